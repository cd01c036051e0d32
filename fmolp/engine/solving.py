"""The second of a run's three values, `Solved`: what has come of its written program.

1. The program goes through its stages and ties. Its plan is verified, and tested for dominance.
2. A curved membership is written as bounds on the curve. Where the answer relies on their slack, they are tightened and
   step 1 is repeated.
3. Where there is no optimum, further solves find out why.
"""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from fmolp.engine.diagnosis import why_infeasible, why_out_of_reach, why_unbounded
from fmolp.engine.findings.best_known import bound_and_gap
from fmolp.engine.findings.dominance import has_worse_ties, is_efficient
from fmolp.engine.findings.dominated_optima import accepts_dominated
from fmolp.engine.findings.shadow_prices import Prices, stage_prices
from fmolp.engine.formulation import Formulation
from fmolp.engine.stages import Optimum, extremes, optimise, solve_stages
from fmolp.engine.verify import check_plan, check_program, resolution
from fmolp.engine.writing import Written
from fmolp.model.arrays import Floats
from fmolp.search.faces import Found, Search
from fmolp.solvers.corrections import Correction, recorded
from fmolp.status import FAILED, INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, LimitReached, NoOptimum, Status

_MOST_REFINEMENTS = 50


class Extras(NamedTuple):
    """What is asked of a run beside its optimum."""

    ranges: bool = False
    prices: bool = False


@dataclass(frozen=True, eq=False)
class Solved:
    """The fields that a Result has too mean the same here."""

    written: Written
    """What was solved in the end. Where no plan reaches every membership, that may be a second writing."""
    status: Status
    engine: str | None = None
    optimum: Optimum | None = None
    x: Floats | None = None
    """The plan to report, in scaled units, and `values` are the program's columns at it."""
    values: Floats | None = None
    bound: float | None = None
    gap: float | None = None
    max_violation: float | None = None
    efficient: bool | None = None
    worse_ties: bool | None = None
    accepts_dominated: bool | None = None
    extremes: list[list[Found]] | None = None
    """For each objective, the optimal plans with its least and its greatest value."""
    prices: list[tuple[Prices, Prices]] | None = None
    notes: list[str] = field(default_factory=list)
    stopped_by: str = "the time limit was reached"
    seconds: float = 0.0
    corrections: set[Correction] = field(default_factory=set)

    def noting(self, *notes: str) -> "Solved":
        return replace(self, notes=[*self.notes, *filter(None, notes)])


def answer(written: Written, extras: Extras = Extras()) -> Solved:  # noqa: B008
    """As `solve`, but a program that the case has answered is not solved again."""
    case, key, formulation = written.case, written.key, written.formulation
    if formulation is None or any(extras):
        return solve(written, extras)
    # A method that goes on to the closest plan is not done with an infeasible program.
    if (known := case.answers.get(key)) and (known.status == OPTIMAL or not formulation.may_extend):
        return replace(known, written=known.written if formulation.provisional else written, seconds=0.0)
    # The key leaves out the shapes, so a curved program's answer does not hold for another case.
    earlier = None if formulation.provisional else case.earlier_answers.get(key)
    is_known = earlier is not None and earlier.status == OPTIMAL
    solved = replace(earlier, written=written, seconds=0.0) if earlier and is_known else solve(written)
    if solved.written is written and solved.status in (OPTIMAL, INFEASIBLE, UNBOUNDED):
        case.answers[key] = solved
    return solved


def solve(written: Written, extras: Extras = Extras()) -> Solved:  # noqa: B008
    """Solves within the budget. Every ending is a status; only a method's InputError is raised."""
    start, has_no_cause = time.perf_counter(), written.ending is None or not str(written.ending)
    with recorded() as corrections:
        solved = _solve_program(written, extras)
        if solved.status in (INFEASIBLE, UNBOUNDED) and has_no_cause:
            solved = _explained(solved, extras)
    return replace(solved, seconds=time.perf_counter() - start, corrections=corrections)


def _solve_program(written: Written, extras: Extras) -> Solved:
    formulation, notes, bounds = written.formulation, list[str](), list[float]()
    try:
        if formulation is None:
            assert written.ending is not None
            raise written.ending
        for _ in range(_MOST_REFINEMENTS):
            program, work = formulation.program, partial(_one_round, written, formulation, extras)
            solved = formulation.plans.attempt(program, formulation.frame, work, notes)
            if formulation.curved and solved.optimum is not None:
                # What was proved of a looser program bounds this one too, and may be the tighter bound.
                bounds += [bound for bound in solved.optimum.bounds[:1] if bound is not None]
                solved.optimum.bounds[:1] = [max(bounds, default=None)]
            was_refined = formulation.program is not program
            if not was_refined:
                return replace(solved, notes=notes + solved.notes)
    except NoOptimum as ending:
        engine = "direct" if formulation and ending.status == FAILED else None
        return Solved(written, ending.status, engine).noting(*notes, str(ending))
    cause = f"the optimum is so flat that the bound on its curves was still open after {_MOST_REFINEMENTS} rounds"
    return replace(solved, optimum=solved.optimum and replace(solved.optimum, optima=[]), notes=notes, stopped_by=cause)


def _one_round(written: Written, formulation: Formulation, extras: Extras, search: Search) -> Solved:
    """Solves the program as it stands. Where that has to be refined, the answer so far counts as a stopped one."""
    # Most rounds end at the first stage. With many optima, ties are broken first, so that rounds refine one point.
    if formulation.curved and not formulation.refinement.has_cuts:
        first = solve_stages(search, count=1)
        if first.status == LIMIT or (first.status == OPTIMAL and formulation.refine([first.found.values])):
            _remember(formulation, first.found)
            return Solved(written, LIMIT, search.engine, replace(first, optima=[]))
    optimum = optimise(search)
    unfinished = Solved(written, LIMIT, search.engine, optimum)
    if optimum.status == LIMIT:
        _remember(formulation, optimum.found)
        return unfinished
    if optimum.status != OPTIMAL:
        is_refined = optimum.status == UNBOUNDED and formulation.refine(None)
        if optimum.status == UNBOUNDED and not is_refined:
            formulation.refuse_overstating()
        return unfinished if is_refined else Solved(written, optimum.status, search.engine)
    stages = zip(search.program.stages, optimum.optima, strict=True)
    if formulation.refine([optimum.found.values, *(values for stage, values in stages if stage.allowance(values))]):
        _remember(formulation, optimum.found)
        return unfinished

    if any(stage.allowance(values) for stage, values in zip(search.program.stages, optimum.optima, strict=True)):
        formulation.refuse_overstating()  # the plan at such a stage's own optimum is not kept, to be tested
    x, tolerance = optimum.found.x, resolution(search, optimum.found.x)
    violation = check_plan(search.scaled, x, written.case.solver.precision)
    values = check_program(search, optimum, tolerance)
    formulation.check_resolution(values)
    formulation.plans.keep(x)
    if written.payoff_row is not None:
        table, objective = written.payoff_row
        table.record(objective, x)
    try:
        solved = replace(unfinished, status=OPTIMAL, x=x, values=values, max_violation=violation)
        solved, solutions = _examined(solved, search, optimum, values, tolerance, extras)
    except LimitReached:
        return unfinished
    return unfinished if formulation.refine(solutions) else solved.noting(*search.doubts)


def _remember(formulation: Formulation, found: Found) -> None:
    if len(found.values):
        formulation.plans.known.add_plan(found.x)


def _examined(
    solved: Solved, search: Search, optimum: Optimum, values: Floats, tolerance: float, extras: Extras
) -> tuple[Solved, list[Floats]]:
    """Adds the findings on an optimum. Also gives the program's columns at the other optima on which they rest."""
    scaled, budget, outcomes = search.scaled, solved.written.case.budget, values[: len(search.frame.scale)]
    solutions: list[Floats] = []
    formulation = solved.written.formulation
    assert formulation is not None
    efficient = is_efficient(search, optimum, outcomes, tolerance)
    worse_ties = has_worse_ties(search, optimum, outcomes, tolerance, solutions)
    solved = replace(solved, efficient=efficient if search.exact or not efficient else None, worse_ties=worse_ties)
    if not search.exact:
        bound, gap = bound_and_gap(formulation, optimum, values)
        solved = replace(solved, bound=bound, gap=gap)
    elif efficient and worse_ties is False:
        solved = replace(solved, accepts_dominated=accepts_dominated(search, optimum, outcomes, tolerance, budget))
    if extras.ranges:
        ends = [extremes(search, optimum.accepted, scaled.total_of(index)) for index in range(scaled.objectives)]
        solutions += [found.values for both in ends for found in both if found.status == OPTIMAL]
        solved = replace(solved, extremes=ends)
    if extras.prices and not scaled.problem.integer.any():
        solved = replace(solved, prices=stage_prices(formulation, search))
        if solved.prices is None:
            solved = solved.noting("there are no shadow prices, since the method's program has binary variables")
    return solved, solutions


def _explained(solved: Solved, extras: Extras) -> Solved:
    """With a note on why there is no optimum; or the closest plan, where only the memberships are out of reach."""
    written, case, formulation = solved.written, solved.written.case, solved.written.formulation
    plans = (formulation.plans if formulation else written.feasible_set or case.feasible_set(relaxed=True)).plain
    try:
        if solved.status == UNBOUNDED:
            return solved.noting(why_unbounded(plans, formulation.program)) if formulation else solved
        if plans not in case.diagnoses:
            case.diagnoses[plans] = [] if plans.has_a_plan() else why_infeasible(plans.scaled, case.budget)
        if case.diagnoses[plans] or formulation is None:
            holds = "this method holds soft constraints at their bounds" if plans is not case.feasible_set(True) else ""
            return solved.noting(*case.diagnoses[plans], holds)
        out_of_reach = why_out_of_reach(formulation) if formulation.has_floors else ""
    except NoOptimum as ending:
        # A method that would go on to the closest plan is not yet known to be infeasible.
        is_open = ending.status == FAILED or (formulation is not None and formulation.may_extend)
        return replace(solved, status=ending.status).noting(str(ending)) if is_open else solved
    solved = solved.noting(out_of_reach or "the model has feasible plans, but none meets the method's own rows")
    if not (out_of_reach and formulation.may_extend):
        return solved
    closest = _solve_program(written.extended(), extras)
    closest = replace(closest, engine=closest.engine or solved.engine, notes=solved.notes + closest.notes)
    return closest.noting("this is the closest plan" if closest.status == OPTIMAL else "")
