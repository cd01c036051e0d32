"""Overtime is risky, more crews make more defects, and machines burn fuel. The deadline calls for some of them.

It lies between the project's normal duration and its shortest, so crashing every activity is always a plan.
"""

import math
from typing import Any

from .. import Data, Stream, membership, names

SIZES = {
    "small": {"activities": 60, "abreast": 6},
    "medium": {"activities": 600, "abreast": 20},
    "large": {"activities": 25_000, "abreast": 500},
}
# For a day saved on a typical activity: EUR, hours of rework, points of risk, and kg of CO2.
_MEANS = {"overtime": (500, 3, 6, 40), "crews": (700, 9, 2, 60), "machines": (900, 2, 2, 300)}


def generate(stream: Stream, activities: int, abreast: int) -> Data:
    """The activities come in stages of `abreast`, and each waits for up to three of the stage before."""
    tasks = names("A", activities)
    normal = {task: stream.triangle(stream.uniform(5, 30), 1, 0.15, 0.4) for task in tasks}
    before: dict[str, list[str]] = {task: [] for task in tasks}
    for number in range(abreast, activities):
        first = (number // abreast - 1) * abreast
        chosen = {stream.whole(first, first + abreast - 1) for _ in range(stream.whole(1, 3))}
        before[tasks[number]] = [tasks[index] for index in sorted(chosen)]

    crashing: list[dict[str, Any]] = []
    shortest = {task: normal[task].most for task in tasks}
    for task in tasks:
        for means, (slope, rework, hazard, fuel) in _MEANS.items():
            limit = round(normal[task].likely * stream.uniform(0.06, 0.18), 1)
            shortest[task] -= limit
            crashing.append(
                {
                    "activity": task,
                    "means": means,
                    "limit": limit,
                    "slope": stream.triangle(slope * stream.uniform(0.5, 1.5)),
                    "rework": round(rework * stream.uniform(0.5, 1.5), 1),
                    "hazard": round(hazard * stream.uniform(0.5, 1.5), 1),
                    "fuel": round(fuel * stream.uniform(0.5, 1.5)),
                }
            )

    def critical_path(days: dict[str, float]) -> float:
        ends: dict[str, float] = {}
        for task in tasks:
            ends[task] = days[task] + max((ends[other] for other in before[task]), default=0)
        return max(ends.values())

    slowest, fastest = critical_path({task: normal[task].likely for task in tasks}), critical_path(shortest)
    deadline = math.ceil(fastest + 0.6 * (slowest - fastest))
    tables: dict[str, list[dict[str, Any]]] = {
        "activities": [{"activity": task, "normal": normal[task]} for task in tasks],
        "links": [{"before": other, "after": task} for task in tasks for other in before[task]],
        "crashing": crashing,
    }
    duration = {"goal": round((fastest + deadline) / 2), "membership": membership(fastest, deadline, (1, 0.85, 0.5, 0))}
    parameters = {"deadline": deadline, "overhead": 250 * abreast}  # days, and EUR for each day
    return Data(tables, {"parameters": parameters, "objectives.duration": duration})
