"""A table as people save it: the header is looked for, and each cell knows its place for an error message."""

import csv
import datetime
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from fmolp.errors import InputError, nearest, warn
from fmolp.formats.files import read_text
from fmolp.formats.tables.numerals import readings

Cell = str | float | datetime.date
Line = tuple[int, Sequence[Cell]]

TEXT_FILES = (".csv", ".tsv", ".txt")
COORDINATES = ("latitude", "longitude")
HEADER_WITHIN = 50
TOTALS = (
    "total",
    "totals",
    "sum",
    "grand total",
    "toplam",
    "genel toplam",
    "summe",
    "gesamt",
    "totaal",
    "totale",
    "somme",
    "suma",
)
_SYNONYMS = {"center": "centre", "lat": "latitude", "lon": "longitude"}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\xad"))
_SURELY_PLAIN = re.compile(r"-?(?:[0-9]+|(?:0|[0-9]{4,})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")


def tidy(cell: Cell) -> str:
    """A cell as a name: no stray spaces, one spelling of each letter, and 3 rather than 3.0."""
    if isinstance(cell, str):
        return " ".join((cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))).split())
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else cell.isoformat()


def fold(text: str) -> str:
    """Lower case, in which Turkish dotted and dotless i are one letter."""
    return text.replace("İ", "i").replace("ı", "i").casefold()


def column_key(cell: Cell) -> str:
    """`Purchase cost (TL/t)` and `PurchaseCost` are both `purchasecost`."""
    key = re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*[)\]]\W*$", "", fold(tidy(cell))))
    return _SYNONYMS.get(key, key)


class Table:
    def __init__(
        self,
        place: str,
        lines: Iterable[Line],
        known: Sequence[str],
        *,
        unit: str = "row",
        delimiter: str = "",
        key: Callable[[Cell], str] = column_key,
    ) -> None:
        """`known` are the columns that the reader uses; any other is left alone."""
        self.place, self._unit, self._delimiter = place, unit, delimiter
        filled = list(filter(is_filled, lines))
        if not filled:
            raise InputError(f"{place}: the table is empty")
        names = {key(name): name for name in known}
        scores = [_score(cells, names, key) for _, cells in filled[:HEADER_WITHIN]]
        start = scores.index(max(scores))
        self._header_line, header = filled[start]
        self._columns: dict[str, int] = {}
        self.others: list[str] = []
        for position, cell in enumerate(header):
            name = names.get(key(cell))
            if name in self._columns:
                raise InputError(f"{place}, {unit} {self._header_line}: there are two columns named {name}")
            if name is not None:
                self._columns[name] = position
            elif tidy(cell):
                self.others.append(tidy(cell))
        body = [line for line in filled[start + 1 :] if line[1] != header and not _is_comment(line[1])]
        self.lines = [number for number, _ in body]
        self._rows = [cells for _, cells in body]
        self._check_lengths(len(header))
        self._numeric: list[str] = []
        self.companions: Iterable[Table] = ()
        """The tables that came with it."""

    def _check_lengths(self, width: int) -> None:
        longer = [row for row, cells in enumerate(self._rows) if len(cells) > width]
        # Where only the odd row runs past the header, a stray comma may have pushed a figure into a blank last column.
        odd = self._delimiter == "," and 0 < 2 * len(longer) <= len(self)
        odd = odd and any(len(cells) <= width and not any(map(tidy, cells[width - 1 :])) for cells in self._rows)
        for row in longer:
            if any(map(tidy, self._rows[row][width - odd :])):
                hint = "; a number with a comma in it needs quotes" if self._delimiter == "," else ""
                if any(str(cell).count("(") > str(cell).count(")") for cell in self._rows[row]):
                    hint = '; a fuzzy number in one cell needs quotes, as in "(1; 2; 3)"'
                raise self.error(row, None, f"there are more cells than the header has columns{hint}")

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def where(self, row: int) -> str:
        return f"{self._unit} {self.lines[row]}"

    def error(self, row: int, column: str | None, cause: object) -> InputError:
        return InputError(f"{self.place}, {self.where(row)}{f', column {column}' if column else ''}: {cause}")

    def expect(self, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        """Refuse a missing column, and one that looks like a misspelt optional one."""
        for column in (*required, *optional):
            if column not in self:
                close = nearest(column, self.others, 0.6 if column in required else 0.86)
                if close or column in required:
                    hint = f"; is {close!r} meant to be it? Rename it either way" if close else ""
                    raise InputError(f"{self.place}, {self._unit} {self._header_line}: no column {column!r}{hint}")
        if not self._rows:
            raise InputError(f"{self.place}: there is a header but no rows")

    def holds_numbers(self, but: Collection[str]) -> None:
        self._numeric = [column for column in self._columns if column not in but]

    def drop_margins(self) -> None:
        """Pass over a row of units under the header and a row of totals at the foot, and say so."""
        if len(self) > 1 and not any(char.isdigit() for cell in self._rows[0] for char in tidy(cell)):
            self.pass_over(0, "it holds no number, so it is taken for units and passed over")
        self.drop_totals()

    def drop_totals(self) -> None:
        def words(row: int) -> list[str]:
            texts = [tidy(cell) for place, cell in enumerate(self._rows[row]) if place in self._columns.values()]
            return [fold(text).rstrip(":") for text in texts if text and not readings(text)]

        if len(self) > 2 and len(last := words(-1)) == 1 and last[0] in TOTALS and last[0] not in words(-2):
            self.pass_over(-1, "it is taken for totals and passed over")

    def pass_over(self, row: int, reason: str) -> None:
        warn(str(self.error(row, None, reason)))
        del self._rows[row], self.lines[row]

    def cells(self, column: str) -> list[Cell]:
        position = self._columns.get(column)
        if position is None:
            return [""] * len(self)
        return [cells[position] if position < len(cells) else "" for cells in self._rows]

    def names(self, column: str) -> list[str]:
        cells = self.cells(column)
        tidied = {cell: unguarded(tidy(cell)) for cell in set(cells)}
        names = [tidied[cell] for cell in cells]
        if "" in names:
            raise self.error(names.index(""), column, "the cell is blank")
        return names

    @staticmethod
    def is_number(text: str) -> bool:
        return bool(_SURELY_PLAIN.fullmatch(text) or readings(text))

    def number(self, row: int, column: str, cell: Cell) -> float | None:
        """The cell's number, or None where it is blank."""
        if isinstance(cell, str) and len(cell) < 30 and _SURELY_PLAIN.fullmatch(cell):
            return float(cell)
        exact = self.decimal(row, column, cell)
        return None if exact is None else float(exact)

    def decimal(self, row: int, column: str, cell: Cell) -> Decimal | None:
        """The cell's number with its digits as printed, or None where it is blank."""
        text = tidy(cell)
        if text in ("", "NA"):  # R writes NA for a blank
            return None
        found = {".": Decimal(text)} if isinstance(cell, float) else readings(text)
        if not found or not all(math.isfinite(number) for number in found.values()):
            hint = "; write 0 for zero, or leave the cell blank for none" if text in ("-", "–") else ""
            raise self.error(row, column, f"{text!r:.60} is not a finite number{hint}")
        if len(set(found.values())) == 1 or column in COORDINATES:
            return min(found.values(), key=abs)
        mark = self._marks[column] or self._mark_of_table or self._mark_by_delimiter(column, text)
        if mark is None:
            small, large = sorted(found.values())
            raise self.error(
                row,
                column,
                f"{text} could mean {float(small):g} or {large}, and nothing else in the table settles it; "
                f"write it as {large} or as {text}0, or save the table without thousands separators",
            )
        return found[mark]

    @cached_property
    def _evidence(self) -> dict[str, set[str]]:
        """The decimal marks that each column's unambiguous cells show."""
        shown: dict[str, set[str]] = {}
        for column in self._numeric:
            texts = {cell for cell in self.cells(column) if isinstance(cell, str)}
            fits = [readings(part.strip()) for text in texts for part in text.strip("() ").split(";")]
            shown[column] = {next(iter(found)) for found in fits if len(found) == 1}
        return shown

    @cached_property
    def _marks(self) -> dict[str, str | None]:
        return {column: _only(marks) for column, marks in self._evidence.items()}

    @cached_property
    def _mark_of_table(self) -> str | None:
        # Coordinates are often pasted in with a point, whatever mark the rest of the table has.
        shown = (marks - {"."} if column in COORDINATES else marks for column, marks in self._evidence.items())
        return _only(set().union(*shown))

    @cached_property
    def _has_whole_numbers(self) -> dict[str, bool]:
        return {column: any(tidy(cell).isdigit() for cell in self.cells(column)) for column in self._numeric}

    @cached_property
    def _shows_decimal_commas(self) -> bool:
        tables = [table for table in (self, *self.companions) if table._delimiter == self._delimiter]
        return any("," in marks for table in tables for marks in table._evidence.values())

    def _mark_by_delimiter(self, column: str, text: str) -> str | None:
        """Commas between cells imply a decimal point, unless `1.250` stands beside `800`: no program writes that."""
        if self._delimiter != "," or "." not in text or self._shows_decimal_commas:
            return None
        if self._has_whole_numbers[column]:
            if text.endswith("0"):
                return None
            warn(f"{self.place}, column {column}: figures with three digits after a point are read as decimals")
        return "."


def is_filled(line: Line) -> bool:
    return any(cell.strip() if isinstance(cell, str) else True for cell in line[1])


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None


def _score(cells: Sequence[Cell], names: dict[str, str], key: Callable[[Cell], str]) -> int:
    return len({key(cell) for cell in cells[:1000] if len(str(cell)) < 200} & names.keys())


def _is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith("#") and not any(map(tidy, cells[1:]))


_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guarded(text: str) -> str:
    """Text for a CSV cell. A leading apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.lstrip(" '").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return buffer.getvalue()


def read_csv(path: Path, known: Sequence[str], key: Callable[[Cell], str] = column_key) -> Table:
    text = read_text(path)
    delimiter = delimiter_of(text, known, key)
    lines = csv_lines(text, delimiter, str(path), len({key(name) for name in known}))
    return Table(str(path), lines, known, unit="line", delimiter=delimiter, key=key)


def delimiter_of(text: str, known: Iterable[str], key: Callable[[Cell], str] = column_key) -> str:
    """The one that shows the most known titles, and then the most lines of one length."""
    names = {key(name): name for name in known}
    head = list(islice(filter(str.strip, io.StringIO(text[:1_000_000])), HEADER_WITHIN))

    def fit(delimiter: str) -> tuple[int, int]:
        titles = max((_score(line.split(delimiter), names, key) for line in head), default=0)
        lengths = Counter(re.sub('"[^"]*"', "", line).count(delimiter) for line in head)
        return titles, max((lines for length, lines in lengths.items() if length), default=0)

    return max(",;\t|", key=fit)


def csv_lines(text: str, delimiter: str, place: str, columns: int = 3) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines: list[Line] = []
    start = 1
    try:
        for cells in reader:
            # A stray quotation mark swallows the rows after it, which would then be missing without a word.
            if reader.line_num > start and any(_swallows(cell, delimiter, columns) for cell in cells):
                raise InputError(f"{place}, line {start}: a quotation mark is not closed")
            lines.append((start, tuple(cells)))  # the garbage collector passes over a tuple of strings
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, line {start}: {error}; is a quotation mark not closed?") from None
    return lines


def _swallows(cell: str, delimiter: str, columns: int) -> bool:
    return any(line.count(delimiter) >= min(2, columns - 1) for line in cell.split("\n")[1:])
