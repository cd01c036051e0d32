import csv
import io
from dataclasses import replace

import openpyxl
import pytest

import fmolp
from fmolp.results.comparison import comparison_of

from examples import mixes


def body(path):
    return [line.split() for line in path.read_text().split("\n\n")[1].splitlines() if line.strip("- ")]


def test_plans_stand_side_by_side_without_what_none_uses(tmp_path):
    comparison = fmolp.compare(mixes([(0, 4), (9, 9), (4, 0)]), ["zimmermann", "single"], plans=True)
    fmolp.save(comparison, tmp_path / "t.txt", table="plans")
    assert body(tmp_path / "t.txt") == [
        ["Variable", "zimmermann", "single[z1]", "single[z2]"],
        ["x1", "0.5", "1.0", "0.0"],
        ["x3", "0.5", "0.0", "1.0"],
    ]


def test_a_front_gives_the_plan_at_each_point(tmp_path):
    fmolp.save(fmolp.front(mixes([(0, 4), (9, 9), (4, 0)]), plans=True), tmp_path / "t.txt", table="plans")
    assert body(tmp_path / "t.txt")[1:] == [["x1", "1", "0"], ["x3", "0", "1"]]


@pytest.mark.parametrize(
    ("name", "hint"), [("plans", "--plans"), ("shadow-prices", "`solve`"), ("fuzzy", "fuzzy coefficients")]
)
def test_a_table_that_the_result_lacks_says_how_to_get_it(tmp_path, name, hint):
    with pytest.raises(fmolp.InputError, match=hint):
        fmolp.save(fmolp.compare("aneja-nair", "goal"), tmp_path / "t.txt", table=name)


def with_family(name, **table):
    solved = comparison_of(fmolp.solve("aneja-nair", "goal"))
    return replace(solved, plan={name: table}, families={name: list(table)[:-1]})


def test_two_indices_are_a_matrix_but_the_plain_csv_is_a_list(tmp_path):
    solved = with_family("ship_X", plants=["b", "b", "a"], years=[2025, 2024, 2024], value=[1.5, 0.0, 20.0])
    fmolp.save(solved, tmp_path / "t.csv", table="ship_X")
    assert (tmp_path / "t.csv").read_text().splitlines() == ["plants,2025,2024", "b,1.5,0.0", "a,,20.0"]
    fmolp.save(solved, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[1:] == ["b,2025,1.5", "b,2024,0.0", "a,2024,20.0"]


def test_a_large_sparse_family_and_three_indices_are_lists_of_what_is_used(tmp_path):
    values = [7.0, *[0.0] * 99]
    for table in ({"i": range(100), "j": range(100)}, {"i": range(100), "j": ["a"] * 100, "k": ["b"] * 100}):
        solved = with_family("x", **{key: list(members) for key, members in table.items()}, value=values)
        fmolp.save(solved, tmp_path / "t.txt", table="x")
        header, (*_, value) = body(tmp_path / "t.txt")
        assert header == [*table, "Value"] and value == "7" and "left out (99)" in (tmp_path / "t.txt").read_text()


def test_a_family_does_not_hide_the_table_of_its_name(tmp_path):
    fmolp.save(with_family("comparison", i=["a"], value=[3.0]), tmp_path / "t.csv", table="all")
    tables = {row["Table"] for row in csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text()))}
    assert tables >= {"comparison", "plan-comparison"}


@pytest.mark.parametrize("engine", ["direct", "decompose"])
def test_only_binding_rows_have_a_price(cli, engine):
    """In Zimmermann's example only x1 + 3 x2 <= 27 binds, at 1/31."""
    command = ["solve", "zimmermann-1978", "-m", "zimmermann", "--engine", engine, "--table", "shadow-prices"]
    (row,) = csv.DictReader(io.StringIO(cli(*command, "--format", "csv").out))
    rows = fmolp.load("zimmermann-1978").rows
    assert rows.upper[list(rows.names).index(row["Row"])] == 27 and float(row["Shadow price"]) == pytest.approx(1 / 31)
    assert "0.0322581" in cli(*command).out


def test_families_that_differ_only_in_case_have_a_sheet_each(tmp_path):
    table = {"i": ["a"], "value": [3.0]}
    solved = replace(with_family("x", **table), plan={"x": table, "X": table}, families={"x": ["i"], "X": ["i"]})
    fmolp.save(solved, tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").sheetnames == ["comparison", "x", "X (3)"]


def test_a_turned_table_that_no_sheet_holds_is_refused(tmp_path):
    solved = with_family("x", i=list(range(16_384)), value=[1.0] * 16_384)
    with pytest.raises(fmolp.InputError, match="16,385 columns"):
        fmolp.save(solved, tmp_path / "t.xlsx", table="x", transpose=True)
