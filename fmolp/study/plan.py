"""From instances, methods and axes to the cases and runs that they make, each run with the key that stores it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from fmolp.errors import Contradiction, at
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.network.data import OBJECTIVES
from fmolp.plugins.registry import Plugin
from fmolp.plugins.requests import Choice, Request, name_of, requests
from fmolp.plugins.rules import defuzzify, rule_for
from fmolp.plugins.shapes import shape_for
from fmolp.plugins.used import plugins_used
from fmolp.results.comparison import Comparison, InstanceSummary, ObjectiveSummary
from fmolp.results.result import Result
from fmolp.status import INFEASIBLE, LIMIT
from fmolp.study.axes import Axis, grid
from fmolp.study.keys import Keys
from fmolp.study.own_code import OwnCode
from fmolp.study.store import Record
from fmolp.tasks.solving import instance_summary
from fmolp.tasks.synthetic import with_data


@dataclass(frozen=True, eq=False)
class Subject:
    """An instance of a study."""

    summary: InstanceSummary
    instance: Instance | str
    """A generated network goes by its source and is made by the worker, since its memberships take solving."""
    contradiction: str = ""
    """Why, with the data that the summary states, it has no plan at all. `instance` then has its original data."""


@dataclass(frozen=True, eq=False)
class PlannedRun:
    key: str
    request: Request
    code: OwnCode


@dataclass(frozen=True, eq=False)
class PlannedCase:
    """One crisp model. Its runs go to one worker, to share a pool."""

    subject: Subject
    settings: Settings
    objectives: list[ObjectiveSummary]
    runs: list[PlannedRun]
    plugins: list[OwnCode]
    """The user's own shapes and rules that it needs."""

    def comparison(self, records: Mapping[str, Record]) -> Comparison:
        """Its finished runs, out of all records by key."""
        summary = self.subject.summary
        if cause := self.subject.contradiction:
            asked = [run.request for run in self.runs]
            results = [
                Result(method=request.label, parameters=request.parameters(), status=INFEASIBLE, notes=[cause])
                for request in asked
            ]
            return Comparison(instance=summary, settings=self.settings, objectives=self.objectives, results=results)
        finished = [(run.request.label, records[run.key]) for run in self.runs if run.key in records]
        fullest = max((record for _, record in finished), key=_fullness)
        if isinstance(self.subject.instance, str) and fullest["instance"]:
            summary = InstanceSummary(**{**fullest["instance"], "name": summary.name, "source": summary.source})
        # A unit is no part of a run's key, so a stored run may have an old one.
        units = {objective.name: objective.unit for objective in self.objectives}
        objectives = [ObjectiveSummary(**item) for item in fullest["objectives"]] or self.objectives
        if isinstance(self.subject.instance, Instance):
            objectives = [replace(objective, unit=units.get(objective.name, "")) for objective in objectives]
        results = [
            _on_one_scale(Result(**{**record["result"], "method": label}), record["objectives"], objectives)
            for label, record in finished
        ]
        return Comparison(instance=summary, settings=self.settings, objectives=objectives, results=results)


def _fullness(record: Record) -> tuple[int, int, bool]:
    """A run knows as much of the payoff table as was solved by its end."""
    objectives = record["objectives"]
    ideals = sum(item["ideal"] is not None for item in objectives)
    return len(objectives), ideals, all(item["proved"] for item in objectives)


def _on_one_scale(result: Result, own: list[Record], objectives: list[ObjectiveSummary]) -> Result:
    """Stopped runs may each have had their own payoff table. All are measured on the one that is reported."""
    if not result.objectives or [item["membership"] for item in own] == [item.membership for item in objectives]:
        return result
    memberships = dict(result.memberships)
    for objective in objectives if result.status == LIMIT else ():
        if points := objective.curve or objective.membership:
            values, levels = np.transpose(points)
            memberships[objective.name] = float(np.interp(result.objectives[objective.name], values, levels))
    known = [level for level in memberships.values() if level is not None]
    return replace(result, memberships=memberships, satisfaction=min(known) if len(known) == len(memberships) else None)


@dataclass(frozen=True)
class Planner:
    methods: Sequence[str]
    axes: Sequence[Axis]
    keys: Keys
    settings: Mapping[str, Any] = field(default_factory=dict)
    """For every run, over the instance's own."""

    def __post_init__(self) -> None:
        for point in grid(self.axes, "setting"):
            settings = Settings.of(self.settings, point)
            shape_for(settings.shape)
            rule_for(settings.defuzzify)

    @property
    def count(self) -> int:
        """The cases that each instance makes."""
        return math.prod(len(axis.values) for axis in self.axes if axis.kind != "method")

    def cases(self, subject: Subject) -> Iterator[PlannedCase]:
        """One for each combination of data and settings. Each model is built only when its turn comes."""
        for parameters, scales in product(grid(self.axes, "data"), grid(self.axes, "scale")):
            varied = _varied(subject, parameters, scales) if parameters or scales else subject
            for point in grid(self.axes, "setting"):
                yield self._case(varied, Settings.of(subject.summary.settings, self.settings, point))

    def _case(self, subject: Subject, settings: Settings) -> PlannedCase:
        instance = subject.instance
        with at(subject.summary.name):
            plugins = _own_plugins(instance, settings)
            objectives = _objectives(instance, settings)
        with at(f"methods, on {subject.summary.name}"):
            asked = {request.label: request for request in requests(self.methods, [item.name for item in objectives])}
        content = instance if isinstance(instance, str) else instance.sha256 + subject.contradiction
        runs = [
            PlannedRun(self.keys.of(content, settings, request, plugins), request, self.keys.code_of(request.method))
            for request in asked.values()
        ]
        return PlannedCase(subject, settings, objectives, runs, [self.keys.code_of(plugin) for plugin in plugins])


def choices(asked: Choice | Iterable[Choice] | None) -> list[Choice]:
    return [] if asked is None else [asked] if isinstance(asked, str) or callable(asked) else list(asked)


def label_of(choice: Choice) -> str:
    """A method as it would be typed, where it is given as its function."""
    return choice.strip() if isinstance(choice, str) else name_of(choice)


def _varied(subject: Subject, parameters: dict[str, Any], scales: dict[str, float]) -> Subject:
    assert isinstance(subject.instance, Instance)
    before, instance, contradiction = subject.summary, subject.instance, ""
    changes = [f"{name} = {value}" for name, value in parameters.items()]
    changes += [f"{name} times {factor}" for name, factor in scales.items()]
    with at(f"{before.name}, with {' and '.join(changes)}"):
        try:
            instance = with_data(instance, parameters, scales)
            summary = instance_summary(instance)
        except Contradiction as error:
            contradiction = str(error).removeprefix(f"{instance.origin}: ")
            summary = replace(before, sha256="", variables=None, rows=None)
    earlier = before.scales or {}
    summary = replace(
        summary,
        name=before.name,
        source=before.source,
        parameters=(before.parameters or {}) | parameters or None,
        scales=earlier | {name: earlier.get(name, 1.0) * factor for name, factor in scales.items()} or None,
    )
    return Subject(summary, instance, contradiction)


def _own_plugins(instance: Instance | str, settings: Settings) -> list[Plugin]:
    used: list[Plugin] = [shape_for(settings.shape).plugin, rule_for(settings.defuzzify).plugin]
    if isinstance(instance, Instance):
        used = plugins_used(instance, settings)
    return [plugin for plugin in used if not plugin.built_in]


def _objectives(instance: Instance | str, settings: Settings) -> list[ObjectiveSummary]:
    if isinstance(instance, str):
        return [ObjectiveSummary(name=name, sense="min") for name in OBJECTIVES]
    crisp = defuzzify(instance, settings).objectives
    return [ObjectiveSummary(name=item.name, sense=item.sense, unit=item.unit) for item in crisp]
