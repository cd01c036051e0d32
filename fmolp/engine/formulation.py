"""The engine's side of a Program: it records what a method writes, and adds the rows that define its memberships."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Literal, NoReturn

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.memberships.envelope import Envelope
from fmolp.engine.memberships.goals import Goal, Held
from fmolp.engine.memberships.refinement import Refinement
from fmolp.engine.memberships.rows import Side, add_bound, add_equation, add_exact_excess, last_segment, measure
from fmolp.engine.stages import NoAnswer
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.model.membership import Membership
from fmolp.search.scaled_program import ProgramBuilder, ScaledProgram

# A scaled distance that is this far above what its sides need has been inflated, and is no rounding error.
_INFLATED = 1e-7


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
        self._sides: dict[int, list[Side]] = {}
        """By the column of their membership."""
        self.refinement = Refinement(self.builder, self._sides)
        self._exact_distances: set[int] = set()
        self._program: ScaledProgram | None = None
        """As it was last compiled."""

    @property
    def has_floors(self) -> bool:
        """Whether the program requires the objectives to reach their memberships' 0 ends."""
        return bool(self._sides) and not self.extended

    @property
    def curved(self) -> bool:
        """Whether the program holds a curve, for which it has only bounds."""
        return any(side.envelope for sides in self._sides.values() for side in sides)

    @property
    def provisional(self) -> bool:
        """Whether the program may still be refined, so that it has the method's optimum only once it is solved."""
        return self.curved or bool(self._loose_distances())

    def _loose_distances(self) -> set[int]:
        loose = {index for index in self.scaled.near if not self.builder.only_helped_by(-1, index)}
        return loose - self._exact_distances

    def value(self, index: int) -> Linear:
        objective, frame = self.objectives[index], self.frame
        return Linear({index: objective.sign * frame.scale[index]}, objective.value_at(frame.shift[index]))

    def misses(self, index: int) -> list[Linear]:
        return [Linear({side: self.frame.scale[side]}) for side in self.scaled.sides_of(index)]

    def table_of(self, index: int) -> Membership | None:
        return self.case.table_of(index)

    def soft_memberships(self) -> list[Linear]:
        self._relax()
        return [Linear({stretch: -1}, 1) for stretch in range(self.scaled.objectives, self.scaled.criteria)]

    def width(self, index: int) -> float:
        goal = self._goal(index)
        return 0.0 if isinstance(goal, Held) else float(np.mean([abs(s.worst - s.best) for s in goal.table.sides()]))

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

    def _goal(self, index: int) -> Goal | Held:
        goal = self.case.goals[index]
        if isinstance(goal, str):
            raise NoAnswer("unbounded", goal)
        return goal

    def _membership(self, index: int, linear: bool) -> int:
        goal, objective = self._goal(index), self.objectives[index]
        name = f"mu_{objective.name}" + ("_line" if self._columns else "")
        if isinstance(goal, Held):
            if index not in self.builder.held:
                value = objective.value_at(goal.value)
                place = f"within {value:,.10g} of its goal" if objective.sense == "near" else f"at {value:,.10g}"
                self.notes.append(
                    f"the best and worst values of {objective.name} coincide, so it is held {place} with membership 1"
                )
            self.builder.held[index] = (goal.value - self.frame.shift[index]) / self.frame.scale[index]
            return self.builder.column(name, 1, 1)
        if objective.shape not in (None, "linear") and any(len(side.points) > 2 for side in goal.table.sides()):
            self.notes.append(f"the shape of {objective.name} bends nothing, since its table has inner points")
        if objective.sense == "near":
            (under, over), (rising, falling) = self.scaled.sides_of(index), goal.table.sides()
            mirrored = Membership((-value, level) for value, level in rising.points)
            sides = [
                self._side(under, mirrored, goal, linear, "_under"),
                self._side(over, falling, goal, linear, "_over"),
            ]
        else:
            sides = [self._side(index, goal.table, goal, linear, "")]
        column = self.builder.column(name, -math.inf if self.extended else sides[0].level(1), sides[0].level(0))
        self._sides[column] = sides
        return column

    def _side(self, outcome: int, table: Membership, goal: Goal, linear: bool, suffix: str) -> Side:
        points = (table.points[0], table.points[-1]) if linear else table.points
        shift, scale = self.frame.shift[outcome], self.frame.scale[outcome]
        in_frame = Membership(((value - shift) / scale, level) for value, level in points)
        if self.extended:
            return Side(outcome, last_segment(in_frame), None, suffix)
        return Side(outcome, in_frame, None if linear or goal.bend is None else Envelope(goal.bend), suffix)

    def compiled(self) -> ScaledProgram:
        """The method's own rows, and those that define its memberships as finely as they are known so far."""
        own = self.builder
        if not own.aims:
            raise NoAnswer("failed", "the method has no stage: it must call maximize or minimize")
        builder = replace(own, **{part.name: copy.copy(getattr(own, part.name)) for part in fields(own)})
        for column, sides in self._sides.items():
            builder.measures[column] = partial(measure, sides)
            if own.only_helped_by(1, column):
                for side in sides:
                    add_bound(builder, column, side)
            elif self.extended:
                raise NoAnswer("infeasible")
            else:
                add_equation(builder, column, sides, self._least_on(sides, own.names[column]))
        self.refinement.add_cuts(builder)
        stretches = range(self.scaled.objectives, self.scaled.criteria)
        for column in [*sorted(self._exact_distances), *(s for s in stretches if not own.only_helped_by(-1, s))]:
            self._add_exact(builder, column)
        self._program = builder.compiled(len(own.rows))
        return self._program

    def refine(self, landings: Iterable[Floats] | None) -> bool:
        """Tighten the program where these answers, as values of its columns, lean on its slack. False if none does.

        It has slack in the bounds on a curve, and in a distance that the method would gain from overstating. None
        stands for an unbounded answer.
        """
        assert self._program is not None
        loose = self._loose_distances()
        inflated, refined = loose if landings is None else set(), False
        for values in landings or ():
            needed = {index: max(0.0, *values[self.scaled.sides_of(index)]) for index in loose}
            inflated |= {index for index in loose if values[index] > needed[index] + _INFLATED * max(1, values[index])}
            refined |= self.curved and self.refinement.after(self._program, values)
        self._exact_distances |= inflated
        return refined or bool(inflated)

    def _add_exact(self, builder: ProgramBuilder, column: int) -> None:
        least = {side: self._least(side, builder.names[column]) for side in self.scaled.sides_of(column)}
        # A stretch is at most 1. A distance is greatest on one side where the other side is least.
        most = 1.0 if column >= self.scaled.objectives else max(1.0, -min(least.values()))
        add_exact_excess(builder, column, least, most)

    def _least_on(self, sides: list[Side], name: str) -> list[float]:
        """The least that each side's outcome can be, within the membership's worst ends."""
        if len(sides) == 1:
            (side,) = sides
            starts_at_ideal = self.case.table_of(side.outcome) is None
            return [0.0 if starts_at_ideal else self._least(side.outcome, name)]
        first, last = self.objectives[self.scaled.side_owners[sides[0].outcome - self.scaled.criteria]].peak
        flat_top = (last - first) / self.frame.scale[sides[0].outcome]
        return [-flat_top - other.table.worst for other in reversed(sides)]

    def _least(self, outcome: int, name: str) -> float:
        found = self.plans.extreme(outcome, 1)
        if found.status == "unbounded":
            note = f"the method needs the exact value of {name}, not only a bound on it, and that needs a bounded model"
            raise NoAnswer("unbounded", note)
        if found.status != "optimal":
            raise NoAnswer(found.status)
        return float(self.frame.scaled(self.scaled.outcomes @ found.x)[outcome])
