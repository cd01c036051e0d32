"""A paper, which stands for the results of its parts."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmolp.errors import InputError, at
from fmolp.results.kinds import Kind, kind_of
from fmolp.results.paper import Paper
from fmolp.results.stored import document, dumps, read_as_stored

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.repeating import Checker


def _contents(paper: Paper, _: Options) -> Contents:
    from fmolp.report.paper import contents_of

    return contents_of(paper)


def _validate(paper: Paper) -> None:
    for name in paper.parts:
        if Path(name).name != name:
            raise InputError(f"parts: {name!r} is no name of a part")


def _file(paper: Paper, name: str) -> Path:
    return Path(paper.folder, f"{name}.json")


def _results(paper: Paper) -> dict[str, Any]:
    results = paper._results or {
        name: read_as_stored(_file(paper, name)) for name in paper.parts if name not in paper.failed
    }
    if any(isinstance(result, Paper) for result in results.values()):
        raise InputError("one of its parts is a paper itself")
    return results


def _repeat(old: Paper, checker: Checker) -> Paper:
    results = {}
    for name, result in _results(old).items():
        known = len(checker.differences)
        with at(f"part {name}"):
            results[name] = kind_of(result).repeat(result, checker)
        checker.differences[known:] = [replace(own, row=f"{name}, {own.row}") for own in checker.differences[known:]]
    for name in old.failed:
        checker.rows, checker.unfinished = checker.rows + 1, checker.unfinished + 1
        checker.remarks[f"the part {name} has failed, so there is nothing of it to compare"] = None
    if checker.asked.update and checker.differences:
        checker.remarks["the tables and figures follow once `fmolp paper` has been run again"] = None
    return replace(old, _results=results)


def _files_of_parts(paper: Paper, _: Path) -> dict[Path, str]:
    return {_file(paper, name): dumps(document(own, Path(paper.folder))) for name, own in paper._results.items()}


KIND = Kind(
    Paper,
    _contents,
    _repeat,
    _validate,
    files_beside=_files_of_parts,
    has_plans=lambda paper: any(kind_of(own).has_plans(own) for own in _results(paper).values()),
    parts=lambda paper: list(_results(paper).values()),
)
