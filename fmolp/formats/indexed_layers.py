"""An instance from layers of which some are indexed. They share their sets, their parameters and their tables."""

import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from fmolp.errors import InputError, at, nearest, warn
from fmolp.formats.algebra.entries import Document
from fmolp.formats.indexed.data.declarations import Declarations, recorded_values
from fmolp.formats.indexed.expansion.model import Expansion
from fmolp.formats.indexed.outline import Sizes
from fmolp.formats.indexed.symbols import Symbols
from fmolp.formats.layers import Layer, refuse_inputs, titled, with_flat_entries
from fmolp.formats.network.files import network_tables
from fmolp.formats.network.model import on_network, papers_model, tidy_tables
from fmolp.formats.network.tables import read_network
from fmolp.formats.tables.sources import DataSource, Tables
from fmolp.model.families import Inputs
from fmolp.model.instance import Instance
from fmolp.network.data import COLUMN_FIELDS, Network

_QUOTED = re.compile("`[^`]*`")
_INDEXED_SYNTAX = re.compile(r"\[|\bsum\(")


def indexed_instance(layers: Sequence[Layer], base: Instance | None, inputs: Inputs) -> Instance:
    indexed = _which_are_indexed([layer.document for layer in layers])
    declarations = Declarations([layer[:2] for layer, is_indexed in zip(layers, indexed, strict=True) if is_indexed])
    declarations.dates = next((layer.document.dates for layer in reversed(layers) if layer.document.dates), None)
    for place, document, _ in layers:
        for size, values in document.sizes.items():
            with at(f"{place}: sizes.{size}"):
                for name in values:
                    declarations.check_settable(name)
    symbols, network = _symbols(layers, declarations, inputs)
    expansion, instance = Expansion(symbols, keeps_empty_rows=network is not None), base
    for layer, is_indexed in zip(layers, indexed, strict=True):
        if is_indexed:
            instance = expansion.add(layer.place, layer.document, instance)
        else:
            instance = with_flat_entries(instance, layer)
            expansion.note_amendments(layer.document, instance)
        if network is not None and layer.document.reader:
            with at(layer.place):
                instance = on_network(instance, network)
        instance = titled(instance, layer)
    assert instance is not None
    _note_idle_parameters(layers, symbols.used)
    return replace(instance, inputs=inputs, outline=expansion.outline(sizes_in(layers)))


def sizes_in(layers: Sequence[Layer]) -> Sizes:
    """An overlay's entry replaces the model's of that name."""
    sizes = {}
    for place, document, _ in layers:
        for size, values in document.sizes.items():
            with at(f"{place}: sizes.{size}"):
                sizes[size] = recorded_values(values)
    return sizes


def _symbols(layers: Sequence[Layer], declarations: Declarations, inputs: Inputs) -> tuple[Symbols, Network | None]:
    """From the topmost data; and the network in them if the model asks for that reader. Applies the inputs too."""
    top, reads_network = layers[-1].place, any(layer.document.reader for layer in layers)
    by_column = {name: factor for name, factor in inputs.scale.items() if reads_network and name in COLUMN_FIELDS}
    with at(top):
        declarations.adjust(inputs.parameters, {name: f for name, f in inputs.scale.items() if name not in by_column})
    expected = declarations.expected()
    if inputs.data is not None and not expected:
        refuse_inputs(top, inputs)
    given: DataSource | None = Path(inputs.data) if isinstance(inputs.data, str) else inputs.data
    data = next((data for data in (given, *(layer.data for layer in reversed(layers))) if data is not None), None)
    if not reads_network:
        with Tables(data, expected) as tables:
            return Symbols(declarations, lambda address, _: tables.table(address), is_tidy=False), None
    if data is None:
        raise InputError(f'{top}: the model names no network; add data = "folder" at its top, or give --data')
    # An error in a network's tables names its own file, and an overlay that led to them goes in front.
    with at(f"{top}: model") if len(layers) > 1 else nullcontext():
        tables, own = network_tables(data, expected)
        network, sources = read_network(own, declarations.dates)
        network = network.scaled(by_column)
    with tables:
        return Symbols(declarations, tidy_tables(network, sources, tables), is_tidy=True), network


def _which_are_indexed(documents: Sequence[Document]) -> list[bool]:
    """Each from the first indexed one up. But an overlay on a network's tables may be flat, as on any model."""
    on_tables = documents[0].reader is not None and documents[0] is papers_model()
    found, is_indexed = [True] * on_tables, False
    for document in documents[on_tables:]:
        is_indexed |= document.is_indexed
        found.append(is_indexed or (on_tables and _names_families(document)))
    return found


def _names_families(document: Document) -> bool:
    """Whether an overlay on a network says anything that a flat one cannot."""
    model, rules = papers_model(), document.constraints
    texts = [text for entry in document.objectives.values() for text in entry.expressions.values()]
    texts += [entry.value or "" for entry in document.expressions.values()]
    text = " ".join([*texts, *(entry.rule or "" for entry in rules.values())])
    unused = [name for name in model.variables if not re.search(rf"(?<![^\W\d]){name}\b(?!\[)", text)]
    return (
        bool(_INDEXED_SYNTAX.search(_QUOTED.sub(" ", text)))
        or any(entry.over or name in unused for name, entry in document.variables.items())
        or any(entry.over for entry in document.expressions.values())
        or any(entry.rule is None and name in model.constraints for name, entry in rules.items())
    )


def _note_idle_parameters(layers: Sequence[Layer], used: set[str]) -> None:
    """An overlay's parameter that nothing uses was probably meant to replace one of the model's."""
    known = set(layers[0].document.parameters)
    for place, document, _ in layers[1:]:
        for name in sorted(document.parameters.keys() - known - used):
            hint = f"; did you mean {close!r}?" if (close := nearest(name, known)) else ""
            warn(f"{place}: parameters.{name}: the model has no such parameter, and nothing uses it{hint}")
        known.update(document.parameters)
