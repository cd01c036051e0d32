"""What each of PuLP's drivers is told, and what fmolp leaves behind in the caller's own solvers."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import pulp
import pytest
from pytest import approx

import fmolp
from fmolp.solvers.drivers import keywords, takes_gap
from fmolp.solvers.pulp_solver import PulpSolver

from examples import as_integer
from outside import solver


def driver(name, takes_gap_keyword=True):
    def with_gap(self, gapRel=None):
        pass

    return type(name, (), {"__init__": with_gap} if takes_gap_keyword else {})


@pytest.mark.parametrize("name", ["GUROBI", "COPT", "CUOPT", "CYLP"])
def test_a_gap_of_zero_survives_a_driver_that_tests_its_truth(name):
    assert 0 < keywords(driver(name), 10.2, 0.0, [])["gapRel"] <= 1e-12


def test_drivers_with_words_of_their_own():
    assert keywords(driver("MOSEK", False), 10.2, 0.0, []) == {
        "timeLimit": 11,
        "options": {"MSK_DPAR_MIO_TOL_REL_GAP": 0},
    }
    assert keywords(driver("COPT_CMD", False), 10.2, 0.0, []) == {"TimeLimit": 11, "RelGap": 0}


def test_a_driver_that_takes_no_gap_is_given_none_and_the_result_says_so(monkeypatch):
    assert keywords(pulp.MIPCL_CMD, float("inf"), 0.0, []) == {} and not takes_gap(pulp.MIPCL_CMD)
    caveat = PulpSolver("mipcl_cmd", "MIPCL_CMD", 1e-8).mip_caveat()
    monkeypatch.setattr(PulpSolver, "mip_caveat", lambda _: caveat)
    result = fmolp.solve(as_integer(fmolp.load("table3")), solver=solver("glpk"))
    assert "cannot pass a MILP gap to mipcl_cmd" in " ".join(result.notes)


def test_gurobi_gap():
    pytest.importorskip("gurobipy")
    fault = Path(__file__).parents[1] / "engine" / "faults" / "gurobi_gap.toml"
    assert fmolp.solve(fault, solver="gurobi").level == approx(0.8857143)


def test_cbc_where_the_temporary_folder_has_a_blank(tmp_path, monkeypatch):
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my files"))
    assert fmolp.solve("zimmermann-1978", solver=solver("cbc")).level == approx(23 / 31)


@pytest.mark.parametrize("callers_first", [False, True])
def test_the_callers_own_highs_keeps_its_threads(callers_first):
    def solved_on_four_threads():
        problem = pulp.LpProblem("own")
        problem += (x := problem.add_variable("x", 3)) + 0
        problem += x >= 4
        problem.solve(pulp.HiGHS(threads=4, msg=False))
        return x.varValue

    def on_a_fresh_thread():
        first = solved_on_four_threads() if callers_first else 4
        level, last = fmolp.solve("zimmermann-1978").level, solved_on_four_threads()
        highspy.Highs.resetThreadScheduler(True)
        return first, level, last

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(on_a_fresh_thread).result() == (4, approx(23 / 31), 4)
