"""The kinds of result that can be saved, rendered by `report` and repeated by `check`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fmolp.errors import InputError, listed

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.repeating import Checker

KINDS = ("comparison", "front", "study", "sweep", "simulation", "description", "paper")
"""Each is the `kind` in a JSON file, its record's class in lower case, and a module of `fmolp.kinds` with a KIND."""

_R = TypeVar("_R")


@dataclass(frozen=True)
class Kind(Generic[_R]):
    record: type[_R]
    """A dataclass, whose fields are the keys of its JSON. `provenance` is one of them."""
    contents: Callable[[_R, "Options"], "Contents"]
    """Its tables and figures."""
    repeat: Callable[[_R, "Checker"], _R]
    """Works it out again, tells the checker the differences, and gives the result that `--update` would store."""
    validate: Callable[[_R], None] = lambda _: None
    """Raises InputError where the parts of a file that has been read do not fit together."""
    refreshed: Callable[[_R], _R] = lambda result: result
    """With whatever follows from its stored figures worked out again."""
    files_beside: Callable[[_R, Path], dict[Path, str]] = lambda *_: {}
    """What is written along with its JSON, given the path of that."""
    has_plans: Callable[[_R], bool] = lambda _: False
    """Whether it holds plans for `check --plans` to test."""
    parts: Callable[[_R], list[Any]] = lambda result: [result]
    """The results that it stands for."""


def kind_named(name: object) -> Kind[Any] | None:
    return import_module(f"fmolp.kinds.{name}").KIND if name in KINDS else None


def kind_of(result: object) -> Kind[Any]:
    """Raises InputError for what is no result."""
    for name in (base.__name__.lower() for base in type(result).__mro__):
        if kind := kind_named(name):
            return kind
    raise InputError(f"save takes a {listed(['solution', *KINDS], 'or', most=20)}, not {type(result).__name__}")
