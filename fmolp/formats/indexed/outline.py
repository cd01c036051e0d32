"""An indexed model as it was understood: its declarations, their syntax trees and their sizes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fmolp.formats.algebra.parser import parse_expression
from fmolp.formats.algebra.syntax import Clause, Node, symbols_in
from fmolp.model.families import ParameterValues
from fmolp.model.fingerprints import Fingerprints
from fmolp.model.instance import Instance
from fmolp.model.realisation import HeldPlan
from fmolp.model.sums import Sums


@dataclass(frozen=True)
class SetOutline:
    name: str
    size: int
    width: int
    """1, or 2 for pairs, and so on."""
    first_members: tuple[str, ...]
    """At most twelve; a pair reads `(P1, D1)`."""
    definition: Node | None
    """Of a range or a computed set."""
    table: str | None
    description: str


@dataclass(frozen=True)
class ParameterOutline:
    name: str
    over: tuple[Clause, ...]
    size: int
    fuzzy: bool
    value: str | None
    """Of a parameter with no index, as it was used: `900`, `(11, 12, 15)`."""
    definition: Node | None
    """Of a computed parameter."""
    table: str | None
    description: str
    unit: str


@dataclass(frozen=True)
class VariableOutline:
    name: str
    over: tuple[Clause, ...]
    size: int
    type: str
    lower: Node | None
    """None for the default, 0."""
    upper: Node | None
    description: str
    unit: str


@dataclass(frozen=True)
class ConstraintOutline:
    name: str
    rule: Node
    """A Comparison."""
    over: tuple[Clause, ...]
    size: int
    tolerance: tuple[Node, ...]
    """Empty for a hard constraint; else one, or two for below and above."""
    description: str
    penalty: Node | None = None


@dataclass(frozen=True)
class ExpressionOutline:
    """A named expression or an objective, or a family of either."""

    name: str
    value: Node
    over: tuple[Clause, ...]
    size: int
    figures: Mapping[str, Any] = field(default_factory=dict)
    """An objective's goal, weight, priority and membership as they were written."""


Sizes = Mapping[str, Mapping[str, Any]]
"""The entries of `[sizes]`, each with the values that it sets."""


def no_values(name: str, most: float) -> None:
    return None


@dataclass(frozen=True)
class Outline:
    """What an overlay states in flat form, or for single members, is in the Instance alone."""

    sets: tuple[SetOutline, ...]
    parameters: tuple[ParameterOutline, ...]
    variables: tuple[VariableOutline, ...]
    objectives: tuple[ExpressionOutline, ...]
    """The sense, unit and the rest are in `Instance.objectives`."""
    constraints: tuple[ConstraintOutline, ...]
    amended: tuple[str, ...] = ()
    """The families and members whose bounds, type or right-hand side an overlay has set."""
    expressions: tuple[ExpressionOutline, ...] = ()
    sizes: Sizes = field(default_factory=dict)
    amended_goals: tuple[str, ...] = ()
    """The members of families of objectives that have entries of their own."""
    values_of: Callable[[str, float], ParameterValues | None] = no_values
    """A parameter's values, unless they are more than so many."""
    fingerprints: Callable[[], Fingerprints] = dict
    """Of the sets and the parameters."""
    spans: Callable[[], dict[str, tuple[float | None, float | None]]] = dict
    realised: Callable[[HeldPlan], tuple[Sums, Sums]] | None = None
    """The objectives and the rows at a plan, with each parameter drawn once."""

    def sources(self, kind: str, name: str) -> set[str]:
        """The sets and parameters that a part of the model is made from, however indirectly."""
        trees: dict[tuple[str, str], list[Node | None]] = {}
        for own, items in (("objective", self.objectives), ("expression", self.expressions)):
            trees |= {(own, item.name): [item.value, *item.over, *_trees_in(item.figures.values())] for item in items}
        trees |= {("variable", item.name): [*item.over, item.lower, item.upper] for item in self.variables}
        trees |= {
            ("constraint", item.name): [item.rule, *item.over, *item.tolerance, item.penalty]
            for item in self.constraints
        }
        trees |= {("data", item.name): [item.definition] for item in self.sets}
        trees |= {("data", item.name): [*item.over, item.definition] for item in self.parameters}
        found, waiting = set[str](), [("data" if kind in ("set", "parameter") else kind, name)]
        if kind == "constraint" and waiting[0] not in trees:  # the rows of a fuzzy bound
            waiting = [("variable", name.rpartition("_")[0])]
        while waiting:
            new = symbols_in(filter(None, trees.get(waiting.pop(), []))) - found
            waiting += [(own, symbol) for symbol in new for own in ("data", "expression", "objective")]
            found |= new
        return found

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A worker that solves the model has no use for its parameters' values."""
        return Outline, tuple(getattr(self, part.name) for part in fields(self)[:-4])


def _trees_in(written: Iterable[Any]) -> list[Node]:
    """Those of the texts among some figures, and in their lists."""
    nested = [tree for item in written if isinstance(item, list) for tree in _trees_in(item)]
    return nested + [parse_expression(item).tree for item in written if isinstance(item, str)]


def outline_of(instance: Instance) -> Outline | None:
    """None for a flat instance."""
    return instance.outline if isinstance(instance.outline, Outline) else None
