"""The pool: the plans found so far and the bounds proved so far, shared by every method on one model.

Each solve of the big LP with weights w_k on the outcomes gives a plan with outcomes y_k, and a *cut*: every plan has
w_k y >= w_k y_k. To learn whether any plan beats the pool's best one under new weights w:

1. Write w as a sum of s_k w_k with s >= 0, so that the bound  sum of s_k w_k y_k  is greatest. That is a tiny LP.
2. If the best pooled plan meets that bound, it is optimal, and the big LP is not touched.
3. Otherwise solve the big LP with w (pricing.py), starting from the cuts used in 1, and keep its plan and its cut.

Later stages search only a face of the model. Here a face is given by its *fixings*, the bounds that are held on it,
packed as the bits of one number. A plan lies on a face if it leaves none of those bounds, and a cut that was proved on
a face holds only within it.
"""

from collections import deque
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.decomposition.pricing import Point, Pricer, Vertex
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import solve_small
from fmolp.solvers.problem import by_columns, problem_of
from fmolp.status import SolverFailure
from fmolp.tolerances import HIGHS_PRECISION, ROUNDING, SAME_VALUE, SUM_ROUNDING

# With fewer entries than this, a cold solve is over before a second thread pays.
_WORTH_THREADS = 50_000


@dataclass(frozen=True, eq=False)
class Cut:
    """No plan on the face of these `fixings` has a lower weighted sum than `vertex`. Elsewhere it says nothing."""

    fixings: int
    weights: Floats
    vertex: Vertex
    optimal_fixings: int


class Pool:
    def __init__(self, scaled: ScaledModel, budget: Budget) -> None:
        self.scaled, self._budget = scaled, budget
        self._pricer = Pricer(scaled, budget)
        self._points: list[Point] = []
        self._vertices: list[Vertex] = []
        self._cuts: list[Cut] = []
        self._constant_sums: deque[Cut] = deque(maxlen=4 * scaled.criteria + 8)
        """Only the run that made one is likely to need it, and it costs no solve to make again."""
        self._members: dict[int, tuple[int, list[Point]]] = {}
        self._seeded = False

    def seed(self) -> None:
        """Solve for each objective alone, side by side. These optima bracket every later set of weights."""
        if self._seeded:
            return
        scaled = self.scaled
        tasks = [partial(self._pricer.solve, weights) for weights in np.diag(1 / scaled.norms)[: scaled.objectives]]
        large = scaled.problem.matrix.nnz > _WORTH_THREADS
        for found in self._budget.in_threads(tasks) if large else [task() for task in tasks]:
            self._keep(found, 0)
        if self._points and not self._vertices:
            self._keep(self._pricer.solve(np.zeros(len(scaled.norms))), 0)
        self._seeded = True

    def widened(self, scaled: ScaledModel) -> "Pool":
        """A pool for the same model with more outcomes, which starts with these plans and bounds."""
        self.seed()
        pool, points = Pool(scaled, self._budget), {}
        for point in self._points:
            x = point.add_to(np.zeros(scaled.problem.width), 1)
            points[point] = replace(point, outcomes=scaled.outcomes @ x, sizes=scaled.sizes(x))
        more = np.zeros(len(scaled.norms) - len(self.scaled.norms))
        vertices = {v: replace(v, point=points[v.point], weights=np.r_[v.weights, more]) for v in self._vertices}
        pool._points, pool._vertices, pool._seeded = list(points.values()), list(vertices.values()), True
        pool._cuts = [replace(cut, weights=np.r_[cut.weights, more], vertex=vertices[cut.vertex]) for cut in self._cuts]
        return pool

    @property
    def seeds(self) -> list[Vertex]:
        """The optimum of each objective alone, where all are bounded."""
        self.seed()
        return self._vertices[: self.scaled.objectives]

    def on(self, fixings: int) -> list[Point]:
        seen, members = self._members.get(fixings, (0, []))
        members = members + [point for point in self._points[seen:] if not point.off & fixings]
        self._members[fixings] = len(self._points), members
        return members

    def note_constant(self, fixings: int, weights: Floats) -> None:
        """A weighted sum is constant on the face of its own optima, so there it is bounded from both sides."""
        vertex = next((vertex for vertex in self._vertices if not vertex.point.off & fixings), None)
        if vertex is not None:
            self._constant_sums += [Cut(fixings, sign * weights, vertex, fixings) for sign in (1, -1)]

    def prove_or_improve(self, weights: Floats, fixings: int, scale: Floats) -> int | None:
        """The optimal face's fixings, if the pool holds an optimum for these weights; else None, with a better plan.

        `scale` is the range of each outcome, against which a gap counts as closed.
        """
        plans = [point for point in self.on(fixings) if not point.is_ray]
        best = plans[(np.array([point.outcomes for point in plans]) @ weights).argmin()]
        weights = weights / abs(weights * scale).max()
        noise = ROUNDING + 2 * HIGHS_PRECISION * float((best.sizes / scale).max())
        cuts = [cut for cut in (*self._cuts, *self._constant_sums) if cut.fixings & fixings == cut.fixings]
        shares, gap = self._best_bound(weights, cuts, best, scale, noise)
        used = [(share, cut) for share, cut in zip(shares, cuts, strict=True) if share > 0]
        if gap <= 10 * noise:
            optimal = fixings
            for share, cut in used:
                optimal |= cut.optimal_fixings if share * abs(cut.weights * scale).max() > SAME_VALUE else 0
            return optimal

        if used and not fixings:
            near = sorted(
                ((share, cut.vertex) for share, cut in used), key=lambda pair: weights @ pair[1].point.outcomes
            )
        else:
            near = [(0.0, next(vertex for vertex in self._vertices if vertex.point is best))]
        found = self._pricer.solve(weights, fixings, near)
        if found is None:
            raise SolverFailure("a face that holds a plan was found empty")
        if isinstance(found, Point) and any(
            p.is_ray and np.allclose(p.outcomes, found.outcomes, ROUNDING, 0) for p in self.on(fixings)
        ):
            raise SolverFailure("column generation stalled on an unbounded direction")
        self._keep(found, fixings)
        if isinstance(found, Vertex) and weights @ (best.outcomes - found.point.outcomes) <= 10 * noise:
            return found.fixings
        return None

    def row_prices(self, weights: Floats, fixings: int) -> Floats:
        """The duals of the big model's rows, on a face, under a cost with these weights on the outcomes."""
        nearest = min(self._vertices, key=lambda vertex: float(weights @ vertex.point.outcomes))
        found = self._pricer.solve(weights, fixings, [(0.0, nearest)])
        if not isinstance(found, Vertex):
            raise SolverFailure("weights that had an optimum were found to have none")
        return found.duals

    def _keep(self, found: Vertex | Point | None, fixings: int) -> None:
        if isinstance(found, Point):
            self._points.append(found)
        elif found is not None:
            self._points.append(found.point)
            self._vertices.append(found)
            if found.weights.any():
                self._cuts.append(Cut(fixings, found.weights, found, found.fixings))

    def _best_bound(
        self, weights: Floats, cuts: list[Cut], best: Point, scale: Floats, noise: float
    ) -> tuple[Floats, float]:
        """The mix of cuts that makes these weights and leaves the least room below `best`, and that room."""
        if not cuts:
            return np.empty(0), np.inf
        normals = np.array([cut.weights for cut in cuts])
        lengths = abs(normals * scale).max(axis=1)
        rooms = (normals * (best.outcomes - [cut.vertex.point.outcomes for cut in cuts])).sum(axis=1) / lengths
        # Each cut is charged its rounding error, so huge multiples of nearly opposite ones prove nothing.
        rooms = np.maximum(rooms, 0) + noise
        normals, target = normals * scale / lengths[:, None], weights * scale
        same = np.flatnonzero((abs(normals - target).max(axis=1) < SUM_ROUNDING) & (rooms <= 10 * noise))
        if len(same):
            return np.where(np.arange(len(cuts)) == same[-1], 1 / lengths, 0), float(rooms[same[-1]])
        shares = np.zeros(len(cuts)), np.full(len(cuts), np.inf)
        problem = problem_of(by_columns(normals.T), shares, (target, target), np.zeros(len(cuts), bool))
        answer = solve_small(problem, 1e4 * rooms / max(1.0, rooms.max()))
        if answer.x is None:
            return np.zeros(len(cuts)), np.inf
        return answer.x / lengths, float(rooms @ abs(answer.x))
