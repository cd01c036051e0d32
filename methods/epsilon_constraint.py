"""The best value of one objective, with the others no worse than their limits.

`limits` is `{name=value, ...}`, or a list with a value for each other objective in order. `objective` defaults to the
first that has no limit.

Reference: a textbook form
"""

import fmolp

from .single import single


@fmolp.method("epsilon-constraint", title="ε-constraint", optimises="one objective within limits")
def epsilon_constraint(
    program: fmolp.Program, objective: str | None = None, *, limits: dict[str, float] | list[float]
) -> None:
    names = [item.name for item in program.objectives]
    chosen = program.objective(objective or next((name for name in names if name not in limits), names[0]))
    if isinstance(limits, list):
        others = [name for name in names if name != chosen.name]
        if len(limits) != len(others):
            raise fmolp.InputError(f"limits has {len(limits)} entries, but needs one for each of: {', '.join(others)}")
        limits = dict(zip(others, limits, strict=True))
    for name, limit in limits.items():
        limited = program.objective(name)
        program.require(limited.sign * (limited.value - limit) <= 0)
    single(program, chosen.name)
