"""fmolp's own format: TOML, JSON and the expressions in them."""

import json
import math
import tomllib
import warnings

import pytest
from pytest import approx

import fmolp
from fmolp import InputError, InputWarning
from fmolp.formats.algebra.parser import parse_expression, parse_rule
from fmolp.formats.algebra.terms import Flat

from examples import LEAST_COST, network_folder

WORKSHOP = """format = 1
name = "atölye ğ"

[variables]
x1 = {}
x2 = { type = "integer", upper = 10 }

[objectives.profit]
maximize = "2 x1 + 3.5*x2 - 4"
membership = [[7, 0], [14, 0.7], [21, 1]]

[objectives.waste]
minimize = "(1, 2, 4) x1 + x2"

[constraints]
labour = "x1 + 3 x2 <= 27"
demand = "x1 + x2 = (9, 10, 12)"
steel = { rule = "4 x1 + 3 x2 <= 45", tolerance = 5 }

[settings]
alpha = 0.5
"""


def summed(terms):
    totals = {}
    for name, value in terms:
        totals[name] = value if isinstance(value, tuple) else totals.get(name, 0) + value
    return totals


@pytest.mark.parametrize(
    ("text", "terms", "lower", "upper"),
    [
        ("2x1 − 3·y ≤ 1e6", {"x1": 2, "y": -3}, -math.inf, 1e6),
        ("x + 4 >= 2 y - x + 1", {"x": 2, "y": -2}, -3, math.inf),
        ("5 =< x", {"x": 1}, 5, math.inf),
        ("-2 (x - y/4) + 1/2 z == .5", {"x": -2, "y": 0.5, "z": 0.5}, 0.5, 0.5),
        ("1 <= x + 1 <= 4", {"x": 1}, 0, 3),
        ("4 ≥ x ≥ -1", {"x": 1}, -1, 4),
        ("`a - b` + 2`x[1]` + şube = 0", {"a - b": 1, "x[1]": 2, "şube": 1}, 0, 0),
        ("x * 2 + - y\n + 2e1 z <= 0", {"x": 2, "y": -1, "z": 20}, -math.inf, 0),
        ("x <= (1, 2, 4) y", {"x": 1, "y": (-4, -2, -2, -1)}, -math.inf, 0),
        ("x = 2 (1, 2, 3, 4)", {"x": 1, None: (2, 4, 6, 8)}, 0, 0),
    ],
)
def test_rules(text, terms, lower, upper):
    rule = Flat(parse_rule(text, flat=True)).rule()
    assert (summed(rule.terms), rule.lower, rule.upper) == (terms, lower, upper)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x + <= 1", "character 5.*unexpected '<='"),
        ("x y <= 1", "not linear"),
        ("x² <= 1", "linear"),
        ("1,5 x <= 1", "decimals with a point"),
        ("x <= 1 000", "operator missing"),
        ("x <= 1_000", "without separators"),
        ("x <= 1.000.000", "unexpected"),
        ("x < 1", "strict"),
        ("x <= NaN", "not a finite number"),
        ("1e999 x <= 1", "not a finite number"),
        ("x / 0 <= 1", "division"),
        ("(x <= 1", "not closed"),
        ("x + 1", "needs <="),
        ("x[1] <= 1", "backticks"),
        ("1 <= x >= 0", "a range"),
        ("x <= (3, 2, 4)", r"low \(3\) is above likely \(2\)"),
        ("x <= (1, 5)", "2 parts"),
        ("(" * 500 + "x", "nested too deeply"),
        ("__import__('os').getcwd() <= 1", "character 1"),
        ("3 x(1) + 2 x(2) <= 4", "character 3.*backticks"),
        ("(1,5; 6; 7) x <= 1", "decimal mark"),
        ("x <= (0,5, 8, 9)", "decimal mark"),
    ],
)
def test_broken_rules(text, cause):
    with pytest.raises(InputError, match=cause):
        Flat(parse_rule(text, flat=True)).rule()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1254"])
@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_any_encoding_and_either_syntax(write, encoding, suffix):
    text = WORKSHOP if suffix == "toml" else json.dumps(tomllib.loads(WORKSHOP), ensure_ascii=False, indent=1)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        instance = fmolp.load(write(f"saved.{suffix.upper()}", text.replace("\n", "\r\n").encode(encoding)))
    assert (instance.name, instance.sha256) == ("atölye ğ", fmolp.load(write("clean.toml", WORKSHOP)).sha256)
    assert len(raised) == (encoding == "cp1254")


def test_a_trapezoid_with_signs_and_no_spaces():
    assert Flat(parse_expression("(-2,-1,0,1) x")).expression() == [("x", (-2, -1, 0, 1))]


def test_no_break_spaces(write):
    pasted = fmolp.load(write("pasted.toml", WORKSHOP.replace(" ", "\xa0")))
    assert pasted.sha256 == fmolp.load(write("clean.toml", WORKSHOP)).sha256


def test_the_workshop_by_hand(write):
    """Demand is 121/12. Labour allows x2 = 8 at most, which is best in both objectives."""
    result = fmolp.solve(write("w.toml", WORKSHOP), "single[profit]")
    assert result.objectives == approx({"profit": 2 * 25 / 12 + 28 - 4, "waste": (25 / 12) ** 2 + 8})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[constraints]", "[constraint]", "unknown key 'constraint'; did you mean 'constraints'?"),
        ("maximize", "maximise", "objectives.profit: unknown key 'maximise'; did you mean 'maximize'?"),
        ("tolerance", "tolerence", "constraints.steel: unknown key 'tolerence'; did you mean 'tolerance'?"),
        ("alpha", "alfa", "unknown setting 'alfa'; did you mean 'alpha'?"),
        ("alpha = 0.5", "alpha = 5", "alpha must be a number between 0 and 1"),
        ("upper = 10", "upper = nan", "variable x2: a bound is NaN"),
        ("upper = 10", 'upper = "10"', "variables.x2.upper: should be a valid number"),
        ("upper = 10", "upper = true", "variables.x2.upper: should be a valid number"),
        ('"integer"', '"int"', "variables.x2.type: should be 'continuous', 'integer' or 'binary'"),
        ("x1 = {}", "x1 = { lower = -1 }", "objective waste: x1 has a fuzzy coefficient"),
        ("3 x2 <= 27", "3 x2 <=", "constraints.labour: character 13"),
        ("(9, 10, 12)", "(11, 10, 12)", "constraints.demand: character 11"),
        ("[21, 1]", "[21, 0.5], [22, 1]", "objectives.profit: membership: the membership is not monotone"),
        ("maximize", "minimize", "objectives.profit: the membership runs against its objective"),
        ("demand =", "labour =", "a key is given twice (at line 17"),
        ("format = 1", "format = 2", "upgrade fmolp"),
        ('"x1 + 3 x2 <= 27"', "“x1 <= 27”", "typographic quotes"),
        ("x1 + 3 x2 <= 27", "2e1 + e1 + 3 e1 <= 27", "constraints.labour: 2e1 is a number, but e1 is also a variable"),
    ],
)
def test_bad_input_gets_one_message(cli, write, old, new, message):
    outcome = cli("compare", write("w.toml", WORKSHOP.replace(old, new, 1)))
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "w.toml: " in outcome.err and message in outcome.err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "a", "name": "b"}', "given twice"),
        ("[]", "object"),
        ('{\n"name": }', "line 2, column 9"),
        ("[" * 10**5, "nested"),
    ],
    ids=["twice", "list", "broken", "deep"],
)
def test_bad_json(write, text, cause):
    with pytest.raises(InputError, match=cause):
        fmolp.load(write("a.json", text))


def test_a_name_that_occurs_once_is_warned_of(write):
    with pytest.warns(InputWarning, match="'x11' is not declared and occurs only once; did you mean 'x1'"):
        fmolp.load(write("w.toml", WORKSHOP.replace("4 x1", "4 x11")))


@pytest.mark.slow
def test_an_expression_of_100_000_terms(write):
    text = " + ".join(f"{index % 7 + 2} x{index % 1000}" for index in range(100_000))
    instance = fmolp.load(write("long.toml", f'[objectives.z]\nminimize = "{text}"'))
    assert instance.costs.sum() == sum(index % 7 + 2 for index in range(100_000))


def test_an_overlay_adds_to_a_model_by_name(write):
    write(
        "models/plan.lp",
        "Maximize\n z: 3 x1 + x2\nSubject To\n c1: 1.875 x1 - 1.5 x2 <= 4\n c2: 4.75 x1 + 2.125 x2 <= 99\nEnd\n",
    )
    overlay = """model = "models/plan.lp"
        [objectives.z]
        membership = [[12, 0], [14, 1]]
        [constraints]
        c1 = { tolerance = 5 }
        c2 = { rhs = [13.5, 14.5, 15.5], tolerance = 6 }"""
    assert fmolp.solve(write("o.toml", overlay)).level == approx(0.1636364)
    added = fmolp.load(write("o.toml", overlay + '\n[objectives.effort]\nminimize = "x1"'))
    assert [objective.name for objective in added.objectives] == ["z", "effort"]
    for old, new, cause in (
        ("c1 =", "c11 =", "did you mean 'c1'"),
        ("plan.lp", "../o.toml", "its own model"),
        ("plan", "nope", "no"),
        ("[constraints]", "[variables]\nX1 = { upper = 1 }\n[constraints]", "variables.X1: .*did you mean 'x1'"),
    ):
        with pytest.raises(InputError, match=cause):
            fmolp.load(write("o.toml", overlay.replace(old, new)))
    for more, warning in (('\nlow = "x1 >= -3"', "x1 is still 0 or more"), ("", "is 4, and rhs has the other sign")):
        with pytest.warns(InputWarning, match=warning):
            fmolp.load(write("o.toml", overlay + more if more else overlay.replace("tolerance = 5", "rhs = -4")))


def test_an_overlay_on_a_network_keeps_its_tables(write, tmp_path):
    network_folder(tmp_path / "net")
    solution = fmolp.solve(
        write("o.toml", 'model = "net"\n[constraints]\n"demand[Van,1]" = { rhs = 52 }'), "single[cost]"
    )
    assert solution.objectives["cost"] == approx(LEAST_COST["cost"] + 17) and "deliveries" in solution.tables()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ('[variables]\nX = { type = "integer" }', "'X' is declared but never used; is 'x' meant to be it"),
        ('low = "-2 x <= 6"', "constraints.low: x is still 0 or more by default; declare it with lower = -3"),
        ('both = "-5 <= x <= 5"\n[variables]\nx = { type = "integer" }', "declare it with lower = -5"),
    ],
)
def test_slips_that_would_change_the_answer_are_warned_of(write, text, warning):
    with pytest.warns(InputWarning, match=warning):
        fmolp.load(write("a.toml", f'[objectives.z]\nminimize = "x"\n[constraints]\nc = "x <= 4"\n{text}'))


TWO_SIDED = """
[variables]
x1 = {}
x2 = {}
x3 = {}

[objectives.workforce]
near = "5 x1 + 3 x2 + 4 x3"
goal = 40
weight = [4, 2]
membership = [[30, 0], [40, 1], [55, 0]]

[objectives.cost]
minimize = "(19, 20, 21) x1 + 30 x2"
shape = "exponential[s=2]"
defuzzify = "graded-mean"
alpha = 0.25

[constraints]
blend = { rule = "x1 + x2 = 20", tolerance = [2, 5] }
demand = { rule = "x1 >= (9, 10, 12)", defuzzify = "credibility", alpha = 0.9 }

[settings]
shape = "hyperbolic"
"""


@pytest.mark.parametrize("switch", ["", "[sets]"])
@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_two_sided_goals_and_own_rules_are_read_and_written(write, tmp_path, switch, suffix):
    first = fmolp.load(write("w.toml", switch + TWO_SIDED))
    again = fmolp.load(fmolp.export(first, tmp_path / f"again{suffix}")[0])
    assert first.sha256 == again.sha256
    for instance in (first, again):
        workforce, cost = instance.objectives
        assert (workforce.sense, workforce.goal, workforce.weight, workforce.peak) == ("near", 40, (4, 2), (40, 40))
        assert (cost.shape, cost.defuzzify, cost.alpha) == ("exponential[s=2]", "graded-mean", 0.25)
        assert [soft.tolerance for soft in instance.rows.soft] == [(2, 5)]
        assert [(rule.rows.tolist(), rule.defuzzify, rule.alpha) for rule in instance.rows.rules] == [
            ([1], "credibility", 0.9)
        ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[4, 2]", "[4, 2, 1]", "objectives.workforce.weight: should be a valid number or a pair"),
        ("exponential", "exponentail", "objectives.cost: shape: .*did you mean 'exponential'"),
        ('"hyperbolic"', '"hyperbola"', "settings: shape: .*did you mean 'hyperbolic'"),
        ("alpha = 0.9", "alpha = 9", "constraints.demand: alpha must be a number between 0 and 1"),
        ("goal = 40", 'goal = 40\nminimize = "x1"', "give exactly one of"),
        ("x3 = {}", 'x3 = { over = "I" }', r"variables.x3: unknown key 'over'; .* has a \[sets\] section"),
    ],
)
def test_a_fault_in_those_keys_names_its_place(write, old, new, message):
    with pytest.raises(fmolp.InputError, match=f"w.toml: .*{message}"):
        fmolp.load(write("w.toml", TWO_SIDED.replace(old, new)))
