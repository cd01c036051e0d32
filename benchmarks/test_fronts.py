"""Fronts, against one cold solve and against pyaugmecon."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cold_solve import cold_solve

import fmolp


@pytest.fixture(scope="module")
def knapsack(public):
    """Mavrotas and Florios's 2kp50 where it is at hand, else a synthetic knapsack of its size."""
    folder = public / "corpus" / "pyaugmecon" / "2kp50"
    if folder.exists():
        profits, weights, capacities = (pd.read_csv(folder / f"{name}.csv", index_col=0).to_numpy() for name in "cab")
    else:
        profits, weights = np.random.default_rng(0).integers(10, 101, (2, 2, 50))
        capacities = weights.sum(axis=1) / 2
    instance = fmolp.Instance.from_arrays(
        profits, weights, row_upper=capacities.ravel(), senses="max", upper=1, integer=True
    )
    return instance, {
        "profits": profits.tolist(),
        "weights": weights.tolist(),
        "capacities": capacities.ravel().tolist(),
    }


def test_an_lps_front_against_one_cold_solve(race, remark, network):
    instance = fmolp.load(network("paper-size"))
    seconds, outcomes = race(lambda: fmolp.front(instance), 15, cold=cold_solve(instance))
    assert outcomes["ours"].exact and remark("cold solves", seconds["ours"] / seconds["cold"]) <= 25


def test_an_integer_front_against_pyaugmecon(race, remark, knapsack, tmp_path):
    instance, data = knapsack
    grid = int(np.ptp(np.array(fmolp.front(instance).points)[:, 1])) + 1
    (tmp_path / "knapsack.json").write_text(json.dumps({**data, "grid": grid}))
    command, theirs = [sys.executable, Path(__file__).with_name("augmecon_script.py"), "knapsack.json"], []

    def rival():
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
        theirs.append(json.loads(done.stdout.splitlines()[-1]))

    seconds, outcomes = race(lambda: fmolp.front(instance), 3, process=rival)
    assert np.unique(np.round(theirs[0]["points"]), axis=0).tolist() == outcomes["ours"].points
    solving = remark("pyaugmecon's seconds without its start", min(found["seconds"] for found in theirs))
    assert remark("times faster", solving / seconds["ours"]) > 1
