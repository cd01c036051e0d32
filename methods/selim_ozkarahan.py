"""A blend of a common level and the weighted surpluses over it.

`gamma` is the share of the level; at 0.5 or less the method is `additive`. `weights` default to the instance's, else
equal.

Reference: Selim and Ozkarahan 2008
"""

import fmolp

from .torabi_hassini import Share
from .werners import level_and_surpluses


@fmolp.method(
    "selim-ozkarahan",
    title="Selim–Ozkarahan",
    optimises="max blend of L and surplus",
    formula="max γL + (1 − γ) Σ w_g λ_g",
)
def selim_ozkarahan(program: fmolp.Program, gamma: Share = 0.7, weights: list[float] | None = None) -> None:
    level, surpluses = level_and_surpluses(program)
    pairs = zip(program.membership_weights(weights), surpluses, strict=True)
    program.maximize(gamma * level + (1 - gamma) * program.sum(weight * surplus for weight, surplus in pairs))
