"""What a simulation has to show."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from fmolp.errors import listed
from fmolp.formats.tables.cells import csv_text
from fmolp.model.families import by_family
from fmolp.report.contents import Contents
from fmolp.report.one_instance import titles_of
from fmolp.report.study.sweep_table import value_column, varied_title
from fmolp.report.tables.columns import about_data, objective_column, said_once
from fmolp.report.tables.grid import (
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    number_column,
    text_column,
    with_unit,
)
from fmolp.report.tables.plans import levels_table
from fmolp.results.comparison import ObjectiveSummary
from fmolp.results.result import Result
from fmolp.results.simulation import Simulation, Tried
from fmolp.status import OPTIMAL

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

# Of more objectives than this, the table and the figures show the first ones.
_MOST_SHOWN = 8


def contents_of(simulation: Simulation, options: Options) -> Contents:
    instance = simulation.cases[0].instance
    if options.titled:
        options = replace(
            options, titles={key: title for case in simulation.cases for key, title in titles_of(case).items()}
        )

    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.figures.boxes import drawn_boxes

        return drawn_boxes(simulation, _objectives(simulation)[:_MOST_SHOWN], _labels(simulation, options))

    tables = {"simulation": simulation_table, "violations": violations_table, "confidence": confidence_table}
    return Contents(
        name=instance.name,
        title=f"Plans for {instance.name} on drawn data",
        description=instance.description,
        methods=list(dict.fromkeys(row.method for row in simulation.results)),
        tables={key: partial(make, simulation, options) for key, make in tables.items()},
        usual=["simulation"],
        figures=figures,
        findings=partial(_findings, simulation, options),
        facts={"draws": f"{simulation.draws:,}", "seed": str(simulation.seed)}
        | {key: str(value) for key, value in simulation.provenance.items()},
        data=partial(_data, simulation),
        needs={
            "violations": "no plan violates any row",
            "confidence": "it needs the rule robust, and a fuzzy row with a penalty",
        },
    )


def _data(simulation: Simulation) -> str:
    records = simulation.records()
    header = list(dict.fromkeys(key for record in records for key in record))
    return csv_text([header, *([record.get(key) for key in header] for record in records)])


def _run(simulation: Simulation, row: Tried) -> Result:
    return simulation.cases[row.run[0]].results[row.run[1]]


def _objectives(simulation: Simulation) -> list[ObjectiveSummary]:
    """The instance's own, without those that a rule adds. Where some must be left out, large families come last."""
    drawn = {name for row in simulation.results for name in row.mean}
    found = {item.name: item for case in simulation.cases for item in case.objectives if item.name in drawn}
    if len(found) <= _MOST_SHOWN:
        return list(found.values())
    sizes = {place: len(members) for members in by_family(found).values() for place in members}
    return [item for place, item in sorted(enumerate(found.values()), key=lambda own: sizes.get(own[0], 1))]


def _labels(simulation: Simulation, options: Options) -> list[str]:
    """For each plan, what tells it from the others."""
    columns = _leading(simulation, options)
    parts = [
        [cell.text if not column.numeric else f"{column.title} = {cell.text}" for cell in column.cells]
        for column in columns
        if column.key != "status"
    ]
    return [", ".join(own) for own in zip(*parts, strict=True)]


def _leading(simulation: Simulation, options: Options) -> list[Column]:
    rows, columns = simulation.results, []
    points = [list(row.varied.values()) for row in rows]
    for index, name in enumerate(rows[0].varied):
        column = value_column(name, varied_title(name, options), [point[index] for point in points])
        firsts = [
            number == 0 or point[: index + 1] != points[number - 1][: index + 1] for number, point in enumerate(points)
        ]
        columns.append(replace(said_once(column, firsts) if options.titled else column, follows=index > 0))
    if len({row.method for row in rows}) > 1 or not columns:
        columns.append(
            replace(
                text_column("method", "Method", [options.method(row.method) for row in rows]), follows=bool(columns)
            )
        )
    if any(row.status != OPTIMAL for row in rows):
        columns.append(text_column("status", "Status", [row.status for row in rows]))
    return columns


def _how_drawn(simulation: Simulation) -> Note:
    text = (
        f"{simulation.draws:,} draws, the same for every plan; each fuzzy number is uniform between its outer corners."
    )
    return Note(text, brief=text)


def simulation_table(simulation: Simulation, options: Options) -> Grid:
    rows, objectives, columns = simulation.results, _objectives(simulation), _leading(simulation, options)
    planned = []
    for objective in objectives[:_MOST_SHOWN]:
        name, means = objective.name, [row.mean.get(objective.name) for row in rows]
        style = figure_style(means, options.digits, significant=4 if simulation.draws < 1e6 else 6)
        mean = number_column(f"mean[{name}]", with_unit(f"Mean {name}", objective.unit), means, style, objective.sense)
        spread = number_column(
            f"sd[{name}]", with_unit(f"SD of {name}", objective.unit), [row.sd.get(name) for row in rows], style
        )
        columns.append(replace(mean, starts_panel=True, unit=objective.unit, quantity=name))
        if any(row.sd.get(name) for row in rows):
            columns.append(replace(spread, follows=True, short="SD", unit=objective.unit, quantity=name))
        planned.append(
            objective_column(objective, [_run(simulation, row).objectives.get(name) for row in rows], options)
        )
    shares = [None if row.feasible is None else 100 * row.feasible for row in rows]
    # Enough decimals that one failed draw never reads as 100.
    decimals = max(len(str(simulation.draws - 1)) - 2, 0) if options.digits is None else options.digits
    columns.append(replace(number_column("feasible", "Feasible (%)", shares, f".{decimals}f", "max"), unit="%"))
    notes = [
        _how_drawn(simulation),
        Note(
            "A draw is feasible where the plan violates no row; a soft one counts only beyond its tolerance.",
            "feasible",
        ),
    ]
    if simulation.penalties and objectives:
        text = f"The figures of {objectives[0].name} include the penalties for violations."
        notes.append(Note(text, brief=text))
    if len(objectives) > _MOST_SHOWN:
        text = f"Only {_MOST_SHOWN} of the {len(objectives):,} objectives are shown."
        notes.append(Note(f"{text} JSON and CSV have all.", brief=text))
    for label, row in zip(_labels(simulation, options), rows, strict=True):
        notes += [Note(f"{label}: {note}.") for note in _run(simulation, row).notes if row.status != OPTIMAL]
    who = options.method(rows[0].method) if len({row.method for row in rows}) == 1 else "the methods"
    caption = f"Plans of {who} for {simulation.cases[0].instance.name} on drawn data"
    return Grid(
        "simulation", caption, columns, notes + about_data(simulation.cases[0].instance), on_request=lambda: planned
    )


def violations_table(simulation: Simulation, options: Options) -> Grid | None:
    rows = simulation.results
    names = list(dict.fromkeys(name for row in rows for name, total in row.violation.items() if total))
    columns = []
    for name in names:
        totals = [row.violation.get(name) for row in rows]
        columns.append(
            replace(number_column(name, name, totals, figure_style(totals, options.digits, 4)), starts_panel=True)
        )
    notes = [
        Note(text := "Each is the mean total over a family of rows, in those rows' units.", brief=text),
        _how_drawn(simulation),
    ]
    caption = f"Mean violations of the plans for {simulation.cases[0].instance.name}"
    notes += about_data(simulation.cases[0].instance)
    return Grid("violations", caption, _leading(simulation, options) + columns, notes) if names else None


def confidence_table(simulation: Simulation, options: Options) -> Grid | None:
    runs = [_run(simulation, row) for row in simulation.results]
    return levels_table(
        dict(zip(_labels(simulation, options), runs, strict=True)), simulation.cases[0].instance, options
    )


def _findings(simulation: Simulation, options: Options) -> list[str]:
    rows = [
        (label, row) for label, row in zip(_labels(simulation, options), simulation.results, strict=True) if row.mean
    ]
    sentences = [f"{len(rows):,} of {len(simulation.results):,} runs gave a plan to try on {simulation.draws:,} draws."]
    if rows:
        top = max(row.feasible or 0 for _, row in rows)
        leaders = listed([label for label, row in rows if row.feasible == top])
        sentences.append(
            f"The highest share of feasible draws, {100 * top:.6g}%, is that of {leaders}."
            if top
            else "No plan is feasible in any draw."
        )
    return sentences
