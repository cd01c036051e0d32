"""Every vertex of a two-objective LP's front, by Aneja and Nair's bisection of the weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fmolp.engine.budget import progress
from fmolp.engine.direct import DirectSearch
from fmolp.engine.lp import SolverFailure
from fmolp.engine.pricing import Pricer, Vertex
from fmolp.engine.search import Face, minimize
from fmolp.engine.space import Frame
from fmolp.engine.verify import check_plan
from fmolp.engine.workspace import Workspace
from fmolp.engine.yardstick import Payoff
from fmolp.model.arrays import Floats


class _Corner(NamedTuple):
    """A point of the front, with the weights under which it is optimal. Both are in shares of the ranges."""

    point: Floats
    weights: Floats
    outcomes: Floats
    vertex: Vertex | None = None


_Oracle = Callable[[Floats, _Corner, _Corner], tuple[Floats, Vertex | None]]


def trace_vertices(workspace: Workspace, payoff: Payoff, tolerance: float, found: list[Floats]) -> float:
    """Fills `found`. Returns the proven distance of the front from the line through it: 0 where nothing is left out."""
    space, precision = workspace.space(False), workspace.solver.precision
    frame = space.frame(payoff.ideal, payoff.worst - payoff.ideal)
    noise = 1e-12 + 4 * precision * float((payoff.sizes / frame.scale).max())
    decomposed = workspace.settings.engine != "direct" and workspace.obstacle(space) is None
    optimum = (_by_pricing if decomposed else _directly)(workspace, frame, bool(tolerance))
    seeds = workspace.pool(space).seeds if decomposed else [None, None]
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
            outcomes = space.outcomes @ x
            point = frame.scaled(outcomes)
            if weights @ (left.point - point) > noise:
                check_plan(space, x, precision)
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


def _by_pricing(workspace: Workspace, frame: Frame, corners_only: bool) -> _Oracle:
    space = workspace.space(False)
    pricer = Pricer(space, workspace.budget)

    def optimum(weights: Floats, left: _Corner, right: _Corner) -> tuple[Floats, Vertex | None]:
        assert left.vertex is not None and right.vertex is not None
        weights, a, b = weights / frame.scale, left.vertex.weights, right.vertex.weights
        near = [(_cross(weights, b) / _cross(a, b), left.vertex), (_cross(a, weights) / _cross(a, b), right.vertex)]
        vertex = end = pricer.solve(weights, 0, sorted(near, key=lambda pair: weights @ pair[1].point.outcomes))
        if corners_only and isinstance(vertex, Vertex):
            end = pricer.solve(np.eye(2)[0], vertex.pins, [(0.0, vertex)])
        if not (isinstance(vertex, Vertex) and isinstance(end, Vertex)):
            raise SolverFailure("the solver found no optimum between two that it had found")
        return end.point.add_to(np.zeros(space.problem.width), 1), vertex

    return optimum


def _directly(workspace: Workspace, frame: Frame, corners_only: bool) -> _Oracle:
    space = workspace.space(False)
    small = workspace.builder(space).compiled()
    search = DirectSearch(space, small, frame, workspace.solver, workspace.budget, 0)

    def optimum(weights: Floats, _left: _Corner, _right: _Corner) -> tuple[Floats, Vertex | None]:
        found = minimize(search, Face.of(small), weights)
        if corners_only and found.optima is not None:
            found = minimize(search, found.optima, small.direction(0))
        if found.status != "optimal":
            raise SolverFailure("the solver found no optimum between two that it had found")
        return found.x, None

    return optimum
