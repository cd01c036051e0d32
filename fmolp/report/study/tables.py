"""The tables of a study: means, rankings and significance."""

import math
from collections.abc import Callable
from dataclasses import replace

from fmolp.errors import listed
from fmolp.report.tables.grid import Column, Grid, Note, Options, level_style, number_column, text_column
from fmolp.results.statistics import FEWEST_INSTANCES, METRICS, TIME_SHIFT, Ranking, Standing
from fmolp.results.study import Study

METRIC_NAMES = {
    "satisfaction": "Satisfaction",
    "mean_membership": "Mean membership",
    "spread": "Spread",
    "distance_to_ideal": "Distance to ideal",
}
SIGNIFICANT = 0.05


def about(study: Study) -> list[Note]:
    names = {case.instance.name: None for case in study.cases if "synthetic" in case.instance.description.lower()}
    notes = [Note(f"Synthetic data: {listed(list(names), most=3)}.")] if names else []
    typed = {result.method for case in study.cases for result in case.results}
    if any(summary.method not in typed for summary in study.statistics.methods):
        notes.insert(0, Note("A number in brackets is an objective's position in its instance."))
    return notes


def timing(study: Study) -> str:
    if study.isolated:
        return "each run was solved cold"
    return "runs on one model shared their work, so later methods look quicker than they are"


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def summary_table(study: Study, options: Options) -> Grid:
    methods, style = study.statistics.methods, level_style(options.digits)
    columns = [
        text_column("method", "Method", [options.method(method.method) for method in methods]),
        replace(
            text_column("solved", "Solved", [f"{method.solved} of {method.runs}" for method in methods]), numeric=True
        ),
    ]
    for metric, sense in METRICS.items():
        # A mean over fewer runs is not comparable, so it cannot be the best.
        most = max(method.counts.get(metric, 0) for method in methods)
        full = number_column(
            metric, "", [m.means[metric] if m.counts.get(metric) == most else None for m in methods], style, sense
        )
        column = number_column(metric, METRIC_NAMES[metric], [method.means[metric] for method in methods], style)
        columns.append(
            replace(column, cells=[replace(a, best=b.best) for a, b in zip(column.cells, full.cells, strict=True)])
        )
    columns.append(number_column("seconds", "Time (s)", [method.seconds for method in methods], ".3f"))
    notes = [
        Note("Means are over the runs that a method solved, so they compare only where those are the same."),
        Note("Satisfaction is the least membership, and spread the greatest less the least.", column="spread"),
        Note("The distance to the ideal is Euclidean, in payoff ranges.", column="distance_to_ideal"),
        Note(f"Time is a geometric mean shifted by {TIME_SHIFT:g} s; {timing(study)}.", column="seconds"),
    ]
    count = len({case.instance.name for case in study.cases})
    return Grid(
        "summary",
        f"Methods over the {count} instance{'s' * (count > 1)} of {study.name}",
        columns,
        notes + about(study),
    )


def _by_metric(study: Study, options: Options, column: Callable[[str, str, list[Standing]], Column]) -> list[Column]:
    """The ranked methods, best by the first metric first, and a column of their standings for each metric."""
    rankings = study.statistics.rankings
    methods = [standing.method for standing in rankings[0].standings]
    columns = [text_column("method", "Method", map(options.method, methods))]
    for ranking in rankings:
        standings = sorted(ranking.standings, key=lambda standing: methods.index(standing.method))
        columns.append(column(ranking.metric, METRIC_NAMES[ranking.metric], standings))
    return columns


def ranks_table(study: Study, options: Options) -> Grid | None:
    def ranks(key: str, title: str, standings: list[Standing]) -> Column:
        return number_column(key, title, [standing.mean_rank for standing in standings], ".2f", "min")

    if not study.statistics.rankings:
        return None
    note = Note(
        "Rank 1 is best, and a method with no answer ranks last. A metric favours the method that optimises it."
    )
    return Grid(
        "ranks", f"Mean ranks in {study.name}, by metric", _by_metric(study, options, ranks), [note, *about(study)]
    )


def wins_table(study: Study, options: Options) -> Grid | None:
    def scores(key: str, title: str, standings: list[Standing]) -> Column:
        texts = [f"{standing.wins} / {standing.ties} / {standing.losses}" for standing in standings]
        return replace(text_column(key, title, texts), numeric=True)

    if not study.statistics.rankings:
        return None
    notes = [Note("Each method meets every other on every instance."), *about(study)]
    return Grid("wins", f"Wins / ties / losses in {study.name}", _by_metric(study, options, scores), notes)


def _instances_needed(ranking: Ranking) -> int:
    """With fewer, even a method that wins on every instance cannot pass Holm's correction."""
    return math.floor(math.log2(2 * len(ranking.pairs) / SIGNIFICANT)) + 1


def _significant(ranking: Ranking) -> str:
    if not ranking.pairs or ranking.instances < _instances_needed(ranking):
        return "withheld"
    return f"{sum(pair.holm < SIGNIFICANT for pair in ranking.pairs)} of {len(ranking.pairs)}"


def _too_few(study: Study) -> list[Note]:
    short = [item for item in study.statistics.rankings if item.pairs and item.instances < _instances_needed(item)]
    return [
        Note(
            f"After Holm's correction for {len(ranking.pairs)} pairs, none can reach {SIGNIFICANT:g} on fewer than "
            f"{_instances_needed(ranking)} instances."
        )
        for ranking in short[:1]
    ]


def significance_table(study: Study, options: Options) -> Grid:
    rankings = study.statistics.rankings
    friedman = ["withheld" if ranking.friedman is None else p_value(ranking.friedman) for ranking in rankings]
    columns = [
        text_column("metric", "Metric", [METRIC_NAMES[ranking.metric] for ranking in rankings]),
        number_column("instances", "Instances", [ranking.instances for ranking in rankings], ".0f"),
        replace(text_column("friedman", "Friedman's p", friedman), numeric=True),
        replace(text_column("pairs", "Pairs that differ", map(_significant, rankings)), numeric=True),
    ]
    notes = [
        Note(f"Pairs differ by Wilcoxon's signed-rank test at {SIGNIFICANT:g}, Holm-corrected within each metric.")
    ]
    if "withheld" in friedman or not rankings:
        notes.append(
            Note(f"Tests are withheld with fewer than {FEWEST_INSTANCES} instances; Friedman's also needs 3 methods.")
        )
    return Grid(
        "significance",
        f"Significance of the differences in {study.name}",
        columns,
        [*notes, *_too_few(study), *about(study)],
    )


def pairs_table(study: Study, options: Options) -> Grid | None:
    rows = [(ranking.metric, pair) for ranking in study.statistics.rankings for pair in ranking.pairs]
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
    notes = [Note("Wilcoxon's two-sided signed-rank test on the instances that both solved. Better is by the mean.")]
    return Grid("pairs", f"Pairs of methods in {study.name}", columns, [*notes, *_too_few(study), *about(study)])


def tables_of(study: Study, options: Options) -> dict[str, Grid]:
    makers = (summary_table, ranks_table, wins_table, significance_table, pairs_table)
    return {grid.key: grid for make in makers if (grid := make(study, options)) is not None}


USUAL_TABLES = ("summary", "ranks", "significance")
