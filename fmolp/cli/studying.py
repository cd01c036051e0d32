"""The commands for many runs: study, paper, sweep, simulate and generate."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import fmolp
from fmolp.cli.options import (
    PATH,
    format_option,
    instance_argument,
    output_options,
    plugin_option,
    reading,
    settings_options,
)
from fmolp.cli.terminal import say, working
from fmolp.errors import InputError

_MOST_COMPLAINTS = 10


@click.command()
@click.argument("file", type=PATH, metavar="STUDY")
@click.option("-o", "--output", "folder", type=PATH, required=True, metavar="DIR", help="Where runs are kept.")
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="One to add to the study's own. Repeatable.")
@click.option("--size", metavar="NAME", help="In place of the study's own sizes, such as small or large.")
@click.option("--jobs", type=int, metavar="N", help="Worker processes (default 1, or the study's); -1 for one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, in place of --jobs.")
@click.option("--isolate", is_flag=True, help="Solve each run cold, for fair timings.")
@settings_options
@plugin_option
@format_option
def study(file: Path, folder: Path, method: tuple[str, ...], **shared: Any) -> None:
    """Run many methods on many instances, with statistics.

    STUDY is a TOML file, or `standard`: every method on five instances of each bundled family. A second start solves
    only what is missing or failed.
    """
    from fmolp.cli.output import Output, finish
    from fmolp.results.stored import heading

    output = Output(shared)
    how = {key: shared[key] for key in ("size", "jobs", "scheduler", "isolate")}
    with working(f"reading {file}"):
        run = fmolp.run_study(file, folder, methods=method, **how, **output.settings)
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


@click.command(short_help="Build a paper's model, tables, figures and numbers.")
@click.argument("source", metavar="SOURCE")
@click.option("-o", "--output", "folder", type=PATH, required=True, metavar="DIR", help="Where all is written.")
@plugin_option
@format_option
def paper(source: str, folder: Path, **shared: Any) -> None:
    """Build a paper's model, tables, figures and numbers. A second start solves only the parts that have changed.

    SOURCE is a paper's TOML file, or an instance, for which DIR/paper.toml is written first.

    Try: fmolp paper lpg -o out
    """
    from fmolp.cli.output import Output, finish

    output = Output(shared)
    with working(f"reading {source}"):
        built = fmolp.paper(source, folder)
    output.show(built)
    for name, cause in built.failed.items():
        say("failed", f"{name}: {cause}")
    counts = ", ".join(f"{len(getattr(built, key))} {key}" for key in ("solved", "reused", "failed"))
    say("paper", f"{counts}; see {folder / 'paper.tex'}")
    finish(built.ok)


def _by_name(_context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name and values):
            raise InputError(f"--{option.name} takes {option.metavar}, as in NAME=0.9,1,1.1, not {text!r}")
        if name in found:
            raise InputError(f"--{option.name} names {name} twice; put all of its values in one list")
        found[name] = values
    return found


_vary_option = click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    callback=_by_name,
    help="A setting, or a parameter of the methods or the model, with 0,0.5,1 or 0:1:0.1. Repeatable.",
)


@click.command(short_help="Solve one instance over a range of settings or data.")
@instance_argument
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="By default piecewise. Repeatable.")
@_vary_option
@click.option(
    "--scale",
    multiple=True,
    metavar="PARAMETER=FACTORS",
    callback=_by_name,
    help="Multiply every value of a model's parameter, or of a network's column. Repeatable.",
)
@click.option("--jobs", default=1, metavar="N", help="Worker processes (default 1); -1 for one a core.")
@settings_options
@plugin_option
@output_options
def sweep(instance: str, method: tuple[str, ...], **shared: Any) -> None:
    """Solve one instance at every combination of some values: a sensitivity table.

    Try: fmolp sweep lpg --vary alpha=0:1:0.25
    """
    from fmolp.cli.output import Output

    output = Output(shared)
    how = {key: shared[key] for key in ("vary", "scale", "jobs")} | reading(shared)
    output.deliver(f"reading {instance}", lambda: fmolp.sweep(instance, method or None, **how, **output.settings))


@click.command(short_help="Try each method's plan on the same draws of the fuzzy data.")
@instance_argument
@click.option("-m", "--method", multiple=True, metavar="METHOD", help="By default those of compare. Repeatable.")
@_vary_option
@click.option("--draws", default=1000, metavar="N", show_default=True, help="How many times the data are drawn.")
@click.option("--seed", default=1, metavar="N", show_default=True, help="One seed always gives the same draws.")
@settings_options
@plugin_option
@output_options
def simulate(instance: str, method: tuple[str, ...], **shared: Any) -> None:
    """Hold each method's plan, and try all of them on the same draws of the fuzzy data.

    Try: fmolp simulate jimenez -m single --vary alpha=0.5,0.9
    """
    from fmolp.cli.output import Output

    output = Output(shared)
    how = {key: shared[key] for key in ("vary", "draws", "seed")} | reading(shared)
    output.deliver(f"reading {instance}", lambda: fmolp.simulate(instance, method or None, **how, **output.settings))


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--family", metavar="NAME", help="One of `list families`, written as a model with its tables.")
@click.option("--size", metavar="NAME", help="Of the family: small (default), medium or large.")
@click.option("--seed", default=1, metavar="N", show_default=True, help="One seed always gives one instance.")
@click.option("--supply", default=6, metavar="N", show_default=True, help="Supply plants.")
@click.option("--filling", default=6, metavar="N", show_default=True, help="Filling plants.")
@click.option("--centres", "--centers", default=82, metavar="N", show_default=True, help="Demand centres.")
@click.option("--periods", default=6, metavar="N", show_default=True, help="Periods.")
@click.option("--lanes", default=12, metavar="N", show_default=True, help="Plants that may deliver to each centre.")
@click.option("--force", is_flag=True, help="Replace other files that are already there.")
def generate(folder: Path, family: str | None, size: str | None, seed: int, force: bool, **sizes: int) -> None:
    """Write a synthetic instance: one of a family, or else an LPG network as tables."""
    from fmolp.tasks import families
    from fmolp.tasks.export import write_tables
    from fmolp.tasks.synthetic import synthetic_network

    if family is None:
        if size is not None:
            raise InputError("--size goes with --family; a network is sized by --centres, --periods and the like")
        with working("generating"):
            write_tables(synthetic_network(seed=seed, **sizes), folder, overwrite=force)
        say("wrote", f"a synthetic network in {folder}")
        return
    for name in sizes:
        if click.get_current_context().get_parameter_source(name) != ParameterSource.DEFAULT:
            raise InputError(f"--{name} does not go with --family, which is sized by --size")
    with working("generating"):
        model = families.generate(folder, family, size=size or families.DEFAULT_SIZE, seed=seed, force=force)
    say("wrote", f"{model}, with its synthetic tables")


COMMANDS = (study, paper, sweep, simulate, generate)
