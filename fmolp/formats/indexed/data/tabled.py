"""Sets and values that are read from a table's columns."""

from collections.abc import Sequence

import numpy as np

from fmolp.errors import InputError, nearest
from fmolp.formats.indexed.members import Members
from fmolp.formats.indexed.sets import ABSENT, IndexSet, first_rows
from fmolp.formats.indexed.values import Data, narrowed
from fmolp.formats.tables.cells import is_fault
from fmolp.formats.tables.dates import calendar_of
from fmolp.formats.tables.headers import Field
from fmolp.formats.tables.margins import data_rows
from fmolp.formats.tables.periods import Periods
from fmolp.formats.tables.table import Labels, Table


class TabledSet:
    """It is read when it is made, so that all sets' spellings are known before `coded` gives any member its code."""

    def __init__(self, name: str, table: Table, titles: Sequence[str], members: Members) -> None:
        self._name, self._titles, self._members = name, titles, members
        columns = [_set_column(table, title) for title in titles]
        table.used.update(columns)
        rows = np.arange(len(table)) if table.is_tidy else data_rows(table, columns)
        # A longer table may stand beside this one.
        keyed = np.flatnonzero(table.filled[rows][:, columns].any(axis=1))
        own = table.only(rows[: keyed.max(initial=-1) + 1])
        self._columns = [checked_labels(own, column) for column in columns]
        self._periods: list[Periods | InputError | None] = [None] * len(columns)
        for part, (distinct, _) in enumerate(self._columns if not table.is_tidy else ()):
            try:
                if distinct and calendar_of(list(dict.fromkeys(distinct)), members.dates):
                    self._periods[part] = Periods(distinct, members.dates)
                    continue  # a column may spell one date in several ways
            except InputError as error:  # it is a fault only where the order is used
                self._periods[part] = InputError(f"in {table.place}, {error}")
            members.keep_apart(distinct)
            if len(by_case := {label.casefold(): label for label in distinct}) < len(set(distinct)):
                odd = next(label for label in distinct if by_case[label.casefold()] != label)
                if len(odd) > 2:  # short symbols differ in case on purpose
                    table.doubt(f"{table.place}: {odd} and {by_case[odd.casefold()]} are read as two members")
        self._is_tidy = table.is_tidy

    def coded(self) -> IndexSet:
        members, axes, columns = self._members, [], []
        for title, (labels, rows), periods in zip(self._titles, self._columns, self._periods, strict=True):
            if isinstance(periods, Periods):
                order = members.codes(periods.labels)
                codes, labels = order[[periods.index(label) or 0 for label in labels]], periods.labels
            else:
                codes = order = members.codes(labels)
                if not (self._is_tidy or np.isnan(members.numbers[codes]).any()):
                    order = codes[np.argsort(members.numbers[codes], kind="stable")]
            axis = IndexSet(self._name if len(self._titles) == 1 else title, members, (order[first_rows([order])],))
            axis.source_column, axis.spellings = title, members.respellings(labels)
            axis.doubt = str(periods) if isinstance(periods, InputError) else None
            axes.append(axis)
            columns.append(codes[rows])
        if len(axes) == 1:
            return axes[0]
        rows = first_rows(columns)
        return IndexSet(self._name, members, tuple(column[rows] for column in columns), tuple(axes))


def _set_column(table: Table, title: str) -> int:
    """The column of this title, or its singular; or else a first one with none, which is a DataFrame's index."""
    if field := next(filter(None, map(table.find, [title, *singulars(title)])), None):
        return field.columns[0]
    if table.titles[0] or not table.filled[:, 0].any() or nearest(title, table.titles):
        raise table.lacks(title)
    if table.counts_rows(0) and table.places.left is not None:
        table.doubt(f"{table.header}: there is no column {title!r}, so the numbers of the rows are its members")
    return 0


def singulars(name: str) -> list[str]:
    endings = [("ies", "y"), ("es", ""), ("s", "")] if len(name) > 2 else []
    return [name.removesuffix(plural) + ending for plural, ending in endings if name.endswith(plural)]


def checked_labels(table: Table, column: int) -> Labels:
    """A column of members."""
    labels = table.labels(column)
    for place, label in enumerate(labels.distinct):
        if not label or is_fault(label):
            cause = f"the cell holds {label}; mend it" if label else "the cell is blank"
            raise table.error(int((labels.rows == place).argmax()), column, cause)
    return labels


def values_in(table: Table, field: Field, beside: Sequence[Field], members: Members) -> Data:
    """A blank is neither a number nor a member. A cell that spells a member is that member, number or not."""
    (numbers, is_text), column = table.figures(field, beside), field.columns[0]
    if not is_text.any() and (not members.literal or len(field.columns) > 1 or table.is_tidy):
        return Data(narrowed(numbers))
    distinct, rows = table.labels(column)
    spelled = np.bincount(rows, is_text, len(distinct)) > 0
    places = [place for place, label in enumerate(distinct) if spelled[place] or label in members.literal]
    for place in (place for place in places if is_fault(distinct[place])):
        raise table.error(int((rows == place).argmax()), column, f"the cell holds {distinct[place]}; mend it")
    codes = np.full(len(distinct), ABSENT)
    codes[places] = members.codes(distinct[place] for place in places)
    if table.is_tidy:
        numbers = members.numbers[codes[rows]][:, None]
    return Data(narrowed(numbers), codes[rows])
