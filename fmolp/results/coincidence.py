"""Which methods coincide: those that gave the same objective values on every instance, under every setting.

Many methods differ only in how they are written. Agreement on a study is evidence of that, and no proof.
"""

from collections.abc import Mapping, Sequence

from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Result

SAME = 1e-6
"""Two values are the same within this share of their objective's payoff range, as two scores tie within it."""
_ROUNDING = 1e-9
# Two methods that both end so agree. A run that failed, or was stopped without a plan, agrees with none.
_FINAL = ("infeasible", "unbounded", "skipped")


def same_answer(case: Comparison, first: Result, second: Result) -> bool:
    if not (first.objectives and second.objectives):
        return first.status == second.status and first.status in _FINAL
    return all(
        _same_value(objective, first.objectives.get(objective.name), second.objectives.get(objective.name))
        for objective in case.objectives
    )


def _same_value(objective: ObjectiveSummary, first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return False
    size = max(abs(first), abs(second))
    span = 0.0 if objective.ideal is None or objective.worst is None else abs(objective.worst - objective.ideal)
    if span <= _ROUNDING * size:  # there is no range to measure by
        span = max(size, 1.0)
    return abs(first - second) <= SAME * span + _ROUNDING * size


def coinciding(cases: Sequence[Comparison], results: Sequence[Mapping[str, Result]]) -> list[list[str]]:
    """The groups of two or more. `results` holds each case's results by method; a method must have some plan."""

    def agree(first: str, second: str) -> bool:
        return all(same_answer(case, own[first], own[second]) for case, own in zip(cases, results, strict=True))

    everywhere = [method for method in results[0] if all(method in own for own in results)] if results else []
    groups: list[list[str]] = []
    for method in everywhere:
        if not any(own[method].objectives for own in results):
            continue
        home = next((group for group in groups if all(agree(method, member) for member in group)), None)
        if home is None:
            groups.append([method])
        else:
            home.append(method)
    return [group for group in groups if len(group) > 1]
