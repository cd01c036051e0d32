"""A model's description."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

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

    instance = checker.loaded(old.instance)
    settings: dict[str, Any] = asdict(checker.settings_for(old, instance)) if old.with_crisp or old.programs else {}
    new = describe(instance, [program.method for program in old.programs] or None, crisp=old.with_crisp, **settings)
    before, after = old.by_name(), new.by_name()
    for part, entries in after.items():
        added = [name for name in entries if name not in before[part]]
        checker.differences += [Difference("description", f"{part}.{name}", "absent", "present") for name in added]
    checker.differences += differences_between("description", before, after)
    checker.rows += len(old.objectives) + len(old.constraints)
    checker.provenance = new.provenance
    checker.is_same(old.instance, new.instance, instance)
    return replace(new, settings=new.settings if settings else old.settings)


KIND = Kind(Description, _contents, _repeat)
