"""Comparisons and fronts, their JSON, and the checks that are made on them."""
