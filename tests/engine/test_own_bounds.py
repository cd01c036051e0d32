"""An objective's own `bounds`, and the memberships of the objectives that a rule adds."""

import pytest

import fmolp

SPLIT = """format = 1
[objectives.cost]
minimize = "(1, 3, 4) x"
membership = [[0, 1], [30, 0]]
added_memberships = { below = [[0, 0], [10, 1]], above = [[0, 1], [100, 0]] }
[constraints]
most = "x <= 10"
"""


def test_an_objectives_own_bounds_win_over_the_setting(write):
    # From (143, 265) to (156, 200) on the published front, (180 - z1) / 37 = (265 - z2) / 98 at L = 185 / 283.
    tables = '[objectives.z1]\nmembership = [[143, 1], [180, 0]]\nbounds = "stated"\n'
    tables += "[objectives.z2]\nmembership = [[167, 1], [170, 0]]\n"
    overlay = write("own.toml", f'model = "aneja-nair"\n{tables}')
    assert fmolp.compare(overlay, "piecewise", bounds="payoff")[0].level == pytest.approx(185 / 283)


def test_an_added_objective_has_the_membership_stated_for_it(cli, write):
    # 1 - 3 x / 30 = 2 x / 10 at x = 10 / 3.
    assert cli("export", write("split.toml", SPLIT), "-o", "again.toml").status == 0
    for file in ("split.toml", "again.toml"):
        assert fmolp.compare(file, "piecewise", defuzzify="lai-hwang")[0].level == pytest.approx(2 / 3)
    assert "membership of cost.above 1 at 0 and 0 at 100" in cli("describe", "split.toml").out


def test_a_misspelt_suffix_gets_a_warning(write):
    with pytest.warns(fmolp.InputWarning, match="did you mean 'below'"):
        fmolp.compare(write("split.toml", SPLIT.replace("below", "belwo")), "piecewise", defuzzify="lai-hwang")
