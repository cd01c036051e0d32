"""The mean of the four corners, which papers also call Yager's index or the signed distance.

Reference: Yager 1981; Liu and Liu 2002
"""

from typing import Any

import fmolp


@fmolp.defuzzifier("expected-value", vectorised=True)
def expected_value(number: fmolp.Fuzzy, alpha: float) -> Any:
    return ((number.low + number.high) / 2 + number.likely) / 2
