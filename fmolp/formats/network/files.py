"""Where a network's tables are kept: a folder of CSV files, one workbook, or DataFrames."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fmolp.errors import InputError, listed, nearest, unknown, warn
from fmolp.formats.files import files_in, suffix_of
from fmolp.formats.network.tables import COLUMNS, TEXT_COLUMNS, read_network
from fmolp.formats.tables.cells import fold
from fmolp.formats.tables.numerals import bracketed
from fmolp.formats.tables.sources import TEXT_FILES, Address, DataSource, Tables
from fmolp.formats.tables.table import Expected, Table
from fmolp.model.arrays import Floats
from fmolp.network.data import PLANT_FIGURES, Network

Sheets = dict[str, list[list[str | float | None]]]


def read_tables(source: DataSource) -> Network:
    tables, own = network_tables(source, {})
    with tables:
        return read_network(own, None)[0]


def network_tables(source: DataSource, wanted: Mapping[Address, Expected]) -> tuple[Tables, dict[str, Table]]:
    """All tables, and the network's own. `wanted` is what the model reads, which may be more than a network has."""
    expected = dict(wanted)
    for name, columns in COLUMNS.items():
        more = wanted.get(Address(name), Expected())
        keys, values = ([title for title in columns if (title in TEXT_COLUMNS) == is_key] for is_key in (True, False))
        expected[Address(name)] = more._replace(keys=keys, values=[*values, *more.parameters])
    tables = Tables(source, expected)
    place, kind, sheets, _ = tables.contents
    others = [label for label, _ in sheets if fold(label.strip()) not in COLUMNS]
    if not isinstance(source, Path):
        for name in (name for name in others if fold(name) not in (fold(address.table) for address in wanted)):
            raise unknown("network table", name, COLUMNS)
    elif source.is_dir():
        others += [path.name for path in files_in(source) if suffix_of(path) not in TEXT_FILES]
    for name in (name for name in COLUMNS if not tables.readers(name)):
        if close := nearest(name, others, 0.8):
            fix = f"Save it as {name}.csv" if Path(close).suffix and kind == "CSV file" else "Rename it"
            raise InputError(f"{place}: there is no {kind} named {name}; is {close!r} meant to be it? {fix}")
        if name != "memberships":
            raise InputError(f"{place}: there is no {kind} named {name}; a network needs {listed(list(COLUMNS)[:3])}")
        if alike := [label for label in others if re.search("member|[uü]yelik|zugeh", fold(label))]:
            warn(f"{place}: there is no {kind} named {name}, so {listed(alike)} is passed over")
    return tables, {name: tables.table(Address(name)) for name in COLUMNS if tables.readers(name)}


def network_sheets(network: Network) -> Sheets:
    """The tables that read back as this network, each with its header."""
    plants: dict[str, list[Any]] = {
        "plant": list(network.plants),
        "kind": ["supply" if supply else "filling" for supply in network.supply],
    }
    for column in PLANT_FIGURES if network.initial_stock.any() else PLANT_FIGURES[:-1]:
        plants[column] = _cells(getattr(network, column))
    for column in ("purchase_cost", "tanker_cost"):
        plants[column] = [cell if supply else None for cell, supply in zip(plants[column], network.supply, strict=True)]

    labels = np.array(network.periods)
    gap = "; " if any(" " in label for label in network.periods) else " "
    lanes = {
        "from": [network.plants[plant] for plant in network.lane_from],
        "to": np.array(network.places)[network.lane_to].tolist(),
        "distance": _cells(network.lane_distance),
        "cost": _cells(network.lane_cost),
        "periods": [None if is_open.all() else gap.join(labels[is_open]) for is_open in network.lane_open],
    }

    numbers = network.demand.reshape(-1, 4)
    peaks = {"likely": 1} if (numbers[:, 1] == numbers[:, 2]).all() else {"likely1": 1, "likely2": 2}
    demand: dict[str, list[Any]] = {
        "centre": np.repeat(network.centres, len(labels)).tolist(),
        "period": list(network.periods) * len(network.centres),
        **{column: _cells(numbers[:, corner]) for column, corner in {"low": 0, **peaks, "high": 3}.items()},
    }
    if network.coordinates is not None:
        for column, degrees in zip(("latitude", "longitude"), network.coordinates.T, strict=True):
            plants[column] = _cells(degrees[: len(network.plants)])
            demand[column] = _cells(np.repeat(degrees[len(network.plants) :], len(labels)))

    sheets: Sheets = {
        name: [list(columns), *map(list, zip(*columns.values(), strict=True))]
        for name, columns in (("plants", plants), ("lanes", lanes), ("demand", demand))
    }
    if network.memberships:
        points = [[name, *_cells(np.array(point))] for name, table in network.memberships for point in table.points]
        sheets["memberships"] = [list(COLUMNS["memberships"]), *points]
    return sheets


def _cells(figures: Floats) -> list[Any]:
    def cell(figure: Any) -> Any:
        if not isinstance(figure, list):
            return None if not np.isfinite(figure) else int(figure) if figure.is_integer() else figure
        if figure[0] == figure[3]:
            return cell(figure[0])
        return bracketed(figure if figure[1] < figure[2] else [*figure[:2], figure[3]])

    return [cell(figure) for figure in figures.tolist()]
