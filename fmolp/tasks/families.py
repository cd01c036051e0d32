"""The bundled families of synthetic instances, as files and as instances. `instances/families` says how to add one."""

import json
import os
import tempfile
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import import_module, resources
from pathlib import Path
from typing import Any

from fmolp.errors import InputError, unknown
from fmolp.formats.files import read_bytes, write_files
from fmolp.formats.load import load
from fmolp.formats.tables.cells import csv_text
from fmolp.model.instance import Instance

MODEL_FILE = "model.toml"
DEFAULT_SIZE = "small"

_PACKAGE = "fmolp_instances.families"
_GENERATOR = "generate"


@dataclass(frozen=True)
class Family:
    name: str
    folder: Path

    @property
    def description(self) -> str:
        return str(tomllib.loads(self._model()).get("description", ""))

    def _generator(self) -> Any:
        return import_module(f"{_PACKAGE}.{self.folder.name}.{_GENERATOR}")

    def _model(self) -> str:
        """Where the generator names a `BASE` model, the folder's own is a heading in place of its format line."""
        own = (self.folder / MODEL_FILE).read_text(encoding="utf-8")
        base: Path | None = getattr(self._generator(), "BASE", None)
        return own if base is None else base.read_text(encoding="utf-8").replace("format = 1\n", own, 1)

    def files(self, size: str, seed: int) -> dict[str, str]:
        """The text of the model and of each table, by file name."""
        generator = self._generator()
        if not isinstance(size, str) or size not in generator.SIZES:
            raise unknown("size", size, generator.SIZES)
        if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
            raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
        data = generator.generate(import_module(_PACKAGE).Stream(seed), **generator.SIZES[size])
        tables = {f"{name}.csv": _csv(rows) for name, rows in data.tables.items()}
        return {MODEL_FILE: _with_entries(self._model(), data.entries), **tables}

    def instance(self, size: str, seed: int, **changes: Any) -> Instance:
        """What `load` makes of its files, with these keywords."""
        with tempfile.TemporaryDirectory() as folder:
            for name, text in self.files(size, seed).items():
                Path(folder, name).write_text(text, encoding="utf-8", newline="")
            model = Path(folder, MODEL_FILE)
            try:
                loaded = load(model, **changes)
            except InputError as error:  # without the path, which will be gone
                raise type(error)(str(error).replace(str(model), self.name)) from None
        return replace(loaded, name=f"{self.name}-{size}-{seed}")


def families() -> dict[str, Family]:
    generators = sorted(Path(str(resources.files(_PACKAGE))).glob(f"*/{_GENERATOR}.py"))
    found = [Family(path.parent.name.replace("_", "-"), path.parent) for path in generators]
    return {family.name: family for family in found}


def find_family(name: object) -> Family:
    known = families()
    if not isinstance(name, str) or name not in known:
        raise unknown("family", name, known)
    return known[name]


def generate(
    folder: str | os.PathLike[str], family: str, *, size: str = DEFAULT_SIZE, seed: int = 1, force: bool = False
) -> Path:
    """Write a synthetic instance of a family as a model and its CSV tables; returns the model's path.

    The size is "small", "medium" or "large". Other files of the same names are replaced only with `force`.
    """
    files = {Path(folder, name): text for name, text in find_family(family).files(size, seed).items()}
    for path, text in files.items():
        if not force and path.is_file() and read_bytes(path) != text.encode():
            raise InputError(f"{path}: another file is already there; choose another folder, or pass --force")
    write_files(files)
    return Path(folder, MODEL_FILE)


def _csv(rows: list[dict[str, Any]]) -> str:
    def spread(row: dict[str, Any]) -> dict[str, Any]:
        """A fuzzy number takes a column for each corner."""
        cells: dict[str, Any] = {}
        for name, value in row.items():
            corners = value._asdict() if isinstance(value, tuple) and hasattr(value, "_asdict") else None
            cells |= {f"{name}_{corner}": part for corner, part in corners.items()} if corners else {name: value}
        return cells

    return csv_text([list(spread(rows[0])), *(list(spread(row).values()) for row in rows)])


def _with_entries(model: str, entries: Mapping[str, Mapping[str, Any]]) -> str:
    """Each entry goes at the head of its section, so that the model keeps its layout and its comments."""
    lines = model.split("\n")
    for section, values in entries.items():
        below = lines.index(f"[{section}]") + 1
        lines[below:below] = [f"{key} = {json.dumps(value)}" for key, value in values.items()]
    return "\n".join(lines)
