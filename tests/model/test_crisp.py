import numpy as np
import pytest

import fmolp
from fmolp.model.settings import Settings
from fmolp.plugins.rules import defuzzify

INF = np.inf


@pytest.fixture
def crisp(write):
    def make(rule, objective='minimize = "x"', **settings):
        text = f'[variables]\nx = {{}}\n[objectives.f]\n{objective}\n[constraints]\nc = "{rule}"\n'
        return defuzzify(fmolp.load(write("a.toml", text)), Settings(**settings))

    return make


def rows(model):
    return np.c_[model.row_lower, model.matrix.toarray(), model.row_upper]


@pytest.mark.parametrize(
    ("number", "settings", "expected"),
    [
        ("(6, 12, 30)", {}, (9 + 48 + 21) / 6),
        ("(6, 12, 30)", {"alpha": 0}, (6 + 48 + 30) / 6),
        ("(6, 12, 30)", {"alpha": 1}, 12),
        ("(6, 10, 14, 30)", {}, (8 + 48 + 22) / 6),
        ("(6, 12, 30)", {"defuzzify": "weighted-mean[weights=[1, 0, 3]]"}, (9 + 63) / 4),
        ("(6, 12, 30)", {"defuzzify": "lai-hwang"}, 13),
        ("(6, 12, 30) + 2", {}, 15),
    ],
)
def test_weighted_mean(crisp, number, settings, expected):
    assert rows(crisp(f"x = {number}", **settings)) == pytest.approx(np.array([[expected, 1, expected]]))


@pytest.mark.parametrize(
    ("relation", "expected"),
    # The expected intervals are [2, 6] for a and [15, 35] for b.
    [(">=", [[20, 5, INF]]), ("<=", [[-INF, 3, 30]]), ("=", [[17.5, 5.5, INF], [-INF, 2.5, 32.5]])],
)
def test_jimenez_rows(crisp, relation, expected):
    model = crisp(f"(1, 3, 9) x {relation} (10, 20, 30, 40)", defuzzify="jimenez", alpha=0.25)
    assert rows(model) == pytest.approx(np.array(expected))


def test_a_rule_reads_the_same_from_either_side(crisp):
    one, other = (crisp(rule, defuzzify="jimenez", alpha=0.3) for rule in ("x >= (1, 2, 7)", "(1, 2, 7) <= x"))
    moved = crisp("x - (1, 2, 7) >= 0", defuzzify="jimenez", alpha=0.3)
    assert rows(one) == pytest.approx(rows(other)) and rows(one) == pytest.approx(rows(moved))


def test_lai_hwang_triples_an_inequality_but_not_an_equality(crisp):
    assert rows(crisp("(1, 3, 9) x <= (10, 20, 40)", defuzzify="lai-hwang")).tolist() == [
        [-INF, 2, 15],
        [-INF, 3, 20],
        [-INF, 6, 30],
    ]
    assert rows(crisp("(1, 3, 9) x = 5", defuzzify="lai-hwang")) == pytest.approx(np.array([[5, 20 / 6, 5]]))


@pytest.mark.parametrize(("aim", "senses"), [("minimize", ["min", "max", "min"]), ("maximize", ["max", "min", "max"])])
def test_lai_hwang_makes_three_objectives(crisp, aim, senses):
    model = crisp("x <= 1", f'{aim} = "(1, 2, 4, 10) x"\nweight = 6', defuzzify="lai-hwang")
    assert [(o.name, o.sense, o.weight) for o in model.objectives] == list(
        zip(["f", "f.below", "f.above"], senses, [2] * 3, strict=True)
    )
    assert model.costs.toarray().ravel().tolist() == [3, 2, 7]
