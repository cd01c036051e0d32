"""Writes an indexed model out as an Instance, one file after another: the model, then its overlays.

A file's new families are expanded as arrays. Its entries for what is already there, a whole family or one member,
become the entries of a flat overlay.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fmolp.errors import InputError, at, unknown
from fmolp.formats.algebra.assembly import assembled
from fmolp.formats.algebra.schema import (
    FIGURE_KEYS,
    ConstraintEntry,
    Document,
    ObjectiveEntry,
    VariableEntry,
    check_plugins,
    named,
)
from fmolp.formats.indexed import syntax
from fmolp.formats.indexed.evaluation import Variable
from fmolp.formats.indexed.expansion.blocks import Blocks, Coefficients, family_of, member_names
from fmolp.formats.indexed.expansion.rows import FamilyRows
from fmolp.formats.indexed.outline import ConstraintOutline, Outline, VariableOutline
from fmolp.formats.indexed.parser import Formula, parse_expression, parse_rule
from fmolp.formats.indexed.scope import Scope, located
from fmolp.formats.indexed.symbols import Over, Symbols
from fmolp.formats.indexed.values import Linear, Terms, is_fuzzy, refuse
from fmolp.model.arrays import Floats, Mask
from fmolp.model.families import Family
from fmolp.model.instance import Instance
from fmolp.model.limits import INFINITE, LIMITS
from fmolp.model.parts import Objective, RowRule, SoftRow

_Entry = TypeVar("_Entry", VariableEntry, ConstraintEntry)
_NO_BOUND = {"lower": -np.inf, "upper": np.inf}


class Expansion:
    def __init__(self, symbols: Symbols, keeps_empty_rows: bool) -> None:
        """With `keeps_empty_rows`, a row with no variable stays, for the diagnosis to explain if it fails."""
        self._symbols, self._keeps_empty_rows = symbols, keeps_empty_rows
        self._columns: dict[str, tuple[Family, Scope]] = {}
        self._rows: dict[str, tuple[Family, Scope]] = {}
        self._variables: dict[str, VariableOutline] = {}
        self._objectives: dict[str, syntax.Node] = {}
        self._constraints: dict[str, ConstraintOutline] = {}
        self._blocks = Blocks(None)

    def outline(self) -> Outline:
        return Outline(
            tuple(self._symbols.set_outlines()),
            tuple(self._symbols.parameter_outlines()),
            tuple(self._variables.values()),
            tuple(self._objectives.items()),
            tuple(self._constraints.values()),
        )

    def add(self, path: Path | str, document: Document, base: Instance | None) -> Instance:
        self._blocks, self._used = Blocks(base), set[str]()
        symbols, sections = self._symbols, {}
        symbols.find_column = _finder(lambda: base.variables.names if base else ())
        for section in ("variables", "objectives", "constraints"):
            with at(path):
                sections[section] = [(f"{path}: {p}", n, e) for p, n, e in named(section, getattr(document, section))]
        # Every family's size is checked before any takes memory.
        declared = []
        for place, name, entry in sections["variables"]:
            with symbols.entry(place):
                if self._is_new_variable(name, entry):
                    declared.append((place, name, entry, self._declare(name, entry)))
        for place, name, entry, over in declared:
            with symbols.entry(place):
                self._add_variables(name, entry, over)
        symbols.find_column = _finder(self._blocks.column_names)
        for place, name, entry in sections["objectives"]:
            with symbols.entry(place):
                if entry.expressions:
                    self._add_objective(name, entry)
        find_row = _finder(lambda: base.rows.names if base else ())
        for place, name, entry in sections["constraints"]:
            with symbols.entry(place):
                if entry.rule is not None and find_row(name) is not None:
                    raise InputError("the model already has this row; give a new one another name")
                if entry.rule is not None:
                    self._add_constraints(name, entry)
        for place, name, entry, _ in declared if base else ():
            if name not in self._used and not entry.over:
                others = (
                    [other for other in (*self._columns, *base.variables.names[:2000]) if other != name] if base else []
                )
                raise InputError(f"{place}: {unknown('variable', name, others)}")
        with at(path):
            for name, entry in document.objectives.items():
                if not self._blocks.objectives:
                    with at(f"objectives.{name}"):
                        entry.the_expression()
            instance = self._blocks.instance()
        return self._edited(path, instance, sections, {name for _, name, _, _ in declared})

    def _is_new_variable(self, name: str, entry: VariableEntry) -> bool:
        is_known = name in self._columns or self._symbols.find_column(name) is not None
        if is_known and entry.over:
            raise InputError("the model already has this variable; leave out over to change it")
        return bool(entry.over) or not (is_known or name.endswith("]"))

    def _declare(self, name: str, entry: VariableEntry) -> Over:
        over = self._symbols.over(self._symbols.parsed_over(entry.over))
        self._symbols.variables[name] = Variable(over.domain, self._blocks.width)
        self._blocks.width += over.domain.size
        if self._blocks.width > LIMITS["variables"]:
            raise InputError(
                f"its {over.domain.size:,} members make more than the limit of {LIMITS['variables']:,} variables; "
                "declare it over a set of the tuples that occur"
            )
        return over

    def _add_variables(self, name: str, entry: VariableEntry, over: Over) -> None:
        scope = over.scope_at(np.arange(over.domain.size))
        family = family_of(name, self._symbols.variables[name].start, scope, entry.unit, entry.description)
        self._columns[name] = family, scope
        self._blocks.families.append(family)
        bounds = {"lower": np.zeros(scope.size), "upper": np.full(scope.size, 1 if entry.type == "binary" else np.inf)}
        trees: dict[str, syntax.Node | None] = {"lower": None, "upper": None}
        for side in (side for side in bounds if side in entry.model_fields_set):
            trees[side], numbers = self._figure(side, _bound(entry, side), scope)
            fuzzy = is_fuzzy(numbers)
            widest = np.minimum(numbers[:, 0], 0) if side == "lower" else bounds[side]
            bounds[side] = np.where(fuzzy, widest, numbers[:, 0])
            self._bound_by_rows(family, scope, side, numbers)
        lower, upper = bounds.values()
        with located(scope):
            if entry.type == "binary":
                refuse((lower < 0) | (upper > 1), "a binary variable's bounds must lie within 0..1")
            refuse((lower >= INFINITE) | (upper <= -INFINITE), "inf means no limit, but this bound must be reached")
            refuse(
                lower > upper,
                lambda row: f"its lower bound {lower[row]:.12g} is above its upper bound {upper[row]:.12g}",
                contradicts=True,
            )
        kind = entry.type or "continuous"
        self._blocks.columns.append((lower, upper, np.full(scope.size, kind != "continuous")))
        self._variables[name] = VariableOutline(
            name, over.clauses, scope.size, kind, trees["lower"], trees["upper"], entry.description, entry.unit
        )

    def _bound_by_rows(self, family: Family, scope: Scope, side: str, numbers: Floats) -> None:
        """A fuzzy bound becomes a row, so that the rule for fuzzy data reaches it."""
        if (fuzzy := is_fuzzy(numbers)).any():
            ones = np.ones((scope.size, 1))
            variables = Linear((Terms(np.arange(scope.size), family.positions, ones),), 0 * ones)
            limits = Linear((), np.where(fuzzy[:, None], numbers, 0))
            rows = FamilyRows.comparing(variables, ">=" if side == "lower" else "<=", limits, self._blocks.width)
            self._add_rows(f"{family.name}_{side}", rows, scope, fuzzy)

    def _add_objective(self, name: str, entry: ObjectiveEntry) -> None:
        if any(objective.name == name for objective in self._blocks.objectives):
            raise InputError("the model already has this objective; give a new one another name")
        sense, text = entry.the_expression()
        formula = self._parsed(parse_expression, text)
        evaluator = self._symbols.evaluator(formula)
        value = evaluator.linear(formula.tree, Scope())
        with evaluator.at(formula.tree, Scope()):
            self._blocks.costs.append(Coefficients.of(value, self._blocks.width).with_constants(value.constant))
        constant = 0.0 if is_fuzzy(value.constant)[0] else float(value.constant[0, 0]) + 0.0
        self._blocks.objectives.append(Objective(name, sense, constant, **self._in_figures(entry).details()))
        self._objectives[name] = formula.tree

    def _add_constraints(self, name: str, entry: ConstraintEntry) -> None:
        if entry.rhs is not None:
            raise InputError("give the right-hand side in the rule or as rhs, not both")
        if entry.tolerance is None and entry.weight is not None:
            raise InputError("only a soft constraint has a weight; give it a tolerance")
        formula = self._parsed(parse_rule, entry.rule or "")
        assert isinstance(formula.tree, syntax.Generator) and isinstance(formula.tree.body, syntax.Comparison)
        rule, evaluator = formula.tree.body, self._symbols.evaluator(formula)
        scope = evaluator.bind(formula.tree.clauses, Scope(), LIMITS["rows"])[1]
        with evaluator.at(rule, scope):
            rows = FamilyRows.of(evaluator, rule, scope, self._blocks.width)
        # Only a row that stays needs its tolerance, which may be a share of a limit that is inf.
        limited = np.flatnonzero(rows.is_limited)
        trees, given = self._crisp("tolerance", entry.tolerance or 0, scope.take(limited))
        tolerances = np.zeros((scope.size, given.shape[1]))
        tolerances[limited] = given
        with located(scope):
            refuse(((tolerances < 0) | (tolerances >= INFINITE)).any(axis=1), "a tolerance is a number, 0 or more")
            kept = rows.is_limited if self._keeps_empty_rows else rows.is_limited & rows.says_something(tolerances)
        family, scope = self._add_rows(name, rows, scope, kept, entry.description)
        self._soften(family, scope, tolerances[kept], entry.weight)
        if entry.defuzzify is not None or entry.alpha is not None:
            check_plugins({"defuzzify": entry.defuzzify})
            self._blocks.rules.append(RowRule(family.positions, entry.defuzzify, entry.alpha))
        self._constraints[name] = ConstraintOutline(
            name, rule, formula.tree.clauses, len(family), trees if entry.tolerance else (), entry.description
        )

    def _add_rows(
        self, name: str, rows: FamilyRows, scope: Scope, kept: Mask, description: str = ""
    ) -> tuple[Family, Scope]:
        if name in self._rows:
            raise InputError(f"the model already has rows named {name}; give the new ones another name")
        scope = scope.take(np.flatnonzero(kept))
        family = family_of(name, self._blocks.height, scope, description=description)
        terms = rows.terms.with_constants(rows.side).only(kept)
        self._blocks.add_rows(family, terms, rows.lower[kept], rows.upper[kept])
        self._rows[name] = family, scope
        return family, scope

    def _soften(self, family: Family, scope: Scope, tolerances: Floats, weight: Any) -> None:
        soft = np.flatnonzero(tolerances.any(axis=1))
        weights = (
            [None] * len(soft) if weight is None else self._crisp("weight", weight, scope.take(soft))[1][:, 0].tolist()
        )
        for row, sides, own_weight in zip(soft.tolist(), tolerances[soft].tolist(), weights, strict=True):
            self._blocks.soft.append(SoftRow(family.start + row, (sides[0], sides[-1]), own_weight))

    def _parsed(self, parse: Callable[[str], Formula], text: str) -> Formula:
        formula = self._symbols.parsed(parse, text)
        self._used |= syntax.symbols_in([formula.tree])
        return formula

    def _figure(self, key: str, written: float | str, scope: Scope) -> tuple[syntax.Node, Floats]:
        """A key that takes a number or an expression in the family's indices."""
        with at(key):
            if isinstance(written, str):
                formula = self._parsed(parse_expression, written)
                return formula.tree, self._symbols.evaluator(formula).numbers(formula.tree, scope)
            if written != written or (abs(written) > 1e308 and abs(written) != np.inf):
                raise InputError("should be a valid number, not NaN or one so large")
            return syntax.Number(float(written)), np.full((scope.size, 1), float(written))

    def _crisp(self, key: str, written: Any, scope: Scope) -> tuple[tuple[syntax.Node, ...], Floats]:
        """The same for one crisp figure or a list of them, with a column for each."""
        parts = [self._figure(key, part, scope) for part in (written if isinstance(written, list) else [written])]
        with at(key), located(scope):
            for _, numbers in parts:
                refuse(is_fuzzy(numbers), "this cannot be fuzzy")
        return tuple(tree for tree, _ in parts), np.column_stack([numbers[:, 0] for _, numbers in parts])

    def _in_figures(self, entry: ObjectiveEntry) -> ObjectiveEntry:
        stated = {key: value for key in ("goal", "weight") if (value := getattr(entry, key)) is not None}
        figures = {key: _as_written(self._crisp(key, value, Scope())[1])[0] for key, value in stated.items()}
        return entry.model_copy(update=figures)

    def _edited(self, path: Path | str, instance: Instance, sections: dict[str, Any], new: set[str]) -> Instance:
        """Applies the entries for what was already there: first those for whole families, so that a member's wins."""
        for whole_families in (True, False):
            edits = Document()
            for place, name, entry in sections["variables"]:
                if name not in new and (name in self._columns) == whole_families:
                    with self._symbols.entry(place):
                        edits.variables |= self._by_member(name, entry, self._columns)
            for place, name, entry in sections["constraints"]:
                if entry.rule is None and (name in self._rows) == whole_families:
                    with self._symbols.entry(place):
                        edits.constraints |= self._by_member(name, entry, self._rows)
            for place, name, entry in sections["objectives"] if not whole_families else ():
                if not entry.expressions:
                    with self._symbols.entry(place):
                        edits.objectives[name] = self._in_figures(entry)
            if edits.variables or edits.constraints or edits.objectives:
                instance = assembled(path, edits, instance)
        return instance

    def _by_member(self, name: str, entry: _Entry, families: dict[str, tuple[Family, Scope]]) -> dict[str, _Entry]:
        family, scope = families.get(name, (None, Scope()))
        figures: dict[str, list[Any]] = {}
        for key in entry.model_fields_set.intersection(FIGURE_KEYS):
            written = _bound(entry, key) if isinstance(entry, VariableEntry) else getattr(entry, key)
            if (
                key in _NO_BOUND
                and (rows := f"{name.partition('[')[0]}_{key}") in self._rows.keys() - self._constraints
            ):
                raise InputError(f"{key}: the model's bound is fuzzy, and so a row; give {rows} another rhs")
            if key == "rhs" and isinstance(written, str):
                figures[key] = _as_written(self._figure(key, written, scope)[1])
            elif written is not None:
                trees, numbers = self._crisp(key, written, scope)
                figures[key] = _as_written(numbers)
                self._note(name, key, trees)
        if isinstance(entry, VariableEntry) and entry.type and name in self._variables:
            self._variables[name] = replace(self._variables[name], type=entry.type)
        names = [name] if family is None else member_names(family)
        stated = {key: getattr(entry, key) for key in entry.model_fields_set - {"description", "unit"}}
        return {
            member: type(entry).model_construct(**{**stated, **{key: own[row] for key, own in figures.items()}})
            for row, member in enumerate(names)
        }

    def _note(self, name: str, key: str, trees: tuple[syntax.Node, ...]) -> None:
        """Keeps the outline true of a family that an overlay changes."""
        if key in _NO_BOUND and name in self._variables:
            bound: dict[str, Any] = {key: trees[0]}
            self._variables[name] = replace(self._variables[name], **bound)
        elif key == "tolerance" and name in self._constraints:
            soft = () if trees == (syntax.Number(0),) else trees
            self._constraints[name] = replace(self._constraints[name], tolerance=soft)


def _bound(entry: VariableEntry, side: str) -> Any:
    """JSON has no infinity, so there null stands for it."""
    return _NO_BOUND[side] if getattr(entry, side) is None else getattr(entry, side)


def _as_written(numbers: Floats) -> list[Any]:
    """Each line as a file would give it: a number, or a list."""
    figures: list[Any] = (numbers[:, 0] if numbers.shape[1] == 1 else numbers).tolist()
    return figures


def _finder(names: Callable[[], Sequence[str]]) -> Callable[[str], int | None]:
    """Spells the names out only if one is asked for."""
    positions = cache(lambda: {name: position for position, name in enumerate(names())})
    return lambda name: positions().get(name)
