"""Bound propagation: what the rows say of each variable, with no solver and so with no solver's tolerance.

In a row  sum of a_j x_j <= b,  let m be the least that the left side can be within the bounds. Then no term can exceed
its own least value by more than b - m. That bounds each variable, an integer's bound is rounded, and the step is
repeated. Where b - m is negative there is no plan. The cost is one more row, so a known plan's cost bounds variables
too.

A row holds to the rounding of its own data, however large its terms are: a budget of 1e9 is not met by 1e9 + 1.
"""

import numpy as np

from fmolp.model.arrays import Floats, Mask
from fmolp.solvers.problem import Problem
from fmolp.tolerances import TERM_LEEWAY

_ROUNDS = 8
# A continuous bound must move by this share of its size to be worth another round.
_PROGRESS = 0.05


def rounding_error(terms: Floats | float) -> Floats:
    """The share of their size by which a sum of so many terms can be off in floating point."""
    return np.asarray(np.finfo(float).eps * (8 + np.sqrt(terms)))


class Propagator:
    """Each row is held twice, as a x <= upper and as -a x <= -lower: its two *sides*. The cost is the last side."""

    def __init__(self, problem: Problem, cost: Floats) -> None:
        self._problem, matrix = problem, problem.matrix
        height, costly = matrix.shape[0], np.flatnonzero(cost)
        sides = np.concatenate([matrix.indices, height + matrix.indices, np.full(len(costly), 2 * height)])
        columns = np.concatenate([problem.entry_columns, problem.entry_columns, costly])
        entries = np.concatenate([matrix.data, -matrix.data, cost[costly]])
        real = entries != 0
        self._sides, self._columns, self._entries = sides[real], columns[real], entries[real]
        self._count, self._positive = 2 * height + 1, self._entries > 0
        self._rounding = rounding_error(np.bincount(self._sides, minlength=self._count).astype(float))
        self._term_rounding = np.where(problem.integer[self._columns], self._rounding[self._sides], TERM_LEEWAY)
        self._leeway = np.append(np.tile(np.broadcast_to(problem.leeway, height), 2), 0)

    def implied(self, lower: Floats, upper: Floats, cutoff: float = np.inf) -> tuple[Floats, Floats] | None:
        """The bounds on the columns that hold for every plan costing at most `cutoff`; None where there is no plan."""
        width, integer = self._problem.width, self._problem.integer
        limits = self._limits(lower, upper, cutoff)
        least, most = lower[:width], upper[:width]
        for _ in range(_ROUNDS):
            terms, unbounded = self._least_terms(least, most)
            room, unbounded_terms = self._room(limits, terms), np.bincount(self._sides, unbounded, self._count)
            if (least > most).any() or ((room < 0) & (unbounded_terms == 0)).any():
                return None
            # A term is bounded by its side where all of the others are.
            telling = unbounded_terms[self._sides] == unbounded
            reach = (room[self._sides] + terms) / self._entries
            raised, lowered = least.copy(), most.copy()
            np.minimum.at(lowered, self._columns[above := telling & self._positive], reach[above])
            np.maximum.at(raised, self._columns[below := telling & ~self._positive], reach[below])
            raised, lowered = np.where(integer, np.ceil(raised), raised), np.where(integer, np.floor(lowered), lowered)
            moved = _moved(least, raised, integer) or _moved(most, lowered, integer)
            least, most = raised, lowered
            if not moved:
                break
        return None if (least > most).any() else (least, most)

    def broken_sides(self, lower: Floats, upper: Floats) -> Floats:
        """For each row: 1 where these bounds force it above its upper bound, -1 below its lower, and else 0."""
        width = self._problem.width
        terms, unbounded = self._least_terms(lower[:width], upper[:width])
        room = self._room(self._limits(lower, upper, np.inf), terms)
        broken = (room < 0) & (np.bincount(self._sides, unbounded, self._count) == 0)
        above, below = broken[:-1].reshape(2, -1)
        return np.asarray(above.astype(float) - below)

    def _limits(self, lower: Floats, upper: Floats, cutoff: float) -> Floats:
        width = self._problem.width
        limits = np.concatenate([upper[width:], -lower[width:], [cutoff]])
        return np.asarray(limits + self._rounding * abs(limits) + self._leeway)

    def _least_terms(self, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Each term's least value, with 0 where it has none; and 1 for each of those."""
        terms = self._entries * np.where(self._positive, least[self._columns], most[self._columns])
        unbounded = np.isinf(terms)
        terms[unbounded] = 0
        return terms, unbounded.astype(float)

    def _room(self, limits: Floats, terms: Floats) -> Floats:
        return np.asarray(limits - np.bincount(self._sides, terms - self._term_rounding * abs(terms), self._count))


def _moved(before: Floats, after: Floats, integer: Mask) -> bool:
    changed = before != after
    steps = abs(after[changed] - before[changed])
    return bool((integer[changed] | (steps > _PROGRESS * abs(after[changed]))).any())
