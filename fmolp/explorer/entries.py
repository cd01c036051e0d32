"""What the page's controls hold, and the instance, settings and methods that this stands for.

Every entry is text, as it was typed, and a blank one leaves the instance as it is. Entries are only ever read as
figures and names, in the notation of `-m`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from fmolp.errors import InputError, at, unknown
from fmolp.explorer.form import entry_for, takes_text
from fmolp.formats.documents import Section
from fmolp.model.instance import Instance, Objective
from fmolp.model.membership import Membership
from fmolp.model.settings import Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.plugins.registry import Plugin, defuzzifiers, methods, shapes
from fmolp.plugins.requests import defaults
from fmolp.plugins.rules import rule_for
from fmolp.plugins.shapes import shape_for


class PluginEntry(Section):
    name: str = ""
    arguments: dict[str, str] = Field(default_factory=dict)


class SettingEntries(Section):
    alpha: str
    bounds: str
    defuzzify: PluginEntry
    shape: PluginEntry


class ObjectiveEntries(Section):
    membership: list[list[str]] | None = None
    goal: str = ""
    weight: str = ""
    priority: str = ""
    shape: PluginEntry = Field(default_factory=PluginEntry)


class Entries(Section):
    settings: SettingEntries
    objectives: list[ObjectiveEntries]
    methods: list[PluginEntry] = Field(min_length=1)


class BadEntry(InputError):
    """`control` is the path to the entry, such as `objectives.0.goal`, with positions from 0."""

    def __init__(self, message: str, control: str) -> None:
        super().__init__(message)
        self.control = control


@contextmanager
def beside(control: str) -> Iterator[None]:
    """An InputError raised inside is to be shown beside this control."""
    try:
        yield
    except InputError as error:
        raise BadEntry(str(error), control) from None


@dataclass(frozen=True)
class Revision:
    """The instance as the user has changed it, and what is to be run on it."""

    instance: Instance
    settings: Settings
    methods: list[str]


def first_entries(instance: Instance, settings: Settings, labels: Sequence[str]) -> Entries:
    """The entries that change nothing."""
    return Entries(
        settings=SettingEntries(
            alpha=f"{settings.alpha!r}".removesuffix(".0"),
            bounds=settings.bounds,
            defuzzify=_entry_of(settings.defuzzify, defuzzifiers()),
            shape=_entry_of(settings.shape, shapes()),
        ),
        objectives=[ObjectiveEntries() for _ in instance.objectives],
        methods=[_entry_of(label, methods()) for label in labels],
    )


def _entry_of(label: str, plugins: Mapping[str, Plugin]) -> PluginEntry:
    spec = parse_spec(label)
    plugin = plugins[spec.name]
    arguments = {key or next(iter(defaults(plugin))): value for key, value in spec.arguments.items()}
    return PluginEntry(name=spec.name, arguments={key: entry_for(plugin, key, arguments[key]) for key in arguments})


def revision_of(instance: Instance, settings: Settings, entries: Entries) -> Revision:
    """Raises BadEntry for the first entry that is impossible."""
    objectives = tuple(
        _revised_objective(objective, given, f"objectives.{position}")
        for position, (objective, given) in enumerate(zip(instance.objectives, entries.objectives, strict=True))
    )
    labels = []
    for position, chosen in enumerate(entries.methods):
        with beside(f"methods.{position}"):
            labels.append(_label(chosen, "method", methods()))
    return Revision(replace(instance, objectives=objectives), _revised_settings(settings, entries.settings), labels)


def _revised_settings(settings: Settings, given: SettingEntries) -> Settings:
    with beside("settings.alpha"):
        settings = replace(settings, alpha=_number(given.alpha)) if given.alpha else settings
    with beside("settings.bounds"):
        settings = replace(settings, bounds=given.bounds)
    with beside("settings.defuzzify"):
        rule_for(rule := _label(given.defuzzify, "rule", defuzzifiers()))
    with beside("settings.shape"):
        shape_for(shape := _label(given.shape, "shape", shapes()))
    return replace(settings, defuzzify=rule, shape=shape)


def _revised_objective(objective: Objective, given: ObjectiveEntries, path: str) -> Objective:
    table, goal = objective.membership, objective.goal
    if given.membership is not None:
        with beside(f"{path}.membership"):
            table = Membership([[_number(text) for text in point] for point in given.membership])
            if objective.sense == "near" and goal is not None:  # the goal goes where the peak is moved
                goal = min(max(goal, table.peak[0]), table.peak[1])
            objective = replace(objective, membership=table, goal=goal)
    if given.goal:
        with beside(f"{path}.goal"):
            objective = replace(objective, goal=_number(given.goal))
    if given.weight:
        with beside(f"{path}.weight"):
            weight = _value(given.weight)
            sides: Any = tuple(_number(str(side)) for side in weight) if isinstance(weight, list) else None
            objective = replace(objective, weight=_number(given.weight) if sides is None else sides)
    if given.priority:
        with beside(f"{path}.priority"):
            if not (priority := _number(given.priority)).is_integer():
                raise InputError(f"a priority is a whole number, not {given.priority}")
            objective = replace(objective, priority=int(priority))
    if given.shape.name:
        with beside(f"{path}.shape"):
            shape_for(shape := _label(given.shape, "shape", shapes()))
            objective = replace(objective, shape=shape)
    return objective


def _label(chosen: PluginEntry, kind: str, plugins: Mapping[str, Plugin]) -> str:
    """The choice as it is written on the command line."""
    if chosen.name not in plugins:
        raise unknown(kind, chosen.name, plugins)
    plugin, arguments = plugins[chosen.name], {}
    for key, text in chosen.arguments.items():
        if key not in defaults(plugin):
            raise unknown("parameter", key, defaults(plugin))
        if text:
            with at(key):
                arguments[key] = text if takes_text(plugin, key) else _value(text)
    return str(Spec(chosen.name, arguments))


def _value(text: str) -> Any:
    """A number, a word, or a list, which needs no brackets."""
    if re.match(r"[^\[{(]*\d,\d", text):
        raise InputError(f"{text!r} is unclear: a decimal takes a point, and a comma between numbers a space after it")
    try:
        arguments = parse_spec(f"entry[value=[{text.replace('−', '-')}]]").arguments
    except InputError:
        arguments = {}
    if list(arguments) != ["value"]:
        raise InputError(f"{text!r} is not a number, a word, a list such as 1, 2 or a table such as {{cost=5}}")
    items = arguments["value"]
    return items[0] if len(items) == 1 else items


def _number(text: str) -> float:
    if not text:
        raise InputError("a figure is missing")
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        hint = "; a decimal takes a point, and thousands take no separator" if "," in text else ""
        raise InputError(f"{text!r} is not a number{hint}") from None
