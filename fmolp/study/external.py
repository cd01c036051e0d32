"""A study's results from outside. They are read before any run is solved, and judged once the runs are done."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fmolp.errors import at
from fmolp.formats.external import Given, Names, check_name, read_external
from fmolp.model.instance import Instance
from fmolp.results.comparison import Comparison
from fmolp.results.front import Points
from fmolp.results.result import Result
from fmolp.results.stored import parsed, plain
from fmolp.study.keys import digest
from fmolp.study.plan import PlannedCase
from fmolp.study.store import Store
from fmolp.tasks.external import with_external
from fmolp.tasks.solving import case_for
from fmolp.tasks.synthetic import load_source

ByInstance = Mapping[str, Given]


def _instance_of(case: PlannedCase) -> Instance:
    instance = case.subject.instance
    return load_source(instance) if isinstance(instance, str) else instance


def read_for_study(files: Mapping[str, str], folder: Path, cases: Sequence[PlannedCase]) -> dict[str, ByInstance]:
    firsts = {case.subject.summary.name: case for case in reversed(cases)} if files else {}
    names = {
        name: Names(_instance_of(case).variables, [objective.name for objective in case.objectives])
        for name, case in reversed(firsts.items())
    }
    found: dict[str, ByInstance] = {}
    for name, file in files.items():
        with at(f"external.{name}"):
            check_name(name, [run.request.label for case in cases for run in case.runs])
            found[name] = read_external(folder / Path(file.replace("\\", "/")).expanduser(), names)
    return found


def with_given(
    case: PlannedCase, comparison: Comparison, external: Mapping[str, ByInstance], store: Store
) -> Comparison:
    """The comparison with their rows and its reference front. These are kept in the study's folder like a run."""
    if not external or case.subject.contradiction:
        return comparison
    given = {name: own[case.subject.summary.name] for name, own in external.items()}
    key = digest([case.runs[0].key, plain(comparison.objectives), [(name, own.digest) for name, own in given.items()]])
    if (record := store.get(key[:40])) is None:
        engine = case_for(_instance_of(case), vars(case.settings))
        judged = with_external(engine, replace(comparison, results=[]), given)
        store.put(key[:40], record := {"results": plain(judged.results), "front": plain(judged.front)})
    front = parsed(Points, record["front"]) if record["front"] else None
    return replace(comparison, results=comparison.results + parsed(list[Result], record["results"]), front=front)
