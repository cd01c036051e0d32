"""PuLP calls every comparison true, so `if a >= b` takes its first branch and `a <= x <= b` loses its first half.

While a method writes its program, asking whether a comparison is true is an error. Elsewhere PuLP is left as it is.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

_writing = ContextVar("writing", default=False)


@cache
def _install() -> None:
    import pulp

    kind = type(pulp.LpProblem("probe").add_variable("x") + 1 >= 0)
    usual = kind.__bool__

    def truth(expression: Any) -> Any:
        if _writing.get() and expression.sense is not None:
            raise TypeError(
                "a comparison of expressions is a row, and neither true nor false: "
                "pass each to require(), and write a <= x <= b as two"
            )
        return usual(expression)

    kind.__bool__ = truth


@contextmanager
def comparisons_are_rows() -> Iterator[None]:
    _install()
    token = _writing.set(True)
    try:
        yield
    finally:
        _writing.reset(token)
