"""Any solver that PuLP can drive. Each solve writes a fresh problem, and no status is taken on trust."""

import logging
import math
import os
import re
import subprocess
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pulp

from fmolp.model.arrays import Floats
from fmolp.progress import log
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import BETTER_PLAN, corrected
from fmolp.solvers.drivers import keywords, takes_gap
from fmolp.solvers.highs import Highs
from fmolp.solvers.problem import Answer, Loaded, MipOptions, Problem, binding
from fmolp.solvers.refinement import refined
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, SolverFailure, Status, finished
from fmolp.tolerances import POSSIBLE_TIE, POSSIBLE_TIE_ABSOLUTE, SOLVER_TOLERANCE

# CBC calls a worse plan optimal in a few of every thousand small MILPs, with preprocessing or without, but seldom both.
_STRATEGIES: dict[str, list[list[str]]] = {"cbc": [["preprocess off"], []]}
_CAREFUL_STRATEGIES = {"cbc": [["preprocess off", "presolve off", "cuts off"]], "glpk": [["--nointopt"]]}
# Warning filters belong to the whole process.
_quieting = threading.Lock()


@dataclass(frozen=True)
class PulpSolver:
    name: str
    driver: str
    """The name of its class in PuLP."""
    precision: float
    has_duals: bool = False

    def command(self, msg: bool = False, **options: Any) -> Any:
        with _quieting, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return getattr(pulp, self.driver)(msg=msg, **options)

    def available(self) -> bool:
        try:
            return bool(self.command().available())
        except Exception:  # a driver that is absent, or that fails on its licence, is simply not there
            return False

    def version(self) -> str:
        flag = {"cbc": "-quit", "glpk": "--version"}.get(self.name)
        if flag is None:
            return f"through PuLP {pulp.__version__}"
        banner = subprocess.run([self.command().path, flag], capture_output=True, text=True, stdin=subprocess.DEVNULL)
        found = re.search(r"\d+\.\d+(\.\d+)?", banner.stdout)
        return found[0] if found else "of unknown version"

    @property
    def side_by_side(self) -> bool:
        return self.name in ("cbc", "glpk")  # the others use every core themselves, and a licence may allow one solve

    def mip_caveat(self) -> str:
        if takes_gap(getattr(pulp, self.driver)):
            return ""
        return (
            f"PuLP cannot pass a MILP gap to {self.name}, so this is optimal only within that solver's own default gap"
        )

    def load(self, problem: Problem, budget: Budget) -> "_Loaded":
        return _Loaded(self, problem, budget, MipOptions())

    def solve_mip(self, problem: Problem, cost: Floats, budget: Budget, options: MipOptions) -> Answer:
        """With no start, which the drivers do not take alike."""
        # Nor do they all take a limit on nodes, so HiGHS shows whether the search is within a bounded effort.
        if budget.effort_is_bounded and (trial := Highs().solve_mip(problem, cost, budget, options)).status == LIMIT:
            return trial
        answer = _Loaded(self, problem, budget, options).solve(cost, problem.lower, problem.upper)
        if answer.status != OPTIMAL or answer.x is None or not 0 < options.gap < 1:
            return answer
        # PuLP reports no bound. This one follows from the gap, whichever end a solver measures it against.
        value = float(cost @ answer.x)
        return replace(answer, bound=value - abs(value + options.constant) * options.gap / (1 - options.gap))


class _Loaded:
    def __init__(self, solver: PulpSolver, problem: Problem, budget: Budget, options: MipOptions) -> None:
        self._solver, self._problem, self._budget, self._gap = solver, problem, budget, options.gap
        self._constant = options.constant
        self._strategies = (_CAREFUL_STRATEGIES if options.careful else _STRATEGIES).get(solver.name, [[]])
        self._rows = problem.matrix.tocsr()

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        problem, width = self._problem, self._problem.width
        if (lower > upper).any():
            return Answer(INFEASIBLE)
        # Fixed columns are taken out here: later stages fix nearly all, and PuLP pays for every one that it writes.
        x = np.clip(0, lower[:width], upper[:width])
        free = np.flatnonzero(lower[:width] < upper[:width])
        x[free] = 0
        matrix, taken = self._rows[:, free], self._rows @ x
        least, most = lower[width:] - taken, upper[width:] - taken
        empty = np.diff(matrix.indptr) == 0
        margin = SOLVER_TOLERANCE + 10 * self._solver.precision * (problem.magnitudes @ abs(x))
        if (empty & ((least > margin) | (most < -margin))).any():
            return Answer(INFEASIBLE)

        model = pulp.LpProblem("fmolp")
        columns = [
            model.add_variable(
                f"x{j}", _finite(lower[j]), _finite(upper[j]), "Integer" if problem.integer[j] else "Continuous"
            )
            for j in free.tolist()
        ]
        # GLPK takes no problem without a row or an objective, so there is always this one.
        # Under a gap it is fixed at 1, and carries the cost's constant.
        constant = self._constant + float(cost @ x) if self._gap else 0.0
        anchor = model.add_variable("anchor", int(constant != 0), 1)
        model += _sum([anchor, *columns], [constant or 1.0, *cost[free].tolist()])
        model += anchor <= 1, "anchor_row"
        indices, data = matrix.indices.tolist(), matrix.data.tolist()
        for row in np.flatnonzero(~empty & (np.isfinite(least) | np.isfinite(most))).tolist():
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            activity = _sum([columns[j] for j in indices[span]], data[span])
            low, high = float(least[row]), float(most[row])
            if low == high:
                model += activity == low, f"q{row}_"
            if -math.inf < low < high:
                model += activity >= low, f"g{row}_"
            if low < high < math.inf:
                model += activity <= high, f"l{row}_"

        is_mip = bool(problem.integer[free].any())

        def attempt(strategy: list[str]) -> Answer:
            status, has_plan = self._run(model, is_mip, strategy)
            if not has_plan:
                return Answer(status)
            x[free] = np.clip([column.varValue or 0 for column in columns], lower[free], upper[free])
            return Answer(status, refined(problem, x, lower, upper, self._solver.precision))

        if is_mip:
            return self._best([partial(attempt, strategy) for strategy in self._strategies], cost, lower, upper)
        answer = finished(attempt([]))
        if answer.x is None or not self._solver.has_duals:
            return self._priced(answer, cost, lower, upper)
        duals = np.zeros(len(least))
        for constraint in model.constraints():
            if constraint.name != "anchor_row":
                duals[int(constraint.name[1:-1])] += constraint.pi or 0
        return replace(answer, duals=duals)

    @cached_property
    def _in_highs(self) -> Loaded:
        return Highs().load(self._problem.relaxed(), self._budget)

    def _priced(self, answer: Answer, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        """With duals from HiGHS, which fit every optimal plan. They prove the answer, and hold it exactly.

        An optimum that is held by a bound needs some slack, and a steep trade-off multiplies that in the next stage.
        """
        if answer.x is None or not cost.any():
            return answer
        own = Answer(INFEASIBLE)
        with suppress(SolverFailure):
            own = self._in_highs.solve(cost, lower, upper)
        if own.x is None:
            return answer
        priced = replace(answer, duals=own.duals)
        if binding(self._problem, cost, priced, (lower, upper), self._solver.precision) is not None:
            return priced
        if not _is_better(own.x, answer.x, cost):
            return answer
        corrected(BETTER_PLAN)
        return own

    def _best(self, attempts: list[Callable[[], Answer]], cost: Floats, lower: Floats, upper: Floats) -> Answer:
        """The cheapest plan that holds. An attempt that crashes is passed over, unless all do."""
        problem, answers = self._problem, list[Answer]()
        for attempt in attempts:
            try:
                answers.append(attempt())
            except SolverFailure:
                if not answers and attempt is attempts[-1]:
                    raise

        def rank(answer: Answer) -> tuple[int, float]:
            if (x := answer.x) is None:
                return 2, 0
            values, sizes = problem.activities(x), 1 + problem.sizes(x)
            misses = np.maximum(lower - values, values - upper) / sizes, abs(x - np.round(x)) * problem.integer
            return int(max(part.max() for part in misses) > SOLVER_TOLERANCE), float(cost @ x)

        best = min(answers, key=rank)
        if best.x is not None and rank(best)[0] == 0 and not self._gap:
            for answer in answers:
                if answer.status == OPTIMAL and answer.x is not None and _is_better(best.x, answer.x, cost):
                    corrected(BETTER_PLAN)
        return replace(best, status=LIMIT) if any(answer.status == LIMIT for answer in answers) else best

    def _run(self, model: Any, is_mip: bool, strategy: list[str]) -> tuple[Status, bool]:
        name = self._solver.name
        if not (left := self._budget.left()):
            return LIMIT, False
        # GLPK's simplex can cycle for ever on badly scaled figures. Its exact one is slow, but ends.
        patience = math.ceil(2 + self._rows.nnz / 50) if name == "glpk" and not (is_mip or strategy) else math.inf
        options = keywords(
            getattr(pulp, self._solver.driver), min(left, patience), self._gap if is_mip else None, strategy
        )
        start = time.monotonic()
        try:
            with tempfile.TemporaryDirectory(dir=_folder_without_blanks()) as folder:
                command = self._solver.command(log.isEnabledFor(logging.DEBUG), **options)
                command.tmpDir = folder
                with suppress(ValueError):  # there is no relative path to another drive
                    command.tmpDir = os.path.relpath(folder) if _has_blank(folder) else folder
                outcome = model.solve(command)
        except Exception as error:  # each driver raises its own kinds, down to AssertionError
            if not self._budget.left():
                return LIMIT, False
            cause = "it crashed" if "trying to execute" in str(error) else f"{type(error).__name__}: {error}"
            raise SolverFailure(f"{name} failed: {cause}") from None
        if patience < left and time.monotonic() - start >= patience:
            return self._run(model, is_mip, ["--exact"])
        if hasattr(outcome, "has_solution"):
            word, has_plan = outcome.status.name, bool(outcome.has_solution)
        else:
            has_plan = model.sol_status in (1, 2)
            word = "Stopped" if model.sol_status == 2 else pulp.LpStatus[outcome]
        if not self._budget.left():
            return LIMIT, has_plan  # PuLP 3 says "Optimal" of a solve that its time limit stopped
        if has_plan and (word in ("Optimal", "GapLimit") or (word == "Stopped" and self._gap)):
            return OPTIMAL, True
        # Infeasible, unbounded, or "stopped on difficulties": the caller finds out which by further solves.
        return INFEASIBLE, False


def _is_better(x: Floats, other: Floats, cost: Floats) -> bool:
    """By more than any solver's tolerance explains."""
    return bool(cost @ (other - x) > 10 * (POSSIBLE_TIE * abs(cost) @ abs(x) + POSSIBLE_TIE_ABSOLUTE))


def _has_blank(path: str) -> bool:
    return any(character.isspace() for character in path)


def _folder_without_blanks() -> str:
    """PuLP splits CBC's command line at blanks. In the working directory, a relative path has none."""
    folders = tempfile.gettempdir(), "/tmp", "/var/tmp", os.environ.get("PUBLIC", "")
    return next((folder for folder in folders if not _has_blank(folder) and os.access(folder, os.W_OK)), os.curdir)


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def _sum(columns: list[Any], coefficients: list[float]) -> Any:
    terms = [pair for pair in zip(columns, coefficients, strict=True) if pair[1]]
    return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)
