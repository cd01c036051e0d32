"""Goals that can be missed on both sides, and soft equalities with a tolerance for each side."""

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp import InputError, Instance

from examples import ENGINES, enumerated, mixes, problems, two_sided, values
from judging import judged, judges_at_least

both_engines = pytest.mark.parametrize("engine", ENGINES)


@both_engines
def test_dewright(engine):
    result = fmolp.solve("dewright", "goal", engine=engine)
    assert (result.stages, result.variables) == (
        approx([50 / 3]),
        approx({"x1": 25 / 3, "x2": 0, "x3": 5 / 3}, abs=1e-9),
    )
    assert (result.objectives["workforce"], result.efficient, result.engine) == (approx(145 / 3), True, engine)


@both_engines
def test_narasimhan(engine):
    result = fmolp.solve("narasimhan-1980", "piecewise", engine=engine)
    assert (result.level, result.variables) == (approx(0.96), approx({"x1": 5.92, "x2": 3.92}))
    assert (values(result), result.satisfaction, result.engine) == (approx([630.4, 5.92, 3.92]), approx(0.96), engine)


def line(**options):
    """One variable, from 0 to 10, that is to be near 4 and also great."""
    options = {"goals": {"z1": 4}, "upper": 10, **options}
    return Instance.from_arrays([[1], [1]], senses=["near", "max"], **options)


@both_engines
def test_without_a_table_each_side_runs_to_the_largest_distance_in_the_payoff_table(engine):
    rows = fmolp.compare(line(constants=[100, 0], goals={"z1": 104}), ["piecewise", "single"], engine=engine)
    near = rows.objectives[0]
    assert np.array(near.membership) == approx(np.array([[98, 0], [104, 1], [110, 0]]))
    assert (near.ideal, near.worst, near.payoff, rows.objectives[1].payoff) == (
        approx(104),
        approx(110),
        approx([104, 4]),
        approx([110, 10]),
    )
    assert (rows[0].level, values(rows[0])) == (approx(0.5), approx([107, 7]))
    widest = fmolp.compare(line(goals={"z1": 8}), "piecewise", bounds="anti-ideal", engine=engine).objectives[0]
    assert np.array(widest.membership) == approx(np.array([[0, 0], [8, 1], [16, 0]]))


@both_engines
def test_a_flat_top_is_the_goal_and_under_goes_before_over(engine):
    instance = Instance.from_arrays([[1]], senses="near", memberships={"z1": [(1, 0), (3, 1), (5, 1), (9, 0)]})
    for row in fmolp.compare(instance, ["goal", "piecewise", "single"], engine=engine, ranges=True):
        assert (values(row), row.ranges["z1"], row.efficient, row.worse_ties) == (
            approx([3]),
            approx([3, 5]),
            True,
            False,
        )
    whole = Instance.from_arrays([[2]], senses="near", goals={"z1": 5}, integer=True)
    result = fmolp.solve(whole, "single", engine=engine, ranges=True)
    assert (result.stages, values(result), result.ranges["z1"]) == (approx([1]), [4], [4, 6])


def test_a_plan_on_the_far_side_of_the_goal_dominates_none():
    """3 is nearer to the goal of 4 than 7 is, but does not lie between the two."""
    options = {"senses": "near", "goals": {"z1": 4}, "weights": {"z1": (9, 1)}, "integer": True}
    result = fmolp.solve(mixes([(3,), (7,), (8,)], **options), "goal")
    assert (result.stages, values(result), result.efficient) == (approx([3]), [7], True)


@both_engines
def test_the_closest_plan_where_a_side_is_out_of_reach(engine):
    instance = line(memberships={"z1": [(2, 0), (4, 1), (5, 0)], "z2": [(7, 0), (9, 1)]})
    piecewise, additive = fmolp.compare(instance, ["piecewise", "additive"], engine=engine)
    # (5 - x) / 1 = (x - 7) / 2
    assert (piecewise.level, values(piecewise), additive.status) == (0, approx([17 / 3] * 2), "infeasible")
    assert "out of reach together" in additive.notes[0] and "z1 (2 to 5) and z2 (7)" in additive.notes[0]


@both_engines
def test_a_method_written_for_min_and_max_runs_unchanged(engine):
    @fmolp.method("textbook")
    def textbook(program):
        unwanted = []
        for objective in program.objectives:
            assert objective.sense in ("min", "max")
            under, over = (program.variable(f"{side}_{objective.name}", lower=0) for side in ("under", "over"))
            program.require(objective.value + under - over == objective.target)
            unwanted.append(objective.weight * (over if objective.sense == "min" else under))
        program.minimize(sum(unwanted))

    own, goal = fmolp.compare("dewright", ["textbook", "goal[weights=[5, 3, 3]]"], engine=engine)
    assert (own.stages, values(own)) == (approx([175 / 9]), approx(values(goal))) and goal.stages == approx([175 / 9])


@both_engines
@pytest.mark.parametrize(
    ("body", "optimum", "value"),
    [
        (lambda p: p.maximize(p.objectives[0].value), 6, 10),
        (lambda p: (p.require(p.objectives[0].value >= 3), p.minimize(p.objectives[0].value)), 3, 7),
        (lambda p: (p.require(p.memberships()[0] == 0.5), p.minimize(p.objectives[1].value)), 2.5, 2.5),
        (lambda p: (p.require(p.memberships()[0] <= 0.25), p.minimize(p.objectives[0].value)), 2.25, 1.75),
    ],
)
def test_a_distance_or_membership_that_is_pushed_the_wrong_way_is_exact(engine, body, optimum, value):
    fmolp.method("own")(lambda program: body(program))
    instance = line(memberships={"z1": [(1, 0), (4, 1), (9, 0)], "z2": [(0, 0), (10, 1)]})
    result = fmolp.solve(instance, "own", engine=engine)
    assert (result.stages, result.objectives["z1"]) == (approx([optimum]), approx(value))


@both_engines
@pytest.mark.parametrize(
    ("tolerance", "sense", "full", "half"),
    [((2, 6), "min", 18, 19), ((2, 6), "max", 26, 23), ((0, 6), "min", 20, 20), ((2, 0), "min", 18, 19)],
)
def test_unequal_tolerances(engine, tolerance, sense, full, half):
    instance = Instance.from_arrays(
        [[1]], [[1]], row_lower=20, row_upper=20, senses=sense, tolerances={"c1": tolerance}
    )
    rows = fmolp.compare(instance, ["verdegay[0]", "zimmermann", "single"], engine=engine)
    assert [row.objectives["z1"] for row in rows] == approx([full, half, 20])
    assert rows[1].memberships["c1"] == approx(0.5 if full != 20 else 1)


def test_fuzzy_coefficients_are_read_as_in_an_equality():
    instance = Instance.from_arrays([[(6, 12, 30)]], senses="near", goals={"z1": 0}, lower=1)
    for rule, value in {"lai-hwang": 13, "weighted-mean": 13, "necessity": 15, "jimenez": 15}.items():
        result = fmolp.solve(instance, "single", defuzzify=rule)
        assert (result.objectives, result.fuzzy_objectives) == ({"z1": approx(value)}, {"z1": [6, 12, 12, 30]})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"memberships": {"z1": [(0, 0), (5, 1), (9, 0)]}},
            "the goal 4 is outside the peak of its membership, which is at 5",
        ),
        ({"memberships": {"z1": [(4, 1), (9, 0)]}}, "must rise to 1 and fall to 0"),
        ({"memberships": {"z2": [(0, 0), (5, 1), (9, 0)]}}, "suits only a near objective"),
        ({"weights": {"z1": (1, -2)}}, "0 or more"),
        ({"goals": {}}, "needs a goal or a membership"),
    ],
)
def test_nonsense_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        line(**options)


def misses(instance, points):
    """How far each point is under and over each goal; a one-sided objective is always over, by its outcome."""
    under, over = np.zeros((2, *points.shape))
    for g, objective in enumerate(instance.objectives):
        if objective.sense == "near":
            full = [value for value, level in objective.membership.points if level == 1]
            under[:, g], over[:, g] = (min(full) - points[:, g]).clip(0), (points[:, g] - max(full)).clip(0)
        else:
            over[:, g] = objective.sign * points[:, g]
    return under, over


@pytest.mark.slow
@judges_at_least(40)
@settings(max_examples=15)
@given(two_sided(problems(objectives=(1, 3), tables=None, integer=True), tables=True))
def test_against_all_plans_of_an_integer_model(instance):
    points, objectives = enumerated(instance), instance.objectives
    under, over = misses(instance, points)
    grades = np.array(
        [np.interp(z, *zip(*o.membership.points, strict=True)) for o, z in zip(objectives, points.T, strict=True)]
    ).T
    reached = np.ones(len(points), bool)
    costs = np.zeros(len(points))
    for g, objective in enumerate(objectives):
        ends = [value for value, _ in objective.membership.points]
        reached &= (objective.sense == "min" or points[:, g] >= ends[0]) & (
            objective.sense == "max" or points[:, g] <= ends[-1]
        )
        target = 0 if objective.sense == "near" else objective.sign * objective.membership.aspiration
        costs += np.c_[under[:, g], (over[:, g] - target).clip(0)] @ objective.side_weights
    scores = {
        "goal": costs,
        "single[z1]": (under + over)[:, 0],
        "piecewise": np.where(reached, -grades.min(axis=1), np.inf),
        "additive[weights=[" + "1," * len(objectives) + "]]": np.where(reached, -grades.mean(axis=1), np.inf),
    }
    sides = np.c_[under, over]
    for row, score in zip(fmolp.compare(instance, list(scores), ranges=True), scores.values(), strict=True):
        if not np.isfinite(score.min()):
            assert "out of reach" in row.notes[0]
            continue
        judged()
        optimal = np.flatnonzero(score <= score.min() + 1e-9)
        first = min(optimal, key=lambda plan: (*(under + over)[plan], *points[plan]))
        assert (abs(row.stages[0]), values(row)) == (approx(abs(score.min()), abs=1e-7), approx(points[first].tolist()))
        assert list(row.memberships.values()) == approx(grades[first].tolist(), abs=1e-9)
        better, worse = (
            (sign * (sides - sides[first]) >= 0).all(axis=1) & (sides != sides[first]).any(axis=1) for sign in (-1, 1)
        )
        assert (row.efficient, row.worse_ties) == (not better.any(), worse[optimal].any())
        assert np.array(list(row.ranges.values())) == approx(
            np.c_[points[optimal].min(axis=0), points[optimal].max(axis=0)]
        )


@pytest.mark.slow
@settings(max_examples=10)
@given(two_sided(problems(objectives=(1, 3), soft=True)), st.sampled_from(["stated", "payoff", "anti-ideal"]))
def test_both_engines_agree(instance, bounds):
    asked = ["piecewise", "additive", "goal", "chebyshev", "single[z1]"]
    for one, other in zip(
        *(fmolp.compare(instance, asked, engine=e, bounds=bounds, ranges=True) for e in ENGINES), strict=True
    ):
        assert one.status == other.status != "failed", one.notes + other.notes
        assert (one.stages, one.objectives) == (approx(other.stages, abs=1e-7), approx(other.objectives, abs=1e-6))
        assert (one.efficient, one.worse_ties) == (other.efficient, other.worse_ties) and one.efficient is not False
        assert all(ends == approx(other.ranges[name], abs=1e-6) for name, ends in (one.ranges or {}).items())


@pytest.mark.parametrize(
    ("shape", "row", "kinds"),
    [
        ("linear", "piecewise,0.96,630.4,5.92,3.92", []),
        ("hyperbolic", "piecewise,0.99601,630.400,5.9200,3.9200", []),
        ("hyperbolic", "piecewise,0.96000,630.400,5.9200,3.9200", ["wrong-level"]),
        ("hyperbolic", "piecewise,0.99184,630.000,5.8000,4.1500", ["dominated", "not-optimal"]),
        ("linear", "piecewise,0.875,630.000,6.0000,3.7500", ["not-optimal"]),
        ("linear", "goal,,630.000,6.0000,4.0000", ["unattainable"]),
    ],
)
def test_a_published_row_is_audited_on_both_sides_and_on_the_curve(write, shape, row, kinds):
    table = write("paper.csv", f"method,level,profit,sales1,sales2\n{row}\n")
    assert [finding.kind for finding in fmolp.audit("narasimhan-1980", table, shape=shape).findings] == kinds


@pytest.mark.parametrize(("shape", "level"), [("linear", 0.96), ("hyperbolic", 0.5 + np.tanh(6 * 0.46) / 2)])
def test_an_exported_program_has_the_methods_optimum(tmp_path, shape, level):
    fmolp.export("narasimhan-1980", tmp_path / "p.lp", method="piecewise", shape=shape)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "p.lp"))
    solver.run()
    assert solver.getObjectiveValue() == approx(level, abs=1e-6)
