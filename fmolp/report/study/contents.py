"""What a study has to show."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from fmolp.errors import listed
from fmolp.report.contents import Contents
from fmolp.report.study.tables import METRIC_NAMES, SIGNIFICANT, USUAL_TABLES, p_value, tables_of, timing
from fmolp.report.tables.grid import Options
from fmolp.results.statistics import FEWEST_INSTANCES, TIE
from fmolp.results.study import Study

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing


def contents_of(study: Study, options: Options) -> Contents:
    def figures() -> dict[str, "Drawing"]:
        from fmolp.report.study.figures import figures_of

        return figures_of(study, options)

    settings = {
        key: ", ".join(dict.fromkeys(str(getattr(case.settings, key)) for case in study.cases))
        for key in asdict(study.cases[0].settings)
    }
    grids = tables_of(study, options)
    return Contents(
        name=study.name,
        title=f"Results of {study.name}",
        methods=[summary.method for summary in study.statistics.methods],
        tables={key: partial(grids.get, key) for key in grids},
        usual=USUAL_TABLES,
        figures=figures,
        findings=partial(_findings, study, options),
        facts={"runs": "each solved cold" if study.isolated else "sharing one pool for each model"}
        | {key: text for key, text in settings.items() if text != "None"}
        | {key: str(value) for key, value in study.provenance.items() if key != "statistics"},
        data=study.csv,
        needs={"pairs": "the study has too few instances", "sweep": "the study sweeps nothing"},
    )


def _findings(study: Study, options: Options) -> list[str]:
    methods, rankings = study.statistics.methods, study.statistics.rankings
    count = len({case.instance.name for case in study.cases})
    solved, runs = sum(method.solved for method in methods), sum(method.runs for method in methods)
    sentences = [
        f"{solved:,} of {runs:,} runs, on {count:,} instance{'s' * (count > 1)}, ended optimal; {timing(study)}."
    ]
    for ranking in rankings:
        top = ranking.standings[0].mean_rank
        leaders = [options.method(item.method) for item in ranking.standings if item.mean_rank <= top + TIE]
        test = ""
        if ranking.friedman is not None:
            verdict = "Methods differ" if ranking.friedman < SIGNIFICANT else "No difference is shown"
            equals = "= " * (ranking.friedman >= 0.001)
            test = f" {verdict} (Friedman's p {equals}{p_value(ranking.friedman)})."
        sentences.append(
            f"First by {METRIC_NAMES[ranking.metric].lower()}, with mean rank {top:.2f}: {listed(leaders, most=5)}."
            + test
        )
    if rankings:
        sentences.append("Each metric favours the method that optimises it, so no one ranking settles which is best.")
    if count < FEWEST_INSTANCES:
        sentences.append(f"With fewer than {FEWEST_INSTANCES} instances, tests of significance are withheld.")
    return sentences
