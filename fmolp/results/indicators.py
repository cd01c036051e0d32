"""How well a set of points covers the Pareto front: hypervolume, IGD+ and the additive epsilon, from moocore.

Objectives are scaled so that the ideal is 0 and the payoff table's worst value is 1. A two-sided goal counts by its
distance.
"""

from collections.abc import Sequence

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Indicators
from fmolp.status import OPTIMAL
from fmolp.tolerances import ENDS_COINCIDE

REFERENCE_POINT = 1.1
POINTS_ON_A_LINE = 200
MOST_OBJECTIVES = 10
"""The time of a hypervolume grows exponentially with the objectives."""


def to_minimise(objectives: Sequence[ObjectiveSummary], points: Sequence[Sequence[float]] | Floats) -> Floats:
    """A row for each point, in which less is always better."""
    values = np.array(points, float).reshape(-1, len(objectives))
    for column, objective in zip(values.T, objectives, strict=True):
        if objective.sense == "near" and objective.target:
            column[:] = np.maximum(np.maximum(objective.target[0] - column, column - objective.target[1]), 0)
        elif objective.sense == "max":
            column *= -1
    return values


def why_not(comparison: Comparison) -> str:
    """Why a comparison can have no indicators; empty if it can."""
    if not 2 <= len(comparison.objectives) <= MOST_OBJECTIVES:
        return f"they are for 2 to {MOST_OBJECTIVES} objectives"
    if any(objective.ideal is None or objective.worst is None for objective in comparison.objectives):
        return "they need the payoff table"
    if any(objective.ideal == objective.worst and not objective.proved for objective in comparison.objectives):
        return "the payoff table is not proved, and leaves an objective with no range"
    return ""


def scaled(objectives: Sequence[ObjectiveSummary], points: Sequence[Sequence[float]]) -> Floats:
    """An objective whose ideal is its worst value has no range, and is only shifted."""
    ends = np.array([(objective.ideal, objective.worst) for objective in objectives], float).T
    ideal, worst = to_minimise(objectives, ends)
    ranges = np.where(worst - ideal > ENDS_COINCIDE * abs(ideal), worst - ideal, 1)
    return np.asarray((to_minimise(objectives, points) - ideal) / ranges)


def reference_front(comparison: Comparison) -> Floats | None:
    """Scaled. The vertices of an LP stand for the line through them, of which this is an even sample."""
    front = comparison.front
    if why_not(comparison) or front is None or front.status != OPTIMAL or not front.points:
        return None
    points = scaled(comparison.objectives, front.points)
    if front.shape != "vertices" or len(points) == 1 or points.shape[1] > 2:
        return points
    points = points[points[:, 0].argsort()]
    lengths = np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()]
    places = np.linspace(0, lengths[-1], POINTS_ON_A_LINE)
    return np.column_stack([np.interp(places, lengths, column) for column in points.T])


def reference_words(comparison: Comparison) -> str:
    front, points = comparison.front, reference_front(comparison)
    if front is None or points is None:
        return "there is no reference front, so IGD+ and epsilon are left out"
    softs = ", with the soft constraints' tolerances in use" if comparison.instance.soft_constraints else ""
    if front.exact and len(points) == len(front.points) and (front.shape != "vertices" or len(points) == 1):
        return f"the reference front is the exact one, of {len(points):,} point{'s' * (len(points) > 1)}{softs}"
    along = ", evenly spaced along the front" if front.shape == "vertices" else ""
    return f"the reference front is a sample of {len(points):,} efficient points{along}{softs}"


def indicators_of(points: Floats, reference: Floats | None) -> Indicators:
    """Of scaled points."""
    import moocore

    return Indicators(
        hypervolume=float(moocore.hypervolume(points, ref=np.full(points.shape[1], REFERENCE_POINT))),
        igd_plus=None if reference is None else float(moocore.igd_plus(points, ref=reference)),
        epsilon=None if reference is None else float(moocore.epsilon_additive(points, ref=reference)),
    )


def mean_indicators(comparison: Comparison, seeds: Sequence[Sequence[Sequence[float]]]) -> Indicators:
    """Over the seeds, each of which is given by its points in the objectives' own units."""
    if why_not(comparison) or not seeds:
        return Indicators(hypervolume=None, igd_plus=None, epsilon=None)
    reference = reference_front(comparison)
    each = [indicators_of(scaled(comparison.objectives, points), reference) for points in seeds]
    figures = np.array([list(own.values()) for own in each], float).mean(axis=0).tolist()
    hypervolume, igd_plus, epsilon = (None if np.isnan(figure) else figure for figure in figures)
    return Indicators(hypervolume=hypervolume, igd_plus=igd_plus, epsilon=epsilon)
