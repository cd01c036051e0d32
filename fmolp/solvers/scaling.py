"""Scale factors for costs, rows and columns. All are powers of two, so scaling itself rounds nothing.

A solver's tolerances are absolute, about 1e-7, so its figures should be near 1. Rows and columns are scaled in turn so
that the least and the greatest entry of each lie equally far from 1 (geometric scaling). Entries that say nothing of
units are left out of that: residues of rounding, and big Ms.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Mask, Matrix

_BENIGN_ENTRIES = (1e-4, 1e4)
_BENIGN_BOUNDS = (1e-1, 1e6)
# An entry this far below the largest of both its row and its column.
_RESIDUE = 1e-6


def power_of_two(values: ArrayLike) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(values))))


def cost_factor(cost: Floats) -> float:
    """Lifts costs until real reduced costs stand far above the 1e-7 tolerance, and rounding errors stay far below."""
    sizes = cost if cost.all() else cost[cost != 0]
    if not len(sizes):
        return 1.0
    typical, largest = np.exp(np.log(abs(sizes[:: len(sizes) // 2000 + 1])).mean()), max(sizes.max(), -sizes.min())
    return float(power_of_two(min(max(1e2 * largest / typical, 1e3), 1e6) / largest))


def _middles(groups: Indices, logs: Floats, count: int) -> Floats:
    """Halfway between the least and the greatest of each group; NaN for an empty one."""
    least, greatest = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(least, groups, logs)
    np.fmax.at(greatest, groups, logs)
    return np.asarray((least + greatest) / 2)


def _greatest(groups: Indices, logs: Floats, count: int) -> Floats:
    greatest = np.full(count, -np.inf)
    np.maximum.at(greatest, groups, logs)
    return greatest


def typical_sizes(matrix: Matrix) -> Floats:
    """A typical entry of each CSR row: the median, which neither a penalty nor a residue of rounding can move."""
    sizes, starts, ends = abs(matrix.data), matrix.indptr[:-1], matrix.indptr[1:]
    middles = np.zeros(len(starts))
    for row, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        if end > start:
            own = np.partition(sizes[start:end], [(end - start - 1) // 2, -1])
            middles[row] = max(own[(end - start - 1) // 2], own[-1] / 2**30)
    return power_of_two(np.where(middles > 0, middles, 1))


def _telling(matrix: Matrix, costs: Matrix, integer: Mask) -> tuple[Indices, Indices, Floats]:
    """The rows, columns and logarithms of the entries that say something about units."""
    height, width = matrix.shape
    entries = sparse.vstack([matrix, sparse.diags_array(1 / typical_sizes(costs)) @ costs], format="coo")
    entries.eliminate_zeros()
    rows, columns, logs = entries.row, entries.col, np.log2(abs(entries.data))
    around = np.minimum(_greatest(rows, logs, entries.shape[0])[rows], _greatest(columns, logs, width)[columns])
    residue = logs < around + np.log2(_RESIDUE)
    # A big M is no unit: a row that is shrunk to suit it stops holding its continuous variables.
    continuous = _greatest(rows, np.where(integer[columns], -np.inf, logs), entries.shape[0])[rows]
    low, high = np.log2(_BENIGN_ENTRIES)
    big_m = integer[columns] & (logs > high) & (low <= continuous) & (continuous <= high)
    kept = (rows < height) & ~residue & ~big_m
    return rows[kept], columns[kept], logs[kept]


def model_scales(matrix: Matrix, costs: Matrix, lower: Floats, upper: Floats, integer: Mask) -> tuple[Floats, Floats]:
    """Factors for a model's rows, and units for its columns. A model in everyday units is left as it is."""
    height, width = matrix.shape
    rows, columns = np.zeros(height), np.zeros(width)

    def odd(sizes: Floats) -> bool:
        return len(sizes) > 0 and (sizes.min() < _BENIGN_ENTRIES[0] or sizes.max() > _BENIGN_ENTRIES[1])

    if odd(abs(matrix.data)):
        in_row, in_column, logs = _telling(matrix, costs, integer)
        for _ in range(6 * odd(np.exp2(logs))):
            rows = -np.nan_to_num(_middles(in_row, logs + columns[in_column], height))
            columns = np.where(integer, 0, -np.nan_to_num(_middles(in_column, logs + rows[in_row], width)))
    bounds = abs(np.concatenate([lower, upper]) * np.tile(np.exp2(np.concatenate([-columns, rows])), 2))
    # Right-hand sides tell a plan's size better than column bounds, which are often a stand-in for infinity.
    real = np.isfinite(bounds) & (bounds > 0)
    sides = real & np.tile(np.arange(width + height) >= width, 2)
    if real.any() and not integer.any():
        typical = float(np.quantile(bounds[sides if sides.any() else real], 0.5, method="lower"))
        if not _BENIGN_BOUNDS[0] <= typical <= _BENIGN_BOUNDS[1]:
            # Shrinking stops where the smallest bound reaches 1: the large ones may just be loose.
            shrunk = np.clip(bounds[real].min(), 1, typical / 1e4)
            # Growing stops where the large ones reach 1e4: the small ones may just stand for 0.
            grown = np.clip(np.quantile(bounds[sides if sides.any() else real], 0.9, method="lower") / 1e4, typical, 1)
            change = np.log2(grown if typical < 1 else shrunk)
            rows, columns = rows - change, columns + change
    return np.exp2(np.round(rows)), np.exp2(np.round(columns))


def program_scales(matrix: Matrix, anchored: Mask) -> tuple[Floats, Floats]:
    """Factors for a program's rows, and units for its columns, spread outwards from the columns known to be near 1."""
    height, width = matrix.shape
    entries = sparse.coo_array(matrix)
    logs = np.log2(abs(entries.data))
    columns = np.where(anchored, 0, np.nan)
    while True:
        scaled = logs + columns[entries.col]
        rows = _middles(entries.row, scaled, height)
        reached = np.where(np.isnan(columns), _middles(entries.col, rows[entries.row] - logs, width), columns)
        if np.isnan(reached).sum() == np.isnan(columns).sum():
            break
        columns = reached
    columns = np.round(np.nan_to_num(columns))
    scaled = logs + columns[entries.col]
    greatest = _greatest(entries.row, scaled, height)
    rows = np.nan_to_num(np.maximum(_middles(entries.row, scaled, height), greatest - 16))
    return np.exp2(-np.round(rows)), np.exp2(columns)
