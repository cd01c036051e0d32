"""TOML and JSON documents: parsing, the format version, and schema errors in a user's words."""

import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from fmolp.errors import InputError, at, key_path, unknown
from fmolp.formats.files import read_text, suffix_of
from fmolp.formats.version import FORMAT


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


_S = TypeVar("_S", bound=Section)


# The time and memory that tomllib takes for a dotted key grow with the square of its parts.
_MOST_PARTS = 32
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_PARTS}}}""")


def read_document(path: Path) -> dict[str, Any]:
    text = read_text(path)
    with at(path):
        try:
            document = _parsed(text, suffix_of(path))
        except InputError:
            raise
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}{_hint(text)}") from None
        except ValueError as error:
            cause = str(error).replace("Cannot overwrite a value", "a key is given twice")
            raise InputError(f"{cause}{_hint(text)}") from None
        except RecursionError:
            raise InputError("brackets are nested too deeply") from None
        if not isinstance(document, dict):
            raise InputError("expected an object, {...}, at the top")
        version = document.get("format", FORMAT)
        if isinstance(version, bool) or not isinstance(version, int | float):
            raise InputError(f"format: should be a number, not {version!r:.60}")
        if version != FORMAT:
            advice = "; upgrade fmolp to read it" if version > FORMAT else ""
            raise InputError(f"format: this is format {version!r}, and fmolp reads format {FORMAT}{advice}")
    return document


def _parsed(text: str, suffix: str) -> Any:
    if suffix == ".toml" and (key := _LONG_KEY.search(text)):
        line = text.count("\n", 0, key.start()) + 1
        raise InputError(f"line {line}: a key has more than {_MOST_PARTS} dotted parts")
    try:
        return tomllib.loads(text) if suffix == ".toml" else json.loads(text, object_pairs_hook=_unique)
    except ValueError:
        # Text that is pasted from a page or a word processor brings no-break spaces with it.
        if "\xa0" in text:
            return _parsed(text.replace("\xa0", " "), suffix)
        raise


def _hint(text: str) -> str:
    if any(mark in text for mark in "“”„‘’"):
        return '; the file has typographic quotes, where plain " is needed'
    loose = re.search(r",\s*[}\]]|^\s*(//|/\*)", text, re.MULTILINE) and text.lstrip()[:1] in "{/"
    return "; JSON allows no comment, and no comma before a closing bracket" if loose else ""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} is given twice")
        found[key] = value
    return found


def validated(schema: type[_S], document: object) -> _S:
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        problems = error.errors()
    # A misspelt key is also a missing one; the misspelling is the cause.
    problem = next((item for item in problems if item["type"] == "extra_forbidden"), problems[0])
    place = problem["loc"]
    if problem["type"] == "extra_forbidden":
        cause, place = str(unknown("key", place[-1], _keys(schema, place[:-1]))), place[:-1]
    elif problem["type"] == "missing":
        cause = "this key is missing"
    elif problem["type"] in ("model_type", "dict_type"):
        cause = f"should be a table of keys, not {problem['input']!r:.60}"
    else:
        cause = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r:.60}"
    path = key_path(place)
    raise InputError(f"{path}: {cause}" if path else cause)


def _keys(schema: type[Section], place: Iterable[str | int]) -> list[str]:
    """The keys of the section at `place`. Names and positions inside a container do not change the schema."""
    inside_container = False
    for part in place:
        if inside_container:
            inside_container = False
            continue
        annotation = schema.model_fields[str(part)].annotation
        inside_container = not isinstance(annotation, type) and type(None) not in get_args(annotation)
        candidates = (annotation, *get_args(annotation))
        schema = next(item for item in candidates if isinstance(item, type) and issubclass(item, Section))
    return list(schema.model_fields)
