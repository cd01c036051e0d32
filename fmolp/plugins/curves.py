"""A method's own function of one expression, as `Program.curve` takes it.

The engine bounds it as it does a shape, so it is scaled like one: its argument runs from 0 to 1 over the range, and its
value from 0 at its least to 1 at its greatest.
"""

import hashlib
import math
from collections.abc import Callable
from numbers import Real
from typing import overload

import numpy as np

from fmolp.model.arrays import Floats
from fmolp.plugins.shapes import MOST_INFLECTIONS, SAMPLES, inflections_of, jump_in
from fmolp.status import FAILED, NoOptimum
from fmolp.tolerances import SUM_ROUNDING


class ScaledFunction:
    def __init__(self, function: Callable[[float], float], low: float, high: float) -> None:
        """Raises ValueError for a function that is not finite and continuous from `low` to `high`."""
        self._function, self.low, self.high = function, low, high
        self._shares = np.linspace(0, 1, SAMPLES + 1)
        self._values = values = self._at(self._shares)
        self.least, self.span = float(values.min()), float(np.ptp(values)) or 1.0
        levels = (values - self.least) / self.span
        # A small change on top of a large figure has lost some digits, and their noise is no bend.
        lost = (
            abs(values).max() / self.span
            + max(abs(low), abs(high)) / (high - low) * abs(np.diff(levels)).max() * SAMPLES
        )
        self.inflections = inflections_of(self._shares, levels, SUM_ROUNDING * max(1.0, lost / 20))
        if (jump := jump_in(self, self._shares, levels)) is not None:
            raise ValueError(f"the curve jumps at {low + jump * (high - low):.6g}, and it must be continuous")
        if len(self.inflections) > MOST_INFLECTIONS:
            raise ValueError(f"the curve turns between concave and convex more than {MOST_INFLECTIONS} times")

    @property
    def fingerprint(self) -> bytes:
        return hashlib.sha256(self._values.tobytes()).digest()

    @overload
    def __call__(self, share: float) -> float: ...

    @overload
    def __call__(self, share: Floats) -> Floats: ...

    def __call__(self, share: float | Floats) -> float | Floats:
        try:
            levels = (self._at(np.clip(np.atleast_1d(share), 0.0, 1.0)) - self.least) / self.span
        except Exception as error:
            raise NoOptimum(FAILED, f"the function of a curve raised {type(error).__name__}: {error}") from None
        return levels if np.ndim(share) else float(levels[0])

    def check_unchanged(self) -> None:
        """It is called again while the program is solved, and so after the method has returned."""
        some = slice(None, None, SAMPLES // 8 - 1)
        if not np.array_equal(self(self._shares[some]), (self._values[some] - self.least) / self.span):
            raise NoOptimum(
                FAILED,
                "the function of a curve has changed since it was given; in a loop, fix the figures that it uses, "
                "as in lambda x, p=p: x**p",
            )

    def _at(self, shares: Floats) -> Floats:
        arguments = np.clip(self.low + shares * (self.high - self.low), self.low, self.high).tolist()
        values = list(map(self._function, arguments))
        for argument, value in zip(arguments, values, strict=True):
            if not ((type(value) is float or isinstance(np.asarray(value)[()], Real)) and math.isfinite(value)):
                raise ValueError(f"a curve must give a finite number, but at {argument:.6g} it gives {value!r}")
        return np.array(values, float)
