"""A point of the expected interval that moves against the plan as alpha rises. Objectives take its middle.

fmolp reads an equality as two inequalities, each at half of alpha.

Reference: Jiménez, Arenas, Bilbao and Rodríguez 2007
"""

from typing import Any

import fmolp


@fmolp.defuzzifier("jimenez", vectorised=True)
def jimenez(number: fmolp.Fuzzy, alpha: float) -> Any:
    first, second = (number.low + number.likely1) / 2, (number.likely2 + number.high) / 2
    share = 0.5 if number.in_objective else 0.5 + number.adverse * (alpha - 0.5)
    return first + share * (second - first)
