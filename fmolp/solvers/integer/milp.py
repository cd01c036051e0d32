"""One MILP, solved by whichever searches its size and its figures call for. The best completion wins.

- A tiny one goes to our own tree, which proves its optimum from LPs alone.
- Any other goes to the solver, with its big Ms tightened.
- Where a big M is still risky after that, a row's whole units are within the solver's tolerance, or an answer has
  failed verification, the solver is not trusted. Our own tree is tried. If that does not finish, each assignment one
  step away is, and the solver searches again in its careful way.
- Where even then a big M is large enough to leak, the answer names its row as a doubt.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.progress import log
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import BETTER_PLAN, corrected
from fmolp.solvers.integer.assignments import Assignments
from fmolp.solvers.integer.big_m import LEAKING, RISKY, BigMs
from fmolp.solvers.integer.relaxation import Relaxation
from fmolp.solvers.integer.solver_search import Fractional, SolverSearch
from fmolp.solvers.integer.tree import Tree
from fmolp.solvers.problem import Answer, MipOptions, Problem, Solver
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, NoOptimum, SolverFailure, Status

_TINY_INTEGERS, _TINY_ENTRIES, _TINY_NODES = 8, 2_000, 600
# A check by LPs may take this many of them, and go through this many entries in all.
_CHECK_INTEGERS, _CHECK_NODES, _CHECK_ENTRIES = 40, 4_000, 3_000_000
# Costs that differ by this factor are beyond a solver's tolerances.
_COST_SPREAD = 1e9
# An assignment that is in hand when the time runs out is still completed, within so many seconds.
_GRACE = 2.0


@dataclass(frozen=True)
class Optima:
    status: Status
    plans: list[Floats] = field(default_factory=list)
    """The best completion, and those known that may be ties with it."""
    bound: float = -math.inf
    """No plan costs less. It is the best plan's cost wherever that is proved, even at a limit."""
    complete_to: float | None = None
    """Every assignment that costs at most this is among `plans`, where that is known."""
    doubt: int | None = None
    """A row whose big M is too large for this answer to be trusted."""


class OtherSearch(Protocol):
    bound: float
    has_all_ties: bool

    def run(self, ties: bool, enough: float) -> None:
        """Leaves the best assignment among those tried, or raises SolverFailure to hand over."""


def _has_spread(cost: Floats) -> bool:
    costs = abs(cost[cost != 0])
    return bool(len(costs) and costs.max() > _COST_SPREAD * costs.min())


class Milp:
    def __init__(self, solver: Solver, problem: Problem, budget: Budget, gap: float = 0.0, risky: bool = False) -> None:
        """`risky` says that the caller knows of figures on which a solver's answer needs a second check."""
        self._risky = risky
        self._solver, self.problem, self._budget, self._gap = solver, problem, budget, gap
        self._big_ms = BigMs(problem)
        self._integers = int(problem.integer.sum())
        self.tiny = self._integers <= _TINY_INTEGERS and problem.matrix.nnz <= _TINY_ENTRIES

    @cached_property
    def completion(self) -> Relaxation:
        """The LP that is left where every integer is fixed."""
        return Relaxation(self.problem, self.problem.integer[self.problem.entry_columns], self._budget, _GRACE)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.problem, self._big_ms.ratios(self.problem.matrix.data) > LEAKING, self._budget)

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        """One optimal plan."""
        found = self.optima(cost, lower, upper)
        return Answer(found.status, found.plans[0] if found.plans else None)

    def optima(
        self,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        starts: Iterable[Floats] = (),
        ties: bool = False,
        enough: float = -math.inf,
        constant: float = 0.0,
        first: Callable[[Assignments], OtherSearch] | None = None,
    ) -> Optima:
        """`starts` are assignments to try first. `ties` asks for all optimal ones. Any plan at `enough` will do.

        A gap is a share of the cost plus `constant`. `first` makes a search that goes before the usual ones.
        """
        tried = Assignments(self.problem, self.completion, cost, lower, upper)
        options = MipOptions(self._gap, constant if self._gap else 0.0, enough=enough)
        searches: list[SolverSearch] = []
        status: Status = OPTIMAL
        complete, doubt, other = False, None, None
        try:
            for start in starts:
                tried.complete(start)
            if first is not None and not tried.value <= enough and not _has_spread(cost):
                try:
                    (other := first(tried)).run(ties, enough)
                    complete = other.has_all_ties
                except SolverFailure as cause:
                    other = None
                    log.info("handed over to the direct search: %s", cause)
            if other is None and not tried.value <= enough:
                complete, doubt = self._search(tried, ties, options, searches)
        except SolverFailure:
            raise
        except NoOptimum as ending:
            if (status := ending.status) == UNBOUNDED:
                return Optima(status)
        finally:
            for claim in (claim for search in searches for claim in search.claims):
                if claim > tried.value + 10 * tried.margin:
                    corrected(BETTER_PLAN)
        proved = status == OPTIMAL and not (self._gap and searches)
        bound = other.bound if other else searches[0].bound if searches else -math.inf
        bound = tried.value if proved else min(tried.value, bound)
        if tried.best is None:
            return Optima(LIMIT if status == LIMIT else INFEASIBLE, bound=bound, doubt=doubt)
        plans = sorted(tried.near(), key=lambda x: float(cost @ x))
        return Optima(status, plans, bound, tried.value + tried.margin if complete else None, doubt)

    def _search(
        self, tried: Assignments, ties: bool, options: MipOptions, searches: list[SolverSearch]
    ) -> tuple[bool, int | None]:
        """Gives whether all ties are known, and the row that is in doubt."""

        def by_tree(nodes: int) -> Tree | None:
            tree = Tree(tried, self._relaxation, ties, options.enough)
            return tree if tree.search(nodes) else None

        def by_solver(ties: bool, careful: bool = False) -> SolverSearch:
            chosen = replace(options, careful=careful)
            searches.append(SolverSearch(self._solver, self.problem, self._big_ms, tried, self._budget, chosen))
            searches[-1].run(ties)
            return searches[-1]

        tree = by_tree(_TINY_NODES) if self.tiny else None
        # A user who chooses another solver may be testing it, so that solver is run as well.
        if tree is not None and self._solver.name == "highs":
            return tree.has_all_ties, None
        first: SolverSearch | None = None
        try:
            first = by_solver(ties and tree is None)
        except Fractional:
            raise
        except SolverFailure:
            pass  # the checks below are other ways to the answer
        if tree is not None:
            return tree.has_all_ties, None
        ratio, row = self._worst_big_m(tried)
        risky = self._risky or ratio > RISKY or _has_spread(tried.cost)
        if first is not None and (tried.value <= options.enough or not (risky or first.was_wrong)):
            return first.has_all_ties, None

        solves = min(_CHECK_NODES, _CHECK_ENTRIES // (self.problem.matrix.nnz + 1))
        # Only a big M, which the tree never sees, is worth a long search by it.
        nodes = solves if ratio > RISKY else solves // 10
        if self._integers <= _CHECK_INTEGERS and (tree := by_tree(nodes)) is not None:
            return tree.has_all_ties, None
        self._try_neighbours(tried, solves // 10)
        try:
            complete = by_solver(ties, careful=True).has_all_ties
        except SolverFailure:
            if first is None:
                raise
            complete = False
        ratio, row = self._worst_big_m(tried)
        return complete, row if ratio > LEAKING else None

    def _worst_big_m(self, tried: Assignments) -> tuple[float, int]:
        """The greatest big-M ratio that is left after tightening, and its row."""
        problem = self.problem
        if self._big_ms.ratios(problem.matrix.data).max(initial=0) <= RISKY:
            return 0.0, 0
        implied = tried.propagator.implied(tried.lower, tried.upper, tried.value + tried.margin)
        if implied is None:
            return 0.0, 0
        ratio = self._big_ms.ratios(self._big_ms.tightened(tried.lower, tried.upper, *implied).matrix.data)
        return float(ratio.max()), int(problem.matrix.indices[ratio.argmax()])

    def _try_neighbours(self, tried: Assignments, most: int) -> None:
        if tried.best is not None:
            centre = tried.best[tried.columns]
            for index in range(min(len(centre), most)):
                self._budget.remaining()
                for step in (-1, 1):
                    tried.complete(centre + step * (np.arange(len(centre)) == index))
