"""The crisp model: an instance whose fuzzy numbers have been replaced by plain ones."""

from dataclasses import dataclass

import numpy as np

from fmolp.model.arrays import Floats, Indices, Matrix
from fmolp.model.fuzzy import CONSTANT
from fmolp.model.instance import Instance, Objective


@dataclass(frozen=True, eq=False)
class CrispModel:
    instance: Instance
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    row_origin: Indices
    """The instance's row from which each row comes; one fuzzy row may give several."""
    objectives: tuple[Objective, ...]
    costs: Matrix

    def values(self, plan: Floats) -> list[float]:
        """The objectives at a plan, in their own units."""
        totals = self.costs @ plan
        return [float(total) + objective.constant for total, objective in zip(totals, self.objectives, strict=True)]

    def fuzzy_values(self, plan: Floats) -> dict[str, list[float]]:
        """The four corners, at a plan, of each of the instance's objectives that has fuzzy numbers."""
        instance, terms = self.instance, self.instance.fuzzy_costs
        if not len(terms):
            return {}
        crisp = instance.costs @ plan + [objective.constant for objective in instance.objectives]
        # Their variables are never negative, so corners add in order; but a solver's zero may be a hair below.
        amounts = np.where(terms.columns == CONSTANT, 1.0, np.maximum(plan[terms.columns], 0))
        sums = np.array([np.bincount(terms.rows, corner * amounts, len(crisp)) for corner in terms.corners.T])
        return {instance.objectives[row].name: (sums[:, row] + crisp[row]).tolist() for row in np.unique(terms.rows)}
