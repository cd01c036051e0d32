"""Fuzzy-data rules, and the crisp model that they make of an instance."""

from fmolp.model.defuzzify import crisp_costs, defuzzify

__all__ = ["crisp_costs", "defuzzify"]
