"""(exp(-s d) - exp(-s)) / (1 - exp(-s)): convex for s above 0, concave below, and the straight line at 0.

Reference: a textbook form
"""

from math import expm1
from typing import Annotated

from annotated_types import Interval

import fmolp


@fmolp.shape("exponential", inflections=())
def exponential(distance: float, s: Annotated[float, Interval(ge=-100, le=100)] = 1) -> float:
    if abs(s) < 1e-12:
        return 1 - distance
    return 1 - expm1(-s * distance) / expm1(-s)
