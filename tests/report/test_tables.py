import csv
import io
import os
import re
import runpy
import subprocess
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import fmolp
from fmolp import InputError
from fmolp.report.findings import findings
from fmolp.report.tables.grid import Grid, Options, figure_style, spelled, text_column
from fmolp.report.tables.layout import Page, fitted
from fmolp.report.tables.reshaping import folded_text
from fmolp.solvers.highs import HighsModel

from examples import HOSTILE, hostile_instance, mixes
from outside import ROOT, program

RENDERED = runpy.run_path(ROOT / "reports" / "build.py")["RENDERED"]
TABLE3, STUDY = ROOT / "reports" / "table3" / "results.json", ROOT / "reports" / "study"


@pytest.fixture(scope="module")
def hostile():
    return fmolp.compare(hostile_instance(), ["zimmermann", "single"], ranges=True)


@pytest.mark.parametrize("name", [name for name in RENDERED if not name.endswith(".svg")])
def test_the_committed_tables_are_not_stale(tmp_path, name):
    source, options = RENDERED[name]
    fmolp.save(fmolp.read_result(ROOT / "reports" / source), tmp_path / name, **options)
    # The bytes of a figure depend on Matplotlib's version.
    fresh, committed = (
        re.sub(r"base64,[^\"]*", "", (root / name).read_text(encoding="utf-8")) for root in (tmp_path, ROOT / "reports")
    )
    assert fresh == committed, "run `make reports`"


@pytest.mark.parametrize("source", sorted({source for source, _ in RENDERED.values()}))
def test_the_results_behind_them_still_hold(fmolp_check, source):
    assert fmolp_check(ROOT / "reports" / source).changed_instances == []


def test_report_never_solves_and_gives_the_same_bytes(cli, monkeypatch):
    monkeypatch.setattr(HighsModel, "__init__", None)
    suffixes = ["md", "tex", "csv", "txt", "json", "html", "svg"]
    for stem in "ab":
        assert cli("report", TABLE3, *(part for suffix in suffixes for part in ("-o", f"{stem}.{suffix}"))).status == 0
    assert all(Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes() for suffix in suffixes)


def test_the_best_of_each_column_is_marked_and_footnotes_warn(cli):
    text = cli("report", TABLE3, "--table", "comparison", "--format", "markdown").out
    assert re.findall(r"\*\*([\d.,]+)\*\*", text) == [
        "168,990,400",
        "0.9494",
        "95,471,620",
        "168,990,400",
        "0.9494",
        "95,471,620",
    ]
    assert "do not compare" in text and "dominated plan: Piecewise linear (Hannan), Min cost and Min distance." in text


def test_a_dominated_row_is_named(tmp_path):
    fmolp.method("worst")(lambda program: program.maximize(sum(item.value for item in program.objectives)))
    fmolp.save(fmolp.compare(mixes([(0, 1), (1, 0), (2, 2)]), ["goal", "worst"]), tmp_path / "t.md")
    assert "Dominated by another feasible plan: worst." in (tmp_path / "t.md").read_text()


def test_table_2_the_payoff_table_and_hannans_equations(cli):
    def rows(name):
        return [line.split() for line in cli("report", TABLE3, "--table", name).out.splitlines()[4:]]

    assert rows("memberships")[1] == ["2", "225,000,000", "0.8", "120,000,000", "0.9"]
    assert rows("payoff")[1] == ["min", "distance", "169,270,800", "95,471,620"]
    assert [row[-1] for row in rows("hannan")[:4]] == ["-6.66667e-10", "-1.33333e-09", "-4.66667e-09", "1.95"]
    equation = "μ(z) = −5 × 10⁻⁹ |z − 120,000,000| − 1.66667 × 10⁻⁹ |z − 150,000,000| − 1 × 10⁻⁸ z + 2.15"
    assert equation in " ".join(word for row in rows("hannan") for word in row)


def test_options(cli):
    options = [
        "--digits",
        2,
        "--columns",
        "method,L,cost",
        "--rename",
        "single[objective=cost]=Least cost",
        "--caption",
        "Ours",
        "--label",
        "tab:x",
    ]
    text = cli("report", TABLE3, "--table", "comparison", "--format", "latex", *options).out
    text = " ".join(text.split())
    assert r"\caption{Ours} \label{tab:x}" in text and r"Zimmermann & 0.92 & 169,001,600 \\" in text
    assert r"Least cost$^{\dagger}$ & & " in text
    assert "Satisfaction" not in text and r"\documentclass" not in text
    for bad, message in (
        (["--columns", "cots"], "'cost'"),
        (["--table", "payof"], "'payoff'"),
        (["--rename", "gaol=G"], "'goal'"),
        (["--label", "a}"], "label"),
    ):
        outcome = cli("report", TABLE3, *bad)
        assert outcome.status == 2 and message in outcome.err


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([143, 265.0000000001], ["143", "265"]),
        ([160.859135, 5], ["160.8591", "5.0000"]),
        ([1e9 + 0.25, 1e9 + 0.5], ["1,000,000,000.25", "1,000,000,000.50"]),
        ([1.5e-9, 0], ["1.50000e-09", "0.00000e+00"]),
        ([-1e-13, 4], ["0", "4"]),
    ],
)
def test_figures_line_up_and_stay_apart(values, texts):
    assert [spelled(value, figure_style(values)) for value in values] == texts


def test_excel_has_numbers_as_numbers_and_names_as_text(tmp_path, hostile):
    fmolp.save(hostile, tmp_path / "t.xlsx", table="all", labels={"zimmermann": "=A1"})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    header, first = list(book["comparison"].values)[:2]
    assert (
        list(header[6:12]) == HOSTILE and first[0] == "=A1" and first[5:7] == pytest.approx((1 / 6, 31 / 6), abs=1e-12)
    )
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_word_has_real_tables(tmp_path, hostile):
    fmolp.save(hostile, tmp_path / "t.docx")
    document = docx.Document(tmp_path / "t.docx")
    texts = {cell.text for table in document.tables for row in table.rows for cell in row.cells}
    assert texts >= {*HOSTILE, "0.1667"} and hostile.instance.name in document.paragraphs[0].text


@pytest.mark.parametrize("options", [{}, {"table": "payoff"}, {"table": "all"}])
def test_no_csv_cell_is_a_formula(tmp_path, hostile, options):
    fmolp.save(hostile, tmp_path / "t.csv", **options)
    cells = {cell for row in csv.reader(io.StringIO((tmp_path / "t.csv").read_text(encoding="utf-8"))) for cell in row}
    assert {"'=1+1", "Şanlıurfa"} <= cells
    assert all(re.fullmatch(r"[-+.\de]+", cell) for cell in cells if cell[:1] in tuple("=+-@"))


def test_markdown_renders_names_as_written(tmp_path):
    names = [*HOSTILE, "a|b", "*c*", "_d_", "[e](f)", "`g`", "&amp;"]
    fmolp.save(fmolp.compare(mixes([range(len(names))], objective_names=names), "goal"), tmp_path / "t.md")
    tokens = MarkdownIt().enable("table").parse((tmp_path / "t.md").read_text(encoding="utf-8"))
    assert set(names) <= {token.children[0].content for token in tokens if token.children and len(token.children) == 1}


def test_the_terminal_shows_names_and_obeys_none(cli, hostile):
    fmolp.save(hostile, "h.json")
    text = cli("report", "h.json", "--rename", "zimmermann=\x1b[2Jz").out
    assert all(name in text for name in HOSTILE) and "\x1b" not in text


def test_a_failed_write_leaves_the_old_file(tmp_path, hostile, monkeypatch):
    path = tmp_path / "t.tex"
    path.write_text("old")
    with pytest.raises(InputError, match="unknown table"):
        fmolp.save(hostile, path, table="nothing")
    monkeypatch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left on device")))
    with pytest.raises(InputError, match="No space left"):
        fmolp.save(hostile, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def compiled(folder):
    done = subprocess.run(
        [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "t.tex"], cwd=folder, capture_output=True
    )
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0 and "Overfull" not in log and "too large" not in log, log[-1500:]
    return subprocess.check_output([program("pdftotext"), "-layout", "t.pdf", "-"], cwd=folder).decode()


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: fmolp.read_result(TABLE3), "168,990,400"),
        (lambda: fmolp.read_result(STUDY), "Friedman"),
        (lambda: fmolp.compare("five-objectives", "all"), "selim-ozkarahan"),
        (lambda: fmolp.compare("ignizio", "all"), "unbounded"),
        (lambda: fmolp.solve("lpg"), "Deliveries"),
        (lambda: long_winded(), "greenhouse"),
    ],
)
def test_latex_compiles_within_the_margins(tmp_path, make, expected):
    program("pdflatex")
    fmolp.save(make(), tmp_path / "t.tex", table="all", standalone=True)
    assert expected in compiled(tmp_path)


def test_latex_shows_names_as_written(tmp_path, hostile):
    label = r"\input{x} ~^#|--"
    fmolp.save(
        hostile,
        tmp_path / "t.tex",
        standalone=True,
        labels={"zimmermann": label},
        caption="α ≤ 1 «中» " + hostile.instance.name,
    )
    text = compiled(tmp_path)
    assert all(name in text for name in (*HOSTILE, label, hostile.instance.name))


@pytest.mark.parametrize(
    ("packages", "layout", "source", "expected"),
    [
        ("booktabs", "onecolumn", "lpg/results.json", "0.9494"),
        ("booktabs,graphicx", "twocolumn", "lpg/results.json", "0.9494"),
        ("booktabs,graphicx", "twocolumn", "baselines/five-objectives.json", "Table 1 (continued)"),
        ("booktabs,graphicx", "12pt", "study/study.json", "Friedman"),
    ],
)
def test_a_fragment_goes_into_a_paper(tmp_path, packages, layout, source, expected):
    fmolp.save(fmolp.read_result(ROOT / "reports" / source), tmp_path / "part.tex")
    (tmp_path / "t.tex").write_text(
        rf"\documentclass[{layout}]{{article}}\usepackage{{{packages}}}\begin{{document}}\input{{part}}\end{{document}}"
    )
    assert expected in compiled(tmp_path)


def long_winded():
    names = ["Total greenhouse gas emissions over the whole planning horizon", "W" * 70, "c", "d", "e"]
    return fmolp.compare(mixes(1e9 * np.eye(5), objective_names=names), ranges=True)


def test_a_long_parameter_breaks_at_a_comma():
    assert folded_text("m[weights=[0.4,0.3,0.2,0.1]]", 18) == "m\n[weights=[0.4,0.3,0.2,\n0.1]]"


def test_long_names_fit_a_terminal(tmp_path):
    fmolp.save(long_winded(), tmp_path / "t.txt", table="all", width="80ch")
    assert max(map(len, (tmp_path / "t.txt").read_text(encoding="utf-8").splitlines())) <= 80


@given(st.lists(st.tuples(st.text("ab [(", max_size=50), st.text("ab [", max_size=70)), min_size=2, max_size=9))
def test_panels_hold_every_column_once_and_fit(texts):
    grid = Grid("g", "", [text_column(str(n), title, [text]) for n, (title, text) in enumerate(texts)])
    pieces = fitted(grid, Page(80))
    kept = [pieces[0].columns[0], *(column for piece in pieces for column in piece.columns[1:])]
    assert [["".join(text.split()) for text in (column.title, column.cells[0].text)] for column in kept] == [
        ["".join(text.split()) for text in pair] for pair in texts
    ]
    assert all(Page(80).holds(piece) for piece in pieces)


def test_each_objective_has_its_own_digits_among_the_ranges(tmp_path):
    comparison = fmolp.compare(mixes([(1.6e7, 0.0184), (1.9e7, 0.0118)]), "single[z1]", ranges=True)
    fmolp.save(comparison, tmp_path / "t.txt", table="ranges")
    rows = [line.split()[-3:] for line in (tmp_path / "t.txt").read_text().splitlines()[4:]]
    assert rows == [["z1", "16,000,000", "16,000,000"], ["z2", "0.0184", "0.0184"]]


def test_a_table_shows_which_plans_stretch_a_soft_constraint(tmp_path):
    """Max x, with x <= 10 give or take 10: max-min stops halfway, and goal holds the bound."""
    instance = fmolp.Instance.from_arrays([[1]], [[1]], row_upper=10, senses="max", tolerances={"c1": 10})
    comparison = fmolp.compare(instance, ["piecewise", "goal"])
    fmolp.save(comparison, tmp_path / "t.csv", columns=["z1", "soft"])
    assert np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1) == pytest.approx(np.array([[15, 0.5], [10, 1]]))
    sentences = findings(comparison, Options(labels={"piecewise": "A", "goal": "A"}))
    assert sentences[0].startswith("2 of 2") and "The tolerances of the soft constraints are used by A." in sentences


def test_pairs_that_could_never_differ_are_withheld(cli):
    """136 pairs need a p below 0.05 / 136, and the least on n instances is 2 / 2^n."""
    study = fmolp.read_result(STUDY)
    for count, withheld in ((12, True), (13, False)):
        rankings = [replace(ranking, instances=count) for ranking in study.statistics.rankings]
        fmolp.save(
            replace(study, statistics=replace(study.statistics, rankings=rankings)), "t.md", table="significance"
        )
        assert ("on fewer than 13 instances" in Path("t.md").read_text()) == withheld
