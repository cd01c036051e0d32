"""A description as a paper's model section has it: a nomenclature, and equations in blocks.

Words are kept apart from mathematics, so that each writer can escape them in its own way.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from fmolp.errors import at
from fmolp.formats.algebra import syntax
from fmolp.report.description import wording
from fmolp.report.description.mathematics import Typesetter
from fmolp.report.description.symbols import Box, Symbols, joined, number
from fmolp.report.tables.grid import Options, figure_style, spelled, typeset
from fmolp.results.description import (
    VERBS,
    ConstraintEntry,
    Description,
    ObjectiveEntry,
    ParameterEntry,
    ProgramEntry,
    SetEntry,
    VariableEntry,
    clauses_of,
    indices_of,
    tree_of,
)

Phrase = list[str | Box]
"""Words, and mathematics among them."""

# The characters that the nomenclature gives to the members of a set.
_MEMBERS = 28
_EQUALS = Box(" = ", 1.35)
_DOTS = Box(r", \dots, ", 2.3)


@dataclass(frozen=True)
class Term:
    """A row of the nomenclature."""

    symbol: Box
    meaning: str
    size: int
    values: Phrase = field(default_factory=list)


@dataclass(frozen=True)
class Equation:
    name: str
    """For its label."""
    body: list[Box]
    for_all: list[Box] = field(default_factory=list)
    remark: Phrase = field(default_factory=list)
    """What the text below says of it."""
    numbered: bool = True


class Notation:
    def __init__(self, description: Description, room: float, markdown: bool, options: Options) -> None:
        """`room` is the width of an equation's line, in ems."""
        self._model, self._options = description, options
        parts = (
            description.sets,
            description.parameters,
            description.variables,
            description.expressions,
            description.objectives,
        )
        fuzzy = (entry.name for entry in description.parameters if entry.fuzzy)
        shown = {
            entry.name: options.labels[entry.name] for entry in description.objectives if entry.name in options.labels
        }
        self._symbols = Symbols((entry.name for part in parts for entry in part), fuzzy, markdown, shown)
        self._setter = Typesetter(self._symbols, [entry.name for entry in description.sets], room)

    def nomenclature(self) -> dict[str, list[Term]]:
        model = self._model
        parameters = [
            Term(
                self.symbol(entry.name, entry.over),
                wording.meaning(entry.description, entry.unit),
                entry.size,
                self._value(entry.value) if entry.value else [self._kind_of_values(entry)],
            )
            for entry in model.parameters
        ]
        variables = [
            Term(self._variable(entry), wording.meaning(entry.description, entry.unit), entry.size, [entry.type])
            for entry in model.variables
        ]
        expressions = [
            Term(self.symbol(entry.name, entry.over), wording.meaning(entry.description, entry.unit), entry.size)
            for entry in model.expressions
            if entry.description or entry.unit
        ]
        groups = {
            "Sets": list(map(self._set, model.sets)),
            "Parameters": parameters,
            "Variables": variables,
            "Expressions": expressions,
        }
        return {title: terms for title, terms in groups.items() if terms}

    def _kind_of_values(self, entry: ParameterEntry) -> str:
        if entry.definition and syntax.draws_in(tree_of(entry.definition)):
            return "random"
        if entry.name not in self._model.spans:
            read = self._model.values.get(entry.name)
            words = list(dict.fromkeys(row[-1] for row in read.rows)) if read else []
            return (
                ", ".join(words)
                if 0 < len(words) <= 3
                else "computed"
                if entry.definition
                else "tabulated" * bool(entry.size) or "none"
            )
        ends = [
            "∞" if end is None else typeset(spelled(end, figure_style([end], significant=4)))
            for end in self._model.spans[entry.name]
        ]
        return " to ".join(dict.fromkeys(ends))

    def blocks(self) -> list[tuple[Phrase, list[Equation]]]:
        """The equations, under the words that lead to them. Some words lead to none."""
        model = self._model
        constraints = [equation for entry in model.constraints for equation in self._constraint(entry)]
        opening = "The objectives are" if model.counts.objectives > 1 else "The objective is"
        blocks = {
            opening: [self._objective(entry) for entry in model.objectives],
            "subject to": constraints + self._domains(),
            "where": self._definitions(),
        }
        found: list[tuple[Phrase, list[Equation]]] = [([words], own) for words, own in blocks.items() if own]
        return found

    def later_blocks(self) -> list[tuple[Phrase, list[Equation]]]:
        """The crisp model, and each method's program."""
        found = [self._crisp()] if self._model.with_crisp else []
        return found + [block for program in self._model.programs for block in self._program(program)]

    def _stated(self, label: str, text: str, over: str = "", name: str = "", soft: bool = False) -> Equation:
        """A constraint, or a text that starts with its verb."""
        verb, _, rest = text.partition(" ")
        if verb not in VERBS.values() or not (name or label.endswith("stage")):
            body = self._setter.rule(tree_of(text), frozenset(indices_of(clauses_of(over))), soft)
            return Equation(label, body, self._for_all(over))
        named = [self.symbol(name, over), _EQUALS, Box("", 0, 5)] if name else []
        sense = [] if verb == "near" else [Box(rf"\{verb[:3]}\ ", 2.4)]
        return Equation(label, [*sense, *named, *self.boxes(rest, over)], self._for_all(over))

    def _crisp(self) -> tuple[Phrase, list[Equation]]:
        model, equations = self._model, []
        objectives = {
            (name, text)
            for entry in model.objectives
            for name, text in zip(entry.crisp_names, entry.crisp or [], strict=False)
        }
        soft = {entry.name for entry in model.constraints if 0 < entry.soft_rows == entry.size}
        for name, text, over in wording.crisp_equations(model):
            is_objective = (name, text) in objectives
            equations.append(self._stated(f"crisp-{name}", text, over, name * is_objective, name in soft))
        words: Phrase = [wording.about_crisp(model).replace("alpha =", "α =")]
        if any(re.search(r"\b(low|likely.?|high)\(", text) for _, text, _ in wording.crisp_equations(model)):
            words.append(" The superscripts L, M and U mark the lowest, the most likely and the highest value.")
        return [*words, " The equivalent crisp model has" * bool(equations)], equations

    def _program(self, program: ProgramEntry) -> list[tuple[Phrase, list[Equation]]]:
        title = replace(self._options, titles={program.method: program.title}).method(program.method)
        stages = [self._stated(f"{program.method}-stage", text) for text in program.stages]
        rows = [self._stated(f"{program.method}-row", text) for text in program.rows]
        blocks: list[tuple[Phrase, list[Equation]]] = (
            [([f"The program of {title} is"], stages)] if stages else [([f"{title}:"], [])]
        )
        blocks += [(["subject to the model's constraints, and"], rows)] if rows else []
        return blocks + ([([" ".join(program.notes)], [])] if program.notes else [])

    def symbol(self, name: str, over: str = "") -> Box:
        return self._symbols.symbol(name, [self._symbols.symbol(index) for index in indices_of(clauses_of(over))])

    def _variable(self, entry: VariableEntry) -> Box:
        first = self.symbol(entry.name, entry.over)
        return joined([first, _DOTS, self.symbol(entry.last)]) if entry.last else first

    def boxes(self, text: str, over: str = "") -> list[Box]:
        with at(repr(text)[:80]):
            return self._setter.expression(tree_of(text), frozenset(indices_of(clauses_of(over))))

    def _value(self, text: str) -> Phrase:
        is_figure = not set(text) - set("0123456789.e+-(), ") and text.strip("(-")[:1].isdigit()
        return [joined(self.boxes(text))] if is_figure else [text]

    def _for_all(self, over: str) -> list[Box]:
        return self._setter.for_all(clauses_of(over))

    def _set(self, entry: SetEntry) -> Term:
        indices = tuple(map(syntax.Name, entry.indices))
        member = indices[0] if len(indices) == 1 else syntax.Tuple(indices)
        symbol = self._setter.expression(syntax.Comparison(("in",), (member, syntax.Name(entry.name))), frozenset())
        return Term(joined(symbol), entry.description, entry.size, [wording.members(entry, _MEMBERS)])

    def _objective(self, entry: ObjectiveEntry) -> Equation:
        body = [self.symbol(entry.name, entry.over), _EQUALS, Box("", 0, 5), *self.boxes(entry.expression, entry.over)]
        if entry.sense != "near":
            body = [Box(rf"\{entry.sense}\ ", 2.4), *body]
        else:
            points, aim = entry.by_member.get("membership", entry.membership), entry.by_member.get("goal", entry.goal)
            peak = [value for value, level in points or [] if level == 1] or [aim]
            ends = [self._figure(value, entry.over) for value in dict.fromkeys((peak[0], peak[-1]))]
            goal = ends if len(ends) == 1 else [Box("[", 0.3), joined(ends, Box(", ", 0.45)), Box("]", 0.3)]
            body += [Box(r" \approx ", 1.35, 0), *goal]
        facts = wording.about_objective(entry)
        remark = f"{self._options.labels.get(entry.name, entry.name)}: {'; '.join(facts)}"
        return Equation(entry.name, body, self._for_all(entry.over), [remark] if facts else [])

    def _figure(self, value: float | str | None, over: str) -> Box:
        if value is None:
            return Box(r"\text{its goal}", 3.5)
        return joined(self.boxes(value, over)) if isinstance(value, str) else number(value)

    def _constraint(self, entry: ConstraintEntry) -> list[Equation]:
        bound = frozenset(indices_of(clauses_of(entry.over)))
        with at(f"constraint {entry.name}"):
            body = self._setter.rule(tree_of(entry.rule), bound, soft=0 < entry.soft_rows == entry.size)
        words = [entry.name, entry.description.rstrip(".")]
        if self._options.in_paper:
            words = [words[1] or entry.name[0].upper() + entry.name[1:].replace("_", " ")]
        remark: Phrase = [": ".join(filter(None, words))]
        remark += [f"; {own}" for own in wording.own_rule(entry)]
        if not entry.size:
            remark.append("; with these data it has no rows")
        if entry.soft_rows:
            remark.append(f"; {wording.softness(entry)}")
            words = [""] if len(entry.tolerance) == 1 else [" below and", " above"]
            for side, word in zip(entry.tolerance, words, strict=False):
                remark += [" ", joined(self.boxes(side, entry.over)), word]
        if entry.penalty:
            remark += ["; penalty ", joined(self.boxes(entry.penalty, entry.over))]
        equations = [Equation(entry.name, body, self._for_all(entry.over), remark)]
        if entry.unlisted:
            more = Box(rf"\qquad \text{{and {wording.counted(entry.unlisted, 'more row')}}}", 12)
            equations.append(Equation("", [more], numbered=False))
        return equations

    def _domains(self) -> list[Equation]:
        """Variables that have the same indices, type and bounds share an equation."""
        alike: dict[VariableEntry, list[Box]] = {}
        for entry in self._model.variables:
            kind = VariableEntry(name="", over=entry.over, type=entry.type, lower=entry.lower, upper=entry.upper)
            alike.setdefault(kind, []).append(self._variable(entry))
        return [
            Equation(f"domain-{position}", self._domain(kind, symbols), self._for_all(kind.over))
            for position, (kind, symbols) in enumerate(alike.items(), 1)
        ]

    def _domain(self, kind: VariableEntry, symbols: Sequence[Box]) -> list[Box]:
        boxes = [symbols[0]]
        for symbol in symbols[1:]:
            boxes += [Box(r",\ ", 0.8), replace(symbol, depth=0)]
        if kind.type == "binary" and (kind.lower, kind.upper) == ("0", "1"):
            return [*boxes, Box(r" \in \{0, 1\}", 3.8)]
        if kind.lower is None or kind.upper is None:
            boxes.append(Box(r"\ \text{within their bounds}", 9, 1))
        elif kind.upper == "inf" and kind.lower == "-inf":
            boxes.append(Box(r"\ \text{free}", 2))
        elif kind.upper == "inf":
            boxes += [Box(r" \ge ", 1.35, 1), *self.boxes(kind.lower, kind.over)]
        else:
            below = [] if kind.lower == "-inf" else [*self.boxes(kind.lower, kind.over), Box(r" \le ", 1.35)]
            boxes = [*below, *boxes, Box(r" \le ", 1.35, 0), *self.boxes(kind.upper, kind.over)]
        words = {"integer": "integer", "binary": "binary", "mixed": "some integer"}.get(kind.type)
        return [*boxes, Box(rf",\ \text{{{words}}}", 1 + len(words) / 2)] if words else boxes

    def _definitions(self) -> list[Equation]:
        named: list[tuple[str, str, str | None]] = [
            (entry.name, entry.over, entry.value) for entry in self._model.expressions
        ]
        named += [(entry.name, "", entry.definition) for entry in self._model.sets]
        named += [(entry.name, entry.over, entry.definition) for entry in self._model.parameters]
        return [
            Equation(
                name, [self.symbol(name, over), _EQUALS, Box("", 0, 5), *self.boxes(text, over)], self._for_all(over)
            )
            for name, over, text in named
            if text
        ]
