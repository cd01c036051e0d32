"""An expression's syntax tree as LaTeX mathematics, in boxes between which a line may break."""

from collections.abc import Sequence
from dataclasses import replace

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import Binding, binding
from fmolp.formats.algebra.syntax import Clause, Node
from fmolp.report.description.symbols import SCRIPT, Box, Symbols, joined, number
from fmolp.results.description import GAP, indices_of

INDENT = 2.0
"""Of each line of an equation after its first, in ems."""

_RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "in": r"\in", "not in": r"\notin"}
_SOFT_RELATIONS = {"<=": r"\lesssim", ">=": r"\gtrsim", "=": r"\cong"}
_ENCLOSED = {
    "count": (r"\lvert ", r"\rvert "),
    "floor": (r"\lfloor ", r"\rfloor "),
    "ceil": (r"\lceil ", r"\rceil "),
    "sqrt": (r"\sqrt{", "}"),
}
_CORNERS = {"low": "L", "likely": "M", "likely1": "M1", "likely2": "M2", "high": "U"}
_COMMA = Box(", ", 0.45)
# The widths of a relation, of + and -, and of a summation sign, each with its spaces.
_RELATION, _SIGN, _SUM = 1.35, 1.25, 1.65
# Conditions below a summation sign that are wider than this go on further lines.
_WIDEST_LIMIT = 12.0

Bound = frozenset[str]
"""The indices that have a value at some place in an expression."""


def lines_of(boxes: Sequence[Box], room: float) -> list[Box]:
    """As few lines as `room` allows, or nearly: a break outside all brackets is worth a shorter line."""
    lines: list[Box] = []
    start = 0
    while start < len(boxes):
        space, width, breaks = room - INDENT * bool(lines), 0.0, []
        for position in range(start, len(boxes)):
            if position > start and (depth := boxes[position].depth) is not None:
                breaks.append((width / space - 0.15 * depth, position))
            width += boxes[position].width
            if width > space and breaks:
                end = max(breaks)[1]
                break
        else:
            end = len(boxes)
        lines.append(joined(boxes[start:end]))
        start = end
    return lines


class Typesetter:
    def __init__(self, symbols: Symbols, sets: Sequence[str], room: float) -> None:
        """`room` is the width of a line in ems, to which a choice between cases is fitted."""
        self.symbols, self._sets, self._room = symbols, set(sets), room

    def expression(self, node: Node, bound: Bound, place: int = Binding.GENERATOR, depth: int = 0) -> list[Box]:
        # Braces hold a choice, a range and a computed set together.
        if binding(node) >= place or isinstance(node, syntax.Choice | syntax.Range | syntax.Generator):
            return self._unbracketed(node, bound, depth)
        return self._bracketed(node, bound, depth)

    def rule(self, node: Node, bound: Bound, soft: bool) -> list[Box]:
        if not (soft and isinstance(node, syntax.Comparison)):
            return self.expression(node, bound)
        return self._chain(
            [_relation(_SOFT_RELATIONS.get(sign, sign)) for sign in node.operators], node.sides, bound, 0
        )

    def for_all(self, clauses: Sequence[Clause]) -> list[Box]:
        return [Box(r"\forall\, ", 0.75), *self._ranging(clauses, frozenset())] if clauses else []

    def _ranging(self, clauses: Sequence[Clause], bound: Bound) -> list[Box]:
        """`i ∈ I, j ∈ J : i ≠ j`"""
        boxes: list[Box] = []
        bound |= set(indices_of(clauses))
        for before, clause in zip((None, *clauses), clauses, strict=False):
            if before is not None:
                opens = isinstance(clause, syntax.If) and isinstance(before, syntax.For)
                boxes += [Box(" : ", 0.85) if opens else Box(r",\ ", 0.8), Box("", 0, 1)]
            if isinstance(clause, syntax.If):
                boxes += self.expression(clause.condition, bound, Binding.AND, 2)
            else:
                boxes.append(self._membership(clause, bound))
        return boxes

    def _membership(self, clause: syntax.For, bound: Bound) -> Box:
        return joined([self._whole(_member(clause), bound), _relation("in"), self._whole(clause.source, bound)])

    def _whole(self, node: Node, bound: Bound, place: int = Binding.GENERATOR) -> Box:
        return joined(self.expression(node, bound, place))

    def _items(self, nodes: Sequence[Node], bound: Bound, opening: str, closing: str) -> Box:
        inside = joined((self._whole(node, bound) for node in nodes), _COMMA)
        return Box(opening + inside.latex + closing, inside.width + 0.9)

    def _bracketed(self, node: Node, bound: Bound, depth: int) -> list[Box]:
        """Not with \\left and \\right, between which no line can break."""
        inside = self._unbracketed(node, bound, depth + 1)
        tall = _is_tall(node) or any(box.latex.startswith(r"\frac") for box in inside)
        opening, closing = (r"\biggl(", r"\biggr)") if tall else ("(", ")")
        width = 0.75 if tall else 0.4
        return [Box(opening, width), *inside, Box(closing, width)]

    def _chain(
        self, signs: Sequence[Box], parts: Sequence[Node], bound: Bound, depth: int, place: int = Binding.RANGE
    ) -> list[Box]:
        """Parts with a sign between each two, before which a line may break."""
        boxes = self.expression(parts[0], bound, place, depth + 1)
        for sign, part in zip(signs, parts[1:], strict=True):
            boxes += [replace(sign, depth=depth), *self.expression(part, bound, place, depth + 1)]
        return boxes

    def _unbracketed(self, node: Node, bound: Bound, depth: int) -> list[Box]:
        match node:
            case syntax.Number():
                return [number(node.value)]
            case syntax.Text():
                return [self.symbols.member(node.value)]
            case syntax.Name(name=name) if name == GAP:
                return [Box(r"\cdots", 1.2)]
            case syntax.Name():
                return [self.symbols.symbol(node.name, [self._whole(part, bound) for part in node.subscripts])]
            case syntax.Tuple():
                return [self._items(node.items, bound, "(", ")")]
            case syntax.Listing():
                return [self._items(node.items, bound, r"\{", r"\}")]
            case syntax.Range():
                first, last = self._whole(node.first, bound), self._whole(node.last, bound)
                return [Box(rf"\{{{first.latex}, \dots, {last.latex}\}}", first.width + last.width + 3.3)]
            case syntax.Addition():
                words = {"+": r"\cup", "-": r"\setminus"} if self._is_set(node) else {}
                signs = [Box(f" {words.get(sign, sign)} ", _SIGN) for sign in node.signs[1:]]
                minus = [Box("{-}", 0.8)] if node.signs[0] == "-" else []
                return minus + self._chain(signs, node.terms, bound, depth, Binding.PRODUCT)
            case syntax.Product():
                return self._product(node, bound, depth)
            case syntax.Power():
                base, raised = self._whole(node.base, bound, Binding.ATOM), self._whole(node.exponent, bound)
                return [Box(f"{{{base.latex}}}^{{{raised.latex}}}", base.width + SCRIPT * raised.width)]
            case syntax.Comparison():
                return self._chain([_relation(sign) for sign in node.operators], node.sides, bound, depth)
            case syntax.Logic(operator="not"):
                return [Box(r"\text{not }", 1.8), *self.expression(node.conditions[0], bound, Binding.ATOM, depth)]
            case syntax.Logic():
                signs = [Box(rf"\text{{ {node.operator} }}", 2.3)] * (len(node.conditions) - 1)
                return self._chain(signs, node.conditions, bound, depth, Binding.NOT)
            case syntax.Choice():
                return [self._cases(node, bound)]
            case syntax.Generator():
                return self._set_builder(node, bound)
            case syntax.Call():
                return self._call(node, bound, depth)
        raise TypeError(f"{type(node).__name__} is no expression")

    def _is_set(self, node: Node) -> bool:
        if isinstance(node, syntax.Addition):
            return any(map(self._is_set, node.terms))
        return (
            isinstance(node, syntax.Listing | syntax.Range | syntax.Generator) or syntax.bare_name(node) in self._sets
        )

    def _product(self, node: syntax.Product, bound: Bound, depth: int) -> list[Box]:
        """Factors stand side by side, with a dot where two names or a figure could run together."""
        boxes: list[Box] = []
        fractions = {place: box for place in range(len(node.factors)) if (box := self._fraction(node, place, bound))}
        for position, (operator, factor) in enumerate(zip(node.operators, node.factors, strict=True)):
            if position - 1 in fractions:
                continue
            if position - 2 in fractions and operator == "*":
                is_last = position == len(node.factors) - 1
                boxes.append(Box(r"\, ", 0.17) if is_last else Box(r" \cdot ", 0.75, depth + 3))
            elif position:
                before = node.factors[position - 1]
                after_word = len(syntax.bare_name(before) or "") > 1
                after_divisor = node.operators[position - 1] != "*"
                dotted = after_word or after_divisor or isinstance(factor, syntax.Number | syntax.Power)
                if operator == "/":
                    boxes.append(Box(" / ", 0.5))
                elif operator == "%":
                    boxes.append(Box(r" \bmod ", 2.5))
                elif dotted:
                    boxes.append(Box(r" \cdot ", 0.75, depth + 3))
                elif isinstance(before, syntax.Name) and len(before.name) > 1:
                    boxes.append(Box(r"\; ", 0.28))
                else:
                    boxes.append(Box(r"\, ", 0.17))
            # A summation sign reaches over all the factors to its right.
            open_ended = _is_sum(factor) and (position < len(node.factors) - 1 or operator == "/")
            if position in fractions:
                boxes.append(fractions[position])
            elif open_ended:
                boxes += self._bracketed(factor, bound, depth)
            else:
                boxes += self.expression(factor, bound, Binding.POWER, depth)
        return boxes

    def _fraction(self, node: syntax.Product, position: int, bound: Bound) -> Box | None:
        """A mean such as (a + 2b + c) / 4, where the factor at that position starts one that fits well into a line."""
        above, below = node.factors[position], node.factors[position + 1 : position + 2]
        is_mean = isinstance(above, syntax.Addition) and below and isinstance(below[0], syntax.Number)
        if not is_mean or list(node.operators[position : position + 2]) != ["*", "/"] or _is_tall(above):
            return None
        top, bottom = self._whole(above, bound), self._whole(below[0], bound)
        width = max(top.width, bottom.width) + 0.3
        return Box(rf"\frac{{{top.latex}}}{{{bottom.latex}}}", width) if width < 0.7 * self._room else None

    def _call(self, node: syntax.Call, bound: Bound, depth: int) -> list[Box]:
        function, first = node.function, node.arguments[0]
        if isinstance(first, syntax.Generator) and function in ("sum", "min", "max"):
            inside = bound | set(indices_of(first.clauses))
            limits = self._limits(first.clauses, bound)
            signs = joined((_big_operator(function, lines) for lines in limits), Box(r"\ ", 0.35))
            return [signs, Box("", 0, depth + 4), *self.expression(first.body, inside, Binding.PRODUCT, depth + 1)]
        if function in ("min", "max", "abs"):  # their arguments may be long sums, and so may break
            opening, closing = (r"\lvert ", r"\rvert ") if function == "abs" else (rf"\{function}\{{", r"\}")
            inner = self._chain(
                [Box(", ", 0.45)] * (len(node.arguments) - 1), node.arguments, bound, depth + 2, Binding.CHOICE
            )
            return [
                Box(opening, 0.45 if function == "abs" else 2.35),
                *(replace(box, depth=None) if box.latex == ", " else box for box in inner),
                Box(closing, 0.45),
            ]
        if function in _ENCLOSED and len(node.arguments) == 1:
            return [self._items(node.arguments, bound, *_ENCLOSED[function])]
        if function in _CORNERS and isinstance(first, syntax.Name):
            subscripts = [self._whole(part, bound) for part in first.subscripts]
            return [self.symbols.symbol(first.name, subscripts, _CORNERS[function])]
        if function in _CORNERS:
            return [*self._bracketed(first, bound, depth), Box(rf"^{{\mathrm{{{_CORNERS[function]}}}}}", 0.7)]
        if function in syntax.DRAWS:
            return [self._distribution(node, bound)]
        name = Box(rf"\mathrm{{{function}}}", 0.45 * len(function))
        return [name, self._items(node.arguments, bound, "(", ")")]

    def _distribution(self, node: syntax.Call, bound: Bound) -> Box:
        first, second = node.arguments
        if node.function == "randint":
            return joined([Box("U", 0.8), self._whole(syntax.Range(first, second), bound)])
        letter, last = ("U", second) if node.function == "uniform" else ("N", syntax.Power(second, syntax.Number(2)))
        return joined([Box(letter, 0.85), self._items((first, last), bound, "(", ")")])

    def _limits(self, clauses: Sequence[Clause], bound: Bound) -> list[list[Box]]:
        """The lines below each summation sign. Where bound indices select from tuples, the free ones go first."""
        limits: list[list[Box]] = []
        for clause in clauses:
            if isinstance(clause, syntax.If):
                limits[-1] += lines_of(self.expression(clause.condition, bound), _WIDEST_LIMIT)
                continue
            free = [name for name in indices_of([clause]) if name not in bound]
            line = self._membership(clause, bound)
            if 0 < len(free) < len(clause.targets):
                line = joined([joined(map(self.symbols.symbol, free), Box(",", 0.3)), Box(r"\,:\,", 0.7), line])
            limits.append([line])
            bound |= set(free)
        return limits

    def _set_builder(self, node: syntax.Generator, bound: Bound) -> list[Box]:
        first = node.clauses[0]
        assert isinstance(first, syntax.For)
        ranging = self._ranging(node.clauses, bound)
        # Where the members are those of the first set, the usual short form says so.
        only_one = not any(isinstance(clause, syntax.For) for clause in node.clauses[1:])
        if not (only_one and node.body == _member(first)):
            member = self._whole(node.body, bound | set(indices_of(node.clauses)))
            ranging = [member, Box(r" \mid ", 0.85), Box("", 0, 1), *ranging]
        return [Box(r"\{", 0.5), *ranging, Box(r"\}", 0.5)]

    def _cases(self, node: Node, bound: Bound) -> Box:
        cases: list[tuple[Node, list[Box]]] = []
        while isinstance(node, syntax.Choice):
            cases.append((node.then, [Box(r"\text{if }", 0.95), *self.expression(node.condition, bound)]))
            node = node.otherwise
        cases.append((node, [Box(r"\text{otherwise}", 4.2)]))
        room = self._room - INDENT - 3
        values = [lines_of(self.expression(value, bound), room) for value, _ in cases]
        conditions = [joined(condition) for _, condition in cases]
        widest = max(line.width + INDENT * bool(row) for lines in values for row, line in enumerate(lines))
        side_by_side = widest + 1 + max(condition.width for condition in conditions)
        rows = []
        for lines, (_, condition) in zip(values, cases, strict=True):
            own = [lines[0].latex, *(rf"\qquad {{}}{line.latex}" for line in lines[1:])]
            if side_by_side <= room:
                rows += [*own[:-1], f"{own[-1]} & {joined(condition).latex}"]
            else:
                rows += own + [rf"\quad {line.latex}" for line in lines_of(condition, room - 1)]
        if side_by_side > room:
            side_by_side = max(widest, min(room, 1 + max(condition.width for condition in conditions)))
        return Box(r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}", side_by_side + 1.2)


def _member(clause: syntax.For) -> Node:
    return clause.targets[0] if len(clause.targets) == 1 else syntax.Tuple(clause.targets)


def _is_sum(node: Node) -> bool:
    return isinstance(node, syntax.Call) and isinstance(node.arguments[0], syntax.Generator) and node.function == "sum"


def _is_tall(node: Node) -> bool:
    return any(isinstance(part, syntax.Choice) or _is_sum(part) for part in syntax.walk(node))


def _relation(sign: str) -> Box:
    return Box(f" {_RELATIONS.get(sign, sign)} ", _RELATION)


def _big_operator(function: str, lines: Sequence[Box]) -> Box:
    below = lines[0].latex if len(lines) == 1 else r"\substack{" + r" \\ ".join(line.latex for line in lines) + "}"
    width = max(_SUM, SCRIPT * max(line.width - 0.5 for line in lines) + 0.2)
    return Box(rf"\{function}_{{{below}}} ", width)
