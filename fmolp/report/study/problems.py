"""The table of a computational study: each test problem's size, and what each method makes of it."""

import re
from dataclasses import replace

from fmolp.report.study.overview import Overview
from fmolp.report.tables.columns import method_column, objective_column, said_once
from fmolp.report.tables.comparison import GAP_NOTE, gap_column, time_column
from fmolp.report.tables.formulas import LEVEL
from fmolp.report.tables.goal_families import condensed
from fmolp.report.tables.grid import Column, Grid, Note, Options, level_style, number_column, text_column
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Result
from fmolp.results.study import Study
from fmolp.status import OPTIMAL

# The name that a study gives to a model at one size and seed.
_DRAWN = re.compile(
    r"(?P<model>.+)\[(?=size=|seed=)(?:size=(?P<size>.+?))?(?:, )?(?:seed=(?P<seed>-?\d+))?\](?P<at>(?:, .*)?)"
)


def has_drawn_problems(study: Study) -> bool:
    return any(case.instance.parameters and _DRAWN.fullmatch(case.instance.name) for case in study.cases)


def problems_table(overview: Overview, options: Options) -> Grid:
    study = overview.study
    rows = [(case, row) for case in map(condensed, study.cases) for row in case.results]
    cases, results = [case for case, _ in rows], [row for _, row in rows]
    firsts = [row is case.results[0] for case, row in rows]
    sizes = [
        number_column(key, key.title(), [getattr(case.instance, key) for case in cases], ",.0f")
        for key in ("variables", "rows")
    ]
    leading = [*_names(study, cases), *sizes, method_column(results, options)]
    columns = [
        replace(column if column.key == "method" else said_once(column, firsts), follows=number > 0)
        for number, column in enumerate(leading)
    ]
    if any(row.status != OPTIMAL for row in results):
        columns.append(text_column("status", "Status", [row.status for row in results]))
    columns += _objectives(cases, results, options)
    levels = number_column("level", LEVEL, [row.level for row in results], level_style(options.digits))
    # A proved optimum has no gap left.
    gaps = gap_column([replace(row, gap=row.gap or 0.0) if row.status == OPTIMAL else row for row in results])
    columns += [replace(levels, only_if_filled=True), gaps, time_column(results)]
    shared = "" if study.isolated else "Methods shared work, so times do not compare."
    notes = [GAP_NOTE, Note(f"In the times, {overview.timing}.", "seconds", shared), *overview.notes]
    return Grid("problems", f"Results on the test problems of {study.name}", columns, notes)


def _names(study: Study, cases: list[Comparison]) -> list[Column]:
    """Problems that are drawn from one model go by their size and their seed."""
    names = [study.case_name(case) for case in cases]
    parts = [found for name in names if (found := _DRAWN.fullmatch(name))]
    if len(parts) < len(names) or len({(found["model"], found["at"]) for found in parts}) > 1:
        return [text_column("problem", "Problem", names)]
    texts = {key: [(found[key] or "").strip("`'\"") for found in parts] for key in ("size", "seed")}
    return [text_column(key, key.title(), own) for key, own in texts.items() if any(own)]


def _objectives(cases: list[Comparison], results: list[Result], options: Options) -> list[Column]:
    """By name where the problems share their objectives, and else by position."""
    columns = []
    for place in range(max(len(case.objectives) for case in cases)):
        own = [case.objectives[place] if place < len(case.objectives) else None for case in cases]
        values = [row.objectives.get(item.name) if item else None for item, row in zip(own, results, strict=True)]
        first, *others = {(item.name, item.unit): item for item in own if item}.values()
        title = ObjectiveSummary(name=f"Objective {place + 1}", sense="min") if others else first
        columns.append(replace(objective_column(title, values, options), starts_panel=True))
    return columns
