"""A workbook's sheets. Calamine reads the values, and a survey of the file finds what it would pass over."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path
from posixpath import dirname, join, normpath
from xml.etree import ElementTree

import numpy as np

from fmolp.errors import InputError, at
from fmolp.formats.files import read_bytes
from fmolp.formats.tables.cells import UNSAVED, cell_of
from fmolp.formats.tables.sheet import Box, Sheet, check_extent, column_letters, column_number, rectangle
from fmolp.model.limits import check_limit

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
Faults = dict[tuple[int, int], str]
"""By row and column, the errors and unsaved formulas. Calamine gives them as blanks, and a blank limit means none."""

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OLD_MARK = b"\xd0\xcf\x11\xe0"
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(?:(row)\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL)
_PLACE = re.compile(rb'\br="([A-Z]{0,3})(\d+)"')


@dataclass
class Survey:
    faults: dict[str, Callable[[], Faults]] = field(default_factory=dict)
    merged: dict[str, list[Box]] = field(default_factory=dict)
    """Only where Calamine does not give them."""
    ranges: list[tuple[str, str, str]] = field(default_factory=list)
    """The name, the sheet and the cells of each named range and table. Several sheets may use one name."""


class Workbook:
    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook

        self._path, content = path, read_bytes(path)
        with self._reading(path):
            self._survey = _of_xls(content) if content.startswith(_OLD_MARK) else _of_archive(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.names, self.ranges = list(self._book.sheet_names), self._survey.ranges

    @contextmanager
    def _reading(self, place: object) -> Iterator[None]:
        with at(place):
            try:
                yield
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            except BaseException as error:  # the reader's Rust panics are not Exceptions
                raise InputError(f"not a workbook, or a damaged or protected one ({error})") from None

    def sheet(self, name: str) -> Sheet:
        with self._reading(place := f"{self._path}, sheet {name}"):
            faults = self._survey.faults.get(name, dict)()
            sheet = self._book.get_sheet_by_name(name)
            least = max((row + 1 for row, _ in faults), default=0), max((column + 1 for _, column in faults), default=1)
            rows = sheet.to_python(skip_empty_area=False)
            cells = rectangle(map(cell_of, chain.from_iterable(rows)), np.array(list(map(len, rows)), np.intp), least)
            boxes = [(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
        for where, text in faults.items():
            cells[where] = text
        merged = [
            box
            for box in boxes or self._survey.merged.get(name, [])
            if box[0] < cells.shape[0] and box[1] < cells.shape[1]
        ]
        return Sheet(place, cells, np.arange(1, len(cells) + 1), merged=merged)


def _of_xls(content: bytes) -> Survey:
    import xlrd

    book, survey = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()), Survey()

    def errors(name: str) -> Faults:
        sheet = book.sheet_by_name(name)
        return {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }

    survey.faults = {name: partial(errors, name) for name in book.sheet_names()}
    for name in book.name_obj_list:
        if name.result and name.result.kind == xlrd.oREF and len(name.result.value or ()) == 1:
            sheet, _, top, bottom, left, right = name.result.value[0].coords
            cells = f"{column_letters(left)}{top + 1}:{column_letters(right - 1)}{bottom}"
            survey.ranges += [(name.name, book.sheet_names()[sheet], cells)] if sheet >= 0 else []
    return survey


def _of_archive(content: bytes) -> Survey:
    archive = zipfile.ZipFile(io.BytesIO(content))
    check_limit("bytes", sum(member.file_size for member in archive.infolist()))
    return _of_ods(archive.read("content.xml")) if "content.xml" in archive.namelist() else _of_xlsx(archive)


def _of_ods(xml: bytes) -> Survey:
    """Calamine loads all of its sheets at once, so all are measured first."""
    if b'value-type="error"' in xml:
        raise InputError("a cell holds an error, such as #DIV/0!; mend it, or save as .xlsx to be told which")

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_ODS}number-{what}", 1))

    root, survey = ElementTree.fromstring(xml), Survey()
    for table in root.iter(f"{_ODS}table"):
        name, top, width, faults = table.attrib[f"{_ODS}name"], 0, 0, Faults()
        for row in table.iter(f"{_ODS}table-row"):
            left, below = 0, top + count(row, "rows-repeated")
            for cell in row:
                end = top + count(cell, "rows-spanned") - 1, left + count(cell, "columns-spanned") - 1
                survey.merged.setdefault(name, []).extend([(top, left, *end)] if end != (top, left) else [])
                has_value = len(cell) or any(key.endswith("}value-type") for key in cell.attrib)
                if not has_value and f"{_ODS}formula" in cell.attrib:
                    faults[top, left] = UNSAVED
                left += count(cell, "columns-repeated")
                if has_value:
                    with at(f"sheet {name}"):
                        check_extent(below, width := max(width, left))
            top = below
        survey.faults[name] = faults.copy
    for kind, key in (("named-range", "cell-range-address"), ("database-range", "target-range-address")):
        for named in root.iter(_ODS + kind):
            if found := re.fullmatch(r"\$?'?(.+?)'?\.([$A-Z0-9]+):.*\.([$A-Z0-9]+)", named.get(_ODS + key, "")):
                survey.ranges.append((named.get(f"{_ODS}name", ""), found[1], f"{found[2]}:{found[3]}"))
    return survey


def _of_xlsx(archive: zipfile.ZipFile) -> Survey:
    def links(member: str) -> dict[str, str]:
        folder, _, name = member.rpartition("/")
        listing = f"{folder}/_rels/{name}.rels"
        found = list(ElementTree.fromstring(archive.read(listing))) if listing in archive.namelist() else []
        return {link.attrib["Id"]: normpath(join(dirname(member), link.attrib["Target"])).lstrip("/") for link in found}

    xml, targets, survey = archive.read("xl/workbook.xml"), links("xl/workbook.xml"), Survey()
    # A program that cannot work a formula out saves a 0, and asks whoever opens the file to do so.
    uncomputed, book = bool(re.search(rb'fullCalcOnLoad="(1|true)"', xml)), ElementTree.fromstring(xml)
    for sheet in book.iterfind(".//{*}sheet"):
        name, member = sheet.attrib["name"], next(targets[id_] for key, id_ in sheet.items() if key.endswith("}id"))
        survey.faults[name] = partial(_faulty_cells, archive, member, uncomputed)
        for table in (archive.read(target) for target in links(member).values() if "/tables/" in target):
            own = ElementTree.fromstring(table).attrib
            cells, bottom = re.split(r"(?<=\D)(?=\d+$)", own["ref"])
            survey.ranges.append(
                (own["displayName"], name, f"{cells}{int(bottom) - int(own.get('totalsRowCount', 0))}")
            )
    for named in book.iterfind(".//{*}definedName"):
        if found := re.fullmatch(r"'?(.+?)'?!([$A-Z0-9]+:[$A-Z0-9]+)", named.text or ""):
            survey.ranges.append((named.attrib["name"], found[1].replace("''", "'"), found[2]))
    return survey


def _faulty_cells(archive: zipfile.ZipFile, member: str, uncomputed: bool) -> Faults:
    faults: Faults = {}
    row = column = height = width = -1
    for is_row, of_row, attributes, inside in _ROW_OR_CELL.findall(archive.read(member)):
        if place := _PLACE.search(of_row or attributes):  # one that names no place follows the one before
            row, column = int(place[2]) - 1, column_number(place[1].decode())
        else:
            row, column = (row + 1, -1) if is_row else (row, column + 1)
        if not inside:
            continue
        height, width = max(height, row), max(width, column)
        if b't="e"' in attributes or b"f" in inside:
            value = re.search(rb"<(?:\w+:)?v>([^<]+)", inside)
            is_saved = (value[1] != b"0" or not uncomputed) if value else b't="str"' in attributes
            if b't="e"' in attributes:
                faults[row, column] = value[1].decode(errors="replace") if value else "#ERROR"
            elif not is_saved and re.search(rb"<(?:\w+:)?f\b", inside):
                faults[row, column] = UNSAVED
    check_extent(height + 1, width + 1)
    return faults
