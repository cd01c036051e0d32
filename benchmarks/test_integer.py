"""Integer models: the whole command against a plain highspy script, and under a time limit."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import integer_models
import numpy as np
import pytest

import fmolp

DESIGNS = {"small": (6, 15, 33), "large": (10, 30, 67)}
ratios = {}


def output_of(*arguments):
    """What a process prints, and the CPU seconds that it takes."""
    before = os.times()
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True)
    after = os.times()
    assert done.stdout, done.stderr
    return json.loads(done.stdout), sum(after[2:4]) - sum(before[2:4])


def compared(*arguments):
    return output_of("-m", "fmolp", "compare", *arguments, "--format", "json")


@pytest.fixture
def model(public, tmp_path):
    """A model's arrays, and the arguments that name it to fmolp."""

    def named(name):
        size = name.removeprefix("design-")
        if size in DESIGNS and (folder := public / "models" / "design").exists():
            return integer_models.design_from(folder / size), [folder / "model.toml", "--data", folder / size]
        makers = {size: partial(integer_models.random_design, *counts) for size, counts in DESIGNS.items()}
        makers |= {"lot-sizing": integer_models.lot_sizing, "multi-knapsack": integer_models.multi_knapsack}
        arrays = (makers | {"80-sites": partial(integer_models.random_design, 20, 60, 200)})[size]()
        return arrays, fmolp.export(integer_models.instance_of(arrays), tmp_path / f"{name}.json")

    return named


@pytest.mark.parametrize(
    ("name", "rounds"), [("design-small", 3), ("design-large", 1), ("lot-sizing", 2), ("multi-knapsack", 2)]
)
def test_the_command_against_the_script(race, remark, model, tmp_path, name, rounds):
    arrays, arguments = model(name)
    integer_models.save(arrays, tmp_path / "model.npz")
    objectives = compared(*arguments, "-m", "single")[0]["objectives"]
    ends = [
        [sign * item[end] for sign, item in zip(arrays.signs, objectives, strict=True)] for end in ("ideal", "worst")
    ]
    script = partial(output_of, Path(__file__).with_name("highs_script.py"), tmp_path / "model.npz", json.dumps(ends))
    seconds, outcomes = race(partial(compared, *arguments), rounds, script=script)
    (ours, our_cpu), (theirs, their_cpu) = outcomes["ours"], outcomes["script"]
    assert [row["stages"][0] for row in ours["results"][1:]] == pytest.approx(theirs, rel=1e-5)
    assert all(row["status"] == "optimal" and row["efficient"] for row in ours["results"])
    remark("CPU time over the script's", our_cpu / their_cpu)
    ratios[name] = remark("wall time over the script's", seconds["ours"] / seconds["script"])
    assert ratios[name] <= 2
    if len(ratios) == 4:
        assert remark("geometric mean of the four", float(np.exp(np.log(list(ratios.values())).mean()))) <= 1.5


def test_all_methods_against_the_default_rows(race, remark, model):
    _, arguments = model("design-small")
    seconds, outcomes = race(partial(compared, *arguments, "-m", "all"), 3, default=partial(compared, *arguments))
    assert {row["status"] for row in outcomes["ours"][0]["results"]} == {"optimal"}
    assert remark("times as long", seconds["ours"] / seconds["default"]) <= 3


def test_a_plan_for_every_row_within_the_time_limit(race, remark, model):
    _, arguments = model("80-sites")
    start = time.perf_counter()
    _, outcomes = race(partial(compared, *arguments, "--time-limit", 30), 1)
    rows = outcomes["ours"][0]["results"]
    assert remark("its time over the limit", (time.perf_counter() - start) / 30) <= 35 / 30
    remark("gaps", ", ".join(f"{row['method']} {row['gap']:.3f}" for row in rows if row["gap"] is not None))
    assert all(row["objectives"] and row["max_violation"] < 1e-6 for row in rows)
    assert remark("satisfaction of max-min", rows[0]["satisfaction"]) > 0.4
