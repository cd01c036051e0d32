"""Workers on a Dask cluster. Models, plugins and results all travel over the wire, so no disk is shared.

Each Dask thread drives a worker process of its own, so a run that crashes or hangs never takes a Dask worker with it.
"""

import logging
import multiprocessing
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from fmolp.errors import InputError
from fmolp.status import FAILED
from fmolp.study.store import Record
from fmolp.study.worker_process import Model
from fmolp.study.workers import LocalWorker, Lost

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20
# A busy scheduler may be slow to reply; one that is silent for this long is taken for lost.
_REPLY_SECONDS = 60

_processes: dict[str, LocalWorker] = {}


def _run_there(process_id: str, token: str, model: Model | None, request: bytes) -> tuple[str, Record | Lost | None]:
    """The worker's address and its answer. None asks for the model, which is sent only to a process that lacks it."""
    from distributed import get_worker

    multiprocessing.current_process().daemon = False  # a Dask worker is a daemon, and those may start no process
    address, process = get_worker().address, _processes.setdefault(process_id, LocalWorker())
    model = model or (process.model if process.model and process.model.token == token else None)
    return address, None if model is None else next(process.run(model, [request]))


def _close_there(study_id: str) -> None:
    for process_id in [process_id for process_id in _processes if process_id.startswith(study_id)]:
        _processes.pop(process_id).close()


def _cause(error: Exception) -> str:
    return "it does not reply" if isinstance(error, TimeoutError) else str(error)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: install fmolp with its extra, `pip install '.[dask]'`") from None
        self.address, self.id = address, uuid.uuid4().hex
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self.client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {_cause(error)}") from None

    def threads(self) -> dict[str, int]:
        """The threads of each Dask worker. Waits a while for there to be one."""
        deadline = time.monotonic() + _WORKER_SECONDS
        while True:
            try:
                if threads := self.client.nthreads(callback_timeout=_REPLY_SECONDS):
                    return dict(threads)
            except Exception as error:
                raise InputError(
                    f"the Dask scheduler at {self.address} is lost ({_cause(error)}); finished runs are kept"
                ) from None
            if time.monotonic() > deadline:
                raise InputError(f"the Dask scheduler at {self.address} has no workers; finished runs are kept")
            time.sleep(0.2)

    def workers(self) -> list["DaskWorker"]:
        homes = [address for address, threads in self.threads().items() for _ in range(threads)]
        return [DaskWorker(self, f"{self.id}-{number}", home) for number, home in enumerate(homes)]

    def close(self) -> None:
        with suppress(Exception):  # the workers or the scheduler may be gone, and then there is nothing to close
            self.client.run(_close_there, self.id, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        with suppress(Exception):
            self.client.close(timeout=_CONNECT_SECONDS)


class DaskWorker:
    def __init__(self, cluster: Cluster, process_id: str, home: str) -> None:
        self._cluster, self._id, self._home = cluster, process_id, home

    def run(self, model: Model, requests: Sequence[bytes]) -> Iterator[Record | Lost]:
        for request in requests:
            answer = self._submit(model.token, None, request) or self._submit(model.token, model, request)
            yield answer or Lost(FAILED, "the worker gave no result")

    def _submit(self, *arguments: Any) -> Record | Lost | None:
        cluster = self._cluster
        try:
            # Where its worker dies, Dask moves the task to another, and this one moves in with it.
            future = cluster.client.submit(
                _run_there, self._id, *arguments, pure=False, workers=[self._home], allow_other_workers=True
            )
            while True:
                try:
                    reply: tuple[str, Record | Lost | None] = future.result(timeout=2)
                    break
                except TimeoutError:
                    cluster.threads()
        except InputError:
            raise
        except Exception as error:
            cluster.threads()
            return Lost(FAILED, f"the Dask worker failed: {type(error).__name__}: {error}")
        self._home, answer = reply
        return answer
