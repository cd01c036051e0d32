"""What one command may spend: time, threads and nodes. It is also how a running solve is stopped."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

from fmolp.status import LimitReached

_T = TypeVar("_T")

_SECONDS_TO_STOP, _SECONDS_TO_ABANDON = 5, 1
# A node of a search costs about as much as this many entries do, on top of the problem's own.
_ENTRIES_A_NODE = 300

# The end of the share of the time that the work on this thread has been given.
_share_ends = ContextVar("share_ends", default=math.inf)
# Whether the work on this thread may run past the deadline.
_overtime = ContextVar("overtime", default=False)
_effort: ContextVar[int | None] = ContextVar("effort", default=None)


class Budget:
    def __init__(self, threads: int | None = None) -> None:
        self._start, self._deadline = time.monotonic(), math.inf
        self.threads = threads or min(4, _cores())
        self._stoppers: set[Callable[[], object]] = set()

    def allow(self, seconds: float | None, afresh: bool = False) -> None:
        """Set the deadline, counted from when the budget was made, or else from now. This undoes `cancel`."""
        if afresh:
            self._start = time.monotonic()
        self._deadline = math.inf if seconds is None else self._start + seconds

    @property
    def limited(self) -> bool:
        return self._deadline < math.inf

    @property
    def cancelled(self) -> bool:
        return self._deadline == -math.inf

    def left(self) -> float:
        deadline = _share_ends.get() if _overtime.get() else min(self._deadline, _share_ends.get())
        return max(0.0, deadline - time.monotonic())

    def remaining(self) -> float:
        """As `left`, but raises LimitReached where no time is left."""
        if not (left := self.left()):
            raise LimitReached
        return left

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """The work inside may use only this fraction of the time that is left."""
        token = _share_ends.set(time.monotonic() + fraction * self.left())
        try:
            yield
        finally:
            _share_ends.reset(token)

    @contextmanager
    def overtime(self, seconds: float) -> Iterator[None]:
        """The work inside has at least this long: a plan in hand when time runs out deserves its last, short solve."""
        ends = _share_ends.set(time.monotonic() + max(seconds, self.left()))
        overtime = _overtime.set(True)
        try:
            yield
        finally:
            _overtime.reset(overtime)
            _share_ends.reset(ends)

    @contextmanager
    def effort(self, entries: int | None) -> Iterator[None]:
        """Each MILP search inside stops once its nodes have gone through so many entries, on any machine alike."""
        token = _effort.set(entries)
        try:
            yield
        finally:
            _effort.reset(token)

    @property
    def effort_is_bounded(self) -> bool:
        return _effort.get() is not None

    def most_nodes(self, entries: int) -> int | None:
        """For the search of a problem with so many entries. None where the effort has no bound."""
        return None if (effort := _effort.get()) is None else 1 + effort // (entries + _ENTRIES_A_NODE)

    @contextmanager
    def running(self, stop: Callable[[], object]) -> Iterator[None]:
        self._stoppers.add(stop)
        try:
            yield
        finally:
            self._stoppers.discard(stop)

    def cancel(self) -> None:
        self._deadline = -math.inf
        for stop in list(self._stoppers):
            stop()

    def in_threads(self, tasks: Sequence[Callable[[], _T]], abandon: bool = False) -> list[_T]:
        """Run tasks beside the calling thread, which stays free to see Ctrl-C and to stop them.

        With `abandon`, tasks that do not heed `cancel` are left to end by themselves, and this raises LimitReached.
        """
        waiting = list(enumerate(tasks))[::-1]
        results: dict[int, _T] = {}
        errors: list[BaseException] = []

        def work(ended: threading.Event) -> None:
            with suppress(IndexError):  # no task is left
                while not errors:
                    index, task = waiting.pop()
                    try:
                        results[index] = task()
                    except BaseException as error:
                        errors.append(error)
            ended.set()

        # Events, since a thread whose `join` has been interrupted is taken for ended.
        endings = [threading.Event() for _ in tasks[: self.threads]]
        try:
            for ended in endings:
                threading.Thread(target=copy_context().run, args=[work, ended], daemon=True).start()
            for ended in endings:
                while not ended.wait(0.1):
                    if abandon and self.cancelled and not ended.wait(_SECONDS_TO_ABANDON):
                        raise LimitReached
        except KeyboardInterrupt:
            self.cancel()
            # A solver that has been told to stop still hands in its best plan.
            patience = time.monotonic() + _SECONDS_TO_STOP
            for ended in endings:
                ended.wait(max(0.0, patience - time.monotonic()))
            raise
        if errors:
            raise errors[0]
        return [results[index] for index in range(len(tasks))]

    def in_shares(self, tasks: Sequence[Callable[[], _T]]) -> list[_T]:
        """As `in_threads`. Each task gets an equal share of the time left when it starts, so none is left without."""

        def with_share(index: int) -> _T:
            turns = math.ceil((len(tasks) - index) / self.threads)
            with self.share(1 / turns):
                return tasks[index]()

        return self.in_threads([partial(with_share, index) for index in range(len(tasks))])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
