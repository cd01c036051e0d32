"""The findings of a result, in a few plain sentences."""

from collections.abc import Iterable

from fmolp.errors import listed
from fmolp.report.tables.comparison import efficiency
from fmolp.report.tables.grid import Options, figure_style, level_style, spelled
from fmolp.report.tables.study import METRIC_NAMES, SIGNIFICANT, p_value, timing
from fmolp.results.comparison import Comparison, Front
from fmolp.results.result import Result
from fmolp.results.statistics import FEWEST_INSTANCES, TIE
from fmolp.results.study import Study


def findings(result: Comparison | Front | Study, options: Options) -> list[str]:
    if isinstance(result, Study):
        return _of_study(result, options)
    return _of_comparison(result, options) if isinstance(result, Comparison) else _of_front(result)


def _of_comparison(comparison: Comparison, options: Options) -> list[str]:
    def names(rows: Iterable[Result]) -> str:
        return listed([options.method(row.method) for row in rows], most=5)

    results = comparison.results
    solved = [row for row in results if row.status == "optimal"]
    sentences = [f"{len(solved)} of {len(results)} runs ended optimal, each verified against the model."]
    for status in dict.fromkeys(row.status for row in results if row.status != "optimal"):
        sentences.append(f"The status of {names(row for row in results if row.status == status)} is {status}.")
    if scores := [(row, row.satisfaction) for row in solved if row.satisfaction is not None]:
        style = level_style(options.digits)
        top, bottom = (end(score for _, score in scores) for end in (max, min))
        leaders, last = ([row for row, score in scores if abs(score - end) <= TIE] for end in (top, bottom))
        if len(leaders) == len(scores):
            sentences.append(f"The satisfaction is {spelled(top, style)}{' in every row' * (len(scores) > 1)}.")
        else:
            sentences.append(
                f"The highest satisfaction, {spelled(top, style)}, comes from {names(leaders)}; "
                f"the lowest, {spelled(bottom, style)}, from {names(last)}."
            )
    spans = []
    for objective in comparison.objectives[:4]:
        values = [row.objectives[objective.name] for row in solved if row.objectives]
        style = figure_style(values, options.digits)
        if values and (low := spelled(min(values), style)) != (high := spelled(max(values), style)):
            spans.append(f"{objective.name} runs from {low} to {high} {objective.unit}".strip())
    if spans:
        sentences.append(f"Across the methods, {listed(spans)}.")
    softs = comparison.instance.soft_constraints
    if stretching := [row for row in solved if any((row.memberships.get(name) or 0) < 1 - TIE for name in softs)]:
        sentences.append(f"The tolerances of the soft constraints are used by {names(stretching)}.")
    verdicts = {kind: [row for row in solved if efficiency(row) == kind] for kind in ("yes", "tie-break", "no")}
    if verdicts["no"]:
        sentences.append(f"Another feasible plan dominates that of {names(verdicts['no'])}.")
    elif solved and len(verdicts["yes"] + verdicts["tie-break"]) == len(solved):
        sentences.append("Every plan is efficient: no feasible plan dominates it.")
    if verdicts["tie-break"]:
        sentences.append(f"Without tie-breaking, {names(verdicts['tie-break'])} could have returned a dominated plan.")
    return sentences


def _of_front(front: Front) -> list[str]:
    what = "vertices" if front.shape == "vertices" else "points"
    return [
        f"The front has {len(front.points):,} {what}."
        if front.exact
        else f"These {len(front.points):,} {what} are not the whole front."
    ]


def _of_study(study: Study, options: Options) -> list[str]:
    methods, rankings = study.statistics.methods, study.statistics.rankings
    count = len({case.instance.name for case in study.cases})
    solved, runs = sum(method.solved for method in methods), sum(method.runs for method in methods)
    sentences = [
        f"{solved:,} of {runs:,} runs, on {count:,} instance{'s' * (count > 1)}, ended optimal; {timing(study)}."
    ]
    for ranking in rankings:
        top = ranking.standings[0].mean_rank
        leaders = [options.method(item.method) for item in ranking.standings if item.mean_rank <= top + TIE]
        test = ""
        if ranking.friedman is not None:
            verdict = "Methods differ" if ranking.friedman < SIGNIFICANT else "No difference is shown"
            equals = "= " * (ranking.friedman >= 0.001)
            test = f" {verdict} (Friedman's p {equals}{p_value(ranking.friedman)})."
        sentences.append(
            f"First by {METRIC_NAMES[ranking.metric].lower()}, with mean rank {top:.2f}: {listed(leaders, most=5)}."
            + test
        )
    if rankings:
        sentences.append("Each metric favours the method that optimises it, so no one ranking settles which is best.")
    if count < FEWEST_INSTANCES:
        sentences.append(f"With fewer than {FEWEST_INSTANCES} instances, tests of significance are withheld.")
    return sentences
