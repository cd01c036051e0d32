"""A worker is one process, on joblib's executor. One that crashes or hangs is replaced, and costs one run."""

import os
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future
from typing import Any, NamedTuple, Protocol

from fmolp.status import FAILED, LIMIT, Status
from fmolp.study import worker_process
from fmolp.study.store import Record
from fmolp.study.worker_process import Model

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Seconds. An integer run that is stopped goes on to complete its best plan, with several short solves.
_GRACE, _INTEGER_GRACE = 3.0, 20.0


class Lost(NamedTuple):
    """A run that gave no result."""

    status: Status
    note: str


class Worker(Protocol):
    def run(self, model: Model, requests: Sequence[bytes]) -> Iterator[Record | Lost]:
        """An answer for each request, in order."""


class LocalWorker:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._executor: Any = None
        self._newest: Future[Any] | None = None
        self._closed = False
        self._seconds_to_prepare = 0.0
        self.model: Model | None = None
        """The one that the process holds."""

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor

        with self._lock:
            try:
                if self._closed:
                    raise RuntimeError("the study was stopped")
                if self._executor is None:
                    # That loky has replaced its process is no news to the user, since `run` copes with it.
                    warnings.filterwarnings("ignore", "A worker stopped while", module="joblib")
                    self._executor = ProcessPoolExecutor(
                        1, initializer=worker_process.start, initargs=(os.getpid(),), env=_ONE_THREAD
                    )
                future: Future[Any] = self._executor.submit(function, *arguments)
            except RuntimeError as error:  # a broken executor too; this is no fault of the run before
                future = Future()
                future.set_exception(error)
            self._newest = future
            return future

    def run(self, model: Model, requests: Sequence[bytes]) -> Iterator[Record | Lost]:
        limit = model.settings.time_limit
        integer = not isinstance(model.instance, str) and model.instance.variables.integer.any()
        # Twice the limit, since the payoff table that follows a run has a limit of its own.
        patience = None if limit is None else min(2 * limit + (_INTEGER_GRACE if integer else _GRACE), 1e6)
        sent: deque[Future[Record]] = deque()
        for number in range(len(requests)):
            try:
                if self.model is None or self.model.token != model.token:
                    self.model = None
                    sent.clear()
                    start = time.monotonic()
                    self._submit(worker_process.prepare, model).result()
                    self.model, self._seconds_to_prepare = model, time.monotonic() - start
                # The next run waits at the worker, which so does not idle while this process stores the last.
                sent += [
                    self._submit(worker_process.run, request) for request in requests[number + len(sent) : number + 2]
                ]
                try:
                    answer: Record | Lost = sent.popleft().result(patience)
                except worker_process.NotPrepared:
                    sent.clear()  # the run that waits will find no model either
                    again = self._submit(worker_process.prepare_and_run, model, requests[number])
                    answer = again.result(patience and patience + _GRACE + 2 * self._seconds_to_prepare)
            except TimeoutError:
                self._kill()
                answer = Lost(LIMIT, f"the worker hung past the time limit of {limit:g} s, and was stopped")
            except BrokenExecutor:
                self._kill()
                answer = Lost(FAILED, "the worker process crashed or was killed")
            except BaseException as error:  # whatever a plugin raised in the worker, KeyboardInterrupt included
                answer = Lost(FAILED, f"{type(error).__name__}: {error}")
            yield answer

    def _kill(self) -> None:
        with self._lock:
            executor, self._executor, self.model = self._executor, None, None
            # loky prints a traceback where it is killed with work that it has not yet handed on.
            deadline = time.monotonic() + 1
            while self._newest and not (self._newest.running() or self._newest.done()) and time.monotonic() < deadline:
                time.sleep(0.001)
        if executor is not None:
            executor.shutdown(kill_workers=True)

    def close(self) -> None:
        self._closed = True
        self._kill()
