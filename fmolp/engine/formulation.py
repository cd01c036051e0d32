"""The engine's side of a Program: it records what a method writes, and adds the rows that define its memberships."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Literal, NoReturn

import numpy as np

from fmolp.engine.case import Case, Held
from fmolp.engine.membership_rows import add_concave, add_exact_stretch, add_segments, last_segment
from fmolp.engine.stages import NoAnswer
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.model.membership import Membership
from fmolp.search.scaled_program import ScaledProgram


class NeedsTolerances(BaseException):
    """The method turns out to be fuzzy, so it must be written again on the model whose soft constraints stretch.

    It is no Exception, so that a method's own `except Exception` cannot swallow it.
    """


class Formulation:
    def __init__(self, case: Case, relaxed: bool, extended: bool) -> None:
        """`extended` carries memberships on below 0, for the closest plan where none reaches every 0 end."""
        self.case, self.extended = case, extended
        self.instance, self.objectives = case.instance, case.model.objectives
        self._relaxed = relaxed
        self.plans = case.feasible_set(relaxed)
        self.scaled = self.plans.scaled
        self.frame = case.frame(self.plans)
        self.builder = self.plans.builder()
        self.notes: list[str] = []
        self.fuzzy = self.may_extend = self.reads_payoff = False
        self._columns: dict[bool, list[int]] = {}
        self._curves: dict[int, tuple[int, Membership]] = {}

    @property
    def has_floors(self) -> bool:
        """Whether the program requires the objectives to reach their memberships' 0 ends."""
        return bool(self._curves) and not self.extended

    def value(self, index: int) -> Linear:
        objective, frame = self.objectives[index], self.frame
        return Linear({index: objective.sign * frame.scale[index]}, objective.value_at(frame.shift[index]))

    def table_of(self, index: int) -> Membership | None:
        return self.case.table_of(index)

    def soft_memberships(self) -> list[Linear]:
        self._relax()
        return [Linear({stretch: -1}, 1) for stretch in range(self.scaled.objectives, self.scaled.criteria)]

    def width(self, index: int) -> float:
        curve = self.case.curves[index]
        if isinstance(curve, str):
            raise NoAnswer("unbounded", curve)
        return 0.0 if isinstance(curve, Held) else float(np.mean([abs(s.worst - s.best) for s in curve.sides()]))

    def add_variable(self, name: str, lower: float, upper: float, integer: bool) -> Linear:
        return Linear({self.builder.column(name, lower, upper, integer, anchored=False): 1.0})

    def add_row(self, terms: Mapping[int, float], lower: float, upper: float) -> None:
        self.builder.row(f"row_{len(self.builder.rows) + 1}", terms, lower, upper)

    def add_stage(self, aim: Aim) -> None:
        self.builder.aims.append(aim)

    def set_level(self, level: Linear) -> None:
        self.builder.level = level

    def skip(self, reason: str) -> NoReturn:
        raise NoAnswer("skipped", reason)

    def _relax(self) -> None:
        if self.instance.rows.soft and not self._relaxed:
            raise NeedsTolerances

    def from_payoff(self, index: int, figure: Literal["ideal", "worst", "range"]) -> float:
        self.reads_payoff = True
        payoff = self.case.payoff(self._relaxed)
        value = self.case.span(index, payoff) if figure == "range" else getattr(payoff, figure)[index]
        if np.isnan(value):
            raise NoAnswer(
                "unbounded",
                f"{self.case.unbounded(payoff)}, so there is no payoff table to give the {figure} of "
                f"{self.objectives[index].name}; state a membership or a goal, and use a method that needs no more",
            )
        return float(value)

    def memberships(self, linear: bool, extend: bool) -> list[Linear]:
        self._relax()
        self.fuzzy, self.may_extend = True, self.may_extend or extend
        if linear not in self._columns:
            self._columns[linear] = [self._membership(index, linear) for index in range(len(self.objectives))]
        return [Linear({column: 1.0}) for column in self._columns[linear]]

    def _membership(self, index: int, linear: bool) -> int:
        curve, objective = self.case.curves[index], self.objectives[index]
        name = f"mu_{objective.name}" + ("_line" if self._columns else "")
        if isinstance(curve, str):
            raise NoAnswer("unbounded", curve)
        shift, scale = self.frame.shift[index], self.frame.scale[index]
        if isinstance(curve, Held):
            if index not in self.builder.held:
                value = objective.value_at(curve.value)
                self.notes.append(
                    f"the best and worst values of {objective.name} coincide, "
                    f"so it is held at {value:,.10g} with membership 1"
                )
            self.builder.held[index] = (curve.value - shift) / scale
            return self.builder.column(name, 1, 1)
        points = (curve.points[0], curve.points[-1]) if linear else curve.points
        in_frame = Membership(((value - shift) / scale, level) for value, level in points)
        column = self.builder.column(name, -math.inf if self.extended else 0, 1)
        self._curves[column] = index, last_segment(in_frame) if self.extended else in_frame
        return column

    def compiled(self) -> ScaledProgram:
        builder, own_rows = self.builder, len(self.builder.rows)
        if not builder.aims:
            raise NoAnswer("failed", "the method has no stage: it must call maximize or minimize")
        # The LP forms are right only while the program pushes memberships up.
        exact = {column for column in self._curves if not builder.only_helped_by(1, column)}
        loose = [s for s in range(self.scaled.objectives, self.scaled.criteria) if not builder.only_helped_by(-1, s)]
        if exact and self.extended:
            raise NoAnswer("infeasible")
        for column, (index, curve) in self._curves.items():
            name = builder.names[column]
            builder.measures[column] = partial(_measure, curve, index)
            if column in exact:
                add_segments(builder, name, column, index, curve, self._least(index, name))
            elif curve.concave:
                add_concave(builder, name, column, index, curve)
            else:
                add_segments(builder, name, column, index, curve)
        for stretch in loose:
            name = builder.names[stretch]
            sides = self.scaled.criteria + np.flatnonzero(self.scaled.side_owners == stretch)
            add_exact_stretch(builder, name, stretch, {side: self._least(side, name) for side in sides.tolist()})
        return builder.compiled(own_rows)

    def _least(self, outcome: int, name: str) -> float:
        if outcome < self.scaled.objectives and self.case.table_of(outcome) is None:
            return 0.0  # its membership starts at the ideal
        found = self.plans.extreme(outcome, 1)
        if found.status == "unbounded":
            note = f"the method does not push {name} up, and its exact form needs a bounded model"
            raise NoAnswer("unbounded", note)
        if found.status != "optimal":
            raise NoAnswer(found.status)
        return float(self.frame.scaled(self.scaled.outcomes @ found.x)[outcome])


def _measure(curve: Membership, index: int, outcomes: Floats) -> float:
    """The membership at the plan, negative beyond its 0 end."""
    beyond = outcomes[index] - curve.worst
    return curve(outcomes[index]) if beyond <= 0 else float(-beyond / (curve.worst - curve.best))
