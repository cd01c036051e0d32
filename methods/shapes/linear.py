"""The straight line from 1 to 0.

Reference: Zimmermann 1978
"""

import fmolp


@fmolp.shape("linear", inflections=())
def linear(distance: float) -> float:
    return 1 - distance
