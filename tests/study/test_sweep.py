import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.study.axes import Names, axes_of
from fmolp.study.worker_process import Runner

# The cheaper of two goods is scarce, so the least cost is 2 min(need, stock) + 5 max(need - stock, 0).
SHOP = """format = 1
[sets]
goods = ["a", "b"]
[parameters]
need = 10
alpha = 1
cost = { over = "goods", values = [2, 5] }
stock = { over = "goods", values = [6, 8] }
least = { over = "goods", values = [1, 0] }
[variables]
buy = { over = "g in goods", lower = "least[g]", upper = "stock[g]" }
[objectives.cost]
minimize = "sum(alpha * cost[g] * buy[g] for g in goods)"
[constraints]
met = "sum(buy[g] for g in goods) >= need"
"""


@pytest.fixture
def shop(write):
    return write("shop.toml", SHOP)


def table(cli, *arguments, status=0):
    outcome = cli("sweep", *arguments, "--format", "csv")
    assert outcome.status == status, outcome.err
    return list(csv.reader(io.StringIO(outcome.out)))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:1:0.1", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("0:1:0.4", [0, 0.4, 0.8, 1]),
        ("3:1:1", [3, 2, 1]),
        ("3:1:-1, 7", [3, 2, 1, 7]),
        ("2:2:1", [2]),
        ("1e3,-.5", [1000, -0.5]),
        ("[1, 9],[9,1]", [[1, 9], [9, 1]]),
        ("none,range", ["none", "range"]),
    ],
)
def test_values_as_they_are_typed(text, values):
    assert axes_of({"p": text}, {}, Names(method=["p"]))[0].values == values


def test_a_setting_gives_the_known_answers():
    sweep = fmolp.sweep("jimenez", "single", vary={"alpha": np.array([1, 0.4, 0.7])})
    frame = sweep.to_frame()
    assert list(frame) == ["alpha", "method", "status", "level", "cost"] and list(frame["alpha"]) == [1, 0.4, 0.7]
    assert list(frame["cost"]) == approx([1226.852368, 1089.812076, 1155.467674])


def test_shapes_give_the_known_levels(cli):
    rows = table(cli, "aneja-nair", "--vary", "shape=linear,hyperbolic,exponential[s=1]")
    assert [float(row[3]) for row in rows[1:]] == approx([0.725244073, 0.937199249, 0.619942019], abs=2e-6)


def test_a_methods_parameter_with_one_that_lacks_it(cli):
    """At gamma 0 it is `additive`, and at 1 max-min."""
    methods = ["-m", "torabi-hassini", "-m", "zimmermann"]
    rows = table(cli, "aneja-nair", *methods, "--vary", "gamma=0,1", "--vary", "alpha=0.2,0.9")
    assert rows[0] == ["gamma", "alpha", "method", "status", "level", "z1", "z2"]
    assert [row[:3] for row in rows[1:]] == [[g, a, m] for g in "01" for a in ("0.2", "0.9") for m in methods[1::2]]
    assert [float(row[5]) for row in rows[1:]] == approx([156, 160.859135] * 2 + [160.859135] * 4)


def test_data_are_set_and_scaled_and_an_infeasible_value_is_a_row(cli, shop):
    rows = table(cli, shop, "-m", "single", "--vary", "need=4,10,15", "--scale", "cost=1,1.5", status=1)
    assert rows[0] == ["need", "data.cost", "method", "status", "level", "cost"]
    assert [float(row[5]) for row in rows[1:5]] == approx([8, 12, 32, 48])
    assert [row[3:] for row in rows[5:]] == [["infeasible", "", ""]] * 2


def test_data_that_cross_a_bound_are_an_infeasible_row_too(cli, shop):
    outcome = cli("sweep", shop, "-m", "single", "--scale", "stock=0.1,1", "-o", "s.json")
    assert (
        outcome.status == 1
        and "infeasible" in outcome.out
        and "variables.buy" in outcome.out
        and str(shop) not in outcome.out
    )
    assert list(fmolp.read_result("s.json").to_frame()["status"]) == ["infeasible", "optimal"]
    assert cli("check", "s.json").status == 0


def test_a_saved_sweep_is_rendered_and_checked_with_its_data(cli, shop):
    arguments = ["-m", "single", "--set", "need=8", "--scale", "stock=1,0.75"]
    shown = cli("sweep", shop, *arguments, "-o", "out/s.json").out
    assert json.loads(Path("out/s.json").read_text())["kind"] == "sweep"
    assert list(fmolp.read_result("out/s.json").to_frame()["cost"]) == approx([22, 26.5])
    assert cli("report", "out/s.json").out == shown and cli("check", "out/s.json").status == 0
    shop.write_text(SHOP.replace("[2, 5]", "[2, 6]"))
    outcome = cli("check", "out/s.json")
    assert outcome.status == 1 and "scale.stock=0.75" in outcome.out
    cli("check", "out/s.json", "--update")
    assert list(fmolp.read_result("out/s.json").to_frame()["cost"]) == approx([24, 30])


def test_a_networks_column_is_scaled(cli):
    """Scaling every distance scales the least total, and moves no plan."""
    cli("generate", "net", "--supply", 2, "--filling", 1, "--centres", 4, "--periods", 2)
    first, second = fmolp.sweep("net", "single[distance]", scale={"distance": [1, 3]}).records()
    assert (second["cost"], second["distance"]) == approx((first["cost"], 3 * first["distance"]))


def test_a_column_that_would_repeat_a_name_is_qualified(cli, shop):
    assert table(cli, "soft-constraints", "-m", "verdegay", "--vary", "level=0,1")[0][:2] == ["method.level", "method"]
    rows = table(cli, shop, "--vary", "setting.alpha=0", "--vary", "data.alpha=2")
    assert rows[0][:2] == ["setting.alpha", "data.alpha"] and float(rows[1][-1]) == approx(64)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to sweep"),
        (["--vary", "alpha=0,1"], "write setting.alpha or data.alpha"),
        (["--vary", "setting.alpha=0,2"], "alpha must be a number between 0 and 1"),
        (["--vary", "neeed=1"], "did you mean 'need'"),
        (["--vary", "zeal=1"], "unknown setting or parameter of the model 'zeal'"),
        (["--vary", "gamma=1"], "gamma is a parameter of selim-ozkarahan, torabi-hassini and werners"),
        (["--vary", "cost=1"], "can be scaled but not set"),
        (["--vary", "need"], "--vary takes NAME=VALUES"),
        (["--vary", "need=1,,2"], "write the values as"),
        (["--vary", "need=1,1.0"], "different values"),
        (["--vary", "need=0:1"], "first:last:step"),
        (["--vary", "need=0:1:0"], "do not lead from 0 to 1"),
        (["--vary", "need=0:1:1e-9"], "more than 100,000 values"),
        (["--vary", "need=lots"], "with need = lots"),
        (["--vary", "need=1", "--vary", "need=2"], "names need twice"),
        (["--vary", "need=1", "--scale", "need=2"], "need is varied twice"),
        (["--vary", "need=1", "--set", "need=2"], "both given a value and varied"),
        (["-m", "werners[0.3]", "--vary", "gamma=1"], "both given a value and varied"),
        (["-m", "werners", "--vary", "gamma=0,2"], "gamma should be less than or equal to 1"),
        (["--vary", "shape=linear,hyperbolc"], "did you mean 'hyperbolic'"),
        (["--scale", "stocks=2"], "did you mean 'stock'"),
        (["--scale", "stock=double"], "scaled by numbers"),
    ],
)
def test_a_slip_is_refused_by_name(cli, shop, arguments, message):
    outcome = cli("sweep", shop, *arguments, "-o", "s.json")
    assert outcome.status == 2 and message in outcome.err and not Path("s.json").exists()


def test_ctrl_c_prints_the_finished_rows(cli, monkeypatch):
    solve, calls = Runner.solve, []

    def stop_at_the_third(*arguments, **keywords):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return solve(*arguments)

    monkeypatch.setattr(Runner, "solve", stop_at_the_third)
    rows = table(cli, "aneja-nair", "--vary", "alpha=0:1:0.25", status=130)
    assert [row[0] for row in rows] == ["alpha", "0.0", "0.25"]


@pytest.mark.slow
def test_workers_give_the_same(shop):
    here, there = (fmolp.sweep(shop, "single", scale={"stock": "0.1,0.5,1"}, jobs=jobs) for jobs in (1, 2))
    assert here.records() == there.records() and here.records()[2]["cost"] == 32


@pytest.mark.slow
def test_a_study_file_sweeps_data(cli, shop, write):
    write("s.toml", 'instances = ["shop.toml"]\nmethods = ["single"]\nsweep.data.need = [4, 10]\nscale.cost = [1, 2]')
    run = fmolp.run_study("s.toml", "out")
    rows = [(row["data.need"], row["scale.cost"], row["value_1"]) for row in run.study.records()]
    assert rows == [(4, 1, 8), (4, 2, 16), (10, 1, 32), (10, 2, 64)]
    assert fmolp.run_study("s.toml", "out").reused == 4 and cli("check", "out").status == 0
    assert cli("report", "out", "-o", "f.svg", "--figure", "sweep-cost").status == 0
