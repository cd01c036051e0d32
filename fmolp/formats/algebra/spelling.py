"""From a syntax tree back to text, with only the brackets that it needs. The parser reads it as the same tree."""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.parser import KEYWORDS
from fmolp.formats.algebra.syntax import FUNCTIONS, Clause, Node
from fmolp.formats.algebra.tokens import IDENTIFIER

_RESERVED = {*KEYWORDS, *FUNCTIONS, "inf"}


class Binding(IntEnum):
    """How tightly an operator binds. A part needs brackets where it binds less tightly than its place asks."""

    GENERATOR = 0
    CHOICE = 1
    OR = 2
    AND = 3
    NOT = 4
    COMPARISON = 5
    RANGE = 6
    ADDITION = 7
    PRODUCT = 8
    POWER = 9
    ATOM = 10


_BINDINGS = {
    syntax.Generator: Binding.GENERATOR,
    syntax.Choice: Binding.CHOICE,
    syntax.Comparison: Binding.COMPARISON,
    syntax.Range: Binding.RANGE,
    syntax.Addition: Binding.ADDITION,
    syntax.Product: Binding.PRODUCT,
    syntax.Power: Binding.POWER,
}


def binding(node: Node) -> Binding:
    if isinstance(node, syntax.Logic):
        return Binding[node.operator.upper()]
    if isinstance(node, syntax.Number) and node.value < 0:
        return Binding.ADDITION
    return _BINDINGS.get(type(node), Binding.ATOM)


def figure(value: float) -> str:
    return f"{value + 0.0:.15g}"


def spelled(node: Node, place: int = Binding.GENERATOR) -> str:
    text = _unbracketed(node)
    return f"({text})" if binding(node) < place else text


def spelled_clauses(clauses: Sequence[Clause]) -> str:
    """`i in I, j in J if i != j`: what follows a `for`."""
    text = ""
    for before, clause in zip((None, *clauses), clauses, strict=False):
        if isinstance(clause, syntax.If):
            text += f" if {spelled(clause.condition, Binding.OR)}"
            continue
        targets = clause.targets[0] if len(clause.targets) == 1 else syntax.Tuple(clause.targets)
        text += "" if before is None else ", " if isinstance(before, syntax.For) else " for "
        text += f"{spelled(targets, Binding.RANGE)} in " if clause.targets else ""
        text += spelled(clause.source, Binding.RANGE)
    return text


def _unbracketed(node: Node) -> str:
    match node:
        case syntax.Number():
            return figure(node.value)
        case syntax.Text():
            opening, closing = next(pair for pair in ("''", '""', "‘’", "“”") if pair[1] not in node.value)
            return opening + node.value + closing
        case syntax.Name():
            plain = IDENTIFIER.fullmatch(node.name) and node.name not in _RESERVED
            name = node.name if plain else "`" + node.name.replace("`", "``") + "`"
            return f"{name}[{_listed(node.subscripts)}]" if node.subscripts else name
        case syntax.Tuple():
            return f"({_listed(node.items)})"
        case syntax.Listing():
            return f"[{_listed(node.items)}]"
        case syntax.Range():
            return f"{spelled(node.first, Binding.ADDITION)}..{spelled(node.last, Binding.ADDITION)}"
        case syntax.Addition(signs, (first, *_)):
            is_negated_remainder = signs[0] == "-" and isinstance(first, syntax.Product) and "%" in first.operators
            terms = _joined(signs[1:], node.terms, Binding.POWER if is_negated_remainder else Binding.PRODUCT)
            return terms if signs[0] == "+" else f"-{terms}"
        case syntax.Product(("*", "*"), (syntax.Number() | syntax.Tuple() as coefficient, syntax.Name() as name)):
            return f"{spelled(coefficient, Binding.POWER)} {spelled(name)}"
        case syntax.Product():
            return _joined(node.operators[1:], node.factors, Binding.POWER)
        case syntax.Power():
            return f"{spelled(node.base, Binding.ATOM)}^{spelled(node.exponent, Binding.POWER)}"
        case syntax.Comparison():
            return _joined(node.operators, node.sides, Binding.RANGE)
        case syntax.Logic(operator="not"):
            return f"not {spelled(node.conditions[0], Binding.NOT)}"
        case syntax.Logic():
            return f" {node.operator} ".join(spelled(part, binding(node) + 1) for part in node.conditions)
        case syntax.Choice():
            then, condition = spelled(node.then, Binding.OR), spelled(node.condition, Binding.OR)
            return f"{then} if {condition} else {spelled(node.otherwise, Binding.CHOICE)}"
        case syntax.Generator():
            return f"{spelled(node.body, Binding.CHOICE)} for {spelled_clauses(node.clauses)}"
        case syntax.Call():
            alone = len(node.arguments) == 1
            return f"{node.function}({spelled(node.arguments[0]) if alone else _listed(node.arguments)})"
    raise TypeError(f"{type(node).__name__} is no expression")


def _listed(items: Iterable[Node]) -> str:
    return ", ".join(spelled(item, Binding.CHOICE) for item in items)


def _joined(operators: Sequence[str], parts: Sequence[Node], place: int) -> str:
    first, *rest = (spelled(part, place) for part in parts)
    return first + "".join(f" {operator} {text}" for operator, text in zip(operators, rest, strict=True))
