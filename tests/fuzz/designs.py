"""Network designs with 12 to 20 binaries that matter, which are too many for the exact oracle to try them all.

Their oracle solves each stage and tie-break as a MILP of its own in SciPy, and so works in floating point. The data
are small whole numbers, so that true ties are exact and others lie far apart.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from fuzz.exact_simplex import INFEASIBLE
from fuzz.oracle import Oracle
from fuzz.shapes import Model, opposite, row


def design(draw):
    """Depots with a fixed charge and a capacity serve customers, and may be fed by plants that have both too."""
    sites, customers = draw.randint(12, 20), draw.randint(4, 8)
    plants = draw.choice([0, 0, 3, 4])
    depots = range(plants, sites)
    lanes = [(plant, depot) for plant in range(plants) for depot in depots if draw.random() < 0.7]
    lanes += [(depot, sites + own) for own in range(customers) for depot in draw.sample(depots, draw.randint(5, 8))]
    width, demands = sites + len(lanes), [draw.randint(5, 40) for _ in range(customers)]

    def flows(end, place, sign=1):
        return {sites + number: sign for number, lane in enumerate(lanes) if lane[end] == place}

    rows, exactly = [], draw.random() < 0.6
    for own, demand in enumerate(demands):
        served = row(width, demand, flows(1, sites + own))
        rows += [opposite(served), served][: 1 + exactly]
    for depot in depots if plants else ():
        balance = row(width, 0, flows(0, depot) | flows(1, depot, -1))
        rows += [balance, opposite(balance)]
    for site in range(sites):
        capacity = sum(demands) * draw.randint(2, 6) // (plants * 2 if site < plants else len(depots)) + 1
        capacity *= 1000 if exactly and draw.random() < 0.2 else 1  # a big M, which the demands cut down
        rows.append(row(width, 0, {site: -capacity, **flows(0, site)}))
        if draw.random() < 0.1:
            rows.append(row(width, 0, {site: draw.randint(2, 9), **flows(0, site, -1)}))  # a least throughput
    for _ in range(draw.choice([0, 1, 2])):
        rows.append(row(width, 1, dict.fromkeys(draw.sample(range(sites), 2), 1)))
    senses, objectives = [], []
    for number in range(draw.choice([2, 2, 3])):
        is_jobs, top = number and draw.random() < 0.4, draw.choice([4, 40, 400])
        senses.append("max" if is_jobs else "min")
        charges = [draw.randint(1, top) * (1 if is_jobs else 400 // top) for _ in range(sites)]
        objectives.append(charges + [0 if is_jobs else draw.randint(1, 9) for _ in lanes])
    return Model("design", [1] * sites, senses, objectives, rows)


def completed(cost, rows, binary, x):
    whole = np.where(binary, np.round(x), 0)
    return milp(cost, constraints=rows, bounds=Bounds(whole, np.where(binary, whole, np.inf))).x


def least(cost, rows, binary):
    """The plan comes from the LP of the binaries chosen, and so owes nothing to a MILP's tolerances."""
    others, bounds, options = [], Bounds(0, np.where(binary, 1, np.inf)), {"mip_rel_gap": 0, "presolve": False}
    while (
        x := milp(cost, constraints=[rows, *others], integrality=binary, bounds=bounds, options=options).x
    ) is not None:
        if (plan := completed(cost, rows, binary, x)) is not None:
            return plan
        whole = np.round(x) * binary
        others.append(LinearConstraint((1 - 2 * whole) * binary, 1 - whole.sum()))
    return None


class DesignOracle(Oracle):
    @property
    def parts(self):
        return self.payoff[0] != INFEASIBLE

    @cached_property
    def spans(self):
        return [span if span > 1e-6 else 0 for span in super().spans]

    def best(self, stages, limits=()):
        costs, rows, count = np.array(self.costs, float), np.array(self.model.rows, float), len(self.model.integer_tops)

        def linear(form):
            return np.r_[np.array(form[0], float) @ costs, float(form[1])], float(form[2])

        matrix, sides = list(np.c_[rows[:, :-1], 0 * rows[:, -1]]), list(rows[:, -1])
        for entries, constant in map(linear, limits):
            size = abs(entries[:-1]).max() or 1
            matrix, sides = [*matrix, entries / size], [*sides, -constant / size]
        binary, found, x = np.arange(costs.shape[1] + 1) < count, [], None
        for cost, constant in map(linear, [*stages, *map(self.unit, range(self.count))]):
            size = abs(cost[:-1]).max() or abs(cost[-1]) / 1e4 or 1
            plans = [least(cost / size, LinearConstraint(matrix, -np.inf, sides), binary)]
            # SciPy may miss the optimum of the stage before, which meets its own row so narrowly.
            plans += [completed(cost / size, LinearConstraint(matrix, -np.inf, sides), binary, x), x] if found else []
            if (x := min((x for x in plans if x is not None), key=cost.dot, default=None)) is None:
                return INFEASIBLE
            found.append(float(cost @ x + constant))
            side = 100 * cost @ x / size
            matrix, sides = [*matrix, 100 * cost / size], [*sides, side + 1e-10 + 1e-13 * abs(side)]
        return found
