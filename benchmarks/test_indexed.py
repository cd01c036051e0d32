"""Indexed models: against a tenth of the size, against PuLP, and against the reading of a network's tables."""

import csv
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pulp
import pytest

import fmolp
from fmolp.formats.network.files import read_tables

MODEL = Path(__file__).resolve().parents[1] / "docs" / "examples" / "design" / "model.toml"
PLANTS, DEPOTS, LANES_TO_A_CUSTOMER = 20, 100, 20


def write_design(folder, lanes):
    """Synthetic tables: each plant reaches every depot, and each customer is reached from some depots."""
    random = np.random.default_rng(0)
    count = (lanes - PLANTS * DEPOTS) // LANES_TO_A_CUSTOMER
    plants, depots, customers = (
        [f"{kind}{n}" for n in range(size)] for kind, size in zip("PDC", (PLANTS, DEPOTS, count), strict=True)
    )
    figures = {
        name: random.integers(20, 900_000, PLANTS + DEPOTS) for name in ("capacity", "fixed_cost", "footprint", "jobs")
    }
    likely = random.integers(100, 300, count)
    near = random.random((count, DEPOTS)).argsort(axis=1)[:, :LANES_TO_A_CUSTOMER]
    tables = {
        "sites": {"site": plants + depots, "kind": ["plant"] * PLANTS + ["depot"] * DEPOTS, **figures},
        "customers": {"customer": customers, "low": likely - 20, "likely": likely, "high": likely + 35},
        "lanes": {
            "from": [*np.repeat(plants, DEPOTS), *np.array(depots)[near.ravel()]],
            "to": [*np.tile(depots, PLANTS), *np.repeat(customers, LANES_TO_A_CUSTOMER)],
            "freight": random.uniform(10, 400, lanes).round(2),
            "exhaust": random.uniform(1, 60, lanes).round(3),
        },
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return folder


def build_in_pulp(folder):
    """The same model as a careful user writes it, with each place's lanes listed once, and at the likely demand."""
    sites, customers, lanes = (
        list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
        for name in ("sites", "customers", "lanes")
    )
    problem = pulp.LpProblem("design")
    is_open = {site["site"]: problem.add_variable(f"open_{site['site']}", cat="Binary") for site in sites}
    flows = [problem.add_variable(f"flow_{lane['from']}_{lane['to']}", 0) for lane in lanes]
    leaving, entering = defaultdict(list), defaultdict(list)
    for lane, flow in zip(lanes, flows, strict=True):
        leaving[lane["from"]].append(flow)
        entering[lane["to"]].append(flow)

    def over_sites(column):
        return pulp.lpSum(float(site[column]) * is_open[site["site"]] for site in sites)

    def over_lanes(column):
        return pulp.lpSum(float(lane[column]) * flow for lane, flow in zip(lanes, flows, strict=True))

    objectives = [
        over_sites("fixed_cost") + over_lanes("freight"),
        over_sites("footprint") + over_lanes("exhaust"),
        over_sites("jobs"),
    ]
    for customer in customers:
        problem += pulp.lpSum(entering[customer["customer"]]) == float(customer["likely"])
    for site in sites:
        name = site["site"]
        if site["kind"] == "depot":
            problem += pulp.lpSum(entering[name]) == pulp.lpSum(leaving[name])
        problem += pulp.lpSum(leaving[name]) <= float(site["capacity"]) * is_open[name]
    return problem, objectives


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    return {lanes: write_design(tmp_path_factory.mktemp("design"), lanes) for lanes in (50_000, 500_000)}


@pytest.mark.parametrize("lanes", [50_000, 500_000])
def test_against_pulp(race, remark, design, lanes):
    seconds, outcomes = race(lambda: fmolp.load(MODEL, design[lanes]), 3, pulp=lambda: build_in_pulp(design[lanes]))
    ours, (problem, objectives) = outcomes["ours"], outcomes["pulp"]
    assert (len(ours.rows), ours.costs.nnz) == (problem.numConstraints(), sum(len(terms) for terms in objectives))
    assert remark("times faster than PuLP", seconds["pulp"] / seconds["ours"]) >= 5


def test_growth(race, remark, design):
    seconds, outcomes = race(
        lambda: fmolp.load(MODEL, design[500_000]), 3, tenth=lambda: fmolp.load(MODEL, design[50_000])
    )
    assert len(outcomes["ours"].variables) == 500_000 + PLANTS + DEPOTS
    assert remark("times a tenth", seconds["ours"] / seconds["tenth"]) <= 15


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is read from /proc")
def test_memory(remark, design):
    script = "import sys, fmolp; fmolp.load(*sys.argv[1:]); print(open('/proc/self/status').read().split('VmHWM:')[1])"
    kilobytes = subprocess.check_output([sys.executable, "-c", script, MODEL, design[500_000]]).split()[0]
    assert remark("peak megabytes", int(kilobytes) / 1024) < 1000


def test_network(race, remark, network):
    """Any way to build a network has to read its tables first."""
    folder = network("hundredfold")
    seconds, outcomes = race(lambda: fmolp.load(folder), 3, tables=lambda: read_tables(folder))
    assert len(outcomes["ours"].variables) > outcomes["tables"].lane_open.sum()
    assert remark("times the reading of its tables", seconds["ours"] / seconds["tables"]) <= 3
