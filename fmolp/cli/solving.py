"""The commands that solve one instance."""

from typing import Annotated

import typer

import fmolp
from fmolp.cli.options import InstanceArgument, Ranges, Shared, with_groups


@with_groups("settings", "plugins", "output")
def compare(
    shared: Shared,
    instance: InstanceArgument,
    method: Annotated[
        list[str] | None,
        typer.Option("-m", "--method", metavar="METHOD", help="name, name[key=value, ...] or all. Repeatable."),
    ] = None,
    ranges: Ranges = False,
    front: Annotated[
        bool, typer.Option("--front", help="Keep the Pareto front with the results, for figures.")
    ] = False,
) -> None:
    """Compare methods on one instance; by default, the rows of the paper's Table 3."""
    from fmolp.cli.output import Output

    output = Output(shared)

    def run() -> fmolp.Comparison:
        # An LP's front costs little beside its figure. An integer one may cost a lot, so it has to be asked for.
        loaded = fmolp.load(instance) if output.draws else None
        drawn = front or (
            loaded is not None
            and len(loaded.objectives) == 2
            and not loaded.variables.integer.any()
            and not loaded.rows.soft
        )
        return fmolp.compare(loaded or instance, method or None, ranges=ranges, front=drawn, **shared.settings)

    output.deliver(f"reading {instance}", run)


@with_groups("settings", "plugins", "output")
def solve(
    shared: Shared,
    instance: InstanceArgument,
    method: Annotated[
        str, typer.Option("-m", "--method", metavar="METHOD", help="name or name[key=value, ...].")
    ] = "piecewise",
    ranges: Ranges = False,
) -> None:
    """Give one method's plan."""
    from fmolp.cli.output import Output
    from fmolp.results.comparison import comparison_of

    Output(shared).deliver(
        f"reading {instance}", lambda: comparison_of(fmolp.solve(instance, method, ranges=ranges, **shared.settings))
    )


@with_groups("settings", "output")
def front(
    shared: Shared,
    instance: InstanceArgument,
    tolerance: Annotated[
        float, typer.Option(metavar="T", help="Keep only enough vertices to be within this share of the range.")
    ] = 0.0,
    points: Annotated[
        int, typer.Option(metavar="N", help="The size of a sample, where the front cannot be listed.")
    ] = 50,
) -> None:
    """Give the Pareto front."""
    from fmolp.cli.output import Output

    Output(shared).deliver(
        f"reading {instance}", lambda: fmolp.front(instance, tolerance=tolerance, points=points, **shared.settings)
    )
