"""Sets and parameters that are read from tables."""

import contextlib
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError, listed, warn
from fmolp.formats.algebra.entries import ParameterEntry
from fmolp.formats.indexed.data.table import DataTable
from fmolp.formats.indexed.sets import ABSENT, Domain, IndexSet, Members, first_rows, row_keys
from fmolp.formats.indexed.values import Data, joined, narrowed
from fmolp.formats.tables.dates import calendar_of
from fmolp.formats.tables.numerals import CORNERS
from fmolp.formats.tables.periods import Periods
from fmolp.formats.tables.table import TOTALS, fold
from fmolp.model.arrays import Indices, Mask
from fmolp.model.fuzzy import corners


def tabled_set(name: str, table: DataTable, titles: Sequence[str], members: Members, dates: str | None) -> IndexSet:
    axes, columns = [], []
    for title in titles:
        distinct, rows = table.labels(table.column(title))
        codes = order = members.codes(distinct)
        doubt = None
        try:
            if not table.is_tidy:
                codes, order = _ordered(distinct, codes, members, dates)
        except InputError as error:  # it is a fault only where the order is used
            doubt = f"in {table.place}, {error}"
        own_name = name if len(titles) == 1 else title
        axes.append(IndexSet(own_name, members, (order[first_rows([order])],), source_column=title, doubt=doubt))
        columns.append(codes[rows])
    if len(axes) == 1:
        return axes[0]
    rows = first_rows(columns)
    return IndexSet(name, members, tuple(column[rows] for column in columns), tuple(axes))


def _ordered(labels: Sequence[str], codes: Indices, members: Members, dates: str | None) -> tuple[Indices, Indices]:
    """The labels' codes, with each date in its first spelling; and the same in the set's order."""
    if calendar_of(list(dict.fromkeys(labels)), dates) is not None:
        periods = Periods(labels, dates)
        order = members.codes(periods.labels)
        return order[[periods.index(label) or 0 for label in labels]], order
    numbers = members.numbers[codes]
    return codes, codes if np.isnan(numbers).any() else codes[np.argsort(numbers, kind="stable")]


def _as_spelled_in(axis: IndexSet, labels: Sequence[str], dates: str | None) -> Indices:
    """The labels' codes. `01` finds the member `1`, and `January` finds `Jan`."""
    codes = axis.members.codes(labels)
    for whole in axis.lineage:
        strangers = np.flatnonzero(~axis.was_left_out([codes])).tolist()
        if not strangers:
            break
        with contextlib.suppress(InputError):
            periods = Periods(whole.labels, dates)
            if periods.are_numbers_or_dates and len(periods.labels) == len(whole):
                by_period = dict(zip(map(periods.index, whole.labels), whole.columns[0].tolist(), strict=True))
                codes[strangers] = [by_period.get(periods.index(labels[place]), codes[place]) for place in strangers]
    return codes


class Cells(NamedTuple):
    """The filled cells of a parameter."""

    positions: Indices
    """In its domain."""
    data: Data


def value_columns(table: DataTable, name: str) -> list[int]:
    """The column of this name, or else those of its corners: `name_low` and so on. With no name, `low` and so on."""
    if name and (column := table.find(name)) is not None:
        return [column]
    prefix = f"{name}_" if name else ""
    found = {corner: table.find(prefix + corner) for corner in CORNERS}
    if sum(column is not None for column in found.values()) < (1 if name else 2):
        return []
    is_trapezoid = found["likely1"] is not None or found["likely2"] is not None
    if is_trapezoid and found["likely"] is not None:
        raise InputError(f"{table.place}: give the peak as {prefix}likely, or as likely1 and likely2, not both")
    peaks = ("likely1", "likely2") if is_trapezoid else ("likely",)
    return [table.column(prefix + corner) for corner in ("low", *peaks, "high")]


class ParameterTable:
    """Reads one parameter. `others` are the columns that the table's other parameters ask for."""

    def __init__(
        self, table: DataTable, domain: Domain, others: Collection[str], members: Members, dates: str | None
    ) -> None:
        self._table, self._domain, self._others, self._members, self._dates = table, domain, others, members, dates

    def read(self, name: str, entry: ParameterEntry) -> Cells:
        table, title = self._table, entry.column or name
        if not len(table) and entry.default is not None:
            warn(f"{table.place}: there is a header but no rows, so {name} has its default throughout")
        cells = self._cells(title, entry)
        if entry.default != math.inf or cells.data.codes is None:
            return cells
        # Where a blank means no limit, so does the word none.
        nones = self._members.codes(["none", "None", "NONE"])
        rest = np.flatnonzero(~np.isin(cells.data.codes, nones))
        return Cells(cells.positions[rest], cells.data.take(rest))

    def _cells(self, title: str, entry: ParameterEntry) -> Cells:
        table = self._table
        columns = value_columns(table, title)
        if len(columns) == 1:
            self._note_corners(title)
        columns = columns or self._bare_corners(title)
        if not columns:
            return self._matrix(title, entry)
        taken = {*columns, *(column for other in self._others for column in value_columns(table, other))}
        free = [column for column in range(len(table.titles)) if column not in columns]
        # A column that another parameter reads is a key only where nothing else is left.
        unread = [column for column in free if column not in taken]
        keys = self._keys(self._domain.axes, entry, free, unread if len(unread) >= len(self._domain.axes) else free)
        codes = self._key_codes(keys)
        self._check_repeats(keys, codes)
        every_row = np.arange(len(table))
        in_column = np.full(len(table), columns[0])
        return self._placed(codes, self._corners(columns), every_row, in_column, np.ones(len(table), bool))

    def _note_corners(self, title: str) -> None:
        def passed_over(*names: str) -> list[str]:
            return [name for name in names if self._table.find(name) is not None and name not in self._others]

        unread = passed_over(*(f"{title}_{corner}" for corner in CORNERS))
        pairs = [(f"{title}_min", f"{title}_max"), (f"{title}_lower", f"{title}_upper")]
        # Bare corners may be another parameter's.
        pairs += [("low", "high")] * all(value_columns(self._table, other) for other in self._others)
        unread += [name for pair in pairs if len(passed_over(*pair)) == 2 for name in pair]
        if unread:
            warn(
                f"{self._table.place}: the column {title} is read, and {listed(unread)} passed over; "
                f"a fuzzy number takes the columns {title}_low, {title}_likely and {title}_high alone"
            )

    def _bare_corners(self, title: str) -> list[int]:
        heads = self._members.codes(title for title in self._table.titles if fold(title) in CORNERS)
        if any(axis.was_left_out([heads]).any() for axis in self._domain.axes[-1:]):
            return []  # they are members, such as scenarios, at the head of a matrix
        columns = value_columns(self._table, "")
        rivals = [other for other in self._others if other != title and not value_columns(self._table, other)]
        if columns and rivals:
            raise InputError(
                f"{self._table.place}: neither {listed([title, *rivals], 'nor')} has a column of its own, and only one "
                f"parameter can take low, likely and high; check the names, or write {title}_low and so on"
            )
        return columns

    def _keys(self, axes: Sequence[IndexSet], entry: ParameterEntry, named: list[int], spare: list[int]) -> list[int]:
        """The column of each subscript: one of `named` that has its set's name, or else the first of `spare`."""
        table = self._table
        if entry.keys is not None:
            if len(entry.keys) != len(axes):
                raise InputError(f"keys: this names {len(entry.keys)} columns, where {len(axes)} are needed")
            return [table.column(title) for title in entry.keys]
        keys: list[int | None] = [None] * len(axes)
        for depth in range(max((len(_titles(axis)) for axis in axes), default=0)):
            for place, axis in enumerate(axes):
                if keys[place] is None and depth < len(titles := _titles(axis)):
                    column = table.find(titles[depth])
                    keys[place] = column if column in named and column not in keys else None
        spare = [column for column in spare if column not in keys]
        # pandas and R write their row numbers as a first column with no title.
        if len(spare) > keys.count(None) and not table.titles[spare[0]] and self._counts_rows(spare[0]):
            del spare[0]
        if len(spare) < keys.count(None):
            raise InputError(f"{table.place}: there is no column for {axes[keys.index(None)].name}")
        found = [spare.pop(0) if column is None else column for column in keys]
        for axis in set(axes):
            # Two subscripts over one set take their columns in the table's order.
            places = [place for place, other in enumerate(axes) if other is axis]
            for place, column in zip(places, sorted(found[place] for place in places), strict=True):
                found[place] = column
        return found

    def _counts_rows(self, column: int) -> bool:
        numbers = self._table.values(column, self._members).numbers[:, 0]
        return bool((numbers % 1 == 0).all() and len(np.unique(numbers)) == len(numbers))

    def _key_codes(self, keys: Sequence[int]) -> list[Indices]:
        labels = [self._table.labels(column) for column in keys]
        pairs = zip(self._domain.axes, labels, strict=False)
        return [_as_spelled_in(axis, distinct, self._dates)[rows] for axis, (distinct, rows) in pairs]

    def _check_repeats(self, keys: Sequence[int], codes: Sequence[Indices]) -> None:
        table = self._table
        codes = codes or [np.zeros(len(table), np.intp)]
        if len(firsts := first_rows(codes)) == len(table):
            return
        row, numbered = int(np.setdiff1d(np.arange(len(table)), firsts)[0]), row_keys(codes)
        if not keys:
            raise InputError(f"{table.where(row)}: the table has more than one row; say what the parameter is over")
        titles = listed([table.titles[column] or f"column {column + 1}" for column in keys])
        raise InputError(
            f"{table.where(row)}: a repeated key: {table.line(int((numbered == numbered[row]).argmax()))} "
            f"has the same {titles}, {self._members.spell(codes, row)}"
        )

    def _corners(self, columns: Sequence[int]) -> Data:
        table = self._table
        parts = [table.values(column, self._members) for column in columns]
        if len(parts) == 1:
            return parts[0]
        for column, part in zip(columns, parts, strict=True):
            for row in np.flatnonzero((part.all_codes >= 0) | (part.numbers[:, 0] < part.numbers[:, -1])).tolist():
                raise InputError(f"{table.where(row, column)}: a corner must be a plain number")
        figures = np.column_stack([part.numbers[:, 0] for part in parts])
        blank = np.isnan(figures)
        for row, place in np.argwhere(blank & ~blank.all(axis=1, keepdims=True)).tolist():
            raise InputError(f"{table.where(row, columns[place])}: the cell is blank, but the other corners are given")
        is_open_ended = np.isinf(figures).any(axis=1) & (figures[:, 0] != figures[:, -1])
        for row in np.flatnonzero((figures[:, 1:] < figures[:, :-1]).any(axis=1) | is_open_ended).tolist():
            try:
                corners(figures[row].tolist())
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from None
        return Data(narrowed(figures[:, [0, 1, -2, -1]]))

    def _matrix(self, title: str, entry: ParameterEntry) -> Cells:
        table, axes = self._table, self._domain.axes
        if not axes:
            raise table.lacks(title)
        heads = _as_spelled_in(axes[-1], table.titles, self._dates)
        is_member = axes[-1].was_left_out([heads])
        if not is_member.any():
            shape = f"a matrix would have the members of {axes[-1].name} as its header"
            raise InputError(f"{table.lacks(title)}" + (f" ({shape})" if len(axes) > 1 else ""))
        every, strangers = list(range(len(heads))), np.flatnonzero(~is_member).tolist()
        keys = self._keys(axes[:-1], entry, strangers, strangers if len(strangers) >= len(axes) - 1 else every)
        codes = self._key_codes(keys)
        self._check_repeats(keys, codes)
        parts = {column: table.values(column, self._members) for column in every if column not in keys}
        for column in [column for column in strangers if column in parts]:
            has_figures = not np.isnan(parts.pop(column).numbers).all()
            if fold(table.titles[column]) in TOTALS:
                warn(f"{table.place}: the column {table.titles[column]} is taken for totals and passed over")
            elif has_figures and table.titles[column] and not any(table.find(o) == column for o in self._others):
                raise InputError(f"{table.place}, in the header: {axes[-1].lacks([heads], column)}")
        columns = np.array(list(parts), np.intp)
        for column in np.delete(columns, first_rows([heads[columns]])).tolist():
            raise InputError(f"{table.place}: there are two columns for {self._members.labels[heads[column]]}")
        rows, in_column = np.tile(np.arange(len(table)), len(columns)), np.repeat(columns, len(table))
        data = joined(list(parts.values()))
        return self._placed([*(key[rows] for key in codes), heads[in_column]], data, rows, in_column, _filled(data))

    def _placed(self, codes: Sequence[Indices], data: Data, rows: Indices, columns: Indices, checked: Mask) -> Cells:
        """Cells with their members, rows and columns; those `checked` must belong to the domain."""
        table = self._table
        positions = self._domain.locate(codes, len(rows))
        outside = np.flatnonzero((positions == ABSENT) & checked)
        for part, own in self._domain.split([column[outside] for column in codes]):
            for place in np.flatnonzero(~part.was_left_out(own)).tolist():
                raise InputError(f"{table.where(rows[outside[place]])}: {part.lacks(own, place)}")
        kept = np.flatnonzero((positions != ABSENT) & _filled(data))
        sourced = Data(data.numbers, data.codes, source=lambda cell: table.where(rows[cell], columns[cell]))
        return Cells(positions[kept], sourced.take(kept))


def _filled(data: Data) -> Mask:
    return np.asarray(~np.isnan(data.numbers[:, 0]) | (data.all_codes >= 0))


def _titles(axis: IndexSet) -> list[str]:
    """The titles that a set's key column may have, the likeliest first."""
    exact = [title for whole in axis.lineage for title in (whole.name, whole.source_column) if title]
    return list(dict.fromkeys([*exact, *(title.removesuffix("s") for title in exact if len(title) > 2)]))
