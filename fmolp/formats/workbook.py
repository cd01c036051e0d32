"""Workbooks and DataFrames as lines of cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from fmolp.errors import InputError, at
from fmolp.formats.files import read_bytes
from fmolp.formats.table import Cell, Line
from fmolp.model.limits import check_limit

WORKBOOKS = (".xlsx", ".xlsm", ".ods")

# A sheet is read as one rectangle, so a stray cell in a far corner would cost gigabytes.
_MOST_CELLS = 20_000_000
_MOST_ROWS = 1_048_576
_CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_SHEET_TITLE = re.compile(r"[\[\]:*?/\\]")


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date() if value.time() == datetime.time() else value.isoformat(" ")
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, datetime.date) else str(value)


def frame_lines(frame: Any) -> Iterator[Line]:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))
    yield 0, [str(column) for column in frame.columns]
    for number, row in enumerate(frame.astype(object).where(frame.notna(), "").itertuples(index=False), 1):
        yield number, [" ".join(map(str, cell)) if isinstance(cell, list | tuple) else _cell(cell) for cell in row]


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

    parts = guarded(lambda: _sheet_parts(content))
    book = guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))

    def lines(name: str) -> list[Line]:
        faults = guarded(lambda: _faulty_cells(name, parts[name]())) if name in parts else {}
        rows = guarded(lambda: book.get_sheet_by_name(name).to_python(skip_empty_area=False))
        grid = [[_cell(value) for value in row] for row in rows]
        for (row, column), text in faults.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        return list(enumerate(grid, 1))

    return list(book.sheet_names), lines


def _sheet_parts(content: bytes) -> dict[str, Callable[[], bytes]]:
    """For an .xlsx file, a reader of each sheet's XML."""
    from xml.etree import ElementTree

    archive = zipfile.ZipFile(io.BytesIO(content))
    check_limit("bytes", sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        if b'value-type="error"' in archive.read("content.xml"):
            raise InputError("a cell holds an error, such as #DIV/0!; mend it, or save as .xlsx to be told which")
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts: dict[str, Callable[[], bytes]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        member = target[1:] if target.startswith("/") else f"xl/{target}"
        parts[sheet.attrib["name"]] = lambda member=member: archive.read(member)  # type: ignore[misc]
    return parts


def _faulty_cells(sheet: str, xml: bytes) -> dict[tuple[int, int], str]:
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
                faults[int(number) - 1, column - 1] = "a formula with no saved value"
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
