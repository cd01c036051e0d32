"""The networks of `fmolp generate`, with stated memberships that take no solving.

Each membership spans three plans. Two send every tonne along its cheapest path, or its shortest, whatever the
capacities. The third uses the nearest lanes alone, and is always feasible.
"""

import math

from fmolp.formats.network.files import network_sheets
from fmolp.formats.network.model import MODEL_FILE
from fmolp.network import generate as networks
from fmolp.network.data import Network

from .. import Data, Stream, membership

BASE = MODEL_FILE
SIZES = {
    "small": {"supply": 3, "filling": 3, "centres": 20, "periods": 4, "lanes": 4},
    "medium": {"supply": 6, "filling": 6, "centres": 82, "periods": 6, "lanes": 12},
    "large": {"supply": 10, "filling": 20, "centres": 700, "periods": 12, "lanes": 12},
}
_LEVELS = {"cost": (1, 0.8, 0.5, 0), "distance": (1, 0.72, 0.38, 0)}

Figures = tuple[float, float]
"""Cost and distance."""


def generate(stream: Stream, **sizes: int) -> Data:
    # Its sines and exponentials may differ between machines in the last bit, and are rounded to tenths of a tonne.
    network = networks.generate(stream.seed, **sizes)
    plans = [figures for least_in in (0, 1, None) for figures in _plan(network, least_in)]
    entries = {}
    for (objective, levels), values in zip(_LEVELS.items(), zip(*plans, strict=True), strict=True):
        best = min(values[0] + values[1], values[2] + values[3]) / 2  # halfway between the two alphas
        worst = max(values) + 0.1 * (max(values) - best)
        entries[f"objectives.{objective}"] = {"membership": membership(best, worst, levels)}
    sheets = network_sheets(network)
    return Data(
        {name: [dict(zip(map(str, rows[0]), row, strict=True)) for row in rows[1:]] for name, rows in sheets.items()},
        entries,
    )


def _plan(network: Network, least_in: int | None) -> list[Figures]:
    """At alpha 0 and 1, where each place takes the path that is least in one figure, or else its nearest lane."""
    plants, supply = len(network.plants), network.supply.tolist()
    per_tonne = {plant: (float(network.purchase_cost[plant, 1]), 0.0) for plant in range(plants) if supply[plant]}
    # Lanes are listed by the place that they reach, plants first, and the nearest first among them.
    for lane, (start, end) in enumerate(zip(network.lane_from.tolist(), network.lane_to.tolist(), strict=True)):
        filling = (network.tanker_cost if end < plants else network.cylinder_cost)[start, 1]
        cost, km = per_tonne[start]
        path = float(cost + filling + network.lane_cost[lane, 1]), float(km + network.lane_distance[lane])
        if end not in per_tonne or (least_in is not None and path[least_in] < per_tonne[end][least_in]):
            per_tonne[end] = path

    holding = math.fsum(network.safety_stock * network.holding_cost[:, 1]) * len(network.periods)
    low, likely, high = ([math.fsum(row) for row in network.demand[..., corner]] for corner in (0, 1, 3))
    at_alpha_0 = [(a + 4 * b + c) / 6 for a, b, c in zip(low, likely, high, strict=True)]
    plans = []
    for demand in (at_alpha_0, likely):
        tonnes = [*network.safety_stock.tolist(), *demand]
        cost, km = (math.fsum(t * per_tonne[place][figure] for place, t in enumerate(tonnes)) for figure in (0, 1))
        plans.append((cost + holding, km))
    return plans
