"""The commands that solve one instance."""

import re
from typing import Any

import click

import fmolp
from fmolp.cli.options import (
    instance_argument,
    one_method,
    output_options,
    plugin_option,
    ranges_option,
    reading,
    settings_options,
)
from fmolp.cli.terminal import say
from fmolp.errors import InputError


def _external(texts: tuple[str, ...]) -> dict[str, str]:
    files: dict[str, str] = {}
    for text in texts:
        if not (found := re.fullmatch(r"([^=\[]+(?:\[.*?\])?)=(.+)", text)):
            raise InputError(f"--external takes NAME=FILE, not {text!r}")
        if (name := found[1].strip()) in files:
            raise InputError(f"--external names {name} twice")
        files[name] = found[2]
    return files


@click.command(short_help="Compare methods on one instance.")
@instance_argument
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="name, name[key=value, ...] or all. Repeatable.")
@ranges_option
@click.option("--front", is_flag=True, help="Keep the Pareto front with the results, for figures.")
@click.option("--plans", is_flag=True, help="Keep each method's plan, and set them side by side.")
@click.option("--external", multiple=True, metavar="NAME=FILE", help="Another program's plans. Repeatable.")
@settings_options
@plugin_option
@output_options
def compare(
    instance: str,
    method: tuple[str, ...],
    ranges: bool,
    front: bool,
    plans: bool,
    external: tuple[str, ...],
    **shared: Any,
) -> None:
    """Compare methods on one instance; by default, the rows of the paper's Table 3.

    INSTANCE is a bundled name, a file, or a folder of network tables.
    """
    from fmolp.cli.output import Output
    from fmolp.tasks.solving import compare_to_draw

    output = Output(shared)
    run = compare_to_draw if output.draws else fmolp.compare
    extras = {
        "ranges": ranges,
        "front": front,
        "plans": plans or output.needs_plans,
        "payoff": output.needs_payoff,
        "external": _external(external) or None,
    }
    keywords: dict[str, Any] = extras | reading(shared) | output.settings
    output.deliver(f"reading {instance}", lambda: run(instance, method or None, **keywords))


@click.command()
@instance_argument
@one_method("name or name[key=value, ...].")
@ranges_option
@settings_options
@plugin_option
@output_options
def solve(instance: str, method: str | None, ranges: bool, **shared: Any) -> None:
    """Give one method's plan; by default, that of piecewise."""
    from fmolp.cli.output import Output
    from fmolp.results.comparison import comparison_of

    output = Output(shared)
    keywords: dict[str, Any] = {"ranges": ranges, "payoff": output.needs_payoff} | reading(shared) | output.settings
    output.deliver(
        f"reading {instance}", lambda: comparison_of(fmolp.solve(instance, method or "piecewise", **keywords))
    )


@click.command()
@instance_argument
@click.option("--exact", is_flag=True, help="Every vertex of an LP with three to six objectives.")
@click.option("--grid", type=int, metavar="N", help="The points of AUGMECON, on N steps of each range.")
@click.option("--tolerance", default=0.0, metavar="T", help="Just the vertices needed for this share of the range.")
@click.option("--points", type=int, metavar="N", help="The size of a sample, where the front is one (default 50).")
@click.option("--plans", is_flag=True, help="Keep each point's plan.")
@settings_options
@plugin_option
@output_options
def front(
    instance: str, exact: bool, grid: int | None, tolerance: float, points: int | None, plans: bool, **shared: Any
) -> None:
    """Give the Pareto front."""
    from fmolp.cli.output import Output
    from fmolp.results.front import NO_EFFECT

    output = Output(shared)
    wanted: dict[str, Any] = {"exact": exact, "grid": grid, "tolerance": tolerance, "points": points}
    keywords: dict[str, Any] = wanted | {"plans": plans or output.needs_plans} | reading(shared) | output.settings

    def traced() -> "fmolp.Front":
        found = fmolp.front(instance, **keywords)
        for note in found.notes:
            if NO_EFFECT in note and output.suffix == ".csv":  # every other format shows the notes
                say("warning", note)
        return found

    output.deliver(f"reading {instance}", traced)


COMMANDS = (compare, solve, front)
