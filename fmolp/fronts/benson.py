"""Every vertex of an LP's front in three or more objectives, by the dual of Benson's algorithm.

The problem: find the vertices of P = {z(x) : x a plan} + R^q_+, the outcomes and all that they dominate. The points
found so far span a polyhedron Q inside P (see `hull`), and each solve of min w·z(x) gives a plane that supports P.

1. Begin with the rows of the payoff table.
2. Take the facets w·y >= level of Q. One that lies on a known supporting plane is a part of P's boundary, and is done.
3. For each other facet, minimise w·z(x). Either that gives its level, or a point beyond it, which joins Q. A facet that
   a point of this round has already cut off is passed over. Neighbouring facets are solved together (see `batches`).
4. Go back to 2 until every facet is done. Then Q is P.

With a tolerance, a facet is done once it is that close to a supporting plane. Facets of Q are the vertices of an outer
approximation to the geometric dual of P, hence the name. The proof in step 2 uses only a facet's points and the
solver's planes, so rounding in Qhull can cost solves, but cannot pass a front off as complete.

Reference: Ehrgott, Löhne and Shao 2012
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fmolp.engine.payoff import Payoff
from fmolp.fronts.hull import Hull
from fmolp.fronts.plans import FrontPlan, outcomes_of
from fmolp.fronts.weighted_sums import Optimum, WeightedSums
from fmolp.model.arrays import Floats, Indices
from fmolp.progress import progress
from fmolp.search.feasible_set import FeasibleSet
from fmolp.tolerances import ENDS_COINCIDE, LEAST_WEIGHT, VERTEX_DEPTH

# A front is exact where no facet is further from a supporting plane than this many times the noise.
_EXACT_WITHIN = 100
# How many of the supporting planes with the nearest weights are tried on a facet.
_NEAREST_PLANES = 3
# So many neighbouring facets share a restricted LP.
_BATCH = 64


class Surface(NamedTuple):
    within: float
    """The proven distance of the front from the mixes of the points: 0 where nothing is left out."""
    facets: list[list[int]] | None
    """In three objectives, the efficient faces, by their points."""


def trace_surface(plans: FeasibleSet, payoff: Payoff, tolerance: float, found: list[FrontPlan]) -> Surface:
    """`found` begins with the plans of the payoff table, and ends with the vertices."""
    approximation = _Approximation(plans, payoff, tolerance, found)
    while approximation.refine():
        pass
    return approximation.finish()


class _Approximation:
    def __init__(self, plans: FeasibleSet, payoff: Payoff, tolerance: float, found: list[FrontPlan]) -> None:
        self._plans, self._found, self._ideal = plans, found, payoff.ideal
        count = len(payoff.ideal)
        self._sizes = np.maximum(payoff.sizes, plans.scaled.norms[:count])
        self._payoff_ranges = payoff.worst - payoff.ideal
        # A step of this share of the range in every objective at once has the length of the tolerance.
        self._tolerance = tolerance / math.sqrt(count)
        self._rescale()
        self._take_hull()
        self._sums = WeightedSums(plans, payoff.ideal, self._scale)
        self._starts = list(self._sums.seeds())
        """For each point, the optimum at which it was found, to start its neighbours from."""
        self._planes = list(np.diag(1 / self._scale))
        """The weights of each supporting plane, for one unit of each outcome."""
        self._touching = [payoff.ideal] * count
        """A point on each of those planes."""
        # Under weights in no simple ratio, only a vertex is best on a face.
        self._generic = np.sqrt(np.arange(count) + math.pi)

    def _rescale(self) -> None:
        """Beyond two objectives a front reaches past its payoff table, so the ranges grow as points are found."""
        outcomes, precision = outcomes_of(self._found), self._plans.solver.precision
        flat = max(ENDS_COINCIDE, 10 * precision) * self._sizes
        ranges = outcomes.max(axis=0) - self._ideal
        self._scale = np.where(ranges > flat, ranges, self._sizes)
        self._noise = VERTEX_DEPTH + 4 * precision * self._sizes / self._scale
        self._step = np.where(self._payoff_ranges > flat, self._payoff_ranges / self._scale, 1)
        """The ranges in which the tolerance is measured: those of the payoff table, where it has any."""
        self._points = self._scaled(outcomes)

    def _take_hull(self) -> None:
        self._hull = Hull(self._points, self._plans.budget)
        self._gaps = np.full(len(self._hull.weights), np.inf)
        """How far each simplex rises above the supporting plane that fits it best."""
        self._proofs = self._hull.weights.copy()
        """The weights of those planes."""
        self._left = math.inf
        """The number of facets that were not done at the start of the last round on this hull."""

    def _scaled(self, outcomes: Floats) -> Floats:
        return np.asarray((outcomes - self._ideal) / self._scale)

    def _margin(self, weights: Floats) -> Floats:
        """How far a point may lie beyond a facet with these weights, and still be left out."""
        return np.asarray(np.maximum(weights @ self._noise, self._tolerance * (weights @ self._step)))

    def refine(self) -> bool:
        """One round over the facets that are not done. Returns False where none is left, or none can be settled."""
        known = len(self._found)
        if known > len(self._hull.points):
            self._rescale()
            self._take_hull()
        self._narrow_gaps()
        waiting = _in_turn(self._hull.weights, np.flatnonzero(self._gaps > self._margin(self._proofs)))
        if not 0 < len(waiting) < self._left:
            return False
        self._left = len(waiting)
        for start in range(0, len(waiting), _BATCH):
            self._probe(waiting[start : start + _BATCH], known)
        return True

    def _narrow_gaps(self) -> None:
        """Try on each simplex the supporting planes whose weights are nearest to its own."""
        hull, planes = self._hull, np.array(self._planes) * self._scale
        planes /= planes.sum(axis=1, keepdims=True)
        levels = (planes * self._scaled(np.array(self._touching))).sum(axis=1)
        nearest = KDTree(planes).query(hull.weights, k=_NEAREST_PLANES)[1]
        heights = hull.points[hull.corners] @ planes[nearest].transpose(0, 2, 1)
        gaps = heights.max(axis=1) - levels[nearest]
        # Along a direction that a plane weighs at all, a simplex rises above it without end.
        gaps[((planes[nearest] > 0) & hull.directions[:, None, :]).any(axis=2)] = np.inf
        for gap, plane in zip(gaps.T, nearest.T, strict=True):
            better = gap / self._margin(planes)[plane] < self._gaps / self._margin(self._proofs)
            self._gaps[better], self._proofs[better] = gap[better], planes[plane[better]]

    def _probe(self, simplices: Indices, known: int) -> None:
        """Minimise the weights of some facets, unless a point after the first `known` has cut them off."""
        weights, corners = self._hull.weights[simplices], self._hull.corners[simplices]
        floors = (weights * self._points[corners[:, 0]]).sum(axis=1) - self._margin(weights)
        standing = (weights @ self._points[known:].T).min(axis=1, initial=np.inf) >= floors
        if not standing.any():
            return
        neighbours = [self._starts[corner] for corner in dict.fromkeys(corners[standing].ravel().tolist())]
        weights = weights[standing] / self._scale
        for optimum in self._sums.minimise_each(weights, floors[standing] + weights @ self._ideal, neighbours):
            self._planes.append(optimum.weights)
            self._touching.append(optimum.outcomes)
            self._add_if_beyond(optimum)
        progress(f"front: {len(self._found):,} vertices")

    def _add_if_beyond(self, optimum: Optimum) -> None:
        weights = optimum.weights * self._scale
        floor = (self._points @ weights).min() - self._margin(weights)

        def is_beyond(candidate: Optimum) -> bool:
            return bool(weights @ self._scaled(candidate.outcomes) < floor)

        if is_beyond(optimum):
            # A point inside a face drops out once the face's vertices are found; under a tolerance they may never be.
            tied = self._tolerance or weights.min() < LEAST_WEIGHT
            corner = self._sums.break_ties(optimum, self._generic / self._scale) if tied else optimum
            best = corner if is_beyond(corner) else optimum
            self._found.append(FrontPlan.verified(self._plans, best.make_plan()))
            self._starts.append(optimum.vertex)
            self._points = np.vstack([self._points, self._scaled(best.outcomes)])

    def finish(self) -> Surface:
        """Measure what the last round has proved, and keep only the vertices."""
        hull, count = self._hull, len(self._ideal)
        gaps, planes = self._gaps, self._proofs
        real = gaps > _EXACT_WITHIN * (planes @ self._noise)
        within = math.sqrt(count) * float((gaps / (planes @ self._step))[real].max(initial=0))
        vertices = hull.vertices(self._noise)
        self._found[:] = [self._found[index] for index in vertices]
        if count > 3:
            return Surface(within, None)
        if len(vertices) < len(hull.points):
            hull = Hull(hull.points[vertices], self._plans.budget)
        return Surface(within, hull.efficient_faces(self._noise))


def _in_turn(weights: Floats, simplices: Indices) -> Indices:
    """One simplex of each facet, and neighbours next to each other, so that they can share a restricted LP."""
    if not len(simplices):
        return simplices
    simplices = simplices[np.unique(weights[simplices], axis=0, return_index=True)[1]]
    return np.asarray(simplices[KDTree(weights[simplices], leafsize=1).indices])
