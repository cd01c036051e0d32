"""Small synthetic models that each once had a wrong answer or none. Each file says where its right one comes from."""

import logging
import threading
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import fmolp
from fmolp.engine import case
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs, HighsModel
from fmolp.solvers.integer.divisibility import has_no_whole_solution
from fmolp.solvers.problem import MipOptions, problem_of
from fmolp.status import LimitReached

FAULTS = Path(__file__).with_name("faults")


@pytest.mark.parametrize("seconds", np.geomspace(1e-4, 0.05, 25).tolist())
def test_limit_infeasible(seconds):
    result = fmolp.solve(FAULTS / "limit_infeasible.toml", time_limit=seconds)
    assert result.status == "limit" or (result.status, result.objectives) == ("optimal", {"a": 10})


def test_steep_curves():
    assert fmolp.solve(FAULTS / "steep_curves.toml", "two-phase").stages == approx([0.999999998, 1], abs=1e-8)


@pytest.mark.parametrize("engine", ["direct", "decompose"])
@pytest.mark.parametrize("kind", ["integer", "continuous"])
def test_near_infinity(write, kind, engine):
    path = write("m.toml", (FAULTS / "near_infinity.toml").read_text().replace("integer", kind))
    assert fmolp.solve(path, "single", engine=engine).objectives == approx({"a": 1e21})


@pytest.mark.parametrize("middle", ["integer", "continuous"])
def test_parity_hang(write, middle):
    text = (FAULTS / "parity_hang.toml").read_text().replace('c = { type = "integer"', f'c = {{ type = "{middle}"')
    assert fmolp.solve(write("m.toml", text), "single").status == "infeasible"
    assert fmolp.solve(write("m.toml", text.replace("c = 20", "c = 21")), "single").status == "optimal"


def test_divisibility_agrees_with_enumeration():
    draw, seen, free = np.random.default_rng(0), set(), np.full(3, np.inf)
    points = np.array(list(product(range(-30, 31), repeat=3)))
    for _ in range(60):
        rows = draw.integers(-3, 4, (draw.integers(1, 3), 4))
        problem = problem_of(rows[:, :3] / 10, (-free, free), (rows[:, 3] / 10,) * 2, np.ones(3, bool))
        seen.add(has_none := has_no_whole_solution(problem))
        assert has_none != (points @ rows[:, :3].T == rows[:, 3]).all(axis=1).any(), rows
    assert seen == {True, False}


@pytest.mark.slow
def test_needless_payoff():
    result = fmolp.solve(FAULTS / "needless_payoff.toml", "goal")
    assert (result.status, result.stages, result.satisfaction) == ("optimal", approx([215_598.5703], abs=1e-4), None)
    assert "Satisfaction is left blank" in " ".join(result.notes)


def test_a_payoff_table_that_is_needed_is_solved_in_full(monkeypatch, tmp_path):
    """A market split: no subset of the weights is known to meet the goal without a search."""
    weights = np.random.default_rng(1).integers(100, 999, (2, 16))
    instance = fmolp.Instance.from_arrays(
        weights, senses=["near", "max"], goals={"z1": 4000.5, "z2": 9000}, upper=1, integer=True
    )
    full = fmolp.compare(instance, "goal")
    monkeypatch.setattr(case, "_EFFORT", 0)
    bounded = fmolp.compare(instance, "goal")
    assert bounded.ok and bounded[0].objectives == full[0].objectives and bounded[0].efficient
    assert bounded[0].satisfaction is None and bounded.objectives[0].ideal is None and full[0].satisfaction is not None
    for needed in (
        {"methods": "goal", "payoff": True},
        {"methods": ["goal", "zimmermann"]},
        {"methods": ["goal", "single"]},
    ):
        assert fmolp.compare(instance, **needed)[0].satisfaction == approx(full[0].satisfaction)
    for comparison in (full, bounded):
        fmolp.save(comparison, tmp_path / "c.json")
        assert fmolp.check(tmp_path / "c.json", instance).ok


@pytest.mark.parametrize(
    ("goal", "points"),
    [(3, [[3, 3], [4, 4], [5, 5]]), (3.5, [[4, 4], [5, 5]]), (2.4, [[2, 2], [3, 3], [4, 4], [5, 5]])],
)
def test_near_front(write, goal, points):
    path = write("m.toml", (FAULTS / "near_front.toml").read_text().replace("goal = 3", f"goal = {goal}"))
    front = fmolp.front(path, exact=True)
    assert front.exact and front.points == points


def test_soft_needed():
    """Cost runs from 100 to 180, so (180 - 2 x) / 80 = (x - 50) / 50."""
    comparison = fmolp.compare(FAULTS / "soft_needed.toml", "zimmermann")
    assert comparison[0].level == approx(4 / 9) and "at the level 0.8" in comparison[0].notes[0]
    assert comparison.objectives[0].worst == approx(180)


@pytest.mark.parametrize("methods", [["endless", "zimmermann"], ["zimmermann", "endless"]])
def test_ctrl_c_in_a_method_that_never_returns_keeps_the_other_rows(cli, methods):
    @fmolp.method("endless")
    def endless(program):
        raise KeyboardInterrupt

    outcome = cli("compare", "zimmermann-1978", "-m", methods[0], "-m", methods[1], "--format", "json")
    assert outcome.status == 130 and [row["level"] for row in outcome.json["results"]] == approx([23 / 31])


@pytest.mark.slow
def test_a_large_milp_that_does_not_stop_is_abandoned(monkeypatch):
    budget, released = Budget(), threading.Event()
    monkeypatch.setattr(HighsModel, "_on_one_thread", lambda *_: budget.cancel() or released.wait(60))
    ones = np.ones(40_000)
    problem = problem_of(sparse.eye_array(len(ones)), (0 * ones, ones), (0 * ones, ones), ones > 0)
    with pytest.raises(LimitReached):
        Highs().solve_mip(problem, ones, budget, MipOptions())
    released.set()


def test_the_log_says_what_was_solved_why_and_how_it_ended(cli, caplog):
    lines = cli("-v", "compare", "zimmermann-1978", "-m", "zimmermann").err.splitlines()
    assert lines[0].startswith(
        "fmolp: payoff table: z1: stage 1, engine direct: 2 columns, 4 rows and 8 entries: optimal in"
    )
    assert any(line.startswith("fmolp: zimmermann: breaking ties") for line in lines)
    assert "HiGHS" in cli("-vv", "compare", "zimmermann-1978").err and "HiGHS" not in "".join(lines)
    assert cli("compare", "zimmermann-1978").err == ""
    with caplog.at_level(logging.INFO, "fmolp"):
        fmolp.front("aneja-nair")
    assert "front: a weighted sum" in caplog.text


def test_a_status_equals_and_prints_as_its_string():
    status = fmolp.solve("zimmermann-1978").status
    assert status == "optimal" and f"{status} {[status]} {status.name}" == "optimal ['optimal'] OPTIMAL"
