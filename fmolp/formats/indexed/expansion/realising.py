"""An indexed model at a held plan, with its fuzzy data drawn.

Its formulas are evaluated again with the roles exchanged: variables are numbers, and the drawn data are the unknowns.
So a parameter is drawn once however often it is used, and what is computed from it follows.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.parser import Formula
from fmolp.formats.algebra.syntax import Node
from fmolp.formats.indexed.draws import keys_of
from fmolp.formats.indexed.evaluation import Evaluator, Expression, Parameter, Variable
from fmolp.formats.indexed.expansion.blocks import Coefficients
from fmolp.formats.indexed.scope import Column, Scope
from fmolp.formats.indexed.symbols import Over, Symbols
from fmolp.formats.indexed.values import Linear, Terms, is_fuzzy, total
from fmolp.model.arrays import Floats, Indices
from fmolp.model.realisation import HeldPlan
from fmolp.model.sums import Sums


class WrittenRows(NamedTuple):
    """A family of rows. An activity is the formula, or a `bounded` variable less the formula, plus what was `moved`."""

    place: str
    formula: Formula
    scope: Scope
    rows: Indices
    moved: Floats
    bounded: Indices | None = None


@dataclass
class Written:
    """The formulas of an indexed model."""

    rows: list[WrittenRows] = field(default_factory=list)
    named: dict[tuple[str, str], tuple[Formula, Over]] = field(default_factory=dict)
    """By section and name."""
    first_members: dict[str, int] = field(default_factory=dict)
    """The position of each objective, or of its family's first member."""
    new_sides: set[str] = field(default_factory=set)
    """The rows and the families to which an overlay has given another right-hand side."""


def realised(symbols: Symbols, written: Written, held: HeldPlan) -> tuple[Sums, Sums]:
    """The objectives and the rows. What has no formula is as the instance's arrays have it."""
    objectives, rows, instance = [], [], held.instance
    for name, start in written.first_members.items():
        formula, over = written.named["objectives", name]
        members = np.arange(over.domain.size)
        evaluator = _Realising(symbols, written.named, held, formula, f"objectives.{name}")
        objectives.append((start + members, _sums(evaluator.linear(formula.tree, over.scope_at(members)))))
    for place, formula, scope, positions, moved, bounded in written.rows:
        if not (instance.extremes or np.isin(instance.rows.fuzzy.rows, positions).any()):
            continue
        value = _sums(_Realising(symbols, written.named, held, formula, place).linear(formula.tree, scope))
        value = value if bounded is None else held.plan[bounded] - value
        names = [instance.rows.names[row] for row in positions.tolist()] if written.new_sides else []
        if (
            is_new := np.array([not written.new_sides.isdisjoint((name, name.partition("[")[0])) for name in names])
        ).any():
            idle = _Realising(symbols, written.named, held, formula, place, is_idle=True)
            old = _sums(idle.linear(formula.tree, scope)) * (1 if bounded is None else -1)
            value -= (old + moved + held.sides()[positions]) * is_new
        rows.append((positions, value + moved))
    return _laid_over(held.objectives(), objectives), _laid_over(held.rows(), rows)


def _laid_over(whole: Sums, parts: list[tuple[Indices, Sums]]) -> Sums:
    stays = np.ones(len(whole))
    for positions, _ in parts:
        stays[positions] = 0
    return sum((part.summed(positions, len(whole)) for positions, part in parts), whole * stays)


def _sums(value: Linear) -> Sums:
    return Sums(Coefficients.of(value).matrix, value.constant[:, 0])


def _linear(sums: Sums) -> Linear:
    entries = sums.matrix.tocoo()
    terms = Terms(entries.row.astype(np.intp), entries.col.astype(np.intp), entries.data[:, None])
    return Linear((terms,) if entries.nnz else (), sums.constants[:, None])


class _Realising(Evaluator):
    def __init__(
        self,
        symbols: Symbols,
        named: Mapping[tuple[str, str], tuple[Formula, Over]],
        held: HeldPlan,
        formula: Formula,
        place: str,
        is_idle: bool = False,
    ) -> None:
        """With `is_idle`, whatever holds a variable is 0, which leaves a row's constant."""
        super().__init__(symbols, formula)
        self._symbols, self._named, self._held, self._place, self._is_idle = symbols, named, held, place, is_idle
        self.plain = symbols.evaluator(formula)
        self.add_extreme = self._drawn_extreme

    def numbers(self, node: Node, scope: Scope) -> Floats:
        """Conditions, subscripts and corner functions read the data as they are stated."""
        return self.plain.numbers(node, scope)

    def linear(self, node: Node, scope: Scope) -> Linear:
        match node:
            case syntax.Name() if (symbol := self._symbol(node, scope)) is not None:
                return self._value_of(node, symbol, scope)
            case syntax.Tuple():
                return self._between(self.numbers(node, scope), scope, f"{self._place} {node.start}")
            case syntax.Call("abs" | "min" | "max") if self._is_idle and self._holds_a_variable(node, scope):
                return Linear((), np.zeros((scope.size, 1)))
        return super().linear(node, scope)

    def _holds_a_variable(self, node: Node, scope: Scope) -> bool:
        names = syntax.symbols_in([node]) - scope.indices.keys()
        return any(isinstance(self._symbols.find(name), Variable | Expression) for name in names)

    def _value_of(self, node: syntax.Name, symbol: Parameter | Variable | Expression, scope: Scope) -> Linear:
        positions, name = self._positions(node, symbol.domain, scope), node.name
        if isinstance(symbol, Variable):
            return Linear((), self._held.plan[symbol.start + positions, None] * (not self._is_idle))
        if isinstance(symbol, Expression):
            section = "expressions" if name in self._symbols.expressions else "objectives"
            if (section, name) in self._named:
                return self._by_formula(f"{section}.{name}", *self._named[section, name], positions)
            return _linear(self._inherited(section, name)[0 * positions])
        numbers = self._numbers_in(symbol.values_at(positions))
        fuzzy = np.flatnonzero(is_fuzzy(numbers))
        if not len(fuzzy):
            return Linear((), numbers[:, :1])
        if (computed := self._symbols.computed(name)) is None:
            columns = map(Column, symbol.domain.columns_at(positions), symbol.domain.axes)
            return self._between(numbers, Scope(scope.size, {"": tuple(columns)}), f"parameters.{name}")
        formula, over, stream, factor = computed
        drawn = self._by_formula(f"parameters.{name}", formula, over, positions[fuzzy], stream)
        crisp = Linear((), np.where(is_fuzzy(numbers), 0, numbers[:, 0])[:, None])
        return total([crisp, drawn.times(np.full((len(fuzzy), 1), factor)).summed_into(fuzzy, scope.size)])

    def _inherited(self, section: str, name: str) -> Sums:
        instance = self._held.instance
        held = HeldPlan(instance, 0 * self._held.plan, self._held.draws) if self._is_idle else self._held
        if section == "expressions":
            return held.expressions()[[instance.expressions.names.index(name)]]
        return held.objectives()[[[objective.name for objective in instance.objectives].index(name)]]

    def _by_formula(
        self, place: str, formula: Formula, over: Over, positions: Indices, stream: tuple[str, str] | None = None
    ) -> Linear:
        distinct, lines = np.unique(positions, return_inverse=True)
        inner = _Realising(self._symbols, self._named, self._held, formula, place, self._is_idle)
        inner.stream = inner.plain.stream = stream
        return inner.linear(formula.tree, over.scope_at(distinct)).merged().taken(lines, lambda _: None)

    def _between(self, corners: Floats, scope: Scope, place: str) -> Linear:
        """Each number drawn between its outer corners, on its own for each combination of the scope."""
        fuzzy = np.flatnonzero(is_fuzzy(corners))
        drawn = self._held.draws.numbers(keys_of([place], scope)[fuzzy], corners[fuzzy, 0], corners[fuzzy, -1])
        return replace(_linear(drawn.summed(fuzzy, scope.size)), constant=corners[:, :1])

    def _times(self, left: Linear, right: Linear, node: Node) -> Linear:
        if left.terms and right.terms:
            return _linear(self._held.draws.product(_sums(left), _sums(right)))
        return super()._times(left, right, node)

    def _drawn_extreme(self, node: syntax.Call, scope: Scope, parents: Indices, arguments: Linear) -> Linear:
        signs = np.full(scope.size, -1.0 if node.function == "min" else 1.0)
        return _linear(self._held.draws.extreme(_sums(arguments), parents, signs))
