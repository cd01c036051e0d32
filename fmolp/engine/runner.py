"""Runs methods on one model: writes each program, solves it, verifies the answer and words the result."""

import copy
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fmolp.engine.budget import LimitReached
from fmolp.engine.diagnosis import why_infeasible, why_out_of_reach, why_unbounded
from fmolp.engine.formulation import Formulation, NeedsTolerances
from fmolp.engine.lp import SolverFailure
from fmolp.engine.program import Program
from fmolp.engine.registry import describe_failure
from fmolp.engine.requests import Request
from fmolp.engine.result import Result
from fmolp.engine.search import Search, Unfinished
from fmolp.engine.small import SmallProgram
from fmolp.engine.space import Space
from fmolp.engine.stages import Optimum, extremes, has_worse_ties, is_efficient, optimise
from fmolp.engine.truth import comparisons_are_rows
from fmolp.engine.verify import check_plan, check_program, resolution
from fmolp.engine.workspace import Workspace
from fmolp.engine.yardstick import NoAnswer, Yardstick
from fmolp.errors import InputError, at, listed
from fmolp.model.arrays import Floats

_ENDINGS = (NoAnswer, LimitReached, SolverFailure)


@dataclass
class Run:
    """One request on its way to a result."""

    request: Request
    formulation: Formulation | None = None
    small: SmallProgram | None = None
    ending: Exception | None = None
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    """The fields of the result that are known so far."""
    plan: Floats | None = None


class Runner:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.yardstick = workspace, Yardstick(workspace)
        self._diagnoses: dict[Space, list[str]] = {}

    def write(self, request: Request) -> Run:
        """Let the method fill in its program. A parameter that does not suit the instance raises InputError."""
        run, start = Run(request), time.perf_counter()
        try:
            self._write(run, extended=False)
        except _ENDINGS as ending:
            run.ending = ending
        run.seconds = time.perf_counter() - start
        return run

    def _write(self, run: Run, extended: bool) -> None:
        method = run.request.method
        for relaxed in (False, True):
            run.formulation = Formulation(self.yardstick, relaxed, extended)
            try:
                with at(f"method {run.request.label}"), comparisons_are_rows():
                    method.function(Program(run.formulation), **copy.deepcopy(dict(run.request.arguments)))
                break
            except NeedsTolerances:
                continue
            except (InputError, *_ENDINGS):
                raise
            except (Exception, SystemExit) as error:
                raise NoAnswer("failed", describe_failure(error, method.file, method.function.__module__)) from None
        assert run.formulation is not None
        run.small = run.formulation.compiled()

    def finish(self, run: Run, ranges: bool = False) -> Result:
        start = time.perf_counter()
        try:
            try:
                if run.ending is not None:
                    raise run.ending
                self._solve(run, ranges)
            except NoAnswer as ending:
                run.facts["status"] = ending.status
                if str(ending):
                    run.notes.append(str(ending))
                elif ending.status == "infeasible":
                    self._explain_infeasible(run, ranges)
                elif run.formulation is not None and run.small is not None:
                    run.notes.append(why_unbounded(run.formulation, run.small))
        except LimitReached:
            if run.facts.get("status") not in ("infeasible", "unbounded"):
                run.facts["status"] = "limit"
            best = "; this is the best plan found so far" if run.plan is not None else ""
            run.notes.append(f"the time limit was reached{best}")
        except SolverFailure as failure:
            run.facts, run.plan = {"engine": run.facts.get("engine"), "status": "failed"}, None
            run.notes.append(str(failure))
        request, formulation = run.request, run.formulation
        target = request.arguments.get(request.method.for_each or "", "")
        return Result(
            method=request.label,
            parameters=request.parameters(),
            seconds=run.seconds + time.perf_counter() - start,
            notes=list(dict.fromkeys([*(formulation.notes if formulation else []), *run.notes])),
            optimises=request.method.optimises or self._described(run, target),
            multi_objective=not target and len(self.workspace.model.objectives) > 1,
            fuzzy_goals=formulation.fuzzy if formulation and (run.small or formulation.fuzzy) else None,
            **run.facts,
        )

    def _described(self, run: Run, target: str) -> str:
        if run.small is None:
            return ""
        stages, level = run.small.stages, run.small.level
        if len(stages) > 1:
            return f"{len(stages)} stages"
        what = target or ("L" if level and level.aim.expression == stages[0].aim.expression else "own function")
        return f"{'min' if stages[0].aim.sign > 0 else 'max'} {what}"

    def _solve(self, run: Run, ranges: bool) -> None:
        assert run.formulation is not None and run.small is not None
        space, frame = run.formulation.space, run.formulation.frame
        self.workspace.attempt(space, run.small, frame, partial(self._work, run, ranges), run.notes)

    def _work(self, run: Run, ranges: bool, search: Search) -> None:
        run.facts, run.plan = {"engine": search.engine}, None
        try:
            optimum = optimise(search)
        except Unfinished as stop:
            self._take_plan(run, search.space, stop.found.x)
            raise
        if optimum.status != "optimal":
            raise NoAnswer(optimum.status)
        space, small, x = search.space, search.small, optimum.found.x
        self._take_plan(run, space, x)
        tolerance = resolution(search, x)
        values = check_program(search, optimum, tolerance)
        run.facts["stages"] = [
            stage.value(own if stage.allowance(own) and stage is not small.stages[-1] else values)
            for stage, own in zip(small.stages, optimum.optima, strict=True)
        ]
        if small.level is not None:
            level = small.level.value(values)
            run.facts["level"] = max(level, 0.0) if run.formulation and run.formulation.extended else level
        self._keep_payoff_row(search, optimum)

        outcomes = values[: len(search.frame.scale)]
        efficient = is_efficient(search, optimum, outcomes, tolerance)
        run.facts["efficient"] = efficient if search.exact or not efficient else None
        run.facts["worse_ties"] = has_worse_ties(search, optimum, outcomes, tolerance)
        if ranges:
            run.facts["ranges"] = self._ranges(search, optimum)
        names = [space.model.objectives[column].name for column in optimum.unbounded_ties]
        run.facts["not_unique"] = names if search.exact else list(run.facts["objectives"])
        if names:
            run.notes.append(f"ties were not broken on {listed(names)}: unbounded among the method's optimal plans")
        if not search.exact:
            run.notes.append(
                f"optimal within a MILP gap of {self.workspace.settings.mip_gap:g}, which proves no efficiency"
            )
        run.facts["status"] = "optimal"

    def _take_plan(self, run: Run, space: Space, x: Floats) -> None:
        model = space.model
        violation = check_plan(space, x, self.workspace.solver.precision)
        outcomes, run.plan = space.true_outcomes(x), space.plan(x)
        names = [objective.name for objective in model.objectives]
        curves = zip(names, self.yardstick.curves, outcomes, strict=False)
        memberships = {name: None if isinstance(curve, str) else curve(outcome) for name, curve, outcome in curves}
        stretches = outcomes[space.objectives : space.criteria]
        for index, name in enumerate(model.instance.soft_names):
            memberships[name] = float(np.clip(1 - stretches[index], 0, 1)) if len(stretches) else 1.0
        levels = [level for level in memberships.values() if level is not None]
        run.facts |= {
            "objectives": dict(zip(names, model.values(run.plan), strict=True)),
            "memberships": memberships,
            "satisfaction": min(levels) if len(levels) == len(memberships) else None,
            "max_violation": violation,
        }

    def _keep_payoff_row(self, search: Search, optimum: Optimum) -> None:
        """A program that only minimises one objective has just solved a row of the payoff table."""
        small, count = search.small, len(search.frame.scale)
        if small.problem.matrix.shape == (1, count) and not small.held:
            (columns,) = np.nonzero(cost := small.stages[0].cost)
            if len(columns) == 1 and cost[columns[0]] > 0 and columns[0] < search.space.objectives:
                self.yardstick.record(search.space, int(columns[0]), optimum.found.x)

    def _ranges(self, search: Search, optimum: Optimum) -> dict[str, list[float | None]]:
        space, ranges = search.space, {}
        for column, objective in enumerate(space.model.objectives):
            ends: list[float | None] = []
            for found in extremes(search, optimum.accepted, column):
                if found.status == "optimal":
                    check_plan(space, found.x, self.workspace.solver.precision)
                ends.append(space.model.values(space.plan(found.x))[column] if found.status == "optimal" else None)
            ends = ends[:: int(objective.sign)]
            crossed = ends[0] is not None and ends[1] is not None and ends[0] > ends[1]  # by rounding error
            ranges[objective.name] = ends[::-1] if crossed else ends
        return ranges

    def _explain_infeasible(self, run: Run, ranges: bool) -> None:
        formulation, workspace = run.formulation, self.workspace
        space = formulation.space if formulation else workspace.space(True)
        if space not in self._diagnoses:
            feasible = workspace.extreme(space, 0, 0).status == "optimal"
            self._diagnoses[space] = [] if feasible else why_infeasible(space, workspace.budget)
        if self._diagnoses[space] or formulation is None:
            run.notes += self._diagnoses[space]
            if space is not workspace.space(True):
                run.notes.append("this method holds soft constraints at their bounds")
            return
        out_of_reach = why_out_of_reach(formulation) if formulation.has_floors else ""
        run.notes.append(out_of_reach or "the model has feasible plans, but none meets the method's own rows")
        if out_of_reach and formulation.may_extend:
            try:
                self._write(run, extended=True)
                self._solve(run, ranges)
                run.notes.append("this is the closest plan")
            except NoAnswer as ending:
                run.facts["status"] = ending.status
