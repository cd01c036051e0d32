"""Scale factors. All are powers of two, so scaling itself rounds nothing."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Mask, Matrix

_BENIGN_ENTRIES = (1e-4, 1e4)
_BENIGN_BOUNDS = (1e-1, 1e6)


def power_of_two(values: ArrayLike) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(values))))


def cost_factor(cost: Floats) -> float:
    """Lifts costs until real reduced costs stand far above the 1e-7 tolerance, and rounding errors stay far below."""
    sizes = abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    typical = np.exp(np.log(sizes[:: len(sizes) // 2000 + 1]).mean())
    return float(power_of_two(np.clip(1e2 * sizes.max() / typical, 1e3, 1e6) / sizes.max()))


def _middles(groups: Indices, logs: Floats, count: int) -> Floats:
    """Halfway between the least and the greatest of each group; NaN for an empty one."""
    least, greatest = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(least, groups, logs)
    np.fmax.at(greatest, groups, logs)
    return np.asarray((least + greatest) / 2)


def model_scales(matrix: Matrix, lower: Floats, upper: Floats, integer: Mask) -> tuple[Floats, Floats]:
    """Factors for a model's rows, and units for its columns. A model in everyday units is left as it is."""
    height, width = matrix.shape
    rows, columns = np.zeros(height), np.zeros(width)
    sizes = abs(matrix.data)
    if len(sizes) and (sizes.min() < _BENIGN_ENTRIES[0] or sizes.max() > _BENIGN_ENTRIES[1]):
        entries = matrix.tocoo()
        logs = np.log2(abs(entries.data))
        for _ in range(6):
            rows = -np.nan_to_num(_middles(entries.row, logs + columns[entries.col], height))
            columns = np.where(integer, 0, -np.nan_to_num(_middles(entries.col, logs + rows[entries.row], width)))
    bounds = abs(np.concatenate([lower, upper]) * np.tile(np.exp2(np.concatenate([-columns, rows])), 2))
    # Right-hand sides tell a plan's size better than column bounds, which are often a stand-in for infinity.
    real = np.isfinite(bounds) & (bounds > 0)
    sides = real & np.tile(np.arange(width + height) >= width, 2)
    if real.any() and not integer.any():
        typical = float(np.quantile(bounds[sides if sides.any() else real], 0.5, method="lower"))
        if not _BENIGN_BOUNDS[0] <= typical <= _BENIGN_BOUNDS[1]:
            change = np.log2(typical / (1 if typical < 1 else 1e4))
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
    greatest = np.full(height, -np.inf)
    np.maximum.at(greatest, entries.row, scaled)
    rows = np.nan_to_num(np.maximum(_middles(entries.row, scaled, height), greatest - 16))
    return np.exp2(-np.round(rows)), np.exp2(columns)
