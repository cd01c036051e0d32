"""Keys such as `upper` and `tolerance`, which take a number or an expression in their family's indices."""

from typing import Any, NamedTuple

import numpy as np

from fmolp.errors import InputError, at
from fmolp.formats.algebra import syntax
from fmolp.formats.algebra.entries import ObjectiveEntry, figures
from fmolp.formats.algebra.parser import parse_expression
from fmolp.formats.indexed.scope import Scope, located
from fmolp.formats.indexed.symbols import Symbols
from fmolp.formats.indexed.values import is_fuzzy, refuse
from fmolp.model.arrays import Floats

NO_BOUND = {"lower": -np.inf, "upper": np.inf}
"""JSON has no infinity, so there null stands for it."""
_OF_OBJECTIVES = ("goal", "weight", "priority", "membership")


class Figures(NamedTuple):
    trees: tuple[syntax.Node, ...]
    numbers: Floats

    def as_written(self) -> list[Any]:
        """For each member, what a flat file would give: a number, or a list."""
        written: list[Any] = (self.numbers[:, 0] if self.numbers.shape[1] == 1 else self.numbers).tolist()
        return written


def figure(symbols: Symbols, key: str, written: object, scope: Scope) -> Figures:
    """One figure for each member, which may be fuzzy."""
    if isinstance(written, str):
        with at(key):
            formula = symbols.parsed(parse_expression, written)
            return Figures((formula.tree,), symbols.evaluator(formula).numbers(formula.tree, scope))
    number = NO_BOUND[key] if written is None else figures(key, written)
    if np.isnan(number):
        raise InputError(f"{key}: should be a valid number, not NaN")
    return Figures((syntax.Number(number),), np.full((scope.size, 1), number))


def crisp_figures(symbols: Symbols, key: str, written: object, scope: Scope) -> Figures:
    """One crisp figure or a list of them, with a column for each."""
    parts = [figure(symbols, key, part, scope) for part in (written if isinstance(written, list) else [written])]
    if not parts:
        raise InputError(f"{key}: the list is empty")
    with at(key), located(scope):
        for part in parts:
            refuse(is_fuzzy(part.numbers), "this cannot be fuzzy")
    return Figures(tuple(part.trees[0] for part in parts), np.column_stack([part.numbers[:, 0] for part in parts]))


def in_numbers(symbols: Symbols, entry: ObjectiveEntry, scope: Scope) -> tuple[list[ObjectiveEntry], dict[str, Any]]:
    """The entry of each member, with numbers for its expressions; and those as they were written, by key."""
    stated = {key: value for key in _OF_OBJECTIVES if (value := getattr(entry, key)) is not None}

    def by_member(key: str, written: Any) -> list[Any]:
        if key != "membership":
            return crisp_figures(symbols, key, written, scope).as_written()
        points = [crisp_figures(symbols, key, point, scope).numbers.tolist() for point in written]
        return [[point[row] for point in points] for row in range(scope.size)]

    numbers = {key: by_member(key, written) for key, written in stated.items()}
    return [entry.having(**{key: own[row] for key, own in numbers.items()}) for row in range(scope.size)], stated
