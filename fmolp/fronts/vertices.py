"""Every vertex of a two-objective LP's front, by Aneja and Nair's bisection of the weights.

The front is a convex chain from the plan that is best in z_1 to the one that is best in z_2.

1. Take two neighbouring points, and the weights w under which they are equally good.
2. Minimise w·z(x). An optimum below their chord is a new point between them; otherwise the chord is an edge.
3. Go on from left to right until every chord is an edge.

Between two points the front runs inside the triangle of their chord and their two supporting lines. Where that triangle
is lower than the tolerance, step 2 is left out.

Reference: Aneja and Nair 1979
"""

from typing import NamedTuple

import numpy as np

from fmolp.fronts.kinds import FrontKind, Tracing
from fmolp.fronts.plans import FrontPlan
from fmolp.fronts.weighted_sums import WeightedSums
from fmolp.model.arrays import Floats
from fmolp.progress import progress
from fmolp.search.decomposition.pricing import Vertex
from fmolp.status import SolverFailure
from fmolp.tolerances import ROUNDING, SAME_VALUE


class _Corner(NamedTuple):
    """A point of the front, with the weights under which it is optimal. Both are in shares of the ranges."""

    point: Floats
    weights: Floats
    plan: FrontPlan
    vertex: Vertex | None = None


def _suits(tracing: Tracing) -> bool:
    return not tracing.plans.integer and (tracing.is_one_point or len(tracing.spans) == 2 or tracing.wanted.exact)


def _trace(tracing: Tracing) -> None:
    plans, payoff, found, tolerance = tracing.plans, tracing.payoff, tracing.found, float(tracing.wanted.tolerance)
    if len(tracing.spans) > 2:
        from fmolp.fronts.benson import trace_surface  # only this needs Qhull, which is slow to import

        tracing.within, tracing.facets = trace_surface(plans, payoff, tolerance, found)
        if tracing.within > tolerance * (1 + SAME_VALUE):
            raise SolverFailure("rounding error left a part of the front unproved; these are the points found")
        return
    ideal, ranges = payoff.ideal, payoff.worst - payoff.ideal
    noise = ROUNDING + 4 * plans.solver.precision * float((payoff.sizes / ranges).max())
    sums = WeightedSums(plans, ideal, ranges)
    left, right = (
        _Corner((plan.outcomes - ideal) / ranges, weights, plan, seed)
        for plan, weights, seed in zip(found, np.eye(2), sums.seeds(), strict=True)
    )
    line, waiting, within = [left], [right], 0.0
    while waiting:
        left, right = line[-1], waiting[-1]
        chord = right.point - left.point
        weights = np.maximum([-chord[1], chord[0]], 0) / np.hypot(*chord)
        room = _room(left, right, weights)
        if room > max(tolerance, noise):
            optimum = sums.minimise(weights / ranges, [left.vertex, right.vertex])
            # A point inside an edge drops out once the edge's ends are found, but under a tolerance they may never be.
            best = sums.break_ties(optimum, np.eye(2)[0] / ranges) if tolerance else optimum
            point = (best.outcomes - ideal) / ranges
            if weights @ (left.point - point) > noise:
                found.append(FrontPlan.verified(plans, best.make_plan()))
                waiting.append(_Corner(point, weights, found[-1], optimum.vertex))
                progress(f"front: {len(found):,} vertices")
                continue
        elif room > noise:
            within = max(within, room)
        waiting.pop()
        while len(line) > 1 and _depth(line[-2].point, line[-1].point, right.point) <= noise:
            line.pop()
        line[-1] = line[-1]._replace(vertex=None)
        line.append(right)
    found[:] = [corner.plan for corner in line]
    tracing.within = within


def _cross(a: Floats, b: Floats) -> float:
    return float(a[0] * b[1] - a[1] * b[0])


def _depth(left: Floats, middle: Floats, right: Floats) -> float:
    return _cross(middle - left, right - left) / float(np.hypot(*(right - left)))


def _room(left: _Corner, right: _Corner, weights: Floats) -> float:
    """The height of the triangle, between the chord and the two supporting lines, in which the front must run."""
    sines = _cross(left.weights, weights), _cross(weights, right.weights)
    if min(sines) <= 0:
        return 0.0
    cotangents = left.weights @ weights / sines[0] + right.weights @ weights / sines[1]
    return float(np.hypot(*(right.point - left.point)) / cotangents)


KIND = FrontKind("vertices", _suits, _trace, True, ("tolerance",), "the front's vertices are listed")
