"""The plan whose memberships come closest to reference levels: the least largest shortfall from them.

`reference` has a level for each membership, and defaults to 1 for all. `rho` times the sum of the shortfalls is added,
which rules out dominated optima.

Reference: Sakawa and Yano 1985
"""

from typing import Annotated

from annotated_types import Ge

import fmolp

from .torabi_hassini import Share


@fmolp.method("sakawa", title="Sakawa", optimises="min largest shortfall")
def sakawa(program: fmolp.Program, reference: list[Share] | None = None, rho: Annotated[float, Ge(0)] = 1e-4) -> None:
    memberships, count = program.memberships(), len(program.objectives)
    if reference is not None and len(reference) not in (count, len(memberships)):
        names = ", ".join(objective.name for objective in program.objectives)
        softs = f", or {len(memberships)} with the soft constraints" if len(memberships) > count else ""
        raise fmolp.InputError(f"reference has {len(reference)} entries, but {count} are needed ({names}){softs}")
    levels = [*(reference or []), *[1.0] * len(memberships)]
    shortfalls = [level - membership for level, membership in zip(levels, memberships, strict=False)]
    largest = program.variable("largest")
    for shortfall in shortfalls:
        program.require(largest >= shortfall)
    program.minimize(largest + rho * program.sum(shortfalls))
