"""Files as other programs really write them, each with the reading that its writer means."""

import math
from pathlib import Path

import pytest

import fmolp

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("error::fmolp.InputWarning")


def optimum(source):
    return next(iter(fmolp.solve(source, "single").objectives.values()))


def changed(write, name, old, new):
    text = (HERE / name).read_text()
    assert old in text
    return write(name, text.replace(old, new))


def bounds_after(write, *lines):
    written = "".join(f" {line.split()[0]} BND1 open {' '.join(line.split()[1:])}\n" for line in lines)
    old = " FX BND1      open      0\n BV BND1      open    \n"
    variables = fmolp.load(changed(write, "gurobi_fixed_binary.mps", old, written)).variables
    return variables.lower[0], variables.upper[0]


def test_gurobi_fixed_binary():
    assert optimum(HERE / "gurobi_fixed_binary.mps") == 4


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        (["FX 1", "BV"], (1, 1)),
        (["LO 1", "BV"], (1, 1)),
        (["UP 0", "BV"], (0, 0)),
        (["BV", "FX 0"], (0, 0)),
        (["FR", "BV"], (0, 1)),
        (["UP 7", "BV"], (0, 1)),
        (["MI", "UP 7"], (-math.inf, 7)),
    ],
)
def test_bv_keeps_the_other_bounds(write, lines, bounds):
    assert bounds_after(write, *lines) == bounds


@pytest.mark.parametrize("lines", [["UP 5", "FR"], ["FX 2", "PL"], ["LO 1", "MI"], ["BV", "UP 3"]])
def test_a_bound_that_is_undone_gets_a_warning(write, lines):
    with pytest.warns(fmolp.InputWarning, match="open: a later bound line undoes"):
        bounds_after(write, *lines)


def test_python_mip_upper_only():
    assert optimum(HERE / "python_mip_upper_only.lp") == -5


def test_free_after_an_upper_bound_from_another_writer_gets_a_warning(write):
    with pytest.warns(fmolp.InputWarning, match="x: an upper bound, then free"):
        variables = fmolp.load(changed(write, "python_mip_upper_only.lp", "\\Problem name:", "")).variables
    assert (variables.lower[0], variables.upper[0]) == (-math.inf, 5)


def test_glpk_max():
    with pytest.warns(fmolp.InputWarning, match="no sense.*all zeros is optimal.*OBJSENSE MAX"):
        assert optimum(HERE / "glpk_max.mps") == 0


def test_glpk_max_with_a_cost_among_its_profits(write):
    with pytest.warns(fmolp.InputWarning, match="GLPK writes no sense"):
        fmolp.load(changed(write, "glpk_max.mps", "RHS\n", " y z -1 c 1\nRHS\n"))


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [("ROWS", "OBJSENSE MAX\nROWS", 12), ("ROWS", "OBJSENSE MIN\nROWS", 0), (" L c", " G c", 12), ("z 3", "z -3", -12)],
)
def test_no_doubt_where_the_sense_is_stated_or_plausible(write, old, new, value):
    assert optimum(changed(write, "glpk_max.mps", old, new)) == value


def test_nine_million():
    with pytest.raises(fmolp.InputError, match="declares 9,000,000 variables, but only 0"):
        fmolp.load(HERE / "nine_million.vlp")


@pytest.mark.parametrize("sizes", ["9000000 1 0 1", "1 900000 0 1", "1 1 0 1000"])
def test_no_size_in_a_header_is_taken_on_trust(write, sizes):
    with pytest.raises(fmolp.InputError, match="may be unused"):
        fmolp.load(write("a.vlp", f"p vlp min {sizes} 0\no 1 1 1\nj 1 l 0\ne\n"))
