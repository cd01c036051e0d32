"""Sets as arrays. Each member of a model has one code, so a set of tuples is a few columns of codes."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fmolp.errors import InputError, listed, nearest
from fmolp.formats.indexed.members import Members
from fmolp.formats.tables.dates import MAY_BE_A_DATE
from fmolp.formats.tables.periods import Periods
from fmolp.model.arrays import Floats, Indices, Mask

ABSENT = -1

_LARGEST_KEY = 2**62
_MAY_BE_A_PERIOD = re.compile(MAY_BE_A_DATE, re.IGNORECASE)


def misspelling(label: str, others: Sequence[str]) -> str | None:
    """One of the others that differs only in case, spaces or leading zeros; or in a letter, if none is the same."""

    def plain(text: str) -> str:
        return re.sub(r"[\s_]|(?<![0-9])0+(?=[0-9])", "", text.casefold())

    wanted, digits = plain(label), re.findall("[0-9]+", label)
    twin = next((other for other in others if other != label and plain(other) == wanted), None)
    if twin or label in others:
        return twin
    return nearest(label, [other for other in others[:2000] if re.findall("[0-9]+", other) == digits], 0.85)


def _lie_close(span: int, count: int) -> bool:
    """Whether so many keys below `span` are best found in a table with a place for each number."""
    return span <= 8 * count + 100_000


class Lookup:
    """Finds whole-number keys among some distinct ones: in a table where they lie close, else by bisection."""

    def __init__(self, keys: Indices) -> None:
        span = int(keys.max(initial=0)) + 1
        self._table: Indices | None = None
        if _lie_close(span, len(keys)):
            self._table = np.full(span + 1, ABSENT)
            self._table[keys] = np.arange(len(keys))
        else:
            self._order = np.argsort(keys, kind="stable")
            self._sorted = keys[self._order]

    def find(self, keys: Indices) -> Indices:
        """The position of each key, or ABSENT. A key may itself be ABSENT."""
        if self._table is not None:
            return self._table[np.minimum(keys, len(self._table) - 1)]
        places = np.minimum(np.searchsorted(self._sorted, keys), len(self._sorted) - 1)
        return np.where(self._sorted[places] == keys, self._order[places], ABSENT)


def combined(positions: Sequence[Indices], sizes: Sequence[int]) -> Indices:
    """Positions along several axes as one position in their product, or ABSENT where any is."""
    if math.prod(sizes) > _LARGEST_KEY:
        raise InputError("these sets have too many combinations to number; index by a set of the tuples that occur")
    key, absent = positions[0], positions[0] < 0
    for position, size in zip(positions[1:], sizes[1:], strict=True):
        key = key * size + position
        absent |= position < 0
    return np.where(absent, ABSENT, key) if absent.any() else key


def row_keys(columns: Sequence[Indices]) -> Indices:
    """One number for each row of some columns of codes; equal rows, and only those, get the same one."""
    key = columns[0]
    for column in columns[1:]:
        size = int(column.max(initial=0)) + 1
        if (int(key.max(initial=0)) + 1) * size > _LARGEST_KEY:
            key = np.unique(key, return_inverse=True)[1]
        key = key * size + column
    return key


def first_rows(columns: Sequence[Indices]) -> Indices:
    """The rows that repeat no earlier one, in order."""
    keys = row_keys(columns)
    rows, span = np.arange(len(keys)), int(keys.max(initial=0)) + 1
    if (keys[1:] > keys[:-1]).all():
        return rows
    if _lie_close(span, len(keys)):
        first = np.empty(span, np.intp)
        first[keys[::-1]] = rows[::-1]
        return np.flatnonzero(first[keys] == rows)
    return np.sort(np.unique(keys, return_index=True)[1])


@dataclass(eq=False)
class IndexSet:
    """Distinct members in order: one column of codes, or one for each part of a tuple."""

    name: str
    members: Members
    columns: tuple[Indices, ...]
    parts: tuple["IndexSet", ...] = ()
    """Of a set of tuples, the set in whose order each part runs."""
    wholes: tuple["IndexSet", ...] = ()
    """The sets of which this one is a computed part."""
    is_computed: bool = False
    source_column: str | None = None
    doubt: str | None = field(default=None, repr=False)
    """Why its order cannot be relied on."""
    spellings: dict[int, str] = field(default_factory=dict)
    """By code, the members that it spells in a way of its own."""

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def axes(self) -> tuple["IndexSet", ...]:
        return self.parts or (self,)

    @cached_property
    def lineage(self) -> tuple["IndexSet", ...]:
        """Itself, then every set that it was computed from."""
        return tuple(dict.fromkeys([self, *(found for whole in self.wholes for found in whole.lineage)]))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        own = {code: label for whole in self.lineage[::-1] for code, label in whole.spellings.items()}
        return tuple(own.get(code) or self.members.labels[code] for code in self.columns[0].tolist())

    @cached_property
    def is_consecutive(self) -> bool:
        """Whether a step by position is plain arithmetic."""
        numbers = self.members.numbers[self.columns[0]]
        return bool((np.diff(numbers) == 1).all() and (numbers % 1 == 0).all())

    @cached_property
    def is_rising(self) -> bool:
        """Whether its members are numbers in their own order."""
        return bool((np.diff(self.members.numbers[self.columns[0]]) > 0).all())

    def _keys(self, columns: Sequence[Indices]) -> Indices:
        if not self.parts:
            return columns[0]
        positions = [axis.locate([column]) for axis, column in zip(self.parts, columns, strict=True)]
        return combined(positions, [len(axis) for axis in self.parts])

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._keys(self.columns))

    def locate(self, columns: Sequence[Indices]) -> Indices:
        """The position of each member, or ABSENT."""
        if all(given is own for given, own in zip(columns, self.columns, strict=True)):
            return np.arange(len(self))
        return self._lookup.find(self._keys(columns))

    @cached_property
    def _as_periods(self) -> tuple[Periods, dict[int | None, int]] | None:
        """Where its members are all numbers or dates, and no two the same."""
        with suppress(InputError):
            periods = Periods(self.labels, self.members.dates)
            if periods.are_numbers_or_dates and len(periods.labels) == len(self):
                return periods, dict(zip(map(periods.index, self.labels), self.columns[0].tolist(), strict=True))
        return None

    def codes_of(self, labels: Sequence[str]) -> Indices:
        """Labels as its members. Here `01` finds `1` even where some other set tells the two apart."""
        codes = self.members.codes(labels)
        for whole in self.lineage:
            strangers = [
                at for at in np.flatnonzero(~self.was_left_out([codes])).tolist() if _MAY_BE_A_PERIOD.match(labels[at])
            ]
            if strangers and whole._as_periods:
                periods, by_period = whole._as_periods
                codes[strangers] = [by_period.get(periods.index(labels[at]), codes[at]) for at in strangers]
        return codes

    def codes_of_numbers(self, numbers: Floats) -> Indices:
        """Numbers as members, however this set spells them: 1 is its `01`."""
        own = self.members.numbers[self.columns[0]]
        if not len(own):
            return self.members.codes_of_numbers(numbers)
        order = np.argsort(own, kind="stable")
        places = order[np.minimum(np.searchsorted(own[order], numbers), len(own) - 1)]
        codes, strangers = self.columns[0][places], own[places] != numbers
        codes[strangers] = self.members.codes_of_numbers(numbers[strangers])
        return codes

    def was_left_out(self, columns: Sequence[Indices]) -> Mask:
        """Whether members that this set lacks belong to one that it was computed from."""
        found = np.zeros(len(columns[0]), bool)
        for whole in self.lineage:
            found |= whole.locate(columns) >= 0
        if self.parts and not self.wholes and self.is_computed:
            parts = [axis.was_left_out([column]) for axis, column in zip(self.parts, columns, strict=True)]
            found |= np.logical_and.reduce(parts)
        return found

    def check_order(self) -> None:
        for whole in self.lineage:
            if whole.doubt:
                raise InputError(f"the order of {self.name} matters here, but {whole.doubt}")

    def spell(self, columns: Sequence[Indices], row: int) -> str:
        labels = [self.members.labels[column[row]] for column in columns]
        return f"({', '.join(labels)})" if self.parts else labels[0]

    def lacks(self, columns: Sequence[Indices], row: int) -> str:
        """Says that a member is not in this set, with the likely mend."""
        member = self.spell(columns, row)
        if self.parts:
            swapped = self.locate([column[row : row + 1] for column in reversed(columns)])[0] >= 0
            return f"{member} is not in {self.name}" + ("; are its parts in the wrong order?" if swapped else "")
        if not self.was_left_out([columns[0][row : row + 1]])[0] and (close := nearest(member, self.labels[:20_000])):
            return f"{member!r} is not in {self.name}; did you mean {close!r}?"
        return f"{member!r} is not in {self.name}, which holds {listed(self.labels) or 'nothing'}"


@dataclass(frozen=True)
class Domain:
    """What a parameter or a variable is declared over: the product of some sets, which is never written out."""

    sets: tuple[IndexSet, ...] = ()

    @property
    def size(self) -> int:
        return math.prod(map(len, self.sets))

    @property
    def axes(self) -> tuple[IndexSet, ...]:
        return tuple(axis for part in self.sets for axis in part.axes)

    def __str__(self) -> str:
        return ", ".join(part.name for part in self.sets)

    def split(self, columns: Sequence[Indices]) -> list[tuple[IndexSet, Sequence[Indices]]]:
        """Each set with its own among the columns of some subscripts."""
        ends = np.cumsum([len(part.columns) for part in self.sets]).tolist()
        return [(part, columns[end - len(part.columns) : end]) for part, end in zip(self.sets, ends, strict=True)]

    def locate(self, columns: Sequence[Indices], count: int) -> Indices:
        if not self.sets:
            return np.zeros(count, np.intp)
        return combined([part.locate(own) for part, own in self.split(columns)], [len(part) for part in self.sets])

    def columns_at(self, positions: Indices) -> list[Indices]:
        columns: list[Indices] = []
        for part in reversed(self.sets):
            positions, within = np.divmod(positions, max(len(part), 1))
            columns[:0] = [column[within] for column in part.columns]
        return columns

    def lacks(self, columns: Sequence[Indices], row: int) -> str:
        one = [column[row : row + 1] for column in columns]
        return next(part.lacks(own, 0) for part, own in self.split(one) if part.locate(own)[0] < 0)
