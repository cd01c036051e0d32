"""The pricing problem: the big LP with one weighted sum of the outcomes as its cost, and no added rows.

    minimise  w C x    subject to the instance's rows

The first few are solved whole. A later w lies between the weights of some known optima, its *neighbours*:

1. Mix the neighbours' duals as w mixes their weights. That gives duals which are feasible and very nearly optimal.
2. Take the columns of the neighbours' bases, and the few others that are cheapest under those duals.
3. Solve the LP on these columns alone (restriction.py), from the best neighbour's basis.
4. Price all other columns in NumPy. Add any that would lower the cost, and go to 3. If none would, that is the optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.search.decomposition.restriction import Restriction
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs, HighsModel
from fmolp.solvers.problem import Answer, binding, fixed_bounds, improving_ray, pack, proved
from fmolp.solvers.scaling import cost_factor
from fmolp.status import INFEASIBLE, OPTIMAL, SolverFailure, Status
from fmolp.tolerances import HIGHS_PRECISION, SAME_VALUE, SUM_ROUNDING, TIGHTEST_TOLERANCE

# Dantzig's rule without presolve halves the time on network-like LPs. Where it has not finished within this many
# iterations a row, HiGHS's defaults take over.
_QUICK_ITERATIONS = 3
_MOST_ROUNDS = 30
_SPARE_COLUMNS = 50
# A restriction serves again while it is at most this many times as wide as a new one would be.
_REUSED_UP_TO = 3


@dataclass(frozen=True, eq=False)
class Point:
    """A plan, or a ray along which plans go on without end."""

    outcomes: Floats
    sizes: Floats
    columns: Indices
    values: Floats
    off: int
    """The bounds that it leaves, packed as fixings are: it lies on the faces that fix none of these."""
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
    fixings: int
    """The face of all optima."""


class Pricer:
    def __init__(self, scaled: ScaledModel, budget: Budget) -> None:
        self._scaled, self._problem, self._budget = scaled, scaled.problem, budget
        outcomes = scaled.outcomes
        self._costs = outcomes.toarray().T if math.prod(outcomes.shape) <= 4 * outcomes.nnz else outcomes.T
        self._last: tuple[int, Restriction] | None = None
        """The latest restriction that held an optimum, with its face."""

    def solve(
        self, weights: Floats, fixings: int = 0, near: Sequence[tuple[float, Vertex]] = ()
    ) -> Vertex | Point | None:
        """The optimum, a ray where there is none, or None where the face is empty.

        `near` are optima on this face, the best start first. Where their shares are not zero, their weights, so mixed,
        make `weights`.
        """
        problem = self._problem
        cost = self._costs @ weights
        factor = cost_factor(cost)
        cost *= factor
        lower, upper = fixed_bounds(problem, fixings)
        if near:
            answer, basic = self._warm(
                cost, fixings, (lower, upper), [(share * factor, vertex) for share, vertex in near]
            )
        else:
            answer, basic = self._cold(cost, lower, upper)
        if answer.x is None or answer.rows is None or answer.duals is None:
            return self._without_optimum(answer.status, cost, lower, upper)
        values = np.concatenate([answer.x, answer.rows])
        optima = fixings | pack(*proved(binding(problem, cost, answer, (lower, upper), Highs.precision, values)))
        point = self._point(values)  # which lies on its own face, whatever rounding has done to its activities
        return Vertex(
            replace(point, off=point.off & ~optima), weights, answer.duals / factor, np.flatnonzero(basic), optima
        )

    def _without_optimum(self, status: Status, cost: Floats, lower: Floats, upper: Floats) -> Point | None:
        if not cost.any() or self._cold(0 * cost, lower, upper)[0].status != OPTIMAL:
            return None
        ray = improving_ray(Highs(), self._problem, cost, (lower, upper), self._budget)
        if ray is None:
            raise SolverFailure(f"HiGHS called a feasible and bounded model {status}")
        return self._point(self._problem.activities(ray), is_ray=True)

    def _point(self, values: Floats, is_ray: bool = False) -> Point:
        """From the activity of every column and row."""
        problem, x, used = self._problem, values[: self._problem.width], np.flatnonzero(values != 0)
        columns, figures = used[: used.searchsorted(problem.width)], values[used]
        noise = SAME_VALUE + HIGHS_PRECISION * abs(x[columns]).max(initial=0)
        if is_ray:
            above = below = abs(values) * (1 - SAME_VALUE) > noise
        else:  # most activities are 0, and need no margin of their own
            above, below, margin = problem.lower < -noise, problem.upper > noise, SAME_VALUE * abs(figures) + noise
            above[used], below[used] = figures - problem.lower[used] > margin, problem.upper[used] - figures > margin
        if sparse.issparse(self._costs):
            outcomes, sizes = self._scaled.outcomes @ x, self._scaled.sizes(x)
        else:
            terms = self._costs.T.take(columns, axis=1) * x[columns]
            outcomes, sizes = terms.sum(axis=1), abs(terms).sum(axis=1)
        return Point(outcomes, sizes, columns, x[columns], pack(above, below), is_ray)

    def _cold(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Answer, Mask]:
        iterations = _QUICK_ITERATIONS * self._problem.matrix.shape[0] + 100
        options = {"presolve": "off", "simplex_dual_edge_weight_strategy": 0, "simplex_iteration_limit": iterations}
        model = HighsModel(self._problem, self._budget, options)
        answer = model.solve(cost, lower, upper)
        if answer.x is None:
            return answer, np.empty(0, bool)
        return replace(answer, rows=self._problem.matrix @ answer.x), model.basic()

    def _warm(
        self, cost: Floats, fixings: int, bounds: tuple[Floats, Floats], near: Sequence[tuple[float, Vertex]]
    ) -> tuple[Answer, Mask]:
        problem, width, (lower, upper) = self._problem, self._problem.width, bounds
        restriction, self._last = self._restriction(cost, fixings, bounds, near), None
        for _ in range(_MOST_ROUNDS):
            answer, basic = restriction.solve(cost)
            if answer.x is None or answer.duals is None:
                return (answer, basic) if answer.status != INFEASIBLE else self._cold(cost, lower, upper)
            x, prices = answer.x, problem.prices(cost, answer.duals)
            noise = 2 * TIGHTEST_TOLERANCE + SUM_ROUNDING * abs(answer.duals).max(initial=0)
            entering = (restriction.may_rise & (prices[:width] < -noise)) | (
                restriction.may_fall & (prices[:width] > noise)
            )
            if not entering.any():
                self._last = fixings, restriction
                return replace(answer, prices=prices), basic
            restriction = Restriction(problem, bounds, restriction.working | entering, x, basic, self._budget)
        return self._cold(cost, lower, upper)

    def _restriction(
        self, cost: Floats, fixings: int, bounds: tuple[Floats, Floats], near: Sequence[tuple[float, Vertex]]
    ) -> Restriction:
        """The columns of the neighbours' bases, and the cheapest others: more, the more those bases differ."""
        problem, width, start = self._problem, self._problem.width, near[0][1]
        uses = np.zeros(len(problem.lower), np.int8)
        for _, vertex in near:
            uses[vertex.basis] += 1
        working = uses[:width] > 0
        differing = np.count_nonzero(working & (uses[:width] < len(near)))
        spare = differing // 2 + _SPARE_COLUMNS + width // 400 if near[0][0] else width
        if self._last is not None and self._last[0] == fixings:
            last = self._last[1]
            if last.spare <= _REUSED_UP_TO * spare and not (working & ~last.working).any():
                return last
        if spare < width:
            prices = abs(cost - problem.transposed @ sum(share * vertex.duals for share, vertex in near))
            prices[working] = np.inf
            working[np.argpartition(prices, spare)[:spare]] = True
        else:
            working[:] = True
        basic = np.zeros(len(problem.lower), bool)
        basic[start.basis] = True
        working = basic[:width] | (working & (bounds[0] < bounds[1])[:width])
        return Restriction(problem, bounds, working, start.point.add_to(np.zeros(width), 1), basic, self._budget)
