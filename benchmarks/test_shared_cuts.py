"""Many runs on one MILP, as whole commands, against the released commit fc5551f."""

import io
import json
import os
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path

import pytest

ROOT, RELEASED = Path(__file__).resolve().parents[1], "fc5551f"
SWEEP = ["sweep", "-m", "torabi-hassini", "--vary", "gamma=0.3,0.6,0.9", "--vary", "weights=[6,2,2],[2,6,2],[2,2,6]"]
SIZES = {"plants": 5, "depots": 11, "customers": 30, "centres": 5, "periods": 3}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """A folder from which Python imports that commit."""
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this clone lacks the commit {RELEASED}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for name in ("methods", "instances"):
        (folder / name).rename(folder / f"fmolp_{name}")
    return folder


@pytest.fixture
def model(public, tmp_path):
    """The arguments that name a closed loop. The generated one is written out, since that commit draws no data."""
    import fmolp

    def named(name):
        if not (folder := public / "models" / "closed_loop").exists():
            pytest.skip("the closed loop is not beside this checkout")
        if name == "generated":
            return fmolp.export(fmolp.load(folder / "random.toml", parameters=SIZES), tmp_path / "generated.json")
        return [folder / "model.toml", "--data", folder / name]

    return named


def output_of(folder, *arguments):
    """What the fmolp in a folder prints, and the gigabytes that it holds at its peak."""
    command = [sys.executable, "-m", "fmolp", *map(str, arguments), "--format", "json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
        printed = json.load(process.stdout)
        return printed, os.wait4(process.pid, 0)[2].ru_maxrss / 2**20


def figures(printed):
    rows = [row for case in printed.get("cases", [printed]) for row in case.get("results", ())]
    points = printed.get("points") or [[*row["stages"], *row["objectives"].values()] for row in rows]
    return [figure for point in points for figure in point]


@pytest.mark.parametrize(
    ("work", "name", "most"),
    [
        *((work, name, most) for work, most in (("sweep", 1 / 3), ("compare", 0.8)) for name in ("large", "generated")),
        ("grid", "small", 1 / 2),
    ],
)
def test_against_the_released_commit(race, remark, released, model, work, name, most):
    arguments = [*{"sweep": SWEEP, "compare": ["compare"], "grid": ["front", "--grid", 4]}[work], *model(name)]
    rounds = 3 if work == "grid" else 1
    seconds, outcomes = race(
        partial(output_of, ROOT, *arguments), rounds, released=partial(output_of, released, *arguments)
    )
    assert figures(outcomes["ours"][0]) == pytest.approx(figures(outcomes["released"][0]), rel=1e-6)
    assert remark("peak memory, GB", outcomes["ours"][1]) < 1
    assert remark("time over the released commit's", seconds["ours"] / seconds["released"]) <= most
