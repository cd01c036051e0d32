"""The terminal: results on standard output; progress, warnings and errors on standard error."""

import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

from fmolp.errors import InputWarning
from fmolp.progress import listener, log

_QUIET_SECONDS = 0.6


def printable(text: str) -> str:
    from fmolp.report.tables import grid  # which loads NumPy, and `--help` does not wait for that

    return grid.printable(text)


def say(kind: str, message: object) -> None:
    print(f"fmolp: {kind}: {printable(str(message))}", file=sys.stderr)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Each warning about the input once, as one line."""
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


@contextmanager
def logging_solves(verbosity: int) -> Iterator[None]:
    handler, level = logging.StreamHandler(sys.stderr), log.level
    handler.setFormatter(logging.Formatter("fmolp: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO if verbosity == 1 else logging.DEBUG)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def working(first: str) -> Iterator[None]:
    """Shows progress on a terminal once the work has taken a moment. What a plugin prints goes to standard error."""
    with redirect_stdout(sys.stderr):
        if not sys.stderr.isatty() or log.isEnabledFor(logging.INFO):
            yield
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        words = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn(), words, BarColumn(), TextColumn("{task.fields[count]}"), TimeElapsedColumn()
        display = Progress(*columns, console=Console(stderr=True), transient=True)
        task = display.add_task(printable(first), total=None, count="")

        def update(text: str, done: int, total: int | None) -> None:
            # Never quite complete, or the clock would stop while later steps still run.
            bar: dict[str, Any] = {"completed": done, "total": total + 1e-9} if total else {}
            display.update(task, description=printable(text), count=f"{done} of {total}" if total else "", **bar)

        timer = threading.Timer(_QUIET_SECONDS, display.start)
        token = listener.set(update)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            listener.reset(token)
            if display.live.is_started:
                display.stop()
