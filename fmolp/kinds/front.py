"""A Pareto front."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fmolp.errors import InputError, at
from fmolp.model.membership import Membership
from fmolp.results.checks import UNFINISHED
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary
from fmolp.results.front import Points
from fmolp.results.kinds import Kind
from fmolp.status import LIMIT

if TYPE_CHECKING:
    from fmolp.engine.case import Case
    from fmolp.fronts.kinds import FrontOptions
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.results.differences import Comparer
    from fmolp.tasks.repeating import Checker


def contents(result: Front | Comparison, options: Options) -> Contents:
    from fmolp.report.one_instance import contents_of

    return contents_of(result, options)


def validate_points(objectives: list[ObjectiveSummary], front: Points | None) -> None:
    if not objectives:
        raise InputError("objectives: there are none")
    rows = [objective.payoff for objective in objectives if objective.payoff] + (front.points if front else [])
    if any(len(row) != len(objectives) for row in rows):
        raise InputError(f"a point does not have {len(objectives)} figures, one for each objective")
    if front and front.plans is not None and len(front.plans) != len(front.points):
        raise InputError("plans: there must be one for each point")
    if front and any(not 0 <= number < len(front.points) for facet in front.facets or () for number in facet):
        raise InputError("facets: one names a point that is not there")
    for objective in objectives:
        if objective.membership is not None:
            with at(f"objectives.{objective.name}.membership"):
                Membership(objective.membership)


def as_traced(front: Points) -> FrontOptions:
    """The options that give a front like this one."""
    from fmolp.fronts.kinds import FrontOptions
    from fmolp.fronts.tracing import KINDS

    has_points = any(kind.shape == front.shape and "points" in kind.options for kind in KINDS)
    return FrontOptions(
        tolerance=min(front.within or 0.0, 0.99),
        points=max(2, len(front.points)) if has_points else None,
        grid=front.grid,
        exact=front.shape == "vertices" and any(len(point) > 2 for point in front.points),
        plans=front.plans is not None,
    )


def _repeat(old: Front, checker: Checker) -> Front:
    from fmolp.tasks.front_differences import compared_front
    from fmolp.tasks.saved_plans import front_plans_hold
    from fmolp.tasks.solving import front_on

    def traced(case: Case, comparer: Comparer) -> Front:
        merged = compared_front(comparer, old, new := front_on(case, as_traced(old)), case)
        return new if checker.asked.plans and not front_plans_hold(case, comparer, old) else merged

    # That there is no front is an answer too.
    rows = len(old.points) or int(old.status not in UNFINISHED)
    return checker.again(old, traced, rows, was_stopped=old.status == LIMIT)


def _validate(front: Front) -> None:
    validate_points(front.objectives, front)


KIND = Kind(Front, contents, _repeat, _validate, has_plans=lambda front: front.plans is not None)
