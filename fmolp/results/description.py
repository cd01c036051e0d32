"""A model as fmolp understood it. Expressions are text, in the notation of the instance format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from fmolp.errors import InputError
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.parser import parse_over, parse_set
from fmolp.formats.algebra.syntax import Clause, Node
from fmolp.model.families import ParameterValues
from fmolp.model.settings import Settings
from fmolp.results.comparison import InstanceSummary

GAP = "…"
"""Stands in a flat expression for the terms that are left out."""
VERBS = {"min": "minimize", "max": "maximize", "near": "near"}


@dataclass(frozen=True, kw_only=True)
class Counts:
    variables: int
    continuous: int
    integer: int
    """Those that are not binary."""
    binary: int
    rows: int
    equalities: int
    soft_rows: int
    nonzeros: int
    """The coefficients in the rows, fuzzy ones too."""
    fuzzy_numbers: int
    objectives: int


@dataclass(frozen=True, kw_only=True)
class SetEntry:
    name: str
    size: int
    members: list[str]
    """The first few."""
    indices: list[str] = field(default_factory=list)
    """What the equations call a member, or each part of one."""
    definition: str | None = None
    table: str | None = None
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class ParameterEntry:
    name: str
    size: int
    over: str = ""
    """Its indices and their sets: `p in products, t in months`."""
    fuzzy: bool = False
    value: str | None = None
    """Of one that has no index."""
    definition: str | None = None
    table: str | None = None
    description: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class VariableEntry:
    """A family, one variable, or in a large flat model a run of variables from `name` to `last`."""

    name: str
    size: int = 1
    over: str = ""
    last: str | None = None
    type: Literal["continuous", "integer", "binary", "mixed"] = "continuous"
    lower: str | None = "0"
    """None where the bounds in a run differ, as for `upper`."""
    upper: str | None = "inf"
    description: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class ObjectiveEntry:
    name: str
    sense: Literal["min", "max", "near"]
    expression: str
    unit: str = ""
    membership: list[list[float]] | None = None
    goal: float | None = None
    weights: list[float] | None = None
    priority: int | list[int] | None = None
    shape: str | None = None
    defuzzify: str | None = None
    alpha: float | None = None
    bounds: str | None = None
    added_memberships: dict[str, list[list[float]]] | None = None
    size: int = 1
    over: str = ""
    by_member: dict[str, Any] = field(default_factory=dict)
    """Where a family's members differ in their goal, weight, priority or membership: that as it was written."""
    description: str = ""
    crisp: list[str] | None = None
    """What its rule makes of it, each with its verb. `crisp_names` names those."""
    crisp_names: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class ExpressionEntry:
    name: str
    value: str
    size: int = 1
    over: str = ""
    description: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class SizeEntry:
    name: str
    parameters: dict[str, Any]
    counts: Counts | None
    """None where the model cannot be built at this size, and then `fault` says why."""
    fault: str = ""


@dataclass(frozen=True, kw_only=True)
class ConstraintEntry:
    """A family of rows, or one row."""

    name: str
    rule: str
    size: int = 1
    over: str = ""
    soft_rows: int = 0
    tolerance: list[str] = field(default_factory=list)
    """One expression, or one for below and one for above. Empty for hard rows, and where an overlay's differ."""
    defuzzify: str | None = None
    """The rule for fuzzy data that all of its rows have of their own, as for `alpha`."""
    alpha: float | None = None
    penalty: str | None = None
    unlisted: int = 0
    """In a large flat model, how many rows follow this one and are not shown."""
    description: str = ""
    crisp: list[str] | None = None


@dataclass(frozen=True, kw_only=True)
class ProgramEntry:
    """What a method adds to the model."""

    method: str
    title: str
    stages: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Description:
    """The sets, parameters, variables and equations of an instance."""

    instance: InstanceSummary
    settings: Settings
    counts: Counts
    sets: list[SetEntry] = field(default_factory=list)
    parameters: list[ParameterEntry] = field(default_factory=list)
    variables: list[VariableEntry]
    expressions: list[ExpressionEntry] = field(default_factory=list)
    objectives: list[ObjectiveEntry]
    constraints: list[ConstraintEntry]
    sizes: list[SizeEntry] = field(default_factory=list)
    with_crisp: bool = False
    notes: list[str] = field(default_factory=list)
    """Why an objective or a constraint has no crisp formula."""
    programs: list[ProgramEntry] = field(default_factory=list)
    spans: dict[str, tuple[float | None, float | None]] = field(default_factory=dict, repr=False)
    """The least and the greatest corner of each parameter that holds numbers alone; None for an infinite one."""
    complete: bool = True
    """False where a flat model is too large for all of its variables, rows and terms to be listed."""
    values: dict[str, ParameterValues] = field(default_factory=dict, repr=False)
    """Those of each parameter that was read, unless they are very many."""
    provenance: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (self.variables and self.objectives):
            raise InputError("a description has at least one variable and one objective")

    @property
    def ok(self) -> bool:
        """Always, since nothing is solved. Every kind of result has this property."""
        return True

    def __repr__(self) -> str:
        counts = self.counts
        return f"<Description of {self.instance.name}: {counts.variables:,} variables, {counts.rows:,} rows>"

    def by_name(self) -> dict[str, dict[str, Any]]:
        """What `check` compares: the counts, and each part's entries by their names."""
        parts = ("sets", "parameters", "variables", "expressions", "objectives", "constraints")
        named = {part: {entry.name: asdict(entry) for entry in getattr(self, part)} for part in parts}
        # A program's figures may move in their last digits.
        programs = {entry.method: {"stages": len(entry.stages), "rows": len(entry.rows)} for entry in self.programs}
        return {"counts": asdict(self.counts), **named, "programs": programs}


def with_more_values(description: Description, read: Callable[[str], ParameterValues | None]) -> Description:
    """Lets a description that has just been made show a parameter that is too large to be saved with it."""
    vars(description)["_read"] = read
    return description


def values_of(description: Description, name: str) -> ParameterValues | None:
    return description.values.get(name) or vars(description).get("_read", lambda _: None)(name)


def tree_of(text: str) -> Node:
    """The gap in a shortened flat row is read as a name."""
    return parse_set(re.sub(rf"(`[^`]*`|'[^']*'|\"[^\"]*\")|{GAP}", lambda found: found[1] or f"`{GAP}`", text)).tree


def clauses_of(over: str) -> tuple[Clause, ...]:
    tree = parse_over(over).tree
    assert isinstance(tree, syntax.Generator)
    return tree.clauses


def indices_of(clauses: Sequence[Clause]) -> list[str]:
    """In order, each once."""
    targets = (target for clause in clauses if isinstance(clause, syntax.For) for target in clause.targets)
    return list(dict.fromkeys(name for target in targets if (name := syntax.bare_name(target))))
