"""Pre-emptive goal programming: the deviations of priority 1 first, then those of priority 2, and so on.

`weights` and `normalize` are as in `goal`. Objectives without a priority follow one by one, in order. Each side
of a `near` goal may have its own.

Reference: a textbook form
"""

from typing import Any

import fmolp

from .goal import Normalize, by_side


@fmolp.method(
    "goal-lexicographic",
    title="Lexicographic goals",
    optimises="min deviations by priority",
    formula="lex min Σ w_g d_g",
)
def goal_lexicographic(
    program: fmolp.Program, weights: list[float] | None = None, normalize: Normalize = "none"
) -> None:
    sides = list(by_side(program, weights, normalize))
    stages: dict[int | str, list[Any]] = {
        rank: [] for rank in sorted({side.priority for side in sides if side.priority})
    }
    for side in sides:
        stages.setdefault(side.priority or side.objective, []).append(side.deviation)
    for stage in stages.values():
        program.minimize(program.sum(stage))
