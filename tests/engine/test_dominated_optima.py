"""`accepts_dominated` against enumeration: every plan is listed, and the method's program is solved at each by SciPy."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import fmolp
from fmolp.engine.findings import dominated_optima
from fmolp.engine.schedule import run_one
from fmolp.tasks.solving import case_for, requests_for

from examples import ENGINES, mixes


def small_model(seed):
    """Synthetic: few plans and small figures, so that optima tie. By turns with soft rows and two-sided goals."""
    random = np.random.default_rng(seed)
    count, width = random.integers(2, 5), random.integers(3, 5)
    costs, rows = random.integers(-2, 3, (count, width)), random.integers(-1, 3, (2, width))
    upper = np.where(np.arange(width) < 2, 2, 1)
    plan = random.integers(0, 2, width)
    tables = {f"z{n + 1}": [(z - random.integers(1, 4), 1), (z + 3, 0)] for n, z in enumerate(costs @ plan)}
    instance = fmolp.Instance.from_arrays(
        costs,
        rows,
        row_lower=[rows[0] @ plan - random.integers(0, 3), -np.inf],
        row_upper=rows @ plan + random.integers(0, 3, 2),
        upper=upper,
        integer=True,
        memberships=tables if seed % 2 else {},
        tolerances={"c1": 2.0, "c2": 2.0} if seed % 3 == 1 else {},
    )
    if seed % 5 < 2:
        goal = float(costs[0] @ plan + random.integers(-1, 2))
        table = fmolp.Membership([(goal - 4, 0), (goal, 1), (goal + 4, 0)])
        near = replace(instance.objectives[0], sense="near", goal=goal, membership=table)
        instance = replace(instance, objectives=(near, *instance.objectives[1:]))
    return instance


def listed_plans(instance, stretched):
    """Each distinct plan's values, its shares of the soft rows' tolerances, and a plan that has them."""
    rows, found = instance.rows, {}
    soft = [item.row for item in rows.soft] if stretched else []
    for plan in product(*(range(int(top) + 1) for top in instance.variables.upper)):
        activity = rows.matrix @ plan
        past = np.maximum(np.maximum(rows.lower - activity, activity - rows.upper), 0)
        if all(miss <= 2 * (row in soft) for row, miss in enumerate(past)):
            found.setdefault((tuple(instance.costs @ plan), tuple(past[soft] / 2)), plan)
    return found


def dominates(instance, first, second):
    steps = [np.sign(b - a) for a, b in zip(first[1], second[1], strict=True)]
    for objective, a, b in zip(instance.objectives, first[0], second[0], strict=True):
        if objective.sense == "near":
            a, b = a - objective.goal, b - objective.goal
            steps.append(np.sign(abs(b) - abs(a)) if a * b >= 0 else -1)
        else:
            steps.append(np.sign(b - a))
    return min(steps) >= 0 < max(steps)


def optimal_plans(run, plans):
    """Those that are left after each of the program's stages in turn."""
    scaled, program = run.formulation.scaled, run.formulation.program
    problem, width = program.problem, program.problem.width
    upper = problem.upper.copy()
    for column, value in program.held.items():
        upper[column] = value + 1e-9

    def least(stage, plan):
        x = np.zeros(scaled.problem.width)
        x[: len(plan)] = plan / scaled.units[: len(plan)]
        outcomes = run.formulation.frame.scaled(scaled.true_outcomes(x))
        ends = [problem.lower[:width].copy(), upper[:width].copy()]
        if (outcomes < ends[0][: len(outcomes)] - 1e-9).any() or (outcomes > ends[1][: len(outcomes)] + 1e-9).any():
            return np.inf
        ends[0][: len(outcomes)] = ends[1][: len(outcomes)] = outcomes
        rows = LinearConstraint(problem.matrix, problem.lower[width:], upper[width:])
        answer = milp(stage.cost, constraints=rows, bounds=Bounds(*ends), integrality=problem.integer)
        return answer.fun if answer.success else np.inf

    for stage in program.stages:
        costs = {point: least(stage, plan) for point, plan in plans.items()}
        upper[stage.position] = min(costs.values()) + 1e-9
        plans = {point: plan for point, plan in plans.items() if costs[point] <= upper[stage.position]}
    return plans


def verdicts(seeds):
    judged = Counter()
    for seed in seeds:
        instance = small_model(seed)
        case = case_for(instance, {})
        for request in requests_for(case, "all"):
            run = run_one(case, request)
            result = run.result
            if result.status != "optimal":
                continue
            plans = listed_plans(instance, run.formulation.scaled.criteria > len(instance.objectives))
            expected = any(dominates(instance, q, p) for p in optimal_plans(run, plans) for q in plans)
            assert result.accepts_dominated is expected, (seed, result.method)
            judged[request.method.name] += 1
            judged[expected, bool(result.worse_ties)] += 1
    return judged


def test_it_equals_enumeration_for_every_built_in_method():
    judged = verdicts(range(6))
    assert {request.method.name for request in requests_for(case_for(small_model(3), {}), "all")} <= judged.keys()
    assert judged[False, False] and judged[True, True] and judged[True, False]


@pytest.mark.slow
def test_it_equals_enumeration_on_many_models():
    judged = verdicts(range(6, 46))
    assert min(judged[False, False], judged[True, True], judged[True, False]) >= 10


def test_an_optimum_that_another_optimum_dominates():
    """Max-min accepts the first three plans. It reports (2, 6, 0), which dominates neither, but (4, 2, 6) is dominated."""
    points = [(2, 6, 0), (4, 1, 6), (4, 2, 6), (0, 0, 9)]
    tables = {name: [(0, 1), (10, 0)] for name in ("z1", "z2", "z3")}
    for count, expected in ((4, True), (2, False)):
        (result,) = fmolp.compare(mixes(points[:count], integer=True, memberships=tables), "zimmermann")
        assert (result.efficient, result.worse_ties, result.accepts_dominated) == (True, False, expected)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("third", "expected"), [((1, 1), False), ((1.5, 1.5), True)])
def test_a_continuous_face_with_and_without_dominated_points(engine, third, expected):
    """Minimising z1 accepts all mixes. (1, 1) lies between the first two, while (1.5, 1.5) is beyond them."""
    instance = mixes([(0, 0, 2), (0, 2, 0), (0, *third)])
    (result,) = fmolp.compare(instance, "single[z1]", engine=engine)
    assert (result.worse_ties, result.accepts_dominated) == (False, expected)


def test_past_its_effort_it_is_not_settled(monkeypatch, tmp_path):
    monkeypatch.setattr(dominated_optima, "_ENTRIES", 0)
    comparison = fmolp.compare(mixes([(0, 0, 2), (0, 2, 0)]), "single[z1]")
    assert (comparison[0].status, comparison[0].accepts_dominated) == ("optimal", None)
    fmolp.save(comparison, tmp_path / "t.txt")
    assert "is not settled for single[z1]" in " ".join((tmp_path / "t.txt").read_text().split())
