"""The big LP on a few *working* columns, with all others left where they are.

It is kept inside HiGHS, so that neighbouring costs can be solved on it too. An equality that holds a single working
column settles that column, so both are taken out, and the row's dual is worked out afterwards from the column's cost.
"""

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Mask
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import HighsModel
from fmolp.solvers.problem import Answer, Problem
from fmolp.status import OPTIMAL


class Restriction:
    def __init__(
        self, problem: Problem, bounds: tuple[Floats, Floats], working: Mask, x: Floats, basic: Mask, budget: Budget
    ) -> None:
        """Begins at the vertex x, whose basis is among the `working` columns. All others stay where they are."""
        (lower, upper), width = bounds, problem.width
        self.working, self._x, self._basic = working, x.copy(), basic
        self.may_rise, self.may_fall = ~working & (x < upper[:width]), ~working & (x > lower[:width])
        self.spare = int(np.count_nonzero(working) - np.count_nonzero(basic[:width]))
        columns = np.flatnonzero(working)
        part = problem.matrix[:, columns]
        counts = np.diff(part.indptr)
        # An equality with one working column settles that column, so neither need go to the solver.
        lone = (np.bincount(part.indices, minlength=part.shape[0]) == 1) & (lower == upper)[width:] & ~basic[width:]
        settling, owner = lone[part.indices], np.repeat(np.arange(len(columns)), counts)
        settled = np.zeros(len(columns), bool)
        settled[owner[settling]] = True
        self._kept, self._rows = columns[~settled], np.flatnonzero(~lone)
        self._positions = np.concatenate([self._kept, width + self._rows])
        self._transposed = part.T
        self._settlers = owner[settling], columns[owner[settling]], part.indices[settling], part.data[settling]
        self._x[kept := self._kept] = 0
        self._taken, self._model = problem.matrix @ self._x, None
        if len(kept):
            stays = ~settled[owner]
            starts = np.concatenate([[0], np.cumsum(counts[~settled])])
            renumbered = (np.cumsum(~lone) - 1)[part.indices[stays]]
            matrix = sparse.csc_array((part.data[stays], renumbered, starts), shape=(len(self._rows), len(kept)))
            taken = np.concatenate([np.zeros(len(kept)), self._taken[self._rows]])
            self._reduced = Problem(
                matrix, lower[self._positions] - taken, upper[self._positions] - taken, np.zeros(len(kept), bool)
            )
            self._model = HighsModel(self._reduced, budget)
            self._model.start_from(basic[self._positions], self._reduced.activities(x[kept]))

    def solve(self, cost: Floats) -> tuple[Answer, Mask]:
        """The optimum with its duals and its basis, in the whole problem's terms."""
        x, activities, duals, basic = self._x.copy(), self._taken.copy(), np.zeros_like(self._taken), self._basic.copy()
        if self._model is not None:
            answer = self._model.solve(cost[self._kept], self._reduced.lower, self._reduced.upper)
            if answer.x is None:
                return answer, basic
            x[self._kept], duals[self._rows], basic[self._positions] = answer.x, answer.duals, self._model.basic()
            activities[self._rows] += self._reduced.matrix @ answer.x
        places, columns, lone, pivots = self._settlers
        duals[lone] = (cost[columns] - (self._transposed @ duals)[places]) / pivots
        return Answer(OPTIMAL, x, duals, rows=activities), basic
