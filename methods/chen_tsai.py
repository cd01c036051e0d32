"""The best weighted sum of memberships, with a floor for each or with their order kept to the priorities.

`floors` is `{name=level, ...}`, or a list with a level for each objective. With `order`, no objective has a lower
membership than one with a later stated priority. One of the two is needed. `weights` are as in `additive`.

Reference: Chen and Tsai 2001
"""

from itertools import pairwise, product

import fmolp

from .reference_point import by_name
from .torabi_hassini import Share


@fmolp.method("chen-tsai", title="Chen–Tsai", optimises="max sum of w mu", formula="max Σ w_g μ_g", in_all=False)
def chen_tsai(
    program: fmolp.Program,
    floors: dict[str, Share] | list[Share] | None = None,
    order: bool = False,
    weights: list[float] | None = None,
) -> None:
    if not (floors or order):
        raise fmolp.InputError("floors or order is needed: write chen-tsai[floors=[...]] or chen-tsai[order=true]")
    names = [z.name for z in program.objectives] + [soft.name for soft in program.soft_constraints()]
    memberships = dict(zip(names, program.memberships(), strict=True))
    with_floors = names if len(floors or ()) == len(names) else names[: len(program.objectives)]
    for name, floor in by_name(floors or {}, with_floors, "floors").items():
        program.require(memberships[name if name in names else program.objective(name).name] >= floor)
    groups = [group for group in program.priorities() if order and group[0].priority is not None]
    if order and len(groups) < 2:
        program.note("the instance states no two different priorities, so there is no order to keep")
    for earlier, later in pairwise(groups):
        for first, second in product(earlier, later):
            program.require(memberships[first.name] >= memberships[second.name])
    program.maximize(program.mean_membership(weights))
