"""A model's sets and parameters, made in the order in which they need each other, and the names of its variables."""

import contextlib
import graphlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fmolp.errors import InputError, at, warn
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.entries import ParameterEntry
from fmolp.formats.algebra.parser import Formula, parse_expression, parse_over, parse_set, quoted
from fmolp.formats.algebra.spelling import spelled_clauses
from fmolp.formats.algebra.tokens import lookalike_error
from fmolp.formats.indexed.data.declarations import Declarations, address_of
from fmolp.formats.indexed.data.parameters import Cells, ParameterTable
from fmolp.formats.indexed.data.tabled import TabledSet
from fmolp.formats.indexed.data.written import data_of, listed_set, value_of, written_values
from fmolp.formats.indexed.evaluation import Evaluator, Expression, Parameter, Variable
from fmolp.formats.indexed.members import Members
from fmolp.formats.indexed.scope import MOST_COMBINATIONS, Column, Scope
from fmolp.formats.indexed.sets import Domain, IndexSet, Lookup, misspelling
from fmolp.formats.indexed.values import Data, RowFault, is_fuzzy, joined, refuse
from fmolp.formats.tables.sources import Address
from fmolp.formats.tables.table import Table
from fmolp.model.arrays import Indices

ValuesAt = Callable[[Indices], Data]

# A computed parameter with more values than this is worked out only where it is used.
MOST_IN_ADVANCE = 2_000_000
_MOST_TERMS = 100_000_000
_DEEPEST = 10


class _TooDeep(Exception):
    """Holds the work that must be done first."""


@dataclass(frozen=True)
class Over:
    """What `over` states: a domain, and the indices that run over it."""

    clauses: tuple[syntax.Clause, ...]
    domain: Domain
    widths: Mapping[str, int]
    """For each index, how many subscripts it stands for."""

    def scope_at(self, positions: Indices) -> Scope:
        columns = iter(map(Column, self.domain.columns_at(positions), self.domain.axes))
        indices = {name: tuple(next(columns) for _ in range(width)) for name, width in self.widths.items()}
        return Scope(len(positions), indices)


class Symbols:
    def __init__(self, declarations: Declarations, table: Callable[[Address, str], Table], is_tidy: bool) -> None:
        """`table` gives the one in which a column is wanted. With `is_tidy`, each label is a member as it stands."""
        self.members = Members(declarations.dates, as_written=is_tidy)
        self.variables: dict[str, Variable] = {}
        self.find_column: Callable[[str], int | None] = lambda _: None
        """Finds a variable that is in no family by its name, or a family's member by its whole name."""
        self.expressions: dict[str, Expression] = {}
        self.objectives: dict[str, Expression] = {}
        """An objective's name stands for its expression, unless something else has the name too."""
        self.declarations, self._table = declarations, table
        self.sets: dict[str, IndexSet] = {}
        self.parameters: dict[str, Parameter] = {}
        self.formulas: dict[str, Formula] = {}
        self.overs: dict[str, Formula] = {}
        self.fuzzy: set[str] = set()
        self._depths: dict[str, int] = {}
        """For each parameter that is worked out only where it is used, how long a chain of such ends in it."""
        self._depth = 0
        self.cells: dict[str, Cells] = {}
        self._place, self._terms, self._doubts = "", 0, set[str]()
        self.used: set[str] = set()
        """The names in the expressions so far."""
        order, written = self._in_order(), self._written_sets()
        for name in order:
            with self.entry(declarations.places[name]):
                if name in written:
                    self.sets[name] = written.pop(name)()
                elif name in declarations.sets:
                    self.sets[name] = self.evaluator(self.formulas[name]).set_of(self.formulas[name].tree, name)
                else:
                    self.parameters[name] = self._parameter(name, declarations.parameters[name])
        for name, entry in declarations.sets.items():
            if entry.value is None and self.sets[name].parts and not is_tidy:
                with self.entry(declarations.places[name]):
                    self._look_for_strays(self.sets[name])

    def _look_for_strays(self, tuples: IndexSet) -> None:
        """Nothing selects a lane that leads to `c1` for the customer `C1`, and nothing else would say so."""
        plain = [found.columns[0] for found in self.sets.values() if not found.parts]
        known = np.concatenate([np.empty(0, np.intp), *plain])
        for axis in tuples.parts:
            strays = axis.columns[0][~np.isin(axis.columns[0], known)].tolist()
            for label in (self.members.labels[code] for code in strays[:5] if 2 * len(strays) <= len(axis)):
                if twin := misspelling(label, [self.members.labels[code] for code in known.tolist()]):
                    self.doubt(f"{label!r} is in no other set; did you mean {twin!r}?")

    @contextlib.contextmanager
    def entry(self, place: str) -> Iterator[None]:
        """Errors and warnings inside name this place."""
        self._place = place
        with at(place):
            try:
                yield
            except RecursionError:
                raise InputError("its expressions and computed parameters are nested too deeply") from None

    def find(self, name: str) -> IndexSet | Parameter | Variable | Expression | None:
        for found in (self.sets, self.parameters, self.variables, self.expressions):
            if name in found:
                return found[name]
        if (column := self.find_column(name)) is not None:
            return Variable(Domain(), column)
        for kind, names in (
            ("a variable", self.declarations.variables),
            ("an expression", self.declarations.expressions),
        ):
            if name in names:
                raise InputError(f"{name} is {kind}, but only data can stand here")
        return self.objectives.get(name)

    def declared(self) -> Iterable[str]:
        return [*self.declarations.places, *self.declarations.variables, *self.declarations.expressions]

    def takes_no_subscript(self, name: str) -> bool:
        if name in self.declarations.parameters:
            return not self.declarations.parameters[name].over
        return name in self.variables and not self.variables[name].domain.sets

    def known_sets(self) -> Iterable[IndexSet]:
        return self.sets.values()

    def doubt(self, cause: str) -> None:
        if (message := f"{self._place}: {cause}") not in self._doubts:
            self._doubts.add(message)
            warn(message)

    def count_terms(self, count: int) -> None:
        self._terms += count
        if self._terms > _MOST_TERMS:
            raise RowFault(None, f"the model has more than the limit of {_MOST_TERMS:,} terms")

    def parsed(self, parse: Callable[[str], Formula], text: str) -> Formula:
        formula = parse(text)
        self.used |= syntax.symbols_in([formula.tree])
        for name in (name for name in formula.lookalikes if name in self.declared()):
            raise lookalike_error(name, formula.lookalikes[name], name in self.declarations.expressions)
        for doubt in formula.doubts:
            self.doubt(doubt)
        return formula

    def evaluator(self, formula: Formula) -> Evaluator:
        return Evaluator(self, formula)

    def parsed_over(self, sets: str | list[str] | None) -> Formula:
        parts = sets if isinstance(sets, list) else (sets or "").split(",")
        is_odd = {
            name for name in self.declarations.sets.keys() & set(map(str.strip, parts)) if not name.isidentifier()
        }
        text = ",".join(quoted(part.strip()) if part.strip() in is_odd else part for part in parts)
        with at("over"):
            return self.parsed(parse_over, text)

    def over(self, formula: Formula, key: str | None = "over") -> Over:
        assert isinstance(formula.tree, syntax.Generator)
        evaluator, clauses = self.evaluator(formula), formula.tree.clauses
        bindings = [clause for clause in clauses if isinstance(clause, syntax.For)]
        targets = [syntax.bare_name(target) for clause in bindings for target in clause.targets]
        sources = {name for clause in bindings for name in syntax.bare_names(clause.source)}
        is_product = len(bindings) == len(clauses) and len(set(targets) - sources - {None}) == len(targets)
        with at(key) if key else contextlib.nullcontext():
            scope = evaluator.bind(clauses, Scope(0 if is_product else 1))[1]
            if is_product:
                sets = [evaluator.set_of(clause.source) for clause in bindings]
            else:
                codes, axes = zip(*scope.columns, strict=True) if scope.indices else ((), ())
                if not axes:
                    raise InputError("this names no set")
                parts, wholes = (axes, ()) if len(axes) > 1 else ((), axes)
                title = formula.text if key else spelled_clauses(clauses)
                sets = [IndexSet(f"[{title}]", self.members, codes, parts, wholes, is_computed=True)]
        return Over(clauses, Domain(tuple(sets)), {name: len(columns) for name, columns in scope.indices.items()})

    def _in_order(self) -> list[str]:
        declared, needs = self.declarations, {}
        for name, place in declared.places.items():
            entry = declared.sets.get(name) or declared.parameters[name]
            with self.entry(place):
                if isinstance(entry, ParameterEntry):
                    self.overs[name] = self.parsed_over(entry.over)
                if isinstance(entry.value, str):
                    self.formulas[name] = self.parsed(
                        parse_set if name in declared.sets else parse_expression, entry.value
                    )
            trees = [formulas[name].tree for formulas in (self.overs, self.formulas) if name in formulas]
            needs[name] = sorted(syntax.symbols_in(trees) & declared.places.keys())
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            first, *circle = reversed(error.args[1])
            cause = f"{first} needs {', which needs '.join(circle[:20])}"
            raise InputError(f"{declared.places[first]}: this is defined in a circle: {cause}") from None

    def _written_sets(self) -> dict[str, Callable[[], IndexSet]]:
        """How to make each set that is listed or read. All show their spellings before any is made."""
        makers: dict[str, Callable[[], IndexSet]] = {}
        for name, entry in self.declarations.sets.items():
            with self.entry(self.declarations.places[name]):
                if name in self.declarations.listed:
                    for labels in self.declarations.listed[name]:
                        self.members.keep_apart(labels)
                    makers[name] = partial(listed_set, name, self.declarations.listed[name], self.members)
                elif address := address_of(entry):
                    titles = entry.columns or [entry.column or name]
                    makers[name] = TabledSet(name, self._table(address, titles[-1]), titles, self.members).coded
        return makers

    def _parameter(self, name: str, entry: ParameterEntry) -> Parameter:
        over = self.over(self.overs[name])
        values_at = self._computed(name, over) if name in self.formulas else self._given(name, entry, over.domain)
        if (factor := self.declarations.scale.get(name)) is None:
            return Parameter(over.domain, values_at)

        def scaled_at(positions: Indices) -> Data:
            data = values_at(positions)
            refuse(np.isnan(data.numbers[:, 0]), f"{name} holds text, which cannot be scaled")
            numbers = np.multiply(data.numbers, factor, out=data.numbers.copy(), where=np.isfinite(data.numbers))
            return Data(np.sort(numbers, axis=1), source=data.source)

        return Parameter(over.domain, scaled_at)

    def _given(self, name: str, entry: ParameterEntry, domain: Domain) -> ValuesAt:
        place, default = "values", entry.default
        if address := address_of(entry):
            table = self._table(address, entry.column or name)
            cells, data = ParameterTable(table, name, entry, domain, self.members).read()
            filled, place = cells.positions, table.place
        elif entry.values is not None:
            filled, data = written_values(entry.values, domain, self.members)
            hint = f'a formula is written {name} = {{ value = "..." }}' if not domain.sets else f"in {name}'s values"
            data = replace(data, source=lambda _: hint)
        else:
            filled, data = np.empty(0, np.intp), data_of([], self.members)
            default = default if entry.value is None else entry.value
        self.cells[name] = cells if address else Cells(filled)
        if default is not None:
            with at("default"):
                source, count = data.source, len(filled)
                data = joined([data, data_of([value_of(default)], self.members)])
                data = replace(data, source=lambda row: source(row) if source and row < count else "its default")
        if is_fuzzy(data.numbers).any():
            self.fuzzy.add(name)
        lookup = Lookup(filled)

        def values_at(positions: Indices) -> Data:
            def cause(row: int) -> str:
                members = self.members.spell(domain.columns_at(positions[row : row + 1]), 0)
                return (
                    f"{name}{f'[{members}]' * bool(members)} has no value in {place}; add it, or give {name} a default"
                )

            found = lookup.find(positions)
            if default is None:
                refuse(found < 0, cause)
            return data.take(np.where(found < 0, len(filled), found))

        return values_at

    def _computed(self, name: str, over: Over) -> ValuesAt:
        """All its values where they can be had. Else only those asked for: a gap that nothing uses is no fault."""
        formula = self.formulas[name]
        stream = self._stream(name)

        def computed(positions: Indices, most: int = MOST_COMBINATIONS) -> Data:
            evaluator = self.evaluator(formula)
            evaluator.most, evaluator.stream = most, stream
            data = evaluator.data(formula.tree, over.scope_at(positions))
            if is_fuzzy(data.numbers).any():
                self.fuzzy.add(name)
            return data

        known = np.arange(0 if over.domain.sets else 1)
        values = computed(known)
        depth = max((self._depths.get(other, 0) for other in syntax.symbols_in([formula.tree])), default=0)
        if over.domain.sets and over.domain.size <= MOST_IN_ADVANCE and depth < _DEEPEST:
            with contextlib.suppress(InputError):
                return computed(np.arange(over.domain.size), MOST_IN_ADVANCE).take
        self._depths[name] = depth + 1 if over.domain.sets else 0

        def work_out(new: Indices) -> None:
            nonlocal known, values
            with at(f"in parameters.{name}"):
                values = joined([values, computed(new)])
            known = np.concatenate([known, new])

        def values_at(positions: Indices) -> Data:
            if len(new := np.setdiff1d(positions, known)):
                self._in_turn(partial(work_out, new))
            return values.take(Lookup(known).find(positions))

        return values_at

    def _stream(self, name: str) -> tuple[str, str] | None:
        if not syntax.draws_in(self.formulas[name].tree):
            return None
        seed = self.parameters.get(syntax.SEED)
        return "1" if seed is None or seed.domain.sets else self.spelled(seed) or "1", name

    def computed(self, name: str) -> tuple[Formula, Over, tuple[str, str] | None, float] | None:
        """A parameter's formula, its indices, what its draws depend on, and its scale. None for one that is given."""
        if name not in self.formulas:
            return None
        return (
            self.formulas[name],
            self.over(self.overs[name]),
            self._stream(name),
            self.declarations.scale.get(name, 1),
        )

    def _in_turn(self, work: Callable[[], None]) -> None:
        """Works out computed values. A long chain of them is cut, and its far end done first, to spare the stack."""
        if self._depth >= _DEEPEST:
            raise _TooDeep(work)
        waiting = [work]
        self._depth += 1
        try:
            while waiting:
                try:
                    waiting[-1]()
                    waiting.pop()
                except _TooDeep as deeper:
                    if self._depth > 1:
                        raise
                    waiting.append(deeper.args[0])
        finally:
            self._depth -= 1

    def spelled(self, parameter: Parameter) -> str | None:
        try:
            return parameter.values_at(np.zeros(1, np.intp)).spelled(self.members)[0]
        except RowFault:
            return None
