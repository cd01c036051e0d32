"""The record of answers that a solver called optimal, and that fmolp had to reject or better."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from fmolp.status import SolverFailure


@dataclass(frozen=True, eq=False)
class Correction:
    """Each equals only itself, so one that several runs rest on counts once in each."""

    fault: str
    """What was wrong with the answer."""


_records: ContextVar[tuple[set[Correction], ...]] = ContextVar("corrections", default=())


@contextmanager
def recorded(into: set[Correction] | None = None) -> Iterator[set[Correction]]:
    """Gathers the corrections that are made inside, on this thread and on those that it starts."""
    record = set() if into is None else into
    token = _records.set((*_records.get(), record))
    try:
        yield record
    finally:
        _records.reset(token)


def corrected(fault: str) -> None:
    correction = Correction(fault)
    for record in _records.get():
        record.add(correction)


def rejected(fault: str, note: str) -> SolverFailure:
    """The error to raise for an answer that does not hold."""
    corrected(fault)
    return SolverFailure(note)


def note_on(corrections: set[Correction]) -> str:
    faults = "; ".join(sorted({correction.fault for correction in corrections}))
    answers = "an answer" if len(corrections) == 1 else f"{len(corrections):,} answers"
    return f"fmolp had to reject or better {answers} that the solver called optimal: {faults}"


BETTER_PLAN = "a better plan exists"
BROKEN_ROW = "a plan breaks a row or a bound"
NOT_WHOLE = "a plan does not hold with whole values"
WRONG_FIGURE = "a reported figure is not that of the plan"
