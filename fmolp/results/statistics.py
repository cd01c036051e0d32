"""Statistics of methods over many instances. An instance is one observation, however many settings it was run under."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.model.spec import Spec, parse_spec
from fmolp.results.coincidence import coinciding
from fmolp.results.comparison import Comparison
from fmolp.results.result import Result

METRICS = {"satisfaction": "max", "mean_membership": "max", "spread": "min", "distance_to_ideal": "min"}
# With fewer, Wilcoxon's two-sided test cannot reach 0.05 whatever the results.
FEWEST_INSTANCES = 6
TIME_SHIFT = 0.01
TIE = 1e-6
SIGNIFICANT = 0.05
_EXACT_UP_TO = 50


@dataclass(frozen=True, kw_only=True)
class MethodSummary:
    method: str
    runs: int
    solved: int
    means: dict[str, float | None]
    counts: dict[str, int]
    """The runs behind each mean."""
    seconds: float
    """The shifted geometric mean."""


@dataclass(frozen=True, kw_only=True)
class Standing:
    method: str
    mean_rank: float
    wins: int
    ties: int
    losses: int


@dataclass(frozen=True, kw_only=True)
class Pair:
    """`first` has the better mean over the instances that both solved."""

    first: str
    second: str
    difference: float
    p: float
    holm: float


@dataclass(frozen=True, kw_only=True)
class Ranking:
    metric: str
    instances: int
    standings: list[Standing]
    friedman: float | None
    """The p-value; None where it is withheld."""
    pairs: list[Pair]


@dataclass(frozen=True, kw_only=True)
class Statistics:
    methods: list[MethodSummary]
    rankings: list[Ranking]
    coincide: list[list[str]] | None = None
    """The groups of methods that gave the same objective values everywhere. None only in a file that lacks them."""


def measures(case: Comparison, result: Result) -> dict[str, float | None]:
    found: dict[str, float | None] = dict.fromkeys(METRICS)
    if result.status != "optimal":
        return found
    if result.satisfaction is not None:
        levels = [level or 0.0 for level in result.memberships.values()]
        found |= {
            "satisfaction": min(levels),
            "mean_membership": sum(levels) / len(levels),
            "spread": max(levels) - min(levels),
        }
    shares = []
    for objective in case.objectives:
        if objective.ideal is None or objective.worst is None:
            return found
        figures = [result.objectives[objective.name], objective.ideal, objective.worst]
        if objective.sense == "near" and objective.target:  # a two-sided goal counts by its distance, on either side
            low, high = objective.target
            figures = [max(low - figure, figure - high, 0.0) for figure in figures]
        value, ideal, worst = figures
        flat = abs(worst - ideal) <= 1e-9 * abs(objective.ideal)
        shares.append(0.0 if flat else (value - ideal) / (worst - ideal))
    return found | {"distance_to_ideal": math.hypot(*shares)}


def method_keys(cases: Sequence[Comparison]) -> list[list[str]]:
    """Each result's method. Where instances name their objectives differently, `single` goes by the position."""
    if len({tuple(objective.name for objective in case.objectives) for case in cases}) <= 1:
        return [[result.method for result in case.results] for case in cases]

    def key(case: Comparison, result: Result) -> str:
        spec, names = parse_spec(result.method), [objective.name for objective in case.objectives]
        if spec.arguments.get("objective") not in names:
            return result.method
        return str(Spec(spec.name, {**spec.arguments, "objective": names.index(spec.arguments["objective"]) + 1}))

    return [[key(case, result) for result in case.results] for case in cases]


def results_by_method(cases: Sequence[Comparison]) -> list[dict[str, Result]]:
    """Each case's results, under the names that the statistics use."""
    return [dict(zip(keys, case.results, strict=True)) for case, keys in zip(cases, method_keys(cases), strict=True)]


Scores = dict[str, dict[str, dict[str, float]]]
"""By method, instance and metric: the mean over the instance's settings. NaN where any of those runs has no answer."""


def scores_of(cases: Sequence[Comparison]) -> Scores:
    runs: dict[str, dict[str, list[dict[str, float | None]]]] = {}
    for case, by_method in zip(cases, results_by_method(cases), strict=True):
        for method, result in by_method.items():
            runs.setdefault(method, {}).setdefault(case.instance.name, []).append(measures(case, result))

    def means(own: list[dict[str, float | None]]) -> dict[str, float]:
        figures = np.array([[run[metric] for metric in METRICS] for run in own], float)
        return dict(zip(METRICS, figures.mean(axis=0).tolist(), strict=True))

    return {method: {name: means(own) for name, own in found.items()} for method, found in runs.items()}


def head_to_head(scores: Scores, method: str, rival: str, metric: str) -> tuple[int, int, int]:
    """The instances that `method` wins, ties and loses. Any answer beats none."""
    sign = 1 if METRICS[metric] == "min" else -1
    pairs = [
        [own[metric], scores[rival][name][metric]] for name, own in scores[method].items() if name in scores[rival]
    ]
    ranks = [_ranks(sign * np.array(pair))[0] for pair in pairs]
    return ranks.count(1), ranks.count(1.5), ranks.count(2)


def accepts_dominated(result: Result) -> bool | None:
    """Whether a dominated plan is among the method's optima, kept out by tie-breaking at best. None if untested."""
    if result.status != "optimal" or result.efficient is None:
        return None
    return not result.efficient or bool(result.worse_ties)


def critical_difference(ranking: Ranking) -> float:
    """Nemenyi's: k methods' mean ranks over N instances differ where they lie q sqrt(k (k + 1) / (12 N)) apart.

    q is the quantile of the studentized range of k means.
    """
    from scipy import stats

    methods = len(ranking.standings)
    quantile = float(stats.studentized_range.ppf(1 - SIGNIFICANT, methods, math.inf))
    return quantile * math.sqrt(methods * (methods + 1) / (12 * ranking.instances))


def statistics_of(cases: Sequence[Comparison]) -> Statistics:
    results, scores = results_by_method(cases), scores_of(cases)
    summaries = [
        _summary(method, [(case, own[method]) for case, own in zip(cases, results, strict=True) if method in own])
        for method in scores
    ]
    instances = list(dict.fromkeys(case.instance.name for case in cases))
    ranked = [method for method, by_instance in scores.items() if len(by_instance) == len(instances)]
    rankings = []
    for metric, sense in METRICS.items() if len(ranked) > 1 else ():
        table = np.array([[scores[method][name][metric] for method in ranked] for name in instances])
        table = table[~np.isnan(table).all(axis=1)]
        if len(table):
            rankings.append(_ranking(metric, ranked, table * (1 if sense == "min" else -1)))
    return Statistics(methods=summaries, rankings=rankings, coincide=coinciding(cases, results))


def _summary(method: str, runs: list[tuple[Comparison, Result]]) -> MethodSummary:
    measured = [measures(case, result) for case, result in runs]
    known = {metric: [value for own in measured if (value := own[metric]) is not None] for metric in METRICS}
    shifted = float(np.exp(np.mean([math.log(result.seconds + TIME_SHIFT) for _, result in runs])))
    return MethodSummary(
        method=method,
        runs=len(runs),
        solved=sum(result.status == "optimal" for _, result in runs),
        means={metric: sum(values) / len(values) if values else None for metric, values in known.items()},
        counts={metric: len(values) for metric, values in known.items()},
        seconds=max(0.0, shifted - TIME_SHIFT),
    )


def _ranks(values: Floats) -> Floats:
    """From 1 for the least; values within TIE of each other share their mean rank, and NaN comes last."""
    values = np.nan_to_num(values, nan=1e300)
    order = np.argsort(values, kind="stable")
    groups = np.concatenate([[0], np.cumsum(np.diff(values[order]) > TIE)])
    ranks = np.empty(len(values))
    ranks[order] = (np.bincount(groups, np.arange(1, len(values) + 1)) / np.bincount(groups))[groups]
    return ranks


def _ranking(metric: str, methods: list[str], costs: Floats) -> Ranking:
    """`costs` is instances by methods: lower is better, and NaN is no answer."""
    ranks = np.array([_ranks(row) for row in costs])
    against = np.sign(ranks[:, :, None] - ranks[:, None, :])
    wins, ties, losses = ((against == sign).sum(axis=(0, 2)) for sign in (-1, 0, 1))
    standings = [
        Standing(
            method=method,
            mean_rank=float(ranks[:, i].mean()),
            wins=int(wins[i]),
            ties=int(ties[i]) - len(costs),
            losses=int(losses[i]),
        )
        for i, method in enumerate(methods)
    ]
    friedman, pairs = None, []
    if len(costs) >= FEWEST_INSTANCES:
        from scipy import stats

        if len(methods) > 2:
            friedman = float(stats.friedmanchisquare(*ranks.T).pvalue) if against.any() else 1.0
        pairs = _wilcoxon_pairs(methods, costs)
    standings.sort(key=lambda standing: standing.mean_rank)
    return Ranking(metric=metric, instances=len(costs), standings=standings, friedman=friedman, pairs=pairs)


def _wilcoxon(signed: Floats) -> Floats:
    """The two-sided p of each row of signed ranks. One call serves many: SciPy's overhead would outlast the study."""
    from scipy import stats

    count = signed.shape[1]
    if count > _EXACT_UP_TO:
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


def _wilcoxon_pairs(methods: list[str], costs: Floats) -> list[Pair]:
    tested: list[tuple[str, str, float]] = []
    batches: dict[int, list[tuple[int, Floats]]] = {}
    for a, b in combinations(range(len(methods)), 2):
        gaps = (costs[:, b] - costs[:, a])[~np.isnan(costs[:, a] + costs[:, b])]
        if len(gaps) >= FEWEST_INSTANCES:
            real = gaps[abs(gaps) > TIE]
            if len(real):
                batches.setdefault(len(real), []).append((len(tested), np.sign(real) * _ranks(abs(real))))
            mean = float(gaps.mean()) if len(real) else 0.0
            tested.append((methods[a], methods[b], mean) if mean >= 0 else (methods[b], methods[a], -mean))
    p = np.ones(len(tested))
    for batch in batches.values():
        p[[index for index, _ in batch]] = _wilcoxon(np.array([signed for _, signed in batch]))
    order = np.argsort(np.log(p + 1e-300).round(9), kind="stable")
    holm = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))
    return [
        Pair(first=tested[i][0], second=tested[i][1], difference=tested[i][2], p=float(p[i]), holm=float(adjusted))
        for i, adjusted in zip(order, holm, strict=True)
    ]
