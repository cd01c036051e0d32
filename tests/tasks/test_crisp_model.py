"""`describe --crisp` and `describe -m`, on synthetic data. What is printed is read back as a model, and solved."""

import json
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmolp
from fmolp.plugins.registry import defuzzifiers

RULES = [*defuzzifiers(), "me[optimism=0.8]"]
DECLARED = """
[sets]
J = "1..3"
[parameters]
price = {{ over = "J", values = {price} }}
need = {{ over = "J", values = {need} }}
use = {{ over = "J", values = {use} }}
gain = {{ over = "J", values = {gain} }}
shift = {{ over = "J", values = [-1, 2, 1] }}
room = {{ value = {room} }}
{more}
[variables]
x = {{ over = "J", upper = 40 }}
y = {{ upper = 30 }}
"""
STATED = """
[objectives]
cost = { minimize = "sum(price[j] * x[j] for j in J) - gain[1] * y + room" }
profit = { maximize = "sum((gain[j] - price[j] + shift[j] * use[j]) * x[j] for j in J) + 2 * y" }
[constraints]
served = "x[j] + 0.5 * y >= need[j] for j in J"
capacity = "room * 9 >= sum(use[j] * x[j] for j in J) + y"
turned = "y - need[1] <= 3 * use[2] * x[2] - need[3]"
"""


def numbers(seed, triangles):
    rng = np.random.default_rng(seed)

    def number(least, most):
        corners = (rng.integers(least, most) + np.cumsum(rng.integers(0, 3, 3 if triangles else 4))).tolist()
        return json.dumps(str(tuple(corners)))

    lists = {"price": (2, 9), "need": (4, 12), "use": (1, 3), "gain": (3, 12)}
    return {key: f"[{', '.join(number(*ends) for _ in range(3))}]" for key, ends in lists.items()} | {
        "room": number(30, 50)
    }


def read_back(description):
    lines = ["[objectives]"]
    for entry in description.objectives:
        for name, text in zip(entry.crisp_names, entry.crisp, strict=True):
            verb, expression = text.split(" ", 1)
            lines.append(f"{name.replace('.', '_')} = {{ {verb} = {json.dumps(expression)} }}")
    lines.append("[constraints]")
    for entry in description.constraints:
        over = f" for {entry.over}" if entry.over else ""
        lines += [f"{entry.name}{number} = {json.dumps(text + over)}" for number, text in enumerate(entry.crisp)]
    return "\n".join(lines)


def payoff(comparison):
    return [objective.payoff for objective in comparison.objectives]


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=4)
@given(seed=st.integers(0, 10_000), triangles=st.booleans(), alpha=st.sampled_from([0.2, 0.5, 0.65, 0.9, 1.0]))
def test_the_crisp_model_has_the_fuzzy_ones_optima(tmp_path_factory, rule, seed, triangles, alpha):
    folder, figures = tmp_path_factory.mktemp("m"), numbers(seed, triangles)
    (folder / "fuzzy.toml").write_text(DECLARED.format(**figures, more="") + STATED)
    description = fmolp.describe(folder / "fuzzy.toml", crisp=True, defuzzify=rule, alpha=alpha)
    if description.notes:
        assert (rule == "centroid" and not triangles) or rule == "robust"
        assert "No formula in the corners" in description.notes[0]
        return
    declared = DECLARED.format(**figures, more=f"alpha = {{ value = {alpha} }}")
    (folder / "crisp.toml").write_text(declared + read_back(description))
    assert not fmolp.load(folder / "crisp.toml").fuzzy
    fuzzy = fmolp.compare(folder / "fuzzy.toml", "zimmermann", defuzzify=rule, alpha=alpha)
    crisp = fmolp.compare(folder / "crisp.toml", "zimmermann")
    assert fuzzy[0].status == crisp[0].status == "optimal"
    assert np.array(payoff(crisp)) == pytest.approx(np.array(payoff(fuzzy)), rel=1e-7, abs=1e-6)
    assert crisp[0].level == pytest.approx(fuzzy[0].level, abs=1e-6)


FLAT = """
[objectives]
cost = { minimize = "(1, 2, 5) x + 3 y" }
[constraints]
demand = "x + y >= (4, 6, 10)"
"""


def test_a_users_rule_gets_its_formula(write):
    @fmolp.defuzzifier("gloomy")
    def gloomy(number, alpha):
        return number.high if number.adverse > 0 else number.low

    description = fmolp.describe(write("m.toml", FLAT), crisp=True, defuzzify="gloomy")
    assert description.objectives[0].crisp == ["minimize 5 x + 3 y"]
    assert description.constraints[0].crisp == ["x + y >= 10"]


def test_a_methods_program_read_back_has_its_level(write):
    description = fmolp.describe("zimmermann-1978", "zimmermann")
    (program,) = description.programs
    model = tomllib.loads(fmolp.formats.load.bundled()["zimmermann-1978"].read_text())
    rows = [*(entry.rule for entry in description.constraints), *program.rows]
    rows += [f"{entry.name} = {entry.expression}" for entry in description.objectives]
    verb, aim = program.stages[0].split(" ", 1)
    free = {name: {"lower": -1000} for name in model["objectives"]}
    flat = {
        "variables": free,
        "objectives": {"aim": {verb: aim}},
        "constraints": {f"c{n}": row for n, row in enumerate(rows)},
    }
    solved = fmolp.solve(write("program.json", json.dumps(flat)), "single")
    assert solved.objectives["aim"] == pytest.approx(23 / 31)  # Zimmermann's 0.74
