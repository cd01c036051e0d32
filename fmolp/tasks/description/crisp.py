"""The equivalent crisp model: each objective and constraint of a description, as its rule reads it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fmolp.errors import listed
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.spelling import Binding, spelled
from fmolp.model.arrays import Indices
from fmolp.model.families import by_family
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.plugins.rules import defuzzify
from fmolp.results.description import (
    VERBS,
    ConstraintEntry,
    Description,
    ObjectiveEntry,
    clauses_of,
    indices_of,
    tree_of,
)
from fmolp.tasks.description.corners import Names, Rewriter
from fmolp.tasks.description.readings import NoFormula, Reading, Shape, readings

_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def with_crisp_model(description: Description, instance: Instance) -> Description:
    defuzzify(instance, description.settings)  # a rule that refuses this model says so
    model = _CrispModel(description, instance)
    constraints = [
        model.constraint(entry) for entry in [*description.constraints, *_fuzzy_bounds(description, instance)]
    ]
    objectives = [model.objective(entry) for entry in description.objectives]
    notes = [
        f"No formula in the corners is given for {listed(names, most=4)}, since the rule {rule} {cause}."
        for (rule, cause), names in model.lacking.items()
    ]
    return replace(description, objectives=objectives, constraints=constraints, with_crisp=True, notes=notes)


def _fuzzy_bounds(description: Description, instance: Instance) -> list[ConstraintEntry]:
    """They are rows of the model, though it states them with its variables."""
    stated, entries = {entry.name for entry in description.constraints}, []
    sizes = {family.name: len(family) for family in instance.row_families if family.name not in stated}
    for variable in description.variables:
        member = spelled(syntax.Name(variable.name, tuple(map(syntax.Name, indices_of(clauses_of(variable.over))))))
        for side, relation in (("lower", ">="), ("upper", "<=")):
            if (name := f"{variable.name}_{side}") in sizes:
                rule = f"{member} {relation} {spelled(tree_of(getattr(variable, side)), Binding.ADDITION)}"
                entries.append(ConstraintEntry(name=name, rule=rule, size=sizes[name], over=variable.over))
    return entries


class _CrispModel:
    def __init__(self, description: Description, instance: Instance) -> None:
        self._description, self._instance = description, instance
        self.lacking: dict[tuple[str, str], list[str]] = {}
        self._charge: tuple[str, str] | None = None
        self._readings = cache(readings)
        fuzzy = FuzzyTerms.joined(instance.rows.fuzzy, instance.fuzzy_costs)
        self._triangles = bool((fuzzy.corners[:, 1] == fuzzy.corners[:, 2]).all())
        parts = (description.sets, description.parameters, description.variables, description.expressions)
        self._taken = {entry.name for part in parts for entry in part}
        defined = [(entry.name, entry.over, entry.value) for entry in description.expressions]
        named = (entry for entry in description.objectives if instance.variables.find(entry.name) is None)
        defined += [(entry.name, entry.over, entry.expression) for entry in named if entry.name not in self._taken]
        self._names = Names(
            {entry.name: entry.fuzzy for entry in description.parameters},
            frozenset(name for name, (least, _) in description.spans.items() if least is not None and least >= 0),
            {name: (indices_of(clauses_of(over)), tree_of(text)) for name, over, text in defined},
        )

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self._instance.rows.names)}

    def _rule_of(self, entry: ObjectiveEntry | ConstraintEntry) -> str:
        return entry.defuzzify or self._description.settings.defuzzify

    def _read(self, entry: ObjectiveEntry | ConstraintEntry, shapes: set[Shape]) -> list[Reading]:
        """Those of all its members, which must agree."""
        alpha = self._description.settings.alpha if entry.alpha is None else entry.alpha
        by_name = entry.alpha is None and "alpha" not in self._taken | {
            own.name for own in self._description.objectives
        }
        first, *others = (
            self._readings(self._rule_of(entry), alpha, shape, self._triangles, by_name)
            for shape in sorted(shapes, reverse=True)
        )
        for own in others:
            if [item.kind for item in own] != [item.kind for item in first] or not all(
                np.array_equal(one.constants, other.constants) for one, other in zip(own, first, strict=True)
            ):
                raise NoFormula("does not treat all of its members alike")
        return first

    def _or_nothing(self, entry: ObjectiveEntry | ConstraintEntry, write: Callable[[], list[str]]) -> list[str] | None:
        try:
            return write()
        except NoFormula as reason:
            self.lacking.setdefault((self._rule_of(entry), str(reason)), []).append(entry.name)
            self._charge = (self._rule_of(entry), str(reason)) if reason.charges else self._charge
            return None

    def objective(self, entry: ObjectiveEntry) -> ObjectiveEntry:
        names = [objective.name for objective in self._instance.objectives]
        members = by_family(names).get(entry.name, []) if entry.over else [names.index(entry.name)]
        terms, tree, suffixes = self._instance.fuzzy_costs, tree_of(entry.expression), [""]
        if self._charge and 0 in members:
            self.lacking[self._charge].insert(0, entry.name)
            return entry

        def write() -> list[str]:
            is_fuzzy = np.isin(members, terms.rows)
            if not self._names.is_fuzzy(tree):
                return [f"{VERBS[entry.sense]} {entry.expression}"]
            found, bound = self._read(entry, {Shape(entry.sense)}), frozenset(indices_of(clauses_of(entry.over)))
            if not is_fuzzy.all() and (len(found) > 1 or not np.allclose(found[0].constants.sum(axis=1), 1)):
                if is_fuzzy.any():
                    raise NoFormula("does not treat all of its members alike")
                found = [found[0]._replace(coefficients=np.full((1, 4), 0.25), constants=np.full((1, 4), 0.25))]
            suffixes[:] = [item.suffix for item in found]
            return [
                f"{VERBS[item.kind]} {spelled(Rewriter(self._names, item).rewritten(tree, 1, bound))}" for item in found
            ]

        crisp = self._or_nothing(entry, write)
        return replace(entry, crisp=crisp, crisp_names=[entry.name + suffix for suffix in suffixes] if crisp else [])

    def constraint(self, entry: ConstraintEntry) -> ConstraintEntry:
        rule, bound = tree_of(entry.rule), frozenset(indices_of(clauses_of(entry.over)))
        assert isinstance(rule, syntax.Comparison)
        if not any(map(self._names.is_fuzzy, rule.sides)):
            return replace(entry, crisp=[entry.rule])
        is_range = len(rule.sides) > 2
        is_mirrored = not is_range and not self._names.has_variable(rule.sides[0], bound)
        kind = "range" if is_range else _MIRRORED[rule.operators[0]] if is_mirrored else rule.operators[0]

        def written(item: Reading) -> str:
            rewriter = Rewriter(self._names, item)
            if is_range:
                low, high = rule.sides[:: 2 if rule.operators[0] == "<=" else -2]
                sides = [
                    *[low] * (item.kind != "<="),
                    rewriter.rewritten(rule.sides[1], 1, bound),
                    *[high] * (item.kind != ">="),
                ]
                return spelled(syntax.Comparison(("<=",) * (len(sides) - 1), tuple(sides)))
            signs = (-1, 1) if is_mirrored else (1, -1)
            sides = [rewriter.rewritten(side, sign, bound) for side, sign in zip(rule.sides, signs, strict=True)]
            return spelled(syntax.Comparison((_MIRRORED[item.kind] if is_mirrored else item.kind,), tuple(sides)))

        shapes = self._shapes(kind, self._members(entry))
        return replace(
            entry, crisp=self._or_nothing(entry, lambda: list(dict.fromkeys(map(written, self._read(entry, shapes)))))
        )

    def _members(self, entry: ConstraintEntry) -> Indices:
        families = [family.positions for family in self._instance.row_families if family.name == entry.name]
        return families[0] if families else np.array([self._rows[entry.name]])

    def _shapes(self, kind: str, members: Indices) -> set[Shape]:
        rows = self._instance.rows
        fuzzy = members[np.isin(members, rows.fuzzy.rows)]
        traits = (
            np.isin(fuzzy, rows.fuzzy.rows[rows.fuzzy.columns != CONSTANT]),
            rows.tolerances[fuzzy].any(axis=1),
            ~np.isnan(rows.penalty[fuzzy]),
        )
        return {Shape(kind, *own) for own in zip(*(trait.tolist() for trait in traits), strict=True)} or {Shape(kind)}
