"""`paper`: solves the parts whose inputs have changed, and writes all of them."""

import os
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from fmolp.errors import InputError, at, unknown, warn
from fmolp.formats.documents import read_document
from fmolp.formats.files import relative_path, suffix_of, write_files
from fmolp.formats.load import bundled, load
from fmolp.model.instance import Instance
from fmolp.progress import as_step, progress
from fmolp.report.paper import Section, whole_files
from fmolp.results.paper import Paper
from fmolp.results.stored import Stored
from fmolp.status import GIVEN, OPTIMAL, SKIPPED
from fmolp.study.paper.folder import Folder
from fmolp.study.paper.parts import STUDY, Part, first_file, is_paper, parts_of
from fmolp.study.paper.solving import Solver
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import cases_shared

_PARTS_FILE, _WHOLE = "paper.toml", ("numbers.tex", "paper.tex", "paper.docx")


def paper(source: str | os.PathLike[str], folder: str | os.PathLike[str]) -> Paper:
    """Builds a paper's tables, figures and numbers in `folder`, and returns a Paper that says what was solved.

    `source` is a paper's TOML file. It may also be an instance, for which such a file is first written into the
    folder, unless one is there. A part that fails is named in `failed`, and leaves the others standing.
    """
    home = Path(folder).expanduser()
    with cases_shared():
        return _build(*_file_of_parts(source, home), home)


def _build(file: Path, loaded: Instance | None, home: Path) -> Paper:
    document = read_document(file)
    with at(file):
        parts = parts_of(document)
    tasks, facts = {part.name: part.task for part in parts}, provenance("highs")
    facts.pop("solver")  # each part's result names its own
    start = Paper(
        solved=[], reused=[], failed={}, unfinished={}, parts=tasks, folder=str(home.resolve()), keys={}, files={},
        provenance=facts,
    )  # fmt: skip
    # Until its turn has come, a part counts as failed.
    out = Folder(home, replace(start, failed=dict.fromkeys(tasks, "the build was stopped before this part was done")))
    out.check_free([*_WHOLE, *(name for part in parts for name in _files_of(part))])
    solver, sections = Solver(file, out, loaded), []
    for done, part in enumerate(parts):
        with as_step(part.name, done, len(parts)):
            try:
                sections.append(_built(part, solver, out))
            except InputError as error:
                out.paper = replace(out.paper, failed=out.paper.failed | {part.name: str(error)})
    progress("writing the whole", len(parts), len(parts))
    out.write(dict(zip(_WHOLE, whole_files(sections), strict=True)))
    return out.paper


def _files_of(part: Part) -> list[str]:
    suffixes = [".json", ".tex", *[".pdf"] * (part.options.figure is not None)]
    return [part.name + suffix for suffix in suffixes] + Folder.files_of_study(part.name) * (part.task == STUDY)


def _built(part: Part, solver: Solver, out: Folder) -> Section:
    result, is_new = solver.result_of(part)
    progress("writing")
    with nullcontext() if result.ok else at(_ending(result)):
        section = Section(result, part.options)
    for name in (name for name in part.by_table if name not in section.keys):
        raise unknown("table or figure to give a caption or digits to", name, section.keys)
    out.write(section.files)
    was = out.paper
    out.paper = replace(
        was,
        solved=was.solved + [part.name] * is_new,
        reused=was.reused + [part.name] * (not is_new),
        failed={name: cause for name, cause in was.failed.items() if name != part.name},
        unfinished=was.unfinished | ({} if result.ok else {part.name: _ending(result)}),
    )
    return section


def _ending(result: Stored) -> str:
    """Of the first run without an optimum. A front counts as one run."""
    runs = (run for case in getattr(result, "cases", [result]) for run in getattr(case, "results", [case]))
    run = next(run for run in runs if run.status not in (OPTIMAL, SKIPPED, GIVEN))
    return f"{getattr(run, 'method', 'the front')} ends as {run.status}" + "".join(
        f" ({note})" for note in run.notes[:1]
    )


def _file_of_parts(source: str | os.PathLike[str], home: Path) -> tuple[Path, Instance | None]:
    """Also the instance, where one was given in place of such a file."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a paper is built from a file or a bundled instance's name, not a {type(source).__name__}")
    path, file = Path(source).expanduser(), home / _PARTS_FILE
    if suffix_of(path) == ".toml" and path.is_file() and is_paper(read_document(path)):
        return path, None
    instance = load(source)
    assert instance.origin is not None
    named = instance.origin
    if named not in bundled():
        named = relative_path(named, home.resolve())
        named = f"./{named}" if named in bundled() else named
    if not file.exists():
        write_files({file: first_file(instance, named)})
    elif (other := read_document(file).get("instance", named)) != named:
        warn(f"{file} is there already and is used as it is, though its instance is {other}")
    return file, instance
