"""The whole comparison, against a PuLP script and against one cold solve."""

import json
import subprocess
import sys
from pathlib import Path

import highspy
import numpy as np
import pytest

import fmolp
from fmolp.model.defuzzify import defuzzify
from fmolp.model.settings import Settings

SIZES = ["paper-size", "tenfold", "hundredfold"]
ROUNDS = {"paper-size": 9, "tenfold": 5, "hundredfold": 1}


def output_of(*arguments):
    return json.loads(subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("size", SIZES[:2])
def test_script(race, remark, network, size, solver):
    script, rounds = Path(__file__).with_name("pulp_script.py"), 3 if size == "paper-size" else 1
    rows = race(f"script on {solver}, {size}", lambda: output_of(script, network(size), solver), rounds, warm=False)
    right = fmolp.compare(network(size))
    assert rows["results"][3]["objectives"]["cost"] == pytest.approx(right[3].objectives["cost"], rel=1e-6)
    remark(f"error in L of the script on {solver}, {size}", f"{rows['results'][0]['level'] - right[0].level:+.1e}")


@pytest.mark.parametrize("size", SIZES[:2])
def test_command(race, remark, network, size):
    rows = race(f"command, {size}", lambda: output_of("-m", "fmolp", "compare", network(size), "--format", "json"))
    error = rows["results"][0]["level"] - fmolp.solve(network(size), engine="direct").level
    assert abs(error) < 1e-7
    remark(f"L by decomposing less L by the direct engine, {size}", f"{error:+.1e}")


@pytest.mark.parametrize("size", SIZES)
def test_cold_solve(race, network, size):
    """Least cost, in HiGHS as it comes."""
    model = defuzzify(fmolp.load(network(size)), Settings())
    variables, matrix = model.instance.variables, model.matrix

    def solve():
        highs = highspy.Highs()
        highs.silent()
        highs.addVars(len(variables), variables.lower, variables.upper)
        highs.changeColsCost(len(variables), np.arange(len(variables)), model.costs.toarray()[0])
        highs.addRows(
            matrix.shape[0], model.row_lower, model.row_upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        highs.run()
        return highs.getModelStatus()

    assert (
        race(f"cold solve, {size}", solve, ROUNDS[size], warm=size != "hundredfold")
        == highspy.HighsModelStatus.kOptimal
    )


@pytest.mark.parametrize("size", SIZES)
def test_compare(race, network, size):
    instance = fmolp.load(network(size))
    assert race(f"compare, {size}", lambda: fmolp.compare(instance), ROUNDS[size], warm=size != "hundredfold").ok


def test_all_methods(race, network):
    instance = fmolp.load(network("tenfold"))
    assert race("all methods, tenfold", lambda: fmolp.compare(instance, "all")).ok


@pytest.mark.parametrize("size", SIZES[1:])
def test_load(race, network, size):
    assert (
        len(race(f"load, {size}", lambda: defuzzify(fmolp.load(network(size)), Settings()), rounds=7).objectives) == 2
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_memory(race, remark, network):
    code = (
        "import fmolp, re, sys; assert fmolp.compare(sys.argv[1]).ok; "
        r"print(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1])"
    )
    folder = network("hundredfold")
    kilobytes = race("whole process, hundredfold", lambda: output_of("-c", code, folder), rounds=1, warm=False)
    remark("peak memory, hundredfold", f"{kilobytes / 2**20:.2f} GB")
    assert kilobytes < 2 * 2**20
