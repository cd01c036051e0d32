"""Each short form against the same model written out by hand, on synthetic data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fmolp
from fmolp.plugins.registry import defuzzifiers

RULES = list(defuzzifiers())
SEEDS = st.integers(0, 10_000)
SITES = ["A", "B", "C"]


def triangle(rng, least, most):
    likely = int(rng.integers(least, most))
    return f"({likely - 1}, {likely}, {likely + int(rng.integers(1, 4))})"


def data(seed):
    rng = np.random.default_rng(seed)
    return {
        "price": [triangle(rng, 2, 12) for _ in SITES],
        "need": [triangle(rng, 5, 15) for _ in SITES],
        "target": rng.integers(8, 20, 3).tolist(),
        "use": rng.integers(1, 5, 3).tolist(),
    }


def indexed(figures, body):
    lines = [f'{name} = {{ over = "J", values = {values!r} }}' for name, values in figures.items()]
    return f"""
        [sets]
        J = {SITES!r}
        [parameters]
        {chr(10).join(lines)}
        [variables]
        x = {{ over = "J", upper = 25 }}
        {body}"""


def flat(body, more=""):
    return "[variables]\n" + "".join(f"x{site} = {{ upper = 25 }}\n" for site in SITES) + more + body


def dot(factors):
    return " + ".join(f"{factor} x{site}" for factor, site in zip(factors, SITES, strict=True))


def same(folder, short, long, rule, methods):
    found = []
    for number, text in enumerate((short, long)):
        (path := folder / f"{number}.toml").write_text(text)
        found.append(fmolp.compare(path, methods, defuzzify=rule, alpha=0.7, plans=True))
    for ours, theirs in zip(*found, strict=True):
        assert (ours.status, ours.stages) == (theirs.status, pytest.approx(theirs.stages, abs=1e-6))
        assert list(ours.objectives.values()) == pytest.approx(list(theirs.objectives.values()), abs=1e-6)
        assert ours.satisfaction == pytest.approx(theirs.satisfaction, abs=1e-6)
    assert found[0][0].status == "optimal"
    return found


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=3)
@given(seed=SEEDS)
def test_named_expressions(tmp_path_factory, rule, seed):
    figures = data(seed)
    short = """
        [expressions]
        total = "sum(bill[j] for j in J) + 7"
        bill = { over = "j in J", value = "price[j] * x[j]" }
        [objectives]
        cost = { minimize = "2 * total - x['A']" }
        output = { maximize = "sum(use[j] * x[j] for j in J)" }
        [constraints]
        served = "x[j] >= need[j] for j in J"
        budget = "total - bill['B'] <= 500"
    """
    rows = "\n".join(f'served{j} = "x{j} >= {need}"' for j, need in zip(SITES, figures["need"], strict=True))
    long = f"""
        [objectives]
        cost = {{ minimize = "2 ({dot(figures["price"])}) + 14 - xA" }}
        output = {{ maximize = "{dot(figures["use"])}" }}
        [constraints]
        {rows}
        budget = "{dot(figures["price"])} - {figures["price"][1]} xB <= 493"
    """
    ours, _ = same(tmp_path_factory.mktemp("m"), indexed(figures, short), flat(long), rule, ["zimmermann", "goal"])
    for row in ours:
        terms = row.expressions
        assert list(terms) == ["total", "bill[A]", "bill[B]", "bill[C]"]
        assert terms["total"] == pytest.approx(terms["bill[A]"] + terms["bill[B]"] + terms["bill[C]"] + 7)
        if rule != "robust":
            assert row.objectives["cost"] == pytest.approx(2 * terms["total"] - row.variables["x[A]"])


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=3)
@given(seed=SEEDS)
def test_a_family_of_goals(tmp_path_factory, rule, seed):
    figures = data(seed)
    short = """
        [objectives.service]
        near = "x[j] for j in J"
        goal = "target[j]"
        weight = ["use[j]", 1]
        priority = [1, "1 + use[j]"]
        membership = [["0.1 * target[j]", 0], ["target[j]", 1], ["2 * target[j]", 0]]
        [constraints]
        budget = "sum(price[j] * x[j] for j in J) <= 180"
    """
    long = "".join(
        f"""
        [objectives.service{site}]
        near = "x{site}"
        goal = {target}
        weight = [{use}, 1]
        priority = [1, {1 + use}]
        membership = [[{0.1 * target}, 0], [{target}, 1], [{2 * target}, 0]]
        """
        for site, target, use in zip(SITES, figures["target"], figures["use"], strict=True)
    )
    long += f'[constraints]\nbudget = "{dot(figures["price"])} <= 180"'
    methods = ["piecewise", "goal", "goal-lexicographic"]
    ours, _ = same(tmp_path_factory.mktemp("m"), indexed(figures, short), flat(long), rule, methods)
    assert list(ours[0].objectives) == ["service[A]", "service[B]", "service[C]"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("is_flat", [False, True])
@settings(max_examples=2)
@given(seed=SEEDS)
def test_maxima(tmp_path_factory, rule, is_flat, seed):
    figures = data(seed)
    price, need, use = figures["price"], figures["need"], figures["use"]
    short = indexed(
        figures,
        """
        [objectives]
        peak = { minimize = "max(price[j] * x[j] for j in J) + 3 abs(x['A'] - need['A'])" }
        least = { maximize = "min(use[j] * x[j] for j in J)" }
        [constraints]
        even = "max(abs(x['A'] - x['B']), x['C'] - 9) <= 6"
        """,
    )
    if is_flat:
        short = flat(f"""
            [objectives]
            peak = {{ minimize = "max({dot(price).replace(" + ", ", ")}) + 3 abs(xA - {need[0]})" }}
            least = {{ maximize = "min({dot(use).replace(" + ", ", ")})" }}
            [constraints]
            even = "max(abs(xA - xB), xC - 9) <= 6"
        """)
    rows = "\n".join(
        f'top{site} = "{cost} x{site} <= t"\nlow{site} = "{factor} x{site} >= u"'
        for site, cost, factor in zip(SITES, price, use, strict=True)
    )
    long = f"""
        [objectives]
        peak = {{ minimize = "t + 3 a" }}
        least = {{ maximize = "u" }}
        [constraints]
        {rows}
        above = "xA - {need[0]} <= a"
        below = "{need[0]} - xA <= a"
        even1 = "-6 <= xA - xB <= 6"
        even2 = "xC <= 15"
    """
    methods = ["zimmermann", "goal", "lp-metric[normalize=range]"]
    ours, _ = same(tmp_path_factory.mktemp("m"), short, flat(long, "t = {}\nu = {}\na = {}\n"), rule, methods)
    assert all(len(row.variables) == 3 for row in ours) and (ours.instance.variables, ours.instance.rows) == (3, 1)


@pytest.mark.parametrize("rule", RULES)
@settings(max_examples=2)
@given(seed=SEEDS)
def test_random_parameters_and_corners(tmp_path_factory, rule, seed):
    """The drawn values are read off, and written into a model that draws nothing."""
    folder, figures = tmp_path_factory.mktemp("m"), data(seed)
    body = """
        [objectives]
        cost = {{ minimize = "sum(price[j] * x[j] for j in J)" }}
        output = {{ maximize = "sum({} * x[j] for j in J)" }}
        [constraints]
        served = "x[j] >= drawn[j] for j in J"
    """
    random = f'[parameters]\nseed = {seed}\ndrawn = {{ over = "J", value = "(0.9, 1, 1.2) * uniform(5, 15)" }}'
    short = indexed(figures, body.format("ceil(high(need[j]) / 2)")).replace("[parameters]", random)
    (folder / "short.toml").write_text(short)
    rows = fmolp.describe(folder / "short.toml").__dict__["_read"]("drawn").rows
    halves = [-(-int(need.strip("()").split(", ")[2]) // 2) for need in figures["need"]]
    long = indexed(figures | {"drawn": [value for _, value in rows], "half": halves}, body.format("half[j]"))
    same(folder, short, long, rule, ["zimmermann"])
