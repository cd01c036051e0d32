"""A small seeded part of `make fuzz`, and tests of its oracle."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from pytest import approx
from scipy.optimize import linprog

import fmolp

from fuzz.exact_simplex import INFEASIBLE, UNBOUNDED, minimise
from fuzz.oracle import Oracle, dot
from fuzz.shapes import Model
from fuzz.trial import disagreement, instance_of, trial
from outside import solver

# Seeds that have shown a fault.
HARD = [71, 204, 5892]
ZIMMERMANN_1978 = Model("LP", [], ["max", "max"], [[-1, 2], [2, 1]], [[-1, 3, 21], [1, 3, 27], [4, 3, 45], [3, 1, 30]])


@pytest.mark.parametrize("seed", [*HARD, *range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 70))])
def test_highs(seed):
    assert trial(seed) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cbc", "glpk"])
@pytest.mark.parametrize("seed", range(8))
def test_other_solvers(name, seed):
    assert trial(seed, solver(name)) == []


def test_the_exact_simplex_agrees_with_scipy():
    draw, seen = random.Random(0), set()
    for _ in range(100):
        rows = [[draw.randint(-3, 4) for _ in range(4)] for _ in range(4)]
        cost = [draw.randint(-3, 3) for _ in range(3)]
        x = minimise(rows, [cost])
        theirs = linprog(cost, [row[:-1] for row in rows], [row[-1] for row in rows], options={"presolve": False})
        seen.add(theirs.status)
        assert (
            x == {2: INFEASIBLE, 3: UNBOUNDED}[theirs.status] if theirs.status else dot(cost, x) == approx(theirs.fun)
        )
    assert seen == {0, 2, 3}


def test_the_oracle_gives_a_published_answer_and_catches_a_wrong_one():
    oracle, right = Oracle(ZIMMERMANN_1978), fmolp.solve(instance_of(ZIMMERMANN_1978), "zimmermann")
    assert oracle.answer("zimmermann")[0] == [Fraction(23, 31)] and not disagreement(oracle, "zimmermann", right)
    for wrong in ({"stages": [0.7419]}, {"objectives": {"z1": 9.6129, "z2": 17.387}}, {"efficient": False}):
        assert disagreement(oracle, "zimmermann", replace(right, **wrong))
