"""Where methods are registered and found: the decorator, entry points, and a user's plugin files."""

import hashlib
import inspect
import pkgutil
import re
import sys
import traceback
import types
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, TypeVar

from fmolp.errors import InputError, nearest, unknown, warn

ENTRY_POINTS = "fmolp.methods"
BUILT_IN = "fmolp_methods"
PAPER = ("piecewise", "zimmermann", "goal", "single")

_F = TypeVar("_F", bound=Callable[..., Any])
_NAME = re.compile(r"[^\W_][\w.+\-]*")
_PLUGIN = "fmolp_plugin_"


@dataclass(frozen=True)
class Method:
    name: str
    function: Callable[..., Any]
    optimises: str
    for_each: str | None
    invariant: bool | None
    file: str
    """Where it is defined, as is `line`. The function itself forgets its file on the way to a worker."""
    line: int
    title: str = ""

    @property
    def built_in(self) -> bool:
        return (self.function.__module__ or "").startswith(BUILT_IN)

    @property
    def doc(self) -> str:
        module = sys.modules.get(self.function.__module__)
        return inspect.getdoc(self.function) or (inspect.getdoc(module) if module else None) or ""

    @property
    def summary(self) -> str:
        return " ".join(self.doc.split("\n\n")[0].split())

    @property
    def reference(self) -> str:
        found = re.search(r"^Reference: (.*?)(?:\n\n|\Z)", self.doc, re.MULTILINE | re.DOTALL)
        return " ".join(found[1].split()) if found else ""


_methods: dict[str, Method] = {}
_plugins: dict[str, str] = {}


def method(
    name: str, *, title: str = "", optimises: str = "", for_each: str | None = None, invariant: bool | None = None
) -> Callable[[_F], _F]:
    """Register a function that fills in a Program. Its keyword parameters, with types and defaults, are its options.

    `title` names it for readers, in documents and figures; there `{objective}` stands for words such as "min cost".
    `optimises` is a few words for the table, such as "max L". `for_each` names a parameter that takes an objective's
    name: where the user leaves it out, the method gives one row for each objective. `invariant` says whether scaling,
    shifting or flipping an objective leaves the plan unchanged; by default, methods that use memberships claim so.
    """
    if not isinstance(name, str):
        raise InputError('a method needs a name: write @fmolp.method("my-method")')
    if not _NAME.fullmatch(name) or name == "all":
        raise InputError(f"{name!r} cannot name a method: use letters, digits and hyphens, and not 'all'")

    def register(function: _F) -> _F:
        code = inspect.unwrap(function).__code__
        new = Method(name, function, optimises, for_each, invariant, code.co_filename, code.co_firstlineno, title)
        if not new.built_in:
            _import_all(BUILT_IN)  # first, so that a clash of names is blamed on the newcomer
        old = _methods.get(name)
        parameters = list(inspect.signature(function).parameters)
        if not parameters or (for_each is not None and for_each not in parameters[1:]):
            raise InputError(
                f"the method {name!r} must take the program first{f', and {for_each}' if for_each else ''}"
            )
        if old is not None and not _redefines(new, old):
            raise InputError(
                f"two methods are named {name!r}: {old.file}, line {old.line}, and {new.file}, line {new.line}"
            )
        _methods[name] = new
        return function

    return register


def _redefines(new: Method, old: Method) -> bool:
    """Whether this is the same definition run again, as when a notebook's cell or a module is reloaded."""
    names = [(item.function.__module__, item.function.__qualname__) for item in (new, old)]
    return names[0] == names[1] and (new.file != old.file or new.line == old.line)


@cache
def _import_all(name: str) -> None:
    """A module, and where it is a package, each public module in it."""
    for found in pkgutil.iter_modules(getattr(import_module(name), "__path__", [])):
        if not found.name.startswith("_"):
            import_module(f"{name}.{found.name}")


@cache
def _discover() -> None:
    for entry in sorted(metadata.entry_points(group=ENTRY_POINTS), key=lambda entry: entry.value != BUILT_IN):
        try:
            if entry.attr is None:
                _import_all(entry.module)
            else:
                import_module(entry.module)
        except Exception as error:
            if entry.value == BUILT_IN or isinstance(error, InputError):
                raise
            warn(f"the installed methods {entry.value!r} could not be loaded: {type(error).__name__}: {error}")


def methods() -> dict[str, Method]:
    """Every method by name: the paper's first, then the other built-in ones, then the user's."""
    _discover()

    def rank(item: Method) -> tuple[int, bool, str]:
        return PAPER.index(item.name) if item.name in PAPER else len(PAPER), not item.built_in, item.name

    return {item.name: item for item in sorted(_methods.values(), key=rank)}


def find(name: str) -> Method:
    known = methods()
    if name not in known:
        hint = "" if nearest(name, known) else ". For one of your own, pass --plugin FILE.py"
        raise InputError(f"{unknown('method', name, known)}{hint}")
    return known[name]


def load_plugin(file: str, source: str) -> None:
    """Run a plugin's source, which registers its methods. The same source is run only once."""
    if _plugins.get(file) == source:
        return
    _discover()
    module = types.ModuleType(_PLUGIN + hashlib.sha256(file.encode()).hexdigest()[:12])
    module.__file__ = file
    for name in [name for name, item in _methods.items() if item.function.__module__ == module.__name__]:
        del _methods[name]
    before = dict(_methods)
    sys.modules[module.__name__] = module
    # As for a script, the modules beside it can be imported; but they go last, and so hide no installed one.
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, file, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        _methods.clear()
        _methods.update(before)
        raise InputError(describe_failure(error, file, module.__name__)) from None
    if _methods == before:
        raise InputError(f'{file}: it registers no method; put @fmolp.method("name") above the function')
    _plugins[file] = source


def loaded_plugins() -> dict[str, str]:
    """The source of each plugin file, by its path."""
    return dict(_plugins)


def describe_failure(error: BaseException, file: str, module: str) -> str:
    """A plugin's exception with the line of its own file from which it came."""
    lines = [
        line
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (name := frame.f_code.co_filename) == file or (name[:1] == "<" and frame.f_globals.get("__name__") == module)
    ]
    if isinstance(error, SyntaxError) and error.filename == file:
        return f"{file}, line {error.lineno}: SyntaxError: {error.msg}"
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return f"{file}, line {lines[-1]}: {cause}" if lines else f"{file}: {cause}"
