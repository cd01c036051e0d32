"""What a study or a sweep varies: each name, what it stands for, and the values that it takes."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from numbers import Real
from typing import Any, Literal

from fmolp.errors import InputError, at, listed, nearest, unknown
from fmolp.model.settings import SETTING_NAMES, Settings
from fmolp.model.spec import parse_spec, spell
from fmolp.plugins.registry import methods
from fmolp.plugins.requests import defaults

Kind = Literal["setting", "method", "data", "scale"]

MOST_POINTS = 100_000
_WORDS = {"setting": "setting", "method": "parameter of the methods", "data": "parameter of the model"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)


@dataclass(frozen=True)
class Axis:
    kind: Kind
    name: str
    values: list[Any]

    @property
    def swept(self) -> str:
        """As a result lists it."""
        return self.name if self.kind == "setting" else f"{self.kind}.{self.name}"


@dataclass(frozen=True)
class Names:
    """Those that can be varied, beside the settings."""

    method: Collection[str] = ()
    data: Collection[str] = ()
    """The model's parameters that have no index."""
    scale: Collection[str] = ()


def axes_of(vary: Mapping[str, object], scale: Mapping[str, object], names: Names) -> list[Axis]:
    """Values are a list, or text as on the command line."""
    axes = [_varied(name, values, names) for name, values in vary.items()]
    axes += [_scaled(name, factors, names) for name, factors in scale.items()]
    targets = [(axis.kind if axis.kind != "scale" else "data", axis.name) for axis in axes]
    for target in targets:
        if targets.count(target) > 1:
            raise InputError(f"{target[1]} is varied twice")
    if (points := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        raise InputError(f"these values make {points:,} combinations, and the limit is {MOST_POINTS:,}")
    return axes


def grid(axes: Sequence[Axis], kind: Kind) -> list[dict[str, Any]]:
    """Every combination of the values of the axes of one kind. The first varies slowest."""
    own = [axis for axis in axes if axis.kind == kind]
    names = [axis.name for axis in own]
    return [dict(zip(names, values, strict=True)) for values in product(*(axis.values for axis in own))]


def _varied(text: str, values: object, names: Names) -> Axis:
    known: dict[Kind, Collection[str]] = {"setting": SETTING_NAMES, "method": names.method, "data": names.data}
    prefix, _, name = text.partition(".")
    if prefix in known:
        known = {kind: choices for kind, choices in known.items() if kind == prefix}
    else:
        name = text
    if name.replace("-", "_") in SETTING_NAMES:  # as its flag is spelled
        name = name.replace("-", "_")
    kinds = [kind for kind, choices in known.items() if name in choices]
    if len(kinds) > 1:
        meanings = listed([f"a {_WORDS[kind]}" for kind in kinds])
        raise InputError(f"{name} is {meanings}; write {listed([f'{kind}.{name}' for kind in kinds], 'or')}")
    if not kinds:
        raise _unknown(name, known, names)
    chosen = _listed(name, values, kinds[0])
    if kinds[0] == "setting":
        chosen = [getattr(Settings.of({name: value}), name) for value in chosen]
    return Axis(kinds[0], name, different(name, chosen))


def _unknown(name: str, known: Mapping[Kind, Collection[str]], names: Names) -> InputError:
    if name in names.scale and "data" in known:
        return InputError(f"{name} has a value for each of its indices, so it can be scaled but not set; use --scale")
    owners = [method.name for method in methods().values() if name in defaults(method)]
    if owners and "method" in known:
        advice = "name one with -m, or in a study's file sweep it in that method's own entry"
        return InputError(f"{name} is a parameter of {listed(owners)}; {advice}")
    kinds = {choice: kind for kind, choices in known.items() for choice in choices}
    close = nearest(name, kinds)
    meant = [kinds[close]] if close else [kind for kind, choices in known.items() if choices or len(known) == 1]
    return unknown(listed([_WORDS[kind] for kind in meant], "or"), name, kinds)


def _scaled(text: str, factors: object, names: Names) -> Axis:
    name = text.removeprefix("data.")
    if not names.scale:
        raise InputError(f"{name} cannot be scaled: only an indexed model or a network has named data")
    if name not in names.scale:
        raise unknown("parameter to scale", name, names.scale)
    chosen = _listed(name, factors, "scale")
    for factor in chosen:
        if isinstance(factor, bool) or not isinstance(factor, Real) or not math.isfinite(factor):
            raise InputError(f"{name} is scaled by numbers, such as 0.9,1,1.1, and not by {spell(factor)}")
    return Axis("scale", name, different(name, [float(factor) for factor in chosen]))


def different(name: str, values: list[Any]) -> list[Any]:
    spelled = {value if isinstance(value, Real) else spell(value) for value in values}
    if not values or len(spelled) < len(values):
        raise InputError(f"{name} needs a list of different values")
    return values


def _listed(name: str, values: object, kind: Kind) -> list[Any]:
    with at(name):
        if isinstance(values, str):
            return [value for item in _items(values) for value in _read(item, kind)]
        if not isinstance(values, Iterable) or isinstance(values, Mapping):
            raise InputError(f"should be a list of values, not {values!r:.60}")
        chosen = [_plain(value) for value in values]
        if any(value is None or (isinstance(value, float) and not math.isfinite(value)) for value in chosen):
            raise InputError("a value is missing or is not finite")
        return chosen


def _plain(value: object) -> Any:
    """NumPy's numbers and arrays, and tuples, as JSON would give them back."""
    return value.tolist() if hasattr(value, "tolist") else list(map(_plain, value)) if type(value) is tuple else value


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    items, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            items.append("")
        else:
            items[-1] += letter
    if depth or not all(item.strip() for item in items):
        raise InputError(f"write the values as 0,0.5,1 or as 0:1:0.1, not as {text!r}")
    return [item.strip() for item in items]


def _read(item: str, kind: Kind) -> list[Any]:
    if ":" in item and _NUMBER.match(item):
        return _steps(item)
    if _NUMBER.fullmatch(item):
        return [_number(Decimal(item))]
    return [parse_spec(f"value[{item}]").arguments[""] if kind == "method" else item]


def _number(figure: Decimal) -> int | float:
    if not math.isfinite(figure):
        raise InputError(f"{figure} is too large")
    return int(figure) if figure.as_tuple().exponent == 0 else float(figure)


def _steps(text: str) -> list[int | float]:
    """`first:last:step` with both ends. In decimal arithmetic, so that the third tenth is 0.3."""
    parts = [part.strip() for part in text.split(":")]
    if len(parts) != 3 or not all(map(_NUMBER.fullmatch, parts)):
        raise InputError(f"a range is first:last:step, such as 0:1:0.1, not {text!r}")
    first, last, step = map(Decimal, parts)
    if step == 0 or (step < 0 and last > first):
        raise InputError(f"steps of {step} do not lead from {first} to {last}")
    step = step.copy_sign(last - first)
    count = math.ceil((last - first) / step)
    if count >= MOST_POINTS:
        raise InputError(f"{text} has more than {MOST_POINTS:,} values")
    figures = [*(first + number * step for number in range(count)), last]
    whole = all(isinstance(_number(figure), int) for figure in (first, last, step))
    return [int(figure) if whole else float(figure) for figure in figures]
