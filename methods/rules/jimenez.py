"""A point of the expected interval that moves against the plan as alpha rises. Objectives take its middle.

An equality is read as two inequalities, each at half of alpha.

Reference: Jiménez, Arenas, Bilbao and Rodríguez 2007
"""

from functools import partial
from typing import Any

import fmolp


def split_equalities(model: fmolp.Reduction, alpha: float) -> None:
    rows, read = model.rows[model.rows.lower == model.rows.upper], partial(jimenez, alpha=alpha / 2)
    rows.require(rows.activity(read, side=-1), lower=rows.lower)
    rows.require(rows.activity(read, side=1), upper=rows.upper)


@fmolp.defuzzifier("jimenez", vectorised=True, reduction=split_equalities)
def jimenez(number: fmolp.Fuzzy, alpha: float) -> Any:
    first, second = (number.low + number.likely1) / 2, (number.likely2 + number.high) / 2
    share = 0.5 if number.in_objective else 0.5 + number.adverse * (alpha - 0.5)
    return first + share * (second - first)
