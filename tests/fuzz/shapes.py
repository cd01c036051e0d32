"""Synthetic models in the shapes that this field writes, with exact data. A seed gives the same model every time."""

import random
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass
class Model:
    """The integer variables come first, each from 0 to its top. No variable is negative."""

    shape: str
    integer_tops: list
    senses: list
    objectives: list
    rows: list
    """Each is its entries, then a right-hand side that they may not pass. An equality is two."""
    implied_tops: int = 0
    """So many of the last tops follow from the rows, and fmolp is not told them."""
    idle: int = 0
    """Further binaries that only cost. They change no answer, but a model with many goes to the solver's own search."""
    soft: dict = field(default_factory=dict)
    """The tolerance of some of the stated rows."""
    goals: dict = field(default_factory=dict)
    """For each objective that should be near a goal, that goal."""
    curves: list = field(default_factory=list)
    rule: str = ""
    """Where there is one, each figure is the peak of a triangle whose sides have the relative `spreads`."""
    spreads: tuple = (0, 0)

    def stated_rows(self):
        """The numbers of the rows as fmolp is given them: an equality's two are one."""
        stated = []
        for number, entries in enumerate(self.rows):
            if number and entries == opposite(self.rows[number - 1]) and len(stated[-1]) == 1:
                stated[-1] += (number,)
            else:
                stated.append((number,))
        return stated


def power(draw, least, most):
    return Fraction(10) ** draw.randint(least, most)


def row(width, limit, terms):
    return [terms.get(column, 0) for column in range(width)] + [limit]


def opposite(entries):
    return [-entry for entry in entries]


def fixed_charge(draw):
    """Sites with a fixed charge serve one or two customers, through a big M from 1e3 to 1e9."""
    sites, customers, big = draw.choice([2, 2, 3, 3, 4]), draw.choice([1, 1, 2]), power(draw, 3, 9)
    width, rows = sites + sites * customers, []
    flows = [[sites + site * customers + customer for customer in range(customers)] for site in range(sites)]
    exactly = draw.random() < 0.6
    for customer in range(customers):
        demand = draw.randint(1, 99) * power(draw, -1, 1)
        served = row(width, demand, {flow[customer]: draw.randint(1, 4) for flow in flows})
        rows += [opposite(served), served][: 1 + exactly]
    rows += [row(width, 0, {site: -big, **dict.fromkeys(flows[site], 1)}) for site in range(sites)]
    if draw.random() < 0.3:
        sizes = [draw.randint(1, 6) for _ in range(sites)]
        rows.append(row(width, max(sizes), dict(enumerate(sizes))))
    if draw.random() < 0.3:
        rows.append(row(width, draw.randint(1, 30), {flows[0][0]: 1}))
    senses, objectives = [], []
    for number in range(draw.choice([1, 2, 2, 3])):
        unit, by_flow = power(draw, 0, 3), number == 0 or draw.random() < 0.7
        senses.append("max" if number and (exactly or not by_flow) and draw.random() < 0.4 else "min")
        charges = [draw.randint(5, 120) * unit for _ in range(sites)]
        objectives.append(charges + [draw.randint(1, 12) * unit * by_flow for _ in range(width - sites)])
    return Model("fixed charge", [1] * sites, senses, objectives, rows)


def whole_lots(draw):
    """As `fixed_charge`, with whole amounts, so that each big M stands in a row of integer variables alone."""
    sites, big, demand = draw.choice([2, 2, 3]), 10 ** draw.randint(3, 9), draw.randint(1, 6)
    served = row(2 * sites, demand, {sites + site: draw.choice([1, 1, 2, 3]) if site else 1 for site in range(sites)})
    rows = [opposite(served), served] + [row(2 * sites, 0, {site: -big, sites + site: 1}) for site in range(sites)]
    count = draw.randint(1, 3)
    objectives = [[draw.randint(1, top) for top in [120] * sites + [12] * sites] for _ in range(count)]
    return Model("whole lots", [1] * sites + [demand] * sites, ["min"] * count, objectives, rows, sites)


def sequencing(draw):
    """Jobs on one machine. A binary for each pair gives their order; then come each job's end and its lateness."""
    jobs, big = 4 if draw.random() < 0.04 else 3, power(draw, 3, 9)
    pairs = [(a, b) for b in range(jobs) for a in range(b)]
    end, late, width = len(pairs), len(pairs) + jobs, len(pairs) + 2 * jobs
    times, rows = [draw.randint(1, 15) for _ in range(jobs)], []
    for order, (a, b) in enumerate(pairs):
        rows.append(row(width, big - times[b], {end + a: 1, end + b: -1, order: big}))
        rows.append(row(width, -times[a], {end + b: 1, end + a: -1, order: -big}))
    for job in range(jobs):
        rows.append(row(width, -times[job], {end + job: -1}))
        rows.append(row(width, draw.randint(1, sum(times)), {end + job: 1, late + job: -1}))
    flow = row(width, 0, {end + job: draw.randint(1, 9) for job in range(jobs)})[:-1]
    lateness = row(width, 0, {late + job: draw.randint(1, 3) for job in range(jobs)})[:-1]
    return Model("sequencing", [1] * len(pairs), ["min", "min"], [flow, lateness], rows)


def knapsack(draw):
    """Budgets up to 1e12 that some choice of projects misses, or meets, by a single unit."""
    items = draw.randint(3, 10)
    tops = [draw.randint(1, 3) if items < 6 and draw.random() < 0.3 else 1 for _ in range(items)]
    rows = []
    for _ in range(draw.choice([1, 1, 2])):
        unit = 10 ** draw.randint(2, 9)
        prices = [draw.randint(100, 999) * unit + draw.choice([0, 0, 1, 2, 7]) for _ in range(items)]
        rows.append([*prices, max(0, sum(draw.sample(prices, draw.randint(1, items - 1))) - draw.choice([1, 1, 0]))])
    count = draw.choice([1, 2, 2, 3])
    senses = ["max"] + [draw.choice(["min", "max"]) for _ in range(count - 1)]
    objectives = []
    for _ in range(count):
        unit, most = 10 ** draw.choice([0, 0, 2, 4]), draw.choice([3, 20, 20])
        objectives.append([draw.randint(1, most) * unit + draw.randint(0, 2) for _ in range(items)])
    return Model("knapsack", tops, senses, objectives, rows)


def badly_scaled(draw, integers=0):
    """A blend whose rows, columns and objectives are each in units of their own."""
    width = draw.randint(3, 6)
    units = [1] * integers + [power(draw, -3, 3) for _ in range(width - integers)]

    def entries(least):
        return [draw.randint(least, 9) * unit for unit in units]

    rows = [[*entries(1), draw.randint(20, 60)] for _ in range(draw.randint(1, 3))]
    rows += [opposite([*entries(0), draw.randint(1, 12)]) for _ in range(draw.randint(1, 2))]
    rows = [[factor * entry for entry in each] for each in rows for factor in [power(draw, -4, 6)]]
    count = draw.randint(2, 4)
    objectives = [[factor * entry for entry in entries(0)] for factor in (power(draw, -4, 8) for _ in range(count))]
    senses = [draw.choice(["min", "max"]) for _ in range(count)]
    return Model(f"badly scaled {'MILP' if integers else 'LP'}", [2] * integers, senses, objectives, rows)


def badly_scaled_milp(draw):
    return badly_scaled(draw, integers=draw.randint(1, 2))


def planning(draw):
    """A small product mix in plain figures. Its demands may be beyond its capacities."""
    width, integers = draw.randint(2, 4), draw.choice([0, 0, 0, 1, 2])

    def entries(least):
        return [draw.randint(least, 6) for _ in range(integers + width)]

    rows = [[*entries(1), draw.randint(12, 48)] for _ in range(draw.randint(1, 3))]
    for _ in range(draw.randint(0, 2)):
        demand = [*entries(1), draw.randint(4, 32)]
        rows += [opposite(demand), demand][: draw.choice([1, 1, 2])]
    senses = [draw.choice(["min", "max"]) for _ in range(draw.randint(1, 3))]
    return Model("planning", [draw.randint(1, 2) for _ in range(integers)], senses, [entries(-2) for _ in senses], rows)


def portfolio(draw):
    """From 12 to 30 projects under one budget, of which every one matters."""
    items = draw.randint(12, 30)
    prices = [draw.randint(5, 60) for _ in range(items)]
    objectives = [[draw.randint(1, draw.choice([8, 50])) for _ in range(items)] for _ in range(2)]
    return Model("portfolio", [1] * items, ["max", "max"], objectives, [[*prices, sum(prices) // draw.randint(2, 4)]])


def is_vague(seed):
    return seed % 5 in (0, 3)


def model_of(seed):
    draw = random.Random(seed)
    if is_vague(seed) or seed % 20 == 6:
        shape = draw.choices([planning, fixed_charge, badly_scaled], [6, 1, 1])[0] if is_vague(seed) else portfolio
        model = shape(draw)
        model.idle = draw.choice([0, 0, 9]) if 0 < len(model.integer_tops) < 12 else 0
        return model
    shapes = [fixed_charge, sequencing, knapsack, badly_scaled, badly_scaled_milp]
    shape = whole_lots if seed % 10 == 9 else draw.choices(shapes, weights=[8, 3, 4, 3, 2])[0]
    model = shape(draw)
    model.idle = draw.choice([0, 0, 9, 41]) if model.integer_tops else 0
    return model
