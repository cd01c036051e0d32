import json
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pulp
import pytest

import fmolp
from fmolp.plugins.registry import methods

from examples import network_folder

posix = pytest.mark.skipif(os.name != "posix", reason="it needs signals and a pseudo-terminal")


def test_the_main_job_fits_80_columns(cli):
    narrow, outcome = cli("compare", "lpg", "--width", "80ch"), cli("compare", "lpg")
    assert (narrow.status, narrow.err) == (0, "") and max(map(len, narrow.out.splitlines())) <= 80
    for word in ("Objectives", "Demand", "Goals", "Optimises", "0.9494", "Satisfaction", "tie-break", "Synthetic"):
        assert word in outcome.out


@pytest.mark.parametrize(
    "arguments",
    [
        ["compare", "five-objectives", "-m", "all", "--ranges", "--width", "80ch"],
        ["solve", "lpg", "--width", "80ch"],
        ["list", "methods"],
        ["list", "instances"],
    ],
)
def test_other_output_fits_too(cli, arguments):
    outcome = cli(*arguments)
    assert outcome.status == 0 and 40 < max(map(len, outcome.out.splitlines())) <= 80


@pytest.mark.parametrize("name", ["table", "json", "csv", "markdown", "latex"])
def test_lpg_is_called_synthetic_in_every_format(cli, name):
    assert "Synthetic" in cli("compare", "lpg", "-m", "goal", "--format", name).out


def test_the_json_format(cli):
    document = cli(
        "compare", "table3", "--format", "json", "--alpha", 0.7, "-m", "goal[ weights=[1,2] ]", "-m", "single"
    ).json
    assert (document["format"], document["kind"], document["settings"]["alpha"]) == (1, "comparison", 0.7)
    assert (
        document["instance"].items() >= {"name": "table3", "source": "table3"}.items()
        and len(document["instance"]["sha256"]) == 64
    )
    assert (
        document["objectives"][0].items()
        >= {"name": "cost", "sense": "min", "unit": "", "ideal": 168_990_400, "worst": 169_270_800}.items()
    )
    first = document["results"][0]
    assert (first["method"], first["parameters"]) == ("goal[ weights=[1,2] ]", {"weights": [1, 2], "normalize": "none"})
    keys = "engine status stages level objectives memberships satisfaction efficient worse_ties ranges max_violation seconds notes"
    assert set(keys.split()) <= set(first) and "variables" not in first
    assert set(document["provenance"]) == {"fmolp", "python", "solver", "machine", "processor", "date"}
    assert cli("solve", "table3", "--format", "json").json["results"][0]["variables"]["piecewise"] == pytest.approx(1)
    front = cli("front", "table3", "--format", "json").json
    assert (front["kind"], front["exact"], len(front["points"])) == ("front", True, 3)


def test_csv_is_the_frame(cli):
    cli("compare", "table3", "--ranges", "-o", "t.csv")
    frame = fmolp.compare("table3", ranges=True).to_frame()
    pd.testing.assert_frame_equal(
        pd.read_csv("t.csv").drop(columns=["seconds", "notes"]), frame.drop(columns=["seconds", "notes"])
    )
    assert "168,990,400" in fmolp.compare("table3")._repr_html_()


def test_all_is_every_method_that_runs_on_its_defaults(cli):
    rows = cli("compare", "zimmermann-1978", "-m", "all", "--format", "json").json["results"]
    need_parameters = {"epsilon-constraint", "chen-tsai", "stem"}
    assert {row["method"].partition("[")[0] for row in rows} == set(methods()) - need_parameters
    assert len(methods()) == 26


def test_methods_are_listed_with_parameters_and_reference(cli):
    listed = {entry["name"]: entry for entry in cli("list", "methods", "--format", "json").json["methods"]}
    assert (
        listed["werners"]["parameters"] == "gamma (number >= 0 and <= 1; default 0.5)"
        and listed["werners"]["reference"] == "Werners 1988"
    )
    assert all(entry["description"] and entry["reference"] for entry in listed.values())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "lgp"], "did you mean 'lpg'"),
        (["compare", "table3", "--alpha", "nan"], "alpha must be a number between 0 and 1"),
        (["compare", "table3", "--engine", "fast"], "unknown engine 'fast'"),
        (["compare", "table3", "--defuzzify", "jimenes"], "did you mean 'jimenez'"),
        (["compare", "table3", "--solver", "glkp"], "did you mean 'glpk'"),
        (["compare", "table3", "--format", "xml"], "unknown format 'xml'"),
        (["compare", "table3", "-o", "t.xyz"], "the extension names the format"),
        (["compare", "table3", "--alhpa", "1"], "--alpha"),
        (["compare", "table3", "--plugin", "none.py"], "none.py: cannot be read"),
        (["solve", "table3", "-m", "single"], "single[objective=cost] and single[objective=distance]"),
        (["solve", "table3", "-m", "goal", "-m", "piecewise"], "takes one method"),
        (["compare", "table3", "-m", "xyzzy"], "--plugin"),
        (["front", "table3", "--tolerance", "2"], "tolerance"),
        (["report", "none.json"], "none.json: cannot be read"),
        (["list", "method"], "did you mean 'methods'"),
    ],
)
def test_bad_usage_exits_2(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.slow
def test_a_plain_run_loads_nothing_heavy(tmp_path):
    code = (
        "import sys; from fmolp.cli.main import run; run(sys.argv[2:]); "
        "sys.exit(' '.join(name for name in sys.argv[1].split() if name in sys.modules) or 0)"
    )
    pydantic = " pydantic" if pulp.__version__.startswith("3.") else ""  # PuLP 4 imports it itself
    for heavy, arguments in (
        ("numpy pydantic", ["--help"]),
        ("matplotlib dask pandas" + pydantic, ["compare", network_folder(tmp_path)]),
    ):
        done = subprocess.run([sys.executable, "-c", code, heavy, *arguments], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")


@pytest.fixture
def endless(write, tmp_path):
    """A synthetic market-split problem, on which `easy` ends at once and `single[z1]` would search for hours."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    matrix, half = np.c_[weights, np.eye(6), -np.eye(6)], weights.sum(axis=1) // 2
    instance = fmolp.Instance.from_arrays(
        [[0] * 50 + [1] * 12], matrix, row_lower=half, row_upper=half, upper=[1] * 50 + [5000] * 12, integer=[True] * 50 + [False] * 12,
        memberships={"z1": [(0, 1), (10**5, 0)]},
    )  # fmt: skip
    write("my.py", 'import fmolp\nfmolp.method("easy")(lambda program: program.skip("nothing to do"))')
    return [
        "compare",
        *fmolp.export(instance, tmp_path / "hard.toml"),
        "--plugin",
        tmp_path / "my.py",
        "-m",
        "easy",
        "-m",
        "single",
    ]


@pytest.mark.slow
def test_the_time_limit_is_one_budget_and_keeps_the_best_plan(cli, endless):
    outcome = cli(*endless, "-m", "goal", "--time-limit", 1.5, "--format", "json")
    _, *stopped = outcome.json["results"]
    assert (outcome.status, [row["status"] for row in stopped]) == (1, ["limit", "limit"])
    assert all(row["objectives"]["z1"] > 0 and row["efficient"] is None and row["gap"] > 0 for row in stopped)


@posix
@pytest.mark.slow
def test_progress_shows_on_a_terminal_and_ctrl_c_prints_the_finished_rows(endless):
    import pty
    import select

    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "fmolp", *endless, "--format", "json"]
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job inherits an ignored Ctrl-C.
    )
    try:
        shown, deadline = b"", time.monotonic() + 60
        while not re.search(rb"best [\d,.]+, gap [\d.]+%", shown):
            assert time.monotonic() < deadline
            shown += os.read(ours, 9999) if select.select([ours], [], [], 0.1)[0] else b""
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=30)
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert b"single[objective=z1]" in shown and process.returncode == 130
    assert [row["method"] for row in json.loads(out)["results"]] == ["easy", "single[objective=z1]"]


def test_no_command_writes_over_its_own_input(cli, write, tmp_path):
    network_folder(tmp_path / "net")
    write("o.toml", 'model = "net.xlsx"')
    cli("export", "net", "-o", "net.xlsx")
    cli("solve", "net", "-o", "plan.json")
    for *command, victim in (
        ("solve", "o.toml", "net.xlsx"),
        ("compare", "net", "net/../net/demand.csv"),
        ("export", "o.toml", "o.toml"),
        ("report", "plan.json", "plan.json"),
    ):
        before = (tmp_path / victim).read_bytes()
        outcome = cli(*command, "-o", victim)
        assert (
            outcome.status == 2
            and "will not write over it" in outcome.err
            and (tmp_path / victim).read_bytes() == before
        )


@pytest.mark.slow
@posix
def test_redirected_json_is_clean_and_names_its_instance_relative_to_itself(write, tmp_path):
    plugin = write("my.py", 'import os, fmolp\nfmolp.method("m")(lambda p: (os.write(1, b"noise"), p.skip("done")))')
    command = [
        sys.executable,
        "-m",
        "fmolp",
        "compare",
        network_folder(tmp_path / "net"),
        "--plugin",
        plugin,
        "-m",
        "m",
    ]
    with write("out/r.json", "").open("w") as file:
        done = subprocess.run([*command, "--format", "json"], stdout=file, stderr=subprocess.PIPE)
    source = json.loads((tmp_path / "out/r.json").read_text())["instance"]["source"]
    assert done.stderr == b"noise" and source == ("../net" if sys.platform == "linux" else str(tmp_path / "net"))
