"""The command that opens the local page."""

from typing import Any

import click

from fmolp.cli.options import instance_argument, plugin_option, settings_options


@click.command(short_help="Move goals on a local page, and watch the methods answer.")
@instance_argument
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="name, name[key=value, ...] or all. Repeatable.")
@click.option("--port", default=0, metavar="N", help="The port on this machine; by default a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@settings_options
@plugin_option
def explore(instance: str, method: tuple[str, ...], port: int, no_browser: bool, **settings: Any) -> None:
    """Open a local page on which memberships, goals and parameters are changed, and every method answers at once.

    It prints the page's address, and serves until Ctrl-C. A time limit holds for each change.
    """
    from fmolp.explorer import serving

    serving.explore(instance, method or None, port=port, browser=not no_browser, **settings)


COMMANDS = (explore,)
