import pytest

import fmolp
from fmolp.plugins.registry import methods
from fmolp.plugins.titles import title_of


@pytest.mark.parametrize(
    ("label", "title"),
    [
        ("piecewise", "Piecewise linear (Hannan)"),
        ("torabi-hassini[gamma=0.4]", "Torabi–Hassini (γ = 0.4)"),
        ("torabi-hassini[0.4, weights=[2, 1]]", "Torabi–Hassini (γ = 0.4, w = [2, 1])"),
        ("single[objective=cost]", "Min cost"),
        ("single[CO2]", "Max CO2"),
        ("single[objective=staff]", "Nearest staff"),
        ("single[objective=1]", "Objective 1 alone"),
        ("verdegay[level=0.2, objective=cost]", "Verdegay, min cost (level = 0.2)"),
        ("own[floor=0.7]", "Cautious (mean; floor = 0.7)"),
        ("untitled[floor=0.7]", "untitled[floor=0.7]"),
        ("not-loaded[a=1]", "not-loaded[a=1]"),
        ("goal[", "goal["),
    ],
)
def test_titles(label, title):
    fmolp.method("own", title="Cautious (mean)")(lambda program, floor=0.3: None)
    fmolp.method("untitled")(lambda program, floor=0.3: None)
    assert title_of(label, {"cost": "min", "CO2": "max", "staff": "near"}) == title


def test_every_built_in_method_has_a_title_of_its_own():
    titles = {method.title for method in methods().values()} - {""}
    assert len(titles) == len(methods())
