import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy.spatial.distance import pdist

import fmolp

from examples import ENGINES, enumerated, mixes, non_dominated, problems
from outside import shared


@pytest.mark.parametrize("engine", ENGINES)
def test_aneja_nair(engine):
    front = fmolp.front("aneja-nair", engine=engine)
    assert front.exact and np.array(front.points) == approx(
        np.array([(143, 265), (156, 200), (176, 175), (186, 171), (208, 167)])
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_point_inside_an_edge_is_no_vertex(engine):
    instance = mixes([(3, 3), (0, 12), (2, 4), (4, 2), (12, 0), (0, 13), (7, 7)])
    assert fmolp.front(instance, engine=engine).points == [[0, 12], [2, 4], [4, 2], [12, 0]]


def test_paper_size_has_75_vertices():
    front = fmolp.front(shared("networks", "paper-size"))
    assert (len(front.points), front.exact) == (75, True)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("tolerance", [0.1, 0.01, 0.001])
def test_a_tolerance_is_kept(engine, tolerance):
    angles = np.linspace(0, np.pi / 2, 200)
    circle = np.c_[1 - np.cos(angles), 1 - np.sin(angles)]
    front = fmolp.front(mixes(circle * [1e9, 3]), tolerance=tolerance, engine=engine)
    kept = np.array(front.points) / [1e9, 3]
    assert not front.exact and 2 < len(kept) < 60 and np.hypot(*(1 - kept).T) == approx(1)
    # A chord of the unit circle lies 1 - sqrt(1 - length^2 / 4) inside its arc.
    assert (1 - np.sqrt(1 - (np.diff(kept, axis=0) ** 2).sum(axis=1) / 4)).max() <= front.within <= tolerance


@pytest.mark.slow
@settings(max_examples=25)
@given(problems(objectives=(2, 4), tables=None, integer=True))
def test_integer_fronts_equal_enumeration(instance):
    front = fmolp.front(instance)
    assert front.exact and front.points == non_dominated(enumerated(instance), instance).tolist()


@pytest.mark.parametrize(("seed", "count", "step"), [(0, 2, 1), (1, 3, 1), (2, 3, 0.01), (3, 2, 1e-9)])
def test_knapsacks_equal_enumeration(seed, count, step):
    random = np.random.default_rng(seed)
    profits, weights = random.integers(1, 60, (count, 11)), random.integers(1, 30, 11)
    whole, stepped = (
        fmolp.Instance.from_arrays(
            profits * factor, weights, row_upper=weights.sum() // 2, senses="max", upper=1, integer=True
        )
        for factor in (1, step)
    )
    front = fmolp.front(stepped)
    assert (
        front.exact
        and sorted((np.array(front.points) / step).round(6).tolist())
        == non_dominated(enumerated(whole), whole).tolist()
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_sample_is_efficient_spread_and_marked(engine):
    front = fmolp.front(mixes([*np.eye(3), (1, 1, 1)]), points=21, engine=engine)
    points = np.array(front.points)
    assert (front.exact, front.shape, len(points)) == (False, "sample", 21)
    # 21 points on a regular grid over this triangle would lie 0.28 apart.
    assert points.sum(axis=1) == approx(1) and pdist(points).min() > 0.14


def test_a_mixed_integer_front_is_a_sample():
    instance = fmolp.Instance.from_arrays([[1, 4], [-1, -5]], upper=1, integer=[False, True])
    front = fmolp.front(instance, points=8)
    assert not front.exact and len(front.points) > 3
    assert all(z1 + z2 == approx(0 if z1 < 2 else -1, abs=1e-7) for z1, z2 in front.points)


def test_fronts_that_end_otherwise():
    assert fmolp.front(mixes([(1, 1), (2, 2)])).points == [[1, 1]]
    assert (fmolp.front("ignizio").status, fmolp.front("lpg", time_limit=0).status) == ("unbounded", "limit")
    assert fmolp.front(fmolp.Instance.from_arrays([[1], [2]], [[1]], row_upper=-1)).status == "infeasible"
