"""Tables in LaTeX, as an author would write them: a `table`, a `tabular` with booktabs' rules, and a row to a line.

Nothing is measured when the paper is compiled. Each table is fitted here, from the widths of its characters.
"""

import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from fmolp.report.tables.grid import Cell, Column, Grid, Options
from fmolp.report.tables.layout import Page, cut_to, height_of, in_largest_type
from fmolp.report.tables.reshaping import for_paper
from fmolp.report.tables.widths import A4, NAMED, POINTS, parse_width
from fmolp.report.writers.latex_text import escaped as escaped
from fmolp.report.writers.latex_text import prose
from fmolp.report.writers.type_widths import ems


class _Type(NamedTuple):
    command: str
    em: float
    """In points. Small sizes of Computer Modern are wide for their height."""
    line: float
    padding: int

    def page(self, width: float) -> Page:
        return Page(width, 2 * self.padding, lambda column: self.em * ems(column), _HEIGHT / self.line)


# From the largest. \small is taken at its size in a 12 pt paper, and the others are the same in every paper.
SIZES = (
    _Type(r"\small", 10.95, 13.6, 6),
    _Type(r"\fontsize{9}{11}\selectfont", 9.25, 11, 4),
    _Type(r"\fontsize{8}{10}\selectfont", 8.5, 10, 3),
    _Type(r"\fontsize{7}{9}\selectfont", 8.0, 9, 2),
)
# The points of a short page's height that are left for rows and notes, below a caption. A longer table goes on in
# further floats: longtable cannot be set in two columns.
_HEIGHT = 500
# LaTeX holds only so many floats that are waiting for a page.
_MOST_WAITING = 10
# Cells are padded so that the source lines up, unless they are longer than this.
_ALIGNED = 40


def to_latex(grids: Sequence[Grid], options: Options, stem: str) -> str:
    """`stem` starts each table's label."""
    width = parse_width(options.width).points
    blocks = []
    labels: dict[str, str] = {}
    for grid in grids:
        label = options.label or f"tab:{slug(stem)}-{slug(grid.key)}"
        label += f"-{slug(grid.key)}" if options.label and grid is not grids[0] else ""
        labels[grid.key] = label + f"-{len(labels) + 1}" * (label in labels.values())
    for grid in grids:
        kind = "table" if options.standalone else floating("table", width, options.in_paper)
        for text, key in zip_longest(grid.lead, grid.refers_to[: len(grid.lead)]):
            text = prose(text) + (rf" See Table~\ref{{{labels[key]}}}." if key in labels else "")
            blocks.append(textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False))
        blocks.append("\n".join(_floats(grid, kind, labels[grid.key], width)))
    body = "\n\n".join(blocks) + "\n"
    if options.standalone:
        return document(body, width)
    return f"% Needs \\usepackage{{booktabs}}. Fitted to a width of {width / POINTS['mm']:.0f} mm.\n{body}"


def floating(kind: str, width: float, in_paper: bool) -> str:
    """The environment of a table or a figure. On a page of two columns, one with a star spans both.

    Only such a page is wider than A4's text. A paper's fragments may go to any journal, and a star is
    harmless in one column.
    """
    return kind + "*" * (width > (NAMED["ieee-column"] if in_paper else A4) + 1)


def document(body: str, width: float = A4, preamble: str = "") -> str:
    """A whole document on A4, or on wider paper where the text needs it."""
    millimetres = width / POINTS["mm"]
    paper = "a4paper" if millimetres <= 190 else f"paperwidth={millimetres + 50:.0f}mm,paperheight=297mm"
    return rf"""\documentclass{{article}}
\usepackage[{paper},textwidth={millimetres:.4g}mm,vmargin=25mm]{{geometry}}
\ifdefined\Umathcode\else\usepackage[T1]{{fontenc}}\fi % LuaLaTeX and XeLaTeX would lose letters by it
\IfFileExists{{lmodern.sty}}{{\usepackage{{lmodern}}}}{{}}
\usepackage{{amsmath,amssymb,booktabs}}
\DeclareSymbolFont{{largesymbols}}{{OMX}}{{cmex}}{{m}}{{n}} % sums in the size of their text
{preamble}\begin{{document}}
{body}\end{{document}}
"""


def slug(name: str) -> str:
    return re.sub("[^a-z0-9]+", "-", name.lower()).strip("-")


def _floats(grid: Grid, kind: str, label: str, width: float) -> list[str]:
    pieces, chosen = in_largest_type(for_paper(grid), [size.page(width) for size in SIZES])
    size = SIZES[chosen]
    note, left_out = pieces[0].brief_note(), pieces[0].left_out
    across = width / (0.5 * size.em)
    foot = sum(map(len, note)) // across + 1 if note else 0
    pages = _pages(pieces, _HEIGHT / size.line - 2 * (len(grid.caption) // across), foot)
    lines = [f"% Left out for want of room: {', '.join(column.title for column in left_out)}."] if left_out else []
    for number, page in enumerate(pages):
        heading = [rf"\caption{{{prose(grid.caption)}}}", rf"\label{{{label}}}"]
        body = [
            r"\centering",
            *([r"\tablename~\thetable{} (continued)\par"] if number else heading),
            r"\smallskip",
            size.command,
            *([rf"\setlength{{\tabcolsep}}{{{size.padding}pt}}"] if size is not SIZES[0] else []),
        ]
        for index, panel in enumerate(page):
            body += ([r"\par\medskip"] if index else []) + _tabular(panel, size)
        if note and page is pages[-1]:
            body += [r"\par\smallskip" + r"\raggedright" * (foot > 1), " ".join(map(prose, note))]
        lines += [rf"\begin{{{kind}}}[htbp]", *(f"  {line}" for line in body), rf"\end{{{kind}}}"]
        lines += [r"\clearpage"] if (number + 1) % _MOST_WAITING == 0 else []
    return lines


def _pages(pieces: list[Grid], room: float, foot: float) -> list[list[Grid]]:
    """The panels on each page. One that no page can hold is cut between rows. The last page also holds `foot` lines."""
    parts = [part for piece in pieces for part in cut_to(piece, room - 2 - (foot if piece is pieces[-1] else 0))]
    pages: list[list[Grid]] = [[]]
    for part in parts:
        wanted = sum(height_of(other) + 2 for other in (*pages[-1], part)) + (foot if part is parts[-1] else 0)
        if pages[-1] and wanted > room:
            pages.append([])
        pages[-1].append(part)
    return pages


def _tabular(grid: Grid, size: _Type) -> list[str]:
    titles = [_lines(column.title) for column in grid.columns]
    headings = [list(row) for row in zip_longest(*titles, fillvalue="")]
    rows = [[_cell(cell, column) for cell, column in zip(row, grid.columns, strict=True)] for row in grid.rows()]
    lines = _lined_up([*headings, *rows])
    return [
        rf"\begin{{tabular}}{{@{{}}{''.join(_alignment(column, size) for column in grid.columns)}@{{}}}}",
        *(f"  {line}" for line in (r"\toprule", *lines[: len(headings)], r"\midrule", *lines[len(headings) :])),
        r"  \bottomrule",
        r"\end{tabular}",
    ]


def _lines(text: str) -> list[str]:
    return [escaped(line.strip()) for line in text.split("\n")] if "\n" in text else [escaped(text)]


def _alignment(column: Column, size: _Type) -> str:
    if column.numeric:
        return "r"
    return f"p{{{size.em * ems(column):.1f}pt}}" if any("\n" in cell.text for cell in column.cells) else "l"


def _cell(cell: Cell, column: Column) -> str:
    lines = _lines(cell.printed)
    if column.numeric and len(lines) > 1:  # words in a turned table
        return r"\shortstack[r]{" + r"\\".join(lines) + "}"
    text = r"\newline\hspace*{0.6em}".join(lines)
    if cell.best and "$" in text:
        return rf"\textbf{{\boldmath {text}}}"
    return rf"\textbf{{{text}}}" if cell.best else text


def _lined_up(rows: list[list[str]]) -> list[str]:
    columns = zip(*rows, strict=True)
    widths = [max((len(text) for text in texts if len(text) <= _ALIGNED), default=0) for texts in columns]
    return [" & ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)) + r" \\" for row in rows]
