"""Tables of the variables and rows: one plan, several side by side, shadow prices and confidence levels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fmolp.errors import listed
from fmolp.report.tables.columns import about, about_data, method_column
from fmolp.report.tables.grid import (
    Cell,
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    level_style,
    number_column,
    printable,
    spelled,
    text_column,
    with_unit,
)
from fmolp.results.comparison import Comparison, Front, InstanceSummary, plan_of
from fmolp.results.result import Result

Table = Mapping[str, Sequence[Any]]
"""Columns by their names."""
Plan = tuple[str, str, Mapping[str, float]]
"""The key and the heading of a plan's column, and its values by variable."""

# A value below this share of the largest is a solver's rounding of 0.
_ROUNDING = 1e-12
# A family with two indices is a list where its matrix would have more cells than this, and be mostly empty.
_MOST_CELLS, _SPARSE = 2000, 0.25


def long_tables(comparison: Comparison, options: Options) -> list[Grid]:
    """The plan of `solve` with a row for each variable, as the plain CSV has it."""
    return [_listed(comparison, title, table, options) for title, table in plan_of(comparison).items()]


def plan_table(comparison: Comparison, title: str, options: Options) -> Grid:
    """One part of the plan of `solve`, for reading."""
    table, sets = plan_of(comparison)[title], (comparison.families or {}).get(title, [])
    if len(sets) < 2:
        return _listed(comparison, title, table, options)
    values = table["value"]
    if len(sets) == 2:
        cells = len(set(table[sets[0]])) * len(set(table[sets[1]]))
        if cells <= _MOST_CELLS or len(values) >= _SPARSE * cells:
            return _matrix(comparison, title, table, sets, options)
    rounding = _ROUNDING * max(map(abs, values), default=0)
    used = [row for row, value in enumerate(values) if abs(value) > rounding]
    grid = _listed(comparison, title, {key: [cells[row] for row in used] for key, cells in table.items()}, options)
    return replace(grid, notes=[*_zeros_left_out(len(values) - len(used), "that are 0"), *grid.notes])


def key_of(comparison: Comparison, title: str) -> str:
    return title if title in (comparison.families or {}) else title.replace(" ", "-")


def _zeros_left_out(count: int, which: str) -> list[Note]:
    text = f"Variables {which} are left out"
    return [Note(f"{text} ({count:,}).", brief=f"{text}.")] if count else []


def _listed(comparison: Comparison, title: str, table: Table, options: Options) -> Grid:
    """The user's own names of families and sets are left as they are."""
    sets = (comparison.families or {}).get(title)
    columns = []
    for key, cells in table.items():
        if key in (sets or []):
            columns.append(text_column(key, key, map(str, cells)))
        elif cells and not isinstance(cells[0], str):
            money_or_tonnes = key in ("tonnes", "cost") and options.digits is None
            style = ",.2f" if money_or_tonnes else figure_style(cells, options.digits)
            columns.append(number_column(key, key.title(), cells, style))
        else:
            columns.append(text_column(key, key.title(), cells))
    caption = title.capitalize() if sets is None else f"{title} by {listed(sets)}" if sets else title
    return Grid(key_of(comparison, title), caption, columns, about(comparison))


def _matrix(comparison: Comparison, title: str, table: Table, sets: list[str], options: Options) -> Grid:
    """The first index down the side and the second along the top. A pair that has no variable is blank."""
    down, across = (table[name] for name in sets)
    values = dict(zip(zip(down, across, strict=True), table["value"], strict=True))
    style, members = figure_style(table["value"], options.digits), list(dict.fromkeys(down))
    columns = [text_column(sets[0], sets[0], map(str, members))]
    for other in dict.fromkeys(across):
        column = number_column(str(other), str(other), [values.get((member, other)) for member in members], style)
        columns.append(replace(column, starts_panel=True, quantity="value"))
    return Grid(title, f"{title} by {sets[0]} (rows) and {sets[1]} (columns)", columns, about(comparison))


def _side_by_side(plans: Sequence[Plan], digits: int | None) -> tuple[list[Column], int]:
    """A column for each plan, without the variables that are 0 in all; and the number of those."""
    names = dict.fromkeys(name for _, _, plan in plans for name in plan)
    rounding = _ROUNDING * max((abs(value) for _, _, plan in plans for value in plan.values()), default=0)
    rows = {}
    for name in names:
        values = [plan.get(name, 0.0) for _, _, plan in plans]
        if max(map(abs, values)) > rounding:
            style = figure_style(values, digits, 6)  # each variable is in a unit of its own
            rows[name] = [Cell(spelled(value, style), value) for value in values]
    columns = [text_column("variable", "Variable", rows)]
    for index, (key, title, _) in enumerate(plans):
        cells = [row[index] for row in rows.values()]
        columns.append(Column(key, printable(title), cells, numeric=True, starts_panel=True, quantity="value"))
    return columns, len(names) - len(rows)


def plans_table(comparison: Comparison, options: Options) -> Grid | None:
    results = [row for row in comparison.results if row.variables] if comparison.with_plans else []
    if not results:
        return None
    plans = [(row.method, options.method(row.method), row.variables or {}) for row in results]
    columns, zeros = _side_by_side(plans, options.digits)
    notes = _zeros_left_out(zeros, "that are 0 in every plan")
    notes.append(Note("Another plan may give the same objective values."))
    if planless := [options.method(row.method) for row in comparison.results if not row.variables]:
        notes.append(Note(f"No plan: {listed(planless, most=30)}."))
    return Grid("plans", f"The methods' plans for {comparison.instance.name}", columns, notes + about(comparison))


def family_by_method(comparison: Comparison, name: str, key: str, options: Options) -> Grid | None:
    """One family of variables in each method's plan. Of a binary one, the members that are 1."""
    family, results = (comparison.variable_families or {})[name], [row for row in comparison.results if row.variables]
    if not results:
        return None
    plans = [
        (
            row.method,
            options.method(row.method),
            {
                own[len(name) + 1 : -1]: value
                for own, value in (row.variables or {}).items()
                if own.startswith(f"{name}[")
            },
        )
        for row in results
    ]
    what = family.description if options.in_paper and family.description else name
    if family.binary:
        chosen = ["; ".join(member for member, value in plan.items() if value > 0.5) or "none" for _, _, plan in plans]
        columns = [method_column(results, options), text_column("members", f"Members with {name} = 1", chosen)]
        return Grid(key, f"{name} in each method's plan" + f": {what}" * (what != name), columns, about(comparison))
    (members, *columns), zeros = _side_by_side(plans, options.digits)
    caption = f"{with_unit(what, family.unit)} in the methods' plans for {comparison.instance.name}"
    notes = _zeros_left_out(zeros, "that are 0 in every plan") + about(comparison)
    return Grid(key, caption, [replace(members, key="member", title="Member"), *columns], notes)


def front_plans_table(front: Front, options: Options) -> Grid | None:
    if not front.plans:
        return None
    plans = [(str(number), f"Point {number}", plan) for number, plan in enumerate(front.plans, 1)]
    columns, _ = _side_by_side(plans, options.digits)
    text = "Variables that are 0 in every plan are left out."
    caption = f"The plan at each point of the front of {front.instance.name}"
    return Grid("plans", caption, columns, [Note(text, brief=text), *about(front)])


def shadow_prices_table(comparison: Comparison, options: Options) -> Grid | None:
    row = next((row for row in comparison.results if row.shadow_prices is not None), None)
    if row is None or row.shadow_prices is None:
        return None
    stages = row.stage_prices or [row.shadow_prices]
    names = [name for name in stages[0] if any(prices[name] for prices in stages)]
    has_goals, is_one = len(stages[0]) > len(row.shadow_prices), len(stages) == 1
    columns = [text_column("row", "Row or target" if has_goals else "Row", names)]
    for number, prices in enumerate(stages, 1):
        # Rows are in units of their own, so each price has its own decimals.
        cells = [
            Cell(spelled(prices[name], figure_style([prices[name]], options.digits, 6)), prices[name]) for name in names
        ]
        key, title = "price" if number == 1 else f"price[{number}]", "Shadow price" if is_one else f"Stage {number}"
        columns.append(Column(key, title, cells, numeric=True, starts_panel=True))
    others = f"Every {'other ' * bool(names)}row's price is 0."
    optimum = "the optimum of the method's first stage" if is_one else "a stage's optimum"
    meaning = f"A price is the rate at which {optimum} changes with the row's right-hand side"
    meaning += ", or for goal[NAME] with that target" * has_goals + ", with the earlier stages solved again" * (
        not is_one
    )
    notes = [
        Note(f"{meaning}."),
        Note(others, brief=others),
        Note("At a degenerate optimum, other prices are valid too."),
    ]
    caption = f"Shadow prices of the binding rows of {comparison.instance.name}, by {options.method(row.method)}"
    return Grid("shadow-prices", caption, columns, notes + about(comparison))


def confidence_table(comparison: Comparison, options: Options) -> Grid | None:
    return levels_table({options.method(row.method): row for row in comparison.results}, comparison.instance, options)


def levels_table(runs: Mapping[str, Result], instance: InstanceSummary, options: Options) -> Grid | None:
    """The confidence levels of each plan that has any, under these headings."""
    levels = {title: run.confidence for title, run in runs.items() if run.confidence}
    if not (names := list(dict.fromkeys(name for own in levels.values() for name in own))):
        return None
    columns = [text_column("row", "Constraint", names)]
    for title, own in levels.items():
        column = number_column(title, title, [own.get(name) for name in names], level_style(options.digits))
        columns.append(replace(column, starts_panel=True))
    text = "Each is the highest level of necessity at which the plan meets the constraint."
    return Grid(
        "confidence",
        f"Confidence levels of the plans for {instance.name}",
        columns,
        [Note(text, brief=text), *about_data(instance)],
    )
