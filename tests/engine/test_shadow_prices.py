from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp

from examples import ENGINES, as_integer, with_tables
from outside import solver


@pytest.mark.parametrize("options", [{"engine": "direct"}, {"engine": "decompose"}, {"solver": "glpk"}])
def test_zimmermanns_example(options):
    """Only x1 + 3 x2 <= 27 binds, and L rises by 1/31 with each unit of it."""
    if "solver" in options:
        solver("glpk")
    prices = fmolp.solve("zimmermann-1978", "zimmermann", **options).shadow_prices
    assert list(prices.values()) == approx([0, 1 / 31, 0, 0], abs=1e-12)


@pytest.mark.slow
@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    method=st.sampled_from(["zimmermann", "additive", "goal", "single[z2]"]),
    engine=st.sampled_from(ENGINES),
)
def test_each_price_lies_between_the_finite_differences_on_either_side(seed, method, engine):
    random = np.random.default_rng(seed)
    units = 10.0 ** random.integers(-5, 6, 4)
    matrix = random.uniform(1, 5, (4, 4)) * units[:, None]
    activity = matrix.sum(axis=1)
    instance = fmolp.Instance.from_arrays(
        random.uniform(1, 9, (2, 4)),
        matrix,
        row_lower=activity * [-np.inf, 0.8, 1, 0.9],
        row_upper=activity * [1.1, np.inf, 1, 1.05],
        senses=["max", "min"],
        tolerances={"c2": activity[1] / 5},
        memberships={"z1": [(0, 0), (90, 1)], "z2": [(0, 1), (70, 0)]},
    )
    solved = fmolp.solve(instance, method, engine=engine)
    for row, price in enumerate(solved.shadow_prices.values()):
        rates = []
        for step in (1e-4 * units[row], -1e-4 * units[row]):
            shift = step * (np.arange(4) == row)
            rows = replace(instance.rows, lower=instance.rows.lower + shift, upper=instance.rows.upper + shift)
            rates.append((fmolp.compare(replace(instance, rows=rows), method)[0].stages[0] - solved.stages[0]) / step)
        assert min(rates) - 1e-7 / units[row] <= price <= max(rates) + 1e-7 / units[row]


def test_there_are_none_with_integers():
    instance = fmolp.load("aneja-nair")
    assert fmolp.solve(as_integer(instance)).shadow_prices is None
    bent = fmolp.solve(with_tables(instance, [(143, 1), (150, 0.5), (208, 0)], [(167, 1), (265, 0)]))
    assert bent.shadow_prices is None and "no shadow prices" in bent.notes[-1]
