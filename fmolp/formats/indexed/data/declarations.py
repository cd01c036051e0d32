"""The sets and parameters that a model and its overlays declare, with what `load` was told to replace or scale."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from fmolp.errors import InputError, at, unknown
from fmolp.formats.algebra.entries import Document, ParameterEntry, SetEntry, figures, named
from fmolp.formats.algebra.parser import KEYWORDS
from fmolp.formats.algebra.syntax import DRAWS, SEED
from fmolp.formats.indexed.data.tabled import singulars
from fmolp.formats.indexed.data.written import listed_labels, value_of
from fmolp.formats.tables.numerals import CORNERS
from fmolp.formats.tables.sources import Address
from fmolp.formats.tables.table import Expected

_Entry = TypeVar("_Entry", SetEntry, ParameterEntry)
_DRAWS = re.compile(rf"(?<![^\W\d])(?:{'|'.join(DRAWS)})\(")


class Declarations:
    """An overlay's set or parameter replaces the model's of that name."""

    def __init__(self, layers: Sequence[tuple[Path | str, Document]]) -> None:
        self.sets: dict[str, SetEntry] = {}
        self.listed: dict[str, list[list[str]]] = {}
        """The members of each set that is a list, as a column for each part."""
        self.parameters: dict[str, ParameterEntry] = {}
        self.variables: set[str] = set()
        self.expressions: set[str] = set()
        self.places: dict[str, str] = {}
        """Where each set and parameter is declared."""
        self.scale: dict[str, float] = {}
        self.dates: str | None = None
        for path, document in layers:
            for place, name, entry in named("sets", document.sets):
                with at(f"{path}: {place}"):
                    self._check_name(name, "set")
                    _check_set(entry := _with_table(entry))
                    self.listed.pop(name, None)
                    if entry.members is not None:
                        self.listed[name] = listed_labels(entry.members)
                self.sets[name], self.places[name] = entry, f"{path}: {place}"
            for place, name, given in named("parameters", document.parameters):
                with at(f"{path}: {place}"):
                    self._check_name(name, "parameter")
                    self.parameters[name], self.places[name] = (
                        self._over_model(name, _with_table(given)),
                        f"{path}: {place}",
                    )
                    _check_parameter(self.parameters[name])
            for place, name, _ in named("variables", document.variables):
                with at(f"{path}: {place}"):
                    self._check_name(name, "variable")
                self.variables.add(name)
            for place, name, _ in named("expressions", document.expressions):
                with at(f"{path}: {place}"):
                    self._check_name(name, "expression")
                self.expressions.add(name)
        drawing = [name for name, entry in self.parameters.items() if _DRAWS.search(str(entry.value))]
        if drawing and SEED not in {*self.places, *self.variables, *self.expressions}:
            self.parameters[SEED], self.places[SEED] = ParameterEntry(values=1), self.places[drawing[0]]

    def _check_name(self, name: str, kind: str) -> None:
        if name in (*KEYWORDS, "inf"):
            raise InputError(f"{name} is a word of the language; choose another name")
        for other, names in (("set", self.sets), ("parameter", self.parameters), ("variable", self.variables)):
            if other != kind and name in names:
                advice = "sets, parameters and variables need different names"
                raise InputError(
                    f"{name} is also a {other}; {'give it another name' if kind == 'expression' else advice}"
                )
        if kind != "expression" and name in self.expressions:
            raise InputError(f"{name} is also an expression; give it another name")

    def _over_model(self, name: str, entry: ParameterEntry) -> ParameterEntry:
        """An overlay that gives new values need not say again what they are over, or what they mean."""
        if (old := self.parameters.get(name)) is None:
            return entry
        has_source = not entry.stated.keys().isdisjoint(("value", "values", "table"))
        kept = ParameterEntry(over=old.over, description=old.description, unit=old.unit) if has_source else old
        return kept.having(**entry.stated)

    def adjust(self, values: Mapping[str, object], scale: Mapping[str, float]) -> None:
        for name, value in values.items():
            self.check_settable(name)
            self.parameters[name] = self._over_model(name, ParameterEntry(values=value))
        for name in scale:
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)
        self.scale = dict(scale)

    def check_settable(self, name: str) -> None:
        if name not in self.parameters:
            settable = [other for other, entry in self.parameters.items() if not entry.over]
            raise unknown("parameter with no index", name, settable)
        if self.parameters[name].over:
            raise InputError(f"{name} has an index, so no one value can be set; change its table, or scale it")

    def expected(self) -> dict[Address, Expected]:
        """For each table, what may be looked for in it."""
        sources = [title for entry in self.sets.values() for title in entry.columns or [entry.column or ""] if title]
        stated = [title for entry in self.parameters.values() for title in entry.keys or ()]
        keys = {*self.sets, *(one for name in self.sets for one in singulars(name)), *sources, *stated}
        members = {label for columns in self.listed.values() for labels in columns for label in labels}
        entries: list[SetEntry | ParameterEntry] = [*self.sets.values(), *self.parameters.values()]
        found = {}
        for address in dict.fromkeys(filter(None, map(address_of, entries))):
            columns = [entry.column or name for name, entry in self.parameters.items() if address_of(entry) == address]
            corners = [f"{column}_{corner}" for column in columns for corner in CORNERS]
            found[address] = Expected(keys, {*columns, *corners, *CORNERS}, list(dict.fromkeys(columns)), members)
        return found


def address_of(entry: SetEntry | ParameterEntry) -> Address | None:
    return None if entry.table is None else Address(entry.table, entry.range)


def _with_table(entry: _Entry) -> _Entry:
    """A range that has a name, or that names its sheet, needs no table."""
    return entry.having(table=entry.range) if entry.table is None and entry.range is not None else entry


def recorded_values(values: Mapping[str, object]) -> dict[str, Any]:
    """Parameters' values in one spelling, as JSON can hold them."""
    recorded: dict[str, Any] = {}
    for name, given in values.items():
        with at(f"the value for {name}"):
            value = value_of(given)
        if isinstance(value, tuple):
            recorded[name] = list(value) if value[1] < value[2] else [value[0], value[1], value[3]]
        else:
            recorded[name] = str(value) if value in (math.inf, -math.inf) else value
    return recorded


def recorded_factors(scale: Mapping[str, Any]) -> dict[str, float]:
    for name, factor in scale.items():
        if isinstance(factor, bool) or not isinstance(factor, Real) or not abs(figures(name, factor)) < 1e100:
            raise InputError(f"the factor for {name} must be a finite number, not {factor!r:.60}")
    return {name: float(factor) for name, factor in scale.items()}


def _check_set(entry: SetEntry) -> None:
    if sum(source is not None for source in (entry.members, entry.value, entry.table)) != 1:
        raise InputError('a set is a list, a text such as "1..6", or a table with one of members, value and table')
    if entry.value is not None and not isinstance(entry.value, str):
        raise InputError(f'a set is a list, or a text such as "1..6", not {entry.value!r:.60}')
    if entry.table is None and (entry.column or entry.columns):
        raise InputError("a column needs its table")
    if entry.column is not None and entry.columns is not None:
        raise InputError("give column, or columns for tuples, not both")


def _check_parameter(entry: ParameterEntry) -> None:
    sources = [key for key in ("values", "table", "value") if getattr(entry, key) is not None]
    if len(sources) > 1:
        raise InputError(f"give one of values, table and value, not both {sources[0]} and {sources[1]}")
    if not sources and entry.default is None:
        raise InputError("its values are missing; give values, table or value")
    if entry.table is None and (entry.column is not None or entry.keys is not None):
        raise InputError("column and keys need a table")
    if entry.value is not None and entry.default is not None:
        raise InputError("a value leaves no gap for a default to fill")
