"""Tables of the objectives themselves: memberships as in the paper's Table 2, Hannan's form, payoffs, and the front."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from fmolp.errors import listed
from fmolp.model.membership import Membership
from fmolp.report.tables.columns import about, goal_notes, objective_column, shape_notes
from fmolp.report.tables.formulas import HANNAN
from fmolp.report.tables.grid import Formula, Grid, Note, Options, figure_style, number_column, text_column, typeset
from fmolp.results.comparison import Comparison, Front, ObjectiveSummary
from fmolp.results.front import Points
from fmolp.status import OPTIMAL

_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SHAPES = {"vertices": "vertices", "points": "non-dominated points"}
# A curve is tabulated at its ends and at the points that cut each side into this many steps.
_STEPS = 4


def _tabulated(objective: ObjectiveSummary) -> list[tuple[float, float]]:
    """The points of a membership from its best end, or in rising order where it has two sides."""
    points = list(Membership(objective.membership or []).points)
    if objective.curve:
        steps = [
            np.linspace(start, end, _STEPS + 1) if level != next_level else [start, end]
            for (start, level), (end, next_level) in pairwise(points)
        ]
        values = np.unique(np.concatenate(steps))
        sampled, levels = np.transpose(objective.curve)
        points = list(zip(values.tolist(), np.interp(values, sampled, levels).tolist(), strict=True))
    return points[::-1] if objective.sense == "max" else points


def memberships_table(result: Comparison | Front, options: Options) -> Grid | None:
    tables = [(objective, _tabulated(objective)) for objective in result.objectives if objective.membership]
    if not tables:
        return None
    length = max(len(table) for _, table in tables)
    columns = [text_column("point", "Point", map(str, range(1, length + 1)))]
    for objective, table in tables:
        points: list[Any] = [*table, *[(None, None)] * length][:length]
        values, levels = zip(*points, strict=True)
        style = figure_style(levels, options.digits, 5)
        degrees = number_column(f"membership[{objective.name}]", "Membership", levels, style)
        columns += [
            replace(objective_column(objective, values, options), starts_panel=True),
            replace(degrees, follows=True, short="μ"),
        ]
    curves = shape_notes(result.objectives)
    straight = any(not objective.shape for objective, _ in tables)
    notes = curves + (
        [Note(f"Each {'other ' * bool(curves)}membership is linear between its points.")] if straight else []
    )
    caption = f"Memberships of the objectives of {result.instance.name}"
    return Grid("memberships", caption, columns, notes + about(result))


def _equation(table: Membership, style: str) -> str:
    def signed(value: float, spec: str) -> str:
        return f"{'−' if value < 0 else '+'} {typeset(format(abs(value), spec))}"

    form = table.hannan()
    terms = [f"{signed(a, style)} |z {signed(-x, ',.12g')}|" for a, x in zip(form.a, form.breakpoints, strict=True)]
    text = " ".join([*terms, f"{signed(form.b, style)} z", signed(form.c, style)])
    return f"μ(z) = {'−' * text.startswith('−')}{text[2:]}"


def hannan_table(result: Comparison | Front, options: Options) -> Grid | None:
    """A curve has no such form."""
    tables = {
        item.name: Membership(item.membership) for item in result.objectives if item.membership and not item.shape
    }
    rows: list[tuple[str, str, float | None, float]] = []
    for name, table in tables.items():
        form = table.hannan()
        for e, (x, a) in enumerate(zip(form.breakpoints, form.a, strict=True), 1):
            rows.append((name, Formula(f"a{e}".translate(_LOWERED), f"a_{{{e}}}"), x, a))
        rows += [(name, Formula("b", "b"), None, form.b), (name, Formula("c", "c"), None, form.c)]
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
    notes = [Note(f"Between the ends of its table, {HANNAN}", brief=HANNAN)]
    notes += [Note(f"For {name}, {_equation(table, style)}.") for name, table in tables.items()]
    if bent := [name for name, table in tables.items() if not table.concave]:
        notes.append(Note(f"Not concave, so the deviation form would be wrong in an LP: {listed(bent)}."))
    if curved := [item.name for item in result.objectives if item.shape]:
        notes.append(Note(f"Curved, and so without such a form: {listed(curved)}."))
    return Grid("hannan", f"Hannan's form of the memberships of {result.instance.name}", columns, notes + about(result))


def payoff_table(result: Comparison | Front, options: Options) -> Grid | None:
    objectives = result.objectives
    solved = [objective for objective in objectives if objective.payoff]
    if not solved:
        return None
    plans = [f"{'nearest' if row.sense == 'near' else row.sense} {row.name}" for row in solved]
    if options.titled:
        plans = [plan[0].upper() + plan[1:] for plan in plans]
    ends = [end if result.proved else f"{end} (not proved)" for end in ("Ideal", "Worst")]
    columns = [text_column("plan", "Plan", [*plans, *ends])]
    for index, objective in enumerate(objectives):
        values = [*(row.payoff[index] for row in solved if row.payoff), objective.ideal, objective.worst]
        columns.append(objective_column(objective, values, options))
    best = "best" if result.proved else "the best found"
    notes = [Note(f"Each plan is {best} in its own objective, then in the others in order.")]
    if result.instance.soft_constraints:
        text = "These plans may use the soft constraints' tolerances."
        notes.append(Note(f"{text} Worst also covers the table without them, if that has any plan.", brief=text))
    notes += goal_notes(objectives) + about(result)
    return Grid("payoff", f"Payoff table of {result.instance.name}", columns, notes)


def front_of(result: Comparison | Front) -> Points | None:
    return result if isinstance(result, Front) else result.front


def verdict_on(front: Points) -> str:
    """How much of the front these points are."""
    what = _SHAPES.get(front.shape, "efficient points")
    if front.status != OPTIMAL:
        return f"Not exact: the status is {front.status}."
    if front.exact:
        return f"Exact: these are all of the {what}."
    if front.within:
        return f"Not exact: the mixes of these vertices are proven to be within {front.within:.2%} of the front."
    if front.shape == "grid":
        return f"Not exact: the {what} of AUGMECON's grid, with {front.grid} steps to a range."
    return f"Not exact: a sample of the {what}."


def front_table(result: Comparison | Front, options: Options) -> Grid | None:
    front = front_of(result)
    if front is None:
        return None
    columns = [text_column("point", "Point", map(str, range(1, len(front.points) + 1)))]
    for index, objective in enumerate(result.objectives):
        columns.append(objective_column(objective, [point[index] for point in front.points], options))
    verdict = verdict_on(front)
    notes, names = [Note(verdict, brief=verdict)], tuple(objective.name for objective in result.objectives)
    for note in filter(None, front.notes):
        starts_with_a_name = note.startswith(tuple(name + after for name in names for after in " ,"))
        notes.append(Note(f"{note if starts_with_a_name else note[0].upper() + note[1:]}."))
    notes += goal_notes(result.objectives) + about(result)
    return Grid("front", f"Pareto front of {result.instance.name}", columns, notes)
