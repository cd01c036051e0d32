"""One method on one case: its program is written, solved stage by stage, verified, and worded as a Result."""

import copy
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.diagnosis import why_infeasible, why_out_of_reach, why_unbounded
from fmolp.engine.formulation import Formulation, NeedsTolerances
from fmolp.engine.stages import NoAnswer, Optimum, extremes, has_worse_ties, is_efficient, optimise
from fmolp.engine.verify import check_plan, check_program, resolution
from fmolp.errors import InputError, at, listed
from fmolp.model.arrays import Floats
from fmolp.plugins.comparisons import comparisons_are_rows
from fmolp.plugins.program import Program
from fmolp.plugins.registry import describe_failure
from fmolp.plugins.requests import Request
from fmolp.progress import progress
from fmolp.results.result import Result
from fmolp.search.faces import Search, Unfinished
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure

_ENDINGS = (NoAnswer, LimitReached, SolverFailure)


def run_all(case: Case, requests: Sequence[Request], finished: list["Run"], ranges: bool = False) -> None:
    """Run the methods of a comparison. `finished` is filled in the order asked, and keeps its rows at Ctrl-C."""
    # Every program is written before any is solved, so that a bad parameter costs no solving time.
    runs = [Run(case, request) for request in requests]
    for done, run in enumerate(runs):
        progress(run.request.label, done, len(runs))
        run.finish(ranges)
        finished.append(run)


class Run:
    def __init__(self, case: Case, request: Request) -> None:
        """Let the method fill in its program. A parameter that does not suit the instance raises InputError."""
        self.case, self.request = case, request
        self.formulation: Formulation | None = None
        self.program: ScaledProgram | None = None
        self.plan: Floats | None = None
        """The instance's variables, in their own units."""
        self.result = self._blank = Result(method=request.label, parameters=request.parameters(), status="limit")
        self.ending: Exception | None = None
        """What stopped the run while its program was being written."""
        self._notes: list[str] = []
        start = time.perf_counter()
        try:
            self._write(extended=False)
        except _ENDINGS as ending:
            self.ending = ending
        self._seconds = time.perf_counter() - start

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

    def finish(self, ranges: bool = False) -> Result:
        start = time.perf_counter()
        try:
            self._solve_or_explain(ranges)
        except LimitReached:
            if self.result.status not in ("infeasible", "unbounded"):
                self.result = replace(self.result, status="limit")
            best = "; this is the best plan found so far" if self.plan is not None else ""
            self._notes.append(f"the time limit was reached{best}")
        except SolverFailure as failure:
            self.result, self.plan = replace(self._blank, engine=self.result.engine, status="failed"), None
            self._notes.append(str(failure))
        request, formulation = self.request, self.formulation
        target = request.arguments.get(request.method.for_each or "", "")
        self.result = replace(
            self.result,
            seconds=self._seconds + time.perf_counter() - start,
            notes=list(dict.fromkeys([*(formulation.notes if formulation else []), *self._notes])),
            optimises=request.method.optimises or self._described(target),
            multi_objective=not target and len(self.case.model.objectives) > 1,
            fuzzy_goals=formulation.fuzzy if formulation and (self.program or formulation.fuzzy) else None,
        )
        return self.result

    def _solve_or_explain(self, ranges: bool) -> None:
        try:
            if self.ending is not None:
                raise self.ending
            self._solve(ranges)
        except NoAnswer as ending:
            self.result = replace(self.result, status=ending.status)
            if str(ending):
                self._notes.append(str(ending))
            elif ending.status == "infeasible":
                self._explain_infeasible(ranges)
            elif self.formulation is not None and self.program is not None:
                self._notes.append(why_unbounded(self.formulation.plans, self.program))

    def _described(self, target: str) -> str:
        if self.program is None:
            return ""
        stages, level = self.program.stages, self.program.level
        if len(stages) > 1:
            return f"{len(stages)} stages"
        what = target or ("L" if level and level.aim.expression == stages[0].aim.expression else "own function")
        return f"{'min' if stages[0].aim.sign > 0 else 'max'} {what}"

    def _solve(self, ranges: bool) -> None:
        assert self.formulation is not None and self.program is not None
        self.formulation.plans.attempt(self.program, self.formulation.frame, partial(self._work, ranges), self._notes)

    def _work(self, ranges: bool, search: Search) -> None:
        self.result, self.plan = replace(self._blank, engine=search.engine), None
        try:
            optimum = optimise(search)
        except Unfinished as stop:
            self._take_plan(search.scaled, stop.found.x)
            raise
        if optimum.status != "optimal":
            raise NoAnswer(optimum.status)
        scaled, program, x = search.scaled, search.program, optimum.found.x
        self._take_plan(scaled, x)
        tolerance = resolution(search, x)
        values = check_program(search, optimum, tolerance)
        stages = [
            stage.value(own if stage.allowance(own) and stage is not program.stages[-1] else values)
            for stage, own in zip(program.stages, optimum.optima, strict=True)
        ]
        level = None if program.level is None else program.level.value(values)
        if level is not None and self.formulation and self.formulation.extended:
            level = max(level, 0.0)
        self.result = replace(self.result, stages=stages, level=level)
        self._keep_payoff_row(search, optimum)

        outcomes = values[: len(search.frame.scale)]
        efficient = is_efficient(search, optimum, outcomes, tolerance)
        self.result = replace(self.result, efficient=efficient if search.exact or not efficient else None)
        self.result = replace(self.result, worse_ties=has_worse_ties(search, optimum, outcomes, tolerance))
        if ranges:
            self.result = replace(self.result, ranges=self._ranges(search, optimum))
        names = [scaled.crisp.objectives[column].name for column in optimum.unbounded_ties]
        if names:
            self._notes.append(f"ties were not broken on {listed(names)}: unbounded among the method's optimal plans")
        if not search.exact:
            names, gap = list(self.result.objectives), self.case.settings.mip_gap
            self._notes.append(f"optimal within a MILP gap of {gap:g}, which proves no efficiency")
        self.result = replace(self.result, status="optimal", not_unique=names)

    def _take_plan(self, scaled: ScaledModel, x: Floats) -> None:
        model = scaled.crisp
        violation = check_plan(scaled, x, self.case.solver.precision)
        outcomes, self.plan = scaled.true_outcomes(x), scaled.plan(x)
        names = [objective.name for objective in model.objectives]
        curves = zip(names, self.case.curves, outcomes, strict=False)
        memberships = {name: None if isinstance(curve, str) else curve(outcome) for name, curve, outcome in curves}
        stretches = outcomes[scaled.objectives : scaled.criteria]
        for index, name in enumerate(model.instance.soft_names):
            memberships[name] = float(np.clip(1 - stretches[index], 0, 1)) if len(stretches) else 1.0
        levels = [level for level in memberships.values() if level is not None]
        self.result = replace(
            self.result,
            objectives=dict(zip(names, model.values(self.plan), strict=True)),
            memberships=memberships,
            satisfaction=min(levels) if len(levels) == len(memberships) else None,
            max_violation=violation,
        )

    def _keep_payoff_row(self, search: Search, optimum: Optimum) -> None:
        """A program that only minimises one objective has just solved a row of the payoff table."""
        assert self.formulation is not None
        program, count = search.program, len(search.frame.scale)
        if program.problem.matrix.shape == (1, count) and not program.held:
            (columns,) = np.nonzero(cost := program.stages[0].cost)
            if len(columns) == 1 and cost[columns[0]] > 0 and columns[0] < search.scaled.objectives:
                self.case.payoff_table(self.formulation.plans).record(int(columns[0]), optimum.found.x)

    def _ranges(self, search: Search, optimum: Optimum) -> dict[str, list[float | None]]:
        scaled, ranges = search.scaled, {}
        for column, objective in enumerate(scaled.crisp.objectives):
            ends: list[float | None] = []
            for found in extremes(search, optimum.accepted, column):
                if found.status == "optimal":
                    check_plan(scaled, found.x, search.precision)
                ends.append(scaled.crisp.values(scaled.plan(found.x))[column] if found.status == "optimal" else None)
            ends = ends[:: int(objective.sign)]
            crossed = ends[0] is not None and ends[1] is not None and ends[0] > ends[1]  # by rounding error
            ranges[objective.name] = ends[::-1] if crossed else ends
        return ranges

    def _explain_infeasible(self, ranges: bool) -> None:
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
                self._solve(ranges)
                self._notes.append("this is the closest plan")
            except NoAnswer as ending:
                self.result = replace(self.result, status=ending.status)
