"""Tables of results as papers print them."""

from pathlib import Path

import pytest

import fmolp
from fmolp.tasks.published import published_rows
from fmolp.tasks.solving import case_for, one_request

HERE = Path(__file__).parent
HEADER, FIGURES = "method;L;cost;distance\n", ";0.9155;169001600;97600640\n"


def rows(write, text):
    return list(published_rows(case_for("table3", {}), write("table.csv", HEADER + text)))


@pytest.mark.filterwarnings("error::fmolp.InputWarning")
def test_audit_citation():
    audit = fmolp.audit("table3", HERE / "audit_citation.csv")
    assert audit.ok and audit.rows == 1


def test_audit_units_row():
    with pytest.warns(fmolp.InputWarning, match="line 2: .*taken for units"):
        audit = fmolp.audit("table3", HERE / "audit_units_row.csv")
    assert audit.ok and audit.rows == 1


@pytest.mark.parametrize(
    ("printed", "typed"),
    [
        ("Zimmermann[12]", "zimmermann"),
        ("Zimmermann [3, 5–7]", "zimmermann"),
        ("Zimmermann [3], [4]*", "zimmermann"),
        ("Zimmermann [Zim78]", "zimmermann"),
        (r"Zimmermann~\cite{zim}", "zimmermann"),
        ("Zimmermann's approach (1978) [2]", "zimmermann"),
        ("Zimmermann, 1978¹", "zimmermann"),
        ("Piecewise linear (Hannan)", "piecewise"),
        ("Torabi and Hassini [9]", "torabi-hassini"),
        ("Torabi–Hassini (γ = 0.7)", "torabi-hassini[gamma=0.7]"),
        ("goal[weights=[1, 2]] [4]", "goal[weights=[1, 2]]"),
        ("goal[weights=[1, 2]]", "goal[weights=[1, 2]]"),
        ("Min cost [1]", "single[cost]"),
    ],
)
def test_methods_as_printed(write, printed, typed):
    (row,) = rows(write, printed + FIGURES)
    meant = one_request(case_for("table3", {}), typed)
    assert (row.request.method, row.request.parameters()) == (meant.method, meant.parameters())


def test_an_unknown_method_with_a_citation_is_only_a_warning(write):
    with pytest.warns(fmolp.InputWarning, match="not tested"):
        assert rows(write, "Proposed [7]" + FIGURES)[0].request is None


@pytest.mark.parametrize("units", [";;(TL);[km]", "Unit;-;$;m3", "-;;t CO2;"])
def test_units_are_passed_over_and_not_counted(write, units):
    with pytest.warns(fmolp.InputWarning, match="units"):
        assert [row.number for row in rows(write, f"{units}\ngoal{FIGURES}")] == [1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (";;1000 TL;km", "are in 1000 TL"),
        (";;TL;10^6 km", "column distance"),
        ("goal;;high;low", "not a finite number"),
    ],
)
def test_what_only_looks_like_plain_units_is_refused(write, line, cause):
    with pytest.raises(fmolp.InputError, match=cause):
        rows(write, f"{line}\ngoal{FIGURES}")
