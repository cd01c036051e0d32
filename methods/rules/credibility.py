"""Each inequality holds with a credibility of alpha or more. Objectives and equalities take the expected value.

Credibility is the mean of possibility and necessity, and necessity is 0 until possibility is 1.

Reference: Liu and Liu 2002
"""

from typing import Any

import fmolp

from .necessity import necessity
from .possibility import possibility


@fmolp.defuzzifier("credibility", vectorised=True)
def credibility(number: fmolp.Fuzzy, alpha: float) -> Any:
    return possibility(number, 2 * alpha) if alpha <= 0.5 else necessity(number, 2 * alpha - 1)
