"""A network goes through the model in `model.toml`: it is handed over as plain tables, and the result is laid out."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.algebra.entries import Document, long_form
from fmolp.formats.indexed.data.declarations import Declarations
from fmolp.formats.indexed.expansion.model import Expansion
from fmolp.formats.indexed.symbols import Symbols
from fmolp.formats.network.tables import Source
from fmolp.formats.tables.headers import Field, plain_fields
from fmolp.formats.tables.sources import Address, Tables
from fmolp.formats.tables.table import Expected, Figures, Labels, Places, Table
from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance
from fmolp.network.data import PLANT_FIGURES, Network, is_fuzzy
from fmolp.network.layout import Layout

MODEL_FILE = Path(__file__).with_name("model.toml")


@cache
def papers_model() -> Document:
    return Document.of(long_form(tomllib.loads(MODEL_FILE.read_text(encoding="utf-8"))))


class _TidyTable(Table):
    """Columns that the network's reader has checked."""

    is_tidy = True

    def __init__(self, name: str, columns: Mapping[str, Labels | Floats], source: Source | None) -> None:
        self.place = self.header = name
        self.titles, self._columns, self.used = list(columns), list(columns.values()), set()
        self.fields, self.fuzzy_fields = plain_fields([""] * len(columns), self.titles), []
        self.expected, self._source = Expected(parameters=self.titles), source
        self.filled = np.ones((len(self.labels(0).rows), len(columns)), bool)
        self.places = source.places if source else Places(name, np.arange(1, len(self) + 1))
        self.places = self.places._replace(titles=self.titles)

    def labels(self, column: int) -> Labels:
        found = self._columns[column]
        if not isinstance(found, Labels):
            raise InputError(f"{self.place}: the column {self.titles[column]} holds figures, not members")
        used = np.bincount(found.rows, minlength=len(found.distinct)) > 0
        distinct = [found.distinct[place] for place in np.flatnonzero(used).tolist()]
        return Labels(distinct, (np.cumsum(used) - 1)[found.rows])

    def sample(self, column: int, size: int) -> list[str]:
        found = self._columns[column]
        return [found.distinct[row] for row in found.rows[:size]] if isinstance(found, Labels) else []

    def figures(self, field: Field, beside: Sequence[Field] = ()) -> Figures:
        found = self._columns[field.columns[0]]
        if isinstance(found, Labels):
            return Figures(np.full((len(self), 1), np.nan), np.ones(len(self), bool))
        return Figures(found.reshape(len(self), -1), np.zeros(len(self), bool))

    def in_file(self, field: Field) -> tuple[int, ...]:
        title = field.title.removeprefix("crisp_").removeprefix("fuzzy_")
        return self._source.columns.get(title, ()) if self._source else ()


def tidy_tables(
    network: Network, sources: Mapping[str, Source], saved: Tables | None = None
) -> Callable[[Address, str], Table]:
    """A network's own columns, tidied. Any other column or table is read as it was saved."""
    tidy = {name: _TidyTable(name, columns, sources.get(name)) for name, columns in _plain_columns(network).items()}

    def table(address: Address, column: str) -> Table:
        own = None if address.range else tidy.get(address.table)
        if saved is None or (own is not None and (address.table == "open_lanes" or column in own.titles)):
            return tidy[address.table]
        return saved.table(address)

    return table


def _plain_columns(network: Network) -> dict[str, Mapping[str, Labels | Floats]]:
    lanes, periods = np.nonzero(network.lane_open)
    centre, period = np.indices(network.demand.shape[:2]).reshape(2, -1)
    is_vague = is_fuzzy(network.max_stock)[:, None]
    return {
        "plants": {
            "plant": Labels(network.plants, np.arange(len(network.plants))),
            "kind": Labels(("filling", "supply"), network.supply.astype(np.intp)),
            **{column: getattr(network, column) for column in PLANT_FIGURES},
            "crisp_max_stock": np.where(is_vague, np.inf, network.max_stock),
            "fuzzy_max_stock": np.where(is_vague, network.max_stock, np.inf),
        },
        "lanes": {
            "from": Labels(network.plants, network.lane_from),
            "to": Labels(network.places, network.lane_to),
            "distance": network.lane_distance,
            "cost": network.lane_cost,
        },
        "open_lanes": {
            "from": Labels(network.plants, network.lane_from[lanes]),
            "to": Labels(network.places, network.lane_to[lanes]),
            "period": Labels(network.periods, periods),
        },
        "demand": {
            "centre": Labels(network.centres, centre),
            "period": Labels(network.periods, period),
            "demand": network.demand.reshape(-1, 4),
        },
    }


def on_network(instance: Instance, network: Network) -> Instance:
    """With the network's memberships where the model states none, and its layout where the model has kept that."""
    tables = dict(network.memberships)
    objectives = tuple(
        replace(objective, membership=tables[objective.name])
        if objective.membership is None and objective.name in tables
        else objective
        for objective in instance.objectives
    )
    return replace(instance, objectives=objectives, structure=Layout.of(network, instance))


def build(network: Network, name: str) -> Instance:
    layer = (name or "network", papers_model())
    expansion = Expansion(Symbols(Declarations([layer]), tidy_tables(network, {}), is_tidy=True), keeps_empty_rows=True)
    instance = on_network(expansion.add(*layer, None), network)
    return replace(instance, name=name, outline=expansion.outline(sizes={}))
