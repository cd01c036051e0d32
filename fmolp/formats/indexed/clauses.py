"""Runs the clauses `for ... in ...` and `if ...`, and so computes sets.

Each `for` joins the combinations so far to a set. An `if` that ties the two together becomes part of that join, so
`for (i, j) in lanes if j == c` and `for j in J if (i, j) in lanes` cost no more than their answers.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from fmolp.errors import InputError
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.syntax import Clause, For, If, Node, bare_name, bare_names
from fmolp.formats.algebra.tokens import place_in
from fmolp.formats.indexed.members import Members
from fmolp.formats.indexed.scope import (
    MOST_COMBINATIONS,
    Column,
    Scope,
    check_combinations,
    check_subscripts,
    located,
    matches,
    runs,
)
from fmolp.formats.indexed.sets import IndexSet, first_rows, row_keys
from fmolp.formats.indexed.values import Data, is_fuzzy, refuse
from fmolp.model.arrays import Floats, Indices, Mask

LONGEST_RANGE = 2_000_000
_MOST_PARTS = 100


class Sets(NamedTuple):
    """A set for each combination of a scope, laid end to end."""

    parents: Indices
    columns: list[Column]
    wholes: tuple[IndexSet, ...] = ()

    def take(self, rows: Indices) -> "Sets":
        return Sets(self.parents[rows], [Column(codes[rows], axis) for codes, axis in self.columns], self.wholes)

    def distinct(self) -> "Sets":
        return self.take(first_rows([self.parents, *(column.codes for column in self.columns)]))

    def holds(self, parents: Indices, columns: Sequence[Indices]) -> Mask:
        own = [self.parents, *(column.codes for column in self.columns)]
        keys = row_keys([np.concatenate(pair) for pair in zip([parents, *columns], own, strict=True)])
        return np.isin(keys[: len(parents)], keys[len(parents) :])


class Clauses(ABC):
    def __init__(self, members: Members, text: str) -> None:
        self._members, self._text = members, text
        self.most = MOST_COMBINATIONS

    @abstractmethod
    def truth(self, node: Node, scope: Scope) -> Mask: ...
    @abstractmethod
    def parts_of(self, node: Node, scope: Scope) -> list[Data]: ...
    @abstractmethod
    def whole_numbers(self, node: Node, scope: Scope, role: str) -> Floats: ...
    @abstractmethod
    def _named_set(self, node: syntax.Name) -> IndexSet: ...
    @abstractmethod
    def _check_index(self, name: str, node: Node) -> None: ...

    def error(self, node: Node, cause: str) -> InputError:
        return InputError(f"{place_in(self._text, node.start)}: {cause}")

    def at(self, node: Node, scope: Scope) -> AbstractContextManager[None]:
        return located(scope, lambda: place_in(self._text, node.start))

    def as_members(self, data: Data, axis: IndexSet | None) -> Indices:
        refuse(is_fuzzy(data.numbers), "a fuzzy number cannot be a subscript or a member")
        codes = data.all_codes
        if (plain := codes < 0).any():
            codes = codes.copy()
            codes[plain] = (self._members if axis is None else axis).codes_of_numbers(data.numbers[plain, 0])
        return codes

    def bind(self, clauses: Sequence[Clause], scope: Scope, most: int = MOST_COMBINATIONS) -> tuple[Indices, Scope]:
        """The combinations that pass the clauses, each with the row of `scope` that it extends."""
        parents, waiting = np.arange(scope.size), _arranged(clauses)
        while waiting:
            clause = waiting.pop(0)
            with self.at(clause, scope):
                if isinstance(clause, If):
                    rows = np.flatnonzero(self.truth(clause.condition, scope))
                    scope = scope.take(rows)
                else:
                    self.check_product([clause, *waiting], scope, most)
                    rows, scope = self._extend(clause, waiting, scope)
            parents = parents[rows]
        return parents, scope

    def check_product(self, clauses: list[Clause], scope: Scope, most: int = MOST_COMBINATIONS) -> int:
        """Refuses `i in I, j in J, k in K` before the pairs of the first two are made. Gives how many it will make."""
        clauses, count, indices = _arranged(clauses), scope.size, set(scope.indices)
        for clause, following in zip(clauses, [*clauses[1:], None], strict=True):
            if isinstance(clause, If) or len(clause.targets) > 1 or _may_narrow_join(following, indices, clause):
                break
            if not isinstance(clause.source, syntax.Name) and not bare_names(clause.source).isdisjoint(indices):
                break
            count *= len(self.set_of(clause.source))
            indices.update(*map(bare_names, clause.targets))
        check_combinations(count, min(self.most, MOST_COMBINATIONS if any(map(_is_if, clauses)) else most))
        return count

    def _extend(self, clause: For, waiting: list[Clause], scope: Scope) -> tuple[Indices, Scope]:
        if varies(clause.source, scope):
            found = self.sets(clause.source, scope)
            outer = scope.take(found.parents)
            new, wanted, offered, rows = self._targets(clause, found.columns, outer)
            for left, right in zip(wanted, offered, strict=True):
                rows = rows[left[rows] == right[rows]]
            parents = found.parents[rows]
        else:
            source = self.set_of(clause.source)
            columns = [Column(*pair) for pair in zip(source.columns, source.axes, strict=True)]
            new, wanted, offered, rows = self._targets(clause, columns, scope)
            if wanted or scope.size < 2 or not len(rows):
                parents, picked = matches(wanted, [column[rows] for column in offered], (scope.size, len(rows)))
                rows = rows[picked]
            else:
                parents, rows = self._join_on_conditions(scope, new, rows, waiting)
        check_subscripts(len(rows), len(scope.columns) + len(new.columns))
        return parents, Scope(len(rows), {**scope.take(parents).indices, **new.take(rows).indices})

    def _targets(
        self, clause: For, columns: list[Column], scope: Scope
    ) -> tuple[Scope, list[Indices], list[Indices], Indices]:
        """The new indices over the set's members; the members that select, and the set's columns that they must
        match; and the set's rows that can match at all."""
        size, targets = len(columns[0].codes), clause.targets
        rows = np.arange(size)
        if len(targets) < 2:
            name = bare_name(targets[0]) if targets else str(len(scope.indices))
            if name is None:
                raise self.error(clause, "an index is a plain name, as in: for i in I")
            if name in scope.indices:
                raise self.error(clause, f"{name} is already an index here; give this one another name")
            self._check_index(name, clause)
            return Scope(size, {name: tuple(columns)}), [], [], rows
        if len(targets) != len(columns):
            raise self.error(clause, f"this names {len(targets)} indices, but the set's members have {len(columns)}")
        new: dict[str, tuple[Column, ...]] = {}
        wanted, offered = [], []
        for target, column in zip(targets, columns, strict=True):
            name = bare_name(target)
            if name in new:
                rows = rows[new[name][0].codes[rows] == column.codes[rows]]
            elif name is not None and name not in scope.indices:
                self._check_index(name, target)
                new[name] = (column,)
            else:
                wanted.append(self.selector(target, column.axis, scope))
                offered.append(column.codes)
        return Scope(size, new), wanted, offered, rows

    def selector(self, node: Node, axis: IndexSet, scope: Scope) -> Indices:
        first, *rest = self.parts_of(node, scope)
        if rest:
            raise self.error(node, "this is a tuple, where one member is needed")
        return self.as_members(first, axis)

    def _join_on_conditions(
        self, scope: Scope, new: Scope, rows: Indices, waiting: list[Clause]
    ) -> tuple[Indices, Indices]:
        """Those pairs of a combination and a member that the conditions straight after the `for` may let pass."""
        parents = np.arange(scope.size)
        conditions = [step.condition for step in takewhile(_is_if, waiting) if isinstance(step, If)]
        for condition in conditions:
            names = bare_names(condition)
            if names.isdisjoint(scope.indices):
                rows = rows[self.truth(condition, new.take(rows))]
            elif names.isdisjoint(new.indices):
                parents = parents[self.truth(condition, scope.take(parents))]
            else:
                outer, inner = scope.take(parents), new.take(rows)
                if outer.size and inner.size and (pairs := self._tied(condition, outer, inner)) is not None:
                    return parents[pairs[0]], rows[pairs[1]]
                break
            del waiting[0]
        left, right = matches([], [], (len(parents), len(rows)))
        return parents[left], rows[right]

    def _tied(self, condition: Node, outer: Scope, inner: Scope) -> tuple[Indices, Indices] | None:
        """The pairs that may meet an equation between the two sides, or a test for a tuple of their indices."""
        if not isinstance(condition, syntax.Comparison) or condition.operators not in (("=",), ("in",)):
            return None
        if condition.operators == ("in",):
            return self._tied_by_set(condition, outer, inner)
        for one, other in (condition.sides, condition.sides[::-1]):
            if bare_names(one).isdisjoint(inner.indices) and bare_names(other).isdisjoint(outer.indices):
                lefts, rights = self.parts_of(one, outer), self.parts_of(other, inner)
                if len(lefts) == len(rights) and not any(is_fuzzy(part.numbers).any() for part in lefts + rights):
                    keys = [_value_keys(*pair) for pair in zip(lefts, rights, strict=True)]
                    sizes = outer.size, inner.size
                    return matches([key[: outer.size] for key in keys], [key[outer.size :] for key in keys], sizes)
        return None

    def _tied_by_set(self, test: syntax.Comparison, outer: Scope, inner: Scope) -> tuple[Indices, Indices] | None:
        names = _tested_indices(test)
        indices = {**outer.indices, **inner.indices}
        if not names or any(len(indices.get(name, ())) != 1 for name in names):
            return None
        tuples = self.set_of(test.sides[1])
        if len(tuples.columns) != len(names):
            return None

        def joined_to(scope: Scope, rows: Indices) -> tuple[Indices, Indices]:
            shared = [place for place, name in enumerate(names) if name in scope.indices]
            left = [tuples.columns[place][rows] for place in shared]
            right = [scope.indices[names[place]][0].codes for place in shared]
            return matches(left, right, (len(rows), scope.size))

        in_tuples, in_outer = joined_to(outer, np.arange(len(tuples)))
        picked, in_inner = joined_to(inner, in_tuples)
        order = np.lexsort((in_inner, in_outer[picked]))
        return in_outer[picked][order], in_inner[order]

    def set_of(self, node: Node, name: str = "") -> IndexSet:
        """The set that an expression with no outer index states."""
        if isinstance(node, syntax.Name) and not name:
            return self._named_set(node)
        _, columns, wholes = self.sets(node, Scope())
        codes, axes = zip(*columns, strict=True)
        if len(columns) == 1:
            return IndexSet(name or "this set", self._members, codes, wholes=axes, is_computed=True)
        return IndexSet(name or "this set", self._members, codes, axes, wholes, is_computed=True)

    def sets(self, node: Node, scope: Scope) -> Sets:
        """The set that an expression states, for each combination."""
        with self.at(node, scope):
            if isinstance(node, syntax.Name):
                named = self._named_set(node)
                parents, rows = matches([], [], (scope.size, len(named)))
                columns = [Column(codes[rows], axis) for codes, axis in zip(named.columns, named.axes, strict=True)]
                return Sets(parents, columns, (named,))
            if isinstance(node, syntax.Range):
                return self._range(node, scope)
            if isinstance(node, syntax.Generator):
                return self._generated(node, scope)
            if isinstance(node, syntax.Addition) and node.signs[0] == "+":
                found = self.sets(node.terms[0], scope)
                for sign, term in zip(node.signs[1:], node.terms[1:], strict=True):
                    found = self._combine(found, sign, self.sets(term, scope), term)
                return found
            if isinstance(node, syntax.Listing | syntax.Tuple):
                found, *others = (self._collected(item, np.arange(scope.size), scope) for item in node.items)
                for item, other in zip(node.items[1:], others, strict=True):
                    found = self._combine(found, "+", other, item)
                return found
        raise self.error(node, "a set is needed here, such as months, 1..6 or ['A', 'B']")

    def _range(self, node: syntax.Range, scope: Scope) -> Sets:
        first, last = (self.whole_numbers(end, scope, "an end of a range") for end in (node.first, node.last))
        counts = np.maximum(last - first + 1, 0)
        refuse(counts > LONGEST_RANGE, f"this range has more than the limit of {LONGEST_RANGE:,} members")
        parents, along = runs(counts.astype(np.intp))
        numbers, inverse = np.unique(first[parents] + along, return_inverse=True)
        codes, spellings = self._members.codes_of_range(numbers)
        axis = IndexSet("this range", self._members, (codes,), spellings=spellings)
        return Sets(parents, [Column(axis.columns[0][inverse], axis)])

    def _generated(self, node: syntax.Generator, scope: Scope) -> Sets:
        parents, inner = self.bind(node.clauses, scope)
        members = node.body.items if isinstance(node.body, syntax.Tuple) else (node.body,)
        sources = [step.source for step in node.clauses if isinstance(step, For) and step.targets == members]
        wholes = tuple(self._named_set(source) for source in sources if isinstance(source, syntax.Name))
        return self._collected(node.body, parents, inner)._replace(wholes=wholes).distinct()

    def _collected(self, node: Node, parents: Indices, scope: Scope) -> Sets:
        columns, parts = [], self.parts_of(node, scope)
        if len(parts) > _MOST_PARTS:
            raise self.error(node, f"this tuple has more than the limit of {_MOST_PARTS} parts")
        for part in parts:
            with self.at(node, scope):
                codes = self.as_members(part, part.order)
            is_known = part.order is not None and (part.order.locate([codes]) >= 0).all()
            columns.append(Column(codes, part.order if part.order is not None and is_known else self._axis(codes)))
        return Sets(parents, columns)

    def _axis(self, codes: Indices, *wholes: IndexSet) -> IndexSet:
        return IndexSet("this set", self._members, (codes[first_rows([codes])],), wholes=wholes)

    def _combine(self, left: Sets, sign: str, right: Sets, node: Node) -> Sets:
        if len(left.columns) != len(right.columns):
            raise self.error(
                node, f"these members have {len(right.columns)} parts, and those before {len(left.columns)}"
            )
        if sign == "-":
            return left.take(np.flatnonzero(~right.holds(left.parents, [column.codes for column in left.columns])))
        columns = []
        for (codes, axis), (more, other) in zip(left.columns, right.columns, strict=True):
            both = axis if axis is other else self._axis(np.concatenate(axis.columns + other.columns), axis, other)
            columns.append(Column(np.concatenate([codes, more]), both))
        union = Sets(np.concatenate([left.parents, right.parents]), columns, left.wholes + right.wholes)
        return union.take(np.argsort(union.parents, kind="stable")).distinct()


def varies(node: Node, scope: Scope) -> bool:
    return not isinstance(node, syntax.Name) and not bare_names(node).isdisjoint(scope.indices)


def _is_if(clause: Clause) -> bool:
    return isinstance(clause, If)


def _may_narrow_join(following: Clause | None, outer: set[str], clause: For) -> bool:
    """False where every pair of a combination and a member has to be made for the clause that follows."""
    if not isinstance(following, If):
        return False
    names, new = bare_names(following.condition), {bare_name(target) for target in clause.targets}
    is_tie = isinstance(following.condition, syntax.Comparison) and following.condition.operators in (("=",), ("in",))
    return is_tie or names.isdisjoint(outer) or names.isdisjoint(new)


def _tested_indices(condition: Node) -> list[str]:
    """The indices of a test such as `(i, j) in lanes`; none for any other condition."""
    match condition:
        case syntax.Comparison(("in",), (syntax.Tuple(items), syntax.Name())) if all(map(bare_name, items)):
            return [bare_name(item) or "" for item in items]
    return []


def _arranged(clauses: Sequence[Clause]) -> list[Clause]:
    """One `if` for each part of an `and`. A test for a tuple, which cannot fail, moves up to its last index."""
    arranged: list[Clause] = []
    for clause in clauses:
        if isinstance(clause, For):
            arranged.append(clause)
            continue
        whole = clause.condition
        for part in whole.conditions if isinstance(whole, syntax.Logic) and whole.operator == "and" else (whole,):
            place, names = len(arranged), _tested_indices(part)
            while names and place and not _binds(arranged[place - 1], names):
                place -= 1
            arranged.insert(place, If(part, start=part.start))
    return arranged


def _binds(clause: Clause, names: Sequence[str]) -> bool:
    return isinstance(clause, For) and any(bare_name(target) in names for target in clause.targets)


def _value_keys(left: Data, right: Data) -> Indices:
    """For both one after the other, keys that agree wherever the values are equal."""
    numbers = np.concatenate([left.numbers[:, 0], right.numbers[:, 0]])
    keys, is_number = np.concatenate([left.all_codes, right.all_codes]), ~np.isnan(numbers)
    keys[is_number] = keys.max() + 1 + np.unique(numbers[is_number], return_inverse=True)[1]
    return keys
