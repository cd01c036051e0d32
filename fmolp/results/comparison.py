"""A comparison of methods on one instance, and one method's plan."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fmolp.errors import unknown
from fmolp.model.membership import Sense
from fmolp.model.settings import Settings
from fmolp.model.spec import short_label
from fmolp.results.front import Points
from fmolp.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class InstanceSummary:
    name: str
    source: str | None = None
    """A bundled name or a path, from which it can be loaded again."""
    sha256: str = ""
    description: str = ""
    fuzzy: bool = False
    network: bool = False
    variables: int | None = None
    rows: int | None = None
    soft_constraints: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that the instance itself states."""


@dataclass(frozen=True, kw_only=True)
class ObjectiveSummary:
    name: str
    sense: Sense
    unit: str = ""
    ideal: float | None = None
    worst: float | None = None
    membership: list[list[float]] | None = None
    """The points of the membership that the results are measured on."""
    payoff: list[float] | None = None
    """This objective's row of the payoff table."""


@dataclass(frozen=True, kw_only=True)
class Place:
    name: str
    kind: Literal["supply", "filling", "centre"]
    latitude: float
    longitude: float


@dataclass(frozen=True, kw_only=True)
class Comparison:
    instance: InstanceSummary
    settings: Settings
    objectives: list[ObjectiveSummary]
    results: list[Result]
    front: Points | None = None
    plan: dict[str, dict[str, list[Any]]] | None = None
    """A solved network's tables."""
    places: list[Place] | None = None
    provenance: dict[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, key: int | str) -> Result:
        """A row by its position or its method."""
        if not isinstance(key, str):
            return self.results[key]
        for result in self.results:
            if key in (result.method, short_label(result.method)):
                return result
        raise KeyError(str(unknown("row", key, [result.method for result in self.results])))

    @property
    def ok(self) -> bool:
        """Whether every run ended optimal or skipped."""
        return all(result.status in ("optimal", "skipped") for result in self.results)

    def columns(self) -> dict[str, list[Any]]:
        """The flat table behind `to_frame` and the CSV format."""
        results = self.results
        before = {key: [getattr(result, key) for result in results] for key in ("method", "status", "level")}
        after = {key: [getattr(r, key) for r in results] for key in ("satisfaction", "efficient", "worse_ties")}
        for name in dict.fromkeys(name for result in results for name in result.memberships):
            after[f"membership[{name}]"] = [result.memberships.get(name) for result in results]
        for objective in self.objectives if any(result.ranges for result in results) else ():
            ranges = [(result.ranges or {}).get(objective.name, [None, None]) for result in results]
            after[f"least[{objective.name}]"], after[f"greatest[{objective.name}]"] = map(
                list, zip(*ranges, strict=True)
            )
        after |= {key: [getattr(result, key) for result in results] for key in ("optimises", "engine", "seconds")}
        after["notes"] = ["; ".join(result.notes) for result in results]
        if self.instance.description:
            after["description"] = [self.instance.description] * len(results)
        values = {
            f"objective[{name}]" if name in before or name in after else name: [r.objectives.get(name) for r in results]
            for name in (objective.name for objective in self.objectives)
        }
        return before | values | after

    def to_frame(self) -> "pd.DataFrame":
        """One row for each result."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def _repr_html_(self) -> str:
        frame = self.to_frame().drop(columns=["engine", "seconds", "description"], errors="ignore")
        caption = f"<p>{html.escape(self.instance.description)}</p>" if self.instance.description else ""
        return frame.to_html(index=False, na_rep="", float_format=lambda value: f"{value:,.10g}") + caption

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(result.method for result in self.results)} on {self.instance.name}>"


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """One method's result, with its plan."""

    variables: dict[str, float] = field(repr=False)
    """Each variable's value; empty where there is no plan."""
    _comparison: Comparison = field(compare=False, repr=False)

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """For a network: purchases, tanker flows, deliveries, stocks and cost by kind. Otherwise: variables."""
        import pandas as pd

        return {title: pd.DataFrame(columns) for title, columns in plan_of(self._comparison).items()}


def plan_of(comparison: Comparison) -> dict[str, dict[str, list[Any]]]:
    """The tables of the plan that `solve` kept; none for any other comparison."""
    variables = comparison.results[0].variables if comparison.results else None
    return comparison.plan or (
        {"variables": {"variable": [*variables], "value": [*variables.values()]}} if variables else {}
    )


def comparison_of(solution: Solution) -> Comparison:
    return solution._comparison


@dataclass(frozen=True, kw_only=True)
class Front(Points):
    """The Pareto front of an instance."""

    instance: InstanceSummary
    settings: Settings
    objectives: list[ObjectiveSummary]
    provenance: dict[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return self.status == "optimal"

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point."""
        import pandas as pd

        return pd.DataFrame(self.points, columns=[objective.name for objective in self.objectives])
