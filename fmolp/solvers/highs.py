"""HiGHS, through highspy."""

import threading
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from fmolp.model.arrays import Floats, Mask
from fmolp.solvers.budget import Budget, LimitReached
from fmolp.solvers.problem import Answer, Problem, SolverFailure, Status

_Model = highspy.HighsModelStatus
_STATUSES: dict[Any, Status] = {
    _Model.kOptimal: "optimal",
    _Model.kInfeasible: "infeasible",
    _Model.kUnbounded: "unbounded",
    _Model.kUnboundedOrInfeasible: "unbounded",  # callers test feasibility before they believe it
    _Model.kTimeLimit: "limit",
}
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,  # the least that HiGHS allows; by default it drops entries of 1e-9
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
}
_CHOOSE, _DUAL, _PRIMAL = 0, 1, 4
_PLAIN = {
    "simplex_strategy": _DUAL,
    "simplex_dual_edge_weight_strategy": -1,
    "simplex_iteration_limit": 2**31 - 1,
    "primal_feasibility_tolerance": 1e-7,
    "dual_feasibility_tolerance": 1e-7,
}
_SECOND_TRIES = ({**_PLAIN, "presolve": "choose"}, {**_PLAIN, "presolve": "off", "simplex_strategy": _PRIMAL})
# On a small MILP, restarts and the heuristics that solve sub-MILPs take several times as long as the search itself.
_SMALL_MIP = 5_000
_LEAN_MIP = {
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
}
_BASIS = np.array([getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kUpper", "kZero", "kBasic")])
# Below this many entries an LP ends sooner than anyone can press Ctrl-C.
_BRIEF = 30_000
_reset_scheduler = getattr(highspy.Highs, "resetThreadScheduler", None) or highspy.Highs.resetGlobalScheduler
_TRUE_IIS = 2 | 4

PRECISE = {"presolve": "off", "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}
"""Options for the tiny LPs in outcome space."""


class Highs:
    name = "highs"
    precision = 1e-14

    def version(self) -> str:
        return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

    def load(self, problem: Problem, budget: Budget, mip_gap: float = 0.0) -> "HighsModel":
        lean = problem.matrix.nnz < _SMALL_MIP
        return HighsModel(problem, budget, {"mip_rel_gap": mip_gap, **(_LEAN_MIP if lean else {})})


class HighsModel:
    def __init__(self, problem: Problem, budget: Budget, options: Mapping[str, Any] | None = None) -> None:
        self._problem, self._budget = problem, budget
        self._is_mip = bool(problem.integer.any())
        self._lower, self._upper = problem.lower, problem.upper
        self._highs = highspy._core._Highs()  # the bare class: the modelling layer over it is slow to make
        self._set({**_OPTIONS, **(options or {})})
        matrix, width = problem.matrix, problem.width
        status = self._highs.passModel(
            *(width, matrix.shape[0], matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)),
            *(0.0, np.zeros(width), problem.lower[:width], problem.upper[:width]),
            *(problem.lower[width:], problem.upper[width:], matrix.indptr, matrix.indices, matrix.data),
            problem.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverFailure("HiGHS refused the model: its figures span too many orders of magnitude")

    def solve(self, cost: Floats, lower: Floats, upper: Floats, start: Floats | None = None) -> Answer:
        highs, width = self._highs, self._problem.width
        everything = np.arange(width, dtype=np.int32)
        highs.changeColsCost(width, everything, cost)
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        for positions, first, change in (
            (changed[changed < width], 0, highs.changeColsBounds),
            (changed[changed >= width], width, highs.changeRowsBounds),
        ):
            if len(positions):
                change(len(positions), (positions - first).astype(np.int32), lower[positions], upper[positions])
        self._lower, self._upper = lower.copy(), upper.copy()
        if self._is_mip:
            highs.clearSolver()
            if start is not None:
                highs.setSolution(width, everything, start)
        status = self._run()
        for options in _SECOND_TRIES:
            if status is None:
                highs.clearSolver()
                self._set(options)
                status = self._run()
        if status is None:
            raise SolverFailure(f"HiGHS stopped with the status {highs.modelStatusToString(highs.getModelStatus())!r}")
        if not self._is_mip:
            highs.setOptionValue("simplex_strategy", _CHOOSE)  # primal, where only the cost has changed
        if status == "optimal" or (status == "limit" and self._is_mip and highs.getInfo().primal_solution_status == 2):
            solution = highs.getSolution()
            return Answer(status, np.array(solution.col_value), None if self._is_mip else np.array(solution.row_dual))
        return Answer(status)

    def basic(self) -> Mask:
        """The slots in the basis."""
        mask = np.zeros(len(self._lower), bool)
        if self._problem.matrix.nnz:
            members = self._highs.getBasicVariables()[1]
            mask[np.where(members >= 0, members, self._problem.width - 1 - members)] = True
        else:
            mask[self._problem.width :] = True
        return mask

    def start_from(self, basic: Mask, values: Floats) -> None:
        """Begin primal simplex at a feasible vertex, given by its basic slots and the value of every slot."""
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
        _, found = self._budget.in_threads([self._highs.getIis])[0]
        free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
        bounded = [column for column, side in zip(found.col_index_, found.col_bound_, strict=False) if side > free]
        return list(found.row_index_), bounded

    def _set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _run(self) -> Status | None:
        highs = self._highs
        brief = not self._is_mip and self._problem.matrix.nnz < _BRIEF
        with self._budget.running(lambda: highs.setOptionValue("time_limit", 0.0)):
            try:
                # The simplex clock runs on from one solve to the next; the MIP clock does not.
                highs.setOptionValue(
                    "time_limit", self._budget.remaining() + (0 if self._is_mip else highs.getRunTime())
                )
            except LimitReached:
                highs.clearSolver()
                return "limit"
            if threading.current_thread() is not threading.main_thread():
                self._run_aside()
            elif brief:
                highs.run()
            else:
                self._budget.in_threads([self._run_aside])
        return _STATUSES.get(highs.getModelStatus())

    def _run_aside(self) -> None:
        self._highs.run()
        # HiGHS keeps a scheduler for each thread, which must be shut down before that thread ends.
        _reset_scheduler(False)


def solve_small(problem: Problem, cost: Floats, budget: Budget) -> Answer:
    """One solve of a tiny LP, as precisely as HiGHS can."""
    answer = HighsModel(problem, budget, PRECISE).solve(cost, problem.lower, problem.upper)
    if answer.status == "limit":
        raise LimitReached
    return answer
