"""Tables in LaTeX. A fragment needs only booktabs, and graphicx to shrink a table that a narrow page cannot hold."""

import re
import unicodedata
from collections.abc import Sequence

from fmolp.report.tables.grid import Cell, Column, Grid, Note, Options, printable, typeset
from fmolp.report.tables.layout import cut_to, height_of, panels, size_of, unasked_breaks

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi chi "
    "psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},
    **{
        char: rf"\textsuperscript{{{plain}}}" for char, plain in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", ["$-$", *"0123456789"], strict=True)
    },
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    **{
        char: rf"\ensuremath{{{command}}}"
        for char, command in zip(
            "−≤≥≠≈∞∑√→←₀₁₂₃₄₅₆₇₈₉",
            [
                *[r"-", r"\leq", r"\geq", r"\neq", r"\approx", r"\infty", r"\sum", r"\surd", r"\to", r"\gets"],
                *(f"_{digit}" for digit in range(10)),
            ],
            strict=True,
        )
    },
    **{
        char: rf"\ensuremath{{\{name}}}"
        for char, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
            _GREEK.split(),
            strict=True,
        )
    },
}
# What pdfLaTeX sets from UTF-8 in any font encoding, and what it sets only in T1.
_ANYWHERE = re.compile("[ -~\xa0-\u017e\u0218-\u021b–—‘’“”…€†‡•]")
_ONLY_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų‚„‹›"
_NOWHERE = "ĦħĸĿŀŉŦŧ"
# The text width of the article class, in characters of \small, and the least gap between columns.
_PAGE, _GAP = 78, 1.6
# A table may be shrunk by this much where that saves a panel; and up to this width it suits one of two columns.
_SHRUNK, _ONE_COLUMN = 1.15, 50
# The lines of a page at 12 pt. A longer table goes on in further floats: longtable cannot be set in two columns.
_LINES = 42
# LaTeX holds only so many floats that are waiting for a page.
_MOST_WAITING = 10

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{booktabs,graphicx}
\begin{document}
"""


def escaped(text: str) -> str:
    text = unicodedata.normalize("NFC", printable(text))
    text = "".join(map(_character, text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", text)  # no ligatures


def _prose(text: str) -> str:
    """As `escaped`, with places to break a name that is longer than any word."""
    return r"\allowbreak{}".join(map(escaped, re.findall(r".*?\S{24}(?=\S{4})|.+", printable(text))))


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    if char in _ONLY_T1:
        return rf"{{\ifdefined\Umathcode\else\fontencoding{{T1}}\selectfont\fi {char}}}"
    if _ANYWHERE.fullmatch(char) and char not in _NOWHERE:
        return char
    # XeLaTeX and LuaLaTeX set the character itself; pdfLaTeX, which would stop, shows its code point.
    return rf"\ifdefined\Umathcode {char}\else{{[}}U+{ord(char):04X}{{]}}\fi{{}}"


def _cell(cell: Cell) -> str:
    text = _stacked(cell.text, "t", "l") if cell.value is None else escaped(typeset(cell.text))
    # This is the bold whose digits are as wide as the plain ones.
    return rf"{{\fontseries{{b}}\selectfont {text}}}" if cell.best else text


def _stacked(text: str, position: str, align: str) -> str:
    if "\n" not in text:
        return escaped(text)
    lines = r"\\".join(map(escaped, text.split("\n")))
    return rf"\begin{{tabular}}[{position}]{{@{{}}{align}@{{}}}}{lines}\end{{tabular}}"


def _heading(column: Column) -> str:
    return "$L$" if column.key == "level" else _stacked(column.title, "b", "r" if column.numeric else "l")


def _lines(grid: Grid) -> tuple[str, str, list[str]]:
    """The column specification, the header and the rows."""
    aligns = "".join("r" if column.numeric else "l" for column in grid.columns)
    header, *rows = [list(map(_heading, grid.columns)), *(list(map(_cell, row)) for row in grid.rows())]
    return aligns, " & ".join(header) + r" \\", [" & ".join(row) + r" \\" for row in rows]


def _notes(notes: list[Note]) -> list[str]:
    texts = [_prose(note.text) + r"\par" for note in notes]
    return [r"\parbox{\linewidth}{\footnotesize\raggedright", *texts, "}"] if notes else []


def _tabular(panel: Grid, spread: bool) -> list[str]:
    aligns, header, rows = _lines(panel)
    plain = rf"\begin{{tabular}}{{@{{}}{aligns}@{{}}}}\fmolprows\end{{tabular}}"
    fitting = (
        rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{aligns}@{{}}}}\fmolprows\end{{tabular*}}"
        if spread
        else r"\usebox0"
    )
    return [
        *(r"\def\fmolprows{\toprule", header, r"\midrule", *rows, r"\bottomrule}"),
        rf"\sbox0{{{plain}}}",
        r"\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else",
        rf"{fitting}\fi\par\medskip",
    ]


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


def _floats(grid: Grid, label: str, standalone: bool) -> list[str]:
    choices = (panels(grid, width, _GAP) for width in (_PAGE, _PAGE * _SHRUNK))
    pieces = min(choices, key=lambda choice: (len(choice), unasked_breaks(choice)))
    width = max(size_of(piece.columns, _GAP) for piece in pieces)
    narrow = len(pieces) == 1 and width <= _ONE_COLUMN
    kind = "table" if narrow or standalone else "table*"
    foot = 0.85 * sum(len(note.text) // (_ONE_COLUMN if narrow else _PAGE) + 1 for note in grid.footnotes())
    pages, lines = _pages(pieces, _LINES - 2 - len(grid.caption) // _PAGE, foot), []
    for number, page in enumerate(pages):
        caption = rf"\caption{{{_prose(grid.caption)}}}\label{{{label}}}"
        lines += [
            rf"\begin{{{kind}}}[htbp]",
            rf"\centering\small\setlength{{\tabcolsep}}{{{6 if narrow else 3}pt}}",
            r"\tablename~\thetable{} (continued)\par" if number else caption,
            r"\smallskip",
            *(line for panel in page for line in _tabular(panel, spread=not narrow)),
            *(_notes(grid.footnotes()) if page is pages[-1] else []),
            rf"\end{{{kind}}}",
            *([r"\clearpage"] if (number + 1) % _MOST_WAITING == 0 else []),
        ]
    return lines


def to_latex(grids: Sequence[Grid], options: Options, stem: str) -> str:
    """`stem` starts each table's label."""
    blocks = []
    for grid in grids:
        label = options.label or f"tab:{re.sub('[^a-z0-9]+', '-', stem.lower()).strip('-')}-{grid.key}"
        label += f"-{grid.key}" if options.label and grid is not grids[0] else ""
        blocks.append("\n".join(_floats(grid, label, options.standalone)))
    body = "\n\n".join(blocks) + "\n"
    if options.standalone:
        return _PREAMBLE + body + "\\end{document}\n"
    return f"% Needs \\usepackage{{booktabs,graphicx}}\n{body}"
