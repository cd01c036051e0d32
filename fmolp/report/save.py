"""Renders a result in the format that an extension names."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fmolp.errors import InputError, listed, unknown
from fmolp.formats.files import write_files
from fmolp.formats.tables.table import csv_text
from fmolp.report.tables import comparison as comparison_tables
from fmolp.report.tables import study as study_tables
from fmolp.report.tables.grid import Grid, Options, spellings
from fmolp.report.writers.latex import to_latex
from fmolp.report.writers.plain_text import to_csv, to_markdown, to_text
from fmolp.results.comparison import Comparison, Front, Solution, comparison_of, plan_of
from fmolp.results.stored import document, dumps
from fmolp.results.study import Study

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

Reportable = Comparison | Front | Study

FORMATS = {"table": ".txt", "json": ".json", "csv": ".csv", "markdown": ".md", "latex": ".tex"}
FIGURES = (".pdf", ".svg", ".png")
SUFFIXES = (*FORMATS.values(), ".xlsx", ".docx", ".html", *FIGURES)

_NEEDS = {
    "ranges": "compare with --ranges",
    "payoff": "it needs the payoff table, which the rows of `single` give",
    "front": "compare with --front",
    "map": "it needs `solve` on a network whose tables give coordinates",
    "pairs": "the study has too few instances",
    "sweep": "the study sweeps nothing",
}


def save(
    result: Reportable | Solution,
    path: str | os.PathLike[str],
    *,
    table: str | None = None,
    figure: str | None = None,
    digits: int | None = None,
    columns: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    caption: str | None = None,
    label: str | None = None,
    standalone: bool = False,
) -> None:
    """Write a result by extension: .json, .csv, .md, .tex, .txt, .xlsx, .docx, .html; a figure as .pdf, .svg or .png.

    `table` and `figure` choose which ("all" for every table); `labels` renames methods; `caption` and `label` are the
    table's; `standalone` makes LaTeX a whole document. A failed write leaves an existing file as it was.
    """
    if not isinstance(result, Reportable | Solution):
        raise InputError(f"save takes a comparison, a solution, a front or a study, not {type(result).__name__}")
    options = Options(table, figure, digits, columns, labels or {}, caption, label, standalone)
    save_all(comparison_of(result) if isinstance(result, Solution) else result, [Path(path)], options)


def suffix_for(path: Path) -> str:
    suffix = {".markdown": ".md", ".htm": ".html"}.get(path.suffix.lower(), path.suffix.lower())
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the extension names the format, and must be {listed(SUFFIXES, 'or', 20)}")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder")
    return suffix


def save_all(result: Reportable, paths: Sequence[Path], options: Options) -> None:
    write_files({path: render(result, suffix_for(path), options, path.parent) for path in paths})


def render(result: Reportable, suffix: str, options: Options, folder: Path | None = None) -> str | bytes:
    """`folder` is where it will be kept, to which JSON names its instance."""
    if suffix == ".json":
        return dumps(document(result, folder))
    _check_labels(result, options)
    if suffix in FIGURES:
        drawings = _drawings(result, options)
        if options.figure is None and not drawings:
            raise InputError("there is no figure to draw: no run has a plan with two objectives or a membership")
        name = next(iter(drawings)) if options.figure is None else options.figure
        if name not in drawings:
            raise _absent("figure", name, drawings)
        return drawings[name].render(suffix)
    if suffix == ".csv" and replace(options, figure=None, caption=None, label=None, standalone=False) == Options():
        return _data(result)
    grids = _grids(result, options, everything=suffix == ".html")
    if suffix == ".html":
        from fmolp.report.page import to_html

        return to_html(result, grids, list(_drawings(result, options).values()), options)
    if suffix in (".xlsx", ".docx"):
        from fmolp.report.writers.office import to_docx, to_xlsx

        return (to_xlsx if suffix == ".xlsx" else to_docx)(grids)
    return render_grids(grids, suffix, options, result.name if isinstance(result, Study) else result.instance.name)


def render_grids(grids: Sequence[Grid], suffix: str, options: Options, name: str) -> str:
    return (
        to_latex(grids, options, name)
        if suffix == ".tex"
        else {".txt": to_text, ".md": to_markdown, ".csv": to_csv}[suffix](grids)
    )


def _data(result: Reportable) -> str:
    """The CSV that is for programs: every figure in full, under the JSON's names."""
    if isinstance(result, Study):
        return result.csv()
    if isinstance(result, Front):
        return csv_text([[objective.name for objective in result.objectives], *result.points])
    if plan_of(result):
        return to_csv(list(comparison_tables.plan_tables(result, Options()).values()))
    columns = result.columns()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])


def _grids(result: Reportable, options: Options, everything: bool) -> list[Grid]:
    if isinstance(result, Study):
        available, usual = study_tables.tables_of(result, options), list(study_tables.USUAL_TABLES)
    else:
        available, usual = comparison_tables.tables_of(result, options), comparison_tables.usual_tables(result)
    if options.table == "all" or (options.table is None and everything):
        # A comparison's front is there to be drawn; as a table it is given only by name.
        names = [name for name in available if name != "front" or isinstance(result, Front)]
    elif options.table is None:
        names = [name for name in usual if name in available]
    else:
        names = [name.strip() for name in options.table.split(",")]
    for name in names:
        if name not in available:
            raise _absent("table", name, available)
    first, *rest = (available[name] for name in dict.fromkeys(names))
    first = first.only(options.columns) if options.columns else first
    return [replace(first, caption=options.caption or first.caption), *rest]


def _drawings(result: Reportable, options: Options) -> dict[str, "Drawing"]:
    from fmolp.report.figures import comparison as comparison_figures
    from fmolp.report.figures import study as study_figures

    return (
        study_figures.figures_of(result, options)
        if isinstance(result, Study)
        else comparison_figures.figures_of(result, options)
    )


def _absent(kind: str, name: str, available: Mapping[str, object]) -> InputError:
    if name in _NEEDS:
        return InputError(f"this result has no {kind} {name!r}: {_NEEDS[name]}")
    return unknown(kind, name, available)


def _check_labels(result: Reportable, options: Options) -> None:
    if isinstance(result, Study):
        methods = [summary.method for summary in result.statistics.methods]
    else:
        methods = [row.method for row in result.results] if isinstance(result, Comparison) else []
    for name in options.labels:
        if name not in (known := [spelt for method in methods for spelt in spellings(method)]):
            raise unknown("method to label", name, dict.fromkeys(known))
