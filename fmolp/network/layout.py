"""Where each purchase, flow, stock and rule of a network stands among the model's columns and rows."""

from dataclasses import dataclass

import numpy as np

from fmolp.errors import listed
from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.network.data import Network, is_fuzzy

_MOST_FINDINGS = 5


@dataclass(frozen=True)
class Block:
    """Consecutive columns or rows of one kind: one for each pair of an item (plant, lane or centre) and a period."""

    start: int
    items: Indices
    periods: Indices

    @property
    def positions(self) -> Indices:
        return np.arange(self.start, self.start + len(self.items))


def _blocks(present: dict[str, Mask]) -> tuple[dict[str, Block], int]:
    blocks, start = {}, 0
    for kind, mask in present.items():
        items, periods = np.nonzero(mask)
        blocks[kind] = Block(start, items, periods)
        start += len(items)
    return blocks, start


class Layout:
    def __init__(self, network: Network) -> None:
        self.network = network
        always = np.ones(len(network.periods), bool)
        plants = np.ones(len(network.plants), bool)
        to_plant = (network.lane_to < len(network.plants))[:, None]

        def limited(limit: Floats) -> Mask:
            return np.asarray(np.isfinite(limit[:, 0]))

        self.columns, self.width = _blocks(
            {
                "purchase": np.outer(network.supply, always),
                "tanker": network.lane_open & to_plant,
                "delivery": network.lane_open & ~to_plant,
                "stock": np.outer(plants, always),
            }
        )
        self.rows, self.height = _blocks(
            {
                "demand": np.ones(network.demand.shape[:2], bool),
                "balance": np.outer(plants, always),
                "tanker_capacity": np.outer(limited(network.tanker_capacity), always),
                "cylinder_capacity": np.outer(limited(network.cylinder_capacity), always),
                # A crisp maximum stock is a bound on its column; only a fuzzy one needs a row.
                "max_stock": np.outer(is_fuzzy(network.max_stock), always),
                "procurement_limit": limited(network.procurement_limit)[:, None],
            }
        )

    def column_names(self) -> list[str]:
        network, places = self.network, self.network.places
        lanes = [f"{places[a]},{places[b]}" for a, b in zip(network.lane_from, network.lane_to, strict=True)]
        return self._names(self.columns, {"tanker": lanes, "delivery": lanes})

    def row_names(self) -> list[str]:
        return self._names(self.rows, {"demand": list(self.network.centres)})

    def _names(self, blocks: dict[str, Block], labels: dict[str, list[str]]) -> list[str]:
        names = []
        for kind, block in blocks.items():
            items = labels.get(kind, self.network.plants)
            periods = [""] if kind == "procurement_limit" else [f",{period}" for period in self.network.periods]
            pairs = zip(block.items.tolist(), block.periods.tolist(), strict=True)
            names += [f"{kind}[{items[item]}{periods[period]}]" for item, period in pairs]
        return names

    def shortfall_rows(self) -> Floats:
        # LPG from nowhere costs more than unmet demand, so a plant is blamed only for its own stock.
        prices = np.zeros(self.height)
        prices[self.rows["demand"].positions], prices[self.rows["balance"].positions] = 1, 2
        return prices

    def explain(self, shortfalls: Floats, blocking_rows: Mask, blocking_columns: Mask) -> list[str]:
        network = self.network
        demand, balance = self.rows["demand"], self.rows["balance"]
        served = np.zeros(network.demand.shape[:2], bool)
        deliveries = self.columns["delivery"]
        served[network.lane_to[deliveries.items] - len(network.plants), deliveries.periods] = True
        findings = []
        for period, label in enumerate(network.periods):
            short = shortfalls[demand.positions[demand.periods == period]]
            blocked = blocking_rows[demand.positions[demand.periods == period]]
            limits = self._limits(period, blocking_rows, blocking_columns)
            cut_off = ~served[:, period]
            for group, reason in ((cut_off, "no lane is open"), (~cut_off, limits)):
                if (total := short[group].sum()) > 0:
                    # Centres that compete for the same capacity share the shortfall, wherever the solver left it.
                    members = group & ((short > 0) | (blocked & ~cut_off))
                    names = [network.centres[centre] for centre in np.flatnonzero(members)]
                    findings.append(
                        f"period {label}: demand at {listed(names)} exceeds what "
                        f"{'its' if len(names) == 1 else 'their'} open lanes can fill, by {total:,.6g} t ({reason})"
                    )
            for plant, amount in enumerate(shortfalls[balance.positions[balance.periods == period]]):
                if amount < 0:
                    problem = f"cannot reach its safety stock, by {-amount:,.6g} t ({limits})"
                else:
                    problem = f"holds {amount:,.6g} t more than it can store or send out"
                if amount:
                    findings.append(f"period {label}: {network.plants[plant]} {problem}")
        if len(findings) > _MOST_FINDINGS:
            return [*findings[:_MOST_FINDINGS], f"and {len(findings) - _MOST_FINDINGS} more such shortfalls"]
        return findings

    def _limits(self, period: int, blocking_rows: Mask, blocking_columns: Mask) -> str:
        parts = []
        for kind in ("cylinder_capacity", "tanker_capacity", "procurement_limit", "max_stock"):
            block = self.rows[kind]
            timely = block.periods == period if kind == "cylinder_capacity" else block.periods <= period
            plants = set(block.items[blocking_rows[block.positions] & timely])
            if kind == "max_stock":
                stock = self.columns["stock"]
                plants |= set(stock.items[blocking_columns[stock.positions] & (stock.periods < period)])
            if plants:
                names = [self.network.plants[plant] for plant in sorted(plants)]
                parts.append(f"the {kind.replace('_', ' ')} of {listed(names)}")
        return f"limited by {'; '.join(parts)}" if parts else "no open lane brings LPG from a supply plant"
