"""One method on one case, from its function to its Result.

1. Making a Run *writes* the program: the method fills in a Program, and a Formulation records it.
2. `solve` takes it through its stages and ties, verifies the plan, and tests it for dominance. Where the answer leans
   on a curve's bounds, the program is refined and solved again. Where there is no answer, it finds out why.
3. `conclude` words the result. A run that the time limit has stopped takes the best plan known by then.
"""

import copy
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from fmolp.engine.case import Case
from fmolp.engine.diagnosis import why_infeasible, why_out_of_reach, why_unbounded
from fmolp.engine.findings.best_known import BestKnown, best_known, bound_and_gap, least_cost, seek_a_plan
from fmolp.engine.findings.dominance import has_worse_ties, is_efficient
from fmolp.engine.findings.reported import what_it_optimises, with_plan, with_ranges, with_stages
from fmolp.engine.findings.shadow_prices import shadow_prices
from fmolp.engine.formulation import Formulation, NeedsTolerances
from fmolp.engine.payoff import PayoffTable
from fmolp.engine.stages import (
    NoAnswer,
    Optimum,
    OutOfTime,
    Solved,
    extremes,
    first_stage,
    has_many_soft_constraints,
    optimise,
)
from fmolp.engine.verify import check_program, resolution
from fmolp.errors import InputError, at, listed
from fmolp.model.arrays import Floats
from fmolp.plugins.comparisons import comparisons_are_rows
from fmolp.plugins.program import Program
from fmolp.plugins.registry import describe_failure
from fmolp.plugins.requests import Request
from fmolp.plugins.titles import title_of
from fmolp.progress import relative_gap
from fmolp.results.result import Result
from fmolp.search.faces import Search
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure

PAYOFF_SHARE = 0.5
"""The share of the time that an integer model's payoff table may take."""

_ENDINGS = (NoAnswer, LimitReached, SolverFailure)
_SECONDS_TO_CONCLUDE = 3.0
_MOST_REFINEMENTS = 50


class _Refined(Exception):
    """The answer leaned on the slack in a relaxed program, which is now tighter and must be solved again."""


class Run:
    def __init__(self, case: Case, request: Request, share: float = PAYOFF_SHARE, seconds: float = 0.0) -> None:
        """Let the method fill in its program. A parameter that does not suit the instance raises InputError."""
        self.case, self.request, self.seconds = case, request, seconds
        self.formulation: Formulation | None = None
        self.program: ScaledProgram | None = None
        self.plan: Floats | None = None
        """The instance's variables, in their own units."""
        self.result = self._blank = Result(method=request.label, parameters=request.parameters(), status="limit")
        self.ending: Exception | None = None
        """What stopped the run while its program was being written."""
        self._optimum: Optimum | None = None
        self._notes: list[str] = []
        self._cause = "the time limit was reached"
        start = time.perf_counter()
        try:
            with case.budget.share(share if case.instance.variables.integer.any() else 1):
                self._write(extended=False)
        except _ENDINGS as ending:
            self.ending = ending
        self.seconds += time.perf_counter() - start

    def _write(self, extended: bool) -> None:
        method = self.request.method
        for relaxed in (False, True):
            self.formulation = Formulation(self.case, relaxed, extended)
            try:
                with at(f"method {self.request.label}"), comparisons_are_rows():
                    method.function(Program(self.formulation), **copy.deepcopy(dict(self.request.arguments)))
                break
            except NeedsTolerances:
                continue
            except (InputError, *_ENDINGS):
                raise
            except (Exception, SystemExit) as error:
                raise NoAnswer("failed", describe_failure(error, method.file, method.function.__module__)) from None
        assert self.formulation is not None
        self.program = self.formulation.compiled()

    def finish(self, ranges: bool = False, prices: bool = False) -> Result:
        self.solve(ranges, prices)
        return self.conclude()

    @property
    def stopped(self) -> bool:
        """Whether its own program is still to be solved to the end."""
        return self.result.status == "limit"

    @property
    def key(self) -> Hashable:
        """Equal for runs that have written the same program."""
        if self.formulation is None or self.program is None:
            return self
        frame = self.formulation.frame
        model = self.formulation.plans.known, frame.shift.tobytes(), frame.scale.tobytes()
        return model, self.program.fingerprint, self.formulation.curved

    @property
    def _uses_payoff(self) -> bool:
        return self.case.memberships_need_payoff or (self.formulation is not None and self.formulation.reads_payoff)

    @property
    def rests_on_unproved(self) -> bool:
        return self._uses_payoff and not self.case.payoff_is_proved()

    @property
    def payoff_row(self) -> tuple[PayoffTable, int] | None:
        """A program that only minimises one objective is a row of a payoff table: that table, and the objective."""
        if self.formulation is None or self.program is None:
            return None
        objective = self.program.lone_outcome
        if objective is None or objective >= len(self.formulation.objectives):
            return None
        return self.case.payoff_table(self.formulation.plans), objective

    def solve(self, ranges: bool = False, prices: bool = False) -> None:
        start, self._notes = time.perf_counter(), []
        try:
            self._solve_or_explain(ranges, prices)
        except LimitReached:
            if self.result.status not in ("infeasible", "unbounded"):
                self.result = replace(self.result, status="limit")
        except SolverFailure as failure:
            self._fail(failure)
        self.seconds += time.perf_counter() - start

    @property
    def solved(self) -> Solved:
        return Solved(self.result, self._optimum, tuple(self._notes))

    def take(self, solved: Solved) -> None:
        """Take the answer of the same program. Only the memberships at its plan may differ."""
        assert self.formulation is not None
        self.result = replace(solved.result, method=self._blank.method, parameters=self._blank.parameters)
        self._optimum, self._notes = solved.optimum, list(solved.notes)
        if solved.result.status == "optimal" and solved.optimum is not None:
            self._take_plan(self.formulation.scaled, solved.optimum.found.x)

    def _fail(self, failure: SolverFailure) -> None:
        self.result, self.plan = replace(self._blank, engine=self.result.engine, status="failed"), None
        self._notes.append(str(failure))

    def _solve_or_explain(self, ranges: bool, prices: bool) -> None:
        try:
            if self.ending is not None:
                raise self.ending
            self._attempt(ranges, prices)
        except NoAnswer as ending:
            self.result = replace(self.result, status=ending.status)
            if str(ending):
                self._notes.append(str(ending))
            elif ending.status == "infeasible":
                self._explain_infeasible(ranges, prices)
            elif self.formulation is not None and self.program is not None:
                self._notes.append(why_unbounded(self.formulation.plans, self.program))

    def _attempt(self, ranges: bool, prices: bool) -> None:
        assert self.formulation is not None and self.program is not None
        work = partial(self._work, ranges, prices)
        for _ in range(_MOST_REFINEMENTS):
            with suppress(_Refined):
                return self.formulation.plans.attempt(self.program, self.formulation.frame, work, self._notes)
        self._cause = (
            f"the optimum is so flat that the bound on its curves was still open after {_MOST_REFINEMENTS} rounds"
        )
        raise LimitReached

    def _refined(self, landings: list[Floats] | None) -> bool:
        assert self.formulation is not None
        if not self.formulation.refine(landings):
            return False
        # The columns change, but what was proved of the looser program bounds this one too.
        self.program, self._optimum = self.formulation.compiled(), self._optimum and replace(self._optimum, optima=[])
        return True

    def _work(self, ranges: bool, prices: bool, search: Search) -> None:
        assert self.formulation is not None
        plans = self.formulation.plans
        self.result, self.plan = replace(self._blank, engine=search.engine), None
        try:
            # A cut means a flat optimum, on which only tie-breaking makes the answer land in one place.
            if self.formulation.curved and not self.formulation.refinement.has_cuts:
                self._refine_first_stage(search)
            self._optimum = optimum = optimise(search)
        except OutOfTime as stop:
            if self.formulation.curved and self._optimum is not None:  # an earlier round's bound may be the tighter
                proved = [bound for bound in (*self._optimum.bounds[:1], *stop.so_far.bounds[:1]) if bound is not None]
                stop.so_far.bounds[:1] = [max(proved, default=None)]
            self._optimum = stop.so_far
            if len(stop.so_far.found.values):
                plans.keep(stop.so_far.found.x)
            raise
        if optimum.status == "unbounded" and self._refined(None):
            raise _Refined
        if optimum.status != "optimal":
            raise NoAnswer(optimum.status)
        x, stages = optimum.found.x, zip(search.program.stages, optimum.optima, strict=True)
        if self._refined([optimum.found.values, *(values for stage, values in stages if stage.allowance(values))]):
            plans.known.add_plan(x)
            raise _Refined
        self._take_plan(search.scaled, x)
        tolerance = resolution(search, x)
        values = check_program(search, optimum, tolerance)
        self._take_stages(values, optimum.optima)
        plans.keep(x)
        if self.payoff_row is not None:
            table, objective = self.payoff_row
            table.record(objective, x)
        self._examine(search, optimum, values, tolerance)
        if ranges:
            self._take_ranges(search, optimum)
        if prices:
            self.result = replace(self.result, shadow_prices=shadow_prices(search, self.case.budget))
            if self.result.shadow_prices is None and not plans.integer:
                self._notes.append("there are no shadow prices, since the method's program has binary variables")
        self._notes += search.doubts
        self.result = replace(self.result, status="optimal", not_unique=self._left_open(search, optimum))

    def _examine(self, search: Search, optimum: Optimum, values: Floats, tolerance: float) -> None:
        assert self.formulation is not None
        outcomes = values[: len(search.frame.scale)]
        efficient = is_efficient(search, optimum, outcomes, tolerance)
        self.result = replace(self.result, efficient=efficient if search.exact or not efficient else None)
        worse_plans: list[Floats] = []
        self.result = replace(self.result, worse_ties=has_worse_ties(search, optimum, outcomes, tolerance, worse_plans))
        if self._refined(worse_plans):
            raise _Refined
        if not search.exact:
            bound, gap = bound_and_gap(self.formulation.plans, search.program, search.frame, optimum, values)
            self.result = replace(self.result, bound=bound, gap=gap)

    def _refine_first_stage(self, search: Search) -> None:
        """Most rounds end here, without the cost of later stages and ties."""
        assert self.formulation is not None
        self._optimum = first = first_stage(search)
        if first.found.status == "optimal" and self._refined([first.found.values]):
            self.formulation.plans.known.add_plan(first.found.x)
            raise _Refined

    def _left_open(self, search: Search, optimum: Optimum) -> list[str]:
        """The objectives and soft constraints whose figures tie-breaking has not made unique."""
        names = [search.scaled.crisp.objectives[column].name for column in optimum.unbounded_ties]
        if names:
            self._notes.append(f"ties were not broken on {listed(names)}: unbounded among the method's optimal plans")
        if not search.exact:
            names, gap = list(self.result.objectives), self.case.settings.mip_gap
            self._notes.append(f"optimal within a MILP gap of {gap:g}, which proves no efficiency")
            if self._uses_payoff and self.formulation is not None and self.formulation.plans.integer:
                self._notes.append("the payoff table behind the memberships and targets is within that gap too")
        return names + (self.case.instance.soft_names if has_many_soft_constraints(search) else [])

    def _take_plan(self, scaled: ScaledModel, x: Floats) -> None:
        self.result, self.plan = with_plan(self.result, self.case, scaled, x), scaled.plan(x)

    def _take_stages(self, values: Floats, optima: list[Floats]) -> None:
        assert self.formulation is not None and self.program is not None
        self.result = with_stages(self.result, self.program, values, optima, self.formulation.extended)

    def _take_ranges(self, search: Search, optimum: Optimum) -> None:
        scaled = search.scaled
        ends = [extremes(search, optimum.accepted, scaled.total_of(index)) for index in range(scaled.objectives)]
        if self._refined([found.values for both in ends for found in both if found.status == "optimal"]):
            raise _Refined
        self.result = with_ranges(self.result, search, ends)

    def _explain_infeasible(self, ranges: bool, prices: bool) -> None:
        formulation, case = self.formulation, self.case
        plans = formulation.plans if formulation else case.feasible_set(relaxed=True)
        if plans not in case.diagnoses:
            feasible = plans.extreme(0, 0).status == "optimal"
            case.diagnoses[plans] = [] if feasible else why_infeasible(plans.scaled, case.budget)
        if case.diagnoses[plans] or formulation is None:
            self._notes += case.diagnoses[plans]
            if plans is not case.feasible_set(relaxed=True):
                self._notes.append("this method holds soft constraints at their bounds")
            return
        out_of_reach = why_out_of_reach(formulation) if formulation.has_floors else ""
        self._notes.append(out_of_reach or "the model has feasible plans, but none meets the method's own rows")
        if out_of_reach and formulation.may_extend:
            try:
                self._write(extended=True)
                self._attempt(ranges, prices)
                self._notes.append("this is the closest plan")
            except NoAnswer as ending:
                self.result = replace(self.result, status=ending.status)

    def conclude(self) -> Result:
        """Word the result. A run that was stopped takes the best plan known by now."""
        if self.stopped:
            try:
                with suppress(NoAnswer, LimitReached), self.case.budget.overtime(_SECONDS_TO_CONCLUDE):
                    self._take_best_known()
                cause = "interrupted" if self.case.budget.cancelled else self._cause
                self._notes.append(cause + ("" if self.plan is None else "; this is the best plan found so far"))
            except SolverFailure as failure:
                self._fail(failure)
        # A method's own rows may be out of reach only for the table's being unproved.
        unreachable = self.result.status == "infeasible" and not any(self.case.diagnoses.values())
        if (self.plan is not None or unreachable) and self.rests_on_unproved:
            if self.result.status == "optimal" and self.result.gap is None:
                self.result = replace(self.result, bound=self.result.stages[0], gap=0.0)
            self.result = replace(self.result, status="limit")
            self._notes.append("the memberships and targets rest on a payoff table that the time limit left unproved")
        request, formulation, objectives = self.request, self.formulation, self.case.model.objectives
        doubts = self.case.payoff_doubts() if self.plan is not None else []
        if self.payoff_row is not None:
            table, index = self.payoff_row
            self.seconds = max(self.seconds, table.seconds.get(index, 0))
        target = request.arguments.get(request.method.for_each or "", "")
        near = any(objective.name == target and objective.sense == "near" for objective in objectives)
        self.result = replace(
            self.result,
            seconds=self.seconds,
            notes=list(dict.fromkeys([*(formulation.notes if formulation else []), *self._notes, *doubts])),
            title=title_of(
                request.label, {objective.name: objective.sense for objective in objectives}, request.method
            ),
            optimises=request.method.optimises
            or (what_it_optimises(self.program, target, near) if self.program else ""),
            multi_objective=not target and len(objectives) > 1,
            fuzzy_goals=formulation.fuzzy if formulation and (self.program or formulation.fuzzy) else None,
        )
        return self.result

    def _take_best_known(self) -> None:
        if self.formulation is None or self.program is None:
            return
        plans, frame, program = self.formulation.plans, self.formulation.frame, self.program
        if (best := best_known(plans, program, frame)) is None:
            seek_a_plan(plans, program, frame)
            best = best_known(plans, program, frame)
        if best is not None:
            self._take_known_plan(best, self._optimum.optima if self._optimum else [])
            bound, gap = bound_and_gap(plans, program, frame, self._optimum, best.values)
            self.result = replace(self.result, bound=bound, gap=gap)
        elif self.formulation.may_extend and plans.known.plans:
            # The bound is the method's own: the extended lines may lie below its memberships.
            least = least_cost(plans, program, frame, self._optimum)
            self._write(extended=True)
            if (closest := best_known(plans, self.program, frame)) is not None:
                self._take_known_plan(closest, [])
                bound = program.stages[0].value_of(least) if least is not None else 0.0
                self.result = replace(self.result, bound=bound, gap=relative_gap(self.result.stages[0], bound))
                self._notes.append("no plan found so far reaches the 0 end of every membership")

    def _take_known_plan(self, known: BestKnown, optima: list[Floats]) -> None:
        assert self.formulation is not None
        before, self.result = self.result, replace(self._blank, engine=self.result.engine or "direct")
        self._take_plan(self.formulation.scaled, known.x)
        self._take_stages(known.values, optima)
        if before.objectives == self.result.objectives:
            self.result = replace(self.result, efficient=before.efficient)
