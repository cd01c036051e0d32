"""What a study's tables, figures and findings all read off it."""

import math
from collections import Counter
from functools import cached_property

from fmolp.errors import listed
from fmolp.model.spec import parse_spec
from fmolp.report.tables.columns import is_synthetic
from fmolp.report.tables.grid import Note
from fmolp.results.comparison import Comparison
from fmolp.results.result import Result
from fmolp.results.statistics import (
    SIGNIFICANT,
    MethodSummary,
    Ranking,
    Scores,
    accepts_dominated,
    results_by_method,
    scores_of,
)
from fmolp.results.study import Study, family_of

METRIC_NAMES = {
    "satisfaction": "Satisfaction",
    "mean_membership": "Mean membership",
    "spread": "Spread",
    "distance_to_ideal": "Distance to ideal",
}
_NO_FAMILY = "other"


class Overview:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.rankings = study.statistics.rankings
        self.instances = list(dict.fromkeys(case.instance.name for case in study.cases))

    @cached_property
    def results(self) -> list[dict[str, Result]]:
        """For each case, by method."""
        return results_by_method(self.study.cases)

    @cached_property
    def scores(self) -> Scores:
        return scores_of(self.study.cases)

    @cached_property
    def methods(self) -> list[MethodSummary]:
        """Without the rows for an objective that only some instances have, such as `single[4]`, unless all are such."""
        every = self.study.statistics.methods
        common = [
            summary
            for summary in every
            if summary.runs == len(self.study.cases) or "objective" not in parse_spec(summary.method).arguments
        ]
        return common or every

    @cached_property
    def added(self) -> list[str]:
        """The methods that were added to the study, as its statistics name them."""
        typed = {key for key, result in self.results[0].items() if result.method in self.study.added}
        return [summary.method for summary in self.methods if summary.method in typed]

    @cached_property
    def families(self) -> dict[str, list[Comparison]]:
        """The cases of each family; nothing where the study has no family."""
        found: dict[str, list[Comparison]] = {}
        for case in self.study.cases:
            found.setdefault(family_of(case) or _NO_FAMILY, []).append(case)
        return {} if list(found) == [_NO_FAMILY] else found

    def mean_in_family(self, method: str, family: str, metric: str) -> float | None:
        """None unless the method has an answer on every instance of the family."""
        names = dict.fromkeys(case.instance.name for case in self.families[family])
        scores = [self.scores[method].get(name, {}).get(metric, math.nan) for name in names]
        mean = sum(scores) / len(scores)
        return None if math.isnan(mean) else mean

    def dominated(self, method: str) -> tuple[int, int]:
        """The runs in which a method accepts a dominated plan, and those in which that was tested."""
        verdicts = Counter(accepts_dominated(own[method]) for own in self.results if method in own)
        return verdicts[True], verdicts[True] + verdicts[False]

    @property
    def timing(self) -> str:
        if self.study.isolated:
            return "each run was solved cold"
        return "runs on one model shared their work, so later methods look quicker than they are"

    @cached_property
    def synthetic(self) -> list[str]:
        cases = self.study.cases
        return list(dict.fromkeys(case.instance.name for case in cases if is_synthetic(case.instance.description)))

    @cached_property
    def notes(self) -> list[Note]:
        """Those that go under every table."""
        notes = []
        typed = {result.method for case in self.study.cases for result in case.results}
        if any(summary.method not in typed for summary in self.methods):
            notes.append(Note("Objectives are numbered by their position in each instance."))
        if len(self.synthetic) == len(self.instances):
            notes.append(Note("Synthetic data.", brief="Synthetic data."))
        elif self.synthetic:
            notes.append(Note(f"Synthetic data: {listed(self.synthetic, most=3)}.", brief="Partly synthetic data."))
        return notes

    @property
    def brief(self) -> str:
        """The few words that go into a figure."""
        return " ".join(note.brief for note in self.notes if note.brief)

    @property
    def about(self) -> str:
        return " ".join(note.text for note in self.notes)


def instances_needed(ranking: Ranking) -> int:
    """With fewer, even a method that wins on every instance cannot pass Holm's correction."""
    return math.floor(math.log2(2 * len(ranking.pairs) / SIGNIFICANT)) + 1


def is_tested(ranking: Ranking) -> bool:
    """Whether there are instances enough for a pair of methods to differ significantly."""
    return bool(ranking.pairs) and ranking.instances >= instances_needed(ranking)


def significantly_against(ranking: Ranking, method: str) -> tuple[list[str], list[str]]:
    """The rivals that are significantly worse than a method, and those that are better, the best ranked first."""
    differing = {(pair.first, pair.second) for pair in ranking.pairs if pair.holm < SIGNIFICANT}
    rivals = [standing.method for standing in ranking.standings]
    worse = [rival for rival in rivals if (method, rival) in differing]
    return worse, [rival for rival in rivals if (rival, method) in differing]


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def span(figures: list[int]) -> str:
    return " to ".join(dict.fromkeys(f"{end:,}" for end in (min(figures), max(figures)))) if figures else ""


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
