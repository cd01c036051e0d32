"""Where tables are kept: a folder of CSV files, one workbook, or DataFrames."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

from fmolp.errors import InputError, listed, nearest
from fmolp.formats.files import files_in, stem_of, suffix_of
from fmolp.formats.tables.cells import fold
from fmolp.formats.tables.figures import Numerals
from fmolp.formats.tables.sheet import Sheet, csv_sheet, frame_sheet
from fmolp.formats.tables.table import Expected, Table
from fmolp.formats.tables.workbook import WORKBOOKS, Workbook

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | PathLike[str] | pd.DataFrame"
DataSource = Path | Mapping[str, Any]
TEXT_FILES = (".csv", ".tsv", ".txt")


class Address(NamedTuple):
    table: str
    range: str | None = None


class Contents(NamedTuple):
    place: str
    kind: str
    """What it calls a table."""
    sheets: list[tuple[str, Callable[[Expected], Sheet]]]
    ranges: Sequence[tuple[str, str, str]] = ()
    """The name, the sheet and the cells of a workbook's named ranges and tables."""


class Tables:
    def __init__(self, source: DataSource | None, expected: Mapping[Address, Expected]) -> None:
        self._source, self._expected = source, expected
        self._read: dict[Address, Table] = {}

    def table(self, address: Address) -> Table:
        if address not in self._read:
            expected = self._expected[address]
            self._read[address] = Table(self._sheet(address, expected), expected)
            self._read[address].numerals.companions = self._numerals
        return self._read[address]

    def _numerals(self) -> Iterator[Numerals]:
        """One table may show another's decimal mark."""
        return (self.table(address).numerals for address in self._expected if self.readers(address.table))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """Warns of the cells that nothing has read, and lets go of them all."""
        for table in self._read.values() if kind is None else ():
            table.account()
        self._read.clear()
        vars(self).pop("contents", None)

    def readers(self, name: str) -> list[Callable[[Expected], Sheet]]:
        spellings = (fold(name.strip()), fold(stem_of(Path(name))) if suffix_of(Path(name)) in TEXT_FILES else None)
        return [read for label, read in self.contents.sheets if fold(label.strip()) in spellings]

    def _sheet(self, address: Address, expected: Expected) -> Sheet:
        place, kind, sheets, ranges = self.contents
        name, cells = address
        if cells and "!" in cells:
            name, _, cells = cells.rpartition("!")
            name = name if self.readers(name) else name.strip("'")
        named = {sheet: own for title, sheet, own in ranges if fold(title) == fold(cells or name)}
        if named and (cells or not self.readers(name)):
            on_sheets = [sheet for sheet in named if fold(sheet) == fold(name)] or list(named)
            if len(on_sheets) > 1:
                cause = f"the sheets {listed(on_sheets)} each have a range named {cells or name}"
                raise InputError(f"{place}: {cause}; give the sheet as table, and the name as range")
            name, cells = on_sheets[0], named[on_sheets[0]]
        found = self.readers(name)
        if len(found) > 1:
            raise InputError(f"{place}: more than one {kind} is named {name}")
        if found:
            return found[0](expected).within(cells) if cells else found[0](expected)
        labels = [label for label, _ in sheets]
        close = nearest(name, [*labels, *(title for title, _, _ in ranges)])
        hint = f"is {close!r} meant to be it?" if close else f"there {'are ' + listed(labels) if labels else 'is none'}"
        raise InputError(f"{place}: there is no {kind} named {name}; {hint}")

    @cached_property
    def contents(self) -> Contents:
        source = self._source
        if source is None:
            raise InputError('the model names no data; add data = "folder or workbook" at its top, or give --data')
        if not isinstance(source, Path):
            return Contents("data", "DataFrame", [(str(key), partial(_frame, str(key), source[key])) for key in source])
        if source.is_dir():
            texts = [path for path in files_in(source) if suffix_of(path) in TEXT_FILES]
            return Contents(str(source), "CSV file", [(stem_of(path), partial(_csv, path)) for path in texts])
        if not source.exists():
            raise InputError(f"{source}: no such folder or workbook")
        if suffix_of(source) not in WORKBOOKS:
            raise InputError(f"{source}: data are a folder of CSV files or one workbook ({listed(WORKBOOKS, 'or')})")
        book = Workbook(source)
        return Contents(
            str(source), "sheet", [(name, partial(_in_book, book, name)) for name in book.names], book.ranges
        )


def lone_table(source: TableSource, expected: Expected) -> Table:
    """A DataFrame, a CSV file, or a workbook's first sheet."""
    if hasattr(source, "itertuples"):
        return Table(_frame("table", source, expected), expected)
    if not isinstance(source, str | PathLike):
        raise InputError(f"expected a file's path or a DataFrame with named columns, not {type(source).__name__}")
    if suffix_of(path := Path(source)) in WORKBOOKS:
        return Table((book := Workbook(path)).sheet(book.names[0]), expected)
    return Table(_csv(path, expected), expected)


def _csv(path: Path, expected: Expected) -> Sheet:
    return csv_sheet(path, [*expected.keys, *expected.values], expected.key)


def _in_book(book: Workbook, name: str, _: Expected) -> Sheet:
    return book.sheet(name)


def _frame(name: str, frame: Any, expected: Expected) -> Sheet:
    """A Series holds the table's one parameter, whatever it is called."""
    own = name if getattr(frame, "name", None) is None or hasattr(frame, "columns") else str(frame.name)
    return frame_sheet(name, frame, next(iter(expected.parameters)) if len(expected.parameters) == 1 else own)
