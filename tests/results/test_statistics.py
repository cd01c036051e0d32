import math
from dataclasses import replace

import pytest
from pytest import approx
from scipy import stats

from fmolp import Comparison, Result
from fmolp.model.settings import Settings
from fmolp.results.comparison import InstanceSummary, ObjectiveSummary
from fmolp.results.observations import observations_of
from fmolp.results.significance import critical_difference
from fmolp.results.statistics import statistics_of


def case(name, alpha=0.5, **levels):
    """Synthetic results: each method has one membership at its level and the other at 1."""
    results = [
        Result(method=method, status="failed")
        if level is None
        else Result(
            method=method,
            status="optimal",
            objectives={"a": 10 - 10 * level, "b": 0},
            memberships={"a": level, "b": 1},
            satisfaction=level,
            seconds=level,
        )
        for method, level in levels.items()
    ]
    objectives = [ObjectiveSummary(name=key, sense="min", ideal=0, worst=10) for key in "ab"]
    return Comparison(
        instance=InstanceSummary(name=name), settings=Settings(alpha=alpha), objectives=objectives, results=results
    )


def test_means_ranks_and_wins_by_hand():
    found = statistics_of([case("i", p=0.9, q=0.9, r=0.1), case("j", p=0.3, q=0.5, r=None)])
    p, _, r = found.methods
    assert p.means == approx({"satisfaction": 0.6, "mean_membership": 0.8, "spread": 0.4, "distance_to_ideal": 0.4})
    assert (r.runs, r.solved, p.seconds) == (2, 1, approx(math.sqrt(0.91 * 0.31) - 0.01))
    for ranking in found.rankings:
        standings = [(item.method, item.mean_rank, item.wins, item.ties, item.losses) for item in ranking.standings]
        assert standings == [("q", 1.25, 3, 1, 0), ("p", 1.75, 2, 1, 1), ("r", 3, 0, 0, 4)]
        assert (ranking.friedman, ranking.pairs) == (None, [])


def test_tests_of_significance_by_their_formulas():
    """One order on all 8 instances: 6 of the 6^8 arrangements are as extreme, and each exact p is 2 / 2^8."""
    ranking = statistics_of([case(f"i{n}", p=0.9, q=0.8 - n / 100, r=0.5 - n / 40) for n in range(8)]).rankings[0]
    assert ranking.friedman == approx(6 / 6**8, abs=3e-5)
    assert [(pair.first, pair.second, pair.p, pair.holm) for pair in ranking.pairs] == [
        (a, b, approx(2 / 256), approx(6 / 256)) for a, b in ("pq", "pr", "qr")
    ]


def test_methods_that_never_differ():
    ranking = statistics_of([case(f"i{n}", p=n / 9, q=n / 9 + 1e-12, r=n / 9) for n in range(7)]).rankings[0]
    assert (ranking.friedman, {pair.holm for pair in ranking.pairs}) == (1, {1})


@pytest.mark.parametrize("count", [2, 5])
def test_settings_do_not_count_as_more_instances(count):
    cases = [case(f"i{n}", alpha, p=0.9, q=0.5, r=0.1) for n in range(count) for alpha in (0, 0.5, 1)]
    assert {(ranking.instances, ranking.friedman) for ranking in statistics_of(cases).rankings} == {(count, None)}


@pytest.mark.parametrize("gaps", [[1, 1, 1, 1, 0, 0], [1, 1, -2, 3, 3, 3, 4, -1], [2, -2, 2, -2, 1, -1]])
def test_tied_differences_equal_the_enumeration_of_all_signs(gaps):
    (pair,) = statistics_of([case(f"i{n}", p=0.5 + gap / 10, q=0.5) for n, gap in enumerate(gaps)]).rankings[0].pairs
    real = [gap for gap in gaps if gap]
    assert pair.p == approx(stats.wilcoxon(real, method=stats.PermutationMethod()).pvalue)


def test_methods_coincide_only_where_they_agree_on_every_instance():
    cases = [case("i", p=0.9, q=0.9 + 1e-7, r=0.9, s=0.2, t=0.2), case("j", p=0.3, q=0.3, r=0.3001, s=0.1, t=0.1)]
    assert statistics_of(cases[:1]).coincide == [["p", "q", "r"], ["s", "t"]]
    assert statistics_of(cases).coincide == [["p", "q"], ["s", "t"]]


@pytest.mark.parametrize(("status", "groups"), [("infeasible", [["p", "q"]]), ("failed", []), ("limit", [])])
def test_only_a_final_status_counts_as_agreement(status, groups):
    unsolved = case("j", p=None, q=None)
    unsolved = replace(unsolved, results=[replace(result, status=status) for result in unsolved.results])
    assert statistics_of([case("i", p=0.5, q=0.5), unsolved]).coincide == groups
    assert statistics_of([unsolved]).coincide == []


def test_a_large_constant_hides_no_difference():
    plain = case("i", p=0.5, q=0.6)
    shifted = replace(
        plain,
        objectives=[replace(item, ideal=1e7, worst=1e7 + 10) for item in plain.objectives],
        results=[replace(row, objectives={key: 1e7 + z for key, z in row.objectives.items()}) for row in plain.results],
    )
    assert statistics_of([shifted]).coincide == []


def test_head_to_head_by_hand():
    tables = observations_of(
        [case("i", p=0.9, q=0.5), case("j", p=0.5, q=0.5), case("k", p=None, q=0.1), case("l", p=1, q=0)]
    )
    assert tables["satisfaction"].head_to_head("p", "q") == tables["spread"].head_to_head("p", "q") == (2, 1, 1)


def test_the_critical_difference_from_the_tabled_value():
    """Tables of Nemenyi's test give 2.569 for 4 methods at 0.05, to go with sqrt(k (k + 1) / 6 N)."""
    assert critical_difference(4, 14) == approx(2.569 * math.sqrt(4 * 5 / (6 * 14)), abs=1e-3)


def test_a_two_sided_goal_is_measured_by_its_distance():
    """The goal of 4 is at best missed by 1 under, and at worst by 6 over. The value 8 misses it by 4."""
    plain = case("i", p=0.2)
    near = ObjectiveSummary(name="a", sense="near", ideal=3, worst=10, target=[4, 4])
    (summary,) = statistics_of([replace(plain, objectives=[near, plain.objectives[1]])]).methods
    assert summary.means["distance_to_ideal"] == approx(3 / 5)
