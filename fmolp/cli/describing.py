"""The command that prints a model."""

from typing import Any

import click

from fmolp.cli.options import instance_argument, output_options, plugin_option, reading, settings_options


@click.command(short_help="Print the model itself: sizes, nomenclature and equations.")
@instance_argument
@settings_options
@plugin_option
@output_options
def describe(instance: str, **shared: Any) -> None:
    """Print the model as fmolp understood it: its sets, parameters, variables, equations and counts.

    As .tex or .md it is a paper's nomenclature table and numbered equations.
    """
    from fmolp.cli.output import Output
    from fmolp.tasks import describing

    output = Output(shared)
    output.deliver(f"reading {instance}", lambda: describing.describe(instance, **(output.settings | reading(shared))))


COMMANDS = (describe,)
