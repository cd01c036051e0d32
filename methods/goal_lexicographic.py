"""Pre-emptive goal programming: the deviations of priority 1 first, then those of priority 2, and so on.

`weights` and `normalize` are as in `goal`. Objectives without a priority follow one by one, in order.

Reference: a textbook form
"""

import fmolp

from .goal import Normalize, deviations


@fmolp.method(
    "goal-lexicographic",
    title="Lexicographic goals",
    optimises="min deviations by priority",
    formula="lex min Σ w_g d_g",
)
def goal_lexicographic(
    program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none"
) -> None:
    weighted = deviations(program, weights, normalize)
    for group in program.priorities():
        program.minimize(sum(weighted[objective.name] for objective in group))
