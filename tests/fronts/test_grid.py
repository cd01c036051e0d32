"""`front --grid`, against Mavrotas's example and AUGMECON written out plainly."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import fmolp
from fmolp.engine.payoff import PayoffTable
from fmolp.fronts import grid

from examples import ENGINES, enumerated, mixes, problems


@pytest.mark.parametrize("engine", ENGINES)
def test_mavrotas(engine):
    instance = fmolp.Instance.from_arrays([[1, 0], [3, 4]], [[5, 4]], row_upper=200, upper=[20, 40], senses="max")
    front = fmolp.front(instance, grid=4, engine=engine)
    assert (front.shape, front.grid, front.exact, front.notes) == ("grid", 4, False, [])
    assert np.array(front.points) == approx(np.array([(8, 184), (11, 178), (14, 172), (17, 166), (20, 160)]))


def augmecon(best, count, steps):
    """Every grid point is solved. `best(aims, limits)` is the lexicographic optimum, or None."""
    each = np.eye(count)
    table = np.array([best([each[g], *each], np.full(count, 1e6)) for g in range(count)])
    ideal, ranges = table.diagonal(), np.ptp(table, axis=0)
    slacks = np.r_[0, 1 / np.where(ranges > 1e-6, ranges, 1)[1:]]
    ends = [ideal[g] + ranges[g] * np.arange(steps + 1) / steps for g in range(1, count)]
    points = [best([each[0], slacks, *each[1:]], np.r_[1e6, limits]) for limits in product(*ends)]
    return np.array([point for point in points if point is not None])


def assert_same_set(points, expected):
    apart = abs(points[:, None] - expected).max(axis=2)
    assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 1e-4
    assert (abs(points[:, None] - points).max(axis=2) < 1e-6).sum() == len(points)


@pytest.mark.slow
@settings(max_examples=20)
@given(problems(objectives=(2, 4), tables=None, integer=True), st.integers(1, 5))
def test_integer_grids_equal_enumeration(instance, steps):
    signs = np.array([objective.sign for objective in instance.objectives])
    outcomes = enumerated(instance) * signs

    def best(aims, limits):
        within = outcomes[(outcomes <= limits + 1e-9).all(axis=1)]
        return min(within, key=lambda point: np.round(aims @ point, 9).tolist(), default=None)

    assert_same_set(fmolp.front(instance, grid=steps).points * signs, augmecon(best, len(signs), steps))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(2))
def test_linear_grids_equal_plain_lps(engine, seed):
    outcomes = np.random.default_rng(seed).integers(0, 9, (9, 3)).astype(float)

    def best(aims, limits):
        rows, most = list(outcomes.T), list(limits + 1e-9)
        for aim in aims:
            found = linprog(outcomes @ aim, rows, most, [np.ones(len(outcomes))], [1])
            if found.x is None:
                return None
            rows, most = [*rows, outcomes @ aim], [*most, found.fun + 1e-8]
        return found.x @ outcomes

    assert_same_set(np.array(fmolp.front(mixes(outcomes), grid=3, engine=engine).points), augmecon(best, 3, 3))


def test_points_that_a_slack_settles_are_not_solved(monkeypatch):
    solved = []
    monkeypatch.setattr("fmolp.solvers.budget._cores", lambda: 1)  # another thread may solve a point as it is settled
    monkeypatch.setattr(grid, "progress", lambda *facts: solved.append(facts))
    front = fmolp.front(mixes([(0, 90, 90), (50, 0, 90), (60, 90, 0)], integer=True), grid=90)
    assert len(front.points) == 3 and len(solved) == 4 and solved[-1][1:] == (91**2, 91**2)


@pytest.mark.parametrize("steps", [0, -1, 2.5, True, 10**5])
def test_a_grid_that_is_none_is_refused(steps):
    with pytest.raises(fmolp.InputError, match="grid"):
        fmolp.front("payoff-order", grid=steps)


@pytest.mark.parametrize("cores", [1, 3])
def test_an_integer_grid_is_the_same_on_any_number_of_cores(monkeypatch, cores):
    monkeypatch.setattr("fmolp.solvers.budget._cores", lambda: cores)
    costs, sizes = np.random.default_rng(3).integers(1, 30, (3, 10)), np.arange(3, 13)
    instance = fmolp.Instance.from_arrays(costs, [sizes], row_upper=35, upper=1, integer=True, senses="max")
    plans = np.array(list(product((0, 1), repeat=10)))
    outcomes = -plans[plans @ sizes <= 35] @ costs.T

    def best(aims, limits):
        within = outcomes[(outcomes <= limits + 1e-9).all(axis=1)]
        return min(within, key=lambda point: np.round(aims @ point, 9).tolist(), default=None)

    points = -np.array(fmolp.front(instance, grid=4).points)
    assert len(points) > 3
    assert_same_set(points, augmecon(best, 3, 4))


def test_a_payoff_row_that_used_up_its_share_gets_the_time_that_is_left(monkeypatch):
    solve_row, stopped = PayoffTable._solve_row, []
    monkeypatch.setattr(
        PayoffTable, "_solve_row", lambda table, row: solve_row(table, row) if row or stopped else stopped.append(row)
    )
    front = fmolp.front(mixes([(0, 90), (40, 40), (90, 0)], integer=True), grid=2, time_limit=600)
    assert stopped and (front.status, front.points) == ("optimal", [[0, 90], [40, 40], [90, 0]])
