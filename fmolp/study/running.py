"""`run_study`: solves the runs that are missing or failed, and gathers all of them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from fmolp.errors import InputError, at
from fmolp.formats.files import write_files
from fmolp.model.settings import SettingKeywords, Settings
from fmolp.plugins.requests import Choice
from fmolp.progress import progress
from fmolp.results.metrics import with_users_metrics
from fmolp.results.statistics import RULES, statistics_of
from fmolp.results.stored import plain, read_as_stored, result_files
from fmolp.results.study import STUDY_FILE, Study
from fmolp.status import FAILED
from fmolp.study.dispatch import batches_of, carry_out, check_jobs
from fmolp.study.external import with_given
from fmolp.study.keys import digest
from fmolp.study.plan import choices
from fmolp.study.store import Record, Store
from fmolp.study.study_file import Plan, read_plan, study_path
from fmolp.tasks.provenance import provenance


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
    methods: Choice | Iterable[Choice] | None = None,
    size: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
    **settings: Unpack[SettingKeywords],
) -> StudyRun:
    """Runs a study, and returns the counts of its runs and the Study itself.

    Each run is kept in `folder`, so a second start solves only what is missing or failed.

    `path` is a TOML file, or "standard" for the bundled study. `methods` are added to the study's own, and `size`
    replaces its own sizes. `jobs` is the number of worker processes (-1 for one a core), by default the study's
    own or 1; `scheduler` is a Dask scheduler's address instead. `isolate` solves each run cold, for fair timings.
    Settings override the study's own, and `time_limit` is per run.
    """
    if jobs is not None:
        check_jobs(jobs)
    if scheduler is not None and jobs not in (None, 1):
        raise InputError("give jobs or a scheduler, not both")
    Settings.of(settings)
    plan = read_plan(study_path(path), choices(methods), size, settings, isolate)
    with at(os.fspath(path)):
        check_jobs(plan.jobs)
    return run_plan(plan, Path(folder), jobs, scheduler, isolate)


def run_plan(
    plan: Plan, home: Path, jobs: int | None = None, scheduler: str | None = None, isolate: bool = False
) -> StudyRun:
    store = Store(home)
    keys = [run.key for case in plan.cases for run in case.runs]
    records = {key: found for key in keys if (found := store.get(key)) and found["result"]["status"] != FAILED}
    reused = sum(key in records for key in keys)
    batches = list(batches_of(plan.cases, records, isolate=isolate, payoff=True))
    wanted, done = sum(len(batch.runs) for batch in batches), 0

    def keep(key: str, record: Record) -> None:
        nonlocal done
        store.put(key, record)
        records[key], done = record, done + 1
        progress(record["result"]["method"], done, wanted)

    progress("starting workers", 0, wanted)
    carry_out(batches, jobs or plan.jobs, scheduler, keep)
    study = _gathered(plan, records, isolate, home)
    failed = sum(result.status == FAILED for case in study.cases for result in case.results)
    return StudyRun(total=len(keys), solved=len(keys) - reused - failed, reused=reused, failed=failed, study=study)


def _gathered(plan: Plan, records: dict[str, Record], isolate: bool, home: Path) -> Study:
    store = Store(home)
    cases = [with_given(case, case.comparison(records), plan.external, store) for case in plan.cases]
    cases, metrics = with_users_metrics(cases)
    heading: dict[str, Any] = {"name": plan.name, "isolated": isolate, "swept": plan.swept, "added": plan.added}
    try:
        earlier = read_as_stored(home)
    except InputError:
        earlier = None
    # Nothing new: the statistics stand, and so does the date.
    is_same = type(earlier) is Study and earlier.cases == cases and earlier.statistics.metrics == metrics
    if is_same and isinstance(earlier, Study) and earlier.provenance.get("statistics") == _seal(earlier):
        study = replace(earlier, **heading)
    else:
        progress("statistics")
        study = Study(**heading, statistics=statistics_of(cases, metrics), cases=cases)
        study = replace(study, provenance={**provenance(cases[0].settings.solver), "statistics": _seal(study)})
    write_files(result_files(study, home / STUDY_FILE))
    return study


def _seal(study: Study) -> str:
    """So that statistics from a damaged file, or made by other rules, are not carried on."""
    return digest([RULES, plain(study.statistics)])[:16]
