"""Inputs that once got a wrong answer, or none. Each file in faults/ opens with the proof of its right one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import fmolp
from fmolp import Instance
from fmolp.model.parts import Objective

from examples import ENGINES, values
from outside import shared, solver

FAULTS = Path(__file__).with_name("faults")
NETLIB = ["adlittle", "afiro", "boeing2", "capri", "e226", "forplan", "israel", "kb2", "scsd1", "share1b"]


def with_idle_binaries(instance, count):
    """Binaries that only cost change no answer, but send a model to the solver's own search."""
    variables, rows = instance.variables, instance.rows
    charges = np.outer([objective.sign for objective in instance.objectives], np.ones(count))
    return Instance.from_arrays(
        np.c_[instance.costs.toarray(), charges],
        np.c_[rows.matrix.toarray(), np.zeros((len(rows), count))],
        row_lower=rows.lower,
        row_upper=rows.upper,
        lower=np.r_[variables.lower, np.zeros(count)],
        upper=np.r_[variables.upper, np.ones(count)],
        integer=np.r_[variables.integer, np.ones(count, bool)],
        senses=[objective.sense for objective in instance.objectives],
        row_names=list(rows.names),
    )


@pytest.mark.parametrize("idle", [0, 45])
@pytest.mark.parametrize(
    ("name", "on", "optimum"),
    [
        ("highs_wrong_whole", "highs", 93),
        ("highs_wrong_m1e5", "highs", 29.1),
        ("glpk_big_m", "glpk", 80),
        ("glpk_big_m_failed", "glpk", 58),
        ("budget", "highs", 17),
        ("budget", "cbc", 17),
        ("tiny_link", "highs", 5.00000001),
        ("highs_nan", "highs", 517 / 30),
        ("highs_no_optimum", "highs", 34400 / 3),
        ("highs_stage_mismatch", "highs", 37),
    ],
)
def test_the_first_objective_alone(name, on, optimum, idle):
    instance = with_idle_binaries(fmolp.load(FAULTS / f"{name}.toml"), idle)
    result = fmolp.solve(instance, "single[z1]", solver=on if on == "highs" else solver(on))
    assert (result.status, result.efficient, result.stages) == ("optimal", True, approx([optimum], rel=1e-11))


def test_budget_front():
    front = fmolp.front(FAULTS / "budget_front.toml")
    assert front.exact and front.points == [[0, 0], [6, 1], [17, 2]]


def test_highs_big_m():
    result = fmolp.solve(FAULTS / "highs_big_m.toml")
    assert (result.status, result.level, values(result)) == ("optimal", 0, approx([162, 8]))


def test_gurobi_gap_on_highs():
    assert fmolp.solve(FAULTS / "gurobi_gap.toml").level == approx(0.8857143)


def test_a_whole_unit_does_not_pass_a_limit_on_an_objective():
    """The first two projects cost the limit plus 1, so the best within it is the second alone."""
    costs = [[14, 17, 6], [455_000_000, 552_000_001, 669_000_000]]
    instance = Instance.from_arrays(costs, senses=["max", "min"], upper=1, integer=True)
    result = fmolp.solve(instance, "epsilon-constraint[objective=z1, limits={z2=1007000000}]")
    assert values(result) == [17, 552_000_001]


def test_a_big_m_that_cannot_be_tightened_is_named():
    """Nothing bounds the flows, since they cost nothing and demand is only a floor."""
    instance = Instance.from_arrays(
        [[0, 0, 5, 5]],
        [[1, 1, 0, 0], [1, 0, -1e9, 0], [0, 1, 0, -1e9]],
        row_lower=[3, -np.inf, -np.inf],
        row_upper=[np.inf, 0, 0],
        upper=[np.inf, np.inf, 1, 1],
        integer=[False, False, True, True],
        row_names=["demand", "open1", "open2"],
    )
    proved, doubted = (fmolp.solve(with_idle_binaries(instance, idle), "single") for idle in (0, 45))
    assert (proved.stages, proved.notes, doubted.stages) == ([5], [], [5])
    assert "the big M in the row open1" in doubted.notes[0] and "upper bounds" in doubted.notes[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_tiny_price_on_a_variable_that_can_grow_by_billions(engine):
    """The second variable earns 1e-9 a unit, beside a penalty of 1e6, and there is room for 1e10 of it."""
    costs = [[1e6, -1e-9, 1], [0, 1e-10, 1]]
    instance = Instance.from_arrays(costs, [[1, 1, 1]], row_lower=1, row_upper=1e10)
    assert values(fmolp.solve(instance, "single[z1]", engine=engine)) == approx([-10, 1])


@pytest.mark.parametrize("engine", ENGINES)
def test_share1b_2(engine):
    rows = fmolp.compare(shared("faults", "share1b_2.toml"), ["piecewise", "single"], engine=engine)
    assert rows.ok and {row.engine for row in rows} == {engine}
    assert (rows[0].level, rows.objectives[0].ideal) == (approx(0.8195996), approx(-76_589.3186, abs=1e-4))


@pytest.mark.parametrize("engine", ENGINES)
def test_israel_3(engine):
    rows = fmolp.compare(shared("faults", "israel_3.toml"), "single", engine=engine)
    assert rows.ok and rows[0].stages == approx([-896_644.8219], abs=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_scsd1_3(engine):
    assert fmolp.solve(shared("faults", "scsd1_3.toml"), "single[z2]", engine=engine).efficient


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*read as minus its constant:fmolp.InputWarning")
@pytest.mark.parametrize("name", NETLIB)
def test_netlib_with_two_more_objectives_is_the_same_on_both_engines(name):
    model, random = fmolp.load(shared("corpus", "netlib", f"{name}.mps")), np.random.default_rng(0)
    shape = 2, len(model.variables)
    more = random.integers(1, 21, shape) * (random.random(shape) < 0.4) * np.isfinite(model.variables.lower)
    objectives = *model.objectives, Objective("z2", "min"), Objective("z3", "min")
    instance = replace(model, objectives=objectives, costs=sparse.vstack([model.costs, sparse.csr_array(more)]))
    direct, decomposed = (fmolp.compare(instance, engine=engine) for engine in ENGINES)
    assert direct.ok and decomposed.ok
    for one, other in zip(direct, decomposed, strict=True):
        assert (one.efficient, one.worse_ties) == (other.efficient, other.worse_ties)
        assert (values(one), one.stages) == (approx(values(other), abs=1e-6), approx(other.stages, abs=1e-6))


@pytest.mark.slow
def test_an_optimum_on_the_edge_of_the_payoff_table(tmp_path):
    """Here fuzzy-goal takes the most jobs, which leaves the other objectives exactly at their worst ends."""
    model = fmolp.generate(tmp_path / "design", "network-design", size="medium", seed=4)
    rows = fmolp.compare(model, "fuzzy-goal")
    assert rows.ok and rows[0].max_violation < 1e-7 and rows[0].satisfaction == approx(0, abs=1e-6)


@pytest.mark.parametrize("idle", [9, 45])
def test_a_budget_that_a_better_choice_misses_by_one_hides_no_other(idle):
    """Projects 1, 3 and 4 fit with room to spare, and with project 5 they are 1 over."""
    prices = [[142_000_007, 890_000_007, 903_000_002, 151_000_000, 329_000_001]]
    gains = [[190_002, 70_001, 190_001, 150_000, 10_000]]
    instance = Instance.from_arrays(gains, prices, row_upper=1_525_000_009, senses="max", upper=1, integer=True)
    assert fmolp.solve(with_idle_binaries(instance, idle), "single").stages == [530_003]
