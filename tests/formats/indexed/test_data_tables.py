"""A model's tables, in each form and as people really save them."""

import datetime
import sys

import openpyxl
import pandas as pd
import pytest

import fmolp
from fmolp import InputError, InputWarning

DEMAND = 'd = { over = "items, quarter", table = "demand"%s }'
SETS = 'items = ["Şule", "NA"]\nquarter = ["Jan", "Feb"]'
RULE = 'r = "s <= d[i, t] for i in items, t in quarter"'
LONG = "items,quarter,d\nŞule,Jan,1250.5\nŞule,Feb,2\nNA,Jan,3\nNA,Feb,4\n"


@pytest.fixture
def demand(model, write, rules):
    def read(content, options="", sets=SETS, **inputs):
        if content is not None:
            write("demand.csv", content)
        instance = model(RULE, sets, DEMAND % options, top='data = "."', **inputs)
        return [rule.removeprefix("s <= ") for rule in rules(instance).values()]

    return read


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        LONG.encode("utf-16"),
        LONG.replace("\n", "\r\n").encode("utf-8-sig"),
        LONG.replace(",", ";").replace("1250.5", "1.250,50"),
        LONG.replace(",", "\t").replace("1250.5", "€ 1 250,5"),
        "Demand,,\nPrepared by,the planner,\n,,\n" + LONG + ",,\n",
        "D (units),Quarter, Item ,note\n1250.5,January,Şule ,x\n2,February,Şule,\n3,Jan,NA,\n4,Feb,NA,\n",
        LONG.replace("items,quarter", "what,when"),
        ",what,when,d\n0,Şule,Jan,1250.5\n1,Şule,Feb,2\n2,NA,Jan,3\n3,NA,Feb,4\n",
        "item,Jan,Feb\nŞule,1250.5,2\nNA,3,4\n",
        "d\n\n;Feb;Jan\nNA;4;3\nŞule;2;1250,5\n",
        ",,,\n,,Jan,Feb\n,Şule,1250.5,2\n,NA,3,4\n",
        "item,remark,Jan,Feb\nŞule,new,1250.5,2\nNA,,3,4\n",
    ],
)
def test_every_form_gives_the_same_values(demand, content):
    assert demand(content) == ["1250.5", "2", "3", "4"]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LONG.encode("windows-1254"), "Windows-1254"),
        (LONG.replace("d\n", "d\n,,m3\n", 1), "line 2: .* taken for units"),
        (LONG.replace("d\n", "d\n,,-\n", 1), "line 2: .* taken for units"),
        (LONG + "Total,,1259.5\n", "line 6: it is taken for totals"),
        ("item,Jan,Feb,Total\nŞule,1250.5,2,1252.5\nNA,3,4,7\n", "the column Total is taken for totals"),
        (LONG.replace("d\n", "d,d_high\n", 1), "the column d is read, and d_high passed over"),
    ],
)
def test_what_is_passed_over_is_said(demand, content, warning):
    with pytest.warns(InputWarning, match=warning):
        assert demand(content) == ["1250.5", "2", "3", "4"]


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("i,t,low,likely,high\nŞule,Jan,1,2,4\n", "(1, 2, 4)"),
        ("i,t,d_high,d_likely2,d_likely1,d_low\nŞule,Jan,4,3,2,1\n", "(1, 2, 3, 4)"),
        ('i;Jan\nŞule;"(1,5; 2; 4)"\n', "(1.5, 2, 4)"),
        ("i,Jan,Feb\nŞule,,NA\nNA,9,9\n", "9"),
    ],
)
def test_fuzzy_cells_and_defaults(demand, content, first):
    assert demand(content, ", default = 9") == [first, "9", "9", "9"]


def test_none_is_no_limit_only_where_a_blank_is(demand):
    assert demand(LONG.replace(",3", ",none"), ", default = inf") == ["1250.5", "2", "4"]
    with pytest.raises(InputError, match="'none' is text"):
        demand(LONG.replace(",3", ",none"), ", default = 0")


def test_a_member_that_is_named_like_a_column_makes_no_header(demand):
    sets = 'items = ["low", "high"]\nquarter = ["Jan", "Feb"]'
    assert demand(",Jan,Feb\nlow,1,2\nhigh,3,4\n", sets=sets) == ["1", "2", "3", "4"]
    sets = 'items = ["a"]\nquarter = ["low", "likely", "high"]'
    assert demand("item,low,likely,high\na,3,2,1\n", sets=sets) == ["3", "2", "1"]


def test_true_is_one(demand):
    assert demand("item,Jan,Feb\nŞule,TRUE,FALSE\nNA,True,False\n") == ["1", "0", "1", "0"]


def test_keys_and_column_can_be_named(demand):
    content = "when,what,amount,d\nJan,Şule,1,0\nFeb,Şule,2,0\nJan,NA,3,0\nFeb,NA,inf,0\n"
    assert demand(content, ', keys = ["what", "when"], column = "amount"') == ["1", "2", "3"]


def test_a_computed_part_of_a_set_may_skip_the_rest(demand):
    assert demand(
        LONG, sets='all = ["Şule", "NA"]\nitems = "i for i in all if i != \'Şule\'"\nquarter = ["Jan", "Feb"]'
    ) == ["3", "4"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.replace("NA,Feb,4\n", ""), r"for i = NA, t = Feb: d\[NA,Feb\] has no value in .*demand.csv"),
        (LONG.replace("NA,Feb,4", "NA,Feb,"), r"d\[NA,Feb\] has no value"),
        (LONG + "NA,Jan,5\n", "line 6: a repeated key: line 4 has the same items and quarter, NA,Jan"),
        (LONG + "Sule,Jan,5\n", "parameters.d: .*line 6: 'Sule' is not in items; did you mean 'Şule'"),
        (LONG.replace(",3", ",3O"), r"'3O' is text, where a number is needed \(.*demand.csv, line 4, column d\)"),
        (LONG.replace(",3", ",#DIV/0!"), "line 4, column d: the cell holds #DIV/0!"),
        (LONG.replace("1250.5", "1.250").replace(",", ";"), "1.250 could mean 1.25 or 1250"),
        (LONG.replace("1250.5", "1250,5"), "line 2: there are more cells than the header has columns"),
        (LONG.replace(",d\n", ",dd\n"), "there is no column 'd'; is 'dd' meant to be it"),
        (LONG.replace("NA,Jan", ",Jan"), "line 4, column items: the cell is blank"),
        ("item,Jan,Fev\nŞule,1,2\n", "in the header: 'Fev' is not in quarter; did you mean 'Feb'"),
        ("item,Jan,January\nŞule,1,2\n", "there are two columns for Jan"),
        ("i,t,low,likely,high\nŞule,Jan,3,2,4\n", r"line 2: low \(3\) is above likely \(2\)"),
        ("i,t,low,likely,high\nŞule,Jan,1,,4\n", "line 2, column likely: the cell is blank"),
        ("i,t,d_low,d_high\nŞule,Jan,1,4\n", "there is no column 'd_likely'"),
        ("", "the table is empty"),
        (None, "there is no CSV file named demand"),
    ],
)
def test_a_fault_in_a_table(demand, content, message):
    with pytest.raises(InputError, match=message):
        demand(content)


def test_only_one_parameter_can_take_bare_corners(model, write):
    write("t.csv", "I,low,likely,high\na,1,2,3\n")
    with pytest.raises(InputError, match="neither p nor q has a column of its own"):
        model(parameters='p = { over = "I", table = "t" }\nq = { over = "I", table = "t" }', top='data = "."')


def test_a_workbook_with_dates_and_data_frames_with_an_index(demand, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Demand"
    days = [datetime.datetime(2024, month, 1) for month in (1, 2)]
    for row in (["Our demand"], [], [None, *days], ["Şule", 1, 2], ["NA", 3, "(3; 4; 6)"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    frame = pd.DataFrame([[1, 2], [3, (3, 4, 6)]], index=["Şule", "NA"], columns=pd.to_datetime(days))
    sets = 'items = ["Şule", "NA"]\nquarter = [2024-01-01, 2024-02-01]'
    for data in (tmp_path / "book.xlsx", {"demand": frame}, {"demand": frame.stack().rename("d")}):
        assert demand(None, sets=sets, data=data) == ["1", "2", "3", "(3, 4, 6)"]


@pytest.mark.parametrize(
    ("cells", "top", "members"),
    [
        ("10 9 2.0 2", "", "2 9 10"),
        ("pump 10 valve 9", "", "pump 10 valve 9"),
        ("2024-02-01 2023-12-01 2024-01-01", "", "2023-12-01 2024-01-01 2024-02-01"),
        ("Jan Nov Dec January", "", "Nov Dec Jan"),
        ("01/02/2024 02/01/2024", 'dates = "day-first"', "02/01/2024 01/02/2024"),
        ("Jan Nov Dec", 'dates = "as-listed"', "Jan Nov Dec"),
    ],
)
def test_a_column_as_a_set(model, write, cells, top, members):
    write("t.csv", "when\n" + "\n".join(cells.split()))
    instance = model(
        sets='S = { table = "t", column = "when" }', variables='v = { over = "S" }', top=f'data = "."\n{top}'
    )
    assert instance.families[-1].labels == (tuple(members.split()),)


def test_ambiguous_dates_are_refused_only_where_their_order_is_used(model, write):
    write("t.csv", "S\n01/02/2024\n02/01/2024\n")
    parts = {"sets": 'S = { table = "t" }', "variables": 'v = { over = "S" }', "top": 'data = "."'}
    assert len(model('r = "v[t] <= 1 for t in S"', **parts).rows) == 2
    with pytest.raises(InputError, match=r'the order of S matters here, but in .*t\.csv.*dates = "day-first"'):
        model('r = "v[last(S)] <= 1"', **parts)


LANES = """
data = "."
[sets]
lanes = { table = "lanes", columns = ["from", "to"] }
[parameters]
cost = { over = "lanes", table = "lanes", default = 7 }
mode = { over = "lanes", table = "lanes" }
[variables]
f = { over = "lanes" }
[objectives.z]
minimize = "sum(cost[l] * f[l] for l in lanes if mode[l] = 'road')"
"""
COSTS = ["1.250", "-3", "", "0.1", "1e-3", "12345.678901234567", "+4.", ".5", "007", "99999999999999.9"]


def lanes_table(count):
    rows = [
        [f"Çorum deposu {n % 7}", str(n // 7), COSTS[n % 10], "rail" if n % 11 == 5 else "road"] for n in range(count)
    ]
    return [["from", "to", "cost", "mode"], *rows]


@pytest.mark.filterwarnings("ignore::fmolp.InputWarning")
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: "Lanes\n\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("road", '"road"'),
        lambda text: text.replace(",-3,", ",-3 EUR,"),
        lambda text: text + "\nTotal,,5,",
        lambda text: text.replace("\nÇorum deposu 3,50,", "\n,,,\nfrom,to,cost,mode\nÇorum deposu 3,50,"),
        lambda text: text.replace("deposu 3", 'deposu "3"'),
    ],
)
def test_a_large_file(write, change):
    rows = lanes_table(1100)
    write("lanes.csv", change("\n".join(map(",".join, rows))))
    costs = fmolp.load(write("m.toml", LANES)).costs.toarray()[0]
    assert costs.tolist() == [float(cost or 7) * (mode == "road") for _, _, cost, mode in rows[1:]]


def test_a_large_table_names_the_place_of_a_fault(write):
    rows = lanes_table(1100)
    frame = pd.DataFrame([*rows[1:], rows[1]], columns=rows[0]).assign(cost=1.5)
    write("lanes.csv", "Lanes\n" + frame.to_csv(index=False))
    with pytest.raises(InputError, match="line 1103: a repeated key: line 3 has"):
        fmolp.load(write("m.toml", LANES))
    with pytest.raises(InputError, match="row 1101: a repeated key: row 1 has"):
        fmolp.load(write("m.toml", LANES), {"lanes": frame})
    write("lanes.csv", frame[:-1].assign(cost="1.250").to_csv(index=False, sep=";"))
    with pytest.raises(InputError, match=r"line 2, column cost: 1\.250 could mean"):
        fmolp.load(write("m.toml", LANES))


@pytest.mark.slow
@pytest.mark.parametrize("as_frame", [False, True])
def test_there_is_no_python_step_for_each_term(write, as_frame):
    def calls(side):
        frame = pd.DataFrame(
            [(f"a{i}", f"b{j}", i + j / 4, "road") for i in range(side) for j in range(side)],
            columns=["from", "to", "cost", "mode"],
        )
        write("lanes.csv", frame.to_csv(index=False))
        path, events = write("m.toml", LANES), []
        sys.setprofile(lambda *_: events.append(None))
        try:
            assert len(fmolp.load(path, {"lanes": frame} if as_frame else None).variables) == side**2
        finally:
            sys.setprofile(None)
        return len(events)

    _, few, many = calls(40), calls(40), calls(200)
    assert many - few < (200**2 - 40**2) / 2
