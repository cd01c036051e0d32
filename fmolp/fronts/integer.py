"""The complete non-dominated set where every objective moves in whole steps, for any number of objectives.

The outcomes that no known point dominates are a union of boxes {z : z < u}, each below a *corner* u (a local upper
bound). In whole steps, z_g < u_g is z_g <= u_g - 1.

1. For a corner u, solve the MILP: minimise z_1(x) subject to z_g(x) <= u_g - 1 for every g > 1.
2. Its optimum proves that box empty below that z_1. If it is a new point, it replaces the points that it dominates, and
   splits each box that holds it into one for each objective.
3. Drop the boxes that are proved empty or reach no further than the ideal, and go on until none is left.

Several corners are solved side by side, each from the best known plan within it.

Reference: Klamroth, Lacour and Vanderpooten 2015, for the corners
"""

import math
import time
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.engine.payoff import Payoff
from fmolp.fronts.kinds import FrontKind, Tracing
from fmolp.fronts.plans import FrontPlan
from fmolp.model.arrays import Floats, Mask
from fmolp.progress import log_solve, progress
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.integer.milp import Milp
from fmolp.solvers.problem import Problem
from fmolp.status import SolverFailure, finished
from fmolp.tolerances import RATIO_ROUNDING

# With more steps than this in one coefficient, a step would drown in the solver's integrality tolerance.
_MOST_STEPS = 10**7
_BATCH = 8
_DOUBT = "the big M in the row {} is too large for this front to be proved; use the smallest M that works"


def lattice_steps(scaled: ScaledModel, payoff: Payoff) -> Floats | None:
    """The step in which each objective moves, if every one has a step that a solver can resolve."""
    steps = []
    for row in range(scaled.objectives):
        # The distance from a goal moves in the steps that the objective's terms and that goal have in common.
        terms, goal = scaled.outcomes[[scaled.total_of(row)]], scaled.side_bounds[scaled.side_owners == row]
        if not scaled.problem.integer[terms.indices].all():
            return None
        sizes = np.unique(abs(np.r_[terms.data if terms.nnz else 1, goal]))
        parts = 1
        for ratio in sizes / sizes[-1]:
            if abs(ratio * parts - round(ratio * parts)) > RATIO_ROUNDING * parts:
                fraction = Fraction(ratio).limit_denominator(_MOST_STEPS)
                parts = math.lcm(parts, fraction.denominator)
                if parts > _MOST_STEPS or abs(fraction - ratio) > RATIO_ROUNDING:
                    return None
        steps.append(sizes[-1] / parts)
    return np.array(steps) if (payoff.sizes < 1e12 * np.array(steps)).all() else None


class _Known(NamedTuple):
    point: Floats
    """In steps."""
    plan: FrontPlan


def _suits(tracing: Tracing) -> bool:
    plans = tracing.plans
    return plans.integer and (tracing.is_one_point or lattice_steps(plans.scaled, tracing.payoff) is not None)


def _trace(tracing: Tracing) -> None:
    """Keeps in `found` the non-dominated plans so far, and in the end all of them."""
    plans, payoff, found, scaled = tracing.plans, tracing.payoff, tracing.found, tracing.plans.scaled
    steps, count = lattice_steps(scaled, payoff), scaled.objectives
    assert steps is not None
    lattice = sparse.csr_array(sparse.diags_array(1 / steps) @ scaled.outcomes[:count])
    lattice.data = np.where(scaled.problem.integer[lattice.indices], np.round(lattice.data), lattice.data)
    big, free = scaled.problem, np.full(count, np.inf)
    matrix = sparse.vstack([big.matrix, lattice], format="csc")
    problem = Problem(matrix, np.r_[big.lower, -free], np.r_[big.upper, free], big.integer)
    ideal = np.round(payoff.ideal / steps)
    known: list[_Known] = []

    def lowest(weights: Floats, most: Floats) -> _Known | None:
        starts = [item for item in known if (item.point <= most).all()]
        start = min(starts, key=lambda item: float(weights @ item.point)) if starts else None
        milp = Milp(plans.solver, problem, plans.budget, plans.settings.mip_gap, scaled.has_large_whole_rows)
        upper = np.r_[big.upper, most + 0.25]
        began, guesses = time.perf_counter(), [start.plan.x[big.integer]] if start else []
        answer = milp.optima(lattice.T @ weights, problem.lower, upper, guesses)
        log_solve("the best point within limits", problem, began, answer.status)
        if answer.doubt is not None and answer.doubt < big.matrix.shape[0]:
            tracing.doubts.append(_DOUBT.format(scaled.row_name(answer.doubt)))
        if not finished(answer).plans:
            if start is not None:
                raise SolverFailure(f"the solver called a search that holds a known plan {answer.status}")
            return None
        plan, point = FrontPlan.verified(plans, answer.plans[0]), lattice @ answer.plans[0]
        point[scaled.near] = np.round(scaled.true_outcomes(answer.plans[0])[:count] / steps)[scaled.near]
        if (point > most).any():
            raise SolverFailure("verification failed: the solver's plan passes a limit on an objective")
        return start if start and weights @ start.point <= weights @ point else _Known(point, plan)

    first = np.eye(count)[0]
    corners, empty = free[None, :], []
    # Spread-out first queries open several boxes at once, so that threads have something to share.
    ends = np.linspace(ideal[1], np.round(payoff.worst[1] / steps[1]), _BATCH).round()
    queries = [np.where(np.arange(count) == 1, end, np.inf) for end in np.unique(ends)]
    while queries:
        answers = plans.budget.in_threads([partial(lowest, first, most) for most in queries])
        for item in answers:
            if item is None or any((other.point <= item.point).all() for other in known):
                continue
            if any((item.point <= other.point).all() for other in known):
                # Ties in the first objective: go straight to the end of them, rather than step by step.
                item = lowest(1 - first, item.point) or item
            known[:] = [other for other in known if not (item.point <= other.point).all()] + [item]
            corners = _without(corners, item.point)
        for most, item in zip(queries, answers, strict=True):
            empty.append(np.r_[np.inf if item is None else item.point[0], most[1:] + 1])
        corners = corners[(corners > ideal).all(axis=1) & ~_at_most(corners, np.array(empty)).any(axis=1)]
        found[:] = [item.plan for item in known]
        progress(f"front: {len(known):,} points")
        limits = np.unique(np.c_[np.full(len(corners), np.inf), corners[:, 1:] - 1], axis=0)
        queries = list(limits[:: -max(1, len(limits) // _BATCH)][:_BATCH])


def _at_most(these: Floats, those: Floats) -> Mask:
    """For each pair, whether the one is nowhere above the other."""
    return np.asarray((these[:, None] <= those).all(axis=2))


def _without(corners: Floats, point: Floats) -> Floats:
    """The corners of the region that is left when all that a point dominates is taken away."""
    hit = (point < corners).all(axis=1)
    kept, parts = corners[~hit], [corners[~hit]]
    for axis, value in enumerate(point):
        split = corners[hit].copy()
        split[:, axis] = value
        split = np.unique(split, axis=0)
        rivals = np.vstack([split, kept[kept[:, axis] == value]])
        covered = (_at_most(split, rivals) & ~_at_most(rivals, split).T).any(axis=1)
        parts.append(split[~covered])
    return np.unique(np.vstack(parts), axis=0)


KIND = FrontKind("points", _suits, _trace, True, (), "every non-dominated point is listed")
