"""The whole comparison, against a PuLP script and against one cold solve."""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cold_solve import cold_solve

import fmolp
from fmolp.formats.external import Names, read_external
from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify


def output_of(*arguments):
    return json.loads(subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout)


@pytest.mark.parametrize(("size", "rounds", "least"), [("paper-size", 7, 4), ("tenfold", 3, 15)])
def test_the_command_against_the_script(race, remark, network, size, rounds, least):
    script = partial(output_of, Path(__file__).with_name("pulp_script.py"), network(size))
    command = partial(output_of, "-m", "fmolp", "compare", network(size), "--format", "json")
    command()
    seconds, outcomes = race(command, rounds, cbc=partial(script, "cbc"), highs=partial(script, "highs"))
    right = fmolp.solve(network(size), engine="direct").level
    errors = {
        name: remark(f"error in L, {name}", rows["results"][0]["level"] - right) for name, rows in outcomes.items()
    }
    costs = [rows["results"][3]["objectives"]["cost"] for rows in outcomes.values()]
    assert costs == pytest.approx(costs[::-1], rel=1e-6) and abs(errors["ours"]) < 1e-7
    remark("times faster than the script on HiGHS", seconds["highs"] / seconds["ours"])
    assert remark("times faster than the script on CBC", seconds["cbc"] / seconds["ours"]) >= least


@pytest.mark.parametrize(("size", "rounds", "most"), [("tenfold", 5, 3.5), ("hundredfold", 1, 5)])
def test_compare_against_one_cold_solve(race, remark, network, size, rounds, most):
    instance = fmolp.load(network(size))
    seconds, outcomes = race(lambda: fmolp.compare(instance), rounds, cold=cold_solve(instance))
    assert outcomes["ours"].ok and outcomes["ours"][3].stages == pytest.approx([outcomes["cold"]], rel=1e-9)
    assert remark("cold solves", seconds["ours"] / seconds["cold"]) <= most


def test_all_methods_against_five(race, remark, network):
    instance = fmolp.load(network("tenfold"))
    seconds, outcomes = race(lambda: fmolp.compare(instance, "all"), 7, five=lambda: fmolp.compare(instance))
    assert outcomes["ours"].ok and remark("times as long", seconds["ours"] / seconds["five"]) <= 2


def test_twenty_trials_against_the_default_rows(race, remark, network):
    @fmolp.method("walk", in_all=False)
    def walk(program):
        """Walks along the front, each time a twentieth further than the answer before."""
        cost, distance = program.objectives
        reached = distance.worst
        for step in range(20):
            trial = program.trial()
            trial.require(distance.value <= reached - distance.range / 21)
            trial.minimize(cost.value)
            reached = trial.solve(step=step).objectives[distance.name]
        program.maximize(program.level_below(program.memberships()))

    instance = fmolp.load(network("tenfold"))
    seconds, outcomes = race(lambda: fmolp.compare(instance, "walk"), 7, five=lambda: fmolp.compare(instance))
    assert outcomes["ours"].ok and len(outcomes["ours"][0].steps) == 20
    assert remark("times as long", seconds["ours"] / seconds["five"]) <= 2


def test_judging_plans_from_outside_against_reading_them(race, remark, tmp_path):
    """The judging is all that `compare` does after it has read the table, with the front and one method."""
    random = np.random.default_rng(1)
    costs, rows = (
        random.integers(1, 100, (2, 400)),
        random.integers(1, 50, (40, 400)) * (random.random((40, 400)) < 0.2),
    )
    limits = 0.6 * rows.sum(axis=1)
    instance = fmolp.Instance.from_arrays(costs, rows, row_upper=limits, upper=1, senses="max")
    plans, path = random.random((10_000, 400)).round(6), tmp_path / "plans.csv"
    pd.DataFrame(plans, columns=instance.variables.names).assign(seed=np.arange(10_000) % 5).to_csv(path, index=False)
    seconds, outcomes = race(
        lambda: fmolp.compare(instance, "piecewise", external={"GA": path}),
        3,
        reading=lambda: read_external(path, {instance.name: Names(instance.variables, ["z1", "z2"])}),
        pandas=lambda: pd.read_csv(path),
    )
    assert len(outcomes["ours"]["GA"].external["rejected"]) == (plans @ rows.T > limits).any(axis=1).sum()
    remark("all of it, in readings by pandas", seconds["ours"] / seconds["pandas"])
    assert remark("judging, in readings", seconds["ours"] / seconds["reading"] - 1) <= 2


def test_reading_and_building_grow_linearly(race, remark, network):
    def build(size):
        return defuzzify(fmolp.load(network(size)), Settings())

    network("hundredfold")
    seconds, _ = race(partial(build, "hundredfold"), 5, tenfold=partial(build, "tenfold"))
    assert remark("times as long", seconds["ours"] / seconds["tenfold"]) <= 12


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_memory(race, remark, network):
    code = (
        "import fmolp, re, sys; assert fmolp.compare(sys.argv[1]).ok; "
        r"print(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    _, outcomes = race(partial(output_of, "-c", code, network("hundredfold")), 1)
    assert remark("peak gigabytes", outcomes["ours"] / 2**20) < 2
