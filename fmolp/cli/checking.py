"""The commands that test something: a baseline, a published table, a method."""

from pathlib import Path
from typing import Any

import click

import fmolp
from fmolp.cli.options import (
    PATH,
    data_options,
    format_option,
    instance_argument,
    plugin_option,
    reading,
    settings_options,
)
from fmolp.cli.terminal import working


@click.command()
@click.argument("results", type=PATH, nargs=-1, required=True)
@click.option("--update", is_flag=True, help="Rewrite the figures that have moved.")
@click.option("--instance", metavar="INSTANCE", help="In place of the one that the baseline names.")
@data_options
@click.option("--rtol", default=1e-6, metavar="X", help="The relative tolerance (default 1e-6).")
@click.option("--atol", type=float, metavar="X", help="The absolute one (default 1e-7 of an objective's size).")
@settings_options
@plugin_option
@format_option
def check(
    results: tuple[Path, ...], update: bool, instance: str | None, rtol: float, atol: float | None, **shared: Any
) -> None:
    """Solve again, and compare with saved results.

    RESULTS are saved JSON results, or studies' folders.
    """
    from fmolp.cli.output import Output, finish
    from fmolp.report.tables.grid import printable
    from fmolp.report.tables.verdicts import checks_table
    from fmolp.results.stored import heading, plain
    from fmolp.solvers.budget import Budget

    output, checks, budget, limit = Output(shared), [], Budget(), shared["time_limit"]
    budget.allow(limit)
    for path in results:
        settings: dict[str, Any] = reading(shared) | output.settings | ({"time_limit": budget.left()} if limit else {})
        with working(f"checking {path}"):
            checks.append(fmolp.check(path, instance, rtol=rtol, atol=atol, update=update, **settings))
        if output.suffix == ".txt":
            print("\n".join(map(printable, str(checks[-1]).split("\n"))))
    ok = all(item.ok for item in checks)
    if output.suffix != ".txt":
        output.show_other(heading("check") | {"ok": ok, "checks": plain(checks)}, [checks_table(checks)])
    finish(ok)


@click.command()
@instance_argument
@click.argument("published", type=PATH, metavar="TABLE")
@click.option("--digits", "significant", type=int, metavar="N", help="Count only this many significant digits.")
@settings_options
@plugin_option
@format_option
def audit(instance: str, published: Path, significant: int | None, **shared: Any) -> None:
    """Test a published table against the model.

    TABLE is CSV or a workbook, with a column for each objective, and optionally method and level.
    """
    from fmolp.cli.output import Output, finish
    from fmolp.report.tables.verdicts import audit_table
    from fmolp.results.stored import document

    output = Output(shared)
    with working(f"reading {instance}"):
        found = fmolp.audit(instance, published, digits=significant, **reading(shared), **output.settings)
    output.show_other(document(found), [audit_table(found)])
    finish(found.ok)


@click.command()
@click.option("-m", "--method", multiple=True, required=True, metavar="METHOD", help="A method, or all. Repeatable.")
@plugin_option
@format_option
def conform(method: tuple[str, ...], **shared: Any) -> None:
    """Run the conformance suite on a method."""
    from fmolp.cli.output import Output, finish
    from fmolp.report.tables.verdicts import conformance_tables
    from fmolp.results.stored import document

    output = Output(shared)
    with working("conforming"):
        found = fmolp.conform(*method)
    output.show_other(document(found) | {"ok": found.ok}, conformance_tables(found))
    finish(found.ok)


COMMANDS = (check, audit, conform)
