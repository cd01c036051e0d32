"""What one run of one method gives."""

from dataclasses import dataclass, field
from typing import Any

from typing_extensions import TypedDict  # before Python 3.12, pydantic reads no other

from fmolp.status import OPTIMAL, Status


class Step(TypedDict):
    """A trial that its method has kept."""

    step: str
    status: Status
    level: float | None
    objectives: dict[str, float]
    memberships: dict[str, float | None]


class Indicators(TypedDict):
    hypervolume: float | None
    igd_plus: float | None
    epsilon: float | None


class Seed(TypedDict):
    """One seed of a result from outside: its plan of highest satisfaction, and its non-dominated `points`."""

    seed: str | None
    seconds: float | None
    row: int
    objectives: dict[str, float]
    memberships: dict[str, float | None]
    satisfaction: float | None
    variables: dict[str, float] | None
    rounding: dict[str, float]
    """Half of the last digit of each figure that is not exact."""
    points: list[list[float]]


class External(TypedDict):
    plans: int
    rejected: list[int]
    reasons: list[str]
    indicators: Indicators
    seeds: list[Seed]


@dataclass(frozen=True, kw_only=True)
class Result:
    """One row of a comparison. The fields are the keys of the JSON format; docs/results.md says what each means."""

    method: str
    parameters: dict[str, Any] = field(default_factory=dict)
    engine: str | None = None
    status: Status
    stages: list[float] = field(default_factory=list)
    level: float | None = None
    bound: float | None = None
    gap: float | None = None
    objectives: dict[str, float] = field(default_factory=dict)
    fuzzy_objectives: dict[str, list[float]] = field(default_factory=dict)
    expressions: dict[str, float] = field(default_factory=dict)
    memberships: dict[str, float | None] = field(default_factory=dict)
    satisfaction: float | None = None
    confidence: dict[str, float] | None = None
    efficient: bool | None = None
    worse_ties: bool | None = None
    accepts_dominated: bool | None = None
    ranges: dict[str, list[float | None]] | None = None
    max_violation: float | None = None
    corrections: int | None = 0
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    not_unique: list[str] = field(default_factory=list)
    title: str = ""
    optimises: str = ""
    formula: str | None = None
    multi_objective: bool = True
    fuzzy_goals: bool | None = None
    plugins: dict[str, str] | None = None
    curved: bool | None = None
    trials: int | None = None
    steps: list[Step] = field(default_factory=list)
    quantities: dict[str, float] | None = None
    metrics: dict[str, float | None] | None = None
    external: External | None = field(default=None, repr=False)
    variables: dict[str, float] | None = field(default=None, repr=False)
    shadow_prices: dict[str, float] | None = field(default=None, repr=False)
    stage_prices: list[dict[str, float]] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "status", Status(self.status))
        # Either verdict shows a dominated optimum, in a file that lacks `accepts_dominated` too.
        if self.status == OPTIMAL and (self.worse_ties or self.efficient is False):
            object.__setattr__(self, "accepts_dominated", True)


def step_of(result: Result, step: str) -> Step:
    objectives, memberships = dict(result.objectives), dict(result.memberships)
    return Step(step=step, status=result.status, level=result.level, objectives=objectives, memberships=memberships)
