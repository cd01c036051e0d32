"""What counts as a shape, and where it bends."""

import math

import numpy as np
import pytest
from pytest import approx

import fmolp
from fmolp import InputError
from fmolp.plugins.shapes import shape_for

DISTANCES = np.linspace(0, 1, 11)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("linear", 1 - DISTANCES),
        ("exponential[s=0]", 1 - DISTANCES),
        ("exponential", (np.exp(-DISTANCES) - np.exp(-1)) / (1 - np.exp(-1))),
        ("exponential[-3]", (np.exp(3 * DISTANCES) - np.exp(3)) / (1 - np.exp(3))),
        ("hyperbolic", 1 / (1 + np.exp(12 * (DISTANCES - 0.5)))),
        ("hyperbolic[steepness=2]", 1 / (1 + np.exp(4 * (DISTANCES - 0.5)))),
    ],
)
def test_the_built_in_formulas(text, expected):
    curve = shape_for(text)
    assert curve(DISTANCES) == approx(expected, abs=1e-14) and curve(-1.0) == curve(0.0)
    assert curve.straight == np.array_equal(expected, 1 - DISTANCES)


@pytest.mark.parametrize(
    ("function", "inflections"),
    [
        (lambda d: 1 - d**2, []),
        (lambda d: 1 - math.sqrt(d), []),
        (lambda d: max(0, 1 - 2 * d), []),
        (lambda d: math.exp(-4 * d * d), [math.sqrt(1 / 8)]),
        (lambda d: 1 - d + math.sin(6 * math.pi * d) / 20, [1 / 6, 2 / 6, 3 / 6, 4 / 6, 5 / 6]),
    ],
)
def test_a_users_inflections_are_found(function, inflections):
    fmolp.shape("own")(function)
    assert shape_for("own").inflections == approx(inflections, abs=2e-4)


@pytest.mark.parametrize(
    ("function", "text", "cause"),
    [
        (lambda d: d, "own", "shape 'own': it rises after the distance 0"),
        (lambda d: 0.9 - 0.8 * d + 0.05 * (abs(d - 0.7) < 0.001), "own", "it rises after the distance 0.69"),
        (lambda d: 100 * (1 - d), "own", "within 0..1, but is 100 at the distance 0"),
        (lambda d: math.nan, "own", "within 0..1, but is nan"),
        (lambda d: float(d < 0.3), "own", "it jumps at the distance 0.3"),
        (lambda d: None, "own", "must return one number"),
        (lambda d: 1 / d, "own", r"test_shapes.py, line \d+: ZeroDivisionError"),
        (lambda d, power=2: 1 - d**power, "own[power=high]", "power should be"),
        (lambda: 1, "own", "must take the distance first"),
        (None, "hyperbolc", "unknown shape 'hyperbolc'; did you mean 'hyperbolic'"),
        (None, "hyperbolic[steepness=-6]", "steepness should be greater than 0"),
        (None, "exponential[t=1]", "unknown parameter 't'"),
    ],
)
def test_what_is_no_shape(function, text, cause):
    with pytest.raises(InputError, match=cause):
        if function:
            fmolp.shape("own")(function)
        shape_for(text)


def test_two_shapes_cannot_share_a_name_but_a_shape_and_a_method_can():
    with pytest.raises(InputError, match="two shapes are named 'linear'"):
        fmolp.shape("linear")(lambda d: 1 - d)
    fmolp.shape("piecewise")(lambda d: 1 - d)
    assert shape_for("piecewise").straight
