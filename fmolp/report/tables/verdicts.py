"""Tables of what an audit, a check or the conformance suite found."""

from collections.abc import Sequence

from fmolp.report.tables.columns import about_data
from fmolp.report.tables.grid import Grid, Note, number_column, text_column
from fmolp.results.checks import Check
from fmolp.results.verdicts import Audit, Conformance


def audit_table(audit: Audit) -> Grid:
    findings = audit.findings
    columns = [
        number_column("row", "Row", [finding.row for finding in findings], ".0f"),
        text_column("kind", "Kind", [finding.kind for finding in findings]),
        text_column("message", "Message", [finding.message for finding in findings]),
    ]
    flagged = len({finding.row for finding in findings})
    notes = [Note(f"Not tested to the end: {reason}.") for reason in audit.unchecked]
    notes += about_data(audit.instance)
    return Grid(
        "audit",
        f"Audit against {audit.instance.name}: findings in {flagged or 'none'} of {audit.rows} rows",
        columns,
        notes,
    )


def checks_table(checks: Sequence[Check]) -> Grid:
    rows = [
        (check.baseline, item.row, item.figure, str(item.old), str(item.new))
        for check in checks
        for item in check.differences
    ]
    titles = ("Baseline", "Row", "Figure", "Old", "New")
    columns = [text_column(title.lower(), title, [row[index] for row in rows]) for index, title in enumerate(titles)]
    return Grid(
        "check", "Differences from the baselines", columns, [Note(str(check).splitlines()[0]) for check in checks]
    )


def conformance_tables(conformance: Conformance) -> list[Grid]:
    grids = []
    for method in dict.fromkeys(verdict.method for verdict in conformance.checks):
        own = [verdict for verdict in conformance.checks if verdict.method == method]
        columns = [
            text_column(key, key.title(), [getattr(verdict, key) for verdict in own])
            for key in ("check", "outcome", "detail")
        ]
        failed = sum(verdict.outcome == "fail" for verdict in own)
        grids.append(Grid(method, f"{method}: {f'fails {failed} of the checks' if failed else 'conforms'}", columns))
    return grids
