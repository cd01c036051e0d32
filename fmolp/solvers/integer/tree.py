"""Our own branch and bound, for MILPs that are small or that a solver cannot be trusted with.

It asks HiGHS only for LPs, and none of them holds a big M. At each node:

1. Propagate the bounds, with the best plan's cost as one more row. Drop the node if no plan is left.
2. Solve the relaxation. Drop the node if it costs more than the best plan, and fix the variables whose prices show that
   one step would.
3. Where the relaxation's integers are whole, complete that assignment.
4. Branch: on the most fractional variable, or else on any that is still free, into below, at and above its value.

While ties are wanted, a node is kept if it is as good as the best plan, so one pass finds every optimal assignment.
"""

import math

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.solvers.integer.assignments import Assignments
from fmolp.solvers.integer.relaxation import Relaxation
from fmolp.solvers.problem import Answer
from fmolp.status import INFEASIBLE, UNBOUNDED, SolverFailure
from fmolp.tolerances import ROUGHLY_WHOLE, ROUNDING, SAME_VALUE, WHOLE

_MOST_TIES = 24

_Node = tuple[Floats, Floats]


class Tree:
    def __init__(self, tried: Assignments, relaxation: Relaxation, ties: bool, enough: float) -> None:
        self._tried, self._relaxation, self._enough = tried, relaxation, enough
        self.has_all_ties = ties
        self._endless = False
        """Whether a node has neither a bound on its cost nor on its integers, so that no branching would end."""

    def search(self, most_nodes: int) -> bool:
        """Whether the search came to its end within so many nodes, and so has proved the best assignment tried."""
        waiting = [(self._tried.lower, self._tried.upper)]
        for _ in range(most_nodes):
            if not waiting or self._tried.value <= self._enough:
                return True
            waiting += self._children(*waiting.pop())
            if self._endless:
                return False
            self.has_all_ties = self.has_all_ties and len(self._tried.near()) <= _MOST_TIES
        return not waiting

    def _cutoff(self) -> float:
        tried = self._tried
        return tried.value + (tried.margin if self.has_all_ties else -ROUNDING * tried.size - SAME_VALUE)

    def _children(self, lower: Floats, upper: Floats) -> list[_Node]:
        tried, columns = self._tried, self._tried.columns
        implied = tried.propagator.implied(lower, upper, self._cutoff())
        if implied is None:
            return []
        least, most = implied[0][columns], implied[1][columns]
        if (least == most).all():
            tried.complete(least)
            return []
        lower, upper = lower.copy(), upper.copy()
        lower[columns], upper[columns] = least, most
        try:
            answer = self._relaxation.solve(tried.cost, lower, upper)
        except SolverFailure:
            answer = Answer(UNBOUNDED)  # no bound is known, and the search goes deeper
        if answer.status == INFEASIBLE:
            return []
        bound = -math.inf if answer.x is None else float(tried.cost @ answer.x)
        self._endless = answer.x is None and bool(np.isinf(most - least).any())
        values = np.clip(0 if answer.x is None else answer.x[columns], least, most)
        fractions = abs(values - np.round(values))
        if bound <= self._cutoff() and fractions.max() <= WHOLE:
            tried.complete(np.round(values))
        if bound > self._cutoff():
            return []
        if answer.prices is not None:
            prices, room = answer.prices[columns], self._cutoff() - bound + tried.margin
            upper[columns] = np.where((prices > room) & (values == least), least, most)
            lower[columns] = np.where((-prices > room) & (values == most), most, least)
        free = lower[columns] < upper[columns]
        if not free.any():
            return [(lower, upper)]
        chosen = int(np.where(free, fractions, -1).argmax())
        return branches(lower, upper, columns[chosen], values[chosen])


def branches(lower: Floats, upper: Floats, column: int, value: float) -> list[_Node]:
    """The parts of a node on either side of a value, and at it if it is whole. The nearest part comes last."""
    nearest = round(value)
    if abs(value - nearest) <= ROUGHLY_WHOLE:
        ranges = [(nearest + 1, upper[column]), (lower[column], nearest - 1), (nearest, nearest)]
    else:
        ranges = [(math.ceil(value), upper[column]), (lower[column], math.floor(value))][
            :: 1 if nearest < value else -1
        ]
    nodes = []
    for least, most in ranges:
        if least <= most:
            nodes.append((lower.copy(), upper.copy()))
            nodes[-1][0][column], nodes[-1][1][column] = least, most
    return nodes
