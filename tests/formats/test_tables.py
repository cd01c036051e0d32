"""A network's tables, as people really save them."""

import csv
import datetime
import gzip
import io
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import fmolp
from fmolp import InputError, InputWarning
from fmolp.formats.tables.workbook import _of_ods

from examples import NETWORK, network_folder

NAMES = {"Van": "Şanlıurfa", "S": "İzmir", "F": "NA"}
ROWS = {
    name: [[NAMES.get(cell, cell) for cell in row] for row in csv.reader(io.StringIO(text))]
    for name, text in NETWORK.items()
}


def as_csv(rows, delimiter=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **options).writerows(rows)
    return buffer.getvalue()


def numbers(rows, spell):
    """Every figure but the periods, spelled another way."""
    return [
        [
            spell(float(cell)) if cell[:1].isdigit() and not title.startswith("period") else cell
            for title, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows
    ]


def periods(rows, *labels):
    return [
        [
            labels[int(cell) - 1] if title.startswith("period") and cell.isdigit() else cell
            for title, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows
    ]


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


WAYS = {
    "bom": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "excel unicode text": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "turkish excel": lambda rows: as_csv(numbers(rows, german), ";").encode("cp1254"),
    "quoted decimal commas": lambda rows: as_csv(numbers(rows, german)),
    "english thousands": lambda rows: as_csv(numbers(rows, lambda value: f"{value:,g}")),
    "french thousands": lambda rows: as_csv(numbers(rows, lambda value: german(value).replace(".", "\u202f")), ";"),
    "currency": lambda rows: as_csv(numbers(rows, lambda value: f"₺{german(value)}"), ";"),
    "exponents": lambda rows: as_csv(numbers(rows, lambda value: f"{value:E}")),
    "three decimals": lambda rows: as_csv(numbers(rows, lambda value: f"{value:.3f}")),
    "old mac": lambda rows: as_csv(rows, lineterminator="\r"),
    "all quoted": lambda rows: as_csv(rows, ";", quoting=csv.QUOTE_ALL),
    "separator line": lambda rows: "sep=;\n" + as_csv(rows, ";"),
    "title and gaps": lambda rows: as_csv(
        [["Plan, 2024; draft"], [], rows[0], [""] * len(rows[0]), *rows[1:], [], [" "]], ";"
    ),
    "extra columns": lambda rows: as_csv(
        [["", *rows[0], "Remarks"], *([n, *row, "a, b"] for n, row in enumerate(rows[1:]))]
    ),
    "other order": lambda rows: as_csv([row[::-1] for row in rows]),
    "headers": lambda rows: as_csv(
        [[title.replace("_", " ").replace("centre", "center").title() + " (t)" for title in rows[0]], *rows[1:]]
    ),
    "turkish capitals": lambda rows: as_csv([[title.replace("i", "İ").upper() for title in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: as_csv([[f" {cell}\xa0" for cell in row] for row in rows]),
    "short rows": lambda rows: "".join(",".join(row).rstrip(",") + "\n" for row in rows),
    "month names": lambda rows: as_csv(periods(rows, "Aralık", "Ocak")),
    "dates": lambda rows: as_csv(periods(rows, "01.12.2023", "01.01.2024"), ";"),
    "months and years": lambda rows: as_csv(periods(rows, "Dec 2023", "Jan 2024")),
    "gzipped": lambda rows: gzip.compress(as_csv(rows).encode()),
}


@pytest.fixture
def clean(tmp_path):
    return fmolp.load(network_folder(tmp_path / "clean")).sha256


@pytest.mark.parametrize("way", WAYS)
def test_each_way_of_saving_gives_the_clean_model(tmp_path, clean, way):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        instance = fmolp.load(
            network_folder(tmp_path / "saved", **{name: WAYS[way](rows) for name, rows in ROWS.items()})
        )
    assert instance.sha256 == clean and instance.structure.network.places == ("İzmir", "NA", "Şanlıurfa")
    assert bool(raised) == (way == "turkish excel")


def test_units_and_totals_are_passed_over_with_a_warning(tmp_path, clean):
    demand = NETWORK["demand"].replace("high\n", "high\n,month,t,t,t\n") + "Toplam,,60,70,92\n"
    with pytest.warns(InputWarning) as raised:
        assert fmolp.load(network_folder(tmp_path, demand=demand)).sha256 == clean
    assert [str(warning.message).split("demand.csv, ")[1][:6] for warning in raised] == ["line 2", "line 5"]
    firm = {name: text.replace("F,", "Total,") for name, text in NETWORK.items()}
    assert fmolp.load(network_folder(tmp_path, **firm)).sha256 == clean


def test_windows_1252(tmp_path):
    tables = {name: text.replace("Van", "Žilina Straße").encode("cp1252") for name, text in NETWORK.items()}
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert fmolp.load(network_folder(tmp_path, **tables)).structure.network.centres == ("Žilina Straße",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lanes": ("S,Van", "S,Vann")}, "lanes.csv, line 3, column to: unknown place 'Vann'; did you mean 'Van'?"),
        ({"lanes": ("F,Van,10,1,1", "S,Van,10,1,1")}, "lanes.csv, line 4: a duplicate row: line 3 has the same lane"),
        ({"lanes": ("S,F", "F,S")}, "F is a filling plant, which sends no tankers"),
        ({"lanes": ("1,1\n", "1,7\n")}, "line 4, column periods: unknown period '7'"),
        ({"lanes": ("periods", "period")}, "no column 'periods'; is 'period' meant to be it?"),
        ({"lanes": ("S,Van", '"S,Van')}, "lanes.csv, line 3: a quotation mark is not closed"),
        ({"lanes": None}, "there is no CSV file named lanes"),
        ({"demand": ("40,50", "60,50")}, "demand.csv, line 2: low (60) is above likely (50)"),
        ({"demand": ("40,50", "NaN,50")}, "line 2, column low: 'NaN' is not a finite number"),
        ({"demand": ("40,50", "40,5,50")}, "more cells than the header has columns"),
        ({"demand": ("Van,2", "Van,01")}, "line 3: a duplicate row"),
        ({"demand": NETWORK["demand"] + "Muş,1,1,1,1\n"}, "no row for Muş in period 2"),
        (
            {"demand": "centre;period;demand\nVan;1;1.250\nVan;2;20\n"},
            "line 2, column demand: 1.250 could mean 1.25 or 1250",
        ),
        ({"demand": "centre,period,demand\nVan,1,1.250\nVan,2,20\n"}, "write it as 1250 or as 1.2500"),
        ({"demand": 'centre,period,demand\nVan,1,"1,250"\nVan,2,20\n'}, "1,250 could mean"),
        (
            {"demand": "centre,period,demand\nVan,1,2.066\nVan,2,2.251\n", "lanes": ("120,3", '120,"3,5"')},
            "2.066 could mean 2.066 or 2066",
        ),
        ({"demand": "centre;period;demand;lat;lon\nVan;1;2.066;38.5;43.4\nVan;2;357;;\n"}, "2.066 could mean"),
        ({"lanes": ("100,5,", "100,5,2,")}, "lanes.csv, line 3: there are more cells than the header has columns"),
        ({"plants": (",30,", ", - ,")}, "write 0 for zero, or leave the cell blank for none"),
        ({"demand": ""}, "demand.csv: the table is empty"),
        ({"plants": ("supply,10", "supply,")}, "line 2, column purchase_cost: the cell is blank"),
        ({"plants": (",30,", ",-30,")}, "cannot be negative"),
        ({"plants": ("filling", "filing")}, "did you mean 'filling'"),
        ({"plants": ("F,filling", "Van,filling")}, "Van is also a centre"),
        (
            {"memberships": ("1250,0.5", "1270,0.5")},
            "memberships.csv, cost (from line 2): the membership is not monotone",
        ),
        ({"memberships": "objective,value,membership\ncost,1,0\ncost,2,1\n"}, "runs against its objective"),
    ],
)
def test_bad_tables_get_one_message(cli, tmp_path, changes, message):
    outcome = cli("compare", network_folder(tmp_path / "net", **changes))
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and message in outcome.err


@pytest.mark.parametrize(("other", "expected"), [("20,5", 1250), ("20.5", 1.25), ("1.000.000", 1250)])
def test_another_cell_settles_an_ambiguous_one(tmp_path, other, expected):
    folder = network_folder(tmp_path, demand=f"centre;period;demand\nVan;1;1.250\nVan;2;{other}\n")
    assert fmolp.load(folder).structure.network.demand[0, 0, 0] == expected


def workbook(path, change=lambda book: None):
    book = openpyxl.Workbook()
    for name, rows in ROWS.items():
        sheet = book.create_sheet(name.title())
        sheet.append(["A title"])
        for row in periods(numbers(rows, float), datetime.date(2023, 12, 1), datetime.datetime(2024, 1, 1)):
            sheet.append([None, *(cell if cell != "" else None for cell in row)])
    change(book)
    book.save(path)
    return path


def test_a_workbook(tmp_path, clean):
    assert fmolp.load(workbook(tmp_path / "net.xlsx")).sha256 == clean


@pytest.mark.parametrize(
    ("cell", "value", "cause"),
    [
        ("H3", "#REF!", "row 3, column tanker_capacity: '#REF!'"),
        ("H3", "=2*50", "row 3, column tanker_capacity: 'a formula with no saved value'"),
        ("H3", datetime.date(2024, 5, 1), "'2024-05-01' is not a finite number"),
        ("XFD1000000", 1, "clear the far ones"),
    ],
)
def test_a_cell_that_is_no_blank_is_never_read_as_no_limit(tmp_path, cell, value, cause):
    with pytest.raises(InputError, match=cause):
        fmolp.load(workbook(tmp_path / "net.xlsx", lambda book: book["Plants"].__setitem__(cell, value)))


def test_other_workbooks_whose_cells_would_read_as_blanks(write, tmp_path):
    with zipfile.ZipFile(tmp_path / "net.ods", "w") as archive:
        archive.writestr("content.xml", '<table:table-cell calcext:value-type="error"/>')
    with pytest.raises(InputError, match="holds an error"):
        fmolp.load(tmp_path / "net.ods")
    with pytest.raises(InputError, match=r"save it as \.xlsx"):
        fmolp.load(write("net.xlsb", "binary"))


def test_a_workbook_of_excel_97(tmp_path, clean):
    book = xlwt.Workbook()
    for name, rows in ROWS.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(numbers(rows, float)):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    book.save(tmp_path / "net.xls")
    assert fmolp.load(tmp_path / "net.xls").sha256 == clean
    book.get_sheet("plants").row(1).set_cell_error(6, "#REF!")
    book.save(tmp_path / "net.xls")
    with pytest.raises(InputError, match="row 2, column tanker_capacity: '#REF!'"):
        fmolp.load(tmp_path / "net.xls")


def test_merged_cells_each_hold_their_value(tmp_path):
    def merge(book):
        book["Plants"].merge_cells("A1:L1")
        book["Plants"].merge_cells("I3:I4")
        book["Demand"].merge_cells("B3:B4")

    with pytest.warns(InputWarning, match="sheet Plants, row 3: merged cells are each read as 2000"):
        network = fmolp.load(workbook(tmp_path / "net.xlsx", merge)).structure.network
    assert network.cylinder_capacity[:, 0].tolist() == [2000, 2000] and network.centres == ("Şanlıurfa",)


def test_a_fuzzy_value_merged_across_columns_is_no_title(tmp_path):
    def merge(book):
        book["Plants"]["H3"] = "(300; 350; 400)"
        book["Plants"].merge_cells("H3:I3")

    with pytest.warns(InputWarning, match="merged cells"):
        network = fmolp.load(workbook(tmp_path / "net.xlsx", merge)).structure.network
    assert network.cylinder_capacity[0].tolist() == [300, 350, 350, 400]


def test_merged_cells_are_found_in_ods():
    xml = (
        '<t:table xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0" t:name="plants"><t:table-row t:number-rows-repeated="2"/>'
        '<t:table-row><t:table-cell t:number-columns-repeated="3"/><t:table-cell t:number-rows-spanned="2"/></t:table-row></t:table>'
    )
    assert _of_ods(xml.encode()).merged == {"plants": [(2, 3, 3, 3)]}


def test_dataframes(clean):
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in NETWORK.items()}
    assert fmolp.load({**frames, "plants": frames["plants"].set_index("plant")}).sha256 == clean
    frames["plants"]["procurement_limit"] = [float("inf"), None]
    frames["lanes"]["periods"] = [range(1, 3), None, [1]]
    assert fmolp.load(frames).sha256 == clean
    frames["plants"]["purchase_cost"] = [(9.125, 10, 390), None]
    assert fmolp.load(frames).structure.network.purchase_cost[0].tolist() == [9.125, 10, 10, 390]


def test_a_table_of_memberships_under_another_name_is_not_passed_over_in_silence(tmp_path):
    folder = network_folder(tmp_path)
    other = (folder / "memberships.csv").rename(folder / "membership functions.csv")
    with pytest.warns(InputWarning, match="so membership functions is passed over"):
        fmolp.load(folder)
    other.rename(folder / "memberships.xlsx")
    with pytest.raises(InputError, match=r"Save it as memberships\.csv"):
        fmolp.load(folder)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"lanes": ("periods", "Open in")}, "no column Open in, so it is passed over"),
        (
            {"demand": "centre,period,demand\nVan,P10,1\nVan,P2,1\n", "lanes": (",1\n", ",\n")},
            "first appear: P10 and P2",
        ),
    ],
)
def test_what_was_probably_meant_otherwise_is_warned_of(tmp_path, changes, warning):
    with pytest.warns(InputWarning, match=warning):
        fmolp.load(network_folder(tmp_path, **changes))
