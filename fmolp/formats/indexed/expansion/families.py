"""The variables, expressions, objectives and constraints that one file adds, expanded as arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from fmolp.errors import InputError, at, unknown
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.entries import ConstraintEntry, Document, VariableEntry, check_plugins, named
from fmolp.formats.algebra.parser import parse_expression, parse_rule
from fmolp.formats.indexed.evaluation import Variable
from fmolp.formats.indexed.expansion.blocks import Blocks, family_of
from fmolp.formats.indexed.expansion.figures import crisp_figures, figure
from fmolp.formats.indexed.expansion.named import Named, evaluator_for, inherit
from fmolp.formats.indexed.expansion.realising import Written, WrittenRows
from fmolp.formats.indexed.expansion.rows import FamilyRows
from fmolp.formats.indexed.outline import ConstraintOutline, ExpressionOutline, VariableOutline
from fmolp.formats.indexed.scope import Scope, located
from fmolp.formats.indexed.symbols import Over, Symbols
from fmolp.formats.indexed.values import Linear, is_fuzzy, refuse
from fmolp.model.arrays import Floats, Mask
from fmolp.model.families import Family
from fmolp.model.instance import Instance
from fmolp.model.limits import INFINITE, LIMITS
from fmolp.model.parts import RowRule, SoftRow

Families = dict[str, tuple[Family, Scope]]
"""By name, each with the indices that run over it."""


@dataclass
class Expanded:
    """All that the files so far have stated."""

    columns: Families = field(default_factory=dict)
    rows: Families = field(default_factory=dict)
    goals: Families = field(default_factory=dict)
    """The families of objectives."""
    variables: dict[str, VariableOutline] = field(default_factory=dict)
    expressions: dict[str, ExpressionOutline] = field(default_factory=dict)
    objectives: dict[str, ExpressionOutline] = field(default_factory=dict)
    constraints: dict[str, ConstraintOutline] = field(default_factory=dict)
    written: Written = field(default_factory=Written)


class NewFamilies:
    def __init__(self, symbols: Symbols, so_far: Expanded, base: Instance | None, keeps_empty_rows: bool) -> None:
        self._symbols, self._so_far, self._base, self._keeps_empty_rows = symbols, so_far, base, keeps_empty_rows
        self._blocks = Blocks(base)
        self._find_row = _finder(lambda: base.rows.names if base else ())

    def added(self, place: str, document: Document) -> tuple[Instance, Document]:
        """The model with what is new, and the entries that only change what was there."""
        symbols, base, edits = self._symbols, self._base, Document()
        symbols.find_column = _finder(lambda: base.variables.names if base else ())
        # Every family's size is checked before any takes memory.
        declared = []
        for key, name, variable in named(f"{place}: variables", document.variables):
            with symbols.entry(key):
                if self._is_new_variable(name, variable):
                    declared.append((key, name, variable, self._declare(name, variable)))
                else:
                    edits.variables[name] = variable
        for key, name, variable, over in declared:
            with symbols.entry(key):
                self._add_variables(name, variable, over)
        symbols.find_column = _finder(self._blocks.column_names)
        self._add_named(place, document, edits)
        for key, name, constraint in named(f"{place}: constraints", document.constraints):
            with symbols.entry(key):
                if constraint.rule is not None:
                    self._add_constraints(name, constraint)
                elif base is None and not name.endswith("]"):
                    raise InputError("the rule is missing")
                else:
                    edits.constraints[name] = constraint
        for key, name, variable, _ in declared:
            # In an overlay, that is a misspelt name of one of the model's.
            if base is not None and not variable.over and name not in symbols.used:
                known = [other for other in (*self._so_far.columns, *base.variables.names[:2000]) if other != name]
                raise InputError(f"{key}: {unknown('variable', name, known)}")
        with at(place):
            return self._blocks.instance(), edits

    def _is_new_variable(self, name: str, entry: VariableEntry) -> bool:
        is_known = name in self._so_far.columns or self._symbols.find_column(name) is not None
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
        self._so_far.columns[name] = family, scope
        self._blocks.families.append(family)
        bounds = {"lower": np.zeros(scope.size), "upper": np.full(scope.size, 1 if entry.type == "binary" else np.inf)}
        trees: dict[str, syntax.Node | None] = {"lower": None, "upper": None}
        for side in (side for side in bounds if side in entry.stated):
            (trees[side],), numbers = figure(self._symbols, side, getattr(entry, side), scope)
            fuzzy = is_fuzzy(numbers)
            widest = np.minimum(numbers[:, 0], 0) if side == "lower" else bounds[side]
            bounds[side] = np.where(fuzzy, widest, numbers[:, 0])
            self._bound_by_rows(family, scope, side, numbers, getattr(entry, side))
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
        self._so_far.variables[name] = VariableOutline(
            name, over.clauses, scope.size, kind, trees["lower"], trees["upper"], entry.description, entry.unit
        )

    def _bound_by_rows(self, family: Family, scope: Scope, side: str, numbers: Floats, text: str) -> None:
        """A fuzzy bound becomes a row, so that the rule for fuzzy data reaches it."""
        if (fuzzy := is_fuzzy(numbers)).any():
            variables = Linear.of_columns(family.positions)
            limits = Linear((), np.where(fuzzy[:, None], numbers, 0))
            rows = FamilyRows.comparing(variables, ">=" if side == "lower" else "<=", limits)
            own, kept = self._add_rows(f"{family.name}_{side}", rows, scope, fuzzy)
            place, formula = f"variables.{family.name}.{side}", parse_expression(text)
            written = WrittenRows(place, formula, kept, own.positions, rows.moved[fuzzy], family.positions[fuzzy])
            self._so_far.written.rows.append(written)

    def _add_named(self, place: str, document: Document, edits: Document) -> None:
        """All of the names are known before any entry is worked out."""
        symbols, blocks, so_far = self._symbols, self._blocks, self._so_far
        inherit(symbols, blocks)
        expressions, objectives = [], []
        for key, name, expression in named(f"{place}: expressions", document.expressions):
            with symbols.entry(key):
                if expression.value is not None:
                    expressions.append((key, name, expression, Named.expression(symbols, blocks, name, expression)))
                elif self._base is None:
                    raise InputError("the value is missing")
                else:
                    edits.expressions[name] = expression
        for key, name, objective in named(f"{place}: objectives", document.objectives):
            with symbols.entry(key):
                if objective.expressions or (self._base is None and not name.endswith("]")):
                    objectives.append((key, name, objective, Named.objective(symbols, blocks, name, objective)))
                else:
                    edits.objectives[name] = objective
        for key, name, expression, new in expressions:
            with symbols.entry(key):
                so_far.expressions[name] = new.add_expression(expression)
            so_far.written.named["expressions", name] = new.formula, new.over
        for key, name, objective, new in objectives:
            so_far.written.named["objectives", name] = new.formula, new.over
            so_far.written.first_members[name] = len(blocks.objectives)
            with symbols.entry(key):
                so_far.objectives[name] = new.add_objective(objective)
            so_far.goals |= {name: (new.family, new.scope)} if new.scope.indices else {}

    def _add_constraints(self, name: str, entry: ConstraintEntry) -> None:
        if self._find_row(name) is not None:
            raise InputError("the model already has this row; give a new one another name")
        if entry.rhs is not None:
            raise InputError("give the right-hand side in the rule or as rhs, not both")
        if entry.tolerance is None and entry.weight is not None:
            raise InputError("only a soft constraint has a weight; give it a tolerance")
        formula = self._symbols.parsed(parse_rule, entry.rule or "")
        assert isinstance(formula.tree, syntax.Generator) and isinstance(formula.tree.body, syntax.Comparison)
        rule, evaluator = formula.tree.body, evaluator_for(self._symbols, self._blocks, formula, f"constraints.{name}")
        scope = evaluator.bind(formula.tree.clauses, Scope(), LIMITS["rows"])[1]
        with evaluator.at(rule, scope):
            rows = FamilyRows.of(evaluator, rule, scope)
        # Only a row that stays needs its tolerance, which may be a share of a limit that is inf.
        limited = np.flatnonzero(rows.is_limited)
        trees, given = crisp_figures(self._symbols, "tolerance", entry.tolerance or 0, scope.take(limited))
        tolerances = np.zeros((scope.size, given.shape[1]))
        tolerances[limited] = given
        with located(scope):
            refuse(((tolerances < 0) | (tolerances >= INFINITE)).any(axis=1), "a tolerance is a number, 0 or more")
            kept = (
                rows.is_limited
                if self._keeps_empty_rows
                else rows.is_limited & rows.says_something(tolerances, partial(scope.member_name, name))
            )
        family, scope = self._add_rows(name, rows, scope, kept, entry.description)
        left, right = rule.sides[:: -1 if rows.is_mirrored else 1][:2]
        activity = replace(formula, tree=right if len(rule.sides) > 2 else syntax.Addition(("+", "-"), (left, right)))
        self._so_far.written.rows.append(
            WrittenRows(f"constraints.{name}", activity, scope, family.positions, rows.moved[kept])
        )
        self._soften(family, scope, tolerances[kept], entry.weight)
        penalty: syntax.Node | None = None
        if entry.penalty is not None:
            (penalty,), prices = crisp_figures(self._symbols, "penalty", entry.penalty, scope)
            self._blocks.penalties.append((family.positions, prices[:, 0]))
        if entry.defuzzify is not None or entry.alpha is not None:
            check_plugins({"defuzzify": entry.defuzzify})
            self._blocks.rules.append(RowRule(family.positions, entry.defuzzify, entry.alpha))
        self._so_far.constraints[name] = ConstraintOutline(
            name, rule, formula.tree.clauses, len(family), trees if entry.tolerance else (), entry.description, penalty
        )

    def _add_rows(
        self, name: str, rows: FamilyRows, scope: Scope, kept: Mask, description: str = ""
    ) -> tuple[Family, Scope]:
        if name in self._so_far.rows:
            raise InputError(f"the model already has rows named {name}; give the new ones another name")
        scope = scope.take(np.flatnonzero(kept))
        family = family_of(name, self._blocks.height, scope, description=description)
        terms = rows.terms.with_constants(rows.side).only(kept)
        self._blocks.row_families.append(family)
        self._blocks.add_rows(terms, rows.lower[kept], rows.upper[kept])
        self._so_far.rows[name] = family, scope
        return family, scope

    def _soften(self, family: Family, scope: Scope, tolerances: Floats, weight: object) -> None:
        soft = np.flatnonzero(tolerances.any(axis=1))
        weights = (
            [None] * len(soft)
            if weight is None
            else crisp_figures(self._symbols, "weight", weight, scope.take(soft))[1][:, 0].tolist()
        )
        for row, sides, own_weight in zip(soft.tolist(), tolerances[soft].tolist(), weights, strict=True):
            self._blocks.soft.append(SoftRow(family.start + row, (sides[0], sides[-1]), own_weight))


def _finder(names: Callable[[], Sequence[str]]) -> Callable[[str], int | None]:
    """Spells the names out only if one is asked for."""
    positions = cache(lambda: {name: position for position, name in enumerate(names())})
    return lambda name: positions().get(name)
