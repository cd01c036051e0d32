"""The former name of Milp."""

from fmolp.solvers.integer.milp import Milp

exact_solver = Milp
