"""Extended goal programming: a blend of the largest weighted deviation from the targets and their sum.

`balance` is the share of the largest: 0 gives `goal`, and 1 `goal-minmax`. `weights` and `normalize` are as in `goal`.

Reference: Romero 2001
"""

import fmolp

from .goal import Normalize, deviations
from .torabi_hassini import Share


@fmolp.method("extended-goal", title="Extended goal programming", optimises="min blend of deviations")
def extended_goal(
    program: fmolp.Program, balance: Share = 0.5, weights: list[float] | None = None, normalize: Normalize = "none"
) -> None:
    largest, weighted = program.variable("largest", lower=0), deviations(program, weights, normalize).values()
    for deviation in weighted:
        program.require(largest >= deviation)
    program.minimize(balance * largest + (1 - balance) * program.sum(weighted))
