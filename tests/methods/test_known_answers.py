"""Published figures, and ones computed by plain LPs apart from this project."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp.model.parts import RowRule

from examples import ENGINES, as_integer, values, with_tables
from outside import shared

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def test_table3(engine):
    rows = fmolp.compare("table3", engine=engine, ranges=True)
    cheap, short = [168_990_400, 98_236_740], [169_270_800, 95_471_620]
    assert [row.method for row in rows] == [
        "piecewise",
        "zimmermann",
        "goal",
        "single[objective=cost]",
        "single[objective=distance]",
    ]
    assert [row.level for row in rows] == [approx(0.9493589, abs=5e-8), approx(0.9155484, abs=5e-8), None, None, None]
    assert np.array([values(row) for row in rows]) == approx(
        np.array([cheap, [169_001_600, 97_600_640], short, cheap, short]), abs=1
    )
    assert [row.satisfaction for row in rows[:3]] == approx([0.94936, 0.94933, 0.94861], abs=5e-6)
    assert [row.worse_ties for row in rows] == [True, False, False, True, True]
    assert all(row.efficient for row in rows)
    wider = {(0, "distance"): 98_355_290, (3, "distance"): 98_355_290, (4, "cost"): 189_762_400}
    for number, row in enumerate(rows):
        for name, value in row.objectives.items():
            assert row.ranges[name] == approx([value, wider.get((number, name), value)], abs=1)


NETWORKS = {
    "small": (0.860769298, 0.701586113, 241_678.49, [8_943_085.83, 7_972_599.76, 8_915_498.91, 8_630_199.63, 9_026_701.98, 7_436_649.51]),
    "paper-size": (0.882316327, 0.738086334, 1_819_241.45, [155_817_777.98, 67_712_387.28, 155_610_395.26, 71_976_298.39, 156_678_228.02, 64_597_954.87]),
    "tenfold": (0.909585449, 0.777152751, 32_550_922.23, [1_540_661_886, 558_769_291, 1_537_891_416, 640_896_190, 1_559_872_929, 514_142_920]),
}  # fmt: skip


@pytest.mark.parametrize(
    ("size", "variables"),
    [("small", 180), ("paper-size", 6358), pytest.param("tenfold", 60_790, marks=pytest.mark.slow)],
)
def test_networks(engine, size, variables):
    instance, (piecewise, zimmermann, goal, ends) = fmolp.load(shared("networks", size)), NETWORKS[size]
    assert len(instance.variables) == variables
    if (size, engine) == ("tenfold", "direct"):
        pytest.skip("it takes a minute; benchmarks/test_compare.py compares the two engines at this size")
    rows = fmolp.compare(instance, engine=engine)
    assert [rows[0].level, rows[1].level] == approx([piecewise, zimmermann], abs=1e-7)
    assert [*rows[2].stages, *values(rows[0]), *values(rows[3]), *values(rows[4])] == approx([goal, *ends], rel=1e-6)
    assert {row.engine for row in rows} == {engine}


@pytest.mark.parametrize(
    ("size", "alpha", "cost"),
    [
        ("small", 0, 8_963_952.92),
        ("small", 1, 8_867_044.89),
        ("paper-size", 0, 156_295_772.49),
        ("paper-size", 1, 154_925_047.89),
    ],
)
def test_alpha(engine, size, alpha, cost):
    assert fmolp.solve(shared("networks", size), "single[cost]", alpha=alpha, engine=engine).stages == approx(
        [cost], rel=1e-9
    )


def test_zimmermann_1978(engine):
    assert fmolp.solve("zimmermann-1978", "zimmermann", engine=engine).variables == approx(
        {"x1": 5.032258, "x2": 7.322581}
    )
    rows = fmolp.compare("zimmermann-1978", "zimmermann", engine=engine)
    assert rows[0].level == approx(23 / 31, abs=1e-12)
    assert [objective.payoff for objective in rows.objectives] == [approx([14, 7]), approx([-3, 21])]


@pytest.mark.parametrize(
    ("method", "optimum", "point"),
    [
        ("zimmermann", 0.725244073, [160.859135, 193.926081]),
        ("torabi-hassini[gamma=0.4, weights=[0.7, 0.3]]", 0.725244073, [160.859135, 193.926081]),
        ("werners", 0.725244073, [160.859135, 193.926081]),
        ("selim-ozkarahan[weights=[0.7, 0.3]]", 0.507670851, [160.859135, 193.926081]),
        ("augmented-max-min[weights=[0.7, 0.3]]", 0.732496513, [160.859135, 193.926081]),
        ("additive[weights=[7, 3]]", 0.758979592, [156, 200]),
        ("weighted-max-min[weights=[0.7, 0.3]]", 1.265083690, [150.438692, 227.806540]),
        ("fuzzy-goal", 0.006512991, [156, 200]),
        # These follow from the published front: (143, 265), (156, 200), (176, 175), (186, 171), (208, 167).
        ("goal[normalize=none]", 33 + 8, [176, 175]),
        ("goal[normalize=range]", 13 / 65 + 33 / 98, [156, 200]),
        ("goal[normalize=goal]", 33 / 143 + 8 / 167, [176, 175]),
        ("goal-minmax", 13 + 20 / 2.25, [156 + 20 / 2.25, 200 - 25 / 2.25]),
        ("chebyshev", 1 - 0.725244073, [160.859135, 193.926081]),
        ("weighted-sum[weights=[3, 1], normalize=none]", 668, [156, 200]),
        ("weighted-sum", 156 / 65 + 200 / 98, [156, 200]),
        ("epsilon-constraint[limits={z2=175}]", 176, [176, 175]),
        ("epsilon-constraint[objective=z2, limits=[166]]", 187.5, [166, 187.5]),
    ],
)
def test_aneja_nair(engine, method, optimum, point):
    result = fmolp.solve("aneja-nair", method, engine=engine)
    assert result.stages == approx([optimum], abs=1e-9) and values(result) == approx(point, abs=1e-6)


def test_aneja_nair_with_integer_flows(engine):
    result = fmolp.solve(as_integer(fmolp.load("aneja-nair")), "zimmermann", engine=engine)
    assert (result.level, values(result), result.engine) == (approx(5 / 7, abs=1e-12), [160, 195], "direct")
    assert (
        "handed over to the direct engine: the model has integer variables that are not binary" in result.notes
    ) == (engine == "decompose")


def test_tables_that_are_not_concave(engine):
    tables = [(143, 1), (150, 0.5), (170, 0.4), (208, 0)], [(167, 1), (200, 0.3), (265, 0)]
    piecewise, additive = fmolp.compare(
        with_tables(fmolp.load("aneja-nair"), *tables), ["piecewise", "additive"], engine=engine
    )
    assert (piecewise.level, values(piecewise)) == (approx(0.443029, abs=1e-6), approx([161.3942, 193.2572], abs=1e-4))
    assert (additive.stages, values(additive), additive.engine) == (
        approx([0.583573], abs=1e-6),
        approx([176, 175]),
        engine,
    )


def test_five_objectives(engine):
    rows = fmolp.compare("five-objectives", ["zimmermann", "two-phase"], engine=engine, ranges=True)
    ends = [fmolp.Membership(objective.membership) for objective in rows.objectives]
    assert [table.best for table in ends] == approx([700, 300, 450, 30, 25])
    assert [table.worst for table in ends] == approx([20, 100 / 3, 40, 75, 70])
    assert (rows[0].level, rows[0].worse_ties, rows[1].worse_ties) == (approx(0.5), True, False)
    assert [end for name in ("z1", "z2", "z3") for end in rows[0].ranges[name]] == approx(
        [371.36364, 400, 230.51948, 250, 245, 275]
    )
    assert (rows[1].stages, values(rows[1])) == (approx([0.5, 0.588899]), approx([400, 250, 275, 52.5, 47.5]))
    assert list(fmolp.solve("five-objectives", "two-phase", engine=engine).variables.values()) == approx(
        [25, 0, 50, 0], abs=1e-9
    )


def test_soft_constraints(engine):
    asked = ["verdegay[level=0]", "verdegay", "verdegay[level=1]", "zimmermann", "single"]
    rows = fmolp.compare("soft-constraints", asked, engine=engine)
    assert [row.objectives["z"] for row in rows] == approx([12.947368, 10.992968, 8.905767, 10.95923, 8.905767])
    assert rows[3].memberships == approx(dict.fromkeys(["z", "c1", "c2"], 0.5080818))
    stated = fmolp.solve(with_tables(fmolp.load("soft-constraints"), [(12, 0), (14, 1)]), "zimmermann", engine=engine)
    assert [stated.level, *values(stated)] == approx([0.1636364, 12.32727])


def test_ignizio(engine):
    result = fmolp.solve("ignizio", "goal-lexicographic", engine=engine)
    assert (result.stages, result.variables) == (approx([0, 600, 7], abs=1e-9), approx({"x1": 4, "x2": 0}, abs=1e-9))
    assert result.satisfaction is None


@pytest.mark.parametrize(("alpha", "cost"), [(0.4, 1089.812076), (0.7, 1155.467674), (1, 1226.852368)])
def test_jimenez(engine, alpha, cost):
    assert fmolp.solve("jimenez", "single", alpha=alpha, engine=engine).stages == approx([cost], abs=1e-6)


def test_lai_hwang(engine):
    result = fmolp.solve("lai-hwang", "zimmermann", engine=engine)
    assert (result.level, values(result)) == (approx(40 / 61, abs=1e-12), approx([24.262295, 8.262295, 16]))


def test_the_payoff_table_is_lexicographic(engine):
    rows = fmolp.compare("payoff-order", "zimmermann", engine=engine)
    assert np.array([objective.payoff for objective in rows.objectives]) == approx(
        np.array([[0, 4, 4], [1, 0, 9], [5, 5, 0]])
    )
    assert rows[0].level == approx(17 / 30, abs=1e-12)


def test_sakawa(engine):
    result = fmolp.solve("aneja-nair", "sakawa[reference=[1, 0.7], rho=0]", engine=engine)
    assert (result.stages, values(result)) == (approx([0.162175], abs=1e-6), approx([153.5414, 212.2932], abs=1e-4))


def test_leximin(engine):
    result, least_first = (
        fmolp.solve("five-objectives", "leximin", engine=engine),
        [0.5, 0.5, 0.558824, 0.573171, 0.8125],
    )
    assert sorted(result.memberships.values()) == approx(least_first, abs=1e-6)
    assert (result.stages, result.level) == (approx(least_first, abs=1e-6), approx(0.5))


@pytest.mark.parametrize(
    ("rule", "costs"),
    [
        ("possibility", [972.497435, 1069.951691]),
        ("necessity", [1179.684710, 1302.214156]),
        ("credibility", [1029.323843, 1251.331242]),
        ("expected-value", [1111.111111] * 2),
        ("graded-mean", [1111.764706] * 2),
        ("centroid", [1110.447761] * 2),
    ],
)
def test_more_rules_on_jimenez(engine, rule, costs):
    found = [fmolp.solve("jimenez", "single", defuzzify=rule, alpha=alpha, engine=engine) for alpha in (0.3, 0.8)]
    assert [result.objectives["cost"] for result in found] == approx(costs, abs=1e-6)


def test_a_rule_for_each_row(engine):
    instance = fmolp.load("jimenez")
    rows = replace(instance.rows, rules=(RowRule([0], "credibility", 0.9), RowRule([1], "possibility", 0.5)))
    assert fmolp.solve(replace(instance, rows=rows), "single", engine=engine).stages == approx([1028.083141], abs=1e-6)


def test_the_fuzzy_value_of_an_objective(engine):
    result = fmolp.solve("jimenez", "single", defuzzify="expected-value", engine=engine)
    assert result.fuzzy_objectives == {"cost": approx([1064.444444, 1111.111111, 1111.111111, 1157.777778])}
    assert fmolp.solve("aneja-nair", engine=engine).fuzzy_objectives == {}
