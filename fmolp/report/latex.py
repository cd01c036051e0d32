"""Tables in LaTeX. A fragment needs only booktabs, and longtable where a table outruns a page."""

import re
import unicodedata
from collections.abc import Sequence

from fmolp.report.grid import Cell, Column, Grid, Note, Options, printable, typeset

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
            [
                "alpha",
                "beta",
                "gamma",
                "delta",
                "varepsilon",
                "zeta",
                "eta",
                "theta",
                "iota",
                "kappa",
                "lambda",
                "mu",
                "nu",
                "xi",
                "pi",
                "rho",
                "sigma",
                "tau",
                "upsilon",
                "varphi",
                "chi",
                "psi",
                "omega",
                "Gamma",
                "Delta",
                "Theta",
                "Lambda",
                "Xi",
                "Pi",
                "Sigma",
                "Phi",
                "Psi",
                "Omega",
            ],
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
# The lines of a page, beyond which a table cannot float.
_LINES = 42

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage{booktabs,graphicx,longtable}
\begin{document}
"""


def escaped(text: str) -> str:
    text = unicodedata.normalize("NFC", printable(text))
    text = "".join(map(_character, text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", text)  # no ligatures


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
    texts = [escaped(note.text) + r"\par" for note in notes]
    return [r"\parbox{\linewidth}{\footnotesize\raggedright", *texts, "}"] if notes else []


def _floating(grid: Grid, caption: str) -> list[str]:
    lines = [r"\begin{table}[htbp]", r"\centering\small\setlength{\tabcolsep}{3pt}", caption, r"\smallskip"]
    for panel in grid.panels(_PAGE, _GAP):
        aligns, header, rows = _lines(panel)
        # The table is spread to the margins. Where it is wider than they are it is shrunk, given graphicx.
        lines += [r"\def\fmolprows{\toprule", header, r"\midrule", *rows, r"\bottomrule}"]
        lines += [
            rf"\sbox0{{\begin{{tabular}}{{@{{}}{aligns}@{{}}}}\fmolprows\end{{tabular}}}}",
            r"\ifdim\wd0>\linewidth\ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\else",
            rf"\begin{{tabular*}}{{\linewidth}}{{@{{\extracolsep{{\fill}}}}{aligns}@{{}}}}\fmolprows\end{{tabular*}}\fi",
            r"\par\medskip",
        ]
    return [*lines, *_notes(grid.footnotes()), r"\end{table}"]


def _long(grid: Grid, caption: str) -> list[str]:
    lines = [r"\begingroup\small\setlength{\tabcolsep}{3pt}"]
    for number, panel in enumerate(grid.panels(_PAGE, _GAP)):
        aligns, header, rows = _lines(panel)
        head = [r"\toprule", header, r"\midrule"]
        first = [] if number else [caption + r" \\", *head, r"\endfirsthead"]
        lines += [
            rf"\begin{{longtable}}{{@{{}}{aligns}@{{}}}}",
            *first,
            *head,
            r"\endhead",
            r"\bottomrule",
            r"\endfoot",
        ]
        lines += [*rows, r"\end{longtable}", *([r"\addtocounter{table}{-1}"] if number else [])]
    return [*lines, r"\noindent", *_notes(grid.footnotes()), r"\endgroup"]


def _height(grid: Grid) -> float:
    heights = [sum(cell.text.count("\n") + 1 for cell in panel.columns[0].cells) for panel in grid.panels(_PAGE, _GAP)]
    lines = sum(len(text) // _PAGE + 1 for text in (grid.caption, *(note.text for note in grid.footnotes())))
    return sum(rows + 3 for rows in heights) + 0.85 * lines + 1


def to_latex(grids: Sequence[Grid], options: Options, stem: str) -> str:
    """`stem` starts each table's label."""
    blocks = []
    for grid in grids:
        label = options.label or f"tab:{re.sub('[^a-z0-9]+', '-', stem.lower()).strip('-')}-{grid.key}"
        label += f"-{grid.key}" if options.label and grid is not grids[0] else ""
        caption = rf"\caption{{{escaped(grid.caption)}}}\label{{{label}}}"
        blocks.append("\n".join((_long if _height(grid) > _LINES else _floating)(grid, caption)))
    body = "\n\n".join(blocks) + "\n"
    if options.standalone:
        return _PREAMBLE + body + "\\end{document}\n"
    packages = "booktabs,graphicx" + (",longtable" if r"\begin{longtable}" in body else "")
    return f"% Needs \\usepackage{{{packages}}}\n{body}"
