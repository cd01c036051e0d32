"""How long work tells a progress display and the log that it has moved on."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("fmolp")
"""It has a line for each solve at the level INFO, and the solver's own log at DEBUG."""


def _nobody(text: str, done: int, total: int | None) -> None:
    """The listener where there is no display."""


listener: ContextVar[Callable[[str, int, int | None], None]] = ContextVar("listener", default=_nobody)
"""Is told whenever the work moves on, for a progress display."""


_latest: ContextVar[tuple[str, int, int | None]] = ContextVar("latest", default=("solving", 0, None))
_conversions: ContextVar[tuple[Callable[[float], float], ...]] = ContextVar("conversions", default=())


def progress(text: str, done: int = 0, total: int | None = None) -> None:
    _latest.set((text, done, total))
    listener.get()(text, done, total)


@contextmanager
def as_step(name: str, done: int, total: int) -> Iterator[None]:
    """The work inside is one of `total` steps. The display counts those, and names this one."""
    tell = listener.get()
    token = listener.set(tell if tell is _nobody else lambda text, *_: tell(f"{name}: {text}", done, total))
    try:
        yield
    finally:
        listener.reset(token)


def log_solve(purpose: str, problem: object, start: float, status: str) -> None:
    """`problem` prints as its size, and `start` is the time.perf_counter() at which the solve began."""
    log.info("%s: %s: %s: %s in %.3f s", _latest.get()[0], purpose, problem, status, time.perf_counter() - start)


@contextmanager
def costs_shown_as(convert: Callable[[float], float]) -> Iterator[None]:
    """Says how the cost that is minimised inside reads in the units of the work outside."""
    token = _conversions.set((convert, *_conversions.get()))
    try:
        yield
    finally:
        _conversions.reset(token)


def incumbent_display() -> Callable[[float, float], None] | None:
    """What a solver calls with the cost of its best plan and its bound; None where nobody is listening."""
    tell, (text, done, total), conversions = listener.get(), _latest.get(), _conversions.get()

    def show(best: float, bound: float) -> None:
        for convert in conversions:
            best, bound = convert(best), convert(bound)
        tell(f"{text}: best {best:,.7g}, gap {relative_gap(best, bound):.1%}", done, total)

    return None if tell is _nobody or not conversions else show


def relative_gap(value: float, bound: float) -> float:
    return abs(value - bound) / (max(abs(value), abs(bound)) or 1)
