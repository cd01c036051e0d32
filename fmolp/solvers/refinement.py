"""Gives back the digits that a solver drops when it prints a vertex.

Eight digits of a plan leave too few of a small difference between large terms, such as a deviation from a goal. The
rows and bounds that the printed plan is on, to its digits, are taken to hold exactly. The least change that makes them
hold is then found by least squares.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fmolp.model.arrays import Floats
from fmolp.solvers.problem import Problem
from fmolp.tolerances import AT_BOUND, ROUNDING


def refined(problem: Problem, x: Floats, lower: Floats, upper: Floats, precision: float) -> Floats:
    """The nearest point that is exactly on the bounds which x is on to its printed digits; else x as it is."""
    width, values = problem.width, problem.activities(x)
    sizes = problem.sizes(x)
    nearer = np.where(upper - values < values - lower, upper, lower)
    # A solver may also pass a bound, by its tolerance. A later stage must not be held to what that gains.
    is_past = ((values < lower) | (values > upper)) & (abs(values - nearer) <= AT_BOUND * sizes)
    on_bound = is_past | (abs(values - nearer) <= 10 * precision * sizes)
    errors = AT_BOUND * sizes
    snapped = np.where(on_bound[:width], nearer[:width], x)
    rows = np.flatnonzero(on_bound[width:] & (errors[width:] > 0))
    columns = np.flatnonzero(~on_bound[:width] & ~problem.integer & (x != 0))
    if not len(rows) or not len(columns):
        return snapped

    def misses(point: Floats) -> Floats:
        return np.asarray((nearer[width:] - problem.matrix @ point)[rows] / errors[width + rows])

    # The least change, with each row and column measured against its own size.
    part = sparse.diags_array(1 / errors[width + rows]) @ problem.matrix[:, columns][rows]
    part = part @ sparse.diags_array(errors[columns])
    damping = -ROUNDING * sparse.eye_array(len(rows))
    system = splu(sparse.block_array([[sparse.eye_array(len(columns)), part.T], [part, damping]], format="csc"))
    moves = system.solve(np.concatenate([np.zeros(len(columns)), misses(snapped)]))[: len(columns)]
    better = snapped.copy()
    better[columns] += moves * errors[columns]
    return better if abs(moves).max() <= 1 and abs(misses(better)).max() <= abs(misses(snapped)).max() else snapped
