"""Weighted goal programming: the least sum of unwanted deviations from the targets.

`weights` default to the instance's, else 1. `normalize` divides each deviation by its payoff `range` or by its `goal`.

Reference: as compared by Özyörük and Dönmez 2014
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import fmolp

Normalize = Literal["none", "range", "goal"]


class Side(NamedTuple):
    objective: str
    priority: int | None
    deviation: Any


def by_side(program: fmolp.Program, weights: list[float] | None, normalize: Normalize) -> Iterator[Side]:
    """Each weighted unwanted deviation. A `near` objective has one on each side."""
    for objective, weight in zip(program.objectives, program.weights(weights), strict=True):
        for number, side in enumerate(objective.deviations):
            deviation = program.variable(f"deviation{number or ''}_{objective.name}", lower=0)
            program.require(deviation >= side.amount)
            divisor = objective.range if normalize == "range" else abs(side.target) if normalize == "goal" else 1
            factor = (side.weight if weights is None else weight) / (divisor or 1)
            yield Side(objective.name, side.priority, factor * deviation)


def deviations(program: fmolp.Program, weights: list[float] | None, normalize: Normalize) -> dict[str, Any]:
    """The same by the objective's name, with its sides added up."""
    weighted: dict[str, Any] = {}
    for name, _, deviation in by_side(program, weights, normalize):
        weighted[name] = weighted[name] + deviation if name in weighted else deviation
    return weighted


@fmolp.method("goal", title="Goal programming", optimises="min sum of deviations", formula="min Σ w_g d_g")
def goal(program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none") -> None:
    program.minimize(program.sum(deviations(program, weights, normalize).values()))
