"""A parameter from a table, by the first of its possible readings whose rows agree with the sets."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError, listed, nearest
from fmolp.formats.algebra.entries import ParameterEntry
from fmolp.formats.indexed.data.layouts import Layouts, Reading
from fmolp.formats.indexed.data.tabled import checked_labels, values_in
from fmolp.formats.indexed.members import Members
from fmolp.formats.indexed.sets import ABSENT, Domain, first_rows, row_keys
from fmolp.formats.indexed.values import Data, joined
from fmolp.formats.tables.cells import column_key, fold
from fmolp.formats.tables.dates import calendar_of
from fmolp.formats.tables.headers import corner_columns
from fmolp.formats.tables.margins import CUT_OFF, TOTAL, Doubt, doubt_about, say
from fmolp.formats.tables.numerals import CORNERS, is_figure
from fmolp.formats.tables.table import Places, Table
from fmolp.model.arrays import Indices, Mask

_MOST_STRANGERS = 1000


class Cells(NamedTuple):
    """Where a parameter's values were given."""

    positions: Indices
    """In its domain."""
    places: Places | None = None
    rows: Indices = np.empty(0, np.intp)
    columns: Sequence[tuple[int, ...]] = ()
    """Those of each field, and `fields` is each cell's."""
    fields: Indices = np.empty(0, np.intp)

    def named(self) -> list[str]:
        """As a spreadsheet names them."""
        pairs = zip(self.rows.tolist(), self.fields.tolist(), strict=True)
        return (
            [self.places.cells([row], self.columns[field]) for row, field in pairs]
            if self.places and all(self.columns)
            else []
        )


class _Fit(NamedTuple):
    """A reading, tried on the table's rows."""

    reading: Reading
    rows: Indices
    codes: dict[int, Indices]
    """By subscript, each of those rows' members."""
    margins: dict[int, Doubt]
    share: float
    """Of its keys, those that are members."""
    fault: InputError | None


class ParameterTable:
    def __init__(self, table: Table, name: str, entry: ParameterEntry, domain: Domain, members: Members) -> None:
        self._table, self._name, self._entry, self._domain, self._members = table, name, entry, domain, members
        self._title = entry.column or name
        self._layouts = Layouts(table, domain.axes, self._title, entry.keys)

    def read(self) -> tuple[Cells, Data]:
        table, fits, readings = self._table, list[_Fit](), self._layouts.readings()
        if not len(table) and self._entry.default is not None:
            table.doubt(f"{table.place}: there is a header but no rows, so {self._name} has its default throughout")
        for reading in readings:
            fits.append(fit := self._fit(reading))
            if fit.fault is None:
                self._note_rivals(fit, readings[len(fits) :])
                return self._cells(fit)
        raise max(fits, key=lambda fit: fit.share).fault  # type: ignore[misc]

    def _fit(self, reading: Reading) -> _Fit:
        table, axes, keys = self._table, self._domain.axes, list(reading.keys.values())
        has_values = table.filled[:, [column for field in reading.fields for column in field.columns]].any(axis=1)
        wanted = has_values | table.filled[:, keys].any(axis=1)
        if reading.row_title is not None:
            distinct, at = table.labels(reading.row_title)
            wanted &= np.array([column_key(label) == column_key(self._title) for label in distinct])[at]
        codes, fitting = {}, np.ones((len(keys) + 1, len(table)), bool)
        for number, (place, column) in enumerate(reading.keys.items()):
            distinct, at = table.labels(column)
            own = axes[place].codes_of(distinct)
            codes[place], fitting[number] = own[at], axes[place].was_left_out([own])[at]
        # With no key to go by, all rows but one must be units or notes.
        suspects = np.flatnonzero(wanted & (~fitting.all(axis=0) if keys else wanted.sum() > 1)).tolist()
        margins, fault = {}, None
        for row in suspects[:_MOST_STRANGERS]:
            doubt = doubt_about(table, row, keys)
            if doubt == CUT_OFF and keys and has_values[row]:
                if (fitting.all(axis=0) & has_values)[row:].any():
                    fault = table.error(row, None, "a second table seems to start here; say which is meant with range")
                    break
                if any(nearest(table.texts(row)[key], axes[at].labels[:2000], 0.8) for at, key in reading.keys.items()):
                    doubt = None  # a slip in a member's name
            if doubt is None and not has_values[row] and (reading.heads or not wanted[row + 1 :].any()):
                doubt = Doubt("it is in no set and has no value, so it is taken for a note")
            if doubt is None and keys:
                fault = self._stranger(reading, codes, fitting, row)
                break
            if doubt and (keys or not any(map(is_figure, filter(None, table.texts(row))))):
                margins[row], wanted[row] = doubt._replace(is_sure=True), False
        rows = np.flatnonzero(wanted)
        if keys and suspects and not len(rows):
            fault = self._stranger(reading, codes, fitting, suspects[0])
        codes = {place: own[rows] for place, own in codes.items()}
        fault = fault or self._header_fault(reading) or self._repeat(reading, rows, codes)
        share = fitting[: len(keys), wanted].mean() if keys and len(rows) else 0.5
        return _Fit(reading, rows, codes, margins, float(share), fault)

    def _stranger(self, reading: Reading, codes: dict[int, Indices], fitting: Mask, row: int) -> InputError:
        table = self._table
        place, column = list(reading.keys.items())[int(fitting[:, row].argmin())]
        try:
            checked_labels(table.only(np.array([row])), column)
        except InputError as error:
            return error
        # A member of a set of tuples is named whole.
        parts = self._domain.split([codes.get(at, np.empty(0, np.intp)) for at in range(len(self._domain.axes))])
        axis = self._domain.axes[place]
        part, own = next(((p, o) for p, o in parts if axis in p.parts and all(map(len, o))), (axis, [codes[place]]))
        return table.error(row, None, part.lacks(own, row))

    def _repeat(self, reading: Reading, rows: Indices, codes: dict[int, Indices]) -> InputError | None:
        table, columns = self._table, list(codes.values()) or [np.zeros(len(rows), np.intp)]
        if len(firsts := first_rows(columns)) == len(rows):
            return None
        row, numbered = int(np.setdiff1d(np.arange(len(rows)), firsts)[0]), row_keys(columns)
        if not codes:
            return table.error(rows[row], None, "the table has more than one row; say what the parameter is over")
        titles = listed([table.titles[column] or f"column {column + 1}" for column in reading.keys.values()])
        earlier = table.places.line(rows[(numbered == numbered[row]).argmax()])
        cause = f"a repeated key: {earlier} has the same {titles}, {self._members.spell(columns, row)}"
        return table.error(rows[row], None, cause)

    def _unread(self, reading: Reading) -> list[int]:
        """The columns of figures beside a matrix that nothing else accounts for."""
        table, own = self._table, {column for field in reading.fields for column in field.columns}
        known = {*own, *reading.keys.values(), *self._layouts.taken}
        if column_key(reading.fields[0].above) == column_key(self._title):  # other titles stand over other blocks
            known |= {field.columns[0] for field in table.fields if field.above not in ("", reading.fields[0].above)}
        rest = [column for column in range(len(table.titles)) if column not in known and reading.heads]
        figures = [column for column in rest if any(map(is_figure, filter(None, table.sample(column, 1000))))]
        return [column for column in figures if column > min(own) or self._is_like_a_member(reading, column)]

    def _is_like_a_member(self, reading: Reading, column: int) -> bool:
        title, axis = self._table.titles[column], self._domain.axes[next(iter(reading.heads))]
        labels = axis.labels[:2000]
        is_near = title in labels or (nearest(title, labels, 0.65) and not self._table.counts_rows(column))
        return bool(title and (is_figure(title) or is_near or _is_date(title)))

    def _header_fault(self, reading: Reading) -> InputError | None:
        """A matrix's column of figures that is under no member is a fault, unless every member has its own."""
        table, heads = self._table, list(reading.heads.values())
        for field in np.delete(np.arange(len(reading.fields)), first_rows(heads)).tolist() if heads else ():
            return InputError(f"{table.header}: there are two columns for {self._members.spell(heads, field)}")
        for column in self._unread(reading):
            axis, title = self._domain.axes[next(iter(reading.heads))], table.titles[column]
            is_whole = np.isin(axis.columns[0], heads[0]).all() and not self._is_like_a_member(reading, column)
            if not (is_whole or TOTAL.fullmatch(fold(title))):
                cells = table.places.cells(np.flatnonzero(table.filled[:, column]).tolist(), [column])
                cause = axis.lacks([axis.codes_of([title])], 0) if title else f"the figures in {cells} have no title"
                return InputError(f"{table.place}, in the header: {cause}")
        return None

    def _note_rivals(self, fit: _Fit, others: Sequence[Reading]) -> None:
        table, reading = self._table, fit.reading
        for other in others:
            further = set(other.keys.values()) - {*reading.keys.values(), *self._layouts.taken}
            if other.fields == reading.fields and other.names == reading.names and further:
                if table.counts_rows(0) and further == {0} and table.sample(0, 1) == ["0"]:
                    continue  # as pandas numbers them
                rival = self._fit(other)
                if not rival.fault and not all(map(np.array_equal, rival.codes.values(), fit.codes.values())):
                    read, unread = (
                        listed([repr(table.titles[c] or f"column {c + 1}") for c in own])
                        for own in (reading.keys.values(), further)
                    )
                    cause = f"{self._name} is read by {read}, but {unread} would fit too; say which with keys"
                    table.doubt(f"{table.header}: {cause}")
                    return

    def _note_unread(self, reading: Reading) -> None:
        table = self._table
        for column in self._unread(reading):
            if title := table.titles[column]:
                cause = "is taken for totals and" if TOTAL.fullmatch(fold(title)) else "is under no member, and is"
                table.doubt(f"{table.header}: the column {title} {cause} passed over")
        titles = map(column_key, [reading.fields[0].above, *table.titles])
        if self._entry.column and reading.heads and reading.row_title is None and column_key(self._title) not in titles:
            table.doubt(f"{table.header}: there is no column {self._title!r}, so {self._name} is read from the matrix")
        if reading.heads or len(reading.fields[0].columns) > 1:
            return
        # Bare corners may be another parameter's.
        others = table.expected.parameters
        names = {column_key(self._title), *([""] if all(map(table.named, others)) else [])}
        for (_, name), columns in corner_columns(table.fields).items():
            left = {
                word: table.titles[at]
                for word, at in columns
                if at not in (*self._layouts.taken, *reading.fields[0].columns)
            }
            is_pair = any(
                set(pair) <= left.keys()
                for pair in [("low", "high"), ("min", "max"), ("lower", "upper")][: 3 if name else 1]
            )
            if column_key(name) in names and (is_pair or (name and left.keys() & set(CORNERS))):
                title = self._title
                table.doubt(
                    f"{table.place}: the column {title} is read, and {listed(list(left.values()))} passed over; "
                    f"a fuzzy number takes the columns {title}_low, {title}_likely and {title}_high alone"
                )

    def _cells(self, fit: _Fit) -> tuple[Cells, Data]:
        reading, members, domain, count = fit.reading, self._members, self._domain, len(fit.rows)
        say(self._table, fit.margins)
        self._note_unread(reading)
        table = self._table.only(fit.rows)
        table.used.update(reading.keys.values())
        if reading.heads:  # a matrix's unit may stand in its corner, or in the title of its rows
            row_titles = () if reading.row_title is None else table.labels(reading.row_title).distinct
            table.note_factors(table.header, [*(table.titles[column] for column in reading.keys.values()), *row_titles])
        data = joined([values_in(table, field, reading.fields, members) for field in reading.fields])
        rows, fields = np.tile(np.arange(count), len(reading.fields)), np.repeat(np.arange(len(reading.fields)), count)
        by_place = {at: own[rows] for at, own in fit.codes.items()} | {
            at: own[fields] for at, own in reading.heads.items()
        }
        codes = [by_place[place] for place in range(len(domain.axes))]
        filled = ~np.isnan(data.numbers[:, 0]) | (data.all_codes >= 0)
        if self._entry.default == math.inf:  # where a blank means no limit, so does the word none
            filled &= ~np.isin(data.all_codes, members.codes(["none", "None", "NONE"]))
        positions = domain.locate(codes, len(rows))
        outside = np.flatnonzero((positions == ABSENT) & (filled | (not reading.heads)))
        for part, own in domain.split([column[outside] for column in codes]):
            for place in np.flatnonzero(~part.was_left_out(own)).tolist():
                raise table.error(rows[outside[place]], None, part.lacks(own, place))
        kept, places = np.flatnonzero((positions != ABSENT) & filled), table.places
        rows, fields, columns = rows[kept], fields[kept], [field.columns for field in reading.fields]
        data = data.take(kept)
        data = Data(data.numbers, data.codes, source=lambda cell: places.of(rows[cell], columns[fields[cell]][0]))
        return Cells(positions[kept], places, rows, list(map(table.in_file, reading.fields)), fields), data


def _is_date(title: str) -> bool:
    try:
        return calendar_of([title]) is not None
    except InputError:
        return True
