"""Small synthetic problems, fixed and random."""

from dataclasses import replace
from itertools import product

import numpy as np
from hypothesis import strategies as st

import fmolp
from fmolp.results.kinds import kind_of

FUZZY = [
    "piecewise",
    "zimmermann",
    "two-phase",
    "additive",
    "weighted-max-min",
    "torabi-hassini",
    "werners",
    "selim-ozkarahan",
    "augmented-max-min",
    "sakawa",
    "leximin",
]
ENGINES = ["direct", "decompose"]
HOSTILE = ["R&D_50%", "<script>", "=1+1", "$x$", "[red]", "Şanlıurfa"]

# Worked by hand. S buys at 10, fills at 2 and ships to Van at 5, so a tonne costs 17 over 100 km. By way of F it costs
# 10 + 1 + 3 + 1 + 1 = 16 over 130 km, for at most 30 t a period, and that lane is closed in period 2. At alpha 0.5 the
# demand is (45 + 4 * 50 + 61) / 6 = 51, then 20. S must also keep 5 t in stock, at 10 to buy and 0.5 a period to hold.
NETWORK = {
    "plants": (
        "plant,kind,purchase_cost,tanker_cost,cylinder_cost,holding_cost,tanker_capacity,cylinder_capacity,"
        "safety_stock,max_stock,procurement_limit\n"
        "S,supply,10,1,2,0.5,,2000,5,,\n"
        "F,filling,,,1,0.5,,30,,40,\n"
    ),
    "lanes": "from,to,distance,cost,periods\nS,F,120,3,\nS,Van,100,5,\nF,Van,10,1,1\n",
    "demand": "centre,period,low,likely,high\nVan,1,40,50,72\nVan,2,20,20,20\n",
    "memberships": "objective,value,membership\ncost,1230,1\ncost,1250,0.5\ncost,1265,0\n",
}
LEAST_COST = {"cost": 71 * 17 - 30 + 55, "distance": 7100 + 30 * 30}
LEAST_DISTANCE = {"cost": 71 * 17 + 55, "distance": 7100}


def network_folder(folder, **changes):
    """The network above as files. A change is a table's whole text, bytes, None to leave it out, or an (old, new) pair."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in NETWORK.items():
        change = changes.get(name, text)
        if isinstance(change, tuple):
            assert change[0] in text
            change = text.replace(*change)
        if change is not None:
            (folder / f"{name}.csv").write_bytes(change.encode() if isinstance(change, str) else change)
    return folder


def with_tables(instance, *tables):
    pairs = zip(instance.objectives, tables, strict=True)
    return replace(instance, objectives=tuple(replace(o, membership=fmolp.Membership(table)) for o, table in pairs))


def as_integer(instance):
    return replace(instance, variables=replace(instance.variables, integer=np.ones(len(instance.variables), bool)))


def mixes(points, **options):
    """Every mix of some outcomes, to be minimised."""
    return fmolp.Instance.from_arrays(np.array(points).T, np.ones(len(points)), row_lower=1, row_upper=1, **options)


def values(result):
    return list(result.objectives.values())


def hostile_instance():
    return mixes(6 - 5 * np.eye(6), objective_names=HOSTILE, name="<b>A&B</b> #1 {x}")


@st.composite
def problems(draw, objectives=(1, 5), tables="concave", soft=False, integer=False):
    """Feasible and bounded. Entries are small whole numbers, so ties and degenerate vertices are the rule."""
    random = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    count, top = draw(st.integers(*objectives)), draw(st.sampled_from([1, 2, 9]))
    width, height = random.integers(2, 5 if integer else 8), random.integers(1, 4 if integer else 6)
    costs, matrix = (random.integers(-top, top + 1, (rows, width)) for rows in (count, height))
    plan = random.integers(0, 3, width)
    kinds, slack = random.integers(integer, 4, height), random.integers(0, 3, height) * random.integers(0, 3, height)
    activity, senses = matrix @ plan, random.choice(["min", "max"], count).tolist()
    memberships = {}
    for index in range(count) if tables else ():
        if random.random() < 0.5:
            # Each table ends beyond the known plan, so every 0 end is within reach.
            steps = np.cumsum(random.integers(1, 6, random.integers(2, 5)))
            slopes = random.integers(1, 6, len(steps) - 1)
            drops = np.cumsum((np.sort(slopes) if tables == "concave" else slopes) * np.diff(steps))
            offsets = (steps - steps[-1] + random.integers(0, 8)) * (1 if senses[index] == "min" else -1)
            memberships[f"z{index + 1}"] = list(
                zip(costs[index] @ plan + offsets, [1, *(1 - drops / drops[-1])], strict=True)
            )
    return fmolp.Instance.from_arrays(
        costs,
        matrix,
        row_lower=np.where(kinds == 0, activity, np.where(kinds == 1, activity - slack, -np.inf)),
        row_upper=np.where(kinds == 0, activity, np.where(kinds == 1, np.inf, activity + slack)),
        upper=plan + random.integers(0, 4, width),
        senses=senses,
        integer=integer,
        memberships=memberships,
        tolerances={f"c{row + 1}": 2.0 for row in range(height) if soft and random.random() < 0.5},
    )


@st.composite
def two_sided(draw, instances, tables=False):
    """Objective 1 and some others become `near`, and soft equalities get two tolerances.

    With `tables`, every objective has one.
    """
    instance, random = draw(instances), np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    middles, objectives = instance.costs @ (instance.variables.upper / 2), []
    for index, objective in enumerate(instance.objectives):
        goal = np.round(2 * middles[index]) / 2 + random.integers(-2, 3)
        under, over, top = *random.integers(2, 15, 2), random.integers(0, 2) * 2
        if index == 0 or random.random() < 0.4:
            points = {goal - under: 0, goal: 1, goal + top: 1, goal + top + over: 0}
            points |= {goal - 1: random.choice([0.2, 0.9])} if random.random() < 0.3 else {}
            table = fmolp.Membership(points.items()) if tables or random.random() < 0.5 else None
            weight = tuple(random.integers(1, 5, 2).tolist())
            objective = replace(objective, sense="near", goal=float(goal), membership=table, weight=weight)
        elif tables:
            objective = replace(objective, membership=fmolp.Membership([(goal, 1), (goal + objective.sign * over, 0)]))
        objectives.append(objective)
    rows = instance.rows
    pairs = [(0, 3), (1, 4), (2, 0.5)]
    soft = [
        replace(s, tolerance=pairs[random.integers(3)]) if rows.lower[s.row] == rows.upper[s.row] else s
        for s in rows.soft
    ]
    return replace(instance, objectives=tuple(objectives), rows=replace(rows, soft=tuple(soft)))


def enumerated(instance):
    """The objective values of every plan of a small, bounded, all-integer instance."""
    variables, rows = instance.variables, instance.rows
    plans = np.array(
        list(product(*(range(int(a), int(b) + 1) for a, b in zip(variables.lower, variables.upper, strict=True))))
    )
    activity = plans @ rows.matrix.toarray().T
    feasible = ((rows.lower <= activity) & (activity <= rows.upper)).all(axis=1)
    return np.unique(plans[feasible] @ instance.costs.toarray().T, axis=0)


def non_dominated(points, instance):
    costs = points * [objective.sign for objective in instance.objectives]
    return points[[not ((costs <= cost).all(axis=1) & (costs < cost).any(axis=1)).any() for cost in costs]]


def contents_of(result, options):
    return kind_of(result).contents(result, options)
