"""Linear expressions and rules as people write them: `2x1 + (1, 2, 4) x2 − 3 ≤ x3`. None is ever run as code."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from fmolp.errors import InputError
from fmolp.formats.algebra.tokens import IDENTIFIER, NAME, NUMBER, QUOTED, RELATIONS, Token, Tokens
from fmolp.model.fuzzy import Corners, corners, times

Value = float | Corners
Terms = list[tuple[str | None, Value]]
"""Each variable with its coefficient; None stands for the constant. A variable may come more than once."""

_TOKEN = re.compile(rf"\s*(?:{NUMBER}|(?P<name>{NAME})|{QUOTED}|(?P<relation>{'|'.join(RELATIONS)})|(?P<sign>\S))")
_NOT_NUMBERS = ("nan", "inf", "infinity")
_HINTS = {
    ",": "a rule is one comparison, with decimals with a point and no thousands separators",
    "<": "an LP has no strict inequality, so write <=",
    ">": "an LP has no strict inequality, so write >=",
    "[": "subscripts need a [sets] section, a fuzzy number takes round brackets, "
    "and a name that is no plain identifier goes in backticks",
    ".": "a name that is no plain identifier goes in backticks",
    "^": "an expression must be linear",
    "²": "an expression must be linear",
}


class Rule(NamedTuple):
    """lower <= terms <= upper. The only constants among the terms are fuzzy, and belong to the right-hand side."""

    terms: Terms
    lower: float
    upper: float


def quoted(name: str) -> str:
    plain = IDENTIFIER.fullmatch(name) and name.lower() not in _NOT_NUMBERS
    return name if plain else "`" + name.replace("`", "``") + "`"


class Parser(Tokens):
    def __init__(self, text: str) -> None:
        super().__init__(text, _TOKEN)

    def expression(self) -> Terms:
        terms = self._sum(0)
        if self._stack[-1].kind != "end":
            raise self._unexpected(_HINTS)
        return terms

    def rule(self) -> Rule:
        sides, relations = [self._sum(0)], list[int]()
        while self._stack[-1].kind == "relation" and len(relations) < 2:
            relations.append({"=": 0, "<=": 1, ">=": -1}[RELATIONS[self._stack.pop().text]])
            sides.append(self._sum(0))
        if self._stack[-1].kind != "end":
            raise self._unexpected(_HINTS)
        if not relations:
            raise InputError("a constraint needs <=, >= or =")
        if len(relations) == 1:
            return _rule(sides[0], relations[0], sides[1])
        ends = (*sides[0], *sides[2])
        if relations[0] * relations[1] != 1 or any(name or isinstance(value, tuple) for name, value in ends):
            raise InputError("a range is written low <= expression <= high, with plain numbers at both ends")
        low, high = sides[:: 2 * relations[0]]
        above, below = _rule(sides[1], -1, low), _rule(sides[1], 1, high)
        return Rule(above.terms, above.lower, below.upper)

    def _sum(self, depth: int) -> Terms:
        self._check_depth(depth)
        terms = self._product(depth)
        while self._peek("+-"):
            terms += self._product(depth)
        return terms

    def _product(self, depth: int) -> Terms:
        product = self._factor(depth)
        while True:
            token = self._stack[-1]
            if self._peek("*/"):
                self._stack.pop()
            elif self._peek("("):
                self._refuse_equation_number()
            elif token.kind not in ("name", "quoted"):
                return product
            factor = self._factor(depth)
            if token.kind == "sign" and token.text == "/":
                divisor = _plain(factor)
                if not divisor:
                    raise self._error("only division by a plain number other than 0 is linear", token)
                product = [(name, _divided(value, divisor)) for name, value in product]
            else:
                product = self._multiplied(product, factor, token)
            if not all(math.isfinite(sum(value) if isinstance(value, tuple) else value) for _, value in product):
                raise self._error("this product is too large", token)

    def _multiplied(self, left: Terms, right: Terms, token: Token) -> Terms:
        for one, other in ((left, right), (right, left)):
            if (factor := _plain(one)) is not None:
                return _scaled(other, factor)
        for one, other in ((left, right), (right, left)):
            (name, number), *rest = one
            if name is None and not rest and isinstance(number, tuple):
                fuzzy: Terms = [(name, times(number, value)) for name, value in other if not isinstance(value, tuple)]
                if len(fuzzy) == len(other):
                    return fuzzy
        raise self._error("this product is not linear; is a + or - missing?", token)

    def _factor(self, depth: int) -> Terms:
        sign = 1.0
        while self._peek("+-"):
            sign *= -1 if self._stack.pop().text == "-" else 1
        token = self._stack[-1]
        if self._peek("("):
            return _scaled(self._bracket(depth), sign)
        if token.kind not in ("number", "name", "quoted"):
            raise self._unexpected(_HINTS)
        self._stack.pop()
        if token.kind == "quoted":
            return [(token.text.replace("``", "`"), sign)]
        if token.kind == "name" and token.text.lower() not in _NOT_NUMBERS:
            if self.text.startswith("(", token.start + len(token.text)):
                cause = "a name with brackets goes in backticks, and a product takes a *"
                raise self._error(f"a sum needs a [sets] section, {cause}" if token.text == "sum" else cause, token)
            return [(token.text, sign)]
        return [(None, sign * self._number(token))]

    def _bracket(self, depth: int) -> Terms:
        opening = self._stack.pop()
        parts, gaps = [self._sum(depth + 1)], []
        while self._peek(",;"):
            gaps.append(self._stack.pop())
            parts.append(self._sum(depth + 1))
        if not self._peek(")"):
            raise (
                self._error("this bracket is not closed", opening)
                if len(self._stack) == 1
                else self._unexpected(_HINTS)
            )
        self._stack.pop()
        if len(parts) == 1:
            return parts[0]
        self._check_commas(gaps, opening)
        numbers = [number for part in parts if (number := _plain(part)) is not None]
        if len(numbers) < len(parts):
            raise self._error("a fuzzy number holds plain numbers only", opening)
        try:
            fuzzy = corners(numbers)
        except InputError as error:
            raise self._error(str(error), opening) from None
        return [(None, fuzzy if fuzzy[0] < fuzzy[3] else fuzzy[0])]


def _plain(terms: Terms) -> float | None:
    """The value of terms that hold no variable and no fuzzy number."""
    total = 0.0
    for name, value in terms:
        if name is not None or isinstance(value, tuple):
            return None
        total += value
    return total


def _divided(value: Value, divisor: float) -> Value:
    return times(value, 1 / divisor) if isinstance(value, tuple) else value / divisor


def _scaled(terms: Iterable[tuple[str | None, Value]], factor: float) -> Terms:
    return [(name, times(value, factor) if isinstance(value, tuple) else value * factor) for name, value in terms]


def split_constant(terms: Terms) -> tuple[Terms, float]:
    """The terms without their plain constants, and the sum of those."""
    constant = sum(value for name, value in terms if name is None and not isinstance(value, tuple))
    if not math.isfinite(constant):
        raise InputError("the constant is too large")
    return [(name, value) for name, value in terms if name is not None or isinstance(value, tuple)], float(constant)


def _rule(left: Terms, relation: int, right: Terms) -> Rule:
    if all(name is None for name, _ in left):
        left, relation, right = right, -relation, left
    terms, constant = split_constant(left + _scaled(right, -1))
    if all(name is None for name, _ in terms):
        raise InputError("a constraint needs at least one variable")
    moved = [term if term[0] is not None else _scaled([term], -1)[0] for term in terms]
    bound = 0.0 - constant
    return Rule(moved, bound if relation <= 0 else -math.inf, bound if relation >= 0 else math.inf)
