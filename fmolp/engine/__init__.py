"""Joins a method's small program to the big model, solves it and verifies the answer."""
