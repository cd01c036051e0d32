"""Tables for a terminal, Markdown and CSV."""

import re
import textwrap
from collections.abc import Sequence

from tabulate import tabulate

from fmolp.formats.tables.table import csv_text
from fmolp.report.tables.grid import Cell, Grid, Note, printable
from fmolp.report.tables.layout import panels

WIDTH = 80

# An underscore inside a word, and brackets that no `(` follows, mean nothing in Markdown and are left to read plainly.
_MARKDOWN = re.compile(r"[\\`*<>|&$~#@^]|(?<![^\W_])_|_(?![^\W_])|(?<=\])[(\[:{]|(?<=!)\[|:(?=[\w+-]+:|//)|^[-+]")


def once(grids: Sequence[Grid], marks_best: bool = True) -> list[tuple[Grid, list[Note]]]:
    """Each table with those of its notes that no earlier table has shown."""
    seen: set[Note] = set()
    paired = []
    for grid in grids:
        notes = [note for note in grid.footnotes(marks_best) if note not in seen]
        seen.update(notes)
        paired.append((grid, notes))
    return paired


def _laid_out(grid: Grid, rows: list[list[str]], headers: list[str], style: str) -> str:
    aligns = ["right" if column.numeric else "left" for column in grid.columns]
    if not rows:
        return tabulate([[""] * len(headers)], headers, style, disable_numparse=True)
    return tabulate(rows, headers, style, colalign=aligns, disable_numparse=True)


def to_text(grids: Sequence[Grid], width: int = WIDTH) -> str:
    blocks = []
    for grid, notes in once(grids, marks_best=False):
        blocks.append(textwrap.fill(printable(grid.caption), width))
        blocks += [_panel(panel) for panel in panels(grid, width, 2)]
        lines = [note.text for note in notes]
        if lines:
            blocks.append(
                "\n".join(textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False) for line in lines)
            )
    return "\n\n".join(blocks) + "\n"


def _panel(grid: Grid) -> str:
    # tabulate pads each header by two, which a table that only just fits cannot spare; so the header goes in as a row.
    rule = ["-" * column.width for column in grid.columns]
    rows = [
        [column.title for column in grid.columns],
        rule,
        *([cell.text for cell in row] for row in grid.rows()),
    ]
    return _laid_out(grid, rows, [], "plain")


def escaped_markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda found: "\\" + found[0], printable(text))


def to_markdown(grids: Sequence[Grid]) -> str:
    def shown(cell: Cell) -> str:
        text = cell.text if cell.value is not None else escaped_markdown(cell.text)
        return f"**{text}**" if cell.best else text

    blocks = []
    for grid, notes in once(grids):
        headers = [escaped_markdown(column.title) for column in grid.columns]
        blocks.append(f"**{escaped_markdown(grid.caption.strip())}**")
        blocks.append(_laid_out(grid, [[shown(cell) for cell in row] for row in grid.rows()], headers, "pipe"))
        if notes:
            blocks.append("\n".join(f"- {escaped_markdown(note.text)}" for note in notes))
    return "\n\n".join(blocks) + "\n"


def to_csv(grids: Sequence[Grid]) -> str:
    """One table as it is; several in long form, under a column that names each."""
    if len(grids) == 1:
        return csv_text(grids[0].values())
    tables = [(grid.key, *grid.values()) for grid in grids]
    titles = list(dict.fromkeys(title for _, header, *_ in tables for title in header))
    rows = [(key, dict(zip(header, row, strict=True))) for key, header, *body in tables for row in body]
    return csv_text([["Table", *titles], *([key, *(row.get(title, "") for title in titles)] for key, row in rows)])
