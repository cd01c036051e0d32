"""One objective alone, with every soft constraint held at one membership.

`level` is that membership: 1 holds the rows at their bounds, and 0 uses all of their tolerances. `objective` is as in
`single`.

Reference: Verdegay 1982
"""

import fmolp

from .single import single
from .torabi_hassini import Share


@fmolp.method("verdegay", title="Verdegay, {objective}", for_each="objective", invariant=True)
def verdegay(program: fmolp.Program, level: Share = 0.5, *, objective: str) -> None:
    softs = program.soft_constraints()
    for soft in softs:
        program.require(soft.membership >= level)
    if softs:
        program.set_level(level)
    else:
        program.note("there is no soft constraint, so this is the same as single")
    single(program, objective)
