"""Shapes: from a choice such as `exponential[s=2]` to a checked curve, and the distances at which it changes its bend.

A curve f gives the membership at a distance d, which runs from 0 at the best end to 1 at the worst. The engine bounds
f by chords where it is convex and by tangents where it is concave, so it must know where one gives way to the other.
A shape may state those inflections. Otherwise they are read off the signs of f's second differences on a fine grid.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, overload

import numpy as np

from fmolp.errors import InputError, at
from fmolp.model.arrays import Floats
from fmolp.model.spec import parse_spec
from fmolp.plugins.registry import Shape, find
from fmolp.plugins.requests import arguments_for

SAMPLES = 4096
"""The number of equal steps at which a curve is checked."""
_ROUNDING = 1e-13
MOST_INFLECTIONS = 64
# A smooth curve falls by next to nothing over a step of 2**-60, even where it starts as steeply as a cube root.
_HALVINGS, _JUMP = 48, 1e-4


@dataclass(frozen=True, eq=False)
class Curve:
    """A shape with its options filled in."""

    label: str
    plugin: Shape
    arguments: Mapping[str, Any]

    @overload
    def __call__(self, distance: float) -> float: ...

    @overload
    def __call__(self, distance: Floats) -> Floats: ...

    def __call__(self, distance: float | Floats) -> float | Floats:
        """The membership at a distance, or at each of several. A distance outside 0..1 counts as the nearer end."""
        levels = self._raw(np.clip(np.atleast_1d(distance), 0.0, 1.0)).clip(0, 1)
        return levels if np.ndim(distance) else float(levels[0])

    def _raw(self, distances: Floats) -> Floats:
        with at(f"shape {self.label!r}"):
            with self.plugin.blamed():
                levels = [self.plugin.function(distance, **self.arguments) for distance in distances.tolist()]
            for distance, level in zip(distances.tolist(), levels, strict=True):
                if type(level) is not float and not isinstance(np.asarray(level)[()], Real):
                    raise InputError(
                        f"it must return one number, but at the distance {distance:.6g} it gives {level!r}"
                    )
        return np.array(levels, float)

    @cached_property
    def _samples(self) -> tuple[Floats, Floats]:
        distances = np.linspace(0, 1, (16 if self.plugin.built_in else SAMPLES) + 1)
        return distances, self._raw(distances)

    @cached_property
    def straight(self) -> bool:
        """Whether it is the line from 1 to 0, and so bends nothing."""
        distances, levels = self._samples
        return bool(abs(levels - (1 - distances)).max() <= _ROUNDING)

    @cached_property
    def inflections(self) -> tuple[float, ...]:
        """Distances between which the curve is either concave or convex."""
        if self.plugin.inflections is not None:
            return self.plugin.inflections
        return inflections_of(*self._samples, _ROUNDING)

    def check(self) -> None:
        distances, levels = self._samples
        with at(f"shape {self.label!r}"):
            for index in np.flatnonzero(~((levels >= -_ROUNDING) & (levels <= 1 + _ROUNDING))):
                raise InputError(
                    f"it must stay within 0..1, but is {levels[index]:.6g} at the distance {distances[index]:.6g}"
                )
            for index in np.flatnonzero(np.diff(levels) > _ROUNDING):
                raise InputError(
                    f"it rises after the distance {distances[index]:.6g}, and a shape never may: "
                    "the distance is 0 at the best end and 1 at the worst"
                )
            if len(self.inflections) > MOST_INFLECTIONS:
                raise InputError(
                    f"it turns between concave and convex more than {MOST_INFLECTIONS} times; state a table"
                )
            if not self.plugin.built_in and (jump := jump_in(self, distances, levels)) is not None:
                raise InputError(f"it jumps at the distance {jump:.6g}, and a shape must be continuous")


def inflections_of(distances: Floats, levels: Floats, rounding: float) -> tuple[float, ...]:
    """Where the second differences of a curve's samples change their sign."""
    bends = np.diff(levels, 2)
    (bent,) = np.nonzero(abs(bends) > rounding)
    (turns,) = np.nonzero(np.diff(np.sign(bends[bent])))
    # Bend i is centred on sample i + 1. The turn lies between two bends of opposite signs.
    return tuple(((distances[bent[turns] + 1] + distances[bent[turns + 1] + 1]) / 2).tolist())


def jump_in(curve: Callable[[float], float], distances: Floats, levels: Floats) -> float | None:
    """Halves the steepest step again and again. At a jump the change stays, and no optimum need exist."""
    steepest = int(abs(np.diff(levels)).argmax())
    left, right = distances[steepest : steepest + 2].tolist()
    for _ in range(_HALVINGS):
        middle = (left + right) / 2
        first_half = abs(curve(left) - curve(middle)) >= abs(curve(middle) - curve(right))
        left, right = (left, middle) if first_half else (middle, right)
    return float(left) if abs(curve(left) - curve(right)) > _JUMP else None


def shape_for(text: str) -> Curve:
    """Raises InputError for an unknown name, a bad option, or a curve that is no shape."""
    spec = parse_spec(text)
    plugin = find(Shape, spec.name)
    with at(f"shape {text!r}"):
        curve = Curve(text.strip(), plugin, arguments_for(plugin, spec))
    curve.check()
    return curve
