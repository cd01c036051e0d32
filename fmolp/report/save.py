"""Renders a result in the format that an extension names."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from fmolp.errors import InputError, listed
from fmolp.formats.files import write_files
from fmolp.report.shown import Shown
from fmolp.report.tables.grid import Grid, Options
from fmolp.report.tables.widths import parse_width
from fmolp.report.writers.latex import to_latex
from fmolp.report.writers.latex_text import warn_of_missing_letters
from fmolp.report.writers.plain_text import to_csv, to_markdown, to_text
from fmolp.results.comparison import Solution, comparison_of
from fmolp.results.kinds import kind_of
from fmolp.results.stored import Stored, document, dumps

FORMATS = {"table": ".txt", "json": ".json", "csv": ".csv", "markdown": ".md", "latex": ".tex"}
FIGURES = (".pdf", ".svg", ".png")
SUFFIXES = (*FORMATS.values(), ".xlsx", ".docx", ".html", *FIGURES)


def save(
    result: "Stored | Solution",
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
    transpose: bool = False,
    width: str | None = None,
    base: str | None = None,
) -> None:
    """Write a result by extension: .json, .csv, .md, .tex, .txt, .xlsx, .docx, .html; a figure as .pdf, .svg or .png.

    `table` and `figure` choose which ("all" for every table); `labels` renames methods, objectives and columns;
    `caption` and `label` are the first table's; `standalone` makes LaTeX a whole document. `transpose` turns the
    tables; `width` is the page's, such as "84mm" or "ieee-column"; `base` is the method that the table `relative`
    measures from. A failed write leaves an existing file as it was.
    """
    options = Options(table, figure, digits, columns, labels or {}, caption, label, standalone, transpose, width, base)
    save_all(comparison_of(result) if isinstance(result, Solution) else result, [Path(path)], options)


def suffix_for(path: Path) -> str:
    suffix = {".markdown": ".md", ".htm": ".html"}.get(path.suffix.lower(), path.suffix.lower())
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: the extension names the format, and must be {listed(SUFFIXES, 'or', 20)}")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder")
    return suffix


def save_all(result: Stored, paths: Sequence[Path], options: Options) -> None:
    write_files({path: render(result, suffix_for(path), options, path.parent) for path in paths})


def render(result: Stored, suffix: str, options: Options, folder: Path | None = None) -> str | bytes:
    """`folder` is where it will be kept, to which JSON names its instance."""
    if suffix == ".json":
        kind_of(result)
        return dumps(document(result, folder))
    shown = Shown(result, suffix, options)
    content = _rendered(shown, suffix)
    if suffix != ".tex":
        return content
    warn_of_missing_letters(str(content))
    return shown.with_own_latex(str(content))


def _rendered(shown: Shown, suffix: str) -> str | bytes:
    contents, options = shown.contents, shown.options
    if suffix in FIGURES:
        return shown.drawing().render(suffix)
    if suffix == ".csv" and not _shapes_a_table(options):
        return contents.data()
    if suffix in contents.documents and not (options.tables or options.columns):
        return contents.documents[suffix]()
    grids = shown.grids(everything=suffix == ".html")
    if suffix == ".html":
        from fmolp.report.page import to_html

        return to_html(contents, grids, options)
    if suffix in (".xlsx", ".docx"):
        from fmolp.report.writers.office import to_docx, to_xlsx

        return to_xlsx(grids) if suffix == ".xlsx" else to_docx(grids, parse_width(options.width).points)
    return render_grids(grids, suffix, options, options.stem or contents.name)


def render_grids(grids: Sequence[Grid], suffix: str, options: Options, name: str) -> str:
    if suffix == ".tex":
        return to_latex(grids, options, name)
    if suffix == ".txt":
        return to_text(grids, parse_width(options.width).characters)
    return to_markdown(grids) if suffix == ".md" else to_csv(grids)


def _shapes_a_table(options: Options) -> bool:
    chosen = (options.tables, options.columns, options.labels, options.transpose, options.base)
    return any(chosen) or options.digits is not None
