"""The table of iterations that papers on interactive methods print: what was changed, and what came of it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from fmolp.explorer.entries import Entries, Revision
from fmolp.explorer.overlay import differences, stated
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.report.one_instance import titles_of
from fmolp.report.tables.columns import about, method_column, objective_column, said_once
from fmolp.report.tables.formulas import LEVEL
from fmolp.report.tables.grid import Grid, Note, Options, level_style, number_column, text_column
from fmolp.results.comparison import Comparison
from fmolp.results.result import Result


@dataclass(frozen=True)
class Iteration:
    """One answer, and the entries that it answers."""

    entries: Entries
    revision: Revision
    comparison: Comparison

    @property
    def compromises(self) -> list[Result]:
        """The rows that weigh several objectives. The optima of single ones do not move with the goals."""
        results = self.comparison.results
        return [result for result in results if result.multi_objective] or results


def iterations_table(original: Instance, kept: Sequence[Iteration], options: Options) -> Grid:
    results = [result for iteration in kept for result in iteration.compromises]
    places = [(number, row) for number, item in enumerate(kept, 1) for row in range(len(item.compromises))]
    numbers = text_column("iteration", "Iteration", [str(number) for number, _ in places])
    titles = {label: title for item in kept for label, title in titles_of(item.comparison).items()}
    options = replace(options, titles=titles)
    levels = level_style(options.digits)
    columns = [said_once(numbers, [row == 0 for _, row in places]), method_column(results, options)]
    if any(result.status != "optimal" for result in results):
        columns.append(text_column("status", "Status", [result.status for result in results]))
    columns.append(number_column("level", LEVEL, [result.level for result in results], levels))
    objectives = {objective.name: objective for item in kept for objective in item.comparison.objectives}
    for name, objective in objectives.items():
        values = [result.objectives.get(name) for result in results]
        columns.append(objective_column(objective, values, options))
    for name in dict.fromkeys(name for result in results for name in result.memberships):
        memberships = [result.memberships.get(name) for result in results]
        columns.append(number_column(f"membership[{name}]", f"μ({name})", memberships, levels))
    columns = [column for column in columns if any(cell.text for cell in column.cells)]

    before = Revision(original, Settings.of(dict(original.settings)), [])
    notes = []
    for number, iteration in enumerate(kept, 1):
        nothing = "the instance as stated" if number == 1 else "the same goals and settings"
        text = f"Iteration {number}: {'; '.join(_changes(iteration.revision, before)) or nothing}."
        notes.append(Note(text, brief=text))
        before = iteration.revision
    return Grid("iterations", f"Iterations on {original.name}", columns, notes + about(kept[0].comparison))


def _changes(new: Revision, old: Revision) -> list[str]:
    settings = differences(asdict(new.settings), asdict(old.settings))
    changes = [f"{key.replace('_', ' ')} {_worded(value)}" for key, value in settings.items()]
    for objective, earlier in zip(new.instance.objectives, old.instance.objectives, strict=True):
        changed = differences(stated(objective), stated(earlier))
        changes += [f"{key} of {objective.name} {_worded(value)}" for key, value in changed.items()]
    return changes


def _worded(value: Any) -> str:
    if isinstance(value, list | tuple):
        items = ", ".join(map(_worded, value))
        return items if isinstance(value[0], list) else f"({items})"
    return "back to its default" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
