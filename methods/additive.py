"""The best weighted sum of memberships, in which one may fully make up for another.

`weights` default to the instance's, else equal.

Reference: Tiwari, Dharmar and Rao 1987
"""

import fmolp


@fmolp.method("additive", title="Weighted additive", optimises="max sum of w mu", formula="max Σ w_g μ_g")
def additive(program: fmolp.Program, weights: list[float] | None = None) -> None:
    program.maximize(program.mean_membership(weights))
