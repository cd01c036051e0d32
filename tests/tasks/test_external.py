"""Results from outside, against figures worked out by hand or by enumeration."""

import json
import runpy
import subprocess
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fmolp

from outside import ROOT, missing, program

# Ideals 18 and 12, at (6, 0) and (0, 4); the worst values are 8 and 6.
SMALL = """
[variables]
x = { type = "integer" }
y = { type = "integer" }
[objectives]
a = { maximize = "3 x + 2 y" }
b = { maximize = "x + 3 y" }
[constraints]
room = "2 x + 3 y <= 12"
"""
THIRDS = '[objectives]\na = { maximize = "x" }\nb = { maximize = "y" }\n[constraints]\nroom = "3 x + 3 y <= 2"'


@pytest.fixture
def given(write):
    def judge(table, model=SMALL, **keywords):
        source = write("ga.csv", table) if isinstance(table, str | bytes) else table
        instance = write("m.toml", model) if "\n" in model else model
        return fmolp.compare(instance, "piecewise", external={"GA": source}, **keywords)["GA"]

    return judge


def indicators(points, front):
    """Of scaled points in two objectives, from their definitions."""
    steps = [(x, min(b for a, b in points if a <= x)) for x in sorted({a for a, _ in points if a < 1.1})]
    area = sum((right - x) * max(0, 1.1 - y) for (x, y), (right, _) in pairwise([*steps, (1.1, 0)]))
    excess = np.array(points)[None] - np.array(front)[:, None]
    return [area, np.linalg.norm(excess.clip(0), axis=2).min(axis=1).mean(), excess.max(axis=2).min(axis=1).max()]


def test_a_plan_that_ships_999_from_a_supply_of_8_counts_nowhere(given):
    result = given("x11,x12,x21,x23,x33,x34\n999,3,6,13,1,16\n5,3,6,13,1,16\n", "aneja-nair")
    assert (result.status, result.objectives, result.efficient) == ("given", {"z1": 156, "z2": 200}, True)
    assert result.satisfaction == approx(65 / 98) and (result.external["plans"], result.external["rejected"]) == (
        2,
        [1],
    )
    assert "row 1 is rejected, since it breaks the row supply1 by 994" in result.notes
    assert "a sample of 200" in result.notes[-1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("7,0", "the row room by 2"), ("-1,0", "the bound of x by 1"), ("1.5,1", "the integrality of x by 0.5")],
)
def test_each_kind_of_breach_is_named(given, row, cause):
    result = given(f"x,y\n{row}\n")
    assert result.external["reasons"] == [f"it breaks {cause}"] and result.objectives == {}
    assert set(result.external["indicators"].values()) == {None}


@pytest.mark.parametrize("seed", range(10))
def test_random_plans_against_enumeration(seed):
    random = np.random.default_rng(seed)
    costs, weights = random.integers(1, 40, (2, 8)), random.integers(1, 20, 8)
    limit, signs = weights.sum() // 2, np.array([1, -1])
    instance = fmolp.Instance.from_arrays(
        costs * signs[:, None], [weights], row_upper=limit, senses=["max", "min"], integer=True, upper=1
    )
    every = np.array([plan for plan in product((0, 1), repeat=8) if weights @ plan <= limit]) @ costs.T
    front = np.unique([z for z in every if not ((every >= z).all(axis=1) & (every > z).any(axis=1)).any()], axis=0)
    ideal, worst = front.max(axis=0), front.min(axis=0)
    plans, seeds = random.integers(0, 2, (60, 8)), np.arange(60) % 3
    table = pd.DataFrame(plans, columns=[f"x{number}" for number in range(1, 9)]).assign(seed=seeds)
    result = fmolp.compare(instance, "goal", external={"GA": table})["GA"]

    fits, ranges = plans @ weights <= limit, np.where(ideal > worst, ideal - worst, 1)
    points = (ideal - plans @ costs.T) / ranges
    assert result.external["rejected"] == (np.flatnonzero(~fits) + 1).tolist()
    each = [indicators(points[fits & (seeds == own)].tolist(), (ideal - front) / ranges) for own in range(3)]
    assert list(result.external["indicators"].values()) == approx(np.mean(each, axis=0))
    shown = np.array(list(result.objectives.values())) * signs
    assert result.efficient == (shown.tolist() in front.tolist())
    if len(front) > 1:
        assert result.satisfaction == approx((1 - points[fits]).clip(0, 1).min(axis=1).max())


@pytest.mark.parametrize(
    ("row", "holds"),
    [("0.3333,0.3334", True), ("0.3334,0.3334", False), ("0.33,0.34", True), ("0.330,0.340", False), ("0.7,0", True),
     ("1,0", False), ("3.4e-1,0.33", True), ("3.40e-1,0.330", False), ("1e0,0", False), ("1.0e0,0", False)],
)  # fmt: skip
def test_a_figure_is_exact_to_half_of_its_last_digit(given, row, holds):
    assert given(f"x,y\n{row}\n", THIRDS).external["rejected"] == ([] if holds else [1])


@pytest.mark.parametrize(
    "table",
    [
        "y;x\r\n2;3\r\n",
        "\ufeffvariable[x],variable[y],Seed,Seconds\n3,2,1,0.5\n\n",
        "x\ty\n3.0\t2.0\n".encode("utf-16"),
        "x,y,a,b\n3,2,13,9\n",
        "a,b\n13,9\n",
        pd.DataFrame({"x": [3.0], "y": [2]}),
    ],
)
def test_a_table_as_people_save_it(given, table):
    result = given(table)
    assert result.objectives == {"a": 13, "b": 9} and result.satisfaction == approx(0.5) and result.efficient


def test_a_figure_with_an_exponent_is_rounded_as_it_is_printed(given):
    model = THIRDS.replace("3 x + 3 y <= 2", "x + y <= 122600000")
    assert given("x,y\n1.23E+08,0\n1.230E+08,0\n123000000,0\n", model).external["rejected"] == [2, 3]
    assert given("a,b\n1.23E+08,0\n1.230E+08,0\n", model).external["rejected"] == [2]
    assert given("a,b\n161,193\n161.0,193.0\n", THIRDS.replace("3 x + 3 y <= 2", "x + y <= 353.5")).external[
        "rejected"
    ] == [2]


def test_a_plan_that_holds_only_within_its_rounding_says_so(given):
    assert any("row 1 holds only within its rounding" in note for note in given("x,y\n0.34,0.33\n", THIRDS).notes)
    assert not any("rounding" in note for note in given(f"x,y\n{1 / 3},{1 / 3}\n", THIRDS).notes)


def test_the_reference_front_may_use_the_same_tolerances(cli, write):
    write("m.toml", THIRDS.replace('"3 x + 3 y <= 2"', '{ rule = "x + y <= 10", tolerance = 4 }'))
    write("ga.csv", "x,y\n" + "".join(f"{x},{14 - x}\n" for x in range(15)))
    assert cli("compare", "m.toml", "-m", "piecewise", "--external", "GA=ga.csv", "-o", "saved.json").status == 0
    saved = fmolp.read_result("saved.json")
    assert saved.front.points == [approx([0, 14]), approx([14, 0])] and cli("check", "saved.json").status == 0
    assert saved["GA"].external["indicators"]["epsilon"] == approx(0.5 / 14, rel=0.01)


def test_an_array_is_refused(given):
    with pytest.raises(fmolp.InputError, match="a DataFrame with named columns, not ndarray"):
        given(np.ones((2, 2)))


def test_a_workbook_and_a_variable_that_is_left_out(given, tmp_path):
    pd.DataFrame({"y": [3]}).to_excel(tmp_path / "ga.xlsx", index=False)
    result = given(tmp_path / "ga.xlsx", plans=True)
    assert (result.objectives, result.variables, result.efficient) == ({"a": 6, "b": 9}, {"x": 0, "y": 3}, False)


@pytest.mark.parametrize("header", ['"x[1,A]","x[2,A]"', "x[1,A],x[2,A]", '"variable[x[1,A]]","x[2, A]"'])
def test_a_subscript_may_hold_the_tables_own_comma(given, header):
    model = """
    [sets]
    I = "1..2"
    J = ["A"]
    [variables]
    x = { over = "I, J", upper = 5 }
    [objectives]
    a = { maximize = "x[1, 'A']" }
    b = { minimize = "x[1, 'A'] - x[2, 'A']" }
    """
    assert given(f"{header}\n4,1\n", model).objectives == {"a": 4, "b": 3}


def test_objectives_alone_are_only_tested_to_be_attainable(given):
    result = given("a,b\n13,9\n18,12\n")
    assert result.external["rejected"] == [2] and any("only tested to be attainable" in note for note in result.notes)


def test_the_tables_own_objectives_are_not_believed(given):
    result = given("x,y,a\n3,2,99\n")
    assert (
        result.objectives["a"] == 13 and "its own a is not that of its plan in row 1, and is not used" in result.notes
    )


def test_a_soft_row_may_stretch_and_a_two_sided_goal_counts_by_its_distance(given):
    model = """
    [objectives]
    a = { maximize = "x", membership = [[0, 0], [10, 1]] }
    b = { near = "y", membership = [[0, 0], [2, 1], [6, 0]] }
    [constraints]
    room = { rule = "x + y <= 10", tolerance = 4 }
    """
    result = given("x,y\n8,3\n10,5\n", model)
    assert result.memberships == approx({"a": 0.8, "b": 0.75, "room": 0.75}) and result.external["rejected"] == [2]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("x,yy\n1,2\n", "ga.csv.*'yy' is no variable or objective.*'y'"),
        ("x,variable[x]\n1,2\n", "two columns for"),
        ("a\n3\n", "it lacks b"),
        ("x,y\n1,\n", "ga.csv.*blank"),
        ("x,y\n1,many\n", "'many' is not a finite number"),
        ("x,y,instance\n1,2,other\n", "unknown instance 'other'"),
        ("x,y,seconds\n1,2,-1\n", "cannot be negative"),
    ],
)
def test_a_bad_table_is_refused(given, table, words):
    with pytest.raises(fmolp.InputError, match=words):
        given(table)


def test_a_saved_result_is_reported_and_checked_without_its_table(cli, write):
    write("m.toml", SMALL)
    table = write("ga.csv", "x,y,seed\n3,2,1\n6,0,1\n1,3,2\n")
    assert cli("compare", "m.toml", "--external", "GA=ga.csv", "-o", "saved.json").status == 0
    table.unlink()
    assert "Reference front" in cli("report", "saved.json", "--table", "indicators").out
    assert cli("report", "saved.json", "-o", "front.svg", "-o", "page.html").status == 0
    assert cli("check", "saved.json").status == 0
    write("m.toml", SMALL.replace("<= 12", "<= 11"))
    before, outcome = Path("saved.json").read_bytes(), cli("check", "saved.json", "--update")
    assert outcome.status == 1 and "its plan in row 1" in outcome.out and Path("saved.json").read_bytes() == before
    assert "did not finish" not in outcome.out
    assert "the name of a method too" in cli("compare", "m.toml", "--external", "goal=m.toml").err


def test_in_a_study_a_metric_is_the_mean_over_the_seeds(cli, write):
    write("m.toml", SMALL)
    write("n.toml", THIRDS)
    write("ga.csv", "instance,seed,x,y\nm,1,3,2\nm,1,6,0\nm,2,4,1\nn,1,0.2,0.4\nn,1,1,1\n")
    write("s.toml", 'instances = ["m.toml", "n.toml"]\nmethods = ["piecewise"]\n[external]\nGA = "ga.csv"')
    assert cli("study", "s.toml", "-o", "out").status == 0
    runs = pd.read_csv("out/results.csv").query("method == 'GA'")
    assert list(runs["status"]) == ["given"] * 2 and list(runs["satisfaction"]) == approx([(1 / 2 + 1 / 6) / 2, 0.3])
    assert json.loads(Path("out/study.json").read_text())["cases"][1]["results"][-1]["external"]["rejected"] == [5]
    assert cli("check", "out").status == 0 and "Hypervolume" in cli("report", "out", "--table", "indicators").out
    write("ga.csv", "instance,seed,x,y\nm,1,6,0\n")
    assert cli("study", "s.toml", "-o", "out").status == 0
    assert list(pd.read_csv("out/results.csv").query("method == 'GA'")["satisfaction"].fillna(-1)) == [0, -1]


@pytest.mark.slow
def test_the_example_agrees_with_pymoos_own_indicators(cli):
    try:
        from pymoo.indicators.hv import HV
        from pymoo.indicators.igd_plus import IGDPlus
    except ImportError:
        missing("pymoo")
    example = runpy.run_path(str(ROOT / "docs" / "examples" / "nsga2.py"))
    outputs = ["-o", "saved.json", "-o", "indicators.tex", "-o", "front.pdf", "--table", "indicators", "--standalone"]
    assert cli("compare", "knapsack", "--external", "NSGA-II=nsga2.csv", *outputs).status == 0
    subprocess.run([program("pdflatex"), "-halt-on-error", "indicators.tex"], check=True, capture_output=True)

    # The exact front by dynamic programming: for each weight, the pairs of values that nothing dominates.
    reached = {0: {(0, 0)}}
    for weight, first, second in zip(example["weight"], *example["values"], strict=True):
        for used, pairs in sorted(reached.items(), reverse=True):
            if used + weight <= example["data"]["capacity"]:
                more = {(a + first, b + second) for a, b in pairs}
                reached[used + weight] = undominated(more | reached.get(used + weight, set()))
    front = np.array(sorted(undominated(set().union(*reached.values()))))
    ideal, ranges = front.max(axis=0), np.ptp(front, axis=0)
    seeds = [
        (ideal - run.iloc[:, :30].to_numpy() @ np.transpose(example["values"])) / ranges for run in example["runs"]
    ]
    reference, ours = (ideal - front) / ranges, fmolp.read_result("saved.json")["NSGA-II"].external["indicators"]
    assert ours["hypervolume"] == approx(np.mean([HV(ref_point=np.full(2, 1.1))(points) for points in seeds]))
    assert ours["igd_plus"] == approx(np.mean([IGDPlus(reference)(points) for points in seeds]))
    assert list(ours.values()) == approx(np.mean([indicators(points.tolist(), reference) for points in seeds], axis=0))


def undominated(pairs):
    kept, most = set(), -1
    for first, second in sorted(pairs, reverse=True):
        if second > most:
            kept.add((first, most := second))
    return kept
