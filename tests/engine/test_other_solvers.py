import pytest
from pytest import approx

import fmolp
from fmolp.engine.pulp_solver import PulpSolver
from fmolp.engine.solvers import find_solver
from fmolp.results.synthetic import load_source

from examples import as_integer, values
from outside import ROOT, solver

pytestmark = pytest.mark.parametrize("name", ["cbc", "glpk"])


@pytest.mark.parametrize("baseline", ["table3", "soft-constraints", "ignizio"])
def test_a_baseline_made_on_highs_passes(name, baseline):
    found = fmolp.check(ROOT / "reports" / "baselines" / f"{baseline}.json", solver=solver(name))
    assert found.ok, str(found)
    assert found.new_versions["solver"].startswith(f"{name} ") and found.old_versions["solver"].startswith("highs ")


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
