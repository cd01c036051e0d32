"""A model's description."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from fmolp.results.description import Description
from fmolp.results.kinds import Kind
from fmolp.results.verdicts import Difference

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.checking import Checker


def _contents(result: Description, options: Options) -> Contents:
    from fmolp.report.description.contents import contents_of

    return contents_of(result, options)


def _repeat(old: Description, checker: Checker) -> Description:
    from fmolp.tasks.describing import describe
    from fmolp.tasks.differences import differences_between

    new = describe(checker.loaded(old.instance))
    before, after = old.by_name(), new.by_name()
    for part, entries in after.items():
        added = [name for name in entries if name not in before[part]]
        checker.differences += [Difference("description", f"{part}.{name}", "absent", "present") for name in added]
    checker.differences += differences_between("description", before, after)
    checker.rows += len(old.objectives) + len(old.constraints)
    checker.provenance = new.provenance
    if old.instance.sha256 not in ("", new.instance.sha256):
        checker.changed[old.instance.name] = None
    return replace(new, settings=old.settings)


KIND = Kind(Description, _contents, _repeat)
