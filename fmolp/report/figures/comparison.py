"""Figures of a comparison or a front: the memberships, the front with the methods on it, and parallel coordinates."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fmolp.model.membership import Membership
from fmolp.report.figures.canvas import Drawing, alike, canvas, folded, label_axis, style
from fmolp.report.figures.flow_map import draw_map
from fmolp.report.tables.grid import Options, figure_style, spelled
from fmolp.results.comparison import Comparison, Front

_MOST_PANELS = 8
_CROWDED = 0.1
_GREY = "0.45"


def figures_of(result: Comparison | Front, options: Options) -> dict[str, Drawing]:
    """Every figure that this result can fill, the most telling first."""
    name, count = result.instance.name, len(result.objectives)
    plans = _plans(result, options)
    drawings = []
    if isinstance(result, Comparison) and result.places and result.plan:
        drawings.append(Drawing("map", f"Flows in {name}, summed over the periods", partial(draw_map, result)))
    if count > 1 and (plans or len(_front(result))):
        what = "Pareto front" if len(_front(result)) else "Objectives"
        caption = f"{what} of {name}" + (", with each method's plan" if plans else "")
        drawings.append(Drawing("front", caption, partial(_plane if count == 2 else _parallel, result, plans)))
    if plans and any(objective.membership for objective in result.objectives):
        drawings.append(
            Drawing(
                "memberships", f"Memberships of {name}, with each method's plan", partial(_memberships, result, plans)
            )
        )
    return {drawing.key: drawing for drawing in drawings}


Plans = list[tuple[str, Sequence[float]]]


def _plans(result: Comparison | Front, options: Options) -> Plans:
    rows = [row for row in result.results if row.objectives] if isinstance(result, Comparison) else []
    series = [(options.method(row.method), [row.objectives[item.name] for item in result.objectives]) for row in rows]
    return alike(series, np.ptp([values for _, values in series], axis=0)) if series else []


def _front(result: Comparison | Front) -> Any:
    front = result if isinstance(result, Front) else result.front
    return np.reshape(front.points if front else [], (-1, len(result.objectives)))


def _front_look(result: Comparison | Front) -> list[tuple[dict[str, Any], str]]:
    front = result if isinstance(result, Front) else result.front
    if front is None or not front.points:
        return []
    joined = len(result.objectives) > 2 or (
        front.shape == "vertices" and len(front.points) > 1 and front.status == "optimal"
    )
    look = (
        {"color": _GREY, "linewidth": 1.0}
        if joined
        else {"color": _GREY, "linestyle": "none", "marker": ".", "markersize": 3.5}
    )
    look |= {"color": "0.8", "linewidth": 0.5} if len(result.objectives) > 2 else {}
    return [(look, "Pareto front" if front.exact or front.within else "Pareto front (a sample)")]


def _key(plans: Plans, line: bool = False) -> list[tuple[dict[str, Any], str]]:
    return [(style(index, line), name) for index, (name, _) in enumerate(plans)]


def _plane(result: Comparison | Front, plans: Plans) -> Figure:
    key = _front_look(result)
    figure, (axes,) = canvas(2.3, key + _key(plans), result.instance.description)
    for look, _ in key:
        axes.plot(*_front(result).T, **look)
    for index, (_, values) in enumerate(plans):
        axes.plot(*values, **style(index))
    for axis, objective in zip((axes.xaxis, axes.yaxis), result.objectives, strict=True):
        label_axis(axis, objective.name, objective.unit)
    return figure


def _parallel(result: Comparison | Front, plans: Plans) -> Figure:
    objectives, front = result.objectives, _front(result)
    every = np.vstack([front, *(values for _, values in plans)])
    signs = np.array([1 if objective.sense == "min" else -1 for objective in objectives])
    best, worst = (every * signs).min(axis=0) * signs, (every * signs).max(axis=0) * signs
    spans = np.where(abs(worst - best) > 1e-9 * abs(best), best - worst, np.inf)
    key = _front_look(result)
    # The axes lie flat, one above another, so that any number of objectives with any names fit one column.
    figure, (axes,) = canvas(0.5 + 0.36 * len(objectives), key + _key(plans, line=True), result.instance.description)
    levels = -np.arange(len(objectives))
    for look, _ in key:
        axes.plot((1 - (best - front[:: len(front) // 300 + 1]) / spans).T, levels, **look)
    for index, (_, values) in enumerate(plans):
        axes.plot(1 - (best - values) / spans, levels, **style(index, line=True))
    axes.hlines(levels, 0, 1, color="black", linewidth=0.6)
    styles = [figure_style(ends, significant=4) for ends in zip(worst, best, strict=True)]
    axes.set_yticks(
        levels,
        [
            f"{folded(item.name, 14)}:  {spelled(end, s)}"
            for item, end, s in zip(objectives, worst, styles, strict=True)
        ],
    )
    right = axes.secondary_yaxis("right")
    right.set_yticks(levels, [spelled(end, s) for end, s in zip(best, styles, strict=True)])
    axes.set_xticks([0, 1], ["worst shown", "best shown"])
    for part in (axes, right):
        part.tick_params(length=0)
        part.spines[:].set_visible(False)
    return figure


def _memberships(result: Comparison | Front, plans: Plans) -> Figure:
    shown = [(index, objective) for index, objective in enumerate(result.objectives) if objective.membership]
    note = f"The first {_MOST_PANELS} of {len(shown)} memberships. " if len(shown) > _MOST_PANELS else ""
    shown = shown[:_MOST_PANELS]
    figure, panels = canvas(1.5 * len(shown) + 0.2, _key(plans), note + result.instance.description, rows=len(shown))
    for axes, (column, objective) in zip(panels, shown, strict=True):
        table = Membership(objective.membership or [])
        values = [*(value for value, _ in table.points), *(plan[column] for _, plan in plans)]
        margin = 0.06 * np.ptp(values)
        curve = [min(values) - margin, *(value for value, _ in table.points), max(values) + margin]
        figures = [plan[column] for _, plan in plans]
        _mark(axes, table, curve, figures)
        if 0 < np.ptp(figures) < _CROWDED * np.ptp(curve):
            _magnify(axes, table, curve, figures)
        axes.set(xlim=(curve[0], curve[-1]), ylim=(-0.05, 1.1), yticks=[0, 0.5, 1], ylabel="membership")
        label_axis(axes.xaxis, objective.name, objective.unit, ticks=6)
    return figure


def _mark(axes: Axes, table: Membership, curve: list[float], figures: list[float]) -> None:
    axes.plot(curve, [table(value) for value in curve], color=_GREY, marker=".", markersize=3, markevery=slice(1, -1))
    for index, value in enumerate(figures):
        axes.plot(value, table(value), **style(index))


def _magnify(axes: Axes, table: Membership, curve: list[float], figures: list[float]) -> None:
    """Plans that crowd one spot are shown again, larger, in a corner that the curve leaves free."""
    below = table(curve[0] + (0.45 if table.sense == "min" else 0.55) * np.ptp(curve)) > 0.55
    inset = axes.inset_axes((0.13 if below == (table.sense == "min") else 0.66, 0.2 if below else 0.66, 0.3, 0.3))
    low, high = min(figures) - 0.2 * np.ptp(figures), max(figures) + 0.2 * np.ptp(figures)
    _mark(inset, table, [low, *(value for value in curve if low < value < high), high], figures)
    inset.margins(x=0, y=0.15)
    inset.spines[:].set_visible(True)
    label_axis(inset.xaxis, "", ticks=3)
    label_axis(inset.yaxis, "", ticks=2)
    inset.set(xlabel="", ylabel="")
    inset.tick_params(labelsize=5.5, length=1.5, pad=1)
