"""The commands whose product is files: a study, a report, a generated network, an export."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import fmolp
from fmolp.cli.options import InstanceArgument, Shared, with_groups
from fmolp.errors import InputError


@with_groups("settings", "plugins", "stdout")
def study(
    shared: Shared,
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="Instances, methods and sweeps.")],
    folder: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Where runs are kept; start again to resume.")
    ],
    jobs: Annotated[int, typer.Option(metavar="N", help="Worker processes; -1 for one a core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
    ] = None,
    isolate: Annotated[bool, typer.Option("--isolate", help="Solve each run cold, for fair timings.")] = False,
) -> None:
    """Run instances x methods x parameters x settings, and give statistics."""
    from fmolp.cli.output import Output, finish
    from fmolp.cli.terminal import say, working
    from fmolp.results.stored import heading

    output = Output(shared)
    with working(f"reading {file}"):
        run = fmolp.run_study(file, folder, jobs=jobs, scheduler=scheduler, isolate=isolate, **shared.settings)
    counts = {key: getattr(run, key) for key in ("total", "solved", "reused", "failed")}
    if output.suffix == ".json":
        output.show_other(heading("study-run") | counts, [])
    else:
        output.show(run.study)
    unsolved = [
        (case, row) for case in run.study.cases for row in case.results if row.status not in ("optimal", "skipped")
    ]
    for case, row in unsolved[:10]:
        say(row.status, f"{run.study.case_name(case)}, {row.method}: {'; '.join(row.notes)}")
    say("study", f"{', '.join(f'{count} {key}' for key, count in counts.items())}; see {folder / 'results.csv'}")
    finish(run.ok)


@with_groups("output")
def report(
    shared: Shared,
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="RESULTS",
            help="A saved result or a study's folder; after a comparison, optionally its saved front.",
        ),
    ],
) -> None:
    """Render saved results, without solving."""
    from fmolp.cli.output import Output

    output = Output(shared)
    result, *more = map(fmolp.read_result, results)
    for other in more:
        if len(more) > 1 or not (isinstance(result, fmolp.Comparison) and isinstance(other, fmolp.Front)):
            raise InputError("report takes one result, or a comparison and then its front")
        if len({(item.instance.sha256, item.settings.alpha, item.settings.defuzzify) for item in (result, other)}) > 1:
            raise InputError(f"{results[1]}: this is not the front of the model in {results[0]}")
        result = replace(result, front=other)
    if output.asked or not output.files:
        output.show(result)
    output.save(result)


def generate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the four CSV tables go.")],
    seed: Annotated[int, typer.Option(metavar="N", help="One seed always gives one network.")] = 1,
    supply: Annotated[int, typer.Option(metavar="N", help="Supply plants.")] = 6,
    filling: Annotated[int, typer.Option(metavar="N", help="Filling plants.")] = 6,
    centres: Annotated[int, typer.Option("--centres", "--centers", metavar="N", help="Demand centres.")] = 82,
    periods: Annotated[int, typer.Option(metavar="N", help="Periods.")] = 6,
    lanes: Annotated[int, typer.Option(metavar="N", help="The nearest plants that may deliver to each centre.")] = 12,
    force: Annotated[bool, typer.Option("--force", help="Replace other tables that are already there.")] = False,
) -> None:
    """Write a synthetic LPG network as tables."""
    from fmolp.cli.terminal import say, working
    from fmolp.results.export import write_tables
    from fmolp.results.synthetic import synthetic_network

    with working("generating"):
        network = synthetic_network(
            seed=seed, supply=supply, filling=filling, centres=centres, periods=periods, lanes=lanes
        )
        write_tables(network, folder, overwrite=force)
    say("wrote", f"a synthetic network in {folder}")


@with_groups("settings", "plugins")
def export(
    shared: Shared,
    instance: InstanceArgument,
    files: Annotated[
        list[Path],
        typer.Option(
            "-o", "--output", metavar="FILE", help=".toml .json .mop .xlsx; with -m, .lp or .mps. Repeatable."
        ),
    ],
    method: Annotated[
        str | None, typer.Option("-m", "--method", metavar="METHOD", help="Write this method's equivalent LP.")
    ] = None,
) -> None:
    """Write an instance in another format, or a method's equivalent LP."""
    from fmolp.cli.terminal import say, working

    with working(f"reading {instance}"):
        loaded = fmolp.load(instance)
        written = [path for file in files for path in fmolp.export(loaded, file, method, **shared.settings)]
    for path in written:
        say("wrote", path)
