"""Results against what was swept: lines for one name, and heat maps for two."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fmolp.model.spec import Spec, parse_spec
from fmolp.report.figures.canvas import Drawing, alike, canvas, folded, label_axis, style
from fmolp.report.study.overview import Overview
from fmolp.report.study.sweep_table import is_numeric, subject, titles
from fmolp.report.tables.grid import Options
from fmolp.results.metrics import measures
from fmolp.results.result import Result
from fmolp.results.study import cell, value_in
from fmolp.results.sweep import Sweep

_MOST_OBJECTIVES = 5
_MOST_TICKS = 6
_TALLEST = 7.0
"""Inches, so that the key and a caption still fit the page."""

Figures = list[float | None]
"""One run's figure for each panel."""
Series = dict[str, dict[Any, list[Figures]]]
"""For each line and swept value, the figures of each of its runs."""
Panel = tuple[str, str]
"""A name and a unit."""


def figures_of_a_sweep(sweep: Sweep, options: Options) -> dict[str, Drawing]:
    rows, overview = sweep.rows(), Overview(sweep)
    if not any(row.result.objectives for row in rows):
        return {}
    methods, about = list(dict.fromkeys(row.method for row in rows)), sweep.cases[0].instance.description
    caption = f"Sensitivity to {subject(sweep, options)} on {sweep.name}"
    drawings = []
    for number, method in enumerate(methods if len(sweep.swept) == 2 else (), 1):
        draw = partial(_heat_maps, sweep, method, overview.brief, options)
        key = "heat-map" if number == 1 else f"heat-map-{number}"
        drawings.append(Drawing(key, f"{caption}: {options.method(method)}", draw, about))
    drawings.append(Drawing("lines", caption, partial(_sweep_lines, sweep, overview.brief, options), about))
    return {drawing.key: drawing for drawing in drawings}


def _panels(sweep: Sweep, results: list[Result]) -> tuple[list[Panel], list[Figures]]:
    """The objectives, then the level where every plan has one, and else the satisfaction."""
    objectives = sweep.objectives()[:_MOST_OBJECTIVES]
    score = "level" if all(result.level is not None for result in results if result.objectives) else "satisfaction"
    panels = [(objective.name, objective.unit) for objective in objectives]
    figures = [[result.objectives.get(objective.name) for objective in objectives] for result in results]
    if all(getattr(result, score) is None for result in results):
        return panels, figures
    return [*panels, (score, "")], [
        [*own, getattr(result, score)] for own, result in zip(figures, results, strict=True)
    ]


def _sweep_lines(sweep: Sweep, note: str, options: Options) -> Figure:
    """Along the name with the most values, with a line for each method and each choice of the other names."""
    rows, names = sweep.rows(), titles(sweep, options)
    along = int(np.argmax([len(sweep.values(name)) for name in sweep.swept]))
    panels, figures = _panels(sweep, [row.result for row in rows])
    several = len({row.method for row in rows}) > 1
    series: Series = {}
    for row, own in zip(rows, figures, strict=True):
        others = [
            f"{name} = {value}" for at, (name, value) in enumerate(zip(names, row.point, strict=True)) if at != along
        ]
        label = " ".join([options.method(row.method), *others] if several or not others else others)
        series.setdefault(label, {}).setdefault(row.point[along], []).append(own)
    return _lines(series, panels, names[along], note)


def _heat_maps(sweep: Sweep, method: str, note: str, options: Options) -> Figure:
    """The first name runs across and the second up. A cell without a plan is blank, with a cross."""
    rows = [row for row in sweep.rows() if row.method == method]
    across, up = (_in_order(sweep.values(name)) for name in sweep.swept)
    panels, figures = _panels(sweep, [row.result for row in rows])
    # Without their last digits, or rounding error would colour a map that is flat.
    figures = [[None if value is None else float(f"{round(value, 12):.9g}") for value in own] for own in figures]
    cells = np.full((len(panels), len(up), len(across)), np.nan)
    for row, own in zip(rows, figures, strict=True):
        cells[:, up.index(row.point[1]), across.index(row.point[0])] = np.array(own, float)
    unsolved = [row for row in rows if not row.result.objectives]
    cross: dict[str, Any] = {"marker": "x", "color": "0.3", "linestyle": "none", "markersize": 4}
    key = [(cross, " or ".join(dict.fromkeys(row.result.status for row in unsolved)))] if unsolved else []
    remark = f"{options.method(method)}. {note}"
    figure, all_axes = canvas(min(1.35 * len(panels) + 0.3, _TALLEST), key, remark, rows=len(panels), sharex=True)
    names = titles(sweep, options)
    for axes, panel, values in zip(all_axes, panels, cells, strict=True):
        edges = np.arange(len(across) + 1) - 0.5, np.arange(len(up) + 1) - 0.5
        mesh = axes.pcolormesh(*edges, np.ma.masked_invalid(values), cmap="viridis")
        scale = figure.colorbar(mesh, ax=axes, aspect=14, pad=0.03).ax.yaxis
        label_axis(scale, *panel, ticks=4)
        least, greatest = scale.get_view_interval()
        scale.set_ticks([tick for tick in scale.get_majorticklocs() if least <= tick <= greatest])
        axes.plot(
            [across.index(row.point[0]) for row in unsolved], [up.index(row.point[1]) for row in unsolved], **cross
        )
        axes.set_yticks(*_ticks(up))
        axes.set_ylabel(folded(names[1], 22))
    all_axes[-1].set_xticks(*_ticks(across))
    all_axes[-1].set_xlabel(folded(names[0]))
    return figure


def _in_order(values: list[Any]) -> list[Any]:
    return sorted(values) if is_numeric(values) else values


def _ticks(values: list[Any]) -> tuple[list[int], list[str]]:
    """By position: every word, or a few of the numbers."""
    if not is_numeric(values):
        return list(range(len(values))), [folded(str(value), 14) for value in values]
    positions = list(range(0, len(values), -(-len(values) // _MOST_TICKS)))
    return positions, [f"{values[position]:,.8g}" for position in positions]


def swept_in_a_study(overview: Overview, options: Options) -> list[Drawing]:
    study, drawings = overview.study, []
    swept = [(name, False) for name in study.swept] + [(name, True) for name in _swept_parameters(overview)]
    for number, (name, of_a_method) in enumerate(swept):
        bare = name.rpartition(".")[2]
        draw = partial(_study_lines, overview, options, name, of_a_method)
        caption = f"Results against {bare} in {study.name}"
        drawings.append(Drawing(f"sweep-{bare}" if number else "sweep", caption, draw, overview.about))
    return drawings


def _swept_parameters(overview: Overview) -> list[str]:
    values: dict[tuple[str, str], set[float]] = {}
    for row in overview.study.cases[0].results:
        spec = parse_spec(row.method)
        for name, value in spec.arguments.items():
            if isinstance(value, int | float) and name != "objective":
                values.setdefault((spec.name, name), set()).add(value)
    varied = [name for (_, name), found in values.items() if len(found) > 1]
    return [name for name in dict.fromkeys(varied) if name not in overview.study.swept]


def _study_lines(overview: Overview, options: Options, name: str, of_a_method: bool) -> Figure:
    """On one instance, its objectives and the satisfaction. On several, means of what compares across them."""
    cases, shown = overview.study.cases, {summary.method for summary in overview.methods}
    single = len({(case.instance.name, len(case.objectives)) for case in cases}) == 1
    objectives = cases[0].objectives[:_MOST_OBJECTIVES] if single else []
    metrics = ["satisfaction"] if single else ["satisfaction", "mean_membership"]
    series: Series = {}
    for case, results in zip(cases, overview.results, strict=True):
        for method, result in results.items():
            spec, scores = parse_spec(method), measures(case, result)
            others = dict(spec.arguments)
            value = others.pop(name, None) if of_a_method else value_in(case, name)
            if value is not None and method in shown:
                label = options.method(str(Spec(spec.name, others)) if of_a_method else method)
                figures = [result.objectives.get(item.name) for item in objectives] + [scores[key] for key in metrics]
                series.setdefault(label, {}).setdefault(cell(value), []).append(figures)
    panels = [(item.name, item.unit) for item in objectives] + [(overview.metrics[key].words, "") for key in metrics]
    title = name.rpartition(".")[2] + (" factor" if name.startswith("scale.") else "")
    return _lines(series, panels, title, overview.brief)


def _lines(series: Series, panels: list[Panel], title: str, note: str) -> Figure:
    values = _in_order(list(dict.fromkeys(value for found in series.values() for value in found)))
    numeric, count = is_numeric(values), len(panels)
    means = np.array([[_means(found.get(value, [[None] * count])) for value in values] for found in series.values()])
    spans = np.nan_to_num(np.fmax.reduce(means, axis=(0, 1)) - np.fmin.reduce(means, axis=(0, 1)))
    lines = alike(
        [(label, mean.ravel().tolist()) for label, mean in zip(series, means, strict=True)],
        np.tile(spans, len(values)).tolist(),
    )
    if any(len(runs) > 1 for found in series.values() for runs in found.values()):
        note = f"Means over the runs that have a plan. {note}"
    if np.isnan(means).all(axis=2).any():
        note = f"A point is missing where there is no plan. {note}"
    key = [(style(index, line=True), label) for index, (label, _) in enumerate(lines)]
    figure, all_axes = canvas(min(1.25 * count + 0.3, _TALLEST), key, note, rows=count, sharex=True)
    positions = values if numeric else list(range(len(values)))
    for column, (axes, panel) in enumerate(zip(all_axes, panels, strict=True)):
        for (look, _), (_, flat) in zip(key, lines, strict=True):
            axes.plot(positions, flat[column::count], **look)
        axes.update_datalim([(position, 0) for position in positions], updatey=False)  # even those without a plan
        axes.autoscale_view()
        label_axis(axes.yaxis, *panel)
    if numeric and len(values) > _MOST_TICKS:
        label_axis(all_axes[-1].xaxis, title)
    else:
        all_axes[-1].set_xticks(positions, _ticks(values)[1])
        all_axes[-1].set_xlabel(folded(title))
    figure.align_ylabels(all_axes)
    return figure


def _means(runs: list[Figures]) -> Any:
    return np.ma.masked_invalid(np.array(runs, float)).mean(axis=0).filled(np.nan)
