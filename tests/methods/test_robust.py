"""The rules `me` and `robust`, against their definitions. All figures are synthetic."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fmolp
from fmolp.plugins.rules import rule_for

from outside import shared

VARIANTS = ("I", "II", "III", "worst")


@pytest.mark.parametrize(
    ("penalties", "levels", "optima", "amounts", "confidence"),
    [
        ((6, 2), "row", (740, 657.5, 900, 770), (50, 20), [0.5, 1, 1]),
        ((6, 2), "family", (740, 657.5, 900, 770), (50, 20), [0.5, 1]),
        ((12, 8), "row", (750, 660, 930, 780), (50, 30), [1, 1, 1]),
        ((12, 8), "family", (750, 660, 930, 780), (50, 30), [1, 1]),
        ((12, 0.5), "family", (750, 660, 927.5, 780), (55, 25), [1, 0.5]),
        ((12, 0.5), "row", (750, 658.75, 925, 780), (55, 25), [1, 0.5, 1]),
    ],
)
def test_the_known_answers(penalties, levels, optima, amounts, confidence):
    instance = fmolp.load(
        shared("models", "two_plants.toml"), parameters=dict(zip(("shortage", "overload"), penalties, strict=True))
    )
    found = [
        fmolp.solve(instance, "single", defuzzify=f"robust[variant={variant}, levels={levels}]") for variant in VARIANTS
    ]
    assert [own.objectives["cost"] for own in found] == pytest.approx(optima)
    assert list(found[2].variables.values()) == pytest.approx([1, 1, *amounts])
    names = ["demand", "capacity"] if levels == "family" else ["demand", "capacity[A]", "capacity[B]"]
    assert found[2].confidence == pytest.approx(dict(zip(names, confidence, strict=True)))


@given(
    st.lists(st.integers(0, 99), min_size=4, max_size=4, unique=True),
    st.floats(0.01, 1),
    st.sampled_from([0, 0.2, 0.5, 0.9, 1]),
)
def test_me_is_the_least_bound_that_has_the_measure(corners, alpha, optimism):
    corners = sorted(corners)
    values = np.linspace(-1, 100, 10_101)
    degrees = np.interp(values, corners, [0, 1, 1, 0])
    possibility = np.maximum.accumulate(degrees)
    necessity = 1 - np.r_[np.maximum.accumulate(degrees[::-1])[::-1][1:], 0]
    least = values[np.argmax(necessity + optimism * (possibility - necessity) >= alpha - 1e-12)]
    rule = rule_for(f"me[optimism={optimism}]")
    assert rule(fmolp.Fuzzy(*np.array(corners, float)[:, None], 1), alpha) == pytest.approx([least], abs=0.021)
    assert rule(fmolp.Fuzzy(*-np.array(corners, float)[::-1, None], -1), alpha) == pytest.approx([-least], abs=0.021)
    assert rule(fmolp.Fuzzy(*np.array(corners, float)[:, None], 0), alpha) == pytest.approx([np.mean(corners)])


def text(number):
    return f"({', '.join(map(str, number))})"


@pytest.mark.parametrize("levels", ["row", "family"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@settings(max_examples=6)
@given(seed=st.integers(0, 10_000), variant=st.sampled_from(VARIANTS))
def test_robust_against_a_model_written_by_hand(tmp_path_factory, levels, sense, seed, variant):
    """For each choice of open plants, the published model is an LP in the amounts and the levels themselves."""
    rng = np.random.default_rng(seed)
    fixed, unit, room, need = (
        np.sort(rng.integers(*ends, (count, 4)))
        for ends, count in (((40, 90), 3), ((2, 9), 3), ((40, 80), 3), ((15, 45), 2))
    )
    fixed[:, 3] += 1
    over, short, sign = rng.uniform(0, 4, 3).round(2), rng.uniform(0, 12, 2).round(2), 1 if sense == "minimize" else -1
    data = {"fixed": fixed, "unit": unit, "room": room}
    path = tmp_path_factory.mktemp("m") / "m.toml"
    path.write_text(f"""
        [sets]
        P = "1..3"
        K = "1..2"
        [parameters]
        {chr(10).join(f'{name} = {{ over = "P", values = {list(map(text, rows))} }}' for name, rows in data.items())}
        need = {{ over = "K", values = {list(map(text, need))} }}
        over = {{ over = "P", values = {over.tolist()} }}
        short = {{ over = "K", values = {short.tolist()} }}
        [variables]
        open = {{ over = "P", type = "binary" }}
        x = {{ over = "P, K" }}
        [objectives.z]
        {sense} = "{sign} * (sum(fixed[p] * open[p] + sum((unit[p] + k) * x[p, k] for k in K) for p in P) + 5)"
        [constraints]
        demand = {{ rule = "sum(x[p, k] for p in P) >= need[k] for k in K", penalty = "short[k]" }}
        capacity = {{ rule = "room[p] * open[p] >= sum(x[p, k] for k in K) for p in P", penalty = "over[p]" }}
    """)

    def robust(numbers):
        mean, good, bad = numbers.mean(axis=-1), numbers[..., 0], numbers[..., 3]
        return {"I": mean + 0.3 * (bad - good), "II": mean + 0.3 * (bad - mean), "III": mean + 0.3 * bad, "worst": bad}[
            variant
        ]

    optima = []
    shares = np.eye(5) if levels == "row" else np.repeat(np.eye(2), [2, 3], axis=0)
    for opened in map(np.array, product([0, 1], repeat=3)):
        worst, core = np.r_[need[:, 3], -room[:, 0] * opened], np.r_[need[:, 2], -room[:, 1] * opened]
        amounts = np.vstack([-np.tile(np.eye(2), 3), np.repeat(np.eye(3), 2, axis=1)])
        prices = np.r_[short, over] * (worst - core)
        cost = np.r_[robust(unit[:, None] + np.array([1, 2])[:, None]).ravel(), -prices @ shares]
        bounds = [(0, None)] * 6 + [(0.5, 1)] * shares.shape[1]
        found = linprog(cost, np.c_[amounts, (worst - core)[:, None] * shares], -core, bounds=bounds)
        if found.status == 0:
            optima.append(found.fun + prices.sum() + robust(fixed) @ opened + robust(np.full(4, 5)))
    ours = fmolp.solve(path, "single", defuzzify=f"robust[variant={variant}, risk=0.3, levels={levels}]")
    assert ours.objectives["z"] == pytest.approx(sign * min(optima))


MODEL = """
[objectives]
cost = {{ minimize = "3 x + y" }}
[constraints]
need = {{ rule = "(1, 2, 3) x + 0.1 y >= (8, 10, 14)", {} }}
most = "y <= 5"
"""


def test_a_price_counts_only_the_row_itself(write):
    def solved(shift):
        model = MODEL.format("penalty = 1").replace("14)", f"14) + {shift}")
        return fmolp.solve(write("m.toml", model), "single", defuzzify="robust")

    assert solved(0).shadow_prices["need"] == pytest.approx((solved(0.01).stages[0] - solved(0).stages[0]) / 0.01)


def test_saved_plans_are_checked_with_their_charges(cli, write):
    write("m.toml", MODEL.format("penalty = 1"))
    assert cli("compare", "m.toml", "-m", "single", "--defuzzify", "robust", "--plans", "-o", "b.json").status == 0
    assert cli("check", "b.json", "--plans", "--strict").status == 0
    assert "need" in cli("report", "b.json", "--table", "confidence").out


@pytest.mark.parametrize(
    ("keys", "rule", "message"),
    [
        ("penalty = 1", "robust[levels=family]", "constraint need: x is not binary"),
        ("penalty = 1, tolerance = 2", "robust", "constraint need: .* a penalty or a tolerance, not both"),
        ("penalty = -1", "robust", "constraint need: its penalty must be a number, 0 or more"),
        ("penalty = 1", "robust[risk=-1]", "risk should be greater"),
        ("penalty = 1", "me[optimism=2]", "optimism should be less"),
    ],
)
def test_refusals(write, keys, rule, message):
    with pytest.raises(fmolp.InputError, match=message):
        fmolp.solve(write("m.toml", MODEL.format(keys)), "single", defuzzify=rule)
