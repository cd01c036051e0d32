"""The direct engine on an LP: the joined model, solved whole by any solver."""

from functools import partial

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.faces import Face, Found, Wanted
from fmolp.search.joined import Joined, JoinedCost
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.problem import Solver, binding, improving_ray, pack, proved
from fmolp.status import INFEASIBLE, OPTIMAL, UNBOUNDED, SolverFailure


class DirectSearch:
    engine = "direct"
    exact = True
    doubts: tuple[str, ...] = ()

    def __init__(
        self, scaled: ScaledModel, program: ScaledProgram, frame: Frame, solver: Solver, budget: Budget
    ) -> None:
        self.scaled, self.program, self.frame = scaled, program, frame
        self._solver, self._budget, self.precision = solver, budget, solver.precision
        self._joined = Joined(scaled, program, frame)
        self._problem = self._joined.problem
        self._loaded = solver.load(self._problem, budget)
        self._has_solved = False

    def solve(self, face: Face, cost: Floats, wanted: Wanted) -> Found:
        joined = self._joined
        lower, upper = joined.bounds(face)
        priced = joined.cost(cost)
        answer = self._loaded.solve(priced.prices, lower, upper)
        if answer.x is None:
            return self._confirmed(priced.prices, lower, upper)
        self._has_solved = True
        x, values = joined.split(answer.x)
        if answer.duals is None:
            return Found(answer.status, values, lambda: x)
        at_lower, at_upper = proved(binding(self._problem, priced.prices, answer, (lower, upper), self.precision))
        optima = Face(
            np.where(at_upper[joined.own], face.upper, face.lower),
            np.where(at_lower[joined.own], face.lower, face.upper),
            face.fixings | pack(at_lower[joined.big], at_upper[joined.big]),
        )
        return Found(answer.status, values, lambda: x, optima, partial(self._row_prices, answer.duals, priced, cost))

    def _row_prices(self, duals: Floats, priced: JoinedCost, cost: Floats) -> Floats:
        height, count = self.scaled.problem.matrix.shape[0], len(self.frame.scale)
        rows, links, own = np.split(duals / priced.factor, [height, height + count])
        return np.concatenate(
            [rows, cost[:count] - links * self.frame.scale / self.scaled.norms, own * self._joined.zoom]
        )

    def _confirmed(self, prices: Floats, lower: Floats, upper: Floats) -> Found:
        """Solvers mix up infeasible and unbounded, so ask the two questions apart."""
        if self._loaded.solve(0 * prices, lower, upper).status != OPTIMAL:
            return Found(INFEASIBLE)
        if improving_ray(self._solver, self._problem, prices, (lower, upper), self._budget) is not None:
            return Found(UNBOUNDED)
        if not self._has_solved:
            raise SolverFailure("the solver found no optimum, though the model is feasible and bounded")
        return Found(INFEASIBLE)  # on the very edge of feasibility, where a little slack helps
