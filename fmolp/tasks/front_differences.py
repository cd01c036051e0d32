"""Which points of two fronts differ, and whether a saved point is still on the front."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.rounded_figures import RoundedFigures
from fmolp.progress import progress
from fmolp.results.differences import Comparer
from fmolp.results.front import Points
from fmolp.status import NoOptimum

_P = TypeVar("_P", bound=Points)


def compared_front(comparer: Comparer, old: Points, new: _P, case: Case) -> _P:
    """The new front, with every figure that has not really moved left as it was."""
    if not comparer.exact("front", "status", old.status, new.status):
        return new
    if not old.exact and (old.grid is None or comparer.gap):
        kept = {item.name: getattr(old, item.name) for item in fields(Points)}
        return replace(new, **kept) if _still_efficient(comparer, old.points, case) else new
    if not comparer.exact("front", "exact", old.exact, new.exact):
        return new
    if not comparer.exact("front", "number of points", len(old.points), len(new.points)):
        return new
    names, points = list(comparer.sizes), list(new.points)
    for number, (point, index) in enumerate(zip(old.points, _matches(comparer, old, new, case), strict=True), 1):
        points[index] = comparer.figures(
            f"point {number}", names, point, _on_side_of(point, points[index], case), names
        )
    return replace(new, points=points)


def _matches(comparer: Comparer, old: Points, new: Points, case: Case) -> list[int]:
    """The new point that answers to each old one. Where first objectives tie, rounding decides their order."""
    from scipy.spatial import KDTree

    if len(case.model.objectives) != len(comparer.sizes) or not old.points:
        return list(range(len(old.points)))
    before, after = (np.array([_distances(point, case) for point in front.points]) for front in (old, new))
    scale = np.maximum(np.ptp(before, axis=0), 1e-6 * abs(before).max(axis=0) + 1e-300)
    distances, nearest = KDTree(after / scale).query(before / scale)
    # Each new point goes to the old one that is closest to it. The rest are paired in order.
    owners = {int(nearest[index]): int(index) for index in distances.argsort(kind="stable")[::-1]}
    claimed = {index: point for point, index in owners.items()}
    spare = (point for point in range(len(after)) if point not in owners)
    return [claimed[index] if index in claimed else next(spare) for index in range(len(before))]


def _still_efficient(comparer: Comparer, points: list[list[float]], case: Case) -> bool:
    """Which points a sample or a subset holds depends on the solver's path. That each is on the front does not."""
    plans, before = case.feasible_set(relaxed=comparer.has_external), len(comparer.differences)
    if [objective.name for objective in case.model.objectives] != list(comparer.sizes):
        return False
    for number, point in enumerate(points, 1):
        progress("front", number - 1, len(points))
        margins = np.array([comparer.margin(*pair) for pair in zip(point, comparer.sizes, strict=True)])
        try:
            attained, better = RoundedFigures(case, plans, np.array(point), margins).examine()
            found = "dominated" if better and not comparer.gap else "efficient" if attained else "unattainable"
        except NoOptimum as error:
            found = f"not tested ({str(error) or 'the time limit was reached'})"
        comparer.exact(f"point {number}", "its standing", "efficient", found)
    return len(comparer.differences) == before


def _distances(point: list[float], case: Case) -> list[float]:
    """A front's point with each two-sided goal as its distance, which is all that a front settles of it."""
    pairs = zip(case.model.objectives, point, strict=True)
    return [objective.distance(value) if objective.sense == "near" else value for objective, value in pairs]


def _on_side_of(old: list[float], new: list[float], case: Case) -> list[float]:
    """The new point, with each two-sided goal missed on the same side as in the old one."""
    if len(old) != len(new):
        return new
    moved = list(new)
    for index, objective in enumerate(case.model.objectives):
        if objective.sense == "near":
            (low, high), distance = objective.peak, objective.distance(new[index])
            inside = not distance and low <= old[index] <= high
            moved[index] = old[index] if inside else low - distance if old[index] < low else high + distance
    return moved
