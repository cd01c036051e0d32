"""The step method: first `chebyshev`, and then a step for each entry of `relax`, such as `[{cost=10}]`.

In a step the named objectives may be worse than in the step before by that much, and the others may not. The largest
distance of those others from the ideal is minimised. `weights` are used as given, and default to the instance's, else
1; the original also divides them by each objective's norm.

Reference: Benayoun and others 1971
"""

from typing import Annotated

from annotated_types import Ge, MinLen

import fmolp

from .chebyshev import chebyshev
from .reference_point import as_seen

Concessions = Annotated[dict[str, Annotated[float, Ge(0)]], MinLen(1)]


def _step(program: fmolp.Program, before: fmolp.Result, given_up: Concessions, weights: list[float] | None) -> None:
    largest = program.variable("largest", lower=0)
    for z, weight in zip(program.objectives, program.weights(weights), strict=True):
        program.require(z.sign * (z.value - as_seen(z, before.objectives[z.name])) <= given_up.get(z.name, 0))
        if z.name not in given_up:
            program.require(largest >= weight * z.sign * (z.value - z.ideal) / z.range)
    program.minimize(largest)


@fmolp.method("stem", title="STEM", optimises="min largest distance")
def stem(
    program: fmolp.Program, relax: Annotated[list[Concessions], MinLen(1)], weights: list[float] | None = None
) -> None:
    steps = [", ".join(f"{program.objective(name).name} by {own[name]:.10g}" for name in own) for own in relax]
    chebyshev(trial := program.trial(), weights)
    results = [trial.solve(step="Chebyshev")]
    for given_up, words in zip(relax, steps, strict=True):
        _step(trial := program.trial(), results[-1], given_up, weights)
        results.append(trial.solve(step=f"Relax {words}"))
    _step(program, results[-2], relax[-1], weights)
