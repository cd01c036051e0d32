"""What a study shows, in plain sentences that can stand in a paper."""

from collections import Counter
from collections.abc import Iterable

from fmolp.errors import listed
from fmolp.report.study.overview import (
    METRIC_NAMES,
    Overview,
    counted,
    is_tested,
    p_value,
    significantly_against,
    span,
)
from fmolp.report.tables.grid import Options
from fmolp.results.coincidence import same_answer
from fmolp.results.statistics import FEWEST_INSTANCES, SIGNIFICANT, TIE, Ranking, head_to_head

_MOST_NAMED = 6
_METRICS = (
    "Plans are judged by their satisfaction (the least membership), their mean membership, their spread (the greatest "
    "membership less the least) and their Euclidean distance to the ideal, in payoff ranges."
)
_SUFFIXES = {1: "st", 2: "nd", 3: "rd"}


class Findings:
    def __init__(self, overview: Overview, options: Options) -> None:
        self._overview, self._options = overview, options
        self._study = overview.study
        self._groups = self._study.statistics.coincide or []
        count = len(overview.instances)
        self._everywhere = f"all {count:,} instances" if count > 1 else "this one instance"

    def paragraphs(self) -> list[list[str]]:
        added = map(self._of_an_added_method, self._overview.added)
        parts = [self._setting(), self._leaders(), [*self._coinciding(), *self._dominated()], *added]
        return [sentences for sentences in parts if sentences]

    def _names(self, methods: Iterable[str], most: int = 5) -> str:
        return listed([self._options.method(method) for method in methods], most=most)

    def _setting(self) -> list[str]:
        overview, cases = self._overview, self._study.cases
        scope = counted(len(overview.instances), "synthetic instance" if self._all_synthetic() else "instance")
        if overview.families:
            scope += f" ({listed(list(overview.families), most=8)})"
        if variables := span([case.instance.variables for case in cases if case.instance.variables]):
            objectives = span([len(case.objectives) for case in cases])
            scope += f", with {variables} variables and {objectives} objective{'s' * (objectives != '1')}"
        sentences = [f"The study runs {counted(len(overview.methods), 'method')} on {scope}."]
        if fuzzy := [case.settings for case in cases if case.instance.fuzzy]:
            rules = listed(list(dict.fromkeys(settings.defuzzify for settings in fuzzy)))
            alphas = listed(list(dict.fromkeys(f"{settings.alpha:g}" for settings in fuzzy)))
            sentences.append(f"Fuzzy data are made crisp by {rules}, at alpha {alphas}.")
        runs = [
            own[summary.method] for own in overview.results for summary in overview.methods if summary.method in own
        ]
        solved = sum(run.status == "optimal" for run in runs)
        ended = "Every run" if solved == len(runs) else f"Of the {counted(len(runs), 'run')}, {solved:,}"
        return [*sentences, f"{ended} ended optimal; {overview.timing}."]

    def _all_synthetic(self) -> bool:
        return len(self._overview.synthetic) == len(self._overview.instances)

    def _leaders(self) -> list[str]:
        sentences = [_METRICS] if self._overview.rankings else []
        for ranking in self._overview.rankings:
            top = ranking.standings[0].mean_rank
            leaders = self._names(item.method for item in ranking.standings if item.mean_rank <= top + TIE)
            sentences.append(f"First by {METRIC_NAMES[ranking.metric].lower()}, with mean rank {top:.2f}: {leaders}.")
        tests = {METRIC_NAMES[item.metric].lower(): item.friedman for item in self._overview.rankings}
        if differing := {metric: p for metric, p in tests.items() if p is not None and p < SIGNIFICANT}:
            largest = max(differing.values())
            bound = p_value(largest) if largest < 0.001 else f"{'≤' if len(differing) > 1 else '='} {p_value(largest)}"
            metrics = "every metric" if len(differing) == len(tests) else listed(list(differing))
            sentences.append(f"The methods differ in {metrics} (Friedman's p {bound}).")
        if alike := [metric for metric, p in tests.items() if p is not None and p >= SIGNIFICANT]:
            sentences.append(f"Friedman's test shows no difference in {listed(alike, 'or')}.")
        if sentences:
            sentences.append(
                "Each metric favours the method that optimises it, so no one ranking settles which is best."
            )
        if len(self._overview.instances) < FEWEST_INSTANCES:
            sentences.append(f"With fewer than {FEWEST_INSTANCES} instances, tests of significance are withheld.")
        return sentences

    def _coinciding(self) -> list[str]:
        if len(self._overview.methods) < 2:
            return []
        if not self._groups:
            return [f"No two methods coincide, in the sense of giving the same objective values on {self._everywhere}."]
        names = [self._names(group, most=30) for group in self._groups]
        groups = "; ".join(f"({number}) {own}" for number, own in enumerate(names, 1)) if len(names) > 1 else names[0]
        return [f"These methods coincide, giving the same objective values on {self._everywhere}: {groups}."]

    def _dominated(self) -> list[str]:
        counts = {summary.method: self._overview.dominated(summary.method) for summary in self._overview.methods}
        tested = {method: pair for method, pair in counts.items() if pair[1]}
        accepting = sorted((method for method in tested if tested[method][0]), key=lambda method: -tested[method][0])
        if not accepting:
            return ["No method accepts a dominated plan in any run that was tested."] if tested else []
        shares = [
            f"{self._options.method(method)} in {tested[method][0]} of {tested[method][1]}"
            for method in accepting[:_MOST_NAMED]
        ]
        shares += [f"and {len(accepting) - _MOST_NAMED} more"] * (len(accepting) > _MOST_NAMED)
        who = f"Of the {counted(len(tested), 'method')}, {len(accepting)} accept{'s' * (len(accepting) == 1)}"
        return [f"{who} a dominated plan as optimal in some runs: {'; '.join(shares)}."]

    def _of_an_added_method(self, method: str) -> list[str]:
        name = self._options.method(method)
        statuses = Counter(own[method].status for own in self._overview.results if method in own)
        runs, solved = statuses.total(), statuses.pop("optimal", 0)
        if not solved:
            return [f"The method {name} solved none of its {counted(runs, 'run')}."]
        sentences = [f"The method {name} {self._equals(method)}."]
        if statuses:
            others = listed([f"{status} in {count}" for status, count in statuses.items()])
            sentences.append(f"It solved {solved} of its {runs} runs; its status was {others}.")
        for ranking in self._overview.rankings:
            if any(standing.method == method for standing in ranking.standings):
                sentences.append(self._standing(method, ranking))
        if any(map(is_tested, self._overview.rankings)):
            sentences.append(
                f"These wins and losses are significant at {SIGNIFICANT:g} by Wilcoxon's test with Holm's correction."
            )
        elif self._overview.rankings:
            sentences.append("These wins and losses are by a count of instances, which are too few for a test.")
        accepting, tested = self._overview.dominated(method)
        if tested:
            sentences.append(f"It accepts a dominated plan in {accepting or 'none'} of {counted(tested, 'run')}.")
        return sentences + self._by_family(method)

    def _equals(self, method: str) -> str:
        if group := next((group for group in self._groups if method in group), None):
            equals = self._names((other for other in group if other != method), most=30)
            return f"coincides with {equals}: it gives the same objective values on {self._everywhere}"
        agreements = Counter(
            other
            for case, own in zip(self._study.cases, self._overview.results, strict=True)
            if method in own and own[method].status == "optimal"
            for other in own
            if other != method and same_answer(case, own[method], own[other])
        )
        if not agreements:
            return "coincides with no other, and repeats no other's objective values in any run"
        most = max(agreements.values())
        nearest = self._names((other for other, count in agreements.items() if count == most), most=3)
        runs = counted(len(self._study.cases), "run")
        return f"coincides with no other; it is nearest to {nearest}, whose values it repeats in {most} of {runs}"

    def _standing(self, method: str, ranking: Ranking) -> str:
        ranks = {standing.method: standing.mean_rank for standing in ranking.standings}
        rivals = [rival for rival in ranks if rival != method]
        place = 1 + sum(ranks[rival] < ranks[method] - TIE for rival in rivals)
        joint = "joint " * any(abs(ranks[rival] - ranks[method]) <= TIE for rival in rivals)
        if is_tested(ranking):
            beaten, ahead = significantly_against(ranking, method)
        else:
            tallies = {rival: head_to_head(self._overview.scores, method, rival, ranking.metric) for rival in rivals}
            beaten = [rival for rival, (wins, _, losses) in tallies.items() if wins > losses]
            ahead = [rival for rival, (wins, _, losses) in tallies.items() if wins < losses]
        return (
            f"By {METRIC_NAMES[ranking.metric].lower()} it ranks {joint}{_ordinal(place)} of {len(ranks)}: "
            f"it beats {self._some(beaten)}, and loses to {self._some(ahead)}."
        )

    def _some(self, rivals: list[str]) -> str:
        if len(rivals) <= 2:
            return self._names(rivals) or "none"
        return f"{len(rivals)} rivals, led by {self._options.method(rivals[0])}"

    def _by_family(self, method: str) -> list[str]:
        overview, behind = self._overview, {}
        for family in overview.families:
            means = {
                item.method: overview.mean_in_family(item.method, family, "satisfaction") for item in overview.methods
            }
            if (own := means[method]) is not None:
                behind[family] = max(mean for mean in means.values() if mean is not None) - own
        if len(behind) < 2:
            return []
        least, most = min(behind, key=behind.__getitem__), max(behind, key=behind.__getitem__)
        if behind[most] <= TIE:
            return [f"No method has a higher mean satisfaction on {listed(list(behind), 'or', 8)}."]
        unbeaten = [family for family, gap in behind.items() if gap <= TIE]
        best = f"is the highest on {listed(unbeaten)}" if unbeaten else f"comes nearest to the highest on {least}"
        return [f"Its mean satisfaction {best}, and falls furthest short on {most}, by {behind[most]:.2g}."]


def _ordinal(number: int) -> str:
    return f"{number}{'th' if number % 100 in (11, 12, 13) else _SUFFIXES.get(number % 10, 'th')}"
