"""Where a model's tables are kept: a folder of CSV files, one workbook, or DataFrames."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Protocol

from fmolp.errors import InputError, listed, nearest
from fmolp.formats.files import files_in, read_text, stem_of, suffix_of
from fmolp.formats.indexed.data.large import LargeCsv, LargeFrame
from fmolp.formats.indexed.data.table import DataTable, Expected, SavedTable
from fmolp.formats.tables.table import TEXT_FILES, Table, csv_lines, delimiter_of, fold
from fmolp.formats.tables.workbook import WORKBOOKS, frame_lines, read_sheets, with_index_as_columns

DataSource = Path | Mapping[str, Any]


class Tables(Protocol):
    is_tidy: bool
    """Whether another reader has checked them, so that each label is a member as it stands."""

    def table(self, name: str, column: str | None = None) -> DataTable:
        """The table of this name, in which the model wants this column."""


class SavedTables:
    is_tidy = False

    def __init__(self, source: DataSource | None, expected: Mapping[str, Expected]) -> None:
        self._source, self._expected = source, expected
        self._read: dict[str, DataTable] = {}

    def table(self, name: str, column: str | None = None) -> DataTable:
        if name not in self._read:
            self._read[name] = self._reader(name)(self._expected.get(name, Expected()))
        return self._read[name]

    def __iter__(self) -> Iterator[Table]:
        """The model's tables, one of which may show another's decimal mark."""
        for name in self._expected:
            if isinstance(table := self.table(name), SavedTable):
                yield table.cells

    def _reader(self, name: str) -> Callable[[Expected], DataTable]:
        place, kind, entries = self._entries
        spellings = (fold(name.strip()), fold(stem_of(Path(name))) if suffix_of(Path(name)) in TEXT_FILES else None)
        found = [read for label, read in entries if fold(label.strip()) in spellings]
        if len(found) > 1:
            raise InputError(f"{place}: more than one {kind} is named {name}")
        if found:
            return found[0]
        labels = [label for label, _ in entries]
        close = nearest(name, labels)
        hint = f"is {close!r} meant to be it?" if close else f"there {'are ' + listed(labels) if labels else 'is none'}"
        raise InputError(f"{place}: there is no {kind} named {name}; {hint}")

    @cached_property
    def _entries(self) -> tuple[str, str, list[tuple[str, Callable[[Expected], DataTable]]]]:
        """The source's name, what it calls a table, and each table's name and reader."""
        source = self._source
        if source is None:
            raise InputError('the model names no data; add data = "folder or workbook" at its top, or give --data')
        if not isinstance(source, Path):
            return "data", "DataFrame", [(str(name), partial(_frame, str(name), source[name])) for name in source]
        if source.is_dir():
            texts = [path for path in files_in(source) if suffix_of(path) in TEXT_FILES]
            return str(source), "CSV file", [(stem_of(path), partial(self._csv, path)) for path in texts]
        if not source.exists():
            raise InputError(f"{source}: no such folder or workbook")
        if suffix_of(source) not in WORKBOOKS:
            raise InputError(f"{source}: data are a folder of CSV files or one workbook ({listed(WORKBOOKS, 'or')})")
        names, lines_of = read_sheets(source)

        def sheet(name: str, expected: Expected) -> DataTable:
            return SavedTable(f"{source}, sheet {name}", lines_of(name), expected)

        return str(source), "sheet", [(name, partial(sheet, name)) for name in names]

    def _csv(self, path: Path, expected: Expected) -> DataTable:
        text = read_text(path)
        delimiter = delimiter_of(text, [*expected.keys, *expected.values])

        def cell_by_cell() -> SavedTable:
            lines = csv_lines(text, delimiter, str(path))
            table = SavedTable(str(path), lines, expected, unit="line", delimiter=delimiter)
            table.cells.companions = self
            return table

        return LargeCsv.of(str(path), text, delimiter, expected, cell_by_cell) or cell_by_cell()


def _frame(name: str, frame: Any, expected: Expected) -> DataTable:
    if hasattr(frame, "to_frame"):
        frame = frame.to_frame(name if frame.name is None else frame.name)
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name}: expected a pandas DataFrame, not {type(frame).__name__}")
    if not any(frame.index.names) and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis([" " * level for level in range(1, frame.index.nlevels + 1)])

    def cell_by_cell() -> SavedTable:
        return SavedTable(name, frame_lines(frame), expected)

    return LargeFrame.of(name, with_index_as_columns(frame), cell_by_cell) or cell_by_cell()
