"""The sensitivity table of a sweep, and what it shows in a few sentences."""

from dataclasses import replace
from typing import Any

from fmolp.errors import listed
from fmolp.report.findings import ended_optimal
from fmolp.report.study.overview import counted
from fmolp.report.tables.columns import NOT_PROVED, about_data, goal_notes, objective_column, said_once
from fmolp.report.tables.comparison import GAP_NOTE, columns_on_request, gap_column, satisfaction_column
from fmolp.report.tables.formulas import LEVEL
from fmolp.report.tables.grid import (
    Column,
    Formula,
    Grid,
    Note,
    Options,
    figure_style,
    level_style,
    number_column,
    spelled,
    text_column,
)
from fmolp.results.checks import Difference
from fmolp.results.sweep import Sweep, SweepRow
from fmolp.status import OPTIMAL

_GREEK = {"alpha": "α", "gamma": "γ", "delta": "δ", "rho": "ρ"}
_IN_WORDS = _GREEK | {"defuzzify": "the rule for fuzzy data", "mip_gap": "the gap", "time_limit": "the time limit"}
_SETTINGS = {"defuzzify": "Rule"}
_MOST_NOTES = 8


def titles(sweep: Sweep, options: Options) -> list[str]:
    """What to call each swept name."""
    pairs = zip(sweep.swept, sweep.headings(), strict=True)
    return [
        f"{name.removeprefix('scale.')} factor" if name.startswith("scale.") else varied_title(heading, options)
        for name, heading in pairs
    ]


def varied_title(heading: str, options: Options) -> str:
    if options.titled and heading in _GREEK:
        return Formula(_GREEK[heading], "\\" + heading)
    return _SETTINGS.get(heading, heading) if options.titled else heading


def is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, int | float) for value in values)


def value_column(key: str, title: str, values: list[Any]) -> Column:
    if not is_numeric(values):
        return text_column(key, title, map(str, values))
    return number_column(key, title, values, figure_style(values))


def _point(sweep: Sweep, row: SweepRow, options: Options) -> str:
    return ", ".join(f"{title} {value}" for title, value in zip(titles(sweep, options), row.point, strict=True))


def sweep_table(sweep: Sweep, options: Options) -> Grid:
    rows = sweep.rows()
    results, methods = [row.result for row in rows], list(dict.fromkeys(row.method for row in rows))
    columns = []
    for index, (key, title) in enumerate(zip(sweep.headings(), titles(sweep, options), strict=True)):
        firsts = [n == 0 or row.point[: index + 1] != rows[n - 1].point[: index + 1] for n, row in enumerate(rows)]
        column = value_column(key, title, [row.point[index] for row in rows])
        columns.append(said_once(column, firsts) if options.titled else column)
    if len(methods) > 1:
        columns.append(text_column("method", "Method", [options.method(row.method) for row in rows]))
    if any(result.status != OPTIMAL for result in results):
        columns.append(text_column("status", "Status", [result.status for result in results]))
    levels = number_column("level", LEVEL, [result.level for result in results], level_style(options.digits))
    if any(cell.text for cell in levels.cells):
        columns.append(levels)
    for objective in sweep.objectives():
        values = [result.objectives.get(objective.name) for result in results]
        columns.append(objective_column(objective, values, options))
    satisfaction = satisfaction_column(results, options)
    if [cell.text for cell in satisfaction.cells] != [cell.text for cell in levels.cells]:
        columns.append(_unmarked(satisfaction))
    if any(result.gap is not None for result in results):
        columns.append(gap_column(results))
    notes = _notes(sweep, rows, len(methods) > 1, options)
    if sweep.compares_solvers:
        found = sweep.disagreements()
        columns += [_unmarked(column) for column in columns_on_request(results, options) if column.key == "seconds"]
        columns.append(
            text_column("agrees", "Agrees", ["" if own is None else "no" if own else "yes" for own in found])
        )
        notes = _agreement(sweep, rows, found, options) + notes
    who = options.method(methods[0]) if len(methods) == 1 else "the methods"
    caption = f"Sensitivity of {who} to {subject(sweep, options)} on {sweep.name}"

    def on_request() -> list[Column]:
        """None is marked as best, since the rows stand on different data."""
        more = [text_column("method", "Method", [options.method(row.method) for row in rows])]
        return more + [_unmarked(column) for column in columns_on_request(results, options)]

    return Grid("sweep", caption, columns, notes, on_request=on_request)


def _agreement(
    sweep: Sweep, rows: list[SweepRow], found: list[list[Difference] | None], options: Options
) -> list[Note]:
    notes = [Note("Agrees: whether a row has the figures of the first such row that finished, as check compares them.")]
    for row, differences in zip(rows, found, strict=True):
        if differences:
            first = min(differences, key=lambda item: item.follows)
            notes.append(Note(f"At {_point(sweep, row, options)}, {first}."))
    return notes[: 1 + _MOST_NOTES]


def _unmarked(column: Column) -> Column:
    return replace(column, cells=[replace(cell, best=False) for cell in column.cells])


def subject(sweep: Sweep, options: Options) -> str:
    names = [name.rpartition(".")[2] for name in sweep.swept]
    return listed([_IN_WORDS.get(name, name) for name in names] if options.in_paper else names)


def _notes(sweep: Sweep, rows: list[SweepRow], several_methods: bool, options: Options) -> list[Note]:
    said: dict[str, list[str]] = {}
    for row in rows:
        place = _point(sweep, row, options) + (f", {options.method(row.method)}" if several_methods else "")
        for note in row.result.notes:
            said.setdefault(note, []).append(place)
    notes = []
    for note, places in list(said.items())[:_MOST_NOTES]:
        where = f"At {places[0]}" + (f" (and in {counted(len(places) - 1, 'more row')})" if len(places) > 1 else "")
        notes.append(Note(f"{'All rows' if len(places) == len(rows) > 1 else where}: {note}."))
    if len(said) > _MOST_NOTES:
        notes.append(Note(f"The JSON holds {len(said) - _MOST_NOTES} more notes."))
    if _memberships_move(sweep):
        text = "Memberships follow the payoff table of each row's own data, so levels do not compare across rows."
        notes.append(Note(text, brief="Memberships are those of each row's own payoff table."))
    notes += [GAP_NOTE] if any(row.result.gap is not None for row in rows) else []
    notes += [NOT_PROVED] if not all(case.proved for case in sweep.cases) else []
    return notes + goal_notes(sweep.objectives()) + about_data(sweep.cases[0].instance)


def _memberships_move(sweep: Sweep) -> bool:
    ends: dict[str, set[str]] = {}
    for objective in (objective for case in sweep.cases for objective in case.objectives):
        if objective.membership:
            ends.setdefault(objective.name, set()).add(" ".join(f"{value:.6g}" for value, _ in objective.membership))
    return "bounds" not in sweep.swept and any(len(found) > 1 for found in ends.values())


def sweep_findings(sweep: Sweep, options: Options) -> list[str]:
    rows = sweep.rows()
    solved = [row for row in rows if row.result.status == OPTIMAL]
    sentences = [ended_optimal(len(solved), len(rows))]
    for status in dict.fromkeys(row.result.status for row in rows if row.result.status != OPTIMAL):
        places = dict.fromkeys(_point(sweep, row, options) for row in rows if row.result.status == status)
        where = "; ".join(list(places)[:4]) + ("; and more" if len(places) > 4 else "")
        whose = "The" if len({row.method for row in rows}) == 1 else "Some method's"
        sentences.append(f"{whose} status is {status} at {where}.")
    for objective in sweep.objectives()[:4]:
        values = [row.result.objectives[objective.name] for row in solved if objective.name in row.result.objectives]
        if values:
            low, high = (spelled(end(values), figure_style(values, options.digits)) for end in (min, max))
            change = f"stays at {low}" if low == high else f"runs from {low} to {high}"
            where = "The" if len(values) == len(rows) else "In the optimal rows that have it, the"
            sentences.append(f"{where} objective {objective.name} {change} {objective.unit}".strip() + ".")
    return sentences
