"""What both engines share: minimising over a face of the joined model, and holding the optimum for the next stage."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import Limit, ScaledProgram
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure, Status

# Without duals, an optimum is held by a bound with the least of these relative slacks that works.
_SLACKS = (0.0, 1e-12, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5)
_EXACT_DUALS = 1e-12
# A weight below this share of the largest proves too little about its criterion.
_TELLING_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class Face:
    """A part of the joined model. It is a value, so a run leaves nothing behind in the next."""

    lower: Floats
    """Of the small program's slots, as is `upper`."""
    upper: Floats
    fixings: int = 0
    """The big model's slots that are fixed at a bound; see `lp.pack`."""
    limits: tuple[Limit, ...] = ()
    witness: Floats | None = None
    """Values of the small program's columns that are known to lie on this face."""
    settled: frozenset[int] | None = frozenset()
    """The criteria with a real weight in some sum that every plan here minimises; None after any negative weight."""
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

    def after(self, weights: Floats, criteria: int) -> frozenset[int] | None:
        """`settled`, once these weights on the outcomes have been minimised too."""
        if self.settled is None or (weights < 0).any() or weights[criteria:].any():
            return None
        return self.settled | set(np.flatnonzero(weights > _TELLING_WEIGHT * weights.max()).tolist())


@dataclass(frozen=True, eq=False)
class Found:
    status: Status
    values: Floats = field(default_factory=lambda: np.empty(0))
    """The small program's columns; empty where there is no plan."""
    make_plan: Callable[[], Floats] = lambda: np.empty(0)
    optima: Face | None = None
    """The set of all optimal plans, where duals give it."""

    @cached_property
    def x(self) -> Floats:
        return self.make_plan()


class Search(Protocol):
    """A small program joined to the big model."""

    engine: str
    scaled: ScaledModel
    program: ScaledProgram
    frame: Frame
    precision: float
    exact: bool
    """False where a MILP gap lets solves stop short."""

    def solve(self, face: Face, cost: Floats) -> Found:
        """Minimise a cost on the small program's columns, over a face without limits."""


class HandOver(Exception):
    """This engine cannot go on with this program; the direct one can."""


class Unfinished(LimitReached):
    """The time ran out, with a feasible plan in hand."""

    def __init__(self, found: Found) -> None:
        self.found = found


def minimize(search: Search, face: Face, cost: Floats) -> Found:
    """The one policy on slack. Ends optimal, infeasible or unbounded; raises at a limit or a failure."""
    known = None if face.witness is None else float(cost @ face.witness)
    # Where no plan is known to meet the limits, slack beyond the solver's rounding would make one up.
    most = 0.0 if not face.limits else math.inf if known is not None else max(1e-9, 100 * search.precision)
    for slack in (slack for slack in _SLACKS if slack <= most):
        found = search.solve(face.loosened(slack), cost)
        if found.status == "limit":
            raise Unfinished(found) if len(found.values) else LimitReached
        if found.status == "unbounded":
            return found
        if found.status == "optimal":
            worse = known is not None and cost @ found.values > known + 1e-5 * max(1.0, abs(known))
            if not (worse and search.exact and face.limits):
                return found
    if face.by_limits is not None and search.precision > _EXACT_DUALS:
        return minimize(search, replace(face.by_limits, witness=face.witness), cost)
    if known is not None:
        raise SolverFailure("the solver lost the optimum of an earlier stage")
    return found


def hold(face: Face, found: Found, limit: Limit, allowance: float = 0.0) -> Face:
    """The part of a face that is optimal, or within an allowance of it. `limit` states the optimum as a bound."""
    limit = limit._replace(value=limit.value + allowance)
    if found.optima is not None and not allowance:
        return replace(found.optima, witness=found.values, by_limits=(face.by_limits or face).limited(limit))
    return replace(face.limited(limit), witness=found.values)
