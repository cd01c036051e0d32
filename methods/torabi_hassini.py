"""A blend of the least membership and the weighted sum.

`gamma` is the share of the least: 1 is max-min and 0 is `additive`. `weights` default to the instance's, else equal.

Reference: Torabi and Hassini 2008
"""

from typing import Annotated

from annotated_types import Interval

import fmolp

Share = Annotated[float, Interval(ge=0, le=1)]


@fmolp.method(
    "torabi-hassini", title="Torabi–Hassini", optimises="max blend of L and w mu", formula="max γL + (1 − γ) Σ w_g μ_g"
)
def torabi_hassini(program: fmolp.Program, gamma: Share = 0.5, weights: list[float] | None = None) -> None:
    level = program.level_below(program.memberships())
    program.maximize(gamma * level + (1 - gamma) * program.mean_membership(weights))
