"""Which stated goals a goal method's plan meets. Its satisfaction is on the memberships, and so does not tell."""

from fmolp.engine.case import Case
from fmolp.engine.formulation import Formulation
from fmolp.errors import listed
from fmolp.model.parts import Objective
from fmolp.results.result import Result
from fmolp.tolerances import FEASIBILITY

_MOST_NAMED = 8


def goals_met(case: Case, formulation: Formulation | None, result: Result) -> str:
    """Nothing where the method has read no stated goal."""
    if formulation is None:
        return ""
    met, missed = list[str](), list[str]()
    for index, objective in enumerate(case.model.objectives):
        is_stated = objective.goal is not None or objective.sense == "near"
        if is_stated and "deviations" in formulation.readings[index]:
            is_met = _is_met(objective, result.objectives[objective.name], formulation.scaled.norms[index])
            (met if is_met else missed).append(objective.name)
    clauses = [
        f"{verb} the goal{'s' * (len(names) > 1)} of {listed(names, most=_MOST_NAMED)}"
        for verb, names in (("meets", met), ("misses", missed))
        if names
    ]
    return ", and ".join(clauses) if missed or not met else f"meets every stated goal: {listed(met, most=_MOST_NAMED)}"


def _is_met(objective: Objective, value: float, unit: float) -> bool:
    miss = objective.distance(value) if objective.sense == "near" else objective.sign * (value - (objective.goal or 0))
    return miss <= FEASIBILITY * max(abs(value), min(unit, 1.0))
