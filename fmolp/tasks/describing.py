"""`describe`: a model as fmolp understood it. Nothing is solved.

An indexed model is described by its declarations. Whatever has none, which is all of a flat model and what an overlay
adds to an indexed one or amends in it, is read back from the instance's own arrays.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, groupby
from typing import Any, NoReturn, Unpack

import numpy as np

from fmolp.errors import InputError, listed
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import figure, spelled, spelled_clauses
from fmolp.formats.algebra.syntax import Clause, Node
from fmolp.formats.indexed.outline import ConstraintOutline, Outline, outline_of
from fmolp.formats.load import Source, load
from fmolp.model.arrays import Indices, Mask, Matrix
from fmolp.model.families import Family
from fmolp.model.fuzzy import CONSTANT, Corners, FuzzyTerms, times
from fmolp.model.instance import Instance, Objective
from fmolp.model.settings import Keywords, Settings
from fmolp.results.description import (
    GAP,
    ConstraintEntry,
    Counts,
    Description,
    ObjectiveEntry,
    ParameterEntry,
    SetEntry,
    VariableEntry,
    with_more_values,
)
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import instance_summary, split_keywords

# A flat model is listed whole up to these sizes. Beyond them like-named variables and rows are taken together.
_MOST_VARIABLES, _MOST_ROWS, _MOST_TERMS = 100, 100, 100
# Then there are at most so many runs of them, which share so many first rows, and a long row keeps its first terms.
_MOST_RUNS, _FIRST_ROWS, _FIRST_TERMS = 20, 12, 6
# The values of one parameter that a description holds, and that it can show on request.
_MOST_SAVED, _MOST_SHOWN = 10_000, 2_000_000


def describe(instance: Source, **settings: Unpack[Keywords]) -> Description:
    """Returns a Description of an instance's sets, parameters, variables and equations, which `save` can write.

    The keywords are those of `compare`. Of them `data` and `parameters` change the model; the rest are only recorded.
    """
    reading, overrides = split_keywords(settings)
    loaded = load(instance, **reading)
    chosen = Settings.of(dict(loaded.settings), overrides)
    outline = outline_of(loaded) or Outline((), (), (), (), ())
    declared, flat = _Declared(loaded, outline), _Flat(loaded, outline.amended)
    expressions = dict(outline.objectives)
    objectives = [
        _objective(objective, spelled(expressions[objective.name]) if objective.name in expressions else flat.cost(row))
        for row, objective in enumerate(loaded.objectives)
    ]
    variables = declared.variables() + flat.variables()
    constraints = declared.constraints() + flat.constraints()
    given = [item.name for item in outline.parameters if item.definition is None]
    described = Description(
        instance=instance_summary(loaded),
        settings=chosen,
        counts=_counts(loaded),
        sets=declared.sets(),
        parameters=declared.parameters(),
        variables=variables,
        objectives=objectives,
        constraints=constraints,
        complete=flat.complete,
        values={name: found for name in given if (found := outline.values_of(name, _MOST_SAVED))},
        provenance=provenance(chosen.solver),
    )
    return with_more_values(described, lambda name: outline.values_of(name, _MOST_SHOWN) or _too_many(name))


def _too_many(name: str) -> NoReturn:
    raise InputError(f"{name} has more than the limit of {_MOST_SHOWN:,} values to show")


def _binary(instance: Instance) -> Mask:
    variables = instance.variables
    return np.asarray(variables.integer & (variables.lower == 0) & (variables.upper == 1))


def _counts(instance: Instance) -> Counts:
    rows, fuzzy = instance.rows, instance.rows.fuzzy
    whole, binary = int(instance.variables.integer.sum()), int(_binary(instance).sum())
    width, crisp, coefficients = len(instance.variables), rows.matrix.tocoo(), fuzzy.columns != CONSTANT
    places = np.union1d(
        (crisp.row.astype(np.int64) * width + crisp.col)[crisp.data != 0],
        (fuzzy.rows * width + fuzzy.columns)[coefficients],
    )
    return Counts(
        variables=width,
        continuous=width - whole,
        integer=whole - binary,
        binary=binary,
        rows=len(rows),
        equalities=int((rows.lower == rows.upper).sum()),
        soft_rows=len(rows.soft),
        nonzeros=len(places),
        fuzzy_numbers=len(fuzzy) + len(instance.fuzzy_costs),
        objectives=len(instance.objectives),
    )


def _objective(objective: Objective, expression: str) -> ObjectiveEntry:
    stated = {key: getattr(objective, key) for key in ("name", "sense", "unit", "goal", "priority")}
    stated |= {key: getattr(objective, key) for key in ("shape", "defuzzify", "alpha", "bounds")}
    added = {suffix: [list(point) for point in table.points] for suffix, table in objective.added_memberships}
    return ObjectiveEntry(
        expression=expression,
        membership=[list(point) for point in objective.membership.points] if objective.membership else None,
        added_memberships=added or None,
        weights=None if objective.weight is None else np.atleast_1d(objective.weight).astype(float).tolist(),
        **stated,
    )


def _own_rule(instance: Instance, rows: Sequence[int]) -> dict[str, Any]:
    shared = [rule for rule in instance.rows.rules if rows and np.isin(rows, rule.rows).all()]
    return {"defuzzify": shared[0].defuzzify, "alpha": shared[0].alpha} if shared else {}


class _Declared:
    """The parts that an indexed model declares."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self._instance, self._outline = instance, outline
        self._taken = {item.name for part in (outline.sets, outline.parameters, outline.variables) for item in part}
        self._widths = {item.name: item.width for item in outline.sets}
        self._usage: dict[str, list[list[str]]] = {}
        """For each set, the indices with which the model runs over it, in the order met."""
        nodes = list(self._nodes())
        uses = [(node.source, node.targets) for node in nodes if isinstance(node, syntax.For)]
        # A set that nothing runs over still shows its indices in the subscripts of a symbol that is over it alone.
        symbols = (outline.parameters, outline.variables)
        over = {item.name: item.over[0] for part in symbols for item in part if len(item.over) == 1}
        for node in nodes:
            if isinstance(node, syntax.Name) and isinstance(clause := over.get(node.name), syntax.For):
                uses.append((clause.source, node.subscripts))
        for source, indices in uses:
            names = [syntax.bare_name(index) or "" for index in indices]
            if names and all(names) and not self._taken & set(names):
                self._usage.setdefault(syntax.bare_name(source) or "", []).append(names)

    def _nodes(self) -> Iterator[Node]:
        outline = self._outline
        trees: list[Node | None] = [tree for _, tree in outline.objectives]
        trees += [tree for item in outline.constraints for tree in (*item.over, item.rule)]
        trees += [tree for item in outline.variables for tree in item.over]
        trees += [tree for item in outline.parameters for tree in (*item.over, item.definition)]
        trees += [item.definition for item in outline.sets]
        return (node for tree in trees if tree for node in syntax.walk(tree))

    def _indices(self, name: str, used: set[str]) -> list[str]:
        """Those that the equations use for a set. Failing that, they are made from its first letter."""
        for names in self._usage.get(name, []):
            if not used & set(names):
                return names
        letter = name[0].lower() if name[:1].isalpha() else "i"
        candidates = (f"{letter}{number if number > 1 else ''}" for number in count(1))
        free = (index for index in candidates if index not in used and index not in self._taken)
        return [next(free) for _ in range(self._widths.get(name, 1))]

    def _over(self, clauses: Sequence[Clause]) -> str:
        """With an index for every set, also where the model names none."""
        loops = [clause for clause in clauses if isinstance(clause, syntax.For)]
        used = {name for clause in loops for target in clause.targets for name in syntax.bare_names(target)}
        named = list(clauses)
        for position, clause in enumerate(clauses):
            if isinstance(clause, syntax.For) and not clause.targets:
                indices = self._indices(syntax.bare_name(clause.source) or "", used)
                named[position] = replace(clause, targets=tuple(map(syntax.Name, indices)))
                used.update(indices)
        return spelled_clauses(named)

    def sets(self) -> list[SetEntry]:
        return [
            SetEntry(
                name=item.name,
                size=item.size,
                members=list(item.first_members),
                indices=self._indices(item.name, set()),
                definition=spelled(item.definition) if item.definition else None,
                table=item.table,
                description=item.description,
            )
            for item in self._outline.sets
        ]

    def parameters(self) -> list[ParameterEntry]:
        copied = ("name", "size", "fuzzy", "value", "table", "description", "unit")
        return [
            ParameterEntry(
                over=self._over(item.over),
                definition=spelled(item.definition) if item.definition else None,
                **{key: getattr(item, key) for key in copied},
            )
            for item in self._outline.parameters
        ]

    def variables(self) -> list[VariableEntry]:
        return [
            VariableEntry(
                over=self._over(item.over),
                lower=spelled(item.lower) if item.lower else "0",
                upper=spelled(item.upper) if item.upper else "1" if item.type == "binary" else "inf",
                description=self._with_exceptions(item.name, item.description),
                **{key: getattr(item, key) for key in ("name", "size", "type", "unit")},
            )
            for item in self._outline.variables
        ]

    def constraints(self) -> list[ConstraintEntry]:
        families = {family.name: family for family in self._instance.row_families}
        declared = [item for item in self._outline.constraints if item.name not in self._outline.amended]
        return [self._constraint(item, families.get(item.name)) for item in declared]

    def _with_exceptions(self, name: str, description: str) -> str:
        members = _amended_members(name, self._outline.amended)
        exceptions = f"the overlay changes {listed(members, most=3)}" if members else ""
        return "; ".join(text for text in (description, exceptions) if text)

    def _constraint(self, item: ConstraintOutline, family: Family | None) -> ConstraintEntry:
        rows = range(family.start, family.start + len(family)) if family else range(0)
        softs = [soft for soft in self._instance.rows.soft if soft.row in rows]
        # An overlay may set single rows' tolerances. So the expression is given only where it is why they differ.
        varies = any(syntax.bare_names(side) - self._taken for side in item.tolerance)
        tolerance = [spelled(side) for side in item.tolerance] if softs and varies else []
        if len({soft.tolerance for soft in softs}) == 1:
            tolerance = [figure(side) for side in np.atleast_1d(softs[0].tolerance)]
        return ConstraintEntry(
            name=item.name,
            rule=spelled(item.rule),
            size=item.size,
            over=self._over(item.over),
            soft_rows=len(softs),
            tolerance=tolerance,
            **_own_rule(self._instance, rows),
            description=self._with_exceptions(item.name, item.description),
        )


class _Flat:
    """The variables and rows that belong to no family, or of which their family's declaration is no longer true."""

    def __init__(self, instance: Instance, amended: Sequence[str]) -> None:
        self._instance, self._binary = instance, _binary(instance)
        self._columns = _outside(instance.families, instance.variables.names, amended)
        declared = [family for family in instance.row_families if family.name not in amended]
        self._rows = _outside(declared, instance.rows.names, amended)
        self._softs = {soft.row: soft for soft in instance.rows.soft}
        self._most_terms = _MOST_TERMS if len(self._rows) <= _MOST_ROWS else 2 * _FIRST_TERMS
        self.complete = True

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
        own = _own_rule(self._instance, [row])
        return ConstraintEntry(name=rows.names[row], rule=rule, soft_rows=int(bool(soft)), tolerance=tolerance, **own)

    def cost(self, row: int) -> str:
        terms, constants = self._terms(self._instance.costs, self._instance.fuzzy_costs, row)
        constant = self._instance.objectives[row].constant
        return _sum([*terms, *map(_term, constants), *([_term(constant)] if constant else [])])

    def _terms(self, matrix: Matrix, fuzzy: FuzzyTerms, row: int) -> tuple[list[str], list[Corners]]:
        """A row's terms in the order of the variables, each with its sign, and its fuzzy constants."""
        span, own = slice(*matrix.indptr[row : row + 2]), slice(*np.searchsorted(fuzzy.rows, [row, row + 1]))
        pairs = [
            *zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True),
            *zip(fuzzy.columns[own].tolist(), map(tuple, fuzzy.corners[own].tolist()), strict=True),
        ]
        terms = sorted((pair for pair in pairs if pair[0] != CONSTANT and pair[1]), key=lambda pair: pair[0])
        cut = len(terms) > self._most_terms
        self.complete &= not cut
        shown = [*terms[:_FIRST_TERMS], terms[-1]] if cut else terms
        texts = [_term(value, self._instance.variables.names[column]) for column, value in shown]
        constants = [value for column, value in pairs if column == CONSTANT]
        return ([*texts[:-1], f"+ {GAP}", texts[-1]] if cut else texts), constants


def _amended_members(family: str, amended: Sequence[str]) -> list[str]:
    return [name for name in amended if name.startswith(f"{family}[")]


def _outside(families: Sequence[Family], names: Sequence[str], amended: Sequence[str]) -> Indices:
    outside = np.ones(len(names), bool)
    for family in families:
        members = set(_amended_members(family.name, amended))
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
    variable = "" if name is None else f" {spelled(syntax.Name(name))}"
    if isinstance(value, tuple):
        corners = value if value[1] < value[2] else (value[0], value[1], value[3])
        return f"+ ({', '.join(map(figure, corners))}){variable}"
    size = "" if abs(value) == 1 and variable else f" {figure(abs(value))}"
    return f"{'-' if value < 0 else '+'}{size}{variable}"


def _sum(terms: Sequence[str]) -> str:
    text = " ".join(terms) or "+ 0"
    return ("-" if text[0] == "-" else "") + text[2:]
