"""An objective becomes its likely value and its two spreads; an inequality with fuzzy coefficients becomes three.

Any other row takes the weighted mean, with these `weights`.

Reference: Lai and Hwang 1992
"""

from collections.abc import Sequence
from typing import Any

import fmolp

from .weighted_mean import weighted_mean


def triple(model: fmolp.Reduction, alpha: float, weights: Sequence[float]) -> None:
    for objective in (objective for objective in model.objectives if objective.sense != "near"):
        low, likely, high = map(objective.value, (lambda n: n.low, lambda n: n.likely, lambda n: n.high))
        objective.weight /= 3
        objective.add("below", "max" if objective.sense == "min" else "min", likely - low)
        objective.add("above", "min" if objective.sense == "min" else "max", high - likely)
    rows = model.rows[model.rows.has_fuzzy_coefficients & (model.rows.lower < model.rows.upper)]
    for read in (lambda n: n.cut(alpha)[0], lambda n: n.likely, lambda n: n.cut(alpha)[1]):
        rows.require(rows.activity(read), rows.lower, rows.upper)


@fmolp.defuzzifier("lai-hwang", vectorised=True, reduction=triple)
def lai_hwang(number: fmolp.Fuzzy, alpha: float, weights: Sequence[float] = (1, 4, 1)) -> Any:
    return number.likely if number.in_objective and number.adverse else weighted_mean(number, alpha, weights)
