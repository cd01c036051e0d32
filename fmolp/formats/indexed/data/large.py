"""Large tables that a program wrote, read a column at a time with no Python step for each cell.

These give what a SavedTable would. A table that is not regular is left to that, and so is a column of figures that
are not all plain.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fmolp.errors import InputError
from fmolp.formats.indexed.data.table import Expected, SavedTable, header_among, is_figure
from fmolp.formats.indexed.sets import Members, row_keys
from fmolp.formats.indexed.values import Data
from fmolp.formats.tables.table import HEADER_WITHIN, TOTALS, Cell, Table, csv_lines, fold, is_filled, tidy, unguarded
from fmolp.formats.tables.workbook import cell_of
from fmolp.model.arrays import Indices

SMALL = 1000
"""Fewer rows than this gain nothing."""

_WIDEST = 64
_NEWLINE, _QUOTE, _POINT, _COMMA = b'\n".,'
_POWERS = np.array([float(10**power) for power in range(_WIDEST + 1)])
_NUMERALS = b"\x000123456789+-eE"


class _LargeTable(SavedTable):
    """Reads its cells one by one only if a column turns out to need that."""

    def __init__(self, place: str, titles: Sequence[str], size: int, general: Callable[[], SavedTable]) -> None:
        self.place, self.titles, self._own = place, titles, list(titles)
        self._size, self._general, self._distinct, self._labels = size, general, {}, {}

    @cached_property
    def cells(self) -> Table:  # type: ignore[override]
        return self._general().cells

    def __len__(self) -> int:
        return self._size


def _has_no_margins(titles: Sequence[str], first: Sequence[Cell], last: Sequence[Cell]) -> bool:
    """No blank or repeated title, and no chance of a row of units or of totals."""
    has_totals = any(fold(tidy(cell)).rstrip(":") in TOTALS for cell in last)
    is_alike = list(map(is_figure, first)) == list(map(is_figure, last))
    return all(titles) and len(set(titles)) == len(titles) and is_alike and not has_totals


class LargeCsv(_LargeTable):
    """The file's bytes, and where each cell ends."""

    _bytes: Any
    _ends: Indices
    _first_line: int

    @classmethod
    def of(
        cls, place: str, text: str, delimiter: str, expected: Expected, general: Callable[[], SavedTable]
    ) -> "LargeCsv | None":
        head = text[:200_000].split("\n")[:-1][: 2 * HEADER_WITHIN]
        if text.count("\n") < SMALL or len(head) < 2 * HEADER_WITHIN:
            return None
        try:
            lines = list(islice(filter(is_filled, csv_lines("\n".join(head), delimiter, place)), HEADER_WITHIN))
        except InputError:
            return None
        if not lines:
            return None
        number, header = lines[header_among(lines, {*expected.keys, *expected.values})]
        titles, body = (
            [unguarded(tidy(cell)) for cell in header],
            text[len("\n".join(head[:number])) + 1 :].rstrip("\n"),
        )
        if head[number - 1] in body or head[number - 1].count('"') % 2:
            return None
        content = _without_quotes(np.frombuffer(f"{body}\n".encode(), np.uint8), ord(delimiter))
        if content is None:
            return None
        ends = np.flatnonzero((content == ord(delimiter)) | (content == _NEWLINE))
        line_ends = np.flatnonzero(content == _NEWLINE)
        if not np.array_equal(ends[len(titles) - 1 :: len(titles)], line_ends):
            return None
        # Empty rows and comments start with one of these.
        if np.isin(content[np.r_[0, line_ends[:-1] + 1]], list(f"{delimiter}\n \t#".encode())).any():
            return None
        first, last = (line.replace('"', "").split(delimiter) for line in (head[number], body[body.rfind("\n") + 1 :]))
        if not _has_no_margins(titles, first, last):
            return None
        table = cls(place, titles, len(line_ends), general)
        table._bytes = np.concatenate([content, np.zeros(_WIDEST, np.uint8)])
        table._ends, table._first_line = np.r_[-1, ends], number + 1
        return table

    def line(self, row: int) -> str:
        return f"line {self._first_line + row}"

    def _characters(self, column: int) -> Any:
        """A line of bytes for each cell, filled up with zeros to a multiple of 8; None if a cell is too long."""
        starts = self._ends[column : -1 : len(self.titles)] + 1
        lengths = self._ends[column + 1 :: len(self.titles)] - starts
        width = 8 * max(-(-int(lengths.max()) // 8), 1)
        if width > _WIDEST:
            return None
        characters = sliding_window_view(self._bytes, width)[starts]
        characters *= np.tri(width + 1, width, -1, np.uint8)[lengths]
        return characters

    def _read_cells(self, column: int) -> tuple[list[Cell], Indices]:
        if (characters := self._characters(column)) is None:
            return super()._read_cells(column)
        words = [np.unique(word, return_inverse=True)[1] for word in characters.view(np.uint64).T]
        rows = words[0] if len(words) == 1 else np.unique(row_keys(words), return_inverse=True)[1]
        firsts = np.zeros(rows.max() + 1, np.intp)
        firsts[rows[::-1]] = np.arange(len(rows))[::-1]
        order = np.argsort(firsts)
        cells = characters[firsts[order]].view(f"S{characters.shape[1]}")[:, 0].tolist()
        return [cell.decode() for cell in cells], np.argsort(order)[rows]

    def values(self, column: int, members: Members) -> Data:
        characters = self._characters(column)
        numbers = None if characters is None else _plain_numbers(characters)
        return super().values(column, members) if numbers is None else Data(numbers[:, None])


def _without_quotes(content: Any, delimiter: int) -> Any:
    """None unless each pair of quotation marks holds one whole cell with no delimiter or line break in it."""
    quotes = np.flatnonzero(content == _QUOTE)
    if not len(quotes):
        return content
    ends = np.flatnonzero((content == delimiter) | (content == _NEWLINE))
    cell = np.searchsorted(ends, quotes[::2])
    is_whole = np.array_equal(ends[cell], quotes[1::2] + 1) and np.array_equal(np.r_[-1, ends][cell] + 1, quotes[::2])
    return np.delete(content, quotes) if is_whole else None


def _plain_numbers(characters: Any) -> Any:
    """The cells as numbers, NaN where blank; None unless they have no separators and settle their decimal mark."""
    marks = set(characters.tobytes().translate(None, _NUMERALS))
    if not (marks <= {_POINT} or marks <= {_COMMA}):
        return None
    size = len(characters)
    whole = np.zeros(size)
    length, digits, decimals, marks_met = np.zeros((4, size), np.uint8)
    for character in np.ascontiguousarray(characters.T):
        digit = character - np.uint8(ord("0"))
        is_digit = digit < 10
        whole *= 1 + np.uint8(9) * is_digit
        whole += digit * is_digit
        length += character != 0
        digits += is_digit
        decimals += is_digit & (marks_met > 0)
        marks_met += (character == _POINT) | (character == _COMMA)
    # 1.250 could be 1250, unless another cell has more or fewer than three digits after its mark.
    if marks and (decimals[marks_met > 0] == 3).all():
        return None
    # Up to 15 digits are an exact whole number, and so one division rounds as float() does.
    is_negative = characters[:, 0] == ord("-")
    is_short = (digits > 0) & (digits <= 15) & (marks_met < 2) & (length == digits + marks_met + is_negative)
    numbers = np.where(is_negative, -whole, whole) / _POWERS[decimals]
    numbers[length == 0] = np.nan
    others = np.flatnonzero(~is_short & (length > 0))
    cells = np.where(characters[others] == _COMMA, np.uint8(_POINT), characters[others])
    try:
        numbers[others] = list(map(float, cells.view(f"S{cells.shape[1]}")[:, 0].tolist()))
    except ValueError:
        return None
    return None if np.isinf(numbers).any() else numbers


class LargeFrame(_LargeTable):
    _frame: Any

    @classmethod
    def of(cls, name: str, frame: Any, general: Callable[[], SavedTable]) -> "LargeFrame | None":
        titles = [tidy(cell_of(title)) for title in frame.columns]
        if len(frame) < SMALL or not titles or frame.iloc[:, 0].isna().any():
            return None
        first, last = ([cell_of(cell) for cell in frame.iloc[row]] for row in (0, -1))
        if any(title.startswith("Unnamed: ") for title in titles) or not _has_no_margins(titles, first, last):
            return None
        table = cls(name, titles, len(frame), general)
        table._frame = frame
        return table

    def line(self, row: int) -> str:
        return f"row {row + 1}"

    def _read_cells(self, column: int) -> tuple[list[Cell], Indices]:
        try:
            rows, cells = self._frame.iloc[:, column].factorize(use_na_sentinel=False)
        except TypeError:  # a list in a cell
            return super()._read_cells(column)
        return ["" if is_blank else cell_of(cell) for cell, is_blank in zip(cells, cells.isna(), strict=True)], rows

    def values(self, column: int, members: Members) -> Data:
        cells = self._frame.iloc[:, column]
        if cells.dtype.kind in "iuf":
            return Data(cells.to_numpy(float, na_value=np.nan)[:, None])
        return super().values(column, members)
