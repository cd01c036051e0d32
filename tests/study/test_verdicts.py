"""Studies whose verdicts are known, and studies that are stopped, changed or lose their worker on the way."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

import fmolp
from fmolp import Result
from fmolp.model.settings import Settings
from fmolp.plugins.requests import requests
from fmolp.results.comparison import ObjectiveSummary
from fmolp.solvers.budget import Budget
from fmolp.study.plan import _on_one_scale
from fmolp.study.worker_process import Runner

from outside import ROOT

# Synthetic. Each instance chooses one of two plans, given as (u, v).
MODEL = """[variables]
first = {{ type = "binary" }}
[objectives]
u = {{ maximize = "{1[0]} + {du} first", membership = [[0, 0], [100, 1]], unit = "t" }}
v = {{ maximize = "{1[1]} - {dv} first", membership = [[0, 0], [100, 1]] }}
"""
HUNGRY = '''
import multiprocessing
import time

import fmolp


@fmolp.method("hungry")
def hungry(program):
    """Its worker grows by 320 MB, upon which loky replaces it."""
    if multiprocessing.current_process().name != "MainProcess":
        multiprocessing.held = b"x" * 320_000_000
        time.sleep(1.1)
    program.maximize(sum(program.memberships()))
'''


def study_of(write, rival, instances):
    for number, (first, second) in enumerate(instances):
        write(f"i{number:02}.toml", MODEL.format(first, second, du=first[0] - second[0], dv=second[1] - first[1]))
    return write("study.toml", f'instances = ["i*.toml"]\nmethods = ["{rival}"]\n')


def verdict(cli, study, method):
    text = " ".join(cli("study", study, "-o", "out", "-m", method).out.split())
    (pair,) = fmolp.read_result("out").statistics.rankings[0].pairs
    return text, (pair.first, pair.rank_sums, round(pair.p, 4))


def test_direction(cli, write):
    instances = [[(90, 40), (89, 41.25 + k / 8)] for k in range(13)] + [[(60, 58), (20, 100)]]
    text, pair = verdict(cli, study_of(write, "single[u]", instances), "additive")
    assert "By satisfaction it ranks 1st of 2: it beats single[u], and loses to none." in text
    assert pair == ("additive", [91, 14], 0.0134)


def test_dropout(cli, write):
    instances = [[(90, 40), (60, 46 + k)] for k in range(7)] + [[(90, 30 + k), (60, 44)] for k in range(13)]
    text, pair = verdict(cli, study_of(write, "additive", instances), "epsilon-constraint[objective=u, limits={v=45}]")
    assert "By satisfaction it ranks 2nd of 2: it beats none, and loses to additive." in text
    assert pair == ("additive", [182, 28], 0.0027)


@pytest.mark.slow
def test_hungry(cli, write):
    study = write(
        "study.toml", 'instances = ["table3"]\nmethods = ["goal", "hungry", "zimmermann", "additive", "leximin"]'
    )
    outcome = cli("study", study, "-o", "out", "--plugin", write("hungry.py", HUNGRY))
    assert [row.status for row in fmolp.read_result("out").cases[0]] == ["optimal"] * 5
    assert outcome.status == 0 and "warning" not in outcome.err


def test_a_changed_unit_reaches_runs_that_are_reused(write, tmp_path):
    study = study_of(write, "additive", [[(90, 40), (60, 46)]])
    fmolp.run_study(study, tmp_path / "out")
    write("i00.toml", (tmp_path / "i00.toml").read_text().replace('"t"', '"kg"'))
    again = fmolp.run_study(study, tmp_path / "out")
    assert again.reused == 1 and again.study.cases[0].objectives[0].unit == "kg"


@pytest.mark.slow
def test_a_study_of_stopped_runs_has_ranks_and_figures(cli, write):
    families = 'instances = [{ generate = { family = "network-design", size = "large" } }]\nmethods = ["zimmermann", "additive"]'
    text = " ".join(cli("study", write("study.toml", families), "-o", "out", "--time-limit", 1).out.split())
    study = fmolp.read_result("out")
    assert [(method.solved, method.stopped) for method in study.statistics.methods] == [(0, 1)] * 2
    assert len(study.statistics.rankings) == 4 and "A limit stopped 2 runs, 2 of them with a plan" in text
    assert "not proved" in cli("report", "out", "--table", "ranks", "--format", "latex").out
    assert cli("report", "out", "-o", "ranks.svg").status == 0


def test_a_stopped_run_is_measured_on_the_payoff_table_that_is_reported():
    run = Result(method="m", status="limit", objectives={"z": 15}, memberships={"z": 1, "row": 0.9}, satisfaction=0.9)
    reported = [ObjectiveSummary(name="z", sense="min", membership=[[10, 1], [30, 0]])]
    assert _on_one_scale(run, [{"membership": [[15, 1], [30, 0]]}], reported).satisfaction == approx(0.75)


def test_a_released_study_checks_clean_and_is_reported_by_todays_rules(cli):
    path = Path(shutil.copytree(ROOT / "tests" / "tasks" / "format-1", "copy"), "study.json")
    document = json.loads(path.read_text())
    document["statistics"]["coincide"] = [["a verdict", "by earlier rules"]]
    path.write_text(json.dumps(document))
    assert cli("check", path).status == 0
    study = fmolp.read_result(path)
    assert study.statistics.coincide == []
    assert all(row.accepts_dominated is (row.worse_ties or None) for case in study.cases for row in case)


@pytest.mark.parametrize("commit", ["66b86ee", "fc5551f"])
def test_a_released_studys_worse_ties_are_dominated_optima(cli, commit):
    path = Path(__file__).with_name("released") / f"{commit}.json"
    assert [row.accepts_dominated for row in fmolp.read_result(path).cases[0]] == [True, None]
    text = " ".join(cli("report", path).out.split())
    assert cli("check", path).status == 0 and "zimmermann in 1 of 2" in text and "not settled in 3 runs" in text


def test_under_a_time_limit_no_run_starts_from_the_plans_of_another():
    runner = Runner(fmolp.load("knapsack"), Settings(time_limit=600), Budget, payoff=True)
    runner.solve_payoff_table()
    known = runner._shared.feasible_set(relaxed=True).known
    before, (request,) = len(known.plans), requests("zimmermann", [])
    result = runner.solve(request)
    assert result.objectives == fmolp.solve("knapsack", "zimmermann").objectives and len(known.plans) == before


def test_a_study_says_which_runs_a_gap_has_ended_and_which_rows_it_leaves_out(cli, write):
    study = write("study.toml", 'instances = ["knapsack", "payoff-order"]\nmethods = ["zimmermann", "single"]')
    text = " ".join(cli("study", study, "-o", "out", "--mip-gap", 0.3).out.split())
    gaps = [row.gap for row in fmolp.read_result("out").cases[0] if row.gap]
    assert gaps and f"optimal only within a MILP gap, of up to {100 * max(gaps):.2g}%" in text
    assert "It has 1 further row for an objective that only some instances have" in text
