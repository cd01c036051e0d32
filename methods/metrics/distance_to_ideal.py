"""The Euclidean distance to the ideal, in payoff ranges."""

import math
from typing import Any

import fmolp


@fmolp.metric("distance_to_ideal", better="lower")
def distance_to_ideal(result: fmolp.Result, objectives: list[Any]) -> float | None:
    shares = []
    for objective in objectives:
        if objective.ideal is None or objective.worst is None:
            return None
        figures = [result.objectives[objective.name], objective.ideal, objective.worst]
        if objective.sense == "near" and objective.target:  # a two-sided goal counts by its distance, on either side
            low, high = objective.target
            figures = [max(low - figure, figure - high, 0.0) for figure in figures]
        value, ideal, worst = figures
        flat = abs(worst - ideal) <= 1e-9 * abs(objective.ideal)
        share = 0.0 if flat else (value - ideal) / (worst - ideal)
        # A plan may pass an ideal that is not proved, and is none the worse for that.
        shares.append(share if objective.proved else max(0.0, share))
    return math.hypot(*shares)
