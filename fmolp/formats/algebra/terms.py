"""The terms of a flat expression or rule, whose every name stands for one thing: a variable, or else an objective."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from fmolp.errors import InputError
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.parser import Formula
from fmolp.formats.algebra.tokens import place_in
from fmolp.model.draft import Term
from fmolp.model.fuzzy import corners, times

Terms = list[Term]
"""Each variable with its coefficient; None stands for the constant. A variable may come more than once."""

_OF_NUMBERS: dict[str, Callable[..., float]] = {"abs": abs, "min": min, "max": max}
_TURNED = {"<=": ">=", ">=": "<=", "=": "="}


class Rule(NamedTuple):
    """lower <= terms <= upper. The only constants among the terms are fuzzy, and belong to the right-hand side."""

    terms: Terms
    lower: float
    upper: float


class Flat:
    def __init__(self, formula: Formula, named: Callable[[str], Terms] = lambda name: [(name, 1.0)]) -> None:
        """`named` gives the terms for which a name stands."""
        self._formula, self._named = formula, named

    def expression(self) -> Terms:
        return self._terms(self._formula.tree)

    def rule(self) -> Rule:
        tree = self._formula.tree
        assert isinstance(tree, syntax.Generator) and isinstance(tree.body, syntax.Comparison)
        sides, relation = [self._terms(side) for side in tree.body.sides], tree.body.operators[0]
        if len(sides) == 2:
            return _rule(sides[0], relation, sides[1])
        if _plain(sides[0] + sides[2]) is None:
            raise InputError("a range is written low <= expression <= high, with plain numbers at both ends")
        low, high = sides[:: 2 if relation == "<=" else -2]
        above, below = _rule(sides[1], ">=", low), _rule(sides[1], "<=", high)
        return Rule(above.terms, above.lower, below.upper)

    def _error(self, node: syntax.Node, cause: object) -> InputError:
        return InputError(f"{place_in(self._formula.text, node.start)}: {cause}")

    def _terms(self, node: syntax.Node) -> Terms:
        match node:
            case syntax.Name(name):
                return self._named(name)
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
                return [(None, fuzzy if fuzzy[0] < fuzzy[3] else fuzzy[0])]
            case syntax.Power(base, exponent):
                return self._computed(node, math.pow, (base, exponent))
            case syntax.Call(function, arguments) if function in _OF_NUMBERS:
                return self._computed(node, _OF_NUMBERS[function], arguments)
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

    def _computed(self, node: syntax.Node, function: Callable[..., float], arguments: Iterable[syntax.Node]) -> Terms:
        numbers = self._numbers(arguments, "an expression must be linear, so only a plain number can stand here")
        try:
            return [(None, function(*numbers))]
        except (ValueError, OverflowError, TypeError):
            raise self._error(node, "this has no finite value") from None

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
    """With each variable's crisp coefficients added up, and its fuzzy ones."""
    alike: dict[tuple[str | None, bool], list[Any]] = {}
    for name, value in terms:
        alike.setdefault((name, isinstance(value, tuple)), []).append(value)
    return [
        (name, corners([*map(sum, zip(*values, strict=True))]) if is_fuzzy else sum(values))
        for (name, is_fuzzy), values in alike.items()
    ]


def split_constant(terms: Terms) -> tuple[Terms, float]:
    """The terms without their plain constants, and the sum of those."""
    constant = sum(value for name, value in terms if name is None and not isinstance(value, tuple))
    return [(name, value) for name, value in terms if name is not None or isinstance(value, tuple)], float(constant)


def _rule(left: Terms, relation: str, right: Terms) -> Rule:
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
