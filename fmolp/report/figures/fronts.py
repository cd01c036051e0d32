"""The Pareto front with the methods on it: a plane for two objectives, a contour map for three, and parallel axes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from fmolp.model.arrays import Floats
from fmolp.report.figures.canvas import canvas, folded, label_axis, style
from fmolp.report.figures.plotted import GREY, Plotted
from fmolp.report.tables.columns import missed_by
from fmolp.report.tables.grid import figure_style, spelled, typeset
from fmolp.results.comparison import ObjectiveSummary
from fmolp.results.front import Points
from fmolp.status import OPTIMAL

_BANDS = 8
# A view is clear by the squares that its points cover, on a board of so many a side, as a share of the best view's.
_SQUARES, _CLEAR_ENOUGH = 8, 0.7
# More points than this are drawn small, and more lines are thinned out.
_FEW_POINTS, _MOST_LINES = 80, 300


def draw_front(shown: Plotted) -> Figure:
    if len(shown.objectives) == 2:
        return _plane(shown)
    if len(shown.objectives) == 3 and shown.front and all(map(_varies, shown.points.T)):
        return _contour_map(shown.in_order(_clearest_view(shown.points)), shown.front)
    return _parallel(shown)


def _varies(values: Floats) -> bool:
    return bool(np.ptp(values) > 1e-9 * abs(values).max())


def _clearest_view(points: Floats) -> list[int]:
    """The objectives across, up and in colour: in their own order, unless the front is a sliver from that side."""
    squares = np.floor(_SQUARES * 0.999 * (points - points.min(axis=0)) / np.ptp(points, axis=0))
    covered = {view: len(np.unique(squares[:, view[:2]], axis=0)) for view in ((0, 1, 2), (0, 2, 1), (1, 2, 0))}
    return next(list(view) for view, count in covered.items() if count >= _CLEAR_ENOUGH * max(covered.values()))


def _levels(heights: Floats) -> list[float]:
    """Round and even steps; but where one band would hold most of the points, steps that share them out."""
    even = list(MaxNLocator(_BANDS, steps=[1, 2, 2.5, 5, 10]).tick_values(heights.min(), heights.max()))
    if len(heights) < 2 * _BANDS or np.histogram(heights, even)[0].max() <= len(heights) / 2:
        return even
    quantiles = np.quantile(heights, np.linspace(0, 1, _BANDS))
    steps = np.diff(quantiles)
    unit = 10 ** np.floor(np.log10(np.median(steps[steps > 1e-6 * np.ptp(heights)])))
    rounded = [np.floor(quantiles[0] / unit), *np.round(quantiles[1:-1] / unit), np.ceil(quantiles[-1] / unit)]
    return list(np.unique(rounded) * unit)


def _name_of(front: Points) -> str:
    if front.exact or front.within:
        return "Pareto front"
    return "Pareto front (a grid)" if front.shape == "grid" else "Pareto front (a sample)"


def _is_joined(shown: Plotted, front: Points) -> bool:
    """Whether what lies between neighbouring vertices is on the front. It may not be where they straddle a goal."""
    for objective, values in zip(shown.objectives, shown.points.T, strict=True):
        if objective.sense == "near":
            under, over = np.max([missed_by(objective, value) for value in values], axis=0)
            if min(under, over) > 1e-9 * abs(values).max():
                return False
    return front.shape == "vertices" and len(front.points) > 1 and front.status == OPTIMAL


def _goal_key(shown: Plotted) -> list[tuple[dict[str, Any], str]]:
    look = {"color": GREY, "linestyle": ":", "linewidth": 0.7}
    return [(look, "two-sided goal")] if any(_goal_of(objective) for objective in shown.objectives[:2]) else []


def _goal_of(objective: ObjectiveSummary) -> list[float]:
    return sorted(set(objective.target or [])) if objective.sense == "near" else []


def _finish_plane(axes: Axes, shown: Plotted) -> None:
    """The first two objectives along the axes, with their two-sided goals and the points from outside."""
    sides = zip((axes.xaxis, axes.yaxis), (axes.axvline, axes.axhline), shown.objectives[:2], strict=True)
    for (look, _), (_, points) in zip(shown.cloud_key(), shown.clouds, strict=True):
        axes.plot(points[:, 0], points[:, 1], **look)
    for axis, rule, objective in sides:
        for end in _goal_of(objective):
            rule(end, **_goal_key(shown)[0][0])
        axes.autoscale_view()
        label_axis(axis, objective.name, objective.unit)


def _plane(shown: Plotted) -> Figure:
    key: list[tuple[dict[str, Any], str]] = []
    if shown.front:
        dots = {"linestyle": "none", "marker": ".", "markersize": 3.5}
        key = [({"color": GREY, **({} if _is_joined(shown, shown.front) else dots)}, _name_of(shown.front))]
    figure, (axes,) = canvas(2.3, key + _goal_key(shown) + shown.cloud_key() + shown.key(), shown.remark)
    for look, _ in key:
        axes.plot(*shown.points.T, **look)
    for index, (_, values) in enumerate(shown.plans):
        axes.plot(*values, **style(index))
    _finish_plane(axes, shown)
    return figure


def _contour_map(shown: Plotted, front: Points) -> Figure:
    """No two efficient points share two of their objectives, so the third is a height over that plane."""
    third, levels = shown.objectives[2], _levels(shown.points[:, 2])
    # From light to dark, which also reads in grey; without the darkest, on which a marker would be lost.
    colours = ListedColormap(colormaps["YlGnBu"](np.linspace(0.05, 0.8, len(levels) - 1)))
    shading = ScalarMappable(BoundaryNorm(levels, colours.N, clip=True), colours)

    # A method's plan need not lie on the front, so the key gives its height.
    digits = figure_style([values[2] for _, values in shown.plans], significant=4)
    marks: list[tuple[dict[str, Any], str]] = [
        ({**style(index), "color": "black"}, f"{name}: {third.name}\xa0{typeset(spelled(values[2], digits))}")
        for index, (name, values) in enumerate(shown.plans)
    ]
    dot = {"marker": "o", "markersize": 3, "linestyle": "none", "color": colours(colours.N // 2)}
    name = _name_of(front) + (": vertices" if front.shape == "vertices" else "")
    figure, (axes,) = canvas(2.6, [(dot, name), *_goal_key(shown), *shown.cloud_key(), *marks], shown.remark)

    _shade(axes, shown.points, (front.facets or []) if _is_joined(shown, front) else [], levels, shading)
    for (look, _), (_, values) in zip(marks, shown.plans, strict=True):
        # A white rim sets a marker off from the colours, and lies under all of the markers.
        rim: dict[str, Any] = {"color": "white", "markeredgewidth": 2.2, "zorder": 2.9}
        axes.plot(values[0], values[1], **look | rim)
        axes.plot(values[0], values[1], **look)
    _finish_plane(axes, shown)
    bar = figure.colorbar(shading, ax=axes, aspect=28, pad=0.02)
    label_axis(bar.ax.yaxis, third.name, third.unit, at=levels)
    bar.ax.minorticks_off()
    return figure


def _shade(axes: Axes, points: Floats, faces: list[list[int]], levels: list[float], shading: ScalarMappable) -> None:
    """The efficient faces with their rims, where they are known, and the points, all coloured by their height."""
    across, up, heights = points.T
    few = len(points) <= _FEW_POINTS
    triangles = [(face[0], face[corner], face[corner + 1]) for face in faces for corner in range(1, len(face) - 1)]
    if triangles:
        axes.tricontourf(Triangulation(across, up, triangles), heights, levels, cmap=shading.cmap, norm=shading.norm)
        axes.use_sticky_edges = False
    rims = [points[[*face, face[0]], :2] for face in faces]
    axes.add_collection(LineCollection(rims, colors="0.25", linewidths=0.35 if few else 0.15))
    size = (9 if few else 1.5) if faces else (24 if few else 7)
    fills = shading.to_rgba(heights)
    axes.scatter(across, up, s=size, c=fills, edgecolors="0.2", linewidths=0.3 if few else 0.1, zorder=2.5)


def _parallel(shown: Plotted) -> Figure:
    """Each objective runs from its worst value shown to its best, and a two-sided one by its distance from the goal."""
    objectives = shown.objectives
    parts = [shown.points, *(points for _, points in shown.clouds)]
    every = np.vstack([*parts, *(values for _, values in shown.plans)])
    for column, objective in enumerate(objectives):
        if objective.sense == "near":
            every[:, column] = [sum(missed_by(objective, value)) for value in every[:, column]]
    signs = np.array([-1 if objective.sense == "max" else 1 for objective in objectives])
    best, worst = (every * signs).min(axis=0) * signs, (every * signs).max(axis=0) * signs
    spans = np.where(abs(worst - best) > 1e-9 * abs(best), best - worst, np.inf)
    front, *clouds, plans = np.split(1 - (best - every) / spans, np.cumsum(list(map(len, parts))))

    front = front[:: len(front) // _MOST_LINES + 1]
    # Under the methods' lines the front is a pale background. Alone, its lines keep the colour that they start with.
    colours = ["0.8"] * len(front) if shown.plans else colormaps["viridis"](0.85 * front[:, 0])
    thickness = 0.5 if shown.plans or len(front) > _FEW_POINTS else 0.9
    key = [({"color": colours[0], "linewidth": thickness}, _name_of(shown.front))] if shown.front else []
    # The axes lie flat, one above another, so that any number of objectives with any names fit one column.
    figure, (axes,) = canvas(
        0.5 + 0.36 * len(objectives), key + shown.cloud_key(line=True) + shown.key(line=True), shown.remark
    )
    levels = -np.arange(len(objectives))
    for shares, colour in zip(front, colours, strict=True):
        axes.plot(shares, levels, color=colour, linewidth=thickness)
    for cloud, (look, _) in zip(clouds, shown.cloud_key(line=True), strict=True):
        axes.plot(cloud[:: len(cloud) // _MOST_LINES + 1].T, levels, **look)
    for index, shares in enumerate(plans):
        axes.plot(shares, levels, **style(index, line=True))
    axes.hlines(levels, 0, 1, color="black", linewidth=0.6)

    styles = [figure_style(ends, significant=4) for ends in zip(worst, best, strict=True)]
    names = [folded(f"{item.name}, off its goal" if item.sense == "near" else item.name, 14) for item in objectives]
    left_ends, right_ends = (
        [typeset(spelled(*pair)) for pair in zip(ends, styles, strict=True)] for ends in (worst, best)
    )
    axes.set_yticks(levels, [f"{name}:  {end}" for name, end in zip(names, left_ends, strict=True)])
    right = axes.secondary_yaxis("right")
    right.set_yticks(levels, right_ends)
    axes.set_xticks([0, 1], ["worst shown", "best shown"])
    for part in (axes, right):
        part.tick_params(length=0)
        part.spines[:].set_visible(False)
    axes.tick_params(axis="x", pad=8)
    return figure
