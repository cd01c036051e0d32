"""Methods as documents name them: "Torabi–Hassini (γ = 0.4)" for `torabi-hassini[gamma=0.4]`."""

from collections.abc import Mapping

from fmolp.errors import InputError
from fmolp.model.spec import parse_spec, spell
from fmolp.plugins.registry import Method, methods
from fmolp.plugins.requests import defaults

_GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "theta": "θ", "rho": "ρ"}
_SYMBOLS = {**_GREEK, "weights": "w"}
_AIMS = {"min": "min", "max": "max", "near": "nearest"}


def title_of(label: str, senses: Mapping[str, str] | None = None, method: Method | None = None) -> str:
    """The title of a row's method, with the parameters that its label gives. `senses` has each objective's sense.

    The method is looked up unless it is given. One that has no title, or is not loaded, keeps its label.
    """
    try:
        spec = parse_spec(label)
    except InputError:
        return label
    method = method or methods().get(spec.name)
    if method is None or not method.title:
        return label
    first = next(iter(defaults(method)), "")
    arguments = {key or first: value for key, value in spec.arguments.items()}
    title = method.title
    if "{objective}" in title:
        name = str(arguments.pop(method.for_each or "objective", "each objective"))
        sense = (senses or {}).get(name)
        words = f"{_AIMS[sense]} {name}" if sense in _AIMS else f"objective {name} alone"
        title = title.replace("{objective}", words[0].upper() + words[1:] if title.startswith("{") else words)
    details = ", ".join(f"{_SYMBOLS.get(key, key)} = {_worded(value)}" for key, value in arguments.items())
    if not details:
        return title
    return f"{title[:-1]}; {details})" if title.endswith(")") else f"{title} ({details})"


def short_label(label: str) -> str:
    """`single[cost]` for `single[objective=cost]`, where the objective is a method's first option."""
    name, bracket, _ = label.partition("[")
    method = methods().get(name) if bracket else None
    if method is None or method.for_each is None or method.for_each != next(iter(defaults(method))):
        return label
    return label.replace(f"{name}[{method.for_each}=", f"{name}[", 1)


def _worded(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_worded(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else spell(value)
