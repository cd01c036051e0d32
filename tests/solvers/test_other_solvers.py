import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.solvers.catalogue import find_solver
from fmolp.solvers.pulp_solver import PulpSolver
from fmolp.tasks.synthetic import load_source

from examples import as_integer, values
from outside import ROOT, solver

pytestmark = pytest.mark.parametrize("name", ["cbc", "glpk"])


@pytest.mark.slow
@pytest.mark.parametrize("baseline", ["table3", "soft-constraints", "ignizio"])
def test_a_baseline_made_on_highs_passes(name, baseline):
    found = fmolp.check(ROOT / "reports" / "baselines" / f"{baseline}.json", solver=solver(name))
    assert found.ok, str(found)
    assert found.new_versions["solver"].startswith(f"{name} ") and found.old_versions["solver"].startswith("highs ")


@pytest.mark.slow
def test_a_networks_baseline_passes(name, tmp_path):
    fmolp.save(fmolp.compare(load_source("generate[centres=12, periods=3]")), tmp_path / "b.json")
    found = fmolp.check(tmp_path / "b.json", solver=solver(name))
    assert found.ok and found.rows == 5, str(found)


def test_integers(name):
    result = fmolp.solve(as_integer(fmolp.load("aneja-nair")), "zimmermann", solver=solver(name))
    assert (result.level, values(result), result.efficient) == (approx(5 / 7), [160, 195], True)


@pytest.mark.parametrize("integer", [False, True])
def test_unbounded_is_not_mistaken_for_infeasible(name, integer):
    for limit, status in ((3, "unbounded"), (-3, "infeasible")):
        instance = fmolp.Instance.from_arrays([[1, 1]], [[1, 0]], row_upper=limit, senses="max", integer=integer)
        assert fmolp.solve(instance, "single", solver=solver(name)).status == status


def test_a_missing_solver_says_how_to_install_it(name, cli, monkeypatch):
    monkeypatch.setattr(PulpSolver, "available", lambda _: False)
    find_solver.cache_clear()
    outcome = cli("compare", "table3", "--solver", name)
    assert outcome.status == 2 and f"the solver {name} is not installed" in outcome.err and "apt install" in outcome.err


def test_its_version_is_listed(name, cli):
    solver(name)
    versions = {entry["name"]: entry["version"] for entry in cli("list", "solvers", "--format", "json").json["solvers"]}
    assert versions[name][0].isdigit() and versions["highs"][0].isdigit()


def blend(seed, integers):
    """Synthetic: six variables that sum to a demand, under objectives whose units differ by tens."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 6)
    costs = random.integers(1, 31, (count, 6)) * 10.0 ** np.arange(-1, count - 1)[:, None]
    matrix, demand = np.vstack([np.ones(6), random.integers(0, 9, (2, 6))]), 25 + random.integers(0, 12) / 12
    return fmolp.Instance.from_arrays(
        costs,
        matrix,
        row_lower=[demand, -np.inf, -np.inf],
        row_upper=[demand, 130, 140],
        upper=random.integers(6, 20, 6),
        senses=list(random.choice(["min", "max"], count)),
        integer=np.arange(6) < integers,
    )


def test_a_milp_on_which_cbc_alone_stops_short(name):
    ours, theirs = (fmolp.solve(blend(7, 2), "additive", solver=each) for each in ("highs", solver(name)))
    assert theirs.stages == approx(ours.stages, rel=1e-9)


def test_a_small_deviation_between_large_terms_keeps_its_digits(name):
    """A third of a million less 333,333 is a third, of which a plan printed to 8 digits keeps two."""
    instance = fmolp.Instance.from_arrays([[1]], [[3]], row_lower=10**6, memberships={"z1": [(333_333, 1), (10**6, 0)]})
    assert fmolp.solve(instance, "goal", solver=solver(name)).stages == approx([1 / 3], rel=1e-8)


@pytest.mark.slow
def test_an_lp_on_which_glpk_cycles(name):
    instance = fmolp.Instance.from_arrays(
        [np.array([8, 4, 2, 6, 7]) * 1e8, np.array([3, 3, 1, 8, 8]) * 1e-5],
        [[6, 5, 5, 6, 6], [5, 7, 4, 3, 1], [7, 3, 6, 6, 6]],
        row_upper=[28, 25, 28],
        senses=["max", "min"],
    )
    ours, theirs = (
        fmolp.solve(instance, "goal-minmax", solver=each, time_limit=90) for each in ("highs", solver(name))
    )
    assert values(theirs) == approx(values(ours), rel=1e-6)
