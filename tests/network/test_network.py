import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp.formats.network.model import build
from fmolp.network.generate import generate

from examples import LEAST_COST, LEAST_DISTANCE, NETWORK, network_folder
from outside import ROOT


def test_the_model_worked_by_hand(tmp_path):
    cost, distance = fmolp.compare(network_folder(tmp_path), "single")
    assert (cost.objectives, distance.objectives) == (approx(LEAST_COST), approx(LEAST_DISTANCE))


def test_the_plan_as_tables(tmp_path):
    solution = fmolp.solve(network_folder(tmp_path), "single[cost]")
    tables = {title: frame.round(9).to_numpy().tolist() for title, frame in solution.tables().items()}
    assert tables == {
        "purchases": [["S", "1", 56], ["S", "2", 20]],
        "tanker flows": [["S", "F", "1", 30]],
        "deliveries": [["S", "Van", "1", 21], ["S", "Van", "2", 20], ["F", "Van", "1", 30]],
        "stocks": [["S", "1", 5], ["S", "2", 5], ["F", "1", 0], ["F", "2", 0]],
        "cost by kind": [
            *(["purchase", 760], ["tanker filling", 30], ["cylinder filling", 112], ["tanker transport", 90]),
            *(["cylinder transport", 235], ["holding", 5], ["total", LEAST_COST["cost"]]),
        ],
    }
    assert solution.variables["delivery[F,Van,1]"] == approx(30) and "delivery[F,Van,2]" not in solution.variables


def plants_with(column, supply, filling):
    return "".join(
        f"{line},{cell}\n" for line, cell in zip(NETWORK["plants"].splitlines(), (column, supply, filling), strict=True)
    )


@pytest.mark.parametrize(
    ("changes", "more"),
    [
        ({"plants": plants_with("initial_stock", 5, "")}, -50),
        ({"plants": ("0.5,,2000", "0.5,12,2000")}, 18),
        # A weighted mean of (9.5, 10, 13.5) is 10.5, on 76 t; one of (24, 30, 30) is 29.
        ({"plants": ("S,supply,10,", "S,supply,(9; 10; 17),")}, 38),
        ({"plants": plants_with("purchase_cost_high", 16, "")}, 38),
        ({"plants": (",30,", ',"(18, 30, 30)",')}, 1),
        ({"lanes": ("S,Van,100,5,", "S,Van,100,(5; 5; 5; 17),")}, 41),
        ({"demand": "centre,period,demand\nVan,1,51\nVan,2,20\n"}, 0),
        ({"demand": "centre,period,low,likely1,likely2,high\nVan,1,40,48,52,72\nVan,2,20,20,20,20\n"}, 0),
    ],
)
def test_optional_and_fuzzy_cells(tmp_path, changes, more):
    solution = fmolp.solve(network_folder(tmp_path, **changes), "single[cost]")
    assert solution.objectives["cost"] == approx(LEAST_COST["cost"] + more)
    assert solution.tables()["cost by kind"]["cost"].iloc[-1] == approx(LEAST_COST["cost"] + more)


def test_a_fuzzy_maximum_stock(tmp_path):
    """S can fill only 15 t a period, so F must carry 5 t over; its maximum stock has the weighted mean 5."""
    plants = NETWORK["plants"].replace(",,2000,", ",,15,").replace(",30,,40,", ",60,,(5; 5; 5; 5),")
    lanes = "from,to,distance,cost,periods\nS,F,120,3,1\nS,Van,100,5,\nF,Van,10,1,\n"
    for number, status in (("(2; 5; 8)", "optimal"), ("(1; 5; 8)", "infeasible")):
        folder = network_folder(tmp_path, plants=plants.replace("(5; 5; 5; 5)", number), lanes=lanes)
        assert fmolp.solve(folder, "single[cost]").status == status


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"lanes": ("S,Van,100,5,", "S,Van,100,5,1")},
            "period 2: demand at Van exceeds what its open lanes can fill, by 20 t (no lane is open)",
        ),
        (
            {"plants": (",2000,", ",20,")},
            "period 1: demand at Van exceeds what its open lanes can fill, by 1 t (limited by the cylinder capacity of S and F)",
        ),
        ({"plants": ("2000,5,,", "2000,5,,70")}, "by 6 t (limited by the procurement limit of S)"),
        (
            {"plants": (",30,,40", ",30,7,40"), "lanes": ("S,F,120,3,", "S,F,120,3,2")},
            "period 1: F cannot reach its safety stock, by 7 t",
        ),
        ({"plants": plants_with("initial_stock", 0, 100)}, "period 1: F holds 30 t more than it can store or send out"),
    ],
)
def test_an_infeasible_network_says_where(cli, tmp_path, changes, message):
    outcome = cli("compare", network_folder(tmp_path / "net", **changes), "--format", "json")
    assert outcome.status == 1
    assert all(row["status"] == "infeasible" and message in row["notes"][0] for row in outcome.json["results"])


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 999), st.integers(1, 4), st.integers(0, 4), st.integers(1, 12), st.integers(1, 5), st.integers(1, 4)
)
def test_every_generated_network_is_feasible(seed, supply, filling, centres, periods, lanes):
    instance = build(generate(seed, supply, filling, centres, periods, lanes), "synthetic")
    assert (
        fmolp.solve(instance, "single[cost]", defuzzify="weighted-mean[weights=[0, 0, 1]]", alpha=0).status == "optimal"
    )


@pytest.mark.slow
def test_generate(cli, tmp_path):
    sizes = ["--supply", 2, "--filling", 1, "--centres", 9, "--periods", 3]
    assert [cli("generate", name, "--seed", seed, *sizes).status for name, seed in (("a", 1), ("b", 1), ("c", 2))] == [
        0,
        0,
        0,
    ]
    a, b, c = (fmolp.load(tmp_path / name) for name in "abc")
    assert a.sha256 == b.sha256 != c.sha256 and a.structure.network.demand.shape == (9, 3, 4)
    assert 0 < fmolp.solve(a).level < 1
    assert cli("generate", "a", "--seed", 2, *sizes).status == 2 and fmolp.load(tmp_path / "a").sha256 == a.sha256
    assert cli("generate", "d", "--centres", 0).status == cli("generate", "d", "--centres", 10**12).status == 2


def test_lpg_has_the_papers_shape_and_ends():
    instance = fmolp.load("lpg")
    network = instance.structure.network
    assert (network.supply.sum(), len(network.plants), len(network.centres), len(network.periods)) == (6, 12, 82, 6)
    assert (
        network.procurement_limit[:, 0].tolist() == [np.inf] * 5 + [10_000] + [np.inf] * 6
        and not network.lane_open.all()
    )
    assert [o.membership for o in instance.objectives] == [o.membership for o in fmolp.load("table3").objectives]
    assert "synthetic" in instance.description.lower() and "GeoNames" in instance.description

    piecewise, zimmermann, _, cheap, short = (row.objectives for row in fmolp.compare(instance))
    assert (cheap["cost"], short["distance"]) == approx((168_990_400, 95_471_620), rel=0.01)
    assert cheap["distance"] / short["distance"] == approx(1.03, abs=0.005)
    assert piecewise == approx(cheap, rel=1e-9)
    assert cheap["cost"] + 1000 < zimmermann["cost"] < short["cost"] - 1000


def test_a_description_does_not_pass_for_one_of_other_tables(tmp_path):
    own, other = fmolp.load("lpg"), fmolp.load("lpg", data=network_folder(tmp_path / "mine"))
    assert "Synthetic" in own.description and other.description == "This run replaces the model's own tables with mine."


def test_a_copy_of_synthetic_tables_is_synthetic_until_it_is_changed(tmp_path):
    for table in (ROOT / "instances" / "lpg").glob("*.csv"):
        shutil.copy(table, tmp_path)
    copy = fmolp.load("lpg", data=tmp_path)
    assert copy.synthetic and copy.description == fmolp.load("lpg").description and fmolp.load(tmp_path).synthetic
    demand = (tmp_path / "demand.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "demand.csv").write_bytes(b"".join([*demand[:-1], demand[-1].rstrip() + b"0\n"]))
    assert not fmolp.load("lpg", data=tmp_path).synthetic
