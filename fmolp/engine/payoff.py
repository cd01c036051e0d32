"""The payoff table, solved when it is first needed.

Row g is the plan that minimises objective g, then each of the others in order. The diagonal is the ideal point, and
each column's greatest entry is that objective's worst value. All figures here are outcomes: objectives to minimise,
without their constants.

An integer model's rows are solved side by side. One that a limit stops takes the best plan known, and leaves the
table *unproved*.
"""

import copy
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fmolp.engine.stages import optimise
from fmolp.engine.verify import check_plan
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.progress import progress
from fmolp.search.faces import Search
from fmolp.search.feasible_set import FeasibleSet
from fmolp.solvers.corrections import Correction, recorded
from fmolp.status import INFEASIBLE, OPTIMAL, UNBOUNDED, LimitReached


@dataclass(frozen=True)
class Payoff:
    """NaN stands where an unbounded objective leaves no figure."""

    ideal: Floats
    worst: Floats
    sizes: Floats
    """The greatest sum of the sizes of each objective's terms, which bounds its rounding error."""
    plans: list[Floats]
    """The plan behind each row; empty where its objective is unbounded."""


class PayoffRow(NamedTuple):
    x: Floats
    """Empty where the objective is unbounded."""
    proved: bool = True


class PayoffTable:
    def __init__(self, plans: FeasibleSet, most_stretch: float | None = None) -> None:
        """With `most_stretch`, no soft constraint uses more than this share of its tolerance."""
        self._plans, self._count, self._most_stretch = plans, plans.scaled.objectives, most_stretch
        self.rows: dict[int, PayoffRow] = {}
        self.seconds: dict[int, float] = {}
        self.doubts: dict[str, None] = {}
        self.corrections: set[Correction] = set()
        self.infeasible = self._was_stopped = False
        self._payoff: Payoff | None = None

    def on(self, plans: FeasibleSet) -> "PayoffTable":
        """The proved part of this table, for an equal feasible set."""
        table = copy.copy(self)
        table._plans = plans
        table.forget_unproved()
        return table

    @property
    def complete(self) -> bool:
        return len(self.rows) == self._count

    @property
    def proved(self) -> bool:
        return all(row.proved for row in list(self.rows.values()))

    def forget_unproved(self) -> None:
        self.rows, self._payoff = {objective: row for objective, row in self.rows.items() if row.proved}, None
        self._was_stopped = False

    def record(self, objective: int, x: Floats) -> None:
        """Keep a plan that is best in one objective, then in the others in order."""
        self.rows.setdefault(objective, PayoffRow(x))
        if not self._plans.settings.mip_gap and self._most_stretch is None:
            self._plans.known.add_bound(objective, float(self._plans.scaled.true_outcomes(x)[objective]))

    def solved(self) -> Payoff | None:
        """None where the model has no feasible plan. Raises LimitReached where it is not known to have any."""
        if self._payoff is None:
            self.solve_rows(range(self._count))
            if self.infeasible:
                return None
            scaled, count, plans = self._plans.scaled, self._count, [self.rows[g].x for g in range(self._count)]
            missing = np.full(count, np.nan)
            rows = np.array([scaled.true_outcomes(x)[:count] if len(x) else missing for x in plans])
            sizes = np.max([scaled.sizes(x)[:count] if len(x) else np.zeros(count) for x in plans], axis=0)
            self._payoff = Payoff(rows.diagonal(), rows.max(axis=0), sizes, plans)
        return self._payoff

    def solve_rows(self, objectives: Iterable[int]) -> None:
        missing = [objective for objective in objectives if objective not in self.rows]
        try:
            self._plans.each([partial(self._timed_row, objective) for objective in missing])
        finally:
            self._take_best_known([objective for objective in missing if objective not in self.rows])
        if not self.infeasible and any(objective not in self.rows for objective in missing):
            raise LimitReached

    def _timed_row(self, objective: int) -> None:
        start = time.perf_counter()
        # Under a bounded effort, one row that is stopped leaves the table unproved whatever the others give.
        if not self.infeasible and not (self._was_stopped and self._plans.budget.effort_is_bounded):
            self._solve_row(objective)
            self._was_stopped |= objective not in self.rows
        self.seconds[objective] = self.seconds.get(objective, 0) + time.perf_counter() - start

    def _solve_row(self, objective: int) -> None:
        plans = self._plans
        progress(f"payoff table: {plans.scaled.crisp.objectives[objective].name}")
        builder, frame = plans.builder(), plans.scaled.frame()
        stated = plans.scaled.crisp.objectives[objective]
        builder.aims.append(
            Aim(Linear({objective: stated.sign * frame.scale[objective]}, stated.value_at(0)), stated.sign)
        )
        if self._most_stretch is not None:
            builder.held = dict.fromkeys(range(self._count, plans.scaled.criteria), self._most_stretch)
        program = builder.compiled()

        def work(search: Search) -> None:
            optimum = optimise(search)
            self.doubts |= dict.fromkeys(search.doubts)
            if optimum.status == OPTIMAL:
                check_plan(plans.scaled, optimum.found.x, plans.solver.precision)
                self.record(objective, optimum.found.x)
                plans.keep(optimum.found.x)
            elif optimum.status == UNBOUNDED:
                self.rows[objective] = PayoffRow(np.empty(0))
            elif optimum.status == INFEASIBLE:
                self.infeasible = True
            elif optimum.bounds[0] is not None and self._most_stretch is None:
                plans.known.add_bound(objective, optimum.bounds[0] * program.stages[0].unit)

        with recorded(self.corrections):
            plans.attempt(program, frame, work)

    def _take_best_known(self, objectives: list[int]) -> None:
        """For the rows that a limit has stopped."""
        plans, budget = self._plans, self._plans.budget
        is_stopped = (
            objectives and not self.infeasible and (budget.limited or budget.cancelled or budget.effort_is_bounded)
        )
        if is_stopped and plans.integer and (known := plans.some_plans()):
            for objective in objectives:
                best = min(known, key=lambda plan: (plan.outcomes[objective], *plan.outcomes[: plans.scaled.criteria]))
                self.rows[objective] = PayoffRow(best.x, proved=False)
