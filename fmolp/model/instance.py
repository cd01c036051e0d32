"""The Instance: a fuzzy multi-objective linear or integer program, immutable and checked when it is made."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fmolp.errors import InputError, at
from fmolp.model.arrays import Floats, LazyNames, Mask, Matrix, frozen, frozen_matrix
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.limits import INFINITE, check_limit
from fmolp.model.membership import Membership, Sense
from fmolp.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Variables:
    names: Sequence[str]
    lower: Floats
    upper: Floats
    integer: Mask

    def __post_init__(self) -> None:
        _freeze_bounds(self, "variable")
        object.__setattr__(self, "integer", frozen(self.integer, bool))

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class SoftRow:
    row: int
    tolerance: float
    weight: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.tolerance < INFINITE:
            raise InputError(f"tolerance must be a number above 0, not {self.tolerance!r}")
        _check_not_negative(self, "weight")


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix x <= upper. A fuzzy right-hand side is added to whichever of the two is finite."""

    names: Sequence[str]
    matrix: Matrix
    lower: Floats
    upper: Floats
    fuzzy: FuzzyTerms = field(default_factory=FuzzyTerms)
    soft: tuple[SoftRow, ...] = ()

    def __post_init__(self) -> None:
        _freeze_bounds(self, "constraint")
        object.__setattr__(self, "matrix", frozen_matrix(self.matrix))
        object.__setattr__(self, "soft", tuple(sorted(self.soft, key=lambda soft: soft.row)))

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Objective:
    """All that is said of an objective but its coefficients."""

    name: str
    sense: Sense
    constant: float = 0.0
    unit: str = ""
    membership: Membership | None = None
    goal: float | None = None
    weight: float | None = None
    priority: int | None = None
    abs_tol: float = 0.0
    rel_tol: float = 0.0

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError(f"the sense must be 'min' or 'max', not {self.sense!r}")
        for name in ("constant", "goal"):
            if not math.isfinite(getattr(self, name) or 0):
                raise InputError(f"the {name} must be finite, not NaN or infinity")
        for name in ("weight", "abs_tol", "rel_tol"):
            _check_not_negative(self, name)
        if self.priority is not None and self.priority < 1:
            raise InputError(f"priority must be 1 or more (1 goes first), not {self.priority}")
        if self.membership is not None and self.membership.sense != self.sense:
            aim, end = ("minimised", "lowest") if self.sense == "min" else ("maximised", "highest")
            raise InputError(
                f"the membership runs against its objective: {self.name} is {aim}, so its {end} value must have "
                "membership 1"
            )

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimise."""
        return 1.0 if self.sense == "min" else -1.0

    def value_at(self, outcome: float) -> float:
        """Its value in its own units, from the figure that solvers minimise, which lacks its sign and constant."""
        return float(self.sign * outcome + self.constant) + 0.0


class Structure(Protocol):
    """What a model was built from, where that can speak in the user's own terms."""

    def shortfall_rows(self) -> Floats:
        """To see where an infeasible model fails, rows are let fall short at these prices; at 0 a row must hold."""

    def explain(self, shortfalls: Floats, blocking_rows: Mask, blocking_columns: Mask) -> list[str]:
        """Sentences on the rows that fall short and the limits that stand in their way."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Make one with `fmolp.load`, `Instance.from_arrays` or `Instance.from_pulp`."""

    variables: Variables
    rows: Rows
    objectives: tuple[Objective, ...]
    costs: Matrix
    """One row of coefficients for each objective."""
    fuzzy_costs: FuzzyTerms = field(default_factory=FuzzyTerms)
    name: str = "instance"
    description: str = ""
    source: str = ""
    settings: tuple[tuple[str, Any], ...] = ()
    origin: str | None = None
    """The bundled name or absolute path from which `load` reads it again."""
    structure: Structure | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "costs", frozen_matrix(self.costs))
        for what in ("variables", "rows", "objectives"):
            check_limit(what, len(getattr(self, what)))
        if not self.objectives:
            raise InputError("there is no objective")
        if not len(self.variables):
            raise InputError("there is no variable")
        names = [objective.name for objective in self.objectives]
        _check_unique([*names, *self.soft_names], "objective or soft constraint")
        self._check_terms(self.rows.matrix, self.rows.fuzzy, "constraint", self.rows.names)
        self._check_terms(self.costs, self.fuzzy_costs, "objective", names)
        with at("settings"):
            Settings.of(dict(self.settings))

    def _check_terms(self, matrix: Matrix, fuzzy: FuzzyTerms, kind: str, names: Sequence[str]) -> None:
        variables = self.variables
        if not np.isfinite(matrix.data).all() or not np.isfinite(fuzzy.corners).all():
            entries = matrix.tocoo()
            rows = [*entries.row[~np.isfinite(entries.data)], *fuzzy.rows[~np.isfinite(fuzzy.corners).all(axis=1)]]
            raise InputError(f"{kind} {names[rows[0]]}: a coefficient is NaN or infinite")
        for term in np.flatnonzero((fuzzy.columns != CONSTANT) & (variables.lower[fuzzy.columns] < 0)):
            raise InputError(
                f"{kind} {names[fuzzy.rows[term]]}: {variables.names[fuzzy.columns[term]]} has a fuzzy coefficient, "
                "so it must never be negative; give it a lower bound of 0 or more"
            )

    def __repr__(self) -> str:
        names = ", ".join(objective.name for objective in self.objectives)
        return f"<Instance {self.name!r}: {len(self.variables):,} variables, {len(self.rows):,} rows; {names}>"

    @property
    def soft_names(self) -> list[str]:
        return [self.rows.names[soft.row] for soft in self.rows.soft]

    @property
    def fuzzy(self) -> bool:
        """Whether any coefficient or right-hand side is a fuzzy number."""
        return bool(len(self.rows.fuzzy) or len(self.fuzzy_costs))

    @cached_property
    def sha256(self) -> str:
        """A digest of the mathematics, so the same model has the same one however its file was saved."""
        rows, variables = self.rows, self.variables
        arrays: list[Any] = [variables.lower, variables.upper, variables.integer, rows.lower, rows.upper]
        for matrix, fuzzy in ((rows.matrix, rows.fuzzy), (self.costs, self.fuzzy_costs)):
            arrays += [matrix.indptr, matrix.indices, matrix.data, fuzzy.rows, fuzzy.columns, fuzzy.corners]
        for objective in self.objectives:
            figures = (objective.goal, objective.weight, objective.priority, objective.abs_tol, objective.rel_tol)
            arrays.append([objective.sign, objective.constant, *figures])
            arrays.append(objective.membership.points if objective.membership else [])
        arrays += [astuple(soft) for soft in rows.soft]
        digest = hashlib.sha256()
        for array in arrays:
            # Adding zero turns -0.0 into 0.0; None becomes NaN, and then a figure whose bits are fixed.
            values = np.nan_to_num(np.asarray(array, "<f8") + 0.0, nan=-INFINITE)
            digest.update(f"{values.size}:".encode() + values.tobytes())
        words = [[objective.name for objective in self.objectives], self.soft_names, sorted(self.settings)]
        digest.update(repr(words).encode())
        return digest.hexdigest()

    @classmethod
    def from_arrays(
        cls,
        objectives: Any,
        matrix: Any = None,
        *,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        senses: str | Sequence[str] = "min",
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: ArrayLike = False,
        constants: ArrayLike = 0.0,
        objective_names: Sequence[str] | None = None,
        variable_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        memberships: Mapping[str, Any] | None = None,
        tolerances: Mapping[str, float] | None = None,
        name: str = "instance",
    ) -> "Instance":
        """Optimise each row of `objectives` subject to row_lower <= matrix x <= row_upper; dense or sparse."""
        from fmolp.model.adapters import annotated, parts_from_arrays

        parts = parts_from_arrays(
            objectives,
            matrix,
            (row_lower, row_upper),
            (lower, upper, integer),
            (senses, constants),
            (objective_names, variable_names, row_names),
        )
        return annotated(cls(*parts, name=name), memberships, tolerances)

    @classmethod
    def from_pulp(
        cls,
        problem: Any,
        objectives: Mapping[str, Any] | Sequence[Any] | None = None,
        *,
        memberships: Mapping[str, Any] | None = None,
        tolerances: Mapping[str, float] | None = None,
    ) -> "Instance":
        """The rows of a PuLP problem, with objectives such as {"cost": expression, "profit": ("max", expression)}.

        An objective without a sense takes the problem's. The problem is not changed.
        """
        from fmolp.model.adapters import annotated, parts_from_pulp

        return annotated(cls(*parts_from_pulp(problem, objectives), name=problem.name), memberships, tolerances)


def _check_not_negative(holder: object, name: str) -> None:
    value = getattr(holder, name)
    if value is not None and not 0 <= value < math.inf:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")


def _check_unique(names: Sequence[str], kind: str) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"more than one {kind} is named {Counter(names).most_common(1)[0][0]!r}")


def _freeze_bounds(part: "Variables | Rows", kind: str) -> None:
    if not isinstance(part.names, LazyNames):
        object.__setattr__(part, "names", tuple(part.names))
        _check_unique(part.names, kind)
    for side in ("lower", "upper"):
        values = np.asarray(getattr(part, side), float)
        object.__setattr__(part, side, frozen(np.where(abs(values) >= INFINITE, np.copysign(np.inf, values), values)))
    for index in np.flatnonzero(~(part.lower <= part.upper) | (part.lower == np.inf) | (part.upper == -np.inf)):
        lower, upper = part.lower[index], part.upper[index]
        if math.isnan(lower) or math.isnan(upper):
            cause = "a bound is NaN"
        elif lower > upper:
            cause = f"its lower bound {lower:.12g} is above its upper bound {upper:.12g}"
        else:
            cause = f"it is held at infinity, which is how solvers read {INFINITE:g} or more"
        raise InputError(f"{kind} {part.names[int(index)]}: {cause}")
