"""Thousands of soft constraints, against the one LP that max-min needs."""

import highspy
import numpy as np
import pytest
from scipy import sparse

import fmolp

ROWS = 4_000


def plain_max_min(matrix, limits, gains, ends):
    """The greatest L with no row past its limit by more than 1 - L, and the gain L of the way between its ends."""
    worst, best = ends
    rows = sparse.block_array([[matrix, np.ones((ROWS, 1))], [-gains[None, :], [[best - worst]]]], format="csc")
    (height, width), highs = rows.shape, highspy.Highs()
    highs.silent()
    highs.passModel(
        *(width, height, rows.nnz, 1, 1, 0.0, np.r_[0 * gains, -1], np.zeros(width), np.r_[np.inf * gains, 1]),
        *(np.full(height, -np.inf), np.r_[limits + 1, -worst], rows.indptr, rows.indices, rows.data),
        np.zeros(width, np.int32),
    )
    highs.run()
    return -highs.getInfo().objective_function_value


def test_zimmermann_against_its_own_lp(race, remark):
    """The synthetic rows are x_i + 2 x_(i+1) <= b_i, each with a tolerance of 1."""
    random = np.random.default_rng(0)
    matrix = sparse.eye_array(ROWS, ROWS + 1) + 2 * sparse.eye_array(ROWS, ROWS + 1, k=1)
    limits, gains = random.uniform(5, 9, ROWS), random.uniform(1, 2, ROWS + 1)
    tolerances = {f"c{row + 1}": 1.0 for row in range(ROWS)}
    instance = fmolp.Instance.from_arrays([gains], matrix, row_upper=limits, senses="max", tolerances=tolerances)
    (gain,) = fmolp.compare(instance, "zimmermann").objectives
    seconds, outcomes = race(
        lambda: fmolp.compare(instance, "zimmermann"),
        3,
        plain=lambda: plain_max_min(matrix, limits, gains, (gain.worst, gain.ideal)),
    )
    assert outcomes["ours"][0].level == pytest.approx(outcomes["plain"], abs=1e-6)
    assert remark("times as long", seconds["ours"] / seconds["plain"]) <= 20
