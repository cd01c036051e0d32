"""What a study shows, in plain sentences that can stand in a paper."""

import math

from fmolp.errors import listed
from fmolp.report.study.added_method import paragraph_on
from fmolp.report.study.overview import Overview, counted, p_value, span
from fmolp.report.tables.grid import Options
from fmolp.results.metrics import built_in_metrics
from fmolp.results.observations import TIE
from fmolp.results.significance import FEWEST_INSTANCES, SIGNIFICANT
from fmolp.status import LIMIT, OPTIMAL

_MOST_NAMED = 6
_METRICS = (
    "Plans are judged by their satisfaction (the least membership), their mean membership, their spread (the greatest "
    "membership less the least) and their Euclidean distance to the ideal, in payoff ranges."
)


def paragraphs(overview: Overview, options: Options) -> list[tuple[str, list[str]]]:
    """Each with the table that it is about."""
    parts = [
        ("summary", [*_setting(overview), *_endings(overview)]),
        ("ranks", [*_leaders(overview, options), *_friedman(overview)]),
        ("coincide", [*_coinciding(overview, options), *_dominated(overview, options)]),
        *(("rivals", paragraph_on(method, overview, options)) for method in overview.added),
    ]
    return [(table, sentences) for table, sentences in parts if sentences]


def _setting(overview: Overview) -> list[str]:
    cases, synthetic = overview.study.cases, len(overview.synthetic) == len(overview.instances)
    scope = counted(len(overview.instances), "synthetic instance" if synthetic else "instance")
    if overview.families:
        scope += f" ({listed(list(overview.families), most=8)})"
    if variables := span([case.instance.variables for case in cases if case.instance.variables]):
        objectives = span([len(case.objectives) for case in cases])
        scope += f", with {variables} variable{'s' * (variables != '1')}"
        scope += f" and {objectives} objective{'s' * (objectives != '1')}"
    sentences = [f"The study runs {counted(len(overview.methods) - len(overview.given), 'method')} on {scope}."]
    if left_out := len(overview.study.statistics.methods) - len(overview.methods):
        sentences.append(
            f"It has {counted(left_out, 'further row')} for an objective that only some instances have; "
            "all that follows leaves those runs out."
        )
    if overview.given:
        sentences.append(
            f"The plans of {listed(overview.given)} come from outside. Each is tested against the model, and a metric "
            "is the mean over the seeds of each seed's plan of highest satisfaction."
        )
    if fuzzy := [case.settings for case in cases if case.instance.fuzzy]:
        rules = listed(list(dict.fromkeys(settings.defuzzify for settings in fuzzy)))
        alphas = listed(list(dict.fromkeys(f"{settings.alpha:g}" for settings in fuzzy)))
        sentences.append(f"Fuzzy data that have no rule of their own are made crisp by {rules}, with alpha {alphas}.")
    return sentences


def _endings(overview: Overview) -> list[str]:
    runs = overview.runs
    solved = sum(run.status == OPTIMAL for run in runs)
    ended = "Every run" if solved == len(runs) else f"Of the {counted(len(runs), 'run')}, {solved:,}"
    sentences = [f"{ended} ended optimal; {overview.timing}."]
    if gaps := [run.gap for run in runs if run.status == OPTIMAL and run.gap]:
        sentences.append(
            f"Of those, {len(gaps):,} {'is' if len(gaps) == 1 else 'are'} optimal only within a MILP gap, "
            f"of up to {100 * max(gaps):.2g}%."
        )
    if stopped := [run for run in runs if run.status == LIMIT]:
        planned = sum(bool(run.objectives) for run in stopped)
        sentences.append(
            f"A limit stopped {counted(len(stopped), 'run')}, {planned:,} of them with a plan; "
            "such a run counts by its plan."
        )
    if overview.rankings and not all(
        run.objectives for own in overview.methods for run in overview.runs_of(own.method)
    ):
        sentences.append("In ranks and tests, a run with no plan is worse than any run with one.")
        if len(overview.study.cases) > len(overview.instances):
            sentences.append("One such run leaves its method with no figure on that instance, under any setting.")
    return sentences


def _leaders(overview: Overview, options: Options) -> list[str]:
    if not overview.rankings:
        return []
    sentences = [_METRICS]
    if own := list(overview.metrics.values())[len(built_in_metrics()) :]:
        sentences.append(
            f"They are also judged by {listed([f'{m.words} ({m.better} is better)' for m in own], most=30)}."
        )
    for ranking in overview.rankings:
        top = ranking.standings[0].mean_rank
        leaders = options.methods(item.method for item in ranking.standings if item.mean_rank <= top + TIE)
        where = f" on the {counted(ranking.instances, 'instance')} with figures"
        where *= ranking.instances < len(overview.instances)
        sentences.append(f"First by {overview.metric_words([ranking])}{where}, with mean rank {top:.2f}: {leaders}.")
    sentences.append("Each metric favours the method that optimises it, so no one ranking settles which is best.")
    return sentences


def _friedman(overview: Overview) -> list[str]:
    sentences, rankings = [], overview.rankings
    if differing := [item for item in rankings if item.friedman is not None and item.friedman < SIGNIFICANT]:
        largest = max(item.friedman or 0 for item in differing)
        if largest < 0.001:
            bound = "< 0.001"
        else:
            bound = f"= {p_value(largest)}" if len(differing) == 1 else f"≤ {math.ceil(1000 * largest) / 1000:.3f}"
        metrics = "every metric" if len(differing) == len(overview.metrics) else overview.metric_words(differing)
        sentences.append(f"The methods differ in {metrics} (Friedman's p {bound}).")
    if alike := [item for item in rankings if item.friedman is not None and item.friedman >= SIGNIFICANT]:
        sentences.append(f"Friedman's test shows no significant difference in {overview.metric_words(alike, 'or')}.")
    if few := [item for item in rankings if item.instances < FEWEST_INSTANCES]:
        which = "" if len(few) == len(rankings) else f" in {overview.metric_words(few)}"
        sentences.append(f"With fewer than {FEWEST_INSTANCES} instances, tests of significance{which} are withheld.")
    return sentences


def _coinciding(overview: Overview, options: Options) -> list[str]:
    if len(overview.methods) < 2:
        return []
    groups = overview.study.statistics.coincide or []
    if not groups:
        return [f"No two methods coincide, in the sense of giving the same objective values on {overview.scope([])}."]
    names = [options.methods(group, most=30) for group in groups]
    numbered = "; ".join(f"({number}) {own}" for number, own in enumerate(names, 1)) if len(names) > 1 else names[0]
    where = overview.scope([method for group in groups for method in group])
    return [f"These methods coincide, giving the same objective values on {where}: {numbered}."]


def _dominated(overview: Overview, options: Options) -> list[str]:
    counts = {
        own.method: overview.dominated(own.method) for own in overview.methods if own.method not in overview.given
    }
    accepting = sorted((key for key, count in counts.items() if count.accepted), key=lambda key: -counts[key].accepted)
    unsettled = [method for method, count in counts.items() if count.unsettled]
    sentences = []
    if accepting:
        shares = [f"{options.method(key)} in {counts[key].accepted} of {sum(counts[key])}" for key in accepting]
        shares[_MOST_NAMED:] = [f"and {len(accepting) - _MOST_NAMED} more"] if len(accepting) > _MOST_NAMED else []
        who = f"Of the {counted(len(counts), 'method')}, {'at least ' * bool(set(unsettled) - set(accepting))}"
        who += f"{len(accepting)} accept{'s' * (len(accepting) == 1)}"
        sentences.append(f"{who} a dominated plan as optimal in some runs: {'; '.join(shares)}.")
    elif not unsettled and any(count.none for count in counts.values()):
        sentences.append("No method accepts a dominated plan as optimal in any run.")
    if unsettled:
        runs = counted(sum(count.unsettled for count in counts.values()), "run")
        sentences.append(
            f"Whether a dominated plan is among the optima is not settled in {runs}, of {options.methods(unsettled)}."
        )
    return sentences
