"""An indexed model through the verbs: its data, its parameters and its plans."""

import json

import pytest
from pytest import approx

import fmolp

# Worked by hand: each site makes all that `hours` allows of its most profitable product.
MODEL = """
format = 1
data = "tables"
[sets]
sites = ["north", "south"]
products = ["pump", "valve"]
[parameters]
hours = 10
profit = { over = ["sites", "products"], table = "profit" }
[variables]
make = { over = ["sites", "products"] }
spare = { upper = 1 }
[objectives.profit]
maximize = "sum(profit[s, p] * make[s, p] for s in sites, p in products) + spare"
[constraints]
time = "sum(make[s, p] for p in products) <= hours for s in sites"
"""


@pytest.fixture
def model(write):
    write("work/tables/profit.csv", "sites,pump,valve\nnorth,3,1\nsouth,1,2\n")
    write("work/other/profit.csv", "sites,pump,valve\nnorth,5,1\nsouth,1,4\n")
    return write("work/model.toml", MODEL)


def test_a_family_is_a_frame_indexed_by_its_sets(model):
    solution = fmolp.solve(model, "single", parameters={"hours": 2})
    make, others = solution.tables().values()
    assert make.index.names == ["sites", "products"]
    assert make["value"].unstack().to_numpy().tolist() == [[2, 0], [0, 2]]
    assert others.to_dict("list") == {"variable": ["spare"], "value": [1]}
    assert solution.shadow_prices == approx({"time[north]": 3, "time[south]": 2})


@pytest.mark.parametrize("command", [["compare", "-m", "single", "--plans"], ["solve", "-m", "single"], ["front"]])
def test_check_repeats_data_and_parameters_after_a_move(cli, model, tmp_path, command):
    assert (
        cli(command[0], model, *command[1:], "--data", "work/other", "--set", "hours=2", "-o", "work/r.json").status
        == 0
    )
    (tmp_path / "work").rename(tmp_path / "moved")
    saved = json.loads((tmp_path / "moved/r.json").read_text())
    assert (saved["instance"]["data"], saved["instance"]["parameters"]) == ("other", {"hours": 2})
    assert (saved["points"][0] if "points" in saved else [saved["results"][0]["objectives"]["profit"]]) == [19]
    assert cli("check", "moved/r.json").out.endswith("ok: 1 row holds\n")
    assert cli("check", "moved/r.json", "--instance", "moved/model.toml").status == 0
    assert "is now 28" in cli("check", "moved/r.json", "--set", "hours=3").out
    assert "is now 11" in cli("check", "moved/r.json", "--data", "moved/tables").out


def test_export_and_audit_take_them_too(cli, model, write):
    assert cli("export", model, "--set", "hours=2", "-o", "flat.toml").status == 0
    assert fmolp.solve("flat.toml", "single").objectives == {"profit": 11}
    table = write("table.csv", "method,profit\nmax profit,11\n")
    assert (cli("audit", model, table, "--set", "hours=2").status, cli("audit", model, table).status) == (0, 1)


def test_tables_from_python_cannot_be_named(model, tmp_path):
    import pandas as pd

    data = {"profit": pd.read_csv(model.parent / "other/profit.csv")}
    fmolp.save(fmolp.compare(model, "single", data=data), tmp_path / "r.json")
    with pytest.raises(fmolp.InputError, match="made in Python"):
        fmolp.check(tmp_path / "r.json")
    assert fmolp.check(tmp_path / "r.json", model, data=data).ok


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["hours"], "NAME=VALUE"), (["hours=1", "--set", "hours=2"], "twice"), (["huors=1"], "hours")],
)
def test_a_slip_in_set_is_named(cli, model, flags, cause):
    outcome = cli("compare", model, "--set", *flags)
    assert outcome.status == 2 and cause in outcome.err
