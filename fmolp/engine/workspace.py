"""One crisp model under one set of settings: its spaces, its pools, and the choice of engine."""

from collections.abc import Callable
from typing import TypeVar

from fmolp.engine.budget import Budget
from fmolp.engine.decompose import DecomposedSearch
from fmolp.engine.direct import DirectSearch
from fmolp.engine.lp import Solver, SolverFailure
from fmolp.engine.pool import Pool
from fmolp.engine.search import Face, Found, HandOver, Search, minimize
from fmolp.engine.small import Builder, SmallProgram
from fmolp.engine.solvers import find_solver
from fmolp.engine.space import Frame, Space, space_of
from fmolp.model.defuzzify import defuzzify
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings

_T = TypeVar("_T")

# The rule for `auto`, as measured in docs/performance.md.
_VARIABLES_AN_OUTCOME = 200
_DECOMPOSE_UP_TO_OUTCOMES = 8
# Beyond this, column generation needs more rounds than it can ever repay.
_MOST_OUTCOMES = 60


class Workspace:
    def __init__(self, instance: Instance, settings: Settings, budget: Budget, solver: Solver | None = None) -> None:
        self.settings, self.budget = settings, budget
        self.solver = solver or find_solver(settings.solver)
        self.model = defuzzify(instance, settings)
        self._spaces: dict[bool, Space] = {}
        self._pools: dict[Space, Pool] = {}

    def space(self, relaxed: bool) -> Space:
        """With `relaxed`, soft constraints may use their tolerances."""
        relaxed = relaxed and bool(self.model.instance.rows.soft)
        if relaxed not in self._spaces:
            self._spaces[relaxed] = space_of(self.model, relaxed)
        return self._spaces[relaxed]

    def pool(self, space: Space) -> Pool:
        if space not in self._pools:
            self._pools[space] = Pool(space, self.budget)
        return self._pools[space]

    def builder(self, space: Space) -> Builder:
        """A program with nothing in it but the outcomes."""
        names = [f"{objective.name}_scaled" for objective in self.model.objectives]
        softs = self.model.instance.soft_names[: space.criteria - space.objectives]
        sides = [f"{softs[owner - space.objectives]}_side{n}" for n, owner in enumerate(space.side_owners, 1)]
        return Builder.over([*names, *(f"{name}_stretched" for name in softs), *sides])

    def obstacle(self, space: Space) -> str | None:
        """Why this space cannot be decomposed, if it cannot."""
        if self.solver.name != "highs":
            return "decomposing needs the solver highs"
        if space.problem.integer.any():
            return "the model has integer variables"
        return "there are too many objectives and soft constraints" if len(space.norms) > _MOST_OUTCOMES else None

    def decomposes(self, space: Space) -> bool:
        if self.settings.engine != "auto":
            return self.settings.engine == "decompose"
        suited = len(space.norms) <= min(space.problem.width / _VARIABLES_AN_OUTCOME, _DECOMPOSE_UP_TO_OUTCOMES)
        return suited and self.obstacle(space) is None

    def attempt(
        self,
        space: Space,
        small: SmallProgram,
        frame: Frame,
        work: Callable[[Search], _T],
        notes: list[str] | None = None,
    ) -> _T:
        """Do some work on a joined program, by decomposing if that is chosen and as far as it goes, else directly."""
        if self.decomposes(space):
            obstacle = self.obstacle(space)
            if obstacle is None:
                try:
                    return work(DecomposedSearch(self.pool(space), small, frame, self.budget))
                except (HandOver, SolverFailure) as error:
                    obstacle = str(error)
            if notes is not None:
                notes.append(f"handed over to the direct engine: {obstacle}")
        return work(DirectSearch(space, small, frame, self.solver, self.budget, self.settings.mip_gap))

    def extreme(self, space: Space, outcome: int, sign: float) -> Found:
        """The plan that minimises one outcome, or with a sign of -1 maximises it, whatever becomes of the others."""
        small = self.builder(space).compiled()
        cost = small.direction(outcome, sign)
        return self.attempt(space, small, space.frame(), lambda search: minimize(search, Face.of(small), cost))
