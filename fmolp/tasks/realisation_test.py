"""The realisation test: one held plan on many draws of the fuzzy data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from fmolp.errors import InputError
from fmolp.formats.indexed.outline import outline_of
from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance
from fmolp.model.realisation import Draws, HeldPlan
from fmolp.progress import progress
from fmolp.results.simulation import Tried
from fmolp.tolerances import FEASIBILITY

_MOST_FIGURES = 50_000_000


def check_can_be_tried(instance: Instance, draws: int) -> None:
    first = instance.objectives[0]
    if not (len(instance.rows.fuzzy) or len(instance.fuzzy_costs)):
        raise InputError(f"{instance.name}: no objective or row holds a fuzzy number, so there is nothing to draw")
    if first.sense == "near" and np.nan_to_num(instance.rows.penalty).any():
        raise InputError(
            f"{instance.name}: penalties are charged to the first objective, but {first.name} is to be near a goal; "
            "put a minimised or maximised one first"
        )
    if draws * len(instance.objectives) > _MOST_FIGURES:
        raise InputError(f"{draws:,} draws of each objective are more than the limit of {_MOST_FIGURES:,} figures")


def tried(row: Tried, instance: Instance, variables: Mapping[str, float], draws: int, seed: int) -> Tried:
    """The row with the figures of this plan."""
    plan, rows, count = np.zeros(len(instance.variables)), instance.rows, len(instance.objectives)
    used = {name: value for name, value in variables.items() if value}
    plan[[instance.variables.position(name) for name in used]] = list(used.values())
    held, outline = HeldPlan(instance, plan, Draws()), outline_of(instance)
    objectives, activities = (
        outline.realised(held) if outline and outline.realised else (held.objectives(), held.rows())
    )

    stated, noise = instance.stated_rows, _rounding(instance, plan, activities.constants)
    names = [rows.names[line].partition("[")[0] for line in stated.tolist()]
    totals = dict.fromkeys(names, 0.0)
    # Most rows hold no fuzzy number, and are met in every draw.
    is_met = (rows.lower - noise <= activities.constants) & (activities.constants <= rows.upper + noise)
    at_risk = np.flatnonzero((activities.varies | ~is_met)[stated])
    lines = stated[at_risk]
    lower, upper, noise = (figures[lines, None] for figures in (rows.lower, rows.upper, noise))
    below, above = rows.tolerances[lines].T[:, :, None]
    charges = instance.objectives[0].sign * np.nan_to_num(rows.penalty[lines])
    width = held.draws.width
    outputs = replace(
        objectives,
        matrix=sparse.vstack([objectives.over(width), activities[lines].over(width)], format="csr"),
        constants=np.r_[objectives.constants, activities.constants[lines]],
    )

    values, violations, feasible, done = np.empty((count, draws)), np.zeros(len(lines)), 0, 0
    for batch in held.draws.batches(outputs, seed, draws):
        progress(f"{row.method}, draws", done, draws)
        under, over = lower - batch[count:], batch[count:] - upper
        feasible += int(((under <= below + noise) & (over <= above + noise)).all(axis=0).sum())
        misses = np.maximum(under, over)
        misses = np.where(misses > noise, misses, 0)
        violations += misses.sum(axis=1)
        batch[0] += charges @ misses
        values[:, done : done + batch.shape[1]] = batch[:count]
        done += batch.shape[1]
    for place, violation in zip(at_risk.tolist(), violations.tolist(), strict=True):
        totals[names[place]] += violation / draws

    def by_objective(figures: Floats) -> dict[str, Any]:
        return dict(zip((objective.name for objective in instance.objectives), figures.tolist(), strict=True))

    shifts = values - values[:, :1]  # so that an objective which never moves has a deviation of exactly 0
    return replace(
        row,
        mean=by_objective(values[:, 0] + shifts.mean(axis=1)),
        sd=by_objective(shifts.std(axis=1, ddof=1)),
        quartiles=by_objective(np.quantile(values, [0, 0.25, 0.5, 0.75, 1], axis=1).T),
        feasible=feasible / draws,
        violation=totals,
    )


def _rounding(instance: Instance, plan: Floats, activities: Floats) -> Floats:
    """By how much a solver's plan may miss each row, and still count as meeting it."""
    rows, sizes = instance.rows, abs(instance.rows.matrix)
    terms = sizes @ abs(plan) + abs(activities)
    units = np.minimum(1, sizes.max(axis=1).toarray().ravel()) if len(rows) else np.empty(0)
    return np.asarray(FEASIBILITY * np.maximum(terms, units))
