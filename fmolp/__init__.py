"""Compare methods for fuzzy multi-objective linear programming. `__init__.pyi` lists the public API."""

import re
from importlib import import_module
from pathlib import Path

__version__ = "0.1.0"

# Each name is imported on first use, so that `fmolp --help` does not wait for NumPy and the solver.
_STUB = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: module for module, name in re.findall(r"^from (\S+) import (\w+)", _STUB, re.MULTILINE)}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fmolp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
