"""Takes a joined program through its stages, and then breaks the ties among its optimal plans.

1. Each stage is minimised over the optima of those before it. What is left is the *accepted* face.
2. On it, objective 1 is minimised, then objective 2, and so on. A large family's members share one weighted sum.
3. Then the soft constraints' stretches are, one by one where they are few and in one weighted sum where they are many.
4. Then the value of each `near` objective is, which puts under before over.
5. Last, a weighted sum of the quantities is, so that a method which reads them does not depend on the solver.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fmolp.model.arrays import Floats, Indices
from fmolp.progress import costs_shown_as
from fmolp.search.faces import Face, Found, Search, Wanted, hold, minimize, search_face
from fmolp.search.scaled_model import ScaledModel
from fmolp.search.scaled_program import Limit, Stage
from fmolp.status import LIMIT, OPTIMAL, UNBOUNDED, LimitReached, Status

_FEW_SOFT_CONSTRAINTS = 20


@dataclass
class Optimum:
    """How far a program has been solved. At the status `limit`, that is not to the end."""

    status: Status
    found: Found
    """The reported plan."""
    accepted: Face
    """All of the method's optimal plans."""
    optima: list[Floats] = field(default_factory=list)
    """The program's columns at each finished stage's own optimum."""
    bounds: list[float | None] = field(default_factory=list)
    """For each stage that was begun: no plan costs less, where that is known."""
    unbounded_ties: list[int] = field(default_factory=list)


def solve_stages(search: Search, face: Face | None = None, count: int | None = None, ties: bool = False) -> Optimum:
    """Minimises the first `count` stages in turn, and returns how that ended.

    With `ties`, the caller will go on among the optima of the last.
    """
    stages, optimum = search.program.stages[:count], Optimum(LIMIT, Found(LIMIT), face or Face.of(search.program))
    for number, stage in enumerate(stages, 1):
        # A later stage that may give up some of this optimum is not confined to the optimal plans.
        needs_optima = ties if number == len(stages) else not (stage.aim.abs_tol or stage.aim.rel_tol)
        wanted = Wanted(f"stage {number}", optima=needs_optima, constant=stage.constant)
        with costs_shown_as(stage.value_of):
            optimum.found = found = search_face(search, optimum.accepted, stage.cost, wanted)
        is_proved = found.status == OPTIMAL and found.bound is None
        optimum.bounds.append(float(stage.cost @ found.values) if is_proved else found.bound)
        if found.status != OPTIMAL:
            return replace(optimum, status=found.status)
        optimum.optima.append(found.values)
        optimum.accepted = hold(optimum.accepted, found, [stage.limit(found.values)], stage.allowance(found.values))
    return replace(optimum, status=OPTIMAL)


def optimise(search: Search, face: Face | None = None, break_ties: bool = True) -> Optimum:
    """Solves the stages and breaks their ties, and returns how that ended."""
    scaled = search.scaled
    optimum = solve_stages(search, face, ties=scaled.criteria + len(scaled.near) + len(scaled.quantities) > 1)
    try:
        if optimum.status == OPTIMAL:
            _settle_level(search, optimum, _break_ties(search, optimum) if break_ties else optimum.accepted)
    except LimitReached:
        optimum.status = LIMIT
    return optimum


def _tie_breaks(search: Search) -> list[list[int]]:
    """The outcomes that are minimised in turn. Those of one entry share a weighted sum."""
    scaled = search.scaled
    together = {member: members for members in scaled.large_families for member in members}
    groups = [group for index in range(scaled.objectives) if (group := together.get(index, [index]))[0] == index]
    steps, stretches, near = list(groups), list(range(scaled.objectives, scaled.criteria)), set(scaled.near)
    steps += [stretches] if has_many_soft_constraints(scaled) else [[column] for column in stretches]
    steps += [[scaled.total_of(index) for index in group] for group in groups if near.issuperset(group)]
    return [*steps, scaled.quantity_outcomes.tolist()] if scaled.quantities else steps


def _break_ties(search: Search, optimum: Optimum) -> Face:
    """Gives the plans that tie-breaking leaves."""
    scaled, face, steps = search.scaled, optimum.accepted, []
    for columns in _tie_breaks(search):
        cost = search.program.direction(columns[0]) if len(columns) == 1 else uneven_sum(search, np.array(columns))
        if not is_fixed_by_a_stage(search, optimum, cost):
            steps.append((columns, cost))
    for number, (columns, cost) in enumerate(steps, 1):
        is_stretch, is_alone = scaled.objectives <= columns[0] < scaled.criteria, len(columns) == 1
        if is_stretch and (optimum.found.values[columns] <= 0).all():
            face = face.limited(*(Limit(column, 1, 0.0) for column in columns))
            continue
        found = minimize(search, face, cost, Wanted("breaking ties", optima=is_alone and number < len(steps)))
        if found.status == OPTIMAL:
            optimum.found, limits = found, [Limit(column, 1, found.values[column]) for column in columns]
            face = hold(face, found if is_alone or not is_stretch else replace(found, optima=None), limits)
        elif found.status == UNBOUNDED and columns[0] < scaled.objectives:
            optimum.unbounded_ties += columns
    return face


def _settle_level(search: Search, optimum: Optimum, face: Face) -> None:
    """A level that the stages leave open, as when its weight is 0, is reported at the most that the plan allows."""
    level = search.program.level
    if level is not None and not is_fixed_by_a_stage(search, optimum, level.cost):
        highest = minimize(search, face, level.cost, Wanted("the highest level"))
        optimum.found = highest if highest.status == OPTIMAL else optimum.found


def is_fixed_by_a_stage(search: Search, optimum: Optimum, cost: Floats) -> bool:
    """Whether some stage has already fixed this cost."""

    def fixes(stage: Stage, values: Floats) -> bool:
        is_same_cost = stage.cost.any() and np.array_equal(cost * abs(stage.cost).max(), stage.cost * abs(cost).max())
        return bool(is_same_cost and not stage.allowance(values))

    return search.exact and any(map(fixes, search.program.stages, optimum.optima))


def has_many_soft_constraints(scaled: ScaledModel) -> bool:
    return scaled.criteria - scaled.objectives > _FEW_SOFT_CONSTRAINTS


def uneven_sum(search: Search, columns: Indices) -> Floats:
    """A cost on these columns with fixed pseudo-random weights from 1 to 2, under which different plans seldom tie."""
    cost = np.zeros(search.program.problem.width)
    cost[columns] = 1 + np.sqrt(np.arange(len(columns)) * np.pi + 2) * 97 % 1
    return cost


def extremes(search: Search, face: Face, column: int) -> list[Found]:
    """The plans with the least and the greatest value of one outcome on a face."""
    return [minimize(search, face, search.program.direction(column, sign), Wanted("ranges")) for sign in (1, -1)]
