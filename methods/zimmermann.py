"""Max-min over straight-line memberships.

Each table is replaced by the line between its two ends, so this L does not compare with that of `piecewise`.

Reference: Zimmermann 1978
"""

import fmolp


@fmolp.method("zimmermann", title="Zimmermann")
def zimmermann(program: fmolp.Program) -> None:
    program.maximize(program.level_below(program.memberships(linear=True, extend=True)))
