"""Which figures a comparison or a front has."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from fmolp.report.figures.canvas import Drawing
from fmolp.report.figures.flow_map import draw_map
from fmolp.report.figures.fronts import draw_front
from fmolp.report.figures.memberships import draw_degrees, draw_memberships
from fmolp.report.figures.plotted import plotted
from fmolp.report.tables.grid import Options
from fmolp.results.comparison import Comparison, Front


def figures_of(result: Comparison | Front, options: Options) -> dict[str, Drawing]:
    """Every figure that this result can fill, the most telling first."""
    name, shown = result.instance.name, plotted(result, options)
    figures: dict[str, tuple[str, Callable[[], Figure]]] = {}
    if isinstance(result, Comparison) and result.places and result.plan:
        figures["map"] = f"Flows in {name}, summed over the periods", partial(draw_map, result)
    if len(result.objectives) > 1 and (shown.plans or shown.front):
        caption = f"{'Pareto front' if shown.front else 'Objectives'} of {name}"
        figures["front"] = caption + (", with each method's plan" if shown.plans else ""), partial(draw_front, shown)
    if shown.plans and any(objective.membership for objective in result.objectives):
        figures["memberships"] = f"Memberships of {name}, with each method's plan", partial(draw_memberships, shown)
    if isinstance(result, Comparison) and any(row.satisfaction is not None for row in result.results):
        caption = f"Membership degrees of the methods' plans for {name}"
        figures["degrees"] = caption, partial(draw_degrees, result, options)
    return {key: Drawing(key, caption, draw, result.instance.description) for key, (caption, draw) in figures.items()}
