"""The mean of the memberships, without weights."""

from typing import Any

import fmolp

from .satisfaction import memberships_of


@fmolp.metric("mean_membership", better="higher")
def mean_membership(result: fmolp.Result, objectives: list[Any]) -> float | None:
    levels = memberships_of(result)
    return sum(levels) / len(levels) if levels else None
