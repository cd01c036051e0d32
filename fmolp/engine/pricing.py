"""Solves the big LP for one weighted cost, with no added rows, and on as few columns as can matter.

Two neighbouring optima, mixed, give duals that are feasible for the new cost and very nearly optimal. Only columns
that are cheap under them go to the solver; NumPy prices the rest, and any that should enter is added.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fmolp.engine.budget import Budget, LimitReached
from fmolp.engine.highs import Highs, HighsModel
from fmolp.engine.lp import ZERO_PRICE, Answer, Problem, SolverFailure, Status, binding, improving_ray, pack, pinned
from fmolp.engine.scaling import cost_factor
from fmolp.engine.space import Space
from fmolp.model.arrays import Floats, Indices, Mask

# Dantzig's rule without presolve halves the time on network-like LPs. Where it has not finished within this many
# iterations a row, HiGHS's defaults take over.
_QUICK_ITERATIONS = 3
_MOST_ROUNDS = 30
_SPARE_COLUMNS = 50
_OFF_BOUND = 1e-9


@dataclass(frozen=True, eq=False)
class Point:
    """A plan, or a ray along which plans go on without end."""

    outcomes: Floats
    sizes: Floats
    columns: Indices
    values: Floats
    off: int
    """The bounds that it leaves, as `lp.pack` has them: it lies on the faces that pin none of these."""
    is_ray: bool = False

    def add_to(self, x: Floats, share: float) -> Floats:
        x[self.columns] += share * self.values
        return x


@dataclass(frozen=True, eq=False)
class Vertex:
    """An optimum, with what it proves: no plan on the face where it was found has a lower weighted sum."""

    point: Point
    weights: Floats
    duals: Floats
    basis: Indices
    pins: int
    """The face of all optima."""


class Pricer:
    def __init__(self, space: Space, budget: Budget) -> None:
        self._space, self._problem, self._budget = space, space.problem, budget
        self._costs = space.outcomes.T

    def solve(self, weights: Floats, pins: int = 0, near: Sequence[tuple[float, Vertex]] = ()) -> Vertex | Point | None:
        """The optimum, a ray where there is none, or None where the face is empty.

        `near` are optima on this face, the best start first. Where their shares are not zero, their weights, so mixed,
        make `weights`.
        """
        problem = self._problem
        cost = self._costs @ weights
        factor = cost_factor(cost)
        cost *= factor
        lower, upper = pinned(problem, pins)
        if near:
            answer, basic = self._warm(cost, lower, upper, [(share * factor, vertex) for share, vertex in near])
        else:
            answer, basic = self._cold(cost, lower, upper)
        if answer.status == "limit":
            raise LimitReached
        if answer.x is None or answer.duals is None:
            return self._without_optimum(answer.status, cost, lower, upper)
        optima = pins | pack(*binding(problem, cost, answer, lower, upper, Highs.precision))
        return Vertex(self._point(answer.x), weights, answer.duals / factor, np.flatnonzero(basic), optima)

    def _without_optimum(self, status: Status, cost: Floats, lower: Floats, upper: Floats) -> Point | None:
        if not cost.any() or self._cold(0 * cost, lower, upper)[0].status != "optimal":
            self._budget.remaining()
            return None
        ray = improving_ray(Highs(), self._problem, cost, (lower, upper), self._budget)
        if ray is None:
            raise SolverFailure(f"HiGHS called a feasible and bounded model {status}")
        return self._point(ray, is_ray=True)

    def _point(self, x: Floats, is_ray: bool = False) -> Point:
        problem, columns = self._problem, np.flatnonzero(x != 0)
        values = problem.slots(x)
        margin = _OFF_BOUND * (1 + abs(values))
        if is_ray:
            off = pack(abs(values) > margin, abs(values) > margin)
        else:
            off = pack(values - problem.lower > margin, problem.upper - values > margin)
        return Point(self._space.outcomes @ x, self._space.sizes(x), columns, x[columns], off, is_ray)

    def _cold(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Answer, Mask]:
        iterations = _QUICK_ITERATIONS * self._problem.matrix.shape[0] + 100
        options = {"presolve": "off", "simplex_dual_edge_weight_strategy": 0, "simplex_iteration_limit": iterations}
        model = HighsModel(self._problem, self._budget, options)
        answer = model.solve(cost, lower, upper)
        return answer, model.basic() if answer.status == "optimal" else np.empty(0, bool)

    def _warm(
        self, cost: Floats, lower: Floats, upper: Floats, near: Sequence[tuple[float, Vertex]]
    ) -> tuple[Answer, Mask]:
        problem, width, start = self._problem, self._problem.width, near[0][1]
        x = start.point.add_to(np.zeros(width), 1)
        basic = np.zeros(len(lower), bool)
        basic[start.basis] = True
        movable = (lower < upper)[:width]
        working = basic[:width] | (self._promising(cost, near) & movable if near[0][0] else movable)
        for _ in range(_MOST_ROUNDS):
            answer, basic = self._restricted(cost, lower, upper, working, x, basic)
            if answer.x is None or answer.duals is None:
                return (answer, basic) if answer.status != "infeasible" else self._cold(cost, lower, upper)
            x, prices = answer.x, cost - problem.transposed @ answer.duals
            gain = np.where(prices < 0, x < upper[:width], x > lower[:width]) * abs(prices)
            entering = ~working & (gain > ZERO_PRICE / 2)
            if not entering.any():
                return answer, basic
            working |= entering
        return self._cold(cost, lower, upper)

    def _promising(self, cost: Floats, near: Sequence[tuple[float, Vertex]]) -> Mask:
        """The columns of the neighbours' bases, and the cheapest others: more, the more those bases differ."""
        width = self._problem.width
        uses = np.zeros(len(self._problem.lower), np.int8)
        for _, vertex in near:
            uses[vertex.basis] += 1
        chosen = uses[:width] > 0
        spare = int((chosen & (uses[:width] < len(near))).sum()) // 2 + _SPARE_COLUMNS + width // 400
        if spare >= width:
            return np.ones(width, bool)
        prices = abs(cost - self._problem.transposed @ sum(share * vertex.duals for share, vertex in near))
        prices[chosen] = np.inf
        chosen[np.argpartition(prices, spare)[:spare]] = True
        return chosen

    def _restricted(
        self, cost: Floats, lower: Floats, upper: Floats, working: Mask, x: Floats, basic: Mask
    ) -> tuple[Answer, Mask]:
        """Primal simplex from the vertex x, with the columns outside `working` staying where they are."""
        problem, width = self._problem, self._problem.width
        columns = np.flatnonzero(working)
        part = problem.matrix[:, columns]
        owner = np.repeat(columns, np.diff(part.indptr))
        # An equality with one working column settles that column, so neither need go to the solver.
        lone = (np.bincount(part.indices, minlength=part.shape[0]) == 1) & (lower == upper)[width:] & ~basic[width:]
        settling = lone[part.indices]
        settled = np.zeros(width, bool)
        settled[owner[settling]] = True
        kept, rows = columns[~settled[columns]], np.flatnonzero(~lone)
        duals, basic, x = np.zeros(part.shape[0]), basic.copy(), x.copy()
        if len(kept):
            stays = ~settled[owner]
            starts = np.concatenate([[0], np.cumsum(np.diff(part.indptr)[~settled[columns]])])
            renumbered = (np.cumsum(~lone) - 1)[part.indices[stays]]
            matrix = sparse.csc_array((part.data[stays], renumbered, starts), shape=(len(rows), len(kept)))
            slots = np.concatenate([kept, width + rows])
            values = np.concatenate([x[kept], matrix @ x[kept]])
            x[kept] = 0
            taken = np.concatenate([np.zeros(len(kept)), (problem.matrix @ x)[rows]])
            reduced = Problem(matrix, lower[slots] - taken, upper[slots] - taken, np.zeros(len(kept), bool))
            model = HighsModel(reduced, self._budget)
            model.start_from(basic[slots], values)
            answer = model.solve(cost[kept], reduced.lower, reduced.upper)
            if answer.x is None:
                return answer, basic
            x[kept], duals[rows], basic[slots] = answer.x, answer.duals, model.basic()
        remainder = cost - np.bincount(owner, part.data * duals[part.indices], width)
        duals[part.indices[settling]] = remainder[owner[settling]] / part.data[settling]
        return Answer("optimal", x, duals), basic
