"""Program: all that a method sees. It writes a few variables, rows and stages over the objectives' values."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Protocol, TypeAlias

import numpy as np

from fmolp.errors import InputError, unknown
from fmolp.model.instance import Instance, Objective
from fmolp.model.linear import Aim, Linear
from fmolp.model.membership import Membership
from fmolp.plugins.curves import ScaledFunction
from fmolp.plugins.symbols import Symbols

if TYPE_CHECKING:
    from fmolp.results.result import Result

Expression: TypeAlias = Any
"""A PuLP expression. Arithmetic and comparisons on it are promised; nothing else of PuLP is."""


class Recorder(Protocol):
    """The engine's side of a Program. It supplies the case's figures, and records what the method writes."""

    instance: Instance
    objectives: tuple[Objective, ...]
    notes: list[str]
    readings: defaultdict[int, set[str]]

    def value(self, index: int) -> Linear:
        """An objective in its own units; for a `near` one, its distance from the goal."""

    def misses(self, index: int) -> list[Linear]:
        """How far a `near` objective is under its goal, and how far over; each is negative on the other side."""

    def from_payoff(self, index: int, figure: Literal["ideal", "worst", "range"]) -> float:
        """A figure of the payoff table, as an outcome."""

    def table_of(self, index: int) -> Membership | None:
        """An objective's stated membership, where the settings use it."""

    def memberships(self, linear: bool, extend: bool) -> list[Linear]: ...

    def soft_memberships(self) -> list[Linear]: ...

    def width(self, index: int) -> float:
        """Of an objective's membership, in its own units; 0 where its ends coincide."""

    def quantity(self, name: str) -> Linear: ...

    def add_curve(self, function: ScaledFunction, expression: Linear) -> Linear: ...

    def add_variable(self, name: str, lower: float, upper: float, integer: bool) -> Linear: ...

    def add_row(self, terms: Mapping[int, float], lower: float, upper: float) -> None: ...

    def add_stage(self, aim: Aim) -> None: ...

    def set_level(self, level: Linear) -> None: ...

    def skip(self, reason: str) -> NoReturn: ...


class Trials(Protocol):
    """The engine's side of a method's trials."""

    def begin(self) -> Recorder: ...

    def solve(self, trial: Recorder, step: str | None) -> "Result": ...


@dataclass(frozen=True)
class Deviation:
    """One side on which an objective's target can be missed."""

    amount: Expression
    """Positive where the target is missed on this side."""
    target: float
    weight: float
    priority: int | None = None


class ObjectiveView:
    """One objective, in its own units. `ideal`, `worst` and `range` solve the payoff table when first read.

    A `near` objective is seen as its distance from the goal, to be minimised, with the target 0.
    """

    def __init__(self, program: "Program", index: int) -> None:
        self._program, self._index, self._recorder = program, index, program._recorder
        self._objective = objective = self._recorder.objectives[index]
        self.name: str = objective.name
        self.sense: Literal["min", "max"] = "max" if objective.sense == "max" else "min"
        self.sign: float = objective.sign
        """1 where it is minimised and -1 where it is maximised: `sign * value` is always to be made small."""
        self.weight: float = objective.mean_weight
        self.priority: int | None = objective.rank
        self.abs_tol: float = objective.abs_tol
        self.rel_tol: float = objective.rel_tol

    def __repr__(self) -> str:
        return f"<objective {self.name}: {self.sense}>"

    @property
    def value(self) -> Expression:
        self._recorder.readings[self._index].add("value")
        return self._value()

    def _value(self) -> Expression:
        return self._program._of_the_plan(lambda recorder: recorder.value(self._index))

    @property
    def ideal(self) -> float:
        return self._objective.value_at(self._recorder.from_payoff(self._index, "ideal"))

    @property
    def worst(self) -> float:
        return self._objective.value_at(self._recorder.from_payoff(self._index, "worst"))

    @property
    def range(self) -> float:
        """The distance from ideal to worst, as a divisor: 1 where they coincide."""
        return self._recorder.from_payoff(self._index, "range") or 1.0

    @property
    def target(self) -> float:
        """Its goal, else the value at which its membership reaches 1."""
        self._recorder.readings[self._index].add("target")
        return self._target()

    def _target(self) -> float:
        if self._objective.sense == "near":
            return 0.0
        if self._objective.goal is not None:
            return self._objective.goal
        table = self._recorder.table_of(self._index)
        return self.ideal if table is None else table.aspiration

    @property
    def deviations(self) -> list[Deviation]:
        """The unwanted side of its target; for a `near` objective both sides of its goal, under and then over."""
        objective = self._objective
        self._recorder.readings[self._index].add("deviations")
        if objective.sense != "near":
            return [Deviation(self.sign * (self._value() - self._target()), self._target(), self.weight, self.priority)]
        under = self._program._of_the_plan(lambda recorder: recorder.misses(self._index)[0])
        over = self._program._of_the_plan(lambda recorder: recorder.misses(self._index)[1])
        return list(map(Deviation, (under, over), objective.peak, objective.side_weights, objective.side_priorities))


@dataclass(frozen=True)
class SoftConstraintView:
    name: str
    weight: float
    membership: Expression


class Program:
    """What a method fills in. It offers the objectives and memberships, and takes variables, rows and stages."""

    def __init__(self, recorder: Recorder, trials: Trials, symbols: Symbols | None = None) -> None:
        self._recorder, self._trials, self._symbols = recorder, trials, symbols or Symbols()
        self._own_names: set[str] = set()
        self.objectives: tuple[ObjectiveView, ...] = tuple(
            ObjectiveView(self, index) for index in range(len(recorder.objectives))
        )

    def objective(self, name: str) -> ObjectiveView:
        """The objective with this name. An unknown name raises InputError."""
        by_name = {objective.name: objective for objective in self.objectives}
        if name not in by_name:
            raise unknown("objective", name, by_name)
        return by_name[name]

    def priorities(self) -> list[list[ObjectiveView]]:
        """The objectives in groups of equal priority, 1 first. Those without one follow singly, in order."""
        ranks = sorted({objective.priority for objective in self.objectives if objective.priority is not None})
        groups = [[objective for objective in self.objectives if objective.priority == rank] for rank in ranks]
        return groups + [[objective] for objective in self.objectives if objective.priority is None]

    def memberships(self, *, linear: bool = False, extend: bool = False) -> list[Expression]:
        """One for each objective, then for each soft constraint. Asking for them requires each to be 0 or more.

        `linear` takes the straight line between each table's ends. With `extend`, where no plan reaches every 0 end,
        the method runs again on the last segments carried on below 0, and so gives the closest plan.
        """
        on_objectives = [self._expression(mu) for mu in self._recorder.memberships(linear, extend)]
        return on_objectives + [soft.membership for soft in self.soft_constraints()]

    def soft_constraints(self) -> list[SoftConstraintView]:
        """Asking for them, or for `memberships`, lets them use their tolerances; else they hold at their bounds."""
        instance, memberships = self._recorder.instance, self._recorder.soft_memberships()
        return [
            SoftConstraintView(name, 1.0 if soft.weight is None else soft.weight, self._expression(mu))
            for name, soft, mu in zip(instance.soft_names, instance.rows.soft, memberships, strict=True)
        ]

    def weights(self, given: Sequence[float] | None = None) -> list[float]:
        """One for each objective, unscaled: those given, else the instance's, else 1."""
        return self._weights(given, [objective.weight for objective in self.objectives])

    def membership_weights(self, given: Sequence[float] | None = None) -> list[float]:
        """One for each membership, summing to 1. Soft constraints keep their own where only objectives' are given."""
        own = [item.weight for item in self.objectives] + [soft.weight for soft in self.soft_constraints()]
        weights = self._weights(given, own)
        total, count = sum(weights), len(self.objectives)
        shares = [weight / total for weight in weights]
        if given is not None and len(given) < len(own):
            self.note(
                "the soft constraints keep their own weights beside those given, and so have "
                f"{sum(shares[count:]):.0%} of the total; give {len(own)} weights to set theirs too"
            )
        return shares

    def membership_widths(self) -> list[float]:
        """One for each membership, as a divisor: the distance between its ends, or the mean of its two sides'."""
        widths = [self._recorder.width(index) or 1.0 for index in range(len(self.objectives))]
        return widths + [sum(soft.tolerances) / 2 for soft in self._recorder.instance.rows.soft]

    def _weights(self, given: Sequence[float] | None, own: list[float]) -> list[float]:
        count = len(self.objectives)
        if given is not None and len(given) not in (count, len(own)):
            names = ", ".join(objective.name for objective in self.objectives)
            softs = f", or {len(own)} with the soft constraints" if len(own) > count else ""
            raise InputError(f"weights has {len(given)} entries, but {count} are needed ({names}){softs}")
        weights = own if given is None else [*map(float, given), *own[len(given) :]]
        if min(weights) < 0 or not 0 < sum(weights) < math.inf:
            raise InputError("weights must be 0 or more, and not all 0")
        return weights

    def variable(
        self, name: str, lower: float | None = None, upper: float | None = None, *, integer: bool = False
    ) -> Expression:
        """A new variable. As in PuLP, it has no bound but those given."""
        least, most = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
        if name in self._own_names:
            raise ValueError(f"the program already has a variable named {name!r}")
        if not least <= most:
            raise ValueError(f"the bounds of {name!r} are NaN or cross: {lower} to {upper}")
        self._own_names.add(name)
        return self._expression(self._recorder.add_variable(str(name), least, most, integer))

    def quantity(self, name: str) -> Expression:
        """A variable of the instance, such as "x[1,A]", or a named expression. It is no criterion of efficiency."""
        return self._of_the_plan(lambda recorder: recorder.quantity(name))

    def curve(self, function: Callable[[float], float], expression: Expression, low: float, high: float) -> Expression:
        """A smooth function of an expression. The expression is required to lie between `low` and `high`.

        The result is exact to a billionth of the function's rise over that range. A range that is too wide for
        that to be enough fails the run.
        """
        if not -math.inf < low <= high < math.inf:
            raise ValueError(f"a curve's range must be finite and run from low to high, not {low} to {high}")
        if low == high:
            self.require(expression >= low)
            self.require(expression <= high)
            return float(function(low))
        scaled = ScaledFunction(function, float(low), float(high))
        return self._expression(self._recorder.add_curve(scaled, self._linear(expression)))

    def trial(self) -> "Trial":
        """A blank program on the same instance, which the method may solve before it writes its own."""
        return Trial(self._trials.begin(), self._trials, self._symbols)

    def __iadd__(self, _: object) -> NoReturn:
        raise TypeError("write program.require(row) for a row, and program.maximize or program.minimize for a stage")

    def require(self, comparison: object) -> None:
        """Add a row, such as `membership >= 0.3`. Write `a <= x <= b` as two."""
        sense = getattr(comparison, "sense", None)
        if isinstance(comparison, bool | np.bool_):
            self._recorder.add_row({}, 0 if comparison else 1, math.inf)
        elif sense is None:
            raise TypeError("require() takes a comparison, such as membership >= 0.3")
        else:
            terms, constant = self._linear(comparison)
            self._recorder.add_row(terms, -constant if sense >= 0 else -math.inf, -constant if sense <= 0 else math.inf)

    def minimize(self, expression: Expression, *, abs_tol: float = 0.0, rel_tol: float = 0.0) -> None:
        """Add a stage. Later ones hold its optimum, or give up at most the larger of the two tolerances."""
        self._stage(expression, 1, abs_tol, rel_tol)

    def maximize(self, expression: Expression, *, abs_tol: float = 0.0, rel_tol: float = 0.0) -> None:
        """As `minimize`."""
        self._stage(expression, -1, abs_tol, rel_tol)

    def sum(self, expressions: Iterable[Expression]) -> Expression:
        """As Python's `sum`, which on thousands of expressions is slow, since each step copies all that came before."""
        parts = list(expressions)
        while len(parts) > 2:
            parts = [sum(parts[start + 1 : start + 2], parts[start]) for start in range(0, len(parts), 2)]
        return sum(parts)

    def level_below(self, expressions: Sequence[Expression]) -> Expression:
        """A variable L that is at most each of these, and that is reported as the method's level."""
        level = self.variable("L")
        for expression in expressions:
            self.require(level <= expression)
        self.set_level(level)
        return level

    def mean_membership(self, weights: Sequence[float] | None = None) -> Expression:
        """The sum of the memberships, each times its share in `membership_weights`."""
        return self.sum(w * mu for w, mu in zip(self.membership_weights(weights), self.memberships(), strict=True))

    def set_level(self, expression: Expression) -> None:
        """Say which expression is the method's L."""
        self._recorder.set_level(self._linear(expression))

    def note(self, text: str) -> None:
        """Add a note to this run's result."""
        self._recorder.notes.append(str(text))

    def skip(self, reason: str) -> NoReturn:
        """End this run as `skipped`, for a method that does not apply to the instance."""
        self._recorder.skip(str(reason))

    def _stage(self, expression: Expression, sign: float, abs_tol: float, rel_tol: float) -> None:
        if getattr(expression, "sense", None) is not None:
            raise TypeError("a stage takes an expression, not a comparison")
        if not (0 <= abs_tol < math.inf and 0 <= rel_tol < math.inf):
            raise ValueError("a stage's tolerances must be 0 or more")
        self._recorder.add_stage(Aim(self._linear(expression), sign, abs_tol, rel_tol))

    def _expression(self, linear: Linear) -> Expression:
        return self._symbols.expression(self._recorder, linear)

    def _of_the_plan(self, ask: Callable[[Recorder], Linear]) -> Expression:
        return self._symbols.expression(self._recorder, ask(self._recorder), ask)

    def _linear(self, expression: Expression) -> Linear:
        return self._symbols.linear(self._recorder, expression)


class Trial(Program):
    """A program that can be solved. More may be written in it afterwards, and it may be solved again."""

    def solve(self, step: str | None = None) -> "Result":
        """Its Result, with ties broken and verified. With a `step`, that is kept under this name in the run's steps."""
        return self._trials.solve(self._recorder, None if step is None else str(step))
