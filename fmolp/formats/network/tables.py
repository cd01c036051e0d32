"""From a network's four tables to a Network, with every cell checked."""

import math
import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from fmolp.errors import InputError, at, listed, unknown, warn
from fmolp.formats.tables.numerals import CORNERS, NO_LIMIT, fuzzy_parts
from fmolp.formats.tables.periods import Periods
from fmolp.formats.tables.table import COORDINATES, Cell, Table, column_key, fold, tidy
from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.model.fuzzy import corners
from fmolp.model.instance import Objective
from fmolp.model.limits import INFINITE, check_limit
from fmolp.model.membership import Membership
from fmolp.network.data import OBJECTIVES, PLANT_COSTS, PLANT_LIMITS, SUPPLY_ONLY, Network

_TEXT = ("plant", "kind", "from", "to", "periods", "centre", "period", "objective")
_PLANT_COLUMNS = ("plant", "kind", *PLANT_COSTS, *PLANT_LIMITS, "safety_stock")
_LANE_COLUMNS = ("from", "to", "distance", "cost")
# An extra column with one of these in its name was probably meant for the model.
_TELLING = re.compile("stock|inventory|period|open|closed|limit|capacity|cost")


def _ends(columns: Iterable[str]) -> list[str]:
    return [f"{column}_{end}" for column in columns for end in ("low", "high")]


COLUMNS = {
    "plants": (*_PLANT_COLUMNS, "initial_stock", *COORDINATES, *_ends(PLANT_COSTS + PLANT_LIMITS)),
    "lanes": (*_LANE_COLUMNS, "periods", *_ends(["cost"])),
    "demand": ("centre", "period", "demand", "low", "likely", "likely1", "likely2", "high", *COORDINATES),
    "memberships": ("objective", "value", "membership"),
}


def read_network(tables: Mapping[str, Table], wanted: Mapping[str, Collection[str]], dates: str | None) -> Network:
    for table in tables.values():
        table.drop_margins()
        table.holds_numbers(but=_TEXT)
        table.companions = list(tables.values())
    plants, demand = _plants(tables["plants"]), _demand(tables["demand"], dates)
    periods: Periods = demand.pop("periods")
    for row, name in enumerate(plants["plants"]):
        if name in demand["centres"]:
            raise tables["plants"].error(row, "plant", f"{name} is also a centre, so a lane to it could mean either")
    spots = [plants.pop("coordinates"), demand.pop("coordinates")]
    coordinates = np.concatenate(spots)
    network = Network(
        **plants,
        **demand,
        **_lanes(tables["lanes"], plants["plants"], plants["supply"], demand["centres"], periods),
        periods=periods.labels,
        memberships=_memberships(tables["memberships"]) if "memberships" in tables else (),
        coordinates=None if np.isnan(coordinates).all() else coordinates,
    )
    for name, table in tables.items():
        read = tuple(map(column_key, wanted.get(name, ())))
        others = [title for title in table.others if column_key(title) not in _with_corners(read)]
        if telling := [title for title in others if _TELLING.search(fold(title))]:
            warn(f"{table.place}: the model has no column {listed(telling, 'or')}, so it is passed over")
    return network


def _with_corners(keys: Iterable[str]) -> set[str]:
    """A network's own columns are left out: `demand_high` beside `demand` is not read."""
    own = {column_key(column) for columns in COLUMNS.values() for column in columns}
    return {key + corner for key in set(keys) - own for corner in ("", *CORNERS)}


def _plants(table: Table) -> dict[str, Any]:
    table.expect(_PLANT_COLUMNS, ["initial_stock"])
    names = table.names("plant")
    _refuse_repeats(table, names, "plant")
    kinds = [fold(kind).removesuffix(" plant") for kind in table.names("kind")]
    for row, kind in enumerate(kinds):
        if kind not in ("supply", "filling"):
            raise table.error(row, "kind", unknown("kind", kind, ("supply", "filling")))
    supply = np.array(kinds) == "supply"
    found: dict[str, Any] = {"plants": tuple(names), "supply": supply, "coordinates": _coordinates(table)}
    for column in PLANT_COSTS + PLANT_LIMITS:
        applies = supply | (column not in SUPPLY_ONLY)
        numbers = _fuzzy(table, column, applies if column in PLANT_COSTS else False)
        for row in np.flatnonzero(~applies & (numbers[:, 3] > 0)).tolist():
            warn(str(table.error(row, column, "not used, since a filling plant neither buys nor sends tankers")))
        numbers[~applies | np.isnan(numbers[:, 0])] = 0 if column in PLANT_COSTS else np.inf
        found[column] = numbers
    for column in ("safety_stock", "initial_stock"):
        found[column] = np.nan_to_num(_plain(table, column, False))
    for row in np.flatnonzero(found["safety_stock"] > found["max_stock"][:, 3]).tolist():
        raise table.error(row, "safety_stock", "the safety stock is above max_stock")
    return found


def _demand(table: Table, dates: str | None) -> dict[str, Any]:
    peaks = ["likely1", "likely2"] if "likely1" in table or "likely2" in table else ["likely"]
    fuzzy = "demand" not in table or any(column in table for column in ("low", "high", *peaks))
    columns = ["low", *peaks, "high"] if fuzzy else ["demand"]
    table.expect(["centre", "period", *columns])
    for rival in ("demand", "likely"):
        if rival in table and rival not in columns:
            raise InputError(f"{table.place}: give demand as {', '.join(columns)} or with the column {rival}, not both")
    if fuzzy:
        figures = np.column_stack([_plain(table, column, True) for column in columns])
        _check_order(table, None, figures)
        numbers = figures[:, [0, 1, -2, -1]]
    else:
        numbers = _fuzzy(table, "demand", True)

    names, labels = table.names("centre"), table.names("period")
    with at(f"{table.place}, column period"):
        periods = Periods(labels, dates)
    if periods.look_shuffled:
        warn(f"{table.place}: the periods are taken as they first appear: {listed(periods.labels, most=12)}")
    centres = {name: index for index, name in enumerate(dict.fromkeys(names))}
    index_of = {label: periods.index(label) for label in set(labels)}
    keys = [(centres[name], index_of[label]) for name, label in zip(names, labels, strict=True)]
    _refuse_repeats(table, keys, "centre and period")
    if len(keys) < len(centres) * len(periods.labels):
        given = set(keys)
        name, label = next(
            (name, label)
            for name, centre in centres.items()
            for period, label in enumerate(periods.labels)
            if (centre, period) not in given
        )
        raise InputError(
            f"{table.place}: there is no row for {name} in period {label}; write 0 where there is no demand"
        )
    where = np.array(keys).T
    demand = np.empty((len(centres), len(periods.labels), 4))
    demand[where[0], where[1]] = numbers
    spots, coordinates = _coordinates(table), np.full((len(centres), 2), np.nan)
    given_spots = ~np.isnan(spots).any(axis=1)
    coordinates[where[0][given_spots]] = spots[given_spots]
    return {"centres": tuple(centres), "periods": periods, "demand": demand, "coordinates": coordinates}


def _lanes(
    table: Table, plants: tuple[str, ...], supply: Mask, centres: tuple[str, ...], periods: Periods
) -> dict[str, Any]:
    table.expect(_LANE_COLUMNS, ["periods"])
    check_limit("variables", len(table) * len(periods.labels))
    sources, targets = _places(table, "from", "plant", plants), _places(table, "to", "place", plants + centres)
    for row in np.flatnonzero(sources == targets).tolist():
        raise table.error(row, "to", "a lane cannot lead from a plant to itself")
    for row in np.flatnonzero(~supply[sources] & (targets < len(plants))).tolist():
        raise table.error(row, "from", f"{plants[sources[row]]} is a filling plant, which sends no tankers")
    _refuse_repeats(table, list(zip(sources.tolist(), targets.tolist(), strict=True)), "lane")
    is_open = np.ones((len(table), len(periods.labels)), bool)
    lists: dict[str, Mask] = {}
    for row, text in enumerate(map(tidy, table.cells("periods"))):
        if not text or (periods.index(text) is None and fold(text) in ("all", "na")):
            continue
        if text not in lists:
            try:
                lists[text] = np.bincount(periods.among(text), minlength=len(periods.labels)) > 0
            except InputError as error:
                raise table.error(row, "periods", error) from None
        is_open[row] = lists[text]
    return {
        "lane_from": sources,
        "lane_to": targets,
        "lane_distance": _plain(table, "distance", True),
        "lane_cost": _fuzzy(table, "cost", True),
        "lane_open": is_open,
    }


def _memberships(table: Table) -> tuple[tuple[str, Membership], ...]:
    if not len(table):
        warn(f"{table.place}: there are no rows, so the memberships come from the payoff table")
        return ()
    table.expect(COLUMNS["memberships"])
    names = [fold(name) for name in table.names("objective")]
    points = np.column_stack([_plain(table, "value", True, signed=True), _plain(table, "membership", True)])
    for row, name in enumerate(names):
        if name not in OBJECTIVES:
            raise table.error(row, "objective", unknown("objective", name, OBJECTIVES))
    _refuse_repeats(table, list(zip(names, points[:, 0].tolist(), strict=True)), "objective and value")
    found = []
    for name in dict.fromkeys(names):
        with at(f"{table.place}, {name} (from {table.where(names.index(name))})"):
            membership = Membership(points[np.array(names) == name].tolist())
            Objective(name, "min", membership=membership)
        found.append((name, membership))
    return tuple(found)


def _places(table: Table, column: str, kind: str, known: tuple[str, ...]) -> Indices:
    index = {name: position for position, name in enumerate(known)}
    names = table.names(column)
    for row, name in enumerate(names):
        if name not in index:
            raise table.error(row, column, unknown(kind, name, known))
    return np.array([index[name] for name in names])


def _refuse_repeats(table: Table, keys: Iterable[Hashable], what: str) -> None:
    first: dict[Hashable, int] = {}
    for row, key in enumerate(keys):
        if first.setdefault(key, row) != row:
            raise table.error(row, None, f"a duplicate row: {table.where(first[key])} has the same {what}")


def _coordinates(table: Table) -> Floats:
    spots = np.column_stack([_plain(table, column, False, signed=True) for column in COORDINATES])
    for row, axis in np.argwhere(abs(spots) > (90, 360)):
        raise table.error(row, COORDINATES[axis], f"{spots[row, axis]:g} is not a {COORDINATES[axis]} in degrees")
    return spots


def _plain(
    table: Table, column: str, needed: bool | Mask, signed: bool = False, cells: list[Cell] | None = None
) -> Floats:
    """A column of numbers, NaN where blank."""
    if column not in table:
        return np.full(len(table), np.nan)
    numbered = enumerate(table.cells(column) if cells is None else cells)
    numbers = np.array([table.number(row, column, cell) for row, cell in numbered], float)
    for faulty, cause in (
        (np.isnan(numbers) & needed, "the cell is blank, but a number is needed"),
        ((numbers < 0) & (not signed), "the number cannot be negative"),
        (abs(numbers) >= INFINITE, "the number is too large"),
    ):
        for row in np.flatnonzero(faulty).tolist():
            raise table.error(row, column, cause)
    return numbers


def _fuzzy(table: Table, column: str, needed: bool | Mask) -> Floats:
    """Corners, from plain cells, cells such as `(1; 2; 4)`, or the columns `_low` and `_high` beside this one."""
    cells = table.cells(column)
    parts = {}
    for row, cell in enumerate(cells):
        if cell == math.inf and column in PLANT_LIMITS:
            cells[row] = ""
        elif isinstance(cell, str) and (text := cell.strip()):
            if found := fuzzy_parts(text):
                parts[row] = found
                if len(parts[row]) not in (3, 4):
                    raise table.error(row, column, f"{text} is not a fuzzy number such as (1.5; 2; 4)")
            elif column in PLANT_LIMITS and fold(text) in NO_LIMIT:
                cells[row] = ""
    wanted = np.isin(np.arange(len(table)), list(parts)) | needed

    def corner(position: int) -> Floats:
        picked = [parts[row][position] if row in parts else cell for row, cell in enumerate(cells)]
        return _plain(table, column, wanted, cells=picked)

    numbers = np.column_stack([corner(position) for position in (0, 1, -2, -1)] if parts else [corner(0)] * 4)
    for position, end in zip((0, 3), _ends([column]), strict=True):
        given = _plain(table, end, False)
        for row in np.flatnonzero(
            ~np.isnan(given) & (np.isnan(numbers[:, 1]) | np.isin(np.arange(len(table)), list(parts)))
        ).tolist():
            raise table.error(row, end, f"this needs a plain likely value in the column {column}")
        numbers[:, position] = np.where(np.isnan(given), numbers[:, position], given)
    _check_order(table, column, numbers)
    return numbers


def _check_order(table: Table, column: str | None, figures: Floats) -> None:
    for row in np.flatnonzero((np.diff(figures) < 0).any(axis=1)).tolist():
        values = figures[row].tolist()
        if len(values) == 4 and values[1] == values[2]:
            del values[1]
        try:
            corners(values)
        except InputError as error:
            raise table.error(row, column, error) from None
