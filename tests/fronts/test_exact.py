"""`front --exact`, against published fronts and an oracle that lists every basic solution."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy.optimize import linprog
from scipy.spatial import QhullError
from scipy.spatial.distance import cdist

import fmolp
from fmolp.fronts import benson, hull
from fmolp.search.decomposition.restriction import Restriction
from fmolp.solvers.budget import Budget

from examples import ENGINES, as_integer, mixes, problems
from outside import shared, solver


def shortfall(point, others):
    """The least t for which some mix of the others is nowhere worse than the point plus t."""
    count = len(others)
    found = linprog(
        np.r_[np.zeros(count), 1],
        A_ub=np.c_[others.T, -np.ones(len(point))],
        b_ub=point,
        A_eq=[np.r_[np.ones(count), 0]],
        b_eq=[1],
        bounds=[*[(0, None)] * count, (None, None)],
    )
    return found.fun


def vertices_among(points):
    """Of outcomes to minimise: those that no mix of the others equals or dominates."""
    points = np.unique(np.round(points, 9) + 0.0, axis=0)
    points = points[[((points <= point).all(axis=1)).sum() == 1 for point in points]]
    if len(points) == 1:
        return points
    return points[[shortfall(point, np.delete(points, index, 0)) > 1e-7 for index, point in enumerate(points)]]


def basic_solutions(instance):
    """Every choice of as many bounds and rows as there are variables, solved, and kept where it is feasible."""
    variables, rows = instance.variables, instance.rows
    normals = np.vstack([np.eye(len(variables)), rows.matrix.toarray()])
    lower, upper = np.r_[variables.lower, rows.lower], np.r_[variables.upper, rows.upper]
    plans = []
    for chosen in map(list, combinations(range(len(normals)), len(variables))):
        if abs(np.linalg.det(normals[chosen])) > 0.5:
            sides = [{bound for bound in (lower[i], upper[i]) if np.isfinite(bound)} for i in chosen]
            plans.append(np.linalg.solve(normals[chosen], np.array(list(product(*sides))).T).T)
    plans = np.vstack(plans)
    activity = plans @ normals.T
    return plans[((lower - 1e-9 <= activity) & (activity <= upper + 1e-9)).all(axis=1)]


def assert_same_points(points, expected, within=1e-7):
    assert len(points) == len(expected)
    assert cdist(expected, points, "chebyshev").min(axis=1).max() <= within


def sphere(count, objectives, seed=0):
    """Points of the unit sphere around (1, ..., 1) that face the origin. Each is a vertex."""
    directions = abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return 1 - directions / np.linalg.norm(directions, axis=1, keepdims=True)


def check_against_the_oracle(instance, engine):
    signs = np.array([objective.sign for objective in instance.objectives])
    front = fmolp.front(instance, exact=True, engine=engine)
    assert (front.status, front.exact, front.shape) == ("optimal", True, "vertices")
    assert_same_points(front.points * signs, vertices_among(basic_solutions(instance) @ instance.costs.T * signs))


@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=8)
@given(instance=problems(objectives=(3, 6), tables=None))
def test_degenerate_lps_equal_the_oracle(engine, instance):
    check_against_the_oracle(instance, engine)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@settings(max_examples=40)
@given(instance=problems(objectives=(3, 6), tables=None))
def test_many_degenerate_lps_equal_the_oracle(engine, instance):
    check_against_the_oracle(instance, engine)


GRID = [point for point in product(range(5), repeat=3) if sum(point) == 4]
AWKWARD = {
    "a triangle full of points": (GRID[::-1], 4 * np.eye(3)),
    "a line in space": ([(1, 1, 5), (0, 2, 5), (2, 0, 5)], [(0, 2, 5), (2, 0, 5)]),
    "an objective twice": ([(0, 4, 0), (1, 1, 1), (4, 0, 4), (3, 3, 3)], [(0, 4, 0), (1, 1, 1), (4, 0, 4)]),
    "no range in the payoff table": ([(0, 9, 0), (9, 0, 0), (1, 1, 500)], [(0, 9, 0), (9, 0, 0), (1, 1, 500)]),
    "weakly efficient plans far away": (
        [(0, 4, 1e7), (1, 1, 1e7), (0, 4, 0), (1, 1, 1), (4, 0, 0)],
        [(0, 4, 0), (1, 1, 1), (4, 0, 0)],
    ),
    "one point": ([(1, 2, 3), (2, 3, 4)], [(1, 2, 3)]),
    "a vertex that barely stands out": ([*np.eye(3), [1 / 3 - 1e-8] * 3], [*np.eye(3), [1 / 3 - 1e-8] * 3]),
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", AWKWARD)
def test_flat_and_awkward_fronts(engine, name):
    points, expected = AWKWARD[name]
    front = fmolp.front(mixes(points), exact=True, engine=engine)
    assert front.exact
    assert_same_points(front.points, expected, 1e-9)


def test_units_and_senses_do_not_matter():
    points, factors = sphere(40, 3), np.array([1e9, -1e-6, 1])
    instance = mixes(points * factors, senses=["min", "max", "min"], constants=[0, 0, 1e6])
    assert_same_points((np.array(fmolp.front(instance, exact=True).points) - [0, 0, 1e6]) / factors, points)


@pytest.mark.parametrize("objectives", [4, 5, 6])
def test_every_point_of_a_sphere_is_found(objectives):
    points = sphere(14, objectives)
    assert_same_points(fmolp.front(mixes([*points, *(points + 0.4)]), exact=True).points, points)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_other_solvers(name):
    points = sphere(8, 3).round(3)
    front = fmolp.front(mixes([*points, points[0] + [0, 0, 1]]), exact=True, solver=solver(name))
    assert front.exact
    assert_same_points(front.points, points, 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["10-12-844-a", "22-8-25-a"])
@pytest.mark.parametrize("objectives", [3, 4, 5, 6])
def test_published_fronts_in_their_first_objectives(name, objectives):
    """Csirmaz's fronts have 10 and 22 objectives. Those of fewer are among their vertices' first figures."""
    lines = shared("corpus", "inner", f"{name}.res").read_text().splitlines()
    published = np.array([[float(Fraction(word)) for word in line.split()[1:]] for line in lines if line[:1] == "V"])
    whole = fmolp.load(shared("corpus", "inner", f"{name}.vlp"))
    instance = replace(whole, objectives=whole.objectives[:objectives], costs=whole.costs[:objectives])
    front = fmolp.front(instance, exact=True)
    assert front.exact
    assert_same_points(front.points, vertices_among(published[:, :objectives]))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("tolerance", [0.1, 0.02])
def test_a_tolerance_is_kept(engine, tolerance):
    points = np.vstack([sphere(120, 3), 1 - np.eye(3)])
    front = fmolp.front(mixes(points * [1e6, 1, 3]), exact=True, tolerance=tolerance, engine=engine)
    kept = np.array(front.points) / [1e6, 1, 3]
    assert not front.exact and len(kept) < 80 and cdist(kept, points).min(axis=1).max() < 1e-9
    furthest = points[cdist(points, kept).min(axis=1).argsort()[-25:]]
    assert 0 < np.sqrt(3) * max(shortfall(point, kept) for point in furthest) <= front.within + 1e-9
    assert front.within <= tolerance


def test_under_a_tolerance_only_vertices_are_given():
    """The weights of the first facet are level on a whole triangle, of which a solver may return any point."""
    inner = (np.array(GRID) + 1) / 8
    front = fmolp.front(mixes([*inner[inner.max(axis=1).argsort()], *np.eye(3)]), exact=True, tolerance=0.05)
    assert len(front.points) > 3 and all(max(point) in (approx(1), approx(5 / 8)) for point in front.points)


def test_a_time_limit_leaves_the_points_so_far(monkeypatch):
    points, budgets, start = sphere(60, 3), [], Budget.__init__
    monkeypatch.setattr(Budget, "__init__", lambda self, *rest: (start(self, *rest), budgets.append(self))[0])
    monkeypatch.setattr(benson, "progress", lambda text: int(text.split()[1]) >= 20 and budgets[0].allow(0))
    front = fmolp.front(mixes(points), exact=True)
    assert (front.status, front.exact) == ("limit", False) and 18 <= len(front.points) < 60
    assert cdist(front.points, points).min(axis=1).max() < 1e-9


def test_joggled_points_serve_where_qhull_gives_up(monkeypatch):
    real = hull.ConvexHull

    def only_joggled(points, qhull_options=None):
        if qhull_options is None:
            raise QhullError("QH6271 qhull precision error")
        return real(points, qhull_options=qhull_options)

    monkeypatch.setattr(hull, "ConvexHull", only_joggled)
    front = fmolp.front(mixes([*GRID, (1, 1, 1)]), exact=True)
    assert front.exact
    assert_same_points(front.points, [*4 * np.eye(3), (1, 1, 1)])


def test_a_point_that_rounding_moves_out_of_an_edge_is_no_vertex():
    points = np.vstack([np.eye(3), [0.5 - 1e-12, 0.5 - 1e-12, 0], [0.3, 0.3, 0.3]])
    assert hull.Hull(points, Budget()).vertices(np.full(3, 1e-10)).tolist() == [0, 1, 2, 4]


def test_faces_are_given_by_their_rims():
    square = [(0, 2, 2), (1, 1, 2), (2, 1, 1), (1, 2, 1)]
    front = fmolp.front(mixes([*square, (6, 0.5, 0.9)]), exact=True)
    rims = [[tuple(front.points[index]) for index in facet] for facet in front.facets]
    (rim,) = [rim for rim in rims if len(rim) == 4]
    assert set(rim) == set(square) and abs(rim.index(square[0]) - rim.index(square[2])) == 2
    chain = fmolp.front(mixes([(0, 4, 0), (1, 1, 1), (4, 0, 4)]), exact=True)
    assert sorted(map(sorted, chain.facets)) == [[0, 1], [1, 2]]


def test_plans_give_their_points():
    instance = fmolp.load("five-objectives")
    front = fmolp.front(instance, exact=True, plans=True)
    plans = np.array([[plan.get(name, 0) for name in instance.variables.names] for plan in front.plans])
    assert plans @ instance.costs.T == approx(np.array(front.points))
    assert plans @ [3, 4.5, 1.5, 7.5] == approx(150)


def test_what_cannot_be_listed_is_refused():
    with pytest.raises(fmolp.InputError, match="up to 6 objectives"):
        fmolp.front(mixes(np.eye(7)), exact=True)
    with pytest.raises(fmolp.InputError, match="needs an LP"):
        fmolp.front(fmolp.Instance.from_arrays([[1, 4], [-1, -5]], upper=1, integer=[False, True]), exact=True)
    with pytest.raises(fmolp.InputError, match="choose one"):
        fmolp.front("aneja-nair", exact=True, grid=3)


@pytest.mark.parametrize(
    ("integer", "objectives", "options", "idle"),
    [
        (True, 2, {"points": 9}, ["--points"]),
        (True, 3, {"tolerance": 0.1, "exact": True}, ["--tolerance", "--exact"]),
        (False, 2, {"points": 9, "tolerance": 0.1}, ["--points"]),
        (False, 3, {"points": 4, "tolerance": 0.1}, ["--tolerance"]),
        (False, 3, {"grid": 2, "points": 9, "tolerance": 0.1}, ["--tolerance", "--points"]),
        (False, 3, {"exact": True, "tolerance": 0.1}, []),
        (True, 2, {}, []),
    ],
)
def test_a_flag_that_has_no_effect_says_so(integer, objectives, options, idle):
    instance = mixes(np.eye(objectives))
    notes = fmolp.front(as_integer(instance) if integer else instance, **options).notes
    assert [note.split(" has no effect: ")[0] for note in notes] == idle


@pytest.mark.slow
def test_a_network_takes_few_solves_and_equals_the_direct_engine(monkeypatch):
    network = fmolp.load(shared("networks", "small"))
    costs = network.costs.toarray()
    third = costs[1] * np.random.default_rng(0).uniform(0.5, 1.5, costs.shape[1])
    objectives = (*network.objectives, replace(network.objectives[1], name="risk"))
    instance = replace(network, objectives=objectives, costs=np.vstack([costs, third]))
    calls = Counter()
    for name in ("__init__", "solve"):
        real = getattr(Restriction, name)
        monkeypatch.setattr(Restriction, name, lambda *given, n=name, real=real: calls.update([n]) or real(*given))
    points = np.array(fmolp.front(instance, exact=True).points)
    # Bensolve finds 145 too.
    assert len(points) == 145 and calls["solve"] < 3.5 * 145 and calls["__init__"] < 145
    ranges = np.ptp(points, axis=0)
    assert_same_points(points / ranges, fmolp.front(instance, exact=True, engine="direct").points / ranges)


@pytest.mark.parametrize("engine", ENGINES)
def test_production_has_47_vertices(engine):
    front = fmolp.front(shared("models", "production", "model.toml"), exact=True, engine=engine)
    assert (len(front.points), front.exact) == (47, True)


@pytest.mark.slow
@pytest.mark.parametrize(("objectives", "seed"), [(5, 2), (4, 0), (6, 1)])
def test_a_tolerance_on_many_objectives_bounds_every_weighted_sum(objectives, seed):
    """On a synthetic transportation problem, where a new plane may be nearer to a facet than the one that proves it."""
    random = np.random.default_rng(seed)
    matrix = np.vstack([np.kron(np.eye(6), np.ones(7)), np.kron(np.ones(6), np.eye(7))])
    sides, costs = matrix @ random.integers(0, 4, 42), random.integers(0, 50, (objectives, 42))
    instance = fmolp.Instance.from_arrays(costs, matrix, row_lower=sides, row_upper=sides)
    front = fmolp.front(instance, exact=True, tolerance=0.05 if objectives < 6 else 0.15)
    assert front.status == "optimal" and 0 < front.within <= (0.05 if objectives < 6 else 0.15)
    ranges = np.array([objective.worst - objective.ideal for objective in front.objectives])
    for weights in random.dirichlet(np.full(objectives, 0.5), 20) / ranges:
        least = linprog(weights @ costs, A_eq=matrix, b_eq=sides).fun
        assert -1e-7 <= (front.points @ weights).min() - least <= front.within / np.sqrt(objectives) + 1e-7
