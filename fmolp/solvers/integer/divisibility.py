"""Whether the equalities of a MILP have any solution in whole numbers, whatever the bounds.

9 a + 6 b = 20 has none, since 20 is no multiple of 3. Where a and b have no bounds, branching never finds that out.
"""

from fractions import Fraction

import numpy as np

from fmolp.solvers.problem import Problem
from fmolp.tolerances import RATIO_ROUNDING

_MOST_ENTRIES, _WIDE, _LARGEST_DENOMINATOR = 10_000, 1_000, 10_000


def has_no_whole_solution(problem: Problem) -> bool:
    """In exact arithmetic. It is tried where an integer has a wide range, and the equalities are few."""
    width, lower, upper = problem.width, problem.lower, problem.upper
    equalities = np.flatnonzero((lower == upper)[width:])
    if not (problem.integer & (upper - lower > _WIDE)[:width]).any() or len(equalities) * width > _MOST_ENTRIES:
        return False
    figures = np.c_[problem.matrix[equalities].toarray(), lower[width:][equalities]]
    rows = np.vectorize(lambda figure: Fraction(figure).limit_denominator(_LARGEST_DENOMINATOR), [object])(figures)
    rows = rows[(abs(rows - figures) <= RATIO_ROUNDING * abs(figures)).all(axis=1)]
    for row in rows:
        columns = np.flatnonzero(row[:-1])
        continuous = columns[~problem.integer[columns]]
        # Euclid's algorithm on the integer columns changes the variables, until one is left in this row.
        while len(columns) > 1 and not len(continuous):
            least, other = sorted(columns, key=abs(row).__getitem__)[:2]
            rows[:, other] -= row[other] // row[least] * rows[:, least]
            columns = np.flatnonzero(row[:-1])
        if not len(continuous) and (row[-1] % row[columns[0]] if len(columns) else row[-1]):
            return True
        for pivot in [*continuous, *columns][:1]:
            rows -= np.outer(rows[:, pivot], row / row[pivot])
    return False
