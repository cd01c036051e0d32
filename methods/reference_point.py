"""The least largest weighted shortfall from a reference point, in payoff ranges. A plan may pass that point.

`reference` is `{name=value, ...}` or a list with a value for each objective, and defaults to the targets. `rho` times
the sum of the shortfalls is added, which rules out dominated optima. `weights` default to the instance's, else 1.

Reference: Wierzbicki 1980
"""

from typing import Annotated, Any

from annotated_types import Ge

import fmolp


def by_name(given: dict[str, float] | list[float], names: list[str], parameter: str) -> dict[str, float]:
    """Figures that are given in a list or by name, each under its name."""
    if isinstance(given, list) and len(given) != len(names):
        raise fmolp.InputError(f"{parameter} has {len(given)} entries, but needs one for each of: {', '.join(names)}")
    return dict(zip(names, given, strict=True)) if isinstance(given, list) else given


def as_seen(objective: Any, value: float) -> float:
    """An objective's value as a method sees it: a two-sided goal counts by its distance."""
    first, *other = objective.deviations
    return float(max(first.target - value, value - other[0].target, 0)) if other else value


@fmolp.method("reference-point", title="Reference point", optimises="min largest shortfall")
def reference_point(
    program: fmolp.Program,
    reference: dict[str, float] | list[float] | None = None,
    rho: Annotated[float, Ge(0)] = 1e-4,
    weights: list[float] | None = None,
) -> None:
    given = by_name({} if reference is None else reference, [z.name for z in program.objectives], "reference")
    aims = {z: z.target for z in program.objectives if z.name not in given}
    aims |= {(z := program.objective(name)): as_seen(z, value) for name, value in given.items()}
    largest, shortfalls = program.variable("largest"), []
    for objective, weight in zip(program.objectives, program.weights(weights), strict=True):
        shortfalls.append(weight * objective.sign * (objective.value - aims[objective]) / objective.range)
        program.require(largest >= shortfalls[-1])
    program.minimize(largest + rho * program.sum(shortfalls))
