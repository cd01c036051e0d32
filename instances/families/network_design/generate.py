"""Goods go from plants through depots to customers, and returns through collection centres back to the plants.

A cleaner site or carrier costs more. Each tier has room for all demand or returns, so opening every site is a plan.
"""

import math
from itertools import product
from typing import Any

from .. import Data, Stream, Triangle, names, road_km

SIZES = {
    "small": {"plants": 2, "depots": 4, "collectors": 2, "customers": 32},
    "medium": {"plants": 3, "depots": 6, "collectors": 3, "customers": 220},
    "large": {"plants": 8, "depots": 30, "collectors": 15, "customers": 450},
}


def generate(stream: Stream, plants: int, depots: int, collectors: int, customers: int) -> Data:
    tiers = {"plant": names("P", plants), "depot": names("D", depots), "collection": names("K", collectors)}
    demand = {customer: stream.triangle(stream.uniform(100, 900)) for customer in names("C", customers)}
    returns = {c: stream.triangle(demand[c].likely * stream.uniform(0.15, 0.35), 0, 0.3, 0.4) for c in demand}
    places = {name: stream.place(800, 500) for names_ in (*tiers.values(), demand) for name in names_}

    sites: list[dict[str, Any]] = []
    for kind, members in tiers.items():
        load = math.fsum(amount.most for amount in (returns if kind == "collection" else demand).values())
        for site in members:
            least, most = (1.1, 1.5) if kind == "plant" else (2, 3)
            capacity = math.ceil(load * stream.uniform(least, most) / len(members))
            clean = stream.uniform(0, 1)
            built = kind != "plant"  # the plants stand already
            sites.append(
                {
                    "site": site,
                    "kind": kind,
                    "capacity": capacity,
                    "fixed_cost": stream.triangle(capacity * (8 + 8 * clean)) if built else Triangle(0, 0, 0),
                    "footprint": round(capacity * (9 - 6 * clean)) if built else 0,
                    "jobs": 5 + round(capacity * stream.uniform(0.002, 0.006)) if built else 0,
                }
            )

    stops = [tiers["plant"], tiers["depot"], list(demand), tiers["collection"], tiers["plant"]]
    lanes = []
    for leg in range(4):
        for start, end in product(stops[leg], stops[leg + 1]):
            km, clean = road_km(places[start], places[end]), stream.uniform(0, 1)
            trunk = 0.5 if leg in (0, 3) else 1  # full loads between sites
            freight = stream.triangle(trunk * km * (0.07 + 0.08 * clean), 2)
            exhaust = round(trunk * km * (0.13 - 0.09 * clean), 2)
            lanes.append({"from": start, "to": end, "freight": freight, "exhaust": exhaust})
    clients = [{"customer": c, "demand": demand[c], "returns": returns[c]} for c in demand]
    return Data({"sites": sites, "customers": clients, "lanes": lanes})
