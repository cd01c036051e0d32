"""Finds the reader for whatever names an instance."""

import filecmp
import os
import re
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from importlib import import_module, resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmolp.errors import InputError, at, listed, nearest, unknown
from fmolp.formats.files import legible, read_text, stem_of, suffix_of
from fmolp.formats.tables.workbook import WORKBOOKS
from fmolp.model.families import Inputs
from fmolp.model.instance import Instance
from fmolp.model.labels import says_synthetic
from fmolp.network.layout import Layout

if TYPE_CHECKING:
    from fmolp.formats.algebra.entries import Document
    from fmolp.formats.layers import Layer

Source = Instance | str | os.PathLike[str] | Mapping[str, Any]

GENERATE = "generate"

_INDEXED = re.compile(r"^\s*\[\s*(sets|parameters)\b", re.MULTILINE)
_DOCUMENTS = (".toml", ".json")
_SOLVER_FILES = {".mps": "mps", ".mop": "mps", ".lp": "lp", ".vlp": "vlp"}


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_bundled_folder().glob("*.toml"))}


def _bundled_folder() -> Path:
    return Path(str(resources.files("fmolp_instances")))


def is_generated(source: str) -> bool:
    """Whether a saved result names its instance by a generator's arguments."""
    return source.startswith(f"{GENERATE}[") and source.endswith("]")


def load(
    source: Source,
    data: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    parameters: Mapping[str, object] | None = None,
    *,
    scale: Mapping[str, float] | None = None,
    size: str | None = None,
) -> Instance:
    """An instance from a bundled name, a file, a folder of network tables, or those tables as {name: DataFrame}.

    For an indexed model or a network, `data` replaces its tables with a folder, a workbook or {name: DataFrame};
    `parameters` replaces parameters that have no index; and `scale` multiplies every value of some parameters.
    `size` sets the parameters of that entry of the model's `[sizes]`, except for those in `parameters`.
    Given any of these, an Instance is loaded again, with them laid over those that it had.

    A folder stands for the `model.toml` in it, and in the working directory goes before a bundled name.
    """
    inputs = _inputs(data, parameters, scale)
    if size is not None and not isinstance(size, str):
        raise InputError(f"size must be the name of an entry of [sizes], not {size!r:.60}")
    if isinstance(source, Instance):
        inputs = inputs if size is None else _sized(source.name, inputs, sizes_of(source), size)
        return source if data is None and not inputs.parameters and not scale else _loaded_again(source, inputs)
    if isinstance(source, Mapping):
        inputs = inputs if size is None else _sized("network", inputs, {}, size)
        return replace(_built([_network_layer("network", source)], None, inputs), name="network")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is no instance; see Instance.from_pulp and Instance.from_arrays")
    name, path = os.fspath(source), Path(source).expanduser()
    if is_bundled(name, path):
        return replace(_read(bundled()[name], inputs, size), origin=name)
    if not name or not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it takes any text without raising
        siblings = [str(path.with_name(near.name)) for near in path.parent.glob("*")] if path.name else []
        close = nearest(name, [*bundled(), *siblings[:2000]])
        hint = f"did you mean {close!r}?" if close else f"the bundled ones are {listed(list(bundled()), most=20)}"
        raise InputError(f"{name}: no such file, folder or bundled instance; {hint}")
    return replace(_read(path, inputs, size), origin=str(path.resolve()))


def load_bundled(name: str) -> Instance:
    return replace(_read(bundled()[name], Inputs()), origin=name)


def sizes_of(instance: Instance) -> Mapping[str, Mapping[str, Any]]:
    return getattr(instance.outline, "sizes", {})


def _sized(place: object, inputs: Inputs, sizes: Mapping[str, Mapping[str, Any]], size: str) -> Inputs:
    if size not in sizes:
        cause = unknown("size", size, sizes) if sizes else f"this model has no [sizes], so it has none named {size!r}"
        raise InputError(f"{place}: {cause}")
    return replace(inputs, parameters={**sizes[size], **inputs.parameters})


def adjustable(instance: Instance) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names that `load` takes for this instance in `parameters`, and in `scale`."""
    from fmolp.formats.indexed.outline import outline_of

    outline = outline_of(instance)
    parameters = outline.parameters if outline else ()
    return tuple(entry.name for entry in parameters if not entry.over), tuple(entry.name for entry in parameters)


def _inputs(data: Any, parameters: Any, scale: Any) -> Inputs:
    if data is None and parameters is None and scale is None:
        return Inputs()
    from fmolp.formats.indexed.data.declarations import recorded_factors, recorded_values

    for name, given in (("parameters", parameters), ("scale", scale)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict by name, not a {type(given).__name__}")
    if isinstance(data, str | os.PathLike):
        if not os.path.exists(path := Path(data).expanduser()) or not os.fspath(data):  # noqa: PTH110
            raise InputError(f"{os.fspath(data)}: no such folder or workbook")
        data = str(path.resolve())
    elif data is not None and not isinstance(data, Mapping):
        raise InputError(f"data must be a path or a dict of DataFrames by table, not a {type(data).__name__}")
    return Inputs(data, recorded_values(parameters or {}), recorded_factors(scale or {}))


def _loaded_again(instance: Instance, more: Inputs) -> Instance:
    from fmolp.formats.layers import refuse_inputs
    from fmolp.formats.network.model import build

    if instance.outline is None:
        refuse_inputs(instance.name, more)
    had, origin = instance.inputs, instance.origin
    scale = {name: had.scale.get(name, 1) * more.scale.get(name, 1) for name in {**had.scale, **more.scale}}
    inputs = Inputs(had.data if more.data is None else more.data, {**had.parameters, **more.parameters}, scale)
    if origin is not None and not is_generated(origin):
        again = _read(bundled().get(origin) or Path(origin), inputs)
    elif isinstance(instance.structure, Layout) and more.data is None and not more.parameters:
        again = build(instance.structure.network.scaled(more.scale), instance.name)
    else:
        raise InputError(f"{instance.name} was not read from a model file, so only a network's columns can be scaled")
    if more.data is None:
        again = replace(again, description=instance.description, synthetic=instance.synthetic)
    return replace(again, name=instance.name, origin=origin, inputs=inputs)


def _holds_network(path: Path) -> bool:
    return path.is_dir() and any(stem_of(file).lower() == "plants" for file in path.iterdir())


def _model_in(folder: Path) -> Path | None:
    """A folder stands for its `model.toml`. But beside a network's tables, a flat one is an overlay on them."""
    path = folder / "model.toml"
    if path.is_file() and (not _holds_network(folder) or _INDEXED.search(read_text(path))):
        return path
    return None


def is_bundled(name: str, path: Path) -> bool:
    """A folder of tables, or one with a model, goes before a bundled instance of the same name."""
    return not path.suffix and name in bundled() and not _holds_network(path) and _model_in(path) is None


def _read(top: Path, inputs: Inputs, size: str | None = None) -> Instance:
    """Follows `model =` down to a file or folder that names no other, and builds from there up."""
    if suffix_of(top) in _SOLVER_FILES and not top.is_dir() and inputs == Inputs() and size is None:
        return _solver_file(top)
    from fmolp.formats.layers import Layer, refuse_inputs

    layers: list[Layer] = []
    seen: set[Path] = set()
    path: Path | None = top
    base = None
    while path is not None:
        if (own := _model_in(path)) is not None and own.resolve() not in seen:
            path = own
        with at(f"{top}: model") if layers else nullcontext():
            place = f"{top}: model: {path}" if layers else str(path)
            if path.is_dir() or suffix_of(path) in WORKBOOKS:
                layers.append(_network_layer(place, path))
                break
            if suffix_of(path) not in _DOCUMENTS:
                base = _solver_file(path)
                break
            if path.resolve() in seen:
                raise InputError(f"{path} is its own model")
            seen.add(path.resolve())
            document = _document(path)
        layers.append(Layer(place, document, None if document.data is None else _beside(path, document.data)))
        path = None if document.model is None else _model_of(path, document.model)
    if size is not None:
        from fmolp.formats.indexed_layers import sizes_in

        inputs = _sized(top, inputs, sizes_in(layers[::-1]), size)
    if not layers:
        refuse_inputs(top, inputs)
    name = layers[0].document.name or (legible(top.resolve().name) if top.is_dir() else stem_of(top))
    instance = _built(layers[::-1], base, inputs)
    return _labelled(replace(instance, name=name), layers[::-1], inputs)


def _labelled(instance: Instance, layers: list["Layer"], inputs: Inputs) -> Instance:
    """What a file says of its data, it says of the tables that it names, and not of those that replace them."""
    tables: object = None
    stated, described, is_outdated = None, False, False
    for layer in layers:
        if layer.data is not None:
            if tables is not None and not _same_tables(tables, layer.data):
                stated, described, is_outdated = None, False, True
            tables = layer.data
        stated = stated if layer.document.synthetic is None else layer.document.synthetic
        described |= says_synthetic(layer.document.description or "")
        is_outdated &= not layer.document.description
    if inputs.data is not None and not _same_tables(tables, inputs.data):
        tables, described, is_outdated = inputs.data, False, True
    if is_outdated and instance.description:
        named = f" with {legible(Path(tables).name)}" if isinstance(tables, str | Path) else ""
        remark = f"This run replaces the model's own tables{named}."
        text = remark if says_synthetic(instance.description) else f"{instance.description} ({remark})"
        instance = replace(instance, description=text)
    # All of the bundled tables are synthetic.
    ours = isinstance(tables, str | Path) and Path(tables).resolve().is_relative_to(_bundled_folder().resolve())
    ours = ours or _same_tables(tables, _bundled_folder() / "lpg")
    return replace(instance, synthetic=described or ours if stated is None else stated)


def _same_tables(first: object, second: object) -> bool:
    """Whether they are one file or folder, or one is an unchanged copy of the other."""
    if not (isinstance(first, str | Path) and isinstance(second, str | Path)):
        return False
    one, other = Path(first).resolve(), Path(second).resolve()
    if one == other:
        return True
    if not one.is_dir():
        return _same_content(one, other)
    names = _table_names(one)
    return bool(names) and names == _table_names(other) and all(_same_content(one / n, other / n) for n in names)


def _table_names(folder: Path) -> set[str]:
    return {file.name for file in folder.glob("*.*") if file.suffix not in (".md", ".py")}


def _same_content(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return filecmp.cmp(one, other, shallow=False)
    return False


def _document(path: Path) -> "Document":
    from fmolp.formats.algebra.schema import read_instance_file

    return read_instance_file(path)


def _network_layer(place: str, tables: Path | Mapping[str, Any]) -> "Layer":
    from fmolp.formats.layers import Layer
    from fmolp.formats.network.model import papers_model

    return Layer(place, papers_model(), tables)


def _built(layers: list["Layer"], base: Instance | None, inputs: Inputs) -> Instance:
    if any(layer.document.is_indexed for layer in layers):
        from fmolp.formats.indexed_layers import indexed_instance

        return indexed_instance(layers, base, inputs)
    from fmolp.formats.layers import flat_instance

    return flat_instance(layers, base, inputs)


def _beside(document: Path, name: str) -> Path:
    if "\0" in name:
        raise InputError(f"{document}: {name!r} is no path")
    return document.parent / name.replace("\\", "/")


def _model_of(overlay: Path, name: str) -> Path:
    """A file or folder beside the overlay, or else the bundled instance of that name."""
    path = _beside(overlay, name)
    return bundled()[name] if is_bundled(name, path) else path


def _solver_file(path: Path) -> Instance:
    """Whatever is no document and no network is a solver's file, or else cannot be read."""
    suffix = suffix_of(path)
    if suffix in _SOLVER_FILES:
        instance: Instance = import_module(f"fmolp.formats.solver_files.{_SOLVER_FILES[suffix]}").read(path)
        return instance
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if suffix == ".xlsb":
        raise InputError(f"{path}: save it as .xlsx; in this format a cell with an error cannot be told from a blank")
    if suffix in (".csv", ".tsv"):
        raise InputError(f"{path}: a network is a folder of tables; name the folder, not one file")
    raise InputError(
        f"{path}: unknown kind of file; fmolp reads {listed([*_DOCUMENTS, *_SOLVER_FILES, *WORKBOOKS], most=20)}"
    )
