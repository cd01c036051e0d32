"""Reduction: all that a rule for fuzzy data sees when it restructures a model.

A rule that only reads each fuzzy number as one figure needs none of this. One that turns a row or an objective into
several, or adds variables, is given a Reduction to fill in. Later steps treat what it adds like the user's own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.errors import InputError, unknown, warn
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, widened
from fmolp.model.fuzzy import CONSTANT, Fuzzy, FuzzyTerms
from fmolp.model.parts import Objective, Rows, Variables

Read = Callable[[Fuzzy], Floats]
"""Gives a figure for each of many fuzzy numbers, whose corners come as arrays."""


@dataclass(frozen=True, eq=False)
class Sums:
    """A linear expression for each of some rows. A number, or one for each, may be added or be a factor."""

    matrix: Matrix
    constants: Floats
    __array_ufunc__ = None  # so that an array on the left leaves the product to this class

    def __add__(self, other: "Sums | Floats | float") -> "Sums":
        if not isinstance(other, Sums):
            return Sums(self.matrix, self.constants + other)
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Sums(self.over(width) + other.over(width), self.constants + other.constants)

    def __sub__(self, other: "Sums | Floats | float") -> "Sums":
        return self + -other

    def __rsub__(self, other: Floats | float) -> "Sums":
        return -self + other

    def __neg__(self) -> "Sums":
        return self * -1

    def __mul__(self, factors: ArrayLike) -> "Sums":
        each = np.broadcast_to(np.asarray(factors, float), len(self.constants))
        return Sums(sparse.csr_array(sparse.diags_array(each) @ self.matrix), each * self.constants)

    __radd__, __rmul__ = __add__, __mul__

    def checked(self, count: int) -> "Sums":
        if len(self.constants) != count:
            raise InputError(f"its reduction gives {len(self.constants)} expressions in place of {count}")
        if np.isnan(self.constants).any() or not np.isfinite(self.matrix.data).all():
            raise InputError("its reduction gives an expression that holds NaN or infinity")
        return self

    def over(self, width: int) -> Matrix:
        """The coefficients, with a column for each of so many variables."""
        return widened(self.matrix, width)


class CrispRows(NamedTuple):
    origin: Indices
    """The instance's row for which each stands. It has that row's tolerance, and adds to that row's price."""
    activity: Sums
    lower: Floats
    upper: Floats


class FuzzyRows:
    """Some of the instance's rows. `rows[mask]` selects among them."""

    def __init__(self, rows: Rows, positions: Indices, made: list[CrispRows]) -> None:
        self._rows, self._positions, self._made = rows, positions, made
        self.lower: Floats = rows.lower[positions]
        self.upper: Floats = rows.upper[positions]

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, chosen: Mask) -> "FuzzyRows":
        return FuzzyRows(self._rows, self._positions[chosen], self._made)

    @property
    def has_fuzzy_coefficients(self) -> Mask:
        """False for a row in which only the right-hand side is fuzzy."""
        terms = self._rows.fuzzy
        return np.isin(self._positions, terms.rows[terms.columns != CONSTANT])

    def activity(self, read: Read, side: ArrayLike = 0) -> Sums:
        """Each row's left side, less any fuzzy right-hand side, to be set against `lower` and `upper`.

        `side` is 1 to read the numbers against the upper bound, -1 against the lower, and 0 against both.
        """
        rows, place = self._rows, np.full(len(self._rows), -1)
        place[self._positions] = np.arange(len(self))
        terms = rows.fuzzy.only(place[rows.fuzzy.rows] >= 0)
        sides = np.broadcast_to(side, len(self))[place[terms.rows]]
        # Under an upper bound, a higher coefficient tightens the row, and a higher right-hand side loosens it.
        adverse, values = np.where(terms.columns == CONSTANT, -sides, sides), np.empty(len(terms))
        for direction in (-1, 0, 1):
            if (these := adverse == direction).any():
                low, likely1, likely2, high = terms.corners[these].T
                values[these] = read(Fuzzy(low, likely1, likely2, high, direction))
        placed = terms_as_sums(place[terms.rows], terms.columns, values, (len(self), rows.matrix.shape[1]))
        return Sums(rows.matrix[self._positions] + placed.matrix, -placed.constants)

    def require(self, activity: Sums, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Adds a crisp row for each of these. The rule's own reading of them is then left out."""
        constants = activity.checked(len(self)).constants
        ends = (np.asarray(end, float) - constants for end in (lower, upper))
        self._made.append(CrispRows(self._positions, activity, *ends))


class FuzzyObjective:
    """One of the instance's objectives that holds fuzzy numbers. Its `weight` may be changed."""

    def __init__(self, stated: Objective, costs: Matrix, terms: FuzzyTerms) -> None:
        self._stated, self._costs, self._terms = stated, costs, terms
        self.name, self.sense, self.weight = stated.name, stated.sense, stated.mean_weight
        self._added: list[tuple[Objective, Sums]] = []

    def value(self, read: Read) -> Sums:
        """The objective with its fuzzy numbers read in this way."""
        if not len(terms := self._terms):
            return Sums(self._costs, np.array([self._stated.constant], float))
        values = read_costs(read, terms.corners, self.sense)
        placed = terms_as_sums(0 * terms.rows, terms.columns, np.asarray(values, float), self._costs.shape)
        return Sums(self._costs + placed.matrix, self._stated.constant + placed.constants)

    def add(self, suffix: str, sense: Literal["min", "max"], value: Sums) -> None:
        """Adds the objective `NAME.suffix` after this one, with its unit, weight, priority and shape."""
        stated, table = self._stated, dict(self._stated.added_memberships).get(suffix)
        shared = Objective("", sense, 0.0, stated.unit, weight=self.weight, priority=stated.rank, shape=stated.shape)
        shared = replace(shared, name=f"{self.name}.{suffix}", membership=table, bounds="stated" if table else None)
        self._added.append((shared, value.checked(1)))

    def _made(self, read: Read) -> list[tuple[Objective, Sums]]:
        suffixes = [objective.name.removeprefix(f"{self.name}.") for objective, _ in self._added]
        for suffix, _ in self._stated.added_memberships:
            if suffixes and suffix not in suffixes:
                warn(f"added_memberships of {self.name}: {unknown('suffix', suffix, suffixes)}")
        own = self._stated if self.weight == self._stated.mean_weight else replace(self._stated, weight=self.weight)
        return [(own, self.value(read)), *self._added]


class Reduction:
    """Made by fmolp and handed to a rule's `reduction`. `rows` and `objectives` are the fuzzy ones that it reads."""

    def __init__(self, rows: FuzzyRows, objectives: list[FuzzyObjective], variables: list[Variables]) -> None:
        self.rows, self.objectives, self._variables = rows, objectives, variables
        self._charges: list[Sums] = []

    def variables(self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Sums:
        """Adds so many continuous variables, which no plan shows, and gives an expression for each."""
        start = sum(map(len, self._variables))
        names = [f"rule_variable_{column}" for column in range(start + 1, start + count + 1)]
        least, most = (np.full(count, end, float) for end in (lower, upper))
        self._variables.append(Variables(names, least, most, np.zeros(count, bool)))
        return Sums(sparse.eye_array(count, start + count, k=start, format="csr"), np.zeros(count))

    def charge(self, amounts: Sums) -> None:
        """Adds the total of these amounts to the first objective, or takes it from one that is maximised."""
        total = sparse.csr_array(np.ones((1, len(amounts.constants)))) @ amounts.matrix
        self._charges.append(Sums(total, amounts.constants.sum(keepdims=True)).checked(1))


def read_costs(read: Read, corners: Floats, sense: str) -> Floats:
    low, likely1, likely2, high = corners.T
    return read(Fuzzy(low, likely1, likely2, high, {"min": 1, "max": -1, "near": 0}[sense], in_objective=True))


def terms_as_sums(rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]) -> Sums:
    is_constant = columns == CONSTANT
    matrix = sparse.csr_array((values[~is_constant], (rows[~is_constant], columns[~is_constant])), shape=shape)
    return Sums(matrix, np.bincount(rows[is_constant], values[is_constant], shape[0]).astype(float))
