"""The payoff table, and the memberships and scales that follow from it. Each part is solved once, when first needed.

All figures here are outcomes: objectives to minimise, without their constants.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fmolp.engine.budget import progress
from fmolp.engine.lp import Status
from fmolp.engine.search import Search
from fmolp.engine.small import Aim, Linear
from fmolp.engine.space import Frame, Space
from fmolp.engine.stages import optimise
from fmolp.engine.verify import check_plan
from fmolp.engine.workspace import Workspace
from fmolp.errors import listed
from fmolp.model.arrays import Floats
from fmolp.model.membership import Membership

FLAT = 1e-9
"""Best and worst coincide where they differ by less than this share of the sum of the objective's terms."""


class NoAnswer(Exception):
    """A run ends before its program is solved."""

    def __init__(self, status: Status, note: str = "") -> None:
        super().__init__(note)
        self.status: Status = status


@dataclass(frozen=True)
class Payoff:
    """NaN stands where an unbounded objective leaves no figure."""

    rows: Floats
    ideal: Floats
    worst: Floats
    sizes: Floats


@dataclass(frozen=True)
class Held:
    """In place of a membership, where best and worst coincide."""

    value: float
    margin: float

    def __call__(self, outcome: float) -> float:
        return float(outcome <= self.value + self.margin)


class Yardstick:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._objectives = workspace.model.objectives
        self._rows: dict[tuple[Space, int], tuple[Floats, Floats] | None] = {}
        self._infeasible: set[Space] = set()

    def record(self, space: Space, objective: int, x: Floats) -> None:
        """Keep a row of the payoff table: a plan that is best in one objective, then in the others in order."""
        count = space.objectives
        self._rows.setdefault((space, objective), ((space.outcomes @ x)[:count], space.sizes(x)[:count]))

    def is_known(self) -> bool:
        """Whether `payoff(relaxed=True)` needs no more solving."""
        spaces = {self.workspace.space(True), self.workspace.space(False)} - self._infeasible
        return self.workspace.space(True) in spaces and all(
            (space, g) in self._rows for space in spaces for g in range(space.objectives)
        )

    def payoff(self, relaxed: bool) -> Payoff:
        """With soft constraints relaxed, the worst values also cover the table without their tolerances (Werners)."""
        space, strict = self.workspace.space(relaxed), self.workspace.space(False)
        rows, sizes = self._table(space)
        worst = rows.max(axis=0)
        if space is not strict:
            with suppress(NoAnswer):  # infeasible without the tolerances
                worst = np.maximum(worst, self._table(strict)[0].max(axis=0))
        return Payoff(rows, rows.diagonal(), worst, np.nan_to_num(sizes).max(axis=0))

    def _table(self, space: Space) -> tuple[Floats, Floats]:
        for objective in range(space.objectives):
            if (space, objective) not in self._rows and space not in self._infeasible:
                self._solve_row(space, objective)
        if space in self._infeasible:
            raise NoAnswer("infeasible")
        missing = (np.full(space.objectives, np.nan),) * 2
        rows, sizes = zip(*(self._rows[space, g] or missing for g in range(space.objectives)), strict=True)
        return np.array(rows), np.array(sizes)

    def _solve_row(self, space: Space, objective: int) -> None:
        progress(f"payoff table: {self._objectives[objective].name}")
        builder = self.workspace.builder(space)
        builder.aims.append(Aim(Linear({objective: 1.0}), 1))

        def work(search: Search) -> None:
            optimum = optimise(search)
            if optimum.status == "optimal":
                check_plan(space, optimum.found.x, self.workspace.solver.precision)
                self.record(space, objective, optimum.found.x)
            elif optimum.status == "unbounded":
                self._rows[space, objective] = None
            else:
                self._infeasible.add(space)

        self.workspace.attempt(space, builder.compiled(), space.frame(), work)

    def unbounded(self, payoff: Payoff) -> str:
        names = [
            objective.name for objective, ideal in zip(self._objectives, payoff.ideal, strict=True) if np.isnan(ideal)
        ]
        return f"{listed(names)} {'is' if len(names) == 1 else 'are'} unbounded" if names else ""

    def coincide(self, best: float, worst: float, size: float) -> bool:
        return worst - best <= max(FLAT, 10 * self.workspace.solver.precision) * size

    def table_of(self, objective: int) -> Membership | None:
        """The objective's own table, in its own units, where the settings use it."""
        return self._objectives[objective].membership if self.workspace.settings.bounds == "stated" else None

    @cached_property
    def curves(self) -> list[Membership | Held | str]:
        """Each objective's membership over its outcome, or the reason why it has none."""
        return [self._curve(objective) for objective in range(len(self._objectives))]

    def known_curve(self, index: int) -> Membership | Held | str | None:
        """As `curves`, but None where that would need solving."""
        return self.curves[index] if "curves" in vars(self) else None

    def _curve(self, index: int) -> Membership | Held | str:
        objective = self._objectives[index]
        if (table := self.table_of(index)) is not None:
            return Membership((objective.sign * (value - objective.constant), level) for value, level in table.points)
        payoff = self.payoff(relaxed=True)
        best, worst, size = payoff.ideal[index], payoff.worst[index], payoff.sizes[index]
        cause = f"{self.unbounded(payoff)}, so there is no payoff table"
        if self.workspace.settings.bounds == "anti-ideal" and not np.isnan(best):
            space = self.workspace.space(True)
            found = self.workspace.extreme(space, index, -1)
            worst, cause = np.nan, f"{objective.name} is unbounded on its bad side, so it has no anti-ideal"
            if found.status == "optimal":
                check_plan(space, found.x, self.workspace.solver.precision)
                worst = (space.outcomes @ found.x)[index]
        if np.isnan(best) or np.isnan(worst):
            stated = "" if self.workspace.settings.bounds == "stated" else ", and use bounds = stated"
            return f"{cause}; state a membership for {objective.name}{stated}"
        size = self._size(index, size)
        return Held(worst, 1e-5 * size) if self.coincide(best, worst, size) else Membership([(best, 1), (worst, 0)])

    def _size(self, index: int, size: float) -> float:
        # Where every term is zero but for rounding, one unit of a typical coefficient stands in.
        return max(size, self.workspace.space(False).norms[index])

    def span(self, index: int, payoff: Payoff) -> float:
        """Worst less ideal, or 0 where they coincide."""
        best, worst = payoff.ideal[index], payoff.worst[index]
        return 0.0 if self.coincide(best, worst, self._size(index, payoff.sizes[index])) else float(worst - best)

    def frame(self, space: Space) -> Frame:
        shift, scale = np.zeros((2, space.objectives))
        for index, (objective, curve) in enumerate(zip(self._objectives, self.curves, strict=True)):
            if isinstance(curve, Membership):
                shift[index], scale[index] = curve.best, curve.worst - curve.best
            else:
                goal = 0 if objective.goal is None else abs(objective.goal - objective.constant)
                shift[index] = curve.value if isinstance(curve, Held) else 0
                scale[index] = self._size(index, max(self.payoff(True).sizes[index], goal * isinstance(curve, str)))
        return space.frame(shift, scale)
