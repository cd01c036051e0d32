"""The results of a study: a comparison for each instance and choice of settings, and statistics over them."""

from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from fmolp.formats.load import is_generated
from fmolp.formats.tables.cells import csv_text
from fmolp.model.settings import SETTING_NAMES
from fmolp.model.spec import parse_spec, spell
from fmolp.results.comparison import Comparison
from fmolp.results.metrics import measures, with_users_metrics
from fmolp.results.statistics import Statistics, statistics_of

if TYPE_CHECKING:
    import pandas as pd

STUDY_FILE, TABLE_FILE = "study.json", "results.csv"


@dataclass(frozen=True, kw_only=True)
class Study:
    """A Comparison for each instance and choice of settings, in `cases`, and the `statistics` over them."""

    name: str
    isolated: bool
    """Whether each run was solved cold. Otherwise runs on one model shared its pool, and later ones were quicker."""
    swept: list[str]
    """A setting by its name, a model's parameter as `data.budget`, and one that is scaled as `scale.demand`."""
    added: list[str] = field(default_factory=list)
    """The methods that were added to those of the study's file. The report says how each of them fares."""
    statistics: Statistics = field(repr=False)
    cases: list[Comparison] = field(repr=False)
    provenance: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.swept:
            if not self._records(name):
                raise ValueError(f"swept names {name}, but not every case has a value for it")

    def _records(self, name: str) -> bool:
        return name in SETTING_NAMES or all(value_in(case, name) is not None for case in self.cases)

    @property
    def ok(self) -> bool:
        """Whether every run ended optimal or skipped, or was given from outside."""
        return all(case.ok for case in self.cases)

    def case_name(self, case: Comparison) -> str:
        values = {name: value_in(case, name) for name in self.swept if not name.startswith("method.")}
        return ", ".join([case.instance.name, *(f"{name}={value}" for name, value in values.items())])

    def with_cases(self, cases: list[Comparison]) -> Self:
        cases, metrics = with_users_metrics(cases, self.statistics.metrics)
        return replace(self, cases=cases, statistics=statistics_of(cases, metrics))

    def records(self) -> list[dict[str, Any]]:
        """One for each run. Objectives go by position, since instances need not share their names."""
        records = []
        has_families = any(map(family_of, self.cases))
        for case in self.cases:
            settings = asdict(case.settings) | {name: cell(value_in(case, name)) for name in self.swept}
            for result in case.results:
                record = {"instance": case.instance.name, "method": result.method, **settings}
                measured = measures(case, replace(result, metrics=None))
                record |= {"status": result.status, "level": result.level, **measured}
                record |= {"efficient": result.efficient, "worse_ties": result.worse_ties}
                record |= {
                    "seconds": result.seconds or None if result.external else result.seconds,
                    "notes": "; ".join(result.notes),
                    "description": case.instance.description,
                }
                if has_families:
                    record["family"] = family_of(case)
                for number, objective in enumerate(case.objectives, 1):
                    record |= {
                        f"objective_{number}": objective.name,
                        f"value_{number}": result.objectives.get(objective.name),
                    }
                record |= {"accepts_dominated": result.accepts_dominated, "gap": result.gap}
                for name, value in (result.metrics or {}).items():
                    record[f"metric[{name}]" if name in record else name] = value
                records.append(record)
        return records

    def to_frame(self) -> "pd.DataFrame":
        """One row for each run, as in the CSV format."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def csv(self) -> str:
        records = self.records()
        header = list(dict.fromkeys(key for record in records for key in record))
        return csv_text([header, *([self._written(key, record.get(key)) for key in header] for record in records)])

    def _written(self, key: str, value: object) -> Any:
        """Without the last digits, which depend on the order in which runs filled their pool."""
        if not isinstance(value, float) or key in SETTING_NAMES or key in self.swept:
            return value
        return float(f"{value:.11g}") if key.startswith("value_") else round(value, 9) + 0.0


def value_in(case: Comparison, swept: str) -> Any:
    """The value that a case has for a swept setting, model parameter or scale."""
    kind, _, name = swept.partition(".")
    recorded = {"data": case.instance.parameters, "scale": case.instance.scales}
    return (recorded[kind] or {}).get(name) if kind in recorded else asdict(case.settings).get(swept)


def cell(value: object) -> Any:
    """A swept value as one cell of a table: a list, such as weights or a fuzzy number, is spelled out."""
    return spell(value) if isinstance(value, list | tuple | dict | bool) else value


def family_of(case: Comparison) -> str | None:
    source = case.instance.source or ""
    return parse_spec(source).arguments.get("family") if is_generated(source) else None
