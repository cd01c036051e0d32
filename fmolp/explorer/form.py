"""The page's controls. Those of a method, a shape or a fuzzy-data rule are read off its own signature."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from pydantic import PydanticUserError, TypeAdapter

from fmolp.model.instance import Instance, Objective
from fmolp.model.settings import BOUNDS, Settings
from fmolp.model.spec import spell
from fmolp.plugins.registry import Method, Plugin, defuzzifiers, methods, shapes
from fmolp.plugins.requests import REQUIRED, annotations, defaults


@dataclass(frozen=True)
class Control:
    """A text field; with a `range` also a slider; with `choices` a list; with `plugins` a list and their parameters."""

    key: str
    title: str
    blank: str = ""
    """What holds while nothing is entered."""
    help: str = ""
    range: tuple[float, float] | None = None
    step: float = 1
    lists_objectives: bool = False
    """Whether its choices go on with the objectives, which depend on the rule for fuzzy data."""
    choices: list[tuple[str, str]] | None = None
    """Each one's entry, and its words."""
    plugins: list["Offer"] | None = None


@dataclass(frozen=True)
class Offer:
    """A plugin that can be chosen."""

    name: str
    summary: str
    parameters: list[Control] = field(default_factory=list)


def form_of(instance: Instance, settings: Settings) -> dict[str, Any]:
    return {
        "name": instance.name,
        "description": instance.description,
        "methods": _offers(methods()),
        "settings": _setting_controls(instance, settings),
        "objectives": [_card(position, objective, settings) for position, objective in enumerate(instance.objectives)],
    }


def _card(position: int, objective: Objective, settings: Settings) -> dict[str, Any]:
    """An objective's controls, and what can be shown of it while a slow model's first answer is awaited."""
    points = (
        objective.membership.points
        if objective.membership and (objective.bounds or settings.bounds) == "stated"
        else []
    )
    known = {"name": objective.name, "sense": objective.sense, "unit": objective.unit, "position": position}
    drawn = {"points": points, "curve": points, "attainable": [], "goal": [], "note": ""}
    return known | drawn | {"controls": _objective_controls(objective)}


def _setting_controls(instance: Instance, settings: Settings) -> list[Control]:
    of_memberships = [
        _plugin_control("shape", "Shape of memberships", shapes()),
        Control("bounds", "Ends of memberships", settings.bounds, choices=[(name, name) for name in BOUNDS]),
    ]
    of_fuzzy_data = [
        _plugin_control("defuzzify", "Rule for fuzzy data", defuzzifiers()),
        Control("alpha", "Alpha", _entry(settings.alpha), "The level at which fuzzy data is made crisp", (0, 1), 0.01),
    ]
    return of_memberships + of_fuzzy_data if instance.fuzzy else of_memberships


def _objective_controls(objective: Objective) -> list[Control]:
    near = objective.sense == "near"
    pair = "; or two, for under and over the goal: 4, 2" if near else ""
    goal = "at the peak" if near else _entry(objective.goal) or "at membership 1"
    return [
        Control("goal", "Goal", goal, "What goal programming aims at"),
        Control("weight", "Weight", _entry(objective.weight) or "1", f"A number, 0 or more{pair}"),
        Control("priority", "Priority", _entry(objective.priority), f"For lexicographic methods; 1 goes first{pair}"),
        _plugin_control("shape", "Shape", shapes(), blank=objective.shape or "as in settings"),
    ]


def _plugin_control(key: str, title: str, plugins: Mapping[str, Plugin], blank: str = "") -> Control:
    choices = [("", blank)] if blank else []
    return Control(key, title, choices=choices + [(name, name) for name in plugins], plugins=_offers(plugins))


def _offers(plugins: Mapping[str, Plugin]) -> list[Offer]:
    return [
        Offer(name, plugin.summary, [_parameter_control(plugin, key) for key in defaults(plugin)])
        for name, plugin in plugins.items()
    ]


def _parameter_control(plugin: Plugin, key: str) -> Control:
    default, schema = defaults(plugin)[key], _schema(plugin, key)
    blank = "needed" if default is REQUIRED else "automatic" if default is None else entry_for(plugin, key, default)
    for_each = key == getattr(plugin, "for_each", None)
    if isinstance(plugin, Method) and (for_each or (key == "objective" and takes_text(plugin, key))):
        return Control(key, key, choices=[("", "each in turn" if for_each else blank)], lists_objectives=True)
    if values := [True, False] if schema.get("type") == "boolean" else schema.get("enum", []):
        choices = [
            (entry_for(plugin, key, value), value if isinstance(value, str) else spell(value)) for value in values
        ]
        return Control(key, key, blank, choices=choices if blank in dict(choices) else [("", blank), *choices])
    least, greatest = (schema.get(side, schema.get(f"exclusive{side.title()}")) for side in ("minimum", "maximum"))
    if least is not None and greatest is not None:
        return _slider(Control(key, key, blank), schema, least, greatest, default)
    return Control(key, key, blank, "Numbers with commas between: 1, 2" if schema.get("type") == "array" else "")


def _slider(control: Control, schema: Mapping[str, object], least: float, greatest: float, default: object) -> Control:
    """Its round steps reach the default, and stop short of an end that is refused."""
    digits = 0 if schema.get("type") == "integer" else math.ceil(-math.log10((greatest - least or 100) / 100))
    if isinstance(default, int | float):
        digits = next((more for more in range(digits, digits + 4) if round(default, more) == default), digits)
    first, last = math.ceil(round(least * 10**digits, 6)), math.floor(round(greatest * 10**digits, 6))
    first += "exclusiveMinimum" in schema and first / 10**digits <= least
    last -= "exclusiveMaximum" in schema and last / 10**digits >= greatest
    return replace(control, range=(first / 10**digits, last / 10**digits), step=10.0**-digits)


def _schema(plugin: Plugin, key: str) -> dict[str, Any]:
    """A parameter's type as a JSON schema. Of a union, only an optional type says anything."""
    return dict(kinds[0]) if len(kinds := _kinds(plugin, key)) == 1 else {}


@lru_cache(1024)
def _kinds(plugin: Plugin, key: str) -> list[dict[str, Any]]:
    try:
        schema = TypeAdapter(annotations(plugin)[key]).json_schema()
    except (PydanticUserError, ValueError):  # a type of the author's own; the run itself will judge what is typed
        return []
    return [kind for kind in schema.get("anyOf", [schema]) if kind.get("type") != "null"]


def means_a_list(plugin: Plugin, key: str, value: object) -> bool:
    """Whether a lone value can only mean a list of one."""
    types = {kind.get("type") for kind in _kinds(plugin, key)}
    fits = isinstance(value, list) or (isinstance(value, dict) and "object" in types)
    return not fits and "array" in types and types <= {"array", "object"}


def takes_text(plugin: Plugin, key: str) -> bool:
    """Whether what is entered is the value itself, with no quotes to be put round it."""
    return key in defaults(plugin) and _schema(plugin, key).get("type") == "string"


def entry_for(plugin: Plugin, key: str, value: object) -> str:
    """A parameter's value as it would be entered."""
    return value if isinstance(value, str) and takes_text(plugin, key) else _entry(value)


def _entry(value: object) -> str:
    if isinstance(value, list | tuple) and len(value) > 1:
        return ", ".join(map(_entry, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else spell(value)
