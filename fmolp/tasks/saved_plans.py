"""`check --plans`: tests the plans that a baseline holds against the model as it is now."""

from collections.abc import Mapping

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.findings.saved_plans import fault_of, is_optimal, with_own_variables
from fmolp.engine.schedule import write_one
from fmolp.engine.solving import answer
from fmolp.errors import listed
from fmolp.model.arrays import Floats
from fmolp.results.checks import SAVED_PLAN
from fmolp.results.differences import Comparer
from fmolp.results.front import Points
from fmolp.results.result import Result
from fmolp.search.scaled_model import ScaledModel
from fmolp.status import OPTIMAL, NoOptimum
from fmolp.tasks.solving import one_request


def plan_holds(case: Case, comparer: Comparer, old: Result, new: Result) -> bool:
    """Tells the comparer where it does not. The plan of a run that was stopped need only be feasible."""
    if not old.variables:
        return True
    try:
        standing = _standing(case, comparer, old, new)
    except NoOptimum as ending:
        standing = f"not tested ({str(ending) or 'the time limit was reached'})"
    return not standing or comparer.exact(
        old.method, SAVED_PLAN, "optimal" if old.status == OPTIMAL else "feasible", standing
    )


def _standing(case: Case, comparer: Comparer, old: Result, new: Result) -> str:
    """What has become of the plan; nothing if it holds."""
    solved = answer(write_one(case, one_request(case, old.method))) if old.status == new.status == OPTIMAL else None
    formulation = solved.written.formulation if solved else None
    scaled = formulation.scaled if formulation else case.feasible_set(relaxed=True).scaled
    x = _feasible(scaled, old.variables or {})
    if isinstance(x, str):
        return x
    if solved and (formulation is None or solved.status != OPTIMAL):
        raise NoOptimum(solved.status, "; ".join(solved.notes))
    values = dict(zip((item.name for item in case.model.objectives), case.model.values(scaled.plan(x)), strict=True))
    margins = np.array([comparer.margin(value, name) for name, value in values.items()])
    if formulation is None or is_optimal(formulation, new.stages, x, margins):
        return ""
    moved = [
        name for name, margin in zip(values, margins, strict=True) if abs(values[name] - new.objectives[name]) > margin
    ]
    figures = listed([f"{name} {values[name]:.7g} against {new.objectives[name]:.7g}" for name in moved], most=3)
    return "not optimal" + f" (it has {figures})" * bool(moved)


def front_plans_hold(case: Case, comparer: Comparer, old: Points) -> bool:
    """Each must be feasible, and have the figures of its point."""
    scaled, before = case.feasible_set(relaxed=False).scaled, len(comparer.differences)
    for number, (point, plan) in enumerate(zip(old.points, old.plans or [], strict=False), 1):
        standing = _feasible(scaled, plan)
        if not isinstance(standing, str):
            pairs = zip(point, case.model.values(scaled.plan(standing)), comparer.sizes, strict=False)
            is_there = all(abs(now - was) <= comparer.margin(was, name) for was, now, name in pairs)
            standing = "at its point" if is_there else "elsewhere"
        comparer.exact(f"point {number}", SAVED_PLAN, "at its point", standing)
    return len(comparer.differences) == before


def _feasible(scaled: ScaledModel, variables: Mapping[str, float]) -> Floats | str:
    """The plan in the solver's columns, or else why it is infeasible. A variable that it lacks is 0."""
    known = scaled.crisp.instance.variables
    plan = np.zeros(len(known))
    for name, value in variables.items():
        if (column := known.find(name)) is not None:
            plan[column] = value
        elif value:
            return f"infeasible (it uses {name}, which the model no longer has)"
    x = scaled.columns_of(with_own_variables(scaled.crisp, plan))
    return f"infeasible (it {fault})" if (fault := fault_of(scaled, x)) else x
