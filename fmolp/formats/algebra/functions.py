"""The functions of data that flat and indexed files share. Each takes arrays, and gives NaN where it has no value."""

from collections.abc import Callable

import numpy as np

from fmolp.model.arrays import Floats


def _snapped(numbers: Floats) -> Floats:
    """0.3 / 0.1 is 3, though the machine makes it a hair less."""
    whole = np.round(numbers)
    return np.where(abs(numbers - whole) <= np.minimum(1e-13 * abs(whole), 1e-6), whole, numbers)


def _rounded(numbers: Floats, decimals: Floats | float = 0.0) -> Floats:
    """A half goes away from zero, as in a spreadsheet."""
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    whole = np.sign(numbers) * np.floor(_snapped(abs(numbers) * up / down + 0.5))
    return np.where(np.mod(decimals, 1) == 0, whole * down / up, np.nan)


def remainder(numbers: Floats, divisors: Floats) -> Floats:
    """0.3 % 0.1 is 0, though the machine makes it nearly 0.1."""
    ratios = _snapped(numbers / divisors)
    is_whole = (ratios % 1 == 0) & (ratios != 0) & (divisors % 1 != 0)
    return np.where(is_whole, 0.0, numbers % divisors)


OF_CRISP: dict[str, Callable[..., Floats]] = {
    "floor": lambda numbers: np.floor(_snapped(numbers)),
    "ceil": lambda numbers: np.ceil(_snapped(numbers)),
    "round": _rounded,
    "sqrt": np.sqrt,
}


def corner(name: str, corners: Floats) -> Floats:
    """Of numbers with a line each, and one column or four."""
    low, likely1, likely2, high = np.broadcast_to(corners, (len(corners), 4)).T
    likely = np.where(likely1 == likely2, likely1, (likely1 + likely2) / 2)
    return np.asarray({"low": low, "likely1": likely1, "likely": likely, "likely2": likely2, "high": high}[name])


def own_name(function: str) -> str:
    """The cause of the error where a model has given a function's name to a symbol of its own."""
    return f"{function} is a name in this model, and so no function; subscripts take square brackets, and a product a *"


ONLY_IN_A_PARAMETER = "a random number can stand only in a parameter's value"
