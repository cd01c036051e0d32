"""What one run of one method gives."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["optimal", "infeasible", "unbounded", "limit", "failed", "skipped"]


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
    memberships: dict[str, float | None] = field(default_factory=dict)
    satisfaction: float | None = None
    efficient: bool | None = None
    worse_ties: bool | None = None
    ranges: dict[str, list[float | None]] | None = None
    max_violation: float | None = None
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    not_unique: list[str] = field(default_factory=list)
    title: str = ""
    optimises: str = ""
    multi_objective: bool = True
    fuzzy_goals: bool | None = None
    variables: dict[str, float] | None = field(default=None, repr=False)
    shadow_prices: dict[str, float] | None = field(default=None, repr=False)
