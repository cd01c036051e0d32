"""The commands that write files: report and export."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fmolp
from fmolp.cli.options import (
    PATH,
    instance_argument,
    one_method,
    output_options,
    plugin_option,
    settings_options,
)
from fmolp.cli.terminal import say, working
from fmolp.errors import InputError

if TYPE_CHECKING:
    from fmolp.cli.output import Output

_MOST_COMPLAINTS = 10


@click.command()
@click.argument("results", type=PATH)
@click.argument("front", type=PATH, required=False)
@plugin_option
@output_options
def report(results: Path, front: Path | None, **shared: Any) -> None:
    """Render saved results, without solving.

    RESULTS is a saved JSON result or a study's folder. FRONT is a saved front, to draw under a comparison.
    """
    from fmolp.cli.output import Output
    from fmolp.formats.files import inputs_protected

    with inputs_protected():
        _report(Output(shared), results, front, shared["format_"] is not None)


def _report(output: "Output", results: Path, front: Path | None, prints: bool) -> None:
    result = fmolp.read_result(results)
    if front is not None:
        points = fmolp.read_result(front)
        if not (isinstance(result, fmolp.Comparison) and isinstance(points, fmolp.Front)):
            raise InputError("report takes one result, or a comparison and then its front")
        if len({(item.instance.sha256, item.settings.alpha, item.settings.defuzzify) for item in (result, points)}) > 1:
            raise InputError(f"{front}: this is not the front of the model in {results}")
        result = replace(result, front=points)
    output.save_and_show(result, shows=prints or not output.files)


@click.command(short_help="Write an instance in another format, or a method's LP.")
@instance_argument
@click.option(
    "-o",
    "--output",
    "files",
    type=PATH,
    multiple=True,
    required=True,
    metavar="FILE",
    help=".toml .json .mop .xlsx; with -m, .lp or .mps. Repeatable.",
)
@one_method("Write this method's equivalent LP, a file for each stage.")
@settings_options
@plugin_option
def export(instance: str, files: tuple[Path, ...], method: str | None, **shared: Any) -> None:
    """Write an instance in another format, or a method's equivalent LP."""
    from fmolp.formats.files import inputs_protected
    from fmolp.tasks.solving import split_keywords

    keywords, settings = split_keywords(shared)
    with inputs_protected(), working(f"reading {instance}"):
        loaded = fmolp.load(instance, **keywords)
        written = [path for file in files for path in fmolp.export(loaded, file, method, **settings)]
    for path in written:
        say("wrote", path)


COMMANDS = (report, export)
