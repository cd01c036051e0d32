"""On random tables of results, every p and winner is SciPy's or enumeration's, and no sentence goes against its table."""

import re
from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fmolp import Comparison, Result, Study
from fmolp.model.settings import Settings
from fmolp.report.tables.grid import Options
from fmolp.results.comparison import InstanceSummary, ObjectiveSummary
from fmolp.results.statistics import statistics_of

from examples import contents_of

NAMES = ["mine", "b", "c", "d", "e", "f", "g", "h"]


def random_table(seed):
    """Synthetic satisfactions in thousandths, instances by methods, with ties, outliers and missing runs."""
    random = np.random.default_rng(seed)
    shape = random.choice([3, 6, 7, 9, 12, 20, 70]), random.choice([2, 2, 3, 3, 7])
    spread = random.choice([2, 5, 60])
    table = 500.0 + random.integers(0, spread, shape) + random.integers(0, spread, shape[1])
    table[:, 0] += (random.random(shape[0]) < random.choice([0, 0.1, 0.42])) * random.choice([-400, 300])
    table[random.random(shape) < random.choice([0, 0, 0.1, 0.6], shape[1])] = np.nan
    return table


def study_of(table):
    """Every fifth run was stopped, with its plan or without one."""

    def result(method, level, stopped):
        if np.isnan(level):
            return Result(method=method, status="limit" if stopped else "infeasible")
        figures = {"objectives": {"z": 1000 - level}, "memberships": {"z": level / 1000}, "satisfaction": level / 1000}
        return Result(method=method, status="limit" if stopped else "optimal", **figures)

    cases = [
        Comparison(
            instance=InstanceSummary(name=f"i{i}"),
            settings=Settings(),
            objectives=[ObjectiveSummary(name="z", sense="min", ideal=0, worst=1000)],
            results=[result(NAMES[m], level, (i + m) % 5 == 0) for m, level in enumerate(row)],
        )
        for i, row in enumerate(table)
    ]
    return Study(name="s", isolated=True, swept=[], added=["mine"], statistics=statistics_of(cases), cases=cases)


def signed_rank_test(gains):
    """The rank sums of wins and of losses, and p: by SciPy, or with ties by counting the ways to each sum."""
    gains = gains[gains != 0]
    ranks = stats.rankdata(abs(gains))
    sums = ranks[gains > 0].sum(), ranks[gains < 0].sum()
    if len(gains) > 50 or len(set(ranks)) == len(gains) > 0:
        return sums, stats.wilcoxon(gains).pvalue
    ways = Counter([0.0])
    for rank in ranks:
        ways += Counter({total + rank: count for total, count in ways.items()})
    return sums, min(1, 2 * sum(count for total, count in ways.items() if total <= min(sums)) / 2 ** len(gains))


def friedman_test(ranks):
    """p, and its sampling error."""
    ranks = ranks[np.ptp(ranks, axis=1) > 0]
    if ranks.shape[1] >= 7 and len(ranks) >= 11:
        return stats.friedmanchisquare(*ranks.T).pvalue, 1e-12
    observed = (ranks.sum(axis=0) ** 2).sum()
    if ranks.shape[1] == 3 and len(ranks) <= 6:
        totals = [(np.sum(rows, axis=0) ** 2).sum() for rows in product(*(set(permutations(row)) for row in ranks))]
        return np.mean(np.array(totals) >= observed), 1e-12
    drawn = np.random.default_rng(1).permuted(np.broadcast_to(ranks, (10_000, *ranks.shape)), axis=2)
    p = np.mean((drawn.sum(axis=1) ** 2).sum(axis=1) >= observed)
    return p, 4.5 * np.sqrt(p * (1 - p) / 10_000) + 1e-3


def holm(p):
    ordered = sorted(p)
    return [min(1, max(q * (len(p) - i) for i, q in enumerate(ordered) if q <= own)) for own in p]


def some(names):
    return f"{len(names)} rivals, led by {names[0]}" if len(names) > 2 else " and ".join(names) or "none"


def judge(table, seen):
    study = study_of(table)
    contents = contents_of(study, Options())
    text, ranking = " ".join(contents.findings()), study.statistics.rankings[0]
    assert f"A limit stopped {sum((i + m) % 5 == 0 for i, m in np.ndindex(table.shape))} run" in text
    table = table[~np.isnan(table).all(axis=1)]
    table = np.nan_to_num(table, nan=-5000)
    ranks, count = stats.rankdata(-table, axis=1), table.shape[1]
    means = dict(zip(NAMES, ranks.mean(axis=0).round(9), strict=False))
    assert {item.method: item.mean_rank for item in ranking.standings} == approx(means)
    assert f"with mean rank {min(means.values()):.2f}: {min(means, key=means.get)}" in text

    tests = {(a, b): signed_rank_test(table[:, a] - table[:, b]) for a, b in combinations(range(count), 2)}
    corrected = dict(zip(tests, holm([p for _, p in tests.values()]), strict=True))
    assert len(ranking.pairs) == len(tests) * (len(table) >= 6)
    for pair in ranking.pairs:
        first, second = NAMES.index(pair.first), NAMES.index(pair.second)
        sums, p = tests[key := (min(first, second), max(first, second))]
        assert pair.rank_sums == list(sums if first < second else sums[::-1]) == sorted(sums, reverse=True)
        assert (pair.p, pair.holm) == (approx(p), approx(corrected[key]))
    assert (ranking.friedman is not None) == (count > 2 and len(table) >= 6)
    if ranking.friedman is not None:
        p, error = friedman_test(ranks)
        assert ranking.friedman == approx(p, abs=error)
        assert bool(re.search("The methods differ in (every metric|satisfaction)", text)) == (ranking.friedman < 0.05)
        seen["friedman", ranking.friedman < 0.05] += 1

    if (table[:, 0] < 0).all():
        assert "The method mine solved none" in text
        return
    rivals = sorted(range(1, count), key=lambda rival: means[NAMES[rival]])
    tallies = {r: [int((np.sign(table[:, 0] - table[:, r]) == sign).sum()) for sign in (1, 0, -1)] for r in rivals}
    tested = len(table) >= 6 and 2 / 2 ** len(table) < 0.05 / len(rivals)
    own = dict(zip(rivals, holm([tests[0, rival][1] for rival in rivals]), strict=True))
    by_count = {rival: np.sign(wins - losses) for rival, (wins, _, losses) in tallies.items()}
    signs = {rival: np.sign(np.subtract(*tests[0, rival][0])) * (own[rival] < 0.05 or not tested) for rival in rivals}
    beaten, ahead = ([NAMES[rival] for rival in rivals if signs[rival] == sign] for sign in (1, -1))
    place = 1 + sum(mean < means["mine"] for mean in means.values())
    standing = rf"By satisfaction it ranks (joint )?{place}\w\w of {count}: it beats {some(beaten)}, and loses to {some(ahead)}\.( Against)?"
    found = re.search(standing, text)
    assert found and bool(found[2]) == any(signs[rival] and signs[rival] != by_count[rival] for rival in rivals), text
    assert ("significant at 0.05" in text) == tested != ("too few for any to be significant" in text)
    cells = {row[0]: row[1] for row in contents.tables["rivals"]().values()[1:]}
    marks = {rival: f" ({'=+−'[int(signs[rival])]})" * tested for rival in rivals}
    assert cells == {NAMES[rival]: " / ".join(map(str, tallies[rival])) + marks[rival] for rival in rivals}
    seen.update([("tested", tested), ("beats", bool(beaten)), ("loses", bool(ahead)), ("margins", bool(found[2]))])


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 300), marks=pytest.mark.slow)])
def test_random_tables(seeds):
    seen = Counter()
    for seed in seeds:
        judge(random_table(seed), seen)
    assert all(seen[kind, verdict] for kind in ("friedman", "tested", "beats", "loses") for verdict in (True, False))


def test_many_narrow_wins_and_fewer_wide_losses():
    seen = Counter()
    judge(np.array([[501, 500]] * 36 + [[100 + n, 500] for n in range(34)], float), seen)
    assert seen["margins", True] and seen["loses", True]


def test_friedman_where_one_of_three_is_best_on_half_and_all_else_ties():
    table = np.array([[600, 500, 500]] * 3 + [[500, 500, 500]] * 3, float)
    assert study_of(table).statistics.rankings[0].friedman == approx(1 / 9)
