"""How each of PuLP's drivers is told a gap and a time limit. They differ, and most pass over what they do not know."""

import inspect
import math
from typing import Any

# The drivers of Gurobi, COPT, cuOpt and CyLP take a gap of 0 for no gap given, and then stop at 1e-4.
_LEAST_GAP = 1e-12
_CBC = ("COIN_CMD", "PULP_CBC_CMD")
# GLPK's gap is 0 unless it is told otherwise.
_EXACT_BY_DEFAULT = ("PYGLPK",)
_GAP_KEYWORDS = {"COPT_CMD": "RelGap", "COPT_DLL": "RelGap", "SAS94": "relobjgap", "SASCAS": "relobjgap"}
_TIME_KEYWORDS = {"COPT_CMD": "TimeLimit", "COPT_DLL": "TimeLimit"}


def keywords(driver: type, seconds: float, gap: float | None, flags: list[str]) -> dict[str, Any]:
    """What to make the driver with. `gap` is None for an LP, and `flags` are for the command line of CBC or GLPK."""
    name, chosen = driver.__name__, dict[str, Any]()
    if seconds < 1e8:
        chosen[_TIME_KEYWORDS.get(name, "timeLimit")] = math.ceil(seconds)
    if name == "GLPK_CMD":
        return chosen | {"options": flags + ([] if gap is None else ["--mipgap", str(gap)])}
    if gap is None:
        return chosen
    if name in _CBC:
        return chosen | {"gapRel": gap, "gapAbs": 0, "options": ["integerTolerance 1e-9", "increment 1e-7", *flags]}
    if name == "MOSEK":
        return chosen | {"options": {"MSK_DPAR_MIO_TOL_REL_GAP": gap}}
    if name in _GAP_KEYWORDS:
        return chosen | {_GAP_KEYWORDS[name]: gap}
    return chosen | ({"gapRel": max(gap, _LEAST_GAP)} if _names_gap(driver) else {})


def takes_gap(driver: type) -> bool:
    return driver.__name__ in (*_EXACT_BY_DEFAULT, *_GAP_KEYWORDS, "GLPK_CMD", "MOSEK") or _names_gap(driver)


def _names_gap(driver: type) -> bool:
    return "gapRel" in inspect.signature(driver).parameters
