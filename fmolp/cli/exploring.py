"""The command explore."""

import click

COMMANDS: tuple[click.Command, ...] = ()
