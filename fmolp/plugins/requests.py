"""From what a user asks for, such as `goal[normalize=range]`, to runs with checked parameters."""

import inspect
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from fmolp.errors import InputError, at, unknown
from fmolp.model.families import large_families
from fmolp.model.spec import Spec, parse_spec, spell
from fmolp.plugins.registry import PAPER, Method, Plugin, find, methods

REQUIRED = inspect.Parameter.empty

Choice = str | Callable[..., Any]


@dataclass(frozen=True)
class Request:
    label: str
    method: Method
    arguments: Mapping[str, Any]
    """Every parameter, with the defaults filled in."""

    def parameters(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in self.arguments.items()}


def _plain(value: object) -> Any:
    """A parameter as JSON can hold it."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    finite = isinstance(value, float) and abs(value) < float("inf")
    return value if value is None or finite or isinstance(value, str | int) else str(value)


@lru_cache(256)
def defaults(plugin: Plugin) -> Mapping[str, Any]:
    """The options of a method, a shape or a rule, with their defaults."""
    parameters = list(inspect.signature(plugin.function).parameters.values())[len(plugin.takes) :]
    return {item.name: item.default for item in parameters if item.kind not in (item.VAR_KEYWORD, item.VAR_POSITIONAL)}


def annotations(plugin: Plugin) -> dict[str, Any]:
    """Each parameter's type: as written, else that of its default."""
    function = inspect.unwrap(plugin.function)
    found: dict[str, Any] = {}
    for name, default in defaults(plugin).items():
        written = function.__annotations__.get(name)
        if written is None:
            found[name] = {int: int | float, float: float, bool: bool, str: str}.get(type(default), Any)
            continue
        holder = type("Holder", (), {"__annotations__": {name: written}})
        try:
            found[name] = typing.get_type_hints(holder, function.__globals__, include_extras=True)[name]
        except NameError as error:
            place = f"{plugin.file}: the type of {name} in the {plugin.kind} {plugin.name!r}"
            raise InputError(f"{place}: {error}") from None
    return found


def requests(choices: Choice | Iterable[Choice] | None, objectives: Sequence[str]) -> list[Request]:
    """One request for each row of a comparison, in the order asked; by default, the paper's rows."""
    asked = PAPER if choices is None else [choices] if isinstance(choices, str) or callable(choices) else list(choices)
    if not asked:
        raise InputError("no method is given")
    found: list[Request] = []
    if choices is None:  # a row for each member of a large family would bury the others
        members = {position for family in large_families(objectives).values() for position in family}
        objectives = [name for position, name in enumerate(objectives) if position not in members]
    for choice in asked:
        if choice == "all":
            ready = [item.name for item in methods().values() if item.in_all and _missing(item, {}) is None]
            found += [request for name in ready for request in _expanded(name, objectives)]
        else:
            found += _expanded(choice if isinstance(choice, str) else name_of(choice), objectives)
    return found


def name_of(function: object) -> str:
    for item in methods().values():
        if item.function is function:
            return item.name
    raise InputError(f"{function!r} is not a method: give its name, or a function under @fmolp.method")


def _missing(plugin: Plugin, given: Mapping[str, object]) -> str | None:
    absent = (name for name, default in defaults(plugin).items() if default is REQUIRED and name not in given)
    return next((name for name in absent if not (isinstance(plugin, Method) and name == plugin.for_each)), None)


def keyed(plugin: Plugin, spec: Spec) -> Spec:
    """The same choice, with a key for a first value that was given without one."""
    if "" not in spec.arguments:
        return spec
    first = next(iter(defaults(plugin)), "")
    if not first or first in spec.arguments:
        raise InputError("it takes no parameters" if not first else f"{first} is given twice")
    return Spec(spec.name, {key or first: value for key, value in spec.arguments.items()})


def arguments_for(plugin: Plugin, spec: Spec) -> dict[str, Any]:
    """Every option of a plugin: those that are given, checked against their types, and the defaults of the rest."""
    known, given = defaults(plugin), keyed(plugin, spec).arguments
    for key in given:
        if key not in known:
            raise unknown("parameter", key, known)
    if (name := _missing(plugin, given)) is not None:
        raise InputError(f"the parameter {name} is needed: write {plugin.name}[{name}=...]")
    return {**known, **{key: _checked(plugin, key, value) for key, value in given.items()}}


def _expanded(text: str, objectives: Sequence[str]) -> list[Request]:
    spec = parse_spec(text)
    method, label = find(Method, spec.name), text.strip()
    with at(f"method {label}"):
        if "" in spec.arguments:
            spec = keyed(method, spec)
            label = str(spec)
        arguments = arguments_for(method, spec)
        if method.for_each is None:
            return [Request(label, method, arguments)]
        chosen = arguments[method.for_each] if method.for_each in spec.arguments else None
        if chosen is not None:
            if chosen not in objectives:
                raise unknown("objective", chosen, objectives)
            return [Request(label, method, arguments)]
    each = [{method.for_each: objective} for objective in objectives]
    return [Request(str(Spec(spec.name, {**spec.arguments, **one})), method, {**arguments, **one}) for one in each]


def _checked(plugin: Plugin, name: str, value: object) -> Any:
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, arbitrary_types_allowed=True)
    try:
        checked = TypeAdapter(annotations(plugin)[name], config=config).validate_python(value)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Input ")
        raise InputError(f"{name} {cause}, not {spell(value)}") from None
    if isinstance(value, bool) and not isinstance(checked, bool):
        raise InputError(f"{name} should be a number, not {spell(value)}")
    return checked
