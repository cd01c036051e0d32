"""Whether any of a method's optimal plans is dominated, and not only the one that is reported.

Most methods have a single optimum in outcome space, and then the reported plan decides. Otherwise the model is taken
twice, for an accepted plan p and for any plan q, and the gains t of q over p are maximised:

    max sum of t    subject to    y(q) + t <= y(p),  0 <= t <= 1

A stretch or a distance is the greatest of 0 and its sides, but its column may overstate that. Where p relies on this,
the search branches on which of them is the greatest. The effort is bounded, and past it the question is not settled.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from fmolp.engine.stages import Optimum, is_fixed_by_a_stage, uneven_sum
from fmolp.engine.verify import check_plan, check_program
from fmolp.model.arrays import Floats
from fmolp.search.faces import Branch, Found, Search, Wanted, minimize
from fmolp.search.joined import Joined
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs
from fmolp.solvers.integer.milp import Milp
from fmolp.solvers.problem import Problem
from fmolp.solvers.scaling import typical_sizes
from fmolp.status import OPTIMAL, LimitReached, NoOptimum, SolverFailure, finished

# All solves together may go through this many entries. A MILP counts as several LPs, and has a bounded effort.
_ENTRIES, _MOST_LPS, _LPS_A_MILP, _EFFORT = 1_000_000, 3_000, 20, 3_000_000
_FEW_ASSIGNMENTS = 6

_Choices = dict[int, int | None]
"""For some stretches and distances of p, the side that is taken to be the greatest, or None for 0."""


def accepts_dominated(
    search: Search, optimum: Optimum, outcomes: Floats, tolerance: float, budget: Budget
) -> bool | None:
    """For an efficient plan with these scaled outcomes and no worse ties. None where it is not settled."""
    with suppress(NoOptimum):
        if _is_one_point(search, optimum, outcomes, tolerance):
            return False
        if len(search.scaled.with_extremes) or search.scaled.large_families:
            return None
        if 2 * search.scaled.problem.matrix.nnz < _ENTRIES:  # else not even one solve is within the effort
            with budget.effort(_EFFORT):
                return _TwoPlans(search, optimum, tolerance, budget).has_a_dominated_optimum()
    return None


def _is_one_point(search: Search, optimum: Optimum, outcomes: Floats, tolerance: float) -> bool:
    """Whether all accepted plans have the reported outcomes."""
    scaled, program = search.scaled, search.program
    judged = range(len(outcomes) - len(scaled.quantities))
    alone = {int(stage.cost.argmax()) for stage in program.stages if np.count_nonzero(stage.cost) == 1}
    fixed = [column for column in alone if is_fixed_by_a_stage(search, optimum, program.direction(column))]
    free = np.setdiff1d(judged, [*scaled.side_owners, *fixed]).tolist()
    if len(free) <= 1 and not len(scaled.side_owners):
        return True  # any other value of that one objective would be a worse tie
    for sign in (-1, 1):
        cost = sign * uneven_sum(search, np.array(free))
        moved = float(cost[free] @ outcomes[free]) - tolerance
        found = minimize(search, optimum.accepted, cost, Wanted("other optima", enough=moved - tolerance))
        if found.status != OPTIMAL or cost @ found.values < moved:
            return False
    return True


class _TwoPlans:
    """The columns are the joined model's for p, the big model's for q, and the gains. Their rows come in that order."""

    def __init__(self, search: Search, optimum: Optimum, tolerance: float, budget: Budget) -> None:
        self._search, self._optimum, self._tolerance, self._budget = search, optimum, tolerance, budget
        scaled = self._scaled = search.scaled
        self._joined = Joined(scaled, search.program, search.frame)
        own, big, criteria = self._joined.problem, scaled.problem, scaled.criteria
        self._owners = dict(enumerate(scaled.side_owners.tolist(), criteria))

        # A row (k, j) says that outcome k of q, with any gain, is at most outcome j of p, or at most 0 without a j.
        self._rows: list[tuple[int, int | None]] = [(column, column) for column in range(criteria)]
        self._rows += [(owner, side) for side, owner in self._owners.items()]
        self._rows += [(column, None) for column in [*dict.fromkeys(self._owners.values()), *self._owners]]
        of_q, of_p = (_picking(columns, len(scaled.norms)) for columns in zip(*self._rows, strict=True))
        on_p = -of_p @ scaled.outcomes
        on_p.resize((len(self._rows), own.width))
        gains = of_q[:, :criteria] @ sparse.diags_array(scaled.norms[:criteria])
        links = sparse.hstack([on_p, of_q @ scaled.outcomes, gains], format="csr")
        sizes = typical_sizes(links)
        self._link_bounds = (of_q - of_p)[:, scaled.sides] @ scaled.side_bounds / sizes
        self._most_gains = (search.frame.scale / scaled.norms)[:criteria]

        both = sparse.block_diag([own.matrix, big.matrix, sparse.csr_array((0, criteria))])
        matrix = sparse.vstack([both, sparse.diags_array(1 / sizes) @ links], format="csc")
        integer = np.r_[own.integer, big.integer, np.zeros(criteria, bool)]
        leeway = np.r_[own.leeway, np.zeros(big.matrix.shape[0] + len(self._rows))]
        anywhere = self._bounds(Branch(own.lower, own.upper), Branch(big.lower, big.upper), {})
        self._milp = Milp(Highs(), Problem(matrix, *anywhere, integer, leeway), budget)
        self._factor = self._most_gains.max()
        self._cost = np.r_[np.zeros(own.width + big.width), -self._factor / self._most_gains]
        self._solves_left = min(_MOST_LPS, _ENTRIES // matrix.nnz)

    def has_a_dominated_optimum(self) -> bool | None:
        waiting: list[tuple[Branch, Branch, _Choices]] = [(*pair, {}) for pair in self._places()]
        feasible = False
        while waiting:
            of_p, of_q, choices = waiting.pop()
            x = self._greatest_gains(*self._bounds(of_p, of_q, choices))
            feasible |= x is not None
            if x is None or -self._cost @ x <= self._tolerance * self._factor:
                continue
            (p, values), q = self._split(x)
            faults = self._faults(p, q)
            if self._gain(p, q) > self._tolerance and faults.max() <= self._tolerance / 10:
                self._verify(p, values, q)
                return True
            if not (open_ones := [owner for owner in self._owners.values() if owner not in choices]):
                return None
            overstated = values[: len(faults)] - self._outcomes(p)[: len(faults)]
            owner = max(open_ones, key=lambda owner: (faults[owner], overstated[owner]))
            waiting += [(of_p, of_q, choices | {owner: side}) for side in [None, *self._scaled.sides_of(owner)]]
        return False if feasible else None  # p = q is feasible, unless rounding has lost the optimum

    def _places(self) -> list[tuple[Branch, Branch]]:
        """Bounds for p and for q, which between them hold every pair in which q dominates an accepted p."""
        face, big = self._optimum.accepted, self._scaled.problem
        if face.branches is not None and len(face.branches) > _FEW_ASSIGNMENTS:
            face = face.by_limits or face
        lower, upper = self._joined.bounds(face.loosened(0))
        accepted = [
            Branch(np.clip(lower, *branch), np.clip(upper, *branch)) for branch in face.branches or [(lower, upper)]
        ]
        others = [Branch(big.lower, big.upper)]
        if self._search.program.monotone:  # whatever dominates an accepted plan is accepted too
            others = [Branch(place.lower[self._joined.big], place.upper[self._joined.big]) for place in accepted]
        return [(of_p, of_q) for of_p in accepted for of_q in others]

    def _bounds(self, of_p: Branch, of_q: Branch, choices: _Choices) -> tuple[Floats, Floats]:
        holding = {(column, choices.get(column, column)) for column in range(self._scaled.criteria)}
        # In a two-sided goal, q must not miss on another side than p.
        near = [(side, owner) for side, owner in self._owners.items() if owner in self._scaled.near]
        holding |= {(side, None) for side, owner in near if choices.get(owner, side) != side}
        links = np.where([row in holding for row in self._rows], self._link_bounds, np.inf)
        own, big = self._joined.problem.width, self._scaled.problem.width

        def ends(p: Floats, q: Floats, gains: Floats, links: Floats) -> Floats:
            return np.concatenate([p[:own], q[:big], gains, p[own:], q[big:], links])

        lower = ends(of_p.lower, of_q.lower, 0 * self._most_gains, np.full(len(links), -np.inf))
        return lower, ends(of_p.upper, of_q.upper, self._most_gains, links)

    def _greatest_gains(self, lower: Floats, upper: Floats) -> Floats | None:
        """None where there is no such pair. Raises NoOptimum where the effort is spent."""
        problem = self._milp.problem
        least, most = (ends[: problem.width][problem.integer] for ends in (lower, upper))
        is_milp = (least < most).any()
        self._solves_left -= _LPS_A_MILP if is_milp else 1
        if self._solves_left < 0 or not self._budget.left():
            raise LimitReached
        if not problem.integer.any():
            return self._milp.completion.solve(self._cost, lower, upper).x
        if is_milp:
            found = self._milp.optima(self._cost, lower, upper, enough=-2 * self._tolerance * self._factor)
        else:  # the one assignment is enough, whatever it costs
            found = self._milp.optima(self._cost, lower, upper, [least], enough=np.inf)
        if finished(found).doubt is not None:
            raise SolverFailure("a big M is too large for the answer to be trusted")
        return found.plans[0] if found.plans else None

    def _verify(self, p: Floats, values: Floats, q: Floats) -> None:
        """Raises SolverFailure unless both plans are feasible and p is optimal, on a curve as well as on its bounds."""
        for plan in (p, q):
            check_plan(self._scaled, plan, Highs.precision)
        outcomes = self._outcomes(p)
        found = Found(OPTIMAL, np.r_[outcomes, values[len(outcomes) :]], lambda: p)
        check_program(self._search, replace(self._optimum, found=found), self._tolerance)

    def _split(self, x: Floats) -> tuple[tuple[Floats, Floats], Floats]:
        own = self._joined.problem.width
        return self._joined.split(x[:own]), x[own : own + self._scaled.problem.width]

    def _outcomes(self, x: Floats) -> Floats:
        return self._search.frame.scaled(self._scaled.true_outcomes(x))

    def _gain(self, p: Floats, q: Floats) -> float:
        return float((self._outcomes(p) - self._outcomes(q))[: self._scaled.criteria].sum())

    def _faults(self, p: Floats, q: Floats) -> Floats:
        """By how much q is really worse than p in each criterion."""
        before, after = self._outcomes(p), self._outcomes(q)
        faults = np.maximum(after - before, 0)[: self._scaled.criteria]
        for goal in self._scaled.near:
            sides = self._scaled.sides_of(goal)
            faults[goal] = max(0.0, *(after[sides] - np.maximum(before[sides], 0)))
        return faults


def _picking(columns: tuple[int | None, ...], width: int) -> sparse.csr_array:
    """A matrix with a 1 in one column of each row, or in none."""
    rows = [row for row, column in enumerate(columns) if column is not None]
    return sparse.csr_array((np.ones(len(rows)), (rows, [columns[row] for row in rows])), (len(columns), width))
