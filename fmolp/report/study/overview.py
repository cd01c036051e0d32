"""What a study's tables, figures and findings all read off it."""

from functools import cached_property
from typing import NamedTuple

from fmolp.errors import listed
from fmolp.model.spec import parse_spec
from fmolp.report.tables.columns import SYNTHETIC
from fmolp.report.tables.grid import Note
from fmolp.results.comparison import Comparison
from fmolp.results.metrics import measures
from fmolp.results.observations import Observations, observations_of, results_by_method
from fmolp.results.result import Result
from fmolp.results.significance import SIGNIFICANT, holm, instances_needed
from fmolp.results.statistics import MethodSummary, Ranking
from fmolp.results.study import Study, family_of
from fmolp.status import LIMIT

_NO_FAMILY = "other"


class Dominated(NamedTuple):
    """A method's runs that have a plan, by whether a dominated plan is among its optima."""

    accepted: int
    none: int
    unsettled: int


class Overview:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.rankings = study.statistics.rankings
        self.metrics = {metric.name: metric for metric in study.statistics.metrics}
        self.instances = list(dict.fromkeys(case.instance.name for case in study.cases))

    @cached_property
    def results(self) -> list[dict[str, Result]]:
        """For each case, by method."""
        return results_by_method(self.study.cases)

    @cached_property
    def observations(self) -> dict[str, Observations]:
        """By metric."""
        return observations_of(self.study.cases, self.study.statistics.metrics)

    def runs_of(self, method: str) -> list[Result]:
        return [own[method] for own in self.results if method in own]

    @cached_property
    def runs(self) -> list[Result]:
        """Those of the methods that are shown, without the results from outside."""
        return [run for summary in self.methods for run in self.runs_of(summary.method) if not run.external]

    @cached_property
    def given(self) -> list[str]:
        """The results from outside."""
        return list(dict.fromkeys(key for own in self.results for key, run in own.items() if run.external))

    def metric_words(self, rankings: list[Ranking], joined_by: str = "and") -> str:
        return listed([self.metrics[ranking.metric].words for ranking in rankings], joined_by, most=30)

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

    def satisfaction_in(self, family: str, method: str) -> float | None:
        """The mean over the family's instances; None unless the method has a satisfaction on each of them."""
        table = self.observations.get("satisfaction")
        return table.mean(method, [case.instance.name for case in self.families[family]]) if table else None

    def with_every_figure(self, metric: str) -> list[str]:
        """The methods that have a figure for a metric in every case in which any method has one."""
        cases = zip(self.study.cases, self.results, strict=True)
        having = [
            {key for key, run in own.items() if measures(case, run).get(metric) is not None} for case, own in cases
        ]
        return [item.method for item in self.methods if all(item.method in found for found in having if found)]

    def dominated(self, method: str) -> Dominated:
        verdicts = [run.accepts_dominated for run in self.runs_of(method) if run.objectives and not run.external]
        return Dominated(*map(verdicts.count, (True, False, None)))

    def scope(self, methods: list[str]) -> str:
        """The instances on which some methods can be said to give the same values."""
        if not all(run.objectives for method in methods for run in self.runs_of(method)):
            return "every instance where they have a plan"
        return f"all {len(self.instances):,} instances" if len(self.instances) > 1 else "this one instance"

    @property
    def timing(self) -> str:
        if self.study.isolated:
            return "each run was solved cold"
        return "runs on one model shared their work, so later methods may look quicker than they are"

    @cached_property
    def synthetic(self) -> list[str]:
        return list(dict.fromkeys(case.instance.name for case in self.study.cases if case.instance.synthetic))

    @cached_property
    def notes(self) -> list[Note]:
        """Those that go under every table."""
        notes = []
        typed = {result.method for case in self.study.cases for result in case.results}
        if any(summary.method not in typed for summary in self.methods):
            notes.append(Note("Objectives are numbered by their position in each instance."))
        if stopped := sum(run.status == LIMIT for run in self.runs):
            text = f"A limit stopped {stopped:,} of {counted(len(self.runs), 'run')}."
            notes.append(Note(f"{text} Such a run counts by its best plan, if it has one.", brief=text))
        if unproved := list(dict.fromkeys(case.instance.name for case in self.study.cases if not case.proved)):
            text = f"The payoff table is not proved for {listed(unproved, most=3)}."
            notes.append(Note(text, brief=f"Payoff table not proved on {counted(len(unproved), 'instance')}."))
        if self.given:
            text = f"{listed(self.given)}: from outside, by the mean over seeds of each seed's most satisfying plan."
            notes.append(Note(text, brief=text))
        if len(self.synthetic) == len(self.instances):
            notes.append(SYNTHETIC)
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


def can_differ(ranking: Ranking, comparisons: int) -> bool:
    """Whether there are instances enough for one of so many comparisons to be significant."""
    return bool(ranking.pairs) and ranking.instances >= instances_needed(comparisons)


def significantly_against(ranking: Ranking, method: str) -> tuple[list[str], list[str]] | None:
    """The rivals that are significantly worse than a method, and those that are better, the best ranked first.

    Holm's correction is over the method's own comparisons (Demšar 2006). None where the instances are too few.
    """
    own = [pair for pair in ranking.pairs if method in (pair.first, pair.second)]
    if not can_differ(ranking, len(own)):
        return None
    corrected = holm([pair.p for pair in own])
    differing = {(pair.first, pair.second) for pair, p in zip(own, corrected, strict=True) if p < SIGNIFICANT}
    rivals = [standing.method for standing in ranking.standings]
    worse = [rival for rival in rivals if (method, rival) in differing]
    return worse, [rival for rival in rivals if (rival, method) in differing]


def p_value(p: float) -> str:
    """With three decimals, or as many more as it takes not to print a significant p as 0.050."""
    if p < 0.001:
        return "< 0.001"
    texts = (f"{p:.{digits}f}" for digits in range(3, 18))
    return next(text for text in texts if (float(text) < SIGNIFICANT) == (p < SIGNIFICANT))


def span(figures: list[int]) -> str:
    return " to ".join(dict.fromkeys(f"{end:,}" for end in (min(figures), max(figures)))) if figures else ""


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
