"""`audit`: a table from a paper or another program, tested against the model."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Unpack

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.rounded_figures import RoundedFigures
from fmolp.engine.schedule import run_one
from fmolp.errors import InputError
from fmolp.formats.load import Source
from fmolp.formats.tables.sources import TableSource
from fmolp.model.settings import Keywords
from fmolp.progress import progress
from fmolp.results.verdicts import Audit, Finding, Kind
from fmolp.status import FAILED, LIMIT, OPTIMAL, SKIPPED, LimitReached, NoOptimum, SolverFailure
from fmolp.tasks.published import PublishedRow, published_rows
from fmolp.tasks.solving import case_for, instance_summary


def audit(instance: Source, table: TableSource, *, digits: int | None = None, **settings: Unpack[Keywords]) -> Audit:
    """Returns an Audit: a table's rows that no plan attains, that are dominated, or that are wrong for their method.

    `table` is a CSV file, a workbook or a DataFrame, with a column for each objective and optionally `method` and
    `level`. A figure counts as exact to half of its last printed digit, or to `digits` significant ones if fewer.
    """
    if digits is not None and digits < 1:
        raise InputError(f"digits must be 1 or more, not {digits}")
    case = case_for(instance, settings)
    rows = list(published_rows(case, table))
    findings: list[Finding] = []
    unchecked = []
    for row in rows:
        progress(f"row {row.number}", row.number - 1, len(rows))
        try:
            findings += (Finding(row.number, *found) for found in _findings(case, row, digits))
        except NoOptimum as ending:
            if ending.status in (LIMIT, FAILED):
                unchecked.append(f"row {row.number}: {str(ending) or 'the time limit was reached'}")
            else:
                findings.append(Finding(row.number, "unattainable", "the model has no feasible plan"))
    summary = instance_summary(case.instance)
    return Audit(instance=summary, rows=len(rows), findings=findings, unchecked=unchecked)


def _half(figure: Decimal, digits: int | None) -> float:
    last = int(figure.as_tuple().exponent)
    return 0.5 * 10.0 ** (last if digits is None or not figure else max(last, figure.adjusted() - digits + 1))


def _findings(case: Case, row: PublishedRow, digits: int | None) -> Iterator[tuple[Kind, str]]:
    objectives = case.model.objectives

    def shown(values: Any) -> str:
        return ", ".join(
            f"{objective.name} {value:z,.10g}" for objective, value in zip(objectives, values, strict=True)
        )

    run = run_one(case, row.request) if row.request else None
    result = run.result if run else None
    if result is not None and result.status in (LIMIT, FAILED):
        raise SolverFailure(f"{result.method} ended as {result.status}: {'; '.join(result.notes)}")
    plans = run.formulation.plans if run and run.formulation else case.feasible_set(relaxed=True)
    values, halves = np.array([(float(figure), _half(figure, digits)) for figure in row.figures]).T
    box = RoundedFigures(case, plans, values, halves)
    attained, better = box.examine()
    if not case.payoff_is_proved():
        raise LimitReached
    if not attained:
        ideals = case.payoff_values()[0].diagonal()
        beyond = [
            f"; the best possible {objective.name} is {ideal:z,.10g}"
            for objective, ideal, value, half in zip(objectives, ideals, values, halves, strict=True)
            if objective.sense != "near" and objective.sign * (ideal - value) > half
        ]
        proved = case.payoff_is_proved() and not case.settings.mip_gap
        yield "unattainable", f"no plan has {shown(values)}{''.join(beyond) * proved}"
    if better is not None:
        yield "dominated", f"a plan with {shown(better)} dominates it"
    if run is None or result is None or result.status == SKIPPED:
        return
    program = box.sharpened(run.formulation) if run.formulation else None
    if run.formulation and program and program.level and row.level is not None:
        levels, margin = box.levels(run.formulation, program), _half(row.level, digits) + 1e-7
        if levels is not None and not levels[0] - margin <= float(row.level) <= levels[1] + margin:
            span = "at most" if np.isinf(levels[0]) else f"{levels[0]:.7g} to"
            yield "wrong-level", f"its figures give {result.method} a level of {span} {levels[1]:.7g}, not {row.level}"
    if result.status != OPTIMAL:
        yield "not-optimal", f"{result.method} has no optimum here: it is {result.status}"
    elif attained and program and not box.holds_optimum(program):
        level = "" if result.level is None else f"L {result.level:.7g}, "
        yield (
            "not-optimal",
            f"it is no optimum of {result.method}, which reaches {level}{shown(result.objectives.values())}",
        )
