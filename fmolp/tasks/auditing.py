"""`audit`: a table from a paper or another program, tested against the model."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.rounded_figures import RoundedFigures
from fmolp.engine.run import Run
from fmolp.engine.stages import NoAnswer
from fmolp.errors import InputError, listed, warn
from fmolp.formats.files import suffix_of
from fmolp.formats.load import Source
from fmolp.formats.tables.table import Cell, Table, column_key, fold, read_csv, tidy
from fmolp.formats.tables.workbook import WORKBOOKS, frame_lines, read_sheets
from fmolp.plugins.registry import methods
from fmolp.plugins.requests import Request
from fmolp.progress import progress
from fmolp.results.verdicts import Audit, Finding, Kind
from fmolp.solvers.budget import LimitReached
from fmolp.solvers.problem import SolverFailure
from fmolp.tasks.solving import case_for, instance_summary, one_request

_HEADERS = {"l": "level", "λ": "level", "lambda": "level", "model": "method", "approach": "method"}
_NO_FIGURE = ("-", "–", "—", "n/a", "N/A")


@dataclass(frozen=True)
class _Row:
    number: int
    request: Request | None
    level: Decimal | None
    figures: list[Decimal]


def audit(instance: Source, table: Any, *, digits: int | None = None, **settings: Any) -> Audit:
    """Find the rows of a table that no plan attains, that are dominated, or that are wrong for their method.

    `table` is a CSV file, a workbook or a DataFrame, with a column for each objective and optionally `method` and
    `level`. A figure counts as exact to half of its last printed digit, or to `digits` significant ones if fewer.
    """
    if digits is not None and digits < 1:
        raise InputError(f"digits must be 1 or more, not {digits}")
    case = case_for(instance, settings)
    rows = list(_rows(case, table))
    findings: list[Finding] = []
    unchecked = []
    for row in rows:
        progress(f"row {row.number}", row.number - 1, len(rows))
        try:
            findings += (Finding(row.number, *found) for found in _findings(case, row, digits))
        except NoAnswer:
            findings.append(Finding(row.number, "unattainable", "the model has no feasible plan"))
        except (LimitReached, SolverFailure) as error:
            unchecked.append(f"row {row.number}: {str(error) or 'the time limit was reached'}")
    summary = instance_summary(case.instance)
    return Audit(instance=summary, rows=len(rows), findings=findings, unchecked=unchecked)


def _rows(case: Case, source: Any) -> Iterator[_Row]:
    names = [objective.name for objective in case.model.objectives]
    own = [column for column in ("method", "level") if column not in names]
    alike = len(set(map(column_key, names))) < len(names)

    def key(cell: Cell) -> str:
        if alike and tidy(cell) in names:
            return tidy(cell)
        plain = column_key(cell)
        return plain if plain in map(column_key, names) else _HEADERS.get(plain, plain)

    if hasattr(source, "itertuples"):
        table = Table("table", frame_lines(source), own + names, key=key)
    elif suffix_of(path := Path(os.fspath(source))) in WORKBOOKS:
        sheets, lines = read_sheets(path)
        table = Table(f"{path}, sheet {sheets[0]}", lines(sheets[0]), own + names, key=key)
    else:
        table = read_csv(path, own + names, key)
    table.expect(names, own)
    table.holds_numbers(but={"method"} - set(names))
    if table.others and (absent := [column for column in own if column not in table]):
        untested = "levels and optimality are" if "method" in absent else "levels are"
        warn(
            f"{table.place}: there is no column {absent[0]!r}, so {untested} not tested; "
            f"passed over: {listed(table.others)}"
        )
    cells = {
        column: ["" if tidy(cell) in _NO_FIGURE else cell for cell in table.cells(column)] for column in own + names
    }
    for row in range(len(table)):
        figures = [table.decimal(row, name, cells[name][row]) for name in names]
        given = [figure for figure in figures if figure is not None]
        if not given:
            warn(str(table.error(row, None, "there are no figures, so the row is passed over")))
            continue
        if len(given) < len(names):
            raise table.error(row, names[figures.index(None)], "the cell is blank, but a number is needed")
        request = None
        if "method" in own and (text := tidy(cells["method"][row])):
            try:
                request = one_request(case, _typed(text, names))
            except InputError as error:
                if "[" in text:
                    raise table.error(row, "method", error) from None
                warn(str(table.error(row, "method", f"its level and optimality are not tested: {error}")))
        yield _Row(
            row + 1, request, table.decimal(row, "level", cells["level"][row]) if "level" in own else None, given
        )


def _typed(text: str, objectives: list[str]) -> str:
    """A method as papers print it, such as `Zimmermann`, `goal programming` or `min cost`, as fmolp reads it."""
    if "[" in text or text in methods():
        return text
    words = re.sub(r"\(.*\)", "", fold(text)).split()
    if len(words) > 1 and words[0][:3] in ("min", "max"):
        for name in objectives:
            if fold(name) == " ".join(words[1:]):
                return f"single[objective=`{name}`]"
    return "-".join(word for word in words if word not in ("programming", "method", "approach", "and", "&", "ve"))


def _half(figure: Decimal, digits: int | None) -> float:
    last = int(figure.as_tuple().exponent)
    return 0.5 * 10.0 ** (last if digits is None or not figure else max(last, figure.adjusted() - digits + 1))


def _findings(case: Case, row: _Row, digits: int | None) -> Iterator[tuple[Kind, str]]:
    objectives = case.model.objectives

    def shown(values: Any) -> str:
        return ", ".join(
            f"{objective.name} {value:z,.10g}" for objective, value in zip(objectives, values, strict=True)
        )

    run = Run(case, row.request) if row.request else None
    result = run.finish() if run else None
    if result is not None and result.status in ("limit", "failed"):
        raise SolverFailure(f"{result.method} ended as {result.status}: {'; '.join(result.notes)}")
    plans = run.formulation.plans if run and run.formulation else case.feasible_set(relaxed=True)
    values, halves = np.array([(float(figure), _half(figure, digits)) for figure in row.figures]).T
    box = RoundedFigures(case, plans, values, halves)
    attained, better = box.examine()
    if not attained:
        ideals = [
            objective.value_at(ideal) for objective, ideal in zip(objectives, case.payoff(True).ideal, strict=True)
        ]
        beyond = [
            f"; the best possible {objective.name} is {ideal:z,.10g}"
            for objective, ideal, value, half in zip(objectives, ideals, values, halves, strict=True)
            if objective.sign * (ideal - value) > half
        ]
        yield "unattainable", f"no plan has {shown(values)}{''.join(beyond)}"
    if better is not None:
        yield "dominated", f"a plan with {shown(better)} dominates it"
    if run is None or result is None or result.status == "skipped":
        return
    if run.formulation and run.program and run.program.level and row.level is not None:
        levels, margin = box.levels(run.formulation, run.program), _half(row.level, digits) + 1e-7
        if levels is not None and not levels[0] - margin <= float(row.level) <= levels[1] + margin:
            span = "at most" if np.isinf(levels[0]) else f"{levels[0]:.7g} to"
            yield "wrong-level", f"its figures give {result.method} a level of {span} {levels[1]:.7g}, not {row.level}"
    if result.status != "optimal":
        yield "not-optimal", f"{result.method} has no optimum here: it is {result.status}"
    elif attained and run.program and not box.holds_optimum(run.program):
        level = "" if result.level is None else f"L {result.level:.7g}, "
        yield (
            "not-optimal",
            f"it is no optimum of {result.method}, which reaches {level}{shown(result.objectives.values())}",
        )
