"""A paper's files: each part's fragment and figure, the numbers for its prose, and the whole in LaTeX and Word."""

import re
from collections import Counter
from collections.abc import Sequence

from fmolp.report.contents import Contents
from fmolp.report.save import render
from fmolp.report.shown import Shown
from fmolp.report.tables import comparison
from fmolp.report.tables.grid import Column, Grid, Options, text_column
from fmolp.report.tables.widths import parse_width
from fmolp.report.writers.latex import document, floating, slug
from fmolp.report.writers.latex_text import escaped, prose
from fmolp.report.writers.office import Picture, to_docx
from fmolp.report.writers.plain_text import to_csv
from fmolp.results.comparison import Comparison
from fmolp.results.paper import Paper
from fmolp.results.stored import Stored

_NUMBERS = r"""% \fmolp{PART}{METHOD}{KEY} prints a figure as the part's table has it.
\providecommand\fmolp[3]{\ifcsname fmolp:\detokenize{#1:#2:#3}\endcsname
  \csname fmolp:\detokenize{#1:#2:#3}\expandafter\endcsname
  \else\PackageError{fmolp}{There is no figure \detokenize{{#1}{#2}{#3}}}{See numbers.tex for those that there are.}\fi}
\def\fmolpdefine#1{\expandafter\def\csname fmolp:\detokenize{#1}\endcsname}
"""
# In the whole document nothing floats, so that each part's tables stay under its heading.
_PREAMBLE = r"""\usepackage{graphicx}
\input{numbers.tex}
\makeatletter
\newcommand\inplace[2]{\renewenvironment{#1}[1][]
  {\par\addvspace{\bigskipamount}\noindent\minipage{\linewidth}\def\@captype{#2}}
  {\endminipage\par\addvspace{\bigskipamount}}}
\makeatother
\inplace{table}{table}\inplace{table*}{table}\inplace{figure}{figure}\inplace{figure*}{figure}
\raggedbottom
"""
_NOT_IN_A_KEY = re.compile(r"[\\\x00-\x1f\x7f]|\^\^")


class Section:
    """One part, in every form that the paper has it."""

    def __init__(self, result: Stored, options: Options) -> None:
        assert options.stem is not None
        self.name, self.title = options.stem, re.sub("[-_]+", " ", options.stem[0].upper() + options.stem[1:])
        self.width = parse_width(options.width).points
        latex, word = Shown(result, ".tex", options), Shown(result, ".docx", options)
        fragment = str(render(result, ".tex", options))
        self.blocks: list[Grid | Picture] = list(word.grids())
        self.keys = [*word.contents.tables, *word.options.aliases, *(grid.key for grid in word.grids()), "nomenclature"]
        """What can have a caption or digits of its own."""
        self.files: dict[str, str | bytes] = {}
        if options.figure is not None:
            drawing = Shown(result, ".pdf", options).drawing()
            fragment += "\n" + latex.with_own_latex(self._figure(latex.drawing().caption, drawing.inches))
            self.files[f"{self.name}.pdf"] = drawing.render(".pdf")
            self.blocks.append(Picture(drawing.render(".png"), drawing.inches, drawing.caption))
            self.keys += ["figure", options.figure]
        self.files[f"{self.name}.tex"] = fragment
        self.numbers = _numbers(result, options) if isinstance(result, Comparison) else {}

    def _figure(self, caption: str, inches: float) -> str:
        """The picture is looked for beside the fragment, from wherever that is input."""
        kind = floating("figure", 72.27 * inches, in_paper=True)
        return rf"""% Needs \usepackage{{graphicx}}.
\begin{{{kind}}}[htbp]
  \centering\providecommand\CurrentFilePath{{}}%
  \includegraphics{{\CurrentFilePath\ifx\CurrentFilePath\empty\else/\fi {self.name}.pdf}}
  \caption{{{prose(caption)}}}
  \label{{fig:{slug(self.name)}}}
\end{{{kind}}}
"""


def _numbers(result: Comparison, options: Options) -> dict[tuple[str, str], str]:
    """By method and key, each figure as it is printed. A method that occurs once goes by its bare name too."""
    found, columns, names = {}, list[Column](), Counter(row.method.partition("[")[0] for row in result.results)
    for key, make in (("breakdown", comparison.breakdown_table), ("comparison", comparison.comparison_table)):
        grid = make(result, Options(digits=options.digits_by_table.get(key, options.digits)))
        columns += [*grid.on_request(), *grid.columns] if grid else []
    # The model's own names come last, and so win over those of other columns.
    for column in sorted(columns, key=lambda column: column.quantity == column.key):
        for row, cell in zip(result.results, column.cells, strict=True):
            bare = row.method.partition("[")[0]
            for method in (row.method, bare if names[bare] == 1 else row.method):
                found[method, column.key] = "" if cell.value is None else cell.printed
    return {key: text for key, text in sorted(found.items()) if text}


def _spellings(name: str) -> list[str]:
    """With a backslash only where LaTeX needs one, and with one wherever prose has it."""
    return list(dict.fromkeys(re.sub(f"[{marks}]", r"\\\g<0>", name) for marks in ("%#{}", "%#{}&_$")))


def whole_files(sections: Sequence[Section]) -> tuple[str, str, bytes]:
    """The numbers, and the whole paper in LaTeX and in Word."""
    width = max((section.width for section in sections), default=parse_width(None).points)
    numbers = [
        rf"\fmolpdefine{{{section.name}:{name}}}{{{escaped(text)}}}" + "\n"
        for section in sections
        for (method, key), text in section.numbers.items()
        if not _NOT_IN_A_KEY.search(method + key)
        for name in _spellings(f"{method}:{key}")
    ]
    body = "".join(f"\\section{{{section.title}}}\n\\input{{{section.name}.tex}}\n" for section in sections)
    blocks = [block for section in sections for block in (section.title, *section.blocks)]
    return (
        _NUMBERS + "".join(numbers),
        document(body or "No part could be made.\n", width, _PREAMBLE),
        to_docx(blocks, width),
    )


def contents_of(paper: Paper) -> Contents:
    def table() -> Grid:
        ends = [
            "failed" if name in paper.failed else "solved" if name in paper.solved else "reused" for name in paper.parts
        ]
        notes = [paper.failed.get(name) or paper.unfinished.get(name, "") for name in paper.parts]
        texts = {"part": list(paper.parts), "task": list(paper.parts.values()), "result": ends, "note": notes}
        columns = [text_column(key, key.title(), own) for key, own in texts.items() if any(own)]
        return Grid("parts", "The parts of the paper", columns)

    return Contents(
        name="paper",
        title="The parts of the paper",
        tables={"parts": table},
        usual=["parts"],
        figures=dict,
        findings=list,
        facts={key: str(value) for key, value in paper.provenance.items()},
        data=lambda: to_csv([table()]),
    )
