"""The Pareto front: picks the way to trace it that suits the model and the request, and words what came of it."""

from contextlib import suppress

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.diagnosis import why_infeasible
from fmolp.errors import InputError
from fmolp.fronts import grid, integer, sample, vertices
from fmolp.fronts.kinds import FrontOptions, Tracing
from fmolp.fronts.plans import FrontPlan
from fmolp.progress import progress
from fmolp.results.front import NO_EFFECT, Points
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, LimitReached, NoOptimum, Status

KINDS = (grid.KIND, vertices.KIND, integer.KIND, sample.KIND)
"""The first that suits the model and the request is taken."""
MOST_OBJECTIVES = 6
"""Beyond this, the hull of even a few hundred vertices has too many facets to list."""
_MOST_GRID_POINTS = 10**7


class Tracer:
    def __init__(self, case: Case, wanted: FrontOptions, relaxed: bool = False) -> None:
        """With `relaxed`, soft constraints may use their tolerances. Raises InputError where there is no such front."""
        self._case, self._wanted, self._plans = case, wanted, case.feasible_set(relaxed)
        self._scaled = self._plans.scaled
        self._count, self._integer = self._scaled.objectives, self._plans.integer
        self._found: list[FrontPlan] = []
        self._shape = "sample" if wanted.grid is None else "grid"
        softs = "may use their whole tolerances" if relaxed else "are held at their bounds"
        self._notes = [f"soft constraints {softs}"] if case.instance.rows.soft else []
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
            return self._trace(drawn)
        except NoOptimum as ending:
            with suppress(NoOptimum):
                self._notes += why_infeasible(self._scaled, self._case.budget) if ending.status == INFEASIBLE else []
            stopped = "the time limit was reached; these are the points found so far"
            return self.so_far(ending.status, stopped if ending.status == LIMIT else str(ending))

    def _trace(self, drawn: bool) -> Points:
        plans, case, wanted, found = self._plans, self._case, self._wanted, self._found
        table = case.payoff_table(plans)
        # A row that has used up its share of the time gets what the others have left. No run rests on it yet.
        for _ in range(0 if drawn else self._count):
            if table.solved() and not table.proved and case.budget.left():
                table.forget_unproved()
        if (payoff := table.solved()) is None:
            raise NoOptimum(INFEASIBLE)
        progress("front")
        if not case.payoff_is_proved():
            found += [FrontPlan.verified(plans, row.x) for row in table.rows.values() if row.proved and len(row.x)]
            raise LimitReached
        if np.isnan(payoff.ideal).any():
            raise NoOptimum(UNBOUNDED, f"{case.unbounded(payoff)}, so the front has no end")
        spans = np.array([case.span(index, payoff) for index in range(self._count)])
        tracing = Tracing(plans, wanted, payoff, spans, found, doubts=case.payoff_notes())
        kind = next(kind for kind in KINDS if kind.suits(tracing))
        if wanted.exact and not kind.is_complete:
            raise InputError(
                "--exact needs an LP, or objectives that each move in whole steps, with integer variables alone and "
                "with coefficients and goals in simple ratios; take a --grid, or a sample with --points"
            )
        self._shape = kind.shape
        if gap := plans.settings.mip_gap * self._integer:
            self._notes.append(f"a MILP gap of {gap:g} may lose points, or keep dominated ones")
        for name in ("tolerance", "points") if not drawn else ():
            if getattr(wanted, name) and name not in kind.options:
                self._notes.append(f"--{name} {NO_EFFECT}: {kind.description}")
        if wanted.exact and not drawn and (self._integer or self._count <= 2):
            self._notes.append(f"--exact {NO_EFFECT}: {kind.description} without it too")

        found += [FrontPlan.verified(plans, x) for x in payoff.plans[: 1 if tracing.is_one_point else None]]
        try:
            if not tracing.is_one_point:
                kind.trace(tracing)
        finally:
            self._notes += sorted(set(tracing.doubts))
        exact = (tracing.is_one_point or kind.is_complete) and not (gap or tracing.within or tracing.doubts)
        return self._described(OPTIMAL, exact, tracing.within, tracing.facets)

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

    def _variables(self, plan: FrontPlan) -> dict[str, float]:
        values, names = self._case.model.stated_part(self._scaled.plan(plan.x)), self._case.instance.variables.names
        values[self._case.instance.extremes.columns] = 0
        return {names[column]: float(values[column]) for column in np.flatnonzero(values).tolist()}
