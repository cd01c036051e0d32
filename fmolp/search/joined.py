"""The joined model: a method's program tied to the instance's rows, as one LP or MILP.

minimise   c v
subject to A x within its bounds          the instance's rows
           C x = shift + scale * y        a link for each outcome
           B v within its bounds          the program's rows, over v = (y, the method's own variables)
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.search.faces import Face
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.problem import Problem, fixed_bounds
from fmolp.solvers.scaling import cost_factor, power_of_two
from fmolp.tolerances import LINK_LEEWAY, TERM_LEEWAY


class JoinedCost(NamedTuple):
    prices: Floats
    """On the joined model's columns."""
    factor: float
    constant: float

    def on_program(self, total: float) -> float:
        """The program's own cost, from a total of these prices."""
        return total / self.factor + self.constant


class Joined:
    """The big model's columns, then the program's; its rows, a link for each outcome, then the program's rows."""

    def __init__(self, scaled: ScaledModel, program: ScaledProgram, frame: Frame, zoomed: bool = True) -> None:
        self._scaled, self.program, self.frame = scaled, program, frame
        big, own, count = scaled.problem, program.problem, len(frame.scale)
        integer = np.concatenate([big.integer, own.integer])
        # An outcome's range is often a million times its coefficients. The program is scaled up by that ratio,
        # so that its entries, bounds and prices are of one size with the big model's, and one tolerance suits both.
        self._ratios = frame.scale / scaled.norms
        typical = np.exp(np.log(self._ratios[: scaled.objectives]).mean())
        self.zoom = float(power_of_two(np.clip(typical, 16, 2**20))) if zoomed else 1.0
        # Integer columns cannot be rescaled, so their coefficients are.
        self.column_zoom = np.where(own.integer, 1.0, self.zoom)
        self._zooms = np.concatenate([self.column_zoom, np.full(own.matrix.shape[0], self.zoom)])
        own_rows = own.matrix @ sparse.diags_array(self.zoom / self.column_zoom) if own.integer.any() else own.matrix
        self._links = sparse.diags_array(1 / scaled.norms) @ scaled.outcomes
        ties = sparse.diags_array(-self._ratios / self.zoom, shape=(count, own.width))
        matrix = sparse.block_array([[big.matrix, None], [self._links, ties], [None, own_rows]], format="csc")
        width, height = len(integer), big.matrix.shape[0]
        self.big = np.r_[: big.width, width : width + height]
        self.own = np.r_[big.width : width, width + height + count : width + matrix.shape[0]]
        self._template = np.zeros(width + matrix.shape[0])
        self._template[width + height : width + height + count] = frame.shift / scaled.norms
        continuous = abs(scaled.outcomes) @ ~big.integer > 0
        leeway = np.concatenate(
            [
                np.zeros(height),
                np.where(continuous, LINK_LEEWAY, TERM_LEEWAY),
                np.full(own.matrix.shape[0], TERM_LEEWAY * self.zoom),
            ]
        )
        self.problem = Problem(matrix, *self.bounds(Face(own.lower, own.upper)), integer, leeway)

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        """The plan, and the values of the program's columns."""
        width = self._scaled.problem.width
        return x[:width], x[width:] / self.column_zoom

    def bounds(self, face: Face) -> tuple[Floats, Floats]:
        lower, upper = self._template.copy(), self._template.copy()
        lower[self.big], upper[self.big] = fixed_bounds(self._scaled.problem, face.fixings)
        lower[self.own], upper[self.own] = face.lower * self._zooms, face.upper * self._zooms
        return lower, upper

    def cost(self, cost: Floats) -> JoinedCost:
        """A cost on outcomes goes straight onto the plan's columns, which leaves the dense links out of the pricing."""
        count = len(self._ratios)
        on_plan = self._links.T @ (cost[:count] / self._ratios)
        on_program = np.where(np.arange(len(cost)) < count, 0, cost) / self.column_zoom
        # The factor comes from the prices that the plan's columns will see, through the links where need be.
        felt = self._links.T @ (np.where(np.arange(count) < self._scaled.objectives, 1, 0) / self._ratios)
        reference = on_plan if not on_program.any() or not felt.any() else felt
        joined = np.concatenate([on_plan, on_program])
        largest = abs(joined).max()
        factor = float(power_of_two(np.clip(cost_factor(reference), 1e3 / largest, 1e9 / largest))) if largest else 1.0
        return JoinedCost(joined * factor, factor, -float(cost[:count] @ (self.frame.shift / self.frame.scale)))
