"""Plans that were held, and tried on the same drawn data."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fmolp.results.comparison import Comparison
from fmolp.status import Status

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Tried:
    """One plan over all draws. A run that has no plan has no figures."""

    method: str
    varied: dict[str, Any] = field(default_factory=dict)
    status: Status
    run: tuple[int, int]
    """The position of its case, and of its result in that."""
    mean: dict[str, float] = field(default_factory=dict)
    sd: dict[str, float] = field(default_factory=dict)
    quartiles: dict[str, list[float]] = field(default_factory=dict)
    """With the least and the greatest value at their ends."""
    feasible: float | None = None
    violation: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The figures of each plan in `results`, and the runs that gave the plans in `cases`."""

    draws: int
    seed: int
    penalties: bool
    """Whether the first objective was charged for violations."""
    results: list[Tried]
    cases: list[Comparison] = field(repr=False)
    provenance: dict[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether every run ended optimal or skipped."""
        return all(case.ok for case in self.cases)

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                f"varied[{name}]" if name in ("method", "status", "feasible") else name: value
                for name, value in row.varied.items()
            }
            | {"method": row.method, "status": row.status}
            | {f"{key}[{name}]": getattr(row, key)[name] for name in row.mean for key in ("mean", "sd")}
            | {"feasible": row.feasible}
            | {f"violation[{name}]": value for name, value in row.violation.items()}
            for row in self.results
        ]

    def to_frame(self) -> "pd.DataFrame":
        """One row for each plan, as in the CSV format."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def __repr__(self) -> str:
        return f"<Simulation of {len(self.results)} plans for {self.cases[0].instance.name}, on {self.draws:,} draws>"
