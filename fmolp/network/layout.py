"""Where each purchase, flow, stock and rule of a network stands among the model's columns and rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fmolp.errors import listed
from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.model.families import Family
from fmolp.model.instance import Instance
from fmolp.network.data import Network

_MOST_FINDINGS = 5
# The paper's families, and what each subscript runs over.
_VARIABLES = {
    "purchase": ("plants", "periods"),
    "tanker": ("plants", "places", "periods"),
    "delivery": ("plants", "places", "periods"),
    "stock": ("plants", "periods"),
}
_ROWS = {
    "demand": ("centres", "periods"),
    **dict.fromkeys(("balance", "tanker_capacity", "cylinder_capacity", "max_stock"), ("plants", "periods")),
    "procurement_limit": ("plants",),
}


@dataclass(frozen=True)
class Block:
    """Consecutive columns or rows of one kind: one for each pair of an item (plant, lane or centre) and a period."""

    start: int
    items: Indices
    periods: Indices

    @property
    def positions(self) -> Indices:
        return np.arange(self.start, self.start + len(self.items))


class Layout:
    """Read off the families of the paper's model, or of a changed copy that has kept its variables."""

    def __init__(self, network: Network, instance: Instance) -> None:
        self.network = network
        self._families = instance.families[: len(_VARIABLES)]
        self._row_families = instance.row_families
        self._costs = instance.costs, instance.fuzzy_costs
        self.width = sum(map(len, self._families))

    @classmethod
    def of(cls, network: Network, instance: Instance) -> "Layout | None":
        layout = cls(network, instance)
        return layout if layout._fits(layout._families, _VARIABLES) else None

    def _labels(self, subscript: str) -> tuple[str, ...]:
        labels: tuple[str, ...] = getattr(self.network, subscript)
        return labels

    def _fits(self, families: Sequence[Family], forms: Mapping[str, tuple[str, ...]]) -> bool:
        return [family.name for family in families] == list(forms) and all(
            len(family.labels) == len(forms[family.name])
            and all(
                set(own) <= set(self._labels(kind)) for own, kind in zip(family.labels, forms[family.name], strict=True)
            )
            for family in families
        )

    def _block(self, family: Family, subscripts: tuple[str, ...]) -> Block:
        found = []
        for labels, codes, subscript in zip(family.labels, family.codes.T, subscripts, strict=True):
            position = {label: place for place, label in enumerate(self._labels(subscript))}
            found.append(np.array([position[label] for label in labels], np.intp)[codes])
        if len(found) == 3:
            network = self.network
            lanes = network.lane_from * len(network.places) + network.lane_to
            order = np.argsort(lanes)
            found[:2] = [order[np.searchsorted(lanes[order], found[0] * len(network.places) + found[1])]]
        return Block(family.start, found[0], found[1] if len(found) > 1 else 0 * found[0])

    @cached_property
    def columns(self) -> dict[str, Block]:
        return {family.name: self._block(family, _VARIABLES[family.name]) for family in self._families}

    @cached_property
    def rows(self) -> dict[str, Block]:
        return {family.name: self._block(family, _ROWS[family.name]) for family in self._row_families}

    def cost_parts(self) -> dict[str, tuple[Indices, Floats]]:
        """Each kind of cost: its columns, and its figure per tonne. Empty where the model has another cost."""
        network = self.network
        purchase, tanker, delivery, stock = self.columns.values()
        parts = {
            "purchase": (purchase.positions, network.purchase_cost[purchase.items]),
            "tanker filling": (tanker.positions, network.tanker_cost[network.lane_from[tanker.items]]),
            "cylinder filling": (delivery.positions, network.cylinder_cost[network.lane_from[delivery.items]]),
            "tanker transport": (tanker.positions, network.lane_cost[tanker.items]),
            "cylinder transport": (delivery.positions, network.lane_cost[delivery.items]),
            "holding": (stock.positions, network.holding_cost[stock.items]),
        }
        crisp, fuzzy = self._costs
        rest = np.repeat(crisp[[0]].toarray().T, 4, axis=1)
        np.add.at(rest, fuzzy.columns[fuzzy.rows == 0], fuzzy.corners[fuzzy.rows == 0])
        rounding = 1e-12 * abs(rest)
        for positions, numbers in parts.values():
            rest[positions] -= numbers
        return parts if (abs(rest) <= rounding).all() else {}

    def shortfall_rows(self) -> Floats:
        if not self._fits(self._row_families, _ROWS):
            return np.empty(0)  # a row that is not the paper's may be the cause, and these words would hide it
        # LPG from nowhere costs more than unmet demand, so a plant is blamed only for its own stock.
        prices = np.zeros(sum(map(len, self._row_families)))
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
