"""What every engine shares: minimising over a face of the joined model, and holding the optimum for the next stage.

A *face* is the part of the joined model that earlier stages have left. An optimum is held in the first of these ways
that applies:

1. On an LP with duals, every column and row whose price is not zero is fixed at its bound. That is exact.
2. On a MILP whose optimal assignments are all known, the face is those assignments, each held as in 1.
3. Otherwise the stage's cost is bounded by its optimum, with the least slack that the solver accepts.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.progress import log_solve
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.status import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, LimitReached, SolverFailure, Status, finished
from fmolp.tolerances import OPTIMUM_GIVEN_UP, ROUNDING, SAME_VALUE, SLACKS


class Branch(NamedTuple):
    """One assignment of a MILP, as bounds on the joined model that fix its integers."""

    lower: Floats
    upper: Floats


class Wanted(NamedTuple):
    """What a caller needs of a solve. Only a MILP can save work by it."""

    purpose: str = "a test of the model"
    """For the log."""
    optima: bool = False
    """The set of all optimal plans, since later solves will keep to it."""
    enough: float = -math.inf
    """Any plan that costs this little will do as well as the optimum."""
    constant: float | None = None
    """Added to the cost, this gives the figure of which a MILP gap is a share."""


@dataclass(frozen=True, eq=False)
class Face:
    """A part of the joined model. It is a value, so a run leaves nothing behind in the next."""

    lower: Floats
    """Of the program's columns and rows, as is `upper`."""
    upper: Floats
    fixings: int = 0
    """The big model's columns and rows that are fixed at a bound; see `problem.pack`."""
    limits: tuple[Limit, ...] = ()
    witness: Floats | None = None
    """Values of the program's columns that are known to lie on this face."""
    branches: tuple[Branch, ...] | None = None
    """The only assignments that lie on it, where those are known."""
    by_limits: "Face | None" = None
    """The same face without the use of duals, for when a solver's rounded ones have fixed too much."""

    @classmethod
    def of(cls, program: ScaledProgram) -> "Face":
        limits = tuple(Limit(column, 1, value) for column, value in program.held.items())
        return cls(program.problem.lower, program.problem.upper, limits=limits)

    @classmethod
    def whole(cls, program: ScaledProgram) -> "Face":
        """The whole big model: the method's rows do not count."""
        is_row = np.arange(len(program.problem.lower)) >= program.problem.width
        return cls(np.where(is_row, -np.inf, program.problem.lower), np.where(is_row, np.inf, program.problem.upper))

    def limited(self, *limits: Limit) -> "Face":
        return replace(self, limits=self.limits + limits, by_limits=self.by_limits and self.by_limits.limited(*limits))

    def loosened(self, slack: float) -> "Face":
        """The same face with its limits made into bounds."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for position, sign, value in self.limits:
            bound = sign * (value + slack * max(1.0, abs(value)))
            if sign > 0:
                upper[position] = max(lower[position], min(upper[position], bound))
            else:
                lower[position] = min(upper[position], max(lower[position], bound))
        return replace(self, lower=lower, upper=upper, limits=())


@dataclass(frozen=True, eq=False)
class Found:
    status: Status
    values: Floats = field(default_factory=lambda: np.empty(0))
    """The program's columns; empty where there is no plan."""
    make_plan: Callable[[], Floats] = lambda: np.empty(0)
    optima: Face | None = None
    """The set of all optimal plans, where it is known exactly."""
    row_prices: Callable[[], Floats] | None = None
    """On an LP with duals: the rate at which the cost changes with the bound of each of the big model's rows, with
    an amount added to each scaled outcome, and with the bound of each of the program's rows."""
    bound: float | None = None
    """From a MILP that may have stopped short: no plan costs less."""

    @cached_property
    def x(self) -> Floats:
        return self.make_plan()

    def proved(self) -> "Found":
        """For a problem that is known to be feasible and bounded. Raises unless this is its optimum."""
        if finished(self).status != OPTIMAL:
            raise SolverFailure(f"the solver called a feasible and bounded model {self.status}")
        return self


class Search(Protocol):
    """A program joined to the big model."""

    engine: str
    scaled: ScaledModel
    program: ScaledProgram
    frame: Frame
    precision: float
    exact: bool
    """False where a MILP gap lets solves stop short."""
    doubts: tuple[str, ...]
    """A note for each reason why its optima so far may be wrong."""

    def solve(self, face: Face, cost: Floats, wanted: Wanted) -> Found:
        """Minimise a cost on the program's columns, over a face without limits."""


def minimize(search: Search, face: Face, cost: Floats, wanted: Wanted = Wanted()) -> Found:  # noqa: B008
    """As `search_face`, for a caller that has no use for a stopped search: at a limit it raises LimitReached."""
    return finished(search_face(search, face, cost, wanted))


def search_face(search: Search, face: Face, cost: Floats, wanted: Wanted) -> Found:
    """Minimises a cost over a face, and returns how that ended, with the best plan and the bound."""
    start = time.perf_counter()
    try:
        found = _with_least_slack(search, face, cost, wanted)
    except LimitReached:
        found = Found(LIMIT)
    log_solve(f"{wanted.purpose}, engine {search.engine}", search.scaled.problem, start, found.status)
    return found


def _with_least_slack(search: Search, face: Face, cost: Floats, wanted: Wanted) -> Found:
    """Tries the face's limits with growing slacks, until the solver finds a plan as good as the known one.

    Where fixing by duals has held too little of an earlier optimum, that optimum is added as a limit. Where it has held
    too much, so that no plan is left, the limits are used in its place.
    """
    known = None if face.witness is None else float(cost @ face.witness)
    # Where no plan is known to meet the limits, more slack could make an empty face look feasible.
    most = 0.0 if not face.limits else math.inf if known is not None else max(SAME_VALUE, 100 * search.precision)
    found, failure, slacks = Found(INFEASIBLE), None, [slack for slack in SLACKS if slack <= most]
    for slack in slacks:
        try:
            found, failure = search.solve(face.loosened(slack), cost, wanted), None
            may_be_empty = found.status == INFEASIBLE and known is None and slack == 0 < most
            if may_be_empty and search.solve(face.loosened(slacks[-1]), cost, wanted).status == INFEASIBLE:
                break
        except SolverFailure as error:
            failure = error
            continue
        if found.status in (LIMIT, UNBOUNDED):
            return found
        if found.status == OPTIMAL and face.by_limits is not None and _gives_up(search, face.by_limits, found):
            # A dual below the tolerance has left a variable unfixed, and an earlier optimum has become worse.
            limits = face.limits + face.by_limits.limits
            return _with_least_slack(search, replace(face, limits=limits, by_limits=None), cost, wanted)
        if found.status == OPTIMAL:
            worse = known is not None and cost @ found.values > known + SLACKS[-1] * max(1.0, abs(known))
            if not (worse and search.exact and face.limits):
                return found
    if face.by_limits is not None and (known is not None or failure or search.precision > ROUNDING):
        return _with_least_slack(search, replace(face.by_limits, witness=face.witness), cost, wanted)
    if failure is not None:
        raise failure
    if known is not None:
        raise SolverFailure("the solver lost the optimum of an earlier stage")
    return found


def _gives_up(search: Search, face: Face, found: Found) -> bool:
    """Whether a plan is past one of a face's limits by more than the solver's precision explains."""
    activities, share = search.program.problem.activities(found.values), OPTIMUM_GIVEN_UP + 100 * search.precision
    return any(sign * activities[at] - value > share * max(1.0, abs(value)) for at, sign, value in face.limits)


def hold(face: Face, found: Found, limits: Sequence[Limit], allowance: float = 0.0) -> Face:
    """The part of a face that is optimal, or within an allowance of it. `limits` state the optimum as bounds."""
    limits = [limit._replace(value=limit.value + allowance) for limit in limits]
    if found.optima is not None and not allowance:
        return replace(found.optima, witness=found.values, by_limits=(face.by_limits or face).limited(*limits))
    return replace(face.limited(*limits), witness=found.values)
