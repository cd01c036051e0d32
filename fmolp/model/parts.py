"""The parts of an Instance: its variables, its rows and its objectives. Each is checked when it is made."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from fmolp.errors import Contradiction, InputError, unknown
from fmolp.model.arrays import Floats, Indices, LazyNames, Mask, Matrix, frozen, frozen_matrix
from fmolp.model.fuzzy import FuzzyTerms
from fmolp.model.limits import INFINITE
from fmolp.model.membership import Membership, Sense
from fmolp.model.settings import BOUNDS
from fmolp.model.spec import parse_spec

Pair = tuple[float, float]
"""A figure for each side of a goal or a row: under, then over."""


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

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def find(self, name: str) -> int | None:
        return position_in(self._positions, name)

    def position(self, name: str) -> int:
        if (found := self.find(str(name))) is None:
            alike = [own for own in self.names if own[:1].lower() == str(name)[:1].lower()]
            raise unknown("variable", name, (alike or list(self.names))[:2000])
        return found


@dataclass(frozen=True)
class SoftRow:
    row: int
    tolerance: float | Pair
    """One figure, or for a row with two bounds a pair: below, above. A side whose tolerance is 0 is hard."""
    weight: float | None = None

    def __post_init__(self) -> None:
        _settle_pair(self, "tolerance", "[below, above]")
        if not (all(0 <= side < INFINITE for side in self.tolerances) and max(self.tolerances) > 0):
            raise InputError(f"tolerance must be a number above 0, not {self.tolerance!r}")
        _check_not_negative("weight", self.weight)

    @property
    def tolerances(self) -> Pair:
        """How far the row may fall below its lower bound, and rise above its upper one."""
        return _both(self.tolerance)


@dataclass(frozen=True, eq=False)
class RowRule:
    """Rows that have their own way to defuzzify, their own alpha, or both. None leaves the choice to the settings."""

    rows: Sequence[int] | Indices
    defuzzify: str | None = None
    alpha: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", frozen(self.rows, np.intp))
        _check_rule(self)


@dataclass(frozen=True, eq=False)
class Rows:
    """lower <= matrix x <= upper. A fuzzy right-hand side is added to whichever of the two is finite."""

    names: Sequence[str]
    matrix: Matrix
    lower: Floats
    upper: Floats
    fuzzy: FuzzyTerms = field(default_factory=FuzzyTerms)
    soft: tuple[SoftRow, ...] = ()
    rules: tuple[RowRule, ...] = ()
    """Where several name one row, the last holds. They are kept merged, one for each choice."""
    penalties: Floats | None = None
    """What a unit of each row's violation costs; NaN for a row that states none, and None if no row does."""

    def __post_init__(self) -> None:
        _freeze_bounds(self, "constraint")
        object.__setattr__(self, "matrix", frozen_matrix(self.matrix))
        object.__setattr__(self, "soft", tuple(sorted(self.soft, key=lambda soft: soft.row)))
        object.__setattr__(self, "rules", _merged(self.rules, len(self)))
        has_none = self.penalties is None or np.isnan(self.penalties).all()
        object.__setattr__(self, "penalties", None if has_none else frozen(self.penalty))
        for row in () if has_none else np.flatnonzero((self.penalty < 0) | (self.penalty >= INFINITE)):
            cause = f"its penalty must be a number, 0 or more, not {self.penalty[row]:.12g}"
            raise InputError(f"constraint {self.names[int(row)]}: {cause}")
        for soft in self.soft:
            if isinstance(soft.tolerance, tuple) and np.isinf([self.lower[soft.row], self.upper[soft.row]]).any():
                raise InputError(
                    f"constraint {self.names[soft.row]}: an inequality can be missed on one side only, so it takes "
                    "one tolerance; a pair [below, above] is for an equality or a range"
                )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def tolerances(self) -> Floats:
        """For every row, below and above; 0 for a hard one."""
        tolerances = np.zeros((len(self), 2))
        for soft in self.soft:
            tolerances[soft.row] = soft.tolerances
        return tolerances

    @property
    def penalty(self) -> Floats:
        """For every row, with NaN where it has none."""
        return np.full(len(self), np.nan) if self.penalties is None else self.penalties


@dataclass(frozen=True)
class Objective:
    """All that is said of an objective but its coefficients."""

    name: str
    sense: Sense
    constant: float = 0.0
    unit: str = ""
    membership: Membership | None = None
    goal: float | None = None
    weight: float | Pair | None = None
    """One figure, or for a `near` objective a pair: under, over."""
    priority: int | tuple[int, int] | None = None
    """One rank, or for a `near` objective a pair: under, over."""
    abs_tol: float = 0.0
    rel_tol: float = 0.0
    shape: str | None = None
    """Its own shape, which wins over the setting, as do `defuzzify`, `alpha` and `bounds`."""
    defuzzify: str | None = None
    alpha: float | None = None
    bounds: str | None = None
    added_memberships: tuple[tuple[str, Membership], ...] = ()
    """For the objectives that a rule adds to this one, by their suffixes."""

    def __post_init__(self) -> None:
        if self.bounds not in (None, *BOUNDS):
            raise unknown("bounds", self.bounds, BOUNDS)
        if self.sense not in ("min", "max", "near"):
            raise InputError(f"the sense must be 'min', 'max' or 'near', not {self.sense!r}")
        for name in ("constant", "goal"):
            if not math.isfinite(getattr(self, name) or 0):
                raise InputError(f"the {name} must be finite, not NaN or infinity")
        if self.sense != "near" and np.ndim(self.weight or 0):
            raise InputError("a pair of weights, [under, over], is for a near objective; this one takes one weight")
        _settle_pair(self, "weight", "[under, over]")
        for weight in self.side_weights:
            _check_not_negative("weight", weight)
        for name in ("abs_tol", "rel_tol"):
            _check_not_negative(name, getattr(self, name))
        self._settle_priority()
        _check_choice("shape", self.shape)
        _check_rule(self)
        self._check_membership()

    def _settle_priority(self) -> None:
        if self.priority is None:
            return
        if self.sense != "near" and np.ndim(self.priority):
            raise InputError(
                "a pair of priorities, [under, over], is for a near objective; this one takes one priority"
            )
        _settle_pair(self, "priority", "[under, over]")
        for rank in _both(self.priority):
            if rank < 1 or rank % 1 != 0:
                rule = "1 or more (1 goes first)" if rank < 1 else "a whole number"
                raise InputError(f"priority must be {rule}, not {rank:.12g}")
        under, over = map(int, _both(self.priority))
        object.__setattr__(self, "priority", under if under == over else (under, over))

    def _check_membership(self) -> None:
        table = self.membership
        if table is None:
            if self.sense == "near" and self.goal is None:
                raise InputError(f"{self.name} is to be near a goal, so it needs a goal or a membership with a peak")
        elif self.sense == "near":
            if table.sense != "near":
                raise InputError(f"{self.name} is to be near a goal, so its membership must rise to 1 and fall to 0")
            first, last = table.peak
            if self.goal is not None and not first <= self.goal <= last:
                top = f"at {first:.12g}" if first == last else f"from {first:.12g} to {last:.12g}"
                raise InputError(f"the goal {self.goal:.12g} is outside the peak of its membership, which is {top}")
        elif table.sense == "near":
            raise InputError(
                f"the membership is not monotone: it rises and falls again, which suits only a near objective, "
                f"and {self.name} is {self.sense}imised"
            )
        elif table.sense != self.sense:
            aim, end = ("minimised", "lowest") if self.sense == "min" else ("maximised", "highest")
            raise InputError(
                f"the membership runs against its objective: {self.name} is {aim}, so its {end} value must have "
                "membership 1"
            )

    @property
    def preferences(self) -> str:
        """All that it states but its constant and its unit, as one text."""
        tables = [(suffix, table.points) for suffix, table in (("", self.membership), *self.added_memberships) if table]
        figures = self.goal, self.weight, self.priority, self.abs_tol, self.rel_tol, self.alpha
        numbers = [None if figure is None else np.asarray(figure, float).tolist() for figure in figures]
        return repr((self.name, self.sense, tables, numbers, self.shape, self.defuzzify, self.bounds))

    @property
    def sign(self) -> float:
        """The factor that turns this objective into one to minimise. A `near` one minimises its distance."""
        return -1.0 if self.sense == "max" else 1.0

    @property
    def side_weights(self) -> Pair:
        """The weights under and over the goal; 1 where none is stated."""
        return _both(1.0 if self.weight is None else self.weight)

    @property
    def side_priorities(self) -> tuple[int | None, int | None]:
        return self.priority if isinstance(self.priority, tuple) else (self.priority, self.priority)

    @property
    def rank(self) -> int | None:
        """Where one priority is needed, a pair counts as its earlier."""
        return min(self.priority) if isinstance(self.priority, tuple) else self.priority

    @property
    def mean_weight(self) -> float:
        """Where one weight is needed, a pair counts as its mean."""
        under, over = self.side_weights
        return under if under == over else (under + over) / 2

    @property
    def peak(self) -> Pair:
        """The least and the greatest value that meet a `near` goal. They differ where its membership has a flat top."""
        if self.membership is not None:
            return self.membership.peak
        assert self.goal is not None
        return self.goal, self.goal

    def distance(self, value: float) -> float:
        """How far a value is from a `near` objective's goal."""
        first, last = self.peak
        return max(first - value, value - last, 0.0)

    def value_at(self, outcome: float) -> float:
        """Its value in its own units, from the figure that solvers minimise, which lacks its sign and constant.

        For a `near` objective both are the distance from the goal.
        """
        return float(outcome) + 0.0 if self.sense == "near" else self.expression_at(outcome)

    def expression_at(self, total: float) -> float:
        """The expression's own value, from the sum of its terms times its sign."""
        return float(self.sign * total + self.constant) + 0.0


Parts = tuple[Variables, Rows, tuple[Objective, ...], Matrix, FuzzyTerms]
"""The leading arguments of Instance."""


def position_in(positions: Mapping[str, int], name: str) -> int | None:
    """Spaces around a subscript do not matter: `x[1, A]` is `x[1,A]`."""
    return positions.get(name, positions.get(re.sub(r"\s*([][,])\s*", r"\1", name)))


def check_unique(names: Sequence[str], kind: str) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"more than one {kind} is named {Counter(names).most_common(1)[0][0]!r}")


def _both(figure: float | Pair) -> Pair:
    return figure if isinstance(figure, tuple) else (figure, figure)


def _settle_pair(holder: object, name: str, form: str) -> None:
    """Keep a pair as a tuple, and one of equal figures as that figure."""
    given: Any = getattr(holder, name)
    if isinstance(given, list | tuple):
        if len(given) != 2:
            raise InputError(f"{name} must be one number or a pair {form}, but it has {len(given)} entries")
        under, over = map(float, given)
        object.__setattr__(holder, name, under if under == over else (under, over))


def _check_not_negative(name: str, value: float | None) -> None:
    if value is not None and not 0 <= value < math.inf:
        raise InputError(f"{name} must be a number, 0 or more, not {value!r}")


def _check_choice(name: str, text: object) -> None:
    """Only the notation: which names exist depends on the plugins that are loaded when a method runs."""
    if isinstance(text, str):
        parse_spec(text)
    elif text is not None:
        raise InputError(f"{name} must be text, not {text!r}")


def _check_rule(holder: RowRule | Objective) -> None:
    _check_choice("defuzzify", holder.defuzzify)
    if (alpha := holder.alpha) is not None:
        if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 <= alpha <= 1:
            raise InputError(f"alpha must be a number between 0 and 1, not {alpha!r}")
        object.__setattr__(holder, "alpha", float(alpha))


def _merged(rules: Sequence[RowRule], count: int) -> tuple[RowRule, ...]:
    if not rules:
        return ()
    choices: dict[tuple[str | None, float | None], int] = {(None, None): 0}
    choice_of = np.zeros(count, np.intp)
    for rule in rules:
        choice_of[rule.rows] = choices.setdefault((rule.defuzzify, rule.alpha), len(choices))
    order = np.argsort(choice_of, kind="stable")
    groups = np.split(order, np.searchsorted(choice_of[order], np.arange(1, len(choices))))
    merged = [RowRule(rows, *choice) for choice, rows in zip(choices, groups, strict=True)][1:]
    return tuple(sorted((rule for rule in merged if len(rule.rows)), key=lambda rule: rule.rows[0]))


def _freeze_bounds(part: Variables | Rows, kind: str) -> None:
    if not isinstance(part.names, LazyNames):
        object.__setattr__(part, "names", tuple(part.names))
        check_unique(part.names, kind)
    for side in ("lower", "upper"):
        values = np.asarray(getattr(part, side), float)
        object.__setattr__(part, side, frozen(np.where(abs(values) >= INFINITE, np.copysign(np.inf, values), values)))
    for index in np.flatnonzero(~(part.lower <= part.upper) | (part.lower == np.inf) | (part.upper == -np.inf)):
        lower, upper = part.lower[index], part.upper[index]
        name = f"{kind} {part.names[int(index)]}"
        if math.isnan(lower) or math.isnan(upper):
            cause = "a bound is NaN"
        elif lower > upper:
            raise Contradiction(f"{name}: its lower bound {lower:.12g} is above its upper bound {upper:.12g}")
        else:
            cause = f"it is held at infinity, which is how solvers read {INFINITE:g} or more"
        raise InputError(f"{name}: {cause}")
