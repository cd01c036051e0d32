"""A network's plan as the tables that a planner uses."""

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.model.parts import Objective
from fmolp.model.settings import Settings
from fmolp.network.layout import Layout
from fmolp.plugins.rules import crisp_costs

Columns = dict[str, list[str] | list[float]]

# A flow below this share of the largest is the solver's rounding.
_NEGLIGIBLE = 1e-12


def plan_tables(layout: Layout, plan: Floats, settings: Settings, cost: Objective | None = None) -> dict[str, Columns]:
    """`cost` is the objective, which may have its own rule for fuzzy data."""
    network, places = layout.network, layout.network.places
    used = abs(plan) > _NEGLIGIBLE * abs(plan).max()
    tables: dict[str, Columns] = {}
    titles = {"purchase": "purchases", "tanker": "tanker flows", "delivery": "deliveries", "stock": "stocks"}
    for kind, block in layout.columns.items():
        shown = used[block.positions] | (kind == "stock")
        items, periods = block.items[shown], block.periods[shown]
        table: Columns
        if kind in ("tanker", "delivery"):
            table = {
                "from": [places[place] for place in network.lane_from[items]],
                "to": [places[place] for place in network.lane_to[items]],
            }
        else:
            table = {"plant": [places[place] for place in items]}
        table["period"] = [network.periods[period] for period in periods]
        table["tonnes"] = np.where(used, plan, 0)[block.positions[shown]].tolist()
        tables[titles[kind]] = table
    costs = {
        kind: float(crisp_costs(numbers, settings, cost) @ plan[positions])
        for kind, (positions, numbers) in layout.cost_parts().items()
    }
    if costs:
        tables["cost by kind"] = {"kind": [*costs, "total"], "cost": [*costs.values(), sum(costs.values())]}
    return tables
