"""The named expressions and the objectives that one file adds. Each may use any other, in whatever order."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import cache, partial

import numpy as np

from fmolp.errors import InputError, at
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.entries import ExpressionEntry, ObjectiveEntry
from fmolp.formats.algebra.parser import Formula, parse_set
from fmolp.formats.indexed.evaluation import Evaluator, Expression
from fmolp.formats.indexed.expansion.blocks import Blocks, Coefficients, family_of, member_names
from fmolp.formats.indexed.expansion.figures import in_numbers
from fmolp.formats.indexed.expansion.rows import FamilyRows
from fmolp.formats.indexed.outline import ExpressionOutline
from fmolp.formats.indexed.scope import Scope, located
from fmolp.formats.indexed.sets import Domain
from fmolp.formats.indexed.symbols import Over, Symbols
from fmolp.formats.indexed.values import Linear, is_fuzzy, refuse
from fmolp.model.arrays import Floats, Indices
from fmolp.model.expressions import Expressions
from fmolp.model.extremes import FUNCTIONS, Extremes, extreme_name
from fmolp.model.families import Family
from fmolp.model.limits import check_limit
from fmolp.model.parts import Objective


def evaluator_for(symbols: Symbols, blocks: Blocks, formula: Formula, place: str) -> Evaluator:
    """For a formula that may hold variables. `place` is its entry, such as `objectives.cost`."""
    evaluator = symbols.evaluator(formula)
    evaluator.add_extreme = partial(_add_extreme, blocks, place)
    return evaluator


def _add_extreme(
    blocks: Blocks, place: str, node: syntax.Call, scope: Scope, parents: Indices, arguments: Linear
) -> Linear:
    family = family_of(extreme_name(node.function, node.start, place), blocks.width, scope)
    columns, count = family.positions, len(family)
    rows = FamilyRows.comparing(
        arguments, ">=" if node.function == "min" else "<=", Linear.of_columns(columns[parents])
    )
    kept = rows.is_limited
    refuse(np.bincount(parents[kept], minlength=count)[parents] == 0, f"this {node.function} is infinite")
    blocks.width += count
    check_limit("variables", blocks.width)
    blocks.hidden_columns.append(family)
    lower = np.full(count, 0 if node.function == "abs" else -np.inf)
    blocks.columns.append((lower, np.full(count, np.inf), np.zeros(count, bool)))
    numbers = (np.arange(len(parents)) - np.searchsorted(parents, parents))[kept]
    labels = (*family.labels, [f"argument {number}" for number in range(1, numbers.max(initial=0) + 2)])
    own = replace(family, start=blocks.height, labels=labels, codes=np.c_[family.codes[parents[kept]], numbers])
    blocks.hidden_rows.append(own)
    blocks.add_rows(rows.terms.with_constants(rows.side).only(kept), rows.lower[kept], rows.upper[kept])
    functions = np.full(count, FUNCTIONS.index(node.function))
    blocks.extremes.append(Extremes(columns, functions, own.positions, columns[parents[kept]]))
    return Linear.of_columns(columns)


class Named:
    """One entry, from when its name can be used until it is part of the model."""

    def __init__(self, symbols: Symbols, blocks: Blocks, section: str, name: str, formula: Formula, over: Over) -> None:
        self._symbols, self._blocks, self._section, self._name = symbols, blocks, section, name
        self.formula, self.over = formula, over
        check_limit("objectives" if section == "objectives" else "rows", over.domain.size)
        self.scope = over.scope_at(np.arange(over.domain.size))
        self.family: Family = family_of(name, 0, self.scope)
        self._value: Linear | None = None
        self._is_begun = False
        getattr(symbols, section).setdefault(name, Expression(over.domain, cache(self._merged)))

    @classmethod
    def expression(cls, symbols: Symbols, blocks: Blocks, name: str, entry: ExpressionEntry) -> "Named":
        if name in symbols.expressions:
            raise InputError("the model already has this expression; give a new one another name")
        if symbols.find_column(name) is not None:
            raise InputError(f"{name} is also a variable; give the expression another name")
        over = symbols.over(symbols.parsed_over(entry.over))
        formula = symbols.parsed(parse_set, entry.value or "")
        if isinstance(formula.tree, syntax.Generator):
            raise InputError('a family of expressions is written { over = "j in J", value = "..." }')
        return cls(symbols, blocks, "expressions", name, formula, over)

    @classmethod
    def objective(cls, symbols: Symbols, blocks: Blocks, name: str, entry: ObjectiveEntry) -> "Named":
        if name in symbols.objectives:
            raise InputError("the model already has this objective; give a new one another name")
        formula = symbols.parsed(parse_set, entry.the_expression()[1])
        if not isinstance(tree := formula.tree, syntax.Generator):
            return cls(symbols, blocks, "objectives", name, formula, Over((), Domain(), {}))
        over = symbols.over(formula, key=None)
        return cls(symbols, blocks, "objectives", name, replace(formula, tree=tree.body), over)

    def _merged(self) -> Linear:
        return self._evaluated(is_inside=True).merged()

    def _evaluated(self, is_inside: bool = False) -> Linear:
        place = f"{self._section}.{self._name}"
        if self._value is None and self._is_begun:
            advice = "; if a variable is meant, declare it" * (self._section == "objectives")
            raise InputError(f"the {self._section[:-1]} {self._name} is defined in a circle{advice}")
        if self._value is None:
            self._is_begun = True
            with at(f"in {place}") if is_inside else nullcontext():
                evaluator = evaluator_for(self._symbols, self._blocks, self.formula, place)
                self._value = evaluator.linear(self.formula.tree, self.scope)
        return self._value

    def _written_out(self) -> tuple[Coefficients, Floats]:
        value = self._evaluated()
        with self._symbols.evaluator(self.formula).at(self.formula.tree, self.scope):
            terms = Coefficients.of(value).with_constants(value.constant)
        return terms, np.where(is_fuzzy(value.constant), 0.0, value.constant[:, 0]) + 0.0

    def _outline(self) -> ExpressionOutline:
        return ExpressionOutline(self._name, self.formula.tree, self.over.clauses, self.scope.size)

    def add_expression(self, entry: ExpressionEntry) -> ExpressionOutline:
        terms, constants = self._written_out()
        with located(self.scope):
            refuse(np.isinf(constants), "the constant is too large")
        words = ({self._name: text} if text else {} for text in (entry.unit, entry.description))
        self._blocks.expressions += Expressions(member_names(self.family), terms.matrix, constants, terms.fuzzy, *words)
        return self._outline()

    def add_objective(self, entry: ObjectiveEntry) -> ExpressionOutline:
        terms, constants = self._written_out()
        sense, (entries, texts) = entry.the_expression()[0], in_numbers(self._symbols, entry, self.scope)
        for row, (name, own) in enumerate(zip(member_names(self.family), entries, strict=True)):
            with at(f"for {self.scope.spell(row)}") if self.scope.indices else nullcontext():
                self._blocks.objectives.append(Objective(name, sense, float(constants[row]), **own.details()))
        self._blocks.costs.append(terms)
        return replace(self._outline(), figures=texts)


def inherit(symbols: Symbols, blocks: Blocks) -> None:
    """Lets formulas name what a flat file below this one has defined."""
    if (base := blocks.base) is None:
        return
    named, costs = base.expressions, blocks.costs[0]

    def whole(value: Callable[[], Linear]) -> Expression:
        return Expression(Domain(), cache(value))

    for row, objective in enumerate(base.objectives):
        symbols.objectives.setdefault(objective.name, whole(partial(costs.expression, row, objective.constant)))
    for row, name in enumerate(named.names):
        value = partial(Coefficients(named.matrix, named.fuzzy).expression, row, named.constants[row])
        symbols.expressions.setdefault(name, whole(value))
