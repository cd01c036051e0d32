"""The table of iterations that papers on interactive methods print: what was changed, and what came of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from fmolp.errors import listed
from fmolp.explorer.answer import Answer
from fmolp.explorer.entries import Revision
from fmolp.explorer.overlay import differences, stated
from fmolp.explorer.session import Session
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.model.spec import parse_spec, spell
from fmolp.plugins.registry import methods
from fmolp.plugins.requests import REQUIRED, arguments_for
from fmolp.report.one_instance import titles_of
from fmolp.report.tables.columns import about, method_column, objective_column, said_once
from fmolp.report.tables.formulas import LEVEL
from fmolp.report.tables.grid import Grid, Note, Options, level_style, number_column, text_column
from fmolp.status import OPTIMAL


def iterations_table(session: Session, kept: Sequence[Answer], options: Options) -> Grid:
    results = [result for iteration in kept for result in iteration.compromises]
    places = [(number, row) for number, item in enumerate(kept, 1) for row in range(len(item.compromises))]
    numbers = text_column("iteration", "Iteration", [str(number) for number, _ in places])
    titles = {label: title for item in kept for label, title in titles_of(item.comparison).items()}
    options = replace(options, titles=titles)
    levels = level_style(options.digits)
    columns = [
        said_once(numbers, [row == 0 for _, row in places]),
        replace(method_column(results, options), follows=True),
    ]
    if any(result.status != OPTIMAL for result in results):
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

    notes = [Note(text, brief=text) for text in iteration_notes(session, kept)]
    return Grid("iterations", f"Iterations on {session.instance.name}", columns, notes + about(kept[0].comparison))


def iteration_notes(session: Session, kept: Sequence[Answer]) -> list[str]:
    """How each iteration differs from the one before, and the first from the instance's own file."""
    original = session.instance
    start = [f"the changes saved in {Path(original.origin or '').name}"] if session.earlier else []
    notes, before = [], Revision(original, Settings.of(dict(original.settings)), kept[0].revision.methods)
    for number, answer in enumerate(kept, 1):
        changes = start + _other_inputs(original) if number == 1 else []
        changes += _changes(answer.revision, before)
        changes += _changed_methods(answer.revision.methods, before.methods)
        nothing = "the instance as stated" if number == 1 else "the same goals, settings and methods"
        notes.append(f"Iteration {number}: {'; '.join(changes) or nothing}.")
        before = answer.revision
    return notes


def _other_inputs(instance: Instance) -> list[str]:
    data, parameters, scale = instance.inputs.data, instance.inputs.parameters, instance.inputs.scale
    tables = [] if data is None else [f"data from {Path(data).name if isinstance(data, str) else 'DataFrames'}"]
    values = [f"{name} {_worded(value)}" for name, value in parameters.items()]
    return tables + values + [f"{name} times {_worded(factor)}" for name, factor in scale.items()]


def _changes(new: Revision, old: Revision) -> list[str]:
    settings = differences(asdict(new.settings), asdict(old.settings))
    changes = [f"{key.replace('_', ' ')} {_worded(value)}" for key, value in settings.items()]
    for objective, earlier in zip(new.instance.objectives, old.instance.objectives, strict=True):
        now, was = stated(objective), stated(earlier)
        changed = differences(now, was)
        if "membership" in changed:
            changed.pop("bounds", None)  # it only makes that table count
            if changed["membership"] and (objective.bounds or new.settings.bounds) != "stated":
                changed["membership"] = f"{_worded(changed['membership'])}, which is not in use"
        changed.pop("added_memberships", None)
        changes += [f"{key} of {objective.name} {_worded(value)}" for key, value in changed.items()]
        added, earlier_added = now["added_memberships"] or {}, was["added_memberships"] or {}
        for suffix in (suffix for suffix in added | earlier_added if added.get(suffix) != earlier_added.get(suffix)):
            changes.append(f"membership of {objective.name}.{suffix} {_worded(added.get(suffix))}")
    return changes


def _changed_methods(new: Sequence[str], old: Sequence[str]) -> list[str]:
    added, removed = (list((Counter(one) - Counter(other)).elements()) for one, other in ((new, old), (old, new)))
    changes = []
    for label in list(added):
        spec = parse_spec(label)
        if earlier := next((own for own in removed if parse_spec(own).name == spec.name), None):
            added.remove(label)
            removed.remove(earlier)
            now, was = (arguments_for(methods()[spec.name], parse_spec(own)) for own in (label, earlier))
            changes += [f"{key} of {spec.name} {_worded(value)}" for key, value in differences(now, was).items()]
    return changes + [
        f"{listed(labels, most=99)} {what}" for labels, what in ((added, "added"), (removed, "removed")) if labels
    ]


def _worded(value: object) -> str:
    if isinstance(value, list | tuple) and value:
        items = ", ".join(map(_worded, value))
        return items if isinstance(value[0], list | dict) else f"({items})"
    if value is None or value is REQUIRED:
        return "back to its default"
    return f"{value:.12g}" if isinstance(value, float) else value if isinstance(value, str) else spell(value)
