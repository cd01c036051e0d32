"""The points of AUGMECON, the augmented epsilon-constraint method, on an LP or a MILP.

The payoff range of each objective after the first is cut into N equal steps. At each point e of that grid:

    minimise z_1(x) subject to z_g(x) <= e_g for every g > 1; then maximise the sum of (e_g - z_g(x)) / range_g.

The two stages are solved in turn, not joined by a small weight. Remaining ties go to objective 2, then 3, and so on.

The grid is walked from its loosest point to its tightest, and most of it is never solved. An answer z at e is also the
answer at every point between z and e, and where e is infeasible, so is every tighter point. On a MILP, the lines
of the grid are walked side by side.

Reference: Mavrotas 2009; the skipping is that of Mavrotas and Florios 2013, in every objective
"""

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from fmolp.engine.stages import solve_stages
from fmolp.fronts.kinds import FrontKind, Tracing
from fmolp.fronts.plans import FrontPlan, outcomes_of
from fmolp.model.arrays import Floats
from fmolp.progress import progress
from fmolp.search.faces import Face, Search
from fmolp.search.scaled_program import Limit
from fmolp.status import INFEASIBLE
from fmolp.tolerances import ROUNDING, SAME_POINT, SAME_VALUE


def _trace(tracing: Tracing) -> None:
    plans, payoff, spans, found, frame = tracing.plans, tracing.payoff, tracing.spans, tracing.found, tracing.frame
    scaled, count, steps = plans.scaled, len(spans), int(tracing.wanted.grid or 1)
    rounding = 4 * plans.solver.precision * payoff.sizes / frame.scale[:count]
    # A range of no width has a single level.
    levels = [np.linspace(1, 0, steps + 1) if span else np.zeros(1) for span in spans[1:]]

    builder = plans.builder()
    stages = [range(1), range(1, count), *(range(column, column + 1) for column in range(1, count - 1))]
    builder.aims += map(tracing.sum_of, stages)
    program = builder.compiled()

    known = [frame.scaled(scaled.outcomes @ plan.x) for plan in found]
    waiting = np.ones([len(ends) for ends in levels], bool)
    answers: dict[tuple[int, ...], FrontPlan] = {}

    def solved(search: Search, limits: Floats) -> FrontPlan | None:
        face = Face.of(program).limited(*(Limit(column, 1, limit) for column, limit in enumerate(limits, 1)))
        # A plan that is known to meet the limits keeps the solver from calling them infeasible, as it may at an ideal.
        meeting = [point for point in known if (point[1:count] <= limits + ROUNDING + rounding[1:]).all()]
        face = replace(face, witness=min(meeting, key=lambda point: float(point[0]), default=None))
        best = solve_stages(search, face)
        return None if best.status == INFEASIBLE else FrontPlan.verified(plans, best.found.proved().x)

    def work(line: tuple[int, ...], search: Search) -> None:
        while len(steps_left := np.flatnonzero(waiting[line].copy())):
            position, reached = (*line, int(steps_left[0])), np.full(count - 1, -np.inf)
            if plan := solved(search, np.array([ends[index] for ends, index in zip(levels, position, strict=True)])):
                known.append(point := frame.scaled(scaled.outcomes @ plan.x))
                answers[position], reached = plan, point[1:count] - SAME_VALUE - rounding[1:]
            settled = [
                slice(index, max(index + 1, np.count_nonzero(ends >= value)))
                for index, ends, value in zip(position, levels, reached, strict=True)
            ]
            waiting[tuple(settled)] = False
            progress("front", waiting.size - int(np.count_nonzero(waiting)), waiting.size)
        tracing.doubts += search.doubts

    def walk(line: tuple[int, ...]) -> None:
        if waiting[line].any():
            plans.attempt(program, frame, partial(work, line))

    try:
        lines = [partial(walk, line) for line in np.ndindex(waiting.shape[:-1])]
        # Under a gap, an answer depends on the plans that are known, and so on the order of the solves.
        if plans.integer and not plans.settings.mip_gap:
            # Neighbouring lines have the same answers, so each thread starts in a part of the grid of its own.
            part = -(-len(lines) // plans.budget.threads)
            plans.budget.in_threads([task for first in range(part) for task in lines[first::part]])
        else:
            for task in lines:
                task()
    finally:
        found[:] = [plan for _, plan in sorted(answers.copy().items())]
        points = outcomes_of(found).reshape(-1, count) / frame.scale[:count]
        is_new = [
            (abs(points[:at] - point) > SAME_POINT + rounding).any(axis=1).all() for at, point in enumerate(points)
        ]
        found[:] = compress(found, is_new)


KIND = FrontKind(
    "grid", lambda tracing: bool(tracing.wanted.grid), _trace, False, (), "the grid alone decides the points"
)
