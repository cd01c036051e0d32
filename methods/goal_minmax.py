"""Minmax goals: the least largest weighted deviation from the targets.

`weights` and `normalize` are as in `goal`.

Reference: a textbook form
"""

import fmolp

from .goal import Normalize, deviations


@fmolp.method(
    "goal-minmax", title="Minmax goal programming", optimises="min largest deviation", formula="min max w_g d_g"
)
def goal_minmax(program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none") -> None:
    largest = program.variable("largest", lower=0)
    for deviation in deviations(program, weights, normalize).values():
        program.require(largest >= deviation)
    program.minimize(largest)
