"""The least weighted sum of the objectives, with maximised ones negated.

`weights` are used as given, and default to the instance's, else 1. `normalize` divides each objective by its payoff
`range`, or by nothing.

Reference: a textbook form
"""

from typing import Literal

import fmolp


@fmolp.method("weighted-sum", title="Weighted sum", optimises="min sum of w z", formula="min Σ w_g z_g")
def weighted_sum(
    program: fmolp.Program, weights: list[float] | None = None, normalize: Literal["range", "none"] = "range"
) -> None:
    terms = [
        weight * objective.sign * objective.value / (objective.range if normalize == "range" else 1)
        for objective, weight in zip(program.objectives, program.weights(weights), strict=True)
    ]
    program.minimize(program.sum(terms))
