"""A study of 20 paper-size networks by all methods, as whole processes, each worker on one thread."""

import json
import subprocess
import sys
import tempfile

import pytest


@pytest.fixture
def start(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f'instances = [{{ generate = {{}}, seeds = {list(range(1, 21))} }}]\nmethods = ["all"]\n')

    def run(jobs, folder=None):
        folder = folder or tempfile.mkdtemp(dir=tmp_path)
        command = [sys.executable, "-m", "fmolp", "study", study, "-o", folder, "--jobs", str(jobs), "--format", "json"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    return run


def test_two_jobs_and_a_second_start(race, remark, start, tmp_path):
    start(2, tmp_path / "kept")
    seconds, counts = race(lambda: start(2), 3, one_job=lambda: start(1), again=lambda: start(1, tmp_path / "kept"))
    assert counts["ours"]["solved"] == counts["one_job"]["solved"] == counts["again"]["reused"] == 20 * 19
    faster = remark("times faster on two jobs", seconds["one_job"] / seconds["ours"])
    share = remark("a second start's share", seconds["again"] / seconds["one_job"])
    assert faster >= 1.6 and share <= 0.2
