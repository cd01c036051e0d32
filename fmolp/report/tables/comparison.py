"""The tables of a comparison: the paper's Table 3 and Table 2, the payoff table, Hannan's equations, ranges, a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fmolp.errors import listed
from fmolp.model.membership import Membership
from fmolp.report.tables.grid import (
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    level_style,
    number_column,
    spelled,
    text_column,
    typeset,
)
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary, plan_of
from fmolp.results.result import Result

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SHAPES = {"vertices": "vertices", "points": "non-dominated points", "sample": "efficient points"}


def heading(objective: ObjectiveSummary) -> str:
    return f"{objective.name} ({objective.unit})" if objective.unit else objective.name


def about(result: Comparison | Front) -> list[Note]:
    """The instance's own description, which is where synthetic data says that it is."""
    return (
        [Note(f"Instance {result.instance.name}: {result.instance.description}")] if result.instance.description else []
    )


def efficiency(result: Result) -> str:
    return (
        ""
        if result.efficient is None
        else "no"
        if not result.efficient
        else "tie-break"
        if result.worse_ties
        else "yes"
    )


def comparison_table(comparison: Comparison, options: Options) -> Grid:
    results, instance, settings = comparison.results, comparison.instance, comparison.settings
    names = [options.method(result.method) for result in results]
    data = "demand" if instance.network else "data"
    goals = {True: "fuzzy", False: "crisp", None: ""}
    levels = level_style(options.digits)
    verdicts = [efficiency(result) for result in results]
    figures = [number_column("level", "L", [result.level for result in results], levels)]
    for objective in comparison.objectives:
        values = [result.objectives.get(objective.name) for result in results]
        figures.append(
            number_column(
                objective.name, heading(objective), values, figure_style(values, options.digits), objective.sense
            )
        )
    if softs := instance.soft_constraints:
        least = [
            min(result.memberships.get(name) or 0.0 for name in softs) if result.memberships else None
            for result in results
        ]
        figures.append(number_column("soft", "Soft constraints", least, levels, "max"))
    figures += [
        number_column("satisfaction", "Satisfaction", [result.satisfaction for result in results], levels, "max"),
        replace(text_column("efficient", "Efficient", verdicts), follows=True),
    ]
    if any(result.status != "optimal" for result in results):
        figures.insert(0, text_column("status", "Status", [result.status for result in results]))
    columns = [
        text_column("method", "Method", names),
        text_column(
            "objectives", "Objectives", ["multi" if result.multi_objective else "single" for result in results]
        ),
        text_column(data, data.title(), ["fuzzy" if instance.fuzzy else "crisp"] * len(results)),
        text_column("goals", "Goals", [goals[result.fuzzy_goals] for result in results]),
        text_column("optimises", "Optimises", [result.optimises for result in results]),
        replace(figures[0], starts_panel=True),
        *figures[1:],
    ]

    notes = []
    if sum(result.level is not None for result in results) > 1:
        notes.append(
            Note(
                "Each L is on its method's own memberships, so levels from different ones do not compare.",
                column="level",
            )
        )
    if any(result.satisfaction is not None for result in results):
        notes.append(
            Note(
                "Satisfaction is the least of the instance's memberships: one yardstick for all rows.",
                column="satisfaction",
            )
        )
    if softs:
        notes += [
            Note("Soft constraints: their least membership. Below 1, a plan uses their tolerances.", column="soft"),
            Note("Efficiency counts the soft constraints' memberships beside the objectives.", column="efficient"),
        ]
    for verdict, text in (
        ("tie-break", "Efficient only by tie-breaking, since the method also accepts a dominated plan"),
        ("no", "Dominated by another feasible plan"),
    ):
        if rows := [name for name, given in zip(names, verdicts, strict=True) if given == verdict]:
            notes.append(Note(f"{text}: {listed(rows, most=30)}."))
    said: dict[str, list[str]] = {}
    for name, result in zip(names, results, strict=True):
        for note in result.notes:
            said.setdefault(note, []).append(name)
    notes += [
        Note(f"{'All rows' if len(rows) == len(names) > 1 else listed(rows, most=30)}: {note}.")
        for note, rows in said.items()
    ]
    if instance.fuzzy:
        notes.append(
            Note(f"Every row uses the same {data}, made crisp by {settings.defuzzify} at alpha {settings.alpha:g}.")
        )
    return Grid("comparison", f"Comparison of methods on {instance.name}", columns, notes + about(comparison))


def ranges_table(comparison: Comparison, options: Options) -> Grid | None:
    ranged = [(options.method(result.method), result.ranges) for result in comparison.results if result.ranges]
    if not ranged:
        return None
    styles = {
        objective.name: figure_style([end for _, ranges in ranged for end in ranges[objective.name]], options.digits)
        for objective in comparison.objectives
    }
    rows = [
        (method, name, *number_column("", "", ranges[name], style, blank="no end").cells)
        for method, ranges in ranged
        for name, style in styles.items()
    ]
    methods, names, least, greatest = zip(*rows, strict=True)
    columns = [
        text_column("method", "Method", methods),
        text_column("objective", "Objective", names),
        Column("least", "Least", list(least), numeric=True),
        Column("greatest", "Greatest", list(greatest), numeric=True, follows=True),
    ]
    return Grid("ranges", "Range of each objective over a method's optimal plans", columns, about(comparison))


def _memberships(comparison: Comparison | Front) -> list[tuple[ObjectiveSummary, Membership]]:
    return [
        (objective, Membership(objective.membership)) for objective in comparison.objectives if objective.membership
    ]


def memberships_table(comparison: Comparison | Front, options: Options) -> Grid | None:
    tables = _memberships(comparison)
    if not tables:
        return None
    length = max(len(table.points) for _, table in tables)
    columns = [text_column("point", "Point", map(str, range(1, length + 1)))]
    for objective, table in tables:
        points: list[Any] = [*table.points[:: 1 if table.sense == "min" else -1], *[(None, None)] * length][:length]
        values, levels = zip(*points, strict=True)
        columns += [
            replace(
                number_column(objective.name, heading(objective), values, figure_style(values, options.digits)),
                starts_panel=True,
            ),
            replace(
                number_column(
                    f"membership[{objective.name}]", "Membership", levels, figure_style(levels, options.digits, 5)
                ),
                follows=True,
            ),
        ]
    notes = [Note("Each membership is linear between its points.")]
    return Grid(
        "memberships",
        f"Memberships of the objectives of {comparison.instance.name}",
        columns,
        notes + about(comparison),
    )


def _equation(table: Membership, style: str) -> str:
    def signed(value: float, spec: str) -> str:
        return f"{'−' if value < 0 else '+'} {typeset(format(abs(value), spec))}"

    form = table.hannan()
    terms = [f"{signed(a, style)} |z {signed(-x, ',.12g')}|" for a, x in zip(form.a, form.breakpoints, strict=True)]
    text = " ".join([*terms, f"{signed(form.b, style)} z", signed(form.c, style)])
    return f"μ(z) = {'−' * text.startswith('−')}{text[2:]}"


def hannan_table(comparison: Comparison | Front, options: Options) -> Grid | None:
    rows: list[tuple[str, str, float | None, float]] = []
    for objective, table in _memberships(comparison):
        form = table.hannan()
        rows += [
            (objective.name, f"a{e}".translate(_LOWERED), x, a)
            for e, (x, a) in enumerate(zip(form.breakpoints, form.a, strict=True), 1)
        ]
        rows += [(objective.name, "b", None, form.b), (objective.name, "c", None, form.c)]
    if not rows:
        return None
    names, terms, breakpoints, values = zip(*rows, strict=True)
    style = f".{6 if options.digits is None else options.digits + 1}g"
    columns = [
        text_column("objective", "Objective", names),
        text_column("coefficient", "Coefficient", terms),
        number_column("breakpoint", "Breakpoint X", breakpoints, figure_style(breakpoints, options.digits)),
        number_column("value", "Value", values, style),
    ]
    columns = [column for column in columns if any(cell.text for cell in column.cells)]
    notes = [Note("Between the ends of its table, μ(z) = a₁ |z − X₁| + a₂ |z − X₂| + … + b z + c.")]
    notes += [Note(f"For {item.name}, {_equation(table, style)}.") for item, table in _memberships(comparison)]
    if bent := [objective.name for objective, table in _memberships(comparison) if not table.concave]:
        notes.append(Note(f"Not concave, so the deviation form would be wrong in an LP: {listed(bent)}."))
    return Grid(
        "hannan", f"Hannan's form of the memberships of {comparison.instance.name}", columns, notes + about(comparison)
    )


def payoff_table(comparison: Comparison | Front, options: Options) -> Grid | None:
    objectives = comparison.objectives
    solved = [objective for objective in objectives if objective.payoff]
    if not solved:
        return None
    columns = [text_column("plan", "Plan", [*(f"{row.sense} {row.name}" for row in solved), "Ideal", "Worst"])]
    for index, objective in enumerate(objectives):
        values = [*(row.payoff[index] for row in solved if row.payoff), objective.ideal, objective.worst]
        columns.append(number_column(objective.name, heading(objective), values, figure_style(values, options.digits)))
    notes = [Note("Each plan is best in its own objective, then in the others in order.")]
    if comparison.instance.soft_constraints:
        notes.append(Note("These plans may use the soft constraints' tolerances. Worst also covers the table without."))
    return Grid("payoff", f"Payoff table of {comparison.instance.name}", columns, notes + about(comparison))


def verification_table(comparison: Comparison, options: Options) -> Grid:
    results = comparison.results
    optima = [
        "; ".join(spelled(stage, ",.0f" if 1e10 <= abs(stage) < 1e15 else ",.10g") for stage in result.stages)
        for result in results
    ]
    columns = [
        text_column("method", "Method", [options.method(result.method) for result in results]),
        text_column("status", "Status", [result.status for result in results]),
        text_column("engine", "Engine", [result.engine or "" for result in results]),
        replace(text_column("optimum", "Own optimum", optima), numeric=True),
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


def front_table(result: Comparison | Front, options: Options) -> Grid | None:
    front = result if isinstance(result, Front) else result.front
    if front is None:
        return None
    columns = [text_column("point", "Point", map(str, range(1, len(front.points) + 1)))]
    for index, objective in enumerate(result.objectives):
        values = [point[index] for point in front.points]
        columns.append(number_column(objective.name, heading(objective), values, figure_style(values, options.digits)))
    what = _SHAPES[front.shape]
    if front.status != "optimal":
        verdict = f"Not exact: the status is {front.status}."
    elif front.exact:
        verdict = f"Exact: these are all of the {what}."
    elif front.within:
        verdict = f"Not exact: the line through these vertices is proven to be within {front.within:.2%} of the front."
    else:
        verdict = f"Not exact: a sample of the {what}."
    notes = [Note(verdict), *(Note(f"{note[0].upper()}{note[1:]}.") for note in front.notes if note)]
    return Grid("front", f"Pareto front of {result.instance.name}", columns, notes + about(result))


def plan_tables(comparison: Comparison, options: Options) -> dict[str, Grid]:
    grids = {}
    for title, table in plan_of(comparison).items():
        columns = []
        for key, cells in table.items():
            if cells and not isinstance(cells[0], str):
                style = (
                    ",.2f"
                    if key in ("tonnes", "cost") and options.digits is None
                    else figure_style(cells, options.digits)
                )
                columns.append(number_column(key, key.title(), cells, style))
            else:
                columns.append(text_column(key, key.title(), cells))
        key = title.replace(" ", "-")
        grids[key] = Grid(key, title.capitalize(), columns, about(comparison))
    return grids


_TABLES: dict[str, Callable[[Any, Options], Grid | None]] = {
    "comparison": comparison_table,
    "ranges": ranges_table,
    "front": front_table,
    "memberships": memberships_table,
    "hannan": hannan_table,
    "payoff": payoff_table,
    "verification": verification_table,
}


def tables_of(result: Comparison | Front, options: Options) -> dict[str, Grid]:
    """Every table that this result can fill."""
    names = ("front", "payoff") if isinstance(result, Front) else _TABLES
    grids = {name: grid for name in names if (grid := _TABLES[name](result, options)) is not None}
    return grids if isinstance(result, Front) else grids | plan_tables(result, options)


def usual_tables(result: Comparison | Front) -> list[str]:
    """Those shown where the user names none."""
    if isinstance(result, Front):
        return ["front"]
    ranges = ["ranges"] if any(row.ranges for row in result.results) else []
    return ["comparison", *ranges, *(title.replace(" ", "-") for title in plan_of(result))]
