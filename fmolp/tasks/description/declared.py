"""An indexed model by its declarations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from fmolp.errors import listed
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import figure, spelled, spelled_clauses
from fmolp.formats.algebra.syntax import Clause, Node
from fmolp.formats.indexed.outline import ConstraintOutline, ExpressionOutline, Outline
from fmolp.model.families import Family
from fmolp.model.instance import Instance
from fmolp.results.description import (
    ConstraintEntry,
    ExpressionEntry,
    ObjectiveEntry,
    ParameterEntry,
    SetEntry,
    VariableEntry,
)
from fmolp.tasks.description.flat import Flat, amended_members, objective_entry, own_rule


class Declared:
    """The parts that an indexed model declares."""

    def __init__(self, instance: Instance, outline: Outline) -> None:
        self._instance, self._outline = instance, outline
        self._taken = {
            item.name
            for part in (outline.sets, outline.parameters, outline.variables, outline.expressions)
            for item in part
        }
        self._widths = {item.name: item.width for item in outline.sets}
        self._usage: dict[str, list[list[str]]] = {}
        """For each set, the indices with which the model runs over it, in the order met."""
        nodes = list(self._nodes())
        uses = [(node.source, node.targets) for node in nodes if isinstance(node, syntax.For)]
        # A set that nothing runs over still shows its indices in the subscripts of a symbol that is over it alone.
        symbols = (outline.parameters, outline.variables)
        over = {item.name: item.over[0] for part in symbols for item in part if len(item.over) == 1}
        for node in nodes:
            if isinstance(node, syntax.Name) and isinstance(clause := over.get(node.name), syntax.For):
                uses.append((clause.source, node.subscripts))
        for source, indices in uses:
            names = [syntax.bare_name(index) or "" for index in indices]
            if names and all(names) and not self._taken & set(names):
                self._usage.setdefault(syntax.bare_name(source) or "", []).append(names)

    def _nodes(self) -> Iterator[Node]:
        outline = self._outline
        trees: list[Node | None] = [
            tree for item in (*outline.objectives, *outline.expressions) for tree in (*item.over, item.value)
        ]
        trees += [tree for item in outline.constraints for tree in (*item.over, item.rule)]
        trees += [tree for item in outline.variables for tree in item.over]
        trees += [tree for item in outline.parameters for tree in (*item.over, item.definition)]
        trees += [item.definition for item in outline.sets]
        return (node for tree in trees if tree for node in syntax.walk(tree))

    def _indices(self, name: str, used: set[str]) -> list[str]:
        """Those that the equations use for a set. Failing that, they are made from its first letter."""
        for names in self._usage.get(name, []):
            if not used & set(names):
                return names
        letter = name[0].lower() if name[:1].isalpha() else "i"
        candidates = (f"{letter}{number if number > 1 else ''}" for number in count(1))
        free = (index for index in candidates if index not in used and index not in self._taken)
        return [next(free) for _ in range(self._widths.get(name, 1))]

    def _over(self, clauses: Sequence[Clause]) -> str:
        """With an index for every set, also where the model names none."""
        loops = [clause for clause in clauses if isinstance(clause, syntax.For)]
        used = {name for clause in loops for target in clause.targets for name in syntax.bare_names(target)}
        named = list(clauses)
        for position, clause in enumerate(clauses):
            if isinstance(clause, syntax.For) and not clause.targets:
                indices = self._indices(syntax.bare_name(clause.source) or "", used)
                named[position] = replace(clause, targets=tuple(map(syntax.Name, indices)))
                used.update(indices)
        return spelled_clauses(named)

    def sets(self) -> list[SetEntry]:
        return [
            SetEntry(
                name=item.name,
                size=item.size,
                members=list(item.first_members),
                indices=self._indices(item.name, set()),
                definition=spelled(item.definition) if item.definition else None,
                table=item.table,
                description=item.description,
            )
            for item in self._outline.sets
        ]

    def parameters(self) -> list[ParameterEntry]:
        copied = ("name", "size", "fuzzy", "value", "table", "description", "unit")
        return [
            ParameterEntry(
                over=self._over(item.over),
                definition=spelled(item.definition) if item.definition else None,
                **{key: getattr(item, key) for key in copied},
            )
            for item in self._outline.parameters
        ]

    def variables(self) -> list[VariableEntry]:
        return [
            VariableEntry(
                over=self._over(item.over),
                lower=spelled(item.lower) if item.lower else "0",
                upper=spelled(item.upper) if item.upper else "1" if item.type == "binary" else "inf",
                description=self._with_exceptions(item.name, item.description),
                **{key: getattr(item, key) for key in ("name", "size", "type", "unit")},
            )
            for item in self._outline.variables
        ]

    def expressions(self, flat: Flat) -> list[ExpressionEntry]:
        named, entries = self._instance.expressions, []
        for row, item in _in_order(named.names, self._outline.expressions):
            name = item.name if item else named.names[row]
            words = {"unit": named.units.get(name, ""), "description": named.descriptions.get(name, "")}
            value, over = (spelled(item.value), self._over(item.over)) if item else (flat.expression(row), "")
            entries.append(ExpressionEntry(name=name, value=value, over=over, size=item.size if item else 1, **words))
        return entries

    def objectives(self, flat: Flat) -> list[ObjectiveEntry]:
        stated, entries = self._instance.objectives, []
        for row, item in _in_order([objective.name for objective in stated], self._outline.objectives):
            text = spelled(item.value) if item else flat.cost(row)
            members = [objective_entry(objective, text) for objective in stated[row : row + (item.size if item else 1)]]
            entries.append(self._family(item, members) if item and item.over else members[0])
        return entries

    def _family(self, item: ExpressionOutline, members: list[ObjectiveEntry]) -> ObjectiveEntry:
        """What its members have in common, and the expressions for the rest."""
        first, *others = map(vars, members)
        differing = [key for key in first if key != "name" and any(other[key] != first[key] for other in others)]
        written = {key: item.figures.get(key.removesuffix("s")) for key in differing}
        amended = amended_members(item.name, self._outline.amended_goals)
        return replace(
            members[0],
            name=item.name,
            size=item.size,
            over=self._over(item.over),
            by_member={key.removesuffix("s"): text for key, text in written.items() if text is not None},
            description=f"except for {listed(amended, most=3)}, with entries of their own" if amended else "",
            **{key: "" if key == "unit" else None for key in differing},  # type: ignore[arg-type]
        )

    def constraints(self) -> list[ConstraintEntry]:
        families = {family.name: family for family in self._instance.row_families}
        declared = [item for item in self._outline.constraints if item.name not in self._outline.amended]
        return [self._constraint(item, families.get(item.name)) for item in declared]

    def _with_exceptions(self, name: str, description: str) -> str:
        members = amended_members(name, self._outline.amended)
        exceptions = f"the overlay changes {listed(members, most=3)}" if members else ""
        return "; ".join(text for text in (description, exceptions) if text)

    def _constraint(self, item: ConstraintOutline, family: Family | None) -> ConstraintEntry:
        rows = range(family.start, family.start + len(family)) if family else range(0)
        softs = [soft for soft in self._instance.rows.soft if soft.row in rows]
        # An overlay may set single rows' tolerances. So the expression is given only where it is why they differ.
        varies = any(syntax.bare_names(side) - self._taken for side in item.tolerance)
        tolerance = [spelled(side) for side in item.tolerance] if softs and varies else []
        if len({soft.tolerance for soft in softs}) == 1:
            tolerance = [figure(side) for side in np.atleast_1d(softs[0].tolerance)]
        return ConstraintEntry(
            name=item.name,
            rule=spelled(item.rule),
            size=item.size,
            over=self._over(item.over),
            soft_rows=len(softs),
            tolerance=tolerance,
            penalty=spelled(item.penalty) if item.penalty else None,
            **own_rule(self._instance, rows),
            description=self._with_exceptions(item.name, item.description),
        )


def _in_order(
    names: Sequence[str], declared: Sequence[ExpressionOutline]
) -> Iterator[tuple[int, ExpressionOutline | None]]:
    """The position of each entry's first member, with its declaration if it has one."""
    waiting, row = {item.name: item for item in declared if item.size}, 0
    while row < len(names):
        family = waiting.get(names[row].partition("[")[0])
        item = waiting.pop(family.name if family and family.over else names[row], None)
        yield row, item
        row += item.size if item else 1
