import csv
import io
import os
import re
import runpy
from dataclasses import replace
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pytest
from markdown_it import MarkdownIt

import fmolp
from fmolp import InputError
from fmolp.report.findings import findings
from fmolp.report.tables.grid import Options, figure_style, spelled
from fmolp.solvers.highs import HighsModel

from examples import HOSTILE, hostile_instance, mixes
from outside import ROOT

RENDERED = runpy.run_path(ROOT / "reports" / "build.py")["RENDERED"]
TABLE3 = ROOT / "reports" / "table3" / "results.json"
RELEASED = ROOT / "tests" / "tasks" / "format-1"


@pytest.fixture(scope="module")
def hostile():
    return fmolp.compare(hostile_instance(), ["zimmermann", "single"], ranges=True)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * name.endswith(".html"))
        for name in RENDERED
        if not name.endswith(".svg")
    ],
)
def test_the_committed_tables_are_not_stale(tmp_path, name):
    source, options = RENDERED[name]
    fmolp.save(fmolp.read_result(ROOT / "reports" / source), tmp_path / name, **options)
    # The bytes of a figure depend on Matplotlib's version.
    fresh, committed = (
        re.sub(r"base64,[^\"]*", "", (root / name).read_text(encoding="utf-8")) for root in (tmp_path, ROOT / "reports")
    )
    assert fresh == committed, "run `make reports`"


@pytest.mark.slow
@pytest.mark.parametrize("source", sorted({source for source, _ in RENDERED.values()}))
def test_the_results_behind_them_still_hold(fmolp_check, source):
    assert fmolp_check(ROOT / "reports" / source).changed_instances == []


@pytest.mark.slow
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


def test_documents_name_methods_for_readers_and_the_rest_as_they_are_typed(cli):
    cli("compare", "aneja-nair", "-m", "piecewise", "-m", "torabi-hassini[gamma=0.4]", "-m", "single", "-o", "r.json")
    shown = {name: cli("report", "r.json", "--format", name).out for name in ("table", "csv", "markdown", "latex")}
    first = fmolp.read_result("r.json").objectives[0].name
    assert all(title in shown["markdown"] for title in ("Piecewise linear (Hannan)", "Torabi–Hassini (γ = 0.4)"))
    assert f"Min {first}" in shown["latex"] and r"Torabi--Hassini ($\gamma = 0.4$)" in shown["latex"]
    for text in (shown["table"], shown["csv"], cli("report", "r.json", "--format", "csv", "--table", "degrees").out):
        assert "torabi-hassini[gamma=0.4]" in text and "Hannan" not in text


def test_a_stored_title_needs_no_plugin_and_a_shared_title_gives_way_to_the_labels(tmp_path):
    comparison = fmolp.compare("aneja-nair", ["piecewise", "zimmermann", "goal"])
    named = {"mine": "My method", "twin-a": "Twin", "twin-b": "Twin"}
    rows = [replace(row, method=label, title=named[label]) for row, label in zip(comparison, named, strict=True)]
    fmolp.save(replace(comparison, results=rows), tmp_path / "t.md")
    assert re.findall(r"^\| (\w.*?) +\|", (tmp_path / "t.md").read_text(), re.M) == [
        "Method",
        "My method",
        "twin-a",
        "twin-b",
    ]


def test_the_csv_of_the_comparison_table_keeps_its_columns(cli):
    header = cli("report", TABLE3, "--table", "comparison", "--format", "csv").out.splitlines()[0]
    assert header == "Method,Objectives,Data,Goals,Optimises,L,cost,distance (t km),Satisfaction,Efficient"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["comparison", "front", "solution", "study"])
def test_results_of_the_first_release_render_in_every_format(tmp_path, name):
    result = fmolp.read_result(RELEASED / f"{name}.json")
    for suffix in ("txt", "md", "tex", "csv", "xlsx", "docx", "html", "svg"):
        fmolp.save(result, tmp_path / f"r.{suffix}", table="all")
        assert (tmp_path / f"r.{suffix}").stat().st_size > 100
    assert name != "comparison" or "Piecewise linear (Hannan)" in (tmp_path / "r.tex").read_text()


def test_a_target_that_was_not_stored_is_not_guessed(cli):
    outcome = cli("report", RELEASED / "comparison.json", "--table", "deviations")
    assert outcome.status == 2 and "compare again" in outcome.err


def test_gap_and_time_are_shown_only_where_a_row_has_a_gap(tmp_path):
    comparison = fmolp.read_result(TABLE3)
    first, second, third = comparison.results[:3]
    rows = [
        replace(first, status="limit", bound=0.97, gap=0.0213, seconds=29.96),
        replace(second, status="limit", bound=0.92, gap=2e-7, seconds=1.0),
        replace(third, seconds=0.04),
    ]
    for results, expected in ((rows, True), (comparison.results, False)):
        fmolp.save(replace(comparison, results=results), tmp_path / "t.txt", table="comparison")
        assert ("Gap (%)" in (tmp_path / "t.txt").read_text()) is expected
    fmolp.save(replace(comparison, results=rows), tmp_path / "t.txt", table="comparison", columns="status,gap,seconds")
    lines = (tmp_path / "t.txt").read_text().splitlines()[4:7]
    assert [line.split() for line in lines] == [
        ["limit", "2.13", "30.0"],
        ["limit", "2e-05", "1.0"],
        ["optimal", "0.0"],
    ]


def test_fuzzy_values_stand_beside_the_crisp_one_and_in_a_table_of_their_own(cli, write):
    write("i.toml", 'format = 1\n[variables]\nx = { lower = 10 }\n[objectives.cost]\nminimize = "(1, 2, 6) x"\n')
    table = cli("compare", "i.toml", "-m", "single", "--format", "csv", "--table", "comparison").out
    (row,) = csv.DictReader(io.StringIO(table))
    assert [float(row[f"cost {corner}"]) for corner in ("low", "likely", "high")] == [10, 20, 60]
    assert "(10, 20, 60)" in cli("compare", "i.toml", "-m", "single", "--table", "fuzzy").out
