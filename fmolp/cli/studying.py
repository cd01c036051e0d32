"""The commands for many runs: study and generate."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fmolp
from fmolp.cli.options import (
    PATH,
    format_option,
    plugin_option,
    settings_options,
)
from fmolp.cli.terminal import say, working

if TYPE_CHECKING:
    pass

_MOST_COMPLAINTS = 10


@click.command()
@click.argument("file", type=PATH, metavar="STUDY.toml")
@click.option("-o", "--output", "folder", type=PATH, required=True, metavar="DIR", help="Where runs are kept.")
@click.option("--jobs", default=1, metavar="N", help="Worker processes (default 1); -1 for one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
@click.option("--isolate", is_flag=True, help="Solve each run cold, for fair timings.")
@settings_options
@plugin_option
@format_option
def study(file: Path, folder: Path, jobs: int, scheduler: str | None, isolate: bool, **shared: Any) -> None:
    """Run many methods on many instances, with statistics.

    A second start solves only what is missing or failed.
    """
    from fmolp.cli.output import Output, finish
    from fmolp.results.stored import heading

    output = Output(shared)
    with working(f"reading {file}"):
        run = fmolp.run_study(file, folder, jobs=jobs, scheduler=scheduler, isolate=isolate, **output.settings)
    counts = {key: getattr(run, key) for key in ("total", "solved", "reused", "failed")}
    if output.suffix == ".json":
        output.show_other(heading("study-run") | counts, [])
    else:
        output.show(run.study)
    rows = [(case, row) for case in run.study.cases for row in case.results]
    for case, row in [pair for pair in rows if pair[1].status not in ("optimal", "skipped")][:_MOST_COMPLAINTS]:
        say(row.status, f"{run.study.case_name(case)}, {row.method}: {'; '.join(row.notes)}")
    say("study", f"{', '.join(f'{count} {key}' for key, count in counts.items())}; see {folder / 'results.csv'}")
    finish(run.ok)


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--seed", default=1, metavar="N", show_default=True, help="One seed always gives one network.")
@click.option("--supply", default=6, metavar="N", show_default=True, help="Supply plants.")
@click.option("--filling", default=6, metavar="N", show_default=True, help="Filling plants.")
@click.option("--centres", "--centers", default=82, metavar="N", show_default=True, help="Demand centres.")
@click.option("--periods", default=6, metavar="N", show_default=True, help="Periods.")
@click.option("--lanes", default=12, metavar="N", show_default=True, help="Plants that may deliver to each centre.")
@click.option("--force", is_flag=True, help="Replace other tables that are already there.")
def generate(folder: Path, force: bool, **sizes: int) -> None:
    """Write a synthetic LPG network as tables."""
    from fmolp.tasks.export import write_tables
    from fmolp.tasks.synthetic import synthetic_network

    with working("generating"):
        write_tables(synthetic_network(**sizes), folder, overwrite=force)
    say("wrote", f"a synthetic network in {folder}")


COMMANDS = (study, generate)
