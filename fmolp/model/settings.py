"""The settings of a run. An instance may state its own, and a flag or keyword overrides them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from os import PathLike
from typing import Any, TypedDict

from fmolp.errors import InputError, unknown
from fmolp.model.spec import parse_spec

BOUNDS = ("stated", "payoff", "anti-ideal")
ENGINES = ("auto", "direct", "decompose")


class SettingKeywords(TypedDict, total=False):
    """The settings as keywords of a public function. None leaves one as the instance has it."""

    alpha: float | None
    defuzzify: str | None
    bounds: str | None
    solver: str | None
    engine: str | None
    time_limit: float | None
    mip_gap: float | None
    shape: str | None


class Keywords(SettingKeywords, total=False):
    """With those of `load`, for a function that takes one instance."""

    data: str | PathLike[str] | Mapping[str, Any] | None
    parameters: Mapping[str, Any] | None
    size: str | None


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
        # Only their notation: a stored result must open without the plugins that it was made with.
        parse_spec(self.defuzzify)
        parse_spec(self.shape)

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


SETTING_NAMES = tuple(setting.name for setting in fields(Settings))
