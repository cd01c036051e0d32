"""The rows that tie a membership's column mu to the outcomes.

A membership has one *side*, or for a two-sided goal two. Each is a function f that falls as its scaled outcome y rises,
and is level before its first point. Where the program only ever gains from a higher mu, the rows say mu <= f(y) for
each side: an LP if f is concave, with a binary at each convex corner if it is not. Otherwise they say mu = f(y), with a
binary at every corner. For a curved f, the bounds of its Envelope stand in.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from fmolp.engine.memberships.envelope import Envelope, Points
from fmolp.model.arrays import Floats
from fmolp.model.membership import Membership
from fmolp.search.scaled_program import ProgramBuilder
from fmolp.tolerances import LEVEL_SEGMENT, ROUNDING


@dataclass(frozen=True)
class Side:
    outcome: int
    table: Membership
    """Over the scaled outcome. Where it is bent, only its two ends count."""
    envelope: Envelope | None = None
    suffix: str = ""

    def distance(self, outcomes: Floats) -> float:
        return float((outcomes[self.outcome] - self.table.best) / (self.table.worst - self.table.best))

    def level(self, distance: float) -> float:
        """Beyond the worst end it goes on falling, so that a plan there is seen to break the membership's bound."""
        table = self.table
        within = self.envelope.curve(distance) if self.envelope else table(self._outcome_at(distance))
        return within - max(distance - 1, 0.0)

    def above(self) -> Points:
        return self._placed(self.envelope.above()) if self.envelope else list(self.table.points)

    def below(self) -> Points:
        return self._placed(self.envelope.below()) if self.envelope else list(self.table.points)

    def _placed(self, points: Points) -> Points:
        return [(self._outcome_at(distance), level) for distance, level in points]

    def _outcome_at(self, distance: float) -> float:
        return self.table.best + distance * (self.table.worst - self.table.best)


def measure(sides: list[Side], outcomes: Floats) -> float:
    """The membership at a plan's scaled outcomes; or a method's own curve, at the values of the program's columns."""
    return min(side.level(side.distance(outcomes)) for side in sides)


def add_bound(builder: ProgramBuilder, column: int, side: Side) -> None:
    """mu <= f(y), and y no further than f's worst end unless mu may be negative."""
    name, points = builder.names[column] + side.suffix, side.above()
    slopes, convex = _slopes_and_convex_corners(points)
    if convex:
        drops = _add_segments(builder, name, side.outcome, points, convex, exact=False)
        builder.row(f"{name}_height", {column: 1, **drops}, upper=points[0][1])
    elif side.envelope is None:
        _add_hannan(builder, name, column, side.outcome, side.table)
    else:
        _add_tangents(builder, name, {column: 1.0}, side.outcome, points, [min(slope, 0.0) for slope in slopes])
        builder.row(f"{name}_end", {side.outcome: 1}, upper=points[-1][0])


def add_curve(builder: ProgramBuilder, column: int, side: Side, direction: int) -> None:
    """For a method's own curve, which may rise as well as fall: column <= f(y), or >= where `direction` is -1."""
    assert side.envelope is not None
    name = builder.names[column] + ("_above" if direction > 0 else "_below")
    points = [(share, direction * level) for share, level in side.envelope.bound(direction)]
    slopes, convex = _slopes_and_convex_corners(points)
    if convex:
        drops = _add_segments(builder, name, side.outcome, points, convex, exact=True)
        builder.row(f"{name}_height", {column: direction, **drops}, upper=points[0][1])
    else:
        _add_tangents(builder, name, {column: direction}, side.outcome, points, slopes)


def _slopes_and_convex_corners(points: Points) -> tuple[list[float], list[int]]:
    slopes = [(right[1] - left[1]) / (right[0] - left[0]) for left, right in pairwise(points)]
    rounding = ROUNDING * max(map(abs, slopes))
    return slopes, [number for number, (before, after) in enumerate(pairwise(slopes), 1) if after > before + rounding]


def _add_tangents(
    builder: ProgramBuilder, name: str, height: dict[int, float], outcome: int, points: Points, slopes: list[float]
) -> None:
    """`height` is at most each segment of a concave line."""
    for number, ((start, level), slope) in enumerate(zip(points, slopes, strict=False), 1):
        fall = -slope if abs(slope) > LEVEL_SEGMENT else 0.0
        builder.row(f"{name}_tangent{number}", {**height, outcome: fall}, upper=level + fall * start)


def add_equation(builder: ProgramBuilder, column: int, sides: list[Side], least: list[float]) -> None:
    """mu = f(y), given the least value of each side's outcome. At most one side has fallen, so their falls add."""
    top = sides[0].level(0)
    bounds = [("_above", Side.above, -math.inf, top), ("_below", Side.below, top, math.inf)]
    for suffix, points_of, lower, upper in bounds if sides[0].envelope else [("", Side.above, top, top)]:
        terms = {column: 1.0}
        for side, start in zip(sides, least, strict=True):
            name, points = builder.names[column] + side.suffix + suffix, points_of(side)
            points = [(start, top), *points] if start < points[0][0] else points
            terms |= _add_segments(builder, name, side.outcome, points, list(range(1, len(points) - 1)), exact=True)
        builder.row(f"{builder.names[column]}{suffix}_height", terms, lower, upper)


def _add_hannan(builder: ProgramBuilder, name: str, column: int, outcome: int, table: Membership) -> None:
    """Hannan's form of a concave table, with a pair of deviations at each inner breakpoint."""
    form = table.hannan()
    terms = {column: 1.0, outcome: -form.b}
    for number, (breakpoint, a) in enumerate(zip(form.breakpoints, form.a, strict=True), 1):
        over, under = (builder.column(f"{name}_{side}{number}", 0) for side in ("over", "under"))
        builder.row(f"{name}_breakpoint{number}", {outcome: 1, over: -1, under: 1}, breakpoint, breakpoint)
        terms[over] = terms[under] = -min(a, 0.0) if a < -ROUNDING * abs(form.b) else 0.0
    builder.row(f"{name}_hannan", terms, upper=form.c)


def _add_segments(
    builder: ProgramBuilder, name: str, outcome: int, points: Points, gates: list[int], exact: bool
) -> dict[int, float]:
    """A column for the share of each segment that the outcome has passed; gives how far f falls over each.

    At each corner in `gates`, a binary keeps the segments after it empty until those before it are full.
    """
    fills = [builder.column(f"{name}_segment{number}", 0, 1) for number in range(1, len(points))]
    runs = [range(first, last) for first, last in pairwise([0, *gates, len(fills)])]
    for gate, (before, after) in zip(gates, pairwise(runs), strict=True):
        full = builder.column(f"{name}_full{gate}", 0, 1, integer=True)
        for segment in before:
            builder.row(f"{name}_filled{segment + 1}", {fills[segment]: 1, full: -1}, lower=0)
        for segment in after:
            builder.row(f"{name}_opened{segment + 1}", {full: 1, fills[segment]: -1}, lower=0)
    steps, start = list(zip(fills, pairwise(points), strict=True)), points[0][0]
    lengths = {fill: left[0] - right[0] for fill, (left, right) in steps}
    builder.row(f"{name}_position", {outcome: 1, **lengths}, start if exact else -math.inf, start)
    return {fill: left[1] - right[1] for fill, (left, right) in steps if abs(left[1] - right[1]) > LEVEL_SEGMENT}


def add_mirror_cut(builder: ProgramBuilder, columns: tuple[int, int], sides: tuple[Side, Side]) -> None:
    """For curves with f(d) + g(1 - d) = c. With e = d1 + d2 - 1, mu1 + mu2 <= c - k e.

    There k is the least rate at which they fall where e >= 0, and the greatest where e < 0, which a binary tells. Along
    a straight front the sum of two such memberships is c everywhere, which no number of chords would prove.
    """
    first, second = sides
    assert first.envelope is not None
    name = "_".join(builder.names[column] + side.suffix for column, side in zip(columns, sides, strict=True))
    (least, greatest), total = first.envelope.falls(), first.level(0) + second.level(1)
    inside = builder.column(f"{name}_inside", 0, 1, integer=True)
    # Each row is switched off by as much as it could be broken: mu1 + mu2 is at most c + 1, and e at most 1.
    for suffix, rate, switch, room in (("outer", least, -1.0, 0.0), ("inner", greatest, greatest, greatest)):
        slopes = {side.outcome: rate / (side.table.worst - side.table.best) for side in sides}
        at_best = sum(slopes[side.outcome] * side.table.best for side in sides)
        terms = {**dict.fromkeys(columns, 1.0), **slopes, inside: switch}
        builder.row(f"{name}_{suffix}", terms, upper=total + rate + at_best + room)


def add_exact_excess(builder: ProgramBuilder, column: int, sides: dict[int, float], most: float) -> None:
    """Keeps a stretch or a distance, at most `most`, from exceeding what some side needs.

    `sides` gives each side's least value.
    """
    name = builder.names[column]
    active = {side: builder.column(f"{name}_active{side}", 0, 1, integer=True) for side in sides}
    builder.row(f"{name}_needed", {column: 1, **dict.fromkeys(active.values(), -most)}, upper=0)
    for side, least in sides.items():
        room = most - min(least, 0)
        builder.row(f"{name}_tight{side}", {column: 1, side: -1, active[side]: room}, upper=room)


def last_segment(table: Membership) -> Membership:
    """The straight line that carries a table on below 0: its last segment, or where that is flat, its two ends."""
    (before, level), (end, _) = table.points[-2:]
    return Membership([(end - (end - before) / level if level else table.best, 1), (end, 0)])
