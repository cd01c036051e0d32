"""What the names in a flat file stand for: a variable, a named expression or an objective."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from fmolp.errors import InputError, at, unknown
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.entries import Document, ExpressionEntry, named
from fmolp.formats.algebra.parser import Formula, parse_expression
from fmolp.formats.algebra.terms import Flat, Names, Terms, merged, rule_of, split_constant
from fmolp.model import draft as drafts
from fmolp.model.draft import Draft, terms_in
from fmolp.model.expressions import Expressions
from fmolp.model.extremes import FUNCTIONS, Extremes
from fmolp.model.fuzzy import FuzzyTerms
from fmolp.model.instance import Instance

Place = tuple[str, str]
"""A section and a name in it."""


class Definitions(Names):
    """The draft holds the declared variables by now. `note` is told of each formula that is read, with its place."""

    def __init__(
        self, document: Document, base: Instance | None, draft: Draft, note: Callable[[str, Formula], None]
    ) -> None:
        self._base, self._draft, self._note = base, draft, note
        self.declared = set(draft.columns)
        self.uses: Counter[str] = Counter()
        """How often each variable is written."""
        self._objectives = {name: e for _, name, e in named("objectives", document.objectives) if e.expressions}
        self._expressions = {
            name: e for _, name, e in named("expressions", document.expressions) if e.value is not None
        }
        self._inherited: dict[Place, int] = {}
        if base is not None:
            self._inherited |= {("objectives", item.name): row for row, item in enumerate(base.objectives)}
            self._inherited |= {("expressions", name): row for row, name in enumerate(base.expressions.names)}
        self._values: dict[Place, Terms | None] = {}
        self._own_variables: set[str] = set()
        self._extremes: list[list[int]] = [[], [], [], []]
        self._named, self._constants = drafts.Terms(), dict[str, float]()
        self._words: dict[str, dict[str, str]] = {"unit": {}, "description": {}}

    @property
    def expression_names(self) -> list[str]:
        return [*self._expressions, *(name for section, name in self._inherited if section == "expressions")]

    def declares(self, name: str) -> bool:
        return name in self.declared or self._section_of(name) is not None

    def _section_of(self, name: str) -> str | None:
        """An objective's name stands for its expression, unless it is a declared variable or one of that objective."""
        if name in self.declared:
            return None
        if name in self._expressions or ("expressions", name) in self._inherited:
            return "expressions"
        return "objectives" if name in self._objectives or ("objectives", name) in self._inherited else None

    def terms_of(self, name: str) -> Terms:
        if (section := self._section_of(name)) is not None and name not in self._own_variables:
            terms = self.value(section, name, is_inside=True)
            if name not in self._own_variables:
                terms = merged(terms)
                self.uses.update(own for own, _ in terms if section == "objectives" and own and own in self.uses)
                return terms
        self.uses[name] += 1
        return [(name, 1.0)]

    def value(self, section: str, name: str, is_inside: bool = False) -> Terms:
        place, base = (section, name), self._base
        written = name in (self._objectives if section == "objectives" else self._expressions)
        if base is not None and place in self._inherited and not written:
            row, columns, own = self._inherited[place], base.variables.names, base.expressions
            if section == "objectives":
                return [*terms_in(base.costs, base.fuzzy_costs, row, columns), (None, base.objectives[row].constant)]
            return [*terms_in(own.matrix, own.fuzzy, row, columns), (None, float(own.constants[row]))]
        if place not in self._values:
            self._values[place] = None
            with at(f"in {section}.{name}") if is_inside else nullcontext():
                self._values[place] = self._read(section, name)
        if (terms := self._values[place]) is None:
            advice = "; if a variable is meant, declare it" * (section == "objectives")
            raise InputError(f"the {section[:-1]} {name} is defined in a circle{advice}")
        return terms

    def _read(self, section: str, name: str) -> Terms:
        is_objective = section == "objectives"
        text = self._objectives[name].the_expression()[1] if is_objective else self._expressions[name].value
        formula = parse_expression(text or "", flat=True)
        self._note(f"{section}.{name}", formula)
        may_be_own = is_objective and self._section_of(name) == section and name in formula.text
        if may_be_own and name in syntax.bare_names(formula.tree):
            self._own_variables.add(name)
        return Flat(formula, self, f"{section}.{name}").expression()

    def extreme(self, function: str, name: str, arguments: list[Terms]) -> Terms:
        draft, (columns, functions, rows, owners) = self._draft, self._extremes
        rules = [rule_of([*terms, (name, -1.0)], ">=" if function == "min" else "<=", []) for terms in arguments]
        column = draft.column(name)
        draft.lower[column] = 0.0 if function == "abs" else -math.inf
        columns.append(column)
        functions.append(FUNCTIONS.index(function))
        for number, rule in enumerate(rules, 1):
            if rule.lower > -math.inf or rule.upper < math.inf:
                rows.append(draft.add_row(f"{name}, argument {number}", *rule))
                owners.append(column)
        return [(name, 1.0)]

    def add_expression(self, name: str, entry: ExpressionEntry) -> None:
        known = [own for section, own in self._inherited if section == "expressions"]
        known = list(dict.fromkeys([*known, *(own.partition("[")[0] for own in known)]))
        if entry.value is None and name not in known:
            raise unknown("expression", name, known) if known else InputError("the value is missing")
        for key, texts in self._words.items():
            texts |= {name: getattr(entry, key)} if key in entry.stated else {}
        if entry.value is None:
            return
        if name in known:
            raise InputError("the model already has this expression; give a new one another name")
        if name in self.declared:
            raise InputError(f"{name} is also a variable; give the expression another name")
        terms, constant = split_constant(self.value("expressions", name))
        if not math.isfinite(constant):
            raise InputError("the constant is too large")
        self._draft.add_terms(self._named, len(self._constants), terms)
        self._constants[name] = constant

    def expressions(self) -> Expressions:
        matrix = self._named.matrix((len(self._constants), len(self._draft.columns)))
        constants, fuzzy = np.array(list(self._constants.values())), FuzzyTerms.of(self._named.fuzzy)
        own = Expressions(list(self._constants), matrix, constants, fuzzy, *self._words.values())
        return own if self._base is None else self._base.expressions + own

    def extremes(self) -> Extremes:
        own = Extremes(*map(np.array, self._extremes))
        return own if self._base is None else self._base.extremes + own
