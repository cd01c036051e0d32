"""MILP answers whose integers are whole. A solver takes 1e-9 for 0, which times a big M lets real flow through."""

from functools import cached_property

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.solvers.budget import Budget
from fmolp.solvers.problem import Answer, Loaded, Problem, Solver, SolverFailure

_MOST_BRANCHES = 300
# A fraction matters where it moves some row by this much.
_LEAK = 1e-7


def exact_solver(solver: Solver, problem: Problem, budget: Budget, mip_gap: float) -> Loaded:
    return _Whole(solver, problem, budget, mip_gap) if problem.integer.any() else solver.load(problem, budget)


class _Whole:
    """Rounds each answer and solves for the rest again. Where that costs something, it branches on the culprit."""

    def __init__(self, solver: Solver, problem: Problem, budget: Budget, mip_gap: float) -> None:
        self._solver, self._problem = solver, problem
        self._loaded = solver.load(problem, budget, mip_gap)
        self._columns = np.flatnonzero(problem.integer)

    @cached_property
    def _relaxation(self) -> Loaded:
        # Its own budget: the plan in hand when time runs out deserves its last, short solve.
        return self._solver.load(self._problem.relaxed(), Budget())

    @cached_property
    def _leverage(self) -> Floats:
        """The sum of the sizes of each integer column's entries."""
        return np.asarray(self._problem.magnitudes.sum(axis=0))[self._columns]

    def solve(self, cost: Floats, lower: Floats, upper: Floats, start: Floats | None = None) -> Answer:
        best: Floats | None = None
        waiting = [(lower, upper)]
        for _ in range(_MOST_BRANCHES):
            lower, upper = waiting.pop()
            answer = self._loaded.solve(cost, lower, upper, start)
            if answer.x is not None and (best is None or cost @ answer.x < cost @ best):
                polished, culprit = self._polished(answer.x, cost, lower, upper)
                if polished is not None and (best is None or cost @ polished < cost @ best):
                    best = polished
                if culprit is not None:
                    waiting += _branches(lower, upper, culprit, round(answer.x[culprit]))
            if answer.status in ("limit", "unbounded"):
                return Answer(answer.status, best if answer.status == "limit" else None)
            if not waiting:
                return Answer("infeasible") if best is None else Answer("optimal", best)
        raise SolverFailure("the solver keeps leaning on its integrality tolerance; a big M is too large for it")

    def _polished(self, x: Floats, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats | None, int | None]:
        """The best plan with exactly these integers, and a column to branch on where that is worse than x."""
        columns = self._columns
        whole = np.round(x[columns])
        fractions = abs(whole - x[columns])
        if fractions.max() > 1e-4:
            raise SolverFailure("the solver gave an integer variable a fractional value")
        leaks = fractions * self._leverage * (lower < upper)[columns]
        culprit = int(columns[leaks.argmax()]) if leaks.max() > _LEAK else None
        lower, upper, rounded = lower.copy(), upper.copy(), x.copy()
        lower[columns] = upper[columns] = rounded[columns] = whole
        polished = self._relaxation.solve(cost, lower, upper).x
        if polished is None:
            # With no culprit, the plan is on the edge of a limit, and verification has the last word.
            return (rounded, None) if culprit is None else (None, culprit)
        polished[columns] = whole
        worse = cost @ (polished - x) > 1e-6 + 1e-10 * (abs(cost) @ abs(x))
        return polished, culprit if worse else None


def _branches(lower: Floats, upper: Floats, column: int, value: int) -> list[tuple[Floats, Floats]]:
    """Below the value, above it, and fixed at it, where no fraction is left."""
    found = []
    for least, most in ((lower[column], value - 1), (value + 1, upper[column]), (value, value)):
        if least <= most:
            found.append((lower.copy(), upper.copy()))
            found[-1][0][column], found[-1][1][column] = least, most
    return found
