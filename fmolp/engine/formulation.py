"""The engine's side of a Program: it records what a method writes, and adds the rows that define its memberships."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from fmolp.engine.case import Case, PayoffEffort
from fmolp.engine.memberships.envelope import Envelope
from fmolp.engine.memberships.goals import Goal, Held
from fmolp.engine.memberships.refinement import Refinement
from fmolp.engine.memberships.rows import (
    Side,
    add_bound,
    add_curve,
    add_equation,
    add_exact_excess,
    last_segment,
    measure,
)
from fmolp.engine.verify import overstating
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.model.membership import Membership
from fmolp.plugins.curves import ScaledFunction
from fmolp.search.scaled_program import ProgramBuilder, ScaledProgram
from fmolp.status import FAILED, INFEASIBLE, OPTIMAL, SKIPPED, UNBOUNDED, NoOptimum
from fmolp.tolerances import LEAST_CURVE_SHARE, SOLVER_TOLERANCE


class Needs(NamedTuple):
    """What decides a program's outcomes, and so must be known before it is written."""

    relaxed: bool = False
    """Whether the soft constraints may use their tolerances."""
    quantities: tuple[str, ...] = ()
    is_guess: bool = False
    """Whether `relaxed` is only taken over from another program."""


class WriteAgain(BaseException):
    """A program turns out to have other needs, or to need the payoff table, so the method must start again.

    This is no Exception, so that a method's `except Exception` cannot swallow it.
    """

    def __init__(self, formulation: "Formulation", needs: Needs) -> None:
        self.formulation, self.needs = formulation, needs


class Formulation:
    program: ScaledProgram
    """As it was last compiled."""

    def __init__(self, case: Case, needs: Needs, extended: bool) -> None:
        """`extended` carries memberships on below 0, for the closest plan where none reaches every 0 end."""
        self.case, self.extended = case, extended
        self.instance, self.objectives = case.instance, case.model.objectives
        self._needs = needs
        self.plans = case.feasible_set(needs.relaxed).with_quantities(needs.quantities)
        self.scaled = self.plans.scaled
        self.is_draft = case.payoff_effort is PayoffEffort.PUT_OFF
        """Whether it is written without the payoff table, only to see whether the method needs that."""
        self.frame = self.scaled.frame() if self.is_draft else case.frame(self.plans)
        self.builder = self.plans.builder()
        self.notes: list[str] = []
        self.fuzzy = self.may_extend = self.reads_payoff = self.asks_for_tolerances = False
        self.quantities: list[str] = []
        """Those that it has asked for."""
        self.readings: defaultdict[int, set[str]] = defaultdict(set)
        """By objective, what the method has read of it: its `value`, its `target` or its `deviations`."""
        self._curves: dict[int, tuple[ScaledFunction, Linear]] = {}
        """The method's own, by their columns, each with the expression that it is a function of."""
        self._columns: dict[bool, list[int]] = {}
        self._sides: dict[int, list[Side]] = {}
        """By the column of their membership, or of the method's own curve."""
        self.refinement = Refinement(self.builder, self._sides)
        self._exact_distances: set[int] = set()

    def copy(self) -> "Formulation":
        """One that can be solved and refined, while more is written in this one."""
        twin = copy.copy(self)
        twin.builder, twin.notes, twin._exact_distances = self.builder.copy(), list(self.notes), set()
        twin._sides = {
            column: [replace(side, envelope=side.envelope and Envelope(side.envelope.curve)) for side in sides]
            for column, sides in self._sides.items()
        }
        twin.refinement, twin.quantities = Refinement(twin.builder, twin._sides), list(self.quantities)
        twin._curves = dict(self._curves)
        return twin

    @property
    def functions_key(self) -> tuple[bytes, ...]:
        return tuple(function.fingerprint for function, _ in self._curves.values())

    @property
    def has_floors(self) -> bool:
        """Whether the program requires the objectives to reach their memberships' 0 ends."""
        return len(self._sides) > len(self.builder.arguments) and not self.extended

    @property
    def curved(self) -> bool:
        """Whether the program holds a curve, for which it has only bounds."""
        return any(side.envelope for sides in self._sides.values() for side in sides)

    @property
    def provisional(self) -> bool:
        """Whether the program may still be refined, so that it has the method's optimum only once it is solved."""
        return self.curved or bool(self._loose_distances())

    def membership_sides(self) -> dict[int, list[Side]]:
        """By the column of each objective's membership."""
        return {column: sides for column, sides in self._sides.items() if column not in self._curves}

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

    def quantity(self, name: str) -> Linear:
        name, sums = self.case.model.quantity(str(name))
        if name not in self.quantities:
            self.quantities.append(name)
        if name not in self.scaled.quantities:  # a stand-in, so that all missing ones are found in one attempt
            return Linear({self.builder.column(name): 1.0})
        outcome = int(self.scaled.quantity_outcomes[self.scaled.quantities.index(name)])
        return Linear({outcome: self.frame.scale[outcome]}, float(sums.constants[0]))

    def add_curve(self, function: ScaledFunction, expression: Linear) -> Linear:
        name = f"curve_{len(self._curves) + 1}"
        # The function's true extremes may lie between its samples, and so a little outside 0..1.
        argument, column = self.builder.column(f"{name}_argument", 0, 1), self.builder.column(name, -1, 2)
        start = function.low - expression.constant
        self.builder.row(name, {**expression.terms, argument: function.low - function.high}, start, start)
        self.builder.arguments[column], self._curves[column] = argument, (function, expression)
        self._sides[column] = [Side(argument, Membership([(0, 1), (1, 0)]), Envelope(function))]
        return Linear({column: function.span}, function.least)

    def add_variable(self, name: str, lower: float, upper: float, integer: bool) -> Linear:
        return Linear({self.builder.column(name, lower, upper, integer, anchored=False): 1.0})

    def add_row(self, terms: Mapping[int, float], lower: float, upper: float) -> None:
        self.builder.row(f"row_{len(self.builder.rows) + 1}", terms, lower, upper)

    def add_stage(self, aim: Aim) -> None:
        self.builder.aims.append(aim)

    def set_level(self, level: Linear) -> None:
        self.builder.level = level

    def skip(self, reason: str) -> NoReturn:
        raise NoOptimum(SKIPPED, reason)

    def _relax(self) -> None:
        self.asks_for_tolerances = bool(self.instance.rows.soft)
        if self.asks_for_tolerances and not self._needs.relaxed:
            raise WriteAgain(self, Needs(True, self._needs.quantities))

    def _need_payoff(self) -> None:
        if self.is_draft or self.case.payoff_effort is not PayoffEffort.FULL:
            self.case.need_payoff()
            raise WriteAgain(self, self._needs)

    def from_payoff(self, index: int, figure: Literal["ideal", "worst", "range"]) -> float:
        self._need_payoff()
        self.reads_payoff = True
        payoff = self.case.payoff(self._needs.relaxed)
        value = self.case.span(index, payoff) if figure == "range" else getattr(payoff, figure)[index]
        if np.isnan(value):
            raise NoOptimum(
                UNBOUNDED,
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
        self._need_payoff()
        goal = self.case.goals[index]
        if isinstance(goal, str):
            raise NoOptimum(UNBOUNDED, goal)
        return goal

    def _membership(self, index: int, linear: bool) -> int:
        goal, objective = self._goal(index), self.objectives[index]
        self.readings[index].add("value")
        name = f"mu_{objective.name}" + ("_line" if self._columns else "")
        if isinstance(goal, Held):
            if index not in self.builder.held:
                value = objective.value_at(goal.value)
                place = f"within {value:,.10g} of its goal" if objective.sense == "near" else f"at {value:,.10g}"
                ends = f"the best and worst values of {objective.name}"
                ends += "" if self.case.payoff_is_proved() else " that were found in time"
                self.notes.append(f"{ends} coincide, so it is held {place} with membership 1")
            self.builder.held[index] = (goal.value - self.frame.shift[index]) / self.frame.scale[index]
            return self.builder.column(name, 1, 1)
        if index in self.case.worst_levels and self.case.bounds_of(index) != "anti-ideal":
            self.notes.append(
                f"no plan holds every soft constraint at its bound, so the worst value of {objective.name} comes from "
                f"the payoff table at the level {self.case.worst_levels[index]:.4g}, the highest at which they all hold"
            )
        is_bent = objective.shape is not None and not self.case.shapes[index].straight
        if is_bent and any(len(side.points) > 2 for side in goal.table.sides()):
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

    def check_needs(self) -> None:
        relaxed, quantities, is_guess = self._needs
        due = Needs(self.asks_for_tolerances if is_guess else relaxed, tuple(sorted({*quantities, *self.quantities})))
        if due[:2] != self._needs[:2]:
            raise WriteAgain(self, due)

    def finish(self) -> None:
        """Compiles the program once the method has written all of it."""
        if not self.builder.aims:
            raise NoOptimum(FAILED, "the method has no stage: it must call maximize or minimize")
        self.check_needs()
        for function, _ in self._curves.values():
            function.check_unchanged()
        self.compile()

    def compile(self) -> None:
        """Makes the program: the method's own rows, and those that define its memberships and curves so far."""
        own, builder = self.builder, self.builder.copy()
        for column, sides in self._sides.items():
            builder.measures[column] = partial(measure, sides)
            if column in own.arguments:
                for direction in self.refinement.directions(column):
                    add_curve(builder, column, sides[0], direction)
            elif own.only_helped_by(1, column):
                for side in sides:
                    add_bound(builder, column, side)
            elif self.extended:
                raise NoOptimum(INFEASIBLE)
            else:
                add_equation(builder, column, sides, self._least_on(sides, own.names[column]))
        self.refinement.add_cuts(builder)
        stretches = range(self.scaled.objectives, self.scaled.criteria)
        for column in [*sorted(self._exact_distances), *(s for s in stretches if not own.only_helped_by(-1, s))]:
            self._add_exact(builder, column)
        self.program = builder.compiled(len(own.rows))

    def refine(self, solutions: Iterable[Floats] | None) -> bool:
        """Tighten the program where these answers, as values of its columns, rely on its slack. False if none does.

        It has slack in the bounds on a curve, and in a distance that the method would gain from overstating. None
        stands for an unbounded answer.
        """
        loose = self._loose_distances()
        inflated, refined = loose if solutions is None else set(), False
        for values in solutions or ():
            needed = {index: max(0.0, *values[self.scaled.sides_of(index)]) for index in loose}
            inflated |= {
                index for index in loose if values[index] > needed[index] + SOLVER_TOLERANCE * max(1, values[index])
            }
            refined |= self.curved and self.refinement.after(self.program, values)
        self._exact_distances |= inflated
        if refined or inflated:
            self.compile()
        return refined or bool(inflated)

    def refuse_overstating(self) -> None:
        """Skips a method that could gain from making an `abs`, `max` or `min` worse than it is."""
        signs = self.instance.extremes.signs(self.scaled.problem.width)
        for outcome in self.scaled.with_extremes.tolist():
            row = self.scaled.outcomes[[outcome]]
            wants_worse = any(
                outcome == side.outcome and not self.builder.only_helped_by(1, column)
                for column, sides in self._sides.items()
                for side in sides
            )
            for column, drift in zip(row.indices.tolist(), np.sign(row.data * signs[row.indices]), strict=True):
                if drift and (wants_worse or not self.builder.only_helped_by(-drift, outcome)):
                    raise overstating(self.instance.variables.names[column])

    def check_resolution(self, values: Floats) -> None:
        """Raises where a curve's range is so wide that all which matters at this answer is lost in its tolerance.

        What matters is the curve's value, its change as the objectives move through their ranges, and the stages.
        """
        program = self.program
        for column, (function, expression) in self._curves.items():
            reach = sum(abs(entry) * program.units[at] for at, entry in expression.terms.items())
            around = values[program.arguments[column]] + np.linspace(-1, 1, 9) * reach / (function.high - function.low)
            shares = [np.ptp(function(around)), abs(values[column] + function.least / function.span)]
            for stage in program.stages:
                if entry := stage.aim.expression.terms.get(column):
                    shares.append(abs(stage.value(values) / entry))
            if max(shares) < LEAST_CURVE_SHARE:
                ends = f"{function.low:g} to {function.high:g}"
                raise NoOptimum(FAILED, f"the range of a curve, {ends}, is too wide to find the optimum in; narrow it")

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
        if found.status == UNBOUNDED:
            note = f"the method needs the exact value of {name}, not only a bound on it, and that needs a bounded model"
            raise NoOptimum(UNBOUNDED, note)
        if found.status != OPTIMAL:
            raise NoOptimum(found.status)
        return float(self.frame.scaled(self.scaled.outcomes @ found.x)[outcome])
