"""The points of a Pareto front."""

from dataclasses import dataclass, field

from fmolp.status import OPTIMAL, Status

NO_EFFECT = "has no effect"
"""How a note says that an option was given in vain."""


@dataclass(frozen=True, kw_only=True)
class Points:
    points: list[list[float]] = field(repr=False)
    """In rising order of the first objective."""
    exact: bool
    """Whether these are all of the vertices, or all of the non-dominated points."""
    shape: str = "sample"
    """The kind of front: vertices, points, grid or sample."""
    within: float | None = None
    """For vertices: no efficient point is further than this share of the ranges from the mixes of these points."""
    status: Status = OPTIMAL
    notes: list[str] = field(default_factory=list)
    grid: int | None = None
    """For a grid: the number of steps into which each range was cut."""
    facets: list[list[int]] | None = field(default=None, repr=False)
    """For the vertices of three objectives: each efficient face or lone edge, by its points in order round its rim."""
    plans: list[dict[str, float]] | None = field(default=None, repr=False)
    """Where they were asked for: a plan for each point, without the variables that are 0."""
