"""What a comparison, one method's plan or a front has to show."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from fmolp.formats.tables.table import csv_text
from fmolp.report.contents import Contents
from fmolp.report.findings import findings
from fmolp.report.tables.comparison import plan_tables, tables_of, usual_tables
from fmolp.report.tables.grid import Options
from fmolp.report.writers.plain_text import to_csv
from fmolp.results.comparison import Comparison, Front, plan_of

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

_NEEDS = {
    "ranges": "compare with --ranges",
    "payoff": "it needs the payoff table, which the rows of `single` give",
    "front": "compare with --front",
    "map": "it needs `solve` on a network whose tables give coordinates",
}


def contents_of(result: Comparison | Front, options: Options) -> Contents:
    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.figures.comparison import figures_of

        return figures_of(result, options)

    instance, is_front = result.instance, isinstance(result, Front)
    grids = tables_of(result, options)
    return Contents(
        name=instance.name,
        title=f"{'Pareto front of' if is_front else 'Methods compared on'} {instance.name}",
        description=instance.description,
        methods=[row.method for row in result.results] if isinstance(result, Comparison) else [],
        tables={key: partial(grids.get, key) for key in grids},
        usual=usual_tables(result),
        # A comparison's front is there to be drawn.
        by_name_only=[] if is_front else ["front"],
        figures=figures,
        findings=partial(findings, result, options),
        facts=_facts(result),
        data=partial(_data, result),
        needs=_NEEDS,
    )


def _facts(result: Comparison | Front) -> dict[str, str]:
    instance = result.instance
    facts = {
        "instance": f"{instance.variables or 0:,} variables, {instance.rows or 0:,} rows",
        "sha256": instance.sha256,
    }
    facts |= {key: str(value) for key, value in asdict(result.settings).items() if value is not None}
    return facts | {key: str(value) for key, value in result.provenance.items() if key != "statistics"}


def _data(result: Comparison | Front) -> str:
    if isinstance(result, Front):
        return csv_text([[objective.name for objective in result.objectives], *result.points])
    if plan_of(result):
        return to_csv(list(plan_tables(result, Options()).values()))
    columns = result.columns()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])
