"""Each inequality holds with a measure Me of alpha or more. Objectives and equalities take the expected value.

Me is necessity, plus `optimism` times the step from necessity to possibility.

Reference: Xu and Zhou 2013
"""

from typing import Annotated, Any

from annotated_types import Interval

import fmolp

from .necessity import necessity
from .possibility import possibility


@fmolp.defuzzifier("me", vectorised=True)
def me(number: fmolp.Fuzzy, alpha: float, optimism: Annotated[float, Interval(ge=0, le=1)] = 0.5) -> Any:
    if optimism > 0 and alpha <= optimism:
        return possibility(number, alpha / optimism)
    return necessity(number, (alpha - optimism) / (1 - optimism))
