"""What `check` finds, and its report: first the cause, then the largest drifts."""

import math
from dataclasses import dataclass, field
from typing import Any

from fmolp.errors import listed

UNFINISHED = ("limit", "failed")
GIVEN_PLAN, SAVED_PLAN, STATISTICS, ALL_RUNS = "its plan in row", "the saved plan", "statistics", "all runs"
_MOST_SHOWN = 5


@dataclass(frozen=True)
class Difference:
    row: str
    figure: str
    old: Any
    new: Any
    follows: bool = False
    """Whether it is a figure that follows from others, as a membership does from its objective."""

    @property
    def drift(self) -> float | None:
        """The change as a share of the old figure, where both are figures and that is not 0."""
        are_figures = isinstance(self.old, float) and isinstance(self.new, float) and self.old
        return (self.new - self.old) / abs(self.old) if are_figures else None

    def __str__(self) -> str:
        old, new = ("none" if value is None else str(value) for value in (self.old, self.new))
        if isinstance(self.old, float) and isinstance(self.new, float):
            least = max(4 if self.row == ALL_RUNS else 7, len(f"{max(abs(self.old), abs(self.new)):.0f}"))
            spellings = ((f"{self.old:.{digits}g}", f"{self.new:.{digits}g}") for digits in range(min(least, 17), 18))
            old, new = next((pair for pair in spellings if pair[0] != pair[1]), (old, new))
        percent = 100 * (self.drift or 0)
        drift = f" ({percent:+,.0f}%)" if abs(percent) >= 10 else f" ({percent:+.2g}%)" if percent else ""
        return f"{self.row}: {self.figure} was {old}, is now {new}{drift}"


@dataclass(frozen=True, kw_only=True)
class Check:
    """What `check` has found: the `differences` from the baseline. `str()` of it is the report."""

    baseline: str
    rows: int
    unfinished: int
    """The further rows that ended at a limit or failed, then as now, and so hold nothing to compare."""
    differences: list[Difference]
    changed_instances: list[str]
    """The instances whose mathematics is not the baseline's. That alone fails only a strict check."""
    changed_settings: list[str]
    old_versions: dict[str, str]
    new_versions: dict[str, str]
    updated: bool = False
    changed_parts: dict[str, list[str]] = field(default_factory=dict)
    """By kind, each set, parameter, variable, objective, constraint and plugin that is not the baseline's."""
    causes: list[str] = field(default_factory=list)
    """Those of them that do not follow from another, in words."""
    corrections: int = 0
    failures: list[str] = field(default_factory=list)
    """Why it fails, apart from its differences."""
    remarks: list[str] = field(default_factory=list)
    knows_instance: bool = True
    """False where the baseline has no digest of its instance."""

    @property
    def ok(self) -> bool:
        """Whether nothing fails it, and nothing differs or the baseline has been updated."""
        return not self.failures and (self.updated or not self.differences)

    def __str__(self) -> str:
        return report(self)


def loses_an_answer(differences: list[Difference]) -> bool:
    return any(
        item.figure.startswith(GIVEN_PLAN) or (item.figure == "status" and item.new in UNFINISHED)
        for item in differences
    )


def report(check: Check, in_full: bool = False) -> str:
    """Without `in_full`, only the largest drifts are listed."""
    lines = [*(check.failures if check.differences else check.failures[1:])]
    if check.unfinished and check.rows:
        lines.append(f"{check.unfinished} more ended at a limit or failed, then as now, so nothing was compared")
    if any(item.figure.startswith(GIVEN_PLAN) for item in check.differences):
        lines.append("a plan from outside has moved, so --update cannot help; give its table to compare again")
    elif loses_an_answer(check.differences):
        lines.append("a run did not finish, so --update leaves this baseline as it is")
    shown = ranked = sorted(check.differences, key=_rank)
    if not in_full:
        shown = ([item for item in ranked if not item.follows] or ranked)[:_MOST_SHOWN]
    lines += map(str, shown)
    if hidden := len(ranked) - len(shown):
        lines.append(f"and {hidden:,} more {'difference' if hidden == 1 else 'differences'}; fmolp -v check lists all")
    if in_full:
        lines += [f"changed: {parts(kind, names, most=1000)}" for kind, names in check.changed_parts.items()]
    lines += check.remarks
    if check.differences or check.old_versions != check.new_versions:
        for when, versions in (("old", check.old_versions), ("new", check.new_versions)):
            named = [value if key == "solver" else f"{key} {value}" for key, value in versions.items()]
            lines.append(f"{when}: {', '.join(named) or 'versions not recorded'}")
    heading = f"{check.baseline}: {_verdict(check)}" + ("; the baseline is updated" if check.updated else "")
    return "\n  ".join([heading, *lines])


def parts(kind: str, names: list[str], most: int = 4) -> str:
    return f"the {kind}{'s' * (len(names) > 1)} {listed(names, most=most)}"


def _rank(item: Difference) -> tuple[bool, float]:
    """A change of status or of plan goes first. A figure that was 0 has no percentage, and goes last."""
    was_zero = isinstance(item.new, float) and item.old == 0
    return item.follows, 0.0 if was_zero else -math.inf if item.drift is None else -abs(item.drift)


def _verdict(check: Check) -> str:
    changes = [f"the setting {change}" for change in check.changed_settings]
    if plugins := check.changed_parts.get("plugin"):
        changes.append(f"the code of {parts('plugin', plugins)} has changed")
    if check.changed_instances:
        where = f" in {listed(check.causes)}" if check.causes else ""
        changes.insert(0, f"the instance has changed ({listed(check.changed_instances, most=3)}){where}")
    cause = "; ".join(changes)
    if not check.differences:
        if check.failures:
            return f"FAILS: {check.failures[0]}" + (f"; {cause}" if cause else "")
        return f"ok: {check.rows} {'row holds' if check.rows == 1 else 'rows hold'}" + f", though {cause}" * bool(cause)
    others = [item for item in check.differences if item.row not in (STATISTICS, ALL_RUNS)]
    if any(item.figure != SAVED_PLAN for item in others):
        effect = "the answers have changed"
    elif others:
        effect = "a saved plan no longer holds"
    elif slow := [item for item in check.differences if item.row == ALL_RUNS]:
        effect = f"the runs take {slow[0].new / slow[0].old:,.1f} times as long"
    else:
        return "DIFFERS: the runs hold, but the stored statistics do not follow from them"
    if cause:
        is_alike = effect.endswith("changed") and len(changes) == 1 and not check.changed_settings
        return f"DIFFERS: {cause}, and {'so have the answers' if is_alike else effect}"
    if not check.knows_instance:
        return f"DIFFERS: {effect}"
    return f"DIFFERS: the instance is the same, but {effect}; {_versions(check)}"


def _versions(check: Check) -> str:
    old, new = check.old_versions, check.new_versions
    words = {"solver": "the solver", "fmolp": "fmolp's version", "python": "Python's version"}
    if old.get("solver", "").split()[:1] == new.get("solver", "").split()[:1]:
        words["solver"] = "the solver's version"
    moved = [
        f"{words[key]} ({old[key]}, now {new[key]})"
        for key in words
        if key in old and key in new and old[key] != new[key]
    ]
    return f"nothing else on record has changed but {listed(moved)}" if moved else "nothing else on record has changed"
