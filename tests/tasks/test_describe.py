"""`describe`: what the record says of a model, and that it is saved, rendered and checked like any result."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import fmolp
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.parser import parse_set
from fmolp.formats.algebra.spelling import spelled
from fmolp.formats.load import bundled

PLAN = """format = 1
name = "plan"
[sets]
products = ["pump", "valve"]
months = "1..3"
bulky = "p for p in products if volume[p] >= 3"
[parameters]
wage = "(11, 12, 15)"
yard = 900
volume = { over = "products", values = [4, 1], description = "Space of one unit", unit = "m3" }
swap = { over = "products, products", values = [[0, 1], [2, 0]] }
cost = { over = "p in products", value = "wage*volume[p]" }
[variables]
make = { over = "products, months", upper = 50, description = "Units made" }
stock = { over = "products, months" }
open = { over = "months", type = "binary" }
[objectives.spend]
minimize = "sum(cost[p]*make[p,t] for p in products for t in months)"
[constraints]
balance = "stock[p,t] = (stock[p,t-1] if t > 1 else 0) + make[p,t] - 5 for p in products, t in months"
space = { rule = "sum(volume[p]*stock[p,t] for p in bulky) <= yard*open[t] for t in months", tolerance = "0.2*yard" }
"""


def by_name(entries):
    return {entry.name: entry for entry in entries}


def test_an_indexed_model_is_described_by_its_declarations(write):
    described = fmolp.describe(write("plan.toml", PLAN), parameters={"yard": 500})
    assert {entry.name: (entry.size, entry.indices) for entry in described.sets} == {
        "products": (2, ["p"]),
        "months": (3, ["t"]),
        "bulky": (1, ["p"]),
    }
    parameters, variables = by_name(described.parameters), by_name(described.variables)
    assert [name for name, entry in parameters.items() if entry.fuzzy] == ["wage", "cost"]
    assert (parameters["yard"].value, parameters["swap"].over) == ("500", "p in products, p2 in products")
    assert (variables["make"].over, variables["make"].upper) == ("p in products, t in months", "50")
    balance, space = described.constraints
    assert balance.rule == "stock[p, t] = (stock[p, t - 1] if t > 1 else 0) + make[p, t] - 5"
    assert (balance.size, space.size, space.soft_rows, space.tolerance) == (6, 3, 3, ["100"])
    # The balances hold 6 stocks, 4 earlier stocks and 6 amounts made; each row of space one stock and one binary.
    assert vars(described.counts) == {"variables": 15, "continuous": 12, "integer": 0, "binary": 3, "rows": 9, "equalities": 6, "soft_rows": 3, "nonzeros": 22, "fuzzy_numbers": 6, "objectives": 1}  # fmt: skip


def test_what_an_overlay_adds_is_described_too(write):
    write("plan.toml", PLAN)
    overlay = 'model = "plan.toml"\n[objectives.spend]\ngoal = 70\n[constraints]\ncap = "`make[pump,1]` + `make[valve,1]` <= 8"\nbalance = { tolerance = 2, alpha = 0.9 }'
    described = fmolp.describe(write("more.toml", overlay))
    constraints = by_name(described.constraints)
    assert described.objectives[0].goal == 70 and described.objectives[0].expression.startswith("sum(")
    assert (constraints["balance"].soft_rows, constraints["balance"].tolerance) == (6, ["2"])
    assert [entry.alpha for entry in described.constraints] == [0.9, None, None]
    assert "make[pump" in constraints["cap"].rule and constraints["cap"].rule.endswith("<= 8")


def test_no_equation_is_shown_that_an_overlay_has_made_untrue(write):
    write("plan.toml", PLAN)
    overlay = 'model = "plan.toml"\n[variables]\n"make[pump,2]" = { upper = 9 }\n[constraints]\nspace = { rhs = 7 }\n"balance[pump,1]" = { rhs = -4 }'
    described = fmolp.describe(write("more.toml", overlay))
    constraints, variables = by_name(described.constraints), by_name(described.variables)
    assert list(constraints) == ["balance", "balance[pump,1]", "space[1]", "space[2]", "space[3]"]
    assert constraints["balance[pump,1]"].rule.endswith("= -4") and constraints["space[2]"].rule.endswith("<= 7")
    assert "changes balance[pump,1]" in constraints["balance"].description
    assert (variables["make"].upper, variables["make[pump,2]"].upper) == ("50", "9")


AWKWARD = """[variables]
sum = {}
"flow[a,b]" = { type = "integer", lower = -2, upper = 7 }
e1 = { lower = -inf }
[objectives.z]
maximize = "-sum + (1, 2, 3, 5) sum + 2.5 `flow[a,b]` - 4 + (1, 2, 3)"
[constraints]
band = "-1 <= e1 - 3 `flow[a,b]` <= 4"
fuzzy = { rule = "(1, 2, 4) sum + e1 >= (-3, -2, 0) + 1", tolerance = 2 }
"""


@pytest.mark.parametrize("source", ["aneja-nair", "jimenez", "soft-constraints", "ignizio", "awkward"])
def test_the_equations_of_a_flat_model_read_back_as_the_same_model(write, source):
    original = fmolp.load(source if source in bundled() else write("awkward.toml", AWKWARD))
    described = fmolp.describe(original)
    senses = {"min": "minimize", "max": "maximize", "near": "near"}
    document = {
        "variables": {item.name: {"type": item.type, "lower": float(item.lower), "upper": float(item.upper)} for item in described.variables},
        "objectives": {item.name: {senses[item.sense]: item.expression, "membership": item.membership, "goal": item.goal, "priority": item.priority, "weight": item.weights and item.weights[0]} for item in described.objectives},
        "constraints": {item.name: {"rule": item.rule, "tolerance": float(item.tolerance[0]) if item.tolerance else None} for item in described.constraints},
        "settings": dict(original.settings),
    }  # fmt: skip
    assert described.complete and not described.sets
    assert fmolp.load(write("again.json", json.dumps(document))).sha256 == original.sha256


def test_a_large_flat_model_is_shortened_and_still_counted_whole():
    size = 3000
    names = [f"x{number}" for number in range(size - 500)] + [f"open[{number}]" for number in range(500)]
    whole = np.arange(size) >= size - 500
    instance = fmolp.Instance.from_arrays(
        np.ones((1, size)), sparse.eye_array(size), row_upper=5, integer=whole, upper=np.where(whole, 1, np.arange(size)), variable_names=names
    )  # fmt: skip
    described = fmolp.describe(instance)
    assert not described.complete and described.counts.nonzeros == size
    assert [(item.name, item.last, item.size, item.type, item.upper) for item in described.variables] == [
        ("x0", "x2499", 2500, "continuous", None),
        ("open[0]", "open[499]", 500, "binary", "1"),
    ]
    assert len(described.constraints) == 12 and sum(1 + item.unlisted for item in described.constraints) == size
    assert described.objectives[0].expression == "x0 + x1 + x2 + x3 + x4 + x5 + … + `open[499]`"


def _trees():
    names = st.sampled_from(["x", "cost", "sum", "in", "a b", "ı`"])
    leaves = st.one_of(
        st.sampled_from([0.0, 2.0, 0.25, 1e-9, 3e20, np.inf]).map(syntax.Number),
        st.sampled_from(["depot", "it's"]).map(syntax.Text),
        names.map(syntax.Name),
    )

    def above(parts):
        some, several = (st.lists(parts, min_size=least, max_size=3).map(tuple) for least in (1, 2))
        loop = st.builds(syntax.For, st.lists(names.map(syntax.Name), min_size=1, max_size=2).map(tuple), parts)
        clauses = st.tuples(loop, st.lists(loop | st.builds(syntax.If, parts), max_size=2)).map(lambda c: (c[0], *c[1]))
        generators = st.builds(syntax.Generator, parts, clauses)
        return st.one_of(
            st.builds(syntax.Name, names, some),
            st.builds(syntax.Range, parts, parts),
            st.builds(syntax.Power, parts, parts),
            st.builds(syntax.Choice, parts, parts, parts),
            st.builds(syntax.Logic, st.sampled_from(["and", "or"]), several),
            parts.map(lambda part: syntax.Logic("not", (part,))),
            some.map(lambda terms: syntax.Addition(("-", "+", "-")[: len(terms)], terms)),
            several.map(lambda factors: syntax.Product(("*", "/", "*")[: len(factors)], factors)),
            st.tuples(parts, parts).map(lambda factors: syntax.Product(("*", "*"), factors)),
            several.map(lambda sides: syntax.Comparison(("not in", "<=")[: len(sides) - 1], sides)),
            several.map(lambda arguments: syntax.Call("max", arguments)),
            generators.map(lambda inside: syntax.Call("sum", (inside,))),
            generators,
        )

    return st.recursive(leaves, above, max_leaves=12)


@given(_trees())
def test_any_tree_is_spelled_as_text_that_gives_it_again(tree):
    assert parse_set(spelled(tree)).tree == tree


def test_it_is_saved_rendered_and_checked(cli, write):
    model = write("plan.toml", PLAN)
    printed = cli("describe", "plan.toml", "--set", "yard=500", "-o", "d.json", "-o", "d.tex", "-o", "d.md")
    assert printed.status == 0 and "space (3 rows): sum(volume[p] * stock[p, t] for p in bulky)" in printed.out
    assert json.loads(Path("d.json").read_text(encoding="utf-8"))["kind"] == "description"
    assert cli("report", "d.json").out == printed.out
    for suffix in (".tex", ".md", ".html", ".docx", ".xlsx", ".csv"):
        assert cli("report", "d.json", "-o", f"again{suffix}").status == 0
    assert all(Path(f"again{suffix}").read_bytes() == Path(f"d{suffix}").read_bytes() for suffix in (".tex", ".md"))
    assert cli("check", "d.json").status == 0
    model.write_text(PLAN.replace("- 5 for", "- 6 for"), encoding="utf-8")
    changed = cli("check", "d.json")
    assert changed.status == 1 and "rule" in changed.out
