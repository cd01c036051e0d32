"""What a run can still report when its time is up: the best plan known for its program, and how far off that may be.

Neither needs the big model. Each known plan is judged by solving the program alone at that plan's outcomes. The bound
is the solver's, or else the program's optimum over all outcomes that are no lower than is known to be possible.
"""

from typing import NamedTuple

import numpy as np

from fmolp.engine.stages import Optimum, optimise
from fmolp.model.arrays import Floats
from fmolp.progress import relative_gap
from fmolp.search.alone import ProgramAlone
from fmolp.search.faces import Face, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame
from fmolp.search.scaled_program import ScaledProgram

_SAME = 1e-9


class BestKnown(NamedTuple):
    x: Floats
    values: Floats
    """The program's columns at this plan."""


def best_known(plans: FeasibleSet, program: ScaledProgram, frame: Frame) -> BestKnown | None:
    """The known plan that is best in the first stage, then in the next, and then in the criteria in order."""
    alone = ProgramAlone(plans.scaled, program, frame, plans.budget)
    candidates = []
    for plan in plans.some_plans():
        face = alone.within(Face.of(program), plan.outcomes, plan.outcomes)
        # The program may hold only a bound on a curve, and a plan is worth what the curve itself gives it.
        for column, measure in program.measures.items():
            face.upper[column] = np.clip(measure(frame.scaled(plan.outcomes)), face.lower[column], face.upper[column])
        optimum = optimise(alone, face, break_ties=False)
        if optimum.status == "optimal":
            candidates.append(BestKnown(plan.x, optimum.found.values))
    costs = [stage.cost for stage in program.stages] + [program.direction(g) for g in range(plans.scaled.objectives)]
    for cost in costs if candidates else ():
        values = np.array([cost @ candidate.values for candidate in candidates])
        best = values <= values.min() + _SAME * max(1.0, abs(values.min()))
        candidates = [candidate for candidate, kept in zip(candidates, best, strict=True) if kept]
    return candidates[0] if candidates else None


def bound_and_gap(
    plans: FeasibleSet, program: ScaledProgram, frame: Frame, so_far: Optimum | None, values: Floats
) -> tuple[float | None, float | None]:
    """For the first stage that is not proved at these values of the program's columns. Where all are, for the first."""
    alone = ProgramAlone(plans.scaled, program, frame, plans.budget)
    least = np.maximum(plans.known.least, plans.scaled.least_by_bounds())
    face = alone.within(Face.of(program), least, np.full(len(least), np.inf))
    proved = so_far.bounds if so_far else []
    for number, stage in enumerate(program.stages):
        cost, relaxed = float(stage.cost @ values), minimize(alone, face, stage.cost)
        bound = float(stage.cost @ relaxed.values) if relaxed.status == "optimal" else -np.inf
        if number < len(proved) and (by_solver := proved[number]) is not None:
            bound = max(bound, by_solver)
        allowance = 0.0 if stage is program.stages[-1] else stage.allowance(values)
        if bound == -np.inf:
            return None, None
        if cost > bound + allowance + _SAME * max(1.0, abs(cost)):
            value, least_value = stage.value_of(cost), stage.value_of(bound)
            least_value = 0.0 if abs(least_value) < _SAME * abs(value) else least_value  # but for rounding
            return least_value, relative_gap(value, least_value)
        face = face.limited(stage.limit(values)._replace(value=cost + allowance))
    return program.stages[0].value(values), 0.0
