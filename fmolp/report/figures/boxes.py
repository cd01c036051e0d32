"""A box plot of each objective over the draws of a simulation."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fmolp.report.figures.canvas import SIDEWAYS, Drawing, canvas, folded, label_axis
from fmolp.results.comparison import ObjectiveSummary
from fmolp.results.simulation import Simulation

_PARTS = ("whislo", "q1", "med", "q3", "whishi")


def drawn_boxes(simulation: Simulation, objectives: list[ObjectiveSummary], labels: list[str]) -> dict[str, Drawing]:
    """`box` is the first objective's, and any other is `box-NAME`."""
    instance, drawings = simulation.cases[0].instance, {}
    for objective in objectives:
        key = "box" if objective is objectives[0] else f"box-{objective.name}"
        caption = f"Spread of {objective.name} over {simulation.draws:,} draws of the data of {instance.name}"
        drawings[key] = Drawing(key, caption, partial(_boxes, simulation, objective, labels), instance.description)
    return drawings


def _boxes(simulation: Simulation, objective: ObjectiveSummary, labels: list[str]) -> Figure:
    name = objective.name
    rows = [(folded(label, 26), row) for label, row in zip(labels, simulation.results, strict=True) if name in row.mean]
    boxes = [dict(zip(_PARTS, row.quartiles[name], strict=True), mean=row.mean[name]) for _, row in rows]
    note = "Whiskers: least and greatest. Diamond: mean." + " Synthetic data." * simulation.cases[0].instance.synthetic
    height = 0.5 + len(rows) * (0.2 + 0.09 * max(label.count("\n") for label, _ in rows))
    figure, (axes,) = canvas(height, [], note)
    lines, places = {"linewidth": 0.6}, -np.arange(len(rows))
    axes.bxp(
        boxes, places, widths=0.6, patch_artist=True, showfliers=False, showmeans=True,
        boxprops={"facecolor": "#A9D8F3", **lines}, whiskerprops=lines, capprops=lines, medianprops={"color": "black"},
        meanprops={"marker": "D", "markersize": 2.5, "markerfacecolor": "white", "markeredgecolor": "black"},
        **SIDEWAYS,
    )  # fmt: skip
    axes.set_yticks(places, [label for label, _ in rows])
    label_axis(axes.xaxis, name, objective.unit, ticks=4)
    axes.grid(axis="x", color="0.88", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure
