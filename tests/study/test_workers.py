"""What a worker process needs from its machine, and what reaches it."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from pytest import approx

import fmolp
from fmolp.study import own_code

pytestmark = pytest.mark.slow

PLUGINS = """import fmolp

@fmolp.shape("parabola")
def parabola(distance):
    return 1 - distance**2

@fmolp.defuzzifier("top")
def top(number, alpha):
    return number.high
"""
FUZZY = '[objectives.z]\nminimize = "x"\n[variables]\nx = {}\n[constraints]\nneed = { rule = "x >= (1, 2, 7)", defuzzify = "top" }'


def test_a_study_ends_cleanly_where_there_is_no_pgrep(write, tmp_path):
    write("s.toml", 'instances = ["table3"]\nmethods = ["goal"]')
    command = [sys.executable, "-m", "fmolp", "study", "s.toml", "-o", "out"]
    ended = subprocess.run(command, cwd=tmp_path, env={**os.environ, "PATH": ""}, capture_output=True, timeout=120)
    assert ended.returncode == 0 and b"Traceback" not in ended.stderr and b"1 solved" in ended.stderr


def test_a_worker_ends_with_its_parent_where_getppid_never_changes():
    """As on Windows. The parent is left a zombie, as when nobody waits for it."""
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    code = (
        f"import os, sys, time\nos.getppid = lambda: {parent.pid}\nfrom fmolp.study.worker_process import start\n"
        f"start({parent.pid})\nprint('ready', file=sys.stderr, flush=True)\ntime.sleep(120)"
    )
    with parent, subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as worker:
        try:
            assert worker.stderr.readline().strip() == b"ready"
            time.sleep(0.7)
            assert worker.poll() is None
            parent.kill()
            assert worker.wait(timeout=30) == 1
        finally:
            worker.kill()


def test_a_worker_gives_highs_one_thread(cli, write):
    """Left to itself, HiGHS takes half of the cores, so on a small machine only its option can tell."""
    spy = """import os, highspy, fmolp

@fmolp.method("spy")
def spy(program):
    run = highspy.Highs.run

    def watched(highs):
        with open("threads.txt", "a") as file:
            print(highs.getOptions().threads, os.environ["OMP_NUM_THREADS"], file=file)
        return run(highs)

    highspy.Highs.run = watched
    program.maximize(program.mean_membership())
"""
    write("my.py", spy)
    write("s.toml", 'instances = [{ generate = { family = "supplier-selection" } }]\nmethods = ["spy"]')
    assert cli("study", "s.toml", "--plugin", "my.py", "-o", "out").status == 0
    assert set(Path("threads.txt").read_text().splitlines()) == {"1 1"}


def test_no_worker_outlives_its_study(write, tmp_path):
    before = set(psutil.Process().children())
    fmolp.run_study(write("s.toml", 'instances = ["table3", "aneja-nair"]'), tmp_path / "out", jobs=2)
    assert [child for child in set(psutil.Process().children()) - before if "tracker" not in str(child.cmdline())] == []


def test_shapes_and_rules_travel_and_are_in_the_keys(cli, write):
    write("fuzzy.toml", FUZZY)
    write(
        "s.toml",
        'instances = ["aneja-nair", "fuzzy.toml"]\nmethods = ["piecewise"]\nsweep.shape = ["linear", "parabola"]',
    )

    def start(source):
        write("my.py", source)
        solved = cli("study", "s.toml", "--plugin", "my.py", "-o", "out", "--format", "json").json["solved"]
        plain, bent, fuzzy, _ = (case[0] for case in fmolp.read_result("out").cases)
        return solved, plain.level, bent.level, fuzzy.objectives["z"]

    assert start(PLUGINS) == approx((4, 0.725244073, 0.924509181, 7), abs=2e-6)
    assert start(PLUGINS)[0] == 0
    # Only the run that uses neither plugin stands.
    changed = PLUGINS.replace("**2", "**3").replace(".high", ".low")
    assert start(changed) == approx((3, 0.725244073, 1 - (1 - 0.725244073) ** 3, 1), abs=2e-6)


def test_a_plugins_code_is_walked_once(write, tmp_path, monkeypatch):
    walked, walk = [], own_code.OwnCode.__init__
    monkeypatch.setattr(
        own_code.OwnCode, "__init__", lambda code, plugin: (walked.append(plugin.name), walk(code, plugin))[1]
    )
    fmolp.run_study(write("s.toml", 'instances = ["table3", "aneja-nair"]\nmethods = ["single"]'), tmp_path / "out")
    assert walked == ["single"]
