"""Fuzzy numbers that PuLP can calculate with, unchanged.

A fuzzy number is the expression `likely + p`, where p is a placeholder: a variable fixed at 0. Its product with a
variable x is `likely x + q`, with a new placeholder q. PuLP adds and scales these like any other terms, and solves the
problem at the likely values. Afterwards each placeholder's coefficient says how many times its number stands there.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from numbers import Real
from typing import Any
from weakref import WeakValueDictionary

from fmolp.errors import InputError
from fmolp.model.fuzzy import Corners, corners, traced

_PREFIX = "__fuzzy_"
_KEEPER = "_fmolp_fuzzy"


@dataclass(frozen=True)
class Placeholder:
    number: Corners
    variable: str | None
    """The variable that the number multiplies, if any."""

    @property
    def likely(self) -> float:
        return (self.number[1] + self.number[2]) / 2


# By name, so that a copy of the problem finds them too. They live as long as their problem or their variable.
_placeholders: WeakValueDictionary[str, Placeholder] = WeakValueDictionary()
_serials, _process = count(1), secrets.token_hex(3)


def fuzzy(problem: object, *number: float) -> Any:
    """A fuzzy number for a PuLP problem: (low, likely, high) or (low, likely1, likely2, high).

    Use it as a coefficient or a right-hand side, and pass the problem to `Instance.from_pulp`. PuLP itself solves the
    problem at the likely values.
    """
    if not hasattr(problem, "add_variable"):
        raise InputError("fuzzy() takes the PuLP problem first, then the corners: fuzzy(problem, 9, 10, 12)")
    try:
        figures = [float(corner) for corner in number]
    except (TypeError, ValueError):
        raise InputError("a fuzzy number's corners are numbers, one by one: fuzzy(problem, 9, 10, 12)") from None
    placeholder = Placeholder(traced(corners(figures), 1 + len(vars(problem).get(_KEEPER, ()))), None)
    return _number_class()(problem, _variable_for(problem, placeholder) + placeholder.likely)


def placeholder_of(variable: Any) -> Placeholder | None:
    """What a PuLP variable stands for; None for one of the model's own."""
    if not variable.name.startswith(_PREFIX):
        return None
    found: Placeholder | None = getattr(variable, _KEEPER, None) or _placeholders.get(variable.name)
    if found is None:
        raise InputError(
            f"{variable.name} stood for a fuzzy number whose corners are lost, as they are in a file that PuLP wrote; "
            "pass the problem that fmolp.fuzzy was given"
        )
    return found


def _variable_for(problem: Any, placeholder: Placeholder) -> Any:
    name = f"{_PREFIX}{_process}_{next(_serials)}"
    variable = problem.add_variable(name, 0, 0)
    _placeholders[name] = placeholder
    vars(problem).setdefault(_KEEPER, []).append(placeholder)
    with suppress(AttributeError):
        setattr(variable, _KEEPER, placeholder)
    return variable


def _product(problem: Any, number: Any, other: Any) -> Any:
    """A fuzzy number times a linear expression, term by term."""
    import pulp

    parts = [(part, times) for variable, times in number.items() if (part := placeholder_of(variable))]
    product = pulp.lpSum([number * other.constant])
    for variable, coefficient in other.items():
        if placeholder_of(variable):
            raise TypeError("two fuzzy numbers cannot be multiplied: the product is no triangle or trapezoid")
        product.addterm(variable, number.constant * coefficient)
        for part, times in parts:
            product.addterm(_variable_for(problem, Placeholder(part.number, variable.name)), times * coefficient)
    return product


@cache
def _number_class() -> Callable[[Any, Any], Any]:
    import pulp

    base: Any = pulp.LpAffineExpression

    class FuzzyNumber(base):  # type: ignore[misc]
        """As a subclass it has the first say in `x * number` and `x >= number`."""

        def __init__(self, problem: object, plain: object) -> None:
            # PuLP 4 wraps an expression of its compiled core, where PuLP 3 copies another of its own.
            super().__init__(getattr(plain, "_expr", plain))
            self._problem = problem

        def _plain(self) -> Any:
            return self.copy()

        def _closed(self, result: Any) -> Any:
            """A sum or a multiple of fuzzy numbers is a fuzzy number again."""
            parts = (placeholder_of(variable) for variable, _ in result.items())
            is_number = all(part is not None and part.variable is None for part in parts)
            return FuzzyNumber(self._problem, result) if is_number else result

        def __add__(self, other: object) -> Any:
            return self._closed(pulp.lpSum([self, other]))

        def __sub__(self, other: object) -> Any:
            return self._closed(self._plain() - pulp.lpSum([other]))

        def __rsub__(self, other: object) -> Any:
            return self._closed(pulp.lpSum([other]) - self._plain())

        def __neg__(self) -> Any:
            return self._closed(-self._plain())

        def __mul__(self, other: object) -> Any:
            if not isinstance(other, Real | base | pulp.LpVariable):
                return NotImplemented
            return self._closed(_product(self._problem, self._plain(), pulp.lpSum([other])))

        def __truediv__(self, other: object) -> Any:
            return self._closed(self._plain() / other)

        # The variables stay on the left, however Python has turned the comparison: below and above depend on it.
        def __le__(self, other: object) -> Any:
            return pulp.lpSum([other]) >= self._plain()

        def __ge__(self, other: object) -> Any:
            return pulp.lpSum([other]) <= self._plain()

        def __eq__(self, other: object) -> Any:
            return pulp.lpSum([other]) == self._plain()

        __radd__ = __iadd__ = __add__
        __isub__ = __sub__
        __rmul__ = __mul__

    return FuzzyNumber
