"""The Pareto front: picks the way to trace it that suits the model and the request, and words what came of it."""

from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.diagnosis import why_infeasible
from fmolp.engine.payoff import Payoff
from fmolp.engine.stages import NoAnswer
from fmolp.errors import InputError
from fmolp.fronts.grid import trace_grid
from fmolp.fronts.integer import lattice_steps, trace_lattice
from fmolp.fronts.plans import Plan
from fmolp.fronts.sample import sample
from fmolp.fronts.vertices import trace_vertices
from fmolp.model.arrays import Floats
from fmolp.results.front import NO_EFFECT, FrontShape, Points
from fmolp.results.result import Status
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure

MOST_OBJECTIVES = 6
"""Beyond this, the hull of even a few hundred vertices has too many facets to list."""
_SAMPLE = 50
_MOST_GRID_POINTS = 10**7
_KINDS = {
    "vertices": "the front's vertices are listed",
    "points": "every non-dominated point is listed",
    "grid": "the grid alone decides the points",
    "sample": "this front is a sample, and only an LP's vertices, with two objectives or --exact, have a proven one",
}


@dataclass(frozen=True)
class FrontOptions:
    """What is asked of a front. The fields are the keywords of `fmolp.front`."""

    tolerance: float = 0.0
    points: int | None = None
    grid: int | None = None
    exact: bool = False
    plans: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.tolerance, bool) or not isinstance(self.tolerance, Real) or not 0 <= self.tolerance < 1:
            raise InputError(f"tolerance is a share of the range, from 0 to below 1, not {self.tolerance!r}")
        for name, least in (("points", 2), ("grid", 1)):
            value = getattr(self, name)
            if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or value < least):
                raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
        if self.exact and self.grid is not None:
            raise InputError("--grid and --exact are two different fronts; choose one")


class Tracer:
    def __init__(self, case: Case, wanted: FrontOptions) -> None:
        """Raises InputError where the model has no front of the kind that is wanted."""
        self._case, self._wanted, self._plans = case, wanted, case.feasible_set(relaxed=False)
        self._scaled = self._plans.scaled
        self._count, self._integer = self._scaled.objectives, bool(self._scaled.problem.integer.any())
        self._found: list[Plan] = []
        self._shape: FrontShape = "sample" if wanted.grid is None else "grid"
        self._notes = ["soft constraints are held at their bounds"] if case.instance.rows.soft else []
        if wanted.exact and not self._integer and self._count > MOST_OBJECTIVES:
            raise InputError(
                f"--exact lists the vertices of up to {MOST_OBJECTIVES} objectives, and {case.instance.name} has "
                f"{self._count}; take a sample with --points, or a --grid"
            )
        if wanted.grid is not None and (int(wanted.grid) + 1) ** (self._count - 1) > _MOST_GRID_POINTS:
            raise InputError(
                f"--grid {wanted.grid} on {self._count} objectives has more than {_MOST_GRID_POINTS:,} grid points; "
                "take fewer steps"
            )

    def trace(self, drawn: bool = False) -> Points:
        """For a front that is only `drawn`, fmolp has chosen the options, so none is noted as having no effect."""
        try:
            try:
                return self._trace(drawn)
            except NoAnswer as ending:
                self._notes += [str(ending)] if str(ending) else why_infeasible(self._scaled, self._plans.budget)
                return self.so_far(ending.status)
        except LimitReached:
            return self.so_far("limit", "the time limit was reached; these are the points found so far")
        except SolverFailure as failure:
            return self.so_far("failed", str(failure))

    def _trace(self, drawn: bool) -> Points:
        plans, case, wanted, found = self._plans, self._case, self._wanted, self._found
        payoff = case.payoff(relaxed=False)
        if not case.payoff_is_proved():
            rows = case.payoff_table(plans).rows.values()
            found += [Plan.verified(plans, row.x) for row in rows if row.proved and len(row.x)]
            raise LimitReached
        if np.isnan(payoff.ideal).any():
            raise NoAnswer("unbounded", f"{case.unbounded(payoff)}, so the front has no end")
        spans = np.array([case.span(index, payoff) for index in range(self._count)])
        # One plan is then best in every objective.
        single = not spans.any() or (self._count == 2 and not spans.all())
        steps = lattice_steps(self._scaled, payoff) if self._integer else None
        self._shape = self._shape_for(single, steps)
        if gap := plans.settings.mip_gap * self._integer:
            self._notes.append(f"a MILP gap of {gap:g} may lose points, or keep dominated ones")
        self._notes += [] if drawn else self._idle_options()

        found += [Plan.verified(plans, x) for x in payoff.plans[: 1 if single else None]]
        within, facets, doubts = None, None, case.payoff_doubts()
        if single:
            pass
        elif wanted.grid is not None:
            doubts += trace_grid(plans, payoff, spans, int(wanted.grid), found)
        elif self._shape == "vertices":
            within, facets = self._vertices(payoff)
        elif self._shape == "points":
            assert steps is not None
            doubts += trace_lattice(plans, payoff, steps, found)
        else:
            doubts += sample(plans, payoff, spans, int(wanted.points or _SAMPLE), found)
        self._notes += dict.fromkeys(doubts)
        exact = (single or self._shape in ("vertices", "points")) and not gap and not within
        return self._described("optimal", exact, within, facets)

    def _shape_for(self, single: bool, steps: Floats | None) -> FrontShape:
        if self._wanted.grid is not None:
            return "grid"
        if not self._integer:
            return "vertices" if single or self._count == 2 or self._wanted.exact else "sample"
        if single or steps is not None:
            return "points"
        if self._wanted.exact:
            raise InputError(
                "--exact needs an LP, or objectives that move in whole steps, and this model's integer variables "
                "stand beside continuous ones or uneven coefficients; take a --grid, or a sample with --points"
            )
        return "sample"

    def _vertices(self, payoff: Payoff) -> tuple[float, list[list[int]] | None]:
        tolerance = float(self._wanted.tolerance)
        if self._count == 2:
            return trace_vertices(self._plans, payoff, tolerance, self._found), None
        from fmolp.fronts.benson import trace_surface  # only this needs Qhull, which is slow to import

        within, facets = trace_surface(self._plans, payoff, tolerance, self._found)
        if within > tolerance * (1 + 1e-9):
            raise SolverFailure("rounding error left a part of the front unproved; these are the points found")
        return within, facets

    def _idle_options(self) -> list[str]:
        wanted, shape = self._wanted, self._shape
        idle = {
            "tolerance": bool(wanted.tolerance) and shape != "vertices",
            "points": wanted.points is not None and shape != "sample",
        }
        notes = [f"--{name} {NO_EFFECT}: {_KINDS[shape]}" for name, is_idle in idle.items() if is_idle]
        if wanted.exact and (self._integer or self._count <= 2):
            notes.append(f"--exact {NO_EFFECT}: {_KINDS[shape]} without it too")
        return notes

    def so_far(self, status: Status, note: str = "") -> Points:
        self._notes += [note] if note else []
        # Rows of the payoff table may repeat each other.
        self._found = list({tuple(f"{value:.10g}" for value in plan.outcomes): plan for plan in self._found}.values())
        return self._described(status, exact=False)

    def _described(
        self, status: Status, exact: bool, within: float | None = None, facets: list[list[int]] | None = None
    ) -> Points:
        scaled, wanted = self._scaled, self._wanted
        points = [[value + 0.0 for value in scaled.crisp.values(scaled.plan(plan.x))] for plan in self._found]
        order = sorted(range(len(points)), key=points.__getitem__)
        place = {old: new for new, old in enumerate(order)}
        return Points(
            points=[points[index] for index in order],
            exact=exact,
            shape=self._shape,
            within=within,
            status=status,
            notes=self._notes,
            grid=None if wanted.grid is None else int(wanted.grid),
            facets=None if facets is None else sorted([place[index] for index in facet] for facet in facets),
            plans=[self._variables(self._found[index]) for index in order] if wanted.plans else None,
        )

    def _variables(self, plan: Plan) -> dict[str, float]:
        values, names = self._scaled.plan(plan.x), self._case.instance.variables.names
        return {names[column]: float(values[column]) for column in np.flatnonzero(values).tolist()}
