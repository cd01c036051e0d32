import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pytest

import fmolp
from fmolp.formats.load import bundled
from fmolp.model.settings import Settings
from fmolp.plugins import registry
from fmolp.plugins.requests import requests
from fmolp.study.keys import Keys
from fmolp.study.own_code import OwnCode, unpacked
from fmolp.study.store import Store
from fmolp.study.workers import LocalWorker

STUDY = """format = 1
instances = ["table3", "data/*.toml", { generate = { supply = 2, filling = 1, centres = 6, periods = 2 }, seeds = [1, 2] }]
methods = ["slow-mean", "single", { name = "torabi-hassini", sweep = { gamma = [0.2, 0.8] } }]

[sweep]
alpha = [0.0, 1.0]
"""
RUNS = 4 * 5 * 2
PLUGIN = """import os, time
import fmolp

@fmolp.method("slow-mean")
def slow_mean(program):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    trial = program.trial()
    trial.maximize(trial.mean_membership())
    program.require(program.mean_membership() >= trial.solve(step="Best mean").stages[0] - 0.05)
    program.maximize(program.level_below(program.memberships()))
"""
ARGUMENTS = ["study", "study.toml", "--plugin", "my.py", "--format", "json"]
posix = pytest.mark.skipif(os.name != "posix", reason="it kills process groups")


def lay_out(folder):
    (folder / "data").mkdir()
    shutil.copy(bundled()["aneja-nair"], folder / "data")
    (folder / "study.toml").write_text(STUDY)
    (folder / "my.py").write_text(PLUGIN)


def start(*arguments, pause=0, **options):
    # Dask's profiler thread can deadlock Python 3.11 (CPython issue 106883).
    environment = {**os.environ, "PAUSE": str(pause), "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        env=environment,
        stdout=subprocess.PIPE,
        start_new_session=True,
        **options,
    )


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    lay_out(folder)
    assert json.loads(start("fmolp", *ARGUMENTS, "-o", "out", cwd=folder).communicate()[0])["solved"] == RUNS
    return folder / "out"


@pytest.fixture
def study(cli, tmp_path):
    lay_out(tmp_path)

    def run(*more):
        counts = cli(*ARGUMENTS, "-o", "out", *more).json
        return tuple(counts[key] for key in ("total", "solved", "reused", "failed"))

    return run


def assert_same(serial):
    ours, theirs = (pd.read_csv(Path(folder, "results.csv")).drop(columns="seconds") for folder in ("out", serial))
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-9, atol=1e-8)


def stored():
    return sorted(Path("out/runs").glob("*.json"))


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_the_table_holds_what_compare_gives(serial):
    table = pd.read_csv(serial / "results.csv")
    assert len(table) == RUNS and set(table["status"]) == {"optimal"}
    row = table.query("instance == 'aneja-nair' and method == 'torabi-hassini[gamma=0.8]' and alpha == 1").squeeze()
    assert [row["level"], row["satisfaction"], row["value_1"]] == pytest.approx([0.725244073, 0.725244073, 160.859135])
    assert table.query("method == 'single[objective=cost]' and instance != 'table3'")["value_1"].nunique() == 4


@pytest.mark.parametrize("options", [["--jobs", 2], ["--isolate"]])
@pytest.mark.slow
def test_other_ways_to_run_give_the_same(study, serial, cli, options):
    assert study(*options) == (RUNS, RUNS, 0, 0)
    assert_same(serial)
    assert ("solved cold" in " ".join(cli("report", "out").out.split())) == (options == ["--isolate"])


@pytest.mark.slow
def test_a_second_start_solves_only_what_has_changed_or_is_damaged(study, serial, cli):
    shutil.copytree(serial, "out")
    before = Path("out/results.csv").read_bytes()
    assert study() == (RUNS, 0, RUNS, 0) and Path("out/results.csv").read_bytes() == before
    cut, altered, swapped, other = stored()[:4]
    cut.write_bytes(cut.read_bytes()[:99])
    altered.write_text(altered.read_text().replace('"efficient": true', '"efficient": false'))
    swapped.write_bytes(other.read_bytes())
    Path("out/study.json").write_text("{")
    assert study() == (RUNS, 3, RUNS - 3, 0)
    assert_same(serial)

    model = Path("data/aneja-nair.toml").rename("data/renamed.toml")
    model.write_text("# a comment\n" + model.read_text())
    assert study()[1] == 0
    assert cli("check", "out", "--plugin", "my.py").status == 0
    model.write_text(model.read_text().replace("x11 + 2 x12", "3 x11 + 2 x12"))
    assert "aneja-nair, alpha=0.0, slow-mean" in cli("check", "out", "--plugin", "my.py").out
    Path("my.py").write_text(PLUGIN.replace("mean_membership()", "mean_membership([1, 3])"))
    assert study()[1] == 10 + 6


@posix
@pytest.mark.slow
def test_killed_then_resumed(study, serial):
    process = start("fmolp", *ARGUMENTS, "-o", "out", pause=0.3)
    wait_for(lambda: len(stored()) >= 7)
    process.kill()
    process.communicate()
    kept = len(stored())
    assert kept < RUNS and study() == (RUNS, RUNS - kept, kept, 0)
    assert_same(serial)


@pytest.mark.slow
def test_two_studies_in_one_folder(study, serial):
    processes = [start("fmolp", *ARGUMENTS, "-o", "out", pause=0.05) for _ in range(2)]
    assert [json.loads(process.communicate()[0])["failed"] for process in processes] == [0, 0]
    assert_same(serial)
    assert study() == (RUNS, 0, RUNS, 0)


@pytest.mark.slow
def test_a_full_disk_loses_nothing_finished(study, cli, monkeypatch):
    def fsync(_):
        if len(stored()) >= 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        outcome = cli(*ARGUMENTS, "-o", "out")
    assert outcome.status == 2 and "No space left" in outcome.err and len(list(Path("out/runs").iterdir())) == 5
    assert study() == (RUNS, RUNS - 5, 5, 0)


@pytest.mark.slow
def test_a_crash_or_a_hang_costs_only_its_own_run(cli, write):
    write(
        "my.py",
        PLUGIN + '\nfmolp.method("crash")(lambda p: os._exit(9))\nfmolp.method("hang")(lambda p: time.sleep(600))\n',
    )
    write("study.toml", 'instances = ["table3"]\nmethods = ["piecewise", "crash", "hang", "goal"]\n')
    first, second = (cli(*ARGUMENTS, "-o", "out", "--time-limit", 1) for _ in range(2))
    assert pd.read_csv("out/results.csv")["status"].tolist() == ["optimal", "failed", "limit", "optimal"]
    assert (first.status, first.json["failed"], second.json["reused"], second.json["failed"]) == (1, 1, 3, 1)


@pytest.mark.slow
def test_a_method_from_a_notebook_is_keyed_on_what_it_refers_to(write, tmp_path):
    path, solved = write("s.toml", 'instances = ["aneja-nair"]\nmethods = ["cell"]'), []
    for weights in ([1, 9], [1, 9], [9, 1]):
        scope = {"__name__": "__main__", "fmolp": fmolp, "WEIGHTS": weights}
        exec(
            compile(
                "@fmolp.method('cell')\ndef cell(p):\n    p.maximize(p.mean_membership(WEIGHTS))", "<cell>", "exec"
            ),
            scope,
        )
        run = fmolp.run_study(path, tmp_path / "out")
        solved.append((run.solved, round(run.study.cases[0][0].objectives["z1"])))
    assert solved == [(1, 208), (0, 208), (1, 143)]


HELPERS = {
    "a class": ("class Config:\n    w = [9, 1]", "from weighing import Config", "Config.w"),
    "an object": ("class C:\n    def w(self):\n        return [9, 1]\nc = C()", "from weighing import c", "c.w()"),
    "a cached function": ("import functools\nw = functools.cache(lambda: [9, 1])", "from weighing import w", "w()"),
    "a slot": ("class C:\n    __slots__ = ['w']\nc = C()\nc.w = [9, 1]", "from weighing import c", "c.w"),
    "a module": ("w = [9, 1]", "import weighing", "weighing.w"),
    "a late import": ("w = [9, 1]", "def w():\n    from weighing import w\n    return w", "w()"),
}


@pytest.mark.parametrize("kind", HELPERS)
def test_the_key_follows_a_plugins_own_modules(write, monkeypatch, kind):
    helper, header, weights = HELPERS[kind]
    source = f"import fmolp, time\nUNUSED = time.time()\n{header}\nfmolp.method('m')(lambda p: p.maximize(p.mean_membership({weights})))"
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setitem(sys.modules, "weighing", None)
    found = []
    for text in (helper, helper, helper.replace("[9, 1]", "[1, 9]")):
        sys.modules.pop("weighing")
        registry._plugins.clear()
        registry.load_plugin(str(write("weighing.py", text).with_name("my.py")), source)
        (request,) = requests("m", ["z1", "z2"])
        found.append(Keys(False).of("", Settings(), request))
    assert found[0] == found[1] != found[2]


def test_a_value_inside_a_notebooks_object_is_in_the_key_and_cached_helpers_travel():
    cell = (
        "import functools, numpy\nF = numpy.vectorize(lambda x: x * {})\n"
        "class A:\n    @functools.cached_property\n    def w(self):\n        return float(F(1))\n"
        "@functools.cache\ndef w():\n    return A().w\n"
        "@fmolp.method('cell')\ndef cell(p):\n    return w()"
    )
    descriptions = []
    for weight in (1, 1, 9):
        exec(cell.format(weight), {"__name__": "__main__", "fmolp": fmolp})
        (request,) = requests("cell", ["z1"])
        code = OwnCode(request.method)
        descriptions.append(code.description)
        assert unpacked(code.packed(request)).method.function(None) == weight
    assert descriptions[0] == descriptions[1] != descriptions[2]


@pytest.mark.slow
def test_a_plugins_modules_travel_with_it_and_its_errors_keep_their_place(cli, write, monkeypatch):
    """The helper is gone by the time the workers start, as on a machine that shares no disk."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    helper = write("parts/far_weights.py", "w = [1, 9]")
    late = "def late(p):\n    from parts.far_weights import w\n    p.maximize(p.mean_membership(w))\n"
    write("my.py", f"import fmolp\n{late}fmolp.method('late')(late)\nfmolp.method('bad')(lambda p: 1 / 0)")
    write("study.toml", 'instances = ["aneja-nair"]\nmethods = ["late", "bad"]')
    start_worker = LocalWorker.__init__
    monkeypatch.setattr(LocalWorker, "__init__", lambda worker: (shutil.rmtree(helper.parent), start_worker(worker))[1])
    cli(*ARGUMENTS, "-o", "out")
    late, bad = fmolp.read_result("out").cases[0]
    assert round(late.objectives["z1"]) == 208 and "my.py, line 6: ZeroDivisionError" in bad.notes[0]


@contextmanager
def cluster(folder, workers):
    """A scheduler and its workers on loopback, in a folder of their own where none of the study's files are."""
    from distributed import Client

    def announced():
        with suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text())["address"]

    folder.mkdir()
    options, local = {"cwd": folder, "pause": 0.4}, ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    # The scheduler picks its own port. One picked for it may go to a worker first, which then never replies.
    processes = [start("dask", "scheduler", "--port", 0, "--scheduler-file", "scheduler.json", *local, **options)]
    try:
        wait_for(announced)
        address = announced()
        processes += [start("dask", "worker", address, "--nthreads", 1, *local, **options) for _ in range(workers)]
        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@posix
@pytest.mark.slow
def test_on_dask_with_a_worker_killed_midway(study, serial, tmp_path):
    with cluster(tmp_path / "elsewhere", 2) as (address, (_, victim, _)):
        process = start("fmolp", *ARGUMENTS, "-o", "out", "--scheduler", address)
        wait_for(lambda: len(stored()) >= 8)
        os.killpg(victim.pid, signal.SIGKILL)
        assert len(stored()) < RUNS
        counts = json.loads(process.communicate(timeout=90)[0])
    assert (counts["solved"], counts["failed"]) == (RUNS, 0)
    assert_same(serial)


@posix
@pytest.mark.slow
def test_a_scheduler_that_falls_silent_ends_the_study(study, cli, tmp_path, monkeypatch):
    put = Store.put

    def put_then_silence(*arguments):
        put(*arguments)
        monkeypatch.setattr("fmolp.study.cluster._REPLY_SECONDS", 0.5)
        monkeypatch.setattr("fmolp.study.cluster._CONNECT_SECONDS", 0.5)
        scheduler.send_signal(signal.SIGSTOP)

    monkeypatch.setattr(Store, "put", put_then_silence)
    with cluster(tmp_path / "elsewhere", 1) as (address, (scheduler, _)):
        outcome = cli(*ARGUMENTS, "-o", "out", "--scheduler", address)
    assert outcome.status == 2 and "is lost (it does not reply); finished runs are kept" in outcome.err and stored()


@pytest.mark.slow
def test_an_unreachable_scheduler(study, cli, monkeypatch):
    monkeypatch.setattr("fmolp.study.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli(*ARGUMENTS, "-o", "out", "--scheduler", address)
    assert outcome.status == 2 and f"no Dask scheduler answers at {address}" in outcome.err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("instances", "instance", "did you mean 'instances'"),
        ("data/*", "date/*", "instances[2]: no file matches"),
        ("centres", "centers", "instances[3]: unknown size 'centers'; did you mean 'centres'"),
        ("gamma = [0.2", "gamma = [2.0", "gamma should be less than or equal to 1"),
        ("alpha", "alfa", "sweep: unknown setting 'alfa'"),
        ("[0.0, 1.0]", "[]", "alpha needs a list of different values"),
        ("alpha = [0.0, 1.0]", 'shape = ["linear", "round"]', "unknown shape 'round'"),
        ("[sweep]", "[scale]\nstock = [1, 2]\n[sweep]", "scale: unknown parameter to scale 'stock'"),
        ("[sweep]", "[scale]\ndemand = [1, 2]\n[sweep]", "table3, with demand times 1.0: "),
        ("supply = 2,", 'family = "lpg",', "instances[3]: unknown key 'filling'"),
        ("supply = 2, filling = 1, centres = 6, periods = 2", 'family = "lgp"', "did you mean 'lpg'"),
        ("supply = 2, filling = 1, centres = 6, periods = 2", 'family = "lpg", size = "tiny"', "unknown size 'tiny'"),
        ("centres = 6", 'centres = "six"', "centres must be a whole number"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(study, cli, old, new, message):
    Path("study.toml").write_text(STUDY.replace(old, new))
    outcome = cli(*ARGUMENTS, "-o", "out")
    assert outcome.status == 2 and "study.toml: " in outcome.err and message in outcome.err and not Path("out").exists()
