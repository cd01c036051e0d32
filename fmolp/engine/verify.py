"""Believes no status: recomputes from the plan, in the instance's own units, all that a result claims."""

import math

import numpy as np

from fmolp.engine.stages import Optimum
from fmolp.model.arrays import Floats
from fmolp.search.faces import Search
from fmolp.search.scaled_model import ScaledModel
from fmolp.solvers.corrections import BROKEN_ROW, WRONG_FIGURE, rejected
from fmolp.solvers.integer.propagation import rounding_error
from fmolp.status import SKIPPED, NoOptimum
from fmolp.tolerances import FEASIBILITY, SOLVER_TOLERANCE


def check_plan(scaled: ScaledModel, x: Floats, precision: float) -> float:
    """A solver's plan's largest relative violation of a row, a bound or integrality. Raises where it is too large."""
    largest, fault = violation(scaled, x, precision)
    if fault:
        raise rejected(BROKEN_ROW, f"verification failed: the solver's plan {fault}")
    return largest


def violation(scaled: ScaledModel, x: Floats, precision: float) -> tuple[float, str]:
    """A plan's largest relative violation; and where that is too large, words such as `breaks the row r by 3`."""
    model, plan = scaled.crisp, scaled.plan(x)
    variables, rows = model.variables, model.instance.rows
    if not np.isfinite(x).all():
        return math.inf, "holds NaN or infinity"
    activity, (below, above) = model.matrix @ plan, model.tolerances.T * (scaled.criteria > scaled.objectives)
    past_rows = np.maximum(model.row_lower - activity - below, activity - model.row_upper - above)
    past_bounds = np.maximum(variables.lower - plan, plan - variables.upper)
    fractions = abs(plan - np.round(plan)) * variables.integer if variables.integer.any() else np.zeros(1)
    # Scaling may tighten the check but never loosen it; only the plan's own rounding error does.
    own = len(x) - len(scaled.near)
    rounding = max(1.0, SOLVER_TOLERANCE * abs(x[:own]).max() * max(1.0, scaled.units[:own].min()))
    units = np.minimum(1, scaled.units[: len(plan)]) * rounding
    row_sizes = _row_sizes(scaled, plan, rounding, abs(activity) + np.maximum(below, above))
    largest = 0.0
    for misses, sizes, what in (
        (past_rows, row_sizes, "the row"),
        (past_bounds, np.maximum(abs(plan), units), "the bound of"),
        (fractions, np.ones(len(fractions)), "the integrality of"),
    ):
        missed = np.flatnonzero(misses > 0)
        shares = misses[missed] / np.maximum(sizes[missed], 1e-30)
        if shares.max(initial=0) > FEASIBILITY + 10 * precision:
            worst = int(missed[shares.argmax()])
            name = rows.names[model.row_origin[worst]] if misses is past_rows else variables.names[worst]
            return float(shares.max()), f"breaks {what} {name} by {misses[worst]:.3g}"
        largest = max(largest, float(shares.max(initial=0)))
    return largest, ""


def _row_sizes(scaled: ScaledModel, plan: Floats, rounding: float, sides: Floats) -> Floats:
    """What each row's miss is measured against. A term in an integer variable counts only by its rounding error."""
    integer, magnitudes = scaled.crisp.variables.integer, scaled.row_magnitudes
    sizes = np.maximum(magnitudes @ np.where(integer, 0, abs(plan)), scaled.row_units * rounding)
    if not integer.any():
        return np.asarray(sizes)
    has_continuous = magnitudes @ ~integer > 0
    exact_terms = magnitudes @ np.where(integer, abs(plan), 0) + sides
    error = 4 * rounding_error(np.diff(magnitudes.indptr).astype(float)) * exact_terms
    return np.asarray(sizes * has_continuous + error / FEASIBILITY)


def resolution(search: Search, x: Floats) -> float:
    """The least difference in scaled outcomes that counts, given how precisely the solver reports."""
    criteria = search.scaled.criteria
    return FEASIBILITY + 100 * search.precision * float((search.scaled.sizes(x) / search.frame.scale)[:criteria].max())


def overstating(extreme: str) -> NoOptimum:
    return NoOptimum(SKIPPED, f"the method would gain from a worse value of the {extreme}, which an LP cannot state")


def check_program(search: Search, optimum: Optimum, tolerance: float) -> Floats:
    """The program's columns with outcomes and memberships recomputed from the plan. Raises where they disagree."""
    program, claimed = search.program, optimum.found.values
    outcomes = search.frame.scaled(search.scaled.true_outcomes(optimum.found.x))
    values = claimed.copy()
    values[: len(outcomes)] = outcomes
    scaled, extreme = search.scaled, None
    if len(scaled.with_extremes) and (scaled.quantities or not program.monotone):
        extreme = scaled.overstated(optimum.found.x, tolerance * search.frame.scale)

    def fault(kind: str, words: str) -> NoOptimum:
        return overstating(extreme) if extreme else rejected(kind, f"verification failed: {words}")

    for column, objective in enumerate(scaled.crisp.objectives):
        if not abs(values[column] - claimed[column]) <= tolerance * max(1, abs(values[column])):
            raise fault(WRONG_FIGURE, f"the plan's {objective.name} is not what the solver reported")
    for column, measure in program.measures.items():
        values[column] = measure(values)

    problem, count = program.problem, program.problem.width + program.own_rows
    activities, upper = problem.activities(values), problem.upper.copy()
    upper[list(program.held)] = list(program.held.values())
    sizes = np.maximum(1, np.concatenate([abs(values), problem.magnitudes @ np.maximum(1, abs(values))]))
    misses = (np.maximum(problem.lower - activities, activities - upper) / sizes)[:count]
    misses[: problem.width] = np.maximum(misses[: problem.width], abs(values - np.round(values)) * problem.integer)
    if not misses.max() <= tolerance:
        raise fault(BROKEN_ROW, f"the plan breaks the method's own {program.names[misses.argmax()]}")
    for number, (stage, at_optimum) in enumerate(zip(program.stages, optimum.optima, strict=True), 1):
        lost = stage.cost @ (values - at_optimum) / sizes[stage.position]
        if lost > stage.allowance(at_optimum) / sizes[stage.position] + tolerance or (
            search.exact and lost < -tolerance
        ):
            raise fault(
                WRONG_FIGURE,
                f"stage {number} is {stage.value(values):.9g} at the plan, "
                f"but the solver reported {stage.value(at_optimum):.9g}",
            )
    return values
