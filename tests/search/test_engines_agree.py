import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp.plugins.registry import methods
from fmolp.search.decomposition import master
from fmolp.tasks.solving import case_for, solve_on
from fmolp.tasks.synthetic import load_source

from examples import ENGINES, mixes, problems, values

NEEDED = {"stem": "[relax=[{z1=1}]]", "chen-tsai": "[floors={z1=0.2}]"}
NAMES = [name + NEEDED.get(name, "") for name in methods() if name != "epsilon-constraint"]


def assert_same(direct, decomposed):
    by_label = {row.method: row for row in direct}
    for row in decomposed:
        other = by_label[row.method]
        assert (row.status, row.efficient, row.worse_ties) == (other.status, other.efficient, other.worse_ties), (
            row.method
        )
        assert row.status in ("optimal", "infeasible")
        assert row.stages == approx(other.stages, rel=1e-8, abs=1e-7), row.method
        assert (values(row), row.level) == (approx(values(other), rel=1e-8, abs=1e-6), approx(other.level, abs=1e-7))
        for name, ends in (row.ranges or {}).items():
            assert ends == approx(other.ranges[name], rel=1e-8, abs=1e-6)
        assert row.engine == "decompose" and not any("handed over" in note for note in row.notes)


@pytest.mark.slow
@settings(max_examples=12)
@given(problems(), st.permutations(NAMES), st.integers(-9, 9))
def test_for_every_method_in_any_order(instance, order, limit):
    limited = f"epsilon-constraint[limits={[limit] * (len(instance.objectives) - 1)}]"
    direct = fmolp.compare(instance, [*NAMES, limited], engine="direct")
    assert_same(direct, fmolp.compare(instance, [limited, *order], engine="decompose"))


@pytest.mark.slow
@settings(max_examples=12)
@given(problems(objectives=(1, 3), tables="any", soft=True), st.lists(st.sampled_from(NAMES), min_size=3, max_size=3))
def test_with_ranges_soft_rows_and_any_table(instance, asked):
    assert_same(*(fmolp.compare(instance, asked, engine=engine, ranges=True) for engine in ENGINES))


@pytest.mark.slow
def test_on_a_network():
    instance = load_source("generate[seed=3, centres=25]")
    assert_same(*(fmolp.compare(instance, "all", engine=engine) for engine in ENGINES))


def test_a_first_master_that_is_infeasible():
    """The two ends, and every mix of them, miss the tables; only the point between is within reach."""
    instance = mixes([(0, 10), (10, 0), (2, 2)], memberships={"z1": [(1, 1), (3, 0)], "z2": [(1, 1), (3, 0)]})
    result = fmolp.solve(instance, "additive", engine="decompose")
    assert (result.engine, result.stages) == ("decompose", approx([0.5]))


@pytest.mark.parametrize("seed", range(3))
def test_on_models_wide_enough_to_be_solved_on_a_few_columns(seed):
    """Synthetic, with many columns at an upper bound, which a restricted LP must leave there."""
    random = np.random.default_rng(seed)
    matrix, inside = random.integers(-2, 6, (20, 250)) * (random.random((20, 250)) < 0.08), random.random(250) < 0.2
    sides, loose = matrix @ inside, np.arange(20) % 2
    instance = fmolp.Instance.from_arrays(
        random.integers(-3, 9, (2, 250)), matrix, row_lower=sides - 9 * loose, row_upper=sides, upper=3
    )
    assert_same(*(fmolp.compare(instance, ranges=True, engine=engine) for engine in ENGINES))
    direct, decomposed = (np.array(fmolp.front(instance, engine=engine).points) for engine in ENGINES)
    assert len(direct) > 10 and decomposed == approx(direct, abs=1e-6)


def test_stalling_hands_over_and_says_so(monkeypatch):
    monkeypatch.setattr(master, "_MOST_ROUNDS", 1)
    result = fmolp.solve("aneja-nair", "zimmermann", engine="decompose")
    assert (result.engine, result.level) == ("direct", approx(0.725244073))
    assert "handed over to the direct engine: column generation did not converge" in result.notes[0]


@pytest.mark.parametrize(("name", "engine"), [("lpg", "decompose"), ("table3", "direct")])
def test_auto(name, engine):
    assert fmolp.solve(name).engine == engine


def test_later_methods_reuse_the_pool(monkeypatch):
    solves, original = [], master.DecomposedSearch.__init__

    def begin(self, pool, *rest):
        solves.append(len(pool._points))
        original(self, pool, *rest)

    monkeypatch.setattr(master.DecomposedSearch, "__init__", begin)
    case = case_for("lpg", {})
    for _ in range(4):
        solve_on(case, "zimmermann", False)
    assert solves[0] == 0 < solves[1] and solves[2] == solves[3]
