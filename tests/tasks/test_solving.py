"""What compare and front keep beside their figures."""

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.engine import schedule
from fmolp.tasks import solving


def test_plans_stand_side_by_side(cli):
    comparison = fmolp.compare("zimmermann-1978", ["zimmermann", "single"], plans=True)
    frame = comparison.to_frame()[["variable[x1]", "variable[x2]"]]
    assert frame.to_numpy() == approx(np.array([[5.032258, 7.322581], [0, 7], [9, 3]]))
    assert "5.03" in cli("compare", "zimmermann-1978", "--plans").out
    assert fmolp.compare("zimmermann-1978", "zimmermann")[0].variables is None


def test_a_fronts_plans_are_columns_of_its_csv(cli):
    header, first, *_ = cli("front", "zimmermann-1978", "--plans", "--format", "csv").out.splitlines()
    assert header.split(",")[2:] == ["variable[x1]", "variable[x2]"]
    assert [float(cell) for cell in first.split(",")] == approx([-3, 21, 9, 3])


def test_the_payoff_table_where_memberships_are_stated(cli):
    assert fmolp.compare("table3", "piecewise").objectives[0].payoff is None
    assert fmolp.solve("table3", payoff=True)._comparison.objectives[0].payoff == approx([168_990_400, 98_236_740])
    for command in ("compare", "solve"):
        assert "95,471,620" in cli(command, "table3", "-m", "piecewise", "--table", "payoff").out


def test_targets_and_weights():
    objectives = fmolp.compare("dewright", "goal").objectives
    assert [(item.sense, item.target) for item in objectives] == [
        ("max", [125, 125]),
        ("near", [40, 40]),
        ("min", [55, 55]),
    ]
    assert objectives[1].weights == [4, 2]
    assert fmolp.compare("aneja-nair", "goal").objectives[0].target == approx([143, 143])


@pytest.mark.parametrize("engine", ["direct", "decompose"])
def test_a_two_sided_goal_is_traced_by_its_distance(write, engine):
    text = 'format = 1\n[objectives]\nsize = { near = "x + 1", goal = 5 }\nprofit = { maximize = "2 x" }\n'
    path = write("m.toml", text + '[constraints]\nroom = "x <= 9"')
    assert np.array(fmolp.front(path, engine=engine).points) == approx(np.array([[5, 8], [10, 18]]))
    assert np.array(fmolp.front(path, grid=2, engine=engine).points) == approx(np.array([[5, 8], [7.5, 13], [10, 18]]))
    with pytest.raises(fmolp.InputError, match=r"two-sided goal.*size"):
        fmolp.export(path, path.with_suffix(".mop"))


@pytest.mark.parametrize("command", [["compare", "--plans"], ["solve"]])
def test_ctrl_c_prints_the_rows_that_the_engine_has_kept(cli, monkeypatch, command):
    def interrupted(case, requests, runs, *options, **more):
        schedule.run_all(case, requests[:1], runs, *options, **more)
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "run_all", interrupted)
    outcome = cli(command[0], "table3", *command[1:], "--format", "json")
    assert outcome.status == 130 and [row["level"] for row in outcome.json["results"]] == approx([0.9493589])
    assert outcome.json["results"][0]["variables"]


def test_an_idle_flag_is_told_beside_a_csv(cli):
    outcome = cli("front", "aneja-nair", "--points", 9, "--format", "csv")
    assert outcome.status == 0 and "--points has no effect" in outcome.err
    assert "--points has no effect" in cli("front", "aneja-nair", "--points", 9).out


@pytest.mark.parametrize(
    ("what", "name"), [("shapes", "hyperbolic"), ("defuzzifiers", "centroid"), ("families", "lpg")]
)
def test_lists(cli, what, name):
    assert name in [entry["name"] for entry in cli("list", what, "--format", "json").json[what]]
