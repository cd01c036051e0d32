"""Bounds on a curve f(d), 0 <= d <= 1, that are piecewise linear and tighten where they are needed.

The breakpoints include f's inflections, so between two of them f is concave or convex. Where it is concave it lies
under its tangents and over its chord; where it is convex, the other way round. A program over these bounds is a
relaxation of the program over f, and its optimum bounds the true one. So:

1. Solve over the bounds.
2. If they meet f where the answer lands, that answer is feasible and optimal for f itself.
3. Otherwise add breakpoints there, and solve again.
"""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fmolp.plugins.curves import ScaledFunction
from fmolp.plugins.shapes import Curve
from fmolp.tolerances import CLOSEST_BREAKPOINTS, CURVE_MET, SAME_SLOPE, SLOPE_ERROR

Points = list[tuple[float, float]]

# A tangent costs only a row, so a concave segment is cut into this many. A chord costs a binary.
_CUTS = 8
_MIRROR_SAMPLES = 1025


class Envelope:
    def __init__(self, curve: Curve | ScaledFunction) -> None:
        self.curve = curve
        self._breakpoints = [0.0, *curve.inflections, 1.0]
        self._pieces = list(pairwise(self._breakpoints))
        self._bulges = [curve((a + b) / 2) - (curve(a) + curve(b)) / 2 for a, b in self._pieces]
        """Above 0 where a piece is concave, and below where it is convex."""

    def above(self) -> Points:
        """The corners of a line that is nowhere under the curve, from distance 0 to 1."""
        return self.bound(1)

    def below(self) -> Points:
        return self.bound(-1)

    def falls(self) -> tuple[float, float]:
        """The least and the greatest rate at which the curve falls. Each is at an end of some piece."""
        starts = np.ravel([(start, end - CLOSEST_BREAKPOINTS) for start, end in self._pieces])
        rates = (self.curve(starts) - self.curve(starts + CLOSEST_BREAKPOINTS)) / CLOSEST_BREAKPOINTS
        return max(float(rates.min()) * (1 - SLOPE_ERROR) - SAME_SLOPE, 0.0), 1.01 * float(rates.max())

    def mirrors(self, other: "Envelope") -> bool:
        """Whether f(d) + g(1 - d) is the same for every d, as it is for two hyperbolic curves."""
        distances = np.linspace(0, 1, _MIRROR_SAMPLES)
        return bool(np.ptp(self.curve(distances) + other.curve(1 - distances)) <= CURVE_MET / 100)

    def refine(self, distance: float, directions: Sequence[int]) -> bool:
        """Add breakpoints around a distance at which the bound above (1) or below (-1) is loose. False if none is."""
        bounds = list(map(self.bound, directions))
        heights = [np.interp(distance, line[:, 0], line[:, 1]) for line in map(np.array, bounds)]
        if all(abs(height - self.curve(distance)) <= CURVE_MET for height in heights):
            return False
        after = min(max(bisect(self._breakpoints, distance), 1), len(self._breakpoints) - 1)
        start, end = self._breakpoints[after - 1 : after + 1]
        near, far = sorted((start, end), key=lambda breakpoint: abs(distance - breakpoint))
        bulge = self._bulges[bisect(self.curve.inflections, (start + end) / 2)]
        places = [distance]
        if all(direction * bulge > 0 for direction in directions):  # only tangents are in use
            places += np.linspace(start, end, _CUTS + 1).tolist()
        elif abs(distance - near) < (end - start) / _CUTS:
            places.append(near + (far - near) / 4)  # else answers would creep along one long chord
        return sum(self._add(place) for place in places) > 0

    def _add(self, distance: float) -> bool:
        if not 0 < distance < 1 or min(abs(distance - other) for other in self._breakpoints) < CLOSEST_BREAKPOINTS:
            return False
        self._breakpoints.insert(bisect(self._breakpoints, distance), distance)
        return True

    def bound(self, direction: int) -> Points:
        curve, corners = self.curve, [(0.0, self.curve(0.0))]
        for (start, end), bulge in zip(self._pieces, self._bulges, strict=True):
            points = [(distance, curve(distance)) for distance in self._breakpoints if start <= distance <= end]
            corners += [*self._tangent_corners(points, direction), points[-1]] if direction * bulge > 0 else points[1:]
        return _without_straight_corners(corners)

    def _tangent_corners(self, points: Points, direction: int) -> Points:
        """Where the tangents at neighbouring breakpoints of one piece cross."""
        start, end = points[0][0], points[-1][0]
        steps = [
            (max(distance - CLOSEST_BREAKPOINTS, start), min(distance + CLOSEST_BREAKPOINTS, end))
            for distance, _ in points
        ]
        slopes = [(self.curve(right) - self.curve(left)) / (right - left) for left, right in steps]
        corners = []
        for ((a, at_a), slope_a), ((b, at_b), slope_b) in pairwise(zip(points, slopes, strict=True)):
            if direction * (slope_a - slope_b) > SAME_SLOPE:
                crossing = a + (at_b - at_a - slope_b * (b - a)) / (slope_a - slope_b)
                if a < crossing < b:
                    corners.append((crossing, at_a + slope_a * (crossing - a)))
            corners.append((b, at_b))
        return corners[:-1]


def _without_straight_corners(corners: Points) -> Points:
    """A corner that lies on the line between its neighbours, as a tangent's own point does, is no corner."""
    kept = corners[:1]
    for (distance, level), (after, next_level) in pairwise(corners[1:]):
        before, last_level = kept[-1]
        on_line = last_level + (next_level - last_level) * (distance - before) / (after - before)
        if abs(level - on_line) > CURVE_MET / 100:
            kept.append((distance, level))
    return [*kept, corners[-1]]
