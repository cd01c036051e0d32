"""`abs`, `max` and `min` of variables, as an LP states them.

Each stands for an added variable t, with a row for each argument: `argument - t <= 0` under `max`, and `>= 0` under
`min`. `abs(a)` is `max(a, -a)`. So t may always be worse than the true value, and never better. That is exact wherever
nothing gains by a worse t, and `check_use` refuses the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from scipy import sparse

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, frozen
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.parts import Rows, Variables

FUNCTIONS = ("max", "min", "abs")


def extreme_name(function: str, start: int, place: str) -> str:
    """`start` counts from 0 in the text of an entry such as `objectives.cost`."""
    return f"{function} at character {start + 1} of {place}"


def _none() -> Indices:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Extremes:
    columns: Indices = field(default_factory=_none)
    """The added variables, each after those in its arguments."""
    functions: Indices = field(default_factory=_none)
    """For each, a position in `FUNCTIONS`."""
    rows: Indices = field(default_factory=_none)
    """The rows of the arguments."""
    owners: Indices = field(default_factory=_none)
    """For each of those rows, the column whose argument it is."""

    def __post_init__(self) -> None:
        for part in fields(self):
            object.__setattr__(self, part.name, frozen(getattr(self, part.name), np.intp))

    def __len__(self) -> int:
        return len(self.columns)

    def __add__(self, more: "Extremes") -> "Extremes":
        return Extremes(*(np.r_[getattr(self, part.name), getattr(more, part.name)] for part in fields(self)))

    def signs(self, width: int) -> Floats:
        """For each of so many columns: 1 where it may exceed its true value, -1 where it may fall short, else 0."""
        signs = np.zeros(width)
        signs[self.columns] = np.where(self.functions == FUNCTIONS.index("min"), -1, 1)
        return signs

    def arguments(self) -> dict[int, tuple[str, list[int]]]:
        """By column, the function and the rows of the arguments that were written."""
        found = {
            column: (FUNCTIONS[function], list[int]())
            for column, function in zip(self.columns.tolist(), self.functions.tolist(), strict=True)
        }
        for row, owner in zip(self.rows.tolist(), self.owners.tolist(), strict=True):
            function, own = found[owner]
            own += [] if function == "abs" and own else [row]
        return found

    def inward(self, rows: Rows, columns: Indices) -> list[Indices]:
        """The rows of the arguments of these columns, then those of the extremes inside them, and so on."""
        layers = []
        while (chosen := np.isin(self.owners, columns)).any():
            layers.append(self.rows[chosen])
            places, columns, _ = entries(rows.matrix, rows.fuzzy, layers[-1])
            columns = columns[columns != self.owners[chosen][places]]
        return layers

    def never_negative(self, rows: Rows, variables: Variables) -> Mask:
        """For each column, whether its bound or its arguments show that it is 0 or more."""
        known, width = variables.lower >= 0, len(variables)
        for _ in self.inward(rows, self.columns):
            places, columns, corners = entries(rows.matrix, rows.fuzzy, self.rows)
            # A row's bound and its fuzzy constant are the argument's constant, taken to the other side.
            bound = np.where(np.isinf(rows.upper), rows.lower, rows.upper)[self.rows]
            bound = bound + np.bincount(places, corners[:, -1] * (columns == CONSTANT), len(self.rows))
            is_term = (columns != CONSTANT) & (columns != self.owners[places])
            doubts = np.bincount(places, is_term & ((corners[:, 0] < 0) | ~known[columns]), len(self.rows))
            good, count = (np.bincount(self.owners, own, width) for own in ((doubts == 0) & (bound <= 0), None))
            known |= (good > 0) & ((self.signs(width) > 0) | (good == count))
        return known

    def are_fuzzy(self, rows: Rows) -> Mask:
        """For each column, whether it is an extreme with a fuzzy number somewhere inside."""
        found = np.zeros(rows.matrix.shape[1], bool)
        for _ in self.inward(rows, self.columns):
            found[self.owners[np.isin(self.rows, rows.fuzzy.rows) | (abs(rows.matrix[self.rows]) @ found > 0)]] = True
        return found

    def corners_at(self, rows: Rows, plan: Floats) -> Floats:
        """Four corners for each column: a variable's own value, and an extreme's by those of its arguments."""
        values, signs = np.repeat(plan[:, None], 4, axis=1), self.signs(len(plan))
        bounds = np.where(np.isinf(rows.upper), rows.lower, rows.upper)[self.rows, None]
        terms = rows.fuzzy.only(np.isin(rows.fuzzy.rows, self.rows))
        # A row's fuzzy constant is its argument's, taken to the other side.
        turned = np.where(terms.columns[:, None] == CONSTANT, -terms.corners[:, ::-1], terms.corners)
        terms, matrix = FuzzyTerms(terms.rows, terms.columns, turned), rows.matrix
        matrix = matrix + sparse.csr_array((np.ones(len(self.rows)), (self.rows, self.owners)), matrix.shape)
        for _ in self.inward(rows, self.columns):
            greatest = np.full(values.shape, -np.inf)
            greatest[self.columns[self.functions == FUNCTIONS.index("abs")]] = 0
            arguments = corner_sums(matrix, terms, values)[self.rows] - bounds
            np.maximum.at(greatest, self.owners, signs[self.owners, None] * arguments)
            values[self.columns] = signs[self.columns, None] * greatest[self.columns]
        return values

    def check_use(
        self, matrix: Matrix, fuzzy: FuzzyTerms, wanted: Floats, places: tuple[str, Sequence[str]], names: Sequence[str]
    ) -> None:
        """`wanted` is 1 for a row or an objective in which less is better, -1 where more is, and 0 for neither."""
        rows, columns, corners = entries(matrix, fuzzy, np.arange(len(wanted)))
        signs = np.append(self.signs(matrix.shape[1]), 0)[columns]
        owner_of = np.full(len(wanted), CONSTANT)
        if places[0] == "constraint":
            owner_of[self.rows] = self.owners
        is_wrong = (signs != 0) & (columns != owner_of[rows])
        is_wrong &= (wanted[rows] == 0) | ((signs * wanted[rows])[:, None] * corners < 0).any(axis=1)
        for entry in np.flatnonzero(is_wrong):
            row, column = int(rows[entry]), int(columns[entry])
            good, bad = ("less", "more") if signs[entry] > 0 else ("more", "less")
            here = f"{bad} of it would gain" if wanted[row] else "it is held from both sides"
            place = f"{places[0]} {places[1][row]}" if owner_of[row] == CONSTANT else f"the {names[owner_of[row]]}"
            raise InputError(
                f"{place}: an LP can state the {names[column]} only where {good} of it is better, and here {here}"
            )


def corner_sums(matrix: Matrix, fuzzy: FuzzyTerms, values: Floats) -> Floats:
    """The four corners of each row's sum, given those of each column. A negative factor turns them round."""
    sums = np.asarray(matrix.maximum(0) @ values + matrix.minimum(0) @ values[:, ::-1])
    # A fuzzy number's variable is never negative, but a solver's zero may be a hair below.
    amounts = np.where(fuzzy.columns[:, None] == CONSTANT, 1.0, np.maximum(values[fuzzy.columns], 0))
    np.add.at(sums, fuzzy.rows, fuzzy.corners * np.where(fuzzy.corners < 0, amounts[:, ::-1], amounts))
    return sums


def entries(matrix: Matrix, fuzzy: FuzzyTerms, rows: Indices) -> tuple[Indices, Indices, Floats]:
    """Of some rows, each term's position among them, its column, and its least and greatest coefficient."""
    crisp, place = sparse.coo_array(matrix[rows]), np.full(matrix.shape[0], -1)
    place[rows] = np.arange(len(rows))
    own = fuzzy.only(place[fuzzy.rows] >= 0)
    corners = np.r_[np.c_[crisp.data, crisp.data], own.corners[:, [0, -1]]]
    return np.r_[crisp.row, place[own.rows]], np.r_[crisp.col, own.columns], corners
