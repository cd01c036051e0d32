"""The figures of a Result, in the instance's own units. Each is worked out from a plan, not taken on trust."""

from dataclasses import replace

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.verify import check_plan
from fmolp.model.arrays import Floats
from fmolp.results.result import Result
from fmolp.search.faces import Found, Search
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import ScaledProgram

_ROUNDING = 1e-11


def with_plan(result: Result, case: Case, scaled: ScaledModel, x: Floats) -> Result:
    """The objectives and memberships at a plan. Raises SolverFailure where the plan breaks the model."""
    model, violation = scaled.crisp, check_plan(scaled, x, case.solver.precision)
    outcomes, plan = scaled.true_outcomes(x), scaled.plan(x)
    names = [objective.name for objective in model.objectives]
    memberships = dict(zip(names, case.memberships(scaled, outcomes), strict=True))
    stretches = outcomes[scaled.objectives : scaled.criteria]
    soft = np.clip(1 - stretches, 0, 1).tolist() or [1.0] * len(model.instance.rows.soft)
    memberships |= dict(zip(model.instance.soft_names, soft, strict=True))
    levels = [level for level in memberships.values() if level is not None]
    return replace(
        result,
        objectives=dict(zip(names, model.values(plan), strict=True)),
        fuzzy_objectives=model.fuzzy_values(plan),
        memberships=memberships,
        satisfaction=min(levels) if len(levels) == len(memberships) else None,
        max_violation=violation,
    )


def with_stages(result: Result, program: ScaledProgram, values: Floats, optima: list[Floats], closest: bool) -> Result:
    """A stage that later ones may give up some of is reported at its own optimum, and any other at the plan.

    The level of the `closest` plan is 0, however far off that plan is.
    """
    stages = [stage.value(values) for stage in program.stages]
    for number, (stage, at_optimum) in enumerate(zip(program.stages[:-1], optima, strict=False)):
        if stage.allowance(at_optimum):
            stages[number] = stage.value(at_optimum)
    level = None if program.level is None else program.level.value(values)
    if level is not None and (abs(level) < _ROUNDING or (closest and level < 0)):
        level = 0.0
    return replace(result, stages=stages, level=level)


def with_ranges(result: Result, search: Search, extremes: list[list[Found]]) -> Result:
    """`extremes` has, for each objective, the optimal plans with the least and the greatest total."""
    scaled, ranges = search.scaled, {}
    for index, objective in enumerate(scaled.crisp.objectives):
        ends: list[float | None] = []
        for found in extremes[index]:
            if found.status == "optimal":
                check_plan(scaled, found.x, search.precision)
            ends.append(scaled.crisp.values(scaled.plan(found.x))[index] if found.status == "optimal" else None)
        ends = ends[:: int(objective.sign)]
        crossed = ends[0] is not None and ends[1] is not None and ends[0] > ends[1]  # by rounding error
        ranges[objective.name] = ends[::-1] if crossed else ends
    return replace(result, ranges=ranges)


def what_it_optimises(program: ScaledProgram, objective: str, near: bool) -> str:
    """For a method that does not say. `objective` is the one that it was run for, if any, and may be `near`."""
    objective = f"distance of {objective}" if near else objective
    stages, level = program.stages, program.level
    if len(stages) > 1:
        return f"{len(stages)} stages"
    what = objective or ("L" if level and level.aim.expression == stages[0].aim.expression else "own function")
    return f"{'min' if stages[0].aim.sign > 0 else 'max'} {what}"
