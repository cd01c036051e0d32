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

_TOLERANCE = 1e-6


def refined(problem: Problem, x: Floats, lower: Floats, upper: Floats, precision: float) -> Floats:
    """The nearest point that is exactly on the bounds which x is on to its printed digits; else x as it is."""
    width, values = problem.width, problem.activities(x)
    sizes = problem.sizes(x)
    nearer = np.where(upper - values < values - lower, upper, lower)
    # A solver may also lean past a bound, by its tolerance. A later stage must not be held to what that gains.
    leaning = ((values < lower) | (values > upper)) & (abs(values - nearer) <= _TOLERANCE * sizes)
    on_bound = leaning | (abs(values - nearer) <= 10 * precision * sizes)
    errors = _TOLERANCE * sizes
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
    damping = -1e-12 * sparse.eye_array(len(rows))
    system = splu(sparse.block_array([[sparse.eye_array(len(columns)), part.T], [part, damping]], format="csc"))
    moves = system.solve(np.concatenate([np.zeros(len(columns)), misses(snapped)]))[: len(columns)]
    better = snapped.copy()
    better[columns] += moves * errors[columns]
    return better if abs(moves).max() <= 1 and abs(misses(better)).max() <= abs(misses(snapped)).max() else snapped
