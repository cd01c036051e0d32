"""A comparison of methods on one instance, and one method's plan."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from fmolp.errors import unknown
from fmolp.model.settings import Settings
from fmolp.plugins.titles import short_label
from fmolp.results.front import Points
from fmolp.results.result import Result
from fmolp.status import GIVEN, OPTIMAL, SKIPPED

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class InstanceSummary:
    name: str
    source: str | None = None
    """A bundled name or a path, from which it can be loaded again."""
    data: str | None = None
    """The tables that replaced the model's own (`--data`)."""
    parameters: dict[str, Any] | None = None
    """The values that replaced the model's own (`--set`)."""
    scales: dict[str, float] | None = None
    """The factors by which a sweep multiplied its data."""
    sha256: str = ""
    description: str = ""
    synthetic: bool = False
    fuzzy: bool = False
    network: bool = False
    variables: int | None = None
    rows: int | None = None
    units: dict[str, str] | None = None
    """Of its named expressions."""
    soft_constraints: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    """Those that the instance itself states."""
    fingerprints: dict[str, dict[str, str]] | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class ObjectiveSummary:
    name: str
    sense: Literal["min", "max", "near"]
    unit: str = ""
    ideal: float | None = None
    worst: float | None = None
    proved: bool = True
    """False where a limit or a MILP gap has left the ideal or the worst value unproved."""
    membership: list[list[float]] | None = None
    """The points of the membership that the results are measured on."""
    payoff: list[float] | None = None
    """This objective's row of the payoff table."""
    target: list[float] | None = None
    """What goal programming aims at, as [low, high]. The two differ only on a membership's flat top."""
    weights: list[float] | None = None
    """Those that the instance states for a deviation [under, over] the target."""
    priorities: list[int] | None = None
    """Those that the instance states, likewise."""
    extreme: str | None = None
    """An `abs`, `max` or `min` of variables that it holds. No LP can then seek its bad end."""
    shape: str | None = None
    """The shape that bends its membership, if one does."""
    curve: list[list[float]] | None = None
    """Points along a bent membership, so that it can be drawn without the shape's code."""


@dataclass(frozen=True, kw_only=True)
class Place:
    name: str
    kind: Literal["supply", "filling", "centre"]
    latitude: float
    longitude: float


@dataclass(frozen=True, kw_only=True)
class VariableFamily:
    binary: bool
    description: str = ""
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Several methods on one instance. Index it by position or by method to get a Result."""

    instance: InstanceSummary
    settings: Settings
    objectives: list[ObjectiveSummary]
    results: list[Result]
    front: Points | None = None
    plan: dict[str, dict[str, list[Any]]] | None = None
    """From `solve`: a network's tables, or a table for each family of an indexed model's variables."""
    families: dict[str, list[str]] | None = None
    """For each table of `plan` that is a family, the columns that index it."""
    with_plans: bool = False
    """Whether the results keep their variables to be set side by side, rather than as the plan of `solve`."""
    variable_families: dict[str, VariableFamily] | None = None
    """With plans, those of the instance."""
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
        """Whether every run ended optimal or skipped, or was given from outside."""
        return all(result.status in (OPTIMAL, SKIPPED, GIVEN) for result in self.results)

    @property
    def proved(self) -> bool:
        """False where the payoff table is not proved."""
        return all(objective.proved for objective in self.objectives)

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
        after |= self._occasional_columns()
        values = {
            f"objective[{name}]" if name in before or name in after else name: [r.objectives.get(name) for r in results]
            for name in (objective.name for objective in self.objectives)
        }
        return before | values | after

    def _occasional_columns(self) -> dict[str, list[Any]]:
        """Those that few results have, and the newest. They come last, so that the others keep their places."""
        results, columns = self.results, dict[str, list[Any]]()
        if any(result.gap is not None for result in results):
            columns |= {key: [getattr(result, key) for result in results] for key in ("bound", "gap")}
        for name in dict.fromkeys(name for result in results for name in result.fuzzy_objectives):
            values = [result.fuzzy_objectives.get(name) for result in results]
            for index, corner in enumerate(("low", "likely1", "likely2", "high")):
                columns[f"{corner}[{name}]"] = [value[index] if value else None for value in values]
        for name in dict.fromkeys(name for result in results for name in result.expressions):
            columns[f"expression[{name}]"] = [result.expressions.get(name) for result in results]
        if self.with_plans:
            columns |= _plan_columns([result.variables or None for result in results])
        columns["accepts_dominated"] = [result.accepts_dominated for result in results]
        return columns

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
        """The plan as DataFrames, by name.

        An indexed model has one for each family of variables, indexed by its sets, with the column `value`. A network
        has purchases, tanker flows, deliveries, stocks and cost by kind. All other variables are in `variables`.
        """
        import pandas as pd

        frames = {title: pd.DataFrame(columns) for title, columns in plan_of(self._comparison).items()}
        families = self._comparison.families or {}
        return frames | {name: frames[name].set_index(sets) for name, sets in families.items()}


def plan_of(comparison: Comparison) -> dict[str, dict[str, list[Any]]]:
    """The tables of the plan that `solve` kept; none for any other comparison."""
    variables = comparison.results[0].variables if comparison.results and not comparison.with_plans else None
    return comparison.plan or (
        {"variables": {"variable": [*variables], "value": [*variables.values()]}} if variables else {}
    )


def _plan_columns(plans: Sequence[dict[str, float] | None]) -> dict[str, list[Any]]:
    """A column for each variable that is not 0 in every plan."""
    used = dict.fromkeys(name for plan in plans for name, value in (plan or {}).items() if value)
    return {f"variable[{name}]": [None if plan is None else plan.get(name, 0.0) for plan in plans] for name in used}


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
        """Whether the front was traced to the end."""
        return self.status == OPTIMAL

    @property
    def proved(self) -> bool:
        """False where the payoff table is not proved."""
        return all(objective.proved for objective in self.objectives)

    def columns(self) -> dict[str, list[Any]]:
        """The flat table behind `to_frame` and the CSV format: the objectives, then any plans."""
        values = {item.name: [point[index] for point in self.points] for index, item in enumerate(self.objectives)}
        return values | _plan_columns(self.plans or [])

    def to_frame(self) -> "pd.DataFrame":
        """One row for each point."""
        import pandas as pd

        return pd.DataFrame(self.columns())
