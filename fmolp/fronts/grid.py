"""The points of AUGMECON, the augmented epsilon-constraint method, on an LP or a MILP.

The payoff range of each objective after the first is cut into N equal steps. At each point e of that grid:

    minimise z_1(x) subject to z_g(x) <= e_g for every g > 1; then maximise the sum of (e_g - z_g(x)) / range_g.

The two stages are solved in turn, not joined by a small weight. Remaining ties go to objective 2, then 3, and so on.

The grid is walked from its loosest point to its tightest, and most of it is never solved. An answer z at e is also the
answer at every point between z and e, and where e is infeasible, so is every tighter point.

Reference: Mavrotas 2009; the skipping is that of Mavrotas and Florios 2013, in every objective
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fmolp.engine.payoff import Payoff
from fmolp.fronts.plans import Plan, outcomes_of
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.progress import progress
from fmolp.search.faces import Face, Search, Wanted, hold, minimize
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_program import Limit
from fmolp.solvers.problem import SolverFailure

# In shares of the ranges: a plan that passes a limit by this little meets it, and two points this near are one.
_ON_LIMIT, _SAME_POINT = 1e-9, 1e-7


def trace_grid(plans: FeasibleSet, payoff: Payoff, spans: Floats, steps: int, found: list[Plan]) -> Sequence[str]:
    """`found` begins with the plans of the payoff table, and ends with those of the grid. Returns any doubts."""
    scaled, count = plans.scaled, len(spans)
    frame = scaled.frame(payoff.ideal, np.where(spans > 0, spans, np.maximum(payoff.sizes, scaled.norms[:count])))
    rounding = 4 * plans.solver.precision * payoff.sizes / frame.scale[:count]
    # In this frame a range runs from 1 at the worst to 0 at the ideal. One of no width has a single level.
    levels = [np.linspace(1, 0, steps + 1) if span else np.zeros(1) for span in spans[1:]]

    builder = plans.builder()
    slacks = Linear(dict.fromkeys(range(1, count), 1.0))
    aims = [Linear({0: 1.0}), slacks, *(Linear({column: 1.0}) for column in range(1, count - 1))]
    builder.aims += [Aim(aim, 1) for aim in aims]
    program = builder.compiled()

    known = [frame.scaled(scaled.outcomes @ plan.x) for plan in found]
    waiting = np.ones([len(ends) for ends in levels], bool)
    found.clear()

    def solved(search: Search, limits: Floats) -> Plan | None:
        face = Face.of(program).limited(*(Limit(column, 1, limit) for column, limit in enumerate(limits, 1)))
        # A plan that is known to meet the limits keeps the solver from calling them infeasible, as it may at an ideal.
        meeting = [point for point in known if (point[1:count] <= limits + 1e-12 + rounding[1:]).all()]
        face = replace(face, witness=min(meeting, key=lambda point: float(point[0]), default=None))
        for stage in program.stages:
            best = minimize(search, face, stage.cost, Wanted(optima=stage is not program.stages[-1]))
            if best.status == "infeasible":
                return None
            if best.status != "optimal":
                raise SolverFailure(f"the solver called a bounded model {best.status}")
            face = hold(face, best, stage.limit(best.values))
        return Plan.verified(plans, best.x)

    def keep(plan: Plan) -> Floats:
        point = frame.scaled(scaled.outcomes @ plan.x)
        apart = abs(outcomes_of(found).reshape(-1, count) - plan.outcomes) / frame.scale[:count]
        if (apart > _SAME_POINT + rounding).any(axis=1).all():
            found.append(plan)
            known.append(point)
        return np.asarray(point[1:count] - _ON_LIMIT - rounding[1:])

    def work(search: Search) -> Sequence[str]:
        while waiting.any():
            position = np.unravel_index(waiting.argmax(), waiting.shape)
            plan = solved(search, np.array([ends[index] for ends, index in zip(levels, position, strict=True)]))
            reached = np.full(count - 1, -np.inf) if plan is None else keep(plan)
            settled = [
                slice(index, max(index + 1, np.count_nonzero(ends >= value)))
                for index, ends, value in zip(position, levels, reached, strict=True)
            ]
            waiting[tuple(settled)] = False
            progress(f"front: {len(found):,} points", waiting.size - int(np.count_nonzero(waiting)), waiting.size)
        return search.doubts

    return plans.attempt(program, frame, work)
