"""A model section for a paper, in LaTeX or Markdown: the nomenclature table, and the numbered equations."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence

from fmolp.report.description import wording
from fmolp.report.description.mathematics import INDENT, lines_of
from fmolp.report.description.notation import Equation, Notation, Phrase, Term
from fmolp.report.description.symbols import Box, joined
from fmolp.report.tables.grid import Options
from fmolp.report.tables.widths import A4, NAMED, parse_width
from fmolp.report.writers.latex import SIZES, document, floating
from fmolp.report.writers.latex_text import prose
from fmolp.report.writers.plain_text import escaped_markdown
from fmolp.report.writers.type_widths import ems_of
from fmolp.results.description import Description

# In ems: an equation's number with the space before it, the least space before "for all", and a line in Markdown.
_NUMBER, _GAP, _MARKDOWN_LINE = 3.5, 2.0, 42.0
# In points, what a page leaves for the nomenclature below its caption. Elsevier's is short, and an unknown one may be.
_PAGE, _SHORT_PAGE = 600, 510
# The equations in one environment, which TeX holds whole in memory.
_MOST_EQUATIONS = 50
_LIST = r"\begin{list}{}{\leftmargin3em\labelwidth2.5em\labelsep0.5em\itemsep0pt\parsep0pt\raggedright}"
_PARAGRAPH = 100


def _lines(equation: Equation, room: float) -> tuple[list[Box], Box | None]:
    """An equation's lines, and its "for all" where that fits beside the last. Else that has lines of its own."""
    lines, for_all = lines_of(equation.body, room), joined(equation.for_all)
    if not equation.for_all:
        return lines, None
    if _reach(lines[-1:], len(lines) > 1) + _GAP + for_all.width <= room:
        return lines, for_all
    return lines + lines_of(equation.for_all, room - INDENT), None


def _reach(lines: Sequence[Box], indented: bool = False) -> float:
    return max(line.width + INDENT * (indented or row > 0) for row, line in enumerate(lines))


def _aligned(lines: Sequence[Box]) -> list[str]:
    """The empty group keeps the spacing of a sign that starts a line."""
    return [f"& {lines[0].latex}", *(rf"& \qquad {{}}{line.latex.rstrip()}" for line in lines[1:])]


def _phrase(phrase: Phrase, escape: Callable[[str], str]) -> str:
    return "".join(f"${part.latex.strip()}$" if isinstance(part, Box) else escape(part) for part in phrase)


def _closing(description: Description) -> str:
    fuzzy = " A tilde marks a fuzzy parameter." if any(entry.fuzzy for entry in description.parameters) else ""
    synthetic = " The data are synthetic." if description.instance.synthetic else ""
    return (
        wording.size_of_model(description)
        + fuzzy
        + synthetic
        + ("" if description.complete else f" {wording.SHORTENED}")
    )


def _caption(description: Description, options: Options) -> str:
    given = options.captions.get("nomenclature", options.caption)
    return given or "Nomenclature" + f" of {description.instance.name}" * (not options.in_paper)


def to_markdown(description: Description, options: Options) -> str:
    notation = Notation(description, _MARKDOWN_LINE, markdown=True, options=options)
    groups = notation.nomenclature()
    meanings = any(term.meaning for terms in groups.values() for term in terms)

    def row(symbol: str, meaning: str, size: str, values: str) -> str:
        return "| " + " | ".join([symbol, *([meaning] if meanings else []), size, values]) + " |"

    table = [row("Symbol", "Meaning", "Size", "Values"), row(":--", ":--", "--:", ":--")]
    for title, terms in groups.items():
        table.append(row(f"*{title}*", "", "", ""))
        table += [
            row(
                f"${term.symbol.latex.strip()}$",
                escaped_markdown(term.meaning),
                f"{term.size:,}",
                _phrase(term.values, escaped_markdown),
            )
            for term in terms
        ]
    blocks = [f"**{escaped_markdown(_caption(description, options))}**", "\n".join(table)]
    blocks += [escaped_markdown(text)] if (text := description.instance.description) else []
    number = 0
    for part, closing in ((notation.blocks(), _closing(description)), (notation.later_blocks(), "")):
        remarks = []
        for words, equations in part:
            blocks.append(_phrase(words, escaped_markdown))
            for equation in equations:
                lines, for_all = _lines(equation, _MARKDOWN_LINE)
                body = lines[0].latex if len(lines) == 1 else "\\begin{aligned}\n" + " \\\\\n".join(_aligned(lines))
                body += rf" \qquad {for_all.latex}" if for_all else ""
                body += "\n\\end{aligned}" if len(lines) > 1 else ""
                number += equation.numbered
                blocks.append(f"$$\n{body}" + (rf" \tag{{{number}}}" if equation.numbered else "") + "\n$$")
                remarks += [f"- ({number}) {_phrase(equation.remark, escaped_markdown)}"] if equation.remark else []
        blocks += filter(None, ["\n".join(remarks), escaped_markdown(closing)])
    return "\n\n".join(blocks) + "\n"


def to_latex(description: Description, options: Options) -> str:
    width = parse_width(options.width).points
    # A whole document is set at 10 pt, as papers in two columns are. Any other may be set at 12 pt.
    line = width / (10 if options.standalone or width < 300 or width > A4 + 1 else 12)
    if options.in_paper and width <= NAMED["elsarticle"]:  # which has a style with two columns too
        line = min(line, NAMED["ieee-column"] / 10)
    notation = Notation(description, line - _NUMBER, markdown=False, options=options)
    stem = _slug(options.stem or description.instance.name) or "model"
    label = options.label or f"tab:{stem}-nomenclature"
    blocks = list(_tables(notation.nomenclature(), description, options, label))
    first, labels = notation.blocks(), set[str]()
    for part, closing in ((first, _closing(description)), (notation.later_blocks(), "")):
        remarks, text = list[str](), list[str]()
        for words, equations in part:
            starts_a_sentence = _phrase(words, str)[:1].isupper()
            text += [""] * (starts_a_sentence and bool(text)) + [_paragraph(_phrase(words, prose))]
            for start in range(0, len(equations), _MOST_EQUATIONS):
                chunk = equations[start : start + _MOST_EQUATIONS]
                own = [_label(f"eq:{stem}-{_slug(equation.name)}", labels) for equation in chunk]
                text += _align(chunk, own, line - _NUMBER)
                remarks += [
                    rf"  \item[\eqref{{{key}}}] {_phrase(equation.remark, prose)}."
                    for equation, key in zip(chunk, own, strict=True)
                    if equation.remark
                ]
        if part is first:
            text[0] = rf"Table~\ref{{{label}}} lists the symbols. {text[0]}"
        blocks += ["\n".join([r"\begingroup\allowdisplaybreaks", *text, r"\endgroup"])] if text else []
        blocks += ["\n".join([_LIST, *remarks, r"\end{list}"])] if remarks else []
        blocks += [_paragraph(prose(closing))] if closing else []
    body = "\n\n".join(blocks) + "\n"
    return document(body, width) if options.standalone else f"% Needs \\usepackage{{amsmath,amssymb,booktabs}}.\n{body}"


def _paragraph(latex: str) -> str:
    return textwrap.fill(latex, _PARAGRAPH, break_long_words=False, break_on_hyphens=False)


def _slug(name: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "-", name).strip("-")


def _label(wanted: str, taken: set[str]) -> str:
    label, number = wanted, 1
    while label in taken:
        number += 1
        label = f"{wanted}-{number}"
    taken.add(label)
    return label


def _align(equations: Sequence[Equation], labels: Sequence[str], room: float) -> list[str]:
    """Equations flush left. Each "for all" stands in one column where the lines leave room for that."""
    laid_out = [_lines(equation, room) for equation in equations]
    widest = max(_reach(lines) for lines, _ in laid_out)
    in_column = widest + _GAP + max(for_all.width if for_all else 0 for _, for_all in laid_out) <= room
    rows = []
    for equation, label, (lines, for_all) in zip(equations, labels, laid_out, strict=True):
        *first, last = _aligned(lines)
        last += "" if for_all is None else (" && " if in_column else r" \qquad ") + for_all.latex
        # A page may end inside a long equation, but not after its first line or before its last.
        rows += [rf"  {line} & \notag \\" + "*" * (row in (0, len(first) - 1)) for row, line in enumerate(first)]
        rows.append(rf"  {last} & \label{{{label}}} \\" if equation.numbered else rf"  {last} & \notag \\")
    return [r"\begin{flalign}", *rows[:-1], rows[-1].removesuffix(r" \\"), r"\end{flalign}"]


def _tables(groups: dict[str, list[Term]], description: Description, options: Options, label: str) -> Iterator[str]:
    """The nomenclature in the largest type in which one page holds it, or else in as many pages as it needs."""
    width, terms = parse_width(options.width).points, [term for group in groups.values() for term in group]
    room = _PAGE if (options.standalone or options.in_paper) and not 300 < width < 400 else _SHORT_PAGE
    for size in SIZES[:-1]:
        line = width / size.em
        widths = _column_widths(terms, line, 2 * size.padding / size.em)
        heights = [max(_height(_width(term, key), ems) for key, ems in widths.items()) for term in terms]
        most = room / size.line - 2 - ems_of(description.instance.description) // line
        if sum(heights) + 1.5 * len(groups) <= most:
            break
    boxed = {key: rf"p{{{ems / line:.3f}\linewidth}}" for key, ems in widths.items()}
    columns = "l" + boxed.get("meaning", "") + "r" + boxed["values"]

    def row(symbol: str, meaning: str, size: str, values: str) -> str:
        meanings = [rf"\raggedright {meaning}"] if "meaning" in widths else []
        return "    " + " & ".join([symbol, *meanings, size, rf"\raggedright {values}"]) + r" \tabularnewline"

    pages: list[list[str]] = [[]]
    used = 0.0
    for title, group in groups.items():
        for position, term in enumerate(group):
            height = max(_height(_width(term, key), ems) for key, ems in widths.items()) + 1.5 * (position == 0)
            if pages[-1] and used + height > most:
                pages, used = [*pages, []], 0.0
            if position == 0:
                pages[-1] += ([r"    \addlinespace"] if pages[-1] else []) + [rf"    \emph{{{title}}} \\"]
            pages[-1].append(
                row(f"${term.symbol.latex}$", prose(term.meaning), f"{term.size:,}", _phrase(term.values, prose))
            )
            used += height
    caption = [rf"  \caption{{{prose(_caption(description, options))}}}", rf"  \label{{{label}}}"]
    note = [rf"  \par\smallskip\raggedright {prose(text)}"] if (text := description.instance.description) else []
    kind = floating("table", width, in_paper=True) if options.in_paper else "table"
    for page in pages:
        lines = [
            rf"\begin{{{kind}}}[{'!htbp' if page is pages[-1] else 'p'}]",
            r"  \centering",
            *(caption if page is pages[0] else [r"  \tablename~\thetable{} (continued)\par"]),
            rf"  \smallskip{size.command}\setlength{{\tabcolsep}}{{{size.padding}pt}}",
            rf"  \begin{{tabular}}{{@{{}}{columns}@{{}}}}",
            *(r"    \toprule", row("Symbol", "Meaning", "Size", "Values"), r"    \midrule", *page, r"    \bottomrule"),
            r"  \end{tabular}",
            *(note if page is pages[-1] else []),
            rf"\end{{{kind}}}",
        ]
        yield "\n".join(lines)


def _width(term: Term, column: str) -> float:
    phrase = [term.meaning] if column == "meaning" else term.values
    return sum(part.width if isinstance(part, Box) else ems_of(part) for part in phrase)


def _height(width: float, column: float) -> float:
    """In lines, of which those that are folded are seldom full."""
    return 1 if width <= column else 1 + width // (0.8 * column)


def _column_widths(terms: Sequence[Term], line: float, gap: float) -> dict[str, float]:
    """The ems of each column of words. Where the line is too short for both, each gives way in proportion."""
    wanted = {key: max(_width(term, key) for term in terms) for key in ("meaning", "values")}
    wanted = {key: max(1.1 * ems, 4.0) for key, ems in wanted.items() if ems or key == "values"}
    fixed = max(5.2, *(term.symbol.width for term in terms)) + max(2, *(ems_of(f"{term.size:,}") for term in terms))
    left = max(line - fixed - 3 * gap - 1, 5.0 * len(wanted))
    if sum(wanted.values()) > left and len(wanted) > 1:
        wanted["values"] = min(wanted["values"], max(0.3 * left, left - wanted["meaning"], 5.0))
        wanted["meaning"] = left - wanted["values"]
    return {key: min(ems, left) for key, ems in wanted.items()}
