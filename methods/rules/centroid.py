"""The centre of area of the triangle or trapezoid.

Reference: a textbook form
"""

from typing import Any

import numpy as np

import fmolp


@fmolp.defuzzifier("centroid", vectorised=True)
def centroid(number: fmolp.Fuzzy, alpha: float) -> Any:
    # Measured from the low corner, so that large numbers with small spreads lose no digits.
    b, c, d = number.likely1 - number.low, number.likely2 - number.low, number.high - number.low
    area, moment = (d + c - b) / 2, (d * d + c * d + c * c - b * b) / 6
    return number.low + moment / np.where(area > 0, area, 1)
