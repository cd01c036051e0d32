"""A table as people save it. It finds its header, reads a column as members or figures, and names any cell."""

import copy
import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

from fmolp.errors import InputError, listed, nearest, warn
from fmolp.formats.tables.cells import Cell, column_key, fold, label, tidy
from fmolp.formats.tables.figures import COORDINATES, Numerals
from fmolp.formats.tables.headers import Field, fuzzy_fields, header_rows, plain_fields
from fmolp.formats.tables.numerals import NO_LIMIT, is_figure, plain_numbers, readings
from fmolp.formats.tables.sheet import HEADER_WITHIN, Sheet, column_letters
from fmolp.model.arrays import Floats, Indices, Mask, Objects
from fmolp.model.fuzzy import Corners, corners

MULTIPLE = re.compile(
    r"10\s*(\^|\*\*|[²³⁴-⁹])|(?<![\d.])(10*[ ,.']?)?000\b|\b1e\+?\d|thousand|million|billion|milyon|milyar|tausend"
    r"|\b(mio|mill|mn|bn|tsd|(?<!/)(?<!per )bin|[kmt](eur|usd|tl))\b|\b[km][€$£₺]|[€$£₺] ?[km]\b"
)
"""In a unit, a factor by which the figures are scaled."""
_UNIT = re.compile(r"(?:[(\[]|\bin |, ).*|\b1(?:[ ,.']?000)+ ?(?:[€$£₺]|(?:eur|usd|tl|t|tons?|tonnes|kg|units)\b)")
_BLANKS = ("", "NA")  # R writes NA for a blank
_INFINITIES = {word: math.inf for word in NO_LIMIT if word != "none"} | dict.fromkeys(("-inf", "−inf", "-∞"), -math.inf)
_TRUTHS = {"true": 1.0, "false": 0.0}
_COMMENT = re.compile(r"#+(?: \D|$|[^\W\d].* )")


class Expected(NamedTuple):
    """What a reader may look for in a table."""

    keys: Collection[str] = ()
    values: Collection[str] = ()
    parameters: Collection[str] = ()
    """Those of `values` that are a model's parameters, and not their corners."""
    members: Collection[str] = ()
    """Those that the model lists. A row that holds one is data, whatever it looks like."""
    key: Callable[[Cell], str] = column_key
    """Makes two spellings of a title equal."""


class Labels(NamedTuple):
    """A column as its distinct members, and each row's position among them."""

    distinct: Sequence[str]
    rows: Indices


class Figures(NamedTuple):
    numbers: Floats
    """One column, or four corners. NaN for a blank, and for a word other than TRUE and FALSE."""
    is_text: Mask


class Places(NamedTuple):
    """How to name a table's cells, once they themselves are gone."""

    table: str
    lines: Indices
    unit: str = "row"
    titles: Sequence[str] = ()
    left: int | None = None

    def line(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def of(self, row: int, column: int | None = None) -> str:
        title = "" if column is None else f", column {self.titles[column] or column_letters(column + (self.left or 0))}"
        return f"{self.table}, {self.line(row)}{title}"

    def cells(self, rows: Sequence[int], columns: Sequence[int]) -> str:
        """As a spreadsheet names them: `B3:D3`."""
        if self.left is None:
            return " to ".join(dict.fromkeys(self.line(row) for row in (rows[0], rows[-1])))
        ends = (min(columns), rows[0]), (max(columns), rows[-1])
        return ":".join(dict.fromkeys(f"{column_letters(self.left + at)}{self.lines[row]}" for at, row in ends))


class Table:
    is_tidy = False
    """Whether another reader has checked it, and put its members in order."""

    def __init__(self, sheet: Sheet, expected: Expected) -> None:
        self.place, self.expected, self.is_range, self.heading = sheet.place, expected, sheet.is_range, sheet.heading
        cells = sheet.cells.copy() if sheet.merged else sheet.cells
        filled = cells != ""
        rows = np.flatnonzero(filled.any(axis=1))
        head = [[_title(cell) for cell in row] for row in cells[rows[:HEADER_WITHIN]].tolist()]
        if not any(map(any, head)):
            raise InputError(f"{self.place}: the table is empty")
        known = set(map(expected.key, [*expected.keys, *expected.values]))
        header = header_rows(head, known, expected.members, expected.key, sheet.is_range)
        upper = head[header[0]] if len(header) > 1 else [""] * cells.shape[1]
        self.fields = plain_fields(upper, head[header[-1]])
        self.titles = [field.title for field in self.fields]
        unit = "line" if sheet.delimiter else "row"
        self.header = f"{self.place}, {unit} {sheet.lines[rows[header[-1]]]}"
        self._above = [(f"{unit} {sheet.lines[row]}", head[at]) for at, row in enumerate(rows[: header[0]])]
        self._spread(sheet, cells, filled, rows[header[-1]])

        body = rows[header[-1] + 1 :]
        body = body[~self._is_no_row(cells, [cells[rows[line]] for line in header])[body]]
        self.cells: Objects = cells[body]
        self.filled: Any = filled[body]
        self.places = Places(self.place, sheet.lines[body], unit, self.titles, sheet.left)
        self.follows_a_gap: Mask = ~filled[body - 1].any(axis=1)
        if sheet.lengths is not None:
            self._check_lengths(sheet.lengths[body], int(sheet.lengths[rows[list(header)]].max()), sheet.delimiter)
        self.fuzzy_fields = fuzzy_fields(upper, self.fields, self._run_in_order)
        self.used: set[int] = set()
        self._said: set[str] = set()
        self._labels: dict[int, Labels] = {}
        keys = set(map(expected.key, expected.keys)) - set(map(expected.key, expected.values))
        self.numerals = Numerals(
            {at: self.cells[:, at] for at, title in enumerate(self.titles) if expected.key(title) not in keys},
            [at for at, title in enumerate(self.titles) if column_key(title) in COORDINATES],
            sheet.delimiter,
        )

    def _spread(self, sheet: Sheet, cells: Objects, filled: Mask, header: int) -> None:
        """Gives each of some merged cells their one value, since a blank limit would mean none."""
        first_column = int(filled[header:].any(axis=0).argmax())
        for top, left, bottom, right in sheet.merged:
            if top > header and (text := tidy(cells[top, left])):
                if is_figure(text):
                    warn(f"{self.place}, row {sheet.lines[top]}: merged cells are each read as {text}")
                elif left == first_column < right:
                    continue  # a note or a heading across the table
                cells[top : bottom + 1, left : right + 1] = cells[top, left]
                filled[top : bottom + 1, left : right + 1] = True

    def _is_no_row(self, cells: Objects, header: Sequence[Objects]) -> Mask:
        """The comments, and the header where it is repeated."""
        found = np.zeros(len(cells), bool)
        for line in header:
            column = int((line != "").argmax())
            alike = np.flatnonzero(cells[:, column] == line[column])
            found[alike] |= (cells[alike] == line).all(axis=1)
        for row in np.flatnonzero(cells[:, 0].astype("U1") == "#").tolist():
            first, *rest = map(tidy, cells[row])
            found[row] |= bool(_COMMENT.match(first)) and first not in self.expected.members and not any(rest)
        return found

    def _check_lengths(self, lengths: Indices, width: int, delimiter: str) -> None:
        longer = np.flatnonzero(lengths > width)
        # Where only the odd row runs past the header, a stray comma may have pushed a figure into a blank last column.
        odd = delimiter == "," and 0 < 2 * len(longer) <= len(self)
        odd = odd and bool(((lengths <= width) & ~self.filled[:, width - 1]).any())
        for row in longer[self.filled[longer, width - odd :].any(axis=1)].tolist():
            if row == len(self) - 1 and not any(map(is_figure, filter(None, self.texts(row)))):
                continue  # a note with commas in it, which is accounted for like any other
            hint = "; a number with a comma in it needs quotes" if delimiter == "," else ""
            if any(cell.count("(") > cell.count(")") for cell in self.cells[row]):
                hint = '; a fuzzy number in one cell needs quotes, as in "(1; 2; 3)"'
            raise self.error(row, None, f"there are more cells than the header has columns{hint}")

    def _run_in_order(self, columns: Sequence[int]) -> bool:
        """Whether most of the first rows hold figures in these columns, which rise or fall together."""
        found = [[readings(tidy(cell)) for cell in row] for row in self.cells[:HEADER_WITHIN, list(columns)].tolist()]
        rows = [row for row in found if any(row)]
        ways = [[[own[mark] for own in row] for mark in ".," if all(mark in own for own in row)] for row in rows]
        return 2 * sum(any(way in (sorted(way), sorted(way)[::-1]) for way in own) for own in ways) > len(rows)

    def __len__(self) -> int:
        return len(self.filled)

    def only(self, rows: Indices) -> Self:
        """The same table with only these rows."""
        if len(rows) == len(self):
            return self
        table = copy.copy(self)
        table.cells, table.filled, table.follows_a_gap = self.cells[rows], self.filled[rows], self.follows_a_gap[rows]
        table.places, table._labels = self.places._replace(lines=self.places.lines[rows]), {}
        return table

    def error(self, row: int, column: int | None, cause: object) -> InputError:
        return InputError(f"{self.places.of(row, column)}: {cause}")

    def doubt(self, message: object) -> None:
        """Warns once, however many sets and parameters read the table."""
        if str(message) not in self._said:
            self._said.add(str(message))
            warn(str(message))

    def named(self, name: str) -> list[Field]:
        """The fields with this title, or else with one that differs only in case, spaces or a unit."""
        for key in (str, self.expected.key):
            fuzzy = [field for field in self.fuzzy_fields if field.title and key(field.title) == key(name)]
            inside = {column for field in fuzzy for column in field.columns}
            plain = [field for field in self.fields if field.title and key(field.title) == key(name)]
            if found := [field for field in plain if field.columns[0] not in inside] or fuzzy:
                return found
        return []

    def find(self, name: str) -> Field | None:
        found = self.named(name)
        if len(found) > 1:
            raise InputError(f"{self.header}: there are two columns named {name}; say which table is meant with range")
        return found[0] if found else None

    def column(self, name: str) -> int:
        """With no name, the first column that has no title."""
        if not name and "" in self.titles:
            return self.titles.index("")
        if (field := self.find(name)) is None:
            raise self.lacks(name)
        return field.columns[0]

    def lacks(self, name: str) -> InputError:
        titles = [title for title in self.titles if title]
        close = nearest(name, titles)
        hint = f"is {close!r} meant to be it?" if close else f"it has {listed(titles, most=12)}"
        return InputError(f"{self.header}: there is no column {name!r}; {hint}")

    def expect(self, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        """Refuse a missing column, one that looks like a misspelt optional one, and a table with no rows."""
        for name in (*required, *optional):
            if not self.named(name):
                close = nearest(name, self.others, 0.6 if name in required else 0.86)
                if close or name in required:
                    hint = f"; is {close!r} meant to be it? Rename it either way" if close else ""
                    raise InputError(f"{self.header}: no column {name!r}{hint}")
        if not len(self):
            raise InputError(f"{self.place}: there is a header but no rows")

    def expect_index(self, names: Sequence[str]) -> None:
        """Gives these titles to the first columns of a DataFrame, where those are an index with no names."""
        for column, name in enumerate(names if self.places.left is None else ()):
            if column < len(self.titles) and not self.titles[column] and not self.named(name):
                self.titles[column], self.fields[column] = name, Field(name, (column,))

    @cached_property
    def others(self) -> list[str]:
        """The titles that no reader expects."""
        names = (*self.expected.keys, *self.expected.values)
        known = {column for name in names for field in self.named(name) for column in field.columns}
        return [title for column, title in enumerate(self.titles) if title and column not in known]

    def texts(self, row: int) -> list[str]:
        return [label(cell) for cell in self.cells[row].tolist()]

    def sample(self, column: int, size: int) -> list[str]:
        return [label(cell) for cell in self.cells[:size, column].tolist()]

    def labels(self, column: int) -> Labels:
        if column not in self._labels:
            cells, rows = _distinct(self.cells[:, column].tolist())
            self._labels[column] = Labels(list(map(label, cells)), rows)
        return self._labels[column]

    def in_file(self, field: Field) -> tuple[int, ...]:
        """The columns from which a field's figures come."""
        return field.columns

    def counts_rows(self, column: int) -> bool:
        """Whether a column only numbers the rows, from 0 or 1, as pandas, R and many people do."""
        numbers = plain_numbers(self.cells[self.filled[:, column], column])
        return numbers is not None and any(np.array_equal(numbers, np.arange(len(numbers)) + n) for n in (0, 1))

    def decimal(self, row: int, column: int) -> Decimal | None:
        """A cell's number with its digits as printed, or None where it is blank."""
        cell = self.cells[row, column]
        self._use(self.fields[column])
        if tidy(cell) in _BLANKS or (isinstance(cell, float) and math.isfinite(cell)):
            return Decimal(tidy(cell)) if isinstance(cell, float) else None
        try:
            return self.numerals.decimal(tidy(cell), column, (column,), lambda cause: self._doubt_in(column, cause))
        except InputError as error:
            raise self.error(row, column, error) from None

    def _doubt_in(self, column: int, cause: str) -> None:
        if (said := f"{column} {re.sub(r'[-0-9.,;() ]', '', cause)}") not in self._said:
            self._said.add(said)
            warn(f"{self.place}, column {self.titles[column] or column_letters(column)}: {cause}")

    def _use(self, field: Field) -> None:
        self.used.update(field.columns)
        self.note_factors(self.header, [field.above, field.title, *(self.titles[column] for column in field.columns)])

    def note_factors(self, place: str, titles: Iterable[str]) -> None:
        """Warns of each title whose unit scales its figures, as `(1000 t)` does."""
        for title in titles:
            if (unit := _UNIT.search(fold(title))) and MULTIPLE.search(unit[0]):
                self.doubt(f"{place}: the factor in {title!r} is not applied; figures are read as they stand")

    def figures(self, field: Field, beside: Sequence[Field] = ()) -> Figures:
        """A field's values. `beside` are the other fields that hold the same parameter, as in a matrix."""
        self._use(field)
        together = tuple(column for own in beside or [field] for column in own.columns)
        parts = [self._figures_in(column, together) for column in field.columns]
        if len(parts) == 1:
            return parts[0]
        for column, (numbers, is_text) in zip(field.columns, parts, strict=True):
            for row in np.flatnonzero(is_text | (numbers[:, 0] < numbers[:, -1])).tolist():
                raise self.error(
                    row, column, f"{self.texts(row)[column]!r} is not a finite number, as a corner must be"
                )
        figures = np.column_stack([part.numbers[:, 0] for part in parts])
        blank = np.isnan(figures)
        for row, place in np.argwhere(blank & ~blank.all(axis=1, keepdims=True)).tolist():
            raise self.error(row, field.columns[place], "the cell is blank, but the other corners are given")
        if field.may_fall:
            falls = (figures[:, 1:] <= figures[:, :-1]).all(axis=1) & (figures[:, -1] < figures[:, 0])
            if falls.any() and (rises := figures[:, 0] < figures[:, -1]).any():
                up, down = (self.places.line(int(rows.argmax())) for rows in (rises, falls))
                self.doubt(
                    f"{self.place}: the corners of {field.title} rise in {up}, but fall in {down}; are they corners?"
                )
            figures[falls] = figures[falls, ::-1]
        is_open_ended = np.isinf(figures).any(axis=1) & (figures[:, 0] != figures[:, -1])
        for row in np.flatnonzero((figures[:, 1:] < figures[:, :-1]).any(axis=1) | is_open_ended).tolist():
            try:
                corners(figures[row].tolist())
            except InputError as error:
                raise self.error(row, None, error) from None
        return Figures(figures[:, [0, 1, -2, -1]], parts[0].is_text)

    def _figures_in(self, column: int, beside: tuple[int, ...]) -> Figures:
        if (plain := plain_numbers(self.cells[:, column])) is not None:
            return Figures(plain[:, None], np.zeros(len(self), bool))
        cells, rows = _distinct(self.cells[:, column].tolist())
        numbers, words = np.full((len(cells), 4), np.nan), {}
        for place, cell in enumerate(cells):
            try:
                found: float | Corners | None = cell if isinstance(cell, float) else None
                if isinstance(cell, str):
                    found = self.numerals.value(tidy(cell), column, beside, lambda why: self._doubt_in(column, why))
            except InputError as error:
                raise self.error(int((rows == place).argmax()), column, error) from None
            if found is not None:
                numbers[place] = found
            elif text := tidy(cell):
                words[place] = text
        # Among figures, NA is a blank and unlimited is inf. Among words, each is a word.
        special = {place: text for place, text in words.items() if text in _BLANKS or fold(text) in _INFINITIES}
        if np.isnan(numbers).all() and len(special) < len(words):
            special = {}
        for place, text in words.items():
            numbers[place] = (_INFINITIES if place in special else _TRUTHS).get(fold(text), math.nan)
        is_text = np.isin(np.arange(len(cells)), list(words.keys() - special.keys()))
        return Figures(numbers[rows, : 4 if (numbers[:, 0] < numbers[:, 3]).any() else 1], is_text[rows])

    def account(self) -> None:
        """Warns of what no set or parameter has read, unless it stands in a titled column or is a title above."""
        for line, texts in self._above:
            if any(is_figure(text) and not re.fullmatch(r"(19|20)\d\d|\D*", text) for text in texts):
                self.doubt(f"{self.place}, {line}: the figures above the header are passed over")
            elif MULTIPLE.search(re.sub(r"\b(top|first|largest|of) 10+ ", "", fold(title := " ".join(texts).strip()))):
                self.doubt(f"{self.place}, {line}: the factor in {title!r} is not applied")
        for field in (field for field in self.fuzzy_fields if field.title and self.used.issuperset(field.columns)):
            for after in self.fields[max(field.columns) + 1 :][:1]:
                if (
                    after.above == field.title
                    and after.columns[0] not in self.used
                    and self._run_in_order(after.columns)
                ):
                    self.doubt(f"{self.header}: {after.title} is no corner of {field.title}, and is passed over")
        titled = {column for field in self.fuzzy_fields for column in field.columns} | self.used
        for column in np.flatnonzero(self.filled.any(axis=0)).tolist():
            if not (self.titles[column] or column in titled or (column == 0 and self._is_index())):
                cells = self.places.cells(np.flatnonzero(self.filled[:, column]).tolist(), [column])
                self.doubt(f"{self.place}, {cells}: these cells have no title, and are passed over")

    def _is_index(self) -> bool:
        """Whether the first column holds distinct whole numbers from near 0, as a DataFrame's rows keep theirs."""
        if self.places.left is None:
            return True
        numbers = plain_numbers(self.cells[self.filled[:, 0], 0])
        if numbers is None or (numbers % 1).any():
            return False
        return len(set(numbers.tolist())) == len(numbers) and 0 <= numbers.min() <= len(numbers)


def _title(cell: Cell) -> str:
    return "" if isinstance(cell, str) and cell.startswith("Unnamed: ") else label(cell)


def _distinct(cells: list[Cell]) -> tuple[list[Cell], Indices]:
    """The distinct cells as they first appear, and each row's position among them."""
    places = dict(zip(dict.fromkeys(cells), count(), strict=False))
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
