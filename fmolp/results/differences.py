"""Which figures of two results differ. Only what is unique is compared.

So variables and what hangs on them (fuzzy values, shadow prices) are not, nor are engines, times, bounds and gaps.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fmolp.errors import key_path
from fmolp.results.checks import GIVEN_PLAN, UNFINISHED, Difference
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary
from fmolp.results.result import Result
from fmolp.status import OPTIMAL

RTOL = 1e-6
# Without an atol, a figure may also move by this share of the largest figure of its objective.
_NOISE = 1e-7
# Before results had fingerprints, a solver without duals held each optimum with a slack, and was only this exact.
_NOISE_WITHOUT_DUALS = 1e-5

Unit = str | float
"""The objective in whose units a figure is; or else the size of such figures."""


@dataclass(frozen=True)
class Tolerances:
    rtol: float = RTOL
    atol: float | None = None
    by_objective: Mapping[str, float] = field(default_factory=dict)


class Comparer:
    """Each method returns the new thing with every figure that has not really moved left as it was."""

    def __init__(self, old: Comparison | Front, tolerances: Tolerances, same_solver: bool) -> None:
        self.differences: list[Difference] = []
        self.unfinished = 0
        """The rows that have no answer to compare, then or now."""
        self._tolerances, self.gap = tolerances, old.settings.mip_gap
        self._is_coarse = old.instance.fingerprints is None and old.settings.solver.lower() not in ("highs", "cbc")
        self._same_solver = same_solver and not self._is_coarse
        self.has_external = isinstance(old, Comparison) and any(row.external for row in old.results)
        """Then its front is their reference front, on which soft constraints may use their tolerances."""
        self.sizes, self._slopes = dict[str, float](), dict[str, float]()
        for objective in old.objectives:
            figures = [row.objectives.get(objective.name) for row in old.results] if isinstance(old, Comparison) else []
            self.sizes[objective.name] = max(
                abs(figure or 0) for figure in (*figures, objective.ideal, objective.worst)
            )
            steps = np.diff(objective.membership or [[0, 0], [1, 0]], axis=0)
            self._slopes[objective.name] = float(abs(steps[:, 1] / steps[:, 0]).max())
        self._loose = {name for name in self.sizes if self._rtol(name) > tolerances.rtol}

    def _rtol(self, unit: Unit) -> float:
        """An objective's own, or else its family's."""
        own, name = self._tolerances.by_objective, unit if isinstance(unit, str) else ""
        return own.get(name, own.get(name.partition("[")[0], self._tolerances.rtol))

    def margin(self, value: float | None, unit: Unit) -> float:
        """How far a figure may move."""
        size, atol = self.sizes.get(unit, 0) if isinstance(unit, str) else unit, self._tolerances.atol
        noise = (_NOISE_WITHOUT_DUALS if self._is_coarse else _NOISE) * size
        return self._rtol(unit) * abs(value or 0) + (noise if atol is None else atol)

    def exact(self, row: str, figure: str, old: object, new: object, follows: bool = False) -> bool:
        if old != new:
            self.differences.append(Difference(row, figure, old, new, follows))
        return bool(old == new)

    def figure(self, row: str, figure: str, old: Any, new: Any, unit: Unit, more: float = 0.0) -> Any:
        if old is not None and new is not None and abs(new - old) <= self.margin(old, unit) + more:
            return old
        self.exact(row, figure, old, new, follows=figure not in (*self.sizes, "level"))
        return new

    def figures(
        self, row: str, figures: list[str], old: list[Any], new: list[Any], units: Sequence[Unit], share: float = 0
    ) -> list[Any]:
        if len(old) != len(new):
            self.exact(row, figures[0] if len(set(figures)) == 1 else "figures", old, new)
            return new
        return [
            self.figure(row, *parts, share * abs(parts[1] or 0))
            for parts in zip(figures, old, new, units, strict=False)
        ]

    def result(self, old: Result, new: Result) -> Result:
        row, before = old.method, len(self.differences)
        if not self.exact(row, "status", old.status, new.status):
            return new
        if old.status != OPTIMAL:
            self.unfinished += old.status in UNFINISHED
            return old
        open_ended = {*old.not_unique, *new.not_unique}
        gap = 2 * self.gap if open_ended >= set(new.objectives) else 0
        is_settled = open_ended.isdisjoint([*old.objectives, *new.objectives])
        kept: dict[str, Any] = {"objectives": dict(new.objectives), "seconds": old.seconds}
        # Stages follow from the objectives, in units that are unknown here, so no looser tolerance carries over.
        if not (self._loose and is_settled):
            kept["stages"] = self._stages(old, new, gap)
        for name in dict.fromkeys([*old.objectives, *new.objectives]):
            if name not in open_ended:
                figure = self.figure(row, name, old.objectives.get(name), new.objectives.get(name), name)
                kept["objectives"] |= {name: figure} if name in new.objectives else {}
        if is_settled:
            kept |= self._levels(old, new, open_ended)
        if old.ranges and new.ranges and not gap:
            kept["ranges"] = {
                name: self.figures(row, [f"least {name}", f"greatest {name}"], old.ranges[name], ends, [name] * 2)
                if name in old.ranges
                else ends
                for name, ends in new.ranges.items()
            }
        return old if len(self.differences) == before else replace(new, **kept)

    def _stages(self, old: Result, new: Result, gap: float) -> list[float]:
        count, largest = len(new.stages), max(self.sizes.values()) or 1.0
        # A stage may be a share or in an objective's units. Only one at zero is given the latter's wider margin.
        sizes = [largest if abs(stage) < 1e-9 * min(1, largest) else min(1, largest) for stage in old.stages]
        names = [f"stage {number}" for number in range(1, count + 1)] if len(old.stages) == count else ["stages"]
        # Under a gap, later stages depend on where the first one stopped.
        told = 1 if gap and len(old.stages) == count else None
        share = max([gap, *map(self._rtol, self._loose)])
        return (
            self.figures(old.method, names, old.stages[:told], new.stages[:told], sizes, share)
            + new.stages[told or count :]
        )

    def _levels(self, old: Result, new: Result, open_ended: set[str]) -> dict[str, Any]:
        """Memberships and what hangs on them. Only those of some soft constraints may be open here."""
        # A membership may move as far as its objective's margin carries it, and under a loose one its ends move too.
        carried = {
            name: (self.margin(value, name) + (name in self._loose) * self.margin(self.sizes[name], name))
            * self._slopes[name]
            for name, value in old.objectives.items()
        }
        row, most = old.method, max(carried.values(), default=0)
        kept: dict[str, Any] = {"memberships": dict(new.memberships)}
        for name, level in new.memberships.items():
            if name in old.memberships and name not in open_ended:
                more = carried.get(name, most)
                kept["memberships"][name] = self.figure(
                    row, f"membership of {name}", old.memberships[name], level, 1, more
                )
        for key in ("level",) if open_ended else ("level", "satisfaction"):
            kept[key] = self.figure(row, key, getattr(old, key), getattr(new, key), 1, most)
        verdicts = ("efficient",) if open_ended else ("efficient", "worse_ties", "accepts_dominated")
        for key in verdicts if self._same_solver else ():
            if getattr(old, key) is not None and (getattr(new, key) is not None or key == "efficient"):
                self.exact(row, key, getattr(old, key), getattr(new, key), follows=True)
        return kept

    def given(self, old: Result, new: Result) -> Result:
        """A result from outside. Its other plans are not kept, so one whose best plans have moved cannot be updated."""
        assert old.external is not None and new.external is not None
        row, before = old.method, len(self.differences)
        now = {seed["seed"]: seed["objectives"] for seed in new.external["seeds"] if new.objectives}
        for seed in old.external["seeds"]:
            what, values = f"{GIVEN_PLAN} {seed['row']}", now.get(seed["seed"])
            if self.exact(row, what, "feasible", "feasible" if values else "not feasible") and values:
                for name, value in seed["objectives"].items():
                    self.figure(row, f"{what}, {name}", value, values.get(name), name)
        if len(self.differences) == before:
            self.figure(row, "satisfaction", old.satisfaction, new.satisfaction, 10)
            if None not in (old.efficient, new.efficient):
                self.exact(row, "efficient", old.efficient, new.efficient)
            for name, was in old.external["indicators"].items():
                if was is not None and (figure := dict(new.external["indicators"])[name]) is not None:
                    self.figure(row, name, was, figure, 10)
        return old if len(self.differences) == before else new

    def objectives(
        self, old: list[ObjectiveSummary], new: list[ObjectiveSummary], same_instance: bool, proved: bool
    ) -> list[ObjectiveSummary]:
        was, now = (", ".join(f"{item.sense} {item.name}" for item in items) for items in (old, new))
        if not self.exact("objectives", "names and senses", was, now):
            return new
        if not proved:
            return old if same_instance else new
        names, merged = list(self.sizes), []
        for before, after in zip(old, new, strict=True):
            row, kept = "payoff table", {}
            for key in ("ideal", "worst") if not self.gap else ():
                if getattr(before, key) is not None and getattr(after, key) is not None:
                    kept[key] = self.figure(
                        row, f"{key} {before.name}", getattr(before, key), getattr(after, key), before.name
                    )
            if before.payoff and after.payoff and not self.gap:
                kept["payoff"] = self.figures(
                    row, [f"{name} at best {before.name}" for name in names], before.payoff, after.payoff, names
                )
            if before.membership and after.membership and np.shape(before.membership) == np.shape(after.membership):
                margins = [[self.margin(value, before.name), 0] for value, _ in before.membership]
                if (abs(np.subtract(before.membership, after.membership)) <= margins).all():
                    kept["membership"] = before.membership
            if same_instance and before.membership and after.membership and "membership" not in kept and not self.gap:
                self.exact("memberships", before.name, before.membership, after.membership)
            merged.append(replace(after, **kept))
        return merged


def differences_between(row: str, old: Any, new: Any, place: tuple[str | int, ...] = ()) -> list[Difference]:
    """Between two pieces of JSON that only rounding should tell apart. The new one may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() <= new.keys():
        parts = [(key, old[key], new[key]) for key in old]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        parts = list(zip(range(len(old)), old, new, strict=True))
    else:
        figures = isinstance(old, float) and isinstance(new, float)
        same = math.isclose(old, new, rel_tol=RTOL, abs_tol=1e-12) if figures else old == new
        was, now = (f"{len(part)} entries" if isinstance(part, list | dict) else part for part in (old, new))
        return [] if same else [Difference(row, key_path(place), was, now)]
    return [found for key, *pair in parts for found in differences_between(row, pair[0], pair[1], (*place, key))]
