"""The big model as solvers see it: the instance's crisp rows, scaled, and the outcomes that are measured on them.

    lower <= (x, A x) <= upper        outcomes = C x

A soft row  a x <= b  with the tolerance t is either held at b, or *relaxed* to  a x - t s <= b,  where the new column s
runs from 0 to 1. Rows and columns in odd units are then multiplied by powers of two, which rounds nothing.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Matrix
from fmolp.model.crisp import CrispModel
from fmolp.solvers.problem import Problem, problem_of
from fmolp.solvers.scaling import model_scales, typical_sizes

_LARGE_TERM = 1e5


@dataclass(frozen=True)
class Frame:
    """Solvers see each outcome u as y = (u - shift) / scale, which is about 0..1 where it matters."""

    shift: Floats
    scale: Floats

    def scaled(self, outcomes: Floats) -> Floats:
        return (outcomes - self.shift) / self.scale


@dataclass(frozen=True, eq=False)
class ScaledModel:
    """*Outcomes* are all that a method may see of a plan. Each is linear in the columns:

    - every objective, as one to minimise and without its constant; for a `near` one that is its *distance* from the
      goal, a column of its own;
    - every soft constraint's *stretch*, a column in 0..1 that is the share of its tolerance in use;
    - every *side* of a soft constraint or of a `near` goal: an activity that is past `side_bounds` by at most the
      stretch or the distance. A constraint's is in tolerances. A goal has two, under and then over.

    The first two kinds are the *criteria*, by which one plan dominates another.
    """

    crisp: CrispModel
    problem: Problem
    units: Floats
    """The size of one unit of each column, in the instance's own."""
    row_origin: Indices
    """The instance's row behind each row but the last ones, which bound the distances."""
    row_factors: Floats
    """What each row of the instance was multiplied by. It is negative for the lower side of a soft constraint."""
    outcomes: Matrix
    criteria: int
    side_owners: Indices
    """The criterion that is each side's stretch or distance."""
    side_bounds: Floats

    @property
    def objectives(self) -> int:
        return len(self.crisp.objectives)

    @property
    def near(self) -> list[int]:
        return [index for index, objective in enumerate(self.crisp.objectives) if objective.sense == "near"]

    def sides_of(self, criterion: int) -> list[int]:
        return [self.criteria + int(side) for side in np.flatnonzero(self.side_owners == criterion)]

    def total_of(self, objective: int) -> int:
        """The outcome that is the sum of an objective's terms, times its sign."""
        return self.sides_of(objective)[1] if objective in self.near else objective

    def outcome_names(self) -> list[str]:
        objectives = [objective.name for objective in self.crisp.objectives]
        softs = self.crisp.instance.soft_names[: self.criteria - self.objectives]
        owners = [*objectives, *softs]
        sides = [f"{owners[owner]}_side{number}" for number, owner in enumerate(self.side_owners, 1)]
        return [*(f"{name}_scaled" for name in objectives), *(f"{name}_stretched" for name in softs), *sides]

    def column_names(self) -> list[str]:
        instance = self.crisp.instance
        stretches = [f"{name}_stretch" for name in instance.soft_names[: self.criteria - self.objectives]]
        distances = [f"{self.crisp.objectives[index].name}_distance" for index in self.near]
        return [*instance.variables.names, *stretches, *distances]

    def row_name(self, row: int) -> str:
        if row < len(self.row_origin):
            return self.crisp.instance.rows.names[int(self.row_origin[row])]
        goal, side = divmod(row - len(self.row_origin), 2)
        return f"{self.crisp.objectives[self.near[goal]].name}_{('under', 'over')[side]}"

    @cached_property
    def norms(self) -> Floats:
        """The size of each outcome's typical coefficient."""
        return typical_sizes(self.outcomes)

    def same_as(self, other: "ScaledModel") -> bool:
        """Whether the two have the same plans, with the same outcomes."""

        def figures(model: ScaledModel) -> list[Any]:
            problem, matrices = model.problem, (model.problem.matrix, model.outcomes)
            entries = [part for matrix in matrices for part in (matrix.indptr, matrix.indices, matrix.data)]
            return [*entries, problem.lower, problem.upper, problem.integer, model.units, model.side_bounds]

        return all(map(np.array_equal, figures(self), figures(other)))

    def frame(self, shift: Floats | None = None, scale: Floats | None = None) -> Frame:
        """The frame with these figures for the objectives; without them, one that needs no payoff table."""
        count, stretches = self.objectives, self.criteria - self.objectives
        scales = np.concatenate([self.norms[:count] if scale is None else scale, np.ones(stretches)])
        return Frame(
            np.concatenate([np.zeros(count) if shift is None else shift, np.zeros(stretches), self.side_bounds]),
            np.concatenate([scales, scales[self.side_owners]]),
        )

    def sizes(self, x: Floats) -> Floats:
        """The sum of the sizes of each outcome's terms, which bounds its rounding error."""
        sizes: Floats = self._magnitudes @ abs(x)
        for index in self.near:
            sizes[index] += sizes[self.total_of(index)]
        return sizes

    @cached_property
    def _magnitudes(self) -> Matrix:
        return abs(self.outcomes)

    @cached_property
    def row_magnitudes(self) -> Matrix:
        return abs(self.crisp.matrix)

    @cached_property
    def row_units(self) -> Floats:
        """The size against which a crisp row is checked where its terms are all near 0: 1, unless no entry is."""
        entries = self.row_magnitudes.tocoo()
        sizes = np.where(
            self.problem.integer[entries.col], np.nan, entries.data * np.minimum(1, self.units[entries.col])
        )
        least, greatest = np.full(entries.shape[0], np.nan), np.full(entries.shape[0], np.nan)
        np.fmin.at(least, entries.row, sizes)
        np.fmax.at(greatest, entries.row, sizes)
        return np.asarray(np.nan_to_num(np.clip(1, least, greatest), nan=1))

    @cached_property
    def has_large_whole_rows(self) -> bool:
        """Whether a row of integer variables alone has terms so large that a unit is within a solver's tolerance."""
        sizes, integer = self.row_magnitudes, self.crisp.instance.variables.integer
        for row in np.flatnonzero((sizes @ ~integer == 0) & ((sizes >= _LARGE_TERM).sum(axis=1) > 1)):
            terms = sizes.data[sizes.indptr[row] : sizes.indptr[row + 1]]
            # Round figures, such as prices in thousands, have a larger unit.
            unit = 1 if (terms % 1).any() else math.gcd(*map(int, terms))
            if terms.max() >= _LARGE_TERM * unit:
                return True
        return False

    def true_outcomes(self, x: Floats) -> Floats:
        """The outcomes, with each stretch and distance no larger than the plan needs."""
        outcomes: Floats = self.outcomes @ x
        outcomes[self.side_owners] = outcomes[self.objectives : self.criteria] = 0
        np.maximum.at(outcomes, self.side_owners, outcomes[self.criteria :] - self.side_bounds)
        return outcomes

    def least_by_bounds(self) -> Floats:
        """The least that each outcome can be within the bounds of the columns, whatever the rows say."""
        entries, problem = self.outcomes.tocoo(), self.problem
        ends = np.where(entries.data > 0, problem.lower[entries.col], problem.upper[entries.col])
        return np.bincount(entries.row, entries.data * ends, entries.shape[0]).astype(float)

    def plan(self, x: Floats) -> Floats:
        """The instance's variables in their own units."""
        return (x * self.units)[: len(self.crisp.instance.variables)] + 0.0


def scale_model(model: CrispModel, relaxed: bool) -> ScaledModel:
    variables = model.instance.variables
    softs = model.instance.rows.soft if relaxed else ()
    count = len(softs)
    signs = np.array([objective.sign for objective in model.objectives])
    matrix, lower, upper, origin = model.matrix, model.row_lower, model.row_upper, model.row_origin
    outcomes = sparse.diags_array(signs) @ model.costs
    owners, bounds = np.empty(0, np.intp), np.empty(0)
    directions = np.ones(len(origin))
    if softs:
        soft_of = np.full(len(model.instance.rows), -1)
        soft_of[[soft.row for soft in softs]] = np.arange(count)
        is_soft = soft_of[origin] >= 0
        below, above = np.flatnonzero(is_soft & np.isfinite(lower)), np.flatnonzero(is_soft & np.isfinite(upper))
        rows, hard = np.concatenate([below, above]), np.flatnonzero(~is_soft)
        owners = soft_of[origin[rows]]
        tolerances = np.array([soft.tolerances for soft in softs])[owners, np.repeat([0, 1], [len(below), len(above)])]
        sides = sparse.vstack([-matrix[below], matrix[above]])
        limits = np.concatenate([-lower[below], upper[above]])
        stretches = sparse.csr_array((-tolerances, (np.arange(len(rows)), owners)), shape=(len(rows), count))
        stretches.eliminate_zeros()
        giving = np.flatnonzero(tolerances)  # a side without a tolerance is a hard row, and no outcome
        activities = sparse.diags_array(1 / tolerances[giving]) @ sparse.csr_array(sides)[giving]
        outcomes = sparse.block_array([[outcomes, None], [None, sparse.eye_array(count)], [activities, None]])
        matrix = sparse.block_array([[matrix[hard], None], [sides, stretches]])
        lower = np.concatenate([lower[hard], np.full(len(rows), -np.inf)])
        upper = np.concatenate([upper[hard], limits])
        directions = np.repeat([1.0, -1.0, 1.0], [len(hard), len(below), len(above)])
        origin = origin[np.concatenate([hard, rows])]
        owners, bounds = owners[giving], limits[giving] / tolerances[giving]

    integer = np.concatenate([variables.integer, np.zeros(count, bool)])
    least = np.where(variables.integer, np.ceil(variables.lower - 1e-9), variables.lower)
    most = np.where(variables.integer, np.floor(variables.upper + 1e-9), variables.upper)
    columns = np.concatenate([least, np.zeros(count)]), np.concatenate([most, np.ones(count)])
    problem = problem_of(matrix, columns, (lower, upper), integer)
    factors, units = model_scales(
        problem.matrix, sparse.csr_array(outcomes)[: len(signs)], problem.lower, problem.upper, integer
    )
    if (factors != 1).any() or (units != 1).any():
        entries = sparse.diags_array(factors) @ problem.matrix @ sparse.diags_array(units)
        problem = problem_of(
            entries, (columns[0] / units, columns[1] / units), (lower * factors, upper * factors), integer
        )
        outcomes = outcomes @ sparse.diags_array(units)
    outcomes = sparse.csr_array(outcomes)
    scaled = ScaledModel(
        model,
        problem,
        units,
        origin,
        directions * factors,
        outcomes,
        len(signs) + count,
        owners + len(signs),
        bounds,
    )
    scaled = _with_distances(scaled) if scaled.near else scaled
    for entries in (scaled.problem.matrix, scaled.outcomes):
        entries.sort_indices()  # SciPy would do so later, in place, and under the feet of any other thread
    return scaled


def _with_distances(scaled: ScaledModel) -> ScaledModel:
    """For each `near` objective c x with the goal first..last, a column d >= 0, first - c x and c x - last."""
    near, problem, objectives = np.array(scaled.near), scaled.problem, scaled.crisp.objectives
    count, width, owners = len(near), problem.width, np.repeat(near, 2)
    directions = np.tile([-1.0, 1.0], count)
    sides = sparse.diags_array(directions) @ scaled.outcomes[owners]
    bounds = directions * np.ravel([np.subtract(objectives[index].peak, objectives[index].constant) for index in near])

    # A distance is counted in its objective's typical coefficients, so that its rows have entries near 1.
    units = scaled.norms[near]
    row_units = np.repeat(units, 2)
    in_rows = sparse.csr_array(-np.repeat(np.eye(count), 2, axis=0))
    matrix = sparse.block_array([[problem.matrix, None], [sparse.diags_array(1 / row_units) @ sides, in_rows]])
    columns = np.r_[problem.lower[:width], np.zeros(count)], np.r_[problem.upper[:width], np.full(count, np.inf)]
    rows = np.r_[problem.lower[width:], np.full(2 * count, -np.inf)], np.r_[problem.upper[width:], bounds / row_units]

    height = scaled.outcomes.shape[0]
    others = sparse.diags_array(np.isin(np.arange(height), near, invert=True).astype(float)) @ scaled.outcomes
    distances = sparse.csr_array((units, (near, np.arange(count))), shape=(height, count))
    outcomes = sparse.block_array([[others, distances], [sides, None]], format="csr")
    outcomes.eliminate_zeros()
    return replace(
        scaled,
        problem=problem_of(matrix, columns, rows, np.r_[problem.integer, np.zeros(count, bool)]),
        units=np.r_[scaled.units, units],
        outcomes=outcomes,
        side_owners=np.r_[scaled.side_owners, owners],
        side_bounds=np.r_[scaled.side_bounds, bounds],
    )
