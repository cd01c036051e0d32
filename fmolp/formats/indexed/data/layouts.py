"""The ways in which a table could hold a parameter: a row for each value, or a matrix either way round.

A *reading* says which fields hold the values, and where each subscript comes from: a key column, or the header. They
are listed with those that names speak for first, and then with the keys in the order of the sets.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError, listed
from fmolp.formats.indexed.data.tabled import singulars
from fmolp.formats.indexed.sets import IndexSet
from fmolp.formats.tables.cells import column_key, fold, without_unit
from fmolp.formats.tables.headers import Field, corner_columns
from fmolp.formats.tables.numerals import CORNERS
from fmolp.formats.tables.table import Table
from fmolp.model.arrays import Indices

_ENDS = {
    **dict.fromkeys(("from", "origin", "source", "start", "tail", "kaynak", "nereden", "von"), -1),
    **dict.fromkeys(("to", "destination", "dest", "target", "end", "head", "hedef", "nereye", "nach"), 1),
}
_SAMPLE, _MOST_CHOICES = 20, 200
# A title that is a set's name counts for this much, and one that only holds the name for 1.
_EXACT = 100


class Reading(NamedTuple):
    fields: list[Field]
    heads: dict[int, Indices]
    """By subscript, the member that each field stands under."""
    keys: dict[int, int]
    """By subscript, its column."""
    names: int = 0
    """How strongly titles speak for it."""
    row_title: int | None = None
    """The column in which only the rows that hold the parameter have its name."""


class Layouts:
    def __init__(self, table: Table, axes: Sequence[IndexSet], title: str, keys: Sequence[str] | None) -> None:
        self._table, self._axes, self._title, self._stated = table, axes, title, keys
        self._others = [other for other in table.expected.parameters if other != title]
        self.taken = {column for other in self._others for field in self._fields_of(other) for column in field.columns}
        """The columns of the table's other parameters."""
        self._blocks = np.cumsum(
            [not title and not used for title, used in zip(table.titles, table.filled.any(axis=0), strict=True)]
        )

    def _fields_of(self, title: str) -> list[Field]:
        spanned = [
            field for field in self._candidates() if field.above and column_key(field.above) == column_key(title)
        ]
        return self._table.named(title) or spanned

    def _candidates(self) -> list[Field]:
        """Every column once: in its fuzzy number, where it has one with a title."""
        fuzzy = [field for field in self._table.fuzzy_fields if field.title]
        inside = {column for field in fuzzy for column in field.columns}
        plain = [field for field in self._table.fields if field.columns[0] not in inside]
        return sorted([*fuzzy, *plain], key=lambda field: min(field.columns))

    def readings(self) -> list[Reading]:
        """Those in which the header agrees with the sets. Raises where there is none."""
        table, named = self._table, self._fields_of(self._title)
        matrices = [reading for fields in self._matrix_fields(named) for reading in self._matrices(fields, named)]
        if not named and not matrices:
            named = self._bare_corners()
        elif len(named) > 1 and not matrices:
            if all(field.above for field in named):
                found = f"{listed([field.title for field in named])} under {self._title}"
                raise InputError(f"{table.header}: {found} are neither members nor corners such as low, likely, high")
            raise InputError(f"{table.header}: there are two columns named {self._title}; say which with range")
        by_rows = list(self._with_keys(named, {})) if len(named) == 1 else []
        if not by_rows and not matrices:
            if named:
                raise InputError(
                    f"{table.header}: there is no column for each of {listed([a.name for a in self._axes])}"
                )
            if len(self._axes) <= 1:
                raise table.lacks(self._title)
            shape = f"a matrix would have the members of {self._axes[-1].name} as its header"
            raise InputError(f"{table.lacks(self._title)} ({shape})")
        # A key under a member of the header is rather a column of the matrix.
        in_matrix = {column for reading in matrices for field in reading.fields for column in field.columns}
        first = [reading for reading in by_rows if reading.names or in_matrix.isdisjoint(reading.keys.values())]
        return first + sorted(matrices, key=lambda reading: -reading.names) + by_rows[len(first) :]

    def _bare_corners(self) -> list[Field]:
        """`low, likely, high`, with no name before them."""
        table = self._table
        for (_, name), columns in corner_columns(table.fields).items():
            given = [word for word, _ in columns if word in CORNERS]
            if (name and column_key(name) == column_key(self._title) and given) or (not name and len(given) > 1):
                peaks = ("likely1", "likely2") if {"likely1", "likely2"} & set(given) else ("likely",)
                if len(peaks) > 1 and "likely" in given:
                    raise InputError(f"{table.header}: give the peak as likely, or as likely1 and likely2, not both")
                for corner in (
                    corner for corner in ("low", *peaks, "high") if corner not in given and (name or len(columns) < 3)
                ):
                    raise table.lacks(f"{name}_{corner}".lstrip("_"))
        # Under a title that names no parameter, they are as good as bare.
        is_bare = [column_key(table.titles[field.columns[0]]) in CORNERS for field in table.fuzzy_fields]
        pairs = zip(table.fuzzy_fields, is_bare, strict=True)
        found = [field for field, bare in pairs if (bare or not field.title) and field.columns[0] not in self.taken]
        if found and (rivals := [other for other in self._others if not self._fields_of(other)]):
            raise InputError(
                f"{table.header}: neither {listed([self._title, *rivals], 'nor')} has a column of its own, and only "
                f"one parameter can take low, likely and high; check the names, or write {self._title}_low and so on"
            )
        return found[: len(found) == 1]

    def _matrix_fields(self, named: list[Field]) -> Iterator[list[Field]]:
        if len(named) > 1:
            yield named
        else:
            for fields in dict.fromkeys(map(tuple, (self._candidates(), self._table.fields))):
                yield [field for field in fields if not (field.above and field.columns[0] in self.taken)]

    def _matrices(self, fields: Sequence[Field], named: list[Field]) -> Iterator[Reading]:
        """With one or both of the header's rows as members, the last set's first."""
        rows = [[field.title for field in fields], [field.above for field in fields]]
        places = range(len(self._axes))[::-1]
        codes = {
            (row, place): self._members_among(self._axes[place], titles)
            for row, titles in enumerate(rows)
            for place in places
            if any(titles)
        }
        alone = [{row: place} for row in (0, 1)[: 1 + (len(named) > 1)] for place in places]
        for choice in [*({0: lower, 1: upper} for lower, upper in permutations(places, 2)), *alone]:
            if not all(pair in codes for pair in choice.items()):
                continue
            under = {place: codes[row, place] for row, place in choice.items()}
            is_member = np.all([self._axes[place].was_left_out([own]) for place, own in under.items()], axis=0)
            # A matrix's corner may look like a member, but its keys must stand somewhere.
            is_member[0] &= is_member.sum() + len(self._axes) - len(under) <= len(self._table.fields) or len(named) > 1
            if is_member.any():
                own = [field for field, fits in zip(fields, is_member, strict=True) if fits]
                yield from self._with_keys(own, {place: heads[is_member] for place, heads in under.items()})

    @staticmethod
    def _members_among(axis: IndexSet, titles: Sequence[str]) -> Indices:
        """`Nov (t)` is `Nov`, unless the set has it whole."""
        codes = axis.codes_of(titles)
        return np.where(axis.was_left_out([codes]), codes, axis.codes_of(list(map(without_unit, titles))))

    def _with_keys(self, fields: list[Field], heads: dict[int, Indices]) -> Iterator[Reading]:
        table, values = self._table, {column for field in fields for column in field.columns}
        places = [place for place in range(len(self._axes)) if place not in heads]
        if self._stated is not None:
            if len(self._stated) == len(places):
                yield Reading(fields, heads, dict(zip(places, map(table.column, self._stated), strict=True)))
            elif not heads:
                raise InputError(f"keys: this names {len(self._stated)} columns, where {len(places)} are needed")
            return
        used, first = table.filled.any(axis=0), min(values)

        def drawbacks(column: int) -> tuple[bool, ...]:
            is_index = not table.titles[column] and (table.places.left is None or table.counts_rows(column))
            return column in self.taken, self._blocks[column] != self._blocks[first], column > first, is_index

        free = [column for column, title in enumerate(table.titles) if column not in values and (title or used[column])]
        # Beyond an empty column stands another table, which gives no keys where this one has its own.
        near = [column for column in free if self._blocks[column] == self._blocks[first]]
        if near != free and all(any(self._holds(column, self._axes[at]) for column in near) for at in places):
            free = near if len(near) >= len(places) else free
        faults = {column: drawbacks(column) for column in free} if places else {}
        free = sorted(free, key=lambda column: faults.get(column, ()))
        options = [self._options(self._axes[place], free) for place in places]
        choices = [keys for keys in islice(product(*options), 50 * _MOST_CHOICES) if len(set(keys)) == len(keys)]
        readings = [self._named(Reading(fields, heads, dict(zip(places, keys, strict=True)))) for keys in choices]
        # A column that has a set's own name is its key, and one that does not fit is then a fault.
        exact = max((round(reading.names / _EXACT) for reading in readings), default=0)
        readings = [reading for reading in readings if round(reading.names / _EXACT) == exact]

        def order(reading: Reading) -> tuple[object, ...]:
            columns = list(reading.keys.values())
            return -reading.names, np.sum([faults[column] for column in columns], axis=0, dtype=int).tolist(), columns

        readings = sorted(readings, key=order)[:_MOST_CHOICES]
        for column in free if heads and readings else ():
            if column_key(self._title) in map(column_key, table.labels(column).distinct[:1000]):
                yield from (one._replace(row_title=column) for one in readings if column not in one.keys.values())
        yield from readings

    def _options(self, axis: IndexSet, free: list[int]) -> list[int]:
        """The columns that are named like a set or that hold its members, and the first few, for want of those."""
        table = self._table
        named = [column for column in free if _naming(table.titles[column], axis) >= _EXACT]
        if named and sum(set(other.lineage) & set(axis.lineage) != set() for other in self._axes) == 1:
            return named
        found = [column for column in free if column in named or self._holds(column, axis)]
        return found + [column for column in free[: len(self._axes)] if column not in found]

    def _holds(self, column: int, axis: IndexSet) -> bool:
        labels = [label for label in self._table.sample(column, _SAMPLE) if label]
        return 2 * int(axis.was_left_out([axis.codes_of(labels)]).sum()) > len(labels)

    def _named(self, reading: Reading) -> Reading:
        """With the weight of its titles. A corner such as `From/To` names the rows, and then the header."""
        titles = {place: self._table.titles[column] for place, column in reading.keys.items()}
        if len(reading.heads) == 1:
            (head,) = reading.heads
            titles[head] = reading.fields[0].above or self._table.heading
            for place, title in list(titles.items()):
                if (
                    place != head
                    and len(parts := re.split(r"[/\\]", title)) == 2
                    and not _naming(title, self._axes[place]) // _EXACT
                ):
                    titles[place], titles[head] = parts
        names = sum(_naming(title, self._axes[place]) for place, title in titles.items())
        ends = [_end_in(titles.get(place, "")) for place in range(len(self._axes))]
        if len(ends) == 2 and reading.heads and ends[0] != ends[1]:
            ends = [ends[0] or -ends[1], ends[1] or -ends[0]]
        if {-1, 1} <= set(ends):
            names += 5 if ends.index(-1) < ends.index(1) else -5
        return reading._replace(names=names)


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_unit(title))))


def _end_in(title: str) -> int:
    """-1 for a title such as `From city` or `Ship from`, 1 for one such as `city_to`, and otherwise 0."""
    words = _words(title) or [""]
    return _ENDS.get(words[0]) or _ENDS.get(words[-1], 0)


def _naming(title: str, axis: IndexSet) -> int:
    """How well a title names a set. Its own name counts for more than that of a set from which it was computed."""
    wholes = [name for whole in axis.lineage for name in (whole.name, whole.source_column) if name]
    names = list(dict.fromkeys(map(column_key, [*wholes, *(one for name in wholes for one in singulars(name))])))
    if title and column_key(title) in names:
        return _EXACT + max(0, 5 - names.index(column_key(title)))
    return int(any(len(word) > 1 and word in names for word in _words(title)))
