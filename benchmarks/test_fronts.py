"""Fronts, against one cold solve and against pyaugmecon."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SHARED

import fmolp


@pytest.fixture(scope="module")
def knapsack():
    """Mavrotas and Florios's 2kp50 where it is at hand, else a synthetic knapsack of its size."""
    folder = SHARED / "corpus" / "pyaugmecon" / "2kp50"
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


def test_lp_front(race, network):
    instance = fmolp.load(network("paper-size"))
    assert race("front, paper-size", lambda: fmolp.front(instance)).exact


def test_integer_front(race, knapsack):
    assert race("front, knapsack", lambda: fmolp.front(knapsack[0]), rounds=3).exact


def test_pyaugmecon(race, knapsack, tmp_path):
    pytest.importorskip("pyaugmecon")
    ours = np.array(fmolp.front(knapsack[0]).points)
    (tmp_path / "knapsack.json").write_text(json.dumps({**knapsack[1], "grid": int(np.ptp(ours[:, 1])) + 1}))
    command = [sys.executable, Path(__file__).with_name("augmecon_script.py"), "knapsack.json"]

    def run():
        return json.loads(
            subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.splitlines()[-1]
        )

    theirs = race("pyaugmecon, knapsack", run, rounds=1, warm=False, own_seconds=lambda found: found["seconds"])
    assert np.unique(np.round(theirs["points"]), axis=0).tolist() == ours.tolist()
