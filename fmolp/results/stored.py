"""Results as JSON, and back. Every file carries its format version and its kind."""

import json
import os
from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from pathlib import Path, PurePath
from typing import Any, TypeVar, cast

from fmolp.errors import InputError, at, key_path
from fmolp.formats.load import bundled, is_generated
from fmolp.formats.version import FORMAT
from fmolp.model.membership import Membership
from fmolp.results.comparison import Comparison, Front
from fmolp.results.description import Description
from fmolp.results.study import STUDY_FILE, TABLE_FILE, Study
from fmolp.results.sweep import Sweep

_T = TypeVar("_T")
Stored = Comparison | Front | Study | Description

# Keys that are written only where there is something to say.
_OPTIONAL = {
    *("data", "parameters", "scales", "curve"),
    *("variables", "shadow_prices", "front", "plan", "families", "places"),
    *("grid", "facets", "plans"),
}
_SHORT_LIST = 40
_encoded = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
_KINDS: dict[str, Any] = {
    "comparison": Comparison,
    "front": Front,
    "study": Study,
    "sweep": Sweep,
    "description": Description,
}


def plain(value: Any) -> Any:
    """Dataclasses as dictionaries, all the way down."""
    if is_dataclass(value):
        pairs = [(item.name, getattr(value, item.name)) for item in fields(value) if not item.name.startswith("_")]
        return {name: plain(item) for name, item in pairs if item is not None or name not in _OPTIONAL}
    if isinstance(value, list) and value and is_dataclass(value[0]):
        return [plain(item) for item in value]
    return value


def document(result: Any, folder: Path | None = None) -> dict[str, Any]:
    """With the folder in which it will be saved, a result names its instance relative to that, so both can be moved."""
    if folder is not None:
        result = _with_sources(result, lambda source: _relative_source(source, folder))
    return heading(type(result).__name__.lower()) | dict(plain(result))


def heading(kind: str) -> dict[str, Any]:
    """What every JSON output begins with."""
    return {"format": FORMAT, "kind": kind}


def _with_sources(result: _T, change: Callable[[str], str]) -> _T:
    changed: Any = result
    if isinstance(result, Study):
        changed = replace(result, cases=[_with_sources(case, change) for case in result.cases])
    elif summary := getattr(result, "instance", None):
        paths = {key: change(path) for key in ("source", "data") if (path := getattr(summary, key)) is not None}
        changed = replace(changed, instance=replace(summary, **paths))
    return cast(_T, changed)


def _relative_source(source: str, folder: Path) -> str:
    if not PurePath(source).is_absolute():
        return source
    try:
        relative = PurePath(os.path.relpath(source, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return source
    return f"./{relative}" if relative in bundled() else relative


def _absolute_source(source: str, folder: Path) -> str:
    return source if source in bundled() or is_generated(source) else os.path.normpath(folder.resolve() / source)


def dumps(value: Any, indent: str = "") -> str:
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


def parsed(kind: type[_T], raw: Any) -> _T:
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
    """A study's folder stands for the study's file in it."""
    if path.is_dir() and not (path / STUDY_FILE).exists():
        raise InputError(f"{path}: there is no {STUDY_FILE} in it; run `fmolp study` with this folder to the end first")
    return path / STUDY_FILE if path.is_dir() else path


def read_result(path: str | os.PathLike[str]) -> Stored:
    """A saved comparison, front, study, sweep or description. A study's folder will do."""
    from fmolp.formats.documents import read_document

    file = result_file(Path(path))
    raw = read_document(file)
    with at(file):
        if not isinstance(raw.get("kind"), str) or raw["kind"] not in _KINDS:
            raise InputError("this is not a saved result; make one with `fmolp compare INSTANCE -o FILE.json`")
        result: Stored = parsed(_KINDS[raw["kind"]], raw)
        parts = result.cases if isinstance(result, Study) else [result]
        if not parts:
            raise InputError("cases: there are none")
        for part in parts:
            if not isinstance(part, Description):
                _check_shape(part)
    return _with_sources(result, lambda source: _absolute_source(source, file.parent))


def _check_shape(result: Comparison | Front) -> None:
    """What the types alone do not say: that the parts of a result fit together."""
    names = [objective.name for objective in result.objectives]
    if not names:
        raise InputError("objectives: there are none")
    front = result if isinstance(result, Front) else result.front
    rows = [objective.payoff for objective in result.objectives if objective.payoff] + (front.points if front else [])
    if any(len(row) != len(names) for row in rows):
        raise InputError(f"a point does not have {len(names)} figures, one for each objective")
    if front and front.plans is not None and len(front.plans) != len(front.points):
        raise InputError("plans: there must be one for each point")
    if front and any(not 0 <= number < len(front.points) for facet in front.facets or () for number in facet):
        raise InputError("facets: one names a point that is not there")
    for objective in result.objectives:
        if objective.membership is not None:
            with at(f"objectives.{objective.name}.membership"):
                Membership(objective.membership)
    for number, row in enumerate(result.results if isinstance(result, Comparison) else [], 1):
        for key, figures in (("objectives", row.objectives), ("ranges", row.ranges)):
            if figures and set(figures) != set(names):
                raise InputError(f"results[{number}].{key}: expected a figure for each of {', '.join(names)}")
        if any(len(ends) != 2 for ends in (row.ranges or {}).values()):
            raise InputError(f"results[{number}].ranges: a range has two ends")


def result_files(result: Stored, path: Path) -> dict[Path, str | bytes]:
    """A result as JSON at `path`; in a study's own folder, with the table of runs beside it."""
    table = {path.with_name(TABLE_FILE): result.csv()} if isinstance(result, Study) and path.name == STUDY_FILE else {}
    return {path: dumps(document(result, path.parent)), **table}
