"""The Pareto front: picks the way to trace it that suits the model, and words what came of it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fmolp.engine.budget import LimitReached
from fmolp.engine.diagnosis import why_infeasible
from fmolp.engine.front_integer import lattice_steps, trace_lattice
from fmolp.engine.front_sample import sample
from fmolp.engine.front_vertices import trace_vertices
from fmolp.engine.lp import SolverFailure, Status
from fmolp.engine.yardstick import NoAnswer, Yardstick
from fmolp.model.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Points:
    points: list[list[float]] = field(repr=False)
    """In rising order of the first objective."""
    exact: bool
    """Whether these are all of the vertices, or all of the non-dominated points."""
    shape: Literal["vertices", "points", "sample"] = "sample"
    within: float | None = None
    """For vertices: no efficient point lies further than this share of the ranges from the line through them."""
    status: Status = "optimal"
    notes: list[str] = field(default_factory=list)


class Tracer:
    def __init__(self, yardstick: Yardstick) -> None:
        self._yardstick, self._workspace = yardstick, yardstick.workspace
        self._space = self._workspace.space(relaxed=False)
        self._found: list[Floats] = []
        self._shape: Literal["vertices", "points", "sample"] = "sample"
        self._notes = ["soft constraints are held at their bounds"] if self._space.model.instance.rows.soft else []

    def trace(self, tolerance: float, count: int) -> Points:
        try:
            try:
                return self._trace(tolerance, count)
            except NoAnswer as ending:
                self._notes += [str(ending)] if str(ending) else why_infeasible(self._space, self._workspace.budget)
                return self.so_far(ending.status)
        except LimitReached:
            return self.so_far("limit", "the time limit was reached; these are the points found so far")
        except SolverFailure as failure:
            return self.so_far("failed", str(failure))

    def _trace(self, tolerance: float, count: int) -> Points:
        space, workspace, yardstick = self._space, self._workspace, self._yardstick
        payoff = yardstick.payoff(relaxed=False)
        if np.isnan(payoff.ideal).any():
            raise NoAnswer("unbounded", f"{yardstick.unbounded(payoff)}, so the front has no end")
        spans = np.array([yardstick.span(index, payoff) for index in range(space.objectives)])
        integer = space.problem.integer.any()
        exact, within = not (integer and workspace.settings.mip_gap), None
        self._found.append(payoff.rows[0])
        if not exact:
            self._notes.append(f"a MILP gap of {workspace.settings.mip_gap:g} may lose points, or keep dominated ones")
        if not spans.any() or (space.objectives == 2 and not spans.all()):
            self._shape = "points" if integer else "vertices"
        elif space.objectives == 2 and not integer:
            self._shape = "vertices"
            within = trace_vertices(workspace, payoff, tolerance, self._found)
            exact = within == 0
        elif (steps := lattice_steps(space, payoff)) is not None:
            self._shape = "points"
            trace_lattice(workspace, payoff, steps, self._found)
        else:
            exact = False
            sample(workspace, payoff, spans, count, self._found)
        if tolerance and within is None and not exact:
            self._notes.append("a tolerance is proven only for an LP with two objectives")
        return Points(points=self._points(), exact=exact, shape=self._shape, within=within, notes=self._notes)

    def so_far(self, status: Status, *notes: str) -> Points:
        return Points(
            points=self._points(), exact=False, shape=self._shape, status=status, notes=[*self._notes, *notes]
        )

    def _points(self) -> list[list[float]]:
        objectives = self._space.model.objectives
        signs, constants = np.array([(objective.sign, objective.constant) for objective in objectives]).T
        return sorted((signs * outcomes + constants + 0.0).tolist() for outcomes in list(self._found))
