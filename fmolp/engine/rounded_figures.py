"""Tests a published row against the model. Its figures are rounded, so a row is a small box of outcomes.

The row is *attained* if some plan lies in the box. It is *dominated* if, for each plan in the box that comes nearest to
the front, another plan is no worse in any objective and beyond the box in one. It is *optimal* for a method if the box
meets that method's accepted face.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.formulation import Formulation
from fmolp.engine.memberships.goals import Goal
from fmolp.engine.stages import optimise
from fmolp.engine.verify import check_plan, resolution
from fmolp.model.arrays import Floats
from fmolp.search.alone import ProgramAlone
from fmolp.search.faces import Face, Found, Search, hold, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.status import OPTIMAL, UNBOUNDED, SolverFailure, finished
from fmolp.tolerances import PUBLISHED_FIGURE, ROUNDING, SAME_VALUE

_T = TypeVar("_T")


class RoundedFigures:
    def __init__(self, case: Case, plans: FeasibleSet, values: Floats, halves: Floats) -> None:
        """`values` are the objectives in their own units, and then any stretches. Each is exact to its `halves`."""
        scaled = plans.scaled
        self._plans, self._scaled, self._frame = plans, scaled, case.frame(plans)
        self._totals = totals = [scaled.total_of(index) for index in range(len(values))]
        signs, constants = np.ones(len(values)), np.zeros(len(values))
        for index, objective in enumerate(scaled.crisp.objectives):
            signs[index], constants[index] = objective.sign, objective.constant
        outcomes, scale = signs * (values - constants), self._frame.scale[totals]
        centre = (outcomes - self._frame.shift[totals]) / scale
        noise = 10 * self._plans.solver.precision * abs(values) + ROUNDING * abs(outcomes)
        width = np.maximum((halves * (1 + SAME_VALUE) + noise) / scale, PUBLISHED_FIGURE)
        self._point = self._corner(centre) if (width == PUBLISHED_FIGURE).all() else None
        self._least, self._most = centre - width, centre + width
        # A `near` objective is at its best as close to its goal, which starts at 0 on its side, as the box allows.
        nearest = np.where(np.isin(range(len(values)), scaled.near), 0, -np.inf).clip(self._least, self._most)
        self._best = self._corner(nearest)
        self._judged = [*range(scaled.criteria), *(side for g in scaled.near for side in scaled.sides_of(g))]

    def _corner(self, totals: Floats) -> dict[int, float]:
        """The scaled outcomes that follow from a total for each objective."""
        corner, frame = dict(zip(self._totals, totals.tolist(), strict=True)), self._frame
        for index in self._scaled.near:
            under, over = self._scaled.sides_of(index)
            corner[under] = -corner[over] - (frame.shift[under] + frame.shift[over]) / frame.scale[over]
            corner[index] = max(0.0, corner[under], corner[over])
        return corner

    def _within(self, face: Face) -> Face:
        lower, upper, totals = face.lower.copy(), face.upper.copy(), self._totals
        lower[totals], upper[totals] = np.maximum(lower[totals], self._least), np.minimum(upper[totals], self._most)
        return replace(face, lower=lower, upper=upper, witness=None, by_limits=None)

    def _holds_plan(self, search: Search, face: Face) -> bool:
        face = self._within(face.loosened(SAME_VALUE))
        is_empty = (face.lower > face.upper).any()
        return not is_empty and minimize(search, face, search.program.no_cost).status == OPTIMAL

    def _attempt(self, work: Callable[[Search], _T]) -> _T:
        return self._plans.attempt(self._plans.builder().compiled(), self._frame, work)

    def examine(self) -> tuple[bool, list[float] | None]:
        """Whether some plan has these figures; and the figures of a plan that dominates them, however rounded."""
        return self._attempt(self._examine)

    def is_attained(self) -> bool:
        return self._attempt(lambda search: self._holds_plan(search, Face.of(search.program)))

    def is_dominated(self) -> bool:
        """Exact figures take one solve."""

        def work(search: Search) -> bool:
            if self._point is not None and (found := self._best_below(search, self._point)).status == OPTIMAL:
                return self._is_beyond(search, found)
            return self._examine(search)[1] is not None

        return self._attempt(work)

    def _examine(self, search: Search) -> tuple[bool, list[float] | None]:
        attained, better = self._holds_plan(search, Face.of(search.program)), None
        # The row is dominated only if the plans in its box that come nearest to the front all are.
        for corner in self._nearest_to_front(search, self._total(search)) if attained else [self._best]:
            found = self._best_below(search, corner)
            if found.status != OPTIMAL or not self._is_beyond(search, found):
                return attained, None
            better = better or found
        assert better is not None
        check_plan(self._scaled, better.x, self._plans.solver.precision)
        return attained, self._scaled.crisp.values(self._scaled.plan(better.x))

    def _total(self, search: Search) -> Floats:
        return (np.arange(search.program.problem.width) < self._scaled.criteria).astype(float)

    def _best_below(self, search: Search, corner: dict[int, float]) -> Found:
        """The least sum of the criteria among the plans that are no worse than a corner."""
        criteria, total = self._scaled.criteria, self._total(search)
        # A plan that is no worse in a `near` goal misses it by no more on either side.
        limits = {side: value if side < criteria else max(value, 0.0) for side, value in corner.items()}
        face = Face.of(search.program).limited(*(Limit(column, 1, value) for column, value in limits.items()))
        if (found := minimize(search, face, total)).status != UNBOUNDED:
            return found
        floors = (Limit(column, -1, 1 - value) for column, value in corner.items() if column < criteria)
        return minimize(search, face.limited(*floors), total)

    def _is_beyond(self, search: Search, found: Found) -> bool:
        margin = resolution(search, found.x)
        return any(found.values[index] < self._best[index] - margin for index in range(len(self._totals)))

    def _nearest_to_front(self, search: Search, total: Floats) -> list[dict[int, float]]:
        """The outcomes of the plans in the box that are best in each objective, and in their sum."""
        program, criteria, count = search.program, self._scaled.criteria, self._scaled.objectives
        box = self._within(Face.of(program))
        for column in set(range(count)) - set(self._scaled.near):
            # A solver would use its tolerance to reach an edge of the box that lies just beyond the ideal.
            ideal = minimize(search, Face.of(program), program.direction(column))
            if ideal.status == OPTIMAL and ideal.values[column] >= self._best[column]:
                box.lower[column] = -np.inf
        corners = [minimize(search, box, total).values]
        for first in range(count):
            face, corner = box, corners[0]
            # The box may be no wider than the solver's tolerance, and then there are no ties left to break.
            with suppress(SolverFailure):
                for column in (first, *range(criteria)):
                    if (found := minimize(search, face, program.direction(column))).status != OPTIMAL:
                        break
                    face, corner = hold(face, found, [Limit(column, 1, found.values[column])]), found.values
            corners.append(corner)
        judged = [{column: float(corner[column]) for column in self._judged} for corner in corners if len(corner)]
        return judged or [self._best]

    def sharpened(self, formulation: Formulation) -> ScaledProgram:
        """A method's program, with its curved memberships met at these figures too."""
        for corner in (self._best, self._corner(self._least), self._corner(self._most)):
            landing = np.zeros(len(self._frame.scale))
            landing[list(corner)] = list(corner.values())
            formulation.refinement.meet_at(landing)
        formulation.compile()
        return formulation.program

    def holds_optimum(self, program: ScaledProgram) -> bool:
        """Whether one of a method's optimal plans has these figures."""

        def work(search: Search) -> bool:
            return self._holds_plan(search, finished(optimise(search)).accepted)

        return self._plans.attempt(program, self._frame, work)

    def levels(self, formulation: Formulation, program: ScaledProgram) -> tuple[float, float] | None:
        """The least and the greatest level that these figures give, where they give one."""
        assert program.level is not None
        if program.arguments:  # the bounds on a method's own curves do not meet them at these figures
            return None
        if self._scaled.criteria > self._scaled.objectives or self._scaled.quantities:
            # A table shows neither the soft constraints' stretches nor the plan, so only the greatest level follows.
            search = self._plans.direct(program, self._frame)
            found = minimize(search, self._within(Face.of(program)), program.level.cost)
            return (-np.inf, program.level.value(found.values)) if found.status == OPTIMAL else None
        ends = []
        worst = self._most.copy()
        for index in self._scaled.near:
            if isinstance(goal := formulation.case.goals[index], Goal):
                shift, scale = self._frame.shift[self._totals[index]], self._frame.scale[index]
                worst[index] = min(self._least[index], self._most[index], key=lambda end: goal(shift + scale * end))
        for corner in (self._corner(worst), self._best):
            lower, upper = program.problem.lower.copy(), program.problem.upper.copy()
            lower[list(corner)] = upper[list(corner)] = list(corner.values())
            fixed = replace(program, problem=replace(program.problem, lower=lower, upper=upper), held={})
            optimum = optimise(ProgramAlone(self._scaled, fixed, self._frame, Budget()))
            ends.append(max(0.0, program.level.value(optimum.found.values)) if optimum.status == OPTIMAL else 0.0)
        return min(ends), max(ends)
