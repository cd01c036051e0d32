"""A model's description."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from fmolp.results.checks import Difference
from fmolp.results.description import Description
from fmolp.results.differences import differences_between
from fmolp.results.kinds import Kind

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.repeating import Checker


def _contents(result: Description, options: Options) -> Contents:
    from fmolp.report.description.contents import contents_of

    return contents_of(result, options)


def _repeat(old: Description, checker: Checker) -> Description:
    from fmolp.tasks.describing import describe

    new = describe(instance := checker.loaded(old.instance))
    before, after = old.by_name(), new.by_name()
    for part, entries in after.items():
        added = [name for name in entries if name not in before[part]]
        checker.differences += [Difference("description", f"{part}.{name}", "absent", "present") for name in added]
    checker.differences += differences_between("description", before, after)
    checker.rows += len(old.objectives) + len(old.constraints)
    checker.provenance = new.provenance
    checker.is_same(old.instance, new.instance, instance)
    return replace(new, settings=old.settings)


KIND = Kind(Description, _contents, _repeat)
