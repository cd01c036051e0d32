"""Statistics of methods over many instances, as a study stores them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from fmolp.results.coincidence import coinciding
from fmolp.results.comparison import Comparison
from fmolp.results.metrics import MetricSummary, built_in_metrics, measures
from fmolp.results.observations import Observations, observations_of, results_by_method
from fmolp.results.result import Result
from fmolp.results.significance import FEWEST_INSTANCES, friedman, holm, wilcoxon
from fmolp.status import LIMIT, OPTIMAL

TIME_SHIFT = 0.01
RULES = 2
"""The version of the rules by which statistics are worked out. It rises whenever the same runs would give others."""


@dataclass(frozen=True, kw_only=True)
class MethodSummary:
    method: str
    runs: int
    solved: int
    stopped: int = 0
    """The runs that a limit ended."""
    means: dict[str, float | None]
    sds: dict[str, float | None] = field(default_factory=dict)
    """The sample standard deviations."""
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
    """`first` has the greater sum of signed ranks, which is what Wilcoxon's test tests."""

    first: str
    second: str
    difference: float | None
    """The mean gain of `first` where both have a figure. A few large losses can make it negative."""
    p: float
    holm: float
    """Corrected for all pairs under the metric."""
    rank_sums: list[float] | None = None
    """Of the instances that `first` wins, and of those that it loses."""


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
    rules: int = 1
    metrics: list[MetricSummary] = field(default_factory=built_in_metrics)


def statistics_of(cases: Sequence[Comparison], metrics: Sequence[MetricSummary] = ()) -> Statistics:
    """By the built-in metrics, unless others are given."""
    results, metrics = results_by_method(cases), list(metrics or built_in_metrics())
    summaries = [
        _summary(
            method, [(case, own[method]) for case, own in zip(cases, results, strict=True) if method in own], metrics
        )
        for method in dict.fromkeys(method for own in results for method in own)
    ]
    rankings = [_ranking(table) for table in observations_of(cases, metrics).values() if len(table.methods) > 1]
    return Statistics(
        methods=summaries, rankings=rankings, coincide=coinciding(cases, results), rules=RULES, metrics=metrics
    )


def _summary(method: str, runs: list[tuple[Comparison, Result]], metrics: Sequence[MetricSummary]) -> MethodSummary:
    measured = [measures(case, result) for case, result in runs]
    known = {item.name: [value for own in measured if (value := own.get(item.name)) is not None] for item in metrics}
    times = [result.seconds for _, result in runs if result.seconds or not result.external] or [0.0]
    # NumPy's exp and log differ in the last digit between versions, which would change a study that is only opened.
    shifted = math.exp(np.mean([math.log(seconds + TIME_SHIFT) for seconds in times]))
    return MethodSummary(
        method=method,
        runs=len(runs),
        solved=sum(result.status == OPTIMAL for _, result in runs),
        stopped=sum(result.status == LIMIT for _, result in runs),
        means={metric: sum(values) / len(values) if values else None for metric, values in known.items()},
        sds={metric: float(np.std(values, ddof=1)) if len(values) > 1 else None for metric, values in known.items()},
        counts={metric: len(values) for metric, values in known.items()},
        seconds=max(0.0, shifted - TIME_SHIFT),
    )


def _ranking(table: Observations) -> Ranking:
    ranks, instances = table.ranks, len(table.instances)
    against = np.sign(ranks[:, :, None] - ranks[:, None, :])
    wins, ties, losses = ((against == sign).sum(axis=(0, 2)) for sign in (-1, 0, 1))
    standings = [
        Standing(
            method=method,
            mean_rank=float(ranks[:, i].mean()),
            wins=int(wins[i]),
            ties=int(ties[i]) - instances,
            losses=int(losses[i]),
        )
        for i, method in enumerate(table.methods)
    ]
    tested = instances >= FEWEST_INSTANCES
    return Ranking(
        metric=table.metric.name,
        instances=instances,
        standings=sorted(standings, key=lambda standing: standing.mean_rank),
        friedman=friedman(ranks) if tested and len(table.methods) > 2 else None,
        pairs=_pairs(table) if tested else [],
    )


def _pairs(table: Observations) -> list[Pair]:
    """Every two methods, those that differ most surely first."""
    names, samples = [], []
    for method, rival in combinations(table.methods, 2):
        signed = table.signed_ranks(method, rival)
        names.append((method, rival) if signed.sum() >= 0 else (rival, method))
        samples.append(signed if signed.sum() >= 0 else -signed)
    p = wilcoxon(samples)
    pairs = [
        Pair(
            first=first,
            second=second,
            difference=table.mean_gain(first, second),
            p=own,
            holm=corrected,
            rank_sums=[float(signed[signed > 0].sum()), float(abs(signed[signed < 0]).sum())],
        )
        for (first, second), signed, own, corrected in zip(names, samples, p, holm(p), strict=True)
    ]
    return sorted(pairs, key=lambda pair: round(math.log(pair.p + 1e-300), 9))
