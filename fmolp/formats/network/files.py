"""Where a network's tables are kept: a folder of CSV files, one workbook, or DataFrames."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fmolp.errors import InputError, listed, nearest, unknown, warn
from fmolp.formats.files import files_in, stem_of, suffix_of
from fmolp.formats.network.tables import COLUMNS, read_network
from fmolp.formats.tables.numerals import bracketed
from fmolp.formats.tables.table import TEXT_FILES, Table, fold, read_csv
from fmolp.formats.tables.workbook import frame_lines, read_sheets
from fmolp.model.arrays import Floats
from fmolp.network.data import PLANT_FIGURES, Network

Sheets = dict[str, list[list[str | float | None]]]

_T = TypeVar("_T")


def read_tables(
    source: Path | Mapping[str, Any], wanted: Mapping[str, Collection[str]] | None = None, dates: str | None = None
) -> Network:
    """`wanted` are the columns that the model reads, by table; a changed model may read more than a network has."""
    wanted = wanted or {}
    if not isinstance(source, Path):
        return read_network(_frames(source, wanted), wanted, dates)
    if not source.exists():
        raise InputError(f"{source}: no such folder or workbook")
    return read_network(_folder(source) if source.is_dir() else _workbook(source), wanted, dates)


def _folder(folder: Path) -> dict[str, Table]:
    named = [(stem_of(path) if suffix_of(path) in TEXT_FILES else path.name, path) for path in files_in(folder)]
    return _tables(str(folder), "CSV file", named, read_csv)


def _workbook(path: Path) -> dict[str, Table]:
    names, lines_of = read_sheets(path)
    sheets = [(name, name) for name in names]
    return _tables(
        str(path), "sheet", sheets, lambda name, known: Table(f"{path}, sheet {name}", lines_of(name), known)
    )


def _frames(frames: Mapping[str, Any], wanted: Collection[str]) -> dict[str, Table]:
    for name, frame in frames.items():
        if fold(str(name)) not in (*COLUMNS, *map(fold, wanted)):
            raise unknown("network table", name, COLUMNS)
        if not hasattr(frame, "itertuples"):
            raise InputError(f"{name}: expected a pandas DataFrame, not {type(frame).__name__}")
    named = [(name, name) for name in frames]
    return _tables("DataFrames", "table", named, lambda name, known: Table(name, frame_lines(frames[name]), known))


def _tables(
    place: str, kind: str, sources: Iterable[tuple[str, _T]], read: Callable[[_T, tuple[str, ...]], Table]
) -> dict[str, Table]:
    found: dict[str, _T] = {}
    others = []
    for label, source in sources:
        name = fold(label.strip())
        if name in found:
            raise InputError(f"{place}: more than one {kind} is named {name}")
        if name in COLUMNS:
            found[name] = source
        else:
            others.append(label)
    for name in COLUMNS:
        if name not in found:
            close = nearest(name, others, 0.8)
            if close:
                fix = f"Save it as {name}.csv" if Path(close).suffix and kind == "CSV file" else "Rename it"
                raise InputError(f"{place}: there is no {kind} named {name}; is {close!r} meant to be it? {fix}")
            if name != "memberships":
                raise InputError(
                    f"{place}: there is no {kind} named {name}; a network needs {listed(list(COLUMNS)[:3])}"
                )
            if alike := [label for label in others if re.search("member|[uü]yelik|zugeh", fold(label))]:
                warn(f"{place}: there is no {kind} named {name}, so {listed(alike)} is passed over")
    return {name: read(source, COLUMNS[name]) for name, source in found.items()}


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
