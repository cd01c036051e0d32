"""The decomposing engine: column generation in outcome space (Dantzig and Wolfe).

The program sees a plan only through its few outcomes y = C x. So the *master problem* solves it over mixes of the
outcomes y_k of the plans in the pool, and never sees x:

    minimise  c v    subject to  the program's rows,    y = sum of m_k y_k,    sum of m_k = 1,    m >= 0

1. Solve the master. The duals w of its rows for y are weights on the objectives.
2. Ask the pool (pool.py) whether any plan has a lower w y than those that it holds. It answers from the bounds that
   it has proved, or else by one solve of the *big LP*, which is the instance's own rows with that cost (pricing.py).
3. If some plan has, that plan joins the pool: go to 1. If none has, the master's optimum is the true one, and its plan
   is the same mix of the pooled plans.

Where no mix suits the program yet, the master instead minimises how far the mix is from outcomes that would. A
program's own binaries are branched on.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.search.decomposition.pool import Pool
from fmolp.search.decomposition.pricing import Point
from fmolp.search.faces import Face, Found, Wanted
from fmolp.search.scaled_model import Frame, ScaledModel
from fmolp.search.scaled_program import ScaledProgram
from fmolp.solvers.budget import Budget
from fmolp.solvers.highs import Highs, solve_small
from fmolp.solvers.problem import Answer, Problem, binding, by_columns, proved
from fmolp.status import INFEASIBLE, OPTIMAL, UNBOUNDED, SolverFailure
from fmolp.tolerances import REPORTED_AS_ZERO, ROUNDING, SUM_ROUNDING, TIGHTEST_TOLERANCE

_MOST_ROUNDS = 1000
_MOST_NODES = 2000
_COST_FACTOR = 2.0**12


class _Mix(NamedTuple):
    values: Floats
    shares: Floats
    weights: Floats
    duals: Floats
    """Of the program's rows."""
    bounds: Callable[[], tuple[Floats, Floats]]
    """The program's bounds over all of the master's optima. Only the last round needs them."""


class DecomposedSearch:
    engine = "decompose"
    exact = True
    doubts: tuple[str, ...] = ()
    precision = Highs.precision

    def __init__(self, pool: Pool, scaled: ScaledModel, program: ScaledProgram, frame: Frame, budget: Budget) -> None:
        self.scaled, self.program, self.frame = scaled, program, frame
        self._pool, self._budget = pool, budget
        self._own_rows = program.problem.matrix.toarray()
        pool.seed()

    def solve(self, face: Face, cost: Floats, wanted: Wanted) -> Found:
        return self._branch(face, cost) if self.program.problem.integer.any() else self._generate(face, cost)

    def _branch(self, face: Face, cost: Floats) -> Found:
        """Branch and bound on the program's own integers, such as those of a membership that is not concave."""
        columns = np.flatnonzero(self.program.problem.integer)
        best, least, waiting = Found(INFEASIBLE), math.inf, [face]
        for _ in range(_MOST_NODES):
            if not waiting:
                return replace(best, optima=None, row_prices=None)
            node = waiting.pop()
            found = self._generate(node, cost, hold=False)
            if found.status == UNBOUNDED:
                raise SolverFailure("the relaxation of the program's integer variables is unbounded")
            if found.status != OPTIMAL or cost @ found.values >= least - ROUNDING:
                continue
            distances = abs(found.values[columns] - np.round(found.values[columns]))
            if distances.max() <= TIGHTEST_TOLERANCE:
                best, least = found, float(cost @ found.values)
                continue
            column = columns[distances.argmax()]
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[column], upper[column] = math.ceil(found.values[column]), math.floor(found.values[column])
            children = replace(node, lower=lower), replace(node, upper=upper)
            waiting += [child for child in children if child.lower[column] <= child.upper[column]]
        raise SolverFailure("the program has too many integer variables to branch on")

    def _generate(self, face: Face, cost: Floats, hold: bool = True) -> Found:
        for _ in range(_MOST_ROUNDS):
            self._budget.remaining()
            points = self._pool.on(face.fixings)
            if not points:
                return Found(INFEASIBLE)
            mix = self._master(face, cost, points)
            if mix == UNBOUNDED:
                return Found(UNBOUNDED)
            feasible = isinstance(mix, _Mix)
            if not feasible:
                # No mix of the pool suits the program yet. The duals of the nearest miss say where to look.
                mix = self._master(face, None, points)
            if not isinstance(mix, _Mix):
                return Found(INFEASIBLE)
            weights = mix.weights / self.frame.scale
            fixings = (
                self._pool.prove_or_improve(weights, face.fixings, self.frame.scale) if weights.any() else face.fixings
            )
            if fixings is not None:
                return self._found(face, mix, points, fixings, hold) if feasible else Found(INFEASIBLE)
        raise SolverFailure(f"column generation did not converge in {_MOST_ROUNDS} rounds")

    def _found(self, face: Face, mix: _Mix, points: list[Point], fixings: int, hold: bool) -> Found:
        parts = [(share, point) for share, point in zip(mix.shares, points, strict=True) if share > REPORTED_AS_ZERO]
        total = sum(share for share, point in parts if not point.is_ray)

        def plan() -> Floats:
            x = np.zeros(self.scaled.problem.width)
            for share, point in parts:
                point.add_to(x, share / total)
            return x

        # The weights carry rounding error, so a bound that the mix itself leaves must not be fixed.
        for _, point in parts:
            fixings &= ~point.off
        fixings |= face.fixings
        if hold and fixings != face.fixings:
            self._pool.note_constant(fixings, mix.weights / self.frame.scale)

        def row_prices() -> Floats:
            rows = self._pool.row_prices(mix.weights / self.frame.scale, face.fixings)
            return np.concatenate([rows, mix.weights, mix.duals])

        return Found(OPTIMAL, mix.values, plan, Face(*mix.bounds(), fixings), row_prices)

    def _master(self, face: Face, cost: Floats | None, points: list[Point]) -> _Mix | str:
        """The best mix, or a status. Without a cost: the mix that comes nearest to suiting the program."""
        count, own = len(self.frame.scale), self.program.problem
        rays = np.array([point.is_ray for point in points])
        outcomes = np.array([point.outcomes for point in points])
        last = np.flatnonzero(~rays)[-1]
        # Measured from the newest plan, neighbouring points give columns that are far from parallel.
        origin = self.frame.scaled(outcomes[last])
        offsets = (outcomes - np.outer(~rays, outcomes[last])) / self.frame.scale
        noise = SUM_ROUNDING * np.array([point.sizes for point in points]) / self.frame.scale
        offsets[rays[:, None] & (abs(offsets) <= 100 * noise)] = 0
        lengths = np.where(rays & offsets.any(axis=1), abs(offsets).max(axis=1), 1)
        offsets /= lengths[:, None]

        if cost is not None and own.width == count and np.isinf(face.lower).all() and np.isinf(face.upper).all():
            # A bare weighted sum needs no LP, and so no good frame: this is how the payoff table is found.
            sums = offsets @ cost
            if (sums[rays] < -ROUNDING).any():
                return UNBOUNDED
            best = np.where(rays, np.inf, sums).argmin()
            shares = (np.arange(len(points)) == best).astype(float)
            return _Mix(
                self.frame.scaled(outcomes[best]),
                shares,
                cost,
                np.zeros(len(self._own_rows)),
                lambda: (face.lower, face.upper),
            )

        misses = np.hstack([np.eye(count), -np.eye(count)])[:, : 2 * count * (cost is None)]
        height, extra = own.matrix.shape[0], len(points) + misses.shape[1]
        dense = np.zeros((height + count + 1, own.width + extra))
        dense[:height, : own.width] = self._own_rows
        dense[height:-1, :count] = np.eye(count)
        dense[height:-1, own.width :] = np.hstack([-offsets.T, misses])
        dense[-1, own.width : own.width + len(points)] = ~rays
        lower, upper = (
            np.concatenate([bounds[: own.width], np.full(extra, edge), bounds[own.width :], origin, [1]])
            for bounds, edge in ((face.lower, 0), (face.upper, np.inf))
        )
        problem = Problem(by_columns(dense), lower, upper, np.zeros(dense.shape[1], bool))
        prices = np.zeros(problem.width)
        if cost is None:
            prices[own.width + len(points) :] = _COST_FACTOR
        else:
            prices[: own.width] = _COST_FACTOR * cost
        answer = solve_small(problem, prices)
        if answer.x is None or answer.duals is None:
            return answer.status
        weights = answer.duals[height:-1] / _COST_FACTOR
        weights[abs(weights) < SUM_ROUNDING * abs(prices).max() / _COST_FACTOR] = 0
        shares = answer.x[own.width : own.width + len(points)] / lengths
        optima = partial(self._optima, face, problem, prices, answer)
        return _Mix(answer.x[: own.width], shares, weights, answer.duals[:height] / _COST_FACTOR, optima)

    def _optima(self, face: Face, master: Problem, prices: Floats, answer: Answer) -> tuple[Floats, Floats]:
        own = self.program.problem
        positions = np.r_[: own.width, master.width : master.width + own.matrix.shape[0]]
        at_lower, at_upper = proved(binding(master, prices, answer, (master.lower, master.upper), self.precision))
        return np.where(at_upper[positions], face.upper, face.lower), np.where(
            at_lower[positions], face.lower, face.upper
        )
