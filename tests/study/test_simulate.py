"""`simulate` against closed forms. All figures are synthetic."""

import math

import pulp
import pytest

import fmolp
from fmolp.model import realisation

from outside import shared

DRAWS = 40_000
# The standard deviation of a number that is uniform over a width of 1.
UNIT = math.sqrt(1 / 12)


def close(row, mean, sd, name="z"):
    """Within four standard errors."""
    error = 4 * sd / math.sqrt(DRAWS) + 1e-9
    return (row.mean[name], row.sd[name]) == (pytest.approx(mean, abs=error), pytest.approx(sd, abs=error))


def share(value):
    return pytest.approx(value, abs=4 * math.sqrt(value * (1 - value) / DRAWS))


@pytest.mark.parametrize(
    ("amounts", "mean", "sd", "feasible"),
    [((50, 20), 522.5, 77.7, 0.75), ((55, 15), 518.5, 83.7, 0.6), ((50, 30), 570, 78.5, 1)],
)
def test_the_known_answers(write, amounts, mean, sd, feasible):
    fixed = "".join(
        f'"make[{plant}]" = {{ lower = {amount}, upper = {amount} }}\n'
        for plant, amount in zip("AB", amounts, strict=True)
    )
    overlay = write("o.toml", f'model = "{shared("models", "two_plants.toml").as_posix()}"\n[variables]\n{fixed}')
    (row,) = fmolp.simulate(overlay, "single", draws=DRAWS).results
    assert close(row, mean, sd, "cost") and row.feasible == share(feasible)


INDEXED = """
[sets]
J = ["A", "B"]
[parameters]
a = "(0, 1, 4)"
b = "(1, 2, 3)"
own = {{ over = "J", default = "(0, 1, 4)" }}
twice = {{ value = "2 * a" }}
spread = {{ over = "J", value = "(0, 1, 4) * 1" }}
[variables]
x = {{ over = "J", lower = 1, upper = 1 }}
[expressions]
term = "(0, 1, 4) * x['A']"
[objectives]
z = {{ minimize = "{}" }}
[constraints]
{}
"""


@pytest.mark.parametrize(
    ("objective", "mean", "sd"),
    [
        ("sum(a * x[j] for j in J)", 4, 8 * UNIT),
        ("sum(own[j] * x[j] for j in J)", 4, 4 * UNIT * 2**0.5),
        ("sum(spread[j] * x[j] for j in J) + spread['A']", 6, 4 * UNIT * 5**0.5),
        ("sum((0, 1, 4) * x[j] for j in J)", 4, 4 * UNIT * 2**0.5),
        ("(0, 1, 4) * sum(x[j] for j in J)", 4, 8 * UNIT),
        ("twice * x['A'] - a * x['B'] - a", 0, 0),
        ("high(a) * x['A'] + b", 6, 2 * UNIT),
        ("term + term", 4, 8 * UNIT),
        ("a * b * x['A']", 4, math.sqrt(16 / 3 * 13 / 3 - 16)),
        ("a * a * x['A']", 16 / 3, math.sqrt(256 / 5 - 256 / 9)),
        ("abs(2 * x['A'] - a)", 1, 2 * UNIT),
        ("max(own[j] * x[j] for j in J)", 8 / 3, 4 * math.sqrt(1 / 18)),
        ("b * max(0, a * x['A'] - 2)", 1, math.sqrt(13 / 3 * 2 / 3 - 1)),
    ],
)
def test_each_number_is_drawn_once(write, objective, mean, sd):
    assert close(
        fmolp.simulate(write("m.toml", INDEXED.format(objective, "")), "single", draws=DRAWS).results[0], mean, sd
    )


@pytest.mark.parametrize(
    ("objective", "mean", "sd"),
    [
        ("(0, 1, 4) (x + y)", 4, 8 * UNIT),
        ("(0, 1, 4) (x - y)", 0, 0),
        ("(0, 1, 4) x + (0, 1, 4) x + y", 5, 4 * UNIT * 2**0.5),
        ("3 term - term + y", 9, 8 * UNIT * 2**0.5),
        ("abs(2 x - (0, 1, 4)) + y", 2, 2 * UNIT),
        ("(1, 2, 3) max(0, abs((0, 1, 4) x) - 2 y)", 1, math.sqrt(13 / 3 * 2 / 3 - 1)),
    ],
)
def test_in_a_flat_file(write, objective, mean, sd):
    model = f"""
    [variables]
    x = {{ lower = 1, upper = 1 }}
    y = {{ lower = 1, upper = 1 }}
    [expressions]
    term = "(0, 1, 4) x + (0, 1, 4) x"
    [objectives]
    z = {{ minimize = "{objective}" }}
    """
    assert close(fmolp.simulate(write("m.toml", model), "single", draws=DRAWS).results[0], mean, sd)


def test_a_number_that_pulp_uses_twice():
    problem = pulp.LpProblem("m")
    x, y, price = problem.add_variable("x", 1, 1), problem.add_variable("y", 1, 1), fmolp.fuzzy(problem, 0, 1, 4)
    instance = fmolp.Instance.from_pulp(problem, {"z": price * x + price * y})
    assert close(fmolp.simulate(instance, "single", draws=DRAWS).results[0], 4, 8 * UNIT)


@pytest.mark.parametrize(
    ("rows", "overlay", "feasible", "violation", "charge"),
    [
        ('r = { rule = "2 * x[j] >= own[j] for j in J", penalty = 3 }', "", 0.25, 1, 3),
        ('r = { rule = "a <= 2 * x[j] for j in J", tolerance = 1 }', "", 0.75, 1, 0),
        (
            'r = { rule = "a = 7 / 6 * x[j] for j in J", tolerance = [2, 0.25] }',
            "",
            2.25 / 4,
            (7**2 + 17**2) / 144,
            0,
        ),
        ('r = "1 <= a * x[j] <= 3 for j in J"', "", 0.5, 0.5, 0),
        ('r = "a * x[j] <= 9 for j in J"', '[constraints]\n"r[B]" = { rhs = 3 }', 0.75, 1 / 8, 0),
        (
            'r = "x[j] <= 9 * a for j in J"',
            '[constraints]\n"r[A]" = { rhs = [0, 3, 4] }\n"r[B]" = { rhs = 1 }',
            0.75,
            1 / 8,
            0,
        ),
    ],
)
def test_violations(write, rows, overlay, feasible, violation, charge):
    write("m.toml", INDEXED.format("x['A']", rows))
    (row,) = fmolp.simulate(write("o.toml", f'model = "m.toml"\n{overlay}'), "single", draws=DRAWS).results
    assert row.feasible == share(feasible) and row.violation == {"r": pytest.approx(violation, rel=0.03)}
    assert row.mean["z"] == pytest.approx(1 + charge * row.violation["r"])


def test_a_fuzzy_bound_shares_its_draw_and_a_maximised_objective_loses_its_penalties(write):
    model = """
    [parameters]
    room = "(0, 2, 4)"
    [variables]
    x = { upper = "room" }
    [objectives]
    z = { maximize = "x" }
    [constraints]
    again = { rule = "x <= room", penalty = 2 }
    """
    (row,) = fmolp.simulate(write("m.toml", model), "single", draws=DRAWS).results
    assert row.feasible == share(0.5) and row.violation["x_upper"] == row.violation["again"] == pytest.approx(
        0.5, rel=0.03
    )
    assert row.mean["z"] == pytest.approx(2 - 2 * row.violation["again"])


def test_one_seed_gives_the_same_figures_in_any_batches(write, monkeypatch):
    model = write(
        "m.toml",
        INDEXED.format("a * b * x['A'] + own['B']", 'r = { rule = "2 * x[j] >= own[j] for j in J", penalty = 3 }'),
    )
    whole = fmolp.simulate(model, "single").results[0]
    monkeypatch.setattr(realisation, "FIGURES_AT_ONCE", 37)
    parts = fmolp.simulate(model, "single").results[0]
    assert (parts.mean, parts.sd, parts.feasible) == (whole.mean, whole.sd, whole.feasible)
    assert parts.violation == pytest.approx(whole.violation, rel=1e-13)
    assert fmolp.simulate(model, "single", seed=2).results[0].mean != whole.mean


def test_the_command(cli, write):
    model = """
    [parameters]
    price = 3
    [variables]
    x = {}
    [objectives]
    cost = { minimize = "price * x" }
    [constraints]
    need = { rule = "x >= (8, 10, 14)", penalty = 5 }
    """
    arguments = [
        "simulate",
        write("m.toml", model),
        "-m",
        "single",
        "--vary",
        "defuzzify=necessity,robust[variant=I, risk=1]",
    ]
    found = cli(
        *arguments,
        "--vary",
        "price=3,6",
        "--format",
        "json",
        *(f"-os.{end}" for end in ("json", "tex", "html", "pdf", "docx")),
    ).json
    assert (found["kind"], found["draws"], found["seed"]) == ("simulation", 1000, 1)
    rows = found["results"]
    assert [list(row["varied"].values()) for row in rows][1:3] == [["necessity", 6], ["robust[variant=I, risk=1]", 3]]
    # Three of the plans make 12, and so meet the same draws.
    assert rows[0]["feasible"] == rows[1]["feasible"] == rows[3]["feasible"] < rows[2]["feasible"] == 1
    assert rows[1]["mean"]["cost"] - rows[0]["mean"]["cost"] == pytest.approx(36)
    assert "Feasible (%)" in cli("report", "s.json", "--table", "all").out
    assert cli("check", "s.json", "--plans", "--strict").status == 0
    write("m.toml", model.replace("(8, 10", "(2, 10"))
    assert any("feasible" in item.figure for item in fmolp.check("s.json").differences)


def test_refusals_and_a_run_without_a_plan(cli, write):
    assert "nothing to draw" in cli("simulate", "zimmermann-1978").err
    assert "draws must be a whole number, 2 or more" in cli("simulate", "jimenez", "--draws", 1).err
    model = write("m.toml", '[objectives]\nz = { minimize = "x" }\n[constraints]\na = "x >= (1, 2, 9)"\nb = "x <= 5"')
    found = cli("simulate", model, "-m", "single", "--defuzzify", "necessity", "--vary", "alpha=0,1", "-o", "s.html")
    assert found.status == 1 and "infeasible" in found.out


NINE = """
sets.J = "1..9"
parameters.p = { value = "0.3 % 0.1 + 7 % 3" }
variables.x = { over = "J" }
objectives.use.minimize = "(1, 2, 3) * x[j] for j in J"
objectives.cost.minimize = "sum((2, 3, 5) * x[j] for j in J)"
constraints.c = "x[j] >= p for j in J"
"""


def test_a_large_family_leaves_room_for_the_other_objectives(write):
    result = fmolp.simulate(write("m.toml", NINE), "single[use[2]]", draws=20, defuzzify="graded-mean")
    assert "Mean cost" in fmolp.table(result)
    assert result.cases[0][0].variables["x[2]"] == pytest.approx(1)
