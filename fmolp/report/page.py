"""One self-contained HTML report."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources

import jinja2

from fmolp.report.contents import Contents
from fmolp.report.tables.grid import Column, Grid, Options, printable
from fmolp.report.tables.layout import Page, fitted
from fmolp.report.tables.reshaping import each_column, for_reading
from fmolp.report.writers.latex import to_latex

# A table with more rows than this starts folded.
_FOLDED_FROM = 40
# The characters that fit across a desktop window or a printed page.
_PAGE = Page(150)


def to_html(contents: Contents, grids: Sequence[Grid], options: Options) -> str:
    name, description = contents.name, contents.description
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True)
    template = environment.from_string(
        resources.files("fmolp.report").joinpath("page.html").read_text(encoding="utf-8")
    )
    plain = replace(options, standalone=False, label=None)
    return template.render(
        title=printable(contents.title),
        description=printable(description),
        findings=[printable(sentence) for sentence in contents.findings()],
        tables=[
            {
                "grid": grid,
                "panels": _panels(grid),
                "caption": printable(grid.caption),
                "notes": [
                    note
                    for note in grid.footnotes()
                    if not description or not note.text.endswith(printable(description))
                ],
                "latex": to_latex([grid], plain, name),
                "folded": len(grid.rows()) > _FOLDED_FROM,
            }
            for grid in grids
        ],
        figures=[
            (printable(drawing.caption), printable(drawing.about), base64.b64encode(drawing.render(".svg")).decode())
            for drawing in contents.figures().values()
        ],
        facts={key.replace("_", " "): printable(text) for key, text in contents.facts.items()},
    )


def _panels(grid: Grid) -> list[Grid]:
    """The page drops no column."""
    ordered = for_reading(grid)
    return fitted(each_column(ordered, Column.kept), _PAGE)
