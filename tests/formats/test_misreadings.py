"""Small synthetic models and tables, laid out as people lay them out, each with its right answer."""

import csv
import io
import json
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import fmolp
from fmolp import InputError

from outside import ROOT, shared

FAULTS = Path(__file__).with_name("faults")
RELEASED = json.loads(Path(__file__).with_name("released-checksums.json").read_text())
ABC = {"A": 10, "B": 12, "C": 14}
FUZZY = {"A": (9, 10, 12), "B": (11, 12, 13), "C": (13, 14, 18)}
MATRIX = {"A,Nov": 1, "A,Dec": 2, "B,Nov": 3, "B,Dec": 4, "C,Nov": 5, "C,Dec": 6}


def heard(work):
    """What some work gives, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        return work(), "\n".join(str(warning.message) for warning in raised if warning.category is fmolp.InputWarning)


def first_objective(instance):
    """Its coefficients by member, a fuzzy one by its three or four corners."""
    names = [name[2:-1] for name in instance.variables.names]
    found = {name: cost for name, cost in zip(names, instance.costs.toarray()[0], strict=True) if cost}
    for column, (a, b, c, d) in instance.fuzzy_costs.by_row().get(0, []):
        found[names[column]] = (a, b, d) if b == c else (a, b, c, d)
    return found


@pytest.mark.parametrize(
    ("name", "z", "warning"),
    [
        ("hours_merged", 3, ""),
        ("hours_refused", 18, ""),
        ("pair_01", 2, ""),
        ("subset_01", 1, ""),
        ("member_cell", 2, ""),
        ("date_cell", 2, ""),
        ("blank_corner", 46, "'rank' would fit too"),
        ("first_wraps.toml", 4, ""),
        ("lag_guard.toml", 18, "write t > first(T)"),
        ("cyclic_named.toml", 4, ""),
        ("modulo.toml", 3, ""),
        ("empty_set_table", 6, ""),
    ],
)
def test_expressions(name, z, warning):
    result, said = heard(lambda: fmolp.solve(FAULTS / "expressions" / name, "single"))
    assert result.objectives["z"] == pytest.approx(z) and warning in said and bool(said) == bool(warning)


def test_objective_name():
    rows = fmolp.compare(FAULTS / "expressions" / "objective_name.toml")
    assert max(row.objectives["cost"] for row in rows) == pytest.approx(36)


def test_height():
    with pytest.raises(InputError, match="heights are not read"):
        fmolp.load(FAULTS / "expressions" / "height.toml")


READ = {
    "merged-header-over-corners": (FUZZY, ""),
    "two-level-lmu": (FUZZY, ""),
    "matrix-merged-months": ({f"{name},{month}": FUZZY[name] for name in ABC for month in ("Nov", "Dec")}, ""),
    "total-fuzzy": (FUZZY, "line 5: it is taken for totals"),
    "total-dash": (ABC, "line 5: it is taken for totals"),
    "total-then-note": (ABC, "line 5: it is taken for totals"),
    "total-capacity": (ABC, "line 5: it is taken for totals"),
    "scalars-below": (ABC | {"Budget": 5000, "Max suppliers": 2}, "row 7 (and 8): it is cut off by an empty row"),
    "tableau-demand-row": (MATRIX | {"Demand,Nov": 9, "Demand,Dec": 12}, "line 5: it is named like the last row"),
    "transposed-numeric": ({f"{i},{t}": 10 * i + t for i in (1, 2, 3) for t in (1, 2, 3)}, ""),
    "serial-number-as-key": ({"1": 10, "2": 12, "3": 14}, ""),
    "plural-ies": ({"1,1": 11, "1,2": 12, "2,1": 21, "2,2": 22}, ""),
    "to-from": ({"A,B": 1, "B,A": 9}, ""),
    "bare-triple": ({"A": 100120140, "B": 200250300, "C": 90100110}, "100,120,140 is read as one number"),
    "trapezoid-spacing": ({"A": (9, 10, 11, 12), "B": 12.5, "C": 14}, ""),
    "merged-word": (dict.fromkeys(MATRIX.keys() - {"B,Dec"}, 1), ""),
    "hash-member": ({"A": 10, "#2": 5, "C": 14}, ""),
    "listed-member-Total": ({"Shell": 10, "BP": 12, "Total": 14}, ""),
    "parameter-c-member-C": ({"A,B": 1, "A,C": 2, "B,A": 3, "B,C": 4, "C,A": 5, "C,B": 6}, ""),
    "corner-is-parameter-name": (MATRIX, ""),
    "spanner-over-months": (MATRIX, ""),
    "matrix-header-units": (MATRIX, ""),
    "matrix-serial-column": (MATRIX, ""),
    "excel-month-dates": ({f"{key}-26": value for key, value in MATRIX.items()}, ""),
    "two-fuzzy-parameters": (FUZZY, ""),
    "price-low-in-brackets": (FUZZY, ""),
    "fuzzy-spellings": ({"A": (9, 10, 12), "B": 12.5, "C": 14}, ""),
    "note-under-table": (ABC, "line 5: it is taken for a note"),
    "side-by-side": ({"Nov": 500, "Dec": 700}, ""),
}
REFUSED = {
    "matrix-blank-header": "the figures in C2:C4 have no title",
    "fuzzy-thousands": "line 3, column price: 1.000 could mean 1 or 1000",
    "matrix-thousands": "line 2, column Dec: 1.200 could mean 1.2 or 1200",
    "pandas-formula": "row 4, column price: the cell holds a formula with no saved value",
    "ods-unsaved-formula": "row 4, column price: the cell holds a formula with no saved value",
    "error-cell-without-r": "row 4, column price: the cell holds #N/A",
    "M-row-as-units": "'M' is text, where a number is needed",
}


@pytest.mark.parametrize("name", sorted(folder.name for folder in (FAULTS / "tables").iterdir()))
def test_tables(name):
    if name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[name]):
            fmolp.load(FAULTS / "tables" / name)
    else:
        (instance, said), (values, warning) = heard(lambda: fmolp.load(FAULTS / "tables" / name)), READ[name]
        assert first_objective(instance) == values and warning in said and bool(said) == bool(warning)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set by setrlimit")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("chain-with-gap.toml", "300.0"),
        ("parameter-computed-whole.toml", f"{sum(abs(1 - k) * abs(k - 2) for k in range(1, 361))}.0"),
        ("sum-47M.toml", f"{19**6}.0"),
        ("many-ranges.toml", "sets.T2: with this range, the model has more than the limit of 5,000,000 members"),
        ("tuple-doubling.toml", "this tuple has more than the limit of 100 parts"),
        ("ods-far-cell", "more than the limit of 20,000,000 cells"),
    ],
)
def test_limits(name, expected):
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2); import fmolp\n"
        "try: print(fmolp.load(sys.argv[1]).costs.sum())\nexcept fmolp.InputError as error: print(error)"
    )
    assert expected in subprocess.check_output([sys.executable, "-c", code, FAULTS / "limits" / name], text=True)


def test_too_many_points_are_no_fault_of_the_instance(cli):
    assert "points is 1,000,000,000, more than the limit" in cli("front", "payoff-order", "--points", 10**9).err


def test_describe_shows_what_was_read_and_from_where(cli):
    folder = FAULTS / "tables" / "matrix-merged-months"
    shown = " ".join(cli("describe", folder, "--table", "price", "-o", "d.json").out.split())
    assert "B Dec (11, 12, 13) E3:G3" in shown and "Read from t.xlsx, sheet t." in shown
    assert " ".join(cli("report", "d.json", "--table", "data").out.split()) == shown
    header, first, *rest = csv.reader(io.StringIO(cli("describe", folder, "--table", "price", "--format", "csv").out))
    assert header == ["suppliers", "months", "low", "likely1", "likely2", "high"] and len(rest) == 5
    assert [*first[:2], *map(float, first[2:])] == ["A", "Nov", 9, 10, 10, 12]
    assert (
        cli("describe", folder, "--table", "price", "-o", "d.html").status == 0
        and "E3:G3" in Path("d.html").read_text()
    )
    assert "E3" not in cli("describe", folder, "--table", "price", "--format", "latex").out


def test_describe_shows_defaults_computed_values_and_a_parameter_named_like_a_table(cli, write):
    model = """[sets]
I = ["a", "b"]
[parameters]
counts = { over = "I", values = { b = "big" }, default = 3 }
twice = { over = "i in I", value = "2 position(i, I)" }
[variables]
x = {}
[objectives.z]
minimize = "x"
"""
    shown = " ".join(cli("describe", write("m.toml", model), "--table", "data-counts,twice,counts").out.split())
    assert all(part in shown for part in ("b big Any other value is 3.", "a 2 b 4", "Size of m"))


def test_describe_names_a_networks_cells(cli):
    with (Path(fmolp.__file__).parents[1] / "instances" / "lpg" / "demand.csv").open(encoding="utf-8") as file:
        centre, period, *corners = list(csv.reader(file))[9][:5]
    line = f"{centre} {period} ({', '.join(f'{float(corner):g}' for corner in corners)}) C10:E10"
    assert line in " ".join(cli("describe", "lpg", "--table", "demand").out.split())


@pytest.mark.parametrize(("name", "checksum"), RELEASED.items())
def test_what_format_1_read_rightly_reads_the_same_and_gets_no_warning(name, checksum):
    place, _, data = name.partition("+")
    path = shared(place.removeprefix("shared/")) if place.startswith("shared/") else ROOT / place
    assert fmolp.load(path, data=path / data if data else None).sha256.startswith(checksum)
