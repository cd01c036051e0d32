"""The least largest weighted distance from the ideal, in units of the payoff range.

`weights` are used as given, and default to the instance's, else 1.

Reference: a textbook form
"""

import fmolp


@fmolp.method("chebyshev", title="Chebyshev", optimises="min largest distance")
def chebyshev(program: fmolp.Program, weights: list[float] | None = None) -> None:
    largest = program.variable("largest", lower=0)
    for objective, weight in zip(program.objectives, program.weights(weights), strict=True):
        program.require(largest >= weight * objective.sign * (objective.value - objective.ideal) / objective.range)
    program.minimize(largest)
