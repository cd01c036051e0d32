"""Where methods, shapes, fuzzy-data rules and metrics are registered: decorators, entry points and plugin files."""

import hashlib
import inspect
import pkgutil
import re
import sys
import tokenize
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeVar

from fmolp.errors import InputError, nearest, unknown, warn

ENTRY_POINTS = ("fmolp.methods", "fmolp.shapes", "fmolp.defuzzifiers", "fmolp.metrics")
BUILT_IN = "fmolp_methods"
PAPER = ("piecewise", "zimmermann", "goal", "single")

_F = TypeVar("_F", bound=Callable[..., Any])
_NAME = re.compile(r"[^\W_][\w.+\-]*")
_PLUGIN = "fmolp_plugin_"


@dataclass(frozen=True)
class Plugin:
    kind: ClassVar[str]
    """The name of its decorator."""
    takes: ClassVar[tuple[str, ...]]
    """What fmolp passes to the function. Any further parameters are the user's options."""

    name: str
    function: Callable[..., Any]
    file: str
    """Where it is defined, as is `line`. The function itself forgets its file on the way to a worker."""
    line: int
    digest: str
    """Of its own function's source, so that a check can say that this has changed."""

    @property
    def built_in(self) -> bool:
        return (self.function.__module__ or "").startswith(BUILT_IN)

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return [value for value in vars(self).values() if callable(value)]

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

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever its function raises inside becomes an InputError that gives the line."""
        try:
            yield
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(describe_failure(error, self.file, self.function.__module__)) from None


@dataclass(frozen=True)
class Method(Plugin):
    kind, takes = "method", ("the program",)

    title: str
    optimises: str
    for_each: str | None
    invariant: bool | None
    formula: str | None
    in_all: bool = True


@dataclass(frozen=True)
class Shape(Plugin):
    kind, takes = "shape", ("the distance",)

    inflections: tuple[float, ...] | None


@dataclass(frozen=True)
class Defuzzifier(Plugin):
    kind, takes = "defuzzifier", ("the number", "alpha")

    vectorised: bool
    reduction: Callable[..., None] | None


@dataclass(frozen=True)
class Metric(Plugin):
    kind, takes = "metric", ("the result", "the objectives")

    better: Literal["higher", "lower"]
    title: str


_P = TypeVar("_P", bound=Plugin)
_METRICS = ("satisfaction", "mean_membership", "spread", "distance_to_ideal")
_FIRST = (*PAPER, "linear", "weighted-mean", "jimenez", "lai-hwang", *_METRICS)
# A built-in of any other name gives way to a user's plugin, which may be the older of the two.
_RESERVED = {
    "method": (
        *(*PAPER, "additive", "augmented-max-min", "chebyshev", "epsilon-constraint", "fuzzy-goal", "goal-minmax"),
        *("goal-lexicographic", "lexicographic", "leximin", "sakawa", "selim-ozkarahan", "torabi-hassini"),
        *("two-phase", "verdegay", "weighted-max-min", "weighted-sum", "werners"),
    ),
    "shape": ("linear", "exponential", "hyperbolic"),
    "defuzzifier": (
        *("weighted-mean", "jimenez", "lai-hwang", "centroid", "credibility", "expected-value", "graded-mean"),
        *("necessity", "possibility"),
    ),
    "metric": _METRICS,
}

_registered: dict[tuple[str, str], Plugin] = {}
_plugins: dict[str, str] = {}


def method(
    name: str,
    *,
    title: str = "",
    optimises: str = "",
    for_each: str | None = None,
    invariant: bool | None = None,
    formula: str | None = None,
    in_all: bool = True,
) -> Callable[[_F], _F]:
    """Register a function that fills in a Program. Its keyword parameters, with types and defaults, are its options.

    `title` names it for readers, in documents and figures; there `{objective}` stands for words such as "min cost".
    `optimises` is a few words for the table, such as "max L". `for_each` names a parameter that takes an objective's
    name: where the user leaves it out, the method gives one row for each objective. `invariant` says whether scaling,
    shifting or flipping an objective leaves the plan unchanged; by default, methods that use memberships claim so.
    `formula` stands for `optimises` in documents, where it is set as mathematics, as in "max Σ w_g μ_g". Without
    `in_all`, the choice "all" leaves it out, as it does a method with a parameter that has no default.
    """
    if name == "all":
        raise InputError("'all' cannot name a method: it stands for every one")
    return _decorator(Method, name, title, optimises, for_each, invariant, formula, in_all)


def shape(name: str, *, inflections: Sequence[float] | None = None) -> Callable[[_F], _F]:
    """Register a function from a distance, 0 at the best end and 1 at the worst, to a membership that never rises.

    Its further parameters are its options. `inflections` are the distances at which it turns from concave to convex or
    back, and () says that it never does. Without them, fmolp finds them by sampling the curve.
    """
    if inflections is not None and not all(0 < distance < 1 for distance in inflections):
        raise InputError(f"the inflections of the shape {name!r} must lie between 0 and 1")
    return _decorator(Shape, name, None if inflections is None else tuple(sorted(set(inflections))))


def defuzzifier(
    name: str, *, vectorised: bool = False, reduction: Callable[..., None] | None = None
) -> Callable[[_F], _F]:
    """Register a function from a Fuzzy and alpha to the figure that stands for it. Further parameters are its options.

    A `vectorised` one is given many numbers at once: a Fuzzy whose corners are NumPy arrays. A `reduction` is a
    function of a Reduction, alpha and the same options. It runs first, and may restructure rows and objectives.
    """
    return _decorator(Defuzzifier, name, vectorised, reduction)


def metric(name: str, *, better: Literal["higher", "lower"], title: str = "") -> Callable[[_F], _F]:
    """Register a function from a Result with a plan, and its comparison's objectives, to a figure or None.

    Every study then shows, ranks and tests it. `title` names it for readers.
    """
    if better not in ("higher", "lower"):
        raise InputError(f'better is "higher" or "lower" in the metric {name!r}, not {better!r}')
    return _decorator(Metric, name, better, title)


def _decorator(kind: type[Plugin], name: str, *details: Any) -> Callable[[_F], _F]:
    if not isinstance(name, str):
        raise InputError(f'a {kind.kind} needs a name: write @fmolp.{kind.kind}("my-{kind.kind}")')
    if not _NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot name a {kind.kind}: use letters, digits and hyphens")

    def register(function: _F) -> _F:
        code = inspect.unwrap(function).__code__
        new = kind(name, function, code.co_filename, code.co_firstlineno, _digest(function), *details)
        if not new.built_in:
            _import_built_in()  # first, so that a clash of names is blamed on the newcomer
        _check_signature(new)
        old = _registered.get((kind.kind, name))
        if old is not None and old.built_in and name not in _RESERVED[kind.kind] and not new.built_in:
            warn(f"{new.file}, line {new.line}: the {kind.kind} {name!r} takes the place of the built-in one")
        elif old is not None and not _redefines(new, old):
            raise InputError(
                f"two {kind.kind}s are named {name!r}: {old.file}, line {old.line}, and {new.file}, line {new.line}"
            )
        _registered[kind.kind, name] = new
        return function

    return register


def _digest(function: Callable[..., Any]) -> str:
    """Empty for a built-in one, whose code goes by fmolp's version, and where there is no source to be had."""
    if (function.__module__ or "").startswith(BUILT_IN):
        return ""
    try:
        return hashlib.sha256(inspect.getsource(function).strip().encode()).hexdigest()[:16]
    except (OSError, TypeError, SyntaxError, UnicodeError, tokenize.TokenError):
        return ""


def _check_signature(plugin: Plugin) -> None:
    parameters = list(inspect.signature(plugin.function).parameters)
    for_each = plugin.for_each if isinstance(plugin, Method) else None
    if len(parameters) < len(plugin.takes) or (for_each is not None and for_each not in parameters[1:]):
        also = f", and {for_each}" if for_each else ""
        raise InputError(f"the {plugin.kind} {plugin.name!r} must take {' and '.join(plugin.takes)} first{also}")


def _redefines(new: Plugin, old: Plugin) -> bool:
    """Whether this is the same definition run again, as when a notebook's cell or a module is reloaded."""
    names = [(item.function.__module__, item.function.__qualname__) for item in (new, old)]
    return names[0] == names[1] and (new.file != old.file or new.line == old.line)


@cache
def _import_all(name: str) -> None:
    """A module, and where it is a package, each public module in it."""
    for found in pkgutil.iter_modules(getattr(import_module(name), "__path__", [])):
        if not found.name.startswith("_"):
            import_module(f"{name}.{found.name}")


def _import_built_in() -> None:
    for package in (BUILT_IN, f"{BUILT_IN}.shapes", f"{BUILT_IN}.rules", f"{BUILT_IN}.metrics"):
        _import_all(package)


@cache
def _discover() -> None:
    _import_built_in()
    installed = metadata.entry_points()
    for entry in (entry for group in ENTRY_POINTS for entry in installed.select(group=group)):
        try:
            if entry.attr is None:
                _import_all(entry.module)
            else:
                import_module(entry.module)
        except InputError:
            raise
        except Exception as error:
            kinds = entry.group.removeprefix("fmolp.")
            warn(f"the installed {kinds} {entry.value!r} could not be loaded: {type(error).__name__}: {error}")


def _all_of(kind: type[_P]) -> dict[str, _P]:
    _discover()

    def rank(item: Plugin) -> tuple[bool, int, str]:
        return not item.built_in, _FIRST.index(item.name) if item.name in _FIRST else len(_FIRST), item.name

    own = [item for item in _registered.values() if isinstance(item, kind)]
    return {item.name: item for item in sorted(own, key=rank)}


def methods() -> dict[str, Method]:
    """Every method by name: the paper's first, then the other built-in ones, then the user's."""
    return _all_of(Method)


def shapes() -> dict[str, Shape]:
    return _all_of(Shape)


def defuzzifiers() -> dict[str, Defuzzifier]:
    return _all_of(Defuzzifier)


def metrics() -> dict[str, Metric]:
    return _all_of(Metric)


def find(kind: type[_P], name: str) -> _P:
    known = _all_of(kind)
    if name not in known:
        hint = "" if nearest(name, known, cutoff=0.8) else " (for one of your own, pass --plugin FILE.py)"
        if "(" in name or "," in name:
            hint = " (parameters go in square brackets)" if "(" in name else " (name each one apart, as in -m A -m B)"
        what = "way to defuzzify" if kind.kind == Defuzzifier.kind else kind.kind
        raise InputError(f"{unknown(what, name, known)}{hint}")
    return known[name]


def adopt(plugins: Iterable[Plugin]) -> None:
    """Register plugins that have come from another process, in place of any with their names."""
    _discover()
    _registered.update({(plugin.kind, plugin.name): plugin for plugin in plugins})


def load_plugin(file: str, source: str) -> None:
    """Run a plugin's source, which registers its methods, shapes and rules. The same source is run only once."""
    if _plugins.get(file) == source:
        return
    _discover()
    module = types.ModuleType(_PLUGIN + hashlib.sha256(file.encode()).hexdigest()[:12])
    module.__file__ = file
    for key in [key for key, item in _registered.items() if item.function.__module__ == module.__name__]:
        del _registered[key]
    before = dict(_registered)
    sys.modules[module.__name__] = module
    # As for a script, the modules beside it can be imported; but they go last, and so hide no installed one.
    if (folder := str(Path(file).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(source, file, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        _registered.clear()
        _registered.update(before)
        raise InputError(describe_failure(error, file, module.__name__)) from None
    if _registered == before:
        raise InputError(
            f"{file}: it registers no method, shape, defuzzifier or metric; put a decorator such as "
            '@fmolp.method("name") above the function'
        )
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
