"""The tests of significance that Demšar (2006) recommends for comparing methods over many instances."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from fmolp.model.arrays import Floats, Indices

SIGNIFICANT = 0.05
# With fewer, Wilcoxon's two-sided test cannot reach 0.05 whatever the results.
FEWEST_INSTANCES = 6
_WILCOXON_EXACT_UP_TO = 50
# Below either of these, Friedman's statistic is too far from its chi-squared limit.
_CHI_SQUARED_METHODS, _CHI_SQUARED_INSTANCES = 7, 11
_ARRANGEMENTS = 100_000


def wilcoxon(signed_ranks: Sequence[Floats]) -> list[float]:
    """The two-sided p of each sample, which is given as the signed ranks of its differences that are not zero."""
    p = [1.0] * len(signed_ranks)
    for count in {len(sample) for sample in signed_ranks} - {0}:
        # One call serves all samples of a size: SciPy's overhead for each pair would outlast the study.
        numbers = [number for number, sample in enumerate(signed_ranks) if len(sample) == count]
        for number, value in zip(numbers, _of_one_size(np.array([signed_ranks[n] for n in numbers])), strict=True):
            p[number] = float(value)
    return p


def _of_one_size(signed: Floats) -> Floats:
    from scipy import stats

    count = signed.shape[1]
    if count > _WILCOXON_EXACT_UP_TO:
        return np.asarray(stats.wilcoxon(signed, axis=1, method="asymptotic").pvalue)
    p = np.array(stats.wilcoxon(signed, axis=1, method="exact").pvalue)
    # SciPy's exact distribution is that of untied ranks, and its normal one would call 4 equal gains significant.
    for row in np.flatnonzero([len(set(ranks)) < count for ranks in abs(signed).tolist()]):
        halves = np.round(2 * signed[row]).astype(int)
        chances = np.zeros(abs(halves).sum() + 1)
        chances[0] = 1
        for half in abs(halves):
            chances = (chances + np.roll(chances, half)) / 2
        p[row] = min(1, 2 * chances[: min(halves[halves > 0].sum(), -halves[halves < 0].sum()) + 1].sum())
    return p


def holm(p: Sequence[float]) -> list[float]:
    """Each p, corrected for all of them being tested."""
    order, adjusted = np.argsort(p, kind="stable"), np.empty(len(p))
    adjusted[order] = np.minimum(1, np.maximum.accumulate(np.array(p)[order] * np.arange(len(p), 0, -1)))
    return [float(value) for value in adjusted]


def instances_needed(comparisons: int) -> int:
    """With fewer, even a method that wins on every instance cannot pass Holm's correction for so many comparisons."""
    return math.floor(math.log2(2 * comparisons / SIGNIFICANT)) + 1


def friedman(ranks: Floats) -> float:
    """The p of Friedman's test on ranks, instances by methods. A small table gets the permutation test."""
    telling = ranks[np.ptp(ranks, axis=1) > 0]
    if not len(telling):
        return 1.0
    if telling.shape[1] >= _CHI_SQUARED_METHODS and len(telling) >= _CHI_SQUARED_INSTANCES:
        from scipy import stats

        return float(stats.friedmanchisquare(*telling.T).pvalue)
    # Twice the ranks are whole, and Friedman's statistic rises with the sum of the squared rank sums.
    doubled = np.round(2 * telling).astype(np.intp)
    observed, rows = (doubled.sum(axis=0) ** 2).sum(), sorted(np.sort(doubled).tolist())
    if math.prod(map(_number_of_orders, rows)) <= _ARRANGEMENTS:
        return float(((_all_rank_sums(rows) ** 2).sum(axis=1) >= observed).mean())
    # The observed arrangement counts as one of those drawn, so that p is never 0.
    return float((1 + ((_drawn_rank_sums(rows) ** 2).sum(axis=1) >= observed).sum()) / (1 + _ARRANGEMENTS))


def _number_of_orders(ranks: list[int]) -> int:
    return math.factorial(len(ranks)) // math.prod(map(math.factorial, Counter(ranks).values()))


def _orders(ranks: list[int]) -> Indices:
    """Every distinct order of one instance's ranks."""
    orders: set[tuple[int, ...]] = {()}
    for rank in ranks:
        orders = {(*order[:at], rank, *order[at:]) for order in orders for at in range(len(order) + 1)}
    return np.array(sorted(orders))


def _all_rank_sums(rows: list[list[int]]) -> Indices:
    sums = np.zeros((1, len(rows[0])), np.intp)
    for ranks in rows:
        sums = (sums[:, None] + _orders(ranks)).reshape(-1, len(ranks))
    return sums


def _drawn_rank_sums(rows: list[list[int]]) -> Indices:
    random = np.random.RandomState(0)  # its stream, unlike a Generator's, is the same in every release of NumPy
    methods = len(rows[0])
    sums = np.zeros((_ARRANGEMENTS, methods), np.intp)
    for ranks in rows:
        if methods < _CHI_SQUARED_METHODS:  # there are few orders to choose from, and may be many instances
            orders = _orders(ranks)
            sums += orders.take(random.randint(len(orders), size=_ARRANGEMENTS, dtype=np.int16), axis=0)
        else:
            sums += np.take(ranks, random.random_sample(sums.shape).argsort(axis=1))
    return sums


def critical_difference(methods: int, instances: int) -> float:
    """Nemenyi's: k methods' mean ranks over N instances differ where they lie q sqrt(k (k + 1) / (12 N)) apart.

    q is the quantile of the studentized range of k means.
    """
    from scipy import stats

    quantile = float(stats.studentized_range.ppf(1 - SIGNIFICANT, methods, math.inf))
    return quantile * math.sqrt(methods * (methods + 1) / (12 * instances))
