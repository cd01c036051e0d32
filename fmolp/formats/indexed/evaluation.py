"""Evaluates an expression for all combinations of its indices at once: one step of NumPy for each node of its tree."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Protocol

import numpy as np

from fmolp.errors import InputError, nearest
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.functions import remainder
from fmolp.formats.algebra.parser import Formula
from fmolp.formats.algebra.spelling import spelled
from fmolp.formats.algebra.syntax import Node, bare_name
from fmolp.formats.algebra.tokens import place_in
from fmolp.formats.indexed.clauses import varies
from fmolp.formats.indexed.functions import Functions
from fmolp.formats.indexed.members import Members
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.sets import Domain, IndexSet
from fmolp.formats.indexed.values import (
    Data,
    Linear,
    is_fuzzy,
    joined,
    narrowed,
    refuse,
    spell_number,
    total,
)
from fmolp.model.arrays import Floats, Indices

_LARGEST_WHOLE = 1e15
_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Variable:
    domain: Domain
    start: int


@dataclass(frozen=True)
class Parameter:
    domain: Domain
    values_at: Callable[[Indices], Data]
    """By position in the domain. A missing value is a RowFault."""


@dataclass(frozen=True)
class Expression:
    """A named expression or an objective, worked out for its whole domain when it is first used."""

    domain: Domain
    value: Callable[[], Linear]


class Names(Protocol):
    members: Members

    def find(self, name: str) -> IndexSet | Parameter | Variable | Expression | None: ...
    def declared(self) -> Iterable[str]: ...
    def takes_no_subscript(self, name: str) -> bool: ...
    def known_sets(self) -> Iterable[IndexSet]: ...
    def doubt(self, cause: str) -> None: ...
    def count_terms(self, count: int) -> None: ...


class Evaluator(Functions):
    def __init__(self, names: Names, formula: Formula) -> None:
        super().__init__(names.members, formula.text)
        self._names, self._tree = names, formula.tree

    @cached_property
    def _in_conditions(self) -> dict[frozenset[tuple[str, Node]], Node]:
        """The sums that the formula's conditions compare, such as `t - 1`, by their signed terms."""
        tests = [node.condition for node in syntax.walk(self._tree) if isinstance(node, syntax.If | syntax.Choice)]
        comparisons = [node for test in tests for node in syntax.walk(test) if isinstance(node, syntax.Comparison)]
        sides = [side for comparison in comparisons for side in comparison.sides]
        parts = [part for side in sides for part in (side.items if isinstance(side, syntax.Tuple) else [side])]
        return {_signed_terms(part): part for part in parts if isinstance(part, syntax.Addition)}

    def linear(self, node: Node, scope: Scope) -> Linear:
        with self.at(node, scope), np.errstate(all="ignore"):
            match node:
                case syntax.Addition(signs, terms):
                    parts = [self.linear(term, scope) for term in terms]
                    return total([p.negated() if sign == "-" else p for sign, p in zip(signs, parts, strict=True)])
                case syntax.Product():
                    return self._product(node, scope)
                case syntax.Call("sum", (syntax.Generator(body, clauses),)):
                    return self._sum(body, clauses, scope)
                case syntax.Choice():
                    chosen = self._branches(node, scope)
                    return total(
                        [self.linear(part, scope.take(rows)).summed_into(rows, scope.size) for part, rows in chosen]
                    )
                case syntax.Name() if isinstance(expression := self._symbol(node, scope), Expression):
                    positions = self._positions(node, expression.domain, scope)
                    return expression.value().taken(positions, self._names.count_terms)
                case syntax.Name() if isinstance(variable := self._symbol(node, scope), Variable):
                    self._names.count_terms(scope.size)
                    columns = variable.start + self._positions(node, variable.domain, scope)
                    return Linear.of_columns(columns)
                case syntax.Name() | syntax.Text() | syntax.Call("first" | "last"):
                    return Linear((), self._numbers_in(self.data(node, scope)))
                case syntax.Call():
                    return self.called(node, scope)
            return Linear((), self._computed(node, scope))

    def _sum(self, body: Node, clauses: Sequence[syntax.Clause], scope: Scope) -> Linear:
        """A long one goes in parts, so that its combinations are never all in memory."""
        count = self.check_product([*clauses, *_inner_clauses(body)], scope)
        if count > _AT_ONCE and scope.size > 1:
            parts = np.array_split(np.arange(scope.size), min(scope.size, -(-count // _AT_ONCE)))
            sums = (self._sum(body, clauses, scope.take(rows)).merged().summed_into(rows, scope.size) for rows in parts)
            return reduce(lambda so_far, more: total([so_far, more]), sums)
        first = 1 if count > _AT_ONCE else len(clauses)
        parents, inner = self.bind(clauses[:first], scope)
        value = self._sum(body, clauses[first:], inner) if clauses[first:] else self.linear(body, inner)
        return total([value.summed_into(parents, scope.size)])

    def numbers(self, node: Node, scope: Scope) -> Floats:
        value = self.linear(node, scope)
        if value.terms:
            raise self.error(node, "this holds a variable, but only data can stand here")
        return value.constant

    def crisp(self, node: Node, scope: Scope, role: str) -> Floats:
        numbers = self.numbers(node, scope)
        with self.at(node, scope):
            refuse(is_fuzzy(numbers), lambda row: f"{role} cannot be fuzzy, and this is {spell_number(numbers[row])}")
        return numbers[:, 0]

    def whole_numbers(self, node: Node, scope: Scope, role: str) -> Floats:
        numbers = self.crisp(node, scope, role)
        with self.at(node, scope):
            faulty = (numbers != np.round(numbers)) | (abs(numbers) > _LARGEST_WHOLE)
            refuse(faulty, lambda row: f"{role} must be a whole number of at most 15 digits, not {numbers[row]:g}")
        return numbers

    def data(self, node: Node, scope: Scope) -> Data:
        """A number, a member or a text."""
        if isinstance(node, syntax.Tuple):
            return Data(self.numbers(node, scope))
        first, *rest = self.parts_of(node, scope)
        if rest:
            raise self.error(node, "this is a tuple, where one value is needed")
        return first

    def parts_of(self, node: Node, scope: Scope) -> list[Data]:
        """One value, or the parts of a tuple."""
        with self.at(node, scope):
            match node:
                case syntax.Name(name, ()) if name in scope.indices:
                    return [self._member(*column) for column in scope.indices[name]]
                case syntax.Name() if isinstance(parameter := self._symbol(node, scope), Parameter):
                    return [parameter.values_at(self._positions(node, parameter.domain, scope))]
                case syntax.Text(text):
                    return [self._member(np.repeat(self._members.codes([" ".join(text.split())]), scope.size), None)]
                case syntax.Tuple(items):
                    return [part for item in items for part in self.parts_of(item, scope)]
                case syntax.Call("first" | "last" as end, (source,)):
                    return self._end_of(end, source, scope)
                case syntax.Choice():
                    return [self._chosen(node, scope, self.data)]
        return [Data(self.numbers(node, scope))]

    def _chosen(self, node: syntax.Choice, scope: Scope, evaluate: Callable[[Node, Scope], Data]) -> Data:
        chosen = self._branches(node, scope)
        values = joined([evaluate(part, scope.take(rows)) for part, rows in chosen])
        return values.take(np.argsort(np.concatenate([rows for _, rows in chosen])))

    def _branches(self, node: syntax.Choice, scope: Scope) -> list[tuple[Node, Indices]]:
        holds = self.truth(node.condition, scope)
        return [(node.then, np.flatnonzero(holds)), (node.otherwise, np.flatnonzero(~holds))]

    def _product(self, node: syntax.Product, scope: Scope) -> Linear:
        result = self.linear(node.factors[0], scope)
        for sign, factor in zip(node.operators[1:], node.factors[1:], strict=True):
            with self.at(factor, scope):
                if sign != "*":
                    divisor = self.crisp(factor, scope, "a divisor")[:, None]
                    refuse(divisor[:, 0] == 0, "this divisor is 0")
                    if sign == "%" and (result.terms or np.ptp(result.constant, axis=1).any()):
                        raise self.error(factor, "% gives the remainder of a crisp, finite number only")
                    result = result.over(divisor) if sign == "/" else Linear((), remainder(result.constant, divisor))
                    continue
                result = self._times(result, self.linear(factor, scope), factor)
        return result

    def _times(self, left: Linear, right: Linear, node: Node) -> Linear:
        if left.terms and right.terms:
            raise self.error(node, "this product is not linear, since it multiplies variables; is a + or - missing?")
        return right.times(left.constant) if right.terms else left.times(right.constant)

    def _computed(self, node: Node, scope: Scope) -> Floats:
        """The forms that only data can take."""
        numbers: Floats
        match node:
            case syntax.Number(value):
                return np.full((scope.size, 1), value)
            case syntax.Tuple():
                return self._fuzzy_number(node, scope)
            case syntax.Power(base, exponent):
                numbers = np.asarray(self.crisp(base, scope, "a base") ** self.crisp(exponent, scope, "an exponent"))
                refuse(~np.isfinite(numbers), "this power is no finite number")
            case syntax.Comparison() | syntax.Logic():
                raise self.error(node, "a condition is no number; write (1 if condition else 0)")
            case _:
                raise self.error(node, "a set is no number; a sum is written sum(x[i] for i in I)")
        return numbers[:, None]

    def _fuzzy_number(self, node: syntax.Tuple, scope: Scope) -> Floats:
        if all(bare_name(item) in scope.indices for item in node.items):
            raise self.error(node, "a tuple of indices is a member, where a number is needed")
        if len(node.items) not in (3, 4):
            form = "(low, likely, high) or (low, likely1, likely2, high)"
            raise self.error(node, f"a fuzzy number is {form}, but this has {len(node.items)} parts")
        corners = np.column_stack([self.crisp(item, scope, "a corner") for item in node.items])[:, [0, 1, -2, -1]]
        refuse(~np.isfinite(corners).all(axis=1), "a fuzzy number must be finite")
        falling = (np.diff(corners) < 0).any(axis=1)
        refuse(falling, lambda row: f"the corners {spell_number(corners[row])} must rise from low to high")
        return narrowed(corners)

    def _end_of(self, end: str, source: Node, scope: Scope) -> list[Data]:
        if varies(source, scope):
            parents, columns, _ = self.sets(source, scope)
            starts, stops = (np.searchsorted(parents, np.arange(scope.size) + step) for step in (0, 1))
            pairs = [(column.codes, column.axis) for column in columns]
        else:
            within = self.set_of(source)
            within.check_order()
            starts, stops = np.zeros(scope.size, np.intp), np.full(scope.size, len(within))
            pairs = list(zip(within.columns, within.axes, strict=True))
        refuse(starts == stops, f"this set is empty, so it has no {end} member")
        return [self._member(codes[starts if end == "first" else stops - 1], axis) for codes, axis in pairs]

    def _member(self, codes: Indices, order: IndexSet | None) -> Data:
        return Data(self._members.numbers[codes][:, None], codes, order)

    def _numbers_in(self, data: Data) -> Floats:
        def cause(row: int) -> str:
            text = self._members.labels[data.all_codes[row]]
            if data.order is not None:
                return f"{text!r} is no number; position(index, {data.order.name}) counts along the set"
            return f"{text!r:.60} is text, where a number is needed" + (f" ({data.source(row)})" if data.source else "")

        if (texts := np.isnan(data.numbers[:, 0])).any():
            # A dash is the lesser news beside a word such as M.
            words = texts & ~np.isin(data.all_codes, self._members.codes("-–"))
            refuse(words if words.any() else texts, cause)
        return data.numbers

    def _positions(self, node: syntax.Name, domain: Domain, scope: Scope) -> Indices:
        """Where the subscripts point within the symbol's domain."""
        axes, parts = domain.axes, list[Data]()
        for item in node.subscripts:
            if isinstance(item, syntax.Addition | syntax.Choice) and len(parts) < len(axes):
                parts.append(self._subscript(node, item, axes[len(parts)], scope))
            else:
                parts += self.parts_of(item, scope)
        if len(parts) != len(axes):
            takes = f"is over {domain}, so it takes {len(axes)}" if axes else "has no index, so it takes no"
            raise self.error(node, f"{node.name} {takes} subscript{'s' * (len(axes) != 1)}, not {len(parts)}")
        columns = [self.as_members(part, axis) for part, axis in zip(parts, axes, strict=True)]
        positions = domain.locate(columns, scope.size)
        refuse(
            positions < 0,
            lambda row: f"there is no {node.name}[{self._members.spell(columns, row)}]: {domain.lacks(columns, row)}",
        )
        return positions

    def _subscript(self, symbol: syntax.Name, node: Node, axis: IndexSet, scope: Scope) -> Data:
        def branch(part: Node, inner: Scope) -> Data:
            with self.at(part, inner):
                return self._subscript(symbol, part, axis, inner)

        if isinstance(node, syntax.Choice):
            return self._chosen(node, scope, branch)
        return self._stepped(symbol, node, axis, scope) if isinstance(node, syntax.Addition) else self.data(node, scope)

    def _stepped(self, symbol: syntax.Name, node: syntax.Addition, axis: IndexSet, scope: Scope) -> Data:
        """`t - 1` and the like: from a member, some steps along the set that the symbol was declared over."""
        added = [place for place, sign in enumerate(node.signs) if sign == "+"]
        anchors = [place for place in added if _is_member(node.terms[place], scope)] or added
        if not anchors:
            return Data(self.numbers(node, scope))
        place, anchor = anchors[0], node.terms[anchors[0]]
        rest = syntax.Addition(
            node.signs[:place] + node.signs[place + 1 :], node.terms[:place] + node.terms[place + 1 :], start=node.start
        )
        start = self.data(anchor, scope)
        if not axis.is_consecutive and (twin := self._in_conditions.get(_signed_terms(node))):
            index = bare_name(anchor) or "t"
            self._doubt(
                twin,
                f"{spelled(twin)} is arithmetic here, but in {symbol.name}[...] it is a step along {axis.name}, "
                f"and the two differ; write {index} > first({axis.name}) or {index} < last({axis.name}), "
                f"or use position({index}, {axis.name})",
            )
        if axis.is_consecutive and len(axis) and not np.isnan(start.numbers).any():
            positions = self.whole_numbers(node, scope, "a subscript") - self._members.numbers[axis.columns[0][0]]
            steps = positions - (start.numbers[:, 0] - self._members.numbers[axis.columns[0][0]])
        else:
            axis.check_order()
            codes = self.as_members(start, axis)
            found = axis.locate([codes])
            refuse(found < 0, lambda row: f"{symbol.name} is over {axis.name}, and {axis.lacks([codes], row)}")
            steps = self.whole_numbers(rest, scope, "a step")
            positions = found + steps

        def cause(row: int) -> str:
            index, is_back = bare_name(anchor) or "t", positions[row] < 0
            guard = f"{index} > first({axis.name})" if is_back else f"{index} < last({axis.name})"
            if abs(steps[row]) != 1:
                guard = f"position({index}, {axis.name}) " + (
                    "> steps" if is_back else f"+ steps <= count({axis.name})"
                )
            side = "start" if is_back else "end"
            return f"this steps off the {side} of {axis.name}; write ({symbol.name}[...] if {guard} else 0)"

        refuse((positions < 0) | (positions >= len(axis)), cause)
        return self._member(axis.columns[0][positions.astype(np.intp)], axis)

    def _symbol(self, node: syntax.Name, scope: Scope) -> Parameter | Variable | Expression | None:
        """None for an index."""
        if node.name in scope.indices and not node.subscripts:
            return None
        found = self._names.find(node.name)
        if isinstance(found, IndexSet):
            raise self.error(node, f"{node.name} is a set, where a value is needed; count({node.name}) is its size")
        if found is None:
            raise self._undeclared(node, scope.indices)
        return found

    def _is_declared(self, name: str) -> bool:
        return name in self._names.declared()

    def _doubt(self, node: Node, cause: str) -> None:
        self._names.doubt(f"{place_in(self._text, node.start)}: {cause}")

    def _known_sets(self) -> Iterable[IndexSet]:
        return self._names.known_sets()

    def _named_set(self, node: syntax.Name) -> IndexSet:
        found = self._names.find(node.name)
        if found is None:
            raise self._undeclared(node, ())
        if not isinstance(found, IndexSet):
            advice = f"for the numbers up to it, write 1..{node.name}, and for its values {node.name}[j] for j in J"
            raise self.error(node, f"{node.name} is no set; {advice}")
        if node.subscripts:
            raise self.error(node, "a set takes no subscript; select from a set of pairs: for (i, j) in pairs")
        return found

    def _undeclared(self, node: syntax.Name, indices: Iterable[str]) -> InputError:
        if node.name in indices:
            return self.error(node, f"{node.name} is an index, which takes no subscript")
        if len(node.name) > 1 and (close := nearest(node.name, [*self._names.declared(), *indices])):
            return self.error(node, f"{node.name} is not declared; did you mean {close}?")
        if node.subscripts:
            return self.error(node, f"{node.name} is not declared; add it to [parameters] or [variables]")
        return self.error(
            node,
            f"{node.name} is not declared; an index needs a clause such as: for {node.name} in ..., "
            f"and a member takes quotes: '{node.name}'",
        )

    def _check_index(self, name: str, node: Node) -> None:
        if self._names.takes_no_subscript(name):
            raise self.error(node, f"{name} is a parameter or a variable; give the index another name")


def _inner_clauses(node: Node) -> list[syntax.Clause]:
    """Those of the longest chain of sums that every combination runs through."""
    match node:
        case syntax.Call("sum", (syntax.Generator(body, clauses),)):
            return [*clauses, *_inner_clauses(body)]
        case syntax.Addition(_, parts) | syntax.Product(_, parts):
            return max(map(_inner_clauses, parts), key=len)
    return []


def _signed_terms(node: syntax.Addition) -> frozenset[tuple[str, Node]]:
    return frozenset(zip(node.signs, node.terms, strict=True))


def _is_member(node: Node, scope: Scope) -> bool:
    return syntax.is_end(node) or isinstance(node, syntax.Text) or bare_name(node) in scope.indices
