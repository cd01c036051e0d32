"""Tables in LaTeX. A fragment needs only booktabs, and longtable where a table outruns a page."""

import re
import unicodedata
from collections.abc import Sequence

from fmolp.report.grid import Cell, Grid, Note, Options, printable

_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},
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
    return re.sub(r"([-',])(?=\1)", r"\1{}", "".join(map(_character, text)))  # no ligatures


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    if char in _ONLY_T1:
        return rf"{{\ifdefined\Umathcode\else\fontencoding{{T1}}\selectfont\fi {char}}}"
    if _ANYWHERE.fullmatch(char) and char not in _NOWHERE:
        return char
    # XeLaTeX and LuaLaTeX set the character itself; pdfLaTeX, which would stop, shows its code point.
    return rf"\ifdefined\Umathcode {char}\else{{[}}U+{ord(char):04X}{{]}}\fi{{}}"


def _cell(cell: Cell, numeric: bool) -> str:
    text = escaped(cell.text)
    if cell.value is not None:
        text = re.sub(r"e\+?(-?)0*(\d+)$", r"$\\times 10^{\1\2}$", cell.text)
        text = "$-$" + text[1:] if text.startswith("-") else text
    if cell.best:
        text = rf"{{\fontseries{{b}}\selectfont {text}}}"  # the bold whose digits are as wide as the plain ones
    mark = rf"\textsuperscript{{{escaped(cell.mark)}}}" if cell.mark else ""
    return text + (rf"\rlap{{{mark}}}" if numeric and mark else mark)


def _lines(grid: Grid) -> tuple[str, str, list[str]]:
    """The column specification, the header and the rows."""
    columns = grid.columns
    header = " & ".join("$L$" if column.key == "level" else escaped(column.title) for column in columns) + r" \\"
    rows = [
        " & ".join(_cell(c, column.numeric) for c, column in zip(row, columns, strict=True)) + r" \\"
        for row in grid.rows()
    ]
    return "".join("r" if column.numeric else "l" for column in columns), header, rows


def _notes(notes: list[Note]) -> list[str]:
    if not notes:
        return []
    texts = [(rf"\textsuperscript{{{escaped(note.mark)}}}" if note.mark else "") + escaped(note.text) for note in notes]
    return [r"\parbox{\linewidth}{\footnotesize\raggedright", *texts, "}"]


def _floating(grid: Grid, caption: str) -> list[str]:
    lines = [r"\begin{table}[htbp]", r"\centering\small\setlength{\tabcolsep}{3pt}", caption, r"\smallskip"]
    for panel in grid.panels(_PAGE, _GAP):
        aligns, header, rows = _lines(panel)
        body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
        lines += [r"\sbox0{%", rf"\begin{{tabular}}{{@{{}}{aligns}@{{}}}}", *body, r"\end{tabular}}%"]
        # In a column narrower than a page the table is shrunk, given graphicx, rather than run over the margin.
        lines += [
            r"\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi",
            r"\usebox0\par\medskip",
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
    words = len(grid.caption) + sum(len(note.text) + 1 for note in grid.footnotes())
    return len(grid.panels(_PAGE, _GAP)) * (len(grid.rows()) + 3) + words / _PAGE + 2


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
