"""Synthetic networks of any size. Every one is feasible at every alpha, and a seed always gives the same one."""

import math
import random

import numpy as np

from fmolp.errors import InputError
from fmolp.model.arrays import Floats
from fmolp.model.limits import check_limit
from fmolp.network.data import Network, crisp

_MAP_KM = (1400.0, 600.0)
_CLOSED_SHARE = 0.05
_TANKER_SOURCES = 6


def check_sizes(**sizes: int) -> None:
    for name, size in sizes.items():
        least = 0 if name in ("seed", "filling") else 1
        if isinstance(size, bool) or not isinstance(size, int) or size < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {size!r}")
    plants = sizes["supply"] + sizes["filling"]
    flows = sizes["centres"] * min(sizes["lanes"], plants) + plants * (_TANKER_SOURCES + 2)
    check_limit("variables", flows * sizes["periods"])


def generate(
    seed: int = 1, supply: int = 6, filling: int = 6, centres: int = 82, periods: int = 6, lanes: int = 12
) -> Network:
    """`lanes` is the number of nearest plants that may deliver to each centre."""
    check_sizes(seed=seed, supply=supply, filling=filling, centres=centres, periods=periods, lanes=lanes)
    plants = supply + filling
    # Python promises the same stream from random() in every version; NumPy's generators do not.
    stream = random.Random(seed)

    def uniform(low: float, high: float, *shape: int) -> Floats:
        return np.reshape([low + (high - low) * stream.random() for _ in range(math.prod(shape))], shape)

    spots = uniform(0, 1, plants + centres, 2) * _MAP_KM
    sources, targets, ranks = list[int](), list[int](), list[int]()
    for place, spot in enumerate(spots):
        candidates, most = (supply, _TANKER_SOURCES) if place < plants else (plants, lanes)
        order = np.argsort(np.hypot(*(spots[:candidates] - spot).T), kind="stable")
        chosen = order[order != place][:most].tolist()
        sources += chosen
        targets += [place] * len(chosen)
        ranks += range(len(chosen))
    lane_from, lane_to, nearest = np.array(sources), np.array(targets), np.array(ranks) == 0
    by_tanker = lane_to < plants
    distance = (10 + 1.25 * np.hypot(*(spots[lane_from] - spots[lane_to]).T)).round(1)
    lane_cost = distance * np.where(by_tanker, 0.065, 0.16) * uniform(0.75, 1.25, len(distance))
    lane_open = (uniform(0, 1, len(distance), periods) > _CLOSED_SHARE) | nearest[:, None]
    lane_open[~lane_open.any(axis=1)] = True

    season = 1 + 0.12 * np.sin(2 * np.pi * np.arange(periods) / 6)
    likely = np.exp(uniform(4.8, 7.7, centres, 1)) * season * uniform(0.92, 1.08, centres, periods)
    low, high = likely * uniform(0.8, 0.95, centres, periods), likely * uniform(1.05, 1.28, centres, periods)
    demand = np.stack([low, likely, likely, high], axis=-1).round(1)

    # The nearest lanes never close, and capacities cover the plan that uses them alone.
    filled = np.zeros((plants, periods))
    np.add.at(filled, lane_from[nearest & ~by_tanker], demand[..., 3])
    own = filled.max(axis=1)
    typical = own.sum() / plants
    is_supply = np.arange(plants) < supply
    cylinders = np.maximum(own, typical * np.where(is_supply, 1.5, 0.9) * uniform(0.8, 1.2, plants)) + 1
    safety = (0.03 * cylinders).round()
    feeds = nearest & by_tanker & (lane_to >= supply)
    sent = np.bincount(lane_from[feeds], (own + safety)[lane_to[feeds]], plants)
    tankers = np.maximum(sent, 1.5 * typical) + 1
    procurement = np.full(plants, np.inf)
    if supply > 1:
        last = supply - 1
        drawn = [last, *lane_to[feeds & (lane_from == last)]]
        procurement[last] = math.ceil(filled[drawn].sum() + safety[drawn].sum())

    def cost(low: float, high: float, supply_only: bool = False) -> Floats:
        return crisp(uniform(low, high, plants).round(2) * (is_supply | (not supply_only)))

    return Network(
        plants=tuple([f"S{i}" for i in range(1, supply + 1)] + [f"F{i}" for i in range(1, filling + 1)]),
        centres=tuple(f"C{i}" for i in range(1, centres + 1)),
        periods=tuple(str(period) for period in range(1, periods + 1)),
        supply=is_supply,
        purchase_cost=cost(370, 400, supply_only=True),
        tanker_cost=cost(3, 6, supply_only=True),
        cylinder_cost=cost(15, 25),
        holding_cost=cost(1, 3),
        tanker_capacity=crisp(np.where(is_supply, np.ceil(tankers), np.inf)),
        cylinder_capacity=crisp(np.ceil(cylinders)),
        max_stock=crisp(np.ceil(0.6 * cylinders)),
        procurement_limit=crisp(procurement),
        safety_stock=safety,
        initial_stock=np.zeros(plants),
        lane_from=lane_from,
        lane_to=lane_to,
        lane_distance=distance,
        lane_cost=crisp(lane_cost.round(2)),
        lane_open=lane_open,
        demand=demand,
    )
