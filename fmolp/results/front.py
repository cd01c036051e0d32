"""The points of a Pareto front."""

from dataclasses import dataclass, field
from typing import Literal

from fmolp.results.result import Status


@dataclass(frozen=True, kw_only=True)
class Points:
    points: list[list[float]] = field(repr=False)
    """In rising order of the first objective."""
    exact: bool
    """Whether these are all of the vertices, or all of the non-dominated points."""
    shape: Literal["vertices", "points", "sample"] = "sample"
    within: float | None = None
    """For vertices: no efficient point lies further than this share of the ranges from the line through them."""
    status: Status = "optimal"
    notes: list[str] = field(default_factory=list)
