"""Demand peaks early in each season, above what the machines can make.

Making three quarters of each period's demand in regular time, and buying in the rest, is always a plan.
"""

import math
from typing import Any

from .. import Data, Stream, names

SIZES = {
    "small": {"products": 8, "periods": 6},
    "medium": {"products": 50, "periods": 12},
    "large": {"products": 420, "periods": 48},
}
_SEASON = (0.9, 1.3, 1.4, 1.0, 0.7, 0.7)
_WAGE = 24


def generate(stream: Stream, products: int, periods: int) -> Data:
    horizon = range(1, periods + 1)
    items: list[dict[str, Any]] = []
    demand = {}
    for name in names("P", products):
        usual = stream.uniform(200, 1200)
        for t in horizon:
            demand[name, t] = stream.triangle(usual * _SEASON[(t - 1) % len(_SEASON)] * stream.uniform(0.8, 1.2))
        material, labour = stream.uniform(15, 80), round(stream.uniform(0.5, 2.5), 2)
        own_cost = material + _WAGE * labour
        items.append(
            {
                "product": name,
                "material": stream.triangle(material, 2),
                "bought_in": stream.triangle(own_cost * stream.uniform(1.25, 1.6), 2),
                "holding": round(own_cost * stream.uniform(0.015, 0.04), 2),
                "labour": labour,
                "machining": stream.triangle(stream.uniform(0.2, 1), 3, 0.1, 0.15),
                "space": round(stream.uniform(0.1, 0.6), 2),
                "subcontract_limit": math.ceil(0.25 * max(demand[name, t].most for t in horizon)),
            }
        )

    def needed(per_unit: list[float]) -> list[float]:
        """Of a resource in each period, to make the most that may be asked for."""
        pairs = list(zip(items, per_unit, strict=True))
        return [math.fsum(use * demand[item["product"], t].most for item, use in pairs) for t in horizon]

    peak_machining = max(needed([item["machining"].most for item in items]))
    hours = needed([item["labour"] for item in items])
    mean_hours = math.fsum(hours) / periods
    plain_cost = math.fsum(needed([item["material"].likely + _WAGE * item["labour"] for item in items]))
    machines = [stream.triangle(peak_machining * stream.uniform(0.8, 0.86), 0, 0.1, 0.05) for _ in horizon]
    tables: dict[str, list[dict[str, Any]]] = {
        "products": items,
        "periods": [{"period": t, "machine_hours": limit} for t, limit in zip(horizon, machines, strict=True)],
        "demand": [{"product": name, "period": t, "demand": amount} for (name, t), amount in demand.items()],
    }
    parameters = {
        "first_workforce": round(mean_hours * stream.uniform(0.65, 0.8)),
        "largest_workforce": math.ceil(max(hours)),
        "agreed_overtime": round(0.02 * mean_hours * periods),
        "mean_storage": round(0.02 * math.fsum(needed([item["space"] for item in items])) / periods),
    }
    entries = {
        "parameters": parameters,
        "objectives.cost": {"goal": round(1.02 * plain_cost)},
        "objectives.backorders": {"goal": round(0.02 * math.fsum(needed([1] * products)))},
        "objectives.turnover": {"goal": round(0.1 * mean_hours)},
    }
    return Data(tables, entries)
