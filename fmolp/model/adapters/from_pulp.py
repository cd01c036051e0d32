"""A model from a PuLP problem, which is left as it is."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from fmolp.errors import InputError, at, unknown
from fmolp.model.adapters.preferences import Preferences
from fmolp.model.adapters.pulp_numbers import placeholder_of
from fmolp.model.draft import Draft, Term
from fmolp.model.fuzzy import times
from fmolp.model.parts import Parts

# What is left of a coefficient once the likely values are taken out is rounding error below this share of them.
_ROUNDING = 1e-13


def parts_from_pulp(
    problem: Any, objectives: Mapping[str, Any] | Sequence[Any] | None, preferences: Preferences
) -> Parts:
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError(f"{problem.name}: fmolp cannot model SOS constraints")
    reader = _Reader(problem.name)
    for variable in problem.variables():
        if variable.name != "__dummy" and not placeholder_of(variable):
            reader.declare(variable)
    for name, row in _named_rows(problem):
        with at(f"constraint {name}"):
            terms, constant = reader.terms(row, constant_sign=-1)
        lower, upper = (constant if row.sense >= 0 else -math.inf), (constant if row.sense <= 0 else math.inf)
        reader.draft.add_row(name, terms, lower, upper)

    names, senses, constants, costs = [], [], [], []
    for name, entry in _by_name(problem, objectives).items():
        with at(f"objective {name}"):
            sense, expression = _aim(entry, problem.sense)
            terms, constant = reader.terms(expression, constant_sign=1)
        names.append(str(name))
        senses.append(sense)
        constants.append(constant)
        costs.append(terms)
    for objective, terms in zip(preferences.objectives(names, senses, constants), costs, strict=True):
        reader.draft.add_objective(objective, terms)
    return reader.draft.parts()


class _Reader:
    def __init__(self, name: str) -> None:
        self.draft, self._name = Draft(), name
        self._identities: dict[str, object] = {}

    def declare(self, variable: Any) -> str:
        name: str = variable.name
        identity = variable.id if hasattr(variable, "id") else id(variable)
        if self._identities.setdefault(name, identity) != identity:
            raise InputError(f"{self._name}: two different variables are named {name!r}")
        draft, column = self.draft, self.draft.column(name)
        draft.lower[column] = -math.inf if variable.lowBound is None else variable.lowBound
        draft.upper[column] = math.inf if variable.upBound is None else variable.upBound
        draft.integer[column] = variable.cat in ("Integer", "Binary")
        return name

    def terms(self, expression: Any, constant_sign: int) -> tuple[list[Term], float]:
        """An expression's crisp and fuzzy terms, and its crisp constant. A row's constants change sides, and sign."""
        crisp: dict[str | None, float] = {None: float(expression.constant)}
        placeholders = []
        for variable, value in expression.items():
            if (placeholder := placeholder_of(variable)) is None:
                crisp[self.declare(variable)] = float(value)
            elif value and placeholder.number[0] < placeholder.number[3]:
                placeholders.append((placeholder, float(value)))

        fuzzy: list[Term] = []
        taken: dict[str | None, float] = {}
        for placeholder, factor in placeholders:
            name = placeholder.variable
            if name is not None and name not in self.draft.columns:
                raise unknown("variable", name, self.draft.columns)
            crisp[name] = crisp.get(name, 0.0) - factor * placeholder.likely
            taken[name] = taken.get(name, 0.0) + abs(factor * placeholder.likely)
            fuzzy.append((name, times(placeholder.number, factor * (constant_sign if name is None else 1))))
        crisp |= {name: 0.0 for name, size in taken.items() if abs(crisp[name]) <= _ROUNDING * size}
        constant = constant_sign * crisp.pop(None)
        return [*crisp.items(), *fuzzy], constant


def _named_rows(problem: Any) -> list[tuple[str, Any]]:
    """Each row under the name that PuLP writes for it. PuLP 3 keeps the names that it made up only as keys."""
    by_name = getattr(problem, "_constraints", None)
    return list(by_name.items()) if isinstance(by_name, dict) else [(row.name, row) for row in problem.constraints()]


def _by_name(problem: Any, objectives: Any) -> Mapping[str, Any]:
    if objectives is None:
        objectives = [] if problem.objective is None else [problem.objective]
    if _is_expression(objectives) or (isinstance(objectives, tuple) and isinstance((*objectives, 0)[0], str)):
        objectives = [objectives]
    if isinstance(objectives, Mapping):
        return objectives
    return {f"z{number}": entry for number, entry in enumerate(objectives, 1)}


def _is_expression(entry: object) -> bool:
    return hasattr(entry, "valueOrDefault")


def _aim(entry: Any, default: int) -> tuple[Any, Any]:
    sense: Any = default
    if isinstance(entry, tuple | list) and len(entry) == 2:
        sense, entry = entry if isinstance(entry[0], str | Real) else reversed(entry)
    if not _is_expression(entry) or getattr(entry, "sense", None) is not None:
        raise InputError("expected a PuLP expression, or a pair such as ('max', expression)")
    return sense, 1 * entry
