"""Hundreds and thousands of goals in one family, against each method's own LP as it would be written by hand."""

from functools import partial

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import fmolp

# Synthetic. Each region has 10 customers and 4 depots, which are short of the targets. The regions share no row,
# because on one connected network the simplex method itself takes a hundred times as long for ten times the goals.
MODEL = """
[sets]
J = "1..customers"
I = "1..4 * customers / 10"
K = "1..4"
lanes = "(4 * floor((j - 1) / 10) + k, j) for j in J, k in K"
[parameters]
customers = 500
target = { over = "J", value = "uniform(50, 150)" }
room = { over = "I", value = "uniform(220, 280)" }
use = { over = "lanes", value = "uniform(0.95, 1.3)" }
price = { over = "J", value = "uniform(1, 3)" }
[variables]
x = { over = "lanes" }
[objectives.service]
near = "sum(x[i, j] for (i, j) in lanes) for j in J"
goal = "target[j]"
weight = ["price[j]", 1]
membership = [["0.5 * target[j]", 0], ["target[j]", 1], ["1.3 * target[j]", 0]]
[constraints]
capacity = "sum(use[i, j] * x[i, j] for (i, j) in lanes) <= room[i] for i in I"
"""


def plain_lp(instance, method):
    rows, sums, count = instance.rows, instance.costs, len(instance.objectives)
    targets, one = np.array([objective.goal for objective in instance.objectives]), sparse.eye_array(count)
    if method == "goal":
        own = np.array([objective.side_weights for objective in instance.objectives]).T.ravel()
        blocks, limits = [[-sums, -one, None], [sums, None, -one]], [-targets, targets]
    else:
        own = np.array([-1.0])
        blocks = [[-sums, sparse.csr_array(0.5 * targets[:, None])], [sums, sparse.csr_array(0.3 * targets[:, None])]]
        limits = [-0.5 * targets, 1.3 * targets]
    matrix = sparse.block_array([[rows.matrix, *[None] * (len(blocks[0]) - 1)], *blocks], format="csc")
    cost = np.r_[np.zeros(sums.shape[1]), own]
    factor = 1 if method == "goal" else 1e4  # unscaled, HiGHS stops short of the highest level
    return lambda: abs(linprog(factor * cost, matrix, np.concatenate([rows.upper, *limits])).fun) / factor


@pytest.fixture
def goals(tmp_path):
    (tmp_path / "goals.toml").write_text(MODEL)
    return lambda count: fmolp.load(tmp_path / "goals.toml", parameters={"customers": count})


@pytest.mark.parametrize("method", ["goal", "piecewise"])
def test_500_goals_against_their_plain_lp(race, remark, goals, method):
    instance = goals(500)
    seconds, outcomes = race(partial(fmolp.compare, instance, method), 5, plain=plain_lp(instance, method))
    assert outcomes["ours"][0].stages == pytest.approx([outcomes["plain"]], rel=1e-7)
    assert remark("plain LPs", seconds["ours"] / seconds["plain"]) <= 20


@pytest.mark.parametrize("method", ["goal", "piecewise"])
def test_5000_goals_against_500(race, remark, goals, method):
    few, many = goals(500), goals(5000)
    rivals = {"few": partial(fmolp.compare, few, method), "plain": plain_lp(many, method)}
    seconds, outcomes = race(partial(fmolp.compare, many, method), 2, **rivals)
    assert outcomes["ours"][0].stages == pytest.approx([outcomes["plain"]], rel=1e-7)
    assert remark("times as long", seconds["ours"] / seconds["few"]) <= 15
