"""What a model's sets and parameters hold, for `describe` to show and for `check` to compare."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.algebra import syntax
from fmolp.formats.indexed.data.written import data_of, value_of
from fmolp.formats.indexed.outline import ParameterOutline, SetOutline
from fmolp.formats.indexed.scope import Scope, located
from fmolp.formats.indexed.symbols import MOST_IN_ADVANCE, Symbols
from fmolp.formats.indexed.values import RowFault
from fmolp.model.families import ParameterValues
from fmolp.model.fingerprints import Fingerprints, combined, of_figures, of_texts, summed

_MEMBERS_SHOWN = 12


def set_outlines(symbols: Symbols) -> Iterator[SetOutline]:
    for name, entry in symbols.declarations.sets.items():
        found, formula = symbols.sets[name], symbols.formulas.get(name)
        shown = tuple(found.spell(found.columns, row) for row in range(min(len(found), _MEMBERS_SHOWN)))
        tree = formula.tree if formula else None
        yield SetOutline(name, len(found), len(found.columns), shown, tree, entry.table, entry.description)


def parameter_outlines(symbols: Symbols) -> Iterator[ParameterOutline]:
    for name, entry in symbols.declarations.parameters.items():
        parameter, formula, over = symbols.parameters[name], symbols.formulas.get(name), symbols.overs[name].tree
        assert isinstance(over, syntax.Generator)
        yield ParameterOutline(
            name,
            over.clauses,
            parameter.domain.size,
            name in symbols.fuzzy,
            None if parameter.domain.sets else symbols.spelled(parameter),
            formula.tree if formula else None,
            entry.table,
            entry.description,
            entry.unit,
        )


def values_of(symbols: Symbols, name: str, most: float) -> ParameterValues | None:
    entry, parameter, cells = symbols.declarations.parameters[name], symbols.parameters[name], symbols.cells.get(name)
    domain, is_listed = parameter.domain, cells is not None and bool(parameter.domain.sets or len(cells.positions))
    if (len(cells.positions) if cells and is_listed else domain.size) > most:
        return None
    positions = cells.positions if cells and is_listed else np.arange(domain.size)
    order = np.argsort(positions, kind="stable")
    with symbols.entry(symbols.declarations.places[name]), located(Scope()):
        values = parameter.values_at(positions[order]).spelled(symbols.members)
    columns = domain.columns_at(positions[order])
    members = [
        np.array(axis.labels, object)[axis.locate([own])] for axis, own in zip(domain.axes, columns, strict=True)
    ]
    named = cells.named() if cells else []
    given = [value for value in (entry.default, None if name in symbols.formulas else entry.value) if value is not None]
    default = data_of(list(map(value_of, given)), symbols.members)
    return ParameterValues(
        keys=symbols.over(symbols.overs[name]).scope_at(positions[:0]).titles,
        rows=list(map(list, zip(*members, values, strict=True))),
        source=re.sub(r"^.*[/\\]", "", cells.places.table) if cells and cells.places else None,
        cells=[named[at] for at in order.tolist()] if named else [],
        default=default.spelled(symbols.members)[0] if len(default.numbers) and len(positions) < domain.size else None,
    )


def spans(symbols: Symbols) -> dict[str, tuple[float | None, float | None]]:
    """The least and greatest corner of each parameter whose numbers can all be had; None for an infinite one."""
    found = {}
    for name, parameter in symbols.parameters.items():
        entry, size = symbols.declarations.parameters[name], parameter.domain.size
        has_gaps = name in symbols.cells and entry.default is None and entry.value is None
        with contextlib.suppress(InputError, RowFault):
            if has_gaps or size <= MOST_IN_ADVANCE:
                numbers = parameter.values_at(symbols.cells[name].positions if has_gaps else np.arange(size)).numbers
                if numbers.size and not np.isnan(numbers).any():
                    least, greatest = (
                        float(end) if np.isfinite(end) else None for end in (numbers.min(), numbers.max())
                    )
                    found[name] = least, greatest
    return found


def fingerprints(symbols: Symbols) -> Fingerprints:
    """What is computed goes by its formula, so that only the data that it is made from are said to have changed."""
    labels, found = np.append(of_texts(symbols.members.labels), np.uint64(0)), dict[str, dict[str, str]]()
    for name, place in symbols.declarations.places.items():
        if name in symbols.formulas:
            hashes = of_texts([f"{symbols.formulas[name].tree} {symbols.declarations.scale.get(name)}"])
        elif name in symbols.sets:
            hashes = combined(*(labels[column] for column in symbols.sets[name].columns))
        else:
            parameter, entry, filled = (
                symbols.parameters[name],
                symbols.declarations.parameters[name],
                symbols.cells[name],
            )
            with symbols.entry(place), located(Scope()):
                data = parameter.values_at(filled.positions)
            keys = [labels[column] for column in parameter.domain.columns_at(filled.positions)]
            words = np.where(np.isnan(data.numbers[:, 0]), labels[data.all_codes], np.uint64(0))
            corners = of_figures(np.broadcast_to(data.numbers, (len(words), 4))).T
            default = [value_of(value) for value in (entry.default, entry.value) if value is not None]
            hashes = np.append(combined(*keys, words, *corners), of_texts(map(repr, default)))
        found.setdefault("set" if name in symbols.sets else "parameter", {})[name] = summed(hashes)
    return found
