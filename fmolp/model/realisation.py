"""A model's objectives and rows at a held plan, as functions of its drawn data.

With the plan held, each is linear in some *shares*: numbers drawn between 0 and 1, one for each fuzzy number. The
exceptions are products of drawn numbers, and `abs`, `max` and `min`. Each of those is a further column, which a step
works out from the columns before it. So a batch of draws takes a few products of matrices.

A share is a hash of its number's key, the seed and the draw's number. It is the same for every plan and in any batch.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, Matrix
from fmolp.model.fingerprints import Hashes, combined, of_texts, shares_of
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.sums import Sums

FIGURES_AT_ONCE = 1_000_000


class Draws:
    def __init__(self) -> None:
        self.width = 0
        self._shares: list[tuple[Indices, Hashes]] = [(np.empty(0, np.intp), np.empty(0, np.uint64))]
        self._steps: list[tuple[Indices, list[Sums], Callable[..., Floats]]] = []

    def _columns(self, count: int) -> Sums:
        self.width += count
        return Sums(sparse.eye_array(count, self.width, k=self.width - count, format="csr"), np.zeros(count))

    def numbers(self, keys: Hashes, start: Floats, end: Floats) -> Sums:
        """Each lies between its two ends. Those with one key are drawn together."""
        shares = self._columns(len(keys))
        self._shares.append((shares.matrix.indices, keys))
        return shares * (end - start) + start

    def product(self, left: Sums, right: Sums) -> Sums:
        """Line by line."""
        both = np.flatnonzero(left.varies & right.varies)
        plain = Sums((left * right.constants).matrix, np.zeros(len(left))) + right * left.constants
        if not len(both):
            return plain
        factors = [own[both] - own.constants[both] for own in (left, right)]
        return plain + self._step(len(both), factors, np.multiply).summed(both, len(left))

    def extreme(self, arguments: Sums, owners: Indices, signs: Floats) -> Sums:
        """For each of some owners, the greatest of its arguments; the least, where its sign is -1."""

        def greatest(values: Floats) -> Floats:
            found = np.full((len(signs), values.shape[1]), -np.inf)
            np.maximum.at(found, owners, values)
            return found

        return self._step(len(signs), [arguments * signs[owners]], greatest) * signs

    def _step(self, count: int, inputs: list[Sums], work: Callable[..., Floats]) -> Sums:
        columns = self._columns(count)
        self._steps.append((columns.matrix.indices, inputs, work))
        return columns

    def batches(self, outputs: Sums, seed: int, count: int) -> Iterator[Floats]:
        """The outputs at each of so many draws, some columns of draws at a time."""
        columns, keys = map(np.concatenate, zip(*self._shares, strict=True))
        every = [outputs, *(own for _, inputs, _ in self._steps for own in inputs)]
        used = np.isin(columns, np.concatenate([own.matrix.indices[own.matrix.data != 0] for own in every]))
        distinct, places = np.unique(keys[used], return_inverse=True)
        columns = np.concatenate([columns[used], *(own for own, _, _ in self._steps)])
        height = len(distinct) + len(columns) - len(places)
        places = np.r_[places, len(distinct) : height]
        merging = sparse.csr_array((np.ones(len(columns)), (columns, places)), (self.width, height))

        def of_the_merged(sums: Sums) -> Callable[[Floats], Floats]:
            matrix = sums.over(self.width) @ merging
            return lambda values: matrix @ values + sums.constants[:, None]

        steps = [(len(own), list(map(of_the_merged, inputs)), work) for own, inputs, work in self._steps]
        output, keys = of_the_merged(outputs), combined(distinct, of_texts([str(seed)]))
        size = max(1, FIGURES_AT_ONCE // max(height, *map(len, every), 1))
        for start in range(0, count, size):
            numbers = combined(np.arange(start, min(start + size, count), dtype=np.uint64))
            values, filled = np.zeros((height, len(numbers))), len(keys)
            values[:filled] = shares_of(combined(keys[:, None] + numbers))
            for length, inputs, work in steps:
                values[filled : filled + length] = work(*(own(values) for own in inputs))
                filled += length
            yield output(values)


class HeldPlan:
    """An instance's arrays at a plan. Their fuzzy numbers are drawn apart, unless they are traced to one source."""

    def __init__(self, instance: Instance, plan: Floats, draws: Draws) -> None:
        self.instance, self.plan, self.draws = instance, plan, draws
        extremes, rows = instance.extremes, instance.rows
        self._variables = stated = Sums.of(np.where(extremes.signs(len(plan)), 0.0, plan))
        bounds = np.where(np.isinf(rows.upper), rows.lower, rows.upper)[extremes.rows]
        owners, signs = np.searchsorted(extremes.columns, extremes.owners), extremes.signs(len(plan))[extremes.columns]
        for _ in extremes.inward(rows, extremes.columns):
            arguments = self.rows()[extremes.rows] + self._variables[extremes.owners] - bounds
            self._variables = stated + draws.extreme(arguments, owners, signs).summed(extremes.columns, len(plan))

    def rows(self) -> Sums:
        """Each one's left side, less any fuzzy right-hand side."""
        return self._sums("row", self.instance.rows.matrix, self.instance.rows.fuzzy, -1)

    def sides(self) -> Sums:
        """The fuzzy right-hand sides alone."""
        fuzzy = self.instance.rows.fuzzy
        these = np.flatnonzero(fuzzy.columns == CONSTANT)
        return self._numbers("row", fuzzy)[these].summed(fuzzy.rows[these], len(self.instance.rows))

    def objectives(self) -> Sums:
        constants = np.array([objective.constant for objective in self.instance.objectives])
        return self._sums("objective", self.instance.costs, self.instance.fuzzy_costs, 1) + constants

    def expressions(self) -> Sums:
        named = self.instance.expressions
        return self._sums("expression", named.matrix, named.fuzzy, 1) + named.constants

    def _sums(self, kind: str, matrix: Matrix, fuzzy: FuzzyTerms, constant_sign: float) -> Sums:
        variables, is_constant = self._variables, fuzzy.columns == CONSTANT
        factors = variables[fuzzy.columns] * ~is_constant + constant_sign * is_constant
        terms = self.draws.product(self._numbers(kind, fuzzy), factors).summed(fuzzy.rows, matrix.shape[0])
        return Sums(sparse.csr_array(matrix @ variables.matrix), matrix @ variables.constants) + terms

    def _numbers(self, kind: str, fuzzy: FuzzyTerms) -> Sums:
        own = combined(of_texts([kind]), np.arange(len(fuzzy), dtype=np.uint64))
        keys, is_turned = np.where(fuzzy.sources, abs(fuzzy.sources).astype(np.uint64), own), fuzzy.sources < 0
        low, high = fuzzy.corners[:, 0], fuzzy.corners[:, -1]
        return self.draws.numbers(keys, np.where(is_turned, high, low), np.where(is_turned, low, high))
