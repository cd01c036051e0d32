"""Whether a method's plan is efficient, and whether the method would also have accepted a worse one.

One plan *dominates* another if it is no worse in any criterion and better in some. With y* the reported outcomes:

    efficient    min sum of y  over the whole model, with y <= y*,  is no less than at y*
    worse ties   max sum of y  over the accepted face, with y >= y*,  is more than at y*

In a `near` objective, a plan is no worse than another only if it lies between that one and the goal.
"""

from dataclasses import replace
from itertools import islice, product

import numpy as np

from fmolp.engine.stages import Optimum, has_many_soft_constraints, uneven_sum
from fmolp.model.arrays import Floats
from fmolp.search.faces import Face, Found, Search, Wanted, minimize
from fmolp.search.scaled_program import Limit
from fmolp.status import INFEASIBLE, OPTIMAL, UNBOUNDED
from fmolp.tolerances import FEASIBILITY

_MOST_SIDE_CHOICES = 64


def is_efficient(search: Search, optimum: Optimum, outcomes: Floats, tolerance: float) -> bool:
    """Whether no plan in the whole model dominates the one with these scaled outcomes."""
    # A monotone program accepts whatever dominates a plan that it accepts, so tie-breaking would have chosen that.
    if search.program.monotone and search.exact and not optimum.unbounded_ties:
        return True
    criteria = search.scaled.criteria
    cost = (np.arange(search.program.problem.width) < criteria).astype(float)
    limits = [Limit(column, 1, outcomes[column]) for column in range(criteria)]
    limits += [Limit(side, 1, max(outcomes[side], 0.0)) for side in _goal_sides(search)]
    face = Face.whole(search.program).limited(*limits)
    better = outcomes[:criteria].sum() - tolerance
    found = minimize(
        search, replace(face, witness=optimum.found.values), cost, Wanted("efficiency", enough=better - tolerance)
    )
    return found.status == OPTIMAL and bool(cost @ found.values >= better)


def has_worse_ties(
    search: Search, optimum: Optimum, outcomes: Floats, tolerance: float, worse_plans: list[Floats]
) -> bool | None:
    """Whether the method also accepts a plan that the one with these scaled outcomes dominates.

    A stretch column may exceed what its row needs, so soft constraints are judged by their sides. One that the plan
    stretches must stay stretched, on one side or another. A `near` goal that it misses must stay missed on the same
    side. With many soft constraints the answer may be None, unknown.

    The plan behind a True is added to `worse_plans`, as values of the program's columns.
    """
    scaled, plans = search.scaled, list[Found]()
    if scaled.criteria == 1 and _is_only_stage(search):
        return False
    verdict = _worse_ties(search, optimum, outcomes, tolerance, plans)
    worse_plans += [found.values for found in plans]
    if verdict and len(scaled.with_extremes):
        # A plan may only seem worse, by overstating an extreme.
        return True if plans and not scaled.overstated(plans[0].x, tolerance * search.frame.scale) else None
    return verdict


def _worse_ties(
    search: Search, optimum: Optimum, outcomes: Floats, tolerance: float, worse_plans: list[Found]
) -> bool | None:
    scaled, near = search.scaled, set(search.scaled.near)
    sides = dict(enumerate(scaled.side_owners.tolist(), scaled.criteria))
    stretched: dict[int, list[int]] = {}
    for side in sorted(sides, key=lambda side: -outcomes[side]):
        if outcomes[sides[side]] > tolerance:
            stretched.setdefault(sides[side], []).append(side)
    stretched |= {index: stretched[index][:1] for index in scaled.near if index in stretched}
    many = has_many_soft_constraints(scaled) or bool(scaled.large_families and near)
    for choice in islice(product(*stretched.values()), 1 if many else _MOST_SIDE_CHOICES):
        floors = {column: outcomes[column] for column in range(scaled.objectives) if column not in near}
        floors |= {side: outcomes[sides[side]] for side in choice}
        face = _no_better(optimum, floors)
        worse = _exceeds(search, face, list(floors), sum(floors.values()) + tolerance, worse_plans)
        if worse is None and not many:
            continue
        if worse:
            return True
        singly = list(sides) if not many else [] if scaled.large_families else _goal_sides(search)
        others = [side for side in singly if side not in choice]
        if any(_exceeds(search, face, [side], outcomes[sides[side]] + tolerance, worse_plans) for side in others):
            return True
        if many:
            return _among_many(search, optimum, face, outcomes, tolerance, worse_plans)
    return False


def _goal_sides(search: Search) -> list[int]:
    return [side for index in search.scaled.near for side in search.scaled.sides_of(index)]


def _is_only_stage(search: Search) -> bool:
    return np.flatnonzero(search.program.stages[-1].cost).tolist() == [0]


def _no_better(optimum: Optimum, floors: dict[int, float]) -> Face:
    face = optimum.accepted.limited(*(Limit(column, -1, -value) for column, value in floors.items()))
    return replace(face, witness=None)


def _exceeds(search: Search, face: Face, columns: list[int], total: float, plans: list[Found]) -> bool | None:
    """Whether the sum of some columns can pass a total on a face; None where the face is empty."""
    cost = np.zeros(search.program.problem.width)
    cost[columns] = -1
    found = minimize(search, face, cost, Wanted("worse ties", enough=-total - FEASIBILITY))
    if found.status == INFEASIBLE:
        return None
    if found.status == UNBOUNDED:
        return True
    if exceeds := bool(-cost @ found.values > total):
        plans.append(found)
    return exceeds


def _among_many(
    search: Search, optimum: Optimum, face: Face, outcomes: Floats, tolerance: float, worse_plans: list[Found]
) -> bool | None:
    """Tests all sides at once, in a few solves. On `face`, nothing is better than at the plan."""
    scaled, sides = search.scaled, search.scaled.sides
    cost = uneven_sum(search, sides)

    def as_reported(found: Found) -> bool:
        return found.status == OPTIMAL and bool((abs(found.values[sides] - outcomes[sides]) <= tolerance).all())

    ends = []
    for sign in (-1, 1) if scaled.large_families else (-1,):
        ends.append(found := minimize(search, face, sign * cost))
        if found.status == OPTIMAL and (found.values[sides] > outcomes[scaled.side_owners] + tolerance).any():
            worse_plans.append(found)
            return True
    if scaled.large_families and scaled.near:
        has_one_choice = scaled.criteria == scaled.objectives
        return False if has_one_choice and all(map(as_reported, ends)) else None
    # Where the sides cannot move at all, or no stretch may grow, nothing is worse.
    wider = _no_better(optimum, {column: outcomes[column] for column in range(scaled.objectives)})
    if as_reported(ends[0]) and all(as_reported(minimize(search, wider, sign * cost)) for sign in (1, -1)):
        return False
    stretches = list(range(scaled.objectives, scaled.criteria))
    if not _exceeds(search, wider, stretches, tolerance, []):
        return False
    return None
