"""The big model as solvers see it: the instance's crisp rows, scaled, and the outcomes that are measured on them.

    lower <= (x, A x) <= upper        outcomes = C x

A soft row  a x <= b  with the tolerance t is either held at b, or *relaxed* to  a x - t s <= b,  where the new column s
runs from 0 to 1. Rows and columns in odd units are then multiplied by powers of two, which rounds nothing.
"""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Matrix
from fmolp.model.crisp import CrispModel
from fmolp.model.families import large_families
from fmolp.solvers.integer.divisibility import has_no_whole_solution
from fmolp.solvers.problem import Problem, problem_of
from fmolp.solvers.scaling import model_scales, typical_sizes
from fmolp.tolerances import WHOLE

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
      stretch or the distance. A constraint's is in tolerances. A goal has two, under and then over;
    - any *quantity*, which is a variable or an expression that a method has named, without its constant.

    The first two kinds are the *criteria*, by which one plan dominates another.
    """

    crisp: CrispModel
    problem: Problem
    units: Floats
    """The size of one unit of each column, in the instance's own."""
    crisp_rows: Indices
    """The crisp model's row behind each row but the last ones, which bound the distances."""
    row_factors: Floats
    """What each row of the instance was multiplied by. It is negative for the lower side of a soft constraint."""
    outcomes: Matrix
    criteria: int
    side_owners: Indices
    """The criterion that is each side's stretch or distance."""
    side_bounds: Floats
    quantities: tuple[str, ...] = ()

    @cached_property
    def row_origin(self) -> Indices:
        return self.crisp.row_origin[self.crisp_rows]

    @property
    def sides(self) -> Indices:
        return self.criteria + np.arange(len(self.side_owners))

    @property
    def quantity_outcomes(self) -> Indices:
        return self.criteria + len(self.side_owners) + np.arange(len(self.quantities))

    def with_quantities(self, names: tuple[str, ...]) -> "ScaledModel":
        rows = sparse.vstack([self.crisp.quantity(name)[1].over(self.problem.width) for name in names])
        rows = rows @ sparse.diags_array(self.units)
        return replace(self, outcomes=sparse.vstack([self.outcomes, rows], format="csr"), quantities=names)

    @property
    def objectives(self) -> int:
        return len(self.crisp.objectives)

    @cached_property
    def near(self) -> list[int]:
        return [index for index, objective in enumerate(self.crisp.objectives) if objective.sense == "near"]

    @cached_property
    def _sides_by_owner(self) -> dict[int, list[int]]:
        sides: dict[int, list[int]] = {}
        for side, owner in enumerate(self.side_owners.tolist(), self.criteria):
            sides.setdefault(owner, []).append(side)
        return sides

    def sides_of(self, criterion: int) -> list[int]:
        return self._sides_by_owner.get(criterion, [])

    @cached_property
    def large_families(self) -> list[list[int]]:
        return list(large_families(objective.name for objective in self.crisp.objectives).values())

    @cached_property
    def with_extremes(self) -> Indices:
        """The outcomes that hold an `abs`, `max` or `min`. A solver may make these worse than they truly are."""
        return np.flatnonzero(np.diff(self.outcomes[:, self.crisp.instance.extremes.columns].indptr))

    def overstated(self, x: Floats, margins: Floats) -> str | None:
        """The name of an extreme by which an outcome is further than its margin from its true value."""
        errors = self._completed(x) - x
        for outcome in np.flatnonzero(abs(self.outcomes @ errors) > margins):
            return self.crisp.variables.names[int(abs(self.outcomes[[outcome]].toarray()[0] * errors).argmax())]
        return None

    def _completed(self, x: Floats) -> Floats:
        if not self.crisp.instance.extremes:
            return x
        count, x = len(self.crisp.variables), x.copy()
        x[:count] = (self.crisp.completed((x[:count].T * self.units[:count]).T).T / self.units[:count]).T
        return x

    def total_of(self, objective: int) -> int:
        """The outcome that is the sum of an objective's terms, times its sign."""
        return self._sides_by_owner.get(objective, [objective])[-1] if objective < self.objectives else objective

    def outcome_names(self) -> list[str]:
        objectives = [objective.name for objective in self.crisp.objectives]
        softs = self.crisp.instance.soft_names[: self.criteria - self.objectives]
        owners = [*objectives, *softs]
        sides = [f"{owners[owner]}_side{number}" for number, owner in enumerate(self.side_owners, 1)]
        criteria = [*(f"{name}_scaled" for name in objectives), *(f"{name}_stretched" for name in softs)]
        return [*criteria, *sides, *(f"{name}_scaled" for name in self.quantities)]

    def column_names(self) -> list[str]:
        instance = self.crisp.instance
        stretches = [f"{name}_stretch" for name in instance.soft_names[: self.criteria - self.objectives]]
        distances = [f"{self.crisp.objectives[index].name}_distance" for index in self.near]
        return [*self.crisp.variables.names, *stretches, *distances]

    def row_name(self, row: int) -> str:
        if row < len(self.row_origin):
            return self.crisp.instance.rows.names[int(self.row_origin[row])]
        goal, side = divmod(row - len(self.row_origin), 2)
        return f"{self.crisp.objectives[self.near[goal]].name}_{('under', 'over')[side]}"

    @cached_property
    def norms(self) -> Floats:
        """The size of each outcome's typical coefficient."""
        return typical_sizes(self.outcomes)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for models that have the same plans, with the same outcomes."""
        problem, digest = self.problem, hashlib.sha256()
        entries = [part for own in (problem.matrix, self.outcomes) for part in (own.indptr, own.indices, own.data)]
        for figures in (*entries, problem.lower, problem.upper, problem.integer, self.units, self.side_bounds):
            digest.update(figures.tobytes() + b"|")
        return digest.digest()

    def frame(self, shift: Floats | None = None, scale: Floats | None = None) -> Frame:
        """The frame with these figures for the objectives; without them, one that needs no payoff table."""
        count, stretches = self.objectives, self.criteria - self.objectives
        scales = np.concatenate([self.norms[:count] if scale is None else scale, np.ones(stretches)])
        shifts = np.concatenate([np.zeros(count) if shift is None else shift, np.zeros(stretches), self.side_bounds])
        return Frame(
            np.concatenate([shifts, np.zeros(len(self.quantities))]),
            np.concatenate([scales, scales[self.side_owners], self._quantity_scales(scales[:count])]),
        )

    def _quantity_scales(self, ranges: Floats) -> Floats:
        """A variable moves by something between one unit and the many that make up an objective's range."""
        if not self.quantities:
            return np.empty(0)
        rows, problem = self.quantity_outcomes, self.problem
        between = self.norms[rows] * max(1.0, np.exp(np.log(ranges / self.norms[: len(ranges)]).mean() / 2))
        by_bounds = self._magnitudes[rows] @ (problem.upper - problem.lower)[: problem.width]
        return np.where(by_bounds > 0, np.minimum(between, by_bounds), between)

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
        sizes, integer = self.row_magnitudes, self.crisp.variables.integer
        for row in np.flatnonzero((sizes @ ~integer == 0) & ((sizes >= _LARGE_TERM).sum(axis=1) > 1)):
            terms = sizes.data[sizes.indptr[row] : sizes.indptr[row + 1]]
            # Round figures, such as prices in thousands, have a larger unit.
            unit = 1 if (terms % 1).any() else math.gcd(*map(int, terms))
            if terms.max() >= _LARGE_TERM * unit:
                return True
        return False

    @cached_property
    def has_no_whole_solution(self) -> bool:
        return has_no_whole_solution(self.problem)

    def true_outcomes(self, x: Floats) -> Floats:
        """The outcomes, with no stretch, distance or extreme worse than it need be. `x` may have a column a plan."""
        outcomes: Floats = self.outcomes @ self._completed(x)
        outcomes[self.side_owners] = outcomes[self.objectives : self.criteria] = 0
        np.maximum.at(outcomes, self.side_owners, (outcomes[self.sides].T - self.side_bounds).T)
        return outcomes

    def least_by_bounds(self) -> Floats:
        """The least that each outcome can be within the bounds of the columns, whatever the rows say."""
        entries, problem = self.outcomes.tocoo(), self.problem
        ends = np.where(entries.data > 0, problem.lower[entries.col], problem.upper[entries.col])
        return np.bincount(entries.row, entries.data * ends, entries.shape[0]).astype(float)

    def columns_of(self, plan: Floats) -> Floats:
        """The inverse of `plan`. Stretches and distances are left at 0, since `true_outcomes` works them out."""
        return np.pad(plan, (0, len(self.units) - len(plan))) / self.units

    def plan(self, x: Floats) -> Floats:
        """The crisp model's variables in their own units."""
        return self.crisp.completed((x * self.units)[: len(self.crisp.variables)]) + 0.0


def scale_model(model: CrispModel, relaxed: bool) -> ScaledModel:
    """Each step takes a model and gives another. `units`, `crisp_rows` and `row_factors` map plans and prices back."""
    scaled = _as_stated(model)
    scaled = _with_stretches(scaled) if relaxed and model.instance.rows.soft else scaled
    scaled = _in_even_units(scaled)
    scaled = _with_distances(scaled) if scaled.near else scaled
    for entries in (scaled.problem.matrix, scaled.outcomes):
        entries.sort_indices()  # SciPy would do so later, in place, and under the feet of any other thread
    return scaled


def _as_stated(model: CrispModel) -> ScaledModel:
    """With soft rows held at their bounds, and each objective turned so that less is better."""
    variables, signs = model.variables, np.array([objective.sign for objective in model.objectives])
    least = np.where(variables.integer, np.ceil(variables.lower - WHOLE), variables.lower)
    most = np.where(variables.integer, np.floor(variables.upper + WHOLE), variables.upper)
    problem = problem_of(model.matrix, (least, most), (model.row_lower, model.row_upper), variables.integer)
    outcomes, ones = sparse.csr_array(sparse.diags_array(signs) @ model.costs), np.ones(len(model.row_origin))
    no_sides = np.empty(0, np.intp), np.empty(0)
    return ScaledModel(model, problem, np.ones(len(least)), np.arange(len(ones)), ones, outcomes, len(signs), *no_sides)


def _with_stretches(scaled: ScaledModel) -> ScaledModel:
    """Each side of a soft row becomes  a x - t s <= b,  after the hard rows."""
    model, problem, softs = scaled.crisp, scaled.problem, scaled.crisp.instance.rows.soft
    matrix, lower, upper, origin, count = model.matrix, model.row_lower, model.row_upper, model.row_origin, len(softs)
    soft_of = np.full(len(model.instance.rows), -1)
    soft_of[[soft.row for soft in softs]] = np.arange(count)
    is_soft = (soft_of[origin] >= 0) & ~model.row_is_own
    below, above = np.flatnonzero(is_soft & np.isfinite(lower)), np.flatnonzero(is_soft & np.isfinite(upper))
    rows, hard = np.r_[below, above], np.flatnonzero(~is_soft)
    owners = soft_of[origin[rows]]
    tolerances = np.array([soft.tolerances for soft in softs])[owners, np.repeat([0, 1], [len(below), len(above)])]
    sides, limits = sparse.vstack([-matrix[below], matrix[above]], format="csr"), np.r_[-lower[below], upper[above]]
    stretches = sparse.csr_array((-tolerances, (np.arange(len(rows)), owners)), shape=(len(rows), count))
    stretches.eliminate_zeros()
    giving = np.flatnonzero(tolerances)  # a side without a tolerance is a hard row, and no outcome
    activities = sparse.diags_array(1 / tolerances[giving]) @ sides[giving]
    outcomes = [[scaled.outcomes, None], [None, sparse.eye_array(count)], [activities, None]]
    relaxed = problem_of(
        sparse.block_array([[matrix[hard], None], [sides, stretches]]),
        (np.r_[problem.lower[: problem.width], np.zeros(count)], np.r_[problem.upper[: problem.width], np.ones(count)]),
        (np.r_[lower[hard], np.full(len(rows), -np.inf)], np.r_[upper[hard], limits]),
        np.r_[problem.integer, np.zeros(count, bool)],
    )
    return replace(
        scaled,
        problem=relaxed,
        units=np.ones(relaxed.width),
        crisp_rows=np.r_[hard, rows],
        row_factors=np.repeat([1.0, -1.0, 1.0], [len(hard), len(below), len(above)]),
        outcomes=sparse.block_array(outcomes, format="csr"),
        criteria=scaled.objectives + count,
        side_owners=scaled.objectives + owners[giving],
        side_bounds=limits[giving] / tolerances[giving],
    )


def _in_even_units(scaled: ScaledModel) -> ScaledModel:
    problem, costs = scaled.problem, scaled.outcomes[: scaled.objectives]
    factors, units = model_scales(problem.matrix, costs, problem.lower, problem.upper, problem.integer)
    if (factors == 1).all() and (units == 1).all():
        return scaled
    matrix = sparse.csc_array(sparse.diags_array(factors) @ problem.matrix @ sparse.diags_array(units))
    lower, upper = (ends * np.r_[1 / units, factors] for ends in (problem.lower, problem.upper))
    problem, outcomes = Problem(matrix, lower, upper, problem.integer), scaled.outcomes @ sparse.diags_array(units)
    return replace(scaled, problem=problem, units=units, row_factors=scaled.row_factors * factors, outcomes=outcomes)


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
    in_rows = -sparse.eye_array(count, format="csr")[np.repeat(np.arange(count), 2)]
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
