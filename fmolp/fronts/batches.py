"""Many weighted sums min w·z(x) with similar weights, by column generation on one restricted LP that they share.

A solve from a neighbour's basis is a few pivots, which cost far less than loading an LP and pricing the big one's
columns. So both are done once for a whole batch:

1. Restrict the LP to the columns in the bases of the neighbouring vertices.
2. Solve it for each set of weights in turn, each from the basis of the last.
3. Price every column under all of the duals y at once: d = c - A'y. No plan costs less than the sum, over the columns
   and rows, of each price times the bound that it favours. An answer that meets this bound is optimal.
4. Add the columns that should enter for the other answers, and go back to 2 with those.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from fmolp.model.arrays import Floats, Mask
from fmolp.search.decomposition.pricing import Point, Vertex
from fmolp.search.decomposition.restriction import Restriction
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.budget import Budget
from fmolp.solvers.scaling import cost_factor
from fmolp.status import SolverFailure
from fmolp.tolerances import SAME_VALUE, SUM_ROUNDING

_MOST_PASSES = 8
# Stands for an infinite bound, so that a price of 0 times it is 0.
_FAR = 1e100


class Batches:
    def __init__(self, scaled: ScaledModel, budget: Budget) -> None:
        self._problem, self._budget = scaled.problem, budget
        self._costs = scaled.outcomes.toarray()
        self._lower, self._upper = np.clip([self._problem.lower, self._problem.upper], -_FAR, _FAR)

    def solve(self, weights: Floats, floors: Floats, neighbours: Sequence[Vertex]) -> dict[int, Vertex | None]:
        """For each row of weights, its optimum; None where that was not proved. Their faces are not worked out.

        A row is left out where another's answer already has a weighted sum below its floor.
        """
        problem, width = self._problem, self._problem.width
        costs = weights @ self._costs
        factor = cost_factor(costs.mean(axis=0))
        costs *= factor
        working, basic = np.zeros((2, len(problem.lower)), bool)
        working[np.concatenate([vertex.basis for vertex in neighbours])] = True
        working = working[:width]
        basic[neighbours[0].basis] = True
        x = neighbours[0].point.add_to(np.zeros(width), 1)

        optima: dict[int, Vertex | None] = {}
        unproved: list[int] = []
        waiting = np.ones(len(weights), bool)
        for _ in range(_MOST_PASSES):
            restriction = Restriction(problem, (problem.lower, problem.upper), working, x, basic, self._budget)
            answers: dict[int, Vertex] = {}
            for row in range(len(weights)):
                if waiting[row]:
                    answers[row] = answer = self._restricted_optimum(restriction, weights[row], costs[row], factor)
                    waiting &= weights @ answer.point.outcomes >= floors
            proved, entering = self._priced(costs[list(answers)], list(answers.values()), factor)
            optima |= {row: answers[row] for row in compress(answers, proved)}
            unproved = list(compress(answers, ~proved))
            if not (entering & ~working).any():
                break
            working = working | entering
            waiting = np.isin(np.arange(len(weights)), unproved)
        return optima | dict.fromkeys(unproved)

    def _restricted_optimum(self, restriction: Restriction, weights: Floats, cost: Floats, factor: float) -> Vertex:
        answer, basic = restriction.solve(cost)
        if answer.x is None or answer.duals is None:
            raise SolverFailure(f"HiGHS called a feasible and bounded model {answer.status}")
        (columns,) = (answer.x != 0).nonzero()
        values = answer.x[columns]
        terms = self._costs.take(columns, axis=1) * values
        point = Point(terms.sum(axis=1), abs(terms).sum(axis=1), columns, values, off=0)
        return Vertex(point, weights, answer.duals / factor, basic.nonzero()[0], fixings=0)

    def _priced(self, costs: Floats, answers: list[Vertex], factor: float) -> tuple[Mask, Mask]:
        """Which answers are optimal on the whole LP, and the columns whose prices stand in the way of the others."""
        problem, width = self._problem, self._problem.width
        duals = factor * np.array([answer.duals for answer in answers])
        prices = costs - (problem.transposed @ duals.T).T
        noise = SAME_VALUE + SUM_ROUNDING * abs(costs).max()
        prices[abs(prices) <= noise] = 0
        duals[abs(duals * problem.row_sizes) <= noise] = 0
        bounds = _least(prices, self._lower[:width], self._upper[:width])
        bounds += _least(duals, self._lower[width:], self._upper[width:])
        values, sizes = (
            factor * np.array([[a.weights @ a.point.outcomes, a.weights @ a.point.sizes] for a in answers]).T
        )
        proved = values - bounds <= SUM_ROUNDING * sizes

        entering = np.zeros(width, bool)
        for row in np.flatnonzero(~proved):
            x = answers[row].point.add_to(np.zeros(width), 1)
            entering |= ((prices[row] < 0) & (x < self._upper[:width])) | (
                (prices[row] > 0) & (x > self._lower[:width])
            )
        return proved, entering


def _least(prices: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each row of prices, the least that their sum can be over values within these bounds."""
    return np.asarray(np.maximum(prices, 0) @ lower + np.minimum(prices, 0) @ upper)
