"""Answers, fronts and iterations as the page draws them. Tables are those of the reports, cell for cell."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from fmolp.explorer.answer import Answer
from fmolp.explorer.entries import Revision
from fmolp.explorer.iterations import iteration_notes, iterations_table
from fmolp.explorer.overlay import command
from fmolp.explorer.session import Session
from fmolp.report.tables.columns import about, missed_by
from fmolp.report.tables.comparison import comparison_table
from fmolp.report.tables.grid import Column, Grid, Note, Options
from fmolp.report.tables.objectives import front_table
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.status import LIMIT, OPTIMAL

# With more memberships than this, the table of iterations shows them only when it is saved.
_MOST_MEMBERSHIPS = 3
# The digits of a membership's end that comes from the payoff table; the rest are rounding error.
_DIGITS = 11


def answer_view(session: Session, answer: Answer) -> dict[str, Any]:
    comparison = answer.comparison
    names = [objective.name for objective in comparison.objectives]
    grid = comparison_table(comparison, Options())
    # The page has no room for the words on what kind of method a row is, or for the corners of fuzzy values.
    hidden = [column for column in grid.columns if column.elsewhere or (column.spare and not column.as_marks)]
    hidden += [column for column in grid.columns if not any(cell.text for cell in column.cells)]
    return {
        "id": answer.id,
        "name": answer.name,
        "model": answer.model,
        "command": command("compare", answer, session.folder),
        "stopped": any(result.status == LIMIT for result in comparison.results),
        "table": _grid_view(grid, hidden, about(comparison)),
        "objectives": objectives_view(answer.revision, comparison.objectives),
        "plans": [
            {
                "row": row,
                "name": Options().method(result.method),
                "values": [result.objectives[name] for name in names],
                "levels": [result.memberships.get(name) for name in names],
            }
            for row, result in enumerate(comparison.results)
            if result.objectives
        ],
    }


def objectives_view(revision: Revision, objectives: Sequence[ObjectiveSummary]) -> list[dict[str, Any]]:
    return [_objective_view(revision, objective) for objective in objectives]


def _objective_view(revision: Revision, objective: ObjectiveSummary) -> dict[str, Any]:
    own = {item.name: (position, item) for position, item in enumerate(revision.instance.objectives)}
    position, original = own.get(objective.name, (None, None))
    points = objective.membership or []
    if original is None or original.membership is None or (original.bounds or revision.settings.bounds) != "stated":
        points = [[float(f"{value:.{_DIGITS}g}"), level] for value, level in points]
    note = "" if original is not None else "The rule for fuzzy data adds this objective. "
    if not points:
        note += "The payoff table gives it no membership. Double-click the chart, or add points, to state one."
    has_goal = original is not None and (original.goal is not None or original.sense == "near")
    ends = [objective.ideal, objective.worst]
    return {
        "name": objective.name,
        "sense": objective.sense,
        "unit": objective.unit,
        "position": position,
        "points": points,
        "curve": objective.curve or points,
        "proved": objective.proved,
        "attainable": [] if None in ends or objective.sense == "near" else ends,
        "goal": (objective.target or []) if has_goal else [],
        "note": note.strip(),
    }


def front_view(model: str, comparison: Comparison) -> dict[str, Any]:
    front, grid = comparison.front, front_table(comparison, Options())
    assert front is not None and grid is not None
    notes = [note.text for note in grid.notes if note not in about(comparison)]
    two_sided = any(objective.sense == "near" for objective in comparison.objectives)
    if len(comparison.objectives) > 2 and front.points:
        but = ", except in a two-sided goal" if two_sided else ""
        notes.insert(0, f"Each grey line is an efficient plan. Better is higher{but}.")
    # Where vertices lie on both sides of a two-sided goal, the line between two of them is no part of the front.
    straddles = any(map(_straddles, comparison.objectives, zip(*front.points, strict=True)))
    joined = front.shape == "vertices" and front.status == OPTIMAL and not straddles
    return {"model": model, "points": front.points, "joined": joined, "note": " ".join(notes)}


def _straddles(objective: ObjectiveSummary, values: Sequence[float]) -> bool:
    rounding = 1e-9 * max(map(abs, values))
    under, over = missed_by(objective, min(values))[0], missed_by(objective, max(values))[1]
    return objective.sense == "near" and min(under, over) > rounding


def iterations_view(session: Session) -> dict[str, Any]:
    if not (kept := session.kept):
        return {"kept": []}
    grid = iterations_table(session, kept, Options())
    memberships = [column for column in grid.columns if column.key.startswith("membership[")]
    notes = iteration_notes(session, kept)
    first_rows = accumulate((len(iteration.compromises) for iteration in kept), initial=0)
    return {
        "table": _grid_view(
            grid, memberships if len(memberships) > _MOST_MEMBERSHIPS else [], about(kept[0].comparison)
        ),
        "kept": [
            {"id": answer.id, "number": number, "firstRow": row, "note": note, "state": answer.entries.model_dump()}
            for number, (answer, row, note) in enumerate(zip(kept, first_rows, notes, strict=False), 1)
        ],
    }


def _grid_view(grid: Grid, hidden: list[Column], said: list[Note]) -> dict[str, Any]:
    """Without the `hidden` columns, and the notes that the page has `said` elsewhere."""
    columns = [column for column in grid.columns if column not in hidden]
    return {
        "columns": [{"key": column.key, "title": column.title, "numeric": column.numeric} for column in columns],
        "rows": [
            [{"text": "" if cell.repeats else cell.printed, "best": cell.best} for cell in row]
            for row in zip(*(column.cells for column in columns), strict=True)
        ],
        "notes": [note.text for note in grid.notes if note not in said],
    }
