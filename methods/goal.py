"""Weighted goal programming: the least sum of unwanted deviations from the targets.

`weights` default to the instance's, else 1. `normalize` divides each deviation by its payoff `range` or by its `goal`.

Reference: as compared by Özyörük and Dönmez 2014
"""

from typing import Any, Literal

import fmolp

Normalize = Literal["none", "range", "goal"]


def deviations(program: fmolp.Program, weights: list[float] | None, normalize: Normalize) -> dict[str, Any]:
    """Each objective's weighted unwanted deviation, by name. A `near` objective has one on each side."""
    weighted: dict[str, Any] = {}
    for objective, weight in zip(program.objectives, program.weights(weights), strict=True):
        weighted[objective.name] = 0
        for number, side in enumerate(objective.deviations):
            deviation = program.variable(f"deviation{number or ''}_{objective.name}", lower=0)
            program.require(deviation >= side.amount)
            divisor = objective.range if normalize == "range" else abs(side.target) if normalize == "goal" else 1
            weighted[objective.name] += (side.weight if weights is None else weight) / (divisor or 1) * deviation
    return weighted


@fmolp.method("goal", title="Goal programming", optimises="min sum of deviations", formula="min Σ w_g d_g")
def goal(program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none") -> None:
    program.minimize(sum(deviations(program, weights, normalize).values()))
