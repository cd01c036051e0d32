"""Options that several commands share, each declared once."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from fmolp.errors import InputError, warn

_F = TypeVar("_F", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)


def _group(*options: Callable[[Any], Any]) -> Callable[[_F], _F]:
    def decorate(command: _F) -> _F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _load_plugins(_context: click.Context, _option: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in paths:
        from fmolp.cli.terminal import working
        from fmolp.formats.files import read_text
        from fmolp.plugins.registry import load_plugin

        with working(f"loading {path}"):
            load_plugin(str(path.resolve()), read_text(path))


def one_method(help_text: str) -> Callable[[_F], _F]:
    def only(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> str | None:
        if len(given) > 1:
            raise click.UsageError("this command takes one method; compare takes several")
        return given[0] if given else None

    return click.option("-m", "--method", multiple=True, callback=only, metavar="METHOD", help=help_text)


def _assignments(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str] | None:
    values: dict[str, str] = {}
    for text in given:
        name, _, value = (part.strip() for part in text.partition("="))
        if not (name and value):
            raise InputError(f"--set takes NAME=VALUE, not {text!r}")
        if re.fullmatch(r"-?[\d.]+(,[\d.]+)+", value):
            raise InputError(f"--set {text}: write a number with a decimal point and no thousands separator")
        if re.fullmatch(r"-?[1-9]\d{0,2}\.\d\d0", value):
            warn(f"--set {text}: the point is read as a decimal point, so this is {float(value):g}")
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives {name} twice, as {values[name]} and as {value}")
    return values or None


def reading(shared: Mapping[str, Any]) -> dict[str, Any]:
    """What `--data`, `--set` and `--size` say, as keywords of `load` and of every function that takes an instance."""
    return {key: shared[key] for key in ("data", "parameters", "size") if shared[key] is not None}


data_options = _group(
    click.option("--data", type=PATH, metavar="PATH", help="A folder or workbook, in place of the model's own tables."),
    click.option(
        "--set",
        "parameters",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_assignments,
        help="A new value for a parameter of the model that has no index. Repeatable.",
    ),
    click.option("--size", metavar="NAME", help="Set the parameters of this entry of the model's [sizes]."),
)
instance_argument = _group(click.argument("instance"), data_options)
ranges_option = click.option("--ranges", is_flag=True, help="Also give each objective's range over a method's optima.")
plugin_option = click.option(
    "--plugin",
    type=PATH,
    multiple=True,
    metavar="FILE",
    expose_value=False,
    callback=_load_plugins,
    help="A Python file with methods, shapes or rules of your own. Repeatable.",
)
format_option = click.option(
    "--format", "format_", metavar="NAME", help="Standard output: table (default), json, csv, markdown or latex."
)
settings_options = _group(
    click.option("--alpha", type=float, metavar="X", help="The level, 0 to 1, for making data crisp (default 0.5)."),
    click.option("--defuzzify", metavar="NAME", help="weighted-mean (default), or another of `list defuzzifiers`."),
    click.option("--shape", metavar="NAME", help="Of memberships: linear (default), or another of `list shapes`."),
    click.option("--bounds", metavar="NAME", help="Where memberships end: stated (default), payoff or anti-ideal."),
    click.option("--solver", metavar="NAME", help="highs (default), cbc, glpk, or another that PuLP finds."),
    click.option("--engine", metavar="NAME", help="auto (default), direct or decompose."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="For the whole command; in a study, each run."),
    click.option("--mip-gap", type=float, metavar="X", help="The relative gap at which a MILP may stop (default 0)."),
)
output_options = _group(
    format_option,
    click.option(
        "-o",
        "--output",
        "files",
        type=PATH,
        multiple=True,
        metavar="FILE",
        help="Write .json .csv .md .tex .txt .xlsx .docx .html, or a figure as .pdf .svg .png. Repeatable.",
    ),
    click.option("--table", metavar="NAMES", help="Which tables, separated by commas, or all."),
    click.option("--figure", metavar="NAME", help="Which figure."),
    click.option("--digits", type=int, metavar="N", help="Decimals in tables."),
    click.option("--columns", metavar="NAMES", help="The table's columns, such as method,cost,memberships,gap,time."),
    click.option("--transpose", is_flag=True, help="Turn the table, so that its rows become columns."),
    click.option(
        "--width",
        metavar="WIDTH",
        help="The page's text width: 160mm (default), 3.5in, 252pt, elsarticle, ieee, ieee-column; for text, 100ch.",
    ),
    click.option("--base", metavar="METHOD", help="For --table relative: measure from this method, not the ideal."),
    click.option(
        "--rename", multiple=True, metavar="NAME=TEXT", help="A method, objective or column in print. Repeatable."
    ),
    click.option("--caption", metavar="TEXT", help="The table's caption."),
    click.option("--label", metavar="TEXT", help="The table's LaTeX label."),
    click.option("--standalone", is_flag=True, help="LaTeX as a whole document, not a fragment."),
)
