"""`abs`, `max` and `min` of variables: true figures, or else a null or a refusal by name."""

import pytest

import fmolp
from fmolp import InputError

MODEL = """
[variables]
x1 = { upper = 8 }
x2 = { upper = 8 }
x3 = { upper = 8 }
[expressions]
top = { value = "max(x1, x2, x3)", unit = "t" }
bottom = "min(x1, x2, x3)"
idle = "8 - max(x1, 2 x3)"
[objectives]
cost = { minimize = "x1 + 2 x2 + 4 x3" }
uneven = { minimize = "top - bottom + abs(x1 - x2)" }
[constraints]
total = "x1 + x2 + x3 = 12"
"""


@pytest.fixture
def model(write):
    return write("m.toml", MODEL)


def test_the_known_answer(model):
    found = fmolp.solve(model, "zimmermann")
    assert found.level == pytest.approx(0.625)
    assert found.variables == pytest.approx({"x1": 5.5, "x2": 5.5, "x3": 1})
    assert found.expressions == pytest.approx({"top": 5.5, "bottom": 1, "idle": 2.5})
    assert list(found.shadow_prices) == ["total"] and list(found.tables()["variables"]["variable"]) == [
        "x1",
        "x2",
        "x3",
    ]


@pytest.mark.parametrize("engine", ["direct", "decompose"])
def test_every_method_reports_the_figures_of_its_plan(model, engine):
    for row in fmolp.compare(model, "all", plans=True, engine=engine):
        x1, x2, x3 = plan = row.variables.values()
        assert row.objectives["uneven"] == pytest.approx(max(plan) - min(plan) + abs(x1 - x2), abs=1e-7)
        assert row.expressions["idle"] == pytest.approx(8 - max(x1, 2 * x3)) and row.corrections == 0


def test_the_bad_end_of_a_range_is_null(cli, model):
    cheapest = fmolp.compare(model, "single[cost]", ranges=True)[0]
    assert cheapest.ranges["uneven"] == [pytest.approx(12), None] and cheapest.worse_ties is None
    shown = cli("compare", model, "--ranges").out
    assert "not known" in shown and "no end" not in shown


def test_there_is_no_anti_ideal(model):
    with pytest.raises(InputError, match=r"objective uneven: .* max at character 1 of expressions\.top"):
        fmolp.compare(model, bounds="anti-ideal")


@pytest.mark.parametrize(
    "write_program",
    [
        lambda program: program.maximize(program.objective("uneven").value),
        lambda program: program.minimize(program.sum(program.memberships())),
        lambda program: program.maximize(program.quantity("top")),
        lambda program: (program.require(program.quantity("top") >= 9), program.minimize(program.objectives[0].value)),
        lambda program: (
            program.require(program.objectives[1].value >= 13),
            program.minimize(program.objectives[0].value),
        ),
    ],
)
def test_a_method_that_rewards_one_is_skipped(model, write_program):
    fmolp.method("perverse")(lambda program: write_program(program) and None)
    found = fmolp.compare(model, "perverse")[0]
    assert (found.status, found.corrections) == ("skipped", 0) and "at character" in found.notes[-1]


def test_a_method_may_hold_one_down(model):
    @fmolp.method("capped")
    def capped(program):
        program.require(program.quantity("top") <= 5)
        program.require(program.quantity("idle") >= 3.25)
        program.minimize(program.objective("cost").value)

    found = fmolp.solve(model, "capped")
    assert found.variables == pytest.approx({"x1": 4.75, "x2": 5, "x3": 2.25})
    assert found.quantities == pytest.approx({"top": 5, "idle": 3.25})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            '[objectives]\nz = { maximize = "top" }',
            "objective z: an LP can state the max at character 1 of expressions.top",
        ),
        ('[objectives]\nz = { near = "abs(x1)", goal = 1 }', "objective z: .* held from both sides"),
        ('[objectives]\nz = { minimize = "(-1, 1, 2) abs(x1 - 3)" }', "more of it would gain"),
        ('[objectives]\nz = { minimize = "(1, 2, 3) max(x1 - 3, x2 - 3)" }', r"must never be negative, as max\(0"),
        (
            '[constraints]\nr = "abs(x1 - x2) >= 1"',
            "constraint r: an LP can state the abs at character 1 of constraints.r",
        ),
        ('[constraints]\nr = "min(x1, x2) = 1"', "held from both sides"),
        ('[constraints]\nr = "max(min(x1, x2), x3) <= 7"', "the max at character 1 .* the min at character 5"),
        ('[expressions]\na = "b"\nb = "a + x1"', "defined in a circle"),
        ('[expressions]\ntop = "x1"', "already has this expression"),
        ('[expressions]\nx1 = "x2"', "x1 is also a variable"),
        ("[constraints]\ntotal = { penalty = -1 }", "constraint total: its penalty must be a number, 0 or more"),
    ],
)
@pytest.mark.parametrize("kind", ["", "[parameters]\n"], ids=["flat", "indexed"])
def test_refusals(write, model, entry, message, kind):
    with pytest.raises(InputError, match=message):
        fmolp.load(write("o.toml", f'model = "m.toml"\n{kind}{entry}'))


def test_export_describe_check_front_and_outside_plans(cli, write, model):
    before = fmolp.compare(model, plans=True)
    fmolp.export(model, "again.toml")
    for was, now in zip(before, fmolp.compare("again.toml"), strict=True):
        assert (now.objectives, now.expressions) == (pytest.approx(was.objectives), pytest.approx(was.expressions))
    assert "top = max(x1, x2, x3)" in cli("describe", model).out
    assert fmolp.describe(model).counts.variables == 3
    fmolp.save(before, "base.json")
    assert cli("check", "base.json", "--plans", "--strict").status == 0
    write("m.toml", MODEL.replace("2 x3)", "3 x3)"))
    assert "expression idle" in cli("check", "base.json", "--strict").out
    front = fmolp.front(model, plans=True)
    assert front.points[0] == pytest.approx([16, 12]) and {name for plan in front.plans for name in plan} == {
        "x1",
        "x2",
        "x3",
    }
    given = fmolp.compare(model, "goal", external={"GA": write("ga.csv", "x1,x2,x3\n6,4,2\n")})["GA"]
    assert given.objectives == {"cost": 22, "uneven": 6} and given.expressions["top"] == 6
    assert cli("report", "base.json", "--table", "breakdown", "--format", "csv").out.startswith(
        "Method,top (t),bottom,idle"
    )


@pytest.mark.parametrize(
    ("entry", "corners"),
    [
        ('minimize = "(1, 2, 5) x + 10 max(0, (8, 10, 14) - x)"', [9, 28, 28, 95]),
        ('maximize = "x - 2 max(0, (8, 10, 14) - x)"', [-1, 7, 7, 9]),
        ('maximize = "min(x, (1, 2, 3) x - (4, 5, 7))"', [2, 9, 9, 9]),
        ('minimize = "abs(x - (8, 10, 14))"', [0, 1, 1, 5]),
        ('minimize = "(1, 2, 3) max(0, max(1, (8, 10, 14) - x) - 2)"', [0, 0, 0, 9]),
    ],
)
def test_an_objectives_corners_include_the_fuzzy_numbers_inside(write, entry, corners):
    path = write("m.toml", f'objectives.z.{entry}\nconstraints.c = "x = 9"')
    assert fmolp.solve(path, "single").fuzzy_objectives == {"z": pytest.approx(corners)}


@pytest.mark.parametrize("rule", ["max(0, (5, 8, 10, 20) - x) <= 0", "max(0, (1, 2, 30) y) + (5, 8, 10, 20) <= x"])
def test_no_level_is_chosen_for_a_fuzzy_number_inside(write, rule):
    path = write(
        "m.toml",
        f'variables.y = {{}}\nobjectives.z.minimize = "2 x + y"\nconstraints.c = {{ rule = "{rule}", penalty = 100 }}',
    )
    assert fmolp.solve(path, "single").status == "optimal"
    with pytest.raises(InputError, match="constraint c: its rule cannot choose a level for a fuzzy number inside"):
        fmolp.solve(path, "single", defuzzify="robust")


@pytest.mark.parametrize("declared", ["", '[sets]\nJ = "1..2"\n[variables]\nx = {}\n'])
@pytest.mark.parametrize("text", ["min(x, 1,200)", "min(x,1,000)", "min(x; 2,5)", "-max(0, 1,200 - x)"])
def test_a_comma_inside_a_number_gets_a_warning(write, declared, text):
    with pytest.warns(fmolp.InputWarning, match="is read as two arguments"):
        fmolp.load(write("m.toml", f'{declared}[objectives]\nz.maximize = "{text}"\n[constraints]\nc = "x <= 5000"'))


def test_a_name_near_an_expressions_is_not_taken_in_silence(write):
    model = 'objectives.z.minimize = "{}"\nexpressions = {{ e1 = "x + y", wages = "2 x" }}\nconstraints.c = "{} >= 3"'
    with pytest.raises(InputError, match="2e1 is a number, but e1 is also an expression"):
        fmolp.load(write("m.toml", model.format("2e1 + x", "x + y")))
    with pytest.warns(fmolp.InputWarning, match="'Wages' and 'wages' are read as different"):
        fmolp.load(write("m.toml", model.format("Wages + x", "Wages + y")))


@pytest.mark.parametrize(
    ("text", "hint"),
    [("|x - 3|", r"as abs\(a\)"), ("ABS(x - 3)", "the function as abs"), ("max{x, y}", "round brackets")],
)
def test_other_ways_to_write_one_get_a_hint(write, text, hint):
    with pytest.raises(InputError, match=hint):
        fmolp.load(write("m.toml", f'objectives.z.minimize = "{text}"'))
