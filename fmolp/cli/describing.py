"""The command that prints a model."""

from typing import Any

import click

from fmolp.cli.options import instance_argument, output_options, plugin_option, reading, settings_options


@click.command(short_help="Print the model itself: sizes, nomenclature and equations.")
@instance_argument
@click.option("--crisp", is_flag=True, help="Also print the equivalent crisp model.")
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="Also print this method's program. Repeatable.")
@settings_options
@plugin_option
@output_options
def describe(instance: str, crisp: bool, method: tuple[str, ...], **shared: Any) -> None:
    """Print the model as fmolp understood it: its sets, parameters, variables, equations and counts.

    As .tex or .md it is a paper's nomenclature table and numbered equations.
    """
    from fmolp.cli.output import Output
    from fmolp.tasks import describing

    output = Output(shared)
    keywords: dict[str, Any] = output.settings | reading(shared)
    output.deliver(
        f"reading {instance}", lambda: describing.describe(instance, method or None, crisp=crisp, **keywords)
    )


COMMANDS = (describe,)
