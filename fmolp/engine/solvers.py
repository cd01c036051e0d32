"""The solvers that fmolp can use."""

from fmolp.engine.highs import Highs
from fmolp.engine.lp import Solver
from fmolp.errors import unknown


def find_solver(name: str) -> Solver:
    if name.lower() == "highs":
        return Highs()
    raise unknown("solver", name, ["highs"])
