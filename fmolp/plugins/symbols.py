"""The PuLP variables in a method's expressions, and the columns of its programs that they stand for."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

from fmolp.model.linear import Linear


class _Symbol(NamedTuple):
    program: object
    column: int
    coefficient: float
    ask: Callable[[Any], Linear] | None
    """For a figure of the plan, which every program of the method may use: how another one gets its own column."""


class Symbols:
    """Shared by a method's program and its trials."""

    def __init__(self) -> None:
        import pulp

        self._problem = pulp.LpProblem("program")
        self._variables: dict[tuple[object, int], Any] = {}
        self._symbols: dict[str, _Symbol] = {}

    def expression(self, program: object, linear: Linear, ask: Callable[[Any], Linear] | None = None) -> Any:
        ((column, coefficient),) = linear.terms.items()
        if (program, column) not in self._variables:
            name = f"fmolp_column_{len(self._symbols)}"
            self._variables[program, column] = self._problem.add_variable(name)
            self._symbols[name] = _Symbol(program, column, coefficient, ask)
        # Always a new expression: PuLP 3's `+=` changes one in place, and PuLP 4's `==` on bare variables is a bool.
        return float(coefficient) * self._variables[program, column] + float(linear.constant)

    def linear(self, program: object, expression: object) -> Linear:
        terms: dict[int, float] = {}
        if isinstance(expression, Real):
            constant = float(expression)
        elif hasattr(expression, "items") and hasattr(expression, "constant"):
            constant = float(expression.constant)
            for variable, coefficient in expression.items():
                column, factor = self._column(program, variable.name)
                terms[column] = terms.get(column, 0.0) + factor * float(coefficient)
        else:
            raise TypeError(f"expected an expression, not {type(expression).__name__}")
        if not all(map(math.isfinite, [constant, *terms.values()])):
            raise ValueError("the expression holds NaN or infinity")
        return Linear({column: coefficient for column, coefficient in terms.items() if coefficient}, constant)

    def _column(self, program: object, name: str) -> tuple[int, float]:
        if (symbol := self._symbols.get(name)) is None:
            raise ValueError(f"the variable {name!r} was not made by program.variable()")
        if symbol.program is program:
            return symbol.column, 1.0
        if symbol.ask is None:
            raise ValueError(
                "the expression holds a variable, a membership or a curve of another program; each trial has its own, "
                "as in trial.memberships()"
            )
        ((column, coefficient),) = symbol.ask(program).terms.items()
        return column, coefficient / symbol.coefficient
