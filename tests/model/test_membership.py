import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fmolp
from fmolp import InputError, Membership


@pytest.mark.parametrize(
    ("index", "a", "b", "c"),
    [(0, (-6.66667e-10, -1.33333e-9), -4.66667e-9, 1.95), (1, (-5e-9, -1.66667e-9), -1e-8, 2.15)],
)
def test_hannan_coefficients_are_the_papers(index, a, b, c):
    form = fmolp.load("table3").objectives[index].membership.hannan()
    assert (*form.a, form.b, form.c) == pytest.approx((*a, b, c), rel=1e-5, abs=0)


@given(
    st.lists(st.integers(-1000, 1000), min_size=2, max_size=7, unique=True),
    st.lists(st.floats(0, 1), min_size=5, max_size=5),
    st.sampled_from([1e-9, 1, 1e9]),
    st.booleans(),
    st.floats(0, 1),
)
def test_hannans_form_equals_interpolation(steps, inner, scale, falling, share):
    values = np.sort(steps) * scale
    levels = sorted([0, 1, *inner[: len(values) - 2]], reverse=falling)
    membership = Membership(zip(values, levels, strict=True))
    z, form = values[0] + share * np.ptp(values), membership.hannan()
    by_form = sum(a * abs(z - x) for a, x in zip(form.a, form.breakpoints, strict=True)) + form.b * z + form.c
    assert by_form == pytest.approx(np.interp(z, values, levels), abs=1e-9)
    assert membership(z) == pytest.approx(by_form, abs=1e-9)


def test_ends_aspiration_and_clipping():
    membership = Membership([(30, 0), (10, 1), (15, 1)])
    assert (membership.sense, membership.best, membership.aspiration, membership.worst) == ("min", 10, 15, 30)
    assert (membership(0), membership(99), membership.concave) == (1, 0, True)
    assert not Membership([(0, 1), (1, 0.2), (3, 0)]).concave


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(1, 1)], "at least two"),
        ([(0, 0), (1, 1), (2, 0.5), (3, 1), (4, 0)], "not monotone"),
        ([(0, 0), (1, 0.8), (2, 0)], "must reach 1, but its peak is 0.8"),
        ([(1, 1), (2, 0.4), (3, 0.6), (4, 0)], "not monotone"),
        ([(1, 0.9), (2, 0)], "between 1 and 0"),
        ([(1, 1), (1, 0)], "twice"),
        ([(1, 100), (2, 0)], "outside 0..1"),
        ([(float("nan"), 1), (2, 0)], "NaN"),
        ([(1, 1, 1), (2, 0)], "pairs"),
    ],
)
def test_bad_tables(points, cause):
    with pytest.raises(InputError, match=cause):
        Membership(points)


def test_it_takes_several_values_at_once():
    assert fmolp.Membership([(0, 1), (10, 0)])([-1, 2.5, 11]).tolist() == [1, 0.75, 0]
