"""What one command may spend: a deadline and some threads. It is also how a running solve is stopped."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

_T = TypeVar("_T")


class LimitReached(Exception):
    """The time ran out."""


class Budget:
    def __init__(self, threads: int | None = None) -> None:
        self._start, self._deadline = time.monotonic(), math.inf
        self.threads = threads or min(4, os.cpu_count() or 1)
        self._stoppers: set[Callable[[], object]] = set()

    def allow(self, seconds: float | None, afresh: bool = False) -> None:
        """Set the deadline, counted from when the budget was made, or else from now."""
        if afresh:
            self._start = time.monotonic()
        self._deadline = math.inf if seconds is None else self._start + seconds

    def left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def remaining(self) -> float:
        """As `left`, but raises LimitReached where no time is left."""
        if not (left := self.left()):
            raise LimitReached
        return left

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

    def in_threads(self, tasks: Sequence[Callable[[], _T]]) -> list[_T]:
        """Run tasks beside the calling thread, which stays free to see Ctrl-C and to stop them."""
        waiting = list(enumerate(tasks))[::-1]
        results: dict[int, _T] = {}
        errors: list[BaseException] = []

        def work() -> None:
            while not errors:
                try:
                    index, task = waiting.pop()
                except IndexError:
                    return
                try:
                    results[index] = task()
                except BaseException as error:
                    errors.append(error)

        workers = [threading.Thread(target=work, daemon=True) for _ in tasks[: self.threads]]
        try:
            for worker in workers:
                worker.start()
            for worker in workers:
                while worker.is_alive():
                    worker.join(0.1)
        except KeyboardInterrupt:
            self.cancel()
            raise
        if errors:
            raise errors[0]
        return [results[index] for index in range(len(tasks))]
