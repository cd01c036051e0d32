"""The least membership."""

from typing import Any

import fmolp


def memberships_of(result: fmolp.Result) -> list[float]:
    """None at all, unless every one is known."""
    return [] if result.satisfaction is None else [level or 0.0 for level in result.memberships.values()]


@fmolp.metric("satisfaction", better="higher")
def satisfaction(result: fmolp.Result, objectives: list[Any]) -> float | None:
    return min(memberships_of(result), default=None)
