"""The linear program that a solver sees, its answer, and what the duals prove.

    minimise  cost x    subject to    lower <= (x, A x) <= upper

Bounds, activities and prices are held by *position*: the columns first, then the rows.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Mask, Matrix
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import BETTER_PLAN, rejected
from fmolp.status import Status
from fmolp.tolerances import AT_BOUND, IMPROVING_RAY, ROUNDING, SAME_VALUE, SUM_ROUNDING, WRONG_PRICE, ZERO_PRICE


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Matrix
    """In CSC form."""
    lower: Floats
    upper: Floats
    integer: Mask
    leeway: Floats | float = 0.0
    """How far each row may be missed for the reason that its bounds are a solver's figures, and not the user's."""

    @property
    def width(self) -> int:
        return len(self.integer)

    @cached_property
    def entry_columns(self) -> Indices:
        """The column of each entry of the matrix, as `matrix.indices` is its row."""
        return np.repeat(np.arange(self.width), np.diff(self.matrix.indptr))

    @cached_property
    def transposed(self) -> Matrix:
        return self.matrix.T

    @cached_property
    def magnitudes(self) -> Matrix:
        return abs(self.matrix)

    @cached_property
    def row_sizes(self) -> Floats:
        sizes = np.zeros(self.matrix.shape[0])
        np.maximum.at(sizes, self.matrix.indices, abs(self.matrix.data))
        return sizes

    def __str__(self) -> str:
        height, integers = self.matrix.shape[0], f" ({self.integer.sum():,} integer)" if self.integer.any() else ""
        return f"{self.width:,} columns{integers}, {height:,} rows and {self.matrix.nnz:,} entries"

    def activities(self, x: Floats) -> Floats:
        return np.concatenate([x, self.matrix @ x])

    def sizes(self, x: Floats) -> Floats:
        """The sum of the sizes of each position's terms, against which a miss is measured."""
        return np.concatenate([abs(x), self.magnitudes @ abs(x)])

    def prices(self, cost: Floats, duals: Floats) -> Floats:
        """What raising each activity by 1 would cost. A row's is weighed by its largest entry, to match a column's."""
        return np.concatenate([cost - self.transposed @ duals, duals * self.row_sizes])

    def relaxed(self) -> "Problem":
        return Problem(self.matrix, self.lower, self.upper, np.zeros(self.width, bool))


def by_columns(dense: Floats) -> Matrix:
    """As `sparse.csc_array`, which takes several times as long on the tiny matrices of outcome space."""
    columns, rows = np.nonzero(dense.T)
    starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    return sparse.csc_array((dense[rows, columns], rows.astype(np.int32), starts.astype(np.int32)), dense.shape)


def problem_of(matrix: Matrix, columns: tuple[Floats, Floats], rows: tuple[Floats, Floats], integer: Mask) -> Problem:
    lower, upper = np.concatenate([columns[0], rows[0]]), np.concatenate([columns[1], rows[1]])
    return Problem(sparse.csc_array(matrix), lower, upper, integer)


@dataclass(frozen=True, eq=False)
class Answer:
    status: Status
    x: Floats | None = None
    """The optimum, or at a limit the best feasible point so far."""
    duals: Floats | None = None
    prices: Floats | None = None
    """`Problem.prices` under these duals, where they are already at hand."""
    bound: float = -math.inf
    """From a MILP that stopped short: no point costs less."""
    rows: Floats | None = None
    """The rows' activities."""
    nodes: int = 0


@dataclass(frozen=True, eq=False)
class MipOptions:
    gap: float = 0.0
    constant: float = 0.0
    """The gap is a share of the cost plus this."""
    start: Floats | None = None
    enough: float = -math.inf
    """Any point this cheap will do."""
    careful: bool = False
    """Solve in another way than the usual one: with no presolve, and a tighter tolerance on whole numbers."""


class Loaded(Protocol):
    """An LP inside a solver, which may keep its basis from one solve to the next."""

    def solve(self, cost: Floats, lower: Floats, upper: Floats) -> Answer:
        """A stopped LP has neither a plan nor a bound, so at a limit this raises LimitReached."""


class Solver(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def precision(self) -> float:
        """The relative precision of the figures that it reports."""

    @property
    def side_by_side(self) -> bool:
        """Whether several of its solves may run at once."""

    def version(self) -> str: ...

    def load(self, problem: Problem, budget: Budget) -> Loaded: ...

    def solve_mip(self, problem: Problem, cost: Floats, budget: Budget, options: MipOptions) -> Answer: ...

    def mip_caveat(self) -> str:
        """What a result must say where this solver cannot be held to the gap that was asked for."""


def proved(held: tuple[Mask, Mask] | None) -> tuple[Mask, Mask]:
    """What `binding` has found, for an answer that must be optimal."""
    if held is None:
        raise rejected(BETTER_PLAN, "the solver called a plan optimal that its own duals show can be improved")
    return held


def binding(
    problem: Problem,
    cost: Floats,
    answer: Answer,
    bounds: tuple[Floats, Floats],
    precision: float,
    values: Floats | None = None,
) -> tuple[Mask, Mask] | None:
    """The positions that every optimum has at their lower bound, and at their upper. `values` are its activities.

    Fixing them holds the optimum exactly, with no row and no slack. The same prices prove that the answer is optimal
    at all: this gives None where a position with a real price is not at the bound which that price asks for.
    """
    assert answer.x is not None and answer.duals is not None
    (lower, upper), width = bounds, problem.width
    prices = problem.prices(cost, answer.duals) if answer.prices is None else answer.prices
    largest = max(cost.max(initial=0), -cost.min(initial=0), abs(prices[width:]).max(initial=0))
    least, real = ZERO_PRICE + SUM_ROUNDING * largest, lower < upper
    if precision > ROUNDING:
        sizes = abs(cost) + problem.magnitudes.T @ abs(answer.duals)
        real[:width] &= abs(prices[:width]) > 10 * precision * sizes
    # Nearly every priced position sits exactly on its bound, so only the rest are measured against their size.
    values = problem.activities(answer.x) if values is None else values
    at_lower, at_upper = real & (prices > least), real & (prices < -least)
    off = np.flatnonzero((at_lower & (values != lower)) | (at_upper & (values != upper)))
    gaps = abs(values[off] - np.where(at_lower[off], lower[off], upper[off]))
    if (gaps > AT_BOUND).any():
        off = off[gaps > AT_BOUND + max(SAME_VALUE, 10 * precision) * problem.sizes(answer.x)[off]]
        if (abs(prices[off]) > WRONG_PRICE * largest).any():
            return None
        at_lower[off] = at_upper[off] = False
    return at_lower, at_upper


def pack(at_lower: Mask, at_upper: Mask) -> int:
    """Two masks of positions as the bits of one number, so that faces intersect, nest and hash cheaply."""
    return int.from_bytes(np.packbits(np.concatenate([at_lower, at_upper]), bitorder="little").tobytes(), "little")


def fixed_bounds(problem: Problem, fixings: int) -> tuple[Floats, Floats]:
    """The problem's bounds with the positions in `fixings` fixed."""
    if not fixings:
        return problem.lower, problem.upper
    count = 2 * len(problem.lower)
    packed = np.frombuffer(fixings.to_bytes((count + 7) // 8, "little"), np.uint8)
    at_lower, at_upper = np.unpackbits(packed, count=count, bitorder="little").view(bool).reshape(2, -1)
    return np.where(at_upper, problem.upper, problem.lower), np.where(at_lower, problem.lower, problem.upper)


def improving_ray(
    solver: Solver, problem: Problem, cost: Floats, bounds: tuple[Floats, Floats], budget: Budget
) -> Floats | None:
    """A direction in which the cost falls without end, if there is one."""
    box = np.where(np.arange(len(problem.lower)) < problem.width, 1.0, np.inf)
    lower, upper = np.where(np.isfinite(bounds[0]), 0, -box), np.where(np.isfinite(bounds[1]), 0, box)
    answer = solver.load(problem.relaxed(), budget).solve(cost, lower, upper)
    return answer.x if answer.x is not None and cost @ answer.x < -IMPROVING_RAY else None
