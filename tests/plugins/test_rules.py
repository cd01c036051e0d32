"""Fuzzy-data rules: the built-in ones against their definitions, and a researcher's own."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fmolp
from fmolp import InputError, Instance
from fmolp.model.parts import RowRule
from fmolp.model.settings import Settings
from fmolp.plugins.registry import defuzzifiers
from fmolp.plugins.rules import defuzzify
from fmolp.plugins.used import plugins_used

from judging import judged, judges_at_least

INF = np.inf
WARY = '''import fmolp

@fmolp.defuzzifier("wary")
def wary(number: fmolp.Fuzzy, alpha: float, caution: float = 0.5) -> float:
    """The likely value, moved against the plan by a share of the spread."""
    return number.likely + number.adverse * caution * (1 - alpha) * (number.high - number.low)
'''

trapezoids = st.lists(st.integers(-20, 20), min_size=4, max_size=4, unique=True).map(sorted).map(np.array)


def grade(corners, values):
    return np.interp(values, corners, [0, 1, 1, 0])


def measures(a1, a2, b, x, sign):
    """Of the event that sign * (a1 x1 + a2 x2 - b) <= 0, by the extension principle on a grid."""
    grids = [np.unique(np.r_[np.linspace(*corners[:2], 21), np.linspace(*corners[2:], 21)]) for corners in (a1, a2, b)]
    u, v, w = np.meshgrid(*grids, indexing="ij", sparse=True)
    joint = np.minimum(np.minimum(grade(a1, u), grade(a2, v)), grade(b, w))
    holds = sign * (u * x[0] + v * x[1] - w) <= 0
    possibility, necessity = joint[holds].max(initial=0), 1 - joint[~holds].max(initial=0)
    return {"possibility": possibility, "necessity": necessity, "credibility": (possibility + necessity) / 2}


@judges_at_least(300)
@given(trapezoids, trapezoids, trapezoids, st.tuples(st.floats(0.1, 2), st.floats(0.1, 2)), st.sampled_from([1, -1]))
def test_a_row_holds_exactly_where_its_measure_reaches_alpha(a1, a2, b, x, sign):
    instance = Instance.from_arrays([[1, 1]], [[a1, a2]], **{"row_upper" if sign > 0 else "row_lower": [b]})
    for rule, measure in measures(a1, a2, b, x, sign).items():
        # The grid finds a measure to within one of its steps.
        for alpha in (alpha for alpha in (0.1, 0.3, 0.45, 0.55, 0.8, 0.93) if abs(alpha - measure) > 0.051):
            model = defuzzify(instance, Settings(defuzzify=rule, alpha=alpha))
            assert (model.row_lower[0] <= (model.matrix @ x)[0] <= model.row_upper[0]) == (measure >= alpha)
            judged()


@given(trapezoids)
def test_the_means_are_their_integrals(corners):
    instance, (a, b, c, d) = Instance.from_arrays([[corners]], [[corners]], row_lower=1, row_upper=1), corners
    values, levels = np.linspace(a, d, 20_001), (np.arange(2000) + 0.5) / 2000
    middles = (a + levels * (b - a) + d - levels * (d - c)) / 2
    expected = {
        "centroid": np.average(values, weights=grade(corners, values)),
        "graded-mean": np.average(middles, weights=levels),
        **dict.fromkeys(["expected-value", "possibility", "necessity", "credibility"], middles.mean()),
    }
    for rule, figure in expected.items():
        model = defuzzify(instance, Settings(defuzzify=rule, alpha=0.8))
        assert [model.costs[0, 0], model.matrix[0, 0]] == approx([figure, figure], abs=1e-4)


def test_every_rule_leaves_a_number_without_a_spread_exactly_as_it_is():
    number = fmolp.Fuzzy(*np.full((4, 1), 1e9 + 0.1), adverse=1)
    assert {float(rule.function(number, 0.3)[0]) for rule in defuzzifiers().values()} == {1e9 + 0.1}


def test_a_rule_is_told_where_each_number_stands():
    seen = {}

    @fmolp.defuzzifier("spy")
    def spy(number, alpha):
        seen.setdefault(number.low, set()).add((number.adverse, number.in_objective, alpha))
        return number.likely + number.adverse

    def at(low):
        return (low, low + 10, low + 30)

    instance = Instance.from_arrays(
        [[at(1)], [at(2)], [at(3)]],
        [[at(4)], [at(5)], [at(6)], [at(7)]],
        row_lower=[None, at(9), at(10), 0],
        row_upper=[at(8), None, at(10), 99],
        senses=["min", "max", "near"],
        goals={"z3": 1},
    )
    model = defuzzify(instance, Settings(defuzzify="spy", alpha=0.2))
    adverse = {1: [1], 2: [-1], 3: [0], 4: [1], 5: [-1], 6: [0], 7: [1, -1], 8: [-1], 9: [1], 10: [0]}
    assert seen == {low: {(sign, low <= 3, 0.2) for sign in signs} for low, signs in adverse.items()}
    range_rows = np.c_[model.row_lower, model.matrix.toarray(), model.row_upper][model.row_origin == 3]
    assert range_rows.tolist() == [[0, 16, INF], [-INF, 18, 99]]


def test_a_rule_is_called_once_for_each_different_number_and_a_vectorised_one_for_all_together():
    calls = []
    for name, vectorised in (("singly", False), ("together", True)):
        fmolp.defuzzifier(name, vectorised=vectorised)(lambda n, alpha, name=name: calls.append(name) or n.high)
    costs = np.arange(3) + (np.arange(5000) % 7)[None, :, None]
    for name in ("singly", "together"):
        model = defuzzify(Instance.from_arrays(costs), Settings(defuzzify=name))
        assert model.costs.toarray().tolist() == costs[:, :, 2].tolist()
    assert calls == ["singly"] * 7 + ["together"] * 2  # first with no numbers, to try its options
    assert all(rule.vectorised for rule in defuzzifiers().values() if rule.built_in)


def test_own_rules_and_alphas_win_over_the_settings():
    number = (0, 10, 30)
    plain = Instance.from_arrays([[number]] * 2, [[1]] * 4, row_lower=[number] * 4)
    rules = (RowRule([0, 1, 3], "necessity"), RowRule([1], alpha=1), RowRule([3]))
    first, second = plain.objectives
    instance = replace(
        plain, rows=replace(plain.rows, rules=rules), objectives=(replace(first, defuzzify="lai-hwang"), second)
    )
    settings = Settings(defuzzify="possibility", alpha=0.25)
    model = defuzzify(instance, settings)
    assert model.row_lower[np.argsort(model.row_origin)].tolist() == [15, 10, 2.5, 2.5]
    assert model.costs.toarray().ravel().tolist() == [10, 10, 20, 12.5]
    assert [plugin.name for plugin in plugins_used(instance, settings)] == [
        "linear",
        "possibility",
        "lai-hwang",
        "necessity",
    ]
    regrouped = replace(instance, rows=replace(plain.rows, rules=(RowRule([1], alpha=1), RowRule([0], "necessity"))))
    assert plain.sha256 != instance.sha256 == regrouped.sha256


def test_a_rule_from_a_plugin_file(cli, write):
    asked = ["-m", "single", "--defuzzify", "wary[caution=1]", "--format", "json"]
    model = write(
        "a.toml", '[objectives.f]\nminimize = "(1, 2, 3) x"\n[constraints]\nc = "(3, 4, 5) x >= (8, 9, 14)"\n'
    )
    assert "pass --plugin" in cli("compare", model, *asked).err
    (row,) = cli("compare", model, *asked, "--plugin", write("my.py", WARY)).json["results"]
    assert row["objectives"] == approx({"f": (2 + 1) * (9 + 3) / (4 - 1)})


@pytest.mark.slow
def test_a_rule_and_a_shape_from_an_installed_package(write, tmp_path):
    write("site/rule.py", WARY)
    write("site/bend.py", 'import fmolp\nfmolp.shape("parabola")(lambda distance: 1 - distance**2)\n')
    write("site/theirs-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    write("site/theirs-1.0.dist-info/entry_points.txt", "[fmolp.defuzzifiers]\na = rule\n[fmolp.shapes]\nb = bend\n")
    code = "import sys; sys.path.append('site'); import fmolp; print(fmolp.solve('aneja-nair', shape='parabola', defuzzify='wary').level)"
    assert float(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)) == approx(0.924509181)


@pytest.mark.parametrize(
    ("function", "text", "cause"),
    [
        (
            lambda number, alpha: float("nan"),
            "own",
            r"it gives nan for the fuzzy number \(4.5|it gives nan for the fuzzy number \(194",
        ),
        (lambda number, alpha: None, "own", "must return one number, not None"),
        (lambda number, alpha: number.cut(alpha), "own", "must return one number"),
        (lambda number, alpha: number.middle, "own", r"test_rules.py, line \d+: AttributeError"),
        (lambda number: 1, "own", "must take the number and alpha first"),
        (lambda number, alpha, k: 1, "own", "the parameter k is needed"),
        (None, "credibilty", "did you mean 'credibility'"),
        (None, "centroid[weights=[1, 2, 1]]", "unknown parameter 'weights'"),
        (None, "weighted-mean[weights=[1, 2]]", "weights must be three numbers"),
        (None, "lai-hwang[weights=[0, 0, 0]]", "not all 0"),
    ],
)
def test_bad_rules(function, text, cause):
    with pytest.raises(InputError, match=cause):
        if function:
            fmolp.defuzzifier("own")(function)
        fmolp.solve("jimenez", "single", defuzzify=text)


@pytest.mark.parametrize("rule", ["centroid", "tenth-more", "lai-hwang"])
def test_like_terms_are_merged_before_a_rule_reads_them(write, rule):
    fmolp.defuzzifier("tenth-more")(lambda number, alpha: 1.1 * number.likely)
    models = []
    for cost, row in [
        ("(1, 2, 6) x + (0, 3, 4) x + x + (0, 1, 5) + 2", "(1, 2, 6) x + 2 x + 1 >= (5, 6, 9) + (0, 4, 5)"),
        ("(2, 6, 11) x + (2, 3, 7)", "(3, 4, 8) x >= (4, 9, 13)"),
    ]:
        path = write("a.toml", f'[objectives.f]\nminimize = "{cost}"\n[constraints]\nc = "{row}"\n')
        model = defuzzify(fmolp.load(path), Settings(defuzzify=rule))
        models.append([*model.values(np.zeros(1)), *model.costs.data, *model.matrix.data, *model.row_lower])
    assert models[0] == approx(models[1])
