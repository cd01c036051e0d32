"""The terms of a flat expression or rule, whose every name stands for one thing: a variable, or else an expression."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.functions import OF_CRISP, ONLY_IN_A_PARAMETER, corner, own_name
from fmolp.formats.algebra.parser import Formula
from fmolp.formats.algebra.tokens import place_in
from fmolp.model.draft import Term, terms_in
from fmolp.model.extremes import extreme_name
from fmolp.model.fuzzy import corners, source_of, times, traced
from fmolp.model.instance import Instance

Terms = list[Term]
"""Each variable with its coefficient; None stands for the constant. A variable may come more than once."""

_OF_NUMBERS: dict[str, Callable[[list[float]], float]] = {
    "abs": lambda numbers: abs(numbers[0]),
    "min": min,
    "max": max,
}
_TURNED = {"<=": ">=", ">=": "<=", "=": "="}


class Rule(NamedTuple):
    """lower <= terms <= upper. The only constants among the terms are fuzzy, and belong to the right-hand side."""

    terms: Terms
    lower: float
    upper: float


class Names:
    """What names stand for. Here each is a variable."""

    def terms_of(self, name: str) -> Terms:
        return [(name, 1.0)]

    def declares(self, name: str) -> bool:
        return False

    def extreme(self, function: str, name: str, arguments: list[Terms]) -> Terms:
        raise InputError("only a plain number can stand here")


class Flat:
    def __init__(self, formula: Formula, names: Names | None = None, place: str = "") -> None:
        """`place` is the formula's entry, such as `objectives.cost`."""
        self._formula, self._names, self._place = formula, names or Names(), place

    def expression(self) -> Terms:
        return self._terms(self._formula.tree)

    def rule(self) -> Rule:
        tree = self._formula.tree
        assert isinstance(tree, syntax.Generator) and isinstance(tree.body, syntax.Comparison)
        sides, relation = [self._terms(side) for side in tree.body.sides], tree.body.operators[0]
        if len(sides) == 2:
            return rule_of(sides[0], relation, sides[1])
        if _plain(sides[0] + sides[2]) is None:
            raise InputError("a range is written low <= expression <= high, with plain numbers at both ends")
        low, high = sides[:: 2 if relation == "<=" else -2]
        above, below = rule_of(sides[1], ">=", low), rule_of(sides[1], "<=", high)
        return Rule(above.terms, above.lower, below.upper)

    def _error(self, node: syntax.Node, cause: object) -> InputError:
        return InputError(f"{place_in(self._formula.text, node.start)}: {cause}")

    def _terms(self, node: syntax.Node) -> Terms:
        match node:
            case syntax.Name(name):
                return self._names.terms_of(name)
            case syntax.Number(value):
                return [(None, value)]
            case syntax.Addition(signs, parts):
                signed = zip(signs, map(self._terms, parts), strict=True)
                return [term for sign, terms in signed for term in (terms if sign == "+" else _scaled(terms, -1))]
            case syntax.Product(operators, factors):
                product = self._terms(factors[0])
                for operator, factor in zip(operators[1:], factors[1:], strict=True):
                    product = self._joined(product, operator, factor)
                return product
            case syntax.Tuple(items):
                numbers = self._numbers(items, "a fuzzy number holds plain numbers only")
                try:
                    fuzzy = corners(numbers)
                except InputError as error:
                    raise self._error(node, error) from None
                return [(None, traced(fuzzy, f"{self._place} {node.start}") if fuzzy[0] < fuzzy[3] else fuzzy[0])]
            case syntax.Power(base, exponent):
                return self._computed(node, math.pow, (base, exponent))
            case syntax.Call(function, arguments) if function in _OF_NUMBERS:
                return self._extreme(node, function, list(map(self._terms, arguments)))
            case syntax.Call(function) if function in syntax.UNRESERVED:
                return self._of_data(node)
            case syntax.Listing():
                raise self._error(node, "a fuzzy number takes round brackets")
        raise self._error(node, "this is no linear expression; sets and conditions need a [sets] section")

    def _numbers(self, nodes: Iterable[syntax.Node], cause: str) -> list[float]:
        numbers = []
        for node in nodes:
            if (number := _plain(self._terms(node))) is None:
                raise self._error(node, cause)
            numbers.append(number)
        return numbers

    def _computed(self, node: syntax.Node, function: Callable[..., Any], arguments: Iterable[syntax.Node]) -> Terms:
        numbers = self._numbers(arguments, "an expression must be linear, so only a plain number can stand here")
        try:
            with np.errstate(all="ignore"):
                value = float(function(*numbers))
        except (ValueError, OverflowError):
            value = math.nan
        if math.isnan(value):
            raise self._error(node, "this has no finite value")
        return [(None, value)]

    def _extreme(self, node: syntax.Call, function: str, arguments: list[Terms]) -> Terms:
        if all(name is None for terms in arguments for name, _ in terms):
            numbers = self._numbers(node.arguments, f"{function} of data takes plain numbers only")
            return [(None, _OF_NUMBERS[function](numbers))]
        arguments += [_scaled(arguments[0], -1)] * (function == "abs")
        try:
            return self._names.extreme(function, extreme_name(function, node.start, self._place), arguments)
        except InputError as error:
            raise self._error(node, error) from None

    def _of_data(self, node: syntax.Call) -> Terms:
        if self._names.declares(node.function) or node.function in syntax.DRAWS:
            raise self._error(
                node, own_name(node.function) if self._names.declares(node.function) else ONLY_IN_A_PARAMETER
            )
        if node.function in OF_CRISP:
            return self._computed(node, OF_CRISP[node.function], node.arguments)
        terms = self._terms(node.arguments[0])
        if any(name is not None for name, _ in terms):
            raise self._error(node, f"{node.function} gives a corner of a number, but this holds a variable")
        return [(None, float(corner(node.function, np.array([sum(np.full(4, value) for _, value in terms)]))[0]))]

    def _joined(self, left: Terms, operator: str, node: syntax.Node) -> Terms:
        right = self._terms(node)
        if operator == "*":
            product = _product(left, right)
        elif not (divisor := _plain(right)):
            raise self._error(node, "only division by a plain number other than 0 is linear")
        elif operator == "/":
            product = [(name, times(v, 1 / divisor) if isinstance(v, tuple) else v / divisor) for name, v in left]
        else:
            product = None if (number := _plain(left)) is None else [(None, number % divisor)]
        if product is None:
            raise self._error(node, "this product is not linear; is a + or - missing?")
        if not all(math.isfinite(sum(value) if isinstance(value, tuple) else value) for _, value in product):
            raise self._error(node, "this product is too large")
        return product


def _product(left: Terms, right: Terms) -> Terms | None:
    """None where it is not linear."""
    for one, other in ((left, right), (right, left)):
        if (factor := _plain(one)) is not None:
            return _scaled(other, factor)
    for one, other in ((left, right), (right, left)):
        (name, number), *rest = one
        if name is None and not rest and isinstance(number, tuple):
            fuzzy: Terms = [(name, times(number, value)) for name, value in other if not isinstance(value, tuple)]
            if len(fuzzy) == len(other):
                return fuzzy
    return None


def _plain(terms: Terms) -> float | None:
    """The value of terms that hold no variable and no fuzzy number."""
    total = 0.0
    for name, value in terms:
        if name is not None or isinstance(value, tuple):
            return None
        total += value
    return total


def _scaled(terms: Iterable[Term], factor: float) -> Terms:
    return [(name, times(value, factor) if isinstance(value, tuple) else value * factor) for name, value in terms]


def merged(terms: Terms) -> Terms:
    """With each variable's crisp coefficients added up, and its multiples of one fuzzy number."""
    alike: dict[tuple[str | None, bool, int], list[Any]] = {}
    for name, value in terms:
        alike.setdefault((name, isinstance(value, tuple), source_of(value)), []).append(value)
    return [
        (name, traced(corners([*map(sum, zip(*values, strict=True))]), source) if is_fuzzy else sum(values))
        for (name, is_fuzzy, source), values in alike.items()
    ]


def split_constant(terms: Terms) -> tuple[Terms, float]:
    """The terms without their plain constants, and the sum of those."""
    constant = sum(value for name, value in terms if name is None and not isinstance(value, tuple))
    return [(name, value) for name, value in terms if name is not None or isinstance(value, tuple)], float(constant)


def rule_of(left: Terms, relation: str, right: Terms) -> Rule:
    if all(name is None for name, _ in left):
        left, relation, right = right, _TURNED[relation], left
    terms, constant = split_constant(left + _scaled(right, -1))
    if all(name is None for name, _ in terms):
        raise InputError("a constraint needs at least one variable")
    bound = 0.0 - constant
    lower, upper = bound if relation != "<=" else -math.inf, bound if relation != ">=" else math.inf
    if not (lower < math.inf and upper > -math.inf):
        raise InputError("the constant is too large: inf means no limit, but this row would have to reach it")
    return Rule([term if term[0] is not None else _scaled([term], -1)[0] for term in terms], lower, upper)


def argument_of(instance: Instance, row: int, column: int, names: Sequence[str]) -> Terms:
    """The argument of an extreme that one of its rows stands for, with the variables under these names."""
    rows = instance.rows
    terms = [term for term in terms_in(rows.matrix, rows.fuzzy, row, names) if term[0] != names[column]]
    bound = float(rows.lower[row] if math.isinf(rows.upper[row]) else rows.upper[row])
    constants = _scaled([*(term for term in terms if term[0] is None), (None, bound)], -1)
    return [term for term in terms if term[0] is not None] + [term for term in constants if term[1]] or [(None, 0.0)]
