"""`run_study`: solves the runs that are missing or failed, and gathers all of them."""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from fmolp.errors import InputError
from fmolp.formats.files import write_files
from fmolp.model.settings import Settings
from fmolp.plugins.requests import Request
from fmolp.progress import progress
from fmolp.results.comparison import Comparison, InstanceSummary, ObjectiveSummary
from fmolp.results.result import Result
from fmolp.results.statistics import FEWEST_INSTANCES, statistics_of
from fmolp.results.stored import plain, read_result, result_files
from fmolp.results.study import STUDY_FILE, Study
from fmolp.solvers.catalogue import solver_version
from fmolp.study.keys import code_digest, digest
from fmolp.study.own_code import OwnCode
from fmolp.study.plan import Case, Plan, read_plan
from fmolp.study.slots import LocalSlot, Lost, Slot
from fmolp.study.store import Record, Store
from fmolp.study.worker import Model
from fmolp.tasks.provenance import provenance

Batch = tuple[Model, list[tuple[str, Request]]]


@dataclass(frozen=True, kw_only=True)
class StudyRun:
    """What one start of a study did, counted in runs: `total` is `solved` + `reused` + `failed`."""

    total: int
    solved: int
    reused: int
    failed: int
    study: Study

    @property
    def ok(self) -> bool:
        return self.study.ok


def run_study(
    path: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    isolate: bool = False,
    **settings: Any,
) -> StudyRun:
    """Run the study in a TOML file, keeping each run in `folder`; a second start solves only what is missing or failed.

    `jobs` is the number of worker processes (-1 for one a core); `scheduler` is a Dask scheduler's address instead.
    `isolate` solves each run cold, for fair timings. Settings override the study's own, and `time_limit` is per run.
    """
    if jobs < 1 and jobs != -1:
        raise InputError(f"jobs must be 1 or more, or -1 for one a core, not {jobs}")
    if scheduler is not None and jobs != 1:
        raise InputError("give jobs or a scheduler, not both")
    Settings.of(settings)
    home, plan = Path(folder), read_plan(Path(path), settings, isolate)
    store = Store(home)
    keys = [key for case in plan.cases for key, _ in case.runs]
    records = {key: found for key in keys if (found := store.get(key)) and found["result"]["status"] != "failed"}
    reused = sum(key in records for key in keys)
    batches = list(_batches(plan, set(records), isolate))
    wanted, done = sum(len(runs) for _, runs in batches), 0

    def keep(key: str, record: Record) -> None:
        nonlocal done
        store.put(key, record)
        records[key], done = record, done + 1
        progress(record["result"]["method"], done, wanted)

    if batches:
        progress("starting workers", 0, wanted)
        with ExitStack() as stack:
            _carry_out(batches, _slots(stack, jobs, scheduler, len(batches)), keep)
    study = _gathered(plan, records, isolate, home)
    failed = sum(records[key]["result"]["status"] == "failed" for key in keys)
    return StudyRun(total=len(keys), solved=len(keys) - reused - failed, reused=reused, failed=failed, study=study)


def _batches(plan: Plan, known: set[str], isolate: bool) -> Iterator[Batch]:
    for case in plan.cases:
        runs = {key: request for key, request in case.runs if key not in known}
        known.update(runs)
        if runs:
            versions = code_digest(), solver_version(case.settings.solver)
            yield Model(case.runs[0][0], case.instance, case.settings, isolate, versions), list(runs.items())


def _slots(stack: ExitStack, jobs: int, scheduler: str | None, most: int) -> Sequence[Slot]:
    if scheduler is not None:
        from fmolp.study.cluster import Cluster

        cluster = Cluster(scheduler)
        stack.callback(cluster.close)
        return cluster.slots()
    slots = [LocalSlot() for _ in range(min(most, jobs if jobs > 0 else os.cpu_count() or 1))]
    for slot in slots:
        stack.callback(slot.close)
    return slots


def _packed(request: Request) -> bytes | Lost:
    try:
        return OwnCode(request.method).packed(request)
    except Exception as error:
        return Lost("failed", f"the method cannot be sent to a worker: {error}")


def _carry_out(batches: list[Batch], slots: Sequence[Slot], keep: Callable[[str, Record], None]) -> None:
    """A thread drives each slot. This one stores what they bring, and stays free to see Ctrl-C."""
    waiting = batches[::-1]
    requests = {request.label: request for _, runs in batches for _, request in runs}
    parcels = {label: _packed(request) for label, request in requests.items()}
    finished: queue.SimpleQueue[tuple[str, Record] | BaseException] = queue.SimpleQueue()
    stopped = threading.Event()

    def drive(slot: Slot) -> None:
        try:
            while True:
                try:
                    model, runs = waiting.pop()
                except IndexError:
                    return
                wanted = [parcels[request.label] for _, request in runs]
                answers = slot.run(model, [parcel for parcel in wanted if isinstance(parcel, bytes)])
                for (key, request), parcel in zip(runs, wanted, strict=True):
                    if stopped.is_set():
                        return
                    answer = next(answers) if isinstance(parcel, bytes) else parcel
                    finished.put((key, _lost(answer, model, request) if isinstance(answer, Lost) else answer))
        except BaseException as error:
            finished.put(error)

    try:
        for slot in slots:
            threading.Thread(target=drive, args=(slot,), daemon=True).start()
        if len(batches) >= FEWEST_INSTANCES:
            import_module("scipy.stats")  # the statistics will need it, and the workers take a second to start
        for _ in range(sum(len(runs) for _, runs in batches)):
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


def _lost(lost: Lost, model: Model, request: Request) -> Record:
    seconds = (model.settings.time_limit or 0.0) if lost.status == "limit" else 0.0
    result = Result(
        method=request.label, parameters=request.parameters(), status=lost.status, seconds=seconds, notes=[lost.note]
    )
    return {"result": plain(result), "instance": None, "objectives": []}


def _comparison(case: Case, records: dict[str, Record]) -> Comparison:
    own = [records[key] for key, _ in case.runs]
    fullest = max(
        own,
        key=lambda record: (len(record["objectives"]), sum(item["ideal"] is not None for item in record["objectives"])),
    )
    bare = [ObjectiveSummary(name=name, sense=sense, unit=unit) for name, sense, unit in case.objectives]
    summary = case.summary
    if isinstance(case.instance, str) and fullest["instance"]:
        summary = InstanceSummary(**{**fullest["instance"], "name": summary.name, "source": summary.source})
    return Comparison(
        instance=summary,
        settings=case.settings,
        objectives=[ObjectiveSummary(**item) for item in fullest["objectives"]] or bare,
        results=[
            Result(**{**record["result"], "method": request.label})
            for record, (_, request) in zip(own, case.runs, strict=True)
        ],
    )


def _gathered(plan: Plan, records: dict[str, Record], isolate: bool, home: Path) -> Study:
    cases = [_comparison(case, records) for case in plan.cases]
    facts = provenance(cases[0].settings.solver)
    try:
        earlier = read_result(home)
    except InputError:
        earlier = None
    # Nothing new: the statistics stand, and so does the date.
    if isinstance(earlier, Study) and earlier.cases == cases and earlier.provenance.get("statistics") == _seal(earlier):
        study = replace(earlier, name=plan.name, isolated=isolate, swept=plan.swept)
    else:
        progress("statistics")
        study = Study(name=plan.name, isolated=isolate, swept=plan.swept, statistics=statistics_of(cases), cases=cases)
        study = replace(study, provenance={**facts, "statistics": _seal(study)})
    write_files(result_files(study, home / STUDY_FILE))
    return study


def _seal(study: Study) -> str:
    """So that statistics from a damaged file are not carried on."""
    return digest(plain(study.statistics))[:16]
