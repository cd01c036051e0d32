"""Every vertex of a two-objective LP's front, by Aneja and Nair's bisection of the weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fmolp.engine.payoff import Payoff
from fmolp.engine.verify import check_plan
from fmolp.model.arrays import Floats
from fmolp.progress import progress
from fmolp.search.decomposition.pricing import Pricer, Vertex
from fmolp.search.faces import Face, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame
from fmolp.solvers.problem import SolverFailure


class _Corner(NamedTuple):
    """A point of the front, with the weights under which it is optimal. Both are in shares of the ranges."""

    point: Floats
    weights: Floats
    outcomes: Floats
    vertex: Vertex | None = None


_Oracle = Callable[[Floats, _Corner, _Corner], tuple[Floats, Vertex | None]]


def trace_vertices(plans: FeasibleSet, payoff: Payoff, tolerance: float, found: list[Floats]) -> float:
    """Fills `found`. Returns the proven distance of the front from the line through it: 0 where nothing is left out."""
    scaled, precision = plans.scaled, plans.solver.precision
    frame = scaled.frame(payoff.ideal, payoff.worst - payoff.ideal)
    noise = 1e-12 + 4 * precision * float((payoff.sizes / frame.scale).max())
    decomposed = plans.settings.engine != "direct" and plans.obstacle() is None
    optimum = (_by_pricing if decomposed else _directly)(plans, frame, bool(tolerance))
    seeds = plans.pool.seeds if decomposed else [None, None]
    left, right = (_Corner(frame.scaled(payoff.rows[g]), np.eye(2)[g], payoff.rows[g], seeds[g]) for g in (0, 1))
    found.append(right.outcomes)
    line, waiting, within = [left], [right], 0.0
    while waiting:
        left, right = line[-1], waiting[-1]
        chord = right.point - left.point
        weights = np.maximum([-chord[1], chord[0]], 0) / np.hypot(*chord)
        room = _room(left, right, weights)
        if room > max(tolerance, noise):
            x, vertex = optimum(weights, left, right)
            outcomes = scaled.outcomes @ x
            point = frame.scaled(outcomes)
            if weights @ (left.point - point) > noise:
                check_plan(scaled, x, precision)
                waiting.append(_Corner(point, weights, outcomes, vertex))
                found.append(outcomes)
                progress(f"front: {len(found):,} vertices")
                continue
        elif room > noise:
            within = max(within, room)
        waiting.pop()
        # A solver may stop in the middle of an edge, which the next point then shows.
        while len(line) > 1 and _depth(line[-2].point, line[-1].point, right.point) <= noise:
            line.pop()
        line[-1] = line[-1]._replace(vertex=None)
        line.append(right)
    found[:] = [corner.outcomes for corner in line]
    return within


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


def _by_pricing(plans: FeasibleSet, frame: Frame, corners_only: bool) -> _Oracle:
    scaled = plans.scaled
    pricer = Pricer(scaled, plans.budget)

    def optimum(weights: Floats, left: _Corner, right: _Corner) -> tuple[Floats, Vertex | None]:
        assert left.vertex is not None and right.vertex is not None
        weights, a, b = weights / frame.scale, left.vertex.weights, right.vertex.weights
        near = [(_cross(weights, b) / _cross(a, b), left.vertex), (_cross(a, weights) / _cross(a, b), right.vertex)]
        vertex = end = pricer.solve(weights, 0, sorted(near, key=lambda pair: weights @ pair[1].point.outcomes))
        if corners_only and isinstance(vertex, Vertex):
            end = pricer.solve(np.eye(2)[0], vertex.fixings, [(0.0, vertex)])
        if not (isinstance(vertex, Vertex) and isinstance(end, Vertex)):
            raise SolverFailure("the solver found no optimum between two that it had found")
        return end.point.add_to(np.zeros(scaled.problem.width), 1), vertex

    return optimum


def _directly(plans: FeasibleSet, frame: Frame, corners_only: bool) -> _Oracle:
    program = plans.builder().compiled()
    search = plans.direct(program, frame)

    def optimum(weights: Floats, _left: _Corner, _right: _Corner) -> tuple[Floats, Vertex | None]:
        found = minimize(search, Face.of(program), weights)
        if corners_only and found.optima is not None:
            found = minimize(search, found.optima, program.direction(0))
        if found.status != "optimal":
            raise SolverFailure("the solver found no optimum between two that it had found")
        return found.x, None

    return optimum
