"""The three ways to make fuzzy data crisp. Each is linear, so a crisp entry and a fuzzy one in its place just add."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Mask, Matrix, frozen, frozen_matrix
from fmolp.model.crisp import CrispModel
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance, Objective, Rows
from fmolp.model.settings import Settings


class _Reading(NamedTuple):
    """Some rows, with a value for each fuzzy term; `side` keeps only their lower (-1) or upper (1) bound."""

    rows: Mask
    values: Floats
    side: int = 0


def defuzzify(instance: Instance, settings: Settings) -> CrispModel:
    rule, shares = settings.defuzzifier()
    rows, alpha = instance.rows, settings.alpha
    objectives, costs = _objectives(instance, crisp_costs(instance.fuzzy_costs.corners, settings))
    if rule == "jimenez":
        readings = _jimenez(rows, alpha)
    elif rule == "lai-hwang":
        readings = _lai_hwang(rows, alpha, shares)
        objectives, costs = _with_spreads(instance, objectives, costs)
    else:
        readings = [_Reading(np.ones(len(rows), bool), _cut(rows.fuzzy.corners, alpha) @ shares)]

    matrices, lowers, uppers, origins = [], [], [], []
    for reading in readings:
        kept = np.flatnonzero(reading.rows)
        coefficients, sides = _placed(rows.fuzzy, reading.values, rows.matrix.shape)
        matrices.append((rows.matrix + coefficients)[kept])
        lowers.append((rows.lower + sides)[kept] - (np.inf if reading.side > 0 else 0))
        uppers.append((rows.upper + sides)[kept] + (np.inf if reading.side < 0 else 0))
        origins.append(kept)
    return CrispModel(
        instance,
        frozen_matrix(sparse.vstack(matrices)),
        frozen(np.concatenate(lowers)),
        frozen(np.concatenate(uppers)),
        frozen(np.concatenate(origins), np.intp),
        objectives,
        frozen_matrix(costs),
    )


def crisp_costs(numbers: Floats, settings: Settings) -> Floats:
    """The figure that stands for each fuzzy cost in the objective that bears its name."""
    rule, shares = settings.defuzzifier()
    if rule == "weighted-mean":
        return _cut(numbers, settings.alpha) @ shares
    return np.asarray((numbers if rule == "jimenez" else numbers[:, 1:3]).mean(axis=1))


def _cut(numbers: Floats, alpha: float) -> Floats:
    """Low, likely and high of each number's alpha cut."""
    low, likely1, likely2, high = numbers.T
    return np.column_stack([low + alpha * (likely1 - low), (likely1 + likely2) / 2, high - alpha * (high - likely2)])


def _placed(terms: FuzzyTerms, values: Floats, shape: tuple[int, int]) -> tuple[Matrix, Floats]:
    """A value for each fuzzy term, as a matrix of coefficients and a vector of constants."""
    constant = terms.columns == CONSTANT
    matrix = sparse.csr_array((values[~constant], (terms.rows[~constant], terms.columns[~constant])), shape=shape)
    return matrix, np.bincount(terms.rows[constant], values[constant], shape[0]).astype(float)


def _jimenez(rows: Rows, alpha: float) -> list[_Reading]:
    terms = rows.fuzzy
    fuzzy = np.isin(np.arange(len(rows)), terms.rows)
    first, second = terms.corners[:, :2].mean(axis=1), terms.corners[:, 2:].mean(axis=1)
    degree = np.where(rows.lower == rows.upper, alpha / 2, alpha)[terms.rows]
    rising, falling = first + degree * (second - first), second - degree * (second - first)
    constant = terms.columns == CONSTANT
    return [
        _Reading(~fuzzy, rising),
        _Reading(fuzzy & np.isfinite(rows.lower), np.where(constant, rising, falling), -1),
        _Reading(fuzzy & np.isfinite(rows.upper), np.where(constant, falling, rising), 1),
    ]


def _lai_hwang(rows: Rows, alpha: float, shares: tuple[float, ...]) -> list[_Reading]:
    terms = rows.fuzzy
    tripled = np.isin(np.arange(len(rows)), terms.rows[terms.columns != CONSTANT]) & (rows.lower < rows.upper)
    cut = _cut(terms.corners, alpha)
    return [_Reading(~tripled, cut @ shares), *(_Reading(tripled, values) for values in cut.T)]


def _objectives(instance: Instance, values: Floats) -> tuple[tuple[Objective, ...], Matrix]:
    coefficients, constants = _placed(instance.fuzzy_costs, values, instance.costs.shape)
    objectives = tuple(
        replace(objective, constant=objective.constant + float(constant))
        for objective, constant in zip(instance.objectives, constants, strict=True)
    )
    return objectives, instance.costs + coefficients


def _with_spreads(
    instance: Instance, centres: tuple[Objective, ...], costs: Matrix
) -> tuple[tuple[Objective, ...], Matrix]:
    terms = instance.fuzzy_costs
    low, likely, high = _cut(terms.corners, 0).T
    below, above = (_placed(terms, spread, costs.shape) for spread in (likely - low, high - likely))
    taken = {*(objective.name for objective in centres), *instance.soft_names}
    objectives, cost_rows = [], []
    for row, centre in enumerate(centres):
        if row not in terms.rows:
            objectives.append(centre)
            cost_rows.append(costs[[row]])
            continue
        weight = centre.mean_weight / 3
        objectives.append(replace(centre, weight=weight))
        cost_rows.append(costs[[row]])
        for suffix, (matrix, constants), same in (("below", below, False), ("above", above, True)):
            name = f"{centre.name}.{suffix}"
            if name in taken:
                raise InputError(f"lai-hwang needs the name {name!r} for an objective, but the instance uses it")
            minimised = (centre.sense == "min") == same
            objectives.append(
                Objective(
                    name,
                    "min" if minimised else "max",
                    float(constants[row]),
                    centre.unit,
                    weight=weight,
                    priority=centre.priority,
                )
            )
            cost_rows.append(matrix[[row]])
    return tuple(objectives), sparse.vstack(cost_rows)
