"""Curved memberships: the optimum is that of the curve itself."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp.engine.memberships.envelope import Envelope
from fmolp.plugins.shapes import shape_for

from examples import ENGINES, as_integer, enumerated, mixes, problems, two_sided, values, with_tables
from judging import judged, judges_at_least

both_engines = pytest.mark.parametrize("engine", ENGINES)

CURVES = {
    "hyperbolic": lambda d: 0.5 + np.tanh(3 - 6 * d) / 2,
    "hyperbolic[steepness=30]": lambda d: 0.5 + np.tanh(15 - 30 * d) / 2,
    "exponential": lambda d: (np.exp(-d) - np.exp(-1)) / (1 - np.exp(-1)),
    "exponential[s=-4]": lambda d: (np.exp(4 * d) - np.exp(4)) / (1 - np.exp(4)),
    "parabola": lambda d: 1 - d**2,
    "root": lambda d: 1 - np.sqrt(d),
    "stairs": lambda d: 1 - d + np.sin(4 * math.pi * d) / 14,
    "kinked": lambda d: np.clip(1.3 - 1.9 * d, 0.1, 0.9),
}
OWN = ["parabola", "root", "stairs", "kinked"]
CROSSING = [160.859135, 193.926081]
# The published front of aneja-nair, and a fine scan along it as distances from the best ends.
FRONT = np.array([(143, 265), (156, 200), (176, 175), (186, 171), (208, 167)])
COSTS = np.unique(np.r_[np.linspace(143, 208, 400_001), FRONT[:, 0]])
SCAN = (COSTS - 143) / 65, (np.interp(COSTS, *FRONT.T) - 167) / 98


@pytest.fixture(autouse=True)
def own_shapes(own_registry):
    for name in OWN:
        fmolp.shape(name)(CURVES[name])


def shaped(instance, *shapes):
    pairs = zip(instance.objectives, shapes, strict=True)
    return replace(instance, objectives=tuple(replace(objective, shape=shape) for objective, shape in pairs))


@both_engines
@pytest.mark.parametrize(
    ("shape", "level"), [("hyperbolic", 0.937199249), ("exponential", 0.619942019), ("parabola", 0.924509181)]
)
def test_max_min_on_aneja_nair(engine, shape, level):
    piecewise, zimmermann = fmolp.compare("aneja-nair", ["piecewise", "zimmermann"], shape=shape, engine=engine)
    assert (piecewise.level, values(piecewise)) == (approx(level, abs=3e-9), approx(CROSSING, abs=2e-6))
    assert (piecewise.engine, piecewise.efficient, piecewise.worse_ties) == (engine, True, False)
    assert (zimmermann.level, zimmermann.satisfaction) == (approx(0.725244073), approx(level))


@both_engines
def test_an_objectives_own_shape_wins_over_the_setting(engine):
    result = fmolp.solve(shaped(fmolp.load("aneja-nair"), "hyperbolic", None), shape="exponential", engine=engine)
    assert (result.level, values(result)) == (approx(0.7572245, abs=1e-7), approx([169.3384, 183.3270], abs=1e-4))


@both_engines
@pytest.mark.parametrize(
    ("shape", "optimum", "point", "within"),
    [("hyperbolic", 0.9374927, [160.2, 194.7], 0.06), ("exponential", 0.6304732, [156, 200], 1e-6)],
)
def test_additive_on_aneja_nair(engine, shape, optimum, point, within):
    result = fmolp.solve("aneja-nair", "additive[weights=[1, 1]]", shape=shape, engine=engine)
    assert (result.stages, values(result)) == (approx([optimum], abs=1e-7), approx(point, abs=within))


@pytest.mark.slow
@settings(max_examples=15)
@given(st.tuples(*[st.sampled_from(list(CURVES))] * 2), st.integers(1, 9), st.integers(0, 4), st.sampled_from(ENGINES))
def test_any_shapes_against_a_fine_scan_of_a_known_front(shapes, tenths, quarters, engine):
    weight, gamma = tenths / 10, quarters / 4
    method = f"torabi-hassini[gamma={gamma}, weights=[{weight}, {1 - weight}]]"
    result = fmolp.solve(shaped(fmolp.load("aneja-nair"), *shapes), method, engine=engine)

    def score(first, second):
        mu = CURVES[shapes[0]](first), CURVES[shapes[1]](second)
        return gamma * np.minimum(*mu) + (1 - gamma) * (weight * mu[0] + (1 - weight) * mu[1])

    z1, z2 = values(result)
    # The plan is on the front and scores what it claims, and no scanned plan scores more.
    assert z2 == approx(np.interp(z1, *FRONT.T), abs=1e-6)
    assert result.stages == approx([score(max(z1 - 143, 0) / 65, max(z2 - 167, 0) / 98)], abs=1e-6)
    assert result.stages[0] >= score(*SCAN).max() - 1e-7


@pytest.mark.parametrize("shape", CURVES)
def test_the_bounds_enclose_the_curve_and_meet_it_where_asked(shape):
    envelope, distances = Envelope(shape_for(shape)), np.linspace(0, 1, 20_001)
    for distance in (0.013, 0.37, 0.81):
        while envelope.refine(distance, (1, -1)):
            pass
        below, above = (np.array(points).T for points in (envelope.below(), envelope.above()))
        assert np.interp(distance, *above) - np.interp(distance, *below) < 1e-8
        assert (np.interp(distances, *below) - 1e-8 <= CURVES[shape](distances)).all()
        assert (np.interp(distances, *above) + 1e-8 >= CURVES[shape](distances)).all()


@pytest.mark.slow
@judges_at_least(5)
@settings(max_examples=16)
@given(two_sided(problems(objectives=(2, 3), tables=None, integer=True), tables=True), st.sampled_from(list(CURVES)))
def test_against_all_plans_of_an_integer_model(instance, shape):
    points, grades = enumerated(instance), []
    for objective, column in zip(instance.objectives, points.T, strict=True):
        table = np.array(objective.membership.points)
        straight = np.interp(column, *table.T, left=-1 + 2 * table[0, 1], right=-1 + 2 * table[-1, 1])
        bent = CURVES[shape](1 - straight.clip(0)) if np.isin(table[:, 1], (0, 1)).all() else straight
        grades.append(np.where(straight < 0, -np.inf, bent))
    equal = f"additive[weights={[1] * len(grades)}]"
    additive, two_phase = fmolp.compare(instance, [equal, "two-phase"], shape=shape)
    if np.isfinite(best := np.mean(grades, axis=0).max()):
        assert [additive.stages[0], two_phase.level] == approx([best, np.min(grades, axis=0).max()], abs=1e-7)
        judged()
    else:
        assert additive.status == two_phase.status == "infeasible"


@pytest.mark.slow
def test_integer_flows():
    result = fmolp.solve(as_integer(fmolp.load("aneja-nair")), shape="hyperbolic")
    assert (result.level, values(result)) == (approx(CURVES["hyperbolic"](2 / 7), abs=1e-9), [160, 195])


@pytest.mark.slow
@settings(max_examples=8)
@given(
    st.one_of(problems(objectives=(2, 3), soft=True), two_sided(problems(objectives=(2, 3)))),
    st.sampled_from(list(CURVES)),
)
def test_both_engines_agree(instance, shape):
    asked = ["piecewise", "additive"]
    for one, other in zip(*(fmolp.compare(instance, asked, engine=e, shape=shape) for e in ENGINES), strict=True):
        assert one.status == other.status != "failed", one.notes + other.notes
        assert one.stages == approx(other.stages, abs=1e-6) and one.efficient == other.efficient is not False
        assert one.memberships == approx(other.memberships, abs=1e-3)


@both_engines
def test_the_ends_stay_where_the_line_had_them(engine):
    line, hyperbolic = mixes([(0, 10), (10, 0)]), CURVES["hyperbolic"]
    options = {"shape": "hyperbolic", "engine": engine}
    # The best of z1 is not worth passing the worst end of z2 for, where the curve is still above 0.
    result = fmolp.solve(with_tables(line, [(0, 1), (10, 0)], [(0, 1), (6, 0)]), "additive[weights=[1, 0]]", **options)
    assert (values(result), result.memberships["z2"]) == (approx([4, 6]), approx(hyperbolic(1)))
    # Beyond the best end the curve is level.
    result = fmolp.solve(with_tables(line, [(7, 1), (10, 0)], [(7, 1), (10, 0)]), ranges=True, **options)
    assert (result.level, result.ranges["z1"]) == (approx(hyperbolic(0)), approx([3, 7]))
    # The closest plan is that of the straight lines.
    result = fmolp.solve(with_tables(line, [(0, 1), (2, 0)], [(0, 1), (6, 0)]), **options)
    assert (result.level, result.satisfaction, values(result)) == (0, 0, approx([2.5, 7.5]))


@both_engines
def test_a_table_with_inner_points_stays_as_it_is(engine):
    assert fmolp.solve("table3", shape="hyperbolic", engine=engine).level == approx(0.9493589, abs=5e-8)


@both_engines
def test_the_range_of_a_slack_objective_ends_on_the_curve(engine):
    instance = mixes([(5, 0), (5, 10)], memberships={"z1": [(0, 1), (10, 0)], "z2": [(0, 1), (10, 0)]})
    result = fmolp.solve(shaped(instance, None, "parabola"), engine=engine, ranges=True)
    assert (result.ranges["z2"], result.worse_ties) == (approx([0, 10 * math.sqrt(0.5)], abs=1e-6), True)


@both_engines
@pytest.mark.parametrize("shape", [pytest.param("hyperbolic", marks=pytest.mark.slow), "exponential", "parabola"])
def test_a_curve_that_is_not_pushed_up_is_exact(engine, shape):
    @fmolp.method("own")
    def own(program):
        program.require(program.memberships()[0] <= float(CURVES[shape](0.3)))
        program.minimize(program.objectives[0].value)

    assert values(fmolp.solve(mixes([(0, 10), (10, 0)]), "own", shape=shape, engine=engine)) == approx([3, 7], abs=1e-6)


def test_each_side_of_a_two_sided_goal_is_bent():
    comparison = fmolp.compare("narasimhan-1980", "piecewise", shape="parabola")
    assert (comparison[0].level, values(comparison[0])) == (approx(1 - 0.04**2), approx([630.4, 5.92, 3.92], abs=1e-5))
    profit = comparison.objectives[0]
    drawn = np.array(profit.curve)
    assert profit.shape == "parabola" and drawn[:, 1] == approx(1 - ((drawn[:, 0] - 630) / 10) ** 2)
    assert (drawn[0, 0], drawn[-1, 0]) == (620, 640)


def test_an_unknown_shape_names_its_objective():
    with pytest.raises(fmolp.InputError, match="objective z2: unknown shape 'hyperbola'"):
        fmolp.compare(shaped(fmolp.load("aneja-nair"), None, "hyperbola"))


@both_engines
@pytest.mark.parametrize("shapes", [("hyperbolic", "hyperbolic"), ("exponential[2]", "exponential[-2]")])
def test_curves_that_cancel_along_a_straight_front_tie_all_along_it(engine, shapes):
    instance = shaped(mixes([(0, 10), (10, 0)]), *shapes)
    for row in fmolp.compare(instance, ["additive", "werners[0]"], engine=engine, ranges=True):
        assert (row.stages, values(row)) == (approx([0.5], abs=1e-8), approx([0, 10], abs=1e-6))
        assert row.ranges["z1"] == approx([0, 10], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("bulge", "weight"), [(0, 0.501), (-1e-4, 0.5), (0.02, 0.49)])
def test_curves_that_all_but_cancel(bulge, weight):
    front, tables = np.array([(0, 1 - bulge), (0.3, 0.7 - 2 * bulge), (1 - bulge, 0)]), [[(0, 1), (1, 0)]] * 2
    result = fmolp.solve(with_tables(mixes(front), *tables), f"additive[[{weight}, {1 - weight}]]", shape="hyperbolic")
    shares = np.linspace(0, 1, 100_001)[:, None]
    plans = np.vstack([a + shares * (b - a) for a, b in combinations(front, 2)])
    scores = CURVES["hyperbolic"](plans[(plans <= 1).all(axis=1)]) @ [weight, 1 - weight]
    assert result.stages == approx([scores.max()], abs=1e-6)


def test_a_worse_plan_that_only_the_bound_on_the_curve_accepts_is_no_tie():
    """At 4.5 the exponential is 0.43, under the level of 0.5, while the chord above it is at 0.55."""
    tables = {"z1": [(0, 1), (10, 0)], "z2": [(0, 1), (10, 0)]}
    for worse, is_tie in ((4.5, False), (3, True)):
        instance = shaped(mixes([(5, 0), (5, worse)], memberships=tables, integer=True), None, "exponential")
        assert fmolp.solve(instance).worse_ties is is_tie


def test_a_bound_that_stays_open_gives_the_best_plan_with_its_gap(monkeypatch):
    monkeypatch.setattr("fmolp.engine.solving._MOST_REFINEMENTS", 2)
    result = fmolp.solve("aneja-nair", "additive[weights=[1, 1]]", shape="hyperbolic")
    assert result.status == "limit" and "still open after 2 rounds" in result.notes[0]
    assert result.stages == approx([np.mean(list(result.memberships.values()))])
    assert result.stages[0] < 0.9374927 < result.bound < 0.94
