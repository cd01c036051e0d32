"""Max-min over piecewise linear memberships: the paper's own method.

Raises the least membership, L, as far as it will go. Concave tables enter in Hannan's deviation form.

Reference: Hannan 1981; Liang 2006; Özyörük and Dönmez 2014
"""

import fmolp


@fmolp.method("piecewise", title="Piecewise linear (Hannan)")
def piecewise(program: fmolp.Program) -> None:
    program.maximize(program.level_below(program.memberships(extend=True)))
