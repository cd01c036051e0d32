"""Sets and values that are written out in the model's file, or given with --set."""

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np

from fmolp.errors import InputError, at
from fmolp.formats.algebra.entries import figures
from fmolp.formats.algebra.parser import parse_expression
from fmolp.formats.algebra.terms import Flat
from fmolp.formats.indexed.members import Members, label_of
from fmolp.formats.indexed.sets import ABSENT, Domain, IndexSet, first_rows
from fmolp.formats.indexed.values import Data, narrowed
from fmolp.formats.tables.cells import tidy
from fmolp.model.arrays import Indices
from fmolp.model.fuzzy import Corners, corners

_NUMBER = re.compile(r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|inf)")
_FUZZY = re.compile(r"\([-+−\s0-9.eE]*[,;][-+−\s0-9.,;eE]*\)")


def listed_labels(items: Sequence[object]) -> list[list[str]]:
    """A listed set's members, as a column for each part."""
    tuples = [item if isinstance(item, list) else [item] for item in items]
    width = len(tuples[0]) if tuples else 1
    for item in tuples:
        if len(item) != width or not item:
            raise InputError(f"{item!r:.60} has {len(item)} parts, where the first member has {width or 'none'}")
    return [[_label(item[part]) for item in tuples] for part in range(width)]


def listed_set(name: str, labels: Sequence[Sequence[str]], members: Members) -> IndexSet:
    columns, axes = tuple(map(members.codes, labels)), []
    for column, own in zip(columns, labels, strict=True):
        codes = column[first_rows([column])]
        if len(columns) > 1 and not np.isnan(members.numbers[codes]).any():
            codes = codes[np.argsort(members.numbers[codes], kind="stable")]
        axes.append(IndexSet(name, members, (codes,), spellings=members.respellings(own)))
    found = IndexSet(name, members, columns, tuple(axes)) if len(axes) > 1 else axes[0]
    for row in np.setdiff1d(np.arange(len(columns[0])), first_rows(columns)):
        raise InputError(f"{found.spell(columns, row)} is listed twice")
    return found


def _label(item: object) -> str:
    if isinstance(item, int) and not isinstance(item, bool):
        return str(item)
    if isinstance(item, float) and math.isfinite(item):
        return label_of(item)
    if isinstance(item, str | datetime.date) and (label := tidy(item)):
        return label
    raise InputError(f"a member is a name, a number or a date, not {item!r:.60}")


def value_of(item: object) -> float | Corners | str:
    """A number, a fuzzy number, or text."""
    if isinstance(item, Real | np.bool_):
        if math.isnan(number := figures("value", item)):
            raise InputError("a value cannot be NaN")
        return float(number)
    if isinstance(item, list | tuple | np.ndarray):
        parts = [value_of(part) if isinstance(part, Real | str) else "" for part in item]
        if all(isinstance(part, float) for part in parts):
            return corners([part for part in parts if isinstance(part, float)])
    if not isinstance(item, str | datetime.date):
        raise InputError(f"a value is a number, a fuzzy number or text, not {item!r:.60}")
    text = tidy(item)
    if _NUMBER.fullmatch(text.replace("−", "-")):
        return float(text.replace("−", "-"))
    if _FUZZY.fullmatch(text):
        number = Flat(parse_expression(text)).expression()[0][1]
        return corners(number) if isinstance(number, tuple) else number
    if not text:
        raise InputError("the value is blank")
    return text


def data_of(values: Sequence[float | Corners | str], members: Members) -> Data:
    words = {place: value for place, value in enumerate(values) if isinstance(value, str)}
    codes = np.full(len(values), ABSENT)
    codes[list(words)] = members.codes(words.values())
    numbers = [v if isinstance(v, tuple) else (math.nan if isinstance(v, str) else v,) * 4 for v in values]
    return Data(narrowed(np.array(numbers, float).reshape(-1, 4)), codes if words else None)


def written_values(nested: object, domain: Domain, members: Members) -> tuple[Indices, Data]:
    """The positions in the domain that `values` fills, and their values."""
    keys, values, spelled = [], [], {}
    for key, item in _leaves(nested, domain.sets, (), members):
        with at(f"values, at {','.join(key)}") if key else at("value"):
            keys.append(key)
            values.append(value_of(item))
        if isinstance(item, str) and tidy(item) in members.literal:
            spelled[len(keys) - 1] = tidy(item)
    columns = [axis.codes_of([key[part] for key in keys]) for part, axis in enumerate(domain.axes)]
    positions = domain.locate(columns, len(keys))
    kept = positions >= 0
    for part, own in domain.split(columns):
        for row in np.flatnonzero(~part.was_left_out(own)).tolist():
            raise InputError(f"values: {part.lacks(own, row)}")
    for row in np.setdiff1d(np.arange(len(keys)), first_rows(columns or [positions])):
        raise InputError(f"values: {','.join(keys[row])} is given twice")
    data = data_of(values, members)
    if spelled:  # a text that spells a member is that member, number or not
        data = Data(data.numbers, codes := data.all_codes)
        codes[list(spelled)] = members.codes(spelled.values())
    return positions[kept], data.take(np.flatnonzero(kept))


def _leaves(
    nested: object, sets: Sequence[IndexSet], key: tuple[str, ...], members: Members
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value with its members. `key` holds those of the levels above, which may end inside a tuple."""
    widths = np.cumsum([0, *(len(part.columns) for part in sets)]).tolist()
    where = f"values, at {','.join(key)}" if key else "values"
    if len(key) == widths[-1]:
        if nested is not None:
            yield key, nested
    elif isinstance(nested, dict):
        axes = [axis for part in sets for axis in part.axes]
        for written, inner in nested.items():
            whole = tidy(written)
            parts = [tidy(part) for part in whole.strip("()").split(",")]
            is_member = axes[len(key)].was_left_out([members.codes([whole])])[0]
            labels = [whole] if is_member or len(key) + len(parts) > len(axes) else parts
            yield from _leaves(inner, sets, (*key, *labels), members)
    elif isinstance(nested, list) and len(key) in widths:
        part = sets[widths.index(len(key))]
        if len(nested) != len(part):
            raise InputError(f"{where}: there are {len(nested)} entries, but {part.name} has {len(part)} members")
        for row, inner in enumerate(nested):
            yield from _leaves(inner, sets, (*key, *(members.labels[codes[row]] for codes in part.columns)), members)
    else:
        raise InputError(
            f"{where}: expected a list in the set's order or a table by member, not {nested!r:.60}; "
            "one value for all is a default"
        )
