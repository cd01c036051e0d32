"""Models with no answer, no conflict, no bound, or awkward units."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp import Instance
from fmolp.engine.payoff import PayoffTable

from examples import ENGINES, FUZZY, as_integer, mixes, values, with_tables

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def test_conflicting_rows_are_listed(engine):
    rows = {
        "big": ([1, 1, 0], 10, np.inf),
        "spare": ([0, 0, 1], 0, 5),
        "few_x": ([1, 0, 0], -np.inf, 3),
        "few_y": ([0, 1, 0], -np.inf, 3),
    }
    matrix, lower, upper = zip(*rows.values(), strict=True)
    instance = Instance.from_arrays(
        [[1, 2, 3], [3, 2, 1]], matrix, row_lower=lower, row_upper=upper, row_names=list(rows), lower=-np.inf
    )
    for row in fmolp.compare(instance, engine=engine):
        assert (row.status, row.notes) == ("infeasible", ["these rows conflict: big, few_x and few_y"])


def test_integrality_as_the_cause(engine):
    result = fmolp.solve(Instance.from_arrays([[1]], [[2]], row_lower=1, row_upper=1, integer=True), engine=engine)
    assert result.status == "infeasible" and "whole values" in result.notes[-1]


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_objective_is_named(engine, integer):
    instance = Instance.from_arrays(
        [[1, 0], [0, 1]],
        [[1, -1]],
        row_upper=3,
        senses=["min", "max"],
        objective_names=["cost", "gain"],
        integer=integer,
    )
    fuzzy, cost, gain = fmolp.compare(instance, ["zimmermann", "single"], engine=engine, ranges=True)
    assert fuzzy.status == gain.status == "unbounded"
    assert (
        "gain is unbounded" in fuzzy.notes[-1]
        and "state a membership" in fuzzy.notes[-1]
        and gain.notes[-1] == "gain is unbounded"
    )
    assert (cost.status, cost.efficient, cost.not_unique, cost.ranges["gain"]) == (
        "optimal",
        False,
        ["gain"],
        [0, None],
    )
    assert "ties were not broken on gain" in cost.notes[-1]


def test_stated_tables_need_no_bound(engine):
    instance = Instance.from_arrays([[1, 0], [0, 1]], [[1, -1]], row_lower=0, senses=["min", "max"])
    result = fmolp.solve(with_tables(instance, [(0, 1), (10, 0)], [(0, 0), (30, 1)]), engine=engine)
    assert (result.level, values(result), result.engine) == (approx(0.25), approx([7.5, 7.5]), engine)


def test_objectives_that_do_not_conflict_are_held(engine):
    for row in fmolp.compare(mixes([(1, 1), (2, 3)]), FUZZY, engine=engine):
        assert (values(row), row.satisfaction) == (approx([1, 1]), 1)
        assert "coincide, so it is held at 1 with membership 1" in row.notes[0]


def test_a_held_objective_binds_the_others(engine):
    """(1, 1, 1) would suit the first two better, but every payoff row has z3 = 0."""
    result = fmolp.solve(mixes([(0, 10, 0), (10, 0, 0), (1, 1, 1)]), engine=engine)
    assert values(result) == approx([5, 5, 0], abs=1e-9)


@pytest.mark.parametrize("second", [[(0, 1), (20, 0)], [(0, 1), (1, 0.5), (20, 0)]])
def test_an_end_out_of_reach(engine, second):
    instance = with_tables(mixes([(10, 9), (14, 1)]), [(0, 1), (6, 0.5), (8, 0)], second)
    closest, additive = fmolp.compare(instance, ["piecewise", "additive"], engine=engine)
    assert (closest.status, closest.level, closest.stages, values(closest)) == (
        "optimal",
        0,
        approx([-0.5]),
        approx([10, 9]),
    )
    assert (additive.status, closest.memberships["z1"]) == ("infeasible", 0)
    assert (
        closest.notes[0] == additive.notes[0] == "out of reach: no plan gets to the 0 end of the membership of z1 (8)"
    )


def test_ends_out_of_reach_only_together(engine):
    result = fmolp.solve(with_tables(mixes([(0, 10), (10, 0)]), [(0, 1), (4, 0)], [(0, 1), (4, 0)]), engine=engine)
    assert values(result) == approx([5, 5]) and "together" in result.notes[0] and "z1 (4) and z2 (4)" in result.notes[0]


def test_the_payoff_table_is_solved_once_and_only_when_needed(engine, monkeypatch):
    solved, original = [], PayoffTable._solve_row
    monkeypatch.setattr(PayoffTable, "_solve_row", lambda self, row: (solved.append(row), original(self, row)))
    assert fmolp.compare("table3", ["piecewise", "goal"], engine=engine).objectives[0].ideal is None
    assert fmolp.compare("table3", engine=engine).objectives[0].ideal == approx(168_990_400) and solved == []
    fmolp.compare("table3", ["chebyshev", "weighted-sum", "single"], engine=engine)
    assert solved == [0, 1]


@pytest.mark.parametrize(("bounds", "level"), [("stated", 0.75), ("payoff", 0.5), ("anti-ideal", 5 / 6)])
def test_bounds(engine, bounds, level):
    instance = with_tables(mixes([(0, 10), (10, 0), (30, 30)]), [(0, 1), (20, 0)], [(0, 1), (20, 0)])
    assert fmolp.solve(instance, bounds=bounds, engine=engine).level == approx(level)


@pytest.mark.parametrize(
    ("rows", "columns", "sides"), [(1e-10, 1, 1), (1e10, 1, 1), (1, 1e-9, 1), (1, 1e9, 1), (1, 1, 1e-9), (1, 1, 1e10)]
)
def test_units_of_rows_and_columns_do_not_matter(engine, rows, columns, sides):
    """Zimmermann's example with one row, one column or every right-hand side in other units."""
    by_row, by_column = np.array([1, rows, 1, 1]), np.array([columns, 1])
    matrix = np.array([[-1, 3], [1, 3], [4, 3], [3, 1]]) * by_row[:, None] * by_column
    instance = Instance.from_arrays(
        np.array([[-1, 2], [2, 1]]) * by_column, matrix, row_upper=sides * by_row * [21, 27, 45, 30], senses="max"
    )
    assert fmolp.solve(instance, engine=engine).level == approx(23 / 31, abs=1e-9)


def test_soft_rows_that_are_infeasible_at_their_bounds(engine):
    instance = Instance.from_arrays(
        [[1]], [[1], [1]], row_lower=[6, -np.inf], row_upper=[np.inf, 4], tolerances={"c1": 4, "c2": 4}
    )
    fuzzy, crisp = fmolp.compare(instance, ["zimmermann", "goal"], engine=engine)
    # The best x is 2, and at the highest level of both rows it is 5. Then (5 - x) / 3 = (x - 2) / 4.
    assert (fuzzy.status, values(fuzzy), crisp.status) == ("optimal", approx([26 / 7]), "infeasible")
    assert crisp.notes == ["these rows conflict: c1 and c2", "this method holds soft constraints at their bounds"]


def test_a_soft_equality_stretches_both_ways_and_a_slack_row_is_no_tie(engine):
    for sense, expected in (("min", 9), ("max", 11)):
        instance = Instance.from_arrays(
            [[1]], [[1], [1]], row_lower=[10, -np.inf], row_upper=[10, 50], senses=sense, tolerances={"c1": 2, "c2": 5}
        )
        result = fmolp.solve(instance, engine=engine)
        assert (values(result), result.memberships) == (approx([expected]), approx({"z1": 0.5, "c1": 0.5, "c2": 1}))
        assert (result.efficient, result.worse_ties) == (True, False)


def test_lexicographic_tolerances(engine):
    instance = fmolp.load("aneja-nair")
    first = replace(instance.objectives[0], abs_tol=13, rel_tol=0.01)
    for model in (instance, as_integer(instance)):
        result = fmolp.solve(
            replace(model, objectives=(first, replace(instance.objectives[1], abs_tol=50))),
            "lexicographic",
            engine=engine,
        )
        assert (result.stages, values(result)) == (approx([143, 200]), approx([156, 200]))


def test_a_gap_is_recorded_and_proves_nothing(engine):
    rows = fmolp.compare(as_integer(fmolp.load("aneja-nair")), "single[z1]", mip_gap=0.01, engine=engine)
    assert (rows.settings.mip_gap, rows[0].efficient, rows[0].not_unique) == (0.01, None, ["z1", "z2"])
    assert 143 <= rows[0].stages[0] <= 143 * 1.01


def test_no_time_gives_limit(engine):
    assert {row.status for row in fmolp.compare("lpg", time_limit=0, engine=engine)} == {"limit"}
