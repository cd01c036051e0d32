"""What an expression comes to, at once for every combination of its indices.

Numbers are arrays with a line for each combination, and one column, or four where any of them is fuzzy. So NumPy's
broadcasting adds a crisp number to a fuzzy one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fmolp.formats.indexed.members import Members, label_of
from fmolp.formats.indexed.sets import ABSENT, IndexSet, Lookup, first_rows, row_keys
from fmolp.model.arrays import Floats, Indices, Mask


class RowFault(Exception):
    """A fault at one combination of the indices, or at none. Whoever knows the expression says where."""

    def __init__(self, row: int | None, cause: str, contradicts: bool = False) -> None:
        super().__init__(cause)
        self.row, self.contradicts = row, contradicts

    def moved(self, rows: Indices) -> "RowFault":
        """The same fault, for the combinations from which these rows were taken."""
        return RowFault(None if self.row is None else int(rows[self.row]), str(self))


def refuse(faulty: Mask | np.bool_, cause: str | Callable[[int], str], contradicts: bool = False) -> None:
    """`contradicts` is for data that are well formed, but leave the model no plan."""
    if faulty.any():
        row = int(faulty.argmax())
        raise RowFault(row, cause if isinstance(cause, str) else cause(row), contradicts)


@dataclass(frozen=True)
class Data:
    """Numbers, members or text."""

    numbers: Floats
    """NaN where it is no number."""
    codes: Indices | None = None
    """ABSENT where it is only a number."""
    order: IndexSet | None = None
    """The set that an index runs over."""
    source: Callable[[int], str] | None = None
    """Where a line's value was written."""

    @property
    def all_codes(self) -> Indices:
        return np.full(len(self.numbers), ABSENT) if self.codes is None else self.codes

    def spelled(self, members: Members) -> list[str]:
        pairs = zip(self.numbers, self.all_codes.tolist(), strict=True)
        return [members.labels[code] if np.isnan(number[0]) else spell_number(number) for number, code in pairs]

    def take(self, rows: Indices) -> "Data":
        source = self.source
        return Data(
            self.numbers[rows],
            None if self.codes is None else self.codes[rows],
            self.order,
            None if source is None else lambda row: source(int(rows[row])),
        )


class Terms(NamedTuple):
    rows: Indices
    columns: Indices
    coefficients: Floats


@dataclass(frozen=True)
class Linear:
    terms: tuple[Terms, ...]
    """Empty for an expression that names no variable."""
    constant: Floats

    @classmethod
    def of_columns(cls, columns: Indices) -> "Linear":
        count = len(columns)
        return cls((Terms(np.arange(count), columns, np.ones((count, 1))),), np.zeros((count, 1)))

    def taken(self, lines: Indices, count_terms: Callable[[int], None]) -> "Linear":
        """Some of the expressions, in this order. `count_terms` is first told how many terms that makes."""
        terms = []
        for rows, columns, coefficients in self.terms:
            order, lengths = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=len(self.constant))
            counts = lengths[lines]
            count_terms(int(counts.sum()))
            parents = np.repeat(np.arange(len(lines)), counts)
            shifts = (np.cumsum(lengths) - lengths)[lines] - (np.cumsum(counts) - counts)
            picked = order[np.arange(len(parents)) + shifts[parents]]
            terms.append(Terms(parents, columns[picked], coefficients[picked]))
        return Linear(tuple(terms), self.constant[lines])

    def merged(self) -> "Linear":
        """With one term for each row and variable."""
        if not self.terms:
            return self
        rows = np.concatenate([part.rows for part in self.terms])
        columns = np.concatenate([part.columns for part in self.terms])
        keys = row_keys([rows, columns])
        firsts = first_rows([keys])
        groups = Lookup(keys[firsts]).find(keys)
        coefficients = sum_by(groups, stacked([part.coefficients for part in self.terms]), len(firsts))
        return Linear((Terms(rows[firsts], columns[firsts], coefficients),), self.constant)

    def negated(self) -> "Linear":
        terms = tuple(part._replace(coefficients=-part.coefficients[:, ::-1]) for part in self.terms)
        return Linear(terms, -self.constant[:, ::-1])

    def times(self, factor: Floats) -> "Linear":
        terms = []
        for part in self.terms:
            try:
                terms.append(part._replace(coefficients=product(part.coefficients, factor[part.rows])))
            except RowFault as fault:
                raise fault.moved(part.rows) from None
        if self.terms:
            refuse(np.isinf(factor[:, 0]), "a variable cannot be multiplied by inf; leave this member out with an if")
            if not self.constant.any():
                return Linear(tuple(terms), self.constant)
        return Linear(tuple(terms), product(self.constant, factor))

    def over(self, divisor: Floats) -> "Linear":
        constant = _rising(self.constant / divisor)
        refuse(np.isnan(constant[:, 0]), "inf / inf has no value")
        terms = [part._replace(coefficients=_rising(part.coefficients / divisor[part.rows])) for part in self.terms]
        return Linear(tuple(terms), constant)

    def summed_into(self, parents: Indices, count: int) -> "Linear":
        terms = tuple(part._replace(rows=parents[part.rows]) for part in self.terms)
        return Linear(terms, sum_by(parents, self.constant, count))


def total(parts: Sequence[Linear]) -> Linear:
    constant = parts[0].constant
    for part in parts[1:]:
        constant = constant + part.constant
    refuse(np.isnan(constant[:, 0]), "inf - inf has no value")
    return Linear(tuple(terms for part in parts for terms in part.terms), constant)


def is_fuzzy(numbers: Floats) -> Mask:
    return np.asarray(numbers[:, 0] < numbers[:, -1])


def narrowed(numbers: Floats) -> Floats:
    """One column, if that holds all there is."""
    return numbers if is_fuzzy(numbers).any() else numbers[:, :1]


def product(left: Floats, right: Floats) -> Floats:
    corners = left * right
    refuse(np.isnan(corners).any(axis=1), "0 times inf has no value")
    if corners.shape[1] == 1:
        return corners
    refuse(
        is_fuzzy(left) & is_fuzzy(right) & ((left[:, 0] < 0) | (right[:, 0] < 0)),
        "two fuzzy numbers can be multiplied only if neither is ever negative",
    )
    return _rising(corners)


def _rising(corners: Floats) -> Floats:
    """A negative factor reverses the corners."""
    return np.where(corners[:, :1] > corners[:, -1:], corners[:, ::-1], corners)


def sum_by(groups: Indices, numbers: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, corner, count) for corner in numbers.T]).astype(float)


def stacked(parts: Sequence[Floats]) -> Floats:
    width = max(part.shape[1] for part in parts)
    return np.concatenate([np.broadcast_to(part, (len(part), width)) for part in parts])


def joined(parts: Sequence[Data]) -> Data:
    """One after the other."""
    has_codes = any(part.codes is not None for part in parts)
    codes = np.concatenate([part.all_codes for part in parts]) if has_codes else None
    order = next((part.order for part in parts if part.order is not None), None)
    return Data(stacked([part.numbers for part in parts]), codes, order)


def spell_number(corners: Floats) -> str:
    low, *peaks, high = corners.tolist() * (4 // len(corners))
    if low == high == peaks[0]:
        return label_of(low)
    return f"({', '.join(map(label_of, [low, *dict.fromkeys(peaks), high]))})"
