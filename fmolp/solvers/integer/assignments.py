"""The assignments that one search has tried, each with its true cost.

An *assignment* gives every integer variable a whole value. Its *completion* is the best plan with exactly those
values, which is an LP. Only completions are ever reported, so no answer relies on a tolerance for whole numbers.
"""

import math

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.solvers.integer.propagation import Propagator
from fmolp.solvers.integer.relaxation import Relaxation
from fmolp.solvers.problem import Problem
from fmolp.status import UNBOUNDED, NoOptimum
from fmolp.tolerances import POSSIBLE_TIE, POSSIBLE_TIE_ABSOLUTE


class Assignments:
    def __init__(self, problem: Problem, completion: Relaxation, cost: Floats, lower: Floats, upper: Floats) -> None:
        self.cost, self.lower, self.upper = cost, lower, upper
        self.columns = np.flatnonzero(problem.integer)
        self.propagator = Propagator(problem, cost)
        self._completion = completion
        self._tried: dict[bytes, Floats | None] = {}
        self.best: Floats | None = None
        self.value = math.inf
        self.size = 0.0
        """The sum of the sizes of the best plan's costs."""

    @property
    def margin(self) -> float:
        return POSSIBLE_TIE * self.size + POSSIBLE_TIE_ABSOLUTE

    def near(self) -> list[Floats]:
        """The completions that are within the margin of the best."""
        plans = [x for x in self._tried.values() if x is not None]
        return [x for x in plans if self.cost @ x <= self.value + self.margin]

    def fixed_at(self, whole: Floats) -> tuple[Floats, Floats]:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.columns] = upper[self.columns] = whole
        return lower, upper

    def complete(self, whole: Floats) -> float:
        """Try an assignment. Gives the cost of its completion, which is infinite where it has none."""
        key = (whole + 0.0).tobytes()
        if key not in self._tried:
            self._tried[key] = self._completed(whole)
        if (x := self._tried[key]) is None:
            return math.inf
        value = float(self.cost @ x)
        if value < self.value:
            self.best, self.value, self.size = x, value, float(abs(self.cost) @ abs(x))
        return value

    def _completed(self, whole: Floats) -> Floats | None:
        bounds = self.fixed_at(whole)
        within = (self.lower[self.columns] <= whole) & (whole <= self.upper[self.columns])
        if not within.all() or self.propagator.implied(*bounds) is None:
            return None
        answer = self._completion.solve(self.cost, *bounds)
        if answer.status == UNBOUNDED and self._completion.solve(0 * self.cost, *bounds).x is not None:
            raise NoOptimum(UNBOUNDED)
        return answer.x
