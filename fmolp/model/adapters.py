"""Instances from what a Python user already holds: arrays, or a PuLP problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fmolp.errors import InputError, at, unknown
from fmolp.model.arrays import Floats, Matrix
from fmolp.model.draft import Draft, Parts
from fmolp.model.fuzzy import FuzzyTerms
from fmolp.model.instance import Instance, Objective, Rows, SoftRow, Variables
from fmolp.model.membership import Membership, Sense

_SENSES: dict[Any, Sense] = {
    **dict.fromkeys(("min", "minimize", "minimise", 1), "min"),
    **dict.fromkeys(("max", "maximize", "maximise", -1), "max"),
}


def annotated(
    instance: Instance, memberships: Mapping[str, Any] | None, tolerances: Mapping[str, float] | None
) -> Instance:
    """The instance with memberships and tolerances added by name."""
    for argument, given in (("memberships", memberships), ("tolerances", tolerances)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{argument} must be a dictionary by name, not a {type(given).__name__}")
    objectives = {objective.name: objective for objective in instance.objectives}
    for name, table in (memberships or {}).items():
        if name not in objectives:
            raise unknown("objective", name, objectives)
        with at(f"memberships[{name!r}]"):
            membership = table if isinstance(table, Membership) else Membership(table)
            objectives[name] = replace(objectives[name], membership=membership)
    rows = {name: row for row, name in enumerate(instance.rows.names)}
    soft = []
    for name, tolerance in (tolerances or {}).items():
        if name not in rows:
            raise unknown("constraint", name, rows)
        with at(f"tolerances[{name!r}]"):
            soft.append(SoftRow(rows[name], float(_vector("tolerance", tolerance, 1)[0])))
    return replace(instance, objectives=tuple(objectives.values()), rows=replace(instance.rows, soft=tuple(soft)))


def parts_from_arrays(
    objectives: Any,
    matrix: Any,
    row_bounds: tuple[ArrayLike, ArrayLike],
    domains: tuple[ArrayLike, ArrayLike, ArrayLike],
    aims: tuple[str | Sequence[str], ArrayLike],
    names: tuple[Sequence[str] | None, Sequence[str] | None, Sequence[str] | None],
) -> Parts:
    labels = [list(table.columns) for table in (objectives, matrix) if hasattr(table, "columns")]
    if len(labels) == 2 and labels[0] != labels[1] and set(labels[0]) == set(labels[1]):
        raise InputError("objectives and matrix have the same columns in different orders; they are paired by position")
    costs = _matrix("objectives", objectives)
    count, width = costs.shape
    body = sparse.csr_array((0, width)) if matrix is None else _matrix("matrix", matrix)
    height = body.shape[0]
    if body.shape[1] != width:
        raise InputError(f"matrix has {body.shape[1]} columns, but objectives has {width}")
    row_lower = _vector("row_lower", row_bounds[0], height, -math.inf)
    row_upper = _vector("row_upper", row_bounds[1], height, math.inf)
    if height and np.isinf(row_lower).all() and np.isinf(row_upper).all():
        raise InputError("the matrix constrains nothing: give row_lower, row_upper or both")
    integer = _vector("integer", domains[2], width)
    if not np.isin(integer, (0, 1)).all():
        raise InputError("integer must be True or False for each variable, not a list of positions")
    senses = [aims[0]] * count if isinstance(aims[0], str | Real) else list(aims[0])
    if len(senses) != count:
        raise InputError(f"senses has {len(senses)} entries, but there are {count} objectives")
    described = zip(
        _names("objective_names", names[0], "z", count), senses, _vector("constants", aims[1], count), strict=True
    )
    return (
        Variables(
            _names("variable_names", names[1], "x", width),
            _vector("lower", domains[0], width, -math.inf),
            _vector("upper", domains[1], width, math.inf),
            integer == 1,
        ),
        Rows(_names("row_names", names[2], "c", height), body, row_lower, row_upper),
        tuple(Objective(name, _sense(sense), float(constant)) for name, sense, constant in described),
        costs,
        FuzzyTerms(),
    )


def parts_from_pulp(problem: Any, objectives: Mapping[str, Any] | Sequence[Any] | None) -> Parts:
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError(f"{problem.name}: fmolp cannot model SOS constraints")
    if objectives is None:
        objectives = [] if problem.objective is None else [problem.objective]
    if _is_expression(objectives) or (isinstance(objectives, tuple) and isinstance((*objectives, 0)[0], str)):
        objectives = [objectives]
    if not isinstance(objectives, Mapping):
        objectives = {f"z{number}": entry for number, entry in enumerate(objectives, 1)}
    draft = Draft()
    identities: dict[str, object] = {}

    def declared(variable: Any) -> str:
        name: str = variable.name
        identity = variable.id if hasattr(variable, "id") else id(variable)
        if identities.setdefault(name, identity) != identity:
            raise InputError(f"{problem.name}: two different variables are named {name!r}")
        column = draft.column(name)
        draft.lower[column] = -math.inf if variable.lowBound is None else variable.lowBound
        draft.upper[column] = math.inf if variable.upBound is None else variable.upBound
        draft.integer[column] = variable.cat in ("Integer", "Binary")
        return name

    def terms(expression: Any) -> list[tuple[str | None, float]]:
        return [(declared(variable), float(value)) for variable, value in expression.items()]

    for variable in problem.variables():
        if variable.name != "__dummy":
            declared(variable)
    for number, row in enumerate(problem.constraints(), 1):
        lower, upper = (-row.constant if row.sense >= 0 else -math.inf), (-row.constant if row.sense <= 0 else math.inf)
        draft.add_row(row.name or f"_C{number}", terms(row), lower, upper)
    for name, entry in objectives.items():
        with at(f"objective {name}"):
            sense, expression = _aim(entry, problem.sense)
            draft.add_objective(Objective(str(name), sense, float(expression.constant)), terms(expression))
    return draft.parts()


def _is_expression(entry: Any) -> bool:
    return hasattr(entry, "valueOrDefault")


def _aim(entry: Any, default: int) -> tuple[Sense, Any]:
    sense: Any = default
    if isinstance(entry, tuple | list) and len(entry) == 2:
        sense, entry = entry if isinstance(entry[0], str | Real) else reversed(entry)
    if not _is_expression(entry) or getattr(entry, "sense", None) is not None:
        raise InputError("expected a PuLP expression, or a pair such as ('max', expression)")
    return _sense(sense), 1 * entry


def _sense(word: Any) -> Sense:
    key = word.lower() if isinstance(word, str) else word
    if key not in _SENSES:
        raise unknown("sense", word, ("min", "max"))
    return _SENSES[key]


def _matrix(name: str, values: Any) -> Matrix:
    try:
        return sparse.csr_array(values if sparse.issparse(values) else np.atleast_2d(np.asarray(values, float)))
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a two-dimensional array of numbers, dense or sparse") from None


def _vector(name: str, values: Any, size: int, none: float = math.nan) -> Floats:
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
