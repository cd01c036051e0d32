"""The standard study, and 20 paper-size networks by all methods. Each start makes its workers, each on one thread."""

import json
import subprocess
import sys
import tempfile

import pytest

import fmolp
from fmolp.plugins.requests import requests

RUNS = 20 * len(requests("all", ["cost", "distance"]))


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(f'instances = [{{ generate = {{}}, seeds = {list(range(1, 21))} }}]\nmethods = ["all"]\n')
    return path


def test_two_jobs_against_one(race, remark, study, tmp_path):
    def start(jobs):
        return fmolp.run_study(study, tempfile.mkdtemp(dir=tmp_path), jobs=jobs).solved

    seconds, solved = race(lambda: start(2), 5, one_job=lambda: start(1))
    assert solved == {"ours": RUNS, "one_job": RUNS}
    assert remark("times faster on two jobs", seconds["one_job"] / seconds["ours"]) >= 1.6


def test_as_whole_processes_with_a_second_start(race, remark, study, tmp_path):
    def start(jobs, folder):
        command = [sys.executable, "-m", "fmolp", "study", study, "-o", tmp_path / folder, "--jobs", str(jobs)]
        return json.loads(subprocess.run([*command, "--format", "json"], capture_output=True, check=True).stdout)

    seconds, counts = race(lambda: start(2, "b"), 1, one_job=lambda: start(1, "a"), again=lambda: start(1, "a"))
    assert counts["ours"]["solved"] == counts["one_job"]["solved"] == counts["again"]["reused"] == RUNS
    remark("times faster on two jobs", seconds["one_job"] / seconds["ours"])
    assert remark("a second start's share", seconds["again"] / seconds["one_job"]) <= 0.2


def test_the_standard_study_within_three_minutes_on_two_jobs(race, remark, tmp_path):
    def start():
        command = [sys.executable, "-m", "fmolp", "study", "standard", "-o", tmp_path, "--jobs", "2"]
        return json.loads(subprocess.run([*command, "--format", "json"], capture_output=True, check=True).stdout)

    seconds, counts = race(start, 1)
    assert remark("runs", counts["ours"]["total"]) == counts["ours"]["solved"]
    assert seconds["ours"] <= 180
