"""One self-contained HTML report."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from typing import Any

import jinja2

from fmolp.report.contents import Contents
from fmolp.report.tables.grid import Grid, Options, printable
from fmolp.report.tables.layout import Page, fitted
from fmolp.report.writers.latex import to_latex

# A table with more rows than this starts folded.
_FOLDED_FROM = 40
# In characters, as many as the page holds. A table scrolls in a window that is narrower.
_PAGE = Page(140, in_full=True)


def to_html(contents: Contents, grids: Sequence[Grid], options: Options) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True)
    source = resources.files("fmolp.report").joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        title=printable(contents.title),
        description=printable(contents.description),
        findings=[printable(sentence) for sentence in contents.findings()],
        tables=[_table(grid, contents, options) for grid in grids],
        figures=[
            (printable(drawing.caption), printable(drawing.about), base64.b64encode(drawing.render(".svg")).decode())
            for drawing in contents.figures().values()
        ],
        facts={key.replace("_", " "): printable(text) for key, text in contents.facts.items()},
    )


def _table(grid: Grid, contents: Contents, options: Options) -> dict[str, Any]:
    panels, description = fitted(grid, _PAGE), printable(contents.description)
    return {
        "key": grid.key,
        "caption": printable(grid.caption),
        "panels": panels,
        "characters": round(max(map(_PAGE.size_of, panels))),
        "folded": len(panels[0].rows()) > _FOLDED_FROM,
        # The description stands once, at the top of the page.
        "notes": [note for note in panels[0].footnotes() if not (description and note.text.endswith(description))],
        "latex": to_latex([replace(grid, lead=[])], replace(options, standalone=False, label=None), contents.name),
    }
