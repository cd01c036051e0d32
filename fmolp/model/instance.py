"""The Instance: a fuzzy multi-objective linear or integer program, immutable and checked when it is made."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fmolp.errors import InputError, at
from fmolp.model.adapters.from_arrays import parts_from_arrays
from fmolp.model.adapters.from_pulp import parts_from_pulp
from fmolp.model.adapters.from_pyomo import parts_from_pyomo
from fmolp.model.adapters.preferences import Preferences
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, frozen_matrix
from fmolp.model.expressions import Expressions
from fmolp.model.extremes import Extremes
from fmolp.model.families import Family, Inputs
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.labels import says_synthetic
from fmolp.model.limits import INFINITE, check_limit
from fmolp.model.parts import Objective, RowRule, Rows, SoftRow, Variables, check_unique
from fmolp.model.settings import Settings

__all__ = ["Instance", "Objective", "RowRule", "Rows", "SoftRow", "Structure", "Variables"]


class Structure(Protocol):
    """What a model was built from, where that can speak in the user's own terms."""

    def shortfall_rows(self) -> Floats:
        """To see where an infeasible model fails, rows are let fall short at these prices; at 0 a row must hold."""

    def explain(self, shortfalls: Floats, blocking_rows: Mask, blocking_columns: Mask) -> list[str]:
        """Sentences on the rows that fall short and the limits that stand in their way."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A model with its data: variables, rows and objectives, any of which may be fuzzy. It cannot be changed.

    Make one with `fmolp.load`, `Instance.from_arrays`, `Instance.from_pulp` or `Instance.from_pyomo`.
    """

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
    families: tuple[Family, ...] = ()
    row_families: tuple[Family, ...] = ()
    inputs: Inputs = field(default_factory=Inputs)
    outline: object | None = None
    """The declarations of an indexed model, for describing it."""
    synthetic: bool | None = None
    """Whether its data are made up. With None, the description decides."""
    expressions: Expressions = field(default_factory=Expressions)
    extremes: Extremes = field(default_factory=Extremes)
    """The variables and rows that stand for `abs`, `max` and `min`. No result shows them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "costs", frozen_matrix(self.costs))
        object.__setattr__(self, "expressions", self.expressions.over(len(self.variables)))
        for what in ("variables", "rows", "objectives"):
            check_limit(what, len(getattr(self, what)))
        if not self.objectives:
            raise InputError("there is no objective")
        if not len(self.variables):
            raise InputError("there is no variable")
        names = [objective.name for objective in self.objectives]
        check_unique([*names, *self.soft_names], "objective or soft constraint")
        self._check_terms(self.rows.matrix, self.rows.fuzzy, "constraint", self.rows.names)
        self._check_terms(self.costs, self.fuzzy_costs, "objective", names)
        self._check_terms(self.expressions.matrix, self.expressions.fuzzy, "expression", self.expressions.names)
        if self.extremes:
            rows, columns = self.rows, self.variables.names
            wanted = 1.0 * np.isinf(rows.lower) - np.isinf(rows.upper)
            self.extremes.check_use(rows.matrix, rows.fuzzy, wanted, ("constraint", rows.names), columns)
            self.check_extremes_in(self.objectives, self.costs, self.fuzzy_costs)
        with at("settings"):
            Settings.of(dict(self.settings))

    def check_extremes_in(self, objectives: Sequence[Objective], costs: Matrix, fuzzy: FuzzyTerms) -> None:
        wanted = np.array([objective.sign * (objective.sense != "near") for objective in objectives])
        names = [objective.name for objective in objectives]
        self.extremes.check_use(costs, fuzzy, wanted, ("objective", names), self.variables.names)

    def _check_terms(self, matrix: Matrix, fuzzy: FuzzyTerms, kind: str, names: Sequence[str]) -> None:
        variables = self.variables
        if not np.isfinite(matrix.data).all() or not np.isfinite(fuzzy.corners).all():
            entries = matrix.tocoo()
            rows = [*entries.row[~np.isfinite(entries.data)], *fuzzy.rows[~np.isfinite(fuzzy.corners).all(axis=1)]]
            raise InputError(f"{kind} {names[rows[0]]}: a coefficient is NaN or infinite")
        if not len(fuzzy):
            return
        never_negative = self.extremes.never_negative(self.rows, variables)
        for term in np.flatnonzero((fuzzy.columns != CONSTANT) & ~never_negative[fuzzy.columns]):
            is_extreme = fuzzy.columns[term] in self.extremes.columns
            advice = "as max(0, ...) never is" if is_extreme else "give it a lower bound of 0 or more"
            raise InputError(
                f"{kind} {names[fuzzy.rows[term]]}: {variables.names[fuzzy.columns[term]]} has a fuzzy coefficient, "
                f"so it must never be negative{',' if is_extreme else ';'} {advice}"
            )

    def __repr__(self) -> str:
        names = ", ".join([objective.name for objective in self.objectives[:20]] + ["…"] * (len(self.objectives) > 20))
        counts = f"{len(self.stated_columns):,} variables, {len(self.stated_rows):,} rows"
        return f"<Instance {self.name!r}: {counts}; {names}>"

    @property
    def is_synthetic(self) -> bool:
        return says_synthetic(self.description) if self.synthetic is None else self.synthetic

    @property
    def stated_columns(self) -> Indices:
        """The variables that the model states, as against those that stand for its extremes."""
        return np.delete(np.arange(len(self.variables)), self.extremes.columns)

    @property
    def stated_rows(self) -> Indices:
        return np.delete(np.arange(len(self.rows)), self.extremes.rows)

    def by_variable(self, plan: Floats) -> dict[str, float]:
        """A plan as results show it."""
        values = dict(zip(self.variables.names, plan.tolist(), strict=False))
        for column in self.extremes.columns.tolist():
            del values[self.variables.names[column]]
        return values

    @property
    def soft_names(self) -> list[str]:
        return [self.rows.names[soft.row] for soft in self.rows.soft]

    @property
    def fuzzy(self) -> bool:
        """Whether any coefficient or right-hand side is a fuzzy number."""
        return bool(len(self.rows.fuzzy) or len(self.fuzzy_costs) or len(self.expressions.fuzzy))

    @cached_property
    def sha256(self) -> str:
        """A digest of the mathematics, so the same model has the same one however its file was saved."""
        rows, variables = self.rows, self.variables
        arrays: list[Any] = [variables.lower, variables.upper, variables.integer, rows.lower, rows.upper]
        for matrix, fuzzy in ((rows.matrix, rows.fuzzy), (self.costs, self.fuzzy_costs)):
            arrays += [matrix.indptr, matrix.indices, matrix.data, fuzzy.rows, fuzzy.columns, fuzzy.corners]
        for objective in self.objectives:
            weights = objective.weight if isinstance(objective.weight, tuple) else [objective.weight]
            ranks = objective.priority if isinstance(objective.priority, tuple) else [objective.priority]
            figures = (objective.goal, *weights, *ranks, objective.abs_tol, objective.rel_tol)
            arrays.append([0 if objective.sense == "near" else objective.sign, objective.constant, *figures])
            arrays.append(objective.membership.points if objective.membership else [])
        arrays += [(soft.row, *np.atleast_1d(soft.tolerance), soft.weight) for soft in rows.soft]
        arrays += [rule.rows for rule in rows.rules]
        arrays += [] if rows.penalties is None else [rows.penalties]
        digest = hashlib.sha256()
        if named := self.expressions:
            digest.update(repr(named.names).encode())
            arrays += [named.matrix.indptr, named.matrix.indices, named.matrix.data, named.constants]
            arrays += [named.fuzzy.rows, named.fuzzy.columns, named.fuzzy.corners]
        if self.extremes:
            arrays.append(self.extremes.columns)
        for array in arrays:
            # Adding zero turns -0.0 into 0.0; None becomes NaN, and then a figure whose bits are fixed.
            values = np.nan_to_num(np.asarray(array, "<f8") + 0.0, nan=-INFINITE)
            digest.update(f"{values.size}:".encode() + values.tobytes())
        words = [[objective.name for objective in self.objectives], self.soft_names, sorted(self.settings)]
        choices: list[Any] = [(objective.shape, objective.defuzzify, objective.alpha) for objective in self.objectives]
        choices += [(rule.defuzzify, rule.alpha) for rule in rows.rules]
        stated = any(part is not None for choice in choices for part in choice)
        digest.update(repr([*words, choices] if stated else words).encode())
        for objective in self.objectives:
            added = [(suffix, table.points) for suffix, table in objective.added_memberships]
            if isinstance(objective.priority, tuple):
                digest.update(repr((objective.name, objective.priority)).encode())
            if objective.bounds or added:
                digest.update(repr((objective.name, objective.bounds, added)).encode())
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
        tolerances: Mapping[str, Any] | None = None,
        goals: Mapping[str, float] | None = None,
        weights: Mapping[str, Any] | None = None,
        priorities: Mapping[str, int] | None = None,
        name: str = "instance",
    ) -> "Instance":
        """Optimise each row of `objectives` subject to row_lower <= matrix x <= row_upper; dense or sparse.

        For fuzzy numbers, give `objectives`, `matrix`, a row bound or `constants` one more axis, of 3 or 4 corners.
        """
        preferences = Preferences(memberships, tolerances, goals, weights, priorities)
        parts = parts_from_arrays(
            objectives,
            matrix,
            (row_lower, row_upper),
            (lower, upper, integer),
            (senses, constants),
            (objective_names, variable_names, row_names),
            preferences,
        )
        return cls(*preferences.softened(parts), name=name)

    @classmethod
    def from_pulp(
        cls,
        problem: Any,
        objectives: Mapping[str, Any] | Sequence[Any] | None = None,
        *,
        memberships: Mapping[str, Any] | None = None,
        tolerances: Mapping[str, Any] | None = None,
        goals: Mapping[str, float] | None = None,
        weights: Mapping[str, Any] | None = None,
        priorities: Mapping[str, int] | None = None,
    ) -> "Instance":
        """The rows of a PuLP problem, with objectives such as {"cost": expression, "profit": ("max", expression)}.

        An objective without a sense takes the problem's. Fuzzy numbers come from `fmolp.fuzzy`. The problem is not
        changed.
        """
        preferences = Preferences(memberships, tolerances, goals, weights, priorities)
        return cls(*preferences.softened(parts_from_pulp(problem, objectives, preferences)), name=problem.name)

    @classmethod
    def from_pyomo(
        cls,
        model: Any,
        *,
        fuzzy: Mapping[str, Any] | None = None,
        senses: Mapping[str, str] | None = None,
        memberships: Mapping[str, Any] | None = None,
        tolerances: Mapping[str, Any] | None = None,
        goals: Mapping[str, float] | None = None,
        weights: Mapping[str, Any] | None = None,
        priorities: Mapping[str, int] | None = None,
    ) -> "Instance":
        """The active constraints of a concrete Pyomo model, and all of its objectives, active or not, in order.

        `fuzzy` gives corners to mutable parameters, as {"demand": {"Ankara": (9, 10, 12)}, "price": (4, 5, 7)}.
        `senses` overrides an objective's own, as {"workforce": "near"}. The model is not changed.
        """
        preferences = Preferences(memberships, tolerances, goals, weights, priorities)
        parts, families = parts_from_pyomo(model, fuzzy, senses, preferences)
        name = "instance" if model.local_name == "unknown" else model.local_name
        return cls(*preferences.softened(parts), name=name, families=families)
