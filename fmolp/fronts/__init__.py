"""Pareto fronts, one module for each kind."""
