import pandas as pd
import pytest

import fmolp

from examples import ENGINES, as_integer

AS_PRINTED = """Method;L;Cost;Distance (km)
piecewise (the paper's);0.9494;168,990,000;98,236,740
Zimmermann;0.9155;169,001,600;97,600,640
Goal programming;-;169,270,800;95,471,620
min cost;1;168,990,400;98,355,290
min distance;1;189,762,400;95,471,620
"""


def kinds(found):
    return [(finding.row, finding.kind) for finding in found.findings]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_papers_table_3(cli, write, engine):
    outcome = cli("audit", "table3", write("t.csv", AS_PRINTED), "--format", "json", "--engine", engine)
    findings = outcome.json["findings"]
    assert (outcome.status, outcome.err) == (1, "")
    assert [(finding["row"], finding["kind"]) for finding in findings] == [
        (1, "unattainable"),
        (4, "dominated"),
        (5, "dominated"),
    ]
    assert "the best possible cost is 168,990,400" in findings[0]["message"]
    assert "distance 98,236,740" in findings[1]["message"] and "cost 169,270,800" in findings[2]["message"]


def test_fewer_digits_forgive_the_misprint(write):
    assert 1 not in dict(kinds(fmolp.audit("table3", write("t.csv", AS_PRINTED), digits=5)))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("zimmermann,0.7252,160.86,193.93", []),
        ("zimmermann,0.73,161,194", []),
        ("zimmermann,0.7252,0.1608591E+03,0.1939261E+03", []),
        ("zimmermann,0.7352,160.86,193.93", ["wrong-level"]),
        ("zimmermann,0.6633,156.00,200.00", ["not-optimal"]),
        ("zimmermann,0.7252,156.00,200.00", ["wrong-level", "not-optimal"]),
        ("zimmermann,,160.860,193.900", ["unattainable"]),
        ("goal,0.5,176.0,175.0", []),
        (",,170,200", ["dominated"]),
        (",,900,900", ["unattainable", "dominated"]),
    ],
)
def test_each_kind(write, row, expected):
    found = fmolp.audit("aneja-nair", write("t.csv", f"method,level,z1,z2\n{row}\n"))
    assert [kind for _, kind in kinds(found)] == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lpg", "five-objectives", "soft-constraints"])
@pytest.mark.parametrize("options", [[], ["--digits", "3"]])
def test_its_own_tables_are_clean(cli, name, options):
    assert cli("compare", name, "-o", "t.csv", *options).status == 0
    if options:
        table = fmolp.compare(name).to_frame()
        table.to_csv("t.csv", float_format="%.4f", index=False)
    outcome = cli("audit", name, "t.csv")
    assert (outcome.status, outcome.err) == (0, ""), outcome.out


def test_an_integer_model_and_a_dataframe():
    table = pd.DataFrame({"z1": ["160", "160.86"], "z2": ["195", "193.93"]})
    assert kinds(fmolp.audit(as_integer(fmolp.load("aneja-nair")), table)) == [(2, "unattainable")]


def test_an_unknown_method_is_warned_of_and_a_missing_objective_refused(cli, write):
    outcome = cli("audit", "aneja-nair", write("t.csv", "method,z1,z2\nproposed,170,200\n"))
    assert outcome.status == 1 and "unknown method 'proposed'" in outcome.err and "dominated" in outcome.out
    assert "no column 'z2'" in cli("audit", "aneja-nair", write("t.csv", "method,z1\ngoal,170\n")).err


def test_other_headers_are_read_or_warned_of(write):
    assert kinds(fmolp.audit("aneja-nair", write("t.csv", "Model,lambda,z1,z2\nzimmermann,0.9,160.86,193.93\n"))) == [
        (1, "wrong-level")
    ]
    with pytest.warns(fmolp.InputWarning, match="levels are not tested; passed over: degree"):
        fmolp.audit("aneja-nair", write("t.csv", "method,degree,z1,z2\nzimmermann,0.9,160.86,193.93\n"))
