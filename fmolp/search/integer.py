"""Both engines on a MILP: find the optimal assignments once, and do all else by LPs.

To minimise a cost over a face:

1. If the face lists its assignments, solve the LP of each, and stop.
2. Put the program in its plainest form, and complete the known assignments that suit it best.
3. If an earlier search has covered the region of plans that are as good as those, take its assignments. Otherwise
   search the MILP, for all of its optimal assignments where later solves will keep to them. That search is the
   solver's own, or else by shared cuts (`benders`).
4. Solve the LP of each assignment found. Those that tie, held by their duals, are the face of the optima.
"""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.progress import costs_shown_as
from fmolp.search.alone import ProgramAlone
from fmolp.search.benders.cuts import Cuts
from fmolp.search.benders.master import CutSearch
from fmolp.search.faces import Branch, Face, Found, Wanted
from fmolp.search.joined import Joined
from fmolp.search.known import Known, KnownPlan
from fmolp.search.regions import PlainForm, Searched, plain_form
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs
from fmolp.solvers.integer.milp import Milp, Optima
from fmolp.solvers.problem import Answer, Solver
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, LimitReached
from fmolp.tolerances import SAME_VALUE, TIE

_STARTS, _JUDGED_BY_LP = 3, 30


class IntegerSearch:
    precision = Highs.precision
    """Whichever solver chooses the integers, HiGHS completes them."""

    def __init__(
        self,
        scaled: ScaledModel,
        program: ScaledProgram,
        frame: Frame,
        solver: Solver,
        budget: Budget,
        mip_gap: float,
        known: Known,
        cuts: Cuts | None = None,
        forced: bool = False,
    ) -> None:
        """The `cuts` are used where they pay, or everywhere if they are `forced`."""
        self._cuts, self._forced, self._by_cuts = cuts, forced, forced
        self.engine = "decompose" if forced else "direct"
        self.scaled, self.program, self.frame = scaled, program, frame
        self._solver, self._budget, self._gap, self._known = solver, budget, mip_gap, known
        self.exact = not mip_gap
        self.doubts: tuple[str, ...] = tuple(filter(None, [solver.mip_caveat()]))
        self._joined = Joined(scaled, program, frame)
        self._milp = Milp(solver, self._joined.problem, budget, mip_gap, scaled.has_large_whole_rows)
        self._own_plans: list[KnownPlan] = []

    @cached_property
    def _alone(self) -> ProgramAlone:
        return ProgramAlone(self.scaled, self.program, self.frame, self._budget)

    def solve(self, face: Face, cost: Floats, wanted: Wanted) -> Found:
        if self.scaled.has_no_whole_solution:
            return Found(INFEASIBLE)
        if face.branches is not None:
            return self._best_of(face.branches, face, cost, complete=True)
        if (self._milp.tiny and not self._forced) or not self.scaled.problem.integer.any():
            return self._found(self._optima(self._joined, self._milp, face, cost, wanted, []), face, cost)
        form = plain_form(self.program, face, cost, self.frame, self._known.least)
        # On one weighted sum and nothing else, the solver's own cutting planes do better.
        self._by_cuts = self._forced or form is None or len(form.pieces) + len(form.limits) > 1
        self.engine = "decompose" if self._by_cuts and self._cuts is not None else self.engine
        starts = self._starts(face, cost, form)
        # A gap is a share of the method's own objective, so with one the program stays as it is written.
        found = None if form is None or self._gap else self._in_plain_form(form, face, cost, wanted, starts)
        return found or self._found(self._optima(self._joined, self._milp, face, cost, wanted, starts), face, cost)

    def _starts(self, face: Face, cost: Floats, form: PlainForm | None) -> list[Floats]:
        """The assignments of the known plans that cost least here as they stand, then of those that miss a limit."""
        own_integer, ranked = self.program.problem.integer, []
        for plan in [*self._own_plans[::-1], *self._known.plans][: _JUDGED_BY_LP if form is None else None]:
            whole = plan.x[self.scaled.problem.integer]
            if form is not None:
                ranked.append((form.rank(plan.outcomes), whole))
                continue
            found = self._alone.solve(self._alone.within(face, plan.outcomes, plan.outcomes), cost, Wanted())
            if found.status == OPTIMAL:
                ranked.append(((0.0, float(cost @ found.values)), np.r_[whole, found.values[own_integer]]))
            elif not own_integer.any():
                ranked.append(((math.inf, 0.0), whole))
        ranked.sort(key=lambda pair: pair[0])
        return list({(whole + 0.0).tobytes(): whole for _, whole in ranked}.values())[:_STARTS]

    def _in_plain_form(
        self, form: PlainForm, face: Face, cost: Floats, wanted: Wanted, starts: list[Floats]
    ) -> Found | None:
        """None where the plain form and the program as written disagree, as they may on the edge of a limit."""
        if self._known.searched and (found := self._from_earlier_searches(form, face, cost, wanted, starts)):
            return found
        program = form.program(self.scaled.criteria)
        joined, (stage,) = Joined(self.scaled, program, self.frame), program.stages
        constant = stage.aim.expression.constant

        def as_written(plain_cost: float) -> float:
            return stage.unit * plain_cost + constant

        asked = wanted._replace(enough=(wanted.enough - constant) / stage.unit)
        with costs_shown_as(as_written):
            milp = Milp(self._solver, joined.problem, self._budget, risky=self.scaled.has_large_whole_rows)
            optima = self._optima(joined, milp, Face.of(program), stage.cost, asked, starts)
        optima = replace(optima, bound=as_written(optima.bound))
        found = self._found(optima, face, cost)
        if not optima.plans:
            return found
        if not len(found.values):
            return None
        value = float(cost @ found.values)
        proved = abs(value - optima.bound) <= 1e4 * self._noise(cost, found.x, found.values) + SAME_VALUE
        if found.status == OPTIMAL and not proved:
            return None
        if proved and optima.doubt is None and wanted.enough == -math.inf:
            if optima.complete_to is None:
                many = wanted.optima and found.status == OPTIMAL
                self._known.add_searched(Searched(form, value, None, many))
            else:
                self._known.add_searched(Searched(form, as_written(optima.complete_to), optima.plans, False))
        return found

    def _from_earlier_searches(
        self, form: PlainForm, face: Face, cost: Floats, wanted: Wanted, starts: list[Floats]
    ) -> Found | None:
        best = self._best_of(self._branches(starts[:1], face), face, cost, complete=False)
        if best.status != OPTIMAL:
            return None
        value, point = float(cost @ best.values), best.values[: len(self.frame.scale)]
        for searched in sorted(self._known.searched, key=lambda searched: searched.assignments is None):
            listed = searched.assignments is not None
            reach = value + listed * self._noise(cost, best.x, best.values)
            useful = listed or searched.has_many_ties or not wanted.optima
            if useful and searched.covers(form, reach, point, self._known.least):
                branches = self._branches([*starts[:1], *(searched.assignments or [])], face)
                return self._best_of(branches, face, cost, complete=listed)
        return None

    def _optima(
        self, joined: Joined, milp: Milp, face: Face, cost: Floats, wanted: Wanted, starts: list[Floats]
    ) -> Optima:
        """With assignments in place of plans, and with costs as the program has them."""
        priced = joined.cost(cost)
        enough = (wanted.enough - priced.constant) * priced.factor
        constant = 0.0 if wanted.constant is None else (priced.constant + wanted.constant) * priced.factor
        first = None
        # Under a bounded effort, how far a search gets must not depend on the cuts that happen to be known.
        if self._cuts is not None and self._by_cuts and not self._budget.effort_is_bounded:
            own = Joined(self._cuts.scaled, joined.program, self.frame)
            first = partial(CutSearch, self._cuts, own, face, cost, self._budget)
        with costs_shown_as(priced.on_program):
            optima = milp.optima(priced.prices, *joined.bounds(face), starts, wanted.optima, enough, constant, first)
        if optima.doubt is not None:
            self.doubts += (self._doubt(optima.doubt),)
        return replace(
            optima,
            plans=[x[joined.problem.integer] for x in optima.plans],
            bound=priced.on_program(optima.bound),
            complete_to=None if optima.complete_to is None else priced.on_program(optima.complete_to),
        )

    def _doubt(self, row: int) -> str:
        name = self.scaled.row_name(row)
        return (
            f"the big M in the row {name} is too large for a solver's tolerances, so this optimum is cross-checked "
            "but not proved; use the smallest M that works, or give that row's variables upper bounds"
        )

    def _found(self, optima: Optima, face: Face, cost: Floats) -> Found:
        bound = optima.bound if optima.status == LIMIT or self._gap else None
        if not optima.plans:
            return Found(optima.status, bound=bound)
        found = self._best_of(self._branches(optima.plans, face), face, cost, optima.complete_to is not None)
        return replace(found, status=LIMIT if optima.status == LIMIT else found.status, bound=bound)

    def _branches(self, assignments: list[Floats], face: Face) -> tuple[Branch, ...]:
        """In an order of their own, so that the plan reported does not depend on which was found first."""
        branches = []
        columns = np.flatnonzero(self._joined.problem.integer)
        for whole in sorted({tuple(whole.tolist()) for whole in assignments}):
            lower, upper = self._joined.bounds(face)
            lower[columns] = upper[columns] = whole
            branches.append(Branch(lower, upper))
        return tuple(branches)

    def _best_of(self, branches: tuple[Branch, ...], face: Face, cost: Floats, complete: bool) -> Found:
        """The best plan of these assignments. With `complete`, no other assignment is as good."""
        if self._budget.cancelled and complete:
            raise LimitReached
        joined, completion = self._joined, self._milp.completion
        prices, bounds = joined.cost(cost).prices, joined.bounds(face)
        solved: list[tuple[float, float, Branch, Answer]] = []
        for branch in branches:
            if (within := _intersection(branch, *bounds)) is None:
                continue
            answer = completion.solve(prices, *within)
            if answer.status == UNBOUNDED and completion.solve(0 * prices, *within).x is not None:
                return Found(UNBOUNDED)
            if answer.x is not None:
                x, values = joined.split(answer.x)
                solved.append((float(cost @ values), self._noise(cost, x, values), within, answer))
        if not solved:
            return Found(INFEASIBLE)
        least = min(value + noise for value, noise, _, _ in solved)
        ties = [(branch, answer) for value, noise, branch, answer in solved if value - noise <= least]
        first = ties[0][1].x
        assert first is not None
        x, values = joined.split(first)
        if self.scaled.problem.integer.any():
            self._own_plans.append(self._known.add_plan(x))
        # Duals that prove nothing leave the optimum to be held by a limit.
        held = tuple(filter(None, (self._held(prices, *tie) for tie in ties if complete)))
        optima = Face(face.lower, face.upper, branches=held) if len(held) == len(ties) else None
        return Found(OPTIMAL, values, lambda: x, optima)

    def _held(self, prices: Floats, branch: Branch, answer: Answer) -> Branch | None:
        if (found := self._milp.completion.binding(prices, answer, *branch)) is None:
            return None
        return Branch(np.where(found[1], branch.upper, branch.lower), np.where(found[0], branch.lower, branch.upper))

    def _noise(self, cost: Floats, x: Floats, values: Floats) -> float:
        """The rounding error in a cost. A column at its bound has none, and any other has that of the outcomes."""
        problem, count = self.program.problem, len(self.frame.scale)
        sizes = self.scaled.sizes(x) / self.frame.scale
        errors = np.concatenate([sizes, abs(values[count:]) + 0.01 * max(1.0, sizes.max())])
        at_bound = (values == problem.lower[: problem.width]) | (values == problem.upper[: problem.width])
        return TIE * float(abs(cost) @ np.where(at_bound, abs(values), errors + 0.01))


def _intersection(branch: Branch, lower: Floats, upper: Floats) -> Branch | None:
    """Where the two miss each other by a rounding error, the branch's own bound stands."""
    least, most = np.clip(lower, branch.lower, branch.upper), np.clip(upper, branch.lower, branch.upper)
    rounding = SAME_VALUE * (1 + np.minimum(abs(least), abs(most)))
    return (
        None if ((lower > branch.upper + rounding) | (upper < branch.lower - rounding)).any() else Branch(least, most)
    )
