"""Memberships as the engine sees them: each objective's goal, the bounds on a curve, and the rows that hold them."""
