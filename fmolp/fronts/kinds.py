"""What every way of tracing a front is given, and what it declares of itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from fmolp.engine.payoff import Payoff
from fmolp.errors import InputError
from fmolp.fronts.plans import FrontPlan
from fmolp.model.arrays import Floats
from fmolp.model.linear import Aim, Linear
from fmolp.search.feasible_set import FeasibleSet
from fmolp.search.scaled_model import Frame

_MOST_POINTS = 1_000_000


@dataclass(frozen=True)
class FrontOptions:
    """What is asked of a front. The fields are the keywords of `fmolp.front`."""

    tolerance: float = 0.0
    points: int | None = None
    grid: int | None = None
    exact: bool = False
    plans: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.tolerance, bool) or not isinstance(self.tolerance, Real) or not 0 <= self.tolerance < 1:
            raise InputError(f"tolerance is a share of the range, from 0 to below 1, not {self.tolerance!r}")
        for name, least in (("points", 2), ("grid", 1)):
            value = getattr(self, name)
            if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or value < least):
                raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
        if (self.points or 0) > _MOST_POINTS:
            raise InputError(f"points is {self.points:,}, more than the limit of {_MOST_POINTS:,}")
        if self.exact and self.grid is not None:
            raise InputError("--grid and --exact are two different fronts; choose one")


@dataclass
class Tracing:
    """A front on its way. Its kind fills in the last four fields as it goes, so a stopped trace keeps its points."""

    plans: FeasibleSet
    wanted: FrontOptions
    payoff: Payoff
    spans: Floats
    """Each objective's range, or 0 where its best and worst values coincide."""
    found: list[FrontPlan]
    """At first, the plans of the payoff table."""
    within: float | None = None
    """For vertices: the proven distance of the front from the mixes of the points, 0 where nothing is left out."""
    facets: list[list[int]] | None = None
    doubts: list[str] = field(default_factory=list)

    @property
    def is_one_point(self) -> bool:
        """Whether one plan is best in every objective."""
        return not self.spans.any() or (len(self.spans) == 2 and not self.spans.all())

    @cached_property
    def frame(self) -> Frame:
        """In it, each range runs from 0 at the ideal to 1 at the worst."""
        scaled, payoff = self.plans.scaled, self.payoff
        sizes = np.maximum(payoff.sizes, scaled.norms[: len(self.spans)])
        return scaled.frame(payoff.ideal, np.where(self.spans > 0, self.spans, sizes))

    def sum_of(self, objectives: range) -> Aim:
        """A stage that minimises these objectives together, each in units of its range."""
        constant = (self.frame.shift / self.frame.scale)[objectives].sum()
        return Aim(Linear(dict.fromkeys(objectives, 1.0), float(constant)), 1)


class FrontKind(NamedTuple):
    shape: str
    """Its name in results."""
    suits: Callable[[Tracing], bool]
    trace: Callable[[Tracing], None]
    is_complete: bool
    """Whether it finds every vertex, or every non-dominated point."""
    options: tuple[str, ...]
    """Those of FrontOptions that have an effect on it."""
    description: str
    """A clause that says why the others have none."""
