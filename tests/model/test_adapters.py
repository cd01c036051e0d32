"""Instances from arrays, PuLP and Pyomo."""

import copy
import re

import numpy as np
import pandas as pd
import pulp
import pytest
from pytest import approx
from scipy import sparse

import fmolp
from fmolp import InputError, InputWarning, Instance
from fmolp.model.settings import Settings
from fmolp.plugins.registry import defuzzifiers
from fmolp.plugins.rules import defuzzify

from outside import ROOT

ROWS, LIMITS = [[-1, 3], [1, 3], [4, 3], [3, 1]], [21, 27, 45, 30]


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_from_arrays_is_the_bundled_model(kind):
    instance = Instance.from_arrays(kind([[-1, 2], [2, 1]]), kind(ROWS), row_upper=LIMITS, senses="max")
    assert instance.sha256 == fmolp.load("zimmermann-1978").sha256


def pulp_problem():
    problem = pulp.LpProblem("z", pulp.LpMaximize)
    x1, x2 = problem.add_variable("x1", 0), problem.add_variable("x2", 0)
    for number, ((a, b), limit) in enumerate(zip(ROWS, LIMITS, strict=True), 1):
        problem += a * x1 + b * x2 <= limit, f"c{number}"
    return problem, x1, x2


def test_from_pulp_is_the_bundled_model_and_leaves_the_problem_alone():
    problem, x1, x2 = pulp_problem()
    before = str(problem)
    assert Instance.from_pulp(problem, [-x1 + 2 * x2, 2 * x1 + x2]).sha256 == fmolp.load("zimmermann-1978").sha256
    assert str(problem) == before


def test_from_pulp_keeps_senses_constants_domains_and_variables_of_objectives_alone():
    problem, x1, _ = pulp_problem()
    spare, free = problem.add_variable("spare", 0, 2.5, "Integer"), problem.add_variable("free")
    problem += free >= -4
    objectives = {"a": spare + 10, "b": ("min", free), "c": (x1, pulp.LpMaximize)}
    instance = Instance.from_pulp(problem, objectives, tolerances={"c4": 3}, memberships={"b": [(-4, 1), (0, 0)]})
    assert fmolp.solve(instance, "lexicographic").objectives == pytest.approx({"a": 12, "b": -4, "c": 10})
    assert instance.soft_names == ["c4"] and instance.objectives[1].membership(-1) == 0.25


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objectives": [[1, np.nan]]}, "objective z1: a coefficient is NaN"),
        ({"matrix": [[1, 2, 3]]}, "3 columns"),
        ({"row_lower": -np.inf}, "constrains nothing"),
        ({"lower": [0, 5], "upper": 4}, "variable x2: its lower bound 5"),
        ({"senses": "mx"}, "did you mean 'max'"),
        ({"variable_names": ["a", "a"]}, "more than one variable is named 'a'"),
        ({"integer": [0, 3]}, "True or False"),
        ({"memberships": {"z1": [(0, 0), (1, 1)]}}, "runs against its objective"),
        ({"tolerances": {"c1": -1}}, "above 0"),
        ({"tolerances": {"c1": (1, 2)}}, "constraint c1: an inequality can be missed on one side only"),
        ({"objectives": [[(1, 2, 3), (3, 2, 4)]]}, r"objectives\[0, 1\]: low \(3\) is above likely"),
        ({"matrix": [[1, (3, 2, 4)]]}, r"matrix\[0\]\[1\]: low \(3\) is above likely"),
        ({"matrix": [[(1, 2), (1, 2)]]}, "3 or 4 corners"),
        ({"matrix": [[1, 2], [1]]}, "two-dimensional"),
        ({"row_lower": [(1, 2, np.inf)]}, r"row_lower\[0\]: a fuzzy number must be finite"),
        ({"matrix": [[1, (1, 2, 3)]], "lower": -1}, "x2 has a fuzzy coefficient"),
        ({"goals": {"z2": 1}}, "goals: unknown objective 'z2'"),
        ({"goals": {"z1": "high"}}, "objective z1: goal must be one number"),
        ({"weights": {"z1": (1, 2)}}, "is for a near objective"),
        ({"weights": {"c1": 2}}, "give it a tolerance"),
        ({"weights": {"zz1": 2}}, "did you mean 'z1'"),
        ({"priorities": {"z1": 1.5}}, "whole number"),
        ({"senses": "near"}, "needs a goal"),
        ({"tolerances": [1]}, "a dictionary by name"),
        ({"tolerances": {"c1": "wide"}}, "must be one number"),
        ({"objectives": pd.DataFrame({"x": [1], "y": [2]}), "matrix": pd.DataFrame({"y": [1], "x": [5]})}, "orders"),
    ],
)
def test_bad_arrays(options, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_arrays(**{"objectives": [[1, 2]], "matrix": [[1, 1]], "row_lower": 1, **options})


def test_none_is_no_bound_as_in_scipy():
    instance = Instance.from_arrays([[1, 2]], [[1, 1]], row_upper=3, lower=None, upper=[None, 3], senses=-1)
    assert fmolp.solve(instance, "single").variables == {"x1": 0, "x2": 3}
    assert instance.variables.lower.tolist() == [-np.inf] * 2 and instance.variables.upper.tolist() == [np.inf, 3]


def test_from_pulp_takes_one_objective_by_itself():
    problem, x1, x2 = pulp_problem()
    for alone in (x1, 2 * x1 + x2, ("min", x1 + 1)):
        assert Instance.from_pulp(problem, alone).sha256 == Instance.from_pulp(problem, [alone]).sha256


def test_unnamed_pulp_rows_keep_pulps_names():
    """PuLP counts only the unnamed rows, so its _C2 is y <= 6. Then L = min(t / 4, 1 - t / 4), at y = 6 + t."""
    problem = pulp.LpProblem("bakery", pulp.LpMaximize)
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    problem += x + y <= 100, "oven"
    problem += x <= 1
    problem += y <= 6
    instance = Instance.from_pulp(
        problem, {"gain": 10 * x + 10 * y}, memberships={"gain": [(70, 0), (110, 1)]}, tolerances={"_C2": 4}
    )
    assert list(instance.rows.names) == ["oven", "_C1", "_C2"]
    assert fmolp.solve(instance, "piecewise").variables == approx({"x": 1, "y": 8})


MODEL = """
[objectives.cost]
minimize = "(19, 20, 23) x1 + (29, 30, 31, 35) x2 + (1, 2, 6)"
goal = 1200
weight = 3
priority = 2

[objectives.quality]
maximize = "2 x1 - (1, 2, 4) x2"
priority = 1

[constraints]
need = "(4.5, 5, 5.5) x1 + (2.5, 3, 4) x2 >= (194, 200, 216)"
mix = { rule = "3 x1 + 7 x2 >= 240", tolerance = 20, weight = 2 }
room = "x1 + x2 <= (60, 70, 75)"
"""
STATED = {
    "goals": {"cost": 1200},
    "weights": {"cost": 3, "mix": 2},
    "priorities": {"cost": 2, "quality": 1},
    "tolerances": {"mix": 20},
}


def in_pulp():
    problem = pulp.LpProblem("plan")
    x1, x2 = problem.add_variable("x1", 0), problem.add_variable("x2", 0)

    def fuzzy(*corners):
        return fmolp.fuzzy(problem, *corners)

    problem += pulp.lpDot([fuzzy(4.5, 5, 5.5), fuzzy(2.5, 3, 4)], [x1, x2]) >= fuzzy(194, 200, 216), "need"
    problem += 3 * x1 + 7 * x2 >= 240, "mix"
    problem += fuzzy(60, 70, 75) >= x1 + x2, "room"
    cost = pulp.lpSum([fuzzy(19, 20, 23) * x1, x2 * fuzzy(29, 30, 31, 35), fuzzy(1, 2, 6)])
    return problem, {"cost": cost, "quality": ("max", 2 * x1 - fuzzy(1, 2, 4) * x2)}


@pytest.fixture
def pyomo():
    return pytest.importorskip("pyomo.environ")


def in_pyomo(pyomo):
    model = pyomo.ConcreteModel()
    model.items_ = pyomo.Set(initialize=[1, 2])
    model.x = pyomo.Var(model.items_, domain=pyomo.NonNegativeReals)
    model.price, model.use = pyomo.Param(model.items_, mutable=True), pyomo.Param(model.items_, mutable=True)
    for name in ("fee", "loss", "demand", "space"):
        model.add_component(name, pyomo.Param(mutable=True, initialize=1))
    model.cost = pyomo.Objective(expr=sum(model.price[i] * model.x[i] for i in model.items_) + model.fee)
    model.quality = pyomo.Objective(expr=2 * model.x[1] - model.loss * model.x[2], sense=pyomo.maximize)
    model.cost.deactivate()
    model.need = pyomo.Constraint(expr=sum(model.use[i] * model.x[i] for i in model.items_) >= model.demand)
    model.mix = pyomo.Constraint(expr=3 * model.x[1] + 7 * model.x[2] >= 240)
    model.room = pyomo.Constraint(expr=model.x[1] + model.x[2] - model.space <= 0)
    model.off = pyomo.Constraint(expr=model.x[1] <= 0)
    model.off.deactivate()
    fuzzy = {
        "price": {1: (19, 20, 23), 2: (29, 30, 31, 35)},
        "use": {1: (4.5, 5, 5.5), 2: (2.5, 3, 4)},
        "fee": (1, 2, 6),
        "loss": (1, 2, 4),
        "demand": (194, 200, 216),
        "space": (60, 70, 75),
    }
    return model, fuzzy


def in_arrays():
    return Instance.from_arrays(
        [[(19, 20, 23), (29, 30, 31, 35)], [2, (-4, -2, -1)]],
        np.array([[(4.5, 5, 5.5), (2.5, 3, 4)], [(3, 3, 3), (7, 7, 7)], [(1, 1, 1), (1, 1, 1)]]),
        row_lower=[(194, 200, 216), 240, None],
        row_upper=np.array([[np.inf] * 3, [np.inf] * 3, [60, 70, 75]]),
        constants=[(1, 2, 6), 0],
        senses=["min", "max"],
        objective_names=["cost", "quality"],
        row_names=["need", "mix", "room"],
        **STATED,
    )


def test_one_fuzzy_model_in_toml_pulp_pyomo_and_arrays_gives_the_same_comparison(write, pyomo):
    model, fuzzy = in_pyomo(pyomo)
    stated = fmolp.load(write("plan.toml", MODEL))
    others = [Instance.from_pulp(*in_pulp(), **STATED), Instance.from_pyomo(model, fuzzy=fuzzy, **STATED), in_arrays()]
    assert [other.sha256 for other in others] == [stated.sha256] * 3
    methods = ["piecewise", "additive", "goal", "lexicographic"]
    expected = fmolp.compare(stated, methods, defuzzify="credibility", alpha=0.8)
    assert expected.ok
    for other in others:
        found = fmolp.compare(other, methods, defuzzify="credibility", alpha=0.8)
        assert [row.objectives for row in found] == [approx(row.objectives) for row in expected]
    assert model.demand.value == 1 and not model.cost.active


def test_pulp_itself_solves_a_fuzzy_problem_at_the_likely_values():
    problem, objectives = in_pulp()
    problem += objectives["cost"]
    problem.solve(pulp.HiGHS(msg=False))
    # need and mix bind: 5 x1 + 3 x2 = 200 and 3 x1 + 7 x2 = 240.
    assert pulp.value(problem.objective) == approx(20 * 680 / 26 + 30.5 * 600 / 26 + 2)


def crisp_rows(instance, rule):
    model = defuzzify(instance, Settings(defuzzify=rule, alpha=0.3))
    return np.c_[model.row_lower, model.matrix.toarray(), model.row_upper]


@pytest.mark.parametrize(
    ("row", "text"),
    [
        (lambda f, g, x, y: x + y == f, "x + y = (1, 2, 7)"),
        (lambda f, g, x, y: x >= f, "x + 0 y >= (1, 2, 7)"),
        (lambda f, g, x, y: x + 3 <= 2 * f + 1, "x + 0 y <= (0, 2, 12)"),
        (lambda f, g, x, y: (x + 2 * y) * f <= 9, "(1, 2, 7) x + (2, 4, 14) y <= 9"),
        (lambda f, g, x, y: -f * x + f / 2 * y >= 1, "(-7, -2, -1) x + (0.5, 1, 3.5) y >= 1"),
        (lambda f, g, x, y: (10 - f) * x + (f + 1) * y >= 1, "(3, 8, 9) x + (2, 3, 8) y >= 1"),
        (lambda f, g, x, y: (f - g) * x <= y, "(1, 2, 7) x + (-1, 0, 3) x - y <= 0"),
        (lambda f, g, x, y: 0.1 * (f * (x + 1)) * 3 <= y, "(0.3, 0.6, 2.1) x - y <= (-2.1, -0.6, -0.3)"),
        (lambda f, g, x, y: np.float64(2) * f * x + g * y >= g, "(2, 4, 14) x + (-3, 0, 1) y >= (-3, 0, 1)"),
        (lambda f, g, x, y: sum([f, f]) * x + 0 * g * y >= 1, "(2, 4, 14) x + 0 y >= 1"),
    ],
)
def test_fuzzy_numbers_under_pulps_operators(write, row, text):
    problem = pulp.LpProblem("p")
    x, y = problem.add_variable("x", 0), problem.add_variable("y", 0)
    problem += row(fmolp.fuzzy(problem, 1, 2, 7), fmolp.fuzzy(problem, -3, 0, 1), x, y), "c"
    stated = fmolp.load(write("a.toml", f'[objectives.z1]\nminimize = "x + y"\n[constraints]\nc = "{text}"\n'))
    made = Instance.from_pulp(problem, x + y)
    assert list(made.variables.names) == ["x", "y"]
    for rule in defuzzifiers():
        assert crisp_rows(made, rule) == approx(crisp_rows(stated, rule))


def test_a_fuzzy_number_is_not_changed_in_place_and_survives_a_copy_of_its_problem():
    problem = pulp.LpProblem("p")
    x, number = problem.add_variable("x", 0), fmolp.fuzzy(problem, 1, 2, 7)
    total = number
    total += x
    problem += number * x >= 1, "c"
    problem += 1 * x
    for same in (problem, problem.deepcopy(), copy.copy(problem)):
        assert Instance.from_pulp(same).rows.fuzzy.corners.tolist() == [[1, 2, 2, 7]]


def test_bad_fuzzy_numbers_in_pulp():
    problem = pulp.LpProblem("p")
    x, number = problem.add_variable("x", 0), fmolp.fuzzy(problem, 1, 2, 3)
    for arguments, cause in [
        ((1, 2, 3), "problem first"),
        ((problem, (1, 2, 3)), "one by one"),
        ((problem, 1, 2), "has 2 parts"),
        ((problem, 3, 2, 4), "above likely"),
    ]:
        with pytest.raises(InputError, match=cause):
            fmolp.fuzzy(*arguments)
    for other in (number, number * x):
        with pytest.raises(TypeError, match="two fuzzy numbers"):
            number * other
    problem += x + problem.add_variable("__fuzzy_from_a_file", 0, 0) >= 1
    with pytest.raises(InputError, match="corners are lost"):
        Instance.from_pulp(problem, x)


def test_a_range_with_a_fuzzy_end_is_two_rows(pyomo):
    model = pyomo.ConcreteModel()
    model.most, model.rate = pyomo.Param(mutable=True, initialize=5), pyomo.Param(mutable=True, initialize=2)
    model.x1 = pyomo.Var(domain=pyomo.NonNegativeReals)
    model.z1 = pyomo.Objective(expr=model.x1)
    model.c1 = pyomo.Constraint(expr=(1, model.rate * model.x1, model.most))
    matrix = sparse.coo_array(np.array([[[1, 2, 3]]]))
    for instance in (
        Instance.from_pyomo(model, fuzzy={"most": (4, 5, 9), "rate": (1, 2, 3)}),
        Instance.from_arrays([[1]], matrix, row_lower=1, row_upper=[(4, 5, 9)]),
    ):
        assert list(instance.rows.names) == ["c1.lower", "c1.upper"]
        assert crisp_rows(instance, "necessity") == approx(np.array([[1, 1.7, np.inf], [-np.inf, 2.3, 4.7]]))


def test_pyomo_domains_bounds_blocks_and_families(pyomo):
    model = pyomo.ConcreteModel("depot")
    model.towns, model.months = pyomo.Set(initialize=["Van", "Ordu"]), pyomo.RangeSet(2)
    model.most = pyomo.Param(mutable=True, initialize=5)
    model.send = pyomo.Var(model.towns, model.months, domain=pyomo.NonNegativeIntegers)
    model.pick = pyomo.Var(domain=pyomo.Binary)
    model.share = pyomo.Var(domain=pyomo.UnitInterval, bounds=(None, model.most / 10))
    model.base = pyomo.Var()
    model.base.fix(4)
    model.part = pyomo.Block()
    model.part.cap = pyomo.Constraint(model.towns, rule=lambda _, t: (1, sum(model.send[t, :]) + 1, 4.5))
    model.total = pyomo.Expression(expr=sum(model.send[...]))
    model.gain = pyomo.Objective(expr=model.total + model.pick + model.share + model.base, sense=pyomo.maximize)
    instance = Instance.from_pyomo(
        model, fuzzy={"most": (4, 5, 12)}, tolerances={"part.cap[Ordu]": 3, "part.cap": 1}, weights={"part.cap": 2}
    )
    assert fmolp.solve(instance, "single", defuzzify="centroid").objectives == approx({"gain": 6 + 1 + 0.7 + 4})
    assert [(soft.tolerance, soft.weight) for soft in instance.rows.soft] == [(1, 2), (3, 2)]
    send = instance.families[0]
    assert (instance.name, send.index_names, send.labels) == (
        "depot",
        ("towns", "months"),
        (["Van", "Ordu"], ["1", "2"]),
    )
    assert send.codes.tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("change", "fuzzy", "cause"),
    [
        (
            lambda m, p: p.Constraint(expr=m.x[1] * m.x[2] <= 1),
            {},
            r"constraint extra: it is not linear in x\[1\], x\[2\]",
        ),
        (lambda m, p: p.Constraint(expr=m.x[1] / m.fee <= 1), {}, "a fuzzy parameter may be added"),
        (lambda m, p: p.Constraint(expr=m.x[1] <= m.fee * m.loss), {}, "not linear in fee, loss"),
        (lambda m, p: p.SOSConstraint(var=m.x, sos=1), {}, "SOSConstraint"),
        (lambda m, p: p.Var(domain=p.Set(initialize=[1, 5])), {}, "variable extra: its domain"),
        (lambda m, p: p.Param(initialize=3), {"extra": (1, 2, 3)}, "mutable=True"),
        (None, {"demnd": (1, 2, 3)}, "did you mean 'demand'"),
        (None, {"price": (1, 2, 3)}, "corners by index"),
        (None, {"price": {3: (1, 2, 3)}}, "unknown index 3"),
        (None, {"price": {1: (1, 2, 3)}}, "objective cost: Pyomo cannot evaluate it"),
        (None, {"fee": (3, 2, 1)}, "above likely"),
    ],
)
def test_bad_pyomo_models(pyomo, change, fuzzy, cause):
    model, usual = in_pyomo(pyomo)
    if change:
        model.extra = change(model, pyomo)
    with pytest.raises(InputError, match=cause):
        Instance.from_pyomo(model, fuzzy=usual | fuzzy)


def test_an_abstract_model_is_refused_and_an_idle_fuzzy_parameter_is_reported(pyomo):
    with pytest.raises(InputError, match="create_instance"):
        Instance.from_pyomo(pyomo.AbstractModel())
    model, fuzzy = in_pyomo(pyomo)
    model.room.deactivate()
    with pytest.warns(InputWarning, match=r"fuzzy\['space'\] has no effect"):
        Instance.from_pyomo(model, fuzzy=fuzzy)


def test_the_manuals_examples_run_and_its_arrays_are_its_pulp_model(pyomo):
    page, made = (ROOT / "docs" / "from-python.md").read_text(encoding="utf-8"), []
    for example in re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        exec(example, scope := {})
        made.append(scope["instance"])
    assert len(made) == 3 and made[0].sha256 == made[2].sha256
