"""The Pareto front: picks the way to trace it that suits the model, and words what came of it."""

from typing import Literal

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.diagnosis import why_infeasible
from fmolp.engine.stages import NoAnswer
from fmolp.fronts.integer import lattice_steps, trace_lattice
from fmolp.fronts.sample import sample
from fmolp.fronts.vertices import trace_vertices
from fmolp.model.arrays import Floats
from fmolp.results.front import Points
from fmolp.results.result import Status
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure


class Tracer:
    def __init__(self, case: Case) -> None:
        self._case, self._plans = case, case.feasible_set(relaxed=False)
        self._scaled = self._plans.scaled
        self._found: list[Floats] = []
        self._shape: Literal["vertices", "points", "sample"] = "sample"
        self._notes = ["soft constraints are held at their bounds"] if self._scaled.crisp.instance.rows.soft else []

    def trace(self, tolerance: float, count: int) -> Points:
        try:
            try:
                return self._trace(tolerance, count)
            except NoAnswer as ending:
                self._notes += [str(ending)] if str(ending) else why_infeasible(self._scaled, self._plans.budget)
                return self.so_far(ending.status)
        except LimitReached:
            return self.so_far("limit", "the time limit was reached; these are the points found so far")
        except SolverFailure as failure:
            return self.so_far("failed", str(failure))

    def _trace(self, tolerance: float, count: int) -> Points:
        scaled, plans, case = self._scaled, self._plans, self._case
        payoff = case.payoff(relaxed=False)
        if np.isnan(payoff.ideal).any():
            raise NoAnswer("unbounded", f"{case.unbounded(payoff)}, so the front has no end")
        spans = np.array([case.span(index, payoff) for index in range(scaled.objectives)])
        integer = scaled.problem.integer.any()
        exact, within = not (integer and plans.settings.mip_gap), None
        self._found.append(payoff.rows[0])
        if not exact:
            self._notes.append(f"a MILP gap of {plans.settings.mip_gap:g} may lose points, or keep dominated ones")
        if not spans.any() or (scaled.objectives == 2 and not spans.all()):
            self._shape = "points" if integer else "vertices"
        elif scaled.objectives == 2 and not integer:
            self._shape = "vertices"
            within = trace_vertices(plans, payoff, tolerance, self._found)
            exact = within == 0
        elif (steps := lattice_steps(scaled, payoff)) is not None:
            self._shape = "points"
            trace_lattice(plans, payoff, steps, self._found)
        else:
            exact = False
            sample(plans, payoff, spans, count, self._found)
        if tolerance and within is None and not exact:
            self._notes.append("a tolerance is proven only for an LP with two objectives")
        return Points(points=self._points(), exact=exact, shape=self._shape, within=within, notes=self._notes)

    def so_far(self, status: Status, *notes: str) -> Points:
        return Points(
            points=self._points(), exact=False, shape=self._shape, status=status, notes=[*self._notes, *notes]
        )

    def _points(self) -> list[list[float]]:
        objectives = self._scaled.crisp.objectives
        signs, constants = np.array([(objective.sign, objective.constant) for objective in objectives]).T
        return sorted((signs * outcomes + constants + 0.0).tolist() for outcomes in list(self._found))
