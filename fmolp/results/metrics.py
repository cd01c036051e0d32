"""The figures by which a study judges plans. Each metric is a plugin.

The values of a user's metric are kept in the results, so a saved study is reported and checked without its file.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

from fmolp.errors import InputError, at, warn
from fmolp.plugins.registry import Metric, metrics
from fmolp.results.comparison import Comparison
from fmolp.results.result import Result


@dataclass(frozen=True)
class MetricSummary:
    name: str
    better: Literal["higher", "lower"]
    title: str

    @property
    def sense(self) -> str:
        return "max" if self.better == "higher" else "min"

    @property
    def words(self) -> str:
        """Its title inside a sentence."""
        return self.title[0].lower() + self.title[1:] if self.title[1:2].islower() else self.title


def _summary(metric: Metric) -> MetricSummary:
    return MetricSummary(
        metric.name, metric.better, metric.title or metric.name[0].upper() + metric.name[1:].replace("_", " ")
    )


def built_in_metrics() -> list[MetricSummary]:
    return [_summary(metric) for metric in metrics().values() if metric.built_in]


def measures(case: Comparison, result: Result) -> dict[str, float | None]:
    """The built-in metrics at a run's plan, and those kept with it. A stopped run counts by its best plan."""
    built_in = {name: _value(metric, case, result) for name, metric in metrics().items() if metric.built_in}
    return built_in | (result.metrics or {})


def with_users_metrics(
    cases: Sequence[Comparison], earlier: Sequence[MetricSummary] = ()
) -> tuple[list[Comparison], list[MetricSummary]]:
    """The cases with the value of each loaded metric in their results, and all metrics that they now have."""
    loaded = [metric for metric in metrics().values() if not metric.built_in]

    def measured(case: Comparison, result: Result) -> Result:
        values = (result.metrics or {}) | {metric.name: _value(metric, case, result) for metric in loaded}
        return replace(result, metrics=values or None)

    cases = [replace(case, results=[measured(case, result) for result in case.results]) for case in cases]
    known = {metric.name: metric for metric in (*built_in_metrics(), *earlier, *map(_summary, loaded))}
    for name in known.keys() - metrics().keys():
        if any(name not in (result.metrics or {}) for case in cases for result in case.results if result.objectives):
            warn(f"the metric {name} is left out, since some plans have changed and its plugin is not loaded")
            del known[name]
    return cases, list(known.values())


def _value(metric: Metric, case: Comparison, result: Result) -> float | None:
    """For a result from outside, the mean over its seeds."""
    values = []
    for plan in _seeds_of(result) if result.objectives else ():
        with at(f"metric {metric.name}, for {result.method} on {case.instance.name}"), metric.blamed():
            if (value := metric.function(plan, case.objectives)) is None:
                return None
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"it gives {value!r}, but must give a finite number, or None where it has no figure")
        values.append(float(value))
    return sum(values) / len(values) if values else None


def _seeds_of(result: Result) -> list[Result]:
    if result.external is None:
        return [result]
    return [
        replace(
            result,
            objectives=seed["objectives"],
            memberships=seed["memberships"],
            satisfaction=seed["satisfaction"],
            seconds=seed["seconds"] or 0.0,
        )
        for seed in result.external["seeds"]
    ]
