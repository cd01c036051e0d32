"""Max-min with memberships in the proportions of their weights.

`weights` default to the instance's, else equal. Lambda may pass 1, and so is no level: a cap would make the answer
arbitrary.

Reference: Lin 2004
"""

import fmolp


@fmolp.method("weighted-max-min", title="Weighted max–min", optimises="max lambda", formula="max λ")
def weighted_max_min(program: fmolp.Program, weights: list[float] | None = None) -> None:
    ratio = program.variable("lambda", lower=0)
    for membership, weight in zip(program.memberships(), program.membership_weights(weights), strict=True):
        program.require(weight * ratio <= membership)
    program.maximize(ratio)
