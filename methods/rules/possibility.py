"""Each inequality holds with a possibility of alpha or more. Objectives and equalities take the expected value.

Reference: Dubois and Prade 1988
"""

from typing import Any

import fmolp

from .expected_value import expected_value


@fmolp.defuzzifier("possibility", vectorised=True)
def possibility(number: fmolp.Fuzzy, alpha: float) -> Any:
    if number.in_objective or not number.adverse:
        return expected_value(number, alpha)
    low, high = number.cut(alpha)
    return low if number.adverse > 0 else high
