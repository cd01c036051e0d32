import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import fmolp
from fmolp.plugins.registry import methods
from fmolp.report.tables import formulas
from fmolp.report.tables.grid import Formula
from fmolp.report.writers.latex import document
from fmolp.report.writers.latex_text import escaped, settable
from fmolp.report.writers.type_widths import ems_of

from examples import HOSTILE, hostile_instance, mixes
from outside import ROOT, missing, program, shared

TABLE3, BASELINES = ROOT / "reports" / "table3" / "results.json", ROOT / "reports" / "baselines"
A4 = r"\usepackage[a4paper,margin=25mm]{geometry}"


def compiled(folder):
    """The log and the text of t.tex, which must stay within its margins."""
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "t.tex"], cwd=folder, capture_output=True
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0 and "Overfull" not in log and "too large" not in log, log[-1500:]
    return log, subprocess.check_output([program("pdftotext"), "-layout", "t.pdf", "-"], cwd=folder).decode()


def test_table_3_is_written_as_an_author_would_write_it(cli):
    text = cli("report", TABLE3, "--table", "comparison", "--format", "latex").out
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[lines.index(r"\toprule") + 1 : lines.index(r"\bottomrule")] == [
        r"Method & $L$ & cost & distance (t km) & Satisfaction & Objectives & Data & Goals & Optimises \\",
        r"\midrule",
        r"Piecewise linear (Hannan)$^{\dagger}$ & 0.9494 & \textbf{168,990,400} & 98,236,740 & \textbf{0.9494} & multi & crisp & fuzzy & $\max L$ \\",
        r"Zimmermann & 0.9155 & 169,001,600 & 97,600,640 & 0.9493 & multi & crisp & fuzzy & $\max L$ \\",
        r"Goal programming & & 169,270,800 & \textbf{95,471,620} & 0.9486 & multi & crisp & crisp & $\min \sum w_g d_g$ \\",
        r"Min cost$^{\dagger}$ & & \textbf{168,990,400} & 98,236,740 & \textbf{0.9494} & single & crisp & crisp & min cost \\",
        r"Min distance$^{\dagger}$ & & 169,270,800 & \textbf{95,471,620} & 0.9486 & single & crisp & crisp & min distance \\",
    ]
    assert lines[-2:] == [r"Bold: best in its column. $^{\dagger}$Efficient only by tie-breaking.", r"\end{table}"]
    assert not re.search(r"\\(def|sbox|if|resizebox|newcommand|usebox)", text)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Torabi–Hassini (γ = 0.4)", r"Torabi--Hassini ($\gamma = 0.4$)"),
        ("−6.5 × 10⁻¹⁰", r"$-6.5 \times 10^{-10}$"),
        ("cost (10⁶ t)", r"cost ($10^{6}$ t)"),
        ("−1,200.5", r"$-1{,}200.5$"),
        ("CO₂ in m³", r"CO$_{2}$ in m$^{3}$"),
        ("[a] x[b]", "{[}a] x[b]"),
        ("a--b-–c", "a-{}-b-{}--c"),
        (r"$\max$ 5%", r"\$\textbackslash{}max\$ 5\%"),
    ],
)
def test_text_stays_text_and_signs_become_mathematics(text, latex):
    assert escaped(text) == latex


@pytest.mark.slow
def test_no_text_is_wider_than_it_was_reckoned(tmp_path):
    """TeX itself measures every character that can be set, and every formula, in 8 pt type."""
    characters = [chr(code) for code in range(33, 0x2300) if settable(chr(code)) and chr(code).isprintable()]
    declared = ["max L", *(method.formula for method in methods().values() if method.formula)]
    ours = [
        formulas.LEVEL,
        *(formulas.optimised(fmolp.Result(method="", status="optimal", formula=f)) for f in declared),
    ]
    texts = [*(" ".join(char * 5) for char in characters), *ours]
    body = "".join(rf"\settowidth{{\dimen0}}{{{escaped(text)}}}\typeout{{wide \the\dimen0}}%" + "\n" for text in texts)
    (tmp_path / "t.tex").write_text(document(r"\fontsize{8}{10}\selectfont x" + body), encoding="utf-8")
    widths = [float(points) for points in re.findall(r"wide ([\d.]+)pt", compiled(tmp_path)[0])]
    assert len(widths) == len(texts) and all(isinstance(text, Formula) for text in ours)
    assert {text: width for text, width in zip(texts, widths, strict=True) if width > 8.5 * ems_of(text) + 0.5} == {}


def long_winded():
    names = ["Total greenhouse gas emissions over the whole planning horizon", "W" * 70, "c", "d", "e"]
    return fmolp.compare(mixes(1e9 * np.eye(5), objective_names=names), ranges=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: fmolp.read_result(TABLE3), "168,990,400"),
        (lambda: fmolp.compare("five-objectives", "all", plans=True), "Selim–Ozkarahan"),
        (lambda: fmolp.compare("ignizio", "all"), "unbounded"),
        (lambda: fmolp.solve("lpg"), "(continued)"),
        (long_winded, "greenhouse"),
    ],
)
def test_every_table_compiles_within_the_margins(tmp_path, make, expected):
    program("pdflatex")
    fmolp.save(make(), tmp_path / "t.tex", table="all", standalone=True)
    assert expected in compiled(tmp_path)[1]


@pytest.mark.slow
def test_latex_shows_names_as_written(tmp_path):
    hostile, label = fmolp.compare(hostile_instance(), ["zimmermann", "single"], ranges=True), r"\input{x} ~^#|--"
    caption = "α ≤ 1 «中» x²₁³ " + hostile.instance.name
    with pytest.warns(fmolp.InputWarning, match="cannot set 中"):
        fmolp.save(hostile, tmp_path / "t.tex", standalone=True, labels={"zimmermann": label}, caption=caption)
    text = compiled(tmp_path)[1]
    assert all(name in text for name in (*HOSTILE, label, hostile.instance.name))


@pytest.fixture(scope="module")
def production():
    return fmolp.compare(shared("models", "production"), "all")


PAPERS = pytest.mark.parametrize(
    ("options", "kind", "more", "width"),
    [
        ("10pt", "article", A4, None),
        ("12pt", "article", A4, None),
        ("preprint", "elsarticle", "", "elsarticle"),
        ("preprint,12pt", "elsarticle", "", "390pt"),
        ("journal", "IEEEtran", "", "ieee"),
        ("journal", "IEEEtran", "", "ieee-column"),
    ],
)


def in_a_paper(folder, parts, options, kind, more, width):
    if subprocess.run([program("kpsewhich"), f"{kind}.cls"], capture_output=True).returncode:
        missing(kind)
    for number, (result, choices) in enumerate(parts):
        fmolp.save(result, folder / f"part{number}.tex", width=width, **choices)
    body = "".join(rf"\input{{part{number}}}Text.\clearpage" for number in range(len(parts)))
    start = rf"\documentclass[{options}]{{{kind}}}{more}\usepackage{{booktabs}}\begin{{document}}"
    (folder / "t.tex").write_text(start + body + r"\end{document}")
    return compiled(folder)[1]


@pytest.mark.slow
@PAPERS
def test_a_fragment_goes_into_a_paper(tmp_path, options, kind, more, width):
    table3 = fmolp.read_result(TABLE3)
    lpg, five = (fmolp.read_result(BASELINES / f"{name}.json") for name in ("lpg", "five-objectives"))
    stopped = replace(table3, results=[replace(row, status="limit", gap=0.0123, bound=1.0) for row in table3])
    study = fmolp.read_result(ROOT / "tests" / "tasks" / "format-1" / "study.json")
    parts = [
        (table3, {"table": "all"}),
        (table3, {"transpose": True}),
        (lpg, {}),
        (five, {}),
        (stopped, {}),
        (study, {}),
    ]
    text = in_a_paper(tmp_path, parts, options, kind, more, width)
    assert all(word in text for word in ("0.9494", "Synthetic data.", "Gap", "Friedman"))


@pytest.mark.slow
@PAPERS
def test_three_objectives_with_fuzzy_values_go_into_a_paper(tmp_path, production, options, kind, more, width):
    assert "backlog" in in_a_paper(
        tmp_path, [(production, {"table": "comparison,fuzzy,degrees,deviations"})], options, kind, more, width
    )
