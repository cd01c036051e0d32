"""Finds the reader for whatever names an instance."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from fmolp.errors import InputError, at, listed, nearest
from fmolp.formats.files import stem_of, suffix_of
from fmolp.formats.network import files as network_files
from fmolp.formats.tables.workbook import WORKBOOKS
from fmolp.model.instance import Instance
from fmolp.network.build import build

Source = Instance | str | os.PathLike[str] | Mapping[str, Any]

GENERATE = "generate"

_DOCUMENTS = (".toml", ".json")
_SOLVER_FILES = {".mps": "mps", ".mop": "mps", ".lp": "lp", ".vlp": "vlp"}


def bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("fmolp_instances")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def is_generated(source: str) -> bool:
    """Whether a saved result names its instance by a generator's arguments."""
    return source.startswith(f"{GENERATE}[") and source.endswith("]")


def load(source: Source) -> Instance:
    """An instance from a bundled name, a file, a folder of network tables, or those tables as {name: DataFrame}.

    A folder of tables in the working directory goes before a bundled instance of the same name.
    """
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return build(network_files.read_frames(source), "network")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is no instance; see Instance.from_pulp and Instance.from_arrays")
    name, path = os.fspath(source), Path(source).expanduser()
    if name in bundled() and not _holds_network(path):
        return load_bundled(name)
    if not name or not os.path.exists(path):  # noqa: PTH110 - unlike Path.exists, it takes any text without raising
        siblings = [str(path.with_name(near.name)) for near in path.parent.glob("*")] if path.name else []
        close = nearest(name, [*bundled(), *siblings[:2000]])
        hint = f"did you mean {close!r}?" if close else f"the bundled ones are {listed(list(bundled()), most=20)}"
        raise InputError(f"{name}: no such file, folder or bundled instance; {hint}")
    return replace(_read(path, ()), origin=str(path.resolve()))


def load_bundled(name: str) -> Instance:
    return replace(_read(bundled()[name], ()), origin=name)


def _holds_network(path: Path) -> bool:
    return path.is_dir() and any(stem_of(file).lower() == "plants" for file in path.iterdir())


def _read(path: Path, parents: tuple[Path, ...]) -> Instance:
    """`parents` are the documents whose `model =` led here."""
    suffix = suffix_of(path)
    if path.is_dir():
        network = network_files.read_folder(path)
        with at(path):
            return build(network, path.resolve().name)
    if suffix in _DOCUMENTS:
        from fmolp.formats.algebra.instance_document import read_instance_document

        if path.resolve() in parents:
            raise InputError(f"{path} is its own model")
        return read_instance_document(path, partial(_read, parents=(*parents, path.resolve())))
    if suffix in _SOLVER_FILES:
        instance: Instance = import_module(f"fmolp.formats.solver_files.{_SOLVER_FILES[suffix]}").read(path)
        return instance
    if suffix in WORKBOOKS:
        network = network_files.read_workbook(path)
        with at(path):
            return build(network, stem_of(path))
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if suffix == ".xlsb":
        raise InputError(f"{path}: save it as .xlsx; in this format a cell with an error cannot be told from a blank")
    if suffix in (".csv", ".tsv"):
        raise InputError(f"{path}: a network is a folder of tables; name the folder, not one file")
    raise InputError(
        f"{path}: unknown kind of file; fmolp reads {listed([*_DOCUMENTS, *_SOLVER_FILES, *WORKBOOKS], most=20)}"
    )
