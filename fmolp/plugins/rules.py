"""Fuzzy-data rules: from a choice such as `credibility` to the crisp model that it makes of an instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from fmolp.errors import InputError, at
from fmolp.model.arrays import Floats
from fmolp.model.crisp import CrispModel, JimenezRule, LaiHwangRule, Rule, crisp_model
from fmolp.model.fuzzy import Fuzzy
from fmolp.model.instance import Instance
from fmolp.model.parts import Objective, RowRule
from fmolp.model.settings import Settings
from fmolp.model.spec import parse_spec
from fmolp.plugins.registry import Defuzzifier, find
from fmolp.plugins.requests import arguments_for

# These also turn one row or objective into several, which a function of one number cannot say.
_FORMS = {"jimenez": JimenezRule, "lai-hwang": LaiHwangRule}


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
    if plugin.built_in:
        rule(Fuzzy(*np.empty((4, 0))), 0.5)  # lets it refuse its options, even where the data is crisp
    return rule


def defuzzify(instance: Instance, settings: Settings) -> CrispModel:
    """Each objective and row is read by its own rule and alpha, else by those of the settings."""
    chosen = cache(rule_for)
    usual = _rule(chosen(settings.defuzzify), settings.alpha)

    def own(holder: Objective | RowRule, place: str) -> Rule:
        with at(place):
            rule = chosen(holder.defuzzify or settings.defuzzify)
        return _rule(rule, settings.alpha if holder.alpha is None else holder.alpha)

    rows = instance.rows
    others = np.ones(len(rows), bool)
    row_rules = [(others, usual)]
    for group in rows.rules:
        these = np.zeros(len(rows), bool)
        these[group.rows], others[group.rows] = True, False
        row_rules.append((these, own(group, f"constraint {rows.names[group.rows[0]]}")))
    return crisp_model(instance, [own(item, f"objective {item.name}") for item in instance.objectives], row_rules)


def crisp_costs(corners: Floats, settings: Settings, objective: Objective | None = None) -> Floats:
    """The figure that stands for each of an objective's fuzzy costs; by default, of a minimised one."""
    own = objective or Objective("", "min")
    alpha = settings.alpha if own.alpha is None else own.alpha
    return _rule(rule_for(own.defuzzify or settings.defuzzify), alpha).costs(corners, own.sense)


def _rule(chosen: ChosenRule, alpha: float) -> Rule:
    return _FORMS.get(chosen.plugin.name, Rule)(chosen, alpha)
