"""The search of a MILP by shared cuts. Its *master* is the joined model with cuts in place of the flows.

1. Solve the master's LP a few times, and cut at each optimum.
2. Let HiGHS search the master for assignments that might be as good as the best known, other than those completed.
   If there is none, that best is optimal, and all of its ties are known.
3. Cut off each assignment found. One that no cut excludes is completed, and so may become the best. Go back to 2.

Plans come only from completions, as in the direct search. That search takes over, from the best plan so far, on any
doubt and where the cuts close in too slowly.

Reference: Benders 1962
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Mask
from fmolp.progress import incumbent_display
from fmolp.search.benders.cuts import Cuts
from fmolp.search.benders.separation import Separation
from fmolp.search.faces import Face
from fmolp.search.joined import Joined
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import plans_below, solve_small
from fmolp.solvers.integer.assignments import Assignments
from fmolp.solvers.integer.solver_search import MOST_TIES
from fmolp.solvers.problem import Problem, by_columns
from fmolp.status import LIMIT, LimitReached, SolverFailure
from fmolp.tolerances import FEASIBILITY, POSSIBLE_TIE, SOLVER_TOLERANCE

_FIRST_CUTS, _OLD_CUTS = 10, 100
# A search hands over after so many assignments, or so many nodes times rows of masters for each entry of the model.
_MOST_TRIED, _WORK_AN_ENTRY, _FEWEST_ENTRIES = 400, 80, 1000
# Duals are not unique where a site is closed. Opening each by this much picks those that cut deepest.
_NUDGE = 0.01
# A cut's row is scaled so that a solver's tolerance on it is a billionth of its largest entry on a binary.
_LARGEST_SLOPE = 1e3


class CutSearch:
    def __init__(
        self, cuts: Cuts, joined: Joined, face: Face, cost: Floats, budget: Budget, tried: Assignments
    ) -> None:
        """`joined` is made of the cuts' own model. Every cost here is in the units of `tried`, less `_offset`."""
        self._cuts, self._budget, self._tried = cuts, budget, tried
        self._frame, self._zoom = joined.frame, joined.zoom
        lower, upper = joined.bounds(face)
        self._joined = problem = replace(joined.problem, lower=lower, upper=upper)
        priced, flows = joined.cost(cost), cuts.scaled.problem.width
        self._cost = np.r_[np.zeros(flows), cost / joined.column_zoom * priced.factor]
        self._offset = -priced.constant * priced.factor
        self._columns: Mask = problem.integer | (np.arange(problem.width) >= flows)
        rows = problem.magnitudes @ ~self._columns == 0
        self._rows = sparse.csr_array(problem.matrix)[rows][:, self._columns].toarray()
        self._lower, self._upper = lower[np.r_[self._columns, rows]], upper[np.r_[self._columns, rows]]
        self._integer, self._binaries = problem.integer[self._columns], int(cuts.scaled.problem.integer.sum())
        self._completed: dict[bytes, Floats] = {}
        self.has_all_ties = False
        self.bound = -math.inf
        """No plan costs less."""

    def run(self, ties: bool, enough: float) -> None:
        """Leaves the best assignment among those tried. Raises LimitReached, and SolverFailure to hand over."""
        tried, integer, cost = self._tried, self._integer, self._cost[self._columns]
        if ((self._lower[: len(cost)] < 0) | (self._upper[: len(cost)] > 1))[integer].any():
            raise SolverFailure("the method has integer variables that are not binary")
        self._check_cuts()
        separation = Separation(self._cuts, self._joined, self._cost, self._budget)
        left_out = self._furthest_cuts(self._cut_the_relaxation(separation))
        for x in tried.near():
            self._complete(x[tried.columns], separation)
        count, work, show = 0, _WORK_AN_ENTRY * max(self._joined.matrix.nnz, _FEWEST_ENTRIES), incumbent_display()
        while not tried.value <= enough:
            if count > _MOST_TRIED or work < 0:
                raise SolverFailure("the cuts close in too slowly")
            self._check_cuts()
            answer, points = plans_below(master := self._master(left_out), cost, cutoff := self._cutoff(), self._budget)
            work -= answer.nodes * master.matrix.shape[0]
            self.bound = max(self.bound, min(answer.bound + self._offset, cutoff + self._offset, tried.value))
            if show and math.isfinite(tried.value - self.bound):
                show(tried.value, self.bound)
            for point in points:
                left_out &= self._slacks(point)[: len(left_out)] >= 0
            wholes = {whole.tobytes(): whole for point in points for whole in [np.round(point[integer]) + 0.0]}
            if not wholes.keys().isdisjoint(self._completed):
                raise SolverFailure("the master has returned an assignment that it excludes")
            count += bool(points) + sum(self._try(whole, separation) for whole in wholes.values())
            if answer.status == LIMIT:
                raise LimitReached
            if not points:
                self._check_neighbours()
                self.has_all_ties = ties and len(tried.near()) <= MOST_TIES
                return

    def _cutoff(self) -> float:
        """Above the best plan by all that a solver may be off. Once its ties are too many to list, a hair below it."""
        if (best := self._tried.best) is None:
            return math.inf
        margin = self._tried.margin + abs(self._cost) @ (POSSIBLE_TIE * abs(best) + 10 * SOLVER_TOLERANCE)
        return float(
            self._tried.value - self._offset + (margin if len(self._tried.near()) <= MOST_TIES else -0.1 * margin)
        )

    def _cut_the_relaxation(self, separation: Separation) -> Floats | None:
        """Gives the last optimum of the master's LP."""
        cost, point = self._cost[self._columns], None
        for _ in range(_FIRST_CUTS):
            point = solve_small(self._master().relaxed(), cost).x
            if point is None or not separation.cut_off(point[self._integer], float(cost @ point)):
                break
            self.bound = min(float(cost @ point) + self._offset, self._tried.value)
        return point

    def _furthest_cuts(self, point: Floats | None) -> Mask:
        """A large master is slow, so it gets these only once one of its answers breaks them."""
        slacks = np.empty(0) if point is None else self._slacks(point)
        return np.asarray(slacks.argsort(kind="stable").argsort() >= _OLD_CUTS)

    def _try(self, whole: Floats, separation: Separation) -> bool:
        """Whether it took an LP of the flows."""
        if not self._might_do(whole):
            return False
        nudged = whole + _NUDGE * (0.5 - whole) * (np.arange(len(whole)) < self._binaries)
        if not any(separation.cut_off(own, self._cutoff()) and not self._might_do(whole) for own in (nudged, whole)):
            self._complete(whole, separation)
        return True

    def _might_do(self, whole: Floats) -> bool:
        master, cost, columns = self._master().relaxed(), self._cost[self._columns], np.flatnonzero(self._integer)
        if ((whole < master.lower[columns]) | (whole > master.upper[columns])).any():
            return False
        master.lower[columns] = master.upper[columns] = whole
        point = solve_small(master, cost).x
        return point is not None and bool(cost @ point <= self._cutoff())

    def _complete(self, whole: Floats, separation: Separation) -> None:
        """A cut just below its cost tells the master what its neighbours can reach."""
        self._completed[(whole + 0.0).tobytes()] = whole
        if (value := self._tried.complete(whole)) < math.inf:
            separation.cut_off(whole, value - self._offset - 1e3 * self._tried.margin)

    def _cut_rows(self) -> tuple[Floats, Floats]:
        """The cuts over the master's columns, and their lower bounds."""
        cuts, count, frame = self._cuts.rows(), self._binaries, self._frame
        slopes, weights = cuts[:, :count], cuts[:, count:-1] * frame.scale / self._zoom
        rows = np.c_[slopes, weights, np.zeros((len(cuts), len(self._integer) - cuts.shape[1] + 1))]
        sizes = np.maximum(abs(slopes).max(axis=1) / _LARGEST_SLOPE, abs(weights).max(axis=1))
        rows, least = rows / sizes[:, None], (cuts[:, -1] - cuts[:, count:-1] @ frame.shift) / sizes
        # On entries that are mere rounding errors, HiGHS calls a master infeasible. A binary's is made up for in the
        # bound. An outcome's cannot be, and its cut is left empty.
        tiny = (rows != 0) & (abs(rows) < SOLVER_TOLERANCE)
        least -= np.maximum(rows * tiny, 0).sum(axis=1)
        is_kept = ~tiny[:, count:].any(axis=1)
        return rows * ~tiny * is_kept[:, None], least * is_kept

    def _slacks(self, point: Floats) -> Floats:
        rows, least = self._cut_rows()
        return np.asarray((rows @ point - least) / (abs(rows) @ abs(point) + abs(least) + 1))

    def _check_cuts(self) -> None:
        if self._tried.best is not None and (self._slacks(self._tried.best[self._columns]) < -FEASIBILITY).any():
            self._cuts.in_doubt = True
        if self._cuts.in_doubt:
            raise SolverFailure("a plan breaks a cut")

    def _check_neighbours(self) -> None:
        """A test of HiGHS's word that no assignment is left: none that is one step from the best may be."""
        if self._tried.best is not None:
            best = self._tried.best[self._tried.columns]
            for whole in abs(best - np.eye(len(best))):
                if whole.tobytes() not in self._completed and self._might_do(whole):
                    raise SolverFailure("the master's search has missed an assignment")

    def _master(self, left_out: Mask | None = None) -> Problem:
        """For a search, it is without some cuts, and has a row that excludes each completed assignment."""
        rows, least = self._cut_rows()
        if left_out is not None:
            done = np.reshape(list(self._completed.values()), (-1, self._integer.sum()))
            others = np.zeros((len(done), len(self._integer)))
            others[:, self._integer] = 1 - 2 * done
            kept = ~np.isin(np.arange(len(rows)), np.flatnonzero(left_out))
            rows, least = np.r_[rows[kept], others], np.r_[least[kept], 1 - done.sum(axis=1)]
        lower, upper = np.r_[self._lower, least], np.r_[self._upper, np.full(len(least), np.inf)]
        return Problem(by_columns(np.r_[self._rows, rows]), lower, upper, self._integer)
