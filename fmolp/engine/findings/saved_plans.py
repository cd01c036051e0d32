"""Whether a plan that was saved earlier is still feasible, and still among a method's optimal plans.

The second needs no search. The method's program alone must have a solution that is as good in every stage as the
optimum, with its outcomes at those of the plan.
"""

from collections.abc import Sequence

import numpy as np

from fmolp.engine.formulation import Formulation
from fmolp.engine.verify import violation
from fmolp.model.arrays import Floats
from fmolp.model.crisp import CrispModel
from fmolp.search.alone import ProgramAlone
from fmolp.search.faces import Face, minimize
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import Limit
from fmolp.solvers.highs import solve_small
from fmolp.solvers.problem import problem_of
from fmolp.status import OPTIMAL
from fmolp.tolerances import FEASIBILITY

_MOST_REFINEMENTS = 50
_COARSEST_SOLVER = 1e-8


def with_own_variables(model: CrispModel, stated: Floats) -> Floats:
    """A plan with the variables that a rule has added, at their best for the first objective; 0 if none fit."""
    count, variables = len(stated), model.variables
    plan = model.completed(np.pad(stated, (0, len(variables) - count)))
    rows = np.flatnonzero(np.diff(model.matrix[:, count:].indptr))
    if not len(rows):
        return plan
    matrix, (below, above) = model.matrix[rows], model.tolerances[rows].T
    given, cost = matrix @ plan, model.objectives[0].sign * model.costs[[0]].toarray()[0, count:]
    for slack in (0, _COARSEST_SOLVER * (1 + abs(matrix) @ abs(plan))):
        sides = model.row_lower[rows] - below - given - slack, model.row_upper[rows] + above - given + slack
        own = problem_of(
            matrix[:, count:], (variables.lower[count:], variables.upper[count:]), sides, variables.integer[count:]
        )
        if (found := solve_small(own, cost).x) is not None:
            return np.concatenate([plan[:count], found])
    return plan


def fault_of(scaled: ScaledModel, x: Floats) -> str:
    """Words such as `breaks the row r by 3`; none for a feasible plan."""
    return violation(scaled, x, _COARSEST_SOLVER)[1]


def is_optimal(formulation: Formulation, stages: Sequence[float], x: Floats, margins: Floats) -> bool:
    """`stages` are the method's optima, and `margins` say how far each objective may be off."""
    scaled, frame, gap = formulation.scaled, formulation.frame, formulation.case.settings.mip_gap
    outcomes, leeway = scaled.true_outcomes(x), FEASIBILITY * frame.scale
    leeway[: scaled.objectives] = margins
    leeway[scaled.sides] = leeway[scaled.side_owners]
    for _ in range(_MOST_REFINEMENTS):
        program, limits = formulation.program, []
        gap *= bool(scaled.problem.integer.any() or program.problem.integer.any())
        for stage, optimum in list(zip(program.stages, stages, strict=True))[: 1 if gap else None]:
            given_up = max(stage.aim.abs_tol, (stage.aim.rel_tol + 2 * gap) * abs(optimum))
            limits.append(Limit(stage.position, 1, (stage.aim.sign * optimum + given_up) / stage.unit - stage.constant))
        alone = ProgramAlone(scaled, program, frame, formulation.case.budget)
        face = alone.within(Face.of(program), outcomes - leeway, outcomes + leeway).limited(*limits)
        found = minimize(alone, face, program.stages[0].cost)
        # The program holds only bounds on its curves, and those may be loose at this plan.
        if found.status != OPTIMAL or not formulation.refine([found.values]):
            break
    return found.status == OPTIMAL
