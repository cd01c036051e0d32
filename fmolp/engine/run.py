"""The last of a run's three values, its `Result`: each figure is worked out from the plan, in the instance's units."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.findings.best_known import best_known, bound_and_gap, least_cost
from fmolp.engine.findings.goals_met import goals_met
from fmolp.engine.formulation import Formulation
from fmolp.engine.solving import Solved
from fmolp.engine.stages import has_many_soft_constraints
from fmolp.engine.verify import check_plan
from fmolp.engine.writing import Written
from fmolp.errors import listed
from fmolp.model.arrays import Floats
from fmolp.plugins.titles import title_of
from fmolp.progress import progress, relative_gap
from fmolp.results.result import Result
from fmolp.search.faces import Found
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.corrections import note_on
from fmolp.status import FAILED, INFEASIBLE, LIMIT, OPTIMAL, SKIPPED, LimitReached, SolverFailure
from fmolp.tolerances import FEASIBILITY, REPORTED_AS_ZERO

SECONDS_TO_CONCLUDE = 3.0
"""How long a stopped run may go on past the deadline, to pick its best known plan."""
# The fields that a Result takes from a Solved as they are.
_FINDINGS = ("engine", "status", "bound", "gap", "efficient", "worse_ties", "accepts_dominated")


class Run(NamedTuple):
    result: Result
    plan: Floats | None
    """The instance's variables, in their own units."""
    formulation: Formulation | None
    """The program as it was last solved."""


def conclude(written: Written, solved: Solved, seconds: float) -> Run:
    """The Result of a run or a trial. `solved` may be the answer to another run's equal program."""
    try:
        if solved.status == LIMIT:
            progress(f"{written.request.label}, among the known plans")
            with suppress(LimitReached), written.case.budget.overtime(SECONDS_TO_CONCLUDE):
                solved = _with_best_known(written, solved)
        return _run_of(written, solved, seconds)
    except SolverFailure as failure:
        return _run_of(written, Solved(written, FAILED, solved.engine, notes=[str(failure)]), seconds)


def _with_best_known(written: Written, stopped: Solved) -> Solved:
    """A run that was stopped, with the best plan known for its program, from whichever solve found that."""
    if (formulation := stopped.written.formulation) is None:
        return stopped
    if (best := best_known(formulation)) is not None:
        bound, gap = bound_and_gap(formulation, stopped.optimum, best.values)
        return replace(stopped, engine=stopped.engine or "direct", x=best.x, values=best.values, bound=bound, gap=gap)
    if not (written.formulation and written.formulation.may_extend and formulation.plans.known.plans):
        return stopped
    extended = written.extended()
    if extended.formulation is None or (best := best_known(extended.formulation)) is None:
        return stopped
    # The bound is the method's own: the extended lines may lie below its memberships.
    least = least_cost(formulation, stopped.optimum)
    bound = 0.0 if least is None else formulation.program.stages[0].value_of(least)
    gap = relative_gap(extended.formulation.program.stages[0].value(best.values), bound)
    closest = Solved(extended, LIMIT, stopped.engine or "direct", None, best.x, best.values, bound, gap)
    return closest.noting(*stopped.notes, "no plan found so far reaches the 0 end of every membership")


def _run_of(written: Written, solved: Solved, seconds: float) -> Run:
    case, request, formulation = written.case, written.request, solved.written.formulation
    senses = {objective.name: objective.sense for objective in case.model.objectives}
    target = request.arguments.get(request.method.for_each or "", "")
    if written.payoff_row is not None:
        table, index = written.payoff_row
        seconds = max(seconds, table.seconds.get(index, 0))
    result = Result(
        method=request.label,
        parameters=request.parameters(),
        seconds=seconds,
        notes=[*written.notes, *solved.notes],
        title=title_of(request.label, senses, request.method),
        optimises=request.method.optimises or _what_it_optimises(formulation, target, senses.get(target) == "near"),
        formula=request.method.formula,
        plugins={own.name: own.digest for own in (request.method, *case.plugins) if own.digest} or None,
        multi_objective=not target and len(senses) > 1,
        fuzzy_goals=written.is_fuzzy,
        trials=written.trials.count or None,
        steps=written.trials.steps,
        curved=(formulation is not None and formulation.curved) or written.trials.are_curved or None,
        shadow_prices=solved.prices[0][0] if solved.prices else None,
        stage_prices=[rows | targets for rows, targets in solved.prices] if solved.prices else None,
        **{name: getattr(solved, name) for name in _FINDINGS},
    )
    plan = None
    if formulation is not None and written.formulation is not None and solved.x is not None:
        scaled = written.formulation.scaled
        result = _with_stages(_with_plan(result, case, scaled, solved.x, solved.max_violation), formulation, solved)
        if solved.extremes is not None:
            result = replace(result, ranges=_ranges(scaled, solved.extremes, case.solver.precision))
        plan = case.model.stated_part(scaled.plan(solved.x))
        named = {name: case.model.quantity_at(name, plan) for name in written.formulation.quantities}
        result = replace(result, quantities=named or None)
    return Run(_with_caveats(result, written, solved), plan, formulation)


def _with_plan(result: Result, case: Case, scaled: ScaledModel, x: Floats, violation: float | None) -> Result:
    model, outcomes, plan = scaled.crisp, scaled.true_outcomes(x), scaled.plan(x)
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
        expressions=model.expression_values(plan),
        confidence=model.confidence_at(plan),
        memberships=memberships,
        satisfaction=min(levels) if len(levels) == len(memberships) else None,
        max_violation=check_plan(scaled, x, case.solver.precision) if violation is None else violation,
    )


def _with_stages(result: Result, formulation: Formulation, solved: Solved) -> Result:
    """A stage that later ones may give up some of is reported at its own optimum, and any other at the plan."""
    assert solved.values is not None
    program, optima = formulation.program, solved.optimum.optima if solved.optimum else []
    stages = [stage.value(solved.values) for stage in program.stages]
    for number, (stage, at_optimum) in enumerate(zip(program.stages, optima, strict=False)):
        if stage.allowance(at_optimum):
            stages[number] = stage.value(at_optimum)
    level = None if program.level is None else program.level.value(solved.values)
    # The level of the closest plan is 0, however far off that plan is.
    if level is not None and (abs(level) < REPORTED_AS_ZERO or (formulation.extended and level < 0)):
        level = 0.0
    return replace(result, stages=stages, level=level)


def _ranges(scaled: ScaledModel, extremes: list[list[Found]], precision: float) -> dict[str, list[float | None]]:
    def value_at(found: Found, index: int) -> float | None:
        if found.status != OPTIMAL:
            return None
        check_plan(scaled, found.x, precision)
        claimed, true = (scaled.outcomes @ found.x)[index], scaled.true_outcomes(found.x)[index]
        if index in scaled.with_extremes and claimed - true > FEASIBILITY * (abs(true) + scaled.norms[index]):
            return None  # the solver has only overstated an extreme
        return scaled.crisp.values(scaled.plan(found.x))[index]

    ranges = {}
    for index, objective in enumerate(scaled.crisp.objectives):
        low, high = [value_at(found, index) for found in extremes[index]][:: int(objective.sign)]
        crossed = low is not None and high is not None and low > high  # by rounding error
        ranges[objective.name] = [high, low] if crossed else [low, high]
    return ranges


def _with_caveats(result: Result, written: Written, solved: Solved) -> Result:
    """Says what the figures do not prove."""
    case, formulation, has_plan = written.case, solved.written.formulation, solved.x is not None
    notes, not_unique = list(result.notes), []
    if solved.status == OPTIMAL and formulation and solved.optimum:
        scaled, gap = formulation.scaled, case.settings.mip_gap
        if not_unique := [case.model.objectives[column].name for column in solved.optimum.unbounded_ties]:
            notes.append(f"ties were not broken on {listed(not_unique)}: unbounded among the method's optimal plans")
        is_milp = formulation.plans.integer or formulation.program.problem.integer.any()
        if gap and is_milp and solved.engine == "direct":
            not_unique = list(result.objectives)
            notes.append(f"optimal within a MILP gap of {gap:g}, which proves no efficiency")
            if written.uses_payoff and formulation.plans.integer:
                notes.append("the payoff table behind the memberships and targets is within that gap too")
        if has_many_soft_constraints(scaled):
            not_unique += case.instance.soft_names
    if solved.status == LIMIT:
        cause = "interrupted" if case.budget.cancelled else solved.stopped_by
        notes.append(cause + ("; this is the best plan found so far" if has_plan else ""))
    # A method's own rows may be out of reach only because the table is unproved.
    is_unreachable = solved.status == INFEASIBLE and not any(case.diagnoses.values())
    if (has_plan or is_unreachable) and written.uses_payoff and not case.payoff_is_proved():
        if result.status == OPTIMAL and result.gap is None:
            result = replace(result, bound=result.stages[0], gap=0.0)
        result = replace(result, status=LIMIT)
        notes.append("the memberships and targets rest on a payoff table that the time limit left unproved")
    if written.trials.stopped_at is not None and result.status not in (FAILED, SKIPPED):
        result = replace(result, status=LIMIT, bound=None, gap=None)
        if has_plan:
            notes.append("the time limit stopped a trial, so this plan rests on the best one that the trial had")
    if has_plan:
        notes += [*filter(None, [goals_met(case, formulation, result)]), *case.payoff_notes()]
    if corrections := written.corrections | solved.corrections | case.payoff_corrections():
        notes.append(note_on(corrections))
    return replace(result, notes=list(dict.fromkeys(notes)), not_unique=not_unique, corrections=len(corrections))


def _what_it_optimises(formulation: Formulation | None, objective: str, is_near: bool) -> str:
    """For a method that does not say. `objective` is the one that it was run for, if any."""
    if formulation is None:
        return ""
    stages, level = formulation.program.stages, formulation.program.level
    if len(stages) > 1:
        return f"{len(stages)} stages"
    own = "L" if level and level.aim.expression == stages[0].aim.expression else "own function"
    return f"{'min' if stages[0].aim.sign > 0 else 'max'} {'distance of ' * is_near}{objective or own}"
