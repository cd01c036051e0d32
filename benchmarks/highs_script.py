"""The rival on MILPs: each objective, max-min and the goal program, solved once in HiGHS at a gap of 0.

It is handed the memberships' ends. It breaks no ties, verifies nothing and tests no efficiency.
"""

import json
import sys

import highspy
import numpy as np

model, (ideal, worst) = np.load(sys.argv[1]), np.array(json.loads(sys.argv[2]))
costs = model["costs"] * model["signs"][:, None]
count, width = costs.shape


def solved(cost, own_cost=(), own_entries=(), limits=()):
    """With further columns, and for each objective the row: its value + own_entries @ those columns <= its limit."""
    highs, height = highspy.Highs(), len(model["row_lower"])
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.passModel(
        *(width, height, len(model["matrix"]), 1, 1, 0.0, cost, np.zeros(width), model["upper"]),
        *(model["row_lower"], model["row_upper"], model["indptr"], model["indices"], model["matrix"]),
        model["integer"].astype(np.int32),
    )
    for price in own_cost:
        highs.addCol(price, 0, np.inf, 0, [], [])
    for objective, own, limit in zip(costs, own_entries, limits, strict=False):
        row = np.r_[objective, own]
        highs.addRow(-np.inf, limit, np.count_nonzero(row), np.flatnonzero(row), row[row != 0])
    highs.run()
    return highs.getInfo().objective_function_value


singles = [sign * solved(cost) for sign, cost in zip(model["signs"], costs, strict=True)]
level = -solved(np.zeros(width), [-1], (worst - ideal)[:, None], worst)
goal = solved(np.zeros(width), np.ones(count), -np.eye(count), ideal)
print(json.dumps([level, goal, *singles]))
