"""The key of a run: a digest of everything that decides its result, and of no name or path."""

import hashlib
import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from fmolp.model.settings import Settings
from fmolp.plugins.registry import BUILT_IN, Plugin
from fmolp.plugins.requests import Request
from fmolp.solvers.catalogue import solver_version
from fmolp.study.own_code import OwnCode

_DECIDE_NO_RESULT = ("cli", "explorer", "report")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def code_digest() -> str:
    """Of fmolp's own source, since a version number need not change with it."""
    folders = [Path(import_module(package).__path__[0]) for package in ("fmolp", BUILT_IN)]
    solving = [
        file
        for folder in folders
        for file in sorted(folder.rglob("*.py"))
        if file.relative_to(folder).parts[0] not in _DECIDE_NO_RESULT
    ]
    return digest([file.read_text(encoding="utf-8") for file in solving])


class Keys:
    def __init__(self, isolate: bool) -> None:
        libraries = {name: metadata.version(name) for name in ("highspy", "numpy", "pulp", "scipy")}
        self._common = digest([isolate, code_digest(), sys.version_info[:2], libraries])
        self._walked: dict[Plugin, tuple[OwnCode, str]] = {}

    def _walk(self, plugin: Plugin) -> tuple[OwnCode, str]:
        if plugin not in self._walked:
            code = OwnCode(plugin)
            self._walked[plugin] = code, digest([plugin.name, code.description])
        return self._walked[plugin]

    def code_of(self, plugin: Plugin) -> OwnCode:
        """The code that its keys were made from, which is also what travels to a worker."""
        return self._walk(plugin)[0]

    def of(self, content: str, settings: Settings, request: Request, plugins: Sequence[Plugin] = ()) -> str:
        """`plugins` are the shapes and the rules for fuzzy data that the run uses."""
        return self.of_task(content, settings, [request.method, *plugins], request.parameters())

    def of_task(self, content: str, settings: Settings, plugins: Sequence[Plugin], arguments: object) -> str:
        sources = [self._walk(plugin)[1] for plugin in plugins]
        return digest([self._common, content, asdict(settings), solver_version(settings.solver), sources, arguments])[
            :40
        ]
