"""Max-min with a small reward for the weighted sum, which rules out most dominated optima in one stage.

`delta` is the size of the reward. `weights` default to the instance's, else equal.

Reference: Lai and Hwang 1993
"""

from typing import Annotated

from annotated_types import Ge

import fmolp


@fmolp.method(
    "augmented-max-min", title="Augmented max–min", optimises="max L + delta sum of w mu", formula="max L + δ Σ w_g μ_g"
)
def augmented_max_min(
    program: fmolp.Program, delta: Annotated[float, Ge(0)] = 0.01, weights: list[float] | None = None
) -> None:
    program.maximize(program.level_below(program.memberships()) + delta * program.mean_membership(weights))
