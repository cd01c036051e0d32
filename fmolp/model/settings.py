"""The settings of a run. An instance may state its own, and a flag or keyword overrides them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from fmolp.errors import InputError, at, unknown
from fmolp.model.spec import parse_spec

DEFUZZIFIERS = ("weighted-mean", "jimenez", "lai-hwang")
BOUNDS = ("stated", "payoff", "anti-ideal")
ENGINES = ("auto", "direct", "decompose")


@dataclass(frozen=True)
class Settings:
    alpha: float = 0.5
    defuzzify: str = "weighted-mean"
    bounds: str = "stated"
    solver: str = "highs"
    engine: str = "auto"
    time_limit: float | None = None
    mip_gap: float = 0.0
    shape: str = "linear"

    def __post_init__(self) -> None:
        self._number("alpha", 1, "between 0 and 1")
        self._number("mip_gap", 1, "between 0 and 1")
        if self.time_limit is not None:
            self._number("time_limit", math.inf, "of seconds, 0 or more")
        for name in ("defuzzify", "shape", "bounds", "solver", "engine"):
            if not isinstance(getattr(self, name), str):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r}")
        for name, choices in (("bounds", BOUNDS), ("engine", ENGINES)):
            if getattr(self, name) not in choices:
                raise unknown(name, getattr(self, name), choices)
        parse_spec(self.shape)
        self.defuzzifier()

    def _number(self, name: str, most: float, wanted: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, Real) or not (0 <= float(value) <= min(most, 1e300)):
            raise InputError(f"{name} must be a number {wanted}, not {value!r}")
        object.__setattr__(self, name, float(value))

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> "Settings":
        """The defaults, overridden by each layer in turn. None leaves a setting as it is."""
        chosen = {}
        for layer in layers:
            for key, value in layer.items():
                if key not in SETTING_NAMES:
                    raise unknown("setting", key, SETTING_NAMES)
                if value is not None:
                    chosen[key] = value
        return cls(**chosen)

    def defuzzifier(self) -> tuple[str, tuple[float, ...]]:
        """The rule's name, and the shares of low, likely and high in its weighted mean."""
        spec = parse_spec(self.defuzzify)
        if spec.name not in DEFUZZIFIERS:
            raise unknown("way to defuzzify", spec.name, DEFUZZIFIERS)
        with at(f"defuzzify {self.defuzzify!r}"):
            known = [] if spec.name == "jimenez" else ["weights"]
            for key in spec.arguments:
                if key not in known:
                    raise unknown("parameter", key, known)
            weights = spec.arguments.get("weights", [1, 4, 1])
            if not (
                isinstance(weights, list)
                and len(weights) == 3
                and all(isinstance(weight, int | float) and 0 <= weight < math.inf for weight in weights)
                and sum(weights) > 0
            ):
                raise InputError("weights must be three numbers, none negative and not all 0")
        return spec.name, tuple(weight / sum(weights) for weight in weights)


SETTING_NAMES = tuple(setting.name for setting in fields(Settings))
