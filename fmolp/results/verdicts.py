"""What `check`, `audit` and `conform` find."""

from dataclasses import dataclass
from typing import Any, Literal

from fmolp.results.comparison import InstanceSummary

Kind = Literal["unattainable", "dominated", "wrong-level", "not-optimal"]
Outcome = Literal["pass", "fail", "skip", "note"]
UNFINISHED = ("limit", "failed")
GIVEN_PLAN = "its plan in row"


@dataclass(frozen=True)
class Difference:
    row: str
    figure: str
    old: Any
    new: Any


@dataclass(frozen=True, kw_only=True)
class Check:
    """What `check` has found: the `differences` from the baseline. `str()` of it is the report."""

    baseline: str
    rows: int
    unfinished: int
    """The further rows that ended at a limit or failed, then as now, and so hold nothing to compare."""
    differences: list[Difference]
    changed_instances: list[str]
    """The instances whose mathematics is not the baseline's. That alone fails no check."""
    changed_settings: list[str]
    old_versions: dict[str, str]
    new_versions: dict[str, str]
    updated: bool = False

    @property
    def ok(self) -> bool:
        """Whether nothing differs, or the baseline has been updated."""
        return self.updated or not self.differences

    def __str__(self) -> str:
        changed = f"the instance has changed ({', '.join(self.changed_instances)})" if self.changed_instances else ""
        if not self.differences:
            verdict = f"ok: {self.rows} {'row holds' if self.rows == 1 else 'rows hold'}" + (
                f", though {changed}" if changed else ""
            )
        elif all(item.row == "statistics" for item in self.differences):
            verdict = "DIFFERS: the runs hold, but the stored statistics do not follow from them"
        elif changed:
            verdict = f"DIFFERS: {changed}, and so have the answers"
        else:
            verdict = "DIFFERS: the instance is the same, but the answers have changed"
        lines = [f"{self.baseline}: {verdict}" + ("; the baseline is updated" if self.updated else "")]
        if self.unfinished:
            lines.append(f"  {self.unfinished} more ended at a limit or failed, then as now, so nothing was compared")
        if any(item.figure.startswith(GIVEN_PLAN) for item in self.differences):
            lines.append("  a plan from outside has moved, so --update cannot help; give its table to compare again")
        elif loses_an_answer(self.differences):
            lines.append("  a run did not finish, so --update leaves this baseline as it is")
        lines += [f"  the setting {change}" for change in self.changed_settings]
        lines += [
            f"  {item.row}: {item.figure} was {_shown(item.old)}, is now {_shown(item.new)}"
            for item in self.differences
        ]
        if self.differences or self.old_versions != self.new_versions:
            for when, versions in (("old", self.old_versions), ("new", self.new_versions)):
                named = [value if key == "solver" else f"{key} {value}" for key, value in versions.items()]
                lines.append(f"  {when}: {', '.join(named) or 'versions not recorded'}")
        return "\n".join(lines)


def loses_an_answer(differences: list[Difference]) -> bool:
    return any(
        item.figure.startswith(GIVEN_PLAN) or (item.figure == "status" and item.new in UNFINISHED)
        for item in differences
    )


def _shown(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else "none" if value is None else str(value)


@dataclass(frozen=True)
class Finding:
    row: int
    kind: Kind
    message: str


@dataclass(frozen=True, kw_only=True)
class Audit:
    """What `audit` has found: the `findings` on a table's rows, and the rows that stayed `unchecked`."""

    instance: InstanceSummary
    rows: int
    findings: list[Finding]
    unchecked: list[str]
    """The rows that could not be tested to the end, and why."""

    @property
    def ok(self) -> bool:
        """Whether every row was checked, and nothing was found."""
        return not self.findings and not self.unchecked


@dataclass(frozen=True)
class Verdict:
    method: str
    check: str
    outcome: Outcome
    detail: str


@dataclass(frozen=True)
class Conformance:
    """What `conform` has found: the outcome of each of its `checks`, for each method."""

    checks: list[Verdict]

    @property
    def ok(self) -> bool:
        """Whether no check has failed."""
        return all(verdict.outcome != "fail" for verdict in self.checks)
