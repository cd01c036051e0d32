"""What a study or a sweep has to show."""

from collections import Counter
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING

from fmolp.plugins.titles import title_of
from fmolp.report.contents import Contents
from fmolp.report.study.findings import paragraphs
from fmolp.report.study.overview import Overview
from fmolp.report.study.problems import has_drawn_problems
from fmolp.report.study.sweep_table import subject, sweep_findings, sweep_table
from fmolp.report.study.tables import TABLES
from fmolp.report.tables.goal_families import condensed
from fmolp.report.tables.grid import Grid, Options
from fmolp.results.result import Result
from fmolp.results.significance import FEWEST_INSTANCES
from fmolp.results.study import Study
from fmolp.results.sweep import Sweep

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing

_NEEDS = {
    "pairs": f"it needs two methods on {FEWEST_INSTANCES} instances or more",
    "critical-difference": f"it needs three methods on {FEWEST_INSTANCES} instances or more",
    "profile": "no run ended optimal",
    "sweep": "the study sweeps nothing",
    "families": "the study has no instance of a family",
    "instances": "the study has no instance of a family",
    "rivals": "it needs a method that was added with -m, and ranks",
    "indicators": "the study has no [external] results",
    "box": "no run has a plan",
    "coincide": "no two methods coincide",
}


def contents_of(study: Study, options: Options) -> Contents:
    return _of_a_sweep(study, options) if isinstance(study, Sweep) else _of_a_study(study, options)


def _of_a_study(study: Study, options: Options) -> Contents:
    overview = Overview(study)
    options = _titled(study, {key: result for own in overview.results for key, result in own.items()}, options)

    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.study.figures import figures_of

        return figures_of(study, options)

    def summary_under_the_findings() -> Grid | None:
        grid = TABLES["summary"](overview, options)
        found = paragraphs(overview, options)
        return grid and replace(grid, lead=[" ".join(own) for _, own in found], refers_to=[key for key, _ in found])

    tables = {key: partial(make, overview, options) for key, make in TABLES.items()}
    # A study of families is meant for a paper, whose computational section these tables make.
    more = ["wins"] if overview.families else []
    problems = ["problems"] * has_drawn_problems(study)
    return Contents(
        name=study.name,
        title=f"Results of {study.name}",
        methods=[summary.method for summary in study.statistics.methods],
        tables={**tables, "summary": summary_under_the_findings} if options.table in (None, "all") else tables,
        usual=["summary", "instances", *problems, "ranks", *more, "significance", "families", "rivals", "indicators"],
        by_name_only=[] if problems else ["problems"],
        figures=figures,
        findings=lambda: [sentence for _, sentences in paragraphs(overview, options) for sentence in sentences],
        facts={"runs": "each solved cold" if study.isolated else "sharing one pool for each model"} | _facts(study),
        data=study.csv,
        needs=_NEEDS,
    )


def _of_a_sweep(whole: Sweep, options: Options) -> Contents:
    sweep = replace(whole, cases=list(map(condensed, whole.cases)))
    results = {row.method: row.result for row in sweep.rows()}
    options = _titled(sweep, results, options)

    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.study.sweep_figures import figures_of_a_sweep

        return figures_of_a_sweep(sweep, options)

    return Contents(
        name=sweep.name,
        title=f"Sensitivity to {subject(sweep, options)} on {sweep.name}",
        description=sweep.cases[0].instance.description,
        methods=list(results),
        tables={"sweep": partial(sweep_table, sweep, options)},
        usual=["sweep"],
        figures=figures,
        findings=partial(sweep_findings, sweep, options),
        facts=_facts(sweep),
        data=whole.csv,
        needs={"heat-map": "it needs a sweep of two names"},
    )


def _titled(study: Study, results: dict[str, Result], options: Options) -> Options:
    """With each method's title, which a result holds even where its plugin is not loaded. No two share one."""
    if not options.titled:
        return options
    senses = {objective.name: objective.sense for case in study.cases for objective in case.objectives}
    titles = {
        method: (result.title if result.method == method else "") or title_of(method, senses)
        for method, result in results.items()
    }
    uses = Counter(titles.values())
    return replace(options, titles={method: title if uses[title] == 1 else method for method, title in titles.items()})


def _facts(study: Study) -> dict[str, str]:
    settings = [asdict(case.settings) for case in study.cases]
    taken = {key: dict.fromkeys(str(own[key]) for own in settings if own[key] is not None) for key in settings[0]}
    facts = {key: ", ".join(values) for key, values in taken.items() if values}
    return facts | {key: str(value) for key, value in study.provenance.items() if key != "statistics"}
