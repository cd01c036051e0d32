"""Goal programs as textbooks report them: prices by stage, the goals that are met, and large families."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import fmolp

TEXTBOOK = """
[objectives]
output = {{ maximize = "x + y", goal = {}, priority = 1 }}
cost = {{ minimize = "2 x + 5 y", goal = 0, priority = 2 }}
[constraints]
first = "x <= 4"
second = "y <= 6"
"""


@pytest.mark.parametrize("engine", ["direct", "decompose"])
def test_the_known_prices(write, engine):
    easy, hard = (
        fmolp.solve(write("m.toml", TEXTBOOK.format(goal)), "goal-lexicographic", engine=engine) for goal in (6, 12)
    )
    assert easy.stages == pytest.approx([0, 18]) and hard.stages == pytest.approx([2, 38])
    assert easy.stage_prices[1] == pytest.approx({"first": -3, "second": 0, "goal[output]": 5, "goal[cost]": -1})
    assert [prices["first"] for prices in hard.stage_prices] == pytest.approx([-1, 2])
    assert easy.notes == ["meets the goal of output, and misses the goal of cost"]
    assert hard.notes == ["misses the goals of output and cost"] and easy.shadow_prices == {"first": 0, "second": 0}


def test_the_table_has_a_column_for_each_stage(cli, write):
    found = cli(
        "solve",
        write("m.toml", TEXTBOOK.format(6)),
        "-m",
        "goal-lexicographic",
        "--table",
        "shadow-prices",
        "--format",
        "csv",
    )
    assert found.out.splitlines()[0] == "Row or target,Stage 1,Stage 2" and "Every row's" not in found.out


@pytest.mark.parametrize("method", ["goal", "goal-lexicographic", "goal-minmax", "lexicographic", "two-phase"])
@pytest.mark.parametrize("engine", ["direct", "decompose"])
@settings(max_examples=3)
@given(seed=st.integers(0, 10_000))
def test_prices_are_finite_differences(tmp_path_factory, method, engine, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("m") / "m.toml"
    rows = [
        " + ".join(f"{factor:.4f} x{column}" for column, factor in enumerate(row)) for row in rng.uniform(1, 9, (5, 4))
    ]
    figures = {
        "r": 40,
        "s": 45,
        "goal[a]": rng.uniform(20, 70),
        "goal[b]": rng.uniform(5, 25),
        "goal[c]": rng.uniform(20, 60),
    }

    def solved(name="", step=0.0):
        r, s, a, b, c = (figure + step * (key == name) for key, figure in figures.items())
        path.write_text(f"""
            [objectives]
            a = {{ maximize = "{rows[0]}", goal = {a}, priority = 1, rel_tol = 0.1, membership = [[0, 0], [400, 1]] }}
            b = {{ minimize = "{rows[1]}", goal = {b}, priority = 2, abs_tol = 2, membership = [[0, 1], [400, 0]] }}
            c = {{ near = "{rows[2]}", goal = {c}, priority = [3, 2], membership = [[{c - 99}, 0], [{c}, 1], [{c + 99}, 0]] }}
            [constraints]
            r = "{rows[3]} <= {r}"
            s = "{rows[4]} <= {s}"
        """)
        return fmolp.solve(path, method, engine=engine)

    found = solved()
    assert [list(prices) for prices in found.stage_prices] == [list(figures)] * len(found.stages)
    for name in figures:
        rates = (np.array(solved(name, 1e-4).stages) - solved(name, -1e-4).stages) / 2e-4
        assert [prices[name] for prices in found.stage_prices] == pytest.approx(rates, abs=1e-4, rel=1e-4)


def test_each_side_has_its_priority(write):
    model = """
    [objectives]
    staff = {{ near = "x", goal = 10, priority = {} }}
    output = {{ maximize = "x", goal = 15, priority = 2 }}
    [constraints]
    most = "x <= 20"
    """
    found = [fmolp.solve(write("m.toml", model.format(pair)), "goal-lexicographic") for pair in ([1, 3], [3, 1])]
    assert [own.stages for own in found] == [pytest.approx([0, 0, 5]), pytest.approx([0, 5, 0])]
    with pytest.raises(fmolp.InputError, match="a pair of priorities"):
        fmolp.load(write("m.toml", model.format(1).replace("priority = 2", "priority = [1, 2]")))


FAMILY = """
[sets]
J = "1..30"
[parameters]
target = { over = "j in J", value = "10 + j" }
[variables]
x = { over = "J" }
[objectives.cost]
minimize = "sum(j * x[j] for j in J)"
membership = [[0, 1], [20000, 0]]
goal = 20000
[objectives.service]
near = "x[j] for j in J"
goal = "target[j]"
weight = ["1 + j % 3", 1]
membership = [[0, 0], ["target[j]", 1], ["2 * target[j]", 0]]
[constraints]
room = "sum(x[j] for j in J) <= 600"
"""


def test_a_large_family(cli, write):
    found = fmolp.compare(write("m.toml", FAMILY))
    assert [row.method for row in found] == ["piecewise", "zimmermann", "goal", "single[objective=cost]"]
    members = np.arange(1, 31)
    best = linprog(
        1 + members % 3, -np.ones((1, 30)), [600 - (10 + members).sum()], bounds=np.c_[0 * members, 10 + members]
    )
    assert found["goal"].stages == pytest.approx([best.fun]) and all(row.efficient for row in found.results[:3])
    # Among the goal program's optima, the cheapest leaves the dearest customers of weight 1 short.
    assert [found["goal"].objectives[f"service[{member}]"] for member in (30, 27, 3)] == pytest.approx([0, 0, 13])
    fmolp.save(found, "r.json")
    summary = cli("report", "r.json", "-o", "r.html", "-o", "d.png", "--format", "table").out
    assert "service, total deviation" in summary and "service[1]" not in summary.split("\n\n")[1]
    assert len(cli("report", "r.json", "--table", "service", "--format", "csv").out.splitlines()) == 31
    assert "service[7]" not in cli("sweep", "m.toml", "--scale", "target=0.9,1").out
    assert "the family service has 30" in cli("explore", "m.toml", "--no-browser").err


def test_overlays_reach_a_family_and_a_member(cli, write):
    write("m.toml", FAMILY)
    overlay = write(
        "o.toml",
        'model = "m.toml"\n[objectives]\n"service[2]" = { weight = 9 }\nservice = { weight = "j", priority = "j" }',
    )
    first, second = fmolp.load(overlay).objectives[1:3]
    assert (first.weight, second.weight, second.priority) == (1, 9, 2)
    shown = " ".join(cli("describe", overlay).out.replace("#", "").split())
    assert (
        "service: near x[j] for j in J" in shown
        and "weight j; goal target[j]; priority j; except for service[2]" in shown
    )
    fmolp.export(overlay, "flat.toml")
    assert fmolp.load("flat.toml").sha256 == fmolp.load(overlay).sha256
    with pytest.raises(fmolp.InputError, match=r"objectives\.z: for j = 1: priority must be a whole number, not 1\.5"):
        fmolp.load(
            write("o.toml", 'model = "m.toml"\n[objectives]\nz = { minimize = "x[j] for j in J", priority = "1.5 j" }')
        )
