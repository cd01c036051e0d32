"""The rows that tie a membership column to its outcome. Curves here fall from 1 to 0 as the scaled outcome rises."""

import math
from itertools import pairwise

from fmolp.model.membership import Membership
from fmolp.search.scaled_program import ProgramBuilder


def add_concave(builder: ProgramBuilder, name: str, column: int, outcome: int, curve: Membership) -> None:
    """Hannan's form, with a pair of deviations at each inner breakpoint. It only bounds the membership from above."""
    form = curve.hannan()
    terms = {column: 1.0, outcome: -form.b}
    for number, (breakpoint, a) in enumerate(zip(form.breakpoints, form.a, strict=True), 1):
        over, under = (builder.column(f"{name}_{side}{number}", 0) for side in ("over", "under"))
        builder.row(f"{name}_breakpoint{number}", {outcome: 1, over: -1, under: 1}, breakpoint, breakpoint)
        terms[over] = terms[under] = -min(a, 0.0) if a < -1e-12 * abs(form.b) else 0.0
    builder.row(f"{name}_hannan", terms, upper=form.c)


def add_segments(
    builder: ProgramBuilder, name: str, column: int, outcome: int, curve: Membership, least: float | None = None
) -> None:
    """Any curve: its segments fill in order, by binaries. Given the outcome's least value it is exact both ways."""
    points = [*([(least, 1.0)] if least is not None and least < curve.best else []), *curve.points]
    fills = [builder.column(f"{name}_segment{number}", 0, 1) for number in range(1, len(points))]
    for number, (fill, next_fill) in enumerate(pairwise(fills), 1):
        full = builder.column(f"{name}_full{number}", 0, 1, integer=True)
        builder.row(f"{name}_filled{number}", {fill: 1, full: -1}, lower=0)
        builder.row(f"{name}_opened{number}", {full: 1, next_fill: -1}, lower=0)
    steps = list(zip(fills, pairwise(points), strict=True))
    start = points[0][0]
    lengths = {fill: left[0] - right[0] for fill, (left, right) in steps}
    builder.row(f"{name}_position", {outcome: 1, **lengths}, -math.inf if least is None else start, start)
    builder.row(f"{name}_height", {column: 1, **{fill: left[1] - right[1] for fill, (left, right) in steps}}, 1, 1)


def add_exact_stretch(builder: ProgramBuilder, name: str, stretch: int, sides: dict[int, float]) -> None:
    """Keeps a stretch from exceeding what some side needs. `sides` gives each side's least value."""
    active = {side: builder.column(f"{name}_active{side}", 0, 1, integer=True) for side in sides}
    builder.row(f"{name}_needed", {stretch: 1, **dict.fromkeys(active.values(), -1)}, upper=0)
    for side, least in sides.items():
        room = 1 - min(least, 0)
        builder.row(f"{name}_tight{side}", {stretch: 1, side: -1, active[side]: room}, upper=room)


def last_segment(curve: Membership) -> Membership:
    """The straight line that carries a curve on below 0: its last segment, or where that is flat, its two ends."""
    (before, level), (end, _) = curve.points[-2:]
    return Membership([(end - (end - before) / level if level else curve.best, 1), (end, 0)])
