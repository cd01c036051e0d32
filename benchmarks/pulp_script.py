"""The baseline: the paper's five models as a researcher would type them into PuLP, each built and solved afresh.

    python pulp_script.py FOLDER cbc|highs

It prints the five rows as JSON. It scales nothing, breaks no ties and checks nothing, as such scripts do not.
"""

import csv
import json
import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import pulp


def read(folder, name):
    with (Path(folder) / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def network(plants, lanes, demand):
    problem = pulp.LpProblem("lpg")
    periods = list(dict.fromkeys(row["period"] for row in demand))
    cost, distance = [], []
    arriving, tankers, cylinders = defaultdict(list), defaultdict(list), defaultdict(list)
    for number, lane in enumerate(lanes):
        by_tanker = lane["to"] in plants
        rate = float(lane["cost"]) + float(plants[lane["from"]]["tanker_cost" if by_tanker else "cylinder_cost"])
        for period in lane["periods"].split() or periods:
            flow = problem.add_variable(f"flow_{number}_{period}", 0)
            cost.append(rate * flow)
            distance.append(float(lane["distance"]) * flow)
            arriving[lane["to"], period].append(flow)
            (tankers if by_tanker else cylinders)[lane["from"], period].append(flow)
    for row in demand:
        low, likely, high = (float(row[key]) for key in ("low", "likely", "high"))
        crisp = ((low + likely) / 2 + 4 * likely + (high + likely) / 2) / 6
        problem += pulp.lpSum(arriving[row["centre"], row["period"]]) == crisp
    for name, plant in plants.items():
        before, purchases = 0, []
        for period in periods:
            stock = problem.add_variable(
                f"stock_{name}_{period}", float(plant["safety_stock"]), float(plant["max_stock"])
            )
            cost.append(float(plant["holding_cost"]) * stock)
            sent, filled, bought = pulp.lpSum(tankers[name, period]), pulp.lpSum(cylinders[name, period]), 0
            if plant["kind"] == "supply":
                bought = problem.add_variable(f"buy_{name}_{period}", 0)
                purchases.append(bought)
                cost.append(float(plant["purchase_cost"]) * bought)
                problem += sent <= float(plant["tanker_capacity"])
            problem += filled <= float(plant["cylinder_capacity"])
            problem += stock == before + bought + pulp.lpSum(arriving[name, period]) - sent - filled
            before = stock
        if plant["procurement_limit"]:
            problem += pulp.lpSum(purchases) <= float(plant["procurement_limit"])
    return problem, {"cost": pulp.lpSum(cost), "distance": pulp.lpSum(distance)}


def max_min(problem, objectives, tables):
    level = problem.add_variable("L", 0, 1)
    for name, points in tables.items():
        slopes = [(m2 - m1) / (z2 - z1) for (z1, m1), (z2, m2) in pairwise(points)]
        intercepts = [points[end][1] - slopes[end] * points[end][0] for end in (0, -1)]
        membership = (slopes[0] + slopes[-1]) / 2 * objectives[name] + sum(intercepts) / 2
        for (value, _), (before, after) in zip(points[1:], pairwise(slopes), strict=False):
            over, under = (problem.add_variable(f"{side}_{name}_{value:.0f}", 0) for side in ("over", "under"))
            problem += objectives[name] - over + under == value
            membership += (after - before) / 2 * (over + under)
        problem += level <= membership
    problem.setObjective(-level)
    return level


def main(folder, solver):
    plants = {row["plant"]: row for row in read(folder, "plants")}
    lanes, demand, tables = read(folder, "lanes"), read(folder, "demand"), defaultdict(list)
    for row in read(folder, "memberships"):
        tables[row["objective"]].append((float(row["value"]), float(row["membership"])))
    rows = []
    for method in ("piecewise", "zimmermann", "goal", "cost", "distance"):
        problem, objectives = network(plants, lanes, demand)
        level = None
        if method == "piecewise":
            level = max_min(problem, objectives, tables)
        elif method == "zimmermann":
            level = max_min(problem, objectives, {name: [points[0], points[-1]] for name, points in tables.items()})
        elif method == "goal":
            overshoots = {name: problem.add_variable(f"over_{name}", 0) for name in tables}
            for name, overshoot in overshoots.items():
                problem += objectives[name] - overshoot <= tables[name][0][0]
            problem.setObjective(pulp.lpSum(overshoots.values()))
        else:
            problem.setObjective(objectives[method])
        problem.solve(
            pulp.HiGHS(msg=False) if solver == "highs" else getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)(msg=False)
        )
        values = {name: objective.value() for name, objective in objectives.items()}
        rows.append({"method": method, "level": None if level is None else level.value(), "objectives": values})
    print(json.dumps({"results": rows}))


if __name__ == "__main__":
    main(*sys.argv[1:])
