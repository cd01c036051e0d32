"""What the page's controls hold, and the instance, settings and methods that this stands for.

Every entry is text, as it was typed, and a blank one leaves the instance as it is. Entries are only ever read as
figures and names, in the notation of `-m`.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field

from fmolp.errors import InputError, at, unknown
from fmolp.explorer.form import entry_for, means_a_list, takes_text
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


class TableEntry(Section):
    membership: list[list[str]] | None = None
    under: str = ""
    """The setting `bounds` under which the table was made. It counts under that, and under `stated`."""


class ObjectiveEntries(TableEntry):
    goal: str = ""
    weight: str = ""
    priority: str = ""
    shape: PluginEntry = Field(default_factory=PluginEntry)


class Entries(Section):
    settings: SettingEntries
    objectives: list[ObjectiveEntries]
    methods: list[PluginEntry] = Field(min_length=1)
    added: dict[str, TableEntry] = Field(default_factory=dict)
    """By name, for the objectives that a rule adds."""


class Faults(dict[str, str]):
    """What is wrong with each impossible entry, by its path, such as `objectives.0.goal` with positions from 0."""

    @contextmanager
    def at(self, control: str) -> Iterator[None]:
        """An InputError raised inside is noted for this control, and the work goes on after the block."""
        try:
            yield
        except InputError as error:
            self.setdefault(control, str(error))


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


def revision_of(instance: Instance, settings: Settings, entries: Entries, faults: Faults) -> Revision:
    """Each impossible entry is noted in `faults` and left out. An impossible method is left as a blank."""
    settings, objectives = _revised_settings(settings, entries.settings, faults), []
    for position, (objective, given) in enumerate(zip(instance.objectives, entries.objectives, strict=True)):
        objective = _revised_objective(objective, given, settings.bounds, faults, f"objectives.{position}")
        objectives.append(_with_added(objective, entries.added, settings.bounds, faults))
    labels = [""] * len(entries.methods)
    for position, chosen in enumerate(entries.methods):
        with faults.at(f"methods.{position}"):
            labels[position] = _label(chosen, "method", methods())
    return Revision(replace(instance, objectives=tuple(objectives)), settings, labels)


def _revised_settings(settings: Settings, given: SettingEntries, faults: Faults) -> Settings:
    with faults.at("settings.alpha"):
        settings = replace(settings, alpha=_number(given.alpha)) if given.alpha else settings
    with faults.at("settings.bounds"):
        settings = replace(settings, bounds=given.bounds)
    with faults.at("settings.defuzzify"):
        settings = replace(settings, defuzzify=rule_for(_label(given.defuzzify, "rule", defuzzifiers())).label)
    with faults.at("settings.shape"):
        settings = replace(settings, shape=shape_for(_label(given.shape, "shape", shapes())).label)
    return settings


def _table(points: list[list[str]]) -> Membership:
    return Membership([[_number(text) for text in point] for point in points])


def _with_added(objective: Objective, added: Mapping[str, TableEntry], bounds: str, faults: Faults) -> Objective:
    tables = dict(objective.added_memberships)
    for name, given in added.items():
        owner, _, suffix = name.rpartition(".")
        if owner == objective.name and given.membership is not None and bounds in ("stated", given.under):
            with faults.at(f"added.{name}.membership"):
                tables[suffix] = _table(given.membership)
    return replace(objective, added_memberships=tuple(sorted(tables.items())))


def _with_goal(objective: Objective, goal: float) -> Objective:
    """A two-sided membership's peak goes where its goal is moved. Past a neighbouring point, the whole table does."""
    table = objective.membership
    if objective.sense == "near" and table is not None and math.isfinite(goal):
        first, last = table.peak
        shift = goal - min(max(goal, first), last)
        values = [value + shift * (level == 1) for value, level in table.points]
        if any(left >= right for left, right in pairwise(values)):
            values = [value + shift for value, _ in table.points]
        values = [goal if math.isclose(value, goal, rel_tol=1e-12) else float(f"{value:.15g}") for value in values]
        table = Membership(zip(values, (level for _, level in table.points), strict=True)) if shift else table
    return replace(objective, goal=goal, membership=table)


def _revised_objective(
    objective: Objective, given: ObjectiveEntries, bounds: str, faults: Faults, path: str
) -> Objective:
    if given.membership is not None:
        with faults.at(f"{path}.membership"):
            table, goal = _table(given.membership), objective.goal
            if objective.sense == "near" and goal is not None:  # the goal goes where the peak is moved
                goal = min(max(goal, table.peak[0]), table.peak[1])
            is_needed = given.under == bounds and (objective.bounds or bounds) != "stated"
            objective = replace(
                objective, membership=table, goal=goal, bounds="stated" if is_needed else objective.bounds
            )
    if given.goal:
        with faults.at(f"{path}.goal"):
            objective = _with_goal(objective, _number(given.goal))
    if given.weight:
        with faults.at(f"{path}.weight"):
            objective = replace(objective, weight=_one_or_two(given.weight))
    if given.priority:
        with faults.at(f"{path}.priority"):
            priority = _one_or_two(given.priority)
            if np.any(np.mod(priority, 1)):
                raise InputError(f"a priority is a whole number, not {given.priority}")
            objective = replace(objective, priority=priority)
    if given.shape.name:
        with faults.at(f"{path}.shape"):
            shape_for(shape := _label(given.shape, "shape", shapes()))
            objective = replace(objective, shape=shape)
    return objective


def _one_or_two(text: str) -> Any:
    """A figure, or one for each side of a goal."""
    return tuple(_number(str(side)) for side in sides) if isinstance(sides := _value(text), list) else _number(text)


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
                value = text if takes_text(plugin, key) else _value(text)
            arguments[key] = [value] if means_a_list(plugin, key, value) else value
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
