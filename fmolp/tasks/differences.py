"""Which figures of two results differ. Only what is unique is compared.

So variables and what hangs on them (fuzzy values, shadow prices) are not, nor are engines, times, bounds and gaps.
"""

import math
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.rounded_figures import RoundedFigures
from fmolp.errors import key_path
from fmolp.progress import progress
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary
from fmolp.results.front import Points
from fmolp.results.result import Result
from fmolp.results.verdicts import GIVEN_PLAN, UNFINISHED, Difference
from fmolp.status import OPTIMAL, NoOptimum

_P = TypeVar("_P", bound=Points)

RTOL = 1e-6
# Without an atol, a figure may also move by this share of the largest figure of its objective.
_NOISE = 1e-7


class Comparer:
    """Each method returns the new thing with every figure that has not really moved left as it was."""

    def __init__(self, old: Comparison | Front, rtol: float, atol: float | None, same_solver: bool) -> None:
        self.differences: list[Difference] = []
        self.unfinished = 0
        """The rows that have no answer to compare, then or now."""
        self._rtol, self._atol, self._same_solver, self._gap = rtol, atol, same_solver, old.settings.mip_gap
        self.has_external = isinstance(old, Comparison) and any(row.external for row in old.results)
        """Then its front is their reference front, on which soft constraints may use their tolerances."""
        self._sizes, self._slopes = {}, {}
        for objective in old.objectives:
            figures = [row.objectives.get(objective.name) for row in old.results] if isinstance(old, Comparison) else []
            self._sizes[objective.name] = max(
                abs(figure or 0) for figure in (*figures, objective.ideal, objective.worst)
            )
            steps = np.diff(objective.membership or [[0, 0], [1, 0]], axis=0)
            self._slopes[objective.name] = float(abs(steps[:, 1] / steps[:, 0]).max())

    def _margin(self, value: float | None, size: float) -> float:
        return self._rtol * abs(value or 0) + (_NOISE * size if self._atol is None else self._atol)

    def _exact(self, row: str, figure: str, old: object, new: object) -> bool:
        if old != new:
            self.differences.append(Difference(row, figure, old, new))
        return bool(old == new)

    def _figure(self, row: str, figure: str, old: Any, new: Any, size: float, more: float = 0.0) -> Any:
        if old is not None and new is not None and abs(new - old) <= self._margin(old, size) + more:
            return old
        self._exact(row, figure, old, new)
        return new

    def _list(
        self, row: str, figures: list[str], old: list[Any], new: list[Any], sizes: list[float], share: float = 0
    ) -> list[Any]:
        if len(old) != len(new):
            self._exact(row, figures[0] if len(set(figures)) == 1 else "figures", old, new)
            return new
        return [
            self._figure(row, *parts, share * abs(parts[1] or 0))
            for parts in zip(figures, old, new, sizes, strict=False)
        ]

    def result(self, old: Result, new: Result) -> Result:
        row, before = old.method, len(self.differences)
        if not self._exact(row, "status", old.status, new.status):
            return new
        if old.status != OPTIMAL:
            self.unfinished += old.status in UNFINISHED
            return old
        count = len(new.stages)
        # A stage may be a share or in an objective's units. Only one at zero is given the latter's wider margin.
        largest = max(self._sizes.values()) or 1.0
        sizes = [largest if abs(stage) < 1e-9 * min(1, largest) else min(1, largest) for stage in old.stages]
        open_ended = {*old.not_unique, *new.not_unique}
        gap = 2 * self._gap if open_ended >= set(new.objectives) else 0
        names = [f"stage {number}" for number in range(1, count + 1)] if len(old.stages) == count else ["stages"]
        # Under a gap, later stages depend on where the first one stopped.
        told = 1 if gap and len(old.stages) == count else None
        stages = self._list(row, names, old.stages[:told], new.stages[:told], sizes, gap) + new.stages[told or count :]
        kept: dict[str, Any] = {"stages": stages, "objectives": dict(new.objectives), "seconds": old.seconds}
        for name in dict.fromkeys([*old.objectives, *new.objectives]):
            if name not in open_ended:
                figure = self._figure(
                    row, name, old.objectives.get(name), new.objectives.get(name), self._sizes.get(name, 0)
                )
                kept["objectives"] |= {name: figure} if name in new.objectives else {}
        if open_ended.isdisjoint([*old.objectives, *new.objectives]):
            # Only the memberships of some soft constraints may be open now.
            # A membership may move as far as its objective's own margin carries it.
            carried = {
                name: self._margin(value, self._sizes[name]) * self._slopes[name]
                for name, value in old.objectives.items()
            }
            most = max(carried.values(), default=0)
            kept["memberships"] = {
                name: self._figure(
                    row, f"membership of {name}", old.memberships[name], level, 1, carried.get(name, most)
                )
                if name in old.memberships and name not in open_ended
                else level
                for name, level in new.memberships.items()
            }
            for key in ("level",) if open_ended else ("level", "satisfaction"):
                kept[key] = self._figure(row, key, getattr(old, key), getattr(new, key), 1, most)
            verdicts = ("efficient",) if open_ended else ("efficient", "worse_ties", "accepts_dominated")
            for key in verdicts if self._same_solver else ():
                if getattr(old, key) is not None and (getattr(new, key) is not None or key == "efficient"):
                    self._exact(row, key, getattr(old, key), getattr(new, key))
        if old.ranges and new.ranges and not gap:
            kept["ranges"] = {
                name: self._list(
                    row, [f"least {name}", f"greatest {name}"], old.ranges[name], ends, [self._sizes[name]] * 2
                )
                if name in old.ranges
                else ends
                for name, ends in new.ranges.items()
            }
        return old if len(self.differences) == before else replace(new, **kept)

    def given(self, old: Result, new: Result) -> Result:
        """A result from outside. Its other plans are not kept, so one whose best plans have moved cannot be updated."""
        assert old.external is not None and new.external is not None
        row, before = old.method, len(self.differences)
        now = {seed["seed"]: seed["objectives"] for seed in new.external["seeds"] if new.objectives}
        for seed in old.external["seeds"]:
            what, values = f"{GIVEN_PLAN} {seed['row']}", now.get(seed["seed"])
            if self._exact(row, what, "feasible", "feasible" if values else "not feasible") and values:
                for name, value in seed["objectives"].items():
                    self._figure(row, f"{what}, {name}", value, values.get(name), self._sizes.get(name, 0))
        if len(self.differences) == before:
            self._figure(row, "satisfaction", old.satisfaction, new.satisfaction, 10)
            if None not in (old.efficient, new.efficient):
                self._exact(row, "efficient", old.efficient, new.efficient)
            for name, was in old.external["indicators"].items():
                if was is not None and (figure := dict(new.external["indicators"])[name]) is not None:
                    self._figure(row, name, was, figure, 10)
        return old if len(self.differences) == before else new

    def objectives(
        self, old: list[ObjectiveSummary], new: list[ObjectiveSummary], same_instance: bool, proved: bool
    ) -> list[ObjectiveSummary]:
        aims = [", ".join(f"{item.sense} {item.name}" for item in items) for items in (old, new)]
        if not self._exact("objectives", "names and senses", *aims):
            return new
        if not proved:
            return old if same_instance else new
        names, sizes = list(self._sizes), list(self._sizes.values())
        merged = []
        for before, after, size in zip(old, new, sizes, strict=True):
            row, kept = "payoff table", {}
            for key in ("ideal", "worst") if not self._gap else ():
                if getattr(before, key) is not None and getattr(after, key) is not None:
                    kept[key] = self._figure(
                        row, f"{key} {before.name}", getattr(before, key), getattr(after, key), size
                    )
            if before.payoff and after.payoff and not self._gap:
                kept["payoff"] = self._list(
                    row, [f"{name} at best {before.name}" for name in names], before.payoff, after.payoff, sizes
                )
            if before.membership and after.membership and np.shape(before.membership) == np.shape(after.membership):
                margins = [[self._margin(value, size), 0] for value, _ in before.membership]
                if (abs(np.subtract(before.membership, after.membership)) <= margins).all():
                    kept["membership"] = before.membership
            if same_instance and before.membership and after.membership and "membership" not in kept and not self._gap:
                self._exact("memberships", before.name, before.membership, after.membership)
            merged.append(replace(after, **kept))
        return merged

    def front(self, old: Points, new: _P, case: Case) -> _P:
        if not self._exact("front", "status", old.status, new.status):
            return new
        if not old.exact and (old.grid is None or self._gap):
            kept = {item.name: getattr(old, item.name) for item in fields(Points)}
            return replace(new, **kept) if self._still_efficient(old.points, case) else new
        if not self._exact("front", "exact", old.exact, new.exact):
            return new
        if not self._exact("front", "number of points", len(old.points), len(new.points)):
            return new
        names, sizes, points = list(self._sizes), list(self._sizes.values()), list(new.points)
        for number, (point, index) in enumerate(zip(old.points, self._matches(old, new, case), strict=True), 1):
            points[index] = self._list(f"point {number}", names, point, _on_side_of(point, points[index], case), sizes)
        return replace(new, points=points)

    def _matches(self, old: Points, new: Points, case: Case) -> list[int]:
        """The new point that answers to each old one. Where first objectives tie, rounding decides their order."""
        from scipy.spatial import KDTree

        if len(case.model.objectives) != len(self._sizes) or not old.points:
            return list(range(len(old.points)))
        before, after = (np.array([_distances(point, case) for point in front.points]) for front in (old, new))
        scale = np.maximum(np.ptp(before, axis=0), 1e-6 * abs(before).max(axis=0) + 1e-300)
        distances, nearest = KDTree(after / scale).query(before / scale)
        # Each new point goes to the old one that is closest to it. The rest are paired in order.
        owners = {int(nearest[index]): int(index) for index in distances.argsort(kind="stable")[::-1]}
        claimed = {index: point for point, index in owners.items()}
        spare = (point for point in range(len(after)) if point not in owners)
        return [claimed[index] if index in claimed else next(spare) for index in range(len(before))]

    def _still_efficient(self, points: list[list[float]], case: Case) -> bool:
        """Which points a sample or a subset holds depends on the solver's path. That each is on the front does not."""
        plans, before = case.feasible_set(relaxed=self.has_external), len(self.differences)
        if [objective.name for objective in case.model.objectives] != list(self._sizes):
            return False
        for number, point in enumerate(points, 1):
            progress("front", number - 1, len(points))
            margins = np.array([self._margin(*pair) for pair in zip(point, self._sizes.values(), strict=True)])
            try:
                attained, better = RoundedFigures(case, plans, np.array(point), margins).examine()
                found = "dominated" if better and not self._gap else "efficient" if attained else "unattainable"
            except NoOptimum as error:
                found = f"not tested ({str(error) or 'the time limit was reached'})"
            self._exact(f"point {number}", "its standing", "efficient", found)
        return len(self.differences) == before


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


def differences_between(row: str, old: Any, new: Any, place: tuple[str | int, ...] = ()) -> list[Difference]:
    """Between two pieces of JSON that only rounding should tell apart. The new one may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() <= new.keys():
        parts = [(key, old[key], new[key]) for key in old]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = list(zip(range(len(old)), old, new, strict=True))
    else:
        figures = isinstance(old, float) and isinstance(new, float)
        same = math.isclose(old, new, rel_tol=RTOL, abs_tol=1e-12) if figures else old == new
        shown = [f"{len(part)} entries" if isinstance(part, list | dict) else part for part in (old, new)]
        return [] if same else [Difference(row, key_path(place), *shown)]
    return [found for key, *pair in parts for found in differences_between(row, pair[0], pair[1], (*place, key))]
