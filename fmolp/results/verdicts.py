"""What `audit` and `conform` find."""

from dataclasses import dataclass
from typing import Literal

from fmolp.results.comparison import InstanceSummary

Kind = Literal["unattainable", "dominated", "wrong-level", "not-optimal"]
Outcome = Literal["pass", "fail", "skip", "note"]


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
