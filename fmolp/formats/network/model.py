"""A network goes through the model in `model.toml`: it is handed over as plain tables, and the result is laid out."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from fmolp.formats.algebra.entries import Document, long_form
from fmolp.formats.indexed.data.declarations import Declarations
from fmolp.formats.indexed.data.sources import Tables
from fmolp.formats.indexed.data.table import DataTable, Labels, PlainTable
from fmolp.formats.indexed.expansion.model import Expansion
from fmolp.formats.indexed.symbols import Symbols
from fmolp.model.arrays import Floats
from fmolp.model.instance import Instance
from fmolp.network.data import PLANT_FIGURES, Network, is_fuzzy
from fmolp.network.layout import Layout

MODEL_FILE = Path(__file__).with_name("model.toml")


@cache
def papers_model() -> Document:
    return Document.of(long_form(tomllib.loads(MODEL_FILE.read_text(encoding="utf-8"))))


class NetworkTables:
    """A network's own columns, tidied. Any other column or table is read as it was saved."""

    is_tidy = True

    def __init__(self, network: Network, saved: Tables | None = None) -> None:
        self._saved = saved
        self._tables = {name: PlainTable(name, columns) for name, columns in _plain_columns(network).items()}

    def table(self, name: str, column: str | None = None) -> DataTable:
        plain = self._tables.get(name)
        if self._saved is None or (plain is not None and (name == "open_lanes" or column in plain.titles)):
            return self._tables[name]
        return self._saved.table(name, column)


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
    expansion = Expansion(Symbols(Declarations([layer]), NetworkTables(network)), keeps_empty_rows=True)
    instance = on_network(expansion.add(*layer, None), network)
    return replace(instance, name=name, outline=expansion.outline())
