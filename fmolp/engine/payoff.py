"""The payoff table, solved row by row when it is first needed.

Row g is the plan that minimises objective g, then each of the others in order. The diagonal is the ideal point, and
each column's greatest entry is that objective's worst value. All figures here are outcomes: objectives to minimise,
without their constants.
"""

import copy
from dataclasses import dataclass

import numpy as np

from fmolp.engine.stages import NoAnswer, optimise
from fmolp.engine.verify import check_plan
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.progress import progress
from fmolp.search.faces import Search
from fmolp.search.feasible_set import FeasibleSet


@dataclass(frozen=True)
class Payoff:
    """NaN stands where an unbounded objective leaves no figure."""

    rows: Floats
    ideal: Floats
    worst: Floats
    sizes: Floats
    """The greatest sum of the sizes of each objective's terms, which bounds its rounding error."""


class PayoffTable:
    def __init__(self, plans: FeasibleSet) -> None:
        self._plans, self._count = plans, plans.scaled.objectives
        self._rows: dict[int, tuple[Floats, Floats]] = {}
        self.infeasible = False

    def on(self, plans: FeasibleSet) -> "PayoffTable":
        """The same table, for an equal feasible set."""
        table = copy.copy(self)
        table._plans = plans
        return table

    @property
    def complete(self) -> bool:
        return len(self._rows) == self._count

    def record(self, objective: int, x: Floats) -> None:
        """Keep a plan that is best in one objective, then in the others in order."""
        scaled, count = self._plans.scaled, self._count
        self._rows.setdefault(objective, ((scaled.outcomes @ x)[:count], scaled.sizes(x)[:count]))

    def solved(self) -> Payoff:
        for objective in range(self._count):
            if objective not in self._rows and not self.infeasible:
                self._solve_row(objective)
        if self.infeasible:
            raise NoAnswer("infeasible")
        rows, sizes = (np.array([self._rows[g][part] for g in range(self._count)]) for part in (0, 1))
        return Payoff(rows, rows.diagonal(), rows.max(axis=0), np.nan_to_num(sizes).max(axis=0))

    def _solve_row(self, objective: int) -> None:
        plans = self._plans
        progress(f"payoff table: {plans.scaled.crisp.objectives[objective].name}")
        builder = plans.builder()
        builder.aims.append(Aim(Linear({objective: 1.0}), 1))

        def work(search: Search) -> None:
            optimum = optimise(search)
            if optimum.status == "optimal":
                check_plan(plans.scaled, optimum.found.x, plans.solver.precision)
                self.record(objective, optimum.found.x)
            elif optimum.status == "unbounded":
                self._rows[objective] = np.full(self._count, np.nan), np.full(self._count, np.nan)
            else:
                self.infeasible = True

        plans.attempt(builder.compiled(), plans.scaled.frame(), work)
