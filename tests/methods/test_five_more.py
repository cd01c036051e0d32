"""lp-metric, extended-goal, reference-point, stem and chen-tsai: known answers, identities, and a plain oracle."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fmolp

from examples import mixes, values

ENGINES = ["direct", "decompose"]
ANEJA_NAIR = [(143, 265), (156, 200), (176, 175), (186, 171), (208, 167)]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("method", "optimum", "z", "within"),
    [
        ("lp-metric", 0.278673422, (176, 175), 1e-6),
        ("lp-metric[p=2]", 0.040533752, (164.04, 189.95), 5e-3),
        ("lp-metric[p=2, normalize=range]", 0.149674687, (159.05, 196.19), 5e-3),
        ("reference-point[reference=[170, 200], rho=0]", -0.097629010, (163.654114, 190.432357), 1e-6),
        ("reference-point[reference={z2=200, z1=170}, rho=0]", -0.097629010, (163.654114, 190.432357), 1e-6),
        ("stem[relax=[{z2=10}]]", (155.214784 - 143) / 65, (155.214784, 203.926081), 1e-6),
        ("extended-goal", 197 / 6, (164.888889, 188.888889), 1e-6),
    ],
)
def test_known_answers_on_aneja_nair(engine, method, optimum, z, within):
    (result,) = fmolp.compare("aneja-nair", method, engine=engine)
    assert (result.status, result.efficient) == ("optimal", True)
    assert result.stages == [pytest.approx(optimum, abs=5e-9)] and values(result) == pytest.approx(z, abs=within)


def test_stem_keeps_every_step():
    (result,) = fmolp.compare("aneja-nair", "stem[relax=[{z2=10}, {z1=20.785216}]]")
    assert [step["step"] for step in result.steps] == ["Chebyshev", "Relax z2 by 10", "Relax z1 by 20.785216"]
    reached = [list(step["objectives"].values()) for step in result.steps]
    assert reached == [pytest.approx(z) for z in ((160.859135, 193.926081), (155.214784, 203.926081), (176, 175))]
    assert values(result) == reached[-1]


def tiwari():
    goals = [[4, 2, 8, 1], [4, 7, 6, 2], [1, -6, 5, 10], [5, 3, 0, 2], [4, 4, 4, 0]]
    rows = [[7, 5, 3, 2], [7, 1, 6, 6], [1, 1, 2, 6], [9, 1, 0, 6]]
    ends = [(35, 55), (100, 40), (120, 70), (70, 30), (40, 10)]
    tables = {f"z{number}": [(best, 1), (worst, 0)] for number, (best, worst) in enumerate(ends, 1)}
    senses = ["min", "max", "max", "max", "max"]
    instance = fmolp.Instance.from_arrays(goals, rows, row_upper=[98, 117, 130, 105], senses=senses, memberships=tables)
    ranked = zip(instance.objectives, (1, 2, 1, 3, 3), strict=True)
    return replace(instance, objectives=tuple(replace(item, priority=rank) for item, rank in ranked))


@pytest.mark.parametrize("engine", ENGINES)
def test_chen_tsai_keeps_the_order_on_the_true_memberships(engine):
    (result,) = fmolp.compare(tiwari(), "chen-tsai[order=true]", engine=engine)
    assert list(result.memberships.values()) == pytest.approx([1, 0.863577, 0.863577, 0.675420, 0.806898], abs=1e-6)


@pytest.mark.parametrize("floors", ["[0.9, 0]", "{z1=0.9}"])
def test_chen_tsai_holds_its_floors(floors):
    # z1 = 208 - 0.9 * 65 lies on the front's first segment, where z2 = 265 - 5 (z1 - 143).
    assert values(fmolp.compare("aneja-nair", f"chen-tsai[floors={floors}]")[0]) == pytest.approx([149.5, 232.5])


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("chen-tsai", "floors or order is needed"),
        ("chen-tsai[floors={z3=0.5}]", "z3"),
        ("stem", "relax is needed"),
        ("stem[relax=[{z9=1}]]", "z9"),
        ("stem[relax=[{z1=-1}]]", "greater than or equal to 0"),
        ("lp-metric[p=0.5]", "greater than or equal to 1"),
        ("lp-metric[p=5000]", "use p=inf"),
        ("reference-point[reference=[1]]", "needs one for each of: z1, z2"),
    ],
)
def test_a_bad_parameter_is_named(method, words):
    with pytest.raises(fmolp.InputError, match=words):
        fmolp.compare("aneja-nair", method)


def test_all_has_only_those_that_need_no_parameter():
    methods = {result.method for result in fmolp.compare("aneja-nair", "all")}
    assert {"lp-metric", "extended-goal", "reference-point"} <= methods and not {"stem", "chen-tsai"} & methods


@pytest.mark.parametrize("instance", ["aneja-nair", "five-objectives", "zimmermann-1978", "narasimhan-1980"])
@pytest.mark.parametrize(
    ("method", "equal", "same_optimum"),
    [
        ("lp-metric[normalize=range]", "weighted-sum", False),
        ("lp-metric[p=inf, normalize=range]", "chebyshev", True),
        ("extended-goal[balance=0]", "goal", True),
        ("extended-goal[balance=1]", "goal-minmax", True),
    ],
)
def test_identities(instance, method, equal, same_optimum):
    first, second = (fmolp.compare(instance, one)[0] for one in (method, equal))
    assert values(first) == pytest.approx(values(second))
    assert not same_optimum or first.stages == pytest.approx(second.stages)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("p", [1.01, 1.5, 3, 12, 80])
@pytest.mark.parametrize("weights", [(1, 1), (1000, 1), (1, 0)])
def test_lp_metric_against_a_search_along_the_published_front(engine, p, weights):
    def root_of_sum(z1):
        distances = (np.array([z1, np.interp(z1, *np.transpose(ANEJA_NAIR))]) - [143, 167]) / [143, 167]
        return float(np.dot(weights, distances**p)) ** (1 / p)

    best = minimize_scalar(root_of_sum, bounds=(143, 208), options={"xatol": 1e-11})
    least = min(best.fun, *(root_of_sum(z1) for z1, _ in ANEJA_NAIR))
    (result,) = fmolp.compare("aneja-nair", f"lp-metric[p={p}, weights={list(weights)}]", engine=engine)
    assert result.stages[0] ** (1 / p) == pytest.approx(least, rel=1e-7, abs=1e-12)


def test_lp_metric_may_end_beyond_the_payoff_tables_worst():
    # The table's rows are the first three points, so its worst is 10 throughout. The fourth is nearest to the ideal.
    points = [(1, 10, 10), (10, 1, 10), (10, 10, 1), (1.5, 1.5, 11)]
    costs = np.transpose(points)
    instance = fmolp.Instance.from_arrays(costs, np.ones(4), row_lower=1, row_upper=1, integer=True)
    (result,) = fmolp.compare(instance, "lp-metric[p=2]")
    assert values(result) == pytest.approx(points[3]) and result.stages == [pytest.approx(100.5)]


def test_an_ideal_of_zero_is_no_divisor():
    (result,) = fmolp.compare(mixes([(0, 30), (10, 10)]), "lp-metric[p=2]")
    # With d = (10 t, 2 - 2 t), the least of 100 t² + 4 (1 - t)² is 400 / 104.
    assert result.stages == [pytest.approx(400 / 104)] and "divided by 1" in result.notes[0]


def test_a_two_sided_goals_reference_is_a_value_and_no_distance():
    default, stated = fmolp.compare("narasimhan-1980", ["reference-point", "reference-point[reference={profit=630}]"])
    assert stated.objectives == pytest.approx(default.objectives)
