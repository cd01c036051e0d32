"""A network goes through the paper's model file, which a user can copy and change."""

import pytest
from pytest import approx

import fmolp
from fmolp.formats.load import adjustable
from fmolp.formats.network.model import MODEL_FILE, build
from fmolp.network.generate import generate

from examples import LEAST_COST, NETWORK, network_folder

PAPERS = MODEL_FILE.read_text(encoding="utf-8")
CAP = 'cap = "purchase[i, t] <= 50 for i in supply_plants, t in periods"\n'


def test_the_bundled_network_keeps_its_digest():
    assert fmolp.load("lpg").sha256 == "73db3b6d31af6484ada9ef1a7484b5a1698bdfe3e33d52184611a020c0ec5a0b"


def test_a_copy_is_the_same_model(tmp_path, write):
    folder = network_folder(tmp_path / "net")
    copy, network = fmolp.load(write("copy.toml", PAPERS), folder), fmolp.load(folder)
    assert (copy.sha256, list(copy.rows.names)) == (network.sha256, list(network.rows.names))
    assert fmolp.solve(copy, "single[cost]").tables()["cost by kind"]["cost"].iloc[-1] == approx(LEAST_COST["cost"])


def test_a_copy_and_an_overlay_take_a_new_constraint(tmp_path, write):
    folder = network_folder(tmp_path / "net")
    copy = fmolp.load(write("copy.toml", PAPERS + CAP.replace("<= 50", ">= 30")), folder)
    overlay = fmolp.load(write("overlay.toml", 'model = "net"\n[constraints]\n' + CAP.replace("<= 50", ">= 30")))
    assert copy.sha256 == overlay.sha256 and copy.rows.names[-1] == "cap[S,2]"
    assert fmolp.solve(copy, "single[cost]").tables()["purchases"]["tonnes"].tolist() == approx([56, 30])


def test_the_papers_rows_are_not_blamed_for_a_new_one(tmp_path, write):
    (result,) = fmolp.compare(fmolp.load(write("copy.toml", PAPERS + CAP), network_folder(tmp_path / "net")), "goal")
    assert result.status == "infeasible" and "cap[S,1]" in " ".join(result.notes)


def test_a_copy_reads_a_column_of_its_own(tmp_path, write):
    plants = "".join(
        f"{line},{cell}\n" for line, cell in zip(NETWORK["plants"].splitlines(), ("fixed_cost", 100, 7), strict=True)
    )
    text = (
        PAPERS.replace("[parameters]", '[parameters]\nfixed_cost = { over = "plants", table = "plants" }')
        .replace("\n[objectives.cost]", 'used = { over = "plants", type = "binary" }\n[objectives.cost]')
        .replace('minimize = """', 'minimize = """sum(fixed_cost[i] * used[i] for i in plants) + ', 1)
    ) + 'link = "delivery[i, k, t] <= 99 used[i] for (i, k, t) in delivery_lanes"'
    instance = fmolp.load(write("copy.toml", text), network_folder(tmp_path / "net", plants=plants))
    solution = fmolp.solve(instance, "single[cost]")
    assert solution.objectives["cost"] == approx(LEAST_COST["cost"] + 107)
    assert "deliveries" in solution.tables() and "cost by kind" not in solution.tables()


def test_an_overlay_reaches_a_family_and_a_flat_one_stays_flat(tmp_path, write):
    network_folder(tmp_path / "net")
    soft = fmolp.load(write("a.toml", 'model = "net"\n[constraints]\ndemand = { tolerance = 2 }'))
    assert soft.soft_names == ["demand[Van,1]", "demand[Van,2]"]
    flat = (
        'model = "net"\n[variables]\nstock = { upper = 9 }\n[constraints]\nall = "`stock[S,1]` + `stock[F,1]` = 2stock"'
    )
    assert fmolp.load(write("b.toml", flat)).variables.names[-1] == "stock"


def test_a_flat_model_toml_beside_the_tables_is_no_part_of_the_folder(tmp_path, write):
    folder = network_folder(tmp_path / "net")
    overlay = write("net/model.toml", 'model = "."\n[settings]\nalpha = 0.9')
    assert fmolp.load(folder).settings == () and fmolp.load(overlay).settings == (("alpha", 0.9),)
    write("net/model.toml", 'data = "."\n' + PAPERS + CAP)
    assert fmolp.load(folder).rows.names[-1] == "cap[S,2]"


def test_a_column_is_scaled_with_its_plan_tables(tmp_path):
    instance = fmolp.load(network_folder(tmp_path), scale={"purchase_cost": 2})
    costs = fmolp.solve(instance, "single[cost]").tables()["cost by kind"]["cost"].tolist()
    assert (costs[0], costs[-1]) == approx((2 * 760, LEAST_COST["cost"] + 760))
    assert {"demand", "cost", "distance", "max_stock"} <= set(adjustable(instance)[1])
    generated = build(generate(seed=1, supply=1, filling=1, centres=2, periods=2), "generated")
    assert fmolp.load(generated, scale={"demand": 2}).rows.fuzzy.corners == approx(2 * generated.rows.fuzzy.corners)


def test_an_overlay_says_how_to_read_the_dates(tmp_path, write):
    demand = NETWORK["demand"].replace("Van,1,", "Van,01/02/2024,").replace("Van,2,", "Van,02/01/2024,")
    lanes = NETWORK["lanes"].replace(",1\n", ",01/02/2024\n")
    folder = network_folder(tmp_path / "net", demand=demand, lanes=lanes)
    with pytest.raises(fmolp.InputError, match='dates = "day-first"'):
        fmolp.load(folder)
    instance = fmolp.load(write("a.toml", 'model = "net"\ndates = "month-first"'))
    assert fmolp.solve(instance, "single[cost]").objectives == approx(LEAST_COST)
