"""Reads a study's TOML file into its plan."""

import glob
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import resources
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from fmolp.errors import InputError, at, listed
from fmolp.formats.algebra.syntax import SEED
from fmolp.formats.documents import Section, read_document, validated
from fmolp.formats.files import legible, relative_path, stem_of
from fmolp.formats.load import adjustable, bundled, load, load_bundled, sizes_of
from fmolp.formats.version import FORMAT
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.model.spec import Spec, parse_spec
from fmolp.network.generate import check_sizes
from fmolp.plugins.registry import PAPER, Method, find
from fmolp.plugins.requests import Choice, requests
from fmolp.progress import progress
from fmolp.results.comparison import InstanceSummary
from fmolp.study.axes import Axis, Names, axes_of, different, grid
from fmolp.study.external import ByInstance, read_for_study
from fmolp.study.keys import Keys
from fmolp.study.plan import PlannedCase, Planner, Subject, label_of
from fmolp.tasks.solving import instance_summary
from fmolp.tasks.synthetic import DESCRIPTION, generated_source, load_source


class _Generated(Section):
    generate: dict[str, Any]
    seeds: list[int] | None = None


class _Drawn(Section):
    model: str
    sizes: list[str] | None = None
    seeds: list[int] | None = None


class _Swept(Section):
    name: str
    sweep: dict[str, list[Any]] = Field(default_factory=dict)


class _Study(Section):
    format: float = FORMAT
    name: str | None = None
    jobs: int = 1
    instances: list[Any]
    methods: list[Any] = Field(default_factory=lambda: list(PAPER))
    settings: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    scale: dict[str, Any] = Field(default_factory=dict)
    external: dict[str, str] = Field(default_factory=dict)


STUDY_KEYS = tuple(key for key in _Study.model_fields if key != "format")


@dataclass(frozen=True)
class Plan:
    name: str
    jobs: int
    swept: list[str]
    added: list[str]
    cases: list[PlannedCase]
    external: dict[str, ByInstance]


def study_path(name: str | os.PathLike[str]) -> Path:
    """A file in the working directory goes before a bundled study of the same name."""
    folder = Path(str(resources.files("fmolp_instances")), "studies")
    studies = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    path = Path(name)
    if str(path) in studies and not path.is_file():
        return studies[str(path)]
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or bundled study; fmolp has {listed(list(studies))}")
    return path


def read_plan(
    path: Path, more_methods: Sequence[Choice], size: str | None, overrides: Mapping[str, object], isolate: bool
) -> Plan:
    """`size` replaces that of each family and model, and `overrides` replace settings, swept or not."""
    raw = read_document(path)
    more = [label_of(choice) for choice in more_methods]
    named = [label for label in more if label != "all"]
    for label in named:
        find(Method, parse_spec(label).name)  # before any instance is made
    with at(path):
        plan = plan_of(raw, path, more, size, overrides, isolate)
    added = requests(named, [objective.name for objective in plan.cases[0].objectives]) if named else []
    return replace(plan, added=list(dict.fromkeys(request.label for request in added)))


def plan_of(
    raw: Mapping[str, Any],
    path: Path,
    more: Sequence[str],
    size: str | None,
    overrides: Mapping[str, object],
    isolate: bool,
) -> Plan:
    """`raw` holds the keys of a study, as they stand in the file at `path`."""
    study = validated(_Study, raw)
    with at("settings"):
        Settings.of(study.settings)
    labels = [label for number, entry in enumerate(study.methods, 1) for label in _methods(number, entry)]
    subjects = _subjects(study.instances, path.parent, size)
    if study.scale:
        subjects = [_built(subject) for subject in subjects]
    flags = {key: value for key, value in overrides.items() if value is not None}
    axes = [axis for axis in _axes(study, subjects) if axis.swept not in flags]
    planner = Planner([*labels, *more], axes, Keys(isolate), study.settings | flags)
    cases = [case for subject in subjects for case in planner.cases(subject)]
    external = read_for_study(study.external, path.parent, cases)
    return Plan(study.name or stem_of(path), study.jobs, [axis.swept for axis in axes], [], cases, external)


def _axes(study: _Study, subjects: Sequence[Subject]) -> list[Axis]:
    """Data can be varied under a name that some instance has. One that lacks it says so when it is built."""
    names = [adjustable(subject.instance) for subject in subjects if isinstance(subject.instance, Instance)]
    settable, scalable = (list(dict.fromkeys(name for own in names for name in own[part])) for part in (0, 1))
    known = Names(data=settable, scale=scalable)
    with at("sweep"):
        vary = undotted(study.sweep)
        axes = axes_of(vary, {}, known)
    for axis in axes:
        if axis.swept in study.settings:
            raise InputError(f"{axis.name} is both in settings and in sweep")
        if axis.kind == "data" and any(axis.name in (subject.summary.parameters or ()) for subject in subjects):
            raise InputError(f"{axis.name} is both in sweep and set by an instance's sizes or seeds")
    with at("scale"):
        return axes_of(vary, undotted(study.scale), known)


def undotted(section: Mapping[str, object]) -> dict[str, Any]:
    """TOML reads `data.budget = [...]` as a table inside a table."""
    flat: dict[str, Any] = {}
    for key, value in section.items():
        flat |= {f"{key}.{name}": values for name, values in value.items()} if isinstance(value, dict) else {key: value}
    return flat


def _methods(number: int, entry: object) -> list[str]:
    with at(f"methods[{number}]"):
        if isinstance(entry, str):
            return [entry]
        swept = validated(_Swept, entry)
        spec = parse_spec(swept.name)
        axes = [Axis("method", name, different(name, values)) for name, values in swept.sweep.items()]
        return [str(Spec(spec.name, {**spec.arguments, **point})) for point in grid(axes, "method")]


def _subjects(entries: list[Any], folder: Path, size: str | None) -> list[Subject]:
    found: dict[tuple[str | None, str], Subject] = {}
    for number, entry in enumerate(entries, 1):
        with at(f"instances[{number}]"):
            if isinstance(entry, dict) and "model" in entry:
                own = list(_drawn(validated(_Drawn, entry), folder, size))
            else:
                own = [
                    ("", item)
                    for item in (_loaded(entry, folder) if isinstance(entry, str) else _generated(entry, size))
                ]
            for problem, subject in own:
                found.setdefault((subject.summary.source, problem), subject)
    if not found:
        raise InputError("instances: there are none")
    if size is not None and not any(map(_is_family, entries)) and not any("size=" in problem for _, problem in found):
        raise InputError("a size is given, but this study generates no family, and has no model entry with [sizes]")
    # Statistics tell instances apart by name, so those that share one go by their paths.
    uses = Counter(subject.summary.name + problem for (_, problem), subject in found.items())

    def named(subject: Subject, problem: str) -> Subject:
        name, source = subject.summary.name, subject.summary.source or ""
        if uses[name + problem] > 1:
            name = legible(relative_path(source, folder)) if Path(source).is_absolute() else source
        return replace(subject, summary=replace(subject.summary, name=name + problem))

    return [named(subject, problem) for (_, problem), subject in found.items()]


def _drawn(entry: _Drawn, folder: Path, size: str | None) -> Iterator[tuple[str, Subject]]:
    """The model at each size and seed, with those as they follow its name: `[size=small, seed=1]`."""
    for key in ("sizes", "seeds"):
        if (values := getattr(entry, key)) is not None:
            different(key, values)
    for subject in _loaded(entry.model, folder):
        model = subject.instance
        assert isinstance(model, Instance)
        sizes = [size] if size is not None and sizes_of(model) else entry.sizes
        for own, seed in product(sizes or (None,), entry.seeds or (None,)):
            chosen = {key: value for key, value in (("size", own), (SEED, seed)) if value is not None}
            problem = str(Spec("", chosen))
            progress(f"drawing {model.name}{problem}")
            with at(problem.strip("[]")):
                instance = load(model, parameters=None if seed is None else {SEED: seed}, size=own)
            yield problem, Subject(instance_summary(instance), instance)


def _loaded(entry: str, folder: Path) -> Iterator[Subject]:
    path = folder / Path(entry.replace("\\", "/")).expanduser()
    sources = [path]
    if not path.exists() and any(mark in entry for mark in "*?["):
        sources = [folder / match for match in sorted(glob.glob(entry, root_dir=folder, recursive=True))]  # noqa: PTH207
        if not sources:
            raise InputError(f"no file matches {entry!r}")
    for source in sources:
        progress(f"reading {source.name}")
        instance = load_bundled(entry) if entry in bundled() else load(source.absolute())
        yield Subject(instance_summary(instance), instance)


def _is_family(entry: object) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("generate"), dict) and "family" in entry["generate"]


def _generated(entry: object, size: str | None) -> Iterator[Subject]:
    described = validated(_Generated, entry)
    arguments = {key: value for key, value in described.generate.items() if key != "seed"}
    if "seed" in described.generate and described.seeds is not None:
        raise InputError("give seed or seeds, not both")
    for seed in [described.generate.get("seed", 1)] if described.seeds is None else described.seeds:
        if _is_family(entry):
            progress(f"generating {arguments['family']}")
            instance = load_source(generated_source(arguments | ({"size": size} if size else {}) | {"seed": seed}))
            yield Subject(instance_summary(instance), instance)
            continue
        source = generated_source({**arguments, "seed": seed})
        check_sizes(**parse_spec(source).arguments)
        name = str(Spec("generated", {**arguments, "seed": seed}))
        summary = InstanceSummary(
            name=name, source=source, description=DESCRIPTION, synthetic=True, fuzzy=True, network=True
        )
        yield Subject(summary, source)


def _built(subject: Subject) -> Subject:
    """A generated network is made here where its data are to be scaled."""
    if isinstance(subject.instance, Instance):
        return subject
    progress(f"generating {subject.summary.name}")
    instance = load_source(subject.instance)
    return Subject(replace(instance_summary(instance), name=subject.summary.name), instance)
