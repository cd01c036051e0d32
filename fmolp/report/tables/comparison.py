"""The methods side by side, as in the paper's Table 3; their steps, ranges and fuzzy values; and their verification."""

from dataclasses import replace

from fmolp.errors import listed
from fmolp.report.tables.columns import (
    about,
    goal_notes,
    heading,
    method_column,
    objective_column,
    said_once,
    shape_notes,
)
from fmolp.report.tables.formulas import LEVEL, optimised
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
    text_column,
    with_unit,
)
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Result
from fmolp.status import OPTIMAL

# For each verdict on efficiency but "yes": its mark, what the mark means, and that at length.
_DOUBTS = {
    "tie-break": (
        "†",
        "Efficient only by tie-breaking",
        "Efficient only by tie-breaking, since the method also accepts a dominated plan",
    ),
    "no": ("‡", "Dominated", "Dominated by another feasible plan"),
}

GAP_NOTE = Note("The gap lies between a plan and the proven bound on its first unproved stage.", "gap")


def efficiency(result: Result) -> str:
    if not result.efficient:
        return "" if result.efficient is None else "no"
    return "tie-break" if result.accepts_dominated else "yes"


def is_unsettled(result: Result) -> bool:
    """Whether its plan is efficient, but it is not known if all of the method's optimal plans are."""
    return bool(result.efficient) and result.accepts_dominated is None and result.external is None


def comparison_table(comparison: Comparison, options: Options) -> Grid:
    """The columns are in the order of the CSV. In print, the spare words go after the figures."""
    results = comparison.results
    methods = method_column(results, options)
    marks = [_DOUBTS[verdict][0] if verdict in _DOUBTS else "" for verdict in map(efficiency, results)]
    levels = number_column("level", LEVEL, [row.level for row in results], level_style(options.digits))
    columns = [
        replace(methods, cells=[replace(cell, mark=mark) for cell, mark in zip(methods.cells, marks, strict=True)]),
        *_words(comparison, options),
        *([text_column("status", "Status", [row.status for row in results])] if _any_unsolved(results) else []),
        replace(levels, only_if_filled=True),
    ]
    for objective in comparison.objectives:
        values = [row.objectives.get(objective.name) for row in results]
        columns.append(replace(objective_column(objective, values, options, marks_best=True), starts_panel=True))
        columns += _corner_columns(objective, results, options)
    columns += _scores(comparison, options)
    if any(row.gap is not None for row in results):
        columns += [gap_column(results), time_column(results)]
    notes = _notes(comparison, [cell.text for cell in methods.cells])
    caption = f"Comparison of methods on {comparison.instance.name}"
    return Grid("comparison", caption, columns, notes, on_request=lambda: columns_on_request(results, options))


def columns_on_request(results: list[Result], options: Options) -> list[Column]:
    """Those that `--columns` can name even where the table leaves them out."""
    style = level_style(options.digits)
    names = dict.fromkeys(name for row in results for name in row.memberships)
    degrees = {name: [row.memberships.get(name) for row in results] for name in names}
    return [
        text_column("status", "Status", [row.status for row in results]),
        number_column("level", LEVEL, [row.level for row in results], style),
        *(number_column(f"membership[{name}]", f"Membership of {name}", degrees[name], style) for name in names),
        satisfaction_column(results, options),
        text_column("efficient", "Efficient", map(efficiency, results)),
        gap_column(results),
        time_column(results),
    ]


def _any_unsolved(results: list[Result]) -> bool:
    return any(row.status != OPTIMAL for row in results)


def _data_word(comparison: Comparison) -> str:
    return "demand" if comparison.instance.network else "data"


def _words(comparison: Comparison, options: Options) -> list[Column]:
    """The less a column tells the methods apart, the sooner it is dropped."""
    results, data = comparison.results, _data_word(comparison)
    goals = {True: "fuzzy", False: "crisp", None: ""}
    words = [
        ("objectives", 4, ["multi" if row.multi_objective else "single" for row in results]),
        (data, 5, ["fuzzy" if comparison.instance.fuzzy else "crisp"] * len(results)),
        ("goals", 2, [goals[row.fuzzy_goals] for row in results]),
        ("optimises", 3, [optimised(row) if options.titled else row.optimises for row in results]),
    ]
    return [replace(text_column(key, key.title(), texts), spare=spare) for key, spare, texts in words]


def _corners(objective: ObjectiveSummary, results: list[Result]) -> dict[str, list[float | None]]:
    """The corners of an objective's fuzzy value in each row: three of a triangle, or four of a trapezoid."""
    numbers = [row.fuzzy_objectives.get(objective.name) for row in results]
    if not any(numbers):
        return {}
    triangles = all(number[1] == number[2] for number in numbers if number)
    names = {"low": 0, "likely": 1, "high": 3} if triangles else {"low": 0, "likely1": 1, "likely2": 2, "high": 3}
    return {name: [number[index] if number else None for number in numbers] for name, index in names.items()}


def _corner_columns(objective: ObjectiveSummary, results: list[Result], options: Options) -> list[Column]:
    style = figure_style([row.objectives.get(objective.name) for row in results], options.digits)
    return [
        replace(
            number_column(
                f"{corner}[{objective.name}]", with_unit(f"{objective.name} {corner}", objective.unit), values, style
            ),
            unit=objective.unit,
            quantity=objective.name,
            follows=True,
            elsewhere="fuzzy",
        )
        for corner, values in _corners(objective, results).items()
    ]


def least_soft(comparison: Comparison, options: Options) -> Column:
    softs = comparison.instance.soft_constraints
    least = [
        min(row.memberships.get(name) or 0.0 for name in softs) if row.memberships else None
        for row in comparison.results
    ]
    return replace(number_column("soft", "Soft constraints", least, level_style(options.digits), "max"), short="Soft")


def satisfaction_column(results: list[Result], options: Options) -> Column:
    values = [row.satisfaction for row in results]
    column = number_column("satisfaction", "Satisfaction", values, level_style(options.digits), "max")
    return replace(column, short="Satisf.", only_if_filled=True)


def _scores(comparison: Comparison, options: Options) -> list[Column]:
    results = comparison.results
    return [
        *([least_soft(comparison, options)] if comparison.instance.soft_constraints else []),
        satisfaction_column(results, options),
        replace(text_column("efficient", "Efficient", map(efficiency, results)), spare=1, as_marks=True),
    ]


def gap_column(results: list[Result]) -> Column:
    """A proved optimum has none, and a stopped run may have no bound to measure it by."""
    gaps = number_column("gap", "Gap (%)", [None if row.gap is None else 100 * row.gap for row in results], ".2f")
    # A gap that is not closed must not read as 0.
    cells = [
        replace(cell, text=spelled(cell.value, ".0e")) if cell.value and cell.text == "0.00" else cell
        for cell in gaps.cells
    ]
    return replace(gaps, cells=cells)


def time_column(results: list[Result]) -> Column:
    times = [None if row.external and not row.seconds else row.seconds for row in results]
    column = number_column("seconds", "Time (s)", times, ",.1f" if any(row.seconds >= 1 for row in results) else ".3f")
    return replace(column, follows=True, unit="s")


def _notes(comparison: Comparison, names: list[str]) -> list[Note]:
    results, instance, settings = comparison.results, comparison.instance, comparison.settings
    notes = []
    if sum(row.level is not None for row in results) > 1:
        notes.append(Note("Each L is on its method's own memberships, so levels do not compare.", "level"))
    if any(row.satisfaction is not None for row in results):
        notes.append(Note("Satisfaction is the least of the instance's memberships, for every row.", "satisfaction"))
    if instance.soft_constraints:
        text = "Soft constraints: their least membership, which efficiency counts. Below 1, a plan uses a tolerance."
        stretched = any(row.memberships.get(name, 1) != 1 for row in results for name in instance.soft_constraints)
        brief = "Soft: the soft constraints' least membership; only rows below 1 use their tolerances."
        notes.append(Note(text, "soft", brief if stretched else ""))
    if any(row.gap is not None for row in results):
        notes.append(GAP_NOTE)
    for verdict, (mark, brief, text) in _DOUBTS.items():
        if rows := [name for name, row in zip(names, results, strict=True) if efficiency(row) == verdict]:
            notes.append(Note(f"{text}: {listed(rows, most=30)}.", "method", f"{mark}{brief}."))
    if rows := [name for name, row in zip(names, results, strict=True) if is_unsettled(row)]:
        text = f"Whether the method also accepts a dominated plan is not settled for {listed(rows, most=30)}."
        # Beside rows that have the mark, one without it would read as free of them.
        notes.append(Note(text, "method", text * any(row.accepts_dominated for row in results)))
    if rows := [name for name, row in zip(names, results, strict=True) if row.external and row.objectives]:
        text = f"{listed(rows, most=30)}: from outside; the row shows the plan of highest satisfaction."
        notes.append(Note(text, brief=text))
    said: dict[str, list[str]] = {}
    for name, row in zip(names, results, strict=True):
        for note in row.notes:
            said.setdefault(note, []).append(name)
    notes += [
        Note(f"{'All rows' if len(rows) == len(names) > 1 else listed(rows, most=30)}: {note}.")
        for note, rows in said.items()
    ]
    if instance.fuzzy:
        rule = f"made crisp by {settings.defuzzify} at alpha {settings.alpha:g}"
        notes.append(Note(f"Every row uses the same {_data_word(comparison)}, {rule} where it has no rule of its own."))
    return notes + shape_notes(comparison.objectives) + goal_notes(comparison.objectives) + about(comparison)


def steps_table(comparison: Comparison, options: Options) -> Grid | None:
    """The trials that methods have kept, as papers print iterations."""
    rows = [(result, number, step) for result in comparison.results for number, step in enumerate(result.steps, 1)]
    if not (steps := [step for _, _, step in rows]):
        return None
    style, statuses = level_style(options.digits), [step["status"] for step in steps]
    columns = [
        said_once(method_column([result for result, _, _ in rows], options), [number == 1 for _, number, _ in rows]),
        replace(text_column("step", "Step", [step["step"] for step in steps]), follows=True),
        *([text_column("status", "Status", statuses)] if set(statuses) != {OPTIMAL} else []),
        replace(number_column("level", LEVEL, [step["level"] for step in steps], style), only_if_filled=True),
    ]
    for objective in comparison.objectives:
        columns.append(objective_column(objective, [step["objectives"].get(objective.name) for step in steps], options))
    for name in (objective.name for objective in comparison.objectives):
        column = number_column(
            f"membership[{name}]", f"μ({name})", [step["memberships"].get(name) for step in steps], style
        )
        columns.append(replace(column, only_if_filled=True))
    caption = f"Steps of the methods on {comparison.instance.name}"
    return Grid("steps", caption, columns, goal_notes(comparison.objectives) + about(comparison))


def breakdown_table(comparison: Comparison, options: Options) -> Grid | None:
    """Each named expression that has no index, as papers report the terms of a cost."""
    results, units = comparison.results, comparison.instance.units or {}
    names = dict.fromkeys(name for row in results for name in row.expressions if not name.endswith("]"))
    columns = [method_column(results, options)]
    for name in names:
        values, unit = [row.expressions.get(name) for row in results], units.get(name, "")
        column = number_column(name, with_unit(name, unit), values, figure_style(values, options.digits))
        columns.append(replace(column, unit=unit, quantity=name, starts_panel=True))
    notes = [Note("Another plan with the same objective values may have other terms."), *about(comparison)]
    return (
        Grid("breakdown", f"Terms of the methods' plans for {comparison.instance.name}", columns, notes)
        if names
        else None
    )


def fuzzy_table(comparison: Comparison, options: Options) -> Grid | None:
    """Each fuzzy value as papers write it: (low, likely, high)."""
    results, columns = comparison.results, []
    for objective in comparison.objectives:
        if corners := _corners(objective, results):
            style = figure_style([value for values in corners.values() for value in values], options.digits)
            numbers = [
                [spelled(value, style) for value in number if value is not None]
                for number in zip(*corners.values(), strict=True)
            ]
            between = "; " if any("," in text for number in numbers for text in number) else ", "
            minus = "−" if options.titled else "-"
            cells = [Cell(f"({between.join(number)})".replace("-", minus) if number else "") for number in numbers]
            columns.append(replace(text_column(objective.name, heading(objective), []), cells=cells, numeric=True))
    if not columns:
        return None
    note = Note(
        "Each is the objective's value at the plan with its fuzzy coefficients, by its corners from low to high."
    )
    caption = f"Fuzzy objective values on {comparison.instance.name}"
    return Grid("fuzzy", caption, [method_column(results, options), *columns], [note, *about(comparison)])


def ranges_table(comparison: Comparison, options: Options) -> Grid | None:
    ranged = [(options.method(result.method), result.ranges) for result in comparison.results if result.ranges]
    if not ranged:
        return None
    styles = {
        objective.name: figure_style([end for _, ranges in ranged for end in ranges[objective.name]], options.digits)
        for objective in comparison.objectives
    }
    held = [objective for objective in comparison.objectives if objective.extreme]
    blanks = {(objective.name, int(objective.sense == "min")): "not known" for objective in held}
    rows = [
        (
            method,
            name,
            *(
                number_column("", "", [end], style, blank=blanks.get((name, side), "no end")).cells[0]
                for side, end in enumerate(ranges[name])
            ),
        )
        for method, ranges in ranged
        for name, style in styles.items()
    ]
    methods, names, least, greatest = zip(*rows, strict=True)
    columns = [
        said_once(text_column("method", "Method", methods), [name == names[0] for name in names]),
        replace(text_column("objective", "Objective", names), follows=True),
        Column("least", "Least", list(least), numeric=True, quantity="range"),
        Column("greatest", "Greatest", list(greatest), numeric=True, quantity="range", follows=True),
    ]
    text = (
        f"Not known: no LP can seek the bad end of {listed([item.name for item in held])}, because of abs, max or min."
    )
    notes = [Note(text, brief=text)] * any(cell.text == "not known" for cell in least + greatest)
    return Grid("ranges", "Range of each objective over a method's optimal plans", columns, notes + about(comparison))


def verification_table(comparison: Comparison, options: Options) -> Grid:
    results = comparison.results
    optima = ["; ".join(map(_in_full, result.stages)) for result in results]
    bounds = ["" if result.bound is None else _in_full(result.bound) for result in results]
    columns = [
        method_column(results, options),
        text_column("status", "Status", [result.status for result in results]),
        text_column("engine", "Engine", [result.engine or "" for result in results]),
        replace(text_column("optimum", "Own optimum", optima), numeric=True),
        *([replace(text_column("bound", "Bound", bounds), numeric=True)] if any(bounds) else []),
        number_column("violation", "Largest violation", [result.max_violation for result in results], ".0e"),
    ]
    notes = [
        Note(
            "Rows, bounds, integrality, objectives and each method's optimum are recomputed from its plan. "
            "A violation is a share of the size of its row."
        )
    ]
    return Grid(
        "verification", f"Verification of the plans for {comparison.instance.name}", columns, notes + about(comparison)
    )


def _in_full(value: float) -> str:
    return spelled(value, ",.0f" if 1e10 <= abs(value) < 1e15 else ",.10g")
