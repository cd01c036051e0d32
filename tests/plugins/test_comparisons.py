"""fmolp leaves the caller's PuLP as it found it."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pulp
import pytest

import fmolp
from fmolp.plugins.comparisons import comparisons_are_rows


def comparison():
    return pulp.LpProblem().add_variable("x") + 1 >= 0


def test_pulp_is_put_back_even_after_a_method_that_fails():
    before = dict(vars(type(comparison())))
    fmolp.method("own")(lambda program: bool(program.objectives[0].value >= 0))
    assert [row.status for row in fmolp.compare("table3", ["own", "goal"])] == ["failed", "optimal"]
    assert dict(vars(type(comparison()))) == before and before["__bool__"].__module__.startswith("pulp")


def test_threads_that_write_at_once_disturb_neither_each_other_nor_a_bystander():
    usual, entered, leave = type(comparison()).__bool__, threading.Event(), threading.Event()

    def write():
        with comparisons_are_rows():
            entered.set()
            assert leave.wait(30)
            with pytest.raises(TypeError, match="neither true nor false"):
                bool(comparison())

    with ThreadPoolExecutor(1) as pool:
        with comparisons_are_rows():
            other = pool.submit(write)
            assert entered.wait(30)
        bystander = bool(comparison())
        leave.set()
        other.result()
    assert bystander and type(comparison()).__bool__ is usual
