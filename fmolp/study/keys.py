"""The key of a run: a digest of everything that decides its result, and of no name or path."""

import hashlib
import inspect
import json
import sys
import types
from dataclasses import asdict
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from fmolp.engine.registry import BUILT_IN, Method, loaded_plugins
from fmolp.engine.requests import Request
from fmolp.engine.solvers import solver_version
from fmolp.model.settings import Settings


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def code_digest() -> str:
    """Of fmolp's own source, since a version number need not change with it."""
    folders = [Path(import_module(package).__path__[0]) for package in ("fmolp", BUILT_IN)]
    solving = [
        file for folder in folders for file in sorted(folder.rglob("*.py")) if file.parent.name not in ("cli", "report")
    ]
    return digest([file.read_text(encoding="utf-8") for file in solving])


class Keys:
    def __init__(self, isolate: bool) -> None:
        libraries = {name: metadata.version(name) for name in ("highspy", "numpy", "pulp", "scipy")}
        self._common = digest([isolate, code_digest(), sys.version_info[:2], libraries])
        self._sources: dict[Method, str] = {}

    def of(self, content: str, settings: Settings, request: Request) -> str:
        method = request.method
        if method not in self._sources:
            self._sources[method] = digest([method.name, _source(method)])
        parts = [self._common, content, asdict(settings), solver_version(settings.solver), self._sources[method]]
        return digest([*parts, request.parameters()])[:40]


def _source(method: Method) -> Any:
    """A method's whole file, since it may call anything in it; and what it holds that no file shows."""
    if method.built_in:
        return None
    text = loaded_plugins().get(method.file)
    if text is None and Path(method.file).is_file():
        text = Path(method.file).read_text(encoding="utf-8", errors="replace")
    return [text, _described(inspect.unwrap(method.function), set())]


def _described(value: Any, seen: set[int]) -> Any:
    """A function's code with the values and the user's own functions that it refers to."""
    if isinstance(value, types.CodeType):
        return [value.co_code.hex(), value.co_names, [_described(constant, seen) for constant in value.co_consts]]
    if isinstance(value, types.FunctionType):
        if id(value) in seen or not is_users(value.__module__):
            return value.__qualname__
        seen.add(id(value))
        used = [value.__globals__[name] for name in sorted(_names(value.__code__)) if name in value.__globals__]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        return [_described(item, seen) for item in (value.__code__, value.__defaults__, value.__kwdefaults__, *used)]
    if isinstance(value, types.ModuleType):
        file = getattr(value, "__file__", None)
        return Path(file).read_bytes().hex() if file and is_users(value.__name__) else value.__name__
    if isinstance(value, dict):
        return [_described(item, seen) for item in value.items()]
    if isinstance(value, list | tuple):
        return [_described(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    text = repr(value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value)
    return type(value).__name__ if " at 0x" in text else text


def _names(code: types.CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, types.CodeType)))


def is_users(module: str | None) -> bool:
    """Whether a module is the user's own, rather than Python's, fmolp's or an installed package's."""
    top = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    return top not in (*sys.stdlib_module_names, "fmolp", BUILT_IN) and "-packages" not in file
