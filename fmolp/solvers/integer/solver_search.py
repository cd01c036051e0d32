"""A solver's own search, repeated until its answer holds with whole values and, if asked, until its ties are known.

1. Tighten the big Ms by the bounds that the rows and the best known plan imply, and let the solver search.
2. Round its answer and complete it. Where that costs what the solver said, the optimum is found.
3. Otherwise the solver has used up a tolerance. Cut the assignment off, branch on a variable through which something
   leaked, and go back to 1.

Only binary assignments can be cut off, by the row

    sum of the variables at 0  +  sum of (1 - the variables at 1)  >=  1

Ties are found by searching again with such a row for each best assignment, which may be broken for a tiny penalty. The
best plan so stays a start for the solver, slightly dearer than any tie. If the solver comes back to it, there are no
others, and where a plan known beforehand was optimal, that one search proves both.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import NOT_WHOLE, corrected
from fmolp.solvers.highs import Highs
from fmolp.solvers.integer.assignments import Assignments
from fmolp.solvers.integer.big_m import BigMs
from fmolp.solvers.integer.tree import branches
from fmolp.solvers.problem import Answer, MipOptions, Problem, Solver, improving_ray
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, NoOptimum, SolverFailure, finished
from fmolp.tolerances import FEASIBILITY, ROUGHLY_WHOLE, SOLVER_TOLERANCE

_MOST_SEARCHES = 300
# Each further tie costs a search. Beyond these, it is cheaper to break ties by searches than to list them.
MOST_TIES = 3
# For repeating a known assignment, in units of `Assignments.margin`. It exceeds any solver's tolerance on the cost.
_PENALTY = 3

_Node = tuple[Floats, Floats]
_Cut = tuple[Floats, float]
"""A row over the integer columns, and its lower bound."""


class Fractional(SolverFailure):
    """The solver's answer is no answer to a MILP at all."""


class SolverSearch:
    def __init__(
        self, solver: Solver, problem: Problem, big_ms: BigMs, tried: Assignments, budget: Budget, options: MipOptions
    ) -> None:
        self._solver, self._problem, self._big_ms, self._tried = solver, problem, big_ms, tried
        self._budget, self._options = budget, options
        self._least = tried.lower[tried.columns]
        self._binary = bool((tried.upper[tried.columns] - self._least <= 1).all())
        self._cuts: list[_Cut] = []
        self.has_all_ties = False
        self.bound = -math.inf
        """No plan costs less."""
        self.was_wrong = False
        """Whether an answer of the solver failed verification."""
        self.claims: list[float] = []
        """What the solver has called the least cost of the whole problem, once for each time that it did."""

    def run(self, ties: bool) -> None:
        """Leaves the best assignment among those tried. Raises LimitReached, and SolverFailure."""
        tried, root = self._tried, (self._tried.lower, self._tried.upper)
        ties = ties and self._binary and not self._options.gap
        if not ties or tried.best is None:
            self._search(root, [])
        while ties and tried.best is not None and not self.has_all_ties:
            known = tried.near()
            if len(known) > MOST_TIES and self._proved():
                break
            before = tried.value
            self._search(root, known)
            self.has_all_ties = tried.value == before and len(tried.near()) == len(known)

    def _proved(self) -> bool:
        return self.bound >= self._tried.value - self._tried.margin

    def _search(self, root: _Node, excluded: list[Floats]) -> None:
        """Find the best assignment but for those excluded, or one tie where the optimum is already proved."""
        tried = self._tried
        was_proved, proved_bound = bool(excluded) and self._proved(), self.bound
        exclusions = [self._cut(x[tried.columns]) for x in excluded]
        waiting, bounds = [(root, self.bound)], []
        try:
            for _ in range(_MOST_SEARCHES):
                node, inherited = waiting[-1]
                answer = self._ask(node, exclusions, was_proved)
                waiting[-1] = node, (bound := max(inherited, answer.bound))
                if answer.x is not None:
                    again = self._checked(answer.x, node)
                else:
                    again = self._if_feasible(node) if tried.best is None and answer.status != LIMIT else []
                finished(answer)
                waiting[-1:] = [(child, bound) for child in again]
                bounds += [bound] if self._options.gap and answer.x is not None and not again else []
                if not waiting or tried.value <= self._options.enough:
                    break
            else:
                raise SolverFailure("the solver keeps relying on its tolerances; a big M is too large for it")
        finally:
            self.bound = min([tried.value, *bounds, *(bound for _, bound in waiting)])
        if was_proved and tried.value < proved_bound - tried.margin:
            self.was_wrong, self.bound = True, -math.inf

    def _ask(self, node: _Node, exclusions: list[_Cut], any_tie_will_do: bool) -> Answer:
        tried, options = self._tried, self._options
        cutoff = tried.value + tried.margin
        if (implied := tried.propagator.implied(*node, cutoff)) is None:
            return Answer(INFEASIBLE)
        problem, cost = _with_rows(self._big_ms.tightened(*node, *implied), self._cuts), tried.cost
        start = tried.best if tried.best is not None and _holds(problem, tried.best) else None
        if exclusions:
            problem, cost = _with_penalty(problem, exclusions), np.append(cost, _PENALTY * tried.margin)
            start = None if start is None else np.append(start, 1)
        enough = cutoff if any_tie_will_do else options.enough
        options = replace(options, start=start, enough=enough, careful=options.careful and self._bounded(implied))
        answer = self._solver.solve_mip(problem, cost, self._budget, options)

        x = None if answer.x is None else answer.x[: self._problem.width]
        if x is not None and not abs(x - np.round(x))[tried.columns].max() <= ROUGHLY_WHOLE:
            corrected(NOT_WHOLE)
            raise Fractional("the solver gave an integer variable a fractional value")
        is_whole_problem = node[0] is tried.lower and not self._cuts
        if x is not None and answer.status == OPTIMAL and is_whole_problem and not options.gap:
            self.claims += [float(tried.cost @ x)] if tried.cost @ x > enough else []
        if x is not None and tried.cost @ x <= cutoff + _PENALTY * tried.margin:
            return replace(answer, x=x)
        if answer.status == LIMIT or (options.gap and x is not None):
            return replace(answer, x=None if start is None else tried.best)
        if tried.best is not None and not self._bounded(implied):
            self._refuse_rays(node)
        if start is not None:
            raise SolverFailure("the solver found no plan as good as one that is known")
        return replace(answer, x=None)

    def _bounded(self, implied: _Node) -> bool:
        """Among integers without bounds a cost may fall for ever, and a search without presolve may never end."""
        return bool(np.isfinite(np.array(implied)[:, self._tried.columns]).all())

    def _refuse_rays(self, node: _Node) -> None:
        if improving_ray(Highs(), self._problem, self._tried.cost, node, self._budget) is not None:
            raise NoOptimum(UNBOUNDED)

    def _if_feasible(self, node: _Node) -> list[_Node]:
        """Solvers mix up infeasible and unbounded, so a search that gave no plan is asked for any plan at all."""
        tried = self._tried
        if (implied := tried.propagator.implied(*node)) is None:
            return []
        problem = _with_rows(self._big_ms.tightened(*node, *implied), self._cuts)
        options = MipOptions(careful=self._bounded(implied))
        answer = finished(self._solver.solve_mip(problem, 0 * tried.cost, self._budget, options))
        if answer.x is None:
            return []
        again = self._checked(answer.x, node)
        if tried.best is None:
            return again
        self._refuse_rays(node)
        return [node]

    def _checked(self, x: Floats, node: _Node) -> list[_Node]:
        """Complete the solver's answer. Gives what is left to search, which is nothing where the answer holds."""
        tried, columns = self._tried, self._tried.columns
        whole, free = np.round(x[columns]), (node[0] < node[1])[columns]
        leaks = self._leaks(x, whole) * free
        leaked = bool(leaks.max() > SOLVER_TOLERANCE)
        lost = tried.complete(whole) - float(tried.cost @ x)
        if lost <= tried.margin * (0.01 if leaked else 10) or not free.any():
            return []
        if leaked or lost < math.inf:
            self.was_wrong = True
            corrected(NOT_WHOLE)
        # A row that the assignment breaks by itself tells which variables must change, and which way.
        sides = tried.propagator.broken_sides(*tried.fixed_at(whole))
        row = int(abs(sides).argmax())
        pushes = sides[row] * self._problem.matrix[[row]].toarray()[0, columns]
        if self._binary:
            self._cuts.append(self._cut(whole, pushes if pushes.any() else None))
            if not leaked or pushes.any():
                return [node]
        chosen = int(leaks.argmax() if leaked else (free * (1 + abs(pushes))).argmax())
        return branches(*node, columns[chosen], whole[chosen])

    def _leaks(self, x: Floats, whole: Floats) -> Floats:
        """How much each integer variable has let through: by its fraction, or in rows that its whole value breaks."""
        problem, columns, rounded = self._problem, self._tried.columns, x.copy()
        rounded[columns] = whole
        activities, entries = problem.activities(rounded), problem.magnitudes[:, columns]
        misses = np.maximum(self._tried.lower - activities, activities - self._tried.upper)[problem.width :]
        shares = np.maximum(misses - SOLVER_TOLERANCE, 0) / np.maximum(problem.row_sizes, 1e-30)
        return np.asarray(abs(whole - x[columns]) * entries.sum(axis=0) + shares @ entries)

    def _cut(self, whole: Floats, pushes: Floats | None = None) -> _Cut:
        """Some variable must leave its value; given a broken row's entries, one whose move would mend that row."""
        signs = np.where(whole > self._least, -1.0, 1.0) * (self._tried.lower < self._tried.upper)[self._tried.columns]
        if pushes is not None:
            signs *= signs * pushes < 0
        return signs, float(signs @ whole) + 1


def _with_rows(problem: Problem, cuts: list[_Cut]) -> Problem:
    if not cuts:
        return problem
    rows = np.zeros((len(cuts), problem.width))
    rows[:, problem.integer] = [signs for signs, _ in cuts]
    matrix = sparse.vstack([problem.matrix, sparse.csc_array(rows)], format="csc")
    lower = np.concatenate([problem.lower, [least for _, least in cuts]])
    return Problem(matrix, lower, np.concatenate([problem.upper, np.full(len(cuts), np.inf)]), problem.integer)


def _with_penalty(problem: Problem, cuts: list[_Cut]) -> Problem:
    """With these rows, and a last column that meets them all where it is 1."""
    cut, width = _with_rows(problem, cuts), problem.width
    column = np.arange(cut.matrix.shape[0]) >= problem.matrix.shape[0]
    matrix = sparse.hstack([cut.matrix, sparse.csc_array(column[:, None].astype(float))], format="csc")
    return Problem(
        matrix, np.insert(cut.lower, width, 0), np.insert(cut.upper, width, 1), np.append(cut.integer, False)
    )


def _holds(problem: Problem, x: Floats) -> bool:
    activities = problem.activities(x)
    return bool((np.maximum(problem.lower - activities, activities - problem.upper) <= FEASIBILITY).all())
