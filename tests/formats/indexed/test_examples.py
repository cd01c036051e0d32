"""The worked examples. Their figures come from the same models written out in full and solved apart from fmolp."""

import csv

import pandas as pd
import pytest

import fmolp
from fmolp.formats.tables.excel import workbook_bytes

from outside import ROOT

EXAMPLES = ROOT / "docs" / "examples"
SLOW = pytest.mark.slow
ANSWERS = [
    ("transport.toml", None, (12, 7), 0.725244073, [160.859135, 193.926081], [143, 167], 41),
    ("production", None, (48, 27), 0.624248555, [247_633.836, 262.212171, 858.149121], [247_310.278, 88.888889, 247.083333], 667.569444),
    pytest.param("design", "small", (611, 86), 0.626778895, [4_605_690.38, 518_805.999, 805], [3_324_683.48, 360_818.608, 1_025], 127_669.852, marks=SLOW),
    pytest.param("design", "large", (2_340, 170), 0.635615084, [7_986_960.30, 938_659.219, 1_683], [5_323_472.47, 633_294.748, 2_203], 221_488.026, marks=SLOW),
]  # fmt: skip


@pytest.mark.parametrize(("name", "data", "size", "level", "objectives", "ideals", "overshoot"), ANSWERS)
def test_right_answers(name, data, size, level, objectives, ideals, overshoot):
    instance = fmolp.load(EXAMPLES / name, data and EXAMPLES / name / data)
    assert (len(instance.variables), len(instance.rows)) == size
    piecewise, goal, *singles = fmolp.compare(instance, ["piecewise", "goal", "single"]).results
    assert piecewise.level == pytest.approx(level, abs=1e-8)
    assert list(piecewise.objectives.values()) == pytest.approx(objectives, rel=1e-8)
    assert [list(row.objectives.values())[k] for k, row in enumerate(singles)] == pytest.approx(ideals, rel=1e-8)
    misses = [abs(value - ideal) for value, ideal in zip(goal.objectives.values(), ideals, strict=True)]
    assert sum(misses) == pytest.approx(overshoot, rel=1e-6)


def as_typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.mark.parametrize(
    ("name", "data"), [("production", "."), ("design", "small"), pytest.param("design", "large", marks=SLOW)]
)
def test_a_workbook_and_data_frames_give_the_same_model(write, name, data):
    files = sorted((EXAMPLES / name / data).glob("*.csv"))
    sheets = {
        path.stem: [list(map(as_typed, row)) for row in csv.reader(path.read_text().splitlines())] for path in files
    }
    frames = {path.stem: pd.read_csv(path) for path in files}
    sources = (EXAMPLES / name / data, write("book.xlsx", workbook_bytes(sheets)), frames)
    loaded = [fmolp.load(EXAMPLES / name, source) for source in sources]
    assert len({(instance.sha256, tuple(instance.variables.names)) for instance in loaded}) == 1


def test_families_name_their_members():
    instance = fmolp.load(EXAMPLES / "production")
    make = instance.families[0]
    assert (make.name, make.index_names, make.description) == ("make", ("products", "months"), "Units made")
    assert make.labels == (("pump", "valve", "motor"), ("Nov", "Dec", "Jan", "Feb"))
    assert instance.variables.names[5] == "make[valve,Dec]" and make.codes[5].tolist() == [1, 1]
    assert instance.variables.upper[4:8].tolist() == [float("inf"), float("inf"), 900, float("inf")]
    assert instance.soft_names == ["space[Nov]", "space[Dec]", "space[Jan]", "space[Feb]"]
    assert fmolp.load(EXAMPLES / "design").families[1].index_names == ("from", "to")
