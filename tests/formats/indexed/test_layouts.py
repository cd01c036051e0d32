"""Where a table stands, and how it is laid out: the manual's layouts, ranges, units and DataFrames."""

import io
import re

import openpyxl
import pandas as pd
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

import fmolp
from fmolp import InputError, InputWarning

from outside import ROOT

MANUAL = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
SETS = 'products = ["pump", "valve"]\nseason = ["Nov", "Dec"]'
RIGHT = {("pump", "Nov"): "5", ("pump", "Dec"): "7", ("valve", "Nov"): "3", ("valve", "Dec"): "4"}
SHEET = [
    ["Plan for 2027", "", "", "", "", ""],
    ["", "product", "Nov", "Dec", "", "rate"],
    ["", "pump", 5, 7, "", 0.5],
    ["", "valve", 3, 4, "", ""],
    ["", "product", "Nov", "Dec", "", ""],
    ["", "pump", 50, 70, "", ""],
    ["", "valve", 30, 40, "", ""],
]


def values(instance, name="demand"):
    return {tuple(row[:-1]): row[-1] for row in fmolp.describe(instance).values[name].rows}


@pytest.fixture
def demand(model):
    def read(options="", top='data = "."', sets=SETS, more="", **inputs):
        entry = f'demand = {{ over = "products, season", table = "t"{options} }}\n{more}'
        return model(sets=sets, parameters=entry, top=top, **inputs)

    return read


@pytest.mark.parametrize("text", re.findall(r"```csv\n(.*?)```", MANUAL, re.DOTALL))
def test_the_manuals_layouts(demand, write, text):
    write("t.csv", text)
    assert values(demand()) == RIGHT


def test_a_range_in_a_csv_file(demand, write):
    write("t.csv", "".join(",".join(map(str, row)) + "\n" for row in SHEET))
    sets = 'products = { table = "t", range = "B2:D4", column = "product" }\nseason = ["Nov", "Dec"]'
    instance = demand(', range = "B2:D4"', sets=sets, more='rate = { table = "t", range = "$F$2:$F$3" }')
    assert values(instance) == RIGHT and values(instance, "rate") == {(): "0.5"}
    assert values(demand(', range = "b5:d"')) == {key: f"{value}0" for key, value in RIGHT.items()}
    assert fmolp.describe(instance).values["demand"].cells == ["C3", "D3", "C4", "D4"]
    with pytest.raises(InputError, match="line 5: 'product' is not in products"):
        demand()
    with pytest.raises(InputError, match="range: 'Upper' is not in"):
        demand(', range = "Upper"')


@pytest.mark.parametrize("place", ["B2:D4", "t!B2:D4", "Upper", "winter"])
def test_a_range_in_a_workbook(demand, tmp_path, place):
    book = openpyxl.Workbook()
    book.active.title = "t"
    for row in SHEET:
        book.active.append([cell or None for cell in row])
    book.defined_names["Upper"] = DefinedName("Upper", attr_text="t!$B$2:$D$4")
    book.active.add_table(Table(displayName="Winter", ref="B2:D4"))
    book.save(tmp_path / "b.xlsx")
    assert values(demand(f', range = "{place}"', top='data = "b.xlsx"')) == RIGHT


@pytest.mark.parametrize(
    "unit", ["(1000 t)", "('000)", "[10^3 kg]", "(in thousands)", "(kEUR)", "(Mio. EUR)", "(TEUR)", "(Tsd. €)"]
)
def test_a_unit_that_scales_gets_a_warning(demand, write, unit):
    write("t.csv", f"product,season,Demand {unit}\npump,Nov,5\npump,Dec,7\nvalve,Nov,3\nvalve,Dec,4\n")
    with pytest.warns(InputWarning, match="is not applied"):
        assert values(demand()) == RIGHT


@pytest.mark.parametrize(
    "text",
    [
        "Demand (1000 t),Nov,Dec\npump,5,7\nvalve,3,4\n",
        "product,item,Nov,Dec\npump,Demand (1000 t),5,7\npump,cost,1,1\nvalve,Demand (1000 t),3,4\n",
    ],
)
def test_a_matrix_may_have_its_unit_in_its_corner_or_its_rows(demand, write, text):
    write("t.csv", text)
    with pytest.warns(InputWarning, match="is not applied"):
        assert values(demand()) == RIGHT


def test_each_sheet_may_have_its_own_range_of_one_name(model, tmp_path):
    book = openpyxl.Workbook()
    for title, price in (("old", 20), ("new", 7)):
        sheet = book.create_sheet(title)
        sheet.append(["I", "p"])
        sheet.append(["a", price])
        sheet.defined_names["Prices"] = DefinedName("Prices", attr_text=f"{title}!$A$1:$B$2")
    book.save(tmp_path / "b.xlsx")

    def read(place):
        return values(model(parameters=f'p = {{ over = "I", default = 0, {place} }}', top='data = "b.xlsx"'), "p")

    assert (
        read('table = "old", range = "Prices"')["a",] == "20" and read('table = "new", range = "Prices"')["a",] == "7"
    )
    with pytest.raises(InputError, match="the sheets old and new each have a range named Prices"):
        read('table = "Prices"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,Nov,Dec\npump,5,7\n\nproduct,Dec,Nov\nvalve,4,3\n", "line 4: a second table seems to start here"),
        ("product,Nov,Dec\npump,5,7\n\nvalves,3,4\n", "did you mean 'valve'"),
    ],
)
def test_an_empty_row_excuses_neither_another_header_nor_a_slip(demand, write, text, message):
    write("t.csv", text)
    with pytest.raises(InputError, match=message):
        demand(", default = 0")


@pytest.mark.parametrize("header", ["Ship to,Ship from", "city_to,city_from", "to_city,from_city"])
def test_from_comes_before_to(model, write, header):
    write("t.csv", f"{header},p\na,b,21\nb,a,12\n")
    instance = model(parameters='p = { over = "I, I", table = "t", default = 0 }', top='data = "."')
    assert values(instance, "p") == {("a", "b"): "12", ("b", "a"): "21"}


def test_the_name_of_a_frames_columns_says_whose_members_they_are(model):
    frame = pd.DataFrame([[11, 21], [12, 22]], index=[1, 2], columns=pd.Index([1, 2], name="plant"))
    entry = 'c = { over = "plants, periods", table = "c" }'
    instance = model(sets='plants = "1..2"\nperiods = "1..2"', parameters=entry, data={"c": frame})
    assert values(instance, "c") == {(i, j): i + j for i in "12" for j in "12"}


def test_a_tableau_holds_three_parameters(model, write):
    write("t.csv", "plant,Nov,Dec,Supply\npump,5,7,20\nvalve,3,4,30\nDemand,11,12,\n")
    overs = {"fare": "products, season", "supply": "products", "demand": "season"}
    entries = "\n".join(f'{name} = {{ over = "{over}", table = "t" }}' for name, over in overs.items())
    instance = model(sets=SETS, parameters=entries, top='data = "."')
    assert values(instance, "fare") == RIGHT and values(instance) == {("Nov",): "11", ("Dec",): "12"}
    assert values(instance, "supply") == {("pump",): "20", ("valve",): "30"}


def test_a_comma_between_digits_parts_no_corners_among_decimal_commas(model, write):
    write("t.csv", "I;p\na;[349,25 471,75 725]\nb;[1,5 2,5 3,5]\n")
    instance = model(parameters='p = { over = "I", table = "t" }', top='data = "."')
    assert values(instance, "p") == {("a",): "(349.25, 471.75, 725)", ("b",): "(1.5, 2.5, 3.5)"}


LONG = pd.read_csv(io.StringIO("product,season,demand\npump,Nov,5\npump,Dec,7\nvalve,Nov,3\nvalve,Dec,4\n"))
SERIES = LONG.set_index(["product", "season"])["demand"]


@pytest.mark.parametrize(
    "frame",
    [
        LONG[::-1],
        SERIES,
        SERIES.rename(None).rename_axis([None, None]),
        SERIES.to_frame(),
        SERIES.unstack(),
        SERIES.unstack().T,
        SERIES.to_frame().unstack(),
    ],
)
def test_a_frames_index_holds_keys(demand, frame):
    assert values(demand(data={"t": frame})) == RIGHT


def test_frame_index(model):
    frame = pd.DataFrame([[2, 5, 6], [3, 4, 7], [1, 8, 0]], index=[1, 2, 3], columns=[1, 2, 3])
    instance = model(parameters='c = { over = "T, T", table = "c", default = 0 }', data={"c": frame})
    assert values(instance, "c") == {(str(i), str(j)): str(frame.loc[i, j]) for i in frame.index for j in frame}


@pytest.mark.parametrize(
    "text",
    [
        "product,Demand,,Cost,\n,Nov,Dec,Nov,Dec\npump,5,7,1,1\nvalve,3,4,1,1\n",
        "unit,,pump,,valve\n,Nov,Dec,Nov,Dec\nt,5,7,3,4\n",
        "product,item,Nov,Dec\npump,demand,5,7\npump,cost,1,1\nvalve,demand,3,4\n",
        "Prepared by:,the planner,\nproduct,Nov,Dec\npump,5,7\nvalve,3,4\n",
        "product,price,,goods,Nov,Dec\nvalve,1,,pump,5,7\npump,2,,valve,3,4\n",
    ],
)
def test_only_a_parameters_own_cells_are_read(demand, write, text):
    write("t.csv", text)
    assert values(demand()) == RIGHT


@pytest.mark.parametrize(
    "header", [",years,,\nI,2025,2030,2040", ",p,,\nitem,2025,2030,2040", ",Year,,\n,2025,2030,2040"]
)
def test_a_title_over_a_header_of_numbers(model, write, header):
    write("t.csv", header + "\na,1,2,4\n")
    instance = model(parameters='p = { over = "I, years", table = "t" }', top='data = "."')
    assert values(instance, "p") == {("a", "2025"): "1", ("a", "2030"): "2", ("a", "2040"): "4"}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("S,p\nA,10\nB,12\nTotal,22\nBudget,50\n", "line 5: it follows the last total"),
        ("S,p\nTurkey,37\nA,10\nB,12\nC,15\n", "line 2: its figures are the sums"),
        ("S,p\nAcar,10\nACAR,13\n", "Acar and ACAR are read as two members"),
        ("S,p\nA,10\nB,13\nMedian,11.5\n", "line 4: it is named like"),
        ("region,S,p\nN,A,10\nN,B,12\nN Total,,22\nW,C,15\n", "line 4: it is taken for totals"),
        ("S,p\nA,10\nB,13\nC,17\nMax,17\n", "line 5: it is named like"),
        ("S,p\nA,10\nNorth total,10\nC,17\nD,3\nSouth total,20\n", "line 3: it is named like"),
        ("S,p,q\nA,1,2\nB,4,5\nMarket demand,50,70\n", "line 4: it is named like the last row of a tableau"),
        (",S,p\n500,A,10\n720,B,12\n", "A2:A3: these cells have no title"),
        ("S,p,,\n,a,b,c\nA,5,7,9\nB,8,4,3\n", "rise in line 3, but fall in line 4"),
        ("S;p;since\nA;1.200;01.02\nB;900;15.03\n", "1.200 is read as 1.2"),
        ('S,p\nA,"1,25,500"\n', "1,25,500 is read as the fuzzy number"),
        ("S,p\nA,(1 250 500)\nB,2 400 000\n", "is read as the fuzzy number"),
        ("S,p,,,\n,l,m,u,height\nA,1,2,3,0.8\n", "height is no corner of p"),
    ],
)
def test_a_doubtful_cell_is_named(model, write, text, warning):
    write("t.csv", text)
    with pytest.warns(InputWarning) as raised:
        model(sets='S = { table = "t" }', parameters='p = { over = "S", table = "t" }', top='data = "."')
    assert any(warning in str(one.message) for one in raised)


@pytest.mark.parametrize(
    ("rows", "members"),
    [
        ("A,10,1\nB,12,2\nSous-total Nord,22,3\nC,17,4\nD,3,5\nZwischensumme,20,9", "A B C D"),
        ("A,10,1\nB,12,2\nE,15,3\nNorth average,12.3,2\nC,17,4\nD,3,6\nPromedio,10,5", "A B E C D"),
        ("A,10,100\nB,12,200\nC,17,300\nGesamtsumme,13,600", "A B C"),
        ("Good,120,0.3\nFair,100,0.2\nBad,80,0.1\nAverage,100,0.4", "Good Fair Bad Average"),
        ("Good,120,1\nBad,80,3\nAverage,100,2", "Good Bad Average"),
        ("Saturated,1,20\nUnsaturated,10,50\nFat total,30,70", "Saturated Unsaturated Fat total"),
    ],
)
def test_a_row_is_passed_over_only_where_there_is_no_doubt(model, write, rows, members):
    write("t.csv", f"S,p,q\n{rows}\n")
    with pytest.warns(InputWarning):
        instance = model(sets='S = { table = "t" }', parameters='p = { over = "S", table = "t" }', top='data = "."')
    assert " ".join(key for (key,) in values(instance, "p")) == members


def test_a_range_keeps_a_member_called_average(model, write):
    write("t.csv", "S,p\nGood,120\nFair,100\nBad,80\nAverage,100\n")
    place = 'table = "t", range = "A1:B5"'
    instance = model(sets=f"S = {{ {place} }}", parameters=f'p = {{ over = "S", {place} }}', top='data = "."')
    assert values(instance, "p")["Average",] == "100"


def test_another_quantitys_figures_are_not_taken(demand, model, write):
    write("t.csv", "product,Demand,\n,Nov,Dec\npump,5,7\nvalve,3,4\n")
    with pytest.raises(InputError, match="there is no column 'fare'"):
        demand(more='fare = { over = "products, season", table = "t" }')
    with pytest.warns(InputWarning, match="there is no column 'forecast'"):
        demand(', column = "forecast"')
    write("t.csv", "I,p,,\na,10,2,1\n")
    with pytest.raises(InputError, match=r"low \(10\) is above likely"):
        model(parameters='p = { over = "I", table = "t" }', top='data = "."')
