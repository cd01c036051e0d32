"""From a network's four tables to a Network, with every cell checked."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fmolp.errors import InputError, at, listed, unknown, warn
from fmolp.formats.tables.cells import column_key, fold
from fmolp.formats.tables.figures import COORDINATES, not_a_number
from fmolp.formats.tables.headers import Field
from fmolp.formats.tables.margins import data_rows
from fmolp.formats.tables.numerals import CORNERS, NO_LIMIT
from fmolp.formats.tables.periods import Periods
from fmolp.formats.tables.table import Places, Table
from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.model.fuzzy import corners
from fmolp.model.instance import Objective
from fmolp.model.limits import INFINITE, check_limit
from fmolp.model.membership import Membership
from fmolp.network.data import OBJECTIVES, PLANT_COSTS, PLANT_LIMITS, SUPPLY_ONLY, Network

TEXT_COLUMNS = ("plant", "kind", "from", "to", "periods", "centre", "period", "objective")
_KEYS = {"plants": ["plant"], "lanes": ["from", "to"], "demand": ["centre", "period"], "memberships": ["objective"]}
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


class Source(NamedTuple):
    """Where a table's figures stand in its file."""

    places: Places
    columns: Mapping[str, tuple[int, ...]]


def read_network(saved: Mapping[str, Table], dates: str | None) -> tuple[Network, dict[str, Source]]:
    tables = {}
    for name, table in saved.items():
        table.expect_index(_KEYS[name])
        keys = [field.columns[0] for key in _KEYS[name] if (field := table.find(key))]
        tables[name] = table.only(data_rows(table, keys, has_groups=True)) if keys else table
    plants, demand = _plants(tables["plants"]), _demand(tables["demand"], dates)
    order, demand_columns = demand.pop("order"), demand.pop("columns")
    periods: Periods = demand.pop("periods")
    for row, name in enumerate(plants["plants"]):
        if name in demand["centres"]:
            raise _error(tables["plants"], row, "plant", f"{name} is also a centre, so a lane to it could mean either")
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
    sources = {}
    for name, table in tables.items():
        read = _with_corners(map(column_key, table.expected.parameters))
        if telling := [
            title for title in table.others if column_key(title) not in read and _TELLING.search(fold(title))
        ]:
            warn(f"{table.place}: the model has no column {listed(telling, 'or')}, so it is passed over")
        sources[name] = Source(table.places, {key: own.columns for key in COLUMNS[name] if (own := table.find(key))})
    places = tables["demand"].places
    sources["demand"] = Source(places._replace(lines=places.lines[order]), {"demand": demand_columns})
    return network, sources


def _with_corners(keys: Iterable[str]) -> set[str]:
    """A network's own columns are left out: `demand_high` beside `demand` is not read."""
    own = {column_key(column) for columns in COLUMNS.values() for column in columns}
    return {key + corner for key in set(keys) - own for corner in ("", *CORNERS)}


def _plants(table: Table) -> dict[str, Any]:
    table.expect(_PLANT_COLUMNS, ["initial_stock"])
    names = _names(table, "plant")
    _refuse_repeats(table, names, "plant")
    kinds = [fold(kind).removesuffix(" plant") for kind in _names(table, "kind")]
    for row, kind in enumerate(kinds):
        if kind not in ("supply", "filling"):
            raise _error(table, row, "kind", unknown("kind", kind, ("supply", "filling")))
    supply = np.array(kinds) == "supply"
    found: dict[str, Any] = {"plants": tuple(names), "supply": supply, "coordinates": _coordinates(table)}
    for column in PLANT_COSTS + PLANT_LIMITS:
        applies = supply | (column not in SUPPLY_ONLY)
        numbers = _fuzzy(table, column, applies if column in PLANT_COSTS else False)
        for row in np.flatnonzero(~applies & (numbers[:, 3] > 0)).tolist():
            warn(str(_error(table, row, column, "not used, since a filling plant neither buys nor sends tankers")))
        numbers[~applies | np.isnan(numbers[:, 0])] = 0 if column in PLANT_COSTS else np.inf
        found[column] = numbers
    for column in ("safety_stock", "initial_stock"):
        found[column] = np.nan_to_num(_plain(table, column, False))
    for row in np.flatnonzero(found["safety_stock"] > found["max_stock"][:, 3]).tolist():
        raise _error(table, row, "safety_stock", "the safety stock is above max_stock")
    return found


def _demand(table: Table, dates: str | None) -> dict[str, Any]:
    peaks = ["likely1", "likely2"] if table.named("likely1") or table.named("likely2") else ["likely"]
    field, titles = table.find("demand"), ["low", *peaks, "high"]
    is_doubled = field is not None and len(field.columns) == 1 and any(map(table.named, titles))
    field = field or next((own for own in table.fuzzy_fields if not own.title), None)
    if field is None or is_doubled:
        table.expect(["centre", "period", *titles])
        rival = "demand" if is_doubled else "likely"
        raise InputError(f"{table.place}: give demand as {', '.join(titles)} or with the column {rival}, not both")
    table.expect(["centre", "period"])
    numbers = _numbers(table, field, "demand", True)

    names, labels = _names(table, "centre"), _names(table, "period")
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
    found = {"centres": tuple(centres), "periods": periods, "demand": demand, "coordinates": coordinates}
    return found | {"order": np.lexsort(where[::-1]), "columns": field.columns}


def _lanes(
    table: Table, plants: tuple[str, ...], supply: Mask, centres: tuple[str, ...], periods: Periods
) -> dict[str, Any]:
    table.expect(_LANE_COLUMNS, ["periods"])
    check_limit("variables", len(table) * len(periods.labels))
    sources, targets = _places(table, "from", "plant", plants), _places(table, "to", "place", plants + centres)
    for row in np.flatnonzero(sources == targets).tolist():
        raise _error(table, row, "to", "a lane cannot lead from a plant to itself")
    for row in np.flatnonzero(~supply[sources] & (targets < len(plants))).tolist():
        raise _error(table, row, "from", f"{plants[sources[row]]} is a filling plant, which sends no tankers")
    _refuse_repeats(table, list(zip(sources.tolist(), targets.tolist(), strict=True)), "lane")
    is_open = np.ones((len(table), len(periods.labels)), bool)
    lists: dict[str, Mask] = {}
    for row, text in enumerate(_texts(table, "periods") if table.named("periods") else ()):
        if not text or (periods.index(text) is None and fold(text) in ("all", "na")):
            continue
        if text not in lists:
            try:
                lists[text] = np.bincount(periods.among(text), minlength=len(periods.labels)) > 0
            except InputError as error:
                raise _error(table, row, "periods", error) from None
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
    names = [fold(name) for name in _names(table, "objective")]
    points = np.column_stack([_plain(table, "value", True, signed=True), _plain(table, "membership", True)])
    for row, name in enumerate(names):
        if name not in OBJECTIVES:
            raise _error(table, row, "objective", unknown("objective", name, OBJECTIVES))
    _refuse_repeats(table, list(zip(names, points[:, 0].tolist(), strict=True)), "objective and value")
    found = []
    for name in dict.fromkeys(names):
        with at(f"{table.place}, {name} (from {table.places.line(names.index(name))})"):
            membership = Membership(points[np.array(names) == name].tolist())
            Objective(name, "min", membership=membership)
        found.append((name, membership))
    return tuple(found)


def _places(table: Table, column: str, kind: str, known: tuple[str, ...]) -> Indices:
    index = {name: position for position, name in enumerate(known)}
    names = _names(table, column)
    for row, name in enumerate(names):
        if name not in index:
            raise _error(table, row, column, unknown(kind, name, known))
    return np.array([index[name] for name in names])


def _refuse_repeats(table: Table, keys: Iterable[Hashable], what: str) -> None:
    first: dict[Hashable, int] = {}
    for row, key in enumerate(keys):
        if first.setdefault(key, row) != row:
            raise _error(table, row, None, f"a duplicate row: {table.places.line(first[key])} has the same {what}")


def _coordinates(table: Table) -> Floats:
    spots = np.column_stack([_plain(table, column, False, signed=True) for column in COORDINATES])
    for row, axis in np.argwhere(abs(spots) > (90, 360)):
        raise _error(table, row, COORDINATES[axis], f"{spots[row, axis]:g} is not a {COORDINATES[axis]} in degrees")
    return spots


def _error(table: Table, row: int, column: str | None, cause: object) -> InputError:
    return table.error(row, table.column(column) if column else None, cause)


def _texts(table: Table, column: str) -> list[str]:
    distinct, rows = table.labels(table.column(column))
    return [distinct[place] for place in rows.tolist()]


def _names(table: Table, column: str) -> list[str]:
    if "" in (names := _texts(table, column)):
        raise _error(table, names.index(""), column, "the cell is blank")
    return names


def _numbers(table: Table, field: Field | None, name: str, needed: bool | Mask, signed: bool = False) -> Floats:
    """The four corners in each row, NaN where it is blank, and in a limit also where it says that there is none."""
    if field is None:
        return np.full((len(table), 4), np.nan)
    (numbers, is_text), column = table.figures(field), field.columns[0]
    numbers = np.array(np.broadcast_to(numbers, (len(table), 4)))
    for row in np.flatnonzero(is_text | np.isinf(numbers[:, 0])).tolist():
        text = table.texts(row)[column]
        if text != "NA" and not (name in PLANT_LIMITS and fold(text) in NO_LIMIT):
            raise table.error(row, column, not_a_number(text))
        numbers[row] = np.nan
    for faulty, cause in (
        (np.isnan(numbers[:, 0]) & needed, "the cell is blank, but a number is needed"),
        ((numbers[:, 0] < 0) & (not signed), "the number cannot be negative"),
        (abs(numbers).max(axis=1, initial=0) >= INFINITE, "the number is too large"),
    ):
        for row in np.flatnonzero(faulty).tolist():
            raise table.error(row, column, cause)
    return numbers


def _plain(table: Table, column: str, needed: bool | Mask, signed: bool = False) -> Floats:
    numbers = _numbers(table, table.find(column), column, needed, signed)
    for row in np.flatnonzero(numbers[:, 0] < numbers[:, 3]).tolist():
        raise _error(table, row, column, "this cannot be a fuzzy number")
    return numbers[:, 0]


def _fuzzy(table: Table, column: str, needed: bool | Mask) -> Floats:
    """As any table gives a fuzzy number, or from the columns `_low` and `_high` beside a plain one."""
    numbers = _numbers(table, field := table.find(column), column, needed)
    is_plain = numbers[:, 0] == numbers[:, 3]
    for position, end in zip((0, 3), _ends([column]), strict=True) if field and len(field.columns) == 1 else ():
        given = _plain(table, end, False)
        for row in np.flatnonzero(~np.isnan(given) & ~is_plain).tolist():
            raise _error(table, row, end, f"this needs a plain likely value in the column {column}")
        numbers[:, position] = np.where(np.isnan(given), numbers[:, position], given)
    for row in np.flatnonzero((np.diff(numbers) < 0).any(axis=1)).tolist():
        try:
            corners(numbers[row, [0, 1, 3]].tolist())
        except InputError as error:
            raise _error(table, row, column, error) from None
    return numbers
