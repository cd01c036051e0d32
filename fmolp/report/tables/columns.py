"""Columns and notes that the tables of one instance share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fmolp.errors import listed
from fmolp.model.labels import says_synthetic
from fmolp.report.tables.grid import Column, Note, Options, figure_style, number_column, spelled, text_column, with_unit
from fmolp.results.comparison import Comparison, Front, InstanceSummary, ObjectiveSummary
from fmolp.results.result import Result

SYNTHETIC = Note("Synthetic data.", brief="Synthetic data.")
NOT_PROVED = Note(
    "The payoff table is not proved, because of a limit or a MILP gap. Ideal and worst values come from the best plans "
    "found, and so do any memberships and targets that follow them.",
    brief="Ideal and worst values are not proved.",
)


def about(result: Comparison | Front) -> list[Note]:
    """The notes that go under every table of one instance."""
    return ([] if result.proved else [NOT_PROVED]) + about_data(result.instance)


def about_data(instance: InstanceSummary) -> list[Note]:
    notes = [SYNTHETIC] if instance.synthetic and not says_synthetic(instance.description) else []
    if instance.description:
        notes.append(
            Note(f"Instance {instance.name}: {instance.description}", brief=SYNTHETIC.brief * instance.synthetic)
        )
    return notes


def heading(objective: ObjectiveSummary) -> str:
    return with_unit(objective.name, objective.unit)


def method_column(rows: Iterable[Result], options: Options) -> Column:
    return text_column("method", "Method", [options.method(row.method) for row in rows])


def said_once(column: Column, firsts: Iterable[bool]) -> Column:
    """For a column that holds one thing for each group of rows; `firsts` tells which rows start a group."""
    cells = [replace(cell, repeats=not first) for cell, first in zip(column.cells, firsts, strict=True)]
    return replace(column, cells=cells)


def missed_by(objective: ObjectiveSummary, value: float) -> tuple[float, float]:
    """How far a value is under the objective's target, and how far over."""
    low, high = objective.target or (value, value)
    return max(low - value, 0.0), max(value - high, 0.0)


def objective_column(
    objective: ObjectiveSummary, values: Sequence[float | None], options: Options, marks_best: bool = False
) -> Column:
    style = figure_style(values, options.digits)
    column = number_column(objective.name, heading(objective), values, style, objective.sense if marks_best else None)
    if marks_best and objective.sense == "near" and objective.target:
        distances = [None if value is None else sum(missed_by(objective, value)) for value in values]
        nearest = number_column("", "", distances, style, "min")
        cells = [replace(cell, best=other.best) for cell, other in zip(column.cells, nearest.cells, strict=True)]
        column = replace(column, cells=cells)
    return replace(column, unit=objective.unit, quantity=objective.name)


def goal_notes(objectives: Iterable[ObjectiveSummary]) -> list[Note]:
    """A two-sided goal is neither minimised nor maximised, so its figures mean little without it."""
    goals = [
        f"{objective.name} {' to '.join(dict.fromkeys(spelled(end, ',.10g') for end in objective.target))}"
        for objective in objectives
        if objective.sense == "near" and objective.target
    ]
    text = f"Two-sided goal{'s' * (len(goals) > 1)}: {'; '.join(goals)}."
    return [Note(text, brief=text)] if goals else []


def shape_notes(objectives: Sequence[ObjectiveSummary]) -> list[Note]:
    """Which memberships are curved, and how."""
    curved: dict[str, list[str]] = {}
    for objective in objectives:
        if objective.shape:
            curved.setdefault(objective.shape, []).append(objective.name)
    shapes = [
        shape if len(names) == len(objectives) else f"{shape} for {listed(names, most=30)}"
        for shape, names in curved.items()
    ]
    text = f"Curved memberships: {'; '.join(shapes)}."
    return [Note(text, brief=text)] if shapes else []
