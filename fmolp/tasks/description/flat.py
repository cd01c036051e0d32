"""Whatever has no declaration, read back from the instance's own arrays."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import figure, spelled
from fmolp.model.arrays import Indices, Mask, Matrix
from fmolp.model.families import Family
from fmolp.model.fuzzy import CONSTANT, Corners, FuzzyTerms, times
from fmolp.model.instance import Instance, Objective
from fmolp.results.description import (
    GAP,
    ConstraintEntry,
    ObjectiveEntry,
    VariableEntry,
)

# A flat model is listed whole up to these sizes. Beyond them like-named variables and rows are taken together.
_MOST_VARIABLES, _MOST_ROWS, _MOST_TERMS = 100, 100, 100
# Then there are at most so many runs of them, which share so many first rows, and a long row keeps its first terms.
_MOST_RUNS, _FIRST_ROWS, _FIRST_TERMS = 20, 12, 6


def binaries(instance: Instance) -> Mask:
    variables = instance.variables
    return np.asarray(variables.integer & (variables.lower == 0) & (variables.upper == 1))


def objective_entry(objective: Objective, expression: str) -> ObjectiveEntry:
    stated = {key: getattr(objective, key) for key in ("name", "sense", "unit", "goal")}
    stated |= {key: getattr(objective, key) for key in ("shape", "defuzzify", "alpha", "bounds")}
    added = {suffix: [list(point) for point in table.points] for suffix, table in objective.added_memberships}
    return ObjectiveEntry(
        expression=expression,
        priority=list(objective.priority) if isinstance(objective.priority, tuple) else objective.priority,
        membership=[list(point) for point in objective.membership.points] if objective.membership else None,
        added_memberships=added or None,
        weights=None if objective.weight is None else np.atleast_1d(objective.weight).astype(float).tolist(),
        **stated,
    )


def own_rule(instance: Instance, rows: Sequence[int]) -> dict[str, Any]:
    shared = [rule for rule in instance.rows.rules if rows and np.isin(rows, rule.rows).all()]
    return {"defuzzify": shared[0].defuzzify, "alpha": shared[0].alpha} if shared else {}


class Flat:
    """The variables and rows that belong to no family, or of which their family's declaration is no longer true."""

    def __init__(self, instance: Instance, amended: Sequence[str]) -> None:
        self._instance, self._binary = instance, binaries(instance)
        self._columns = np.setdiff1d(
            _outside(instance.families, instance.variables.names, amended), instance.extremes.columns
        )
        declared = [family for family in instance.row_families if family.name not in amended]
        self._rows = np.setdiff1d(_outside(declared, instance.rows.names, amended), instance.extremes.rows)
        self._softs = {soft.row: soft for soft in instance.rows.soft}
        self._most_terms = _MOST_TERMS if len(self._rows) <= _MOST_ROWS else 2 * _FIRST_TERMS
        self.complete = True
        self._extremes = instance.extremes.arguments()

    def variables(self) -> list[VariableEntry]:
        if len(self._columns) <= _MOST_VARIABLES:
            return [self._variable([column]) for column in self._columns.tolist()]
        self.complete = False
        return [self._variable(run) for run in _runs(self._instance.variables.names, self._columns)]

    def _variable(self, columns: list[int]) -> VariableEntry:
        variables = self._instance.variables
        kinds = np.unique(variables.integer[columns].astype(int) + self._binary[columns])
        lower, upper = (np.unique(bounds[columns]) for bounds in (variables.lower, variables.upper))
        return VariableEntry(
            name=variables.names[columns[0]],
            size=len(columns),
            last=variables.names[columns[-1]] if len(columns) > 1 else None,
            type=("continuous", "integer", "binary")[int(kinds[0])] if len(kinds) == 1 else "mixed",
            lower=figure(lower[0]) if len(lower) == 1 else None,
            upper=figure(upper[0]) if len(upper) == 1 else None,
        )

    def constraints(self) -> list[ConstraintEntry]:
        if len(self._rows) <= _MOST_ROWS:
            return [self._constraint(row) for row in self._rows.tolist()]
        self.complete = False
        runs, entries = _runs(self._instance.rows.names, self._rows), []
        shown = max(2, _FIRST_ROWS // len(runs))
        for run in runs:
            *first, last = map(self._constraint, run[:shown])
            entries += [*first, replace(last, unlisted=len(run[shown:]))]
        return entries

    def _constraint(self, row: int) -> ConstraintEntry:
        rows = self._instance.rows
        lower, upper = float(rows.lower[row]), float(rows.upper[row])
        terms, sides = self._terms(rows.matrix, rows.fuzzy, row)
        if -math.inf < lower < upper < math.inf:
            rule = (
                f"{figure(lower)} <= {_sum([*terms, *(_term(times(side, -1)) for side in sides)])} <= {figure(upper)}"
            )
        else:
            relation, side = ("=", lower) if lower == upper else (">=", lower) if lower > -math.inf else ("<=", upper)
            rule = f"{_sum(terms)} {relation} {_sum([*map(_term, sides), *([_term(side)] if side else [])])}"
        soft = self._softs.get(row)
        tolerance = [figure(side) for side in np.atleast_1d(soft.tolerance)] if soft else []
        own = own_rule(self._instance, [row])
        own |= (
            {}
            if rows.penalties is None or math.isnan(rows.penalties[row])
            else {"penalty": figure(rows.penalties[row])}
        )
        return ConstraintEntry(name=rows.names[row], rule=rule, soft_rows=int(bool(soft)), tolerance=tolerance, **own)

    def cost(self, row: int) -> str:
        return self._total(
            self._instance.costs, self._instance.fuzzy_costs, row, self._instance.objectives[row].constant
        )

    def expression(self, row: int) -> str:
        named = self._instance.expressions
        return self._total(named.matrix, named.fuzzy, row, named.constants[row])

    def _spelled(self, column: int) -> str:
        """A variable, or the extreme that it stands for."""
        if column not in self._extremes:
            return spelled(syntax.Name(self._instance.variables.names[column]))
        (function, lines), rows, arguments = self._extremes[column], self._instance.rows, []
        for row in lines:
            terms, sides = self._terms(rows.matrix, rows.fuzzy, row, but=column)
            bound = rows.lower[row] if math.isinf(rows.upper[row]) else rows.upper[row]
            arguments.append(
                _sum([*terms, *(_term(times(side, -1)) for side in sides), *([_term(-bound)] if bound else [])])
            )
        return f"{function}({', '.join(arguments)})"

    def _total(self, matrix: Matrix, fuzzy: FuzzyTerms, row: int, constant: float) -> str:
        terms, constants = self._terms(matrix, fuzzy, row)
        return _sum([*terms, *map(_term, constants), *([_term(constant)] if constant else [])])

    def _terms(
        self, matrix: Matrix, fuzzy: FuzzyTerms, row: int, but: int = CONSTANT
    ) -> tuple[list[str], list[Corners]]:
        """A row's terms in the order of the variables, each with its sign, and its fuzzy constants."""
        span, own = slice(*matrix.indptr[row : row + 2]), slice(*np.searchsorted(fuzzy.rows, [row, row + 1]))
        pairs = [
            *zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True),
            *zip(fuzzy.columns[own].tolist(), map(tuple, fuzzy.corners[own].tolist()), strict=True),
        ]
        terms = sorted((pair for pair in pairs if pair[0] not in (CONSTANT, but) and pair[1]), key=lambda pair: pair[0])
        cut = len(terms) > self._most_terms
        self.complete &= not cut
        shown = [*terms[:_FIRST_TERMS], terms[-1]] if cut else terms
        texts = [_term(value, self._spelled(column)) for column, value in shown]
        constants = [value for column, value in pairs if column == CONSTANT]
        return ([*texts[:-1], f"+ {GAP}", texts[-1]] if cut else texts), constants


def amended_members(family: str, amended: Sequence[str]) -> list[str]:
    return [name for name in amended if name.startswith(f"{family}[")]


def _outside(families: Sequence[Family], names: Sequence[str], amended: Sequence[str]) -> Indices:
    outside = np.ones(len(names), bool)
    for family in families:
        members = set(amended_members(family.name, amended))
        outside[family.positions] = (
            [names[place] in members for place in family.positions.tolist()] if members else False
        )
    return np.flatnonzero(outside)


def _runs(names: Sequence[str], positions: Indices) -> list[list[int]]:
    """Those whose names are alike up to a digit or a bracket. What is left after the first runs is one more."""
    stem = re.compile(r"[^\d\[(]*")
    by_stem: dict[str, list[int]] = {}
    texts = list(names)
    for key, run in groupby(positions.tolist(), lambda position: stem.findall(texts[position])[0]):
        by_stem.setdefault(key, []).extend(run)
    runs = list(by_stem.values())
    rest = sorted(position for run in runs[_MOST_RUNS:] for position in run)
    return [*runs[:_MOST_RUNS], rest] if rest else runs


def _term(value: float | Corners, name: str | None = None) -> str:
    variable = "" if name is None else f" {name}"
    if isinstance(value, tuple):
        corners = value if value[1] < value[2] else (value[0], value[1], value[3])
        return f"+ ({', '.join(map(figure, corners))}){variable}"
    size = "" if abs(value) == 1 and variable else f" {figure(abs(value))}"
    return f"{'-' if value < 0 else '+'}{size}{variable}"


def _sum(terms: Sequence[str]) -> str:
    text = " ".join(terms) or "+ 0"
    return ("-" if text[0] == "-" else "") + text[2:]
