import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

import fmolp
from fmolp.solvers.highs import HighsModel


def chain(count, gains=None):
    """Synthetic rows x_i + 2 x_(i+1) <= b_i, each with a tolerance of 1."""
    random = np.random.default_rng(count)
    matrix, limits = (
        sparse.eye_array(count, count + 1) + 2 * sparse.eye_array(count, count + 1, k=1),
        random.uniform(5, 9, count),
    )
    gains = random.uniform(1, 2, count + 1) if gains is None else gains
    tolerances = {f"c{row + 1}": 1.0 for row in range(count)}
    return fmolp.Instance.from_arrays([gains], matrix, row_upper=limits, senses="max", tolerances=tolerances)


def test_the_number_of_lps_does_not_grow_with_the_rows(monkeypatch):
    solves, original = [], HighsModel.solve
    monkeypatch.setattr(HighsModel, "solve", lambda *arguments: (solves.append(1), original(*arguments))[1])
    counts = []
    for size in (30, 300):
        solves.clear()
        instance = chain(size)
        (result,) = fmolp.compare(instance, "zimmermann")
        counts.append(len(solves))
        matrix, limits, gains = instance.rows.matrix.toarray(), instance.rows.upper, instance.costs.toarray()[0]
        worst, best = (-linprog(-gains, matrix, limits + more).fun for more in (0, 1))
        rows = np.block([[matrix, np.ones((size, 1))], [-gains, best - worst]])
        assert result.level == approx(-linprog([0] * (size + 1) + [-1], rows, [*(limits + 1), -worst]).fun)
        assert result.efficient and result.not_unique == instance.soft_names
    assert counts[0] == counts[1] < 15


@pytest.mark.parametrize(("free_variable", "worse"), [(True, True), (False, False)])
def test_worse_ties_are_still_found(free_variable, worse):
    """A variable that earns nothing may stretch the last row for no gain."""
    gains = np.r_[np.random.default_rng(0).uniform(1, 2, 28), [0, 0, 0] if free_variable else [1.1, 1.2, 1.3]]
    assert fmolp.solve(chain(30, gains), "zimmermann").worse_ties is worse
