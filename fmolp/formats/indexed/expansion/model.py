"""Writes an indexed model out as an Instance, one file after another: the model, then its overlays.

A file's new families are expanded as arrays. Its entries for what is already there, a whole family or one member,
become the entries of a flat overlay.
"""

from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

from fmolp.errors import InputError, at
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.assembly import as_named, assembled
from fmolp.formats.algebra.entries import FIGURE_KEYS, ConstraintEntry, Document, VariableEntry, named
from fmolp.formats.indexed import inventory
from fmolp.formats.indexed.expansion.blocks import member_names
from fmolp.formats.indexed.expansion.families import Expanded, Families, NewFamilies
from fmolp.formats.indexed.expansion.figures import NO_BOUND, crisp_figures, figure, in_numbers
from fmolp.formats.indexed.expansion.realising import realised
from fmolp.formats.indexed.outline import Outline, Sizes
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.symbols import Symbols
from fmolp.model.instance import Instance

_Entry = TypeVar("_Entry", VariableEntry, ConstraintEntry)


class Expansion:
    def __init__(self, symbols: Symbols, keeps_empty_rows: bool) -> None:
        """With `keeps_empty_rows`, a row with no variable stays, for the diagnosis to explain if it fails."""
        self._symbols, self._keeps_empty_rows = symbols, keeps_empty_rows
        self._so_far = Expanded()
        self._amended: list[str] = []
        self._amended_goals: list[str] = []

    def outline(self, sizes: Sizes) -> Outline:
        return Outline(
            tuple(inventory.set_outlines(self._symbols)),
            tuple(inventory.parameter_outlines(self._symbols)),
            tuple(self._so_far.variables.values()),
            tuple(self._so_far.objectives.values()),
            tuple(self._so_far.constraints.values()),
            tuple(dict.fromkeys(self._amended)),
            tuple(self._so_far.expressions.values()),
            sizes,
            tuple(dict.fromkeys(self._amended_goals)),
            partial(inventory.values_of, self._symbols),
            cache(partial(inventory.fingerprints, self._symbols)),
            partial(inventory.spans, self._symbols),
            partial(realised, self._symbols, self._so_far.written),
        )

    def add(self, place: str, document: Document, base: Instance | None) -> Instance:
        new = NewFamilies(self._symbols, self._so_far, base, self._keeps_empty_rows)
        instance, edits = new.added(place, document)
        # A whole family's entry goes first, so that a member's own wins.
        for flat in (self._flat(place, edits, whole_families=True), self._flat(place, edits, whole_families=False)):
            if flat.has_entries:
                instance = assembled(place, flat, instance)
        self.note_amendments(edits, instance)
        return instance

    def note_amendments(self, overlay: Document, instance: Instance) -> None:
        """Keeps the names for which the model's own equations no longer tell the truth."""
        self._amended += [as_named(name, instance.variables.names) for name in overlay.variables]
        goals = [objective.name for objective in instance.objectives]
        self._amended_goals += [as_named(name, goals) for name in overlay.objectives if name.endswith("]")]
        for name, entry in overlay.constraints.items():
            if entry.rhs is not None or (entry.penalty is not None and name.endswith("]")):
                self._amended.append(as_named(name, instance.rows.names))
            if entry.rhs is not None:
                self._so_far.written.new_sides.add(self._amended[-1])

    def _flat(self, place: str, edits: Document, whole_families: bool) -> Document:
        flat, so_far = Document(), self._so_far
        for key, name, variable in named("variables", edits.variables):
            if (name in so_far.columns) == whole_families:
                with self._symbols.entry(f"{place}: {key}"):
                    flat.variables |= self._by_member(name, variable, so_far.columns)
        for key, name, constraint in named("constraints", edits.constraints):
            if (name in so_far.rows) == whole_families:
                with self._symbols.entry(f"{place}: {key}"):
                    flat.constraints |= self._by_member(name, constraint, so_far.rows)
        for key, name, objective in named("objectives", edits.objectives):
            if (name in so_far.goals) == whole_families:
                with self._symbols.entry(f"{place}: {key}"):
                    family, scope = so_far.goals.get(name, (None, Scope()))
                    entries, texts = in_numbers(self._symbols, objective, scope)
                flat.objectives |= dict(zip([name] if family is None else member_names(family), entries, strict=True))
                if family is not None:
                    so_far.objectives[name] = replace(own := so_far.objectives[name], figures={**own.figures, **texts})
        flat.expressions = edits.expressions if whole_families else {}
        return flat

    def _by_member(self, name: str, entry: _Entry, families: Families) -> dict[str, _Entry]:
        family, scope = families.get(name, (None, Scope()))
        stated = {key: value for key, value in entry.stated.items() if key not in ("description", "unit")}
        numbers: dict[str, list[Any]] = {}
        for key, written in stated.items():
            if key in NO_BOUND:
                self._check_is_bound(name, key)
            if key in FIGURE_KEYS and (written is not None or key in NO_BOUND):
                evaluate = figure if key == "rhs" and isinstance(written, str) else crisp_figures
                found = evaluate(self._symbols, key, written, scope)
                numbers[key] = found.as_written()
                self._keep_outline(name, key, found.trees)
        if stated.get("type") and name in self._so_far.variables:
            self._so_far.variables[name] = replace(self._so_far.variables[name], type=stated["type"])
        return {
            member: type(entry)(**{**stated, **{key: own[row] for key, own in numbers.items()}})
            for row, member in enumerate([name] if family is None else member_names(family))
        }

    def _check_is_bound(self, name: str, side: str) -> None:
        """A new bound would leave the row of an old fuzzy one in force."""
        family, bracket, members = name.partition("[")
        rows = f"{family}_{side}"
        if rows in self._so_far.rows and rows not in self._so_far.constraints:
            names, row = member_names(self._so_far.rows[rows][0]), rows + bracket + members
            if not bracket or as_named(row, names) in names:
                with at(side):
                    raise InputError(f"the model's bound is fuzzy, and so a row; give the constraint {row} a new rhs")

    def _keep_outline(self, name: str, key: str, trees: tuple[syntax.Node, ...]) -> None:
        variables, constraints = self._so_far.variables, self._so_far.constraints
        if key in NO_BOUND and name in variables:
            bound: dict[str, Any] = {key: trees[0]}
            variables[name] = replace(variables[name], **bound)
        elif key == "penalty" and name in constraints:
            constraints[name] = replace(constraints[name], penalty=trees[0])
        elif key == "tolerance" and name in constraints:
            constraints[name] = replace(constraints[name], tolerance=() if trees == (syntax.Number(0),) else trees)
