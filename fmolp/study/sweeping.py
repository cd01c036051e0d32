"""`sweep`: one instance under a range of settings, parameters or data. It is a study with no file and no folder."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Unpack

from fmolp.errors import InputError, at
from fmolp.formats.load import Source, adjustable, load
from fmolp.model.instance import Instance
from fmolp.model.settings import SettingKeywords, Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.plugins.registry import Method, find
from fmolp.plugins.requests import Choice, defaults, keyed, requests
from fmolp.progress import as_step, progress
from fmolp.results.comparison import Comparison
from fmolp.results.statistics import statistics_of
from fmolp.results.sweep import Sweep
from fmolp.solvers.budget import Budget
from fmolp.study.axes import Axis, Names, axes_of, grid
from fmolp.study.dispatch import batches_of, carry_out, check_jobs
from fmolp.study.keys import Keys
from fmolp.study.plan import Planner, Subject, choices, label_of
from fmolp.study.store import Record
from fmolp.study.worker_process import Runner
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import Interrupted, instance_summary


def sweep(
    instance: Source,
    methods: Choice | Iterable[Choice] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    scale: Mapping[str, Iterable[float] | str] | None = None,
    data: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    size: str | None = None,
    jobs: int = 1,
    **settings: Unpack[SettingKeywords],
) -> Sweep:
    """Runs methods, by default `piecewise`, at every combination of some values, and returns a Sweep.

    `vary` maps a setting, a parameter of the methods, or a parameter of the model that has no index to its values.
    Where a name could mean two of these, write "setting.alpha", "method.level" or "data.cost". `scale` maps a parameter
    of the model, or a network's column, to factors for all of its values. Values are a list, or text such as "0:1:0.1".
    `jobs` above 1, or -1, solves in that many worker processes. `time_limit` is per run.
    """
    check_jobs(jobs)
    if not vary and not scale:
        raise InputError("there is nothing to sweep; vary something, as in alpha=0:1:0.25, or scale some data")
    Settings.of(settings)
    loaded = load(instance, data=data, parameters=parameters, size=size)
    return swept(
        loaded, "piecewise" if methods is None else methods, vary or {}, scale or {}, parameters, jobs, settings
    )


def swept(
    loaded: Instance,
    methods: Choice | Iterable[Choice],
    vary: Mapping[str, object],
    scale: Mapping[str, object],
    parameters: Mapping[str, Any] | None,
    jobs: int,
    settings: Mapping[str, object],
    plans: bool = False,
) -> Sweep:
    """`parameters` are those that the user has set. With `plans`, which needs one job, results keep their variables."""
    given = {key: value for key, value in settings.items() if value is not None}
    specs = _specs(choices(methods), [item.name for item in loaded.objectives])
    options = dict.fromkeys(name for spec in specs for name in defaults(find(Method, spec.name)))
    axes = axes_of(vary, scale, Names(options, *adjustable(loaded)))
    fixed = {"setting": given, "data": parameters or {}, "method": [key for spec in specs for key in spec.arguments]}
    for axis in axes:
        if axis.name in fixed.get(axis.kind, ()):
            raise InputError(f"{axis.name} is both given a value and varied")
    planner = Planner([label for spec in specs for label in _labels(spec, axes)], axes, Keys(False), given)
    subject = Subject(instance_summary(loaded), loaded)

    def gathered(cases: list[Comparison]) -> Sweep:
        return Sweep(
            name=loaded.name,
            isolated=False,
            swept=[axis.swept for axis in axes],
            statistics=statistics_of(cases),
            cases=cases,
            provenance=provenance(cases[0].settings.solver),
        )

    finished: list[Comparison] = []
    is_limited = "time_limit" in (*given, *loaded.settings, *(axis.name for axis in axes))
    try:
        if jobs == 1 and loaded.variables.integer.any() and not is_limited:
            _solve_side_by_side(planner, subject, finished, plans)
        elif jobs == 1:
            _solve_here(planner, subject, finished, plans)
        else:
            _solve_in_workers(planner, subject, jobs, finished)
    except KeyboardInterrupt:
        if not finished:
            raise
        raise Interrupted(gathered(finished)) from None
    return gathered(finished)


def _specs(asked: Sequence[Choice], objectives: list[str]) -> list[Spec]:
    """Each method with the parameters that it is given, all of them by name."""
    if not asked:
        raise InputError("no method is given")
    specs: list[Spec] = []
    for label in map(label_of, asked):
        if label == "all":
            specs += map(Spec, dict.fromkeys(request.method.name for request in requests(label, objectives)))
            continue
        spec = parse_spec(label)
        method = find(Method, spec.name)
        with at(f"method {label}"):
            specs.append(keyed(method, spec))
    return specs


def _labels(spec: Spec, axes: Sequence[Axis]) -> list[str]:
    """A method at each combination of the swept parameters that it has."""
    own = [axis for axis in axes if axis.name in defaults(find(Method, spec.name))]
    return [str(Spec(spec.name, {**spec.arguments, **point})) for point in grid(own, "method")]


def _solve_here(planner: Planner, subject: Subject, finished: list[Comparison], plans: bool) -> None:
    for number, case in enumerate(planner.cases(subject)):
        records = {}
        if not case.subject.contradiction:
            runner = Runner(case.subject.instance, case.settings, Budget)
            for done, run in enumerate(case.runs, number * len(case.runs)):
                progress(run.request.label, done, planner.count * len(case.runs))
                records[run.key] = runner.record(runner.solve(run.request, plans=plans))
        finished.append(case.comparison(records))


def _solve_side_by_side(planner: Planner, subject: Subject, finished: list[Comparison], plans: bool) -> None:
    """A case's runs share the cores. So do the payoff tables of the next cases, once one has needed its table."""
    waiting, budget, at_once = planner.cases(subject), Budget(), 1
    while batch := list(islice(waiting, at_once)):
        solvable = [case for case in batch if not case.subject.contradiction]
        runners = {case: Runner(case.subject.instance, case.settings, lambda: budget) for case in solvable}
        if at_once > 1:
            budget.in_threads([runner.solve_payoff_table for runner in runners.values()])
        for case in batch:
            records = {}
            if runner := runners.get(case):
                with as_step(f"case {len(finished) + 1}", len(finished), planner.count):
                    results = runner.solve_all([run.request for run in case.runs], plans)
                records = {run.key: runner.record(result) for run, result in zip(case.runs, results, strict=True)}
                at_once = budget.threads if runner.has_needed_payoff else at_once
            finished.append(case.comparison(records))


def _solve_in_workers(planner: Planner, subject: Subject, jobs: int, finished: list[Comparison]) -> None:
    cases = list(planner.cases(subject))
    batches = list(batches_of(cases, (), isolate=False, payoff=False))
    records: dict[str, Record] = {}

    def keep(key: str, record: Record) -> None:
        records[key] = record
        progress(record["result"]["method"], len(records), sum(len(batch.runs) for batch in batches))

    try:
        carry_out(batches, jobs, None, keep)
    finally:
        whole = [case for case in cases if case.subject.contradiction or all(run.key in records for run in case.runs)]
        finished += [case.comparison(records) for case in whole]
