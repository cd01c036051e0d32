"""Shadow prices: the rate at which a method's first optimum changes with each right-hand side.

They are the duals of the first stage, in the instance's units. The memberships are held as they are.
"""

import numpy as np

from fmolp.search.direct import DirectSearch
from fmolp.search.faces import Face, Search, Wanted, minimize
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs
from fmolp.status import SolverFailure
from fmolp.tolerances import ROUNDING


def shadow_prices(search: Search, budget: Budget) -> dict[str, float] | None:
    """By the instance's rows, each the sum of its crisp parts. None where the model or the program has integers."""
    scaled, program = search.scaled, search.program
    if scaled.problem.integer.any() or program.problem.integer.any():
        return None
    if search.precision > Highs.precision:
        search = DirectSearch(scaled, program, search.frame, Highs(), budget)  # others' duals are rounded or missing
    stage = program.stages[0]
    found = minimize(search, Face.of(program), stage.cost, Wanted("shadow prices"))
    if found.row_prices is None:
        raise SolverFailure("the solver lost the optimum of the first stage")
    duals = found.row_prices()
    felt = abs(duals) * scaled.problem.row_sizes
    duals = np.where(felt > ROUNDING * felt.max(initial=0), duals, 0)
    rates = stage.aim.sign * stage.unit * scaled.row_factors * duals[: len(scaled.row_origin)]
    names = scaled.crisp.instance.rows.names
    return dict(zip(names, (np.bincount(scaled.row_origin, rates, len(names)) + 0.0).tolist(), strict=True))
