"""Overlays on an indexed model, and what `load` can replace or scale."""

import json

import pytest

import fmolp
from fmolp import InputError, InputWarning
from fmolp.formats.indexed.outline import outline_of
from fmolp.formats.load import adjustable

RULE = 'r = "x[i] + s <= n * cost[i] for i in I"'


@pytest.fixture
def overlay(model, write):
    def load(text, **parts):
        model(RULE, **parts)
        return fmolp.load(write("overlay.toml", f'model = "m.toml"\n{text}'))

    return load


def test_an_overlay_reaches_a_family_and_a_member(overlay, rules):
    instance = overlay("""
[variables]
"x[b]" = { upper = 9 }
x = { upper = 4, type = "integer" }
[constraints]
"r[c]" = { tolerance = 0 }
"r[a]" = { rhs = [1, 2, 3], defuzzify = "jimenez" }
r = { tolerance = "cost[i] / n", alpha = 0.7 }
""")
    assert instance.variables.upper[:3].tolist() == [4, 9, 4] and instance.variables.integer.sum() == 3
    assert [(soft.row, soft.tolerance) for soft in instance.rows.soft] == [(0, 1.5), (1, 2.5)]
    assert rules(instance)["r[a]"] == "x[a] + s <= (1, 2, 3)"
    assert [(rule.rows.tolist(), rule.defuzzify, rule.alpha) for rule in instance.rows.rules] == [
        ([0], "jimenez", 0.7),
        ([1, 2], None, 0.7),
    ]
    assert outline_of(instance).amended == ("x[b]", "x", "r[a]")


def test_an_overlay_adds_families_and_replaces_parameters(overlay, rules):
    instance = overlay("""
[parameters]
n = 10
cost = { values = [1, 2, 3] }
[variables]
open = { over = "I", type = "binary" }
[objectives.opened]
near = "sum(open[i] for i in I)"
goal = "n / 5"
weight = [4, "n"]
[constraints]
link = "x[i] <= n * open[i] for i in I if cost[i] > 2"
r = { rhs = "wage * cost[i]" }
""")
    assert rules(instance)["link[c]"] == "x[c] - 10 open[c] <= 0" and rules(instance)["r[b]"] == "x[b] + s <= (2, 4, 8)"
    assert [(item.sense, item.goal, item.weight) for item in instance.objectives[1:]] == [("near", 2, (4, 10))]
    assert [family.name for family in instance.families][-2:] == ["s", "open"]


def test_an_indexed_overlay_on_a_flat_model(write, rules):
    text = 'model = "zimmermann-1978"\n[sets]\nT = "1..2"\n[constraints]\nnew = "t * x1 <= 9 for t in T"'
    assert rules(fmolp.load(write("overlay.toml", text)))["new[2]"] == "2 x1 <= 9"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[variables]\nxx = { upper = 1 }", "overlay.toml: variables.xx: unknown variable 'xx'; did you mean 'x'"),
        ('[variables]\n"x[d]" = { upper = 1 }', r"unknown variable 'x\[d\]'"),
        ("[variables]\nv = { upper = 1 }", "the model's bound is fuzzy, and so a row; give the constraint v_upper"),
        ("[constraints]\nrr = { tolerance = 1 }", "unknown row 'rr'; did you mean 'r'"),
        ('[constraints]\nr = "s <= 1"', "already has rows named r"),
        ('[constraints]\nq = "s <= m"', "m is not declared"),
        ("[objectives.zz]\ngoal = 1", "unknown objective 'zz'"),
    ],
)
def test_a_fault_in_an_overlay(overlay, text, message):
    with pytest.raises(InputError, match=message):
        overlay(text, variables='v = { over = "I", upper = "wage" }')


def test_a_misspelt_parameter_is_warned_of(overlay):
    with pytest.warns(InputWarning, match="parameters.wages: .* nothing uses it; did you mean 'wage'"):
        overlay("[parameters]\nwages = 3")


@pytest.mark.parametrize(
    ("given", "side"), [(5, "15"), ("5", "15"), ((1, 2, 3), "(3, 6, 9)"), ("(1, 2, 3)", "(3, 6, 9)")]
)
def test_a_parameter_is_set_and_recorded(model, rules, given, side):
    instance = model(RULE, parameters="", objective="s")
    changed = fmolp.load(instance.origin, parameters={"n": given})
    assert rules(changed)["r[a]"] == f"x[a] + s <= {side}"
    assert (
        fmolp.load(changed.origin, parameters=json.loads(json.dumps(changed.inputs.parameters))).sha256
        == changed.sha256
    )


def test_scaling_comes_before_what_is_computed_and_adds_to_what_was_set(model, rules):
    computed = 'top = { over = "i in I", value = "n * cost[i] if i != \'b\' else inf" }'
    instance = model('r = "s <= top[i] for i in I"', parameters=computed, scale={"cost": 2})
    again = fmolp.load(fmolp.load(instance, parameters={"n": 1}), scale={"cost": 5, "top": 0.5})
    assert list(rules(instance).values()) == ["s <= 12", "s <= 28"]
    assert list(rules(again).values()) == ["s <= 15", "s <= 35"] and again.inputs.scale == {"cost": 10, "top": 0.5}
    assert adjustable(instance) == (("n", "wage"), ("n", "wage", "cost", "top"))


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"parameters": {"wag": 1}}, "did you mean 'wage'"),
        ({"parameters": {"cost": 1}}, "cost has an index"),
        ({"parameters": {"n": "6,000"}}, "'6,000' is text, where a number is needed"),
        ({"scale": {"costs": 2}}, "did you mean 'cost'"),
        ({"scale": {"cost": float("nan")}}, "must be a finite number"),
        ({"data": "."}, "reads no tables"),
        ({"data": "nowhere"}, "nowhere: no such folder or workbook"),
    ],
)
def test_inputs_that_do_not_fit_are_refused(model, inputs, message):
    with pytest.raises(InputError, match=message):
        fmolp.load(model(RULE).origin, **inputs)
    with pytest.raises(InputError):
        fmolp.load("table3", **inputs)
