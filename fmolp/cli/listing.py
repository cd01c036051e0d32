"""`fmolp list`."""

import textwrap
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

import click

from fmolp.cli.options import format_option, plugin_option
from fmolp.errors import unknown

if TYPE_CHECKING:
    from fmolp.plugins.registry import Plugin


@click.command("list")
@click.argument("what", metavar="methods|shapes|defuzzifiers|metrics|families|instances|solvers")
@plugin_option
@format_option
def list_(what: str, **shared: Any) -> None:
    """List the methods, shapes, fuzzy-data rules, metrics, model families, bundled instances or solvers."""
    from fmolp.cli.output import Output
    from fmolp.plugins import registry
    from fmolp.report.tables.grid import Grid, printable, text_column
    from fmolp.results.stored import heading

    listers: dict[str, Callable[[], list[dict[str, str]]]] = {
        "methods": lambda: _plugins(registry.methods()),
        "shapes": lambda: _plugins(registry.shapes()),
        "defuzzifiers": lambda: _plugins(registry.defuzzifiers()),
        "metrics": lambda: _plugins(registry.metrics()),
        "families": _families,
        "instances": _instances,
        "solvers": _solvers,
    }
    if what not in listers:
        raise unknown("list", what, listers)
    output, entries = Output(shared), listers[what]()
    if output.suffix != ".txt":
        columns = [text_column(key, key.title(), [entry[key] for entry in entries]) for key in entries[0]]
        output.show_other(heading(what) | {what: entries}, [Grid(what, what.title(), columns)])
        return
    for entry in entries:
        print(printable(entry["name"]))
        for key, text in list(entry.items())[1:]:
            if text:
                line = printable(text if key == "description" else f"{key.title()}: {text}")
                print(textwrap.fill(line, 80, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False))


def _plugins(plugins: Mapping[str, "Plugin"]) -> list[dict[str, str]]:
    from fmolp.model.spec import spell
    from fmolp.plugins.requests import REQUIRED, annotations, defaults

    entries = []
    for plugin in plugins.values():
        kinds, parameters = annotations(plugin), []
        for name, default in defaults(plugin).items():
            usual = (
                "each in turn"
                if name == getattr(plugin, "for_each", None)
                else "required"
                if default is REQUIRED
                else "optional"
                if default is None
                else f"default {spell(default)}"
            )
            parameters.append(f"{name} ({_kind(kinds[name])}; {usual})")
        entries.append(
            {
                "name": plugin.name,
                "description": plugin.summary,
                "parameters": ", ".join(parameters),
                "reference": plugin.reference,
            }
        )
    return entries


def _kind(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        signs = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}
        marks = [mark for item in arguments[1:] for mark in (item, *getattr(item, "metadata", ()))]
        limits = [
            f"{sign} {getattr(mark, key)}"
            for mark in marks
            for key, sign in signs.items()
            if getattr(mark, key, None) is not None
        ]
        return f"{_kind(arguments[0])} {' and '.join(limits)}".strip()
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin in (typing.Union, types.UnionType):
        return " or ".join(_kind(item) for item in arguments if item is not type(None))
    words = {
        float: "number",
        int: "whole number",
        str: "name",
        bool: "true or false",
        list: "[...]",
        Sequence: "[...]",
        dict: "{name=value}",
    }
    return words.get(origin or annotation, "any value")


def _families() -> list[dict[str, str]]:
    from fmolp.tasks.families import families

    return [{"name": family.name, "description": family.description} for family in families().values()]


def _instances() -> list[dict[str, str]]:
    from fmolp.formats.load import bundled, load_bundled

    instances = {name: load_bundled(name) for name in bundled()}
    return [{"name": name, "description": item.description, "source": item.source} for name, item in instances.items()]


def _solvers() -> list[dict[str, str]]:
    from fmolp.solvers.catalogue import HOW_TO_INSTALL, installed

    found = installed()
    missing = {
        name: f"not installed; install it with {how}" for name, how in HOW_TO_INSTALL.items() if name not in found
    }
    return [{"name": name, "version": version} for name, version in (found | missing).items()]


COMMANDS = (list_,)
