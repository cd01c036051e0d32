"""Workbooks and DataFrames as lines of cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from fmolp.errors import InputError, at, warn
from fmolp.formats.files import read_bytes
from fmolp.formats.tables.numerals import bracketed, readings
from fmolp.formats.tables.table import Cell, Line, tidy
from fmolp.model.limits import check_limit

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
Faults = dict[tuple[int, int], str]
"""By row and column, the cells that the reader gives as blanks though they are none."""

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OLD_MARK = b"\xd0\xcf\x11\xe0"
# A sheet is read as one rectangle, so a stray cell in a far corner would cost gigabytes.
_MOST_CELLS = 20_000_000
_MOST_ROWS = 1_048_576
_CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_UNSAVED = "a formula with no saved value"
_ERROR = re.compile(r"#(?:[^\W\d]+(?:/0)?[!?]|N/A|NV|YOK|ERROR)")
_SHEET_TITLE = re.compile(r"[\[\]:*?/\\]")


def cell_of(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date() if value.time() == datetime.time() else value.isoformat(" ")
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return bracketed(map(cell_of, value))
    return value if isinstance(value, datetime.date) else str(value)


def is_fault(cell: Cell) -> bool:
    """Whether the cell is a spreadsheet's error, such as #DIV/0!, or a formula that was never worked out."""
    return isinstance(cell, str) and (cell == _UNSAVED or (cell[:1] == "#" and bool(_ERROR.fullmatch(cell))))


def with_index_as_columns(frame: Any) -> Any:
    if any(name is not None for name in frame.index.names):
        return frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))
    return frame


def frame_lines(frame: Any) -> Iterator[Line]:
    frame = with_index_as_columns(frame)
    yield 0, [tidy(cell_of(column)) for column in frame.columns]
    for number, row in enumerate(frame.astype(object).where(frame.notna(), "").itertuples(index=False), 1):
        yield number, [cell_of(cell) for cell in row]


def read_sheets(path: Path) -> tuple[list[str], Callable[[str], list[Line]]]:
    """The names of the sheets, and a function that reads one."""
    from python_calamine import CalamineWorkbook

    content = read_bytes(path)

    def guarded(action: Callable[[], Any]) -> Any:
        with at(path):
            try:
                return action()
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # the reader's Rust panics are not Exceptions
                raise InputError(f"not a workbook, or a damaged or protected one ({error})") from None

    faults_of = guarded(lambda: (_old_faults if content.startswith(_OLD_MARK) else _faults)(content))
    book = guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))
    merged = guarded(lambda: _merged_in_ods(content))

    def lines(name: str) -> list[Line]:
        faults = guarded(lambda: faults_of(name))
        sheet = guarded(lambda: book.get_sheet_by_name(name))
        grid = [[cell_of(value) for value in row] for row in guarded(lambda: sheet.to_python(skip_empty_area=False))]
        for (row, column), text in faults.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        for start, end in guarded(lambda: sheet.merged_cell_ranges) or merged.get(name, ()):
            _spread(grid, start, end, f"{path}, sheet {name}")
        return list(enumerate(grid, 1))

    return list(book.sheet_names), lines


def _spread(grid: list[list[Cell]], start: tuple[int, int], end: tuple[int, int], place: str) -> None:
    """Gives each of some merged cells their one value, since a blank limit would mean none. A title stays one cell."""
    (top, left), (bottom, right) = start, end
    value = grid[top][left] if top < len(grid) and left < len(grid[top]) else ""
    if value == "" or (isinstance(value, str) and right > left and not readings(value) and value[0] != "("):
        return
    if isinstance(value, float) or str(value).startswith("("):
        warn(f"{place}, row {top + 1}: merged cells are each read as {tidy(value)}")
    for row in grid[top : bottom + 1]:
        row[left : right + 1] = [value] * len(row[left : right + 1])


def _merged_in_ods(content: bytes) -> dict[str, list[tuple[tuple[int, int], tuple[int, int]]]]:
    """The first and last cell of each merged range, by sheet. The reader gives these for other formats only."""
    from xml.etree import ElementTree

    archive = None if content.startswith(_OLD_MARK) else zipfile.ZipFile(io.BytesIO(content))
    xml = archive.read("content.xml") if archive and "content.xml" in archive.namelist() else b""
    if b"-spanned=" not in xml:
        return {}

    def count(element: Any, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    found: dict[str, list[tuple[tuple[int, int], tuple[int, int]]]] = {}
    for table in ElementTree.fromstring(xml).iter(f"{_ODS}table"):
        top, ranges = 0, found.setdefault(table.attrib[f"{_ODS}name"], [])
        for row in table.iter(f"{_ODS}table-row"):
            left = 0
            for cell in row:
                end = top + count(cell, "rows-spanned") - 1, left + count(cell, "columns-spanned") - 1
                ranges += [((top, left), end)] if end != (top, left) else []
                left += count(cell, "columns-repeated")
            top += count(row, "rows-repeated")
    return found


def _old_faults(content: bytes) -> Callable[[str], Faults]:
    """For an .xls file, the errors of each sheet."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO())

    def errors(name: str) -> Faults:
        sheet = book.sheet_by_name(name)
        return {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }

    return errors


def _faults(content: bytes) -> Callable[[str], Faults]:
    """For an .xlsx file, the faulty cells of each sheet. An .ods file with any is refused whole."""
    from xml.etree import ElementTree

    archive = zipfile.ZipFile(io.BytesIO(content))
    check_limit("bytes", sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        xml = archive.read("content.xml")
        if b'value-type="error"' in xml:
            raise InputError("a cell holds an error, such as #DIV/0!; mend it, or save as .xlsx to be told which")
        return lambda _: {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        members[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return lambda name: _faulty_cells(name, archive.read(members[name])) if name in members else {}


def _faulty_cells(sheet: str, xml: bytes) -> Faults:
    """Errors, and formulas with no saved value. The reader gives both as blanks, and a blank limit means none."""
    faults = {}
    height = width = 0
    for attributes, letters, number, inside in _CELL.findall(xml):
        column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
        height, width = max(height, int(number)), max(width, column)
        if b't="e"' in attributes or b"f" in inside:
            value = re.search(rb"<(?:\w+:)?v>([^<]+)", inside)
            if b't="e"' in attributes:
                faults[int(number) - 1, column - 1] = value[1].decode(errors="replace") if value else "#ERROR"
            elif not value and b't="str"' not in attributes and re.search(rb"<(?:\w+:)?f\b", inside):
                faults[int(number) - 1, column - 1] = _UNSAVED
    if height * width > _MOST_CELLS:
        raise InputError(
            f"sheet {sheet}: its cells spread over {height:,} rows and {width:,} columns; clear the far ones"
        )
    return faults


def new_workbook(buffer: io.BytesIO) -> Any:
    """A workbook in which text stays text, whatever it starts with."""
    import xlsxwriter

    return xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})


def new_sheet(book: Any, title: str, rows: int) -> Any:
    if rows > _MOST_ROWS:
        raise InputError(f"the table {title} has {rows:,} rows, more than a sheet holds")
    sheet = book.add_worksheet(_SHEET_TITLE.sub(" ", title)[:31])
    sheet.freeze_panes(1, 0)
    return sheet


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            sheet = new_sheet(book, title, len(rows))
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(number, column, value, None if number else bold)
                    elif value is not None:
                        sheet.write_number(number, column, value)
            sheet.autofit()
    return buffer.getvalue()
