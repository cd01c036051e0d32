"""One self-contained HTML report."""

import base64
from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib import resources
from typing import TYPE_CHECKING

import jinja2

from fmolp.report.findings import findings
from fmolp.report.tables.grid import Grid, Options, printable
from fmolp.report.tables.layout import panels
from fmolp.report.writers.latex import to_latex
from fmolp.results.comparison import Comparison, Front
from fmolp.results.study import Study

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

# A table with more rows than this starts folded.
_FOLDED_FROM = 40
# The characters that fit across a desktop window or a printed page, and between columns.
_PAGE, _GAP = 116, 2


def to_html(
    result: Comparison | Front | Study, grids: Sequence[Grid], drawings: Sequence["Drawing"], options: Options
) -> str:
    if isinstance(result, Study):
        name, title = result.name, f"Results of {result.name}"
        description = ""
        first = asdict(result.cases[0].settings)
        settings = {
            key: ", ".join(dict.fromkeys(str(getattr(case.settings, key)) for case in result.cases)) for key in first
        }
        facts = {"runs": "each solved cold" if result.isolated else "sharing one pool for each model"}
    else:
        name, description = result.instance.name, result.instance.description
        title = f"{'Pareto front of' if isinstance(result, Front) else 'Methods compared on'} {name}"
        settings = {key: str(value) for key, value in asdict(result.settings).items()}
        sizes = result.instance.variables, result.instance.rows
        facts = {"instance": f"{sizes[0] or 0:,} variables, {sizes[1] or 0:,} rows", "sha256": result.instance.sha256}
    facts |= {key: text for key, text in settings.items() if text != "None"}
    facts |= {key: str(value) for key, value in result.provenance.items() if key != "statistics"}

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True)
    template = environment.from_string(
        resources.files("fmolp.report").joinpath("page.html").read_text(encoding="utf-8")
    )
    plain = replace(options, standalone=False, label=None)
    return template.render(
        title=printable(title),
        description=printable(description),
        findings=[printable(sentence) for sentence in findings(result, options)],
        tables=[
            {
                "grid": grid,
                "panels": panels(grid, _PAGE, _GAP),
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
            (printable(drawing.caption), base64.b64encode(drawing.render(".svg")).decode()) for drawing in drawings
        ],
        facts={key.replace("_", " "): printable(text) for key, text in facts.items()},
    )
