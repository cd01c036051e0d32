"""What a comparison, one method's plan or a front has to show."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from fmolp.formats.tables.cells import csv_text
from fmolp.plugins.titles import title_of
from fmolp.report.contents import Contents
from fmolp.report.findings import findings
from fmolp.report.tables import attainment, comparison, goal_families, indicators, objectives, plans
from fmolp.report.tables.grid import Grid, Note, Options
from fmolp.report.writers.plain_text import to_csv
from fmolp.results.comparison import Comparison, Front, plan_of

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

_Maker = Callable[[Any, Options], Grid | None]
_Makers = dict[str, _Maker]

_OF_A_COMPARISON: _Makers = {
    "comparison": comparison.comparison_table,
    "fuzzy": comparison.fuzzy_table,
    "degrees": attainment.degrees_table,
    "deviations": attainment.deviations_table,
    "relative": attainment.relative_table,
    "ranges": comparison.ranges_table,
    "front": objectives.front_table,
    "memberships": objectives.memberships_table,
    "hannan": objectives.hannan_table,
    "payoff": objectives.payoff_table,
    "verification": comparison.verification_table,
    "plans": plans.plans_table,
    "shadow-prices": plans.shadow_prices_table,
}
# A family of variables with one of these names keeps it, and the table is then `table-NAME`.
_GIVING_WAY: _Makers = {
    "breakdown": comparison.breakdown_table,
    "confidence": plans.confidence_table,
    "steps": comparison.steps_table,
    "indicators": indicators.indicators_table,
}
# These have a column for each objective, and so show a large family as one.
_CONDENSED = ("comparison", "degrees", "relative", "memberships", "hannan", "payoff", "steps")
_OF_A_FRONT: _Makers = {
    "front": objectives.front_table,
    "payoff": objectives.payoff_table,
    "plans": plans.front_plans_table,
}
_NEEDS = {
    "fuzzy": "it needs a plan, and an objective with fuzzy coefficients",
    "degrees": "it needs methods' plans and their memberships",
    "deviations": "it needs methods' plans and the goals' targets; compare again with --table deviations",
    "relative": "it needs methods' plans, and --base or the ideals; compare again with --table relative",
    "hannan": "it needs a membership that is piecewise linear, not curved",
    "ranges": "compare with --ranges",
    "payoff": "the payoff table was not solved; compare again with --table payoff, or in Python with payoff=True",
    "front": "compare with --front",
    "plans": "it needs `compare --plans` or `front --plans`",
    "shadow-prices": "it needs `solve` on a continuous model, by a method without binaries",
    "breakdown": "it needs a plan, and an entry of [expressions] that has no index",
    "confidence": "it needs the rule robust, and a fuzzy row with a penalty",
    "steps": "it needs a method that keeps its trials, such as stem",
    "indicators": "compare with --external NAME=FILE",
    "map": "it needs `solve` on a network whose tables give coordinates",
}


def contents_of(result: Comparison | Front, options: Options) -> Contents:
    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.figures.comparison import figures_of

        return figures_of(shown, options)

    shown = goal_families.condensed(result) if isinstance(result, Comparison) else result
    if isinstance(result, Front):
        title, methods, makers, usual = "Pareto front of", [], _OF_A_FRONT, ["front", "plans"]
        parts, by_method = {}, []
    else:
        options = replace(options, titles=titles_of(result)) if options.titled else options
        title, methods, makers = "Methods compared on", [row.method for row in result.results], _OF_A_COMPARISON
        parts = _parts_of_the_plan(result, options)
        shown_whole = list(parts)
        for name in result.variable_families or ():
            key = f"plan-{name}" if name in (*_OF_A_COMPARISON, "all") else name
            parts[key] = partial(plans.family_by_method, result, name, key, options)
        by_method = [key for key in parts if key not in shown_whole]
        makers = makers | {f"table-{key}" if key in parts else key: make for key, make in _GIVING_WAY.items()}
        usual = ["comparison", *(["relative"] if options.base else []), "indicators", "ranges", "plans", *shown_whole]
        usual = list(dict.fromkeys(usual))
        keys = {
            name: f"goals-{name}" if name in (*makers, *parts, "all") else name
            for name in goal_families.families_of(result)
        }
        notes = goal_families.folding_notes(result, keys)
        parts |= {key: partial(goal_families.family_table, result, name, key, options) for name, key in keys.items()}
        parts |= {
            key: partial(_noting, makers[key], shown, options, notes)
            for key in _CONDENSED
            if notes and key not in parts
        }
    return Contents(
        name=result.instance.name,
        title=f"{title} {result.instance.name}",
        description=result.instance.description,
        methods=methods,
        tables={key: partial(make, result, options) for key, make in makers.items()} | parts,
        usual=usual,
        # A comparison's front is there to be drawn.
        by_name_only=[] if isinstance(result, Front) else ["front", *by_method],
        figures=figures,
        findings=partial(findings, shown, options),
        facts=_facts(result),
        data=partial(_data, result),
        needs=_NEEDS,
    )


def _noting(make: _Maker, result: Comparison | Front, options: Options, notes: list[Note]) -> Grid | None:
    grid = make(result, options)
    return grid and replace(grid, notes=notes + grid.notes)


def titles_of(result: Comparison) -> dict[str, str]:
    """Each method's title. Methods that would share one keep their labels."""
    senses = {objective.name: objective.sense for objective in result.objectives}
    titles = {row.method: row.title or title_of(row.method, senses) for row in result.results}
    uses = Counter(titles.values())
    return {label: title if uses[title] == 1 else label for label, title in titles.items()}


def _parts_of_the_plan(result: Comparison, options: Options) -> dict[str, Callable[[], Grid | None]]:
    """A family of variables that has the name of another table is `plan-NAME`."""

    def part(title: str, key: str) -> Grid:
        return replace(plans.plan_table(result, title, options), key=key)

    keys = {title: plans.key_of(result, title) for title in plan_of(result)}
    keys = {title: f"plan-{key}" if key in (*_OF_A_COMPARISON, "all") else key for title, key in keys.items()}
    return {key: partial(part, title, key) for title, key in keys.items()}


def _facts(result: Comparison | Front) -> dict[str, str]:
    instance = result.instance
    facts = {
        "instance": f"{instance.variables or 0:,} variables, {instance.rows or 0:,} rows",
        "sha256": instance.sha256,
    }
    facts |= {key: str(value) for key, value in asdict(result.settings).items() if value is not None}
    return facts | {key: str(value) for key, value in result.provenance.items() if key != "statistics"}


def _data(result: Comparison | Front) -> str:
    if isinstance(result, Comparison) and plan_of(result):
        return to_csv(plans.long_tables(result, Options()))
    columns = result.columns()
    return csv_text([list(columns), *zip(*columns.values(), strict=True)])
