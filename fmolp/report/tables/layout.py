"""Fits a table to a page. The first of these that is narrow enough is taken:

1. the table as it is, or with its headings folded;
2. without its spare columns of words, one after another;
3. with short headings, then with thousands or millions in the headings, then with its words folded ever more;
4. turned, so that its rows are columns;
5. all of that again, without the columns that another table gives in full;
6. in panels, each with the columns that name the rows.

A folded cell or heading holds newlines.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate, chain, pairwise, takewhile

from fmolp.report.tables.grid import Column, Grid
from fmolp.report.tables.reshaping import (
    abbreviated,
    each_column,
    folded,
    for_reading,
    oriented,
    shortened,
    turned,
    without,
)

# Each step folds words to fewer characters a line. A table is turned rather than folded as far as the last.
_FOLDS, _LAST_FOLD = (60, 44, 32, 24, 18), 12
# A panel more is as bad as this many lines more.
_PANEL_LINES = 8
# A table with more rows is turned only on request.
_MOST_TURNED = 40


@dataclass(frozen=True)
class Page:
    """The room for a table, in characters unless `measure` gives a column's width in another unit."""

    width: float = math.inf
    gap: float = 2
    measure: Callable[[Column], float] = lambda column: column.width
    lines: float = math.inf
    in_full: bool = False
    """Whether every column and digit is kept, so that the table can only be folded, turned or split."""

    def size_of(self, grid: Grid) -> float:
        return sum(self.measure(column) + self.gap for column in grid.columns) - self.gap

    def holds(self, grid: Grid) -> bool:
        return self.size_of(grid) <= self.width


def fitted(grid: Grid, page: Page) -> list[Grid]:
    """One table that the page holds, or as a last resort its panels."""
    grid = for_reading(grid)
    if page.in_full:
        grid = each_column(grid, Column.kept)
    forms = _forms(grid, page)
    if given_elsewhere := [column for column in grid.columns if column.elsewhere]:
        forms = chain(forms, _forms(without(grid, given_elsewhere), page))
    whole = next(filter(page.holds, forms), None)
    return [whole] if whole else _panels(without(grid, _spare(grid)), page)


def in_largest_type(grid: Grid, pages: Sequence[Page]) -> tuple[list[Grid], int]:
    """The fitted table, and which of `pages` it is for. They are one page in ever smaller type.

    The table is fitted in the last size but one, and then set as large as it can be without needing another page.
    The last size is too small for anything but saving the table from panels.
    """
    *sizes, tiny = pages
    pieces = fitted(grid, sizes[-1])
    if len(pieces) > 1 and len(whole := fitted(grid, tiny)) == 1:
        return whole, len(sizes)
    lines = sum(height_of(piece) + 3 for piece in pieces)
    for number, page in enumerate(sizes):
        if all(map(page.holds, pieces)) and not page.lines < lines <= sizes[-1].lines:
            return pieces, number
    return pieces, len(sizes) - 1


def _spare(grid: Grid) -> list[Column]:
    return sorted((column for column in grid.columns if column.spare), key=lambda column: -column.spare)


def _folded(grid: Grid, most: int) -> Grid:
    return each_column(grid, partial(folded, most=most))


def _may_turn(grid: Grid) -> bool:
    """Whether it is a table of figures with few rows, each of which has one name to head a column with."""
    has_figures = any(column.numeric for column in grid.columns)
    return has_figures and len(_stub(grid)) == 1 and 0 < len(grid.columns[0].cells) <= _MOST_TURNED


def _forms(grid: Grid, page: Page) -> Iterator[Grid]:
    spare = _spare(grid)
    for count in range(len(spare) + 1):
        lean = without(grid, spare[:count])
        yield oriented(lean)
        yield _folded(oriented(lean), _FOLDS[0])
    terse = each_column(lean, abbreviated)
    steps = [lean] if page.in_full else [lean, terse, shortened(terse)]
    upright = [] if grid.turn else steps
    sideways = [turned(step) for step in steps] if grid.turn or _may_turn(grid) else []
    for folds in (_FOLDS, [_LAST_FOLD]):
        for choices in (upright, sideways):
            yield from (_folded(choice, most) for most in folds for choice in choices)


def _panels(grid: Grid, page: Page) -> list[Grid]:
    """Of all ways to fold, turn and split the table, the one that takes the least room."""

    def faults(pieces: list[Grid]) -> tuple[float, int]:
        overhang = max(0.0, *(page.size_of(piece) - page.width for piece in pieces))
        unasked_breaks = sum(not piece.columns[len(_stub(piece))].starts_panel for piece in pieces[1:])
        return overhang, sum(_PANEL_LINES + height_of(piece) for piece in pieces) + 3 * unasked_breaks

    ways = [grid, turned(grid)] if not grid.turn and _may_turn(grid) else [oriented(grid)]
    return min((_split(_folded(way, most), page) for way in ways for most in (*_FOLDS, _LAST_FOLD)), key=faults)


def _stub(grid: Grid) -> list[Column]:
    """The columns that name the rows, which every panel repeats: the first, and any words that follow it."""
    first, *rest = grid.columns
    return [first, *takewhile(lambda column: column.follows and not column.numeric, rest)]


def _split(grid: Grid, page: Page) -> list[Grid]:
    """The fewest panels, then breaks where the table asks for them, then even widths."""
    stub = _stub(grid)
    rest = grid.columns[len(stub) :]
    widths = [page.measure(column) + page.gap for column in rest]
    room = page.width - page.size_of(replace(grid, columns=stub))

    @cache
    def best(start: int) -> tuple[int, int, float, tuple[int, ...]]:
        found: list[tuple[int, int, float, tuple[int, ...]]] = []
        for end in range(start + 1, len(rest) + 1):
            used = sum(widths[start:end])
            if used > room and found:
                break
            if end < len(rest) and rest[end].follows and used + widths[end] <= room:
                continue
            count, unasked, unevenness, ends = best(end) if end < len(rest) else (0, 0, 0.0, ())
            unasked += end < len(rest) and not rest[end].starts_panel
            unasked += 2 * (end < len(rest) and rest[end].follows)
            found.append((count + 1, unasked, unevenness + used**2, (end, *ends)))
        return min(found)

    for start in reversed(range(len(rest))):  # from the end, so that the recursion stays shallow
        best(start)
    ends = best(0)[3] if rest else (0,)
    return [replace(grid, columns=[*stub, *rest[start:end]]) for start, end in pairwise((0, *ends))]


def _row_heights(grid: Grid) -> list[int]:
    breaks = ([cell.text.count("\n") for cell in column.cells] for column in grid.columns)
    return [1 + max(row) for row in zip(*breaks, strict=True)]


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

    def part(column: Column, start: int, end: int) -> Column:
        first, *rest = column.cells[start:end]
        above = next((cell for cell in column.cells[start::-1] if cell.text), first)
        return replace(column, cells=[above if first.hidden else first, *rest])

    return [replace(grid, columns=[part(column, *ends) for column in grid.columns]) for ends in pairwise(edges)]
