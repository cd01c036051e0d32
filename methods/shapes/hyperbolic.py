"""1/2 + tanh(steepness (1/2 - d)) / 2: an S that is concave on the better half and convex on the worse.

It reaches neither 1 nor 0.

Reference: Leberling 1981
"""

from math import tanh
from typing import Annotated

from annotated_types import Interval

import fmolp


@fmolp.shape("hyperbolic", inflections=[0.5])
def hyperbolic(distance: float, steepness: Annotated[float, Interval(gt=0, le=100)] = 6) -> float:
    return 0.5 + tanh(steepness * (0.5 - distance)) / 2
