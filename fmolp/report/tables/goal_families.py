"""Families of objectives. Each has a table of its own, and elsewhere a large one stands as a single objective."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fmolp.model.families import by_family
from fmolp.report.tables.columns import about, method_column, missed_by
from fmolp.report.tables.grid import (
    Cell,
    Column,
    Grid,
    Note,
    Options,
    figure_style,
    number_column,
    spelled,
    text_column,
    with_unit,
)
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.results.result import Result

_MOST_APART = 8


def families_of(comparison: Comparison) -> dict[str, list[ObjectiveSummary]]:
    objectives = comparison.objectives
    found = by_family(objective.name for objective in objectives)
    return {family: [objectives[place] for place in places] for family, places in found.items()}


def _folded(comparison: Comparison) -> dict[str, list[ObjectiveSummary]]:
    return {
        family: members
        for family, members in families_of(comparison).items()
        if len(members) > _MOST_APART and len({member.sense for member in members}) == 1
    }


def _name(family: str, members: Sequence[ObjectiveSummary]) -> str:
    return f"{family}, total{' deviation' * (members[0].sense == 'near')}"


def folding_notes(comparison: Comparison, tables: Mapping[str, str]) -> list[Note]:
    """`tables` gives the name of each family's own."""
    notes = []
    for family, members in _folded(comparison).items():
        text = f"The total of {family} is over its {len(members):,} members, and its membership is their least"
        notes.append(Note(f"{text}; the table {tables[family]} has each.", brief=f"{text}."))
    return notes


def condensed(comparison: Comparison) -> Comparison:
    """With the total of each large family in place of its members: of their deviations, where they are two-sided."""
    if not (folded := _folded(comparison)):
        return comparison
    totals = {_name(family, members): members for family, members in folded.items()}
    total_of = {member.name: name for name, members in totals.items() for member in members}
    names = [objective.name for objective in comparison.objectives]
    near = {objective.name: objective for objective in comparison.objectives if objective.sense == "near"}

    def gathered(figures: Mapping[str, Any]) -> dict[str, list[Any]]:
        found: dict[str, list[Any]] = {}
        for name, figure in figures.items():
            found.setdefault(total_of.get(name, name), []).append(figure)
        return found

    def values(figures: Mapping[str, float]) -> dict[str, float]:
        own = {
            key: sum(missed_by(near[key], value)) if key in near and key in total_of else value
            for key, value in figures.items()
        }
        return {name: sum(parts) for name, parts in gathered(own).items()}

    def point(figures: Sequence[float]) -> list[float]:
        return list(values(dict(zip(names, figures, strict=True))).values())

    def figures_of(objectives: Mapping[str, float], memberships: Mapping[str, float | None]) -> Any:
        least = {name: None if None in levels else min(levels) for name, levels in gathered(memberships).items()}
        return {"objectives": values(objectives), "memberships": least}

    def row(result: Result) -> Result:
        steps = [step | figures_of(step["objectives"], step["memberships"]) for step in result.steps]
        external = result.external and result.external | {
            "seeds": [seed | {"points": list(map(point, seed["points"]))} for seed in result.external["seeds"]]
        }
        return replace(result, steps=steps, external=external, **figures_of(result.objectives, result.memberships))

    objectives = []
    for name, (first, *_) in gathered(dict(zip(names, comparison.objectives, strict=True))).items():
        total = ObjectiveSummary(
            name=name, sense="max" if first.sense == "max" else "min", unit=first.unit, proved=first.proved
        )
        objectives.append(total if name in totals else replace(first, payoff=first.payoff and point(first.payoff)))
    return replace(comparison, objectives=objectives, results=list(map(row, comparison.results)), front=None)


def family_table(comparison: Comparison, family: str, key: str, options: Options) -> Grid | None:
    """A row for each member, with each method's value."""
    members, results = families_of(comparison)[family], [row for row in comparison.results if row.objectives]
    if not results:
        return None
    figures = [[row.objectives[member.name] for member in members] for row in results]
    ends = [list(dict.fromkeys(member.target or [])) for member in members]
    style = figure_style([figure for own in (*figures, *ends) for figure in own], options.digits)
    targets = [Cell(" to ".join(spelled(end, style) for end in own), own[0] if len(own) == 1 else None) for own in ends]
    labels = [member.name[member.name.index("[") + 1 : member.name.rindex("]")] for member in members]
    columns = [
        text_column("member", "Member", labels),
        Column("target", "Target", targets, numeric=True, only_if_filled=True, quantity="value"),
    ]
    for row, title, own in zip(results, method_column(results, options).cells, figures, strict=True):
        columns.append(replace(number_column(row.method, title.text, own, style), starts_panel=True, quantity="value"))
    caption = f"{with_unit(family, members[0].unit)} on {comparison.instance.name}, by member and method"
    return Grid(key, caption, columns, about(comparison))
