"""Good plans of a small integer model, by Pareto local search. They prove nothing, but halve a solver's search.

The neighbours of a plan x are x + e_i - e_j: one variable a step up, another a step down, or only one of the two.

1. Take a kept plan, and work out the rows and objectives of all its neighbours at once.
2. Keep those that are feasible and that no kept plan dominates, and drop the kept plans that they dominate.
3. Go on with the new ones, for a fixed number of plans.
"""

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.solvers.budget import Budget
from fmolp.solvers.problem import Problem

# The most figures in one plan's neighbourhood, and the most plans whose neighbours are tried after each answer.
_MOST_FIGURES = 200_000
_MOST_STEPS = 60


class Neighbours:
    def __init__(self, problem: Problem, count: int, budget: Budget) -> None:
        """The last `count` rows of the problem are the objectives."""
        self._problem, self._count, self._budget = problem, count, budget
        height, width = problem.matrix.shape
        self._suited = bool(problem.integer.all()) and (width + 1) ** 2 * height <= _MOST_FIGURES
        # A last column of zeros is no change, so one step up and one down also covers a step alone.
        self._steps = np.c_[problem.matrix.toarray(), np.zeros(height)] if self._suited else np.empty(0)
        self._points, self._plans = np.empty((0, count)), list[Floats]()

    def start(self, weights: Floats, most: Floats) -> Floats | None:
        """The best plan found that is within these limits on the objectives."""
        within = np.flatnonzero((self._points <= most).all(axis=1))
        return self._plans[within[(self._points[within] @ weights).argmin()]] if len(within) else None

    def explore(self, x: Floats) -> None:
        """Keep this plan, and those near it that no kept one dominates."""
        waiting = [x] if self._keep(x) and self._suited else []
        for _ in range(_MOST_STEPS):
            if not waiting or not self._budget.left():
                break
            waiting += [plan for plan in self._around(waiting.pop(0)) if self._keep(plan)]

    def _keep(self, x: Floats) -> bool:
        point = (self._problem.matrix @ x)[-self._count :]
        if (self._points <= point).all(axis=1).any():
            return False
        kept = np.flatnonzero(~(point <= self._points).all(axis=1))
        self._points, self._plans = np.vstack([self._points[kept], point]), [*(self._plans[i] for i in kept), x]
        return True

    def _around(self, x: Floats) -> list[Floats]:
        """The feasible plans with one variable a step up and one a step down, the least sum of objectives first."""
        problem, width = self._problem, self._problem.width
        ups = np.flatnonzero(np.r_[x + 1 <= problem.upper[:width], True])
        downs = np.flatnonzero(np.r_[x - 1 >= problem.lower[:width], True])
        changes = (self._steps[:, ups, None] - self._steps[:, None, downs]).reshape(len(self._steps), -1).T
        rows = problem.matrix @ x + changes
        moves = np.flatnonzero(((problem.lower[width:] <= rows) & (rows <= problem.upper[width:])).all(axis=1))
        for known in self._points:
            moves = moves[(rows[moves, -self._count :] < known).any(axis=1)]
        plans = []
        for move in moves[rows[moves, -self._count :].sum(axis=1).argsort(kind="stable")][:_MOST_STEPS]:
            plan = np.r_[x, 0]
            plan[ups[move // len(downs)]] += 1
            plan[downs[move % len(downs)]] -= 1
            plans.append(plan[:width])
        return plans
