"""What arrays and modelling libraries cannot say of a model, given beside it by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from fmolp.errors import InputError, at, unknown
from fmolp.model.membership import Membership, Sense
from fmolp.model.parts import Objective, Parts, SoftRow

_SENSES: dict[Any, Sense] = {
    **dict.fromkeys(("min", "minimize", "minimise", 1), "min"),
    **dict.fromkeys(("max", "maximize", "maximise", -1), "max"),
    "near": "near",
}

ByName = Mapping[str, Any] | None


@dataclass(frozen=True)
class Preferences:
    memberships: ByName = None
    tolerances: ByName = None
    goals: ByName = None
    weights: ByName = None
    """Of objectives and of soft constraints."""
    priorities: ByName = None

    def __post_init__(self) -> None:
        for argument in fields(self):
            check_by_name(argument.name, getattr(self, argument.name))

    def objectives(
        self, names: Sequence[str], senses: Sequence[object], constants: Sequence[float]
    ) -> tuple[Objective, ...]:
        for argument in ("memberships", "goals", "priorities"):
            for name in getattr(self, argument) or {}:
                if name not in names:
                    raise InputError(f"{argument}: {unknown('objective', name, names)}")
        return tuple(map(self._objective, names, senses, constants))

    def _objective(self, name: str, sense: object, constant: float) -> Objective:
        table, goal, weight, priority = (
            (given or {}).get(name) for given in (self.memberships, self.goals, self.weights, self.priorities)
        )
        with at(f"memberships[{name!r}]"):
            membership = table if table is None or isinstance(table, Membership) else Membership(table)
        with at(f"objective {name}"):
            ranks: Any = None if priority is None else _figure_or_pair("priority", priority)
            return Objective(
                name,
                sense_of(sense),
                float(constant),
                membership=membership,
                goal=None if goal is None else _figure("goal", goal),
                weight=None if weight is None else _figure_or_pair("weight", weight),
                priority=ranks,
            )

    def softened(self, parts: Parts) -> Parts:
        """The parts with their soft constraints. A family's name, as `demand` for `demand[Van]`, is all of its rows."""
        variables, rows, objectives, costs, fuzzy_costs = parts
        if not self.tolerances and not self.weights:
            return parts
        rows_of: dict[str, list[int]] = {}
        for row, name in enumerate(rows.names):
            rows_of.setdefault(name.partition("[")[0], []).append(row)
        rows_of |= {name: [row] for row, name in enumerate(rows.names)}

        def family_first(given: ByName) -> list[tuple[str, Any]]:
            return sorted((given or {}).items(), key=lambda entry: "[" in str(entry[0]))

        soft: dict[int, SoftRow] = {}
        for name, tolerance in family_first(self.tolerances):
            if name not in rows_of:
                raise unknown("constraint", name, rows_of)
            with at(f"tolerances[{name!r}]"):
                soft |= {row: SoftRow(row, _figure_or_pair("tolerance", tolerance)) for row in rows_of[name]}
        names = [objective.name for objective in objectives]
        for name, weight in family_first(self.weights):
            if name in names:
                continue
            if name not in rows_of:
                raise InputError(f"weights: {unknown('objective or constraint', name, [*names, *rows_of])}")
            with at(f"weights[{name!r}]"):
                if not soft.keys() & rows_of[name]:
                    raise InputError("only a soft constraint has a weight; give it a tolerance")
                soft |= {
                    row: replace(soft[row], weight=_figure("weight", weight)) for row in soft.keys() & rows_of[name]
                }
        return variables, replace(rows, soft=tuple(soft.values())), objectives, costs, fuzzy_costs


def check_by_name(argument: str, given: object) -> None:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{argument} must be a dictionary by name, not a {type(given).__name__}")


def sense_of(word: object) -> Sense:
    key = word.lower() if isinstance(word, str) else word
    if not isinstance(key, str | Real) or key not in _SENSES:
        raise unknown("sense", word, ("min", "max", "near"))
    return _SENSES[key]


def _figure(name: str, value: object) -> float:
    try:
        return float(np.asarray(value, float).item())
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, not {value!r}") from None


def _figure_or_pair(name: str, value: object) -> float | tuple[float, float]:
    if isinstance(value, list | tuple | np.ndarray) and np.shape(np.array(value, object)) == (2,):
        return _figure(name, value[0]), _figure(name, value[1])
    return _figure(name, value)
