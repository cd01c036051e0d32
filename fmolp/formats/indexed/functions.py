"""The calls that give numbers, and `abs`, `max` and `min` of variables."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.functions import OF_CRISP, ONLY_IN_A_PARAMETER, corner, own_name
from fmolp.formats.algebra.syntax import Node
from fmolp.formats.indexed import draws
from fmolp.formats.indexed.clauses import varies
from fmolp.formats.indexed.conditions import Conditions
from fmolp.formats.indexed.scope import Scope
from fmolp.formats.indexed.values import Linear, RowFault, is_fuzzy, refuse, spell_number, total
from fmolp.model.arrays import Floats, Indices
from fmolp.model.fingerprints import shares_of

AddExtreme = Callable[[syntax.Call, Scope, Indices, Linear], Linear]
"""Given each argument with the combination that it is of, this adds a variable for each combination."""


class Functions(Conditions):
    add_extreme: AddExtreme | None = None
    """Set where the formula may hold variables."""
    stream: tuple[str, str] | None = None
    """The seed and the parameter's name, where the formula may draw."""
    _tree: Node

    @abstractmethod
    def linear(self, node: Node, scope: Scope) -> Linear: ...
    @abstractmethod
    def numbers(self, node: Node, scope: Scope) -> Floats: ...
    @abstractmethod
    def _is_declared(self, name: str) -> bool: ...

    def called(self, node: syntax.Call, scope: Scope) -> Linear:
        function, arguments = node.function, node.arguments
        if function in syntax.UNRESERVED and self._is_declared(function):
            raise self.error(node, own_name(function))
        if function in ("abs", "min", "max"):
            return self._extreme(node, scope)
        if function in syntax.CORNERS:
            numbers = corner(function, self.numbers(arguments[0], scope))
        elif function in syntax.DRAWS:
            numbers = self._drawn(node, scope)
        elif function in OF_CRISP:
            given = [self.crisp(argument, scope, f"the argument of {function}") for argument in arguments]
            numbers = OF_CRISP[function](*given)
            refuse(
                np.isnan(numbers), lambda row: f"{function}({', '.join(f'{own[row]:g}' for own in given)}) has no value"
            )
        else:
            numbers = self._count(arguments[0], scope) if function == "count" else self._position(node, scope)
        return Linear((), numbers[:, None] + 0.0)

    def _drawn(self, node: syntax.Call, scope: Scope) -> Floats:
        if self.stream is None:
            raise self.error(node, ONLY_IN_A_PARAMETER)
        for call in draws.misplaced(self._tree):
            raise self.error(call, "a random number cannot choose members here; draw it in a parameter of its own")
        number = [call.start for call in syntax.draws_in(self._tree)].index(node.start) + 1
        first, second = (self.crisp(part, scope, f"an argument of {node.function}") for part in node.arguments)
        return draws.drawn(node.function, first, second, shares_of(draws.keys_of([*self.stream, str(number)], scope)))

    def _count(self, source: Node, scope: Scope) -> Floats:
        if varies(source, scope):
            return np.bincount(self.sets(source, scope).parents, minlength=scope.size).astype(float)
        return np.full(scope.size, float(len(self.set_of(source))))

    def _position(self, node: syntax.Call, scope: Scope) -> Floats:
        member, source = node.arguments
        within = self.set_of(source)
        within.check_order()
        columns = self._member_of(member, within.axes, scope)
        numbers = (within.locate(columns) + 1).astype(float)
        refuse(numbers == 0, lambda row: within.lacks(columns, row))
        return numbers

    def _extreme(self, node: syntax.Call, scope: Scope) -> Linear:
        parents, values = self._arguments(node, scope)
        refuse(np.bincount(parents, minlength=scope.size) == 0, f"{node.function} has nothing to choose from")
        if values.terms and self.add_extreme is None:
            raise self.error(node, "this holds a variable, but only data can stand here")
        numbers, role = values.constant, "the argument" if node.function == "abs" else "an argument"
        try:
            if values.terms and self.add_extreme:
                return self.add_extreme(node, scope, parents, values)
            cause = f"{role} of {node.function} cannot be fuzzy, and this is "
            refuse(is_fuzzy(numbers), lambda row: cause + spell_number(numbers[row]))
        except RowFault as fault:
            raise fault.moved(parents) from None
        better = np.minimum if node.function == "min" else np.maximum
        return Linear((), better.reduceat(numbers[:, :1], np.searchsorted(parents, np.arange(scope.size))) + 0.0)

    def _arguments(self, node: syntax.Call, scope: Scope) -> tuple[Indices, Linear]:
        """Those of each combination in turn, each with the combination that it is of."""
        argument, *others = node.arguments
        if others or node.function == "abs":
            parts = [self.linear(part, scope) for part in node.arguments]
            parts += [parts[0].negated()] * (node.function == "abs")
            lines = np.arange(scope.size * len(parts))
            placed = [part.summed_into(lines[number :: len(parts)], len(lines)) for number, part in enumerate(parts)]
            return lines // len(parts), total(placed)
        if isinstance(argument, syntax.Generator):
            parents, inner = self.bind(argument.clauses, scope)
            return parents, self.linear(argument.body, inner)
        parents, (column, *_), _ = self.sets(argument, scope)
        numbers = self._members.numbers[column.codes]
        if np.isnan(numbers).any():
            raise self.error(node, "these members are not numbers; first and last give a set's ends")
        return parents, Linear((), numbers[:, None])
