"""Fits a table to a width: by folding its text onto more lines, and failing that by splitting it into panels."""

import math
import textwrap
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise

from fmolp.report.tables.grid import Column, Grid

# Each step folds text to fewer characters a line.
_FOLDS = (60, 44, 32, 24, 18)
# A panel more is as bad as this many lines more.
_PANEL_LINES = 8


def panels(grid: Grid, width: float, gap: float) -> list[Grid]:
    """The table in pieces that fit a width in characters, each with the first column. A folded cell holds newlines."""
    if size_of(grid.columns, gap) <= width:
        return [grid]
    folds = [min(most, int(0.75 * width)) for most in _FOLDS]
    layouts = [grid.columns, *([_folded(column, most) for column in grid.columns] for most in folds)]

    def piece(span: slice, deepest: int) -> Grid:
        """Folded no more than it needs."""
        choices = [[columns[0], *columns[span]] for columns in layouts[: deepest + 1]]
        return replace(grid, columns=next((part for part in choices if size_of(part, gap) <= width), choices[-1]))

    def faults(pieces: list[Grid]) -> tuple[float, int]:
        overhang = max(0.0, *(size_of(part.columns, gap) - width for part in pieces))
        return overhang, sum(_PANEL_LINES + height_of(part) for part in pieces) + 3 * unasked_breaks(pieces)

    splits = ([piece(span, depth) for span in _split(columns, width, gap)] for depth, columns in enumerate(layouts))
    return min(splits, key=faults)


def unasked_breaks(pieces: Sequence[Grid]) -> int:
    return sum(not piece.columns[1].starts_panel for piece in pieces[1:])


def size_of(columns: Sequence[Column], gap: float) -> float:
    return sum(column.width + gap for column in columns) - gap


def _row_heights(grid: Grid) -> list[int]:
    return [1 + max(cell.text.count("\n") for cell in row) for row in grid.rows()]


def height_of(grid: Grid) -> int:
    return 1 + max(column.title.count("\n") for column in grid.columns) + sum(_row_heights(grid))


def cut_to(grid: Grid, lines: float) -> list[Grid]:
    """The table in even parts of about so many lines at most, each under the headings."""
    heights = _row_heights(grid)
    room = max(10.0, lines - height_of(grid) + sum(heights))
    if sum(heights) <= room:
        return [grid]
    count = math.ceil(sum(heights) / max(room - max(heights) + 1, 1))
    above = list(accumulate(heights, initial=0))
    edges = sorted({bisect_left(above, sum(heights) * part / count) for part in range(count + 1)})
    return [
        replace(grid, columns=[replace(column, cells=column.cells[start:end]) for column in grid.columns])
        for start, end in pairwise(edges)
    ]


def _folded(column: Column, most: int) -> Column:
    if not column.numeric:
        column = replace(column, cells=[replace(cell, text=folded_text(cell.text, most)) for cell in column.cells])
    room = replace(column, title="").width
    if len(column.title) <= room:
        return column
    name, space, unit = column.title.partition(" (")
    room = max(room, min(most, max(min(len(name), most) // 2, *map(len, name.split() or [""]))), 1)
    return replace(
        column,
        title="\n".join([folded_text(name, room), *([folded_text(f"({unit}", max(room, most))] if space else [])]),
    )


def folded_text(text: str, most: int) -> str:
    """Text breaks at spaces, and a method's parameters go below its name where a word would not fit."""
    if len(text) <= most:
        return text
    stem, bracket, rest = text.partition("[")
    parts = [stem, bracket + rest] if stem and rest and len(text.split()[0]) > most else [text]
    return "\n".join(
        piece
        for part in parts
        for line in textwrap.wrap(part, most, break_long_words=False, break_on_hyphens=False)
        for piece in _pieces(line, most + 4)
    )


def _pieces(line: str, most: int) -> list[str]:
    """A word that is too long breaks after a comma where it has one, and so not inside a number."""
    pieces = []
    while len(line) > most:
        end = line.rfind(",", 0, most) + 1 or most
        pieces.append(line[:end])
        line = line[end:]
    return [*pieces, line]


def _split(columns: list[Column], width: float, gap: float) -> list[slice]:
    """Each panel's own columns: the fewest panels, then breaks where the table asks for them, then even widths."""
    first, *rest = columns
    widths, room = [column.width + gap for column in rest], width - first.width

    @cache
    def best(start: int) -> tuple[int, int, float, tuple[int, ...]]:
        found: list[tuple[int, int, float, tuple[int, ...]]] = []
        for end in range(start + 1, len(rest) + 1):
            used = sum(widths[start:end])
            if used > room and found:
                break
            if end < len(rest) and rest[end].follows:
                continue
            count, unasked, unevenness, ends = best(end) if end < len(rest) else (0, 0, 0.0, ())
            unasked += end < len(rest) and not rest[end].starts_panel
            found.append((count + 1, unasked, unevenness + used**2, (end, *ends)))
        return min(found)

    for start in reversed(range(len(rest))):  # from the end, so that the recursion stays shallow
        best(start)
    ends = best(0)[3] if rest else (0,)
    return [slice(start + 1, end + 1) for start, end in zip((0, *ends), ends, strict=False)]
