"""What a run can still report when its time is up: the best plan known for its program, and how far off that may be.

Neither needs the big model, unless no known plan suits the program. Each known plan is judged by solving the program
alone at that plan's outcomes. The bound is the solver's, or else the program's optimum over all outcomes that are no
lower than is known to be possible.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fmolp.engine.formulation import Formulation
from fmolp.engine.stages import Optimum, optimise
from fmolp.model.arrays import Floats
from fmolp.progress import relative_gap
from fmolp.search.alone import ProgramAlone
from fmolp.search.faces import Face, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.status import OPTIMAL, LimitReached
from fmolp.tolerances import SAME_VALUE

_SHARE_TO_SEEK = 0.4


class BestKnown(NamedTuple):
    x: Floats
    values: Floats
    """The program's columns at this plan."""


def best_known(formulation: Formulation) -> BestKnown | None:
    """The known plan that is best in the first stage, then in the next, and then in the criteria in order.

    Where none suits the program, an integer model gets one short search for any that does.
    """
    plans, program, frame = formulation.plans, formulation.program, formulation.frame
    if (best := _best_among_known(plans, program, frame)) or not plans.integer or plans.budget.cancelled:
        return best
    with suppress(LimitReached), plans.budget.share(_SHARE_TO_SEEK):
        plans.least(program, frame, program.no_cost)
    return _best_among_known(plans, program, frame)


def _best_among_known(plans: FeasibleSet, program: ScaledProgram, frame: Frame) -> BestKnown | None:
    alone = ProgramAlone(plans.scaled, program, frame, plans.budget)
    candidates = []
    for plan in plans.some_plans():
        face = alone.within(Face.of(program), plan.outcomes, plan.outcomes)
        # The program may hold only a bound on a curve, and a plan is worth what the curve itself gives it.
        for column in program.measures.keys() - program.arguments.keys():
            level = program.measures[column](frame.scaled(plan.outcomes))
            face.upper[column] = np.clip(level, face.lower[column], face.upper[column])
        optimum = optimise(alone, face, break_ties=False)
        for column, argument in program.arguments.items():
            if optimum.status == OPTIMAL:
                fixed = optimum.found.values[argument], program.measures[column](optimum.found.values)
                face.lower[[argument, column]] = face.upper[[argument, column]] = fixed
                optimum = optimise(alone, face, break_ties=False)
        if optimum.status == OPTIMAL:
            candidates.append(BestKnown(plan.x, optimum.found.values))
    costs = [stage.cost for stage in program.stages] + [program.direction(g) for g in range(plans.scaled.objectives)]
    for cost in costs if candidates else ():
        values = np.array([cost @ candidate.values for candidate in candidates])
        best = values <= values.min() + SAME_VALUE * max(1.0, abs(values.min()))
        candidates = [candidate for candidate, kept in zip(candidates, best, strict=True) if kept]
    return candidates[0] if candidates else None


def bound_and_gap(
    formulation: Formulation, so_far: Optimum | None, values: Floats
) -> tuple[float | None, float | None]:
    """For the first stage that is not proved at these values of the program's columns. Where all are, for the first."""
    program, limits = formulation.program, list[Limit]()
    for stage in program.stages:
        cost, allowance = float(stage.cost @ values), stage.allowance(values)
        bound = least_cost(formulation, so_far, limits)
        if bound is None:
            return None, None
        if cost > bound + allowance + SAME_VALUE * max(1.0, abs(cost)):
            value, best_value = stage.value_of(cost), stage.value_of(bound)
            best_value = 0.0 if abs(best_value) < SAME_VALUE * abs(value) else best_value  # but for rounding
            return best_value, relative_gap(value, best_value)
        limits.append(Limit(stage.position, 1, cost + allowance))
    return program.stages[0].value(values), 0.0


def least_cost(formulation: Formulation, so_far: Optimum | None, earlier: Sequence[Limit] = ()) -> float | None:
    """A bound on the stage that follows those held by the `earlier` limits, where there is one."""
    plans, program, number = formulation.plans, formulation.program, len(earlier)
    alone = ProgramAlone(plans.scaled, program, formulation.frame, plans.budget)
    least = np.maximum(plans.known.least, plans.scaled.least_by_bounds())
    face = alone.within(Face.of(program), least, np.full(len(least), np.inf)).limited(*earlier)
    cost, by_solver = program.stages[number].cost, so_far.bounds[number : number + 1] if so_far else []
    relaxed = minimize(alone, face, cost)
    bounds = [*by_solver, float(cost @ relaxed.values) if relaxed.status == OPTIMAL else None]
    return max((bound for bound in bounds if bound is not None and np.isfinite(bound)), default=None)
