"""The results of a study: a comparison for each instance and choice of settings, and statistics over them."""

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fmolp.formats.tables.table import csv_text
from fmolp.results.comparison import Comparison
from fmolp.results.statistics import Statistics, measures, statistics_of

if TYPE_CHECKING:
    import pandas as pd

STUDY_FILE, TABLE_FILE = "study.json", "results.csv"


@dataclass(frozen=True, kw_only=True)
class Study:
    name: str
    isolated: bool
    """Whether each run was solved cold. Otherwise runs on one model shared its pool, and later ones were quicker."""
    swept: list[str]
    statistics: Statistics = field(repr=False)
    cases: list[Comparison] = field(repr=False)
    provenance: dict[str, Any] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether every run ended optimal or skipped."""
        return all(case.ok for case in self.cases)

    def case_name(self, case: Comparison) -> str:
        return ", ".join([case.instance.name, *(f"{key}={getattr(case.settings, key)}" for key in self.swept)])

    def with_cases(self, cases: list[Comparison]) -> "Study":
        return replace(self, cases=cases, statistics=statistics_of(cases))

    def records(self) -> list[dict[str, Any]]:
        """One for each run. Objectives go by position, since instances need not share their names."""
        records = []
        for case in self.cases:
            settings = asdict(case.settings)
            for result in case.results:
                record = {"instance": case.instance.name, "method": result.method, **settings}
                record |= {"status": result.status, "level": result.level, **measures(case, result)}
                record |= {"efficient": result.efficient, "worse_ties": result.worse_ties}
                record |= {
                    "seconds": result.seconds,
                    "notes": "; ".join(result.notes),
                    "description": case.instance.description,
                }
                for number, objective in enumerate(case.objectives, 1):
                    record |= {
                        f"objective_{number}": objective.name,
                        f"value_{number}": result.objectives.get(objective.name),
                    }
                records.append(record)
        return records

    def to_frame(self) -> "pd.DataFrame":
        """One row for each run, as in results.csv."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def csv(self) -> str:
        records = self.records()
        header = list(dict.fromkeys(key for record in records for key in record))
        return csv_text([header, *([_rounded(key, record.get(key)) for key in header] for record in records)])


def _rounded(key: str, value: Any) -> Any:
    """Without the last digits, which depend on the order in which runs filled their pool."""
    if not isinstance(value, float) or key in ("alpha", "mip_gap", "time_limit"):
        return value
    return float(f"{value:.11g}") if key.startswith("value_") else round(value, 9) + 0.0
