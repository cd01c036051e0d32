"""How many searches a MILP costs, and that saving them changes no figure."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.search import integer
from fmolp.solvers import budget
from fmolp.solvers.highs import Highs

from examples import values
from outside import solver

ITEMS = 12


def knapsack(seed, top=10**4, **options):
    """Synthetic. With a small `top`, many choices tie."""
    random = np.random.default_rng(seed)
    weights = random.integers(10, 99, (2, ITEMS))
    return fmolp.Instance.from_arrays(
        random.integers(0, top, (3, ITEMS)),
        weights,
        row_upper=weights.sum(axis=1) // 2,
        senses=["max", "max", "min"],
        upper=1,
        integer=True,
        **options,
    )


def outcomes(instance):
    """Of every plan, as figures to minimise."""
    plans = np.array(list(product((0, 1), repeat=ITEMS)))
    feasible = (plans @ instance.rows.matrix.T <= instance.rows.upper).all(axis=1)
    return plans[feasible] @ instance.costs.T * [-1, -1, 1]


@pytest.fixture
def searches(monkeypatch):
    problems, original = [], Highs.solve_mip
    monkeypatch.setattr(Highs, "solve_mip", lambda *parts: (problems.append(parts[1]), original(*parts))[1])
    monkeypatch.setattr(budget, "_cores", lambda: 1)
    return problems


def test_a_program_is_searched_at_most_twice_and_its_equals_not_at_all(searches):
    instance = knapsack(1)
    assert fmolp.compare(instance).ok
    default = len(searches)
    assert default <= 2 * 5  # three objectives, max-min and the goal program
    searches.clear()
    equals = ["weighted-max-min", "chebyshev", "two-phase", "lexicographic", "weighted-sum[normalize=none]"]
    assert fmolp.compare(instance, ["piecewise", "zimmermann", "goal", "single", *equals]).ok
    assert len(searches) == default


def test_a_goal_program_at_the_ideals_is_a_weighted_sum(monkeypatch):
    forms, original = [], integer.plain_form
    monkeypatch.setattr(integer, "plain_form", lambda *parts: forms.append(original(*parts)) or forms[-1])
    fmolp.solve(knapsack(1), "goal")
    assert (len(forms[-1].pieces), len(forms[-1].limits)) == (1, 0)


@pytest.mark.parametrize("top", [3, 8, 10**4])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_ties_and_worse_ties_equal_enumeration(seed, top):
    instance = knapsack(seed, top)
    points = outcomes(instance)
    payoff = np.array([min(points.tolist(), key=lambda point: (point[g], *point)) for g in range(3)])
    ideal, worst = payoff.diagonal(), payoff.max(axis=0)
    shares = (points - ideal) / (worst - ideal)
    beyond = np.where((points <= worst).all(axis=1), 0, np.inf)
    stages = {
        **{f"single[z{g + 1}]": points[:, g] for g in range(3)},
        "zimmermann": shares.max(axis=1),
        "chebyshev": shares.max(axis=1),
        "goal": points.sum(axis=1),
        "goal-minmax": (points - ideal).max(axis=1),
        "additive": shares.sum(axis=1) + beyond,
        "weighted-sum": shares.sum(axis=1),
    }
    for row, costs in zip(fmolp.compare(instance, list(stages), ranges=True), stages.values(), strict=True):
        accepted = points[costs <= costs.min() + 1e-12]
        best = min(accepted.tolist())
        worse = ((accepted >= best).all(axis=1) & (accepted > best).any(axis=1)).any()
        assert (values(row), row.efficient, row.worse_ties) == (np.abs(best).tolist(), True, worse), row.method
        assert row.ranges["z3"] == [accepted[:, 2].min(), accepted[:, 2].max()]


@pytest.mark.parametrize("gap", [0, 0.05])
def test_results_do_not_depend_on_the_number_of_cores(monkeypatch, gap):
    found = []
    for cores in (1, 4):
        monkeypatch.setattr(budget, "_cores", lambda cores=cores: cores)
        rows = fmolp.compare(knapsack(2, 30), ["zimmermann", "goal", "additive", "single"], mip_gap=gap)
        found.append([figure for row in rows for figure in (*row.stages, *values(row))])
    assert found[0] == approx(found[1], rel=1e-12)


def test_goals_that_many_plans_meet_still_have_their_ties_broken():
    """At L = 1 no plan can cost less, which says nothing of the plans inside the goals."""
    points = outcomes(knapsack(3, 50))
    tables = {"z1": [(0, 0), (60, 1)], "z2": [(0, 0), (60, 1)], "z3": [(250, 1), (900, 0)]}
    best = min(points[(points <= [-60, -60, 250]).all(axis=1)].tolist())
    for row in fmolp.compare(knapsack(3, 50, memberships=tables), ["zimmermann", "goal", "additive"]):
        assert (values(row), row.efficient, row.worse_ties) == (np.abs(best).tolist(), True, True)


def test_free_integers_that_no_whole_values_suit():
    """x2 is a multiple of 4, and so 8 x0 + x2 is never odd. Without presolve, a search for a plan never ends."""
    rows = {"row_lower": [0, -19], "row_upper": [0, -19]}
    instance = fmolp.Instance.from_arrays([[1, 0, 0]], [[0, 4, -1], [8, 0, 1]], lower=-np.inf, integer=True, **rows)
    assert fmolp.solve(instance, "single", time_limit=60).status == "infeasible"


@pytest.mark.parametrize("name", ["highs", "cbc"])
def test_a_gap_is_a_share_of_the_objective_with_its_constant(name):
    instance = knapsack(
        4, constants=[-38_000, 0, 0], memberships={f"z{g}": [(0, g == 3), (1e5, g < 3)] for g in (1, 2, 3)}
    )
    row = fmolp.solve(instance, "single[z1]", mip_gap=0.05, solver=name if name == "highs" else solver(name))
    assert row.stages[0] <= -outcomes(instance)[:, 0].min() - 38_000 <= row.bound + 1e-6 and row.gap < 0.053
