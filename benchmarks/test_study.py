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


@pytest.mark.parametrize(("name", "jobs"), [("study on 1 job", 1), ("study on 2 jobs", 2)])
def test_first_start(race, start, name, jobs):
    counts = race(name, lambda: start(jobs), rounds=3, warm=False)
    assert counts["solved"] == counts["total"] > 300


def test_second_start(race, start, tmp_path):
    counts = race("finished study again", lambda: start(1, tmp_path / "kept"), rounds=3)
    assert counts["reused"] == counts["total"] > 300
