"""Max-min, then the best weighted sum of memberships that keeps its level.

`weights` default to the instance's, else equal.

Reference: Lee and Li 1993; Guu and Wu 1999
"""

import fmolp


@fmolp.method("two-phase", title="Two-phase", optimises="max L, then sum of w mu", formula="max L, then Σ w_g μ_g")
def two_phase(program: fmolp.Program, weights: list[float] | None = None) -> None:
    program.maximize(program.level_below(program.memberships()))
    program.maximize(program.mean_membership(weights))
