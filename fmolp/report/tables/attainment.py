"""How well each method meets each objective: by membership, by deviation from the target, and in per cent."""

from dataclasses import replace

from fmolp.errors import InputError, listed, unknown
from fmolp.report.tables.columns import about, goal_notes, heading, method_column, missed_by, said_once, shape_notes
from fmolp.report.tables.comparison import least_soft, satisfaction_column
from fmolp.report.tables.grid import (
    Cell,
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    level_style,
    number_column,
    spelled,
    spellings,
    text_column,
)
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Result

# Of more soft constraints than this, only the least membership is shown.
_MOST_SOFT = 4
# A figure below this share of those beside it is a solver's rounding of 0.
_ROUNDING = 1e-9


def degrees_table(comparison: Comparison, options: Options) -> Grid | None:
    results, softs = comparison.results, comparison.instance.soft_constraints
    if all(degree is None for row in results for degree in row.memberships.values()):
        return None
    names = [*(objective.name for objective in comparison.objectives), *(softs if len(softs) <= _MOST_SOFT else [])]
    style = level_style(options.digits)
    columns = [
        method_column(results, options),
        *(number_column(name, name, [row.memberships.get(name) for row in results], style, "max") for name in names),
        *([least_soft(comparison, options)] if len(softs) > _MOST_SOFT else []),
        satisfaction_column(results, options),
    ]
    notes = [
        Note("Every row is measured on the instance's memberships, and satisfaction is the least of them."),
        *([Note("Soft constraints: their least membership.", "soft")] if len(softs) > _MOST_SOFT else []),
    ]
    caption = f"Membership degrees of the methods' plans for {comparison.instance.name}"
    return Grid("degrees", caption, columns, notes + shape_notes(comparison.objectives) + about(comparison))


def deviations_table(comparison: Comparison, options: Options) -> Grid | None:
    solved = [row for row in comparison.results if row.objectives]
    goals = [objective for objective in comparison.objectives if objective.target]
    if not solved or not goals:
        return None
    figures = {goal.name: _deviations(goal, solved, options.digits) for goal in goals}
    pairs = [(number, goal) for number in range(len(solved)) for goal in goals]
    firsts = [goal is goals[0] for _, goal in pairs]
    columns = [
        said_once(method_column([solved[number] for number, _ in pairs], options), firsts),
        replace(text_column("goal", "Goal", [heading(goal) for _, goal in pairs]), follows=True),
    ]
    for key in ("target", "value", "under", "over"):
        cells = [figures[goal.name][key][number] for number, goal in pairs]
        columns.append(Column(key, key.title(), cells, numeric=True, quantity="goal"))
    achievements = [_achievement(solved[number], options.digits) for number, _ in pairs]
    columns.append(said_once(Column("achievement", "Achievement", achievements, True, short="Achieved"), firsts))
    if any(goal.weights for goal in goals):
        weights = [_weights(comparison, solved[number], goal) for number, goal in pairs]
        columns.append(replace(text_column("weights", "Weight", weights), spare=1))
    if any(goal.priorities for goal in goals):
        ranks = [" / ".join(dict.fromkeys(map(str, goal.priorities or ()))) for _, goal in pairs]
        columns.append(replace(text_column("priority", "Priority", ranks), spare=2))
    text = "Achievement is the optimum of the method's own function, stage by stage."
    notes = [Note(text, "achievement", "Achievement: the method's own optimum.")]
    if any(len(set(goal.weights or [])) > 1 for goal in goals):
        notes.append(Note("Two weights are for a deviation under / over.", "weights", "Weights: under / over."))
    if any(len(set(goal.priorities or [])) > 1 for goal in goals):
        notes.append(Note("Two priorities are for a deviation under / over.", "priority", "Priorities: under / over."))
    if unknown_targets := [objective.name for objective in comparison.objectives if not objective.target]:
        notes.append(Note(f"No target is known for {listed(unknown_targets)}."))
    caption = f"Deviations from the goals of {comparison.instance.name}"
    return Grid("deviations", caption, columns, notes + about(comparison))


def _deviations(goal: ObjectiveSummary, rows: list[Result], digits: int | None) -> dict[str, list[Cell]]:
    """One goal's cells for each row, all with the same decimals."""
    values, ends = [row.objectives[goal.name] for row in rows], list(dict.fromkeys(goal.target or []))
    style = figure_style([*values, *ends], digits)
    under, over = zip(*(missed_by(goal, value) for value in values), strict=True)
    target = Cell(" to ".join(spelled(end, style) for end in ends), ends[0] if len(ends) == 1 else None)
    figures = {"value": values, "under": under, "over": over}
    return {"target": [target] * len(rows)} | {
        key: number_column("", "", column, style).cells for key, column in figures.items()
    }


def _achievement(row: Result, digits: int | None) -> Cell:
    """A stage that is 0 but for rounding prints as 0."""
    stages = [round(stage, 9) for stage in row.stages]
    texts = [spelled(stage, figure_style([stage], digits, 5)) for stage in stages]
    return Cell(texts[0], row.stages[0]) if len(stages) == 1 else Cell("; ".join(texts))


def _weights(comparison: Comparison, row: Result, goal: ObjectiveSummary) -> str:
    """The instance's, unless the method was given its own; none for a method that takes no weights."""
    if "weights" not in row.parameters:
        return ""
    given = row.parameters["weights"]
    position = comparison.objectives.index(goal) if given else 0
    own = [given[position]] if isinstance(given, list) and position < len(given) else goal.weights or [1]
    return " / ".join(
        dict.fromkeys(f"{weight:g}" if isinstance(weight, int | float) else str(weight) for weight in own)
    )


def relative_table(comparison: Comparison, options: Options) -> Grid | None:
    """100 (z − base) / |base| for each objective z."""
    results = comparison.results
    if options.base is None:
        bases, source = {item.name: item.ideal for item in comparison.objectives}, "the ideal"
        source += "" if comparison.proved else " (not proved)"
    else:
        row = _base_row(comparison, options.base)
        bases, source = dict(row.objectives), options.method(row.method)
    if all(base is None for base in bases.values()) or not any(row.objectives for row in results):
        return None
    columns, undefined = [method_column(results, options)], []
    for objective in comparison.objectives:
        values = [row.objectives.get(objective.name) for row in results]
        shares = _percentages(values, bases.get(objective.name))
        style = f",.{2 if options.digits is None else options.digits}f"
        column = number_column(objective.name, f"{objective.name} (%)", shares, style)
        lost = [value is not None and share is None for value, share in zip(values, shares, strict=True)]
        cells = [Cell("n/a") if is_lost else cell for cell, is_lost in zip(column.cells, lost, strict=True)]
        columns.append(replace(column, cells=cells, unit="%"))
        undefined += [objective.name] if any(lost) else []
    notes = [Note("Each figure is 100 (value − base) / |base|, so it is negative where the value is the lower.")]
    if undefined:
        text = f"n/a: the base of {listed(undefined)} is 0 or unknown."
        notes.append(Note(text, brief=text))
    notes += goal_notes(comparison.objectives) + about(comparison)
    return Grid("relative", f"Objectives of {comparison.instance.name}, in per cent from {source}", columns, notes)


def _base_row(comparison: Comparison, name: str) -> Result:
    rows = {spelt: row for row in reversed(comparison.results) for spelt in spellings(row.method)}
    if name not in rows:
        raise unknown("base method", name, [spellings(row.method)[-1] for row in comparison.results])
    if not rows[name].objectives:
        raise InputError(f"the base method {name} has no plan: its status is {rows[name].status}")
    return rows[name]


def _percentages(values: list[float | None], base: float | None) -> list[float | None]:
    """From a base of 0, only 0 itself has a percentage."""
    if base is None:
        return [None] * len(values)
    rounding = _ROUNDING * max((abs(value) for value in values if value is not None), default=0)
    if abs(base) <= rounding:
        return [0.0 if value is not None and abs(value) <= rounding else None for value in values]
    return [None if value is None else 100 * (value - base) / abs(base) for value in values]
