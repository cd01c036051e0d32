"""Trying five plans of a closed-loop supply chain on drawn data, against solving them."""

import time
import tracemalloc
from functools import partial

import pytest

import fmolp
from fmolp.results.simulation import Tried
from fmolp.tasks.realisation_test import tried


def test_10000_draws_against_solving(race, remark, public):
    if not (folder := public / "models" / "closed_loop").exists():
        pytest.skip("the model is not beside this checkout")
    instance, start = fmolp.load(folder, data=folder / "large"), time.perf_counter()
    plans = fmolp.compare(instance, ["zimmermann", "goal", "single"], plans=True)
    solving = remark("seconds to solve", time.perf_counter() - start)

    def draw(count):
        blank = Tried(method="", status="optimal", run=(0, 0))
        return [tried(blank, instance, row.variables, count, 1) for row in plans]

    seconds, outcomes = race(partial(draw, 10_000), 2, tenfold=partial(draw, 100_000))
    assert len(outcomes["ours"]) == 5 and remark("share of the time to solve", seconds["ours"] / solving) < 1
    assert remark("times as long for ten times the draws", seconds["tenfold"] / seconds["ours"]) <= 12
    tracemalloc.start()
    draw(10_000)
    assert remark("peak of the draws in GB", tracemalloc.get_traced_memory()[1] / 1e9) < 1
    tracemalloc.stop()
