import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import fmolp
from fmolp.plugins.registry import methods
from fmolp.tasks.conformance import twin

from examples import ENGINES, FUZZY, enumerated, problems, values
from judging import judged, judges_at_least


@pytest.mark.slow
@settings(max_examples=20)
@given(problems(), st.sampled_from([(1e9, 0), (1e-9, 0), (1, 1e6), (-1, 0), (-1e9, 1e12)]), st.sampled_from(ENGINES))
def test_scaling_shifting_and_flipping_change_no_membership(instance, change, engine):
    for old, new in zip(
        *(fmolp.compare(item, FUZZY, engine=engine) for item in (instance, twin(instance, *change))), strict=True
    ):
        assert (old.status, new.status) == ("optimal", "optimal") or old.status == new.status == "infeasible"
        assert new.memberships == approx(old.memberships, abs=1e-7)


def gain_over(instance, result):
    """How much a plain LP can improve the sum of the objectives without worsening any."""
    signs = np.array([objective.sign for objective in instance.objectives])
    costs, matrix, rows = signs[:, None] * instance.costs.toarray(), instance.rows.matrix.toarray(), instance.rows
    sides = np.r_[rows.upper, -rows.lower, signs * values(result) + 1e-10]
    kept = np.isfinite(sides)
    bounds = np.c_[instance.variables.lower, instance.variables.upper]
    return (
        signs @ values(result)
        - linprog(costs.sum(axis=0), np.r_[matrix, -matrix, costs][kept], sides[kept], bounds=bounds).fun
    )


@pytest.mark.slow
@judges_at_least(150)
@settings(max_examples=12)
@given(problems(tables="any"), st.sampled_from(ENGINES))
def test_every_plan_is_efficient_and_none_beats_piecewise(instance, engine):
    rows = fmolp.compare(instance, "all", engine=engine)
    for row in rows:
        assert row.status == "optimal" or "out of reach" in row.notes[-1]
        if row.status == "optimal":
            judged()
            assert row.efficient and gain_over(instance, row) < 1e-6
            assert row.satisfaction <= rows["piecewise"].satisfaction + 1e-7


@pytest.mark.slow
@judges_at_least(10)
@settings(max_examples=20)
@given(problems(objectives=(2, 4), soft=True), st.floats(0, 1).map(lambda gamma: round(gamma, 2)))
def test_identities(instance, gamma):
    upper = 0.5 + gamma / 2
    asked = [
        f"werners[{gamma}]",
        f"torabi-hassini[{gamma}]",
        "torabi-hassini[1]",
        "piecewise",
        "torabi-hassini[0]",
        "additive",
    ]
    rows = fmolp.compare(instance, [*asked, f"selim-ozkarahan[{upper}]", f"torabi-hassini[{(2 * upper - 1) / upper}]"])
    if rows[0].status == "optimal":
        judged()
        for first, second, factor in zip(rows[::2], rows[1::2], (1, 1, 1, upper), strict=True):
            assert first.stages[0] == approx(factor * second.stages[0], abs=1e-8)
            assert values(first) == approx(values(second), abs=1e-6)
    else:
        assert rows[3].level == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", methods())
def test_every_built_in_conforms(name):
    needed = {"epsilon-constraint": "[limits={z2=200}]", "stem": "[relax=[{z2=1}]]", "chen-tsai": "[order=true]"}
    verdicts = {verdict.check: verdict for verdict in fmolp.conform(name + needed.get(name, "")).checks}
    assert [verdict for verdict in verdicts.values() if verdict.outcome == "fail"] == []
    assert verdicts["both engines"].outcome == verdicts["integer variables"].outcome == "pass"
    assert verdicts["scaled by 1e9"].outcome == (
        "pass" if name in [*FUZZY, "chen-tsai", "single", "verdegay"] else "skip"
    )


@judges_at_least(8)
@settings(max_examples=40)
@given(problems(objectives=(2, 4), tables="any", integer=True))
def test_leximin_is_the_best_of_all_plans_with_their_memberships_sorted(instance):
    comparison = fmolp.compare(instance, "leximin")
    tables = [objective.membership and fmolp.Membership(objective.membership) for objective in comparison.objectives]
    assert comparison.ok or "out of reach" in comparison[0].notes[-1]
    if comparison.ok and all(tables):
        judged()
        points = enumerated(instance)
        reached = np.all(
            [(z - t.worst) * (t.best - t.worst) >= -1e-9 for t, z in zip(tables, points.T, strict=True)], 0
        )
        grades = np.array([table(column) for table, column in zip(tables, points[reached].T, strict=True)]).T
        assert comparison[0].stages == approx(max(np.sort(grades).round(9).tolist()), abs=1e-7)


def test_leximin_says_why_it_skips_hundreds_of_memberships():
    soft = {f"c{number}": 1 for number in range(1, 301)}
    result = fmolp.solve(fmolp.Instance.from_arrays([[1]], np.ones((300, 1)), row_lower=2, tolerances=soft), "leximin")
    assert result.status == "skipped" and "at most 40, but there are 301" in result.notes[0]
