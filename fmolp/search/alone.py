"""A program with no model behind it. With its outcomes fixed, it says what a plan is worth to the method."""

from dataclasses import replace

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.faces import Face, Found, Wanted
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs
from fmolp.solvers.integer.milp import Milp
from fmolp.solvers.problem import Loaded
from fmolp.tolerances import SOLVER_TOLERANCE

_COST_FACTOR = 1e3


class ProgramAlone:
    engine = "direct"
    exact = True
    precision = Highs.precision
    doubts: tuple[str, ...] = ()

    def __init__(self, scaled: ScaledModel, program: ScaledProgram, frame: Frame, budget: Budget) -> None:
        self.scaled, self.program, self.frame = scaled, program, frame
        problem = replace(program.problem, leeway=SOLVER_TOLERANCE)
        self._model: Loaded = Milp(Highs(), problem, budget) if problem.integer.any() else Highs().load(problem, budget)

    def solve(self, face: Face, cost: Floats, wanted: Wanted) -> Found:
        answer = self._model.solve(_COST_FACTOR * cost, face.lower, face.upper)
        return Found(answer.status) if answer.x is None else Found(answer.status, answer.x)

    def within(self, face: Face, least: Floats, most: Floats) -> Face:
        """The part of a face where the outcomes, in their own units, lie between these."""
        lower, upper, count = face.lower.copy(), face.upper.copy(), len(least)
        lower[:count] = np.maximum(lower[:count], self.frame.scaled(least))
        upper[:count] = np.minimum(upper[:count], self.frame.scaled(most))
        rounded_apart = (upper < lower) & (lower <= upper + SOLVER_TOLERANCE)
        return replace(face, lower=np.where(rounded_apart, upper, lower), upper=upper, witness=None, by_limits=None)
