"""Triangular and trapezoidal fuzzy numbers. Each is stored as four corners; a triangle repeats its peak."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices, Mask, frozen

Corners = tuple[float, float, float, float]

# The column of a fuzzy term that multiplies no variable: a row's right-hand side, or an objective's constant.
CONSTANT = -1

HEIGHT = "the figure after the semicolon looks like a height, and heights are not read; give the corners alone"
_CORNER_NAMES = {3: ("low", "likely", "high"), 4: ("low", "likely1", "likely2", "high")}


def has_height(separators: str) -> bool:
    """Whether those between the parts of a fuzzy number are as in the generalised `(a, b, c; height)`."""
    return separators in (",,;", ",,,;")


def corners(values: Sequence[float]) -> Corners:
    if len(values) not in _CORNER_NAMES:
        raise InputError(
            f"a fuzzy number is (low, likely, high) or (low, likely1, likely2, high), but this has {len(values)} parts"
        )
    if not all(map(math.isfinite, values)):
        raise InputError("a fuzzy number must be finite, not NaN or infinity")
    for (name, value), (next_name, next_value) in pairwise(zip(_CORNER_NAMES[len(values)], values, strict=True)):
        if value > next_value:
            raise InputError(f"{name} ({value:.12g}) is above {next_name} ({next_value:.12g})")
    return (values[0], values[1], values[-2], values[-1])


def times(number: Corners, factor: float) -> Corners:
    a, b, c, d = (factor * corner for corner in number)
    return (a, b, c, d) if factor >= 0 else (d, c, b, a)


@dataclass(frozen=True)
class Fuzzy:
    """A fuzzy number in its place, as a rule sees it. For a vectorised rule, each corner is an array."""

    low: Any
    likely1: Any
    likely2: Any
    high: Any
    adverse: int = 0
    """1 where a higher value tightens its row or worsens its objective, and -1 where a lower one does.

    It is 0 in an equality and in a `near` objective.
    """
    in_objective: bool = False

    @property
    def likely(self) -> Any:
        """The middle of the core."""
        return (self.likely1 + self.likely2) / 2

    def cut(self, alpha: float) -> tuple[Any, Any]:
        """The least and the greatest value whose membership is alpha or more."""
        return self.low + alpha * (self.likely1 - self.low), self.high - alpha * (self.high - self.likely2)


@dataclass(frozen=True, eq=False)
class FuzzyTerms:
    """The fuzzy entries of a matrix. Each is added to whatever crisp entry stands in its place."""

    rows: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    columns: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    corners: Floats = field(default_factory=lambda: np.empty((0, 4)))

    def __post_init__(self) -> None:
        order = np.lexsort((self.columns, self.rows))
        object.__setattr__(self, "rows", frozen(np.asarray(self.rows)[order], np.intp))
        object.__setattr__(self, "columns", frozen(np.asarray(self.columns)[order], np.intp))
        object.__setattr__(self, "corners", frozen(np.reshape(self.corners, (-1, 4))[order]))

    @classmethod
    def of(cls, terms: Sequence[tuple[int, int, Corners]]) -> "FuzzyTerms":
        return cls(*map(np.array, zip(*terms, strict=True))) if terms else cls()

    @classmethod
    def joined(cls, *parts: "FuzzyTerms") -> "FuzzyTerms":
        return cls(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("rows", "columns", "corners"))
        )

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, chosen: Mask) -> "FuzzyTerms":
        return self if chosen.all() else FuzzyTerms(self.rows[chosen], self.columns[chosen], self.corners[chosen])

    def by_row(self) -> dict[int, list[tuple[int, Corners]]]:
        grouped: dict[int, list[tuple[int, Corners]]] = {}
        for row, column, number in zip(self.rows.tolist(), self.columns.tolist(), self.corners.tolist(), strict=True):
            grouped.setdefault(row, []).append((column, tuple(number)))
        return grouped
