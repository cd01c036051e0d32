"""From a study's TOML file to its cases and runs, each with the key under which it is stored."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from fmolp.errors import InputError, at, unknown
from fmolp.formats.documents import Section, read_document, validated
from fmolp.formats.files import stem_of
from fmolp.formats.load import bundled, load, load_bundled
from fmolp.formats.version import FORMAT
from fmolp.model.defuzzify import defuzzify
from fmolp.model.instance import Instance
from fmolp.model.settings import SETTING_NAMES, Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.network.data import OBJECTIVES
from fmolp.network.generate import check_sizes
from fmolp.plugins.registry import PAPER
from fmolp.plugins.requests import Request, requests
from fmolp.progress import progress
from fmolp.results.comparison import InstanceSummary
from fmolp.study.keys import Keys
from fmolp.tasks.solving import instance_summary
from fmolp.tasks.synthetic import DESCRIPTION, generated_source


class _Generated(Section):
    generate: dict[str, int]
    seeds: list[int] | None = None


class _Swept(Section):
    name: str
    sweep: dict[str, list[Any]] = Field(default_factory=dict)


class _Study(Section):
    format: float = FORMAT
    name: str | None = None
    instances: list[Any]
    methods: list[Any] = Field(default_factory=lambda: list(PAPER))
    settings: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, list[Any]] = Field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Case:
    """One crisp model. Its runs go to one worker, to share a pool."""

    summary: InstanceSummary
    instance: Instance | str
    """A generated one goes by its source, and is made by the worker."""
    settings: Settings
    objectives: list[tuple[str, Any, str]]
    """Name, sense and unit."""
    runs: list[tuple[str, Request]]
    """Each with its key."""


@dataclass(frozen=True)
class Plan:
    name: str
    swept: list[str]
    cases: list[Case]


def read_plan(path: Path, overrides: Mapping[str, Any], isolate: bool) -> Plan:
    raw = read_document(path)
    with at(path):
        study = validated(_Study, raw)
        for key in study.sweep:
            if key not in SETTING_NAMES:
                raise InputError(f"sweep: {unknown('setting', key, SETTING_NAMES)}")
            if key in study.settings:
                raise InputError(f"{key} is both in settings and in sweep")
        sweep = {key: values for key, values in study.sweep.items() if overrides.get(key) is None}
        with at("settings"):
            Settings.of(study.settings)
        with at("sweep"):
            grid = _grid(sweep)
            for point in grid:
                Settings.of(point)
        labels = [label for number, entry in enumerate(study.methods, 1) for label in _methods(number, entry)]
        keys, cases = Keys(isolate), []
        for summary, instance in _instances(study.instances, path.parent):
            for point in grid:
                settings = Settings.of(summary.settings, study.settings, point, overrides)
                objectives: list[tuple[str, Any, str]] = [(name, "min", "") for name in OBJECTIVES]
                with at(f"methods, on {summary.name}"):
                    if isinstance(instance, Instance):
                        objectives = [
                            (item.name, item.sense, item.unit) for item in defuzzify(instance, settings).objectives
                        ]
                    asked = {
                        request.label: request for request in requests(labels, [name for name, _, _ in objectives])
                    }
                content = instance if isinstance(instance, str) else instance.sha256
                runs = [(keys.of(content, settings, request), request) for request in asked.values()]
                cases.append(Case(summary, instance, settings, objectives, runs))
    return Plan(study.name or stem_of(path), list(sweep), cases)


def _grid(sweep: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    for key, values in sweep.items():
        if not values or any(value in values[:index] for index, value in enumerate(values)):
            raise InputError(f"{key} needs a list of different values")
    return [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]


def _methods(number: int, entry: Any) -> list[str]:
    with at(f"methods[{number}]"):
        if isinstance(entry, str):
            return [entry]
        swept = validated(_Swept, entry)
        spec = parse_spec(swept.name)
        return [str(Spec(spec.name, {**spec.arguments, **point})) for point in _grid(swept.sweep)]


def _instances(entries: list[Any], folder: Path) -> list[tuple[InstanceSummary, Instance | str]]:
    found: dict[str | None, tuple[InstanceSummary, Instance | str]] = {}
    for number, entry in enumerate(entries, 1):
        with at(f"instances[{number}]"):
            for summary, instance in _loaded(entry, folder) if isinstance(entry, str) else _generated(entry):
                found.setdefault(summary.source, (summary, instance))
    if not found:
        raise InputError("instances: there are none")
    # Statistics tell instances apart by name, so those that share one go by their paths.
    uses = Counter(summary.name for summary, _ in found.values())

    def name(summary: InstanceSummary) -> str:
        source = summary.source or ""
        return (
            summary.name
            if uses[summary.name] == 1
            else Path(os.path.relpath(source, folder)).as_posix()
            if Path(source).is_absolute()
            else source
        )

    return [(replace(summary, name=name(summary)), instance) for summary, instance in found.values()]


def _loaded(entry: str, folder: Path) -> Iterator[tuple[InstanceSummary, Instance]]:
    path = folder / Path(entry.replace("\\", "/")).expanduser()
    sources = [path]
    if not path.exists() and any(mark in entry for mark in "*?["):
        sources = [folder / match for match in sorted(glob.glob(entry, root_dir=folder, recursive=True))]  # noqa: PTH207
        if not sources:
            raise InputError(f"no file matches {entry!r}")
    for source in sources:
        progress(f"reading {source.name}")
        instance = load_bundled(entry) if entry in bundled() else load(source.absolute())
        yield instance_summary(instance), instance


def _generated(entry: Any) -> Iterator[tuple[InstanceSummary, str]]:
    described = validated(_Generated, entry)
    sizes = {key: value for key, value in described.generate.items() if key != "seed"}
    if "seed" in described.generate and described.seeds is not None:
        raise InputError("give seed or seeds, not both")
    for seed in [described.generate.get("seed", 1)] if described.seeds is None else described.seeds:
        source = generated_source({**sizes, "seed": seed})
        check_sizes(**parse_spec(source).arguments)
        name = str(Spec("generated", {**sizes, "seed": seed}))
        yield InstanceSummary(name=name, source=source, description=DESCRIPTION, fuzzy=True, network=True), source
