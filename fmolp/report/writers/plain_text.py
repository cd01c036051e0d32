"""Tables for a terminal, Markdown and CSV."""

import math
import re
import textwrap
from collections.abc import Sequence

from tabulate import tabulate

from fmolp.errors import listed
from fmolp.formats.tables.cells import csv_text
from fmolp.report.tables.grid import Cell, Grid, Note, printable
from fmolp.report.tables.layout import Page, fitted
from fmolp.report.tables.reshaping import oriented

# The characters of a line of prose, where no terminal sets a width.
_PROSE = 80

# An underscore inside a word, and brackets that no `(` follows, mean nothing in Markdown and are left to read plainly.
_MARKDOWN = re.compile(r"[\\`*<>|&$~#@^]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(\[:{]|(?<=!)\[|:(?=[\w+-]+:|//)|^[-+]")


def _unseen(notes: list[Note], seen: set[str]) -> list[str]:
    """Those that no earlier table has shown."""
    texts = [note.text for note in notes if note.text not in seen]
    seen.update(texts)
    return texts


def to_text(grids: Sequence[Grid], width: int | None = None) -> str:
    """Without a width, as in a pipe or a file, every table is whole however wide it is."""

    def paragraph(text: str, indent: str = "") -> str:
        return textwrap.fill(printable(text), width or _PROSE, subsequent_indent=indent, break_on_hyphens=False)

    blocks: list[str] = []
    seen: set[str] = set()
    for grid in grids:
        pieces = fitted(grid, Page(width or math.inf))
        blocks += [*map(paragraph, grid.lead), paragraph(grid.caption), *map(_panel, pieces)]
        notes = [*_unseen(pieces[0].footnotes(marks_best=False), seen), *_left_out(pieces[0])]
        if notes:
            blocks.append("\n".join(paragraph(note, "  ") for note in notes))
    return "\n\n".join(blocks) + "\n"


def _left_out(grid: Grid) -> list[str]:
    words = [column.title for column in grid.left_out if not column.elsewhere]
    tables = dict.fromkeys(f"--table {column.elsewhere}" for column in grid.left_out if column.elsewhere)
    missing = [*words, *(f"the figures of {table}" for table in tables)]
    return [f"A wider window would also show {listed(missing)}."] if missing else []


def _panel(grid: Grid) -> str:
    # tabulate pads each header by two, which a table that only just fits cannot spare; so the header goes in as a row.
    rule = ["-" * column.width for column in grid.columns]
    rows = [[column.title for column in grid.columns], rule, *([cell.text for cell in row] for row in grid.rows())]
    aligns = ["right" if column.numeric else "left" for column in grid.columns]
    return tabulate(rows, tablefmt="plain", colalign=aligns, disable_numparse=True)


def escaped_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda found: "\\" + found[0], printable(text))


def to_markdown(grids: Sequence[Grid]) -> str:
    def shown(cell: Cell) -> str:
        text = cell.text if cell.value is not None else escaped_markdown(cell.text)
        return f"**{text}**" if cell.best else text

    blocks: list[str] = []
    seen: set[str] = set()
    for given in grids:
        (grid,) = fitted(given, Page())
        headers = [escaped_markdown(column.title) for column in grid.columns]
        rows = [[shown(cell) for cell in row] for row in grid.rows()] or [[""] * len(headers)]
        aligns = ["right" if column.numeric else "left" for column in grid.columns]
        blocks += [*map(escaped_markdown, grid.lead), f"**{escaped_markdown(grid.caption.strip())}**"]
        blocks.append(tabulate(rows, headers, "pipe", colalign=aligns, disable_numparse=True))
        if notes := _unseen(grid.footnotes(), seen):
            blocks.append("\n".join(f"- {escaped_markdown(note)}" for note in notes))
    return "\n\n".join(blocks) + "\n"


def to_csv(grids: Sequence[Grid]) -> str:
    """One table as it is; several in long form, under a column that names each."""
    grids = [oriented(grid) for grid in grids]
    if len(grids) == 1:
        return csv_text(grids[0].values())
    tables = [(grid.key, *grid.values()) for grid in grids]
    titles = list(dict.fromkeys(title for _, header, *_ in tables for title in header))
    rows = [(key, dict(zip(header, row, strict=True))) for key, header, *body in tables for row in body]
    return csv_text([["Table", *titles], *([key, *(row.get(title, "") for title in titles)] for key, row in rows)])
