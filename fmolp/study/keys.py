"""The key of a run: a digest of everything that decides its result, and of no name or path."""

import hashlib
import json
import sys
from dataclasses import asdict
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from fmolp.model.settings import Settings
from fmolp.plugins.registry import BUILT_IN, Method
from fmolp.plugins.requests import Request
from fmolp.solvers.catalogue import solver_version
from fmolp.study.own_code import OwnCode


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
            self._sources[method] = digest([method.name, OwnCode(method).description])
        parts = [self._common, content, asdict(settings), solver_version(settings.solver), self._sources[method]]
        return digest([*parts, request.parameters()])[:40]
