"""An objective's fuzzy goal: the table of its membership, and the shape that bends it."""

from dataclasses import dataclass

import numpy as np

from fmolp.model.membership import Membership
from fmolp.plugins.shapes import Curve
from fmolp.tolerances import FEASIBILITY

_DRAWN_STEPS = 48


@dataclass(frozen=True)
class Goal:
    table: Membership
    bend: Curve | None = None
    """Only where each side of the table is one straight line."""

    @classmethod
    def of(cls, table: Membership, shape: Curve) -> "Goal":
        bends = not shape.straight and all(len(side.points) == 2 for side in table.sides())
        return cls(table, shape if bends else None)

    def __call__(self, value: float) -> float:
        """The membership of a value, within 0..1."""
        if self.bend is None:
            return self.table(value)
        distance = max((value - side.best) / (side.worst - side.best) for side in self.table.sides())
        return self.bend(distance) if distance <= 1 + FEASIBILITY else 0.0

    @property
    def shape(self) -> str | None:
        return None if self.bend is None else self.bend.label

    @property
    def curve(self) -> list[list[float]] | None:
        """Points along a bent membership, enough to draw it."""
        if self.bend is None:
            return None
        ends = [(side.best, side.worst) for side in self.table.sides()]
        values = np.unique([np.linspace(best, worst, _DRAWN_STEPS + 1) for best, worst in ends])
        return [[value, self(value)] for value in values.tolist()]

    def mapped(self, factor: float, shift: float) -> "Goal":
        """The same goal over `factor * value + shift`."""
        return Goal(Membership((factor * value + shift, level) for value, level in self.table.points), self.bend)


@dataclass(frozen=True)
class Held:
    """In place of a goal, where an objective's best and worst outcomes coincide."""

    value: float
    margin: float

    def __call__(self, outcome: float) -> float:
        return float(outcome <= self.value + self.margin)
