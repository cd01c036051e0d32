"""The LP relaxation of a MILP, with chosen entries of integer columns moved into the rows' bounds.

A row  l <= a x + M y <= u  becomes  l - max(M y) <= a x <= u - min(M y)  over the bounds of y. That is a relaxation
while y is free, and exact once y is fixed. The solver never sees M, so nothing leaks through it.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Mask
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs, HighsModel
from fmolp.solvers.problem import Answer, Problem, binding
from fmolp.solvers.scaling import power_of_two
from fmolp.status import OPTIMAL
from fmolp.tolerances import SOLVER_TOLERANCE

# With fewer entries than this, presolve takes longer than the solve.
_WORTH_PRESOLVE = 20_000
_LEAST_LARGEST_COST = 1e3


class Relaxation:
    def __init__(self, problem: Problem, moved: Mask, budget: Budget, grace: float = 0.0) -> None:
        matrix, self._width = problem.matrix, problem.width
        rows, columns, entries = matrix.indices, problem.entry_columns, matrix.data
        moved = moved & (entries != 0)
        self._moved = rows[moved], columns[moved], entries[moved]
        # What is left of a row may be small beside what was moved, and is lifted above the solver's tolerance.
        largest = np.zeros(matrix.shape[0])
        np.maximum.at(largest, rows[~moved], abs(entries[~moved]))
        self._empty = (largest == 0) & (np.bincount(rows[moved], minlength=len(largest)) > 0)
        self._factors = 1 / power_of_two(np.where(largest > 0, np.clip(largest, 2.0**-30, 1), 1))
        self._leeway = np.concatenate([np.zeros(problem.width), problem.leeway * self._factors])
        kept = sparse.csc_array((entries * ~moved * self._factors[rows], rows, matrix.indptr), matrix.shape, copy=True)
        kept.eliminate_zeros()
        self._problem = Problem(kept, *self._bounds(problem.lower, problem.upper), np.zeros(problem.width, bool))
        options = {"presolve": "off"} if kept.nnz < _WORTH_PRESOLVE else {}
        self._model = HighsModel(self._problem, budget, options, grace=grace)

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        """A row with every entry moved is not tested here: propagation does that."""
        cost, factor = self._lifted(cost, lower, upper)
        least, most = self._bounds(lower, upper)
        answer = self._model.solve(cost, least, most)
        if (
            answer.x is not None
            and np.maximum(least[: self._width] - answer.x, answer.x - most[: self._width]).max() > SOLVER_TOLERANCE
        ):
            # On the very edge of a limit from an earlier solve, that limit must give, and not the user's own bounds.
            eased = self._model.solve(cost, least - self._leeway, most + self._leeway)
            answer = answer if eased.x is None else eased
        if answer.x is None or answer.duals is None:
            return answer
        x = np.where((lower == upper)[: self._width], lower[: self._width], answer.x)
        return replace(
            answer, x=x, prices=self._problem.prices(cost, answer.duals) / factor, duals=answer.duals / factor
        )

    def binding(self, cost: Floats, answer: Answer, lower: Floats, upper: Floats) -> tuple[Mask, Mask] | None:
        """As `problem.binding`, for an answer from `solve`."""
        assert answer.duals is not None
        cost, factor = self._lifted(cost, lower, upper)
        lifted = Answer(OPTIMAL, answer.x, answer.duals * factor)
        return binding(self._problem, cost, lifted, self._bounds(lower, upper), Highs.precision)

    def _lifted(self, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, float]:
        """Without the fixed columns, whose charges may dwarf the rest."""
        free = cost * (lower < upper)[: self._width]
        largest = abs(free).max()
        factor = float(power_of_two(_LEAST_LARGEST_COST / largest)) if 0 < largest < _LEAST_LARGEST_COST else 1.0
        return free * factor, factor

    def _bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        (rows, columns, entries), width, height = self._moved, self._width, len(self._factors)
        ends = entries * lower[columns], entries * upper[columns]
        row_lower = (lower[width:] - np.bincount(rows, np.maximum(*ends), height)) * self._factors
        row_upper = (upper[width:] - np.bincount(rows, np.minimum(*ends), height)) * self._factors
        row_lower[self._empty], row_upper[self._empty] = -np.inf, np.inf
        return np.concatenate([lower[:width], row_lower]), np.concatenate([upper[:width], row_upper])
