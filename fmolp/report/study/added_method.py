"""The paragraph on a method that was added to a study: whom it equals, whom it beats, and to whom it loses."""

from collections import Counter

from fmolp.errors import listed
from fmolp.report.study.overview import Overview, counted, significantly_against
from fmolp.report.tables.grid import Options
from fmolp.results.coincidence import same_answer
from fmolp.results.observations import TIE
from fmolp.results.significance import SIGNIFICANT
from fmolp.results.statistics import Ranking
from fmolp.status import OPTIMAL

_BY_TEST = f"are those significant at {SIGNIFICANT:g} by Wilcoxon's test, Holm-corrected over its own comparisons"
_BY_RANK_SUMS = "go by the sums of signed ranks; the instances are too few for any to be significant"
_SUFFIXES = {1: "st", 2: "nd", 3: "rd"}


def paragraph_on(method: str, overview: Overview, options: Options) -> list[str]:
    name, runs = options.method(method), overview.runs_of(method)
    if not any(run.objectives for run in runs):
        return [f"The method {name} solved none of its {counted(len(runs), 'run')}."]
    sentences = [f"The method {name} {_equals(method, overview, options)}."]
    if statuses := Counter(run.status for run in runs if run.status != OPTIMAL):
        others = listed([f"{status} in {count}" for status, count in statuses.items()])
        solved = len(runs) - statuses.total()
        sentences.append(f"It solved {solved} of its {counted(len(runs), 'run')}; its status was {others}.")
    rankings = [ranking for ranking in overview.rankings if method in overview.observations[ranking.metric].methods]
    for ranking in rankings:
        sentences += _standing(method, ranking, overview, options)
    return [
        *sentences,
        *_grounds(method, rankings, overview),
        _dominated(method, overview),
        *_by_family(method, overview),
    ]


def _equals(method: str, overview: Overview, options: Options) -> str:
    if group := next((group for group in overview.study.statistics.coincide or [] if method in group), None):
        equals = options.methods((other for other in group if other != method), most=30)
        return f"coincides with {equals}: it gives the same objective values on {overview.scope(group)}"
    agreements = Counter(
        other
        for case, own in zip(overview.study.cases, overview.results, strict=True)
        if method in own and own[method].objectives
        for other in own
        if other != method and same_answer(case, own[method], own[other])
    )
    if not agreements:
        return "coincides with no other, and repeats no other's objective values in any run"
    most = max(agreements.values())
    nearest = options.methods((other for other, count in agreements.items() if count == most), most=3)
    runs = counted(len(overview.runs_of(method)), "run")
    return f"coincides with no other; it is nearest to {nearest}, whose values it repeats in {most} of {runs}"


def _standing(method: str, ranking: Ranking, overview: Overview, options: Options) -> list[str]:
    def some(names: list[str]) -> str:
        if len(names) <= 2:
            return options.methods(names) or "none"
        return f"{len(names)} rivals, led by {options.method(names[0])}"

    ranks = {standing.method: standing.mean_rank for standing in ranking.standings}
    rivals = [rival for rival in ranks if rival != method]
    place = 1 + sum(ranks[rival] < ranks[method] - TIE for rival in rivals)
    joint = "joint " if any(abs(ranks[rival] - ranks[method]) <= TIE for rival in rivals) else ""
    table = overview.observations[ranking.metric]
    tallies = {rival: table.head_to_head(method, rival) for rival in rivals}
    leads = {rival: table.signed_ranks(method, rival).sum() for rival in rivals}
    by_rank_sums = [rival for rival in rivals if leads[rival] > 0], [rival for rival in rivals if leads[rival] < 0]
    fewer = [rival for rival, (wins, _, losses) in tallies.items() if wins > losses]
    more = [rival for rival, (wins, _, losses) in tallies.items() if wins < losses]
    beaten, ahead = significantly_against(ranking, method) or by_rank_sums
    sentences = [
        f"By {overview.metric_words([ranking])} it ranks {joint}{_ordinal(place)} of {len(ranks)}: "
        f"it beats {some(beaten)}, and loses to {some(ahead)}."
    ]
    # Signed ranks weigh each instance by its margin, and so may go against the count.
    if narrow := [rival for rival in ahead if rival not in more]:
        sentences.append(f"Against {some(narrow)} it wins no fewer instances than it loses, but by smaller margins.")
    if wide := [rival for rival in beaten if rival not in fewer]:
        sentences.append(f"Against {some(wide)} it wins no more instances than it loses, but by larger margins.")
    return sentences


def _grounds(method: str, rankings: list[Ranking], overview: Overview) -> list[str]:
    """On what the wins and losses rest."""
    tested = [ranking for ranking in rankings if significantly_against(ranking, method)]
    grounds = {_BY_TEST: tested, _BY_RANK_SUMS: [ranking for ranking in rankings if ranking not in tested]}
    return [
        ("These wins and losses" if own == rankings else f"Its wins and losses in {overview.metric_words(own)}")
        + f" {ground}."
        for ground, own in grounds.items()
        if own
    ]


def _dominated(method: str, overview: Overview) -> str:
    count = overview.dominated(method)
    runs = counted(sum(count), "run") + (" with a plan" if sum(count) < len(overview.runs_of(method)) else "")
    if not count.unsettled:
        return f"It accepts a dominated plan in {count.accepted or 'none'} of {runs}."
    if not count.accepted:
        return f"Whether it accepts a dominated plan is not settled in {count.unsettled} of {runs}."
    return f"It accepts a dominated plan in {count.accepted} of {runs}, and that is not settled in {count.unsettled}."


def _by_family(method: str, overview: Overview) -> list[str]:
    """Among the methods that have a mean on a family, which takes a satisfaction on each of its instances."""
    behind = {}
    for family in overview.families:
        means = {item.method: overview.satisfaction_in(family, item.method) for item in overview.methods}
        if (own := means[method]) is not None:
            behind[family] = max(mean for mean in means.values() if mean is not None) - own
    if len(behind) < 2:
        return []
    least, most = min(behind, key=behind.__getitem__), max(behind, key=behind.__getitem__)
    if behind[most] <= TIE:
        return [f"No method has a higher mean satisfaction on {listed(list(behind), 'or', 8)}."]
    subject = "Its" if len(behind) == len(overview.families) else f"On the {len(behind)} families where it has one, its"
    if behind[most] - behind[least] <= TIE:
        return [f"{subject} mean satisfaction falls short of the highest by {behind[most]:.2g} on each family."]
    unbeaten = [family for family, gap in behind.items() if gap <= TIE]
    best = f"is the highest on {listed(unbeaten)}" if unbeaten else f"comes nearest to the highest on {least}"
    return [f"{subject} mean satisfaction {best}, and falls furthest short on {most}, by {behind[most]:.2g}."]


def _ordinal(number: int) -> str:
    return f"{number}{'th' if number % 100 in (11, 12, 13) else _SUFFIXES.get(number % 10, 'th')}"
