"""`check`: solve again, and compare with a saved result."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar, cast

from fmolp.engine.case import Case
from fmolp.errors import Contradiction, InputError, at
from fmolp.formats.files import write_files
from fmolp.formats.load import Source, load
from fmolp.fronts.tracing import FrontOptions, Tracer
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.results.comparison import Comparison, Front, InstanceSummary, comparison_of
from fmolp.results.description import Description
from fmolp.results.front import Points
from fmolp.results.statistics import statistics_of
from fmolp.results.stored import Stored, plain, read_result, result_file, result_files
from fmolp.results.study import Study
from fmolp.results.verdicts import Check, Difference, loses_an_answer
from fmolp.solvers.budget import Budget
from fmolp.tasks.describing import describe
from fmolp.tasks.differences import RTOL, Comparer, differences_between
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import case_for, compare_on, front_on, instance_summary, solve_on, split_keywords
from fmolp.tasks.synthetic import load_source

_R = TypeVar("_R", bound=Comparison | Front)
_MOST_STATISTICS = 10


def check(
    baseline: str | os.PathLike[str],
    instance: Source | None = None,
    *,
    rtol: float = RTOL,
    atol: float | None = None,
    update: bool = False,
    **settings: Any,
) -> Check:
    """Solve a saved result or a study's folder again, and compare status, stages and objective values.

    Settings, such as `solver="cbc"`, override the baseline's. `instance` supplies one that the baseline cannot name.
    The `data` and `parameters` that it was made with are used again, unless others are given.
    `update` rewrites the figures that have moved, and no others.
    """
    for name, value in (("rtol", rtol), ("atol", atol or 0)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    budget = Budget()
    reading, settings = split_keywords(settings)
    budget.allow(Settings.of(settings).time_limit)
    path = result_file(Path(baseline))
    old = read_result(path)
    checker = _Checker(instance, reading, settings, rtol, atol, budget)
    new: Stored
    with at(path):
        if isinstance(old, Study):
            if instance is not None and len({case.instance.name for case in old.cases}) > 1:
                raise InputError("a study of several instances cannot be checked against one")
            cases = [checker.again(case, f"{old.case_name(case)}, ") for case in old.cases]
            due = statistics_of(old.cases)
            moved = differences_between("statistics", plain(old.statistics), plain(due))
            checker.differences += moved[:_MOST_STATISTICS]
            new = old.with_cases(cases) if update and cases != old.cases else replace(old, statistics=due)
        elif isinstance(old, Description):
            new = checker.described_again(old)
        else:
            new = checker.again(old, "")
    versions: list[dict[str, str]] = [
        {key: str(facts[key]) for key in ("fmolp", "solver", "python") if key in facts}
        for facts in (old.provenance, checker.provenance)
    ]
    updated = update and not loses_an_answer(checker.differences) and bool(checker.differences or checker.changed)
    if updated:
        new = replace(new, provenance=checker.provenance)
        write_files(result_files(new, path))
    return Check(
        baseline=os.fspath(baseline),
        rows=checker.rows - checker.unfinished,
        unfinished=checker.unfinished,
        differences=checker.differences,
        changed_instances=list(checker.changed),
        changed_settings=list(checker.settings),
        old_versions=versions[0],
        new_versions=versions[1],
        updated=updated,
    )


class _Checker:
    def __init__(
        self,
        instance: Source | None,
        reading: Mapping[str, Any],
        overrides: Mapping[str, Any],
        rtol: float,
        atol: float | None,
        budget: Budget,
    ) -> None:
        self._instance, self._reading, self._overrides = instance, reading, overrides
        self._tolerances, self._budget = (rtol, atol), budget
        self.rows = self.unfinished = 0
        self.differences: list[Difference] = []
        self.changed: dict[str, None] = {}
        self.settings: dict[str, None] = {}
        self.provenance: dict[str, Any] = {}

    def again(self, old: _R, prefix: str) -> _R:
        """The old result, with whatever has really changed put in."""
        try:
            instance = self._loaded(old.instance)
        except Contradiction:
            # A sweep records a value under which the model contradicts itself as infeasible.
            if not isinstance(old, Comparison) or any(row.status != "infeasible" for row in old.results):
                raise
            self.rows += len(old.results)
            return old
        # A setting that was the instance's own follows the instance; one that came from a flag stays.
        was, now = asdict(Settings.of(old.instance.settings)), asdict(Settings.of(dict(instance.settings)))
        followed = {key: now[key] if value == was[key] else value for key, value in asdict(old.settings).items()}
        settings = Settings.of(followed, self._overrides)
        chosen = asdict(settings) | (
            {"time_limit": self._budget.left()} if self._overrides.get("time_limit") is not None else {}
        )
        for key in ("alpha", "defuzzify", "shape", "bounds", "mip_gap"):
            if getattr(old.settings, key) != getattr(settings, key):
                self.settings[f"{key} was {getattr(old.settings, key)}, is now {getattr(settings, key)}"] = None
        comparer = Comparer(old, *self._tolerances, same_solver=settings.solver == old.settings.solver)
        case = case_for(instance, chosen)
        merged: Any
        if isinstance(old, Front):
            merged = comparer.front(old, front_on(case, _as_traced(old)), case)
            self.rows += len(old.points)
        else:
            assert isinstance(old, Comparison)
            merged = _comparison_again(old, case, comparer)
            self.rows += len(old.results)
        summary = instance_summary(instance)
        summary = replace(summary, name=old.instance.name, source=summary.source or old.instance.source)
        same_instance = old.instance.sha256 in ("", instance.sha256)
        # A time limit may leave a payoff table of the best plans known, which no other run need repeat.
        stopped = isinstance(old, Comparison) and any(row.status == "limit" for row in old.results)
        stopped |= (isinstance(old, Front) and old.status == "limit") or not case.payoff_is_proved()
        objectives = comparer.objectives(old.objectives, merged.objectives, same_instance, proved=not stopped)
        self.unfinished += comparer.unfinished
        self.differences += [replace(item, row=prefix + item.row) for item in comparer.differences]
        self.provenance = provenance(settings.solver)
        if not same_instance:
            self.changed[old.instance.name] = None
        elif not comparer.differences:
            return old
        kept = replace(settings, time_limit=followed["time_limit"])  # a limit on this check is not the baseline's
        return cast(_R, replace(merged, instance=summary, settings=kept, objectives=objectives))

    def described_again(self, old: Description) -> Description:
        new = describe(self._loaded(old.instance))
        before, after = old.by_name(), new.by_name()
        for part, entries in after.items():
            added = [name for name in entries if name not in before[part]]
            self.differences += [Difference("description", f"{part}.{name}", "absent", "present") for name in added]
        self.differences += differences_between("description", before, after)
        self.rows += len(old.objectives) + len(old.constraints)
        self.provenance = new.provenance
        if old.instance.sha256 not in ("", new.instance.sha256):
            self.changed[old.instance.name] = None
        return replace(new, settings=old.settings)

    def _loaded(self, old: InstanceSummary) -> Instance:
        """The instance that was supplied, or else the baseline's own, with the changes that the baseline records."""
        data = self._reading.get("data", old.data)
        parameters = {**(old.parameters or {}), **self._reading.get("parameters", {})} or None
        if isinstance(given := self._instance, Instance):
            # One that is already loaded keeps the data and the factors that it was given.
            had = given.inputs
            data = data if had.data is None else self._reading.get("data")
            scales = {name: factor for name, factor in (old.scales or {}).items() if name not in had.scale}
            return load(given, data, parameters, scale=scales)
        if given is not None:
            return load(given, data, parameters, scale=old.scales)
        if old.source is None:
            raise InputError("its instance was made in Python, so it cannot name it; supply it with --instance")
        try:
            return load_source(old.source, data=data, parameters=parameters, scales=old.scales)
        except Contradiction:
            raise
        except InputError as error:
            flags = "--instance" if data is None else "--instance or --data"
            raise InputError(
                f"its instance cannot be loaded ({error}); if it has moved, supply it with {flags}"
            ) from None


def _as_traced(front: Points) -> FrontOptions:
    """The options that give a front like this one."""
    return FrontOptions(
        tolerance=min(front.within or 0.0, 0.99),
        points=max(2, len(front.points)) if front.shape == "sample" else None,
        grid=front.grid,
        exact=front.shape == "vertices" and any(len(point) > 2 for point in front.points),
        plans=front.plans is not None,
    )


def _comparison_again(old: Comparison, case: Case, comparer: Comparer) -> Comparison:
    if not old.results:
        raise InputError("there are no results to check")
    ranges, labels = any(row.ranges for row in old.results), [row.method for row in old.results]
    payoff = any(objective.payoff for objective in old.objectives) and all(row.status != "limit" for row in old.results)
    if old.results[0].variables is not None and not old.with_plans:
        new = comparison_of(solve_on(case, labels[0], ranges, payoff))
    else:
        new = compare_on(case, labels, ranges, front=False, plans=old.with_plans, payoff=payoff)
    by_label = {row.method: row for row in new.results}
    rows = [comparer.result(row, by_label.get(row.method, replace(row, status="skipped"))) for row in old.results]
    if old.front is not None:
        traced = Tracer(case, _as_traced(old.front)).trace(drawn=True)
        new = replace(new, front=comparer.front(old.front, traced, case))
    return replace(new, results=rows) if comparer.differences else replace(old, objectives=new.objectives)
