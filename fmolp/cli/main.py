"""The `fmolp` command, and its exit statuses."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from typing import NoReturn

import click

import fmolp
from fmolp.cli import checking, describing, exploring, filing, listing, solving, studying
from fmolp.cli.terminal import logging_solves, plain_warnings, say
from fmolp.errors import InputError

INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(fmolp.__version__, message="fmolp %(version)s")
@click.option("-v", "--verbose", count=True, help="Log each solve on standard error; -vv adds the solver's own log.")
@click.pass_context
def app(context: click.Context, verbose: int) -> None:
    """Compare methods for fuzzy multi-objective linear programming.

    Try: fmolp compare lpg
    """
    if verbose:
        context.with_resource(logging_solves(verbose))


for module in (solving, checking, describing, exploring, studying, filing, listing):
    for command in module.COMMANDS:
        app.add_command(command)


def run(arguments: Sequence[str]) -> int:
    try:
        with plain_warnings():
            app.main(list(arguments), prog_name="fmolp", standalone_mode=False)
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else 1
    except click.Abort:
        say("stopped", "interrupted")
        return INTERRUPTED
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        say("error", error)
        return 2
    except OSError as error:
        say("error", f"{error.filename or 'standard output'}: {error.strerror}")
        return 2
    except MemoryError:
        say("error", "there is not enough memory for this instance")
        return 2
    return 0


def _keep_stdout_for_results() -> None:
    """HiGHS prints some lines whatever it is told. Those must not land in the JSON, so its stdout becomes stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        with suppress(OSError):
            ours = os.dup(sys.stdout.fileno())
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
            sys.stdout = os.fdopen(ours, "w")


class _LoadedWhenUsed:
    """SciPy imports every part of NumPy. These parts are slow to load, so that waits until they are used."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in ("numpy.f2py", "numpy.testing") else None
        if spec is not None and spec.loader is not None:
            spec.loader = LazyLoader(spec.loader)
        return spec


def main() -> NoReturn:
    # A short command would spend much of its time starting idle BLAS threads, and looking for garbage.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    sys.meta_path.insert(0, _LoadedWhenUsed())
    _keep_stdout_for_results()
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
    gc.freeze()
    sys.exit(status)
