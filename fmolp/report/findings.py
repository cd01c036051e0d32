"""The findings of a comparison or a front, in a few plain sentences."""

from collections.abc import Iterable

from fmolp.errors import listed
from fmolp.report.tables.comparison import efficiency, is_unsettled
from fmolp.report.tables.grid import Options, figure_style, level_style, spelled
from fmolp.report.tables.objectives import verdict_on
from fmolp.results.comparison import Comparison, Front
from fmolp.results.observations import TIE
from fmolp.results.result import Result
from fmolp.status import GIVEN, OPTIMAL

# Beyond this, the sentence says how many more objectives there are.
_MOST_SPANS = 12


def findings(result: Comparison | Front, options: Options) -> list[str]:
    return _of_comparison(result, options) if isinstance(result, Comparison) else _of_front(result)


def _of_comparison(comparison: Comparison, options: Options) -> list[str]:
    def names(rows: Iterable[Result]) -> str:
        return options.methods(row.method for row in rows)

    results = comparison.results
    solved = [row for row in results if row.status == OPTIMAL]
    sentences = [ended_optimal(len(solved), sum(row.external is None for row in results))]
    for row in (row for row in results if row.external):
        assert row.external is not None
        read, rejected = row.external["plans"], len(row.external["rejected"])
        sentences.append(f"{names([row])} comes from outside, and {read - rejected:,} of its {read:,} rows count.")
    # A stopped run has a plan, and counts by it.
    planned = [row for row in results if row.objectives]
    for status in dict.fromkeys(row.status for row in results if row.status not in (OPTIMAL, GIVEN)):
        sentences.append(f"The status of {names(row for row in results if row.status == status)} is {status}.")
    if gaps := [row.gap for row in results if row.gap]:
        sentences.append(f"The largest gap between a plan and its proven bound is {100 * max(gaps):.3g}%.")
    if scores := [(row, row.satisfaction) for row in planned if row.satisfaction is not None]:
        style = level_style(options.digits)
        top, bottom = (end(score for _, score in scores) for end in (max, min))
        leaders, last = ([row for row, score in scores if abs(score - end) <= TIE] for end in (top, bottom))
        if len(leaders) == len(scores):
            everywhere = " in every row" if len(scores) > 1 else ""
            where = everywhere if len(scores) == len(results) else f" for {names(leaders)}"
            sentences.append(f"The satisfaction is {spelled(top, style)}{where}.")
        else:
            sentences.append(
                f"The highest satisfaction, {spelled(top, style)}, comes from {names(leaders)}; "
                f"the lowest, {spelled(bottom, style)}, from {names(last)}."
            )
    spans = []
    for objective in comparison.objectives:
        values = [row.objectives[objective.name] for row in planned]
        style = figure_style(values, options.digits)
        if values and (low := spelled(min(values), style)) != (high := spelled(max(values), style)):
            spans.append(f"{objective.name} runs from {low} to {high} {objective.unit}".strip())
    if spans:
        sentences.append(f"Across the methods, {listed(spans, most=_MOST_SPANS)}.")
    softs = comparison.instance.soft_constraints
    if stretching := [row for row in planned if any((row.memberships.get(name) or 0) < 1 - TIE for name in softs)]:
        sentences.append(f"The tolerances of the soft constraints are used by {names(stretching)}.")
    verdicts = {kind: [row for row in planned if efficiency(row) == kind] for kind in ("yes", "tie-break", "no")}
    if verdicts["no"]:
        sentences.append(f"Another feasible plan dominates that of {names(verdicts['no'])}.")
    elif planned and len(verdicts["yes"] + verdicts["tie-break"]) == len(planned):
        shown = " in the table" if any(row.external for row in results) else ""
        sentences.append(f"Every plan{shown} is efficient: no feasible plan dominates it.")
    if verdicts["tie-break"]:
        sentences.append(f"Without tie-breaking, {names(verdicts['tie-break'])} could have returned a dominated plan.")
    if unsettled := list(filter(is_unsettled, planned)):
        sentences.append(f"Whether {names(unsettled)} could have returned a dominated plan is not settled.")
    return sentences


def ended_optimal(solved: int, runs: int) -> str:
    verified = ", each verified against the model" if solved else ""
    return f"{solved:,} of {runs:,} run{'s' * (runs != 1)} ended optimal{verified}."


def _of_front(front: Front) -> list[str]:
    what = "vertices" if front.shape == "vertices" else "points"
    return [f"There are {len(front.points):,} {what}.", verdict_on(front)]
