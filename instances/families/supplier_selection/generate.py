"""Overseas suppliers are cheap and often late; better quality costs more.

Any three suppliers can meet all demand in equal parts, and half of them are at home, so there is always a plan.
"""

import math
from typing import Any

from .. import Data, Stream, names

SIZES = {
    "small": {"suppliers": 6, "items": 35},
    "medium": {"suppliers": 8, "items": 250},
    "large": {"suppliers": 40, "items": 500},
}


def generate(stream: Stream, suppliers: int, items: int) -> Data:
    demand = {item: stream.triangle(stream.uniform(200, 3000)) for item in names("I", items)}
    list_price = {item: stream.uniform(5, 60) for item in demand}
    units = math.fsum(amount.likely for amount in demand.values())
    spend = math.fsum(demand[item].likely * list_price[item] for item in demand)

    firms: list[dict[str, Any]] = []
    offers = []
    for number, supplier in enumerate(names("S", suppliers)):
        overseas, quality = number % 2 == 1, stream.uniform(0, 1)
        markup = (0.8 if overseas else 0.95) + 0.2 * quality
        lateness = stream.uniform(0.05, 0.12) if overseas else stream.uniform(0.02, 0.08)
        firms.append(
            {
                "supplier": supplier,
                "region": "overseas" if overseas else "home",
                "contract_cost": round(spend * stream.uniform(0.02, 0.06) / suppliers),
                "least_volume": round(units * stream.uniform(0.3, 0.6) / suppliers),
                "rating": round(stream.uniform(0.4, 0.95), 2),
            }
        )
        offers += [
            {
                "supplier": supplier,
                "item": item,
                "price": stream.triangle(list_price[item] * markup * stream.uniform(0.88, 1.12), 2, 0.08, 0.15),
                "capacity": math.ceil(demand[item].most * stream.uniform(0.35, 0.9)),
                "reject_rate": stream.triangle((0.05 - 0.035 * quality) * stream.uniform(0.5, 1.5), 4, 0.3, 0.5),
                "late_rate": round(lateness * stream.uniform(0.5, 1.5), 3),
            }
            for item in demand
        ]
    tables = {
        "suppliers": firms,
        "items": [{"item": item, "demand": amount} for item, amount in demand.items()],
        "offers": offers,
    }
    return Data(tables, {"parameters": {"most_suppliers": 5 * suppliers // 6, "overseas_limit": round(0.25 * units)}})
