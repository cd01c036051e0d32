"""The mean of the two ends of the alpha cut and the likely value, with `weights` for low, likely and high.

Reference: Lai and Hwang 1992; Özyörük and Dönmez 2014
"""

from collections.abc import Sequence
from typing import Any

import fmolp


@fmolp.defuzzifier("weighted-mean", vectorised=True)
def weighted_mean(number: fmolp.Fuzzy, alpha: float, weights: Sequence[float] = (1, 4, 1)) -> Any:
    if len(weights) != 3 or min(weights) < 0 or not any(weights):
        raise fmolp.InputError("weights must be three numbers, none negative and not all 0")
    low, high = number.cut(alpha)
    # Measured from the likely value, so that a number without a spread stays exactly itself.
    return number.likely + (weights[0] * (low - number.likely) + weights[2] * (high - number.likely)) / sum(weights)
