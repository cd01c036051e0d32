"""Figures of a study: mean ranks, Dolan and Moré's performance profiles, and a swept setting against the results."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fmolp.model.spec import Spec, parse_spec
from fmolp.report.figures.canvas import Drawing, alike, canvas, folded, label_axis, style
from fmolp.report.study.tables import METRIC_NAMES, about, timing
from fmolp.report.tables.grid import Options
from fmolp.results.statistics import measures, method_keys
from fmolp.results.study import Study

# More lines than this cannot be told apart in grey, so each then gets a small panel of its own.
_MOST_LINES = 6
_MOST_OBJECTIVES = 3
_SHORTEST_TIME = 1e-3

Series = dict[str, dict[Any, list[list[float | None]]]]
"""For each method and swept value, the figures of each of its runs."""


def figures_of(study: Study, options: Options) -> dict[str, Drawing]:
    if not any(method.solved for method in study.statistics.methods):
        return {}
    drawings = []
    if study.statistics.rankings:
        drawings.append(Drawing("ranks", f"Mean ranks in {study.name}", partial(_ranks, study, options)))
    drawings.append(
        Drawing("profile", f"Performance profiles of solving time in {study.name}", partial(_profile, study, options))
    )
    swept = [(name, False) for name in study.swept] + [(name, True) for name in _swept_parameters(study)]
    for number, (name, is_parameter) in enumerate(swept):
        draw = partial(_sweep, study, options, name, is_parameter)
        drawings.append(
            Drawing(f"sweep-{name}" if number else "sweep", f"Results against {name} in {study.name}", draw)
        )
    single = len({case.instance.name for case in study.cases}) == 1
    drawings.sort(key=lambda drawing: not (single and drawing.key == "sweep"))
    return {drawing.key: drawing for drawing in drawings}


def _note(study: Study) -> str:
    return " ".join(note.text for note in about(study))


def _ranks(study: Study, options: Options) -> Figure:
    rankings = study.statistics.rankings
    methods = [standing.method for standing in rankings[0].standings]
    key = [
        ({**style(index), "markersize": 4.5}, METRIC_NAMES[ranking.metric]) for index, ranking in enumerate(rankings)
    ]
    labels = [folded(options.method(method), 26) for method in methods]
    figure, (axes,) = canvas(
        0.5 + len(methods) * (0.17 + 0.07 * max(label.count("\n") for label in labels)), key, _note(study)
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


def _profile(study: Study, options: Options) -> Figure:
    ratios: dict[str, list[float]] = {}
    for case, keys in zip(study.cases, method_keys(study.cases), strict=True):
        times = [max(row.seconds, _SHORTEST_TIME) if row.status == "optimal" else math.inf for row in case.results]
        for method, time in zip(keys, times, strict=True):
            ratios.setdefault(options.method(method), []).append(time / min(times) if time < math.inf else time)
    # A profile compares only over one set of problems, so methods that some instances lack are left out.
    most = max(map(len, ratios.values()))
    ratios = {name: found for name, found in ratios.items() if len(found) == most}
    end = 1.3 * max([1.6, *(ratio for found in ratios.values() for ratio in found if ratio < math.inf)])
    steps = {}
    for name, found in ratios.items():
        solved = sorted(ratio for ratio in found if ratio < math.inf)
        steps[name] = [1, *solved, end], np.array([*range(len(solved) + 1), len(solved)]) / len(found)
    note = f"{timing(study).capitalize()}. {_note(study)}"
    if len(steps) <= _MOST_LINES:
        key = [({**style(index, line=True), "markevery": 0.2}, name) for index, name in enumerate(steps)]
        figure, panels = canvas(2.1, key, note)
        for look, name in key:
            panels[0].step(*steps[name], where="post", **look)
        panels[0].set(xlabel="time, as a multiple of the fastest", ylabel="share of runs solved")
    else:
        rows = -(-len(steps) // 3)
        note = (
            f"Share of runs solved, against time as a multiple of the fastest; grey lines are the other methods. {note}"
        )
        figure, panels = canvas(0.72 * rows + 0.2, [], note, rows, 3, sharex=True, sharey=True)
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


def _swept_parameters(study: Study) -> list[str]:
    values: dict[tuple[str, str], set[float]] = {}
    for row in study.cases[0].results:
        spec = parse_spec(row.method)
        for name, value in spec.arguments.items():
            if isinstance(value, int | float) and name != "objective":
                values.setdefault((spec.name, name), set()).add(value)
    return list(
        dict.fromkeys(name for (_, name), found in values.items() if len(found) > 1 and name not in study.swept)
    )


def _sweep(study: Study, options: Options, name: str, is_parameter: bool) -> Figure:
    """On one instance, its objectives and the satisfaction. On several, means of what compares across them."""
    single = len({(case.instance.name, len(case.objectives)) for case in study.cases}) == 1
    objectives = study.cases[0].objectives[:_MOST_OBJECTIVES] if single else []
    metrics = ["satisfaction"] if single else ["satisfaction", "mean_membership"]
    series: Series = {}
    for case, keys in zip(study.cases, method_keys(study.cases), strict=True):
        for method, row in zip(keys, case.results, strict=True):
            spec, scores = parse_spec(method), measures(case, row)
            if is_parameter and name not in spec.arguments:
                continue
            value = spec.arguments[name] if is_parameter else getattr(case.settings, name)
            label = (
                str(Spec(spec.name, {k: v for k, v in spec.arguments.items() if k != name})) if is_parameter else method
            )
            figures = [
                *(row.objectives.get(objective.name) for objective in objectives),
                *(scores[metric] for metric in metrics),
            ]
            series.setdefault(options.method(label), {}).setdefault(value, []).append(figures)

    values = list(dict.fromkeys(value for found in series.values() for value in found))
    numeric = all(isinstance(value, int | float) for value in values)
    values = sorted(values) if numeric else values
    count = len(objectives) + len(metrics)
    means = np.array([[_means(found.get(value, [[None] * count])) for value in values] for found in series.values()])
    spans = np.nan_to_num(np.fmax.reduce(means, axis=(0, 1)) - np.fmin.reduce(means, axis=(0, 1)))
    lines = alike(
        [(label, mean.ravel().tolist()) for label, mean in zip(series, means, strict=True)],
        np.tile(spans, len(values)).tolist(),
    )
    averaged = any(len(runs) > 1 for found in series.values() for runs in found.values())
    note = ("Means over the solved runs. " if averaged else "") + _note(study)
    key = [(style(index, line=True), label) for index, (label, _) in enumerate(lines)]
    figure, panels = canvas(1.25 * count + 0.3, key, note, rows=count, sharex=True)
    titles = [
        *((item.name, item.unit) for item in objectives),
        *((METRIC_NAMES[metric].lower(), "") for metric in metrics),
    ]
    positions = values if numeric else list(range(len(values)))
    for column, (axes, title) in enumerate(zip(panels, titles, strict=True)):
        for (look, _), (_, flat) in zip(key, lines, strict=True):
            axes.plot(positions, flat[column::count], **look)
        label_axis(axes.yaxis, *title)
    if len(values) <= 6 or not numeric:
        panels[-1].set_xticks(positions, [f"{value:g}" if numeric else folded(str(value), 14) for value in values])
    panels[-1].set_xlabel(folded(name))
    figure.align_ylabels(panels)
    return figure


def _means(runs: list[list[float | None]]) -> Any:
    return np.ma.masked_invalid(np.array(runs, float)).mean(axis=0).filled(np.nan)
