"""Reads an instance file, and checks its keys and their types against the classes in `entries`."""

from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import AfterValidator, create_model
from pydantic_core import PydanticCustomError

from fmolp.errors import InputError, at
from fmolp.formats.algebra.entries import SECTIONS, Document, Entry, Form, long_form
from fmolp.formats.documents import Section, read_document, validated


def read_instance_file(path: Path) -> Document:
    raw = read_document(path)
    with at(path):
        if raw.get("kind", "instance") != "instance":
            raise InputError(f"kind: this file's kind is {raw['kind']!r:.60}, where an instance's is 'instance'")
        return Document.of(validated(_schema(Document), long_form(raw)).model_dump(exclude_unset=True))


@cache
def _schema(kind: type[Entry]) -> type[Section]:
    fields: dict[str, Any] = {}
    for key, hint in get_type_hints(kind, include_extras=True).items():
        if kind is Document and key in SECTIONS:
            hint = dict[str, _schema(SECTIONS[key])]  # type: ignore[misc, arg-type]
        elif get_origin(hint) is Annotated:
            hint = Annotated[Any, AfterValidator(partial(_in_form, get_args(hint)[1]))]
        fields[key] = (hint, None)
    return create_model(kind.__name__, __base__=Section, **fields)


def _in_form(form: Form, value: object) -> Any:
    if value is not None and not form.fits(value):
        raise PydanticCustomError("form", f"should be {form.wanted}")
    return value
