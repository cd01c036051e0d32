"""No built-in is privileged: a copy under another name, outside the package, gives the same results and tables."""

import re
import shutil
from dataclasses import replace
from importlib import import_module
from itertools import count

import pytest
from pytest import approx

import fmolp
from fmolp.plugins.registry import defuzzifiers, methods, shapes
from fmolp.report.save import render
from fmolp.report.tables.formulas import optimised
from fmolp.report.tables.grid import Options

from outside import ROOT

MODEL = """
[objectives]
cost = { minimize = "(3, 4, 6) x + (1, 2, 2.5) y + z" }
gain = { maximize = "x + (2, 3, 5) y" }
[constraints]
mix = "(0.5, 1, 2) x + y + z = (8, 10, 11)"
room = { rule = "(1, 2, 2.5) x + 3 y <= 21", tolerance = 3 }
band = "2 <= (0.8, 1, 1.1) z <= 6"
"""
OPTIONS = {
    "epsilon-constraint": "[objective=cost, limits={gain=9}]",
    "chen-tsai": "[floors={gain=0.3}]",
    "stem": "[relax=[{cost=1}]]",
    "lp-metric": "[p=2]",
}
_packages = count()


@pytest.fixture
def built_in(tmp_path, monkeypatch):
    """Their names. Each has a copy whose name has the same length, in capitals, so that tables are laid out alike."""
    names = [[name for name, plugin in kind().items() if plugin.built_in] for kind in (methods, shapes, defuzzifiers)]
    package = shutil.copytree(ROOT / "methods", tmp_path / f"copies{next(_packages)}")
    files = sorted(package.rglob("*.py"))
    for file in files:
        text = re.sub(
            r'(@fmolp\.\w+\(\s*)("[^"]+")', lambda found: found[1] + found[2].upper(), file.read_text("utf-8")
        )
        file.write_text(text, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    for file in files:
        import_module(".".join(file.relative_to(tmp_path).with_suffix("").parts).removesuffix(".__init__"))
    return names


def shown(comparison):
    comparison = replace(
        comparison, results=[replace(row, seconds=0, plugins=None) for row in comparison], provenance={}
    )
    tables = [render(comparison, suffix, Options(table="all")) for suffix in (".txt", ".tex", ".md")]
    return [text.lower() for text in (*tables, render(comparison, ".json", Options()))]


def test_every_copy_gives_the_same(built_in, write):
    (own_methods, own_shapes, own_rules), instance = built_in, fmolp.load(write("m.toml", MODEL))
    choices = [{"methods": name} for name in own_methods]
    choices += [{"methods": "piecewise", "shape": name} for name in own_shapes]
    choices += [{"methods": "two-phase", "defuzzify": name} for name in own_rules]
    for choice in choices:
        options = OPTIONS.get(choice["methods"], "")
        original, copy = (
            fmolp.compare(
                instance, **{key: spell(name) + options * (key == "methods") for key, name in choice.items()}, alpha=0.8
            )
            for spell in (str.lower, str.upper)
        )
        assert original.ok and shown(copy) == shown(original), choice


def test_a_copy_refuses_the_same_options(built_in):
    for name in ("weighted-mean", "WEIGHTED-MEAN"):
        with pytest.raises(fmolp.InputError, match="weights"):
            fmolp.solve("zimmermann-1978", defuzzify=f"{name}[weights=[1, 2]]")


@pytest.mark.parametrize(("penalty", "x", "cost"), [(1, 10, 34), (5, 14, 42)])
def test_a_rule_may_add_variables_and_charges(write, penalty, x, cost):
    """Demand is met at its worst, 14, or short of that down to 10 at a penalty. A unit costs 3."""

    def shortfall(model, alpha):
        rows = model.rows
        short, worst = model.variables(len(rows)), rows.activity(lambda n: n.high)
        rows.require(worst + short, lower=rows.lower)
        rows.require(rows.activity(lambda n: n.likely), lower=rows.lower)
        model.charge(penalty * short)

    fmolp.defuzzifier("elastic", reduction=shortfall)(lambda number, alpha: number.likely)
    path = write("m.toml", '[objectives]\ncost = { minimize = "3 x" }\n[constraints]\nmeet = "x >= (9, 10, 14)"')
    result = fmolp.solve(path, "single", defuzzify="elastic")
    assert result.variables == approx({"x": x}) and result.objectives == approx({"cost": cost})
    assert result.shadow_prices == approx({"meet": 3}) and fmolp.front(path, defuzzify="elastic", plans=True).plans == [
        {"x": x}
    ]


@pytest.mark.parametrize(
    ("formula", "text", "latex"),
    [
        ("max γL + (1 − γ) Σ w_g μ_g", "max γL + (1 − γ) Σ wμ", r"\max \gamma L + (1 - \gamma) \sum w_g \mu_g"),
        ("max L, then Σ w_g μ_g", "max L, then Σ wμ", r"\max L, \mbox{ then } \sum w_g \mu_g"),
        ("lex min Σ λ_g / G", "lex min Σ λ / G", r"\mathrm{lex} \min \sum \lambda_g / G"),
        (r"\input{x} 5%", r"\input{x} 5%", None),
    ],
)
def test_a_formula_is_mathematics_only_where_that_is_safe(formula, text, latex):
    found = optimised(fmolp.Result(method="m", status="optimal", formula=formula))
    assert (found, getattr(found, "latex", None)) == (text, latex)
