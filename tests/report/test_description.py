"""A description as a paper's nomenclature and equations."""

import re
import subprocess

import numpy as np
import pytest
from scipy import sparse

import fmolp
from fmolp.report.description.mathematics import Typesetter, lines_of
from fmolp.report.description.symbols import Symbols, joined
from fmolp.results.description import tree_of

from outside import program

HOSTILE = ["<script>", r"\input{a}$", "50%_#&^~", "a|b`c`*", "İş{ğ}", "'\"[", "中", "x1", "x_1", "in", "…"]


def boxes(text, bound=()):
    setter = Typesetter(Symbols(["x1", "x_1", "y2"], ["d", "wage"], markdown=False, shown={}), ["A", "B"], room=40)
    return setter.expression(tree_of(text), frozenset(bound))


@pytest.mark.parametrize(
    ("text", "bound", "latex"),
    [
        ("sum(c[i, j] * x[i, j] for i in I, j in J if i != j)", "", r"\sum_{i \in I} \ \sum_{\substack{j \in J \\ i \ne j}} c_{i,j}\, x_{i,j}"),
        ("sum(x[i, j] for (i, j) in A)", "j", r"\sum_{i\,:\,(i, j) \in A} x_{i,j}"),
        ("sum(x[i] - y[i] for i in 1..n)", "", r"\sum_{i \in \{1, \dots, n\}} (x_{i} - y_{i})"),
        ("sum(x[i] for i in I) * 2", "", r"\biggl(\sum_{i \in I} x_{i}\biggr) \cdot 2"),
        ("a - (b - c) / (2 * e)", "", r"a - (b - c) / (2\, e)"),
        ("wage * d[t - 1]", "t", r"\widetilde{\mathit{wage}} \cdot \tilde{d}_{t - 1}"),
        ("(a if k[i] = 'big' else 0)", "i", r"\begin{cases} a & \text{if }k_{i} = \mathrm{big} \\ 0 & \text{otherwise} \end{cases}"),
        ("i for i in A + B if not i in A - B", "", r"\{i \in A \cup B : \text{not }(i \in A \setminus B)\}"),
        ("i for (i, j) in A", "", r"\{i \mid (i, j) \in A\}"),
        ("abs(-a)^2 + count(A) + max(a, 1e-7)", "", r"{\lvert {-}a\rvert }^{2} + \lvert A\rvert  + \max\{a, 10^{-7}\}"),
        ("(1, 2, 4) y2 + x1 + x_1 + … + `flow[a,1]`", "", r"(1, 2, 4)\, y_{2} + \mathit{x1} + \mathit{x\_1} + \cdots + \mathit{flow}_{\mathrm{a},1}"),
    ],
)  # fmt: skip
def test_expressions_are_set_as_papers_write_them(text, bound, latex):
    assert joined(boxes(text, bound)).latex == latex


def test_a_long_line_breaks_outside_brackets_and_loses_nothing():
    whole = boxes(" + ".join(f"a * (x[{number}] - y[{number}])" for number in range(12)))
    lines = lines_of(whole, 20)
    assert len(lines) > 2 and joined(lines).latex == joined(whole).latex
    assert all(line.width <= 20 and line.latex.count("(") == line.latex.count(")") for line in lines)


def hostile():
    size = len(HOSTILE)
    return fmolp.Instance.from_arrays(np.ones((2, size)), np.eye(size), row_upper=1, variable_names=HOSTILE, row_names=HOSTILE, objective_names=HOSTILE[:2], name=HOSTILE[1])  # fmt: skip


def large():
    return fmolp.Instance.from_arrays(np.ones((2, 5000)), sparse.random_array((900, 5000), density=0.01, rng=1), row_upper=1)  # fmt: skip


def long():
    return fmolp.Instance.from_arrays(np.ones((1, 100)), np.random.default_rng(1).integers(-99, 99, (100, 100)) * (np.arange(100) < 30), row_upper=1)  # fmt: skip


def test_markdown_numbers_its_equations_and_keeps_names_as_text(tmp_path):
    fmolp.save(fmolp.describe(hostile()), tmp_path / "model.md")
    text = (tmp_path / "model.md").read_text(encoding="utf-8")
    assert re.findall(r"\\tag\{(\d+)\}", text) == [str(number) for number in range(1, 2 + len(HOSTILE) + 2)]
    assert not re.search(r"(?<!\\)<[a-z]", text) and not re.search(r"(?<!\\)\\input", text)
    assert {len(re.findall(r"(?<!\\)\|", line)) for line in text.splitlines() if line.startswith("|")} == {4}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "paper", "width", "words"),
    [
        ("lpg", None, None, ["Nomenclature", "subject to", "∀", "Synthetic"]),
        ("lpg", r"\documentclass[12pt]{article}\usepackage[a4paper,margin=25mm]{geometry}", None, ["otherwise"]),
        ("lpg", r"\documentclass[twocolumn]{article}\usepackage[textwidth=514pt]{geometry}", "ieee-column", ["otherwise"]),
        ("jimenez", None, None, ["(19, 20, 21)"]),
        ("soft-constraints", None, None, ["≲", "with tolerance 5"]),
        ("dewright", None, None, ["≈ 40", "4 under and 2 over"]),
        (hostile, None, None, ["script", "input"]),
        (large, None, None, ["more rows", "too large to list whole"]),
        (long, None, None, ["(continued)", "(102)"]),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:pdfLaTeX cannot set 中")
def test_latex_compiles_and_fits(tmp_path, instance, paper, width, words):
    described = fmolp.describe(instance() if callable(instance) else instance)
    fmolp.save(described, tmp_path / ("model.tex" if paper else "paper.tex"), standalone=not paper, width=width)
    if paper:
        body = r"\usepackage{amsmath,amssymb,booktabs}\begin{document}\input{model}\end{document}"
        (tmp_path / "paper.tex").write_text(paper + body, encoding="utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    for _ in range(2):
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace").stdout
    assert not re.findall(r"^!.*|Overfull.*|.*undefined.*|.*multiply defined|Float too large.*", log, re.MULTILINE)
    text = subprocess.check_output([program("pdftotext"), "-layout", "paper.pdf", "-"], cwd=tmp_path, text=True)
    assert [word for word in words if word not in " ".join(text.split())] == []
