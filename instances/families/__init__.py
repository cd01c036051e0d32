"""Families of synthetic instances. Each is a folder with `model.toml` and `generate.py`, which makes its tables.

`generate.py` has `SIZES`, the arguments for `small`, `medium` and `large`, and `generate(stream, **arguments)`, which
returns `Data`. To build on a model that is kept elsewhere, it names that file as `BASE`.

A family, a size and a seed must give the same instance on every machine and in every release. So a
generator draws only from its `Stream`, calls no solver, and keeps to arithmetic whose every bit IEEE 754 fixes:
+, -, *, /, `math.sqrt`, `math.fsum` and `round`. The built-in `sum` of floats changed in Python 3.12.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Place = tuple[float, float]


class Triangle(NamedTuple):
    """In a table it fills three columns, such as demand_low, demand_likely and demand_high."""

    low: float
    likely: float
    high: float

    @property
    def least(self) -> float:
        """The least crisp value that the default rule gives it at any alpha."""
        return (self.low + 5 * self.likely) / 6

    @property
    def most(self) -> float:
        return (5 * self.likely + self.high) / 6


@dataclass(frozen=True)
class Data:
    tables: dict[str, list[dict[str, Any]]]
    """Each table's rows."""
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The figures in the model that depend on the data, by section, as in {"objectives.cost": {"goal": 9000}}."""


class Stream:
    """Python promises the same numbers from `random()` in every version, and from none of its other methods."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._random = random.Random(seed).random

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._random()

    def whole(self, low: int, high: int) -> int:
        """Both ends included."""
        return low + int((high - low + 1) * self._random())

    def place(self, width: float, height: float) -> Place:
        return self.uniform(0, width), self.uniform(0, height)

    def triangle(self, likely: float, digits: int = 0, below: float = 0.15, above: float = 0.25) -> Triangle:
        """An estimate that may be out by up to these shares, and by at least a third of them."""
        low, high = likely * (1 - self.uniform(below / 3, below)), likely * (1 + self.uniform(above / 3, above))
        return Triangle(round(low, digits), round(likely, digits), round(high, digits))


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def road_km(start: Place, end: Place) -> float:
    """A quarter longer than the straight line, and never under 10."""
    east, north = end[0] - start[0], end[1] - start[1]
    return round(10 + 1.25 * math.sqrt(east * east + north * north), 1)


def membership(best: float, worst: float, levels: Sequence[float]) -> list[list[float]]:
    """A table with these levels at equal steps from one whole figure to another."""
    step = math.ceil((worst - math.floor(best)) / (len(levels) - 1))
    return [[math.floor(best) + number * step, level] for number, level in enumerate(levels)]
