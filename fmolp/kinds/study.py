"""A study: many comparisons, and the statistics over them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from fmolp.errors import InputError
from fmolp.kinds import comparison
from fmolp.results.checks import STATISTICS
from fmolp.results.differences import differences_between
from fmolp.results.kinds import Kind
from fmolp.results.statistics import statistics_of
from fmolp.results.stored import plain
from fmolp.results.study import STUDY_FILE, TABLE_FILE, Study

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.repeating import Checker

_MOST_STATISTICS = 10


def _contents(result: Study, options: Options) -> Contents:
    from fmolp.report.study.contents import contents_of

    return contents_of(result, options)


def _validate(study: Study) -> None:
    if not study.cases:
        raise InputError("cases: there are none")
    for case in study.cases:
        comparison.validate(case)


def _repeat(old: Study, checker: Checker) -> Study:
    if checker.asked.instance is not None and len({case.instance.name for case in old.cases}) > 1:
        raise InputError("a study of several instances cannot be checked against one")
    cases = [comparison.repeat(case, checker, f"{old.case_name(case)}, ") for case in old.cases]
    stored, due = plain(old.statistics), statistics_of(old.cases, old.statistics.metrics)
    if old.statistics.rules != due.rules:
        # Of statistics by earlier rules, only the means of runs that no limit touched need be the same today.
        untouched = all(case.proved for case in old.cases) and not any(method.stopped for method in due.methods)
        stored = {"methods": stored["methods"]} if untouched else {}
    checker.differences += differences_between(STATISTICS, stored, plain(due))[:_MOST_STATISTICS]
    return old.with_cases(cases) if checker.asked.update and cases != old.cases else replace(old, statistics=due)


def _table_of_runs(study: Study, path: Path) -> dict[Path, str]:
    return {path.with_name(TABLE_FILE): study.csv()} if path.name == STUDY_FILE else {}


KIND = Kind(Study, _contents, _repeat, _validate, lambda study: study.with_cases(study.cases), _table_of_runs)
