"""Benders' cuts on a MILP. The models are synthetic; the fuzzer's `--designs` tries many more."""

import itertools
import logging
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import fmolp
from fmolp.search.benders import master
from fmolp.search.benders.cuts import Cuts
from fmolp.solvers.highs import HighsModel
from fmolp.solvers.problem import Answer
from fmolp.status import INFEASIBLE, LIMIT
from fmolp.tasks.solving import case_for, compare_on

from examples import ENGINES
from fuzz.designs import design
from fuzz.shapes import fixed_charge
from fuzz.trial import instance_of, trial
from outside import shared

METHODS = ["zimmermann", "torabi-hassini[gamma=0.2]", "additive", "goal-minmax"]


def network(seed=3):
    return instance_of(design(random.Random(seed)))


def figures(comparison):
    rows = sorted(comparison, key=lambda row: row.method)
    return [round(figure, 6) for row in rows for figure in (*row.stages, *row.objectives.values())]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in (*range(2, 9), 415, 468, 622))]
)
def test_against_the_oracle(seed):
    assert trial(seed, designs=True) == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_engines_agree_on_soft_rows_goals_curves_and_ranges(seed):
    draw = random.Random(seed)
    model = design(draw)
    model.soft = {numbers: draw.randint(1, 4) for numbers in model.stated_rows()[: draw.choice([0, 1, 3])]}
    ends = fmolp.compare(instance_of(model), "single").objectives[0]
    bent = {"z1": [(ends.ideal, 1), (0.7 * ends.ideal + 0.3 * ends.worst, 0.4), (ends.worst, 0)]}
    model.goals = {0: (ends.ideal + ends.worst) // 2} if seed % 4 == 1 else {}
    instance = instance_of(model, bent if seed % 4 == 2 else None)
    methods = ["piecewise", "additive", "two-phase", "goal", "lp-metric"]
    settings = {"shape": "exponential"} if seed % 4 == 3 else {}
    direct, by_cuts = (fmolp.compare(instance, methods, ranges=True, engine=own, **settings) for own in ENGINES)
    for theirs, ours in zip(direct, by_cuts, strict=True):
        assert (ours.status, ours.stages) == (theirs.status, approx(theirs.stages, rel=1e-6, abs=1e-6))
        if not settings and ours.status == "optimal":
            assert ours.objectives == approx(theirs.objectives, rel=1e-6) and ours.efficient == theirs.efficient
            assert ours.ranges == {name: approx(ends, rel=1e-6) for name, ends in theirs.ranges.items()}
            assert ours.worse_ties == theirs.worse_ties
    direct, by_cuts = (np.sort(fmolp.front(instance, grid=3, engine=own).points, axis=0) for own in ENGINES)
    assert by_cuts == approx(direct, rel=1e-6)


def test_any_multipliers_give_a_cut_that_every_plan_meets():
    """Against SciPy's least value of the cut's left side, for each assignment."""
    model, rng = fixed_charge(random.Random(4)), np.random.default_rng(0)
    scaled = case_for(instance_of(model), {}).feasible_set(relaxed=True).scaled
    cuts, problem = Cuts(scaled), scaled.problem
    for _ in range(15):
        cuts.add(rng.normal(size=problem.matrix.shape[0]), rng.normal(size=len(scaled.norms)))
    count, matrix, width = len(model.integer_tops), problem.matrix.toarray(), problem.width
    sides = np.r_[problem.upper[width:], -problem.lower[width:]]
    rows, tested = np.r_[matrix, -matrix][np.isfinite(sides)], 0
    for cut, whole in itertools.product(cuts.rows(), itertools.product((0, 1), repeat=count)):
        bounds = [*((own, own) for own in whole), *[(0, None)] * (width - count)]
        least = linprog(cut[count:-1] @ scaled.outcomes, rows, sides[np.isfinite(sides)], bounds=bounds)
        if least.status == 0:
            assert least.fun + cut[:count] @ whole >= cut[-1] - 1e-9 * abs(cut[-1])
            tested += 1
    assert tested > 20


def test_the_order_of_the_runs_changes_nothing_and_later_ones_use_the_cuts(caplog):
    direct = fmolp.compare(network(), METHODS, engine="direct")
    for order in (METHODS, METHODS[::-1]):
        case = case_for(network(), {"engine": "decompose"})
        with caplog.at_level(logging.INFO, "fmolp"):
            rows = compare_on(case, order, ranges=False, front=False)
        assert figures(rows) == figures(direct) and {row.engine for row in rows} == {"decompose"}
        assert len(case.feasible_set(relaxed=True).cuts.rows()) > 10
    assert "a plan breaks a cut" not in caplog.text and "excludes" not in caplog.text


@pytest.mark.parametrize("fault", ["duals", "cut", "effort", "master"])
def test_a_doubt_costs_time_and_never_the_answer(monkeypatch, caplog, fault):
    direct, add = fmolp.compare(network(415), METHODS[:2], engine="direct"), Cuts.add

    def too_deep(cuts, *multipliers):
        if is_added := add(cuts, *multipliers):
            cuts._found[-1][-1] += 10 * abs(cuts._found[-1][-1]) + 1e3
        return is_added

    if fault == "duals":
        monkeypatch.setattr(Cuts, "add", lambda cuts, rows, outcomes: add(cuts, rows[::-1], 1.3 * outcomes))
    monkeypatch.setattr(master, "_MOST_TRIED", 3 if fault == "duals" else -1 if fault == "effort" else 400)
    case = case_for(network(415), {"engine": "decompose"})
    case.solve_payoff()
    if fault == "master":
        monkeypatch.setattr(master, "plans_below", lambda *_: (Answer(INFEASIBLE), []))
    if fault == "cut":
        monkeypatch.setattr(Cuts, "add", too_deep)
    with caplog.at_level(logging.INFO, "fmolp"):
        assert figures(compare_on(case, METHODS[:2], ranges=False, front=False)) == figures(direct)
    assert "handed over to the direct search" in caplog.text


def test_a_stopped_master_leaves_a_plan_and_a_bound(monkeypatch):
    optimum, search = fmolp.solve(network(), "zimmermann", engine="direct").level, HighsModel.solve_mip
    case = case_for(network(), {"engine": "decompose", "time_limit": 1000})
    case.solve_payoff()
    monkeypatch.setattr(HighsModel, "solve_mip", lambda *arguments: replace(search(*arguments), status=LIMIT))
    (row,) = compare_on(case, "zimmermann", ranges=False, front=False)
    assert row.status == "limit" and row.level <= optimum + 1e-9 and optimum - 1e-9 <= row.bound < 1


def test_what_cuts_do_not_suit_is_handed_over_by_name():
    for instance, settings, cause in (
        (network(), {"mip_gap": 0.01}, "a MILP gap is set"),
        ("knapsack", {}, "the model has no continuous variables"),
    ):
        row = fmolp.solve(instance, "zimmermann", engine="decompose", **settings)
        assert row.engine == "direct" and f"handed over to the direct engine: {cause}" in row.notes


def test_a_sweep_side_by_side_gives_each_cases_own_answers():
    methods, shapes = ["torabi-hassini[gamma=0.2]", "torabi-hassini[gamma=0.9]"], ["payoff", "anti-ideal", "stated"]
    swept = fmolp.sweep(network(1), "torabi-hassini", vary={"gamma": [0.2, 0.9], "bounds": shapes})
    for case, bounds in zip(swept.cases, shapes, strict=True):
        assert figures(case) == figures(fmolp.compare(network(1), methods, bounds=bounds))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "level", "optima"),
    [
        ("small", 0.5408654, {0: 0.7890203, 0.3: 0.6064788, 0.6: 0.5567942, 0.9: 0.5448476}),
        ("large", 0.536379, {0.3: 0.5784921, 0.6: 0.5440156, 0.9: 0.5382882}),
    ],
)
def test_the_closed_loops_known_optima(data, level, optima):
    folder = shared("models", "closed_loop")
    methods = ["zimmermann", *(f"torabi-hassini[gamma={gamma}, weights=[6, 2, 2]]" for gamma in optima)]
    rows = fmolp.compare(folder / "model.toml", methods, data=folder / data)
    assert [row.stages[0] for row in rows] == approx([level, *optima.values()], abs=1e-7)
    assert all(row.engine == "decompose" and row.efficient for row in rows)
