"""Direct against decompose, by size and by number of objectives: the measurements behind `--engine auto`."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import sparse

import fmolp
from fmolp.formats.network.model import build
from fmolp.model.instance import Objective
from fmolp.network.generate import generate


@pytest.mark.parametrize("objectives", [2, 3, 5, 8])
@pytest.mark.parametrize("centres", [2, 8, 82])
def test_engine(race, remark, centres, objectives):
    plants = min(6, centres)
    instance = build(generate(supply=plants, filling=plants, centres=centres), "synthetic")
    more = np.random.default_rng(0).uniform(1, 100, (objectives - 2, len(instance.variables)))
    instance = replace(
        instance,
        costs=sparse.vstack([instance.costs, sparse.csr_array(more)]),
        objectives=(*instance.objectives, *(Objective(f"z{n}", "min") for n in range(3, objectives + 1))),
    )
    direct, decompose = (partial(fmolp.compare, instance, engine=engine) for engine in ("direct", "decompose"))
    seconds, outcomes = race(decompose, 2 if centres < 10 else 1, direct=direct)
    assert outcomes["ours"][0].level == pytest.approx(outcomes["direct"][0].level, abs=1e-7)
    remark(f"direct over decompose at {len(instance.variables)} variables", seconds["direct"] / seconds["ours"])
