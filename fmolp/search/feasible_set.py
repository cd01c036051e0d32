"""The plans of one scaled model, all that is known of them so far, and the choice of engine that searches them."""

import copy
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import TypeVar

from fmolp.model.arrays import Floats
from fmolp.model.settings import Settings
from fmolp.search.benders.cuts import Cuts
from fmolp.search.decomposition.master import DecomposedSearch
from fmolp.search.decomposition.pool import Pool
from fmolp.search.direct import DirectSearch
from fmolp.search.faces import Face, Found, Search, Wanted, minimize
from fmolp.search.integer import IntegerSearch
from fmolp.search.known import Known, KnownPlan
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ProgramBuilder, ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.problem import Solver
from fmolp.status import OPTIMAL, LimitReached, SolverFailure

_T = TypeVar("_T")

# The rule for `auto`, as measured in docs/performance.md.
_VARIABLES_AN_OUTCOME = 200
_DECOMPOSE_UP_TO_OUTCOMES = 8
_FEWEST_BINARIES, _MOST_BINARIES, _VARIABLES_A_BINARY = 9, 60, 20
# Beyond this, column generation needs more rounds than it can ever repay.
_MOST_OUTCOMES = 60
_SECONDS_FOR_ANY_PLAN = 2.0


class FeasibleSet:
    def __init__(self, scaled: ScaledModel, settings: Settings, solver: Solver, budget: Budget) -> None:
        self.scaled, self.settings, self.solver, self.budget = scaled, settings, solver, budget
        self.integer = bool(scaled.problem.integer.any())
        self.known, self.cuts = Known(scaled), Cuts(scaled)
        self._sought_any_plan = False
        self.plain = self
        """The same plans, with no quantities among their outcomes."""
        self._wider: dict[tuple[str, ...], FeasibleSet] = {}

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.scaled, self.budget) if self.plain is self else self.plain.pool.widened(self.scaled)

    def with_quantities(self, names: tuple[str, ...]) -> "FeasibleSet":
        """The same plans with these variables as further outcomes. It starts from what is known so far."""
        if names and names not in self._wider:
            wider = FeasibleSet(self.scaled.with_quantities(names), self.settings, self.solver, self.budget)
            for plan in self.known.plans:
                wider.known.add_plan(plan.x)
            for outcome, least in enumerate(self.known.least.tolist()):
                wider.known.add_bound(outcome, least)
            wider.cuts = Cuts(wider.scaled, self.cuts)
            wider.plain, self._wider[names] = self, wider
        return self._wider[names] if names else self

    def renamed(self, scaled: ScaledModel) -> "FeasibleSet":
        """The same plans and all that is known of them, under a model with other names, goals or memberships."""
        plans = copy.copy(self)
        plans.scaled, plans.plain, plans._wider = scaled, plans, {}
        return plans

    def builder(self) -> ProgramBuilder:
        """A program with nothing in it but the outcomes."""
        return ProgramBuilder.over(self.scaled.outcome_names(), self.scaled.criteria)

    def obstacle(self) -> str | None:
        """Why this model cannot be decomposed, if it cannot."""
        if self.solver.name != "highs":
            return "decomposing needs the solver highs"
        if self.integer:
            return "a MILP gap is set" if self.settings.mip_gap else self.cuts.obstacle
        too_many = len(self.scaled.norms) > _MOST_OUTCOMES
        return "there are too many objectives and soft constraints" if too_many else None

    def decomposes(self) -> bool:
        if self.settings.engine != "auto":
            return self.settings.engine == "decompose"
        if self.integer:
            binaries, width = int(self.scaled.problem.integer.sum()), self.scaled.problem.width
            suits = _FEWEST_BINARIES <= binaries <= min(_MOST_BINARIES, width / _VARIABLES_A_BINARY)
            return suits and len(self.scaled.norms) <= _DECOMPOSE_UP_TO_OUTCOMES and self.obstacle() is None
        most = min(self.scaled.problem.width / _VARIABLES_AN_OUTCOME, _DECOMPOSE_UP_TO_OUTCOMES)
        return len(self.scaled.norms) <= most and self.obstacle() is None

    def attempt(
        self, program: ScaledProgram, frame: Frame, work: Callable[[Search], _T], notes: list[str] | None = None
    ) -> _T:
        """Do some work on a joined program, by decomposing if that is chosen and as far as it goes, else directly."""
        if self.decomposes():
            obstacle = self.obstacle()
            if obstacle is None:
                try:
                    return work(self._decomposed(program, frame))
                except SolverFailure as error:
                    obstacle = str(error)
            if notes is not None:
                notes.append(f"handed over to the direct engine: {obstacle}")
        return work(self.direct(program, frame))

    def _decomposed(self, program: ScaledProgram, frame: Frame) -> Search:
        if not self.integer:
            return DecomposedSearch(self.pool, self.scaled, program, frame, self.budget)
        forced = self.settings.engine == "decompose"
        return IntegerSearch(self.scaled, program, frame, self.solver, self.budget, 0, self.known, self.cuts, forced)

    def direct(self, program: ScaledProgram, frame: Frame) -> Search:
        if self.integer or program.problem.integer.any():
            gap = self.settings.mip_gap
            return IntegerSearch(self.scaled, program, frame, self.solver, self.budget, gap, self.known)
        return DirectSearch(self.scaled, program, frame, self.solver, self.budget)

    def each(self, tasks: Sequence[Callable[[], object]], others: Iterable["FeasibleSet"] = ()) -> None:
        """Do independent work, which may also search `others`.

        An integer model's is done side by side, each task with a share of the time. An LP's is done in turn with all of
        it: each solve starts from the last, and one that is stopped leaves nothing.
        """
        if not self.integer:
            for task in tasks:
                task()
            return
        with ExitStack() as stack:
            # Under a gap, where a search stops depends on the plan that it starts from.
            for plans in {self, *others} if self.settings.mip_gap else ():
                for each in (plans, *plans._wider.values()):
                    stack.enter_context(each.known.as_it_stands())
            self.budget.in_shares(tasks)

    def keep(self, x: Floats) -> None:
        """An LP's plans are kept only for the runs that a time limit may stop. An integer search keeps its own."""
        if self.budget.limited:
            self.known.add_plan(x)

    def some_plans(self) -> list[KnownPlan]:
        """The known plans. If the time has run out on an integer model before any was found, one is still sought."""
        if self.integer and not (self.known.plans or self._sought_any_plan or self.budget.cancelled):
            self._sought_any_plan = True
            with suppress(LimitReached), self.budget.overtime(_SECONDS_FOR_ANY_PLAN):
                self.has_a_plan()
        return self.known.plans

    def has_a_plan(self) -> bool:
        program = self.builder().compiled()
        return self.least(program, self.scaled.frame(), program.no_cost).status == OPTIMAL

    def extreme(self, outcome: int, sign: float) -> Found:
        """The plan that minimises one outcome, or with a sign of -1 maximises it."""
        program = self.builder().compiled()
        return self.least(program, self.scaled.frame(), program.direction(outcome, sign))

    def least(self, program: ScaledProgram, frame: Frame, cost: Floats) -> Found:
        """One plan that minimises a cost under a program's rows, with no ties broken."""
        wanted = Wanted("an extreme value" if cost.any() else "any feasible plan")
        return self.attempt(program, frame, lambda search: minimize(search, Face.of(program), cost, wanted))
