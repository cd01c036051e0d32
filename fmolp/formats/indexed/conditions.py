"""Conditions on data and members, for all combinations of their indices at once."""

import operator
from abc import abstractmethod
from collections.abc import Iterable
from functools import reduce
from itertools import pairwise

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.syntax import Node
from fmolp.formats.indexed.clauses import Clauses, varies
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.sets import IndexSet, misspelling
from fmolp.formats.indexed.values import Data, is_fuzzy, refuse
from fmolp.model.arrays import Floats, Indices, Mask

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Conditions(Clauses):
    @abstractmethod
    def data(self, node: Node, scope: Scope) -> Data: ...
    @abstractmethod
    def crisp(self, node: Node, scope: Scope, role: str) -> Floats: ...
    @abstractmethod
    def _known_sets(self) -> Iterable[IndexSet]: ...

    @abstractmethod
    def _doubt(self, node: Node, cause: str) -> None: ...

    def truth(self, node: Node, scope: Scope) -> Mask:
        if isinstance(node, syntax.Logic) and node.operator == "not":
            return ~self.truth(node.conditions[0], scope)
        if isinstance(node, syntax.Logic):
            # As in Python, a later condition is tried only where the earlier ones leave the answer open.
            is_and = node.operator == "and"
            holds = np.full(scope.size, is_and)
            for condition in node.conditions:
                rows = np.flatnonzero(holds == is_and)
                holds[rows] = self.truth(condition, scope.take(rows))
            return holds
        if not isinstance(node, syntax.Comparison):
            return np.asarray(self.crisp(node, scope, "a condition") != 0)
        with self.at(node, scope):
            steps = zip(node.operators, pairwise(node.sides), strict=True)
            return reduce(operator.and_, (self._compared(sign, *sides, scope) for sign, sides in steps))

    def _compared(self, sign: str, left: Node, right: Node, scope: Scope) -> Mask:
        if sign in ("in", "not in"):
            return np.asarray(self._is_in(left, right, scope) == (sign == "in"))
        if sign in _ORDERINGS:
            lefts, rights = [self.data(left, scope)], [self.data(right, scope)]
        else:
            lefts, rights = self.parts_of(left, scope), self.parts_of(right, scope)
        if len(lefts) != len(rights):
            raise self.error(left, "a condition compares crisp numbers, members, or tuples of one length")
        for side in (*lefts, *rights):
            refuse(is_fuzzy(side.numbers), "a fuzzy number cannot stand in a condition")
        if sign in _ORDERINGS:
            by_position = syntax.is_end(left) or syntax.is_end(right)
            return np.asarray(_ORDERINGS[sign](*self._ranks(lefts[0], rights[0], by_position)))
        self._look_for_slip(left, lefts[0], right)
        self._look_for_slip(right, rights[0], left)
        equal = np.ones(scope.size, bool)
        for one, other in zip(lefts, rights, strict=True):
            are_members = (one.all_codes >= 0) & (other.all_codes >= 0)
            equal &= np.where(are_members, one.all_codes == other.all_codes, one.numbers[:, 0] == other.numbers[:, 0])
        return equal if sign == "=" else ~equal

    def _look_for_slip(self, node: Node, data: Data, wanted: Node) -> None:
        """`kind[s] == 'depot'` is false without a word for `Depot`, and `open[s] == 1` for `yes`."""
        if data.codes is None or not isinstance(wanted, syntax.Text | syntax.Number):
            return
        words = [self._members.labels[code] for code in np.unique(data.codes[np.isnan(data.numbers[:, 0])]).tolist()]
        if isinstance(wanted, syntax.Number):
            if words and data.order is None:
                self._doubt(node, f"this holds the text {words[0]!r}, which never equals a number")
        elif twin := misspelling(wanted.value, words):
            self._doubt(wanted, f"{wanted.value!r} is not {twin!r}, which the data have; are they meant to be one?")

    def _ranks(self, left: Data, right: Data, by_position: bool) -> tuple[Floats, Floats]:
        """Numbers as they are, and other members by their position in a set that holds both.

        With `by_position`, as beside the first or last member of a set, members go by position even as numbers.
        """
        ranks = left.numbers[:, 0].copy(), right.numbers[:, 0].copy()
        unranked = np.isnan(ranks[0]) | np.isnan(ranks[1])
        # Where t runs over some months, `t > first(months)` means the order of all of them.
        orders = sorted((side.order for side in (right, left) if side.order is not None), key=len, reverse=True)
        if by_position and orders and not orders[0].is_rising:
            positions = [orders[0].locate([self.as_members(side, orders[0])]) for side in (left, right)]
            inside = (positions[0] >= 0) & (positions[1] >= 0) & ~unranked
            ranks[0][inside], ranks[1][inside] = positions[0][inside], positions[1][inside]
        if not unranked.any():
            return ranks
        codes = self.as_members(left, right.order), self.as_members(right, left.order)
        own = [*orders, *(whole for order in orders for whole in order.lineage)]
        for order in (found for found in (*own, *self._known_sets()) if not found.parts):
            positions = [order.locate([side]) for side in codes]
            if (ranked := unranked & (positions[0] >= 0) & (positions[1] >= 0)).any():
                order.check_order()
                ranks[0][ranked], ranks[1][ranked] = positions[0][ranked], positions[1][ranked]
                unranked &= ~ranked

        def cause(row: int) -> str:
            one, other = (self._members.labels[side[row]] for side in codes)
            written = [side.source(row) for side in (left, right) if side.source and np.isnan(side.numbers[row, 0])]
            where = f" ({written[0]})" if written else ""
            return f"{one!r} and {other!r} are not both numbers, and no set puts them in order{where}"

        refuse(unranked, cause)
        return ranks

    def _is_in(self, member: Node, source: Node, scope: Scope) -> Mask:
        if isinstance(source, syntax.Range):
            numbers = self.crisp(member, scope, "a member")
            first, last = (self.whole_numbers(end, scope, "an end of a range") for end in (source.first, source.last))
            return np.asarray((first <= numbers) & (numbers <= last) & (numbers % 1 == 0))
        if varies(source, scope):
            found = self.sets(source, scope)
            return found.holds(np.arange(scope.size), self._member_of(member, [a for _, a in found.columns], scope))
        within = self.set_of(source)
        return within.locate(self._member_of(member, within.axes, scope)) >= 0

    def _member_of(self, node: Node, axes: Iterable[IndexSet], scope: Scope) -> list[Indices]:
        parts, axes = self.parts_of(node, scope), list(axes)
        if len(parts) != len(axes):
            raise self.error(node, f"this has {len(parts)} parts, but the set's members have {len(axes)}")
        return [self.as_members(part, axis) for part, axis in zip(parts, axes, strict=True)]
