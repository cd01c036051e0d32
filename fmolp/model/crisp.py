"""The crisp model, and how it is made from an instance, given the rule for each objective and each row.

Like terms are merged first, so that each place holds one number. A rule then reads every fuzzy number by itself,
knowing only its corners and its place. Most rules leave each row one row; two built-in ones change that.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.errors import InputError
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, frozen, frozen_matrix
from fmolp.model.fuzzy import CONSTANT, Fuzzy, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.parts import Objective, Rows

LOWER, BOTH, UPPER = -1, 0, 1


@dataclass(frozen=True, eq=False)
class CrispModel:
    instance: Instance
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    row_origin: Indices
    """The instance's row from which each row comes; one fuzzy row may give several."""
    objectives: tuple[Objective, ...]
    costs: Matrix

    def values(self, plan: Floats) -> list[float]:
        """The objectives at a plan, in their own units."""
        totals = self.costs @ plan
        return [float(total) + objective.constant for total, objective in zip(totals, self.objectives, strict=True)]

    def fuzzy_values(self, plan: Floats) -> dict[str, list[float]]:
        """The four corners, at a plan, of each of the instance's objectives that has fuzzy numbers."""
        instance, terms = self.instance, self.instance.fuzzy_costs
        if not len(terms):
            return {}
        crisp = instance.costs @ plan + [objective.constant for objective in instance.objectives]
        # Their variables are never negative, so corners add in order; but a solver's zero may be a hair below.
        amounts = np.where(terms.columns == CONSTANT, 1.0, np.maximum(plan[terms.columns], 0))
        sums = np.array([np.bincount(terms.rows, corner * amounts, len(crisp)) for corner in terms.corners.T])
        return {instance.objectives[row].name: (sums[:, row] + crisp[row]).tolist() for row in np.unique(terms.rows)}


class Reading(NamedTuple):
    """Some rows, with a value for each fuzzy term of their rule. `side` says which of their bounds they keep."""

    rows: Mask
    values: Floats
    side: int = BOTH


class CrispObjective(NamedTuple):
    objective: Objective
    costs: Matrix


@dataclass(frozen=True)
class Rule:
    read: Callable[[Fuzzy, float], Floats]
    """The figures for many numbers that stand in places of one kind."""
    alpha: float

    def costs(self, corners: Floats, sense: str) -> Floats:
        low, likely1, likely2, high = corners.T
        adverse = {"min": 1, "max": -1, "near": 0}[sense]
        return self.read(Fuzzy(low, likely1, likely2, high, adverse, in_objective=True), self.alpha)

    def objectives(self, objective: Objective, costs: Matrix, terms: FuzzyTerms) -> list[CrispObjective]:
        """What becomes of one objective, whose crisp costs and fuzzy terms these are."""
        added, constant = _cost_row(terms, self.costs(terms.corners, objective.sense), costs.shape[1])
        return [CrispObjective(replace(objective, constant=objective.constant + constant), costs + added)]

    def readings(self, rows: Rows, chosen: Mask, terms: FuzzyTerms) -> list[Reading]:
        """What becomes of the chosen rows, whose fuzzy terms these are. A range is split where its sides differ."""
        has_lower, has_upper = np.isfinite(rows.lower), np.isfinite(rows.upper)
        first_side = np.where(rows.lower == rows.upper, BOTH, np.where(has_upper, UPPER, LOWER))
        values = self.row_values(terms, first_side[terms.rows])
        in_range = (has_lower & (first_side == UPPER))[terms.rows]
        from_below = values.copy()
        from_below[in_range] = self.row_values(terms.only(in_range), np.full(in_range.sum(), LOWER))
        split = _rows_with(terms.rows[from_below != values], len(rows))
        return [Reading(chosen & ~split, values), Reading(split, from_below, LOWER), Reading(split, values, UPPER)]

    def row_values(self, terms: FuzzyTerms, sides: Indices) -> Floats:
        """A figure for each term, against the bound that `sides` gives for it."""
        # Under an upper bound, a higher coefficient tightens the row, and a higher right-hand side loosens it.
        adverse = np.where(terms.columns == CONSTANT, -sides, sides)
        values = np.empty(len(terms))
        for direction in (-1, 0, 1):
            if (these := adverse == direction).any():
                low, likely1, likely2, high = terms.corners[these].T
                values[these] = self.read(Fuzzy(low, likely1, likely2, high, direction), self.alpha)
        return values


class JimenezRule(Rule):
    """A fuzzy equality becomes two inequalities, each at half of alpha."""

    def readings(self, rows: Rows, chosen: Mask, terms: FuzzyTerms) -> list[Reading]:
        equalities = _rows_with(terms.rows, len(rows)) & (rows.lower == rows.upper)
        halved = replace(self, alpha=self.alpha / 2)
        sides = [Reading(equalities, halved.row_values(terms, np.full(len(terms), s)), s) for s in (LOWER, UPPER)]
        return [*(r._replace(rows=r.rows & ~equalities) for r in super().readings(rows, chosen, terms)), *sides]


class LaiHwangRule(Rule):
    """A fuzzy objective becomes three, and so does an inequality with fuzzy coefficients."""

    def objectives(self, objective: Objective, costs: Matrix, terms: FuzzyTerms) -> list[CrispObjective]:
        (centre,) = super().objectives(objective, costs, terms)
        if objective.sense == "near":
            return [centre]
        weight, number = objective.mean_weight / 3, Fuzzy(*terms.corners.T)
        made = [centre._replace(objective=replace(centre.objective, weight=weight))]
        for suffix, spread, sense in (
            ("below", number.likely - number.low, "max" if objective.sense == "min" else "min"),
            ("above", number.high - number.likely, objective.sense),
        ):
            row, constant = _cost_row(terms, spread, costs.shape[1])
            spread_objective = Objective(
                f"{objective.name}.{suffix}",
                "min" if sense == "min" else "max",
                constant,
                objective.unit,
                weight=weight,
                priority=objective.priority,
                shape=objective.shape,
            )
            made.append(CrispObjective(spread_objective, row))
        return made

    def readings(self, rows: Rows, chosen: Mask, terms: FuzzyTerms) -> list[Reading]:
        tripled = _rows_with(terms.rows[terms.columns != CONSTANT], len(rows)) & (rows.lower < rows.upper)
        number = Fuzzy(*terms.corners.T)
        low, high = number.cut(self.alpha)
        means = self.row_values(terms, np.full(len(terms), BOTH))
        return [Reading(chosen & ~tripled, means), *(Reading(tripled, values) for values in (low, number.likely, high))]


def crisp_model(
    instance: Instance, objective_rules: Sequence[Rule], row_rules: Sequence[tuple[Mask, Rule]]
) -> CrispModel:
    """`row_rules` gives each rule with the rows that it reads; between them they have every row once."""
    rows = _merged_rows(instance.rows)
    matrices, lowers, uppers, origins = [rows.matrix[:0]], [rows.lower[:0]], [rows.upper[:0]], [np.empty(0, np.intp)]
    for chosen, rule in row_rules:
        terms = rows.fuzzy.only(chosen[rows.fuzzy.rows])
        for reading in rule.readings(rows, chosen, terms):
            kept = np.flatnonzero(reading.rows)
            if not len(kept):
                continue
            coefficients, sides = _placed(terms, reading.values, rows.matrix.shape)
            matrices.append((rows.matrix + coefficients)[kept])
            lowers.append((rows.lower + sides)[kept] - (np.inf if reading.side == UPPER else 0))
            uppers.append((rows.upper + sides)[kept] + (np.inf if reading.side == LOWER else 0))
            origins.append(kept)
    objectives = _crisp_objectives(instance, objective_rules)
    return CrispModel(
        instance,
        frozen_matrix(sparse.vstack(matrices)),
        frozen(np.concatenate(lowers)),
        frozen(np.concatenate(uppers)),
        frozen(np.concatenate(origins), np.intp),
        tuple(made.objective for made in objectives),
        frozen_matrix(sparse.vstack([made.costs for made in objectives])),
    )


def _crisp_objectives(instance: Instance, rules: Sequence[Rule]) -> list[CrispObjective]:
    taken = {*(objective.name for objective in instance.objectives), *instance.soft_names}
    made: list[CrispObjective] = []
    constants = np.array([objective.constant for objective in instance.objectives])
    all_costs, all_terms, constants_left = _merged(instance.costs, instance.fuzzy_costs, constants)
    for row, (stated, rule) in enumerate(zip(instance.objectives, rules, strict=True)):
        objective = replace(stated, constant=float(constants_left[row]))
        costs, terms = all_costs[[row]], all_terms.only(all_terms.rows == row)
        own = rule.objectives(objective, costs, terms) if len(terms) else [CrispObjective(objective, costs)]
        for name in taken.intersection(added.objective.name for added in own[1:]):
            raise InputError(f"lai-hwang needs the name {name!r} for an objective, but the instance uses it")
        made += own
    return made


def _merged_rows(rows: Rows) -> Rows:
    """A range has two bounds, so its fuzzy constant takes in neither."""
    one_bound = (rows.lower == rows.upper) | (np.isinf(rows.lower) != np.isinf(rows.upper))
    sides = np.where(one_bound, np.where(np.isinf(rows.lower), rows.upper, rows.lower), 0.0)
    matrix, terms, left = _merged(rows.matrix, rows.fuzzy, sides)
    if terms is rows.fuzzy:
        return rows
    return replace(
        rows, matrix=matrix, fuzzy=terms, lower=rows.lower - (sides - left), upper=rows.upper - (sides - left)
    )


def _merged(matrix: Matrix, terms: FuzzyTerms, constants: Floats) -> tuple[Matrix, FuzzyTerms, Floats]:
    """The same sums, with all that stands in a fuzzy number's place taken into one number."""
    if not len(terms):
        return matrix, terms, constants
    firsts = np.flatnonzero(np.r_[True, (np.diff(terms.rows) != 0) | (np.diff(terms.columns) != 0)])
    rows, columns = terms.rows[firsts], terms.columns[firsts]
    crisp = np.where(columns == CONSTANT, constants[rows], np.ravel(matrix[rows, columns.clip(0)]))
    if len(firsts) == len(terms) and not crisp.any():
        return matrix, terms, constants
    merged = FuzzyTerms(rows, columns, np.add.reduceat(terms.corners, firsts) + crisp[:, None])
    taken, taken_constants = _placed(merged, crisp, matrix.shape)
    return matrix - taken, merged, constants - taken_constants


def _rows_with(positions: Indices, count: int) -> Mask:
    return np.bincount(positions, minlength=count) > 0


def _placed(terms: FuzzyTerms, values: Floats, shape: tuple[int, int]) -> tuple[Matrix, Floats]:
    """A value for each fuzzy term, as a matrix of coefficients and a vector of constants."""
    constant = terms.columns == CONSTANT
    matrix = sparse.csr_array((values[~constant], (terms.rows[~constant], terms.columns[~constant])), shape=shape)
    return matrix, np.bincount(terms.rows[constant], values[constant], shape[0]).astype(float)


def _cost_row(terms: FuzzyTerms, values: Floats, width: int) -> tuple[Matrix, float]:
    """A value for each fuzzy term of one objective, as a row of costs and a constant."""
    row = int(terms.rows[0])
    matrix, constants = _placed(terms, values, (row + 1, width))
    return matrix[[row]], float(constants[row])
