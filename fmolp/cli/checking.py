"""The commands that test something: a baseline, a published table, a method."""

import logging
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
from fmolp.errors import InputError
from fmolp.progress import log


def _tolerances(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str | None, float]:
    found: dict[str | None, float] = {}
    for text in given:
        name, _, figure = text.rpartition("=")
        try:
            found[name.strip() or None] = float(figure)
        except ValueError:
            raise InputError(f"--rtol takes a number or OBJECTIVE=NUMBER, not {text!r}") from None
    return found


@click.command()
@click.argument("results", type=PATH, nargs=-1, required=True)
@click.option("--plans", is_flag=True, help="Each saved plan must still be feasible, and optimal for its method.")
@click.option("--strict", is_flag=True, help="Also fail on a changed instance, an unfinished row or a wrong solver.")
@click.option("--max-slowdown", type=float, metavar="FACTOR", help="Fail where the runs take so many times as long.")
@click.option("--update", is_flag=True, help="Rewrite the figures that have moved.")
@click.option("--instance", metavar="INSTANCE", help="In place of the one that the baseline names.")
@data_options
@click.option(
    "--rtol",
    multiple=True,
    callback=_tolerances,
    metavar="[OBJECTIVE=]X",
    help="The relative tolerance (default 1e-6), for all figures or for one objective. Repeatable.",
)
@click.option("--atol", type=float, metavar="X", help="The absolute one (default 1e-7 of an objective's size).")
@settings_options
@plugin_option
@format_option
def check(results: tuple[Path, ...], instance: str | None, rtol: dict[str | None, float], **shared: Any) -> None:
    """Solve again, and compare with saved results.

    RESULTS are saved JSON results, or studies' folders. `fmolp -v check` lists every difference.
    """
    from fmolp.cli.output import Output, finish
    from fmolp.report.tables.grid import printable
    from fmolp.report.tables.verdicts import checks_table
    from fmolp.results.checks import report
    from fmolp.results.stored import heading, plain, read_as_stored
    from fmolp.solvers.budget import Budget
    from fmolp.tasks.checking import objectives_of

    output, checks, budget, limit = Output(shared), [], Budget(), shared["time_limit"]
    budget.allow(limit)
    options = {key: shared[key] for key in ("atol", "update", "plans", "strict", "max_slowdown")}
    # An objective's tolerance is for those of the baselines that have it.
    names = {path: objectives_of(read_as_stored(path)) if any(rtol) else set() for path in results}
    known = set[str]().union(*names.values())
    for path in results:
        options["rtol"] = {name: rtol[name] for name in rtol if name in names[path] or name not in known}
        left: dict[str, Any] = {"time_limit": budget.left()} if limit and len(results) > 1 else {}
        with working(f"checking {path}"):
            checks.append(fmolp.check(path, instance, **(options | reading(shared) | output.settings | left)))
        if output.suffix == ".txt":
            print("\n".join(map(printable, report(checks[-1], log.isEnabledFor(logging.INFO)).split("\n"))))
    ok = all(item.ok for item in checks)
    if output.suffix != ".txt":
        found = [plain(item) | {"ok": item.ok} for item in checks]
        output.show_other(heading("check") | {"ok": ok, "checks": found}, [checks_table(checks)])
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
