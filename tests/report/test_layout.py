import re
import sys
from dataclasses import replace

import docx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmolp
from fmolp.report.tables.grid import Cell, Column, Grid, number_column, text_column
from fmolp.report.tables.layout import Page, fitted
from fmolp.report.tables.reshaping import folded_text, shortened, turned
from fmolp.report.tables.widths import parse_width

from examples import mixes
from outside import ROOT, shared

TABLE3 = ROOT / "reports" / "table3" / "results.json"
WORDS = ["Objectives", "Data", "Goals", "Optimises"]


def rules(text):
    """A table or a panel has one rule below its headings."""
    return re.findall(r"^-+(?:  -+)+$", text, re.M)


def table3(cli, *options):
    return cli("report", TABLE3, "--table", "comparison", *options).out


def test_words_go_first_then_digits_and_figures_never(cli):
    wide, usual, narrow = (table3(cli, "--width", f"{width}ch") for width in (140, 80, 50))
    assert all(len(rules(text)) == 1 for text in (wide, usual, narrow))
    assert wide.splitlines()[2].split()[-5:] == [*WORDS, "Efficient"]
    assert "min cost" not in usual and "169,001,600" in usual and "would also show Data, Objectives" in usual
    assert "(10⁶)" in narrow and re.search(r"zimmermann +0.9155 +169.002 +97.601 +0.9493", narrow)
    assert max(map(len, narrow.splitlines())) <= 50


def test_a_terminal_has_a_width_and_a_pipe_has_none(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    assert [len(rule) for rule in rules(table3(cli))] == [128]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert 60 < len(rules(table3(cli))[0]) <= 70


def test_columns_that_the_user_chose_are_not_dropped(cli):
    text = table3(cli, "--width", "45ch", "--columns", "method,optimises,goals,cost")
    assert all(word in text for word in ("Optimises", "Goals", "deviations")) and "would also show" not in text


def test_many_objectives_turn_the_table_and_many_methods_too_split_it(tmp_path):
    comparison = fmolp.compare(mixes(1 + np.random.default_rng(1).random((4, 14))), ["zimmermann", "goal", "single"])
    few = fmolp.Comparison(**{**vars(comparison), "results": comparison.results[:2]})
    texts = []
    for result in (few, comparison):
        fmolp.save(result, tmp_path / "t.txt", width="80ch")
        texts.append((tmp_path / "t.txt").read_text())
    assert len(rules(texts[0])) == 1 and texts[0].splitlines()[2].split() == ["Method", "zimmermann", "goal"]
    assert len(rules(texts[1])) > 1 and max(map(len, texts[1].splitlines())) <= 80


def test_every_panel_names_its_rows(cli):
    text = cli("report", TABLE3, "--table", "deviations", "--width", "50ch").out
    assert len(re.findall(r"^Method +Goal ", text, re.M)) == len(rules(text)) > 1


def test_transpose_turns_every_format(cli):
    assert table3(cli, "--transpose").splitlines()[2].split()[:3] == ["Method", "piecewise", "zimmermann"]
    assert "Bold: the best value in its row." in table3(cli, "--transpose", "--format", "markdown")
    assert re.search(r"cost +& \\textbf\{168,990,400\} +& 169,001,600", table3(cli, "--transpose", "--format", "latex"))
    rows = [line.split(",") for line in table3(cli, "--transpose", "--format", "csv").splitlines()]
    assert [float(cell) for cell in {row[0]: row[1:] for row in rows}["cost"][:2]] == pytest.approx(
        [168990400, 169001600]
    )


def test_turning_twice_gives_the_table_back():
    grid = Grid("g", "", [text_column("a", "A", ["x", "y"]), number_column("b", "B", [1.5, 2], ".1f", "min")])
    assert turned(turned(grid)).values() == grid.values() and turned(grid).values() == [["A", "x", "y"], ["B", 1.5, 2]]


@pytest.mark.parametrize(
    ("values", "title", "texts"),
    [
        ([168990400, 95471620], "z (10⁶)", ["168.99", "95.47"]),
        ([168990400, 1200], "z", ["168,990,400", "1,200"]),
        ([45123456.5, 0], "z (10⁶)", ["45.123", "0.000"]),
        ([2500000001, 2500000002], "z", ["2,500,000,001", "2,500,000,002"]),
    ],
)
def test_thousands_go_into_the_heading_only_where_no_figure_is_spoilt(values, title, texts):
    (column,) = shortened(Grid("g", "", [number_column("z", "z", values, ",.0f")])).columns
    assert (column.title, [cell.text for cell in column.cells]) == (title, texts)


def test_a_column_with_a_figure_in_words_is_not_divided():
    column = Column("z", "z", [Cell("150,000,000", 15e7), Cell("90,000,000 to 95,000,000")], numeric=True)
    assert shortened(Grid("g", "", [column])).columns[0].title == "z"


def test_columns_of_one_quantity_share_their_power():
    columns = [
        replace(number_column(key, key, [value], ",.0f"), quantity="q") for key, value in (("a", 15e7), ("b", 5e6))
    ]
    shorter = shortened(Grid("g", "", columns)).columns
    assert [(column.title, column.cells[0].text) for column in shorter] == [("a (10⁶)", "150"), ("b (10⁶)", "5")]


def test_a_long_parameter_breaks_at_a_comma():
    assert folded_text("m[weights=[0.4,0.3,0.2,0.1]]", 18) == "m\n[weights=[0.4,0.3,0.2,\n0.1]]"


def test_long_names_fit_a_terminal(tmp_path):
    names = ["Total greenhouse gas emissions over the whole planning horizon", "W" * 70, "c", "d", "e"]
    comparison = fmolp.compare(mixes(1e9 * np.eye(5), objective_names=names), ranges=True)
    fmolp.save(comparison, tmp_path / "t.txt", table="all", width="80ch")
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


@pytest.mark.parametrize(("text", "points"), [("252pt", 252), ("3.5 in", 252.945), ("8.4cm", 239.003), ("IEEE", 516)])
def test_widths(text, points):
    assert parse_width(text).points == pytest.approx(points, abs=1e-3)


@pytest.mark.parametrize("text", ["84", "wide", "-3in", "0mm", "5ch", "9000mm", "nanmm", ""])
def test_a_width_that_means_nothing_is_refused_before_solving(cli, text):
    outcome = cli("compare", "absent.toml", f"--width={text}")
    assert outcome.status == 2 and "the width" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table3", "lpg", "production"])
def test_a_comparison_is_one_table_in_the_terminal_latex_and_word(tmp_path, name):
    source = shared("models", name) if name == "production" else name
    comparison = fmolp.compare(source, None if name == "table3" else "all")
    fmolp.save(comparison, tmp_path / "t.txt", width="80ch")
    assert len(rules((tmp_path / "t.txt").read_text())) == 1
    for width in (None, "elsarticle", "ieee", "ieee-column"):
        fmolp.save(comparison, tmp_path / "t.tex", width=width)
        assert (tmp_path / "t.tex").read_text().count(r"\begin{tabular}") == 1
    fmolp.save(comparison, tmp_path / "t.docx")
    (table,) = docx.Document(tmp_path / "t.docx").tables
    headings = [cell.text for cell in table.rows[0].cells]
    assert len(table.rows) == len(comparison) + 1 and (name != "table3" or headings[-4:] == WORDS)


def test_a_long_name_breaks_between_its_words():
    assert folded_text("inventory_holding_cost", 12).split() == ["inventory_", "holding_cost"]
    assert folded_text("workforceChangesEveryMonth", 12).split() == ["workforceChanges", "EveryMonth"]
    assert folded_text("transportation", 8) == "transportation"


def test_the_findings_name_a_fifth_objective(tmp_path):
    fmolp.save(fmolp.compare("five-objectives"), tmp_path / "report.html")
    assert "z5 runs from 25" in (tmp_path / "report.html").read_text(encoding="utf-8")
