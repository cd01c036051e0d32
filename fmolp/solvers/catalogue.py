"""The solvers that fmolp can use: HiGHS directly, and any other through PuLP."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING

from fmolp.errors import InputError, unknown
from fmolp.solvers.highs import Highs
from fmolp.solvers.problem import Solver

if TYPE_CHECKING:
    from fmolp.solvers.pulp_solver import PulpSolver

# CBC prints 8 digits. GLPK prints 15, but PuLP hands it the model in 12. Of any other solver, 8 are assumed.
_DRIVERS = {"cbc": ("COIN_CMD", "PULP_CBC_CMD"), "glpk": ("GLPK_CMD",)}
_PRECISION = {"glpk": 1e-11}
HOW_TO_INSTALL = {
    "cbc": "`pip install 'pulp[cbc]'`, `apt install coinor-cbc` or `brew install cbc`",
    "glpk": "`apt install glpk-utils`, `brew install glpk` or `conda install glpk`, so that glpsol is on the PATH",
}


def _candidates() -> Iterator["PulpSolver"]:
    import pulp

    from fmolp.solvers.pulp_solver import PulpSolver

    for name, drivers in _DRIVERS.items():
        yield from (PulpSolver(name, driver, _PRECISION.get(name, 1e-8), name == "cbc") for driver in drivers)
    taken = {"LpSolver", "LpSolver_CMD", "HiGHS", *(driver for drivers in _DRIVERS.values() for driver in drivers)}
    # By their classes: `pulp.listSolvers` builds every driver, and one without its licence may raise.
    for driver, kind in vars(pulp).items():
        is_driver = isinstance(kind, type) and issubclass(kind, pulp.LpSolver) and kind.__name__ == driver
        if is_driver and driver not in taken:
            yield PulpSolver(driver.lower(), driver, 1e-8)


@cache
def find_solver(name: str) -> Solver:
    wanted = name.lower()
    if wanted == "highs":
        return Highs()
    known = list(_candidates())
    matches = [solver for solver in known if wanted in (solver.name, solver.driver.lower(), solver.name.split("_")[0])]
    if not matches:
        raise unknown("solver", name, ["highs", *dict.fromkeys(solver.name for solver in known)])
    for solver in matches:
        if solver.available():
            return solver
    how = HOW_TO_INSTALL.get(matches[0].name, f"its vendor's package, so that PuLP finds it as {matches[0].driver}")
    raise InputError(f"the solver {name} is not installed; install it with {how}")


@cache
def solver_version(name: str) -> str:
    solver = find_solver(name)
    return f"{solver.name} {solver.version()}"


def installed() -> dict[str, str]:
    """The version of each solver that can be used here."""
    found = {"highs": Highs().version()}
    for solver in _candidates():
        if solver.name not in found and solver.available():
            found[solver.name] = solver.version()
    return found
