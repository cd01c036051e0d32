"""What a run reports when its time is up. The market split in time_limit.toml takes far longer than any limit here."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, milp

import fmolp
from fmolp.engine.findings import best_known
from fmolp.progress import listener

from examples import as_integer, values, with_tables

MARKET_SPLIT = Path(__file__).with_name("faults") / "time_limit.toml"


def first_stage_at(row, rival, objectives):
    """The row's own objective at a rival's plan, as one to minimise."""
    if row.method.startswith("single"):
        return rival.objectives[row.parameters["objective"]]
    if row.method == "goal":
        return sum(max(0, rival.objectives[objective.name] - objective.ideal) for objective in objectives)
    return -rival.satisfaction


@pytest.mark.parametrize("seconds", [0, pytest.param(2, marks=pytest.mark.slow)])
def test_time_limit(seconds):
    rows = fmolp.compare(MARKET_SPLIT, time_limit=seconds)
    for row in rows:
        assert (row.status, len(row.objectives)) == ("limit", 2) and row.max_violation < 1e-9
        assert "payoff table that the time limit left unproved" in row.notes[-1]
        stage = row.stages[0]
        assert row.gap == approx(abs(stage - row.bound) / (max(abs(stage), abs(row.bound)) or 1), abs=1e-9)
        assert (row.bound >= stage - 1e-9) if row.level is not None else (row.bound <= stage + 1e-9)
        # No other row's plan suits this row's program better.
        own, *_ = costs = [first_stage_at(row, rival, rows.objectives) for rival in [row, *rows]]
        assert own <= min(costs) + 1e-6


@pytest.mark.slow
def test_a_row_that_needs_no_payoff_table_is_optimal_beside_one_that_is_stopped():
    instance = with_tables(fmolp.load(MARKET_SPLIT), [(0, 1), (10**4, 0)], [(0, 1), (10**3, 0)])
    hard, easy = fmolp.compare(instance, "single", time_limit=4)
    assert (hard.status, hard.bound, hard.gap) == ("limit", approx(0, abs=1e-6), approx(1))
    assert (easy.status, easy.stages, easy.bound, easy.gap) == ("optimal", [0], None, None)


def test_a_limit_that_is_not_reached_changes_nothing():
    instance = as_integer(fmolp.load("aneja-nair"))
    limited, free = fmolp.compare(instance, time_limit=600), fmolp.compare(instance)
    assert limited.ok and np.allclose(*([values(row) for row in rows] for rows in (limited, free)))


def test_a_gap_gives_a_bound_on_the_right_side():
    random = np.random.default_rng(0)
    weights = random.integers(100, 999, (3, 25))
    instance = fmolp.Instance.from_arrays(
        [weights.sum(axis=0) + 300], weights, row_upper=weights.sum(axis=1) // 2, senses="max", upper=1, integer=True
    )
    row, rows = fmolp.solve(instance, "single", mip_gap=0.05), LinearConstraint(weights, ub=instance.rows.upper)
    relaxed = -milp(-instance.costs.toarray()[0], bounds=(0, 1), constraints=rows).fun
    assert row.status == "optimal" and row.stages[0] < row.bound <= relaxed + 1e-6
    assert row.gap == approx(1 - row.stages[0] / row.bound) and row.gap <= 0.05


@pytest.mark.slow
def test_progress_shows_the_incumbent_and_the_gap():
    shown = []
    token = listener.set(lambda text, *_: shown.append(text))
    try:
        fmolp.compare(MARKET_SPLIT, "single[miss]", time_limit=3)
    finally:
        listener.reset(token)
    assert any(text.startswith("payoff table: miss: best ") and text.endswith("gap 100.0%") for text in shown)


def at_least(tables):
    """Twelve items, of which the first objective wants many and the second few. Taking none is the first plan found."""
    gains, costs = np.arange(10, 22), np.arange(12, 0, -1)
    return fmolp.Instance.from_arrays(
        [gains, costs],
        [np.arange(5, 17)],
        row_upper=90,
        senses=["max", "min"],
        upper=1,
        integer=True,
        memberships=tables,
    )


def test_an_unproved_payoff_table_makes_no_row_infeasible():
    instance = at_least({"z1": [(40, 0), (150, 1)]})
    assert fmolp.solve(instance, "additive").status == "optimal"
    assert fmolp.solve(instance, "additive", time_limit=0).status == "limit"


@pytest.mark.parametrize("seeks", [True, False])
def test_a_row_that_no_known_plan_suits(monkeypatch, seeks):
    """It seeks one. Failing that it gives the closest, with a bound that holds on its table, which is not concave."""
    instance = at_least({"z1": [(40, 0), (60, 0.02), (70, 1)], "z2": [(40, 1), (70, 0)]})
    if not seeks:
        monkeypatch.setattr(best_known, "_SHARE_TO_SEEK", 0)
    stopped = fmolp.solve(instance, time_limit=0)
    assert (stopped.objectives["z1"] >= 40) is seeks and stopped.bound >= fmolp.solve(instance).level == 1
