"""Writes workbooks in which text stays text."""

import io
import re
from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Any

from fmolp.errors import InputError

_MOST_ROWS = 1_048_576
_SHEET_TITLE = re.compile(r"[\[\]:*?/\\]")


def new_workbook(buffer: io.BytesIO) -> Any:
    """A workbook in which text stays text, whatever it starts with."""
    import xlsxwriter

    return xlsxwriter.Workbook(buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})


def new_sheet(book: Any, title: str, rows: int) -> Any:
    if rows > _MOST_ROWS:
        raise InputError(f"the table {title} has {rows:,} rows, more than a sheet holds")
    # Excel takes 31 characters and no apostrophe at either end, ignores case, and keeps the name History for itself.
    name = _SHEET_TITLE.sub(" ", title)[:31].strip("'") or "table"
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    names = chain([name], (f"{name[:25]} ({number})" for number in count(len(taken))))
    sheet = book.add_worksheet(next(name for name in names if name.lower() not in taken))
    sheet.freeze_panes(1, 0)
    return sheet


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # Older XlsxWriters take this for markup of their own, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    buffer = io.BytesIO()
    with new_workbook(buffer) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            sheet = new_sheet(book, title, len(rows))
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        write_text(sheet, number, column, value, None if number else bold)
                    elif value is not None:
                        sheet.write_number(number, column, value)
            sheet.autofit()
    return buffer.getvalue()
