"""fmolp's own instance format, in TOML or JSON, read into an Instance."""

import math
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from fmolp.errors import InputError, at, nearest, unknown, warn
from fmolp.formats.algebra.expression import Parser, Rule, Terms, split_constant
from fmolp.formats.documents import Section, read_document, validated
from fmolp.formats.files import stem_of
from fmolp.formats.version import FORMAT
from fmolp.model.draft import Draft
from fmolp.model.fuzzy import CONSTANT, corners
from fmolp.model.instance import Instance, Objective, SoftRow
from fmolp.model.membership import Membership

_MOST_WARNINGS = 10


class _Variable(Section):
    type: Literal["continuous", "integer", "binary"] | None = None
    lower: float | None = None
    upper: float | None = None


class _Objective(Section):
    minimize: str | None = None
    maximize: str | None = None
    unit: str | None = None
    membership: list[list[float]] | None = None
    goal: float | None = None
    weight: float | None = None
    priority: int | None = None
    abs_tol: float | None = None
    rel_tol: float | None = None


class _Constraint(Section):
    rule: str | None = None
    rhs: list[float] | None = None
    tolerance: float | None = None
    weight: float | None = None


class _Document(Section):
    format: float = FORMAT
    kind: Literal["instance"] = "instance"
    name: str | None = None
    description: str | None = None
    source: str | None = None
    model: str | None = None
    variables: dict[str, _Variable] = Field(default_factory=dict)
    objectives: dict[str, _Objective] = Field(default_factory=dict)
    constraints: dict[str, _Constraint] = Field(default_factory=dict)
    settings: dict[str, Any] = Field(default_factory=dict)


def read_instance_document(path: Path, load_model: Callable[[Path], Instance]) -> Instance:
    raw = read_document(path)
    with at(path):
        if raw.get("kind", "instance") != "instance":
            raise InputError(f"kind: this file's kind is {raw['kind']!r:.60}, where an instance's is 'instance'")
        document = validated(_Document, _long_form(raw))
        base = None
        if document.model is not None:
            with at("model"):
                base = load_model(path.parent / document.model.replace("\\", "/"))
        if base is None or document.variables or document.objectives or document.constraints:
            parts = _Assembly(path, document, base).draft.parts()
            extras = {"structure": base.structure, "settings": base.settings} if base else {}
            instance = Instance(*parts, **extras)  # type: ignore[arg-type]
        else:
            instance = base
        return replace(
            instance,
            name=document.name or stem_of(path),
            description=document.description or (base.description if base else ""),
            source=document.source or (base.source if base else ""),
            settings=tuple({**dict(instance.settings), **document.settings}.items()),
        )


def _long_form(raw: dict[str, Any]) -> dict[str, Any]:
    """Spell out the two short forms: a constraint as its bare rule, and a crisp rhs as a bare number."""
    constraints = raw.get("constraints")
    if not isinstance(constraints, dict):
        return raw
    for name, entry in constraints.items():
        if isinstance(entry, str):
            constraints[name] = {"rule": entry}
        elif isinstance(entry, dict) and isinstance(entry.get("rhs"), int | float):
            entry["rhs"] = [entry["rhs"]] * 3
    return raw


class _Assembly:
    """Adds a document's sections to its model, or to nothing."""

    def __init__(self, path: Path, document: _Document, base: Instance | None) -> None:
        self.draft = Draft()
        if base is not None:
            self.draft = Draft.of((base.variables, base.rows, base.objectives, base.costs, base.fuzzy_costs))
        self._rows = {name: row for row, name in enumerate(self.draft.row_names)}
        self._objectives = {objective.name: row for row, objective in enumerate(self.draft.objectives)}
        self._uses: Counter[str] = Counter()
        self._lookalikes: dict[str, tuple[str, str]] = {}
        self._new_sides: set[int] = set()
        self._place, self._document = "", document
        self._doubts: list[str] = []
        self._inherited = dict(self.draft.columns)
        self._add_each("variables", document.variables, self._variable)
        declared = set(self.draft.columns)
        inherited = len(self.draft.terms.fuzzy)
        self._add_each("objectives", document.objectives, self._objective)
        self._add_each("constraints", document.constraints, self._constraint)
        self.draft.terms.fuzzy[:inherited] = [
            term for term in self.draft.terms.fuzzy[:inherited] if term[1] != CONSTANT or term[0] not in self._new_sides
        ]
        self._check_names(path, declared)

    def _add_each(self, section: str, entries: dict[str, Any], add: Callable[[str, Any], None]) -> None:
        for name, entry in entries.items():
            self._place = f"{section}.{name}"
            with at(self._place):
                if not name.strip():
                    raise InputError("a name cannot be blank")
                add(unicodedata.normalize("NFC", name), entry)

    def _variable(self, name: str, entry: _Variable) -> None:
        draft, column = self.draft, self.draft.column(name)
        if entry.type is not None:
            draft.integer[column] = entry.type != "continuous"
        if entry.type == "binary":
            draft.lower[column], draft.upper[column] = 0.0, 1.0
        for side, bounds, none in (("lower", draft.lower, -math.inf), ("upper", draft.upper, math.inf)):
            if side in entry.model_fields_set:  # JSON has no infinity, so there null stands for it
                bounds[column] = none if getattr(entry, side) is None else getattr(entry, side)
        if entry.type == "binary" and (draft.lower[column] < 0 or draft.upper[column] > 1):
            raise InputError("a binary variable's bounds must lie within 0..1")

    def _objective(self, name: str, entry: _Objective) -> None:
        details = entry.model_dump(exclude_none=True, exclude={"minimize", "maximize"})
        if entry.membership is not None:
            with at("membership"):
                details["membership"] = Membership(entry.membership)
        texts = [text for text in (entry.minimize, entry.maximize) if text is not None]
        if name in self._objectives:
            if texts:
                raise InputError("the model already has this objective; give a new one another name")
            row = self._objectives[name]
            self.draft.objectives[row] = replace(self.draft.objectives[row], **details)
            return
        if not texts and self._objectives:
            raise unknown("objective", name, self._objectives)
        if len(texts) != 1:
            raise InputError("give exactly one of minimize and maximize")
        parser = Parser(texts[0])
        terms, constant = split_constant(parser.expression())
        self._seen(parser, terms)
        self.draft.add_objective(
            Objective(name, "max" if entry.minimize is None else "min", constant, **details), terms
        )

    def _constraint(self, name: str, entry: _Constraint) -> None:
        if entry.rule is not None:
            if name in self._rows:
                raise InputError("the model already has this row; give a new one another name")
            if entry.rhs is not None:
                raise InputError("give the right-hand side in the rule or as rhs, not both")
            parser = Parser(entry.rule)
            rule = parser.rule()
            self._seen(parser, rule.terms)
            self._check_bound(rule)
            row = self.draft.add_row(name, *rule)
        elif name in self._rows:
            row = self._rows[name]
        else:
            raise unknown("row", name, self._rows) if self._rows else InputError("the rule is missing")
        if entry.rhs is not None:
            with at("rhs"):
                self._side(row, entry.rhs)
        if entry.tolerance:
            self.draft.soft[row] = SoftRow(row, entry.tolerance, entry.weight)
        elif entry.tolerance == 0:
            self.draft.soft.pop(row, None)
        elif entry.weight is not None:
            if row not in self.draft.soft:
                raise InputError("only a soft constraint has a weight; give it a tolerance")
            self.draft.soft[row] = replace(self.draft.soft[row], weight=entry.weight)

    def _check_bound(self, rule: Rule) -> None:
        """`x >= -3` reads like a bound, but cannot lower the default bound of 0."""
        (name, factor), *rest = rule.terms
        if rest or name is None or isinstance(factor, tuple) or not factor:
            return
        least, entry = (rule.lower if factor > 0 else rule.upper) / factor, self._document.variables.get(name)
        stated = entry is not None and ("lower" in entry.model_fields_set or entry.type == "binary")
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

    def _seen(self, parser: Parser, terms: Terms) -> None:
        self._uses.update(name for name, _ in terms if name is not None)
        self._lookalikes.update({name: (self._place, number) for name, number in parser.lookalikes.items()})

    def _check_names(self, path: Path, declared: set[str]) -> None:
        for name, (place, number) in self._lookalikes.items():
            if name in self.draft.columns:
                raise InputError(
                    f"{place}: {number} is a number, but {name} is also a variable; "
                    "put a space or * before the variable, or write the number without an exponent"
                )
        undeclared = [name for name in self._uses if name not in declared][:2000]
        written = (unicodedata.normalize("NFC", name) for name in self._document.variables)
        unused = [name for name in written if name not in self._uses and name not in self._inherited]
        for name in unused[:_MOST_WARNINGS]:
            if self._inherited:
                stem = name[:3].casefold()
                alike = sorted(self._inherited, key=lambda other: other[:3].casefold() != stem)[:20_000]
                raise InputError(f"variables.{name}: {unknown('variable', name, alike)}")
            if close := nearest(name, undeclared):
                warn(f"{path}: the variable {name!r} is declared but never used; is {close!r} meant to be it?")
        for message in self._doubts[:_MOST_WARNINGS]:
            warn(f"{path}: {message}")
        lonely = [name for name, count in self._uses.items() if count == 1 and name not in declared]
        others = [name for name in self.draft.columns if self._uses[name] > 1 or name in declared][:2000]
        for name in lonely[:_MOST_WARNINGS]:
            hint = f"; did you mean {close!r}?" if (close := nearest(name, others)) else ""
            warn(f"{path}: the variable {name!r} is not declared and occurs only once{hint}")
        if len(lonely) > _MOST_WARNINGS:
            warn(f"{path}: {len(lonely) - _MOST_WARNINGS:,} more undeclared variables occur only once")
