"""Synthetic integer models, as plain arrays for the script and as instances for fmolp."""

import csv
from collections import namedtuple

import numpy as np
from scipy import sparse

Arrays = namedtuple("Arrays", "costs signs matrix row_lower row_upper upper integer")


def design(sites, customers, lanes):
    """Two echelons with a fixed charge at each site. Each argument is a list of rows, as in a CSV table."""
    place = {row["site"]: index for index, row in enumerate(sites)}
    place |= {row["customer"]: len(sites) + index for index, row in enumerate(customers)}
    source, sink = (np.array([place[lane[end]] for lane in lanes]) for end in ("from", "to"))
    out, into = (
        sparse.csr_array((np.ones(len(lanes)), (ends, np.arange(len(lanes)))), (len(place), len(lanes)))
        for ends in (source, sink)
    )

    def column(rows, name):
        return np.array([float(row[name]) for row in rows])

    depots, count = [index for index, row in enumerate(sites) if row["kind"] == "depot"], len(sites)
    demand = (column(customers, "low") + 10 * column(customers, "likely") + column(customers, "high")) / 12
    capacities = sparse.diags_array(-column(sites, "capacity"))
    matrix = sparse.block_array([[None, into[count:]], [None, (into - out)[depots]], [capacities, out[:count]]])
    charges = [column(sites, name) for name in ("fixed_cost", "footprint", "jobs")]
    rates = [column(lanes, "freight"), column(lanes, "exhaust"), np.zeros(len(lanes))]
    binary = np.arange(count + len(lanes)) < count
    return Arrays(
        np.c_[charges, rates],
        [1, 1, -1],
        matrix,
        np.r_[demand, np.zeros(len(depots)), np.full(count, -np.inf)],
        np.r_[demand, np.zeros(len(depots) + count)],
        np.where(binary, 1, np.inf),
        binary,
    )


def design_from(folder):
    return design(
        *(
            list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))
            for name in ("sites", "customers", "lanes")
        )
    )


def random_design(plants, depots, customers, seed=0):
    random = np.random.default_rng(seed)
    likely = random.integers(100, 300, customers)
    demand = [{"customer": f"C{n}", "low": 0.9 * d, "likely": d, "high": 1.2 * d} for n, d in enumerate(likely)]
    sites = [
        {
            "site": f"{kind}{number}",
            "kind": kind,
            "capacity": (capacity := round(likely.sum() * 3 / count * random.uniform(0.6, 1.4))),
            "fixed_cost": round(capacity * rate * random.uniform(0.7, 1.3)),
            "footprint": round(capacity * rate * random.uniform(0.05, 0.17)),
            "jobs": random.integers(20, 90),
        }
        for kind, count, rate in (("plant", plants, 120), ("depot", depots, 50))
        for number in range(count)
    ]
    names = [row["site"] for row in sites] + [row["customer"] for row in demand]
    at = dict(zip(names, random.uniform(0, 1000, (len(names), 2)), strict=True))
    pairs = [(a, b) for a in names[:plants] for b in names[plants : len(sites)]]
    pairs += [(a, b) for a in names[plants : len(sites)] for b in names[len(sites) :]]
    lanes = [
        {"from": a, "to": b, "freight": km * random.uniform(0.15, 0.25), "exhaust": km * random.uniform(0.02, 0.04)}
        for a, b in pairs
        for km in [np.linalg.norm(at[a] - at[b])]
    ]
    return design(sites, demand, lanes)


def lot_sizing(items=8, periods=10, seed=0):
    """Items share one machine. The columns are each item's set-ups, lots and stocks. Cost conflicts with emissions."""
    random, cells = np.random.default_rng(seed), items * periods
    demand, one = random.integers(20, 120, (items, periods)), sparse.eye_array(cells)
    carried = sparse.kron(sparse.eye_array(items), sparse.eye_array(periods, k=-1)) - one
    still_due = np.cumsum(demand[:, ::-1], axis=1)[:, ::-1].ravel()
    machine = sparse.kron(np.ones((1, items)), sparse.eye_array(periods))
    matrix = sparse.block_array(
        [[None, one, carried], [sparse.diags_array(-still_due.astype(float)), one, None], [10 * machine, machine, None]]
    )
    costs = [
        np.r_[random.uniform(*setup, cells), random.uniform(1, 2, cells), random.uniform(*holding, cells)].round(2)
        for setup, holding in (((200, 600), (1, 2)), ((20, 120), (1, 4)))
    ]
    capacity, binary = np.full(periods, 1.6 * demand.sum() / periods), np.arange(3 * cells) < cells
    row_lower, row_upper = (
        np.r_[demand.ravel(), np.full(cells + periods, -np.inf)],
        np.r_[demand.ravel(), np.zeros(cells), capacity],
    )
    return Arrays(np.array(costs), [1, 1], matrix, row_lower, row_upper, np.where(binary, 1, np.inf), binary)


def multi_knapsack(items=60, rows=5, seed=0):
    random = np.random.default_rng(seed)
    weights, ones = random.integers(10, 100, (rows, items)), np.ones(items)
    profits = random.integers(10, 100, (3, items))
    return Arrays(profits, [-1] * 3, weights, np.full(rows, -np.inf), weights.sum(axis=1) // 2, ones, ones == 1)


def save(arrays, path):
    matrix = sparse.csc_array(arrays.matrix, dtype=float)
    parts = {**arrays._asdict(), "matrix": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr}
    np.savez(path, **parts)


def instance_of(arrays):
    import fmolp

    return fmolp.Instance.from_arrays(
        arrays.costs,
        arrays.matrix,
        row_lower=arrays.row_lower,
        row_upper=arrays.row_upper,
        senses=["min" if sign > 0 else "max" for sign in arrays.signs],
        upper=arrays.upper,
        integer=arrays.integer,
    )
