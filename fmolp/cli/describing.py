"""The command describe."""

import click

COMMANDS: tuple[click.Command, ...] = ()
