"""The paper's model of a network, built as sparse arrays."""

import numpy as np
from scipy import sparse

from fmolp.model.arrays import Floats, Indices, LazyNames
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance, Objective, Rows, Variables
from fmolp.model.limits import check_limit
from fmolp.network.data import Network, is_fuzzy
from fmolp.network.layout import Layout


def build(network: Network, name: str) -> Instance:
    check_limit("variables", int(network.lane_open.sum()))
    layout = Layout(network)
    unit_costs, distance = np.zeros((layout.width, 4)), np.zeros(layout.width)
    for positions, numbers in cost_parts(layout).values():
        unit_costs[positions] += numbers
    for kind in ("tanker", "delivery"):
        distance[layout.columns[kind].positions] = network.lane_distance[layout.columns[kind].items]
    fuzzy = is_fuzzy(unit_costs)
    memberships = dict(network.memberships)
    return Instance(
        _variables(layout),
        _rows(layout),
        (
            Objective("cost", "min", membership=memberships.get("cost")),
            Objective("distance", "min", unit="t km", membership=memberships.get("distance")),
        ),
        np.array([np.where(fuzzy, 0, unit_costs[:, 0]), distance]),
        FuzzyTerms(np.zeros(fuzzy.sum(), np.intp), np.flatnonzero(fuzzy), unit_costs[fuzzy]),
        name=name,
        structure=layout,
    )


def cost_parts(layout: Layout) -> dict[str, tuple[Indices, Floats]]:
    """Each kind of cost: the columns that bear it, and its figure per tonne."""
    network = layout.network
    purchase, tanker, delivery, stock = layout.columns.values()
    return {
        "purchase": (purchase.positions, network.purchase_cost[purchase.items]),
        "tanker filling": (tanker.positions, network.tanker_cost[network.lane_from[tanker.items]]),
        "cylinder filling": (delivery.positions, network.cylinder_cost[network.lane_from[delivery.items]]),
        "tanker transport": (tanker.positions, network.lane_cost[tanker.items]),
        "cylinder transport": (delivery.positions, network.lane_cost[delivery.items]),
        "holding": (stock.positions, network.holding_cost[stock.items]),
    }


def _variables(layout: Layout) -> Variables:
    network, stock = layout.network, layout.columns["stock"]
    lower, upper = np.zeros(layout.width), np.full(layout.width, np.inf)
    lower[stock.positions] = network.safety_stock[stock.items]
    upper[stock.positions] = np.where(is_fuzzy(network.max_stock), np.inf, network.max_stock[:, 0])[stock.items]
    return Variables(LazyNames(layout.width, layout.column_names), lower, upper, np.zeros(layout.width, bool))


def _rows(layout: Layout) -> Rows:
    network = layout.network
    purchase, tanker, delivery, stock = layout.columns.values()
    plants, periods = len(network.plants), len(network.periods)
    entries: list[tuple[Indices, Indices, Floats]] = []

    def enter(kind: str, items: Indices, when: Indices, columns: Indices, value: float) -> None:
        """Put columns into the rows of one kind, for those items and periods that have such a row."""
        block = layout.rows[kind]
        row_of = np.full((max(plants, len(network.centres)), periods + 1), -1)
        row_of[block.items, block.periods] = block.positions
        rows = row_of[items, when]
        entries.append((rows[rows >= 0], columns[rows >= 0], np.full((rows >= 0).sum(), value)))

    senders, fillers = network.lane_from[tanker.items], network.lane_from[delivery.items]
    enter("demand", network.lane_to[delivery.items] - plants, delivery.periods, delivery.positions, 1)
    # Balance: stock + tankers out + cylinders out - previous stock - purchases - tankers in = initial stock, or 0.
    enter("balance", stock.items, stock.periods, stock.positions, 1)
    enter("balance", senders, tanker.periods, tanker.positions, 1)
    enter("balance", fillers, delivery.periods, delivery.positions, 1)
    enter("balance", stock.items, stock.periods + 1, stock.positions, -1)
    enter("balance", purchase.items, purchase.periods, purchase.positions, -1)
    enter("balance", network.lane_to[tanker.items], tanker.periods, tanker.positions, -1)
    enter("tanker_capacity", senders, tanker.periods, tanker.positions, 1)
    enter("cylinder_capacity", fillers, delivery.periods, delivery.positions, 1)
    enter("max_stock", stock.items, stock.periods, stock.positions, 1)
    enter("procurement_limit", purchase.items, 0 * purchase.periods, purchase.positions, 1)

    sides = np.zeros((layout.height, 4))
    equality = np.zeros(layout.height, bool)
    for kind, block in layout.rows.items():
        if kind == "demand":
            sides[block.positions] = network.demand[block.items, block.periods]
        elif kind == "balance":
            sides[block.positions] = (network.initial_stock[block.items] * (block.periods == 0))[:, None]
        else:
            sides[block.positions] = getattr(network, kind)[block.items]
        equality[block.positions] = kind in ("demand", "balance")
    fuzzy = is_fuzzy(sides)
    upper = np.where(fuzzy, 0, sides[:, 0])
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    return Rows(
        LazyNames(layout.height, layout.row_names),
        sparse.csr_array((values, (rows, columns)), shape=(layout.height, layout.width)),
        np.where(equality, upper, -np.inf),
        upper,
        FuzzyTerms(np.flatnonzero(fuzzy), np.full(fuzzy.sum(), CONSTANT), sides[fuzzy]),
    )
