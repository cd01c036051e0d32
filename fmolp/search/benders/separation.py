"""The LP that finds a cut: by how much must the joined model give way for some binaries to reach some cost?

    minimise  the shortfall  subject to  the joined model with y fixed, and the program's cost at most that level

Only the rows that link y to the flows may fall short, each in units of its largest entry on y, and the outcomes, each
in units of its size. Where the least shortfall is above 0, its duals prove that y cannot reach the level.

Reference: the normalisation is that of Fischetti, Salvagnin and Zanette 2010
"""

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.search.benders.cuts import Cuts
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import HighsModel
from fmolp.solvers.problem import Answer, Problem, problem_of
from fmolp.status import SolverFailure
from fmolp.tolerances import ROUNDING, SAME_VALUE

_LIFT = 1e4
# An outcome that is short by so many times its size counts as much as one whole capacity.
_OUTCOME_UNIT = 3


class Separation:
    def __init__(self, cuts: Cuts, joined: Problem, cost: Floats, budget: Budget) -> None:
        """`joined` has the bounds of the face, and `cost` is on the program's columns alone.

        This first cuts at the optimum of the LP relaxation, which gives a master a bound.
        """
        self._cuts, self._joined, big, width = cuts, joined, cuts.scaled.problem, joined.width
        self._height, count, self._unit = big.matrix.shape[0], len(cuts.scaled.norms), abs(cost).max() or 1.0
        capacities = big.magnitudes[:, big.integer].max(axis=1).toarray().ravel() * cuts.hold_flows[0]
        links, linking = self._height + np.arange(count), np.flatnonzero(capacities)
        above, below = (linking[np.isfinite(ends[width + linking])] for ends in (joined.upper, joined.lower))
        rows, signs = (
            np.r_[above, links, below, links],
            np.repeat([-1.0, 1.0], [len(above) + count, len(below) + count]),
        )
        shortfalls = sparse.csc_array((signs, (rows, np.arange(len(rows)))), (joined.matrix.shape[0], len(rows)))
        problem = problem_of(
            sparse.block_array([[joined.matrix, shortfalls], [sparse.csr_array(cost[None] / self._unit), None]]),
            (np.r_[joined.lower[:width], 0 * signs], np.r_[joined.upper[:width], 0 * signs]),
            (np.r_[joined.lower[width:], -np.inf], np.r_[joined.upper[width:], np.inf]),
            np.zeros(width + len(rows), bool),
        )
        self._lp = HighsModel(problem, budget, {"presolve": "off"})
        relaxed = self._lp.solve(np.r_[cost, 0 * signs], problem.lower, problem.upper)
        if relaxed.x is None:
            raise SolverFailure(f"the relaxation is {relaxed.status}")
        self._keep(relaxed)

        sizes = np.maximum(cuts.scaled.sizes(relaxed.x[: big.width]) / cuts.scaled.norms, 1)
        self._cost = np.r_[np.zeros(width), _LIFT / np.r_[capacities, _OUTCOME_UNIT * sizes][rows]]
        self._lower, self._upper = problem.lower.copy(), problem.upper.copy()
        self._upper[width : problem.width] = np.inf
        of_binaries = problem.width + np.flatnonzero(~cuts.hold_flows[0])
        self._lower[of_binaries], self._upper[of_binaries] = -np.inf, np.inf

    def cut_off(self, whole: Floats, level: float) -> bool:
        """Adds a cut where these values of the integer columns cannot reach the level, and says whether it has."""
        columns = np.flatnonzero(self._joined.integer)
        self._lower[columns] = self._upper[columns] = whole
        self._upper[-1] = level / self._unit
        answer = self._lp.solve(self._cost, self._lower, self._upper)
        return answer.x is not None and self._cost @ answer.x > _LIFT * SAME_VALUE and self._keep(answer)

    def _keep(self, answer: Answer) -> bool:
        assert answer.duals is not None
        norms = self._cuts.scaled.norms
        duals = np.where(abs(answer.duals) > ROUNDING * abs(answer.duals).max(), answer.duals, 0)
        return self._cuts.add(duals[: self._height], -duals[self._height :][: len(norms)] / norms)
