"""One cell of a table: how it is tidied as a name, and how it is written so that it stays text."""

import csv
import datetime
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from numbers import Real

from fmolp.formats.tables.numerals import bracketed

Cell = str | float | datetime.date

UNSAVED = "a formula with no saved value"
_ERROR = re.compile(r"#(?:[^\W\d]+(?:/0)?[!?]|N/A|NV|YOK|ERROR)")
_SYNONYMS = {"center": "centre", "lat": "latitude", "lon": "longitude"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\xad"))
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cell_of(value: object) -> Cell:
    """From a workbook's or a DataFrame's value."""
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, datetime.datetime):
        return value.date() if value.time() == datetime.time() else value.isoformat(" ")
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, Collection) and not isinstance(value, bytes):
        return bracketed(map(cell_of, value))
    return value if isinstance(value, datetime.date) else str(value)


def is_fault(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #DIV/0!, or a formula that was never worked out."""
    return text == UNSAVED or (text[:1] == "#" and bool(_ERROR.fullmatch(text)))


def tidy(cell: Cell) -> str:
    """A cell as a name: no stray spaces, one spelling of each letter, and 3 rather than 3.0."""
    if isinstance(cell, str):
        return " ".join((cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))).split())
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else cell.isoformat()


def fold(text: str) -> str:
    """Lower case, in which Turkish dotted and dotless i are one letter."""
    return text.replace("İ", "i").replace("ı", "i").casefold()


def without_unit(title: str) -> str:
    return re.sub(r"(?<=.)[(\[].*[)\]]\W*$", "", title).strip()


@lru_cache(maxsize=4096, typed=True)
def column_key(cell: Cell) -> str:
    """`Purchase cost (TL/t)` and `PurchaseCost` are both `purchasecost`."""
    key = re.sub(r"[\W_]+", "", without_unit(fold(tidy(cell))))
    return _SYNONYMS.get(key, key)


def guarded(text: str) -> str:
    """Text for a CSV cell. A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip(" '").startswith(_FORMULA_STARTS) else text


def label(cell: Cell) -> str:
    """A cell as a title or a member."""
    text = tidy(cell)
    return text[1:] if text[:1] == "'" and guarded(text[1:]) == text else text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return buffer.getvalue()
