"""Finds the big Ms of a MILP, and cuts them down to what the bounds need.

A solver takes 1e-6 for 0, so in  x <= M y  it lets M / 1e6 of x through a closed y. Whether that matters depends on the
amounts that the model deals in. An entry's *ratio* is the amount that one step of its integer variable stands for,
over a small amount: the lower quartile of those in the right-hand sides, or in the bounds.

Where the bounds let a row  a x <= b  be passed by at most e, an integer entry larger than e can be cut down to e, with
b moved to match: one step off the integer's bound already makes the row idle.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats
from fmolp.solvers.problem import Problem

RISKY = 3e3
"""From this ratio on, solvers were seen to call a worse plan optimal."""
LEAKING = 1e5
"""From this ratio on, a tenth of a small amount fits within a solver's tolerance."""


class BigMs:
    def __init__(self, problem: Problem) -> None:
        self._problem, matrix, width = problem, problem.matrix, problem.width
        rows, columns, height = matrix.indices, problem.entry_columns, matrix.shape[0]
        binary = problem.integer & (problem.upper[:width] - problem.lower[:width] <= 1)
        # An entry either measures an amount or switches one. Where a row has no continuous ones, integers are amounts
        # too.
        has_continuous = np.bincount(rows, ~problem.integer[columns], height) > 0
        self._switches = np.where(has_continuous[rows], problem.integer[columns], binary[columns])
        units = np.zeros(height)
        np.maximum.at(units, rows[~self._switches], abs(matrix.data[~self._switches]))
        # Rows with leeway only measure the plan: a fixed charge in an objective opens nothing.
        units[np.broadcast_to(problem.leeway, height) > 0] = 0
        self._grain = np.where(units > 0, units * self._small_amount(units), np.inf)
        """A small amount, in each row's own units."""

    def _small_amount(self, units: Floats) -> float:
        problem, width, switches = self._problem, self._problem.width, self._switches
        rows, entries = problem.matrix.indices, problem.matrix.data
        per_unit = 1 / np.where(units > 0, units, np.nan)
        lower, upper = problem.lower[width:], problem.upper[width:]
        sides = []
        for limits in (lower, upper):
            # In  x + M y <= M - 12  the amount is 12.
            sizes = abs(limits)
            np.minimum.at(sizes, rows[switches], abs(limits[rows] - entries)[switches])
            sides.append(sizes * per_unit)
        # In  x = 40 y  the amount is 40.
        stated = (abs(entries) * per_unit[rows])[switches & (lower == upper)[rows]]
        measured = np.unique(problem.entry_columns[~switches & (units > 0)[rows]])
        quartiles = []
        for amounts in (np.concatenate([*sides, stated]), abs(np.r_[problem.lower[measured], problem.upper[measured]])):
            if len(amounts := amounts[np.isfinite(amounts) & (amounts > 0)]):
                quartiles.append(float(np.quantile(amounts, 0.25, method="lower")))
        return min(quartiles, default=1.0)

    def ratios(self, entries: Floats) -> Floats:
        """Of each entry, of this problem's matrix or of a tightened one."""
        return np.asarray(self._switches * abs(entries) / self._grain[self._problem.matrix.indices])

    def tightened(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> Problem:
        """The problem within `lower` and `upper`, with its big Ms cut to suit the implied bounds `least` and `most`."""
        problem, width = self._problem, self._problem.width
        rows, columns, height = problem.matrix.indices, problem.entry_columns, problem.matrix.shape[0]
        entries, lower, upper = problem.matrix.data.copy(), lower.copy(), upper.copy()
        lower[:width][problem.integer], upper[:width][problem.integer] = least[problem.integer], most[problem.integer]
        big = self.ratios(entries) > RISKY / 10
        for sign, limits, opposite in ((1, upper[width:], lower[width:]), (-1, lower[width:], upper[width:])):
            if not (chosen := big & (np.isfinite(limits) & np.isinf(opposite))[rows]).any():
                continue
            # The end of each variable's range that strains the row most.
            straining = np.where(sign * entries > 0, most[columns], least[columns]) * (entries != 0)
            with np.errstate(invalid="ignore"):
                excess = sign * (np.bincount(rows, entries * straining, height) - limits)
            needed = np.maximum(1.01 * excess, self._grain)[rows]
            cut = np.flatnonzero(chosen & (abs(entries) > 2 * needed))
            shorter = np.sign(entries[cut]) * needed[cut]
            limits -= np.bincount(rows[cut], entries[cut] * straining[cut], height)
            limits += np.bincount(rows[cut], shorter * straining[cut], height)
            entries[cut] = shorter
        matrix = sparse.csc_array((entries, rows, problem.matrix.indptr), problem.matrix.shape)
        return replace(problem, matrix=matrix, lower=lower, upper=upper)
