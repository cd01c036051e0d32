"""HiGHS, through highspy. Each solve uses one thread, and leaves HiGHS's scheduler as it found it."""

import logging
import math
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import highspy
import numpy as np

from fmolp.model.arrays import Floats, Mask
from fmolp.progress import incumbent_display, log
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import BROKEN_ROW, corrected
from fmolp.solvers.problem import Answer, MipOptions, Problem
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, SolverFailure, Status, finished
from fmolp.tolerances import CAREFUL_WHOLE, HIGHS_PRECISION, SAME_VALUE, SOLVER_TOLERANCE, TIGHTEST_TOLERANCE

_T = TypeVar("_T")
_Options = Mapping[str, object]

_Model = highspy.HighsModelStatus
_STATUSES: dict[Any, Status] = {
    _Model.kOptimal: OPTIMAL,
    _Model.kObjectiveTarget: OPTIMAL,
    _Model.kInfeasible: INFEASIBLE,
    _Model.kUnbounded: UNBOUNDED,
    _Model.kUnboundedOrInfeasible: UNBOUNDED,  # callers test feasibility before they believe it
    _Model.kTimeLimit: LIMIT,
    _Model.kSolutionLimit: LIMIT,  # of nodes
}
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,  # the least that HiGHS allows; by default it drops entries of 1e-9
    "infinite_bound": math.inf,  # by default 1e20, which a row in odd units may pass once it is scaled
}
_CHOOSE, _DUAL, _PRIMAL = 0, 1, 4
_PLAIN = {
    "solver": "simplex",
    "presolve": "choose",
    "simplex_strategy": _DUAL,
    "simplex_dual_edge_weight_strategy": -1,
    "simplex_iteration_limit": 2**31 - 1,
    "primal_feasibility_tolerance": SOLVER_TOLERANCE,
    "dual_feasibility_tolerance": SOLVER_TOLERANCE,
}
# What is tried, in order, after a status such as Unknown or a plan that breaks a row.
_SECOND_TRIES = (
    _PLAIN,
    {**_PLAIN, "presolve": "off", "simplex_strategy": _PRIMAL},
    {**_PLAIN, "presolve": "off"},
    {**_PLAIN, "solver": "ipm", "ipm_iteration_limit": 300},
)
_MIP = {"mip_abs_gap": 0.0}
_CAREFUL_MIP = {"presolve": "off", "mip_feasibility_tolerance": CAREFUL_WHOLE}
# On a small MILP, restarts, most heuristics and a large pool of cuts take several times as long as the search itself.
_SMALL_MIP = 50_000
_FEW_HEURISTICS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
}
_NO_HEURISTICS = {**_FEW_HEURISTICS, "mip_heuristic_run_root_reduced_cost": False, "mip_heuristic_effort": 0.0}
_LEAN_MIP = {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 20,
    "mip_pool_age_limit": 5,
    "mip_lp_age_limit": 3,
}
_BASIS = np.array([getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kUpper", "kZero", "kBasic")])
# Below this many entries an LP ends sooner than anyone can press Ctrl-C.
_BRIEF = 30_000
_TRUE_IIS = 2 | 4
_FEASIBLE = 2
_SECONDS_BETWEEN_DISPLAYS = 0.2

_PRECISE = _PLAIN | {
    "presolve": "off",
    "primal_feasibility_tolerance": TIGHTEST_TOLERANCE,
    "dual_feasibility_tolerance": 10 * TIGHTEST_TOLERANCE,
}

_kept = threading.local()


class Highs:
    name = "highs"
    precision = HIGHS_PRECISION
    side_by_side = True

    def version(self) -> str:
        return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

    def mip_caveat(self) -> str:
        return ""

    def load(self, problem: Problem, budget: Budget) -> "HighsModel":
        return HighsModel(problem, budget)

    def solve_mip(self, problem: Problem, cost: Floats, budget: Budget, options: MipOptions) -> Answer:
        chosen = {**_MIP, "mip_rel_gap": options.gap, "objective_target": options.enough + options.constant}
        if (nodes := budget.most_nodes(problem.matrix.nnz)) is not None:
            chosen["mip_max_nodes"] = nodes
        small = problem.matrix.nnz < _SMALL_MIP
        # Under a time limit a good plan matters more than a quick proof, unless the optimum is already proved.
        if options.enough > -math.inf:
            chosen |= _NO_HEURISTICS
        elif small and not budget.limited:
            chosen |= _FEW_HEURISTICS
        settings = {**chosen, **(_LEAN_MIP if small else {}), **(_CAREFUL_MIP if options.careful else {})}
        return HighsModel(problem, budget, settings).solve_mip(cost, options)


class HighsModel:
    def __init__(
        self, problem: Problem, budget: Budget, options: _Options = _OPTIONS, highs: Any = None, grace: float = 0.0
    ) -> None:
        """Each solve has at least the seconds of its `grace`, however little is left of the budget."""
        self._problem, self._budget, self._grace = problem, budget, grace
        self._is_mip = bool(problem.integer.any())
        self._lower, self._upper = problem.lower, problem.upper
        self._highs = highs or highspy.Highs()
        self._set({**_OPTIONS, **options})
        if highs is None and log.isEnabledFor(logging.DEBUG):
            self._set({"output_flag": True, "log_to_console": False})
            self._highs.cbLogging.subscribe(lambda event: log.debug("%s", event.message.rstrip()))
        matrix, width = problem.matrix, problem.width
        status = self._highs.passModel(
            *(width, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
            *(0.0, np.zeros(width), problem.lower[:width], problem.upper[:width]),
            *(problem.lower[width:], problem.upper[width:], matrix.indptr, matrix.indices, matrix.data),
            problem.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverFailure("HiGHS refused the model: its figures span too many orders of magnitude")

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        highs, width = self._highs, self._problem.width
        highs.changeColsCost(width, np.arange(width, dtype=np.int32), cost)
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        for positions, first, change in (
            (changed[changed < width], 0, highs.changeColsBounds),
            (changed[changed >= width], width, highs.changeRowsBounds),
        ):
            if len(positions):
                change(len(positions), (positions - first).astype(np.int32), lower[positions], upper[positions])
        self._lower, self._upper = lower.copy(), upper.copy()
        answer = self._answer()
        for options in _SECOND_TRIES:
            if answer is not None:
                if options is _SECOND_TRIES[-1] or not self._breaks_a_row(answer):
                    break
                corrected(BROKEN_ROW)
            highs.clearSolver()
            self._set(options)
            answer = self._answer()
            self._set({"solver": "simplex"})
        if answer is None:
            raise self._failure()
        highs.setOptionValue("simplex_strategy", _CHOOSE)  # primal, where only the cost has changed
        if answer.x is None or answer.duals is None:
            return finished(answer)
        rows_off, prices_off = (
            highs.getInfoValue(name)[1] > TIGHTEST_TOLERANCE + HIGHS_PRECISION * abs(figures).max(initial=0)
            for name, figures in (("max_primal_infeasibility", answer.x), ("max_dual_infeasibility", answer.duals))
        )
        return self._polished(answer, rows_off, prices_off) if rows_off or prices_off else answer

    def _answer(self) -> Answer | None:
        """Solves the LP. None where HiGHS ends with a status such as Unknown."""
        if (status := self._run()) != OPTIMAL:
            return None if status is None else Answer(status)
        solution = self._highs.getSolution()
        return Answer(OPTIMAL, _array(solution.col_value), _array(solution.row_dual), rows=_array(solution.row_value))

    def _breaks_a_row(self, answer: Answer) -> bool:
        """On a basis that is nearly singular, HiGHS may report activities that its plan does not have."""
        if (x := answer.x) is None or answer.rows is None:
            return False
        errors = abs(self._problem.matrix @ x - answer.rows) - SOLVER_TOLERANCE
        return bool((errors > 0).any() and (errors > SAME_VALUE * (self._problem.magnitudes @ abs(x))).any())

    def _polished(self, answer: Answer, rows: bool, prices: bool) -> Answer:
        """Solves on from an optimum that uses up a tolerance: a price of 1e-8 matters to a variable of 1e9."""
        highs, basis = self._highs, self._highs.getBasis()
        names = ["primal_feasibility_tolerance"] * int(rows) + ["dual_feasibility_tolerance"] * int(prices)
        usual = {name: highs.getOptionValue(name)[1] for name in [*names, "simplex_iteration_limit"]}
        self._set({**dict.fromkeys(names, TIGHTEST_TOLERANCE), "simplex_iteration_limit": len(self._lower) + 1000})
        polished = self._answer()
        self._set(usual)
        if polished is None or polished.x is None:
            highs.setBasis(basis)
            polished = self._answer()
        return answer if polished is None or polished.x is None else polished

    def solve_mip(self, cost: Floats, options: MipOptions, every: list[Floats] | None = None) -> Answer:
        """`every` is filled with each plan that the search comes across."""
        highs, width = self._highs, self._problem.width
        everything = np.arange(width, dtype=np.int32)
        highs.changeColsCost(width, everything, cost)
        highs.changeObjectiveOffset(options.constant)
        if options.start is not None:
            highs.setSolution(width, everything, options.start)
        if every is not None:
            highs.cbMipSolution.subscribe(lambda event: every.append(np.array(event.data_out.mip_solution)))
        elif show := incumbent_display():
            highs.cbMipInterrupt.subscribe(
                _Display(lambda best, bound: show(best - options.constant, bound - options.constant))
            )
        status = self._run()
        if status is None:
            raise self._failure()
        info = highs.getInfo()
        has_plan = status in (OPTIMAL, LIMIT) and info.primal_solution_status == _FEASIBLE
        bound = (
            info.mip_dual_bound if status in (OPTIMAL, LIMIT) and info.valid and info.mip_node_count >= 0 else -math.inf
        )
        x = np.array(highs.getSolution().col_value) if has_plan else None
        return Answer(status, x, bound=bound - options.constant, nodes=info.mip_node_count)

    def basic(self) -> Mask:
        """The positions in the basis."""
        mask = np.zeros(len(self._lower), bool)
        if self._problem.matrix.nnz:
            members = self._highs.getBasicVariables()[1]
            mask[np.where(members >= 0, members, self._problem.width - 1 - members)] = True
        else:
            mask[self._problem.width :] = True
        return mask

    def start_from(self, basic: Mask, values: Floats) -> None:
        """Begin primal simplex at a feasible vertex, given by its basic positions and the value of every position."""
        nearer_upper = self._upper - values < values - self._lower
        free = np.isinf(self._lower) & np.isinf(self._upper)
        statuses = _BASIS[np.where(basic, 3, np.where(free, 2, nearer_upper))]
        basis = highspy.HighsBasis()
        basis.col_status = statuses[: self._problem.width].tolist()
        basis.row_status = statuses[self._problem.width :].tolist()
        basis.alien = False
        self._highs.setBasis(basis)
        self._set({"simplex_strategy": _PRIMAL})

    def conflict(self) -> tuple[list[int], list[int]]:
        """The rows, and the columns whose bounds take part, of an irreducible infeasible subsystem."""
        self._set({"iis_strategy": _TRUE_IIS, "iis_time_limit": min(20.0, self._budget.remaining())})
        _, found = self._budget.in_threads([lambda: self._on_one_thread(self._highs.getIis)])[0]
        free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
        bounded = [column for column, side in zip(found.col_index_, found.col_bound_, strict=False) if side > free]
        return list(found.row_index_), bounded

    def _set(self, options: _Options) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _failure(self) -> SolverFailure:
        word = self._highs.modelStatusToString(self._highs.getModelStatus())
        return SolverFailure(f"HiGHS stopped with the status {word!r}")

    def _run(self) -> Status | None:
        highs, is_small = self._highs, self._problem.matrix.nnz < _BRIEF
        with self._budget.running(lambda: highs.setOptionValue("time_limit", 0.0)):
            if not (left := max(self._budget.left(), self._grace)):
                highs.clearSolver()
                return LIMIT
            # The simplex clock runs on from one solve to the next.
            highs.setOptionValue("time_limit", left + highs.getRunTime())
            # An LP inside a MILP keeps the time limit with which it began, so a large one cannot be stopped.
            unstoppable, on_main = self._is_mip and not is_small, threading.current_thread() is threading.main_thread()
            if unstoppable or (on_main and (self._is_mip or not is_small)):
                self._budget.in_threads([lambda: self._on_one_thread(highs.run)], abandon=unstoppable)
            else:
                self._on_one_thread(highs.run)
        return _STATUSES.get(highs.getModelStatus())

    def _on_one_thread(self, work: Callable[[], _T]) -> _T:
        """HiGHS keeps a scheduler for each calling thread, and refuses any other number of threads while it lives."""
        callers_own = highspy.Highs.getThreadSchedulerNumThreads() > 0
        self._highs.setOptionValue("threads", 0 if callers_own else 1)
        try:
            return work()
        finally:
            if not callers_own:
                highspy.Highs.resetThreadScheduler(False)


class _Display:
    """Passes a running MILP's best cost and its bound to a progress display, a few times a second."""

    def __init__(self, show: Callable[[float, float], None]) -> None:
        self._show, self._next = show, 0.0

    def __call__(self, event: Any) -> None:
        best, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        if time.monotonic() >= self._next and math.isfinite(best - bound):
            self._next = time.monotonic() + _SECONDS_BETWEEN_DISPLAYS
            self._show(best, bound)


def _array(figures: list[float]) -> Floats:
    return np.fromiter(figures, float, len(figures))


def plans_below(problem: Problem, cost: Floats, cutoff: float, budget: Budget) -> tuple[Answer, list[Floats]]:
    """The search of a small, dense MILP, and each plan within the cutoff that it came across, the cheapest first."""
    options, plans = {**_MIP, **_LEAN_MIP, **_NO_HEURISTICS, "mip_rel_gap": 0.0}, list[Floats]()
    answer = HighsModel(problem, budget, options | {"presolve": "off"}).solve_mip(cost, MipOptions(), plans)
    if answer.status == INFEASIBLE:  # which is also what HiGHS says when its LPs keep failing
        answer = HighsModel(problem, budget, options).solve_mip(cost, MipOptions(), plans)
    if answer.status == UNBOUNDED:
        raise SolverFailure("the problem is unbounded")
    plans += [] if answer.x is None else [answer.x]
    return answer, sorted((x for x in plans if cost @ x <= cutoff), key=lambda x: float(cost @ x))


def solve_small(problem: Problem, cost: Floats) -> Answer:
    """One solve of a tiny LP, as precisely as HiGHS can, and with no time limit."""
    # Making a Highs object takes as long as such a solve, so each thread keeps one.
    if not hasattr(_kept, "highs"):
        _kept.highs = highspy.Highs()
    return HighsModel(problem, Budget(1), _PRECISE, _kept.highs).solve(cost, problem.lower, problem.upper)
