"""From an expression's text to its syntax tree. Nothing is ever run as code.

From the loosest to the tightest:

    generator    choice clause...                 clause: for targets in range [, targets in range]... | if or
    choice       or [if or else choice]
    or, and, not
    comparison   range [operator range]...
    range        addition [.. addition]
    addition     [sign] product [sign product]...
    product      power [[* | / | %] power]...
    power        atom [^ power]
    atom         number | 'text' | name | name[subscripts] | function(arguments) | (generator) | (tuple) | [list]

A flat file has the same grammar, but no reserved words: there `sum` and `in` may be variables.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from fmolp.errors import InputError, nearest
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.syntax import DRAWS, FUNCTIONS, UNRESERVED, Clause, Node
from fmolp.formats.algebra.tokens import IDENTIFIER, NAME, NUMBER, QUOTED, RELATIONS, Token, Tokens
from fmolp.model.fuzzy import HEIGHT, has_height

KEYWORDS = ("for", "in", "if", "else", "and", "or", "not")

_OPERATORS = {**RELATIONS, "!=": "!=", "<>": "!=", "≠": "!=", "<": "<", ">": ">", "∈": "in", "∉": "not in"}
_TOKEN, _FLAT_TOKEN = (
    re.compile(
        rf"""\s*(?:(?P<dots>\.\.\.?|…)|{NUMBER}|{keywords}(?P<name>{NAME})|{QUOTED}|(?P<relation>{"|".join(_OPERATORS)})
        |(?P<text>'[^']*'|"[^"]*"|‘[^’]*’|“[^”]*”)|(?P<power>\^|\*\*)|(?P<sign>\S))""",
        re.VERBOSE,
    )
    for keywords in (rf"(?P<keyword>(?:{'|'.join(KEYWORDS)})\b)|", "")
)
_PER_CENT = re.compile(r"(?<=\d)%(?!\d)|%\s*(?![\w(`\s])")
_NO_NAMES = ("nan", "inf", "infinity")
_HINTS = {
    ",": "write decimals with a point and no thousands separators, and one rule to a constraint",
    ".": "a name that is no plain identifier goes in backticks",
    "[": "write all subscripts in one bracket, as in x[i, j]",
    "'": "the quotation mark is not closed",
    "²": "an expression must be linear; a power of data is written with ^",
    "else": "a choice inside a sum of terms or a rule goes in brackets: (a if condition else b)",
    "for": "a sum is written sum(x[i] for i in I), and only a constraint, an objective or a set ends in for",
    **dict.fromkeys("Σ∑", "a sum is written sum(x[i] for i in I)"),
    "∀": "write for i in I",
    **dict.fromkeys(":|", "a condition starts with if"),
    "{": "a list of members takes square brackets",
}
_FORMS = {
    "position": "position(t, S)",
    "round": "round(a) or round(a, decimals)",
    "uniform": "uniform(a, b)",
    "normal": "normal(mean, sd)",
    "randint": "randint(a, b)",
}


@dataclass(frozen=True)
class Formula:
    text: str
    tree: Node
    doubts: list[str] = field(default_factory=list)
    lookalikes: dict[str, str] = field(default_factory=dict)


def quoted(name: str) -> str:
    """A name as a flat file writes it."""
    plain = IDENTIFIER.fullmatch(name) and name.lower() not in _NO_NAMES
    return name if plain else "`" + name.replace("`", "``") + "`"


def parse_expression(text: str, flat: bool = False) -> Formula:
    parser = _Parser(text, flat)
    return parser.finish(parser.choice(0))


def parse_set(text: str) -> Formula:
    parser = _Parser(text)
    return parser.finish(parser.generator(0))


def parse_rule(text: str, flat: bool = False) -> Formula:
    """Always a Generator, whose body is a Comparison; a single row has no clauses."""
    parser = _Parser(text, flat)
    return parser.finish(parser.rule())


def parse_over(text: str) -> Formula:
    """`products, t in months if t > 1`, as a Generator with an empty body."""
    parser = _Parser(text)
    clauses = parser.bindings(0, bare=True) + parser.clauses(0, bare=True) if text.strip() else ()
    return parser.finish(syntax.Generator(syntax.Tuple(()), clauses))


class _Parser(Tokens):
    def __init__(self, text: str, flat: bool = False) -> None:
        super().__init__(text, _FLAT_TOKEN if flat else _TOKEN)
        self._flat = flat

    def finish(self, tree: Node) -> Formula:
        if self._stack[-1].kind != "end":
            raise self._unexpected(_HINTS)
        return Formula(self.text, tree, self.doubts, self.lookalikes)

    def rule(self) -> Node:
        body = self._comparison(0)
        if self._peek(",") and self._stack[-2].text == "for":
            self._stack.pop()
        clauses = self.clauses(0)
        self.finish(body)
        if not isinstance(body, syntax.Comparison):
            raise InputError("a constraint needs <=, >= or =")
        for operator, side in zip(body.operators, body.sides[1:], strict=True):
            if operator not in ("<=", ">=", "="):
                cause = (
                    f"strict inequality, so write {operator}=" if operator in "<>" else f"{operator}, only <=, >= and ="
                )
                raise self._error(f"an LP's row has no {cause}", Token("", "", side.start))
        if len(body.operators) > 1 and body.operators not in (("<=", "<="), (">=", ">=")):
            raise InputError("a range is written low <= expression <= high")
        return syntax.Generator(body, clauses)

    def generator(self, depth: int) -> Node:
        body = self.choice(depth)
        if self._is("for"):
            return syntax.Generator(body, self.clauses(depth), start=body.start)
        return body

    def clauses(self, depth: int, bare: bool = False) -> tuple[Clause, ...]:
        found: tuple[Clause, ...] = ()
        while True:
            start = self._stack[-1].start
            if self._take("if"):
                found += (syntax.If(self._logic("or", depth), start=start),)
            elif self._take("for") or (found and self._take(",")):
                found += self.bindings(depth, bare)
            else:
                return found

    def bindings(self, depth: int, bare: bool) -> tuple[Clause, ...]:
        """`i in I, (j, k) in P`. Without `bare` sets, `j, k in P` is a tuple, as in Python."""
        found: list[Clause] = []
        while not found or self._take(","):
            targets = [self._range(depth)]
            while not bare and self._take(","):
                targets.append(self._range(depth))
            first = targets[0]
            if self._take("in") or self._take("∈"):
                items = first.items if isinstance(first, syntax.Tuple) and len(targets) == 1 else tuple(targets)
                found.append(syntax.For(items, self._range(depth), start=first.start))
            elif bare:
                found.append(syntax.For((), first, start=first.start))
            else:
                raise self._error("expected in, as in: for i in I, or for t in 1..6")
        return tuple(found)

    def choice(self, depth: int) -> Node:
        self._check_depth(depth)
        then = self._logic("or", depth)
        token = self._stack[-1]
        if not self._take("if"):
            return then
        condition = self._logic("or", depth)
        if not self._take("else"):
            raise self._error("this if has no else; write (a if condition else 0), or put the if after the for", token)
        return syntax.Choice(then, condition, self.choice(depth + 1), start=then.start)

    def _logic(self, operator: str, depth: int) -> Node:
        parts: list[Node] = []
        while not parts or self._take(operator):
            parts.append(self._logic("and", depth) if operator == "or" else self._negation(depth))
        return syntax.Logic(operator, tuple(parts), start=parts[0].start) if len(parts) > 1 else parts[0]

    def _negation(self, depth: int) -> Node:
        self._check_depth(depth)
        start = self._stack[-1].start
        if self._take("not"):
            return syntax.Logic("not", (self._negation(depth + 1),), start=start)
        return self._comparison(depth)

    def _comparison(self, depth: int) -> Node:
        sides, operators = [self._range(depth)], []
        while True:
            if self._stack[-1].kind == "relation":
                operators.append(_OPERATORS[self._stack.pop().text])
            elif self._take("in"):
                operators.append("in")
            elif self._is("not") and self._stack[-2].text == "in":
                del self._stack[-2:]
                operators.append("not in")
            else:
                break
            sides.append(self._range(depth))
        return syntax.Comparison(tuple(operators), tuple(sides), start=sides[0].start) if operators else sides[0]

    def _range(self, depth: int) -> Node:
        first = self._addition(depth)
        if self._stack[-1].kind != "dots":
            return first
        self._stack.pop()
        return syntax.Range(first, self._addition(depth), start=first.start)

    def _addition(self, depth: int) -> Node:
        start = self._stack[-1].start
        signs: list[str] = []
        terms: list[Node] = []
        while not terms or self._peek("+-"):
            sign, (operators, factors) = self._sign(), self._factors(depth)
            if sign == "-" and not terms and "%" in operators:  # as in Python, -t % 3 is the remainder of -t
                sign, factors[0] = "+", syntax.Addition(("-",), (factors[0],), start=start)
            product = syntax.Product(tuple(operators), tuple(factors), start=factors[0].start)
            signs.append(sign)
            terms.append(product if len(factors) > 1 else factors[0])
        return terms[0] if signs == ["+"] else syntax.Addition(tuple(signs), tuple(terms), start=start)

    def _sign(self) -> str:
        minuses = 0
        while self._peek("+-"):
            minuses += self._stack.pop().text == "-"
        return "+-"[minuses % 2]

    def _factors(self, depth: int) -> tuple[list[str], list[Node]]:
        """Those of one term, each with the operator before it."""
        operators, factors = ["*"], [self._power(depth)]
        while self._peek("*/%(") or self._stack[-1].kind in ("name", "quoted"):
            if self._peek("("):
                self._refuse_equation_number()
            if self._peek("%") and _PER_CENT.match(self.text, self._stack[-1].start):
                raise self._error("% gives a remainder, as in t % 2; write a percentage as a decimal, such as 0.05")
            operators.append(self._stack.pop().text if self._peek("*/%") else "*")
            factors.append(self._power(depth))
        return operators, factors

    def _power(self, depth: int) -> Node:
        self._check_depth(depth)
        start = self._stack[-1].start
        sign = self._sign()
        node = self._atom(depth)
        if self._stack[-1].kind == "power":
            self._stack.pop()
            node = syntax.Power(node, self._power(depth + 1), start=node.start)
        return node if sign == "+" else syntax.Addition(("-",), (node,), start=start)

    def _atom(self, depth: int) -> Node:
        token = self._stack[-1]
        if self._peek("("):
            items = self._inside(")", self.generator, depth)
            return items[0] if len(items) == 1 else syntax.Tuple(items, start=token.start)
        if self._peek("["):
            return syntax.Listing(self._inside("]", self.choice, depth), start=token.start)
        if token.kind not in ("number", "text", "name", "quoted") and not self._peek("∞"):
            raise self._unexpected(_HINTS | {"|": "write |a| as abs(a)"})
        self._stack.pop()
        if token.kind == "number":
            return syntax.Number(self._number(token), start=token.start)
        if token.kind == "text":
            return syntax.Text(token.text[1:-1], start=token.start)
        if token.kind != "quoted" and token.text in ("inf", "∞"):
            return syntax.Number(math.inf, start=token.start)
        if self._flat and token.kind == "name" and token.text.lower() in _NO_NAMES:
            raise self._error(f"{token.text} is not a finite number", token)
        if token.kind == "name" and token.text in ("min", "max") and self._peek("{"):
            raise self._error(f"a function takes round brackets: {token.text}(a, b)")
        if token.kind == "name" and self._peek("("):
            touches = self._stack[-1].start == token.start + len(token.text)
            if touches and token.text in UNRESERVED:
                return self._call(token, depth)
            if touches and self._flat and token.text not in ("abs", "min", "max"):
                cause = "a name with brackets goes in backticks, and a product takes a *"
                if token.text.lower() in ("abs", "min", "max"):
                    cause = f"write the function as {token.text.lower()}; {cause}"
                raise self._error(f"a sum needs a [sets] section, {cause}" if token.text == "sum" else cause, token)
            if token.text in FUNCTIONS and (touches or not self._flat):
                return self._call(token, depth)
            if touches:
                raise self._error(_no_function(token.text), token)
        if self._flat and self._peek("["):
            raise self._error("subscripts need a [sets] section, and a name with brackets goes in backticks")
        subscripts = self._inside("]", self.choice, depth) if self._peek("[") else ()
        return syntax.Name(token.text.replace("``", "`"), subscripts, start=token.start)

    def _call(self, token: Token, depth: int) -> Node:
        function, arguments = token.text, self._inside(")", self.generator, depth, of_a_call=True)
        runs_over = len(arguments) == 1 and isinstance(arguments[0], syntax.Generator)
        if function == "sum" and not runs_over:
            raise self._error("a sum says what it runs over: sum(x[i] for i in I)", token)
        count = len(arguments)
        wanted = {"position": 2, "min": count, "max": count, "round": min(count, 2), **dict.fromkeys(DRAWS, 2)}
        if count != wanted.get(function, 1):
            raise self._error(f"write {_FORMS.get(function, f'{function}(...) with one argument')}", token)
        return syntax.Call(function, arguments, start=token.start)

    def _inside(
        self, closer: str, item: Callable[[int], Node], depth: int, of_a_call: bool = False
    ) -> tuple[Node, ...]:
        opening = self._stack.pop()
        items, gaps = [item(depth + 1)], []
        while self._peek(",;"):
            gaps.append(self._stack.pop())
            items.append(item(depth + 1))
        if not self._take(closer):
            if len(self._stack) == 1 or self._stack[-1].kind == "relation":
                raise self._error("this bracket is not closed", opening)
            raise self._unexpected(_HINTS)
        if closer == ")" and has_height("".join(gap.text for gap in gaps)):
            raise self._error(HEIGHT, opening)
        if closer == ")" and (self._flat or all(isinstance(part, syntax.Number) for part in items)):
            self._check_commas(gaps, opening)
        if of_a_call:
            self._doubt_commas(gaps)
        return tuple(items)

    def _is(self, word: str) -> bool:
        token = self._stack[-1]
        return token.text == word and token.kind not in ("name", "quoted")

    def _take(self, word: str) -> bool:
        return self._is(word) and bool(self._stack.pop())


def _no_function(name: str) -> str:
    close = {"len": "count", "card": "count", "ord": "position"}.get(name)
    close = close or nearest(name, (*FUNCTIONS, *UNRESERVED), 0.75)
    if name == "range":
        return "there is no function range; write 1..6, which includes both ends"
    if close:
        return f"there is no function {name}; did you mean {close}?"
    return f"there is no function {name}; subscripts take square brackets, as in {name}[i], and a product takes a *"
