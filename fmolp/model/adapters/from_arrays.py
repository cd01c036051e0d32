"""A model from arrays. An array with one more axis, of three or four corners, holds fuzzy numbers."""

import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.errors import InputError, at
from fmolp.model.adapters.preferences import Preferences
from fmolp.model.arrays import Floats, Mask, Matrix
from fmolp.model.fuzzy import CONSTANT, FuzzyTerms, corners
from fmolp.model.parts import Parts, Rows, Variables

_FOUR = {3: [0, 1, 1, 2], 4: [0, 1, 2, 3]}
"""Where the four corners stand among the three or four that are given."""


def parts_from_arrays(
    objectives: object,
    matrix: object,
    row_bounds: tuple[ArrayLike, ArrayLike],
    domains: tuple[ArrayLike, ArrayLike, ArrayLike],
    aims: tuple[str | Sequence[str], ArrayLike],
    names: tuple[Sequence[str] | None, Sequence[str] | None, Sequence[str] | None],
    preferences: Preferences,
) -> Parts:
    labels = [list(table.columns) for table in (objectives, matrix) if hasattr(table, "columns")]
    if len(labels) == 2 and labels[0] != labels[1] and set(labels[0]) == set(labels[1]):
        raise InputError("objectives and matrix have the same columns in different orders; they are paired by position")
    costs, fuzzy_costs = _matrix("objectives", objectives)
    count, width = costs.shape
    body, fuzzy_body = (sparse.csr_array((0, width)), FuzzyTerms()) if matrix is None else _matrix("matrix", matrix)
    height = body.shape[0]
    if body.shape[1] != width:
        raise InputError(f"matrix has {body.shape[1]} columns, but objectives has {width}")
    row_lower = _fuzzy_vector("row_lower", row_bounds[0], height, -math.inf)
    row_upper = _fuzzy_vector("row_upper", row_bounds[1], height, math.inf)
    if height and np.isinf(row_lower).all() and np.isinf(row_upper).all():
        raise InputError("the matrix constrains nothing: give row_lower, row_upper or both")
    integer = _vector("integer", domains[2], width)
    if not np.isin(integer, (0, 1)).all():
        raise InputError("integer must be True or False for each variable, not a list of positions")
    senses = [aims[0]] * count if isinstance(aims[0], str | Real) else list(aims[0])
    if len(senses) != count:
        raise InputError(f"senses has {len(senses)} entries, but there are {count} objectives")
    constants = _fuzzy_vector("constants", aims[1], count)
    return (
        Variables(
            _names("variable_names", names[1], "x", width),
            _vector("lower", domains[0], width, -math.inf),
            _vector("upper", domains[1], width, math.inf),
            integer == 1,
        ),
        _rows(_names("row_names", names[2], "c", height), body, fuzzy_body, row_lower, row_upper),
        preferences.objectives(_names("objective_names", names[0], "z", count), senses, _crisp(constants).tolist()),
        costs,
        FuzzyTerms.joined(fuzzy_costs, _constant_terms(constants)),
    )


def _rows(names: list[str], body: Matrix, terms: FuzzyTerms, lower: Floats, upper: Floats) -> Rows:
    """A row has one fuzzy right-hand side, so a range with a fuzzy end becomes `name.lower` and `name.upper`."""
    is_range = np.isfinite(lower[:, 0]) & np.isfinite(upper[:, 0]) & (lower != upper).any(axis=1)
    split = is_range & (_has_spread(lower) | _has_spread(upper))
    if split.any():
        twin = len(names) + np.cumsum(split) - 1
        names = [
            *(f"{name}.lower" if both else name for name, both in zip(names, split, strict=True)),
            *(f"{names[row]}.upper" for row in np.flatnonzero(split)),
        ]
        copied = terms.only(split[terms.rows])
        terms = FuzzyTerms.joined(terms, FuzzyTerms(twin[copied.rows], copied.columns, copied.corners))
        body = sparse.vstack([body, body[np.flatnonzero(split)]])
        lower = np.vstack([lower, np.full((split.sum(), 4), -np.inf)])
        upper = np.vstack([np.where(split[:, None], np.inf, upper), upper[split]])
    sides = np.where(_has_spread(lower)[:, None], lower, upper)
    return Rows(names, body, _crisp(lower), _crisp(upper), FuzzyTerms.joined(terms, _constant_terms(sides)))


def _has_spread(numbers: Floats) -> Mask:
    return numbers[:, 0] < numbers[:, 3]


def _crisp(numbers: Floats) -> Floats:
    """The crisp ones among some numbers, and 0 in place of the fuzzy ones."""
    return np.where(_has_spread(numbers), 0.0, numbers[:, 0])


def _constant_terms(numbers: Floats) -> FuzzyTerms:
    rows = np.flatnonzero(_has_spread(numbers))
    return FuzzyTerms(rows, np.full(len(rows), CONSTANT), numbers[rows])


def _matrix(name: str, values: Any) -> tuple[Matrix, FuzzyTerms]:
    try:
        array = values if sparse.issparse(values) else _dense(name, values)
        if array.ndim < 3:
            return sparse.csr_array(array), FuzzyTerms()
        entries = sparse.coo_array(array)
        height, width, depth = entries.shape
        rows, columns, parts = entries.coords
        places, place_of = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
        numbers = np.zeros((len(places), depth))
        np.add.at(numbers, (place_of, parts), entries.data)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a two-dimensional array of numbers, dense or sparse, or have a third axis of corners"
        ) from None
    rows, columns = np.divmod(places, width)
    numbers = _four_corners(name, numbers, lambda index: f"{rows[index]}, {columns[index]}")
    fuzzy = _has_spread(numbers)
    crisp = sparse.csr_array((_crisp(numbers), (rows, columns)), shape=(height, width))
    return crisp, FuzzyTerms(rows[fuzzy], columns[fuzzy], numbers[fuzzy])


def _dense(name: str, values: Any) -> Floats:
    try:
        return np.atleast_2d(np.asarray(values, float))
    except ValueError:  # lists in which crisp and fuzzy entries are mixed, or that are no matrix at all
        return np.array([_mixed(f"{name}[{row}]", list(entries), math.nan) for row, entries in enumerate(values)])


def _mixed(name: str, entries: list[Any], none: float) -> Floats:
    numbers = np.empty((len(entries), 4))
    for index, entry in enumerate(entries):
        with at(f"{name}[{index}]"):
            numbers[index] = none if entry is None else corners(list(entry)) if np.ndim(entry) else entry
    return numbers


def _fuzzy_vector(name: str, values: Any, size: int, none: float = math.nan) -> Floats:
    """Four corners for each entry, which are equal where it is crisp."""
    listed = isinstance(values, list | tuple) and len(values) == size
    try:
        if listed and len({np.shape(entry) for entry in values}) > 1:
            return _mixed(name, list(values), none)
        if np.shape(values) in ((size, 3), (size, 4)):
            numbers = _vector(name, values, int(np.size(values)), none).reshape(np.shape(values))
            return _four_corners(name, numbers, str)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or {size} of them") from None
    return np.repeat(_vector(name, values, size, none)[:, None], 4, axis=1)


def _four_corners(name: str, numbers: Floats, place: Callable[[int], str]) -> Floats:
    if numbers.shape[1] not in _FOUR:
        raise InputError(f"{name}: the last axis must hold 3 or 4 corners, not {numbers.shape[1]}")
    in_order = (numbers[:, 1:] >= numbers[:, :-1]).all(axis=1)
    sound = in_order & (np.isfinite(numbers).all(axis=1) | (numbers[:, 0] == numbers[:, -1]))
    for index in np.flatnonzero(~sound):
        with at(f"{name}[{place(int(index))}]"):
            corners(numbers[index].tolist())
    return numbers[:, _FOUR[numbers.shape[1]]]


def _vector(name: str, values: object, size: int, none: float = math.nan) -> Floats:
    """`none` is what None stands for."""
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = np.where(np.frompyfunc(lambda value: value is None, 1, 1)(array), none, array)
        array = array.astype(float)
        return array.reshape(size) if array.ndim else np.full(size, array)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or {size} of them") from None


def _names(argument: str, given: Sequence[str] | None, stem: str, count: int) -> list[str]:
    if given is not None and len(given) != count:
        raise InputError(f"{argument} has {len(given)} names, but {count} are needed")
    return [f"{stem}{number}" for number in range(1, count + 1)] if given is None else [str(name) for name in given]
