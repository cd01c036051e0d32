"""Solver doubles: each wrong answer that claims to be optimal must end as `failed`."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.engine import case, schedule
from fmolp.search import direct, faces
from fmolp.search.decomposition import pricing
from fmolp.solvers.highs import Highs
from fmolp.solvers.problem import Answer
from fmolp.status import SolverFailure

from examples import as_integer, values


@pytest.fixture
def double(monkeypatch):
    """Puts in a solver whose answers pass through `spoil(answer, call number, solve again with another cost)`."""

    def install(spoil):
        calls = []

        class Loaded:
            def __init__(self, inner):
                self.inner = inner

            def solve(self, cost, lower, upper):
                calls.append(cost)
                answer = self.inner.solve(cost, lower, upper)
                return spoil(answer, len(calls), lambda factor: self.inner.solve(factor * cost, lower, upper))

        class Double(Highs):
            name = "double"

            def load(self, *arguments, **options):
                return Loaded(super().load(*arguments, **options))

            def solve_mip(self, *arguments):
                return spoil(super().solve_mip(*arguments), 0, None)

        monkeypatch.setattr(case, "find_solver", lambda _: Double())

    return install


def moved(columns, by):
    def spoil(answer, *_):
        x = answer.x.copy()
        x[columns] += by
        return Answer("optimal", x)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (moved(2, 1e-4), "breaks the row mix"),
        (moved([0, 4], [0.01, -0.01]), "breaks the bound of min_distance"),
        (moved([0, 2], [-0.5, 0.5]), "cost is not what the solver reported"),
        (moved(0, np.nan), "NaN"),
        (lambda answer, _, again: again(-1), "its own duals show can be improved"),
        (lambda *_: Answer("infeasible"), "called a feasible model infeasible"),
    ],
)
def test_a_wrong_plan_is_failed(double, spoil, cause):
    double(spoil)
    (result,) = fmolp.compare("table3", "single[cost]")
    assert (result.status, result.objectives, result.efficient) == ("failed", {}, None)
    assert cause in " ".join(result.notes)
    assert (result.corrections > 0) == ("infeasible" not in cause)


def test_a_level_that_the_plan_does_not_give_is_failed(double, monkeypatch):
    def spoil(answer, *_):
        x = answer.x.copy()
        x[7:10] *= 1.01  # the two memberships and L
        return replace(answer, x=x)

    double(spoil)
    # Here the duals would give it away first; without them, the program's own rows must.
    monkeypatch.setattr(direct, "binding", lambda problem, *_: np.zeros((2, len(problem.lower)), bool))
    monkeypatch.setattr(faces, "_gives_up", lambda *_: False)
    result = fmolp.solve("table3", "zimmermann")
    assert (result.status, result.variables) == ("failed", {}) and "breaks the method's own row" in result.notes[0]


def test_a_fractional_integer_is_failed(double):
    double(moved(0, 0.3))
    assert "fractional" in fmolp.solve(as_integer(fmolp.load("table3")), "single[cost]").notes[0]


@pytest.mark.parametrize("call", [2, 3, 4])
def test_one_failure_after_the_first_stage_is_recovered_from(double, call):
    def spoil(answer, number, _):
        if number == call:
            raise SolverFailure("out of luck")
        return answer

    double(spoil)
    assert values(fmolp.solve("table3")) == approx([168_990_400, 98_236_740], abs=1)


@pytest.mark.parametrize("call", [1, 2, 3, 4])
def test_failures_from_any_call_on_cost_one_row(double, monkeypatch, call):
    mended, original = [], schedule.answer
    monkeypatch.setattr(schedule, "answer", lambda *arguments: mended.append(original(*arguments)) or mended[-1])

    def spoil(answer, number, _):
        if number >= call and not mended:
            raise SolverFailure("out of luck")
        return answer

    double(spoil)
    instance = fmolp.load("table3")
    first, second = fmolp.compare(instance, ["piecewise", "zimmermann"])
    assert (first.status, first.notes) == ("failed", ["out of luck"])
    assert values(second) == approx([169_001_600, 97_600_640], abs=1)


def test_a_wrong_plan_in_the_pool_is_caught_and_solved_directly(monkeypatch):
    original = pricing.Pricer._point
    monkeypatch.setattr(pricing.Pricer, "_point", lambda self, x, is_ray=False: original(self, 0.99 * x, is_ray))
    result = fmolp.solve("table3", engine="decompose")
    assert (result.engine, result.level) == ("direct", approx(0.9493589))
    assert "verification failed" in result.notes[0]
