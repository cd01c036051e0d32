"""Tests many plans from outside against the crisp model at once. Their figures may be rounded."""

from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices
from fmolp.search.scaled_model import ScaledModel
from fmolp.tolerances import FEASIBILITY, SUM_ROUNDING

_ENTRIES_AT_ONCE = 2_000_000


class Tested(NamedTuple):
    """A line for each plan. Its criteria are the objectives in their own units, and soft rows' stretches."""

    faults: list[str]
    """What it breaks; empty where it is feasible."""
    criteria: Floats
    halves: Floats
    """By how much the rounding of the plan may have moved each."""


def check_plans(scaled: ScaledModel, columns: Indices, figures: Floats, halves: Floats) -> Tested:
    """`figures` has a line for each plan, with the values of the variables in `columns`. All others are 0."""
    if len(scaled.crisp.variables) > len(scaled.crisp.instance.variables):
        raise InputError("the rule for fuzzy data adds variables of its own, so give the objectives in place of plans")
    step = max(1, _ENTRIES_AT_ONCE // max(scaled.problem.matrix.shape))
    chunks = [slice(start, start + step) for start in range(0, len(figures), step)]
    parts = [_tested(scaled, columns, figures[chunk].T, halves[chunk].T) for chunk in chunks]
    faults, criteria, margins = zip(*parts, strict=True)
    return Tested([fault for own in faults for fault in own], np.vstack(criteria), np.vstack(margins))


def _tested(scaled: ScaledModel, columns: Indices, figures: Floats, halves: Floats) -> Tested:
    """Here each plan is a column."""
    model, variables, rows = scaled.crisp, scaled.crisp.variables, scaled.crisp.instance.rows
    plans, rounding = np.zeros((2, len(variables), figures.shape[1]))
    plans[columns], rounding[columns] = figures, halves
    integer, units = variables.integer, scaled.units[: len(variables), None]
    fractions = abs(plans[integer] - np.round(plans[integer]))
    plans[integer], rounding[integer] = np.round(plans[integer]), 0
    if model.instance.extremes:
        plans, rounding = model.completed(plans), model.with_rounding_of_extremes(rounding)
    # A figure that is not exact may also be off by as much as a solver's own.
    leeway = np.maximum(rounding, (rounding > 0) * FEASIBILITY * np.maximum(abs(plans), np.minimum(1, units)))

    below, above = model.tolerances.T
    activities = model.matrix @ plans
    past_rows = np.maximum(
        (model.row_lower - below)[:, None] - activities, activities - (model.row_upper + above)[:, None]
    )
    past_bounds = np.maximum(variables.lower[:, None] - plans, plans - variables.upper[:, None])
    faults = [""] * plans.shape[1]
    by_rows = scaled.row_magnitudes @ (leeway + SUM_ROUNDING * abs(plans))
    for misses, allowed, what, names, places in (
        (past_bounds, leeway, "the bound of", variables.names, np.arange(len(variables))),
        (past_rows, by_rows, "the row", rows.names, model.row_origin),
        (fractions, FEASIBILITY, "the integrality of", variables.names, np.flatnonzero(integer)),
    ):
        broken = np.where(misses > allowed * (1 + FEASIBILITY), misses, 0)
        for plan in np.flatnonzero(broken.any(axis=0)).tolist():
            worst = int(broken[:, plan].argmax())
            faults[plan] = f"it breaks {what} {names[int(places[worst])]} by {broken[worst, plan]:,.6g}"

    x, x_halves = np.zeros((2, scaled.problem.width, plans.shape[1]))
    x[: len(plans)], x_halves[: len(plans)] = plans / units, rounding / units
    stretches, stretch_halves = slice(scaled.objectives, scaled.criteria), np.zeros((len(scaled.norms), x.shape[1]))
    np.maximum.at(stretch_halves, scaled.side_owners, abs(scaled.outcomes[scaled.sides]) @ x_halves)
    values = model.costs @ plans + [[objective.constant] for objective in model.objectives]
    criteria = np.vstack([values, scaled.true_outcomes(x)[stretches].clip(0, 1)])
    return Tested(faults, criteria.T, np.vstack([abs(model.costs) @ rounding, stretch_halves[stretches]]).T)
