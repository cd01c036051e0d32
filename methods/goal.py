"""Weighted goal programming: the least sum of unwanted deviations from the targets.

`weights` default to the instance's, else 1. `normalize` divides each deviation by its payoff `range` or by its `goal`.

Reference: as compared by Özyörük and Dönmez 2014
"""

from typing import Any, Literal

import fmolp

Normalize = Literal["none", "range", "goal"]


def deviations(program: fmolp.Program, weights: list[float] | None, normalize: Normalize) -> dict[str, Any]:
    """Each objective's weighted unwanted deviation, by name."""
    weighted = {}
    for objective, weight in zip(program.objectives, program.weights(weights), strict=True):
        deviation = program.variable(f"deviation_{objective.name}", lower=0)
        program.require(deviation >= objective.sign * (objective.value - objective.target))
        if normalize == "range":
            weight /= objective.range
        elif normalize == "goal":
            weight /= abs(objective.target) or 1
        weighted[objective.name] = weight * deviation
    return weighted


@fmolp.method("goal", title="Goal programming", optimises="min sum of deviations")
def goal(program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none") -> None:
    program.minimize(sum(deviations(program, weights, normalize).values()))
