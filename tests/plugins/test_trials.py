"""Trials, quantities and curves, each against figures worked out by hand or by brute force."""

import logging
import math
import re
import time
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import fmolp

from examples import values

ENGINES = ["direct", "decompose"]
both_engines = pytest.mark.parametrize("engine", ENGINES)


def run(function, instance="aneja-nair", **settings):
    fmolp.method("mine")(function)
    return fmolp.compare(instance, "mine", **settings)[0]


def second_look(program, give: float = 10):
    trial = program.trial()
    trial.maximize(trial.level_below(trial.memberships()))
    first = trial.solve(step="Max-min")
    cost, time = program.objectives
    program.require(time.value <= first.objectives[time.name] + give)
    program.minimize(cost.value)


@both_engines
def test_a_method_uses_the_answer_of_its_trial(engine):
    result = run(second_look, engine=engine)
    assert values(result) == pytest.approx([155.214784, 203.926081]) and result.fuzzy_goals
    level = pytest.approx(0.725244073)
    z = pytest.approx({"z1": 160.859135, "z2": 193.926081})
    assert result.steps == [{"step": "Max-min", "status": "optimal", "level": level, "objectives": z, "memberships": {"z1": level, "z2": level}}]  # fmt: skip


def test_steps_are_printed_saved_and_checked(cli):
    assert cli("compare", "aneja-nair", "-m", "stem[relax=[{z2=10}]]", "-m", "goal", "-o", "saved.json").status == 0
    table = cli("report", "saved.json", "--table", "steps").out
    assert all(text in table for text in ("Chebyshev", "160.8591", "Relax z2 by 10", "203.9261", "0.7252"))
    assert cli("check", "saved.json").status == 0
    assert "a method that keeps its trials" in cli("compare", "aneja-nair", "--table", "steps").err


def test_the_same_trial_is_solved_once(caplog):
    def repeating(program, times: int = 1):
        for _ in range(times):
            trial = program.trial()
            trial.maximize(trial.level_below(trial.memberships()))
            trial.solve()
            barred = program.trial()
            barred.require(barred.objectives[0].value <= 0)
            barred.minimize(barred.objectives[1].value)
            assert barred.solve().status == "infeasible"
        program.maximize(program.level_below(program.memberships()))

    fmolp.method("repeating")(repeating)
    solves = []
    for methods in (["repeating"], ["repeating[times=5]", "repeating[times=2]", "piecewise"]):
        caplog.clear()
        with caplog.at_level(logging.INFO, "fmolp"):
            assert fmolp.compare("aneja-nair", methods).ok
        solves.append(sum("engine" in record.getMessage() for record in caplog.records))
    assert solves[0] == solves[1] > 0


@both_engines
def test_a_trial_may_be_written_on_and_solved_again(engine):
    def tightening(program):
        trial, (first, second) = program.trial(), program.objectives
        trial.minimize(first.value)  # the method's own objectives serve in its trials
        for limit in (265, 200, 175, 100):
            trial.require(second.value <= limit)
            trial.solve(step=limit)
        program.minimize(second.value)

    steps = run(tightening, engine=engine).steps
    assert [step["objectives"].get("z1") for step in steps] == [*map(pytest.approx, (143, 156, 176)), None]
    assert (steps[-1]["step"], steps[-1]["status"]) == ("100", "infeasible")


def test_each_program_decides_for_itself_whether_soft_rows_stretch():
    def alternating(program):
        for stretches in (False, True, True, False, True):
            trial = program.trial()
            if stretches:
                trial.soft_constraints()
            trial.maximize(trial.objectives[0].value)
            trial.solve(step="")
        program.maximize(program.objectives[0].value)

    result, held, stretched = run(alternating, "soft-constraints"), 8.905767, 12.947368  # as FuzzyLP publishes them
    reached = [value for step in result.steps for value in step["objectives"].values()]
    assert [*reached, *values(result)] == pytest.approx([held, stretched, stretched, held, stretched, held])


def endless(program):
    while True:
        try:
            trial = program.trial()
            trial.minimize(program.objectives[0].value)
            trial.solve()
        except Exception:
            continue


def without_a_stage(program):
    program.trial().solve()


def mixing(program):
    program.trial().maximize(program.memberships()[0])


def careless(program):
    trial = program.trial()
    trial.require(program.objectives[0].value <= 0)
    trial.minimize(0)
    program.minimize(trial.solve().objectives["z1"])


def late_binding(program):
    program.minimize(sum([program.curve(lambda z: z**p, program.objectives[0].value, 0, 300) for p in (2, 3)]))  # noqa: B023


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (endless, "more than 1,000 trials"),
        (without_a_stage, "test_trials.py, line .*the trial has no stage"),
        (mixing, "of another program"),
        (careless, "its last trial has no plan, since it is infeasible"),
        (late_binding, "has changed since it was given"),
        (lambda p: p.minimize(p.curve(math.log, p.objectives[0].value, 0, 300)), "line .*ValueError"),
        (lambda p: p.minimize(p.curve(lambda z: math.nan, p.objectives[0].value, 0, 300)), "at 0 it gives nan"),
        (lambda p: p.minimize(p.curve(lambda z: z + 50 * (z > 150), p.objectives[0].value, 0, 300)), "jumps at 150"),
        (lambda p: p.minimize(p.curve(abs, p.objectives[0].value, 0, math.inf)), "must be finite"),
    ],
)
def test_a_mistake_fails_the_run_with_its_cause(function, words):
    result = run(function)
    assert result.status == "failed" and re.search(words, result.notes[-1])


@pytest.mark.parametrize("high", [1, 30, 1e3, 1e4, 1e5])
def test_a_curve_over_too_wide_a_range_gives_no_wrong_optimum(high):
    def squares(program):
        distances = [(z.value - z.ideal) / z.range for z in program.objectives]
        program.minimize(sum(program.curve(lambda d: d * d, distance, 0, high) for distance in distances))

    result = run(squares)
    if high <= 30:
        assert result.stages == pytest.approx([0.149674687], abs=1e-6)
    else:
        assert result.status == "failed" and "too wide" in result.notes[-1]


def test_an_unbounded_model_is_not_blamed_on_the_method():
    def greedy(program):
        (trial := program.trial()).maximize(program.objectives[0].value)
        program.maximize(program.objectives[0].value / trial.solve().objectives["z1"])

    result = run(greedy, fmolp.Instance.from_arrays(np.eye(2), [[0, 1]], row_upper=1, senses="max"))
    assert (result.status, result.notes[-1]) == ("unbounded", "in trial 1, z1 is unbounded")


def test_an_infeasible_model_is_not_blamed_on_the_method():
    tables = {"z1": [(0, 1), (9, 0)], "z2": [(0, 1), (9, 0)]}
    instance = fmolp.Instance.from_arrays(np.eye(2), [[1, 1]], row_upper=-1, memberships=tables)
    assert run(second_look, instance).status == "infeasible"


@pytest.mark.parametrize("integer", [False, True])
def test_a_trial_that_the_limit_stops_makes_the_run_limit(integer):
    def dawdling(program):
        for limit in (5, 4):
            trial = program.trial()
            trial.require(trial.objectives[0].value <= 10 - limit)
            trial.maximize(trial.objectives[1].value + trial.objectives[0].value / 2)
            trial.solve(step=limit)
            time.sleep(0.6 * (limit == 5))
        program.maximize(program.objectives[1].value)

    instance = fmolp.Instance.from_arrays(np.eye(2), [[2, 3]], row_upper=12, senses="max", integer=integer)
    result = run(dawdling, instance, time_limit=0.5)
    assert result.status == "limit" and result.gap is None and result.steps[-1]["status"] == "limit"
    assert values(result) == pytest.approx([0, 4]) and "stopped a trial" in " ".join(result.notes)


def random_model(seed, integer=False):
    random = np.random.default_rng(seed)
    costs, rows = random.integers(1, 20, (2, 4)), random.integers(1, 9, (3, 4))
    unit, limits = 1.0 if integer else 10.0 ** random.integers(-3, 7), random.integers(15, 30, 3)
    options = {"row_upper": limits * unit, "senses": "max", "integer": integer}
    return fmolp.Instance.from_arrays(costs, rows, **options), costs, rows, limits * unit, unit


@both_engines
@pytest.mark.parametrize("seed", range(12))
def test_a_quantity_binds_the_plan_but_is_no_criterion(engine, seed):
    instance, costs, rows, limits, unit = random_model(seed)

    def bound(program):
        program.require(program.quantity("x1") >= 0.3 * unit + program.quantity("x3"))
        program.maximize(program.objectives[0].value + program.objectives[1].value - 3 * program.quantity("x2"))

    result = run(bound, instance, engine=engine, plans=True)
    due = linprog(-costs.sum(axis=0) + [0, 3, 0, 0], np.r_[rows, [[-1, 0, 1, 0]]], np.r_[limits / unit, -0.3])
    assert result.stages == [pytest.approx(-due.fun * unit, rel=1e-8)]
    assert result.quantities == {name: result.variables[name] for name in ("x1", "x3", "x2")}
    reached = np.array(values(result)) / unit
    best = linprog(-costs.sum(axis=0), np.r_[rows, -costs], np.r_[limits / unit, -reached + 1e-9])
    assert result.efficient == (-best.fun < reached.sum() + 1e-5)


def test_a_quantity_leaves_the_other_runs_alone_and_an_unknown_one_is_named():
    @fmolp.method("shipping")
    def shipping(program, name: str = "x1"):
        trial = program.trial()
        trial.maximize(program.quantity(name))
        found = trial.solve()
        assert found.quantities == {name: pytest.approx(10)} and found.quantities["x2"] == pytest.approx(0)
        program.require(program.quantity(name) >= found.quantities[name] / 2)
        program.maximize(program.objectives[0].value)

    # x1 is at most 10, by 3 x1 + x2 <= 30. At x1 = 5 the most of 2 x2 - x1 has x2 = 22 / 3.
    mine, other = fmolp.compare("zimmermann-1978", ["shipping", "zimmermann"])
    assert values(mine)[0] == pytest.approx(29 / 3) and other.level == pytest.approx(23 / 31) and not other.quantities
    with pytest.raises(fmolp.InputError, match="variable 'x11'; did you mean 'x1'"):
        fmolp.compare("zimmermann-1978", "shipping[name=x11]")


CURVES = {
    "a valley": lambda z: (z - 170) ** 2,
    "waves": lambda z: math.sin(z / 5) + z / 100,
    "a root": lambda z: math.sqrt(z - 143),
    "a kink": lambda z: abs(z - 161.3),
    "on a large figure": lambda z: 1e6 + math.exp(z / 40),
    "flat": lambda z: 7,
}


@both_engines
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", CURVES)
def test_a_curve_against_a_fine_grid_on_the_front(engine, sign, name):
    def curved(program):
        first, second = program.objectives
        program.minimize(sign * program.curve(CURVES[name], first.value, 143, 208) + second.value / 20)

    # Between the front's ends, the least z2 at each z1 is the front's own.
    z1 = np.r_[np.linspace(143, 208, 65_001), 161.3]
    z2 = np.interp(z1, [143, 156, 176, 186, 208], [265, 200, 175, 171, 167])
    least = (sign * np.array(list(map(CURVES[name], z1))) + z2 / 20).min()
    result = run(curved, engine=engine)
    assert result.stages == [pytest.approx(least, abs=2e-6)] and result.curved


@pytest.mark.parametrize("seed", range(6))
def test_curves_of_variables_in_rows_on_an_integer_model(seed):
    instance, costs, rows, limits, _ = random_model(seed, integer=True)

    def nested(program):
        x, y = program.quantity("x1"), program.quantity("x2")
        program.require(program.curve(lambda v: (v - 1) ** 2, x, 0, 30) + y >= 3)
        root = program.curve(math.sqrt, program.objectives[0].value + 1, 1, 600)
        program.maximize(program.curve(math.log, root + 1, 1, 30) + program.objectives[1].value / 200)

    plans = np.array(list(product(range(16), repeat=4)))
    plans = plans[(plans @ rows.T <= limits).all(axis=1) & ((plans[:, 0] - 1) ** 2 + plans[:, 1] >= 3)]
    scores = np.log(np.sqrt(plans @ costs[0] + 1) + 1) + plans @ costs[1] / 200
    result = run(nested, instance)
    assert result.stages == ([pytest.approx(scores.max(), abs=1e-7)] if len(plans) else [])


def test_two_curves_with_the_same_chord_are_two_programs():
    @fmolp.method("power")
    def power(program, p: float = 2):
        first = program.objectives[0]
        program.require(first.value <= 175.5)
        program.maximize(program.curve(lambda share: share**p, (first.value - 143) / 65, 0, 1))

    assert [row.stages[0] for row in fmolp.compare("aneja-nair", ["power", "power[p=3]"])] == pytest.approx(
        [0.25, 0.125]
    )


def with_everything(program):
    first = program.trial()
    first.maximize(first.level_below(first.memberships()))
    level = first.solve(step="max-min").level or 0
    for membership in program.memberships():
        program.require(membership >= level / 2)
    program.maximize(sum(program.curve(lambda mu: 2 * mu - mu**2, mu, 0, 1) for mu in program.memberships()))


def with_a_variable(program):
    trial = program.trial()
    trial.maximize(trial.level_below(trial.memberships()) + trial.quantity("x1") / 1000)
    program.require(program.quantity("x1") >= trial.solve().quantities["x1"] / 2)
    program.maximize(program.mean_membership())


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["everything", "variable", "lp-metric[p=3]", "stem[relax=[{z2=1}]]", "chen-tsai[order=true]"]
)
def test_conform_covers_trials_and_curves(method):
    fmolp.method("everything")(with_everything)
    fmolp.method("variable")(with_a_variable)
    outcomes = {check.check: (check.outcome, check.detail) for check in fmolp.conform(method).checks}
    assert not [item for item in outcomes.items() if item[1][0] == "fail"] and outcomes["both engines"][0] == "pass"


def test_a_users_method_wins_over_a_later_built_in_only():
    with pytest.warns(fmolp.InputWarning, match="takes the place of the built-in"):
        fmolp.method("stem")(second_look)
    assert fmolp.compare("aneja-nair", "stem")[0].steps[0]["step"] == "Max-min"
    with pytest.raises(fmolp.InputError, match="two methods are named"):
        fmolp.method("chebyshev")(second_look)
