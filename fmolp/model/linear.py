"""The linear expressions and stages in which a method's program is recorded."""

from collections.abc import Mapping
from typing import NamedTuple


class Linear(NamedTuple):
    """A coefficient for each of some columns of the program, and a constant."""

    terms: Mapping[int, float]
    constant: float = 0.0


class Aim(NamedTuple):
    """A stage as the method states it; `sign` is -1 where it maximises."""

    expression: Linear
    sign: float
    abs_tol: float = 0.0
    rel_tol: float = 0.0
