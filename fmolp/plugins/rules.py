"""Fuzzy-data rules: from a choice such as `credibility` to the crisp model that it makes of an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from numbers import Real
from typing import Any

import numpy as np

from fmolp.errors import InputError, at
from fmolp.model.arrays import Floats, Indices, Mask, Matrix
from fmolp.model.crisp import CrispModel, Rule, crisp_model
from fmolp.model.extremes import entries
from fmolp.model.fuzzy import Fuzzy, FuzzyTerms
from fmolp.model.instance import Instance
from fmolp.model.parts import Objective, RowRule
from fmolp.model.reduction import Reduction, read_costs
from fmolp.model.settings import Settings
from fmolp.model.spec import parse_spec
from fmolp.plugins.registry import Defuzzifier, find
from fmolp.plugins.requests import arguments_for


@dataclass(frozen=True, eq=False)
class ChosenRule:
    """A rule with its options filled in. It reads many numbers at once, whether or not its function does."""

    label: str
    plugin: Defuzzifier
    arguments: Mapping[str, Any]

    def __call__(self, numbers: Fuzzy, alpha: float) -> Floats:
        corners = np.column_stack([numbers.low, numbers.likely1, numbers.likely2, numbers.high])
        with at(f"defuzzify {self.label!r}"):
            values = self._together(numbers, alpha) if self.plugin.vectorised else self._singly(corners, numbers, alpha)
            for index in np.flatnonzero(~np.isfinite(values)):
                raise InputError(f"it gives {values[index]} for the fuzzy number {tuple(corners[index].tolist())}")
        return values

    def reduce(self, model: Reduction, alpha: float) -> None:
        if self.plugin.reduction is not None:
            with at(f"defuzzify {self.label!r}"), self.plugin.blamed():
                self.plugin.reduction(model, alpha, **self.arguments)

    def _together(self, numbers: Fuzzy, alpha: float) -> Floats:
        with self.plugin.blamed():
            values = np.asarray(self.plugin.function(numbers, alpha, **self.arguments), float)
        if values.shape != numbers.low.shape:
            raise InputError("a vectorised rule must give an array with one figure for each number")
        return values

    def _singly(self, corners: Floats, place: Fuzzy, alpha: float) -> Floats:
        distinct, positions = np.unique(corners, axis=0, return_inverse=True)
        function, adverse, in_objective = self.plugin.function, place.adverse, place.in_objective
        with self.plugin.blamed():
            values = [
                function(Fuzzy(low, likely1, likely2, high, adverse, in_objective), alpha, **self.arguments)
                for low, likely1, likely2, high in distinct.tolist()
            ]
        for value in values:
            if not isinstance(value, Real) and not (isinstance(value, np.ndarray) and value.ndim == 0):
                raise InputError(f"it must return one number, not {value!r}")
        return np.array(values, float)[positions.ravel()]


def rule_for(text: str) -> ChosenRule:
    """Raises InputError for an unknown name or a bad option."""
    spec = parse_spec(text)
    plugin = find(Defuzzifier, spec.name)
    with at(f"defuzzify {text!r}"):
        rule = ChosenRule(text.strip(), plugin, arguments_for(plugin, spec))
        try:
            if plugin.vectorised:  # with no numbers it can refuse its options, even where the data are crisp
                plugin.function(Fuzzy(*np.empty((4, 0))), 0.5, **rule.arguments)
        except Exception as error:
            if isinstance(error, InputError):
                raise
    return rule


def defuzzify(instance: Instance, settings: Settings) -> CrispModel:
    """Each objective and row is read by its own rule and alpha, else by those of the settings."""
    chosen, rows = cache(rule_for), instance.rows

    def rule(holder: Objective | RowRule | Settings, these: Mask, objectives: Sequence[int] = ()) -> Rule:
        own = chosen(holder.defuzzify or settings.defuzzify)
        alpha = settings.alpha if holder.alpha is None else holder.alpha
        return Rule(partial(own, alpha=alpha), partial(own.reduce, alpha=alpha), these, objectives)

    others, usual, rules = np.ones(len(rows), bool), list[int](), []
    rules.append(rule(settings, others, usual))

    def taken(matrix: Matrix, fuzzy: FuzzyTerms, lines: Indices) -> Mask:
        """The rows of the arguments of the extremes in some rows or objectives, which follow their rule."""
        these, extremes = np.zeros(len(rows), bool), instance.extremes
        for inner in extremes.inward(rows, entries(matrix, fuzzy, lines)[1]) if extremes else ():
            these[inner] = others[inner]
        others[these] = False
        return these

    for group in rows.rules:
        others[group.rows] = False
        inner = taken(rows.matrix, rows.fuzzy, np.asarray(group.rows))
        with at(f"constraint {rows.names[group.rows[0]]}"):
            rules.append(rule(group, inner | np.isin(np.arange(len(rows)), group.rows)))
    for index, objective in enumerate(instance.objectives):
        if objective.defuzzify is None and objective.alpha is None:
            usual.append(index)
        else:
            with at(f"objective {objective.name}"):
                rules.append(rule(objective, taken(instance.costs, instance.fuzzy_costs, np.array([index])), [index]))
    return crisp_model(instance, rules)


def crisp_costs(corners: Floats, settings: Settings, objective: Objective | None = None) -> Floats:
    """The figure that stands for each of an objective's fuzzy costs; by default, of a minimised one."""
    own = objective or Objective("", "min")
    alpha = settings.alpha if own.alpha is None else own.alpha
    return read_costs(partial(rule_for(own.defuzzify or settings.defuzzify), alpha=alpha), corners, own.sense)
