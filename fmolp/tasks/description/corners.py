"""Writes an expression with each fuzzy number replaced by a weighted sum of its corners.

Such a sum can be taken term by term, and a crisp factor can stay outside it unless it may be negative. A minus sign
turns a number round, so there the weights are reversed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.syntax import Node
from fmolp.model.arrays import Floats
from fmolp.tasks.description.readings import NoFormula, Reading

Factors = tuple[tuple[str, Node], ...]
"""Each with its operator."""
Bound = frozenset[str]
"""The indices that have a value."""

_ALPHA, _ZERO, _ONE = syntax.Name("alpha"), syntax.Number(0), syntax.Number(1)


@dataclass(frozen=True)
class Names:
    parameters: Mapping[str, bool]
    """Whether each is fuzzy."""
    never_negative: frozenset[str]
    defined: Mapping[str, tuple[Sequence[str], Node]]
    """The named expressions and objectives, each with its indices."""

    def has_variable(self, node: Node, bound: Bound) -> bool:
        if not isinstance(node, syntax.Name):
            return any(self.has_variable(*part) for part in _operands(node, bound))
        if node.name in self.defined and node.name not in bound:
            indices, value = self.defined[node.name]
            return self.has_variable(value, frozenset(indices))
        return node.name not in self.parameters and (node.name not in bound or bool(node.subscripts))

    def is_fuzzy(self, node: Node) -> bool:
        if isinstance(node, syntax.Name):
            return (
                self.is_fuzzy(self.defined[node.name][1])
                if node.name in self.defined
                else self.parameters.get(node.name, False)
            )
        return isinstance(node, syntax.Tuple) or any(self.is_fuzzy(part) for part, _ in _operands(node, frozenset()))

    def is_positive(self, node: Node, bound: Bound) -> bool:
        """Whether it is plainly 0 or more, or else a sum of variables with such factors and no constant."""
        if isinstance(node, syntax.Name):
            return node.name in self.never_negative or (
                node.name not in self.defined and self.has_variable(node, bound)
            )
        if isinstance(node, syntax.Number) or (
            isinstance(node, syntax.Call) and node.function in ("abs", "min", "max")
        ):
            return not isinstance(node, syntax.Call) or self.has_variable(node, bound)
        parts = [(part, inner) for part, inner in _operands(node, bound) if part != _ZERO]
        if isinstance(node, syntax.Addition) and "-" in node.signs:
            return False
        is_mixed = not isinstance(node, syntax.Product) and len({self.has_variable(*part) for part in parts}) > 1
        return bool(parts) and not is_mixed and all(self.is_positive(*part) for part in parts)


def _operands(node: Node, bound: Bound) -> Iterator[tuple[Node, Bound]]:
    """The parts that are added, multiplied or chosen from, each with the indices that are bound there."""
    match node:
        case syntax.Addition(_, parts) | syntax.Product(_, parts) | syntax.Call("sum" | "abs" | "min" | "max", parts):
            yield from ((part, bound) for part in parts)
        case syntax.Choice(then, _, otherwise):
            yield from ((then, bound), (otherwise, bound))
        case syntax.Generator(body, clauses):
            yield body, bound | _indices(clauses)


def _indices(nodes: Sequence[Node]) -> Bound:
    loops = (part for node in nodes for part in syntax.walk(node) if isinstance(part, syntax.For))
    return frozenset(name for loop in loops for target in loop.targets if (name := syntax.bare_name(target)))


@dataclass(frozen=True)
class Rewriter:
    names: Names
    reading: Reading

    def rewritten(self, node: Node, sign: int, bound: Bound, factors: Factors = ()) -> Node:
        """The node times some factors of data. `sign` is -1 where it is taken from the variables' side of a row."""
        names, whole = self.names, _product([*factors, ("*", node)])
        if not names.has_variable(node, bound):
            return self._data(whole, self.reading.constants[:, ::sign], bound)
        if not names.is_fuzzy(whole):
            return self._data(whole, self.reading.coefficients, bound)
        if not names.is_fuzzy(node) and names.is_positive(node, bound):
            return _product(
                [("*", self._data(_product(factors), self.reading.coefficients[:, ::sign], bound)), ("*", node)]
            )
        if factors and not any(names.is_fuzzy(part) or not names.is_positive(part, bound) for _, part in factors):
            return _product([*factors, ("*", self.rewritten(node, sign, bound))])
        match node:
            case syntax.Addition(signs, terms):
                signed = zip(signs, terms, strict=True)
                return _total(
                    [(own, self.rewritten(term, -sign if own == "-" else sign, bound, factors)) for own, term in signed]
                )
            case syntax.Product(operators, parts):
                place = next(place for place, part in enumerate(parts) if names.has_variable(part, bound))
                others = tuple(pair for other, pair in enumerate(zip(operators, parts, strict=True)) if other != place)
                return self.rewritten(parts[place], sign, bound, factors + others)
            case syntax.Choice(then, condition, otherwise):
                then, otherwise = (self.rewritten(part, sign, bound, factors) for part in (then, otherwise))
                return syntax.Choice(then, condition, otherwise)
            case syntax.Call("sum", (syntax.Generator(),)):
                inner = _renamed(node.arguments[0], {}, (_indices([part for _, part in factors]) - bound))
                assert isinstance(inner, syntax.Generator)
                body = self.rewritten(inner.body, sign, bound | _indices(inner.clauses), factors)
                return _ZERO if body == _ZERO else syntax.Call("sum", (syntax.Generator(body, inner.clauses),))
            case syntax.Name():
                return self.rewritten(self._written_out(node, bound), sign, bound, factors)
        raise NoFormula("reads the arguments of abs, max and min as rows of their own")

    def _written_out(self, node: syntax.Name, bound: Bound) -> Node:
        indices, value = self.names.defined[node.name]
        is_plain = all(
            isinstance(part, syntax.Text | syntax.Number) or syntax.bare_name(part) for part in node.subscripts
        )
        if not is_plain or len(indices) != len(node.subscripts):
            raise NoFormula(f"reads the fuzzy numbers in {node.name}, which cannot be written out at these subscripts")
        return _renamed(value, dict(zip(indices, node.subscripts, strict=True)), bound - set(indices))

    def _data(self, node: Node, weights: Floats, bound: Bound) -> Node:
        names = self.names
        if not names.is_fuzzy(node):
            return _times(_by_alpha([_number(float(own.sum())) for own in weights]), node)
        match node:
            case syntax.Addition(signs, terms):
                signed = zip(signs, terms, strict=True)
                return _total(
                    [(sign, self._data(term, weights[:, :: -1 if sign == "-" else 1], bound)) for sign, term in signed]
                )
            case syntax.Product(operators, parts):
                crisp = [part for part in parts if not names.is_fuzzy(part)]
                if len(crisp) == len(parts) - 1 and all(names.is_positive(part, bound) for part in crisp):
                    read = (part if part in crisp else self._data(part, weights, bound) for part in parts)
                    return _product(list(zip(operators, read, strict=True)))
            case syntax.Tuple(items) if all(figure is not None for figure in map(_figure, items)):
                corners = np.array([_figure(items[place]) for place in (0, 1, -2, -1)])
                return _by_alpha([_number(float(f"{own @ corners:.13g}")) for own in _exact(weights)])
        return _by_alpha([_weighted(own, node) for own in weights])


def _renamed(node: Node, given: Mapping[str, Node], taken: Bound) -> Node:
    """With these in place of some indices, and other names for those of its own indices that are taken."""
    changes, own = dict(given), _indices([node]) - given.keys()
    for index in own & (taken | {name for part in given.values() for name in syntax.bare_names(part)}):
        changes[index] = syntax.Name(
            next(name for count in range(1, 99) if (name := index + "_" * count) not in taken | own)
        )

    def changed(part: object) -> object:
        if isinstance(part, tuple):
            return tuple(map(changed, part))
        if not isinstance(part, Node):
            return part
        inside = {key.name: changed(getattr(part, key.name)) for key in fields(part)}
        return changes.get(syntax.bare_name(part) or "") or replace(part, **inside)  # type: ignore[arg-type]

    found = changed(node)
    assert isinstance(found, Node)
    return found


def _figure(node: Node) -> float | None:
    match node:
        case syntax.Addition(("-",), (syntax.Number(value),)):
            return -value
    return node.value if isinstance(node, syntax.Number) else None


def _number(value: float) -> Node:
    value = round(value, 10) if abs(value - round(value, 10)) < 1e-11 < abs(value) or abs(value) < 1e-11 else value
    return syntax.Number(value + 0.0) if value >= 0 else syntax.Addition(("-",), (syntax.Number(-value),))


def _exact(weights: Floats) -> Floats:
    return np.array([[float(_fraction(weight) or weight) for weight in own] for own in weights.tolist()])


def _fraction(weight: float) -> Fraction | None:
    near = Fraction(weight).limit_denominator(200)
    return near if abs(near - weight) < 1e-11 else None


def _weighted(weights: Floats, node: Node) -> Node:
    """`(low(a) + 4 likely(a) + high(a)) / 6`"""
    low, first, second, high = weights.tolist()
    middle = {"likely": first + second} if abs(first - second) < 1e-11 else {"likely1": first, "likely2": second}
    named = {name: weight for name, weight in {"low": low, **middle, "high": high}.items() if abs(weight) > 1e-11}
    fractions = list(map(_fraction, named.values()))
    divisor = math.lcm(*(own.denominator if own else 1000 for own in fractions))
    divisor = divisor if divisor <= 24 else 1
    terms = [
        ("+" if weight > 0 else "-", _times(_number(abs(weight) * divisor), syntax.Call(name, (node,))))
        for name, weight in sorted(named.items(), key=lambda pair: pair[1] < 0)
    ]
    return _product([("*", _total(terms)), *([("/", _number(divisor))] if divisor > 1 else [])])


def _by_alpha(ends: Sequence[Node]) -> Node:
    """From its values at alpha 0 and at 1."""
    if ends[0] == ends[-1]:
        return ends[0]
    rest = syntax.Addition(("+", "-"), (_ONE, _ALPHA))
    return _total([("+", _times(_ALPHA, ends[1])), ("+", _times(rest, ends[0]))])


def _times(factor: Node, node: Node) -> Node:
    return _product([("*", factor), ("*", node)])


def _product(factors: Sequence[tuple[str, Node]]) -> Node:
    flat: list[tuple[str, Node]] = []
    for operator, node in factors:
        if operator == "*" and node == _ZERO:
            return _ZERO
        if operator == "*" and isinstance(node, syntax.Product) and "%" not in node.operators:
            flat += zip(node.operators, node.factors, strict=True)
        elif node != _ONE or operator == "%":
            flat.append((operator, node))
    flat = flat if flat and flat[0][0] == "*" else [("*", _ONE), *flat]
    operators, nodes = zip(*flat, strict=True)
    return nodes[0] if len(nodes) == 1 else syntax.Product(operators, nodes)


def _total(terms: Sequence[tuple[str, Node]]) -> Node:
    flat: list[tuple[str, Node]] = []
    for sign, node in terms:
        if sign == "+" and isinstance(node, syntax.Addition):
            flat += zip(node.signs, node.terms, strict=True)
        elif node != _ZERO:
            flat.append((sign, node))
    if not flat:
        return _ZERO
    signs, nodes = zip(*flat, strict=True)
    return nodes[0] if signs == ("+",) else syntax.Addition(signs, nodes)
