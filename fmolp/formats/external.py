"""Reads what another program has found: a table with a row for each plan, or for each point in the objectives."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError, listed, nearest, unknown
from fmolp.formats.tables.cells import Cell, column_key, label
from fmolp.formats.tables.sources import TableSource, lone_table
from fmolp.formats.tables.table import Expected, Table
from fmolp.model.arrays import Floats, Indices, Mask
from fmolp.model.parts import Variables
from fmolp.model.spec import parse_spec

_ABOUT_A_ROW = ("seed", "seconds", "instance")
_WRAPPED = re.compile(r"(variable|objective)\[(.*)\]")
# A figure with more decimals than this is as exact as a float.
_MOST_DECIMALS = 12


class Names(NamedTuple):
    """What an instance calls the things that a column may hold."""

    variables: Variables
    objectives: Sequence[str]


@dataclass(frozen=True, eq=False)
class Given:
    """The rows of one instance. A figure is exact to its entry in the matching `halves`."""

    rows: Indices
    """Their numbers in the table, from 1."""
    seeds: list[str | None]
    seconds: Floats
    """NaN where a row gives none."""
    columns: Indices | None
    """The variable of each column of `figures`; None where those are all of the objectives instead."""
    figures: Floats
    halves: Floats
    claims: dict[str, tuple[Floats, Floats]]
    """Beside variables: the table's own figures for an objective, and their halves."""

    @property
    def digest(self) -> str:
        arrays = self.rows, self.seconds, self.columns, self.figures, self.halves, *sum(self.claims.values(), ())
        parts = [repr((self.seeds, list(self.claims))).encode(), *(a.tobytes() for a in arrays if a is not None)]
        return hashlib.sha256(b"|".join(parts)).hexdigest()


def check_name(name: str, taken: Sequence[str]) -> None:
    """It must do as a method's name."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("a result from outside needs a name: write NAME=FILE")
    if name in taken:
        raise InputError(f"{name} is the name of a method too; give the result from outside another")
    parse_spec(name)


def read_external(source: TableSource, instances: Mapping[str, Names]) -> dict[str, Given]:
    """By instance. Without a column `instance`, every row is for each of them."""

    @cache
    def key(cell: Cell) -> str:
        found = (_meaning(label(cell), names) for names in instances.values())
        return next((f"{kind} {name}" for kind, name in found if kind), label(cell))

    some = [name for names in instances.values() for name in (*names.objectives, *names.variables.names[:2000])]
    table = lone_table(source, Expected(["instance", "seed"], list(dict.fromkeys([*some, "seconds"])), key=key))
    table.expect([])
    owners = next((at for at, title in enumerate(table.titles) if key(title) == "about instance"), None)
    rows = dict.fromkeys(instances, np.arange(len(table)))
    if owners is not None:
        labels = table.labels(owners)
        for position, name in enumerate(labels.distinct):
            if name not in instances:
                raise table.error(int((labels.rows == position).argmax()), owners, unknown("instance", name, instances))
        places = {name: position for position, name in enumerate(labels.distinct)}
        rows = {name: np.flatnonzero(labels.rows == places.get(name, -1)) for name in instances}
    elif len(instances) > 1:
        table.doubt(f"{table.header}: there is no column 'instance', so every row is tried on each instance")
    has_others = owners is not None and len(labels.distinct) > 1
    found = {name: _given(table.only(rows[name]), rows[name], names, has_others) for name, names in instances.items()}
    table.account()
    return found


def _meaning(title: str, names: Names) -> tuple[str, str]:
    """The kind and the name of what a title stands for. The model's own names win over `seed` and its like."""
    kind, inner = wrapped.groups() if (wrapped := _WRAPPED.fullmatch(title)) else ("", title)
    for name, asked in ((title, ""), (inner, kind)):
        if asked != "objective" and (position := names.variables.find(name)) is not None:
            return "variable", names.variables.names[position]
        if asked != "variable" and name in names.objectives:
            return "objective", name
    # In an objective's title the case and a unit do not matter. In a variable's, brackets hold its subscripts.
    alike = [name for name in names.objectives if column_key(name) == column_key(inner)]
    if len(alike) == 1 and kind != "variable" and not re.search(r"\S\[", inner):
        return "objective", alike[0]
    return ("about", column_key(title)) if column_key(title) in _ABOUT_A_ROW and not kind else ("", title)


def _given(table: Table, rows: Indices, names: Names, has_others: bool) -> Given:
    """With `has_others`, the table also has the columns of other instances, which are blank in these rows."""
    columns: dict[str, dict[str, int]] = {"variable": {}, "objective": {}, "about": {}}
    for column, title in enumerate(table.titles):
        kind, name = _meaning(title, names)
        if not title or not len(table) or (has_others and not table.filled[:, column].any()):
            continue
        if not kind:
            close = nearest(title, [*names.objectives, *_ABOUT_A_ROW, *names.variables.names[:2000]])
            hint = f"is {close!r} meant to be it?" if close else f"its variables are like {names.variables.names[0]}"
            raise InputError(f"{table.header}: the column {title!r} is no variable or objective of the model; {hint}")
        if columns[kind].setdefault(name, column) != column:
            raise InputError(f"{table.header}: there are two columns for {name}")
    variables, objectives, about = columns.values()
    titles = {table.titles[column] for column in variables.values()}
    if titles >= set(names.objectives) >= titles and len(variables) < len(names.variables):
        first = names.objectives[0]
        raise InputError(
            f"{table.header}: {first} is a variable and an objective; write variable[{first}] or objective[{first}]"
        )
    if len(table) and not variables and (absent := [name for name in names.objectives if name not in objectives]):
        raise InputError(
            f"{table.header}: it needs columns of variables, or one for each objective; it lacks {listed(absent)}"
        )

    read = list(variables.values()) or [objectives[name] for name in names.objectives if len(table)]
    figures, halves = np.zeros((2, len(table), len(read)))
    for place, column in enumerate(read):
        figures[:, place], halves[:, place] = _figures(table, column, whole_is_exact=bool(variables))
    seeds: list[str | None] = [None] * len(table)
    if "seed" in about:
        labels = table.labels(about["seed"])
        seeds = [labels.distinct[position] for position in labels.rows]
        if "" in seeds:
            raise table.error(seeds.index(""), about["seed"], "the cell is blank, but other rows have a seed")
    seconds = _numbers(table, about["seconds"]) if "seconds" in about else np.full(len(table), np.nan)
    for row in np.flatnonzero(seconds < 0).tolist():
        raise table.error(row, about["seconds"], "a time cannot be negative")
    positions = np.array([names.variables.position(name) for name in variables], np.intp) if variables else None
    claims = {name: _figures(table, column, False) for name, column in objectives.items() if variables}
    return Given(rows + 1, seeds, seconds, positions, figures, halves, claims)


def _numbers(table: Table, column: int) -> Floats:
    """NaN for a blank."""
    numbers, is_text = table.figures(table.fields[column])
    is_other = (is_text & np.isnan(numbers[:, 0])) | np.isinf(numbers[:, 0]) | (numbers[:, 0] < numbers[:, -1])
    for row in np.flatnonzero(is_other).tolist():
        raise table.error(row, column, f"{table.texts(row)[column]!r} is not a finite number")
    return numbers[:, 0]


def _figures(table: Table, column: int, whole_is_exact: bool) -> tuple[Floats, Floats]:
    """A column's numbers, and half of each one's last digit. In a plan `3.0` is exact, but not `3.00` or `1.2e3`."""
    numbers = _numbers(table, column)
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        raise table.error(row, column, "the cell is blank, but a number is needed")
    decimals, has_exponent = _decimals(table, column, numbers)
    is_exact = (numbers % 1 == 0) & (decimals < 2) & whole_is_exact
    for row in np.flatnonzero(is_exact & has_exponent).tolist():
        is_exact[row] = not re.search("[.,]", table.cells[row, column])  # R writes an exact 100000 as 1e+05
    return numbers, np.where(is_exact, 0.0, 0.5 * 10.0**-decimals)


def _decimals(table: Table, column: int, numbers: Floats) -> tuple[Floats, Mask]:
    """How many each figure is printed with, and whether it has an exponent."""
    cells, decimals, has_exponent = table.cells[:, column], np.zeros(len(numbers)), np.zeros(len(numbers), bool)
    kinds = set(map(type, cells))
    if kinds == {float}:  # a workbook's or a DataFrame's, which has as many as it needs
        open_ones = np.flatnonzero(numbers % 1)
        for count in range(_MOST_DECIMALS):
            decimals[open_ones] = count + 1
            open_ones = open_ones[np.round(numbers[open_ones], count + 1) != numbers[open_ones]]
        return decimals, has_exponent
    odd = np.arange(len(cells))
    text = np.frombuffer(("\n".join(cells) + "\n").encode() if kinds == {str} else b"\0", np.uint8)
    if np.isin(np.arange(256), list(b"0123456789+-.eE\n"))[text].all():  # then the whole column is read at once
        ends, marks = np.flatnonzero(text == ord("\n")), np.flatnonzero(text == ord("."))
        pointed = np.searchsorted(ends, marks)
        decimals[pointed] = ends[pointed] - marks - 1
        odd = np.searchsorted(ends, np.flatnonzero(text > ord("9")))
        odd = odd[decimals[odd] <= _MOST_DECIMALS + 4]  # these have an exponent
    known: dict[Cell, int] = {}
    for row in odd.tolist():
        if (cell := cells[row]) not in known:
            is_word = isinstance(cell, str) and cell.isalpha()  # TRUE or FALSE
            printed = None if is_word else table.decimal(row, column)
            known[cell] = 0 if printed is None else -int(printed.as_tuple().exponent)
        decimals[row], has_exponent[row] = known[cell], bool(re.search("[0-9][eE]", str(cell)))
    return decimals, has_exponent
