"""The direct engine: one LP or MILP that holds both the small program and the big model."""

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.search.faces import Face, Found
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.integrality import exact_solver
from fmolp.solvers.problem import Problem, Solver, SolverFailure, binding, fixed_bounds, improving_ray, pack
from fmolp.solvers.scaling import cost_factor, power_of_two


class Joined:
    """The big model's columns, then the program's; its rows, a link for each outcome, then the program's rows."""

    def __init__(self, scaled: ScaledModel, program: ScaledProgram, frame: Frame, zoomed: bool = True) -> None:
        self._scaled, self._frame = scaled, frame
        big, own, count = scaled.problem, program.problem, len(frame.scale)
        integer = np.concatenate([big.integer, own.integer])
        # An outcome's range is often a million of its coefficients. The program is blown up by that ratio,
        # so that its entries, bounds and prices are of one size with the big model's, and one tolerance suits both.
        self._ratios = frame.scale / scaled.norms
        typical = np.exp(np.log(self._ratios[: scaled.objectives]).mean())
        self.zoom = float(power_of_two(np.clip(typical, 16, 2**20))) if zoomed else 1.0
        # Its integer columns cannot be, so their entries are instead.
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
        self.problem = Problem(matrix, *self.bounds(Face(own.lower, own.upper)), integer)

    def bounds(self, face: Face) -> tuple[Floats, Floats]:
        lower, upper = self._template.copy(), self._template.copy()
        lower[self.big], upper[self.big] = fixed_bounds(self._scaled.problem, face.fixings)
        lower[self.own], upper[self.own] = face.lower * self._zooms, face.upper * self._zooms
        return lower, upper

    def cost(self, cost: Floats) -> Floats:
        """A cost on outcomes goes straight onto the plan's columns, which leaves the dense links out of the pricing."""
        count = len(self._ratios)
        on_plan = self._links.T @ (cost[:count] / self._ratios)
        on_program = np.where(np.arange(len(cost)) < count, 0, cost) / self.column_zoom
        # The factor comes from the prices that the plan's columns will see, through the links where need be.
        felt = self._links.T @ (np.where(np.arange(count) < self._scaled.objectives, 1, 0) / self._ratios)
        reference = on_plan if not on_program.any() or not felt.any() else felt
        joined = np.concatenate([on_plan, on_program])
        largest = abs(joined).max()
        factor = max(cost_factor(reference), 1e3 / largest) if largest else 1.0
        return np.asarray(joined * (float(power_of_two(min(factor, 1e9 / largest))) if largest else 1.0))


class DirectSearch:
    engine = "direct"

    def __init__(
        self, scaled: ScaledModel, program: ScaledProgram, frame: Frame, solver: Solver, budget: Budget, mip_gap: float
    ) -> None:
        self.scaled, self.program, self.frame = scaled, program, frame
        self._solver, self._budget, self.precision = solver, budget, solver.precision
        self._joined = Joined(scaled, program, frame)
        self._problem = self._joined.problem
        self.exact = not (mip_gap and self._problem.integer.any())
        self._minimum = exact_solver(solver, self._problem, budget, mip_gap).solve
        self._last: Floats | None = None

    def solve(self, face: Face, cost: Floats) -> Found:
        joined, width = self._joined, self.scaled.problem.width
        lower, upper = joined.bounds(face)
        prices = joined.cost(cost)
        answer = self._minimum(prices, lower, upper, self._last)
        if answer.status in ("infeasible", "unbounded"):
            return self._confirmed(prices, lower, upper)
        if answer.x is None:
            return Found(answer.status)
        x = self._last = answer.x
        values = x[width:] / joined.column_zoom
        if not self._problem.integer.any() and answer.duals is not None:
            at_lower, at_upper = binding(self._problem, prices, answer, (lower, upper), self.precision)
            optima = Face(
                np.where(at_upper[joined.own], face.upper, face.lower),
                np.where(at_lower[joined.own], face.lower, face.upper),
                face.fixings | pack(at_lower[joined.big], at_upper[joined.big]),
                settled=None,
            )
            return Found(answer.status, values, lambda: x[:width], optima)
        return Found(answer.status, values, lambda: x[:width])

    def _confirmed(self, prices: Floats, lower: Floats, upper: Floats) -> Found:
        """Solvers mix up infeasible and unbounded, so ask the two questions apart."""
        answer = self._minimum(0 * prices, lower, upper)
        if answer.status != "optimal":
            return Found("limit" if answer.status == "limit" else "infeasible")
        if improving_ray(self._solver, self._problem, prices, (lower, upper), self._budget) is not None:
            return Found("unbounded")
        if self._last is None:
            raise SolverFailure("the solver found no optimum, though the model is feasible and bounded")
        return Found("infeasible")  # on the very edge of feasibility, where a little slack helps
