"""A study's table of observations: for each metric, one figure for each instance and method.

Every count, rank and test of a study is read off this table, so that they cannot disagree. An instance is one
observation, however many settings it was run under.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.model.spec import Spec, parse_spec
from fmolp.results.comparison import Comparison
from fmolp.results.metrics import MetricSummary, built_in_metrics, measures
from fmolp.results.result import Result

TIE = 1e-6
"""Figures that differ by no more than this are equal."""
_LARGE_TIE = 1e-8
"""So are large figures that differ by no more than this share."""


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


def ranks_of(values: Floats) -> Floats:
    """From 1 for the least. Values within TIE of each other share their mean rank."""
    order = np.argsort(values, kind="stable")
    groups = np.concatenate(
        [[0], np.cumsum(np.diff(values[order]) > np.maximum(TIE, _LARGE_TIE * abs(values[order][1:])))]
    )
    ranks = np.empty(len(values))
    ranks[order] = (np.bincount(groups, np.arange(1, len(values) + 1)) / np.bincount(groups))[groups]
    return ranks


@dataclass(frozen=True, eq=False)
class Observations:
    metric: MetricSummary
    instances: list[str]
    """Those on which some method has a figure."""
    methods: list[str]
    """Those that were run on every case."""
    figures: Floats
    """Instances by methods: the mean over the instance's settings, or NaN where one of those runs has no figure."""

    @cached_property
    def costs(self) -> Floats:
        """The figures as they are ranked and tested: lower is better, and those that tie are exactly equal.

        Every missing figure takes one value, which is worse than the worst by more than the range of all figures.
        """
        costs = self.figures * (1 if self.metric.better == "lower" else -1)
        best, worst = np.nanmin(costs), np.nanmax(costs)
        costs = np.nan_to_num(costs, nan=worst + (worst - best) + max(1.0, abs(worst) * TIE))
        for row in costs:
            ranks = ranks_of(row)
            row[:] = np.where(ranks[:, None] == ranks, row, np.inf).min(axis=1)
        return costs

    @cached_property
    def ranks(self) -> Floats:
        return np.array([ranks_of(row) for row in self.costs])

    def gains(self, method: str, rival: str) -> Floats:
        """By how much a method is better than a rival on each instance."""
        return self.costs[:, self.methods.index(rival)] - self.costs[:, self.methods.index(method)]

    def signed_ranks(self, method: str, rival: str) -> Floats:
        """The ranks of the gains that are not 0, by size, each with its sign. Their sum says which is the winner."""
        gains = self.gains(method, rival)
        gains = gains[gains != 0]
        return np.asarray(np.sign(gains) * ranks_of(abs(gains))) if len(gains) else gains

    def head_to_head(self, method: str, rival: str) -> tuple[int, int, int]:
        """The instances that `method` wins, ties and loses."""
        gains = self.gains(method, rival)
        return int((gains > 0).sum()), int((gains == 0).sum()), int((gains < 0).sum())

    def mean_gain(self, method: str, rival: str) -> float | None:
        """Over the instances on which both have a figure; None if there is no such instance."""
        both = ~np.isnan(self.figures[:, [self.methods.index(method), self.methods.index(rival)]]).any(axis=1)
        return float(self.gains(method, rival)[both].mean()) if both.any() else None

    def mean(self, method: str, instances: Sequence[str]) -> float | None:
        """A method's mean figure over some instances; None unless it has a figure on each of them."""
        if method not in self.methods or not set(instances) <= set(self.instances):
            return None
        mean = float(self.figures[np.isin(self.instances, instances), self.methods.index(method)].mean())
        return None if math.isnan(mean) else mean


def observations_of(cases: Sequence[Comparison], metrics: Sequence[MetricSummary] = ()) -> dict[str, Observations]:
    """By metric, for those metrics that some run has."""
    results = results_by_method(cases)
    methods = [method for method in results[0] if all(method in own for own in results)] if results else []
    measured = [[measures(case, own[method]) for method in methods] for case, own in zip(cases, results, strict=True)]
    tables = {}
    for metric in metrics or built_in_metrics():
        settings: dict[str, list[Floats]] = {}
        for case, runs in zip(cases, measured, strict=True):
            figures = np.array([run.get(metric.name) for run in runs], float)
            if not np.isnan(figures).all():  # a setting under which no method has a plan tells none of them apart
                settings.setdefault(case.instance.name, []).append(figures)
        means = {name: np.mean(rows, axis=0) for name, rows in settings.items()}
        if means := {name: row for name, row in means.items() if not np.isnan(row).all()}:
            tables[metric.name] = Observations(metric, list(means), methods, np.array(list(means.values())))
    return tables
