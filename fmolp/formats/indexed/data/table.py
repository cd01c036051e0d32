"""A model's table, a column at a time: as members, or as values."""

import math
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError, listed, nearest
from fmolp.formats.indexed.sets import ABSENT, Members
from fmolp.formats.indexed.values import Data, narrowed
from fmolp.formats.tables.numerals import NO_LIMIT, fuzzy_parts, readings
from fmolp.formats.tables.table import HEADER_WITHIN, Cell, Line, Table, column_key, fold, is_filled, tidy, unguarded
from fmolp.formats.tables.workbook import is_fault
from fmolp.model.arrays import Floats, Indices
from fmolp.model.fuzzy import corners

_BLANKS = ("", "NA")
_TRUTHS = {"true": 1, "false": 0}
_NO_VALUE = ("na", "n/a", "nan", "-", "–", "?")
_INFINITIES = set(NO_LIMIT) - {"none"}  # which may as well mean 0
_UNIT_LIKE = re.compile(r"|[-–]|[(\[].*[)\]]|units?|birim|einheit|name|text|id")


class Labels(NamedTuple):
    """A column as its distinct members, and each row's position among them."""

    distinct: Sequence[str]
    rows: Indices


class Expected(NamedTuple):
    """The titles that the model may look for in a table."""

    keys: Collection[str] = ()
    values: Collection[str] = ()


class DataTable(ABC):
    place: str
    titles: Sequence[str]
    is_tidy = False
    """Whether a reader has already put its members in order."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def labels(self, column: int) -> Labels: ...

    @abstractmethod
    def values(self, column: int, members: Members) -> Data:
        """A blank is neither a number nor a member."""

    def line(self, row: int) -> str:
        return f"row {row + 1}"

    def where(self, row: int, column: int | None = None) -> str:
        title = "" if column is None else f", column {self.titles[column] or column + 1}"
        return f"{self.place}, {self.line(row)}{title}"

    def find(self, name: str) -> int | None:
        """The column with this title, or else with one that differs only in case, spaces or a unit."""
        for spelling in (str, column_key):
            found = [column for column, title in enumerate(self.titles) if title and spelling(title) == spelling(name)]
            if len(found) > 1:
                raise InputError(f"{self.place}: there are two columns named {name}")
            if found:
                return found[0]
        return None

    def column(self, name: str) -> int:
        if (column := self.find(name)) is None:
            raise self.lacks(name)
        return column

    def lacks(self, name: str) -> InputError:
        titles = [title for title in self.titles if title]
        close = nearest(name, titles)
        hint = f"is {close!r} meant to be it?" if close else f"it has {listed(titles, most=12)}"
        return InputError(f"{self.place}: there is no column {name!r}; {hint}")


class PlainTable(DataTable):
    """Columns that another reader has checked and tidied."""

    is_tidy = True

    def __init__(self, place: str, columns: Mapping[str, Labels | Floats]) -> None:
        self.place, self.titles, self._columns = place, list(columns), list(columns.values())

    def __len__(self) -> int:
        first = self._columns[0]
        return len(first.rows if isinstance(first, Labels) else first)

    def labels(self, column: int) -> Labels:
        found = self._columns[column]
        if not isinstance(found, Labels):
            raise InputError(f"{self.place}: the column {self.titles[column]} holds figures, not members")
        used = np.bincount(found.rows, minlength=len(found.distinct)) > 0
        return Labels(
            [found.distinct[place] for place in np.flatnonzero(used).tolist()], (np.cumsum(used) - 1)[found.rows]
        )

    def values(self, column: int, members: Members) -> Data:
        found = self._columns[column]
        if isinstance(found, Labels):
            codes = members.codes(found.distinct)[found.rows]
            return Data(members.numbers[codes][:, None], codes)
        return Data(narrowed(found if found.ndim == 2 else found[:, None]))


def header_among(lines: Sequence[Line], known: Collection[str]) -> int:
    """The header's place among the first filled lines: it has the most known names, and is as wide as the table."""
    keys = {column_key(name) for name in known}
    filled = [[place for place, cell in enumerate(cells[:5000]) if tidy(cell)] for _, cells in lines]
    widths = [places[-1] + 1 if places else 0 for places in filled]
    usual_width, most_cells = sorted(widths)[len(widths) // 2], max(map(len, filled))

    def merit(line: int) -> tuple[bool, int, bool]:
        cells = lines[line][1]
        names = {column_key(cells[place]) for place in filled[line] if len(str(cells[place])) < 200} & keys
        is_title = len(filled[line]) == 1 < most_cells and widths[line] < max(widths)
        return not is_title, len(names), widths[line] >= usual_width

    # Below the first full line, one known name is a member, and makes no header. A matrix may lack its corner.
    left = min((places[0] for places in filled if places), default=0)
    counts = [len(places) + (len(places) > 1 and places[0] == left + 1) for places in filled]
    fullest = next(line for line, count in enumerate(counts) if count >= most_cells)
    return max((line for line in range(len(lines)) if line <= fullest or merit(line)[1] > 1), key=merit)


class SavedTable(DataTable):
    """A table as people save it."""

    def __init__(
        self, place: str, lines: Iterable[Line], names: Expected, *, unit: str = "row", delimiter: str = ""
    ) -> None:
        filled = filter(is_filled, lines)
        head = list(islice(filled, HEADER_WITHIN))
        if not head:
            raise InputError(f"{place}: the table is empty")
        start = header_among(head, {*names.keys, *names.values})
        number, header = head[start]
        body = [line for line in chain(head[start + 1 :], filled) if line[1] != header]
        written = [unguarded(tidy(cell)) for cell in header]
        uses = Counter(written)
        # The reader of cells needs a distinct title for each column.
        own = [t if t and uses[t] == 1 else f"{t} {n}".strip().rjust(2) for n, t in enumerate(written, 1)]
        self.cells = Table(place, [(number, own), *body], own, unit=unit, delimiter=delimiter, key=str)
        used = [n for n, title in enumerate(written) if title or any(map(tidy, self.cells.cells(own[n])))]
        self.place, self.titles, self._own = place, [written[n] for n in used], [own[n] for n in used]
        self._distinct: dict[int, tuple[list[Cell], Indices]] = {}
        self._labels: dict[int, Labels] = {}
        keys = {column_key(name) for name in names.keys} - {column_key(name) for name in names.values}
        self.cells.holds_numbers(but=[title for title in self._own if column_key(title) in keys])
        if len(self) > 1 and self._starts_with_units():
            self.cells.pass_over(0, "it holds no number, so it is taken for units and passed over")
        if len(self.titles) > 1:
            self.cells.drop_totals()

    def _starts_with_units(self) -> bool:
        """Whether the first row has only words, above columns that otherwise have only numbers."""
        first, *below = zip(*(self.cells.cells(title)[:HEADER_WITHIN] for title in self._own), strict=True)
        if any(is_figure(cell) for cell in first):
            return False
        columns = [[cell for cell in column if tidy(cell) not in _BLANKS] for column in zip(*below, strict=True)]
        has_figures = [bool(column) and all(map(is_figure, column)) for column in columns]
        words = [fold(tidy(cell)) for cell, has in zip(first, has_figures, strict=True) if has and tidy(cell)]
        if len(first) > 1 and _UNIT_LIKE.fullmatch(fold(tidy(first[0]))):
            return bool(words)
        return sum(word not in _NO_VALUE for word in words) > 1

    def __len__(self) -> int:
        return len(self.cells)

    def line(self, row: int) -> str:
        return self.cells.where(row)

    def _read_cells(self, column: int) -> tuple[list[Cell], Indices]:
        """The distinct cells as they first appear, and each row's position among them."""
        cells = self.cells.cells(self._own[column])
        places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))

    def _cells(self, column: int) -> tuple[list[Cell], Indices]:
        if column not in self._distinct:
            cells, rows = self._read_cells(column)
            for cell in filter(is_fault, cells):
                row = int((rows == cells.index(cell)).argmax())
                raise InputError(f"{self.where(row, column)}: the cell holds {cell}; mend it")
            self._distinct[column] = cells, rows
        return self._distinct[column]

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            cells, rows = self._cells(column)
            names = [unguarded(tidy(cell)) for cell in cells]
            if "" in names:
                raise InputError(f"{self.where(int((rows == names.index('')).argmax()), column)}: the cell is blank")
            self._labels[column] = Labels(names, rows)
        return self._labels[column]

    def values(self, column: int, members: Members) -> Data:
        cells, rows = self._cells(column)
        first_row = np.zeros(len(cells), np.intp)
        first_row[rows[::-1]] = np.arange(len(rows))[::-1]
        numbers = np.full((len(cells), 4), np.nan)
        words = {}
        for place, (cell, row) in enumerate(zip(cells, first_row.tolist(), strict=True)):
            if (found := self._number(row, column, cell)) is not None:
                numbers[place] = found
            elif text := unguarded(tidy(cell)):
                words[place] = text
        # Among figures, NA is a blank and unlimited is inf. Among words, each is a word.
        if not np.isnan(numbers).all() or all(text in _BLANKS or fold(text) in _INFINITIES for text in words.values()):
            numbers[[place for place, text in words.items() if fold(text) in _INFINITIES]] = np.inf
            words = {
                place: text for place, text in words.items() if text not in _BLANKS and fold(text) not in _INFINITIES
            }
        for place, text in words.items():
            numbers[place] = _TRUTHS.get(fold(text), math.nan)
        codes = np.full(len(cells), ABSENT)
        codes[list(words)] = members.codes(words.values())
        return Data(narrowed(numbers)[rows], codes[rows] if words else None)

    def _number(self, row: int, column: int, cell: Cell) -> float | Sequence[float] | None:
        if not isinstance(cell, str):
            return cell if isinstance(cell, float) else None
        text, title = tidy(cell), self._own[column]
        if (parts := fuzzy_parts(text)) and all(readings(part.strip()) for part in parts) and len(parts) > 2:
            figures = [self.cells.number(row, title, part) or 0.0 for part in parts]
            try:
                return corners(figures)
            except InputError as error:
                raise InputError(f"{self.where(row, column)}: {error}") from None
        if fold(text) in ("-inf", "−inf", "-∞"):
            return -math.inf
        return self.cells.number(row, title, cell) if Table.is_number(text) else None


def is_figure(cell: Cell) -> bool:
    text = tidy(cell)
    parts = fuzzy_parts(text) or [text]
    return isinstance(cell, float) or fold(text) in NO_LIMIT or all(readings(part.strip()) for part in parts)
