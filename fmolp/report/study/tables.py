"""The tables of a study: means, rankings, significance, families, and an added method against each rival."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from fmolp.report.study.overview import (
    Dominated,
    Overview,
    can_differ,
    counted,
    p_value,
    significantly_against,
    span,
)
from fmolp.report.study.problems import problems_table
from fmolp.report.tables.columns import said_once
from fmolp.report.tables.grid import (
    Cell,
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    level_style,
    number_column,
    text_column,
)
from fmolp.report.tables.indicators import indicators_by_case
from fmolp.results.significance import FEWEST_INSTANCES, SIGNIFICANT, instances_needed
from fmolp.results.statistics import TIME_SHIFT, Ranking, Standing

_SHORT = {"satisfaction": "Satisf.", "mean_membership": "Mean", "spread": "Spread", "distance_to_ideal": "Distance"}


def _aligned(key: str, title: str, texts: Iterable[str]) -> Column:
    """Words that are set like figures."""
    return replace(text_column(key, title, texts), numeric=True, short=_SHORT.get(key, ""))


def _tally(counts: Iterable[int], options: Options) -> str:
    """In print, spaces inside a cell would be as wide as those between the columns."""
    return ("/" if options.suffix in (".tex", ".docx") else " / ").join(map(str, counts))


def _methods(methods: Iterable[str], options: Options) -> Column:
    return text_column("method", "Method", map(options.method, methods))


def summary_table(overview: Overview, options: Options) -> Grid:
    methods = overview.methods
    solved = ["given" if method.method in overview.given else f"{method.solved} of {method.runs}" for method in methods]
    columns = [_methods((method.method for method in methods), options), _aligned("solved", "Solved", solved)]
    if any(method.stopped for method in methods):
        columns.append(number_column("stopped", "Stopped", [method.stopped for method in methods], ".0f"))
    complete, deviations = {metric: overview.with_every_figure(metric) for metric in overview.metrics}, []
    for name, metric in overview.metrics.items():
        means = [method.means[name] for method in methods]
        is_a_share = 0.01 <= max(abs(mean or 0) for mean in means) < 1000 or name in _SHORT
        style = level_style(options.digits) if is_a_share else figure_style(means, options.digits)
        # Means compare only over the same runs, so a method that lacks a figure which another has cannot be the best.
        full = [mean if method.method in complete[name] else None for method, mean in zip(methods, means, strict=True)]
        contest = number_column(name, "", full, style, metric.sense)
        column = number_column(name, metric.title, means, style)
        cells = [replace(cell, best=other.best) for cell, other in zip(column.cells, contest.cells, strict=True)]
        columns.append(replace(column, cells=cells, short=_SHORT.get(name, "")))
        sds = number_column(f"sd[{name}]", f"SD of {metric.words}", [method.sds.get(name) for method in methods], style)
        deviations.append(replace(sds, short="SD", follows=True))
    untimed = [name for name in overview.given if not any(run.seconds for run in overview.runs_of(name))]
    times = [None if method.method in untimed else method.seconds for method in methods]
    columns.append(number_column("seconds", "Time (s)", times, ".3f"))
    counts = [overview.dominated(method.method) for method in methods]
    columns.append(Column("dominated", "Dominated", list(map(_dominated, counts)), numeric=True, short="Dom."))
    accepts = "Dominated: the runs in which a dominated plan is among the method's optima."
    if any(count.accepted and count.unsettled for count in counts):
        accepts += " With ≥, that is not settled in some other runs."
    over = "Means are over the runs in which a method has a plan, so they compare only where those are the same."
    partial = any(len(names) < len(methods) for names in complete.values())
    timed = f"Time is a geometric mean shifted by {TIME_SHIFT:g} s; {overview.timing}."
    notes = [
        Note(over, brief="Means are over the runs with a plan; only complete ones can be bold." if partial else ""),
        Note("Satisfaction is the least membership, and spread the greatest less the least.", "spread"),
        Note("The distance to the ideal is Euclidean, in payoff ranges.", "distance_to_ideal"),
        Note(timed, "seconds", "" if overview.study.isolated else "Methods shared work, so times do not compare."),
        Note(accepts, "dominated", accepts),
    ]
    caption = f"Methods over the {counted(len(overview.instances), 'instance')} of {overview.study.name}"
    return Grid("summary", caption, columns, notes + overview.notes, on_request=lambda: deviations)


def variation_table(overview: Overview, options: Options) -> Grid:
    keys = [key for name in overview.metrics for key in (name, f"sd[{name}]")]
    summary = summary_table(overview, options).only(["method", *keys])
    text = "SD: the sample standard deviation over a method's runs."
    caption = f"Means and standard deviations in {overview.study.name}"
    return replace(summary, key="variation", caption=caption, notes=[Note(text, brief=text), *summary.notes])


def indicators_table(overview: Overview, options: Options) -> Grid | None:
    cases = {overview.study.case_name(case): case for case in overview.study.cases} if overview.given else {}
    notes = [note for note in overview.notes if "from outside" not in note.text]
    return indicators_by_case(f"Indicators of the results from outside in {overview.study.name}", cases, notes, options)


def _dominated(count: Dominated) -> Cell:
    if count.unsettled:
        return Cell(f"≥ {count.accepted}" if count.accepted else "not settled")
    return Cell(str(count.accepted), count.accepted) if any(count) else Cell()


def _by_metric(overview: Overview, options: Options, column: Callable[[str, list[Standing]], Column]) -> list[Column]:
    """The ranked methods, best by the first metric first, and a column of their standings for each metric."""
    methods = [standing.method for standing in overview.rankings[0].standings]
    columns = [_methods(methods, options)]
    for ranking in overview.rankings:
        standings = sorted(ranking.standings, key=lambda standing: methods.index(standing.method))
        columns.append(replace(column(ranking.metric, standings), short=_SHORT.get(ranking.metric, "")))
    return columns


def ranks_table(overview: Overview, options: Options) -> Grid | None:
    def ranks(metric: str, standings: list[Standing]) -> Column:
        return number_column(
            metric, overview.metrics[metric].title, [standing.mean_rank for standing in standings], ".2f", "min"
        )

    if not overview.rankings:
        return None
    text = "Rank 1 is best, and a method with no plan ranks last. A metric favours the method that optimises it."
    notes = [Note(text, brief="Rank 1 is best."), *overview.notes]
    return Grid("ranks", f"Mean ranks in {overview.study.name}, by metric", _by_metric(overview, options, ranks), notes)


def wins_table(overview: Overview, options: Options) -> Grid | None:
    def scores(metric: str, standings: list[Standing]) -> Column:
        texts = [_tally((standing.wins, standing.ties, standing.losses), options) for standing in standings]
        return _aligned(metric, overview.metrics[metric].title, texts)

    if not overview.rankings:
        return None
    text = "Each method meets every other on each instance where some method has a figure."
    columns = _by_metric(overview, options, scores)
    return Grid(
        "wins", f"Wins / ties / losses in {overview.study.name}", columns, [Note(text, brief=text), *overview.notes]
    )


def families_table(overview: Overview, options: Options) -> Grid | None:
    if not overview.families:
        return None
    methods = [summary.method for summary in overview.methods]
    columns = [_methods(methods, options)]
    for family in overview.families:
        means = [overview.satisfaction_in(family, method) for method in methods]
        title = family.replace("-", " ") if options.titled else family
        columns.append(number_column(family, title, means, level_style(options.digits), "max"))
    blank = "A blank: the method has no satisfaction on some instance of the family."
    notes = [Note(blank, brief=blank)] if any(not cell.text for column in columns for cell in column.cells) else []
    return Grid("families", f"Mean satisfaction in {overview.study.name}, by family", columns, notes + overview.notes)


def instances_table(overview: Overview, options: Options) -> Grid | None:
    if not overview.families:
        return None
    groups = list(overview.families.values())
    sizes = {
        "variables": [[case.instance.variables for case in cases if case.instance.variables] for cases in groups],
        "rows": [[case.instance.rows for case in cases if case.instance.rows] for cases in groups],
        "objectives": [[len(case.objectives) for case in cases] for cases in groups],
        "soft constraints": [[len(case.instance.soft_constraints) for case in cases] for cases in groups],
    }
    counts = [len({case.instance.name for case in cases}) for cases in groups]
    columns = [
        text_column("family", "Family", overview.families),
        number_column("instances", "Instances", counts, ".0f"),
        *(_aligned(name.split()[0], name.capitalize(), map(span, figures)) for name, figures in sizes.items()),
    ]
    notes = [note for note in overview.notes if note.brief]
    return Grid("instances", f"The instances of {overview.study.name}", columns, notes)


def rivals_table(overview: Overview, options: Options) -> Grid | None:
    ranked = [standing.method for ranking in overview.rankings[:1] for standing in ranking.standings]
    added = [method for method in overview.added if method in ranked]
    meetings = [(method, rival) for method in added for rival in ranked if rival != method]
    if not meetings:
        return None

    def outcome(ranking: Ranking, method: str, rival: str) -> str:
        tally = _tally(overview.observations[ranking.metric].head_to_head(method, rival), options)
        if (differing := significantly_against(ranking, method)) is None:
            return tally
        worse, better = differing
        return f"{tally} ({'+' if rival in worse else '−' if rival in better else '='})"

    own = _methods((method for method, _ in meetings), options)
    firsts = [number % (len(ranked) - 1) == 0 for number in range(len(meetings))]
    columns = [
        *([said_once(own, firsts)] if len(added) > 1 else []),
        text_column("rival", "Rival", [options.method(rival) for _, rival in meetings]),
        *(
            _aligned(
                ranking.metric, overview.metrics[ranking.metric].title, [outcome(ranking, *pair) for pair in meetings]
            )
            for ranking in overview.rankings
        ),
    ]
    signs = (
        f"(+) better, (−) worse or (=) neither, by Wilcoxon's test at {SIGNIFICANT:g}, which weighs each instance by "
        "its margin, with Holm's correction over the method's own comparisons."
    )
    tested = any(can_differ(ranking, len(ranked) - 1) for ranking in overview.rankings)
    notes = [Note(signs, brief=signs)] if tested else []
    who = options.method(added[0]) if len(added) == 1 else "each added method"
    return Grid("rivals", f"Instances won / tied / lost by {who} against each rival", columns, notes + overview.notes)


def coincide_table(overview: Overview, options: Options) -> Grid | None:
    groups = overview.study.statistics.coincide or []
    if not groups:
        return None
    numbers = number_column("group", "Group", [n for n, group in enumerate(groups, 1) for _ in group], ".0f")
    columns = [
        said_once(numbers, [method == group[0] for group in groups for method in group]),
        _methods((method for group in groups for method in group), options),
    ]
    caption = f"Methods that coincide on every instance of {overview.study.name}"
    text = "The methods of a group gave the same objective values, or else the same status and no plan."
    return Grid("coincide", caption, columns, [Note(text, brief=text), *overview.notes])


def _significant(ranking: Ranking) -> str:
    if not can_differ(ranking, len(ranking.pairs)):
        return "withheld"
    return f"{sum(pair.holm < SIGNIFICANT for pair in ranking.pairs)} of {len(ranking.pairs)}"


def _too_few(overview: Overview) -> list[Note]:
    short = [ranking for ranking in overview.rankings if ranking.pairs and _significant(ranking) == "withheld"]
    texts = [
        f"After Holm's correction for {len(ranking.pairs)} pairs, none can reach {SIGNIFICANT:g} on fewer than "
        f"{instances_needed(len(ranking.pairs))} instances."
        for ranking in short[:1]
    ]
    return [Note(text, brief=text) for text in texts]


def significance_table(overview: Overview, options: Options) -> Grid:
    rankings = overview.rankings
    friedman = ["withheld" if ranking.friedman is None else p_value(ranking.friedman) for ranking in rankings]
    columns = [
        text_column("metric", "Metric", [overview.metrics[ranking.metric].title for ranking in rankings]),
        number_column("instances", "Instances", [ranking.instances for ranking in rankings], ".0f"),
        _aligned("friedman", "Friedman's p", friedman),
        _aligned("pairs", "Pairs that differ", map(_significant, rankings)),
    ]
    texts = [f"Pairs differ by Wilcoxon's signed-rank test at {SIGNIFICANT:g}, Holm-corrected over all pairs."]
    if "withheld" in friedman or not rankings:
        texts.append(
            f"Tests need 2 methods with figures on {FEWEST_INSTANCES} instances, and Friedman's needs 3 methods."
        )
    notes = [*(Note(text, brief=text) for text in texts), *_too_few(overview)]
    notes += [note for note in overview.notes if note.brief]
    return Grid("significance", f"Significance of the differences in {overview.study.name}", columns, notes)


def pairs_table(overview: Overview, options: Options) -> Grid | None:
    rows = [(ranking.metric, pair) for ranking in overview.rankings for pair in ranking.pairs]
    if not rows:
        return None
    columns = [
        text_column("metric", "Metric", [overview.metrics[metric].title for metric, _ in rows]),
        text_column("first", "Better", [options.method(pair.first) for _, pair in rows]),
        text_column("second", "Worse", [options.method(pair.second) for _, pair in rows]),
        number_column("difference", "By", [pair.difference for _, pair in rows], level_style(options.digits)),
    ]
    for key, title in (("p", "p"), ("holm", "Holm's p")):
        column = number_column(key, title, [getattr(pair, key) for _, pair in rows], ".3f")
        columns.append(replace(column, cells=[replace(cell, text=p_value(cell.value or 0)) for cell in column.cells]))
    sums = [" / ".join(f"{total:.10g}" for total in pair.rank_sums or ()) for _, pair in rows]
    columns.append(_aligned("rank_sums", "Rank sums", sums))
    text = (
        "Wilcoxon's two-sided signed-rank test, in which a run with no plan is the worst. Better is by the rank sums, "
        "and neither is where they are equal. By is the mean gain where both have a plan."
    )
    notes = [Note(text, brief=text), *_too_few(overview), *overview.notes]
    return Grid("pairs", f"Pairs of methods in {overview.study.name}", columns, notes)


TABLES: dict[str, Callable[[Overview, Options], Grid | None]] = {
    "summary": summary_table,
    "variation": variation_table,
    "indicators": indicators_table,
    "instances": instances_table,
    "problems": problems_table,
    "ranks": ranks_table,
    "wins": wins_table,
    "significance": significance_table,
    "families": families_table,
    "rivals": rivals_table,
    "coincide": coincide_table,
    "pairs": pairs_table,
}
