"""All of a user's own code that a plugin can reach: described for its key, and packed for a worker."""

import dis
import io
import pickle
import sys
import types
import uuid
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from importlib import import_module, util
from pathlib import Path
from typing import Any

from fmolp.plugins.registry import BUILT_IN, Plugin, loaded_plugins

_CACHED: Any = type(lru_cache(print))


class OwnCode:
    def __init__(self, plugin: Plugin) -> None:
        self.plugin = plugin
        self._modules: list[types.ModuleType] = []
        self._late: dict[str, types.ModuleType] = {}
        """Those of them that are imported only as it runs."""
        self._seen: dict[int, tuple[int, Any]] = {}
        self.description: Any = None
        """Changes with any code or value that the plugin refers to, whether or not a file shows it."""
        try:
            self.description = None if plugin.built_in else [_text(plugin.file), *self._each(plugin.functions)]
        except RecursionError:
            self.description = uuid.uuid4().hex  # too tangled to describe, so its runs are never reused

    def packed(self, parcel: object) -> bytes:
        """The plugin, or a request that holds it, as code with the user's own modules, which a worker may lack."""
        import cloudpickle

        for module in self._modules:
            if sys.modules.get(module.__name__) is module:
                cloudpickle.register_pickle_by_value(module)

        class Packer(cloudpickle.Pickler):  # type: ignore[misc]
            def reducer_override(self, value: object) -> Any:
                """Cached functions would go by name, and a cached property holds a lock."""
                if isinstance(value, cached_property):
                    return cached_property, (value.func,), {"attrname": value.attrname}
                if isinstance(value, _CACHED) and _is_users(value.__module__):
                    return _cached, (value.__wrapped__, dict(value.cache_parameters()))
                return super().reducer_override(value)

        buffer = io.BytesIO()
        Packer(buffer).dump((parcel, self._late))
        return buffer.getvalue()

    def _described(self, value: object) -> Any:
        if isinstance(value, types.CodeType):
            return [value.co_code.hex(), value.co_names, self._each(value.co_consts)]
        if isinstance(value, str | bytes | int | float | None):
            return repr(value)
        if id(value) in self._seen:
            return self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value  # kept, so that no later value takes its id
        if isinstance(value, types.ModuleType):
            return self._module(value)
        if isinstance(value, dict):
            return self._each(value.items())
        if isinstance(value, list | tuple):
            return self._each(value)
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, partial):
            return self._each([value.func, value.args, value.keywords])
        if isinstance(value, types.MethodType):
            return self._each([value.__func__, value.__self__])
        if isinstance(value, property):
            return self._described(value.fget)
        return self._object(value)

    def _each(self, values: Any) -> list[Any]:
        return [self._described(value) for value in list(values)]

    def _object(self, value: Any) -> Any:
        is_code = isinstance(value, type | types.FunctionType)
        home = value.__module__ if is_code else type(value).__module__
        wrapped = self._described(getattr(value, "__wrapped__", None))
        if not _is_users(home):
            return [wrapped, value.__qualname__ if is_code else self._contents(value)]
        around = [wrapped, self._source(sys.modules.get(home))]
        if isinstance(value, types.FunctionType):
            return [around, self._function(value)]
        kinds = value.__bases__ if isinstance(value, type) else [type(value)]
        return [around, self._each(kinds), self._members(value), None if is_code else self._contents(value)]

    def _function(self, function: types.FunctionType) -> Any:
        codes = _codes(function.__code__)
        names = sorted({name for code in codes for name in code.co_names} & function.__globals__.keys())
        used = [function.__globals__[name] for name in names]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                used.append(cell.cell_contents)
        late = [module for code in codes for module in _imported(code, function.__globals__.get("__package__"))]
        self._late |= {module.__name__: module for module in late}
        return self._each([function.__code__, function.__defaults__, function.__kwdefaults__, *used, *late])

    def _module(self, module: types.ModuleType) -> Any:
        """One that the code names may be asked for any of its members."""
        own = _is_users(module.__name__) and module.__name__ != "__main__"
        return [self._source(module), self._members(module)] if own else module.__name__

    def _source(self, module: types.ModuleType | None) -> str | None:
        # A notebook or a script holds much besides, so of it only what the plugin's code names counts.
        if module is None or module.__name__ == "__main__":
            return None
        self._modules.append(module)
        return _text(getattr(module, "__file__", None) or "")

    def _contents(self, value: object) -> Any:
        """Arrays and tables in full, since they print cut short; and the state of what prints only its address."""
        whole = next((getattr(value, name) for name in ("to_dict", "tolist") if hasattr(type(value), name)), None)
        if " at 0x" not in (text := repr(whole() if whole else value)):
            return text
        try:
            state = value.__reduce_ex__(4)[1:3]
        except Exception:  # a lock or the like, which has no state to tell
            state = None
        return [type(value).__name__, self._described(state)]

    def _members(self, holder: object) -> Any:
        members = getattr(holder, "__dict__", {}).items()
        return self._each(item for item in members if not item[0].startswith("__") or callable(item[1]))


def _cached(function: object, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def unpacked(content: bytes) -> Any:
    parcel, modules = pickle.loads(content)
    sys.modules.update(modules)
    return parcel


def _text(file: str) -> str | None:
    if file in (plugins := loaded_plugins()):
        return plugins[file]
    return Path(file).read_text(encoding="utf-8", errors="replace") if Path(file).is_file() else None


def _codes(code: types.CodeType) -> list[types.CodeType]:
    return [code, *(found for inner in code.co_consts if isinstance(inner, types.CodeType) for found in _codes(inner))]


def _imported(code: types.CodeType, package: str | None) -> list[types.ModuleType]:
    """The user's modules that this code imports as it runs."""
    steps, found = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"], []
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception):  # where an import fails, the run itself says so
                name = util.resolve_name("." * level.argval + step.argval, package)
                if _is_users(name):
                    found += [import_module(name.partition(".")[0]), import_module(name)]
                    __import__(name, fromlist=members.argval or ())
    return found


def _is_users(module: str | None) -> bool:
    """Whether a module is the user's own, rather than Python's, fmolp's or an installed package's."""
    top = (module or "__main__").partition(".")[0]
    if top == "__main__":
        return True
    if top in sys.stdlib_module_names or top in ("fmolp", BUILT_IN):
        return False
    spec = getattr(sys.modules[top], "__spec__", None) if top in sys.modules else util.find_spec(top)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return not any("-packages" in place for place in places)
