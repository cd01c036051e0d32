"""The mean of the four corners with the weights 1, 2, 2, 1.

Reference: Chen and Hsieh 1999
"""

from typing import Any

import fmolp

from .weighted_mean import weighted_mean


@fmolp.defuzzifier("graded-mean", vectorised=True)
def graded_mean(number: fmolp.Fuzzy, alpha: float) -> Any:
    return weighted_mean(number, 0, (1, 4, 1))
