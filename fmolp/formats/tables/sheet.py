"""A rectangle of cells, as a CSV file, a workbook's sheet or a DataFrame holds it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any

import numpy as np

from fmolp.errors import InputError, at
from fmolp.formats.files import read_text
from fmolp.formats.tables.cells import Cell, cell_of
from fmolp.model.arrays import Indices, Objects

Box = tuple[int, int, int, int]
"""The top row, left column, bottom row and right column of some cells, counted from 0."""

HEADER_WITHIN = 50
# A sheet is held as one rectangle, so a stray cell in a far corner would cost gigabytes.
_MOST_CELLS = 20_000_000
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,8})?:\$?([A-Z]{1,3})\$?([1-9][0-9]{0,8})?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Sheet:
    place: str
    cells: Objects
    """A two-dimensional array of Cells, with "" for a blank."""
    lines: Indices
    """The number by which a message names each row."""
    delimiter: str = ""
    lengths: Indices | None = None
    """In a CSV file, how many cells each line has."""
    merged: Sequence[Box] = ()
    left: int | None = 0
    """Its first column's place in the file. A DataFrame has no such places."""
    is_range: bool = False
    """Whether the user has said that these cells are the table."""
    heading: str = ""
    """What a DataFrame calls its columns."""

    def within(self, text: str) -> "Sheet":
        """The cells of a range such as `B3:F9`, or `B3:F` down to the end."""
        if not (found := _RANGE.fullmatch(text.strip())) or self.left is None:
            kinds = 'cells such as "B3:F9", or a workbook\'s named range or table'
            raise InputError(f"range: {text!r} is not in {self.place}; a range is {kinds}, in a file")
        left, right = sorted(map(column_number, found.group(1, 3)))
        top, bottom = sorted((int(found[2] or 1) - 1, int(found[4] or 10**9) - 1))
        cells, merged = self.cells[top : bottom + 1, left : right + 1].copy(), []
        for first, start, last, end in self.merged:
            box = max(first - top, 0), max(start - left, 0), last - top, end - left
            if box[0] <= min(box[2], len(cells) - 1) and box[1] <= min(box[3], cells.shape[1] - 1):
                cells[box[:2]] = self.cells[first, start]
                merged.append(box)
        place, lines = f"{self.place}, range {text}", self.lines[top : bottom + 1]
        return replace(
            self, place=place, cells=cells, lines=lines, lengths=None, merged=merged, left=left, is_range=True
        )


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def column_letters(number: int) -> str:
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)


def check_extent(height: int, width: int) -> None:
    if height * width > _MOST_CELLS:
        raise InputError(
            f"its cells spread over {height:,} rows and {width:,} columns, more than the limit of {_MOST_CELLS:,} "
            "cells; clear the far ones"
        )


def rectangle(values: Iterable[Cell], lengths: Indices, least: tuple[int, int] = (0, 1)) -> Objects:
    """The cells of rows of these lengths as one array, which has at least so many rows and columns."""
    shape, count = (max(len(lengths), least[0]), max(int(lengths.max(initial=0)), least[1])), int(lengths.sum())
    if shape[0] * shape[1] > 4 * count:
        check_extent(*shape)
    given = np.fromiter(values, object, count)
    if count == shape[0] * shape[1]:
        return given.reshape(shape)
    cells = np.full(shape, "", object)
    cells[: len(lengths)][np.arange(shape[1]) < lengths[:, None]] = given
    return cells


def csv_sheet(path: Path, titles: Collection[str], key: Callable[[Cell], str]) -> Sheet:
    """`titles` are those that it may have, and `key` makes two spellings of a title equal."""
    text = read_text(path)
    delimiter = _delimiter(text, set(map(key, titles)), key)
    if '"' in text or "[" in text.partition("\n")[0]:
        values, lines, lengths = _quoted_cells(path, text, delimiter, titles, key)
    else:  # several times as fast
        rows = text.removesuffix("\n").split("\n")
        values, lines = delimiter.join(rows).split(delimiter), np.arange(1, len(rows) + 1)
        lengths = np.fromiter(map(str.count, rows, repeat(delimiter)), np.intp, len(rows)) + 1
    with at(path):
        return Sheet(str(path), rectangle(map(str.strip, values), lengths), lines, delimiter, lengths)


def _quoted_cells(
    path: Path, text: str, delimiter: str, titles: Collection[str], key: Callable[[Cell], str]
) -> tuple[list[str], Indices, Indices]:
    """All cells in order, the line on which each row starts, and each row's length."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(map(tuple, reader))  # the garbage collector passes over a tuple of strings
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; is a quotation mark not closed?") from None
    if rows and delimiter == "," and any(cell.count("[") > cell.count("]") for cell in rows[0]):
        # Titles such as x[1,A] are often written without the quotes that their commas need.
        whole = re.split(r",(?![^][]*\])", text.partition("\n")[0].strip())
        rows[0] = tuple(whole) if set(map(key, whole)) & {key(title) for title in titles if "," in title} else rows[0]
    lines, lengths = np.arange(1, len(rows) + 1), np.fromiter(map(len, rows), np.intp, len(rows))
    if reader.line_num > len(rows):
        lines[1:] += np.cumsum([sum(cell.count("\n") for cell in row) for row in rows[:-1]], dtype=np.intp)
        # A stray quotation mark swallows the rows after it, which would then be missing without a word.
        row_like = int(np.clip(lengths.max() - 1, 1, 2))
        for line, row in zip(lines, rows, strict=True):
            if any(part.count(delimiter) >= row_like for cell in row for part in cell.split("\n")[1:]):
                raise InputError(f"{path}, line {line}: a quotation mark is not closed")
    return list(chain.from_iterable(rows)), lines, lengths


def _delimiter(text: str, known: set[str], key: Callable[[Cell], str]) -> str:
    """The one that shows the most known titles, and then the most lines of one length."""
    head = list(islice(filter(str.strip, io.StringIO(text[:1_000_000])), HEADER_WITHIN))

    def fit(delimiter: str) -> tuple[int, int]:
        cells = ({key(cell) for cell in line.split(delimiter)[:1000] if len(cell) < 200} for line in head)
        lengths = Counter(re.sub(r'"[^"]*"|\([^()]*\)|\[[^][]*\]', "", line).count(delimiter) for line in head)
        alike = max((lines for length, lines in lengths.items() if length), default=0)
        return max((len(titles & known) for titles in cells), default=0), alike

    return max(",;\t|", key=fit)


def frame_sheet(name: str, frame: Any, title: str) -> Sheet:
    """A DataFrame, or a Series as the column `title`. Its index comes first, as columns."""
    if hasattr(frame, "to_frame"):
        frame = frame.to_frame(title)
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name}: expected a pandas DataFrame or Series, not {type(frame).__name__}")
    index, depth = frame.index, frame.columns.nlevels
    headed = [(heads if depth > 1 else (heads,), column) for heads, column in frame.items()]
    # Beside columns of names, an index that only counts the rows is no key.
    only_counts = index.name is None and index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    for level in reversed(range(index.nlevels * (not only_counts or all(t.kind in "iufb" for t in frame.dtypes)))):
        if (own := index.names[level]) is None or own not in frame.columns:
            headed.insert(0, ((*[""] * (depth - 1), "" if own is None else own), index.get_level_values(level)))
    cells = np.full((depth + len(frame), max(len(headed), 1)), "", object)
    for position, (heads, column) in enumerate(headed):
        cells[:depth, position] = list(map(cell_of, heads))
        given = ~np.asarray(column.isna())
        if column.dtype.kind in "iuf":
            cells[depth:, position][given] = column[given].to_numpy(float)
        else:
            values = column[given].tolist()
            convert = str.strip if set(map(type, values)) <= {str} else cell_of
            cells[depth:, position][given] = np.fromiter(map(convert, values), object, len(values))
    return Sheet(name, cells, np.arange(1 - depth, len(frame) + 1), left=None, heading=str(frame.columns.name or ""))
