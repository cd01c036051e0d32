"""A network's flows on a map of its places."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fmolp.report.figures.canvas import canvas, page_width
from fmolp.report.figures.plotted import remark_on
from fmolp.results.comparison import Comparison

_FLOWS: dict[str, dict[str, Any]] = {
    "deliveries": {"color": "0.6"},
    "tanker flows": {"color": "#D55E00", "linestyle": (0, (2, 1))},
}
_PLACES: dict[str, dict[str, Any]] = {
    "centre": {"marker": "o", "markersize": 1.6, "color": "0.15", "markeredgewidth": 0},
    "filling": {"marker": "^", "markersize": 4.5, "color": "black", "markerfacecolor": "white", "markeredgewidth": 0.7},
    "supply": {"marker": "s", "markersize": 4, "color": "#0072B2"},
}
_MOST_NUMBERED = 24
_WIDEST = 2.6


def draw_map(comparison: Comparison) -> Figure:
    places, plan = comparison.places or [], comparison.plan or {}
    squeeze = math.cos(math.radians(np.mean([place.latitude for place in places])))
    spots = {place.name: np.array([place.longitude * squeeze, place.latitude]) for place in places}
    extent = np.maximum(np.ptp(list(spots.values()), axis=0), 1e-6)
    totals: dict[str, Counter[tuple[str, str]]] = {kind: Counter() for kind in _FLOWS}
    for kind, lanes in totals.items():
        table = plan.get(kind, {})
        for start, end, tonnes in zip(*(table.get(key, []) for key in ("from", "to", "tonnes")), strict=True):
            if start in spots and end in spots:
                lanes[start, end] += tonnes
    largest = max((tonnes for lanes in totals.values() for tonnes in lanes.values()), default=1)

    plants = [place for place in places if place.kind != "centre"]
    numbered = plants if len(plants) <= _MOST_NUMBERED else []
    names = {"supply": "supply plant", "filling": "filling plant", "centre": "centre"}
    key = [({**_PLACES[kind], "linestyle": "none"}, name) for kind, name in names.items()]
    key += [({**look, "linewidth": 1.3}, kind) for kind, look in _FLOWS.items()]
    note = ", ".join(f"{number}\xa0{place.name}" for number, place in enumerate(numbered, 1))
    note = f"{note}{'. ' * bool(note)}The widest line is {largest:,.0f} t"
    note += f"; {remark}." if (remark := remark_on(comparison)) else "."
    figure, (axes,) = canvas(float(np.clip(page_width() * extent[1] / extent[0], 1, 3.4)) + 0.25, key, note)
    for kind, lanes in totals.items():
        widths = [max(0.25, _WIDEST * math.sqrt(tonnes / largest)) for tonnes in lanes.values()]
        axes.add_collection(LineCollection([(spots[a], spots[b]) for a, b in lanes], linewidths=widths, **_FLOWS[kind]))
    for kind, look in _PLACES.items():
        axes.plot(
            *np.reshape([spots[place.name] for place in places if place.kind == kind], (-1, 2)).T,
            linestyle="none",
            **look,
        )

    # Each number goes to the side of its plant that is furthest from the other plants and numbers.
    taken = [spots[place.name] for place in plants]
    around = (
        0.028
        * extent.max()
        * np.array([(math.cos(turn), math.sin(turn)) for turn in np.arange(8) * math.pi / 4 + math.pi / 2])
    )
    for number, place in enumerate(numbered, 1):
        others = np.array([spot for spot in taken if spot is not spots[place.name]] or [np.full(2, np.inf)])
        taken.append(max(spots[place.name] + around, key=lambda spot: np.linalg.norm(others - spot, axis=1).min()))
        halo = [patheffects.withStroke(linewidth=1.6, foreground="white")]
        axes.text(taken[-1][0], taken[-1][1], str(number), ha="center", va="center", size=6, path_effects=halo)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.04)
    axes.set_axis_off()
    return figure
