"""Memberships: each objective's function with the methods on it, and each method's degrees as grouped bars."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fmolp.model.arrays import Floats
from fmolp.report.figures.canvas import bar_style, canvas, folded, label_axis, style
from fmolp.report.figures.plotted import GREY, Plotted, remark_on
from fmolp.report.tables.comparison import least_soft
from fmolp.report.tables.grid import Options
from fmolp.results.comparison import Comparison, ObjectiveSummary

_MOST_PANELS = 8
# Plans within this share of the axis are magnified.
_CROWDED = 0.1
# Where an inset may go, as (left, bottom) in shares of the axes; and its side.
_CORNERS, _INSET = ((0.13, 0.2), (0.66, 0.2), (0.66, 0.66), (0.13, 0.66), (0.37, 0.2)), 0.3
_LOWEST, _HIGHEST = -0.05, 1.1
# In inches: a bar, and the tallest that all of them may be before they are made thinner.
_BAR, _TALLEST = 0.085, 7.0


def draw_memberships(shown: Plotted) -> Figure:
    stated = [(index, objective) for index, objective in enumerate(shown.objectives) if objective.membership]
    cut = f"the first {_MOST_PANELS} of {len(stated)} memberships" if len(stated) > _MOST_PANELS else ""
    stated = stated[:_MOST_PANELS]
    remark = "; ".join(filter(None, (cut, shown.remark)))
    figure, panels = canvas(1.5 * len(stated) + 0.2, shown.key(), remark, rows=len(stated))
    for axes, (column, objective) in zip(panels, stated, strict=True):
        figures = [plan[column] for _, plan in shown.plans]
        values = [*_points(objective)[0], *figures]
        margin = 0.06 * np.ptp(values)
        low, high = min(values) - margin, max(values) + margin
        _mark(axes, objective, low, high, figures)
        if 0 < np.ptp(figures) < _CROWDED * (high - low):
            _magnify(axes, objective, low, high, figures)
        axes.set(xlim=(low, high), ylim=(_LOWEST, _HIGHEST), yticks=[0, 0.5, 1], ylabel="membership")
        label_axis(axes.xaxis, objective.name, objective.unit, ticks=6)
        if objective.shape:
            axes.set_title(folded(objective.shape, 40), loc="right", size=6, color="0.25", pad=1)
    return figure


def _points(objective: ObjectiveSummary) -> Floats:
    """The values and then the memberships, of the curve's samples where there is a curve."""
    return np.array(sorted(objective.curve or objective.membership or [])).T


def _degree(objective: ObjectiveSummary, values: Sequence[float] | Floats) -> Floats:
    known, degrees = _points(objective)
    return np.asarray(np.interp(values, known, degrees))


def _mark(axes: Axes, objective: ObjectiveSummary, low: float, high: float, figures: list[float]) -> None:
    line = [low, *(value for value in _points(objective)[0] if low < value < high), high]
    breakpoints = {value for value, _ in objective.membership or []}
    dotted = [index for index, value in enumerate(line) if value in breakpoints]
    axes.plot(line, _degree(objective, line), color=GREY, marker=".", markersize=3, markevery=dotted)
    for index, (value, degree) in enumerate(zip(figures, _degree(objective, figures), strict=True)):
        axes.plot(value, degree, **style(index))


def _magnify(axes: Axes, objective: ObjectiveSummary, low: float, high: float, figures: list[float]) -> None:
    """Plans that crowd one spot are shown again, larger, where the curve leaves room for that."""

    def clearance(corner: tuple[float, float]) -> float:
        """From the curve to the inset with its labels, in shares of the axes' height."""
        left, bottom = corner
        across = low + (high - low) * np.linspace(left - 0.1, left + _INSET, 20)
        heights = (_degree(objective, across) - _LOWEST) / (_HIGHEST - _LOWEST)
        return float(max(heights.min() - bottom - _INSET, bottom - 0.1 - heights.max()))

    corner = max(_CORNERS, key=clearance)
    if clearance(corner) < 0:
        return
    inset = axes.inset_axes((*corner, _INSET, _INSET))
    _mark(inset, objective, min(figures) - 0.2 * np.ptp(figures), max(figures) + 0.2 * np.ptp(figures), figures)
    inset.margins(x=0, y=0.15)
    inset.spines[:].set_visible(True)
    label_axis(inset.xaxis, "", ticks=3)
    label_axis(inset.yaxis, "", ticks=2)
    inset.set(xlabel="", ylabel="")
    inset.tick_params(labelsize=5.5, length=1.5, pad=1)


def draw_degrees(comparison: Comparison, options: Options) -> Figure:
    """A group of bars for each method. They lie flat, so that any number of methods with any names fit one column."""
    results = comparison.results
    series = [(item.name, [row.memberships.get(item.name) for row in results]) for item in comparison.objectives]
    if comparison.instance.soft_constraints:
        series.append(("soft constraints (least)", [cell.value for cell in least_soft(comparison, options).cells]))
    series = [(name, degrees) for name, degrees in series if any(degree is not None for degree in degrees)]
    solved = [number for number, row in enumerate(results) if row.satisfaction is not None]
    labels = [folded(options.method(results[number].method), 26) for number in solved]

    tallest_label = 0.11 * max(label.count("\n") + 1 for label in labels) + 0.03
    group = max(min(_BAR * (len(series) + 1), _TALLEST / len(solved)), tallest_label)
    key = [(bar_style(index), name) for index, (name, _) in enumerate(series)]
    figure, (axes,) = canvas(0.45 + group * len(solved), key, remark_on(comparison))
    thickness = 1 / (len(series) + 1)
    for index, ((look, _), (_, degrees)) in enumerate(zip(key, series, strict=True)):
        places = np.arange(len(solved)) + (index - (len(series) - 1) / 2) * thickness
        axes.barh(places, [degrees[number] or 0.0 for number in solved], thickness, **look)
    axes.set_yticks(range(len(solved)), labels)
    axes.set(xlim=(0, 1.02), ylim=(len(solved) - 0.5, -0.5), xlabel="membership")
    axes.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0", "0.25", "0.5", "0.75", "1"])
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="0.88", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure
