import gzip
import subprocess
import sys
from fractions import Fraction

import highspy
import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import fmolp
from fmolp import InputError, InputWarning
from fmolp.model import limits

from examples import values
from outside import shared

INF = np.inf
quiet = pytest.mark.filterwarnings("ignore::fmolp.InputWarning")

OPTIMA = {
    "netlib/afiro.mps": -464.75314286,
    "netlib/adlittle.mps": 225494.96316,
    "netlib/kb2.mps": -1749.9001299,
    "netlib/boeing2.mps": -315.01872802,
    "netlib/capri.mps": 2690.0129138,
    "netlib/e226.mps": -11.638929066,
    "netlib/forplan.mps": -664.2187,
    "highs/small_mip.mps": 3.2368421,
    "highs/flugpl.mps": 1201500,
    "highs/silly-names.mps": -1,
}


@quiet
@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima(name):
    assert fmolp.solve(shared("corpus", name), "single").stages == approx(
        [OPTIMA[name]], rel=1e-6 if "forplan" in name else 1e-8
    )


@quiet
@pytest.mark.parametrize("name", [name for name in OPTIMA if "silly" not in name])
def test_the_model_is_the_one_that_highs_reads(name):
    highs, ours = highspy.Highs(), fmolp.load(shared("corpus", name))
    highs.silent()
    highs.readModel(str(shared("corpus", name)))
    lp = highs.getLp()
    matrix = sparse.csc_array(
        (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), shape=(lp.num_row_, lp.num_col_)
    )
    assert (matrix != ours.rows.matrix).nnz == 0 and lp.offset_ == ours.objectives[0].constant
    theirs = [*lp.col_lower_, *lp.col_upper_, *lp.row_lower_, *lp.row_upper_, *lp.col_cost_]
    assert theirs == [
        *ours.variables.lower,
        *ours.variables.upper,
        *ours.rows.lower,
        *ours.rows.upper,
        *ours.costs.toarray()[0],
    ]


@pytest.mark.parametrize(
    ("name", "status"),
    [
        *(("highs/galenet.mps", "infeasible"), ("highs/gas11.mps", "unbounded"), ("bensolve/ex01.vlp", "unbounded")),
        *(("bensolve/ex02.vlp", "infeasible"), ("bensolve/ex10.vlp", "optimal")),
    ],
)
def test_statuses(name, status):
    assert fmolp.solve(shared("corpus", name)).status == status


@pytest.mark.parametrize(
    ("name", "cause"), [("highs/semi-continuous.mps", r"line 22: .*\(SC bounds\)"), ("bensolve/ex05.vlp", "cone")]
)
def test_refusals(name, cause):
    with pytest.raises(InputError, match=cause):
        fmolp.load(shared("corpus", name))


@pytest.mark.parametrize(("name", "count", "least"), [("10-12-844-a", 10, 17), ("22-8-25-a", 22, 17 / 7)])
def test_many_objectives(name, count, least):
    lines = shared("corpus", "inner", f"{name}.res").read_text().splitlines()
    vertices = np.array(
        [[float(Fraction(part)) for part in line.split()[1:]] for line in lines if line.startswith("V")]
    )
    asked = f"weighted-sum[weights={list(range(1, count + 1))}, normalize=none]"
    rows = fmolp.compare(shared("corpus", "inner", f"{name}.vlp"), asked)
    assert rows[0].stages == approx([least]) and abs(vertices - values(rows[0])).max(axis=1).min() < 1e-7
    assert [objective.ideal for objective in rows.objectives] == approx(vertices.min(axis=0).tolist(), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "stages"),
    [
        *((f"vendor_written/constants.gurobi.{suffix}", [15, -9]) for suffix in ("lp", "mps")),
        *((f"vendor_written/constants_min.cplex.{suffix}", [3, -4]) for suffix in ("lp", "mps")),
        ("vendor_written/multiobj.gurobi.mps", [10, 10.5, 7]),
        ("gurobi/multiobj.lp", [10, 10.5, 7]),
    ],
)
def test_vendors_priorities_weights_and_tolerances(name, stages):
    assert fmolp.solve(shared("corpus", name), "lexicographic").stages == approx(stages)


MPS = """* synthetic
NAME demo
OBJSENSE
    MAX
ROWS
 N  a
 N  b
 L  less
 G  more
 E  up
 E  down
COLUMNS
    M 'MARKER' 'INTORG'
    i  a 1  less 1
    M 'MARKER' 'INTEND'
    x  a 2  b 1.5D0  $ a comment
    x  more 1e-12  up 1
    y  down 1
RHS
    r  less 4  more 1
    r  up 2  down 3
RANGES
    less -1  more 2
    up 5  down -5
BOUNDS
 LO s i 0
 MI s x
 UP s x 7
 FR y
ENDATA
"""
LP = """\\ synthetic
MAXIMIZE multi-objectives
 a: Priority=1 Weight=2 AbsTol=0.5 RelTol=0
   i + 2x[1,-2] + 3
 b: weight=-1 priority=7
   - y
Subject To
 less: 3 <= i <= 4
 2 x[1,-2]
   - y + 1 >= -1e1
 eq : y = 2
Bounds
 -inf <= x[1,-2] <= 7
 y free
Generals
 i
End
"""
VLP = "c synthetic\np vlp max 2 3 3 2 2\na 1 1 1\na 1 2 1\na 2 3 1\no 1 1 1\no 2 2 2\ni 1 d 1 4\nj 1 l 0\nj 2 u 3\ne"
SAMPLES = {"m.mop": MPS, "m.lp": LP, "m.vlp": VLP}


def bounds(part):
    return list(zip(part.lower.tolist(), part.upper.tolist(), strict=True))


def test_mop(write):
    instance = fmolp.load(write("m.mop", MPS))
    assert [(o.name, o.sense, o.priority) for o in instance.objectives] == [("a", "max", None), ("b", "max", None)]
    assert bounds(instance.rows) == [(3, 4), (1, 3), (2, 7), (-2, 3)] and instance.rows.matrix[1, 1] == 1e-12
    assert bounds(instance.variables) == [(0, INF), (-INF, 7), (-INF, INF)] and instance.variables.integer.tolist() == [
        True,
        False,
        False,
    ]
    assert instance.costs.toarray().tolist() == [[1, 2, 0], [0, 1.5, 0]]


def test_lp(write):
    instance = fmolp.load(write("m.lp", LP))
    described = [(o.name, o.sense, o.priority, o.weight, o.abs_tol, o.constant) for o in instance.objectives]
    assert described == [("a", "max", 2, 2, 0.25, 3), ("b", "min", 1, 1, 0, 0)]
    assert (list(instance.rows.names), bounds(instance.rows)) == (["less", "R2", "eq"], [(3, 4), (-11, INF), (2, 2)])
    assert (list(instance.variables.names), bounds(instance.variables)) == (
        ["i", "x[1,-2]", "y"],
        [(0, INF), (-INF, 7), (-INF, INF)],
    )


def test_the_vendors_abstol_is_on_the_weighted_objective(write):
    """10 x may fall from 100 to 95, which leaves a whole x at 10. Gurobi gives the same plan."""
    text = (
        "Maximize multi-objectives\n a: Priority=2 Weight=10 AbsTol=5\n x\n b: Priority=1\n y\n"
        "Subject To\n x + y <= 10\nGenerals\n x y\nEnd"
    )
    assert fmolp.solve(write("m.lp", text), "lexicographic").variables == {"x": 10, "y": 0}


def test_fixed_mps_with_sequence_numbers(write):
    lines = ["NAME", "ROWS", " N  z", " L  c", "COLUMNS", f"    x         z{'-1':>21}   c{'2':>21}", "RHS"]
    lines += [f"    r         c{'8':>21}", "ENDATA"]
    text = "".join(f"{line:72}{number:08}\n" for number, line in enumerate(lines))
    assert fmolp.solve(write("m.mps", text), "single").stages == [-4]


def test_vlp(write):
    instance = fmolp.load(write("m.vlp", VLP))
    assert (bounds(instance.rows), bounds(instance.variables)) == ([(1, 4), (-INF, INF)], [(0, INF), (-INF, 3), (0, 0)])


@pytest.mark.parametrize("name", SAMPLES)
def test_gzipped_with_windows_line_ends(write, name):
    packed = gzip.compress(SAMPLES[name].replace("\n", "\r\n").encode("utf-8-sig"))
    assert fmolp.load(write(f"{name}.gz", packed)).sha256 == fmolp.load(write(name, SAMPLES[name])).sha256
    with pytest.raises(InputError, match="cut short"):
        fmolp.load(write(f"{name}.gz", packed[:-9]))


@pytest.mark.parametrize(
    ("name", "old", "new", "warning", "holds"),
    [
        ("m.mps", "", "", "all 2 N rows are read as objectives", lambda i: len(i.objectives) == 2),
        ("m.mop", " LO s i 0\n", "", "i: integer with no bound line", lambda i: i.variables.upper[0] == 1),
        (
            "m.mop",
            " MI s x\n UP s x 7",
            " UP s x -7",
            "negative upper bound",
            lambda i: bounds(i.variables)[1] == (-INF, -7),
        ),
        ("m.mop", "r  up 2", "r  b 9\n    r  up 2", "minus its constant", lambda i: i.objectives[1].constant == -9),
        ("m.mps", "r  up 2", "r  b 9\n    r  up 2", "GLPK would keep|N rows", lambda i: i.objectives[1].constant == -9),
        ("m.lp", "Weight=2", "Weight=0", "a has weight 0", lambda i: i.objectives[0].abs_tol == 0.5),
        ("m.lp", " y free", " y <= -2\n y Free", "y: an upper bound, then free", lambda i: i.variables.upper[2] == -2),
        ("m.lp", "eq : y", "eq : y/2", "y/2: each is read as one", lambda i: len(i.variables) == 4),
        ("m.lp", "eq : y", "eq : 2(y + i)", r"\(y and i\): each", lambda i: len(i.variables) == 5),
        ("m.lp", "- y\n", "- y\n\\* constant term = 9 *\\\n", "constant 9", lambda i: not i.objectives[1].constant),
        ("m.mop", "r  up 2", "q  up 2", "several sets", lambda i: i.rows.lower[2] == 0),
        ("m.mop", "OBJSENSE\n    MAX", "*SENSE:Maximize", "PuLP's comment", lambda i: i.objectives[0].sense == "max"),
    ],
)
def test_where_readers_disagree_there_is_a_warning(write, name, old, new, warning, holds):
    with pytest.warns(InputWarning, match=warning):
        assert holds(fmolp.load(write(name, SAMPLES.get(name, MPS).replace(old, new))))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("m.mop", "ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 30: fmolp cannot model quadratic terms"),
        ("m.mop", "ENDATA", "ENDATA\nNAME q\nQMATRIX\n x x 1\nENDATA", "quadratic terms"),
        ("m.mop", "ENDATA", "SOS\n S1 s\nENDATA", "SOS"),
        ("m.mop", "ENDATA", "CSECTION k 0 QUAD\n x\nENDATA", "cones"),
        ("m.mop", "ENDATA\n", "", "cut short"),
        ("m.mop", "y  down 1", "y  dwn 1", "line 18: unknown row 'dwn'; did you mean 'down'"),
        ("m.mop", "y  down 1", "y  down nan", "line 18: 'nan' is not a finite number"),
        ("m.mop", "y  down 1", "y  down 1,5", "'1,5' is not"),
        ("m.mop", "y  down 1", "y  down 1  down 2", "line 18: a second entry for y in the row down"),
        ("m.lp", "- y\n", "- y + [ y ^ 2 ] / 2\n", "line 6: fmolp cannot model quadratic terms"),
        ("m.lp", "y = 2", "i = 1 -> y = 2", "indicator"),
        ("m.lp", "End", "SOS\n s1: S1:: y:1\nEnd", "SOS"),
        ("m.lp", "End", "Semi-Continuous\n y\nEnd", "semi-continuous"),
        ("m.lp", "y = 2", "y = 2 i", "line 11: expected the end of the row"),
        ("m.lp", "y = 2", "y = 2,5", "line 11"),
        ("m.lp", "y = 2", "y i = 2", "line 11"),
        ("m.lp", "End\n", "", "cut short"),
        ("m.lp", "eq :", "less:", "line 11: more than one constraint is named 'less'"),
        ("m.lp", "AbsTol=0.5", "AbsTol=-1", "line 3: .*0 or more"),
        ("m.lp", "y free\nGenerals\n i", "bin <= 1\nGenerals\nbin\n i", "line 16: bin could be the variable or"),
        ("m.vlp", "2 3 3 2 2", "2 1000000000000 3 2 2", "limit of 10,000,000 variables"),
        ("m.vlp", "2 3 3 2 2", "2 3 3 1e12 2", "limit of 10,000 objectives"),
        ("m.vlp", "a 2 3 1\n", "", "promises 3 `a` records, but there are 2"),
        ("m.vlp", "a 2 3", "a 2 4", "line 5: the index 4 is outside"),
    ],
)
def test_refused_by_name_and_line(write, name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        fmolp.load(write(name, SAMPLES[name].replace(old, new)))


def test_the_limit_is_on_the_unpacked_size(write, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 10_000)
    for name, content in (("m.mop", b"*" * 10_001), ("m.mop.gz", gzip.compress(b"*" * 10_001))):
        with pytest.raises(InputError, match="limit of 10,000 bytes"):
            fmolp.load(write(name, content))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set by setrlimit")
def test_refusals_fit_in_one_gigabyte(write):
    bomb = write("bomb.mps.gz", gzip.compress(bytes(2**24)) * 128)
    header = write("wide.vlp", VLP.replace("2 3 3", "2 1000000000000 3"))
    code = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)); import fmolp.__main__"
    for path in (bomb, header):
        done = subprocess.run([sys.executable, "-c", code, "compare", path], capture_output=True, text=True)
        assert done.returncode == 2 and "more than the limit" in done.stderr
