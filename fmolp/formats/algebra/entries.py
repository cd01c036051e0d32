"""The keys of an instance file, flat or indexed.

They are plain classes, so that a run on a network's tables need not load the library that checks a user's file.
"""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from fmolp.errors import InputError, at
from fmolp.formats.version import FORMAT
from fmolp.model.membership import Membership
from fmolp.plugins.rules import rule_for
from fmolp.plugins.shapes import shape_for

FIGURE_KEYS = ("lower", "upper", "goal", "weight", "priority", "membership", "rhs", "tolerance", "penalty")
"""These take numbers, and in an indexed model expressions too."""

_T = TypeVar("_T")
_SENSES = {"minimize": "min", "maximize": "max", "near": "near"}


class Form(NamedTuple):
    """What a key takes, where one type cannot say it."""

    fits: Callable[[Any], bool]
    wanted: str


def _is_figure(value: object) -> bool:
    """A number, or in an indexed model an expression."""
    return isinstance(value, int | float | str) and not isinstance(value, bool)


def _is_figures(value: object, *counts: int) -> bool:
    return _is_figure(value) or (isinstance(value, list) and len(value) in counts and all(map(_is_figure, value)))


def _is_points(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(point, list) and all(map(_is_figure, point)) for point in value)


def _is_names(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, list) and all(isinstance(item, str) for item in value))


Figure = Annotated[Any, Form(_is_figure, "a valid number")]
Sides = Annotated[Any, Form(lambda value: _is_figures(value, 2), "a valid number or a pair of numbers")]
Corners = Annotated[Any, Form(lambda value: _is_figures(value, *range(10)), "a number or a list of corners")]
Points = Annotated[Any, Form(_is_points, "a list of [value, membership] pairs")]
Over = Annotated[Any, Form(_is_names, 'sets, such as "products, months"')]


class Entry:
    """A key that the file does not state has its class's default."""

    def __init__(self, **stated: Any) -> None:
        self.stated = stated
        vars(self).update(stated)

    def having(self, **changes: Any) -> Self:
        return type(self)(**{**self.stated, **changes})


class SetEntry(Entry):
    members: list[Any] | None = None
    value: Any = None
    table: str | None = None
    range: str | None = None
    column: str | None = None
    columns: list[str] | None = None
    description: str = ""


class ParameterEntry(Entry):
    over: Over = None
    value: Any = None
    values: Any = None
    """With no `over`, the one value, which may also stand bare."""
    table: str | None = None
    range: str | None = None
    column: str | None = None
    keys: list[str] | None = None
    default: Any = None
    description: str = ""
    unit: str = ""


class VariableEntry(Entry):
    type: Literal["continuous", "integer", "binary"] | None = None
    lower: Figure = None
    upper: Figure = None
    over: Over = None
    description: str = ""
    unit: str = ""


class ExpressionEntry(Entry):
    value: str | None = None
    over: Over = None
    description: str = ""
    unit: str = ""


class ObjectiveEntry(Entry):
    minimize: str | None = None
    maximize: str | None = None
    near: str | None = None
    unit: str | None = None
    membership: Points = None
    goal: Figure = None
    weight: Sides = None
    priority: Sides = None
    abs_tol: float | None = None
    rel_tol: float | None = None
    shape: str | None = None
    defuzzify: str | None = None
    alpha: float | None = None
    bounds: str | None = None
    added_memberships: dict[str, list[list[float]]] | None = None

    @property
    def expressions(self) -> dict[Any, str]:
        """By sense. An entry that only edits an objective has none."""
        return {sense: text for key, sense in _SENSES.items() if (text := getattr(self, key)) is not None}

    def the_expression(self) -> tuple[Any, str]:
        if len(self.expressions) != 1:
            raise InputError("give exactly one of minimize and maximize, or near")
        return next(iter(self.expressions.items()))

    def details(self) -> dict[str, Any]:
        """The fields of an Objective that it states."""
        details = {key: value for key, value in self.stated.items() if value is not None and key not in _SENSES}
        if self.membership is not None:
            with at("membership"):
                details["membership"] = Membership(self.membership)
        if self.added_memberships is not None:
            with at("added_memberships"):
                tables = sorted(self.added_memberships.items())
                details["added_memberships"] = tuple((suffix, Membership(points)) for suffix, points in tables)
        check_plugins(details)
        return details


class ConstraintEntry(Entry):
    rule: str | None = None
    rhs: Corners = None
    tolerance: Sides = None
    weight: Figure = None
    penalty: Figure = None
    defuzzify: str | None = None
    alpha: float | None = None
    description: str = ""


SECTIONS: dict[str, type[Entry]] = {
    "sets": SetEntry,
    "parameters": ParameterEntry,
    "variables": VariableEntry,
    "expressions": ExpressionEntry,
    "objectives": ObjectiveEntry,
    "constraints": ConstraintEntry,
}


class Document(Entry):
    format: float = FORMAT
    kind: Literal["instance"] = "instance"
    name: str | None = None
    description: str | None = None
    synthetic: bool | None = None
    source: str | None = None
    model: str | None = None
    data: str | None = None
    reader: Literal["network"] | None = None
    dates: Literal["day-first", "month-first", "year-first", "as-listed"] | None = None
    sizes: dict[str, dict[str, Any]]
    sets: dict[str, SetEntry]
    parameters: dict[str, ParameterEntry]
    variables: dict[str, VariableEntry]
    expressions: dict[str, ExpressionEntry]
    objectives: dict[str, ObjectiveEntry]
    constraints: dict[str, ConstraintEntry]
    settings: dict[str, Any]

    def __init__(self, **stated: Any) -> None:
        vars(self).update({section: {} for section in (*SECTIONS, "sizes", "settings")})
        super().__init__(**stated)

    @classmethod
    def of(cls, keys: dict[str, Any]) -> "Document":
        """From a file's keys in their long form, which are known to be right."""
        sections = {
            section: {name: kind(**entry) for name, entry in keys[section].items()}
            for section, kind in SECTIONS.items()
            if section in keys
        }
        return cls(**{**keys, **sections})

    @property
    def has_entries(self) -> bool:
        """Whether it adds to a model's variables, expressions, objectives or rows, or changes any."""
        return bool(self.variables or self.expressions or self.objectives or self.constraints)

    @property
    def is_indexed(self) -> bool:
        return "sets" in self.stated or "parameters" in self.stated


def long_form(raw: dict[str, Any]) -> dict[str, Any]:
    """Spells out the entries that stand bare."""
    forms: dict[str, Callable[[Any], Any]] = {
        "sets": lambda entry: {"members" if isinstance(entry, list) else "value": entry},
        "parameters": lambda entry: {"values": [] if entry is None else entry},
        "expressions": lambda entry: {"value": entry} if isinstance(entry, str) else entry,
        "constraints": lambda entry: {"rule": entry} if isinstance(entry, str) else entry,
    }
    for section, spelled_out in forms.items():
        if isinstance(entries := raw.get(section), dict):
            raw[section] = {name: e if isinstance(e, dict) else spelled_out(e) for name, e in entries.items()}
    return raw


def named(section: str, entries: Mapping[str, _T]) -> Iterator[tuple[str, str, _T]]:
    """Each entry with its place and its name, in one spelling of each letter."""
    for name, entry in entries.items():
        if not name.strip():
            raise InputError(f"{section}.{name}: a name cannot be blank")
        yield f"{section}.{name}", unicodedata.normalize("NFC", name), entry


def figures(key: str, value: Any) -> Any:
    """A number or a list of them as floats, where no expression can stand."""
    if isinstance(value, list):
        return [figures(key, item) for item in value]
    if isinstance(value, str):
        raise InputError(f"{key}: should be a valid number, not {value!r:.60}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{key}: the number is too large") from None


def check_plugins(choices: Mapping[str, Any]) -> None:
    """So that a misspelt shape or rule is met in its file."""
    for key, find in (("shape", shape_for), ("defuzzify", rule_for)):
        if isinstance(choices.get(key), str):
            with at(key):
                find(choices[key])
