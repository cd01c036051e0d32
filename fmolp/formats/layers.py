"""An instance from its layers: a model, and the overlays on it, from the bottom up."""

import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fmolp.errors import InputError, at
from fmolp.formats.algebra.assembly import assembled
from fmolp.formats.algebra.schema import Document, check_plugins
from fmolp.formats.indexed.data.declarations import Declarations
from fmolp.formats.indexed.data.sources import DataSource, SavedTables, Tables
from fmolp.formats.indexed.expansion.families import Expansion
from fmolp.formats.indexed.symbols import Symbols
from fmolp.formats.network.files import read_tables
from fmolp.formats.network.model import NetworkTables, on_network, papers_model
from fmolp.model.families import Inputs
from fmolp.model.instance import Instance
from fmolp.network.data import COLUMN_FIELDS, Network

_QUOTED = re.compile("`[^`]*`")
_INDEXED_SYNTAX = re.compile(r"\[|\bsum\(")


class Layer(NamedTuple):
    place: str
    """How errors name it."""
    document: Document
    data: DataSource | None = None


def network_layer(place: str, data: DataSource) -> Layer:
    return Layer(place, papers_model(), data)


def instance_of(layers: Sequence[Layer], base: Instance | None, inputs: Inputs) -> Instance:
    """`base` is a solver file's model, if the layers stand on one."""
    indexed = _indexed(layers)
    expansion, network = _expansion(layers, indexed, inputs) if any(indexed) else (None, None)
    if expansion is None:
        refuse_inputs(layers[-1].place, inputs)
    instance = base
    for (place, document, data), is_indexed in zip(layers, indexed, strict=True):
        if expansion is not None and is_indexed:
            instance = expansion.add(place, document, instance)
        elif expansion is None and (data is not None or document.reader or document.dates):
            key = "data" if data is not None else "reader" if document.reader else "dates"
            raise InputError(f"{place}: unknown key {key!r}; it is for an indexed model, which has a [sets] section")
        elif instance is None or document.variables or document.objectives or document.constraints:
            instance = assembled(place, document, instance)
        if network is not None and document.reader:
            with at(place):
                instance = on_network(instance, network)
        with at(place):
            instance = _titled(instance, document)
    assert instance is not None
    return instance if expansion is None else replace(instance, inputs=inputs, outline=expansion.outline())


def refuse_inputs(place: object, inputs: Inputs) -> None:
    if inputs.data is not None:
        raise InputError(f"{place}: this model reads no tables, so it takes no data")
    for name in (*inputs.parameters, *inputs.scale):
        raise InputError(f"{place}: this model has no [parameters], so it has none named {name!r}")


def _titled(instance: Instance, document: Document) -> Instance:
    if not (document.description or document.source or document.settings):
        return instance
    with at("settings"):
        check_plugins(document.settings)
    return replace(
        instance,
        description=document.description or instance.description,
        source=document.source or instance.source,
        settings=tuple({**dict(instance.settings), **document.settings}.items()),
    )


def _expansion(layers: Sequence[Layer], indexed: list[bool], inputs: Inputs) -> tuple[Expansion, Network | None]:
    declarations = Declarations([layer[:2] for layer, is_indexed in zip(layers, indexed, strict=True) if is_indexed])
    declarations.dates = next((layer.document.dates for layer in reversed(layers) if layer.document.dates), None)
    reads_network = any(layer.document.reader for layer in layers)
    by_column = {name: factor for name, factor in inputs.scale.items() if reads_network and name in COLUMN_FIELDS}
    with at(layers[-1].place):
        declarations.adjust(inputs.parameters, {name: f for name, f in inputs.scale.items() if name not in by_column})
    expected = declarations.expected()
    if inputs.data is not None and not expected:
        refuse_inputs(layers[-1].place, inputs)
    given = Path(inputs.data) if isinstance(inputs.data, str) else inputs.data
    data = next((data for data in (given, *(layer.data for layer in reversed(layers))) if data is not None), None)
    tables: Tables = SavedTables(data, expected)
    network = None
    if reads_network:
        if data is None:
            raise InputError(f'{layers[-1].place}: the model names no network; add data = "folder", or give --data')
        wanted = {table: declarations.columns_of(table) for table in expected}
        # Errors in a network's tables name their own file; an overlay that led to them goes in front.
        with at(layers[-1].place) if len(layers) > 1 else nullcontext():
            network = read_tables(data, wanted, declarations.dates).scaled(by_column)
        tables = NetworkTables(network, tables)
    return Expansion(Symbols(declarations, tables), keeps_empty_rows=reads_network), network


def _indexed(layers: Sequence[Layer]) -> list[bool]:
    """Each layer from the first indexed one up is indexed. But an overlay on a network may be flat, as on any model."""
    found, is_indexed = [], False
    for _, document, _ in layers:
        is_indexed |= document.is_indexed and document is not papers_model()
        on_tables = layers[0].document is papers_model()
        found.append(is_indexed or (on_tables and (document is papers_model() or _names_families(document))))
    return found


def _names_families(document: Document) -> bool:
    """Whether an overlay on a network says anything that a flat one cannot."""
    model, rules = papers_model(), document.constraints
    texts = [text for entry in document.objectives.values() for text in entry.expressions.values()]
    text = _QUOTED.sub(" ", " ".join([*texts, *(entry.rule or "" for entry in rules.values())]))
    unused = model.variables.keys() - set(re.findall(r"\w+", text))
    return (
        bool(_INDEXED_SYNTAX.search(text))
        or any(entry.over or name in unused for name, entry in document.variables.items())
        or any(entry.rule is None and name in model.constraints for name, entry in rules.items())
    )
