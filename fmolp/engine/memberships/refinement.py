"""Where a program's bounds on its curves are tightened, round by round.

1. Put each membership of an answer on its curve. If that breaks none of the method's rows and worsens no stage, the
   answer is optimal on the curves themselves.
2. Otherwise add breakpoints where it landed, for the memberships that are to blame.
3. If answers keep landing where two curves that mirror each other cancel, add the cut that says so.
"""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from fmolp.engine.memberships.rows import Side, add_mirror_cut, measure
from fmolp.model.arrays import Floats
from fmolp.search.scaled_program import ProgramBuilder, ScaledProgram
from fmolp.tolerances import CURVE_MET, CURVES_CANCEL, FLAT_CURVE_MET

_ROUNDS_BEFORE_CUTS, _ROUNDS_UNTIL_FLAT = 2, 12


class Refinement:
    def __init__(self, own: ProgramBuilder, sides: dict[int, list[Side]]) -> None:
        """`own` has the method's rows and stages, and `sides` those of each membership or curve, by its column."""
        self._own, self._sides = own, sides
        self._cuts: list[tuple[tuple[int, int], tuple[Side, Side]]] = []
        self._rounds = 0

    @property
    def has_cuts(self) -> bool:
        return bool(self._cuts)

    def add_cuts(self, builder: ProgramBuilder) -> None:
        for columns, sides in self._cuts:
            add_mirror_cut(builder, columns, sides)

    def after(self, program: ScaledProgram, values: Floats) -> bool:
        """Tighten the bounds that an answer relies on. False if there are none."""
        blamed = self._blamed(program, values)
        if not self._add_breakpoints(blamed, values):
            return False
        self._rounds += 1
        if self._rounds >= _ROUNDS_BEFORE_CUTS:
            self._find_cuts(blamed, values)
        return True

    def meet_at(self, outcomes: Floats) -> None:
        """Make the bounds on every curved membership meet it at these scaled outcomes."""
        while self._add_breakpoints(self._memberships, outcomes):
            pass

    @property
    def _memberships(self) -> dict[int, list[Side]]:
        return {column: sides for column, sides in self._sides.items() if column not in self._own.arguments}

    def directions(self, column: int) -> list[int]:
        """Whether the program needs the bound above a column's curve (1), the one below (-1), or both."""
        if self._own.only_helped_by(1, column):
            return [1]
        return [-1] if column in self._own.arguments and self._own.only_helped_by(-1, column) else [1, -1]

    def _blamed(self, program: ScaledProgram, values: Floats) -> list[int]:
        problem, columns, on_curves = program.problem, list(self._sides), values.copy()
        on_curves[columns] = [measure(sides, values) for sides in self._sides.values()]
        allowed = CURVE_MET if self._rounds < _ROUNDS_UNTIL_FLAT else FLAT_CURVE_MET

        own = slice(problem.width, problem.width + program.own_rows)
        activities = problem.activities(on_curves)[own]
        misses = np.maximum(problem.lower[own] - activities, activities - problem.upper[own])
        counted = {column for row in np.flatnonzero(misses > allowed) for column in self._own.rows[row][1]}
        for stage in program.stages:
            if stage.cost @ (on_curves - values) > allowed * abs(stage.cost[columns]).max():
                counted.update(stage.aim.expression.terms)
        return [
            column for column in columns if column in counted and abs(values[column] - on_curves[column]) > CURVE_MET
        ]

    def _add_breakpoints(self, columns: Iterable[int], outcomes: Floats) -> bool:
        added = False
        for column in columns:
            directions = self.directions(column)
            for side in self._sides[column]:
                added |= side.envelope is not None and side.envelope.refine(side.distance(outcomes), directions)
        return added

    def _find_cuts(self, blamed: list[int], outcomes: Floats) -> None:
        curved = [(column, side) for column, sides in self._memberships.items() for side in sides if side.envelope]
        for (one, first), (other, second) in combinations(curved, 2):
            cut = (one, other), (first, second)
            cancel = abs(first.distance(outcomes) + second.distance(outcomes) - 1) < CURVES_CANCEL
            if cancel and one != other and (one in blamed or other in blamed) and cut not in self._cuts:
                assert first.envelope is not None and second.envelope is not None
                self._cuts += [cut] if first.envelope.mirrors(second.envelope) else []
