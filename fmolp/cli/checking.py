"""The commands that test something: a baseline, a published table, a method."""

from pathlib import Path
from typing import Annotated

import typer

import fmolp
from fmolp.cli.options import InstanceArgument, Shared, with_groups


@with_groups("settings", "plugins", "stdout")
def check(
    shared: Shared,
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Saved JSON results, or studies' folders.")
    ],
    update: Annotated[bool, typer.Option("--update", help="Rewrite the figures that have moved.")] = False,
    instance: Annotated[
        str | None, typer.Option("--instance", metavar="INSTANCE", help="In place of the one that the baseline names.")
    ] = None,
    rtol: Annotated[float, typer.Option(metavar="X", help="The relative tolerance.")] = 1e-6,
    atol: Annotated[
        float | None, typer.Option(metavar="X", help="The absolute tolerance (default: 1e-7 of an objective's size).")
    ] = None,
) -> None:
    """Solve again, and compare with saved results."""
    from fmolp.cli.output import Output, finish
    from fmolp.cli.terminal import working
    from fmolp.engine.budget import Budget
    from fmolp.report.grid import printable
    from fmolp.report.verdict_tables import checks_table
    from fmolp.results.stored import heading, plain

    output, checks, budget, limit = Output(shared), [], Budget(), shared.settings["time_limit"]
    budget.allow(limit)
    for path in results:
        settings = shared.settings | ({"time_limit": budget.left()} if limit and limit > 0 else {})
        with working(f"checking {path}"):
            checks.append(fmolp.check(path, instance, rtol=rtol, atol=atol, update=update, **settings))
        if output.suffix == ".txt":
            print("\n".join(map(printable, str(checks[-1]).split("\n"))))
    ok = all(item.ok for item in checks)
    if output.suffix != ".txt":
        output.show_other(heading("check") | {"ok": ok, "checks": plain(checks)}, [checks_table(checks)])
    finish(ok)


@with_groups("settings", "plugins", "stdout")
def audit(
    shared: Shared,
    instance: InstanceArgument,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="CSV or a workbook: method and level (both optional), and the objectives."
        ),
    ],
    digits: Annotated[
        int | None, typer.Option(metavar="N", help="Count only this many significant digits of each figure.")
    ] = None,
) -> None:
    """Test a published table against the model."""
    from fmolp.cli.output import Output, finish
    from fmolp.cli.terminal import working
    from fmolp.report.verdict_tables import audit_table
    from fmolp.results.stored import document

    output = Output(shared)
    with working(f"reading {instance}"):
        found = fmolp.audit(instance, table, digits=digits, **shared.settings)
    output.show_other(document(found), [audit_table(found)])
    finish(found.ok)


@with_groups("plugins", "stdout")
def conform(
    shared: Shared,
    method: Annotated[
        list[str], typer.Option("-m", "--method", metavar="METHOD", help="The method to test, or all. Repeatable.")
    ],
) -> None:
    """Run the conformance suite on a method."""
    from fmolp.cli.output import Output, finish
    from fmolp.cli.terminal import working
    from fmolp.report.verdict_tables import conformance_tables
    from fmolp.results.stored import document

    output = Output(shared)
    with working("conforming"):
        found = fmolp.conform(*method)
    output.show_other(document(found) | {"ok": found.ok}, conformance_tables(found))
    finish(found.ok)
