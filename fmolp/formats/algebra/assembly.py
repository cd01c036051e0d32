"""The flat entries of an instance file, added to its model or to nothing."""

import math
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmolp.errors import InputError, at, listed, nearest, unknown, warn
from fmolp.formats.algebra.definitions import Definitions
from fmolp.formats.algebra.entries import (
    FIGURE_KEYS,
    ConstraintEntry,
    Document,
    ObjectiveEntry,
    VariableEntry,
    check_plugins,
    figures,
    named,
)
from fmolp.formats.algebra.parser import Formula, parse_rule
from fmolp.formats.algebra.terms import Flat, Rule, split_constant
from fmolp.formats.algebra.tokens import lookalike_error
from fmolp.model.draft import Draft
from fmolp.model.fuzzy import CONSTANT, corners
from fmolp.model.instance import Instance
from fmolp.model.parts import Objective, RowRule, SoftRow

_MOST_WARNINGS = 10
_INDEXED_KEYS = {"variables": {"over", "description", "unit"}, "expressions": {"over"}, "constraints": {"description"}}
# Cyrillic and Greek letters that are printed like Latin ones.
_TWINS = str.maketrans("аеорсухіјѕοχνκ", "aeopcyxijsoxvk", "_")


def assembled(path: Path | str, document: Document, base: Instance | None) -> Instance:
    with at(path):
        try:
            assembly = _Assembly(path, document, base)
        except RecursionError:
            raise InputError("its objectives and expressions name each other too deeply") from None
        keys = ("variables", "rows", "objectives", "costs", "fuzzy_costs")
        parts: dict[str, Any] = dict(zip(keys, assembly.draft.parts(), strict=True))
        parts |= {"expressions": assembly.definitions.expressions(), "extremes": assembly.definitions.extremes()}
        return Instance(**parts) if base is None else replace(base, **parts)


class _Assembly:
    def __init__(self, path: Path | str, document: Document, base: Instance | None) -> None:
        self.draft = Draft()
        if base is not None:
            self.draft = Draft.of((base.variables, base.rows, base.objectives, base.costs, base.fuzzy_costs))
        self._rows = {name: row for row, name in enumerate(self.draft.row_names)}
        self._objectives = {objective.name: row for row, objective in enumerate(self.draft.objectives)}
        self._own_rules = {int(row): rule for rule in self.draft.rules for row in rule.rows}
        self._lookalikes: dict[str, tuple[str, str]] = {}
        self._new_sides: set[int] = set()
        self._place, self._document = "", document
        self._doubts: list[str] = []
        self._inherited = dict(self.draft.columns)
        self._add_each("variables", document.variables, self._variable)
        self.definitions = Definitions(document, base, self.draft, self._note)
        inherited = len(self.draft.terms.fuzzy)
        self._add_each("objectives", document.objectives, self._objective)
        self._add_each("constraints", document.constraints, self._constraint)
        self._add_each("expressions", document.expressions, self.definitions.add_expression)
        self.draft.terms.fuzzy[:inherited] = [
            term for term in self.draft.terms.fuzzy[:inherited] if term[1] != CONSTANT or term[0] not in self._new_sides
        ]
        self._uses = self.definitions.uses
        self._check_names(path, self.definitions.declared)

    def _add_each(self, section: str, entries: dict[str, Any], add: Callable[[str, Any], None]) -> None:
        for self._place, name, entry in named(section, entries):
            numbers = {
                key: figures(f"{self._place}.{key}", value)
                for key, value in entry.stated.items()
                if key in FIGURE_KEYS and value is not None
            }
            with at(self._place):
                for key in entry.stated.keys() & _INDEXED_KEYS.get(section, set()):
                    raise InputError(f"unknown key {key!r}; it is for an indexed model, which has a [sets] section")
                add(name, entry.having(**numbers))

    def _variable(self, name: str, entry: VariableEntry) -> None:
        draft, column = self.draft, self.draft.column(as_named(name, self._inherited))
        if entry.type is not None:
            draft.integer[column] = entry.type != "continuous"
        if entry.type == "binary":
            draft.lower[column], draft.upper[column] = 0.0, 1.0
        for side, bounds, none in (("lower", draft.lower, -math.inf), ("upper", draft.upper, math.inf)):
            if side in entry.stated:  # JSON has no infinity, so there null stands for it
                bounds[column] = none if getattr(entry, side) is None else getattr(entry, side)
        if entry.type == "binary" and (draft.lower[column] < 0 or draft.upper[column] > 1):
            raise InputError("a binary variable's bounds must lie within 0..1")

    def _objective(self, name: str, entry: ObjectiveEntry) -> None:
        details, texts, name = entry.details(), entry.expressions, as_named(name, self._objectives)
        if name in self._objectives:
            if texts:
                raise InputError("the model already has this objective; give a new one another name")
            row = self._objectives[name]
            self.draft.objectives[row] = replace(self.draft.objectives[row], **details)
            return
        if not texts and self._objectives:
            raise unknown("objective", name, self._objectives)
        sense = entry.the_expression()[0]
        terms, constant = split_constant(self.definitions.value("objectives", name))
        if not math.isfinite(constant):
            raise InputError("the constant is too large")
        self.draft.add_objective(Objective(name, sense, constant, **details), terms)

    def _constraint(self, name: str, entry: ConstraintEntry) -> None:
        if entry.rule is not None:
            if name in self._rows:
                raise InputError("the model already has this row; give a new one another name")
            if entry.rhs is not None:
                raise InputError("give the right-hand side in the rule or as rhs, not both")
            formula = parse_rule(entry.rule, flat=True)
            rule = Flat(formula, self.definitions, self._place).rule()
            self._note(self._place, formula)
            if rule.lower == -math.inf and rule.upper == math.inf:
                return  # inf means no limit
            self._check_bound(rule)
            row = self.draft.add_row(name, *rule)
        elif (name := as_named(name, self._rows)) in self._rows:
            row = self._rows[name]
        else:
            raise unknown("row", name, _alike(name, self._rows)) if self._rows else InputError("the rule is missing")
        if entry.rhs is not None:
            with at("rhs"):
                self._side(row, entry.rhs if isinstance(entry.rhs, list) else [entry.rhs] * 3)
        self._soften(row, entry.tolerance, entry.weight)
        if entry.penalty is not None:
            if math.isnan(entry.penalty):
                raise InputError("penalty: should be a valid number, not NaN")
            self.draft.penalties[row] = entry.penalty
        if stated := {key: value for key in ("defuzzify", "alpha") if (value := getattr(entry, key)) is not None}:
            check_plugins(stated)
            own = self._own_rules.get(row, RowRule([]))
            self.draft.rules.append(RowRule([row], **{"defuzzify": own.defuzzify, "alpha": own.alpha, **stated}))

    def _soften(self, row: int, tolerance: Any, weight: float | None) -> None:
        if tolerance in (0, [0, 0]):
            self.draft.soft.pop(row, None)
        elif tolerance is not None:
            self.draft.soft[row] = SoftRow(row, tolerance, weight)
        elif weight is not None:
            if row not in self.draft.soft:
                raise InputError("only a soft constraint has a weight; give it a tolerance")
            self.draft.soft[row] = replace(self.draft.soft[row], weight=weight)

    def _check_bound(self, rule: Rule) -> None:
        """`x >= -3` reads like a bound, but cannot lower the default bound of 0."""
        (name, factor), *rest = rule.terms
        if rest or name is None or isinstance(factor, tuple) or not factor:
            return
        least, entry = (rule.lower if factor > 0 else rule.upper) / factor, self._document.variables.get(name)
        stated = entry is not None and ("lower" in entry.stated or entry.type == "binary")
        if -math.inf < least < 0 and not stated and self.draft.lower[self.draft.column(name)] == 0:
            self._doubts.append(
                f"{self._place}: {name} is still 0 or more by default; declare it with lower = {least:g} to let it fall"
            )

    def _side(self, row: int, values: list[float]) -> None:
        draft, number = self.draft, corners(values)
        finite = [bounds for bounds in (draft.row_lower, draft.row_upper) if math.isfinite(bounds[row])]
        if len({bounds[row] for bounds in finite}) != 1:
            raise InputError("this row has two different bounds or none, so it has no one right-hand side")
        if (old := finite[0][row]) * number[0] < 0 and old * number[3] < 0:
            self._doubts.append(
                f"{self._place}: with its variables on the left, this row's right-hand side is {old:.12g}, "
                "and rhs has the other sign"
            )
        fuzzy = number[0] < number[3]
        for bounds in finite:
            bounds[row] = 0.0 if fuzzy else number[0]
        if fuzzy:
            draft.terms.add(row, CONSTANT, number)
        self._new_sides.add(row)

    def _note(self, place: str, formula: Formula) -> None:
        self._doubts += [f"{place}: {doubt}" for doubt in formula.doubts]
        self._lookalikes.update({name: (place, number) for name, number in formula.lookalikes.items()})

    def _check_names(self, path: Path | str, declared: set[str]) -> None:
        for name, (place, number) in self._lookalikes.items():
            if name in self.draft.columns or name in self.definitions.expression_names:
                raise InputError(f"{place}: {lookalike_error(name, number, name not in self.draft.columns)}")
        undeclared = [name for name in self._uses if name not in declared][:2000]
        written = (as_named(name, self._inherited) for _, name, _ in named("variables", self._document.variables))
        unused = [name for name in written if name not in self._uses and name not in self._inherited]
        for name in unused[:_MOST_WARNINGS]:
            if self._inherited:
                raise InputError(f"variables.{name}: {unknown('variable', name, _alike(name, self._inherited))}")
            if close := nearest(name, undeclared):
                warn(f"{path}: the variable {name!r} is declared but never used; is {close!r} meant to be it?")
        for message in self._doubts[:_MOST_WARNINGS]:
            warn(f"{path}: {message}")
        twins = self._check_spellings(path, declared)
        lonely = [
            name for name, count in self._uses.items() if count == 1 and name not in declared and name not in twins
        ]
        others = [name for name in self.draft.columns if self._uses[name] > 1 or name in declared][:2000]
        for name in lonely[:_MOST_WARNINGS]:
            hint = f"; did you mean {close!r}?" if (close := nearest(name, others)) else ""
            warn(f"{path}: the variable {name!r} is not declared and occurs only once{hint}")
        if len(lonely) > _MOST_WARNINGS:
            warn(f"{path}: {len(lonely) - _MOST_WARNINGS:,} more undeclared variables occur only once")

    def _check_spellings(self, path: Path | str, declared: set[str]) -> set[str]:
        """Warns of names such as `x1`, `X1` and `x₁`, unless each is declared, and gives those names."""
        if declared.issuperset(self._uses):
            return set()
        spellings: dict[str, list[str]] = {}
        expressions = dict.fromkeys(self.definitions.expression_names)
        declared = declared | expressions.keys()
        for name in {**self._inherited, **self._uses, **expressions}:
            spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().translate(_TWINS), []).append(name)
        groups = [names for names in spellings.values() if len(names) > 1 and not declared.issuperset(names)]
        for names in groups[:_MOST_WARNINGS]:
            kinds = "things" if expressions.keys() & names else "variables"
            warn(
                f"{path}: {listed(list(map(repr, names)))} are read as different {kinds}; "
                "write them alike, or declare each under [variables]"
            )
        return {name for names in groups for name in names}


def as_named(name: str, known: Collection[str]) -> str:
    """`make[pump, Nov]` means `make[pump,Nov]`."""
    tight = re.sub(r",\s+", ",", name)
    return tight if tight != name and name not in known and tight in known else name


def _alike(name: str, known: Collection[str]) -> list[str]:
    """The names, and the families, among which to look for one that is misspelt."""
    stem = name[:3].casefold()
    names = sorted(known, key=lambda other: other[:3].casefold() != stem)[:20_000]
    return names if "[" in name else list(dict.fromkeys(other.partition("[")[0] for other in names))
