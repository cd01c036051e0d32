"""The `fmolp` command, and its exit statuses."""

import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import fmolp
from fmolp.cli import checking, filing, listing, solving
from fmolp.cli.terminal import plain_warnings, say
from fmolp.errors import InputError

INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    *(solving.compare, solving.solve, solving.front, checking.check, checking.audit),
    *(filing.study, filing.report, filing.generate, filing.export, checking.conform),
):
    app.command()(command)
app.command("list")(listing.list_)


def _version(asked: bool) -> None:
    if asked:
        print(f"fmolp {fmolp.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Compare methods for fuzzy multi-objective linear programming. Try: fmolp compare lpg"""


def run(arguments: Sequence[str]) -> int:
    try:
        with plain_warnings():
            app(list(arguments), prog_name="fmolp")
    except SystemExit as ending:
        status = ending.code if isinstance(ending.code, int) else 1
        if status == INTERRUPTED:
            say("stopped", "interrupted")
        return status
    except InputError as error:
        say("error", error)
        return 2
    except MemoryError:
        say("error", "there is not enough memory for this instance")
        return 2
    return 0


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        # Files and pipes get UTF-8 everywhere; a terminal that cannot show a letter shows its code instead.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            say("error", f"standard output cannot be written: {error.strerror}")
        os._exit(2)
    if status == INTERRUPTED:
        sys.stderr.flush()
        os._exit(status)  # a solver thread may take a while yet to notice
    sys.exit(status)
