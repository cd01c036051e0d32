"""The tables of a study: means, rankings, significance, families, and an added method against each rival."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from fmolp.report.study.overview import (
    METRIC_NAMES,
    Overview,
    counted,
    instances_needed,
    is_tested,
    p_value,
    significantly_against,
    span,
)
from fmolp.report.tables.columns import said_once
from fmolp.report.tables.grid import Column, Grid, Note, Options, level_style, number_column, text_column
from fmolp.results.statistics import (
    FEWEST_INSTANCES,
    METRICS,
    SIGNIFICANT,
    TIME_SHIFT,
    Ranking,
    Standing,
    head_to_head,
)

_SHORT = {"satisfaction": "Satisf.", "mean_membership": "Mean", "spread": "Spread", "distance_to_ideal": "Distance"}


def _aligned(key: str, title: str, texts: Iterable[str]) -> Column:
    """Words that are set like figures."""
    return replace(text_column(key, title, texts), numeric=True, short=_SHORT.get(key, ""))


def _methods(methods: Iterable[str], options: Options) -> Column:
    return text_column("method", "Method", map(options.method, methods))


def summary_table(overview: Overview, options: Options) -> Grid:
    methods, style = overview.methods, level_style(options.digits)
    columns = [
        _methods((method.method for method in methods), options),
        _aligned("solved", "Solved", [f"{method.solved} of {method.runs}" for method in methods]),
    ]
    for metric, sense in METRICS.items():
        # A mean over fewer runs is not comparable, so it cannot be the best.
        most = max(method.counts.get(metric, 0) for method in methods)
        full = [method.means[metric] if method.counts.get(metric) == most else None for method in methods]
        contest = number_column(metric, "", full, style, sense)
        column = number_column(metric, METRIC_NAMES[metric], [method.means[metric] for method in methods], style)
        cells = [replace(cell, best=other.best) for cell, other in zip(column.cells, contest.cells, strict=True)]
        columns.append(replace(column, cells=cells, short=_SHORT[metric]))
    columns.append(number_column("seconds", "Time (s)", [method.seconds for method in methods], ".3f"))
    counts = [overview.dominated(method.method) for method in methods]
    dominated = number_column("dominated", "Dominated", [count if tested else None for count, tested in counts], ".0f")
    columns.append(replace(dominated, short="Dom."))
    accepts = "the runs in which a dominated plan is among the method's optima"
    timed = f"Time is a geometric mean shifted by {TIME_SHIFT:g} s; {overview.timing}."
    notes = [
        Note("Means are over the runs that a method solved, so they compare only where those are the same."),
        Note("Satisfaction is the least membership, and spread the greatest less the least.", "spread"),
        Note("The distance to the ideal is Euclidean, in payoff ranges.", "distance_to_ideal"),
        Note(timed, "seconds", "" if overview.study.isolated else "Methods shared work, so times do not compare."),
        Note(f"Dominated: {accepts}. Tie-breaking keeps such a plan out.", "dominated", f"Dominated: {accepts}."),
    ]
    caption = f"Methods over the {counted(len(overview.instances), 'instance')} of {overview.study.name}"
    return Grid("summary", caption, columns, notes + overview.notes)


def _by_metric(overview: Overview, options: Options, column: Callable[[str, list[Standing]], Column]) -> list[Column]:
    """The ranked methods, best by the first metric first, and a column of their standings for each metric."""
    methods = [standing.method for standing in overview.rankings[0].standings]
    columns = [_methods(methods, options)]
    for ranking in overview.rankings:
        standings = sorted(ranking.standings, key=lambda standing: methods.index(standing.method))
        columns.append(replace(column(ranking.metric, standings), short=_SHORT[ranking.metric]))
    return columns


def ranks_table(overview: Overview, options: Options) -> Grid | None:
    def ranks(metric: str, standings: list[Standing]) -> Column:
        return number_column(metric, METRIC_NAMES[metric], [standing.mean_rank for standing in standings], ".2f", "min")

    if not overview.rankings:
        return None
    text = "Rank 1 is best, and a method with no answer ranks last. A metric favours the method that optimises it."
    notes = [Note(text, brief="Rank 1 is best."), *overview.notes]
    return Grid("ranks", f"Mean ranks in {overview.study.name}, by metric", _by_metric(overview, options, ranks), notes)


def wins_table(overview: Overview, options: Options) -> Grid | None:
    def scores(metric: str, standings: list[Standing]) -> Column:
        texts = [f"{standing.wins} / {standing.ties} / {standing.losses}" for standing in standings]
        return _aligned(metric, METRIC_NAMES[metric], texts)

    if not overview.rankings:
        return None
    text = "Each method meets every other on every instance."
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
        means = [overview.mean_in_family(method, family, "satisfaction") for method in methods]
        title = family.replace("-", " ") if options.titled else family
        columns.append(number_column(family, title, means, level_style(options.digits), "max"))
    blank = "A blank: the method has no answer on some instance of the family."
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
        wins, ties, losses = head_to_head(overview.scores, method, rival, ranking.metric)
        worse, better = significantly_against(ranking, method)
        sign = "+" if rival in worse else "−" if rival in better else "="
        return f"{wins} / {ties} / {losses}" + f" ({sign})" * is_tested(ranking)

    own = _methods((method for method, _ in meetings), options)
    firsts = [number % (len(ranked) - 1) == 0 for number in range(len(meetings))]
    columns = [
        *([said_once(own, firsts)] if len(added) > 1 else []),
        text_column("rival", "Rival", [options.method(rival) for _, rival in meetings]),
        *(
            _aligned(ranking.metric, METRIC_NAMES[ranking.metric], [outcome(ranking, *pair) for pair in meetings])
            for ranking in overview.rankings
        ),
    ]
    signs = f"(+) better, (−) worse or (=) neither, by Wilcoxon's test at {SIGNIFICANT:g} with Holm's correction."
    notes = [Note(signs, brief=signs)] if any(map(is_tested, overview.rankings)) else []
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
    caption = f"Methods that gave the same objective values on every instance of {overview.study.name}"
    return Grid("coincide", caption, columns, overview.notes)


def _significant(ranking: Ranking) -> str:
    if not is_tested(ranking):
        return "withheld"
    return f"{sum(pair.holm < SIGNIFICANT for pair in ranking.pairs)} of {len(ranking.pairs)}"


def _too_few(overview: Overview) -> list[Note]:
    short = [ranking for ranking in overview.rankings if ranking.pairs and not is_tested(ranking)]
    texts = [
        f"After Holm's correction for {len(ranking.pairs)} pairs, none can reach {SIGNIFICANT:g} on fewer than "
        f"{instances_needed(ranking)} instances."
        for ranking in short[:1]
    ]
    return [Note(text, brief=text) for text in texts]


def significance_table(overview: Overview, options: Options) -> Grid:
    rankings = overview.rankings
    friedman = ["withheld" if ranking.friedman is None else p_value(ranking.friedman) for ranking in rankings]
    columns = [
        text_column("metric", "Metric", [METRIC_NAMES[ranking.metric] for ranking in rankings]),
        number_column("instances", "Instances", [ranking.instances for ranking in rankings], ".0f"),
        _aligned("friedman", "Friedman's p", friedman),
        _aligned("pairs", "Pairs that differ", map(_significant, rankings)),
    ]
    texts = [f"Pairs differ by Wilcoxon's signed-rank test at {SIGNIFICANT:g}, Holm-corrected within each metric."]
    if "withheld" in friedman or not rankings:
        texts.append(
            f"Tests are withheld with fewer than {FEWEST_INSTANCES} instances; Friedman's also needs 3 methods."
        )
    notes = [*(Note(text, brief=text) for text in texts), *_too_few(overview)]
    notes += [note for note in overview.notes if note.brief]
    return Grid("significance", f"Significance of the differences in {overview.study.name}", columns, notes)


def pairs_table(overview: Overview, options: Options) -> Grid | None:
    rows = [(ranking.metric, pair) for ranking in overview.rankings for pair in ranking.pairs]
    if not rows:
        return None
    columns = [
        text_column("metric", "Metric", [METRIC_NAMES[metric] for metric, _ in rows]),
        text_column("first", "Better", [options.method(pair.first) for _, pair in rows]),
        text_column("second", "Worse", [options.method(pair.second) for _, pair in rows]),
        number_column("difference", "By", [pair.difference for _, pair in rows], level_style(options.digits)),
    ]
    for key, title in (("p", "p"), ("holm", "Holm's p")):
        column = number_column(key, title, [getattr(pair, key) for _, pair in rows], ".3f")
        columns.append(replace(column, cells=[replace(cell, text=p_value(cell.value or 0)) for cell in column.cells]))
    text = "Wilcoxon's two-sided signed-rank test on the instances that both solved. Better is by the mean."
    notes = [Note(text, brief=text), *_too_few(overview), *overview.notes]
    return Grid("pairs", f"Pairs of methods in {overview.study.name}", columns, notes)


TABLES: dict[str, Callable[[Overview, Options], Grid | None]] = {
    "summary": summary_table,
    "instances": instances_table,
    "ranks": ranks_table,
    "wins": wins_table,
    "significance": significance_table,
    "families": families_table,
    "rivals": rivals_table,
    "coincide": coincide_table,
    "pairs": pairs_table,
}
