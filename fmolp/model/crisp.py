"""The crisp model: an instance whose fuzzy numbers have been replaced by plain ones."""

from dataclasses import dataclass

from fmolp.model.arrays import Floats, Indices, Matrix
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
