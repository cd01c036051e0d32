"""Figures of a study: critical-difference diagrams, mean ranks, and Dolan and Moré's performance profiles."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fmolp.report.figures.canvas import SIDEWAYS, Drawing, canvas, folded, label_axis, page_width, style
from fmolp.report.study.overview import Overview
from fmolp.report.study.sweep_figures import swept_in_a_study
from fmolp.report.tables.grid import Options
from fmolp.results.observations import Observations
from fmolp.results.significance import SIGNIFICANT, critical_difference
from fmolp.results.statistics import Ranking
from fmolp.results.study import Study
from fmolp.status import OPTIMAL

# More lines than this cannot be told apart in grey, so each then gets a small panel of its own.
_MOST_LINES = 6
_SHORTEST_TIME = 1e-3


def figures_of(study: Study, options: Options) -> dict[str, Drawing]:
    overview, drawings = Overview(study), []
    if not any(run.objectives for run in overview.runs):
        return {}
    tested = [ranking for ranking in overview.rankings if ranking.friedman is not None]
    for ranking in tested:
        key = "critical-difference" + ("" if ranking is tested[0] else f"-{ranking.metric.replace('_', '-')}")
        caption = (
            f"Mean ranks by {overview.metrics[ranking.metric].words} in {study.name}. A bar joins methods that lie "
            f"within the critical difference (CD) of Nemenyi's test at {SIGNIFICANT:g}"
        )
        drawings.append(
            Drawing(key, caption, partial(_critical_difference, overview, ranking, options), overview.about)
        )
    if overview.rankings:
        drawings.append(
            Drawing("ranks", f"Mean ranks in {study.name}", partial(_ranks, overview, options), overview.about)
        )
    for number, table in enumerate(overview.observations.values()):
        key = "box" + (f"-{table.metric.name.replace('_', '-')}" if number else "")
        caption = (
            f"{table.metric.title} over the instances of {study.name}. A box runs between the quartiles and marks the "
            "median; whiskers reach the last figure within 1.5 boxes"
        )
        drawings.append(Drawing(key, caption, partial(_boxes, overview, table, options), overview.about))
    if any(method.solved for method in overview.methods):
        caption = f"Performance profiles of solving time in {study.name}"
        about = f"{overview.timing.capitalize()}. {overview.about}"
        drawings.append(Drawing("profile", caption, partial(_profile, overview, options), about))
    swept = swept_in_a_study(overview, options)
    drawings = swept + drawings if len(overview.instances) == 1 else drawings + swept
    return {drawing.key: drawing for drawing in drawings}


def cliques(ranks: list[float], difference: float) -> list[tuple[int, int]]:
    """Of rising ranks, the first and last of each longest run that lies within the critical difference."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(index for index, other in enumerate(ranks) if other - rank < difference)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


def _critical_difference(overview: Overview, ranking: Ranking, options: Options) -> Figure:
    """Demšar's diagram, with all names on one side so that it fits one column. Heights are in inches, downwards."""
    ranks = [standing.mean_rank for standing in ranking.standings]
    labels = [folded(options.method(standing.method), 32) for standing in ranking.standings]
    difference = critical_difference(len(ranks), ranking.instances)
    bars = cliques(ranks, difference)
    heights = np.array([0.125 + 0.105 * label.count("\n") for label in labels])
    depths = 0.1 + 0.06 * len(bars) + np.cumsum(heights) - heights / 2
    above, below = 0.58, 0.05 + 0.12 * bool(overview.brief)
    total = above + depths[-1] + heights[-1] + below
    names = min(1.75, 0.15 + 0.058 * max(len(line) for label in labels for line in label.split("\n")))

    figure = Figure(figsize=(page_width(), total))
    axes = figure.add_axes(
        (names / page_width(), below / total, 1 - (names + 0.12) / page_width(), 1 - (above + below) / total)
    )
    end = max(len(ranks), 1 + difference)
    start = 1 - 0.04 * (end - 1)
    axes.set(xlim=(start, end), ylim=(total - above - below, 0), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, len(ranks)))
    axes.xaxis.tick_top()
    axes.set_xticks(range(1, len(ranks) + 1, len(ranks) // 8 + 1))
    axes.set_xticks(range(1, len(ranks) + 1), minor=True)
    for standing, label, depth in zip(ranking.standings, labels, depths, strict=True):
        added = standing.method in overview.added
        colour, rank = "#D55E00" if added else "black", standing.mean_rank
        axes.plot([rank, rank, start], [0, depth, depth], color=colour, linewidth=1.1 if added else 0.5)
        place = {"xytext": (-2, 0), "textcoords": "offset points", "annotation_clip": False}
        axes.annotate(label, (start, depth), ha="right", va="center", color=colour, **place)  # type: ignore[arg-type]
    for number, (first, last) in enumerate(bars):
        axes.plot([ranks[first], ranks[last]], [0.07 + 0.06 * number] * 2, color="#0072B2", linewidth=2.2, zorder=3)
    axes.plot([1, 1 + difference], [-0.26, -0.26], color="black", marker="|", markersize=4, clip_on=False)
    axes.text(1, -0.31, f"CD = {difference:.2f}", va="bottom")
    title = f"Mean rank by {overview.metrics[ranking.metric].words} (1 is best)"
    figure.text(1 - 0.1 / page_width(), 1 - 0.03 / total, title, ha="right", va="top")
    figure.text(0.02, 0.03 / total, overview.brief, size=6, va="bottom", color="0.25")
    return figure


def _ranks(overview: Overview, options: Options) -> Figure:
    rankings = overview.rankings
    methods = [standing.method for standing in rankings[0].standings]
    key = [
        ({**style(index), "markersize": 4.5}, overview.metrics[ranking.metric].title)
        for index, ranking in enumerate(rankings)
    ]
    labels = [folded(options.method(method), 26) for method in methods]
    figure, (axes,) = canvas(
        0.5 + len(methods) * (0.17 + 0.07 * max(label.count("\n") for label in labels)), key, overview.brief
    )
    for ranking, (look, _) in zip(rankings, key, strict=True):
        axes.plot(
            [item.mean_rank for item in ranking.standings],
            [-methods.index(item.method) for item in ranking.standings],
            **look,
        )
    axes.set_yticks(-np.arange(len(methods)), labels)
    axes.set(xlim=(0.7, len(methods) + 0.3), ylim=(0.4 - len(methods), 0.6), xlabel="mean rank (1 is best)")
    axes.set_xticks(range(1, len(methods) + 1, len(methods) // 7 + 1))
    axes.grid(axis="y", color="0.88", linewidth=0.5)
    return figure


def _boxes(overview: Overview, table: Observations, options: Options) -> Figure:
    """The best median at the top. An instance on which a method has no figure is left out of its box."""
    figures = {method: column[~np.isnan(column)] for method, column in zip(table.methods, table.figures.T, strict=True)}
    # Otherwise rounding errors around one value would be drawn as outliers.
    figures = {method: np.array([float(f"{value:.8g}") for value in own.round(9)]) for method, own in figures.items()}
    sign = -1 if table.metric.better == "higher" else 1
    methods = sorted(
        (key for key in figures if len(figures[key])), key=lambda key: sign * round(np.median(figures[key]), 6)
    )
    counts = {key: (f" ({len(figures[key])})" if len(figures[key]) < len(table.instances) else "") for key in methods}
    labels = [folded(options.method(method) + counts[method], 26) for method in methods]
    note = ("In brackets: the instances with a figure. " if any(counts.values()) else "") + overview.brief
    figure, (axes,) = canvas(0.5 + len(methods) * (0.17 + 0.07 * max(label.count("\n") for label in labels)), [], note)
    lines = {"linewidth": 0.6}
    axes.boxplot(
        [figures[method] for method in methods], positions=-np.arange(len(methods)), widths=0.6, patch_artist=True,
        boxprops={"facecolor": "#A9D8F3", **lines}, whiskerprops=lines, capprops=lines, medianprops={"color": "black"},
        flierprops={"markersize": 2, "markeredgewidth": 0.5}, **SIDEWAYS,
    )  # fmt: skip
    axes.set_yticks(-np.arange(len(methods)), labels)
    label_axis(axes.xaxis, f"{table.metric.words}; {table.metric.better} is better", ticks=4)
    axes.grid(axis="x", color="0.88", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure


def _profile(overview: Overview, options: Options) -> Figure:
    ratios: dict[str, list[float]] = {}
    # A profile compares only over one set of problems, so methods that some instances lack are left out.
    most = max(summary.runs for summary in overview.methods)
    methods = [
        summary.method for summary in overview.methods if summary.runs == most and summary.method not in overview.given
    ]
    for own in overview.results:
        rows = {method: own[method] for method in methods if method in own}
        times = [max(row.seconds, _SHORTEST_TIME) if row.status == OPTIMAL else math.inf for row in rows.values()]
        for method, time in zip(rows, times, strict=True):
            ratios.setdefault(options.method(method), []).append(time / min(times) if time < math.inf else time)
    end = 1.3 * max([1.6, *(ratio for found in ratios.values() for ratio in found if ratio < math.inf)])
    steps = {}
    for name, found in ratios.items():
        solved = sorted(ratio for ratio in found if ratio < math.inf)
        steps[name] = [1, *solved, end], np.array([*range(len(solved) + 1), len(solved)]) / len(found)
    note = overview.brief if overview.study.isolated else f"Methods shared their work. {overview.brief}"
    if len(steps) <= _MOST_LINES:
        key = [({**style(index, line=True), "markevery": 0.2}, name) for index, name in enumerate(steps)]
        figure, panels = canvas(2.1, key, note)
        for look, name in key:
            panels[0].step(*steps[name], where="post", **look)
        panels[0].set(xlabel="time, as a multiple of the fastest", ylabel="share of runs solved")
    else:
        down = -(-len(steps) // 3)
        note = (
            f"Share of runs solved, against time as a multiple of the fastest; grey lines are the other methods. {note}"
        )
        figure, panels = canvas(0.8 * down + 0.2, [], note, down, 3, sharex=True, sharey=True)
        for number, (axes, name) in enumerate(zip(panels, steps, strict=False)):
            for other in steps.values():
                axes.step(*other, where="post", color="0.85", linewidth=0.4)
            axes.step(*steps[name], where="post", color="black")
            axes.set_title(folded(name, 20), size=6, pad=2)
            axes.tick_params(labelbottom=number >= len(steps) - 3, labelsize=6)
        for axes in panels[len(steps) :]:
            axes.set_visible(False)
    panels[0].set_xscale("log", base=2)
    powers = math.floor(math.log2(end))
    panels[0].set(
        xlim=(1, end),
        ylim=(-0.03, 1.05),
        xticks=2.0 ** np.arange(0, powers + 1, powers // (6 if len(panels) == 1 else 3) + 1),
    )
    panels[0].xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    return figure
