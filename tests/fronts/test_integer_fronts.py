"""Over a complete integer front, the best point by a method's own formula is that method's true optimum."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fmolp

from outside import shared


def knapsack_2kp50():
    table = {
        n: pd.read_csv(shared("corpus", "pyaugmecon", "2kp50", f"{n}.csv"), index_col=0).to_numpy()
        for n in (*"abc", "pareto_sols")
    }
    instance = fmolp.Instance.from_arrays(
        table["c"], table["a"], row_upper=table["b"].ravel(), senses="max", upper=1, integer=True
    )
    return instance, table["pareto_sols"]


def knapsack_aira():
    path = shared("corpus", "moip_aira", "moip_2_30_1_knapsack.mop")
    points = re.findall(r"^\s*(-?\d+)\s+(-?\d+)\s*$", path.with_suffix(".out").read_text(), re.MULTILINE)
    return fmolp.load(path), np.array(points, float)


KNAPSACKS = pytest.mark.parametrize(("make", "count"), [(knapsack_2kp50, 35), (knapsack_aira, 70)])


@pytest.mark.slow
@KNAPSACKS
def test_the_front_is_the_published_one(make, count):
    instance, published = make()
    front = fmolp.front(instance)
    assert len(published) == count and front.exact and front.points == sorted(published.tolist())


@pytest.mark.slow
@KNAPSACKS
def test_each_optimum_is_the_best_over_the_published_points(make, count):
    instance, published = make()
    sign, second = instance.objectives[0].sign, instance.objectives[1].name
    z = sign * published
    gap = z - z.min(axis=0)
    mu = 1 - gap / np.ptp(z, axis=0)
    least, mean, limit = mu.min(axis=1), mu.mean(axis=1), np.median(z[:, 1])
    first = z[:, 0].argmin()
    expected = {
        "piecewise": [least.max()],
        "zimmermann": [least.max()],
        "two-phase": [least.max(), mean[least == least.max()].max()],
        "additive": [mean.max()],
        "weighted-max-min[weights=[0.7, 0.3]]": [(mu / [0.7, 0.3]).min(axis=1).max()],
        "torabi-hassini": [(least + mean).max() / 2],
        "werners": [(least + (mean - least) / 2).max()],
        "selim-ozkarahan": [(0.7 * least + 0.3 * (mean - least)).max()],
        "augmented-max-min": [(least + 0.01 * mean).max()],
        "goal": [gap.sum(axis=1).min()],
        "goal-minmax": [gap.max(axis=1).min()],
        "goal-lexicographic": gap[first],
        "lexicographic": published[first],
        "weighted-sum": [(z / np.ptp(z, axis=0)).sum(axis=1).min()],
        "chebyshev": [(1 - mu).max(axis=1).min()],
        f"epsilon-constraint[limits=[{sign * limit}]]": [sign * z[z[:, 1] <= limit, 0].min()],
        f"single[`{second}`]": [sign * z[:, 1].min()],
        f"verdegay[objective=`{second}`]": [sign * z[:, 1].min()],
    }
    for row, stages in zip(fmolp.compare(instance, expected), expected.values(), strict=True):
        assert row.stages == approx(list(stages), abs=1e-8), row.method
        assert list(row.objectives.values()) in published.tolist() and row.efficient
