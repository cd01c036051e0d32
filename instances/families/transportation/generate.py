"""Rail is cheap and slow, road is dear and quick, and each route has a breakage of its own.

Supply covers demand and road has no limit, so there is always a plan. Each membership spans the values that its
objective takes in three greedy plans, one for each objective.
"""

import math
from itertools import product
from typing import Any

from .. import Data, Stream, Triangle, membership, names, road_km

SIZES = {
    "small": {"sources": 5, "destinations": 12, "commodities": 3},
    "medium": {"sources": 10, "destinations": 40, "commodities": 5},
    "large": {"sources": 25, "destinations": 200, "commodities": 10},
}
# For each mode: EUR for a tonne and for a tonne-kilometre, hours of handling, and km/h.
_MODES = {"road": (4, 0.085, 1, 62), "rail": (9, 0.035, 10, 45)}
_LEVELS = {"cost": (1, 0.8, 0.5, 0), "time": (1, 0.9, 0.5, 0), "damage": (1, 0.75, 0.45, 0)}

Row = dict[str, Any]


def generate(stream: Stream, sources: int, destinations: int, commodities: int) -> Data:
    origins, markets = names("S", sources), names("D", destinations)
    places = {name: stream.place(900, 600) for name in origins + markets}
    goods: list[Row] = [
        {"commodity": name, "volume": round(stream.uniform(1, 3), 1), "fragility": round(stream.uniform(0.5, 1.5), 2)}
        for name in names("K", commodities)
    ]
    demand = {(j, good["commodity"]): stream.triangle(stream.uniform(40, 400)) for j in markets for good in goods}

    supply, room = {}, dict.fromkeys(origins, 0.0)
    for good in goods:
        needed = math.fsum(demand[j, good["commodity"]].high for j in markets)
        shares = [stream.uniform(0.6, 1.4) for _ in origins]
        for i, share in zip(origins, shares, strict=True):
            likely = 1.2 * needed * share / math.fsum(shares)
            supply[i, good["commodity"]] = stream.triangle(likely, above=0.1)
            room[i] += likely * good["volume"]
    wagons = {i: round(room[i] * stream.uniform(0.3, 0.6)) for i in origins}

    routes: list[Row] = []
    for i, j, mode in product(origins, markets, _MODES):
        handling, per_km, waiting, speed = _MODES[mode]
        km = road_km(places[i], places[j])
        rate = stream.triangle((handling + per_km * km) * stream.uniform(0.75, 1.25), 2)
        hours = stream.triangle((waiting + km / speed) * stream.uniform(0.8, 1.2), 1, above=0.4)
        breakage = round(stream.uniform(1, 9), 1)
        routes.append({"source": i, "destination": j, "mode": mode, "rate": rate, "hours": hours, "breakage": breakage})

    plans = [_greedy(objective, routes, goods, supply, demand, wagons) for objective in _LEVELS]
    entries = {}
    for objective, levels in _LEVELS.items():
        values = [plan[objective] for plan in plans]
        entries[f"objectives.{objective}"] = {"membership": membership(0.9 * min(values), max(values), levels)}
    tables = {
        "sources": [{"source": i, "wagons": wagons[i]} for i in origins],
        "commodities": goods,
        "supply": [{"source": i, "commodity": k, "supply": amount} for (i, k), amount in supply.items()],
        "demand": [{"destination": j, "commodity": k, "demand": amount} for (j, k), amount in demand.items()],
        "routes": routes,
    }
    return Data(tables, entries)


def _greedy(
    objective: str,
    routes: list[Row],
    goods: list[Row],
    supply: dict[tuple[str, str], Triangle],
    demand: dict[tuple[str, str], Triangle],
    wagons: dict[str, int],
) -> dict[str, float]:
    """Each objective's value when the routes that are best in one of them are filled first, on the worst data."""

    def per_tonne(route: Row, fragility: float = 1) -> dict[str, float]:
        return {"cost": route["rate"].most, "time": route["hours"].most, "damage": route["breakage"] * fragility}

    stock = {key: amount.least for key, amount in supply.items()}
    wanted = {key: amount.most for key, amount in demand.items()}
    room, totals = {i: float(wagons[i]) for i in wagons}, dict.fromkeys(_LEVELS, 0.0)
    for route, good in product(sorted(routes, key=lambda route: per_tonne(route)[objective]), goods):
        i, j, k = route["source"], route["destination"], good["commodity"]
        tonnes = min(stock[i, k], wanted[j, k])
        if route["mode"] == "rail":
            tonnes = min(tonnes, room[i] / good["volume"])
            room[i] -= tonnes * good["volume"]
        stock[i, k] -= tonnes
        wanted[j, k] -= tonnes
        for name, figure in per_tonne(route, good["fragility"]).items():
            totals[name] += tonnes * figure
    return totals
