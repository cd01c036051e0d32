"""`check`: solve again, and compare with a saved result."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar, Unpack

from fmolp.engine.case import Case
from fmolp.errors import Contradiction, InputError, at
from fmolp.formats.files import write_files
from fmolp.formats.load import Source, load
from fmolp.model.instance import Instance
from fmolp.model.settings import Keywords, Settings
from fmolp.results.comparison import Comparison, Front, InstanceSummary
from fmolp.results.kinds import kind_of
from fmolp.results.stored import read_as_stored, result_file, result_files
from fmolp.results.verdicts import Check, Difference, loses_an_answer
from fmolp.solvers.budget import Budget
from fmolp.tasks.differences import RTOL, Comparer
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import case_for, instance_summary, split_keywords
from fmolp.tasks.synthetic import load_source

_R = TypeVar("_R", bound=Comparison | Front)


def check(
    baseline: str | os.PathLike[str],
    instance: Source | None = None,
    *,
    rtol: float = RTOL,
    atol: float | None = None,
    update: bool = False,
    **settings: Unpack[Keywords],
) -> Check:
    """Solves a saved result or a study's folder again, and returns a Check with the figures that differ.

    Settings, such as `solver="cbc"`, override the baseline's. `instance` supplies one that the baseline cannot name.
    The `data` and `parameters` that it was made with are used again, unless others are given.
    `update` rewrites the figures that have moved, and no others.
    """
    for name, value in (("rtol", rtol), ("atol", atol or 0)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    budget = Budget()
    reading, overrides = split_keywords(settings)
    budget.allow(Settings.of(overrides).time_limit)
    path = result_file(Path(baseline))
    old = read_as_stored(path)
    checker = Checker(instance, reading, overrides, rtol, atol, budget, update)
    with at(path):
        new = kind_of(old).repeat(old, checker)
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


class Checker:
    """What a check was asked, and what it has found so far. Each kind of result tells it of its own differences."""

    def __init__(
        self,
        instance: Source | None,
        reading: Mapping[str, Any],
        overrides: Mapping[str, Any],
        rtol: float,
        atol: float | None,
        budget: Budget,
        update: bool,
    ) -> None:
        self.instance, self.update, self._reading, self._overrides = instance, update, reading, overrides
        self._tolerances, self._budget = (rtol, atol), budget
        self.rows = self.unfinished = 0
        self.differences: list[Difference] = []
        self.changed: dict[str, None] = {}
        self.settings: dict[str, None] = {}
        self.provenance: dict[str, Any] = {}

    def again(
        self, old: _R, solve: Callable[[Case, Comparer], _R], rows: int, was_stopped: bool, prefix: str = ""
    ) -> _R:
        """The old result, with whatever has really changed put in. `solve` works out and compares its own `rows`."""
        instance = self.loaded(old.instance)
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
        case = case_for(instance, chosen, any(objective.payoff for objective in old.objectives))
        merged = solve(case, comparer)
        self.rows += rows
        summary = instance_summary(instance)
        summary = replace(summary, name=old.instance.name, source=summary.source or old.instance.source)
        same_instance = old.instance.sha256 in ("", instance.sha256)
        # A time limit may leave a payoff table of the best plans known, which no other run need repeat.
        stopped = was_stopped or not case.payoff_is_proved() or not (old.proved or old.settings.mip_gap)
        objectives = comparer.objectives(old.objectives, merged.objectives, same_instance, proved=not stopped)
        self.unfinished += comparer.unfinished
        self.differences += [replace(item, row=prefix + item.row) for item in comparer.differences]
        self.provenance = provenance(settings.solver)
        if not same_instance:
            self.changed[old.instance.name] = None
        elif not comparer.differences:
            return old
        kept = replace(settings, time_limit=followed["time_limit"])  # a limit on this check is not the baseline's
        return replace(merged, instance=summary, settings=kept, objectives=objectives)

    def loaded(self, old: InstanceSummary) -> Instance:
        """The instance that was supplied, or else the baseline's own, with the changes that the baseline records."""
        data = self._reading.get("data", old.data)
        parameters = {**(old.parameters or {}), **self._reading.get("parameters", {})} or None
        if isinstance(given := self.instance, Instance):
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
