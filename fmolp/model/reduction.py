"""Reduction: all that a rule for fuzzy data sees when it restructures a model.

A rule that only reads each fuzzy number as one figure needs none of this. One that turns a row or an objective into
several, or adds variables, is given a Reduction to fill in. Later steps treat what it adds like the user's own.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.errors import InputError, unknown, warn
from fmolp.model.arrays import Floats, Indices, Mask, Matrix
from fmolp.model.fuzzy import CONSTANT, Fuzzy, FuzzyTerms
from fmolp.model.parts import Objective, Rows, Variables
from fmolp.model.sums import Sums

Read = Callable[[Fuzzy], Floats]
"""Gives a figure for each of many fuzzy numbers, whose corners come as arrays."""
Confidence = Callable[[Floats], Mapping[str, float]]


class CrispRows(NamedTuple):
    origin: Indices
    """The instance's row for which each stands. It has that row's tolerance, and adds to that row's price."""
    activity: Sums
    lower: Floats
    upper: Floats
    is_own: bool = False
    """Whether they only define the rule's own variables. Those have no tolerance, and add to no price."""


class FuzzyRows:
    """Some of the instance's rows. `rows[mask]` selects among them."""

    def __init__(self, rows: Rows, positions: Indices, made: list[CrispRows], variables: list[Variables]) -> None:
        self._rows, self._positions, self._made, self._variables = rows, positions, made, variables
        self.lower: Floats = rows.lower[positions]
        self.upper: Floats = rows.upper[positions]

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, chosen: Mask | Indices) -> "FuzzyRows":
        return FuzzyRows(self._rows, self._positions[chosen], self._made, self._variables)

    @property
    def names(self) -> list[str]:
        return [self._rows.names[row] for row in self._positions.tolist()]

    @property
    def penalty(self) -> Floats:
        """NaN for a row that states none."""
        return self._rows.penalty[self._positions]

    @property
    def is_soft(self) -> Mask:
        return np.isin(self._positions, [soft.row for soft in self._rows.soft])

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
        self._add(activity, lower, upper, is_own=False)

    def define(self, expressions: Sums, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        """Adds a row for each of these that only limits the rule's own variables, and so has no tolerance or price."""
        self._add(expressions, lower, upper, is_own=True)

    def _add(self, activity: Sums, lower: ArrayLike, upper: ArrayLike, is_own: bool) -> None:
        constants = activity.checked(len(self)).constants
        least, most = (np.asarray(end, float) - constants for end in (lower, upper))
        self._made.append(CrispRows(self._positions, activity, least, most, is_own))

    def product(self, shares: Sums, expressions: Sums) -> Sums:
        """For each row, a share between 0 and 1 times an expression in binary variables. Any other is refused."""
        stated, terms = self._variables[0], sparse.coo_array(expressions.matrix)
        terms.eliminate_zeros()
        is_binary = stated.integer & (stated.lower >= 0) & (stated.upper <= 1)
        for term in np.flatnonzero(~np.isin(terms.col, np.flatnonzero(is_binary))):
            name = [name for part in self._variables for name in part.names][terms.col[term]]
            raise InputError(
                f"constraint {self.names[terms.row[term]]}: {name} is not binary, so its product with a level that "
                "the model chooses is not linear"
            )
        products, own, rows = _added(self._variables, terms.nnz, 0, 1), shares[terms.row], self[terms.row]
        binaries = Sums(sparse.eye_array(len(stated), format="csr"), np.zeros(len(stated)))[terms.col]
        rows.define(products - binaries, upper=0)
        rows.define(products - own, upper=0)
        rows.define(products - own - binaries, lower=-1)
        total: Sums = products * terms.data
        return shares * expressions.constants + total.summed(terms.row, len(self))


class FuzzyObjective:
    """One of the instance's objectives that holds fuzzy numbers. Its `weight` may be changed."""

    def __init__(self, stated: Objective, costs: Matrix, terms: FuzzyTerms) -> None:
        self._stated, self._costs, self._terms = stated, costs, terms
        self.name, self.sense, self.weight = stated.name, stated.sense, stated.mean_weight
        self._added: list[tuple[Objective, Sums]] = []
        self._instead: Sums | None = None

    def value(self, read: Read) -> Sums:
        """The objective with its fuzzy numbers read in this way."""
        if not len(terms := self._terms):
            return Sums(self._costs, np.array([self._stated.constant], float))
        values = read_costs(read, terms.corners, self.sense)
        placed = terms_as_sums(0 * terms.rows, terms.columns, np.asarray(values, float), self._costs.shape)
        return Sums(self._costs + placed.matrix, self._stated.constant + placed.constants)

    def restate(self, value: Sums) -> None:
        """Puts this in the objective's place. The rule's own reading of it is then left out."""
        self._instead = value.checked(1)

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
        return [(own, self._instead or self.value(read)), *self._added]


class Reduction:
    """Made by fmolp and handed to a rule's `reduction`. `rows` and `objectives` are the fuzzy ones that it reads."""

    def __init__(self, rows: FuzzyRows, objectives: list[FuzzyObjective], variables: list[Variables]) -> None:
        self.rows, self.objectives, self._variables = rows, objectives, variables
        self._charges: list[Sums] = []
        self._confidence: list[Confidence] = []

    def variables(self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf) -> Sums:
        """Adds so many continuous variables, which no plan shows, and gives an expression for each."""
        return _added(self._variables, count, lower, upper)

    def report_confidence(self, levels: Confidence) -> None:
        """Each result's `confidence` gets what this function gives for its plan. An expression has `at(plan)`."""
        self._confidence.append(levels)

    def charge(self, amounts: Sums) -> None:
        """Adds the total of these amounts to the first objective, or takes it from one that is maximised."""
        self._charges.append(amounts.summed(np.zeros(len(amounts), np.intp), 1).checked(1))


def _added(variables: list[Variables], count: int, lower: ArrayLike, upper: ArrayLike) -> Sums:
    start = sum(map(len, variables))
    names = [f"rule_variable_{column}" for column in range(start + 1, start + count + 1)]
    least, most = (np.full(count, end, float) for end in (lower, upper))
    variables.append(Variables(names, least, most, np.zeros(count, bool)))
    return Sums(sparse.eye_array(count, start + count, k=start, format="csr"), np.zeros(count))


def read_costs(read: Read, corners: Floats, sense: str) -> Floats:
    low, likely1, likely2, high = corners.T
    return read(Fuzzy(low, likely1, likely2, high, {"min": 1, "max": -1, "near": 0}[sense], in_objective=True))


def terms_as_sums(rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int]) -> Sums:
    is_constant = columns == CONSTANT
    matrix = sparse.csr_array((values[~is_constant], (rows[~is_constant], columns[~is_constant])), shape=shape)
    return Sums(matrix, np.bincount(rows[is_constant], values[is_constant], shape[0]).astype(float))
