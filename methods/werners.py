"""The "fuzzy and": a common level, plus some credit for the mean surplus over it. What some sources call
"Werners' method" is `zimmermann` with soft constraints.

`gamma` 1 is max-min; below it, the surplus counts with the factor 1 - gamma.

Reference: Werners 1988
"""

from typing import Any

import fmolp

from .torabi_hassini import Share


def level_and_surpluses(program: fmolp.Program) -> tuple[Any, list[Any]]:
    """Lambda, and for each membership a lambda_g with lambda + lambda_g <= mu_g."""
    memberships = program.memberships()
    surpluses = [program.variable(f"lambda_{number}", lower=0) for number in range(1, len(memberships) + 1)]
    level = program.level_below([mu - surplus for mu, surplus in zip(memberships, surpluses, strict=True)])
    program.require(level >= 0)
    return level, surpluses


@fmolp.method("werners", title="Werners", optimises="max L and mean surplus", formula="max L + (1 − γ) Σ λ_g / G")
def werners(program: fmolp.Program, gamma: Share = 0.5) -> None:
    level, surpluses = level_and_surpluses(program)
    program.maximize(level + (1 - gamma) * program.sum(surpluses) / len(surpluses))
