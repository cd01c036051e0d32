"""The greatest membership less the least."""

from typing import Any

import fmolp

from .satisfaction import memberships_of


@fmolp.metric("spread", better="lower")
def spread(result: fmolp.Result, objectives: list[Any]) -> float | None:
    levels = memberships_of(result)
    return max(levels) - min(levels) if levels else None
