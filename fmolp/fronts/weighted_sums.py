"""The one LP from which the vertices of a front are found: minimise w·z(x) over the plans x, for weights w >= 0.

Only the cost changes from one solve to the next. On HiGHS the decomposition's pricer therefore starts at the basis of a
neighbouring vertex, on the few columns that the neighbours' duals make cheap. Other solvers get the whole LP.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fmolp.fronts.batches import Batches
from fmolp.model.arrays import Floats
from fmolp.progress import log_solve
from fmolp.search.decomposition.pricing import Pricer, Vertex
from fmolp.search.faces import Face, Search, Wanted, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.status import OPTIMAL, SolverFailure
from fmolp.tolerances import LEAST_WEIGHT


class Optimum(NamedTuple):
    weights: Floats
    """For one unit of each objective's outcome."""
    make_plan: Callable[[], Floats]
    outcomes: Floats
    vertex: Vertex | None = None
    """Its basis and duals, from which the pricer can start a neighbour."""
    optima: Face | None = None
    """All optimal plans, where the direct engine's duals give them."""


class WeightedSums:
    def __init__(self, plans: FeasibleSet, ideal: Floats, ranges: Floats) -> None:
        self._plans, self._scaled = plans, plans.scaled
        self._frame = self._scaled.frame(ideal, ranges)
        self._count = len(ideal)
        decomposed = plans.settings.engine != "direct" and plans.obstacle() is None
        self._pricer = Pricer(self._scaled, plans.budget) if decomposed else None

    def seeds(self) -> Sequence[Vertex | None]:
        """For each objective, the pool's optimum of it alone."""
        return self._plans.pool.seeds if self._pricer else [None] * self._count

    def minimise(self, weights: Floats, neighbours: Sequence[Vertex | None]) -> Optimum:
        """`neighbours` are the optima of similar weights."""
        near = [vertex for vertex in neighbours if vertex is not None]
        if self._pricer is not None:
            with suppress(SolverFailure):
                return self._priced(weights, 0, self._mixed(weights, near))
        return self._direct(weights, Face.of(self._search.program))

    def minimise_each(self, weights: Floats, floors: Floats, neighbours: Sequence[Vertex | None]) -> list[Optimum]:
        """The optima of several similar rows of weights.

        A row may be left out where another's optimum already has a weighted sum below its floor.
        """
        near = [vertex for vertex in neighbours if vertex is not None]
        solved: dict[int, Vertex | None] = dict.fromkeys(range(len(weights)))
        if near and len(weights) > 1:
            with suppress(SolverFailure):
                solved = self._batches.solve(self._padded(weights), floors, near)
        optima = [self._optimum_at(weights[row], vertex) for row, vertex in solved.items() if vertex is not None]
        for row in (row for row, vertex in solved.items() if vertex is None):
            if all(weights[row] @ optimum.outcomes >= floors[row] for optimum in optima):
                optima.append(self.minimise(weights[row], near))
        return optima

    def break_ties(self, optimum: Optimum, weights: Floats) -> Optimum:
        """Of the plans that are as good as `optimum` under its own weights, the best under these."""
        if optimum.vertex is not None:
            with suppress(SolverFailure):
                vertex = optimum.vertex
                if not vertex.fixings:  # a batch has not worked out its face
                    vertex = self._priced(optimum.weights, 0, [(1.0, vertex)]).vertex or vertex
                return self._priced(weights, vertex.fixings, [(0.0, vertex)])
        if optimum.optima is not None:
            with suppress(SolverFailure):
                return self._direct(weights, optimum.optima)
        first, second = (part / self._size(part) for part in (optimum.weights, weights))
        return self._direct(first + LEAST_WEIGHT * second, Face.of(self._search.program))

    def _size(self, weights: Floats) -> float:
        return float(weights @ self._frame.scale[: self._count])

    def _padded(self, weights: Floats) -> Floats:
        """Outcomes that are no objectives weigh nothing."""
        padded = np.zeros((*weights.shape[:-1], len(self._frame.scale)))
        padded[..., : self._count] = weights
        return padded

    def _mixed(self, weights: Floats, near: Sequence[Vertex]) -> list[tuple[float, Vertex]]:
        """The best few neighbours, each with its share in the mix of their weights that comes nearest to these."""
        if not near:
            return []
        weights, scale = self._padded(weights), self._frame.scale
        near = sorted(near, key=lambda vertex: float(weights @ vertex.point.outcomes))[: self._count]
        theirs = np.array([vertex.weights for vertex in near])
        shares = np.linalg.lstsq((theirs * scale).T, weights * scale, rcond=None)[0]
        return list(zip(shares.tolist(), near, strict=True))

    def _priced(self, weights: Floats, fixings: int, near: Sequence[tuple[float, Vertex]]) -> Optimum:
        assert self._pricer is not None
        start, vertex = time.perf_counter(), self._pricer.solve(self._padded(weights), fixings, near)
        if not isinstance(vertex, Vertex):
            raise SolverFailure("the pricer found no optimum")
        log_solve("a weighted sum, engine decompose", self._scaled.problem, start, OPTIMAL)
        return self._optimum_at(weights, vertex)

    def _optimum_at(self, weights: Floats, vertex: Vertex) -> Optimum:
        point, width = vertex.point, self._scaled.problem.width
        return Optimum(weights, lambda: point.add_to(np.zeros(width), 1), point.outcomes[: self._count], vertex)

    @cached_property
    def _batches(self) -> Batches:
        return Batches(self._scaled, self._plans.budget)

    @cached_property
    def _search(self) -> Search:
        return self._plans.direct(self._plans.builder().compiled(), self._frame)

    def _direct(self, weights: Floats, face: Face) -> Optimum:
        cost = self._padded(weights) * self._frame.scale
        found = minimize(self._search, face, cost / cost.max(), Wanted("a weighted sum")).proved()
        return Optimum(weights, found.make_plan, (self._scaled.outcomes @ found.x)[: self._count], optima=found.optima)
