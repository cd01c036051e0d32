"""The syntax tree of an expression. Brackets leave no node: they only shape the tree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields


@dataclass(frozen=True)
class Node:
    start: int = field(default=0, compare=False, kw_only=True, repr=False)
    """Its place in the text, from 0."""


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Text(Node):
    """`'depot'`"""

    value: str


@dataclass(frozen=True)
class Name(Node):
    """An index, a set, or a parameter or variable with its subscripts, if any: `t`, `months`, `stock[p, t-1]`."""

    name: str
    subscripts: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Tuple(Node):
    """`(i, j)`, a member; or `(11, 12, 15)`, a fuzzy number."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Listing(Node):
    """`['A', 'B']`, a set."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Range(Node):
    """`1..horizon`"""

    first: Node
    last: Node


@dataclass(frozen=True)
class Addition(Node):
    """`a - b + c`, with a sign, + or -, for each term; `-a` has one term. Of sets, a union or a difference."""

    signs: tuple[str, ...]
    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Product(Node):
    """`a * b / c`, with an operator, *, / or %, for each factor. The first is always *."""

    operators: tuple[str, ...]
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Comparison(Node):
    """`a <= b <= c`: a condition, or a constraint. An operator is =, !=, <, <=, >, >=, in, or not in."""

    operators: tuple[str, ...]
    sides: tuple[Node, ...]


@dataclass(frozen=True)
class Logic(Node):
    """`and` or `or` of several conditions, or `not` of one."""

    operator: str
    conditions: tuple[Node, ...]


@dataclass(frozen=True)
class Choice(Node):
    """`then if condition else otherwise`"""

    then: Node
    condition: Node
    otherwise: Node


@dataclass(frozen=True)
class For(Node):
    """`for (i, j) in lanes`. A target that is already bound selects. A bare set in `over` has no targets."""

    targets: tuple[Node, ...]
    source: Node


@dataclass(frozen=True)
class If(Node):
    condition: Node


Clause = For | If


@dataclass(frozen=True)
class Generator(Node):
    """`body for i in I if ...`: the inside of a sum, a computed set, or a family of rows."""

    body: Node
    clauses: tuple[Clause, ...]


@dataclass(frozen=True)
class Call(Node):
    """One of `FUNCTIONS` or `UNRESERVED`. The one argument of `sum` is a Generator."""

    function: str
    arguments: tuple[Node, ...]


FUNCTIONS = ("sum", "min", "max", "abs", "first", "last", "count", "position")
ROUNDINGS = ("floor", "ceil", "round", "sqrt")
CORNERS = ("low", "likely", "likely1", "likely2", "high")
DRAWS = ("uniform", "normal", "randint")
UNRESERVED = (*ROUNDINGS, *CORNERS, *DRAWS)
"""A model may give these names to its own symbols. So each is a function only where a bracket touches it."""
SEED = "seed"


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, in the order written."""
    yield node
    for part in fields(node):
        value = getattr(node, part.name)
        for child in value if isinstance(value, tuple) else (value,):
            if isinstance(child, Node):
                yield from walk(child)


def bare_name(node: Node) -> str | None:
    """The name, where the node is one with no subscript."""
    return node.name if isinstance(node, Name) and not node.subscripts else None


def is_end(node: Node) -> bool:
    """Whether it is `first(S)` or `last(S)`."""
    return isinstance(node, Call) and node.function in ("first", "last")


def draws_in(node: Node) -> list[Call]:
    return [part for part in walk(node) if isinstance(part, Call) and part.function in DRAWS]


def bare_names(node: Node) -> set[str]:
    return {name for part in walk(node) if (name := bare_name(part))}


def symbols_in(trees: Iterable[Node]) -> set[str]:
    """The names of the sets, parameters and variables that some trees, which share their indices, refer to."""
    nodes = [node for tree in trees for node in walk(tree)]
    bindings = [node for node in nodes if isinstance(node, For)]
    indices = {bare_name(target) for clause in bindings for target in clause.targets}
    indices -= {bare_name(clause.source) for clause in bindings}
    names = {node.name for node in nodes if isinstance(node, Name) and (node.subscripts or node.name not in indices)}
    return names | {SEED for node in nodes if isinstance(node, Call) and node.function in DRAWS}
