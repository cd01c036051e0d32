"""Triangular and trapezoidal fuzzy numbers. Each is stored as four corners; a triangle repeats its peak."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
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


class Traced(tuple[float, float, float, float]):
    """A multiple of a number that was written once and may stand in several places, so that it is drawn once."""

    source: int
    """Stands for that number, and is negative for a negative multiple."""


def traced(number: Corners, source: int | str) -> Corners:
    """A text is any that tells the written number from the others. A `source` of 0 is none."""
    if isinstance(source, str):
        source = 1 + int.from_bytes(hashlib.blake2b(source.encode(errors="replace"), digest_size=7).digest(), "little")
    if source:
        number = Traced(number)
        number.source = source
    return number


def source_of(number: object) -> int:
    return getattr(number, "source", 0)


def times(number: Corners, factor: float) -> Corners:
    a, b, c, d = (factor * corner for corner in number)
    return traced((a, b, c, d), source_of(number)) if factor >= 0 else traced((d, c, b, a), -source_of(number))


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
    sources: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    """As in `Traced`. Where none are given, all are 0."""

    def __post_init__(self) -> None:
        order = np.lexsort((self.columns, self.rows))
        object.__setattr__(self, "rows", frozen(np.asarray(self.rows)[order], np.intp))
        object.__setattr__(self, "columns", frozen(np.asarray(self.columns)[order], np.intp))
        object.__setattr__(self, "corners", frozen(np.reshape(self.corners, (-1, 4))[order]))
        sources = np.asarray(self.sources)[order] if len(self.sources) else np.zeros(len(order))
        object.__setattr__(self, "sources", frozen(sources, np.int64))

    @classmethod
    def of(cls, terms: Sequence[tuple[int, int, Corners]]) -> "FuzzyTerms":
        if not terms:
            return cls()
        rows, columns, numbers = zip(*terms, strict=True)
        return cls(np.array(rows), np.array(columns), np.array(numbers), np.array(list(map(source_of, numbers))))

    @classmethod
    def joined(cls, *parts: "FuzzyTerms") -> "FuzzyTerms":
        return cls(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(cls)))

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, chosen: Mask) -> "FuzzyTerms":
        return self if chosen.all() else FuzzyTerms(*(getattr(self, own.name)[chosen] for own in fields(self)))

    def numbers(self, these: slice = slice(None)) -> list[Corners]:
        return list(map(traced, map(tuple, self.corners[these].tolist()), self.sources[these].tolist()))

    def by_row(self) -> dict[int, list[tuple[int, Corners]]]:
        grouped: dict[int, list[tuple[int, Corners]]] = {}
        for row, column, number in zip(self.rows.tolist(), self.columns.tolist(), self.numbers(), strict=True):
            grouped.setdefault(row, []).append((column, number))
        return grouped
