"""A slot is one worker process, on joblib's executor. One that crashes or hangs is replaced, and costs one run."""

import os
import threading
from concurrent.futures import BrokenExecutor
from typing import Any, Protocol

from fmolp.study import worker
from fmolp.study.store import Record
from fmolp.study.worker import Model

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_GRACE = 3.0


class Lost(Exception):
    """A run that gave no result: its status and the reason."""


class Slot(Protocol):
    def run(self, model: Model, request: bytes) -> Record:
        """Raises Lost."""


class LocalSlot:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._executor: Any = None
        self._closed = False
        self.model: Model | None = None
        """The one that the process holds."""

    def _started(self) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        with self._lock:
            if self._closed:
                raise Lost("failed", "the study was stopped")
            if self._executor is None:
                self._executor = ProcessPoolExecutor(
                    1, initializer=worker.start, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            return self._executor

    def run(self, model: Model, request: bytes) -> Record:
        limit = model.settings.time_limit
        # Twice the limit, since the payoff table that follows a run has a limit of its own.
        patience = None if limit is None else min(2 * limit + _GRACE, 1e6)
        try:
            executor = self._started()
            if self.model is None or self.model.token != model.token:
                self.model = None
                executor.submit(worker.prepare, model).result()
                self.model = model
            record: Record = executor.submit(worker.run, request).result(patience)
        except TimeoutError:
            self._kill()
            raise Lost("limit", f"the worker hung past the time limit of {limit:g} s, and was stopped") from None
        except BrokenExecutor:
            self._kill()
            raise Lost("failed", "the worker process crashed or was killed") from None
        except Lost:
            raise
        except BaseException as error:  # whatever a plugin raised in the worker, KeyboardInterrupt included
            raise Lost("failed", f"{type(error).__name__}: {error}") from None
        return record

    def _kill(self) -> None:
        with self._lock:
            executor, self._executor, self.model = self._executor, None, None
        if executor is not None:
            executor.shutdown(kill_workers=True)

    def close(self) -> None:
        self._closed = True
        self._kill()
