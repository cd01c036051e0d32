"""A plan on a front. A front may hold thousands, so each keeps only its columns that are not 0."""

from dataclasses import dataclass

import numpy as np

from fmolp.engine.verify import check_plan
from fmolp.model.arrays import Floats, Indices
from fmolp.search.feasible_set import FeasibleSet


@dataclass(frozen=True, eq=False)
class FrontPlan:
    outcomes: Floats
    """The objectives, each as one to minimise and without its constant."""
    width: int
    columns: Indices
    values: Floats

    @classmethod
    def verified(cls, plans: FeasibleSet, x: Floats) -> "FrontPlan":
        """From a solver's answer. Raises SolverFailure where that breaks a row, a bound or integrality."""
        scaled = plans.scaled
        check_plan(scaled, x, plans.solver.precision)
        columns = np.flatnonzero(x != 0)
        return cls((scaled.outcomes @ x)[: scaled.objectives], len(x), columns, x[columns])

    @property
    def x(self) -> Floats:
        x = np.zeros(self.width)
        x[self.columns] = self.values
        return x


def outcomes_of(found: list[FrontPlan]) -> Floats:
    """A row for each plan."""
    return np.array([plan.outcomes for plan in found])
