"""An instance from its layers: a model, and the overlays on it, from the bottom up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fmolp.errors import InputError, at
from fmolp.formats.algebra.assembly import assembled
from fmolp.formats.algebra.entries import Document, check_plugins
from fmolp.model.families import Inputs
from fmolp.model.instance import Instance


class Layer(NamedTuple):
    place: str
    """How errors name it."""
    document: Document
    data: Path | Mapping[str, Any] | None = None


def flat_instance(layers: Sequence[Layer], base: Instance | None, inputs: Inputs) -> Instance:
    """`base` is a solver file's model, if the layers stand on one."""
    refuse_inputs(layers[-1].place, inputs)
    instance = base
    for layer in layers:
        for key in sorted(layer.document.stated.keys() & {"data", "reader", "dates", "sizes"}):
            raise InputError(
                f"{layer.place}: unknown key {key!r}; it is for an indexed model, which has a [sets] section"
            )
        instance = titled(with_flat_entries(instance, layer), layer)
    assert instance is not None
    return instance


def with_flat_entries(base: Instance | None, layer: Layer) -> Instance:
    document = layer.document
    if base is None or document.has_entries:
        return assembled(layer.place, document, base)
    return base


def titled(instance: Instance, layer: Layer) -> Instance:
    """With the layer's description, source and settings."""
    document = layer.document
    if not (document.description or document.source or document.settings):
        return instance
    with at(layer.place):
        with at("settings"):
            check_plugins(document.settings)
        return replace(
            instance,
            description=document.description or instance.description,
            source=document.source or instance.source,
            settings=tuple({**dict(instance.settings), **document.settings}.items()),
        )


def refuse_inputs(place: object, inputs: Inputs) -> None:
    if inputs.data is not None:
        raise InputError(f"{place}: this model reads no tables, so it takes no data")
    for name in (*inputs.parameters, *inputs.scale):
        raise InputError(f"{place}: this model has no [parameters], so it has none named {name!r}")
