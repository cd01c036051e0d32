"""Results as JSON, and back. Every file carries its format version and its kind."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast
from urllib.parse import quote, unquote_to_bytes

from fmolp.errors import InputError, at, key_path
from fmolp.formats.files import legible, relative_path
from fmolp.formats.load import bundled, is_generated
from fmolp.formats.version import FORMAT
from fmolp.model.labels import says_synthetic
from fmolp.results.comparison import Comparison, Front
from fmolp.results.kinds import kind_named, kind_of
from fmolp.results.paper import PAPER_FILE, Paper

if TYPE_CHECKING:
    from fmolp.results.description import Description
    from fmolp.results.simulation import Simulation
    from fmolp.results.study import Study

_T = TypeVar("_T")
Stored: TypeAlias = "Comparison | Front | Study | Description | Simulation | Paper"

# Keys that are written only where there is something to say.
_OPTIONAL = {
    *("data", "parameters", "scales", "units", "fingerprints", "curve", "formula", "plugins"),
    *("priorities", "extreme", "confidence", "curved", "trials", "quantities", "metrics", "external"),
    *("variables", "shadow_prices", "stage_prices", "front", "plan", "families", "variable_families", "places"),
    *("grid", "facets", "plans", "crisp"),
}
_SHORT_LIST = 40
_BYTES = "bytes:"
_encoded = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def plain(value: object) -> Any:
    """Dataclasses as dictionaries, all the way down."""
    if is_dataclass(value):
        pairs = [(item.name, getattr(value, item.name)) for item in fields(value) if not item.name.startswith("_")]
        return {name: plain(item) for name, item in pairs if item is not None or name not in _OPTIONAL}
    if isinstance(value, list) and value and is_dataclass(value[0]):
        return [plain(item) for item in value]
    if isinstance(value, dict) and value and is_dataclass(next(iter(value.values()))):
        return {key: plain(item) for key, item in value.items()}
    return value


def document(result: object, folder: Path | None = None) -> dict[str, Any]:
    """With the folder in which it will be saved, a result names its instance relative to that, so both can be moved."""
    if folder is not None:
        result = _with_sources(result, lambda source: _relative_source(source, folder))
    result = _with_sources(result, _encoded_source)
    return heading(type(result).__name__.lower()) | dict(plain(result))


def heading(kind: str) -> dict[str, Any]:
    """What every JSON output begins with."""
    return {"format": FORMAT, "kind": kind}


def _with_sources(result: _T, change: Callable[[str], str]) -> _T:
    changed: Any = result
    if cases := getattr(result, "cases", None):
        changed = replace(changed, cases=[_with_sources(case, change) for case in cases])
    elif isinstance(result, Paper):
        changed = replace(result, folder=change(result.folder))
    elif summary := getattr(result, "instance", None):
        paths = {key: change(path) for key in ("source", "data") if (path := getattr(summary, key)) is not None}
        changed = replace(changed, instance=replace(summary, **paths))
    return cast(_T, changed)


def _relative_source(source: str, folder: Path) -> str:
    if not PurePath(source).is_absolute():
        return source
    relative = relative_path(source, folder.resolve())
    return f"./{relative}" if relative in bundled() else relative


def _encoded_source(source: str) -> str:
    """JSON holds only text, so a path that is not UTF-8 is percent-encoded."""
    return source if legible(source) == source else _BYTES + quote(os.fsencode(source))


def _absolute_source(source: str, folder: Path) -> str:
    if source.startswith(_BYTES):
        source = os.fsdecode(unquote_to_bytes(source.removeprefix(_BYTES)))
    return source if source in bundled() or is_generated(source) else os.path.normpath(folder.resolve() / source)


def dumps(value: object, indent: str = "") -> str:
    """JSON with one key a line and short lists of figures on one line, so that a changed figure is a one-line diff."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_encoded(key)}: {dumps(item, inner)}" for key, item in value.items()]
        text = "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    elif isinstance(value, list) and (len(value) > _SHORT_LIST or any(isinstance(item, dict | list) for item in value)):
        text = "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"
    else:
        text = _encoded(value)
    return text if indent else text + "\n"


def parsed(kind: type[_T], raw: object) -> _T:
    """A dataclass from its JSON. Keys that a later release has added are passed over."""
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_json(json.dumps(raw, allow_nan=False))
    except ValidationError as error:
        problem = error.errors()[0]
        place = key_path(problem["loc"])
        cause = "this key is missing" if problem["type"] == "missing" else problem["msg"].removeprefix("Input ")
        raise InputError(f"{place}: {cause.removeprefix('Value error, ')}") from None
    except ValueError:
        raise InputError("a figure is NaN or infinite") from None


def result_file(path: Path) -> Path:
    """The folder of a paper or a study stands for its file in it."""
    from fmolp.results.study import STUDY_FILE

    with suppress(OSError):
        if b'"kind": "paper"' in (path / PAPER_FILE).read_bytes()[:100]:
            return path / PAPER_FILE
    if path.is_dir() and not (path / STUDY_FILE).exists():
        raise InputError(f"{path}: there is no {STUDY_FILE} in it; run `fmolp study` with this folder to the end first")
    return path / STUDY_FILE if path.is_dir() else path


def read_result(path: str | os.PathLike[str]) -> Stored:
    """A saved comparison, front, study, sweep, simulation, description or paper. The folder of a study or a
    paper will do.

    A study's statistics are worked out again from its runs.
    """
    result = read_as_stored(path)
    return cast("Stored", kind_of(result).refreshed(result))


def read_as_stored(path: str | os.PathLike[str]) -> Stored:
    from fmolp.formats.documents import read_document

    file = result_file(Path(path))
    raw = read_document(file)
    with at(file):
        if (kind := kind_named(raw.get("kind"))) is None:
            raise InputError("this is not a saved result; make one with `fmolp compare INSTANCE -o FILE.json`")
        result: Stored = parsed(kind.record, {key: own for key, own in _with_labels(raw).items() if key[:1] != "_"})
        kind.validate(result)
    return _with_sources(result, lambda source: _absolute_source(source, file.parent))


def _with_labels(raw: Any) -> Any:
    """Puts in `synthetic` and `proved` where a file lacks them, from what else it says. `corrections` stay unknown."""
    with suppress(AttributeError, KeyError, TypeError):  # a damaged file gets its error from `parsed`
        for part in raw.get("cases", [raw]):
            instance = part["instance"]
            described = instance.get("description", "")
            own_tables = instance.get("data") is None and "replaces the model's own tables" not in described
            instance.setdefault("synthetic", own_tables and says_synthetic(described))
            for row in part.get("results", ()):
                row.setdefault("corrections", None)
            notes = " ".join(note for row in part.get("results", [part]) for note in row.get("notes", []))
            unproved = any(words in notes for words in ("left unproved", "optimal within a MILP gap"))
            for objective in part["objectives"]:
                objective.setdefault("proved", not unproved or objective.get("ideal") is None)
    return raw


def result_files(result: Stored, path: Path) -> dict[Path, str | bytes]:
    """A result as JSON at `path`, with whatever its kind keeps beside that."""
    return {path: dumps(document(result, path.parent)), **kind_of(result).files_beside(result, path)}
