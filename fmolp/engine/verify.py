"""Believes no status: recomputes from the plan, in the instance's own units, all that a result claims."""

import numpy as np

from fmolp.engine.lp import SolverFailure
from fmolp.engine.search import Search
from fmolp.engine.space import Space
from fmolp.engine.stages import Optimum
from fmolp.model.arrays import Floats

TOLERANCE = 1e-6
"""A row or bound may be missed by this share of the size of its terms."""


def check_plan(space: Space, x: Floats, precision: float) -> float:
    """The plan's largest relative violation of a row, a bound or integrality. Raises where it is too large."""
    model, plan = space.model, space.plan(x)
    variables, rows = model.instance.variables, model.instance.rows
    if not np.isfinite(x).all():
        raise SolverFailure("verification failed: the solver's plan holds NaN or infinity")
    tolerances = np.zeros(len(rows))
    if space.criteria > space.objectives:
        tolerances[[soft.row for soft in rows.soft]] = [soft.tolerance for soft in rows.soft]
    activity = model.matrix @ plan
    past_rows = np.maximum(model.row_lower - activity, activity - model.row_upper) - tolerances[model.row_origin]
    past_bounds = np.maximum(variables.lower - plan, plan - variables.upper)
    fractions = abs(plan - np.round(plan)) * variables.integer if variables.integer.any() else np.zeros(1)
    # Scaling may tighten the check but never loosen it; only the plan's own rounding error does.
    rounding = max(1.0, 1e-7 * abs(x).max() * max(1.0, space.units.min()))
    units = np.minimum(1, space.units[: len(plan)]) * rounding
    largest = 0.0
    for misses, sizes, what in (
        (past_rows, np.maximum(space.row_magnitudes @ abs(plan), space.row_units * rounding), "the row"),
        (past_bounds, np.maximum(abs(plan), units), "the bound of"),
        (fractions, np.ones(1), "the integrality of"),
    ):
        shares = misses / sizes
        if shares.max(initial=0) > TOLERANCE + 10 * precision:
            worst = int(shares.argmax())
            name = rows.names[model.row_origin[worst]] if misses is past_rows else variables.names[worst]
            raise SolverFailure(f"verification failed: the solver's plan breaks {what} {name} by {misses[worst]:.3g}")
        largest = max(largest, float(shares.max(initial=0)))
    return largest


def resolution(search: Search, x: Floats) -> float:
    """The least difference in scaled outcomes that counts, given how precisely the solver reports."""
    criteria = search.space.criteria
    return TOLERANCE + 100 * search.precision * float((search.space.sizes(x) / search.frame.scale)[:criteria].max())


def check_program(search: Search, optimum: Optimum, tolerance: float) -> Floats:
    """The program's columns with outcomes and memberships recomputed from the plan. Raises where they disagree."""
    small, claimed = search.small, optimum.found.values
    outcomes = search.frame.scaled(search.space.true_outcomes(optimum.found.x))
    values = claimed.copy()
    values[: len(outcomes)] = outcomes
    for column, objective in enumerate(search.space.model.objectives):
        if not abs(values[column] - claimed[column]) <= tolerance * max(1, abs(values[column])):
            raise SolverFailure(f"verification failed: the plan's {objective.name} is not what the solver reported")
    for column, measure in small.measures.items():
        values[column] = measure(outcomes)

    problem, count = small.problem, small.problem.width + small.own_rows
    slots, upper = problem.slots(values), problem.upper.copy()
    upper[list(small.held)] = list(small.held.values())
    sizes = np.maximum(1, np.concatenate([abs(values), problem.magnitudes @ np.maximum(1, abs(values))]))
    misses = (np.maximum(problem.lower - slots, slots - upper) / sizes)[:count]
    misses[: problem.width] = np.maximum(misses[: problem.width], abs(values - np.round(values)) * problem.integer)
    if not misses.max() <= tolerance:
        raise SolverFailure(f"verification failed: the plan breaks the method's own {small.names[misses.argmax()]}")
    for number, (stage, at_optimum) in enumerate(zip(small.stages, optimum.optima, strict=True), 1):
        lost = stage.cost @ (values - at_optimum) / sizes[stage.slot]
        if lost > stage.allowance(at_optimum) / sizes[stage.slot] + tolerance or (search.exact and lost < -tolerance):
            raise SolverFailure(
                f"verification failed: stage {number} is {stage.value(values):.9g} at the plan, "
                f"but the solver reported {stage.value(at_optimum):.9g}"
            )
    return values
