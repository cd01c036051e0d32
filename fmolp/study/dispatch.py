"""Hands the cases of a plan to workers, and collects their runs."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import NamedTuple

from fmolp.errors import InputError
from fmolp.results.result import Result
from fmolp.results.significance import FEWEST_INSTANCES
from fmolp.results.stored import plain
from fmolp.solvers.catalogue import solver_version
from fmolp.status import FAILED, LIMIT
from fmolp.study.keys import code_digest
from fmolp.study.own_code import OwnCode
from fmolp.study.plan import PlannedCase, PlannedRun
from fmolp.study.store import Record
from fmolp.study.worker_process import Model
from fmolp.study.workers import LocalWorker, Lost, Worker

Keep = Callable[[str, Record], None]
"""Takes each finished run, with its key."""


class Batch(NamedTuple):
    model: Model
    runs: list[PlannedRun]


def check_jobs(jobs: int) -> None:
    if isinstance(jobs, bool) or (jobs < 1 and jobs != -1):
        raise InputError(f"jobs must be 1 or more, or -1 for one a core, not {jobs}")


def batches_of(cases: Iterable[PlannedCase], known: Iterable[str], *, isolate: bool, payoff: bool) -> Iterator[Batch]:
    """The runs of each case whose keys are neither known nor in an earlier batch."""
    seen = set(known)
    for case in cases:
        runs = {run.key: run for run in case.runs if run.key not in seen}
        seen.update(runs)
        if runs and not case.subject.contradiction:
            versions = code_digest(), solver_version(case.settings.solver)
            plugins = [_packed(code, code.plugin) for code in case.plugins]
            if unsent := next((plugin for plugin in plugins if isinstance(plugin, Lost)), None):
                raise InputError(unsent.note)
            sent = tuple(plugin for plugin in plugins if isinstance(plugin, bytes))
            model = Model(case.runs[0].key, case.subject.instance, case.settings, sent, isolate, payoff, versions)
            yield Batch(model, list(runs.values()))


def carry_out(batches: Sequence[Batch], jobs: int, scheduler: str | None, keep: Keep) -> None:
    """On `jobs` processes of this machine, or on a Dask scheduler's workers."""
    if batches:
        with ExitStack() as stack:
            _drive(batches, _workers(stack, jobs, scheduler, len(batches)), keep)


def _workers(stack: ExitStack, jobs: int, scheduler: str | None, most: int) -> Sequence[Worker]:
    if scheduler is not None:
        from fmolp.study.cluster import Cluster

        cluster = Cluster(scheduler)
        stack.callback(cluster.close)
        return cluster.workers()
    from joblib import cpu_count  # unlike Python's, it knows a container's share

    workers = [LocalWorker() for _ in range(min(most, jobs if jobs > 0 else cpu_count()))]
    for worker in workers:
        stack.callback(worker.close)
    return workers


def _packed(code: OwnCode, parcel: object) -> bytes | Lost:
    try:
        return code.packed(parcel)
    except Exception as error:
        return Lost(FAILED, f"the {code.plugin.kind} {code.plugin.name} cannot be sent to a worker: {error}")


def _drive(batches: Sequence[Batch], workers: Sequence[Worker], keep: Keep) -> None:
    """A thread drives each worker. This one keeps what they bring, and stays free to see Ctrl-C."""
    waiting = list(reversed(batches))
    by_label = {run.request.label: run for batch in batches for run in batch.runs}
    parcels = {label: _packed(run.code, run.request) for label, run in by_label.items()}
    finished: queue.SimpleQueue[tuple[str, Record] | BaseException] = queue.SimpleQueue()
    stopped = threading.Event()

    def drive(worker: Worker) -> None:
        try:
            while True:
                try:
                    model, runs = waiting.pop()
                except IndexError:
                    return
                wanted = [parcels[run.request.label] for run in runs]
                answers = worker.run(model, [parcel for parcel in wanted if isinstance(parcel, bytes)])
                for run, parcel in zip(runs, wanted, strict=True):
                    if stopped.is_set():
                        return
                    answer = next(answers) if isinstance(parcel, bytes) else parcel
                    finished.put((run.key, _lost(answer, model, run) if isinstance(answer, Lost) else answer))
        except BaseException as error:
            finished.put(error)

    try:
        for worker in workers:
            threading.Thread(target=drive, args=(worker,), daemon=True).start()
        if len(batches) >= FEWEST_INSTANCES:
            import_module("scipy.stats")  # the statistics will need it, and the workers take a second to start
        for _ in range(sum(len(batch.runs) for batch in batches)):
            while True:
                try:
                    item = finished.get(timeout=0.2)
                    break
                except queue.Empty:
                    continue
            if isinstance(item, BaseException):
                raise item
            keep(*item)
    finally:
        stopped.set()


def _lost(lost: Lost, model: Model, run: PlannedRun) -> Record:
    seconds = (model.settings.time_limit or 0.0) if lost.status == LIMIT else 0.0
    request = run.request
    result = Result(
        method=request.label, parameters=request.parameters(), status=lost.status, seconds=seconds, notes=[lost.note]
    )
    return {"result": plain(result), "instance": None, "objectives": []}
