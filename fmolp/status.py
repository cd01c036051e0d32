"""How a solve or a run ends."""

from enum import StrEnum
from typing import Protocol, TypeVar


class Status(StrEnum):
    """Each equals its string, and prints as that."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    FAILED = "failed"
    SKIPPED = "skipped"
    GIVEN = "given"
    """Of a result from outside, which fmolp has tested but not solved."""

    def __repr__(self) -> str:
        return repr(self.value)


OPTIMAL, INFEASIBLE, UNBOUNDED, LIMIT, FAILED, SKIPPED, GIVEN = Status


class NoOptimum(Exception):
    """Ends work that cannot go on without an optimum. Its text, if it has any, is a note for the user."""

    def __init__(self, status: Status, note: str = "") -> None:
        super().__init__(note)
        self.status = status


class LimitReached(NoOptimum):
    """The time ran out, or the nodes that a search was allowed."""

    def __init__(self) -> None:
        super().__init__(LIMIT)


class SolverFailure(NoOptimum):
    """The solver gave up, or its answer does not hold."""

    def __init__(self, note: str) -> None:
        super().__init__(FAILED, note)


class _Ending(Protocol):
    @property
    def status(self) -> Status: ...


_E = TypeVar("_E", bound=_Ending)


def finished(ending: _E) -> _E:
    """For a caller that has no use for a stopped solve: gives it back as it is, or raises LimitReached."""
    if ending.status == LIMIT:
        raise LimitReached
    return ending
