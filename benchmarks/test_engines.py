"""Direct against decompose, by size and by number of objectives: the measurements behind `--engine auto`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import fmolp
from fmolp.model.instance import Objective
from fmolp.network.build import build
from fmolp.network.generate import generate


@pytest.mark.parametrize("engine", ["direct", "decompose"])
@pytest.mark.parametrize("objectives", [2, 3, 5, 8])
@pytest.mark.parametrize("centres", [2, 8, 25, 82])
def test_engine(race, remark, centres, objectives, engine):
    plants = min(6, centres)
    instance = build(generate(supply=plants, filling=plants, centres=centres), "synthetic")
    more = np.random.default_rng(0).uniform(1, 100, (objectives - 2, len(instance.variables)))
    instance = replace(
        instance,
        costs=sparse.vstack([instance.costs, sparse.csr_array(more)]),
        objectives=(*instance.objectives, *(Objective(f"z{n}", "min") for n in range(3, objectives + 1))),
    )
    name = f"{engine}, {objectives} objectives, {len(instance.variables)} variables"
    comparison = race(name, lambda: fmolp.compare(instance, engine=engine), rounds=1, warm=centres < 10)
    assert comparison.ok
    remark(name, f"{sum(result.seconds for result in comparison):.2f} s")
