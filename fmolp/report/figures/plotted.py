"""What the figures of one instance plot: each method's objective values, and the points of the front."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.report.figures.canvas import alike, style
from fmolp.report.tables.grid import Options
from fmolp.report.tables.objectives import front_of
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary
from fmolp.results.front import Points

GREY = "0.45"


@dataclass(frozen=True)
class Plotted:
    objectives: list[ObjectiveSummary]
    plans: Sequence[tuple[str, Sequence[float]]]
    """Each method's name and objective values. Methods that coincide are one entry."""
    front: Points | None
    points: Floats
    """The front's points as rows; none without a front."""
    remark: str
    """All that the picture says of where its data come from."""
    clouds: Sequence[tuple[str, Floats]] = ()
    """Each result from outside, with the non-dominated points of all its seeds as rows."""

    def in_order(self, order: list[int]) -> "Plotted":
        """With the objectives in another order."""
        plans = [(name, [values[index] for index in order]) for name, values in self.plans]
        objectives = [self.objectives[index] for index in order]
        clouds = [(name, points[:, order]) for name, points in self.clouds]
        return replace(self, objectives=objectives, plans=plans, points=self.points[:, order], clouds=clouds)

    def cloud_key(self, line: bool = False) -> list[tuple[dict[str, Any], str]]:
        """Small and under the methods' markers, in the colour of the row's own marker."""
        key = []
        for number, (name, _) in enumerate(self.clouds):
            index = max(at for at, (names, _) in enumerate(self.plans) if name in names)
            dots = {"marker": "x+1"[number % 3], "markersize": 2.8, "markeredgewidth": 0.5, "linestyle": "none"}
            look = {"color": style(index)["color"], "alpha": 0.7, "zorder": 2.7}
            key.append((look | ({"linewidth": 0.3} if line else dots), f"Points of {name}"))
        return key

    def key(self, line: bool = False) -> list[tuple[dict[str, Any], str]]:
        return [(style(index, line), name) for index, (name, _) in enumerate(self.plans)]


def plotted(result: Comparison | Front, options: Options) -> Plotted:
    rows = [row for row in result.results if row.objectives] if isinstance(result, Comparison) else []
    series = [(options.method(row.method), [row.objectives[item.name] for item in result.objectives]) for row in rows]
    plans = alike(series, np.ptp([values for _, values in series], axis=0)) if series else []
    front = front_of(result)
    points = np.reshape(front.points if front else [], (-1, len(result.objectives)))
    clouds = [
        (options.method(row.method), np.unique(np.vstack([seed["points"] for seed in row.external["seeds"]]), axis=0))
        for row in rows
        if row.external
    ]
    return Plotted(result.objectives, plans, front if len(points) else None, points, remark_on(result), clouds)


def remark_on(result: Comparison | Front) -> str:
    remarks = {"synthetic data": result.instance.synthetic, "payoff table not proved": not result.proved}
    return "; ".join(text for text, applies in remarks.items() if applies)
