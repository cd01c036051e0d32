"""The crisp model, and how it is made from an instance, given the rule for each objective and each row.

Like terms are merged first, so that each place holds one number. A rule then reads every fuzzy number by itself,
knowing only its corners and its place. A rule with a *reduction* may first put other rows, objectives and variables
in place of some (see `reduction`).
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fmolp.errors import InputError, nearest, unknown
from fmolp.model.arrays import Floats, Indices, Mask, Matrix, frozen, frozen_matrix
from fmolp.model.expressions import Expressions
from fmolp.model.extremes import corner_sums, entries
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.parts import Objective, Rows, Variables
from fmolp.model.reduction import (
    Confidence,
    CrispRows,
    FuzzyObjective,
    FuzzyRows,
    Read,
    Reduction,
    read_costs,
    terms_as_sums,
)
from fmolp.model.sums import Sums


@dataclass(frozen=True, eq=False)
class CrispModel:
    instance: Instance
    variables: Variables
    """The instance's, and then any that its rules have added."""
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    row_origin: Indices
    """The instance's row from which each row comes; one fuzzy row may give several."""
    row_is_own: Mask
    """The rows that only define a rule's own variables."""
    objectives: tuple[Objective, ...]
    costs: Matrix
    expressions: Sums
    """The instance's named expressions."""
    confidence: tuple[Confidence, ...] = ()

    @cached_property
    def tolerances(self) -> Floats:
        """For each row, how far it may fall below its lower bound, and rise above its upper one."""
        rows = self.instance.rows
        return np.asarray(rows.tolerances[self.row_origin] * ~self.row_is_own[:, None])

    def confidence_at(self, plan: Floats) -> dict[str, float] | None:
        levels = {name: float(level) for of_rule in self.confidence for name, level in of_rule(plan).items()}
        return levels if self.confidence else None

    @cached_property
    def _arguments(self) -> tuple[Sums, Indices, int]:
        """The crisp arguments of the extremes, the column that each is of, and how deeply extremes are nested."""
        extremes, owner_of = self.instance.extremes, np.full(len(self.instance.rows), -1)
        owner_of[extremes.rows] = extremes.owners
        rows = np.flatnonzero(owner_of[self.row_origin] >= 0)
        owners, matrix = owner_of[self.row_origin[rows]], self.matrix[rows]
        own = matrix.multiply(sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), owners)), matrix.shape))
        bounds = np.where(np.isinf(self.row_upper), self.row_lower, self.row_upper)[rows]
        arguments = Sums(sparse.csr_array(matrix - own), -bounds) * (-1 / own.sum(axis=1))
        return arguments, owners, len(extremes.inward(self.instance.rows, extremes.columns))

    def completed(self, plan: Floats) -> Floats:
        """A plan with each `abs`, `max` and `min` at its true value. Several plans may be given, as columns."""
        if not (extremes := self.instance.extremes):
            return plan
        (arguments, owners, depth), plan, columns = self._arguments, plan.copy(), extremes.columns
        signs = extremes.signs(len(plan))
        for _ in range(depth):
            greatest = np.full(plan.shape, -np.inf)
            np.maximum.at(greatest, owners, (signs[owners] * ((arguments.matrix @ plan).T + arguments.constants)).T)
            plan[columns] = np.maximum(signs[columns] * greatest[columns].T, self.variables.lower[columns]).T
        return plan

    def with_rounding_of_extremes(self, halves: Floats) -> Floats:
        """From how far each stated variable may be off, how far every variable may be."""
        halves = halves.copy()
        arguments, owners, depth = self._arguments
        for _ in range(depth):
            np.maximum.at(halves, owners, abs(arguments.matrix) @ halves)
        return halves

    def extreme_in(self, objective: int) -> str | None:
        """The name of an `abs`, `max` or `min` that an objective holds."""
        if not self.instance.extremes:
            return None
        columns = self.costs.indices[slice(*self.costs.indptr[objective : objective + 2])]
        return next(
            (self.variables.names[int(at)] for at in columns[np.isin(columns, self.instance.extremes.columns)]), None
        )

    def quantity(self, name: str) -> tuple[str, Sums]:
        """A variable or a named expression, with its name as the instance spells it."""
        named, variables = self.instance.expressions, self.instance.variables
        if variables.find(name) is None and (row := named.find(name)) is not None:
            return named.names[row], Sums(self.expressions.matrix[[row]], self.expressions.constants[[row]])
        if variables.find(name) is None and (close := nearest(name, named.names[:2000], 0.75)):
            raise unknown("variable or expression", name, [close])
        column = variables.position(name)
        return variables.names[column], Sums(
            sparse.eye_array(1, len(self.variables), k=column, format="csr"), np.zeros(1)
        )

    def quantity_at(self, name: str, plan: Floats) -> float:
        return float(self.quantity(name)[1].at(plan)[0])

    def expression_values(self, plan: Floats) -> dict[str, float]:
        values = self.expressions.at(plan) + 0.0
        return dict(zip(self.instance.expressions.names, values.tolist(), strict=True))

    def stated_part(self, plan: Floats) -> Floats:
        """A plan without the variables that rules have added."""
        return plan[: len(self.instance.variables)]

    def values(self, plan: Floats) -> list[float]:
        """The objectives at a plan, in their own units."""
        totals = self.costs @ plan
        return [float(total) + objective.constant for total, objective in zip(totals, self.objectives, strict=True)]

    def fuzzy_values(self, plan: Floats) -> dict[str, list[float]]:
        """The four corners, at a plan, of each of the instance's objectives that has fuzzy numbers."""
        instance = self.instance
        values = np.broadcast_to(self.stated_part(plan)[:, None], (len(instance.variables), 4))
        is_fuzzy = np.isin(np.arange(len(instance.objectives)), instance.fuzzy_costs.rows)
        if instance.extremes and (inner := instance.extremes.are_fuzzy(instance.rows)).any():
            values = instance.extremes.corners_at(instance.rows, self.stated_part(plan))
            is_fuzzy |= abs(instance.costs) @ inner > 0
        if not is_fuzzy.any():
            return {}
        sums = corner_sums(instance.costs, instance.fuzzy_costs, values)
        return {
            objective.name: (corners + objective.constant).tolist()
            for objective, corners, fuzzy in zip(instance.objectives, sums, is_fuzzy, strict=True)
            if fuzzy
        }


class Rule(NamedTuple):
    """A rule with its alpha and its options filled in, and the rows and the objectives that it reads."""

    read: Read
    reduction: Callable[[Reduction], None]
    rows: Mask
    objectives: Sequence[int] = ()


def crisp_model(instance: Instance, rules: Sequence[Rule]) -> CrispModel:
    """Between them, the rules read every row and every objective once. The first reads the named expressions."""
    rows, objectives, variables = _merged_rows(instance.rows), _merged_objectives(instance), [instance.variables]
    is_fuzzy = np.bincount(rows.fuzzy.rows, minlength=len(rows)) > 0
    crisp_rows, crisp_objectives, charges = list[CrispRows](), dict[int, list[tuple[Objective, Sums]]](), list[Sums]()
    fuzzy_objectives, confidence = set(instance.fuzzy_costs.rows.tolist()), list[Confidence]()
    for rule in rules:
        added, usual, left = list[CrispRows](), list[CrispRows](), rule.rows.copy()
        own = [objectives[index] for index in rule.objectives if index in fuzzy_objectives]
        reduction = Reduction(FuzzyRows(rows, np.flatnonzero(rule.rows & is_fuzzy), added, variables), own, variables)
        if len(reduction.rows) or own:
            rule.reduction(reduction)
        if reduction._confidence and instance.extremes:
            _check_levels(instance, np.flatnonzero(rule.rows & ~np.isnan(rows.penalty)))
        for part in added:
            left[part.origin] &= part.is_own
        _read_as_usual(FuzzyRows(rows, np.flatnonzero(left), usual, variables), rule.read)
        crisp_rows += usual + added
        crisp_objectives |= {index: objectives[index]._made(rule.read) for index in rule.objectives}
        charges += reduction._charges
        confidence += reduction._confidence
    made = _with_charges([pair for index in sorted(crisp_objectives) for pair in crisp_objectives[index]], charges)
    names = Counter([*(objective.name for objective, _ in made), *instance.soft_names])
    for objective, _ in made[1:] if len(made) > len(objectives) else ():
        if names[objective.name] > 1:
            raise InputError(f"a rule needs the name {objective.name!r} for an objective, but it is taken")
    width = sum(map(len, variables))
    model = CrispModel(
        instance,
        _joined(variables),
        frozen_matrix(sparse.vstack([part.activity.over(width) for part in crisp_rows])),
        frozen(np.concatenate([part.lower for part in crisp_rows])),
        frozen(np.concatenate([part.upper for part in crisp_rows])),
        frozen(np.concatenate([part.origin for part in crisp_rows]), np.intp),
        frozen(np.concatenate([np.full(len(part.origin), part.is_own) for part in crisp_rows]), bool),
        tuple(_with_constant(objective, float(value.constants[0])) for objective, value in made),
        frozen_matrix(_stacked([value.matrix for _, value in made], width)),
        _crisp_expressions(instance.expressions, rules[0].read, width),
        tuple(confidence),
    )
    if instance.extremes and instance.fuzzy:
        instance.check_extremes_in(model.objectives, model.costs, FuzzyTerms())
    return model


def _check_levels(instance: Instance, priced: Indices) -> None:
    """A level that a rule chooses for a row does not reach the rows of its extremes' arguments."""
    places, columns, _ = entries(instance.rows.matrix, instance.rows.fuzzy, priced)
    for term in np.flatnonzero(np.isin(columns, np.flatnonzero(instance.extremes.are_fuzzy(instance.rows)))):
        raise InputError(
            f"constraint {instance.rows.names[priced[places[term]]]}: its rule cannot choose a level for a fuzzy "
            f"number inside the {instance.variables.names[int(columns[term])]}; give each argument a row of its own"
        )


def _with_constant(objective: Objective, constant: float) -> Objective:
    return objective if objective.constant == constant else replace(objective, constant=constant)


def _stacked(rows: list[Matrix], width: int) -> Matrix:
    """SciPy's own is slow for thousands of single rows."""
    entries = (np.concatenate([getattr(row, key) for row in rows]) for key in ("data", "indices"))
    return sparse.csr_array((*entries, np.cumsum([0, *(len(row.data) for row in rows)])), (len(rows), width))


def _crisp_expressions(named: Expressions, read: Read, width: int) -> Sums:
    """Each is read as a minimised objective is."""
    matrix, terms, constants = _merged(named.matrix, named.fuzzy, named.constants)
    values = read_costs(read, terms.corners, "min") if len(terms) else np.empty(0)
    sums = Sums(matrix, constants) + terms_as_sums(terms.rows, terms.columns, values, matrix.shape)
    return Sums(sums.over(width), sums.constants)


def _read_as_usual(rows: FuzzyRows, read: Read) -> None:
    """Each row stays one row, except a range whose numbers are read differently against its two bounds."""
    is_range = np.isfinite(rows.lower) & np.isfinite(rows.upper) & (rows.lower < rows.upper)
    differences = rows[is_range].activity(read, 1) - rows[is_range].activity(read, -1)
    is_split = is_range.copy()
    is_split[is_range] = abs(differences.matrix).sum(axis=1) + abs(differences.constants) > 0
    whole, split = rows[~is_split], rows[is_split]
    sides = np.where(whole.lower == whole.upper, 0, np.where(np.isfinite(whole.upper), 1, -1))
    whole.require(whole.activity(read, sides), whole.lower, whole.upper)
    if len(split):
        split.require(split.activity(read, -1), lower=split.lower)
        split.require(split.activity(read, 1), upper=split.upper)


def _with_charges(objectives: list[tuple[Objective, Sums]], charges: list[Sums]) -> list[tuple[Objective, Sums]]:
    (first, value), *others = objectives
    charges = [charge for charge in charges if charge.varies.any() or charge.constants.any()]
    if charges and first.sense == "near":
        raise InputError(f"a rule cannot charge the objective {first.name}, which is to be near a goal")
    return [(first, sum((first.sign * charge for charge in charges), value)), *others]


def _joined(parts: list[Variables]) -> Variables:
    if len(parts) == 1:
        return parts[0]
    lower, upper, integer = (np.concatenate([getattr(p, key) for p in parts]) for key in ("lower", "upper", "integer"))
    return Variables([name for part in parts for name in part.names], lower, upper, integer)


def _merged_objectives(instance: Instance) -> list[FuzzyObjective]:
    constants = np.array([objective.constant for objective in instance.objectives])
    costs, terms, left = _merged(instance.costs, instance.fuzzy_costs, constants)
    starts, none, made = np.searchsorted(terms.rows, np.arange(len(left) + 1)), FuzzyTerms(), []
    for row, stated in enumerate(instance.objectives):
        span, own = slice(*costs.indptr[row : row + 2]), slice(*starts[row : row + 2])
        crisp = sparse.csr_array(
            (costs.data[span], costs.indices[span], [0, span.stop - span.start]), (1, costs.shape[1])
        )
        fuzzy = FuzzyTerms(terms.rows[own], terms.columns[own], terms.corners[own]) if own.stop > own.start else none
        made.append(FuzzyObjective(_with_constant(stated, float(left[row])), crisp, fuzzy))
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
    taken = terms_as_sums(rows, columns, crisp, matrix.shape)
    return matrix - taken.matrix, merged, constants - taken.constants
