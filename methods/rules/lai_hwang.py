"""An objective becomes its likely value and its two spreads; an inequality with fuzzy coefficients becomes three.

fmolp adds those objectives and rows. Any other row takes the weighted mean, with these `weights`.

Reference: Lai and Hwang 1992
"""

from collections.abc import Sequence
from typing import Any

import fmolp

from .weighted_mean import weighted_mean


@fmolp.defuzzifier("lai-hwang", vectorised=True)
def lai_hwang(number: fmolp.Fuzzy, alpha: float, weights: Sequence[float] = (1, 4, 1)) -> Any:
    return number.likely if number.in_objective and number.adverse else weighted_mean(number, alpha, weights)
