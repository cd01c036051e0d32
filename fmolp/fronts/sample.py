"""A well-spread sample of efficient points, for the fronts that fmolp cannot list in full.

From a start s, in shares of the ranges, solve: minimise t subject to z_g(x) <= s_g + t for every g; then minimise the
sum of the z_g, so that the plan is efficient and not only weakly so.

1. With three or more objectives, take starts from all over the box of the ranges.
2. Take starts in the gaps: mixes of the points found, as far from them as can be.
3. Keep the rows of the payoff table, then each time the point that is furthest from those kept.

Reference: Pascoletti and Serafini 1984
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fmolp.engine.stages import solve_stages
from fmolp.fronts.kinds import FrontKind, Tracing
from fmolp.fronts.plans import FrontPlan, outcomes_of
from fmolp.model.arrays import Floats, Indices
from fmolp.model.linear import Aim, Linear
from fmolp.progress import progress
from fmolp.search.faces import Face, Search
from fmolp.tolerances import FEASIBILITY

_POINTS = 50


def _trace(tracing: Tracing) -> None:
    plans, payoff, found, frame = tracing.plans, tracing.payoff, tracing.found, tracing.frame
    size, count = len(tracing.spans), int(tracing.wanted.points or _POINTS)
    builder = plans.builder()
    step = builder.column("step")
    for index in range(size):
        builder.row(f"start{index}", {index: 1, step: -1})
    builder.aims += [Aim(Linear({step: 1}), 1), tracing.sum_of(range(size))]
    program = builder.compiled()

    def points() -> Floats:
        return np.asarray((outcomes_of(found) - payoff.ideal) / frame.scale[:size])

    def work(search: Search) -> Sequence[str]:
        del found[size:]
        random = np.random.RandomState(0)
        # Beyond two objectives a front reaches past its payoff rows, so a first round starts from all over their box.
        rounds = [_in_box, _in_gaps] if size > 2 else [_in_gaps]
        for number in range(len(rounds) * count):
            if number % count == 0:
                starts = rounds[number // count](points(), count, random)
            if number % count < len(starts):
                found.append(reached(search, starts[number % count]))
            progress("front", number + 1, len(rounds) * count)
        return search.doubts

    def reached(search: Search, start: Floats) -> FrontPlan:
        upper = program.problem.upper.copy()
        upper[program.problem.width : program.problem.width + size] = start
        best = solve_stages(search, replace(Face.of(program), upper=upper))
        return FrontPlan.verified(plans, best.found.proved().x)

    try:
        tracing.doubts += plans.attempt(program, frame, work)
    finally:
        found[:] = [found[index] for index in _spread(_evened(points()), count, size)]


def _evened(points: Floats) -> Floats:
    return np.asarray(points / np.maximum(np.ptp(points, axis=0), 1e-3))


def _in_box(known: Floats, count: int, random: np.random.RandomState) -> Floats:
    """A start counts only up to a step in all objectives at once, so the spread is measured across that direction."""
    cloud = random.uniform(size=(40 * count, known.shape[1])) * 2
    cloud -= cloud.mean(axis=1, keepdims=True)
    return cloud[_spread(cloud, count, 1)]


def _in_gaps(known: Floats, count: int, random: np.random.RandomState) -> Floats:
    """Mixes of known points, as far from them and from each other as can be."""
    shape = (100 * count, known.shape[1])
    shares = random.dirichlet(np.full(shape[1], 0.5), shape[0])
    cloud = np.vstack([known, (shares[..., None] * known[random.randint(len(known), size=shape)]).sum(axis=1)])
    picks = _spread(_evened(cloud), len(known) + count, len(known))
    return np.asarray(cloud[picks[picks >= len(known)][:count]])


def _spread(points: Floats, count: int, first: int) -> Indices:
    """Distinct points: the leading `first`, then each time the one furthest from those taken."""
    chosen: list[int] = []
    distances = np.full(len(points), np.inf)
    while len(chosen) < max(count, first) and distances.max() > FEASIBILITY:
        leaders = np.flatnonzero(distances[:first] > FEASIBILITY)
        chosen.append(int(leaders[0] if len(leaders) else distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return np.array(chosen, np.intp)


_WHY = "this front is a sample, and only an LP's vertices, with two objectives or --exact, have a proven one"
KIND = FrontKind("sample", lambda _: True, _trace, False, ("points",), _WHY)
