"""Piecewise linear memberships."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, overload

import numpy as np

from fmolp.errors import InputError
from fmolp.model.arrays import Floats

Sense = Literal["min", "max", "near"]


class HannanForm(NamedTuple):
    """mu(z) = sum of a[e] |z - breakpoints[e]|, plus b z + c."""

    breakpoints: tuple[float, ...]
    a: tuple[float, ...]
    b: float
    c: float


@dataclass(frozen=True, init=False)
class Membership:
    """A table of (objective value, membership), in any order.

    It runs monotonically between 1 and 0; or, for a `near` objective, it rises from 0 to 1 and falls to 0 again.
    """

    points: tuple[tuple[float, float], ...]

    def __init__(self, points: Iterable[Sequence[float]]) -> None:
        try:
            table = sorted((float(value), float(level)) for value, level in points)
        except (TypeError, ValueError):
            raise InputError("a membership is a list of [value, membership] pairs") from None
        _check(table)
        object.__setattr__(self, "points", tuple(table))

    @property
    def sense(self) -> Sense:
        """The sense of the objectives that this table suits."""
        if self.points[0][1] == 1:
            return "min"
        return "max" if self.points[-1][1] == 1 else "near"

    @property
    def peak(self) -> tuple[float, float]:
        """The least and the greatest value in the table whose membership is 1."""
        full = [value for value, level in self.points if level == 1]
        return full[0], full[-1]

    def sides(self) -> list["Membership"]:
        """A two-sided table as its rising side and its falling side; any other as itself."""
        if self.sense != "near":
            return [self]
        first, last = self.peak
        rising = Membership(point for point in self.points if point[0] <= first)
        return [rising, Membership(point for point in self.points if point[0] >= last)]

    @property
    def best(self) -> float:
        """The end of a one-sided table at membership 1."""
        return self.points[self._best_end()][0]

    @property
    def worst(self) -> float:
        """The end of a one-sided table at membership 0."""
        return self.points[-1 - self._best_end()][0]

    @property
    def aspiration(self) -> float:
        """The least demanding value of a one-sided table whose membership is 1."""
        return self.peak[-1 - self._best_end()]

    def _best_end(self) -> int:
        if self.sense == "near":
            raise ValueError("a two-sided membership has two worst ends and a peak: ask each of its sides()")
        return 0 if self.sense == "min" else -1

    @property
    def concave(self) -> bool:
        slopes = self._slopes()
        rounding = 1e-12 * max(map(abs, slopes))
        return all(after <= before + rounding for before, after in pairwise(slopes))

    @overload
    def __call__(self, value: float) -> float: ...

    @overload
    def __call__(self, value: Sequence[float] | Floats) -> Floats: ...

    def __call__(self, value: float | Sequence[float] | Floats) -> float | Floats:
        """The membership of an objective value, or of each of several, clipped to 0..1."""
        values, levels = zip(*self.points, strict=True)
        found = np.interp(value, values, levels)
        return np.asarray(found) if np.ndim(found) else float(found)

    def hannan(self) -> HannanForm:
        """Hannan's coefficients. The form equals the table between its ends, and extends the end segments beyond."""
        slopes = self._slopes()
        first = self.points[0][1] - slopes[0] * self.points[0][0]
        last = self.points[-1][1] - slopes[-1] * self.points[-1][0]
        return HannanForm(
            breakpoints=tuple(value for value, _ in self.points[1:-1]),
            a=tuple((after - before) / 2 for before, after in pairwise(slopes)),
            b=(slopes[0] + slopes[-1]) / 2,
            c=(first + last) / 2,
        )

    def _slopes(self) -> list[float]:
        return [(m2 - m1) / (z2 - z1) for (z1, m1), (z2, m2) in pairwise(self.points)]


def _check(table: list[tuple[float, float]]) -> None:
    if len(table) < 2:
        raise InputError("a membership needs at least two points, one at 1 and one at 0")
    for value, level in table:
        if not (math.isfinite(value) and math.isfinite(level)):
            raise InputError("a membership's figures must be finite, not NaN or infinity")
        if not 0 <= level <= 1:
            raise InputError(f"the membership at {value:.12g} is {level:g}, outside 0..1")
    levels = [level for _, level in table]
    if levels[0] == levels[-1] == 0 and 1 in levels:
        top = levels.index(1)
        _check_side(table[: top + 1])
        _check_side(table[top:])
    elif levels[0] == levels[-1] == 0 < max(levels):
        raise InputError(f"a membership that rises and falls must reach 1, but its peak is {max(levels):g}")
    else:
        _check_side(table)


def _check_side(table: list[tuple[float, float]]) -> None:
    direction = table[-1][1] - table[0][1]
    for (value, level), (next_value, next_level) in pairwise(table):
        if value == next_value:
            raise InputError(f"the membership lists the value {value:.12g} twice")
        if next_level != level and (next_level - level) * direction <= 0:
            raise InputError(
                f"the membership is not monotone: it goes from {level:g} at {value:.12g} "
                f"to {next_level:g} at {next_value:.12g}"
            )
    if abs(direction) != 1:
        raise InputError(
            f"a membership must run between 1 and 0, but its ends are {table[0][1]:g} and {table[-1][1]:g}"
        )
