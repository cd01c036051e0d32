"""Models whose figures tempt a solver into a wrong answer that it calls optimal."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import LinearConstraint, milp

import fmolp
from fmolp import Instance

from examples import ENGINES, values

INF = np.inf


@pytest.mark.parametrize("engine", ENGINES)
def test_loose_right_hand_sides_do_not_shrink_the_real_rows(engine):
    matrix = [[1, 2], [2, 1], [1, 0], [0, 1], [1, 1]]
    instance = Instance.from_arrays(
        np.eye(2), matrix, row_lower=[3, 3, -INF, -INF, -INF], row_upper=[INF, INF, *[1e12] * 3]
    )
    result = fmolp.solve(instance, engine=engine)
    assert (result.level, values(result)) == (approx(2 / 3), approx([1, 1]))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_unused_penalty_hides_no_conflict(engine):
    instance = Instance.from_arrays([[1, 0, 1e9], [0, 1, 0]], [[1, 1, 1]], row_lower=1, upper=1)
    assert fmolp.solve(instance, engine=engine).level == approx(0.5)
    assert fmolp.front(instance, engine=engine).points == [[0, 1], [1, 0]]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_residues_of_rounding_change_nothing(seed, integer):
    random = np.random.default_rng(seed)
    costs, matrix = random.uniform(1, 3, (2, 5)), random.uniform(1, 3, (4, 5)) * (random.random((4, 5)) < 0.6)
    clean, dusty = (
        fmolp.solve(
            Instance.from_arrays(
                costs, rows, row_upper=9, upper=6, senses=["max", "min"], integer=[integer] * 2 + [False] * 3
            )
        )
        for rows in (matrix, np.where(matrix == 0, 1e-15, matrix))
    )
    assert 0 < clean.level < 1 and dusty.level == approx(clean.level, abs=1e-9)


@pytest.mark.parametrize("big", [1e4, 1e8, 1e9, 1e10])
def test_no_flow_leaks_through_a_big_m(big):
    """Five units come from one of two sources, each with a fixed charge: (15, 16) or (17, 13)."""
    instance = Instance.from_arrays(
        [[1, 3, 10, 2], [3, 1, 1, 8]],
        [[1, 1, 0, 0], [1, 0, -big, 0], [0, 1, 0, -big]],
        row_lower=[5, -INF, -INF],
        row_upper=[INF, 0, 0],
        upper=[INF, INF, 1, 1],
        integer=[False, False, True, True],
    )
    rows = fmolp.compare(instance, ["single", "zimmermann"])
    assert [values(row) for row in rows] == [approx([15, 16]), approx([17, 13]), approx([15, 16])]
    assert [(row.efficient, row.worse_ties) for row in rows] == [(True, False)] * 3


def test_a_table_far_wider_than_an_integer_model():
    table = {"z1": [(0, 1), (1e9, 0)]}
    instance = Instance.from_arrays(
        np.eye(2), [[1, 2], [2, 1]], row_lower=3, upper=3, integer=[True, False], memberships=table
    )
    assert values(fmolp.solve(instance, "single[z1]")) == approx([0, 3])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_milp_whose_objectives_run_to_a_billion(seed):
    """At this size whole values cost next to nothing, so the same model in small units, without them, gives L."""
    random = np.random.default_rng(seed)
    matrix, limits, costs = random.uniform(0.1, 3, (3, 5)), random.uniform(5, 10, 3), random.uniform(0, 3, (2, 5))
    rows = [LinearConstraint(np.c_[matrix, np.zeros(3)], ub=limits), LinearConstraint(np.c_[costs, [-40, -50]], lb=0)]
    tables = {"z1": [(0, 0), (40e8, 1)], "z2": [(0, 0), (50e8, 1)]}
    instance = Instance.from_arrays(
        costs, matrix, row_upper=1e8 * limits, senses="max", integer=np.arange(5) < 2, memberships=tables
    )
    assert fmolp.solve(instance, time_limit=20).level == approx(-milp([0] * 5 + [-1], constraints=rows).fun, abs=1e-7)
