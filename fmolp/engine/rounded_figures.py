"""Tests a published row against the model. Its figures are rounded, so a row is a small box of outcomes.

The row is *attained* if some plan lies in the box. It is *dominated* if, for each plan in the box that comes nearest to
the front, another plan is no worse in any objective and beyond the box in one. It is *optimal* for a method if the box
meets that method's accepted face.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.formulation import Formulation
from fmolp.engine.memberships.goals import Goal
from fmolp.engine.stages import optimise
from fmolp.engine.verify import check_plan, resolution
from fmolp.model.arrays import Floats
from fmolp.search.alone import ProgramAlone
from fmolp.search.faces import Face, Search, hold, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.solvers.problem import SolverFailure

# No figure counts as more exact than a solver can be, in shares of an objective's range.
_LEAST_WIDTH = 2e-8


class RoundedFigures:
    def __init__(self, case: Case, plans: FeasibleSet, values: Floats, halves: Floats) -> None:
        """`values` are the objectives in their own units, each exact to its `halves`."""
        scaled = plans.scaled
        self._plans, self._scaled, self._frame = plans, scaled, case.frame(plans)
        self._totals = totals = [scaled.total_of(index) for index in range(scaled.objectives)]
        signs, constants = np.array([(item.sign, item.constant) for item in scaled.crisp.objectives]).T
        outcomes, scale = signs * (values - constants), self._frame.scale[totals]
        centre = (outcomes - self._frame.shift[totals]) / scale
        noise = 10 * self._plans.solver.precision * abs(values) + 1e-12 * abs(outcomes)
        width = np.maximum((halves * (1 + 1e-9) + noise) / scale, _LEAST_WIDTH)
        self._least, self._most = centre - width, centre + width
        # A `near` objective is at its best as close to its goal, which starts at 0 on its side, as the box allows.
        nearest = np.where(np.isin(range(scaled.objectives), scaled.near), 0, -np.inf).clip(self._least, self._most)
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
        face = self._within(face.loosened(1e-9))
        return (
            bool((face.lower <= face.upper).all())
            and minimize(search, face, search.program.direction(0, 0)).status == "optimal"
        )

    def examine(self) -> tuple[bool, list[float] | None]:
        """Whether some plan has these figures; and the figures of a plan that dominates them, however rounded."""
        program = self._plans.builder().compiled()
        return self._plans.attempt(program, self._frame, self._examine)

    def _examine(self, search: Search) -> tuple[bool, list[float] | None]:
        program, scaled, count = search.program, self._scaled, self._scaled.objectives
        whole = Face.of(program)
        total = (np.arange(program.problem.width) < scaled.criteria).astype(float)
        attained = self._holds_plan(search, whole)
        # The row is dominated only if the plans in its box that come nearest to the front all are.
        corners = self._nearest_to_front(search, total) if attained else [self._best]
        better = None
        for corner in corners:
            # A plan that is no worse in a `near` goal misses it by no more on either side.
            limits = {side: value if side < scaled.criteria else max(value, 0.0) for side, value in corner.items()}
            face = whole.limited(*(Limit(column, 1, value) for column, value in limits.items()))
            found = minimize(search, face, total)
            if found.status == "unbounded":
                floors = (Limit(column, -1, 1 - value) for column, value in corner.items() if column < scaled.criteria)
                found = minimize(search, face.limited(*floors), total)
            if found.status != "optimal":
                return attained, None
            margin = resolution(search, found.x)
            if not any(found.values[index] < self._best[index] - margin for index in range(count)):
                return attained, None
            better = better or found
        assert better is not None
        check_plan(scaled, better.x, self._plans.solver.precision)
        return attained, scaled.crisp.values(scaled.plan(better.x))

    def _nearest_to_front(self, search: Search, total: Floats) -> list[dict[int, float]]:
        """The outcomes of the plans in the box that are best in each objective, and in their sum."""
        program, criteria, count = search.program, self._scaled.criteria, self._scaled.objectives
        box = self._within(Face.of(program))
        for column in set(range(count)) - set(self._scaled.near):
            # A solver would lean on its tolerance to reach an edge of the box that lies just beyond the ideal.
            ideal = minimize(search, Face.of(program), program.direction(column))
            if ideal.status == "optimal" and ideal.values[column] >= self._best[column]:
                box.lower[column] = -np.inf
        corners = [minimize(search, box, total).values]
        for first in range(count):
            face, corner = box, corners[0]
            # The box may be no wider than the solver's tolerance, and then there are no ties left to break.
            with suppress(SolverFailure):
                for column in (first, *range(criteria)):
                    if (found := minimize(search, face, program.direction(column))).status != "optimal":
                        break
                    face, corner = hold(face, found, Limit(column, 1, found.values[column])), found.values
            corners.append(corner)
        judged = [{column: float(corner[column]) for column in self._judged} for corner in corners if len(corner)]
        return judged or [self._best]

    def sharpened(self, formulation: Formulation) -> ScaledProgram:
        """A method's program, with its curved memberships met at these figures too."""
        for corner in (self._best, self._corner(self._least), self._corner(self._most)):
            landing = np.zeros(len(self._frame.scale))
            landing[list(corner)] = list(corner.values())
            formulation.refinement.meet_at(landing)
        return formulation.compiled()

    def holds_optimum(self, program: ScaledProgram) -> bool:
        """Whether one of a method's optimal plans has these figures."""
        return self._plans.attempt(
            program, self._frame, lambda search: self._holds_plan(search, optimise(search).accepted)
        )

    def levels(self, formulation: Formulation, program: ScaledProgram) -> tuple[float, float] | None:
        """The least and the greatest level that these figures give, where they give one."""
        assert program.level is not None
        if self._scaled.criteria > self._scaled.objectives:
            # A table does not show how far its soft constraints stretch, so only the greatest level follows.
            search = self._plans.direct(program, self._frame)
            found = minimize(search, self._within(Face.of(program)), program.level.cost)
            return (-np.inf, program.level.value(found.values)) if found.status == "optimal" else None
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
            optimum = optimise(ProgramAlone(self._scaled, fixed, self._frame, self._plans.budget))
            ends.append(max(0.0, program.level.value(optimum.found.values)) if optimum.status == "optimal" else 0.0)
        return min(ends), max(ends)
