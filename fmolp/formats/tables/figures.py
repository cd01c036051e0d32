"""The one numeral rule: what a cell means where its own text leaves that open, as `1.250` does.

Its column settles it, then its table, then the file's separator. What is still open is refused.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache, cached_property

from fmolp.errors import InputError
from fmolp.formats.tables.cells import tidy
from fmolp.formats.tables.numerals import in_brackets, readings, rises, splittings
from fmolp.model.arrays import Objects
from fmolp.model.fuzzy import HEIGHT, Corners, corners, has_height

COORDINATES = ("latitude", "longitude")
_SURELY_PLAIN = re.compile(r"-?(?:[0-9]{1,25}|(?:0|[0-9]{4,25})\.[0-9]+|[0-9]{1,3}\.(?:[0-9]{1,2}|[0-9]{4,}))")
_IN_LAKHS = re.compile(r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}")
_GROUPED = re.compile(r"[0-9][, ][0-9]{3}(?![0-9])")


class Numerals:
    """For one table. `columns` are the cells of those that hold figures, and `coordinates` those of degrees."""

    def __init__(self, columns: dict[int, Objects], coordinates: Sequence[int], delimiter: str) -> None:
        self._columns, self._coordinates, self._delimiter = columns, coordinates, delimiter
        self.companions: Callable[[], Iterable[Numerals]] = tuple
        """Those of the model's other tables."""
        self._texts, self._marks = cache(self._texts_in), cache(self._marks_in)
        self._has_whole_numbers, self._lists_corners = cache(self._whole_numbers_in), cache(self._corners_in)

    def _texts_in(self, column: int) -> list[str]:
        return [tidy(cell) for cell in set(self._columns.get(column, ())) if isinstance(cell, str)]

    def _figures_in(self, column: int) -> Iterable[str]:
        """With each corner of a fuzzy number as a figure of its own."""
        for text in self._texts(column):
            ways = [] if readings(text) else splittings(text)
            yield from ways[0] if len(ways) == 1 else [text]

    def _marks_in(self, column: int) -> set[str]:
        """The decimal marks that a column's unambiguous cells show."""
        return {next(iter(found)) for found in map(readings, self._figures_in(column)) if len(found) == 1}

    def _whole_numbers_in(self, columns: tuple[int, ...]) -> bool:
        return any(figure.isdigit() for column in columns for figure in self._figures_in(column))

    def _corners_in(self, columns: tuple[int, ...]) -> bool | None:
        """Whether cells such as `100,120,140` are corners, by those that can be read in only one way."""
        texts = [text for column in columns for text in self._texts(column) if not in_brackets(text)]
        ways = {(bool(splittings(text)), bool(readings(text) and _GROUPED.search(text))) for text in texts}
        return None if ((True, False) in ways) == ((False, True) in ways) else (True, False) in ways

    @cached_property
    def _mark_of_table(self) -> str | None:
        # Coordinates are often pasted in with a point, whatever mark the rest of the table has.
        shown = (self._marks(column) - set("." if column in self._coordinates else "") for column in self._columns)
        return _only(set().union(*shown))

    @cached_property
    def _shows_decimal_commas(self) -> bool:
        tables = [table for table in (self, *self.companions()) if table._delimiter == self._delimiter]
        return any("," in table._marks(column) for table in tables for column in table._columns)

    def value(
        self, text: str, column: int, beside: tuple[int, ...], doubt: Callable[[str], None]
    ) -> float | Corners | None:
        """A cell's number or corners; None for words. `beside` are all the columns that are read with its own."""
        if _SURELY_PLAIN.fullmatch(text):
            return float(text)
        if in_brackets(text) and has_height(re.sub(r"[^,;]", "", text)) and not re.search(r"\d,\d.*;.*\d,\d", text):
            raise InputError(HEIGHT)
        ways, is_number = splittings(text), bool(readings(text))
        if is_number and not (ways and self._lists_corners(beside)):
            if ways and self._lists_corners(beside) is None:
                doubt(f"{text} is read as one number; write ({'; '.join(ways[0])}) if it is a fuzzy one")
            return float(self.decimal(text, column, beside, doubt))
        if len(ways) > 1 and (mark := _only(self._marks(column)) or self._mark_of_table):
            ways = [way for way in ways if rises(way, mark)] or ways
            if mark == ",":  # then a comma between digits parts no corners
                ways = [way for way in ways if "," in "".join(way)] or ways
        if len(ways) > 1:
            doubt(f"{text} is read as ({'; '.join(ways[0])}); put semicolons between its corners")
        # An accountant's negative number stands in brackets, and India groups its digits in twos.
        is_negative = text[:1] == "(" and readings(text[1:-1]) and self._lists_corners(beside) is False
        if ways and (is_negative or _IN_LAKHS.fullmatch(text)):
            doubt(f"{text} is read as the fuzzy number ({'; '.join(ways[0])}); write one number in digits alone")
        return corners([float(self.decimal(part, column, beside, doubt)) for part in ways[0]]) if ways else None

    def decimal(self, text: str, column: int, beside: tuple[int, ...], doubt: Callable[[str], None]) -> Decimal:
        """One number, with its digits as printed."""
        found = readings(text)
        if not found or not all(math.isfinite(number) for number in found.values()):
            raise not_a_number(text)
        if len(set(found.values())) == 1 or column in self._coordinates:
            return min(found.values(), key=abs)
        mark = _only(self._marks(column)) or self._mark_of_table
        if mark and not self._marks(column) and mark in text and text.endswith("0") and self._has_whole_numbers(beside):
            doubt(f"{text} is read as {float(found[mark]):g}, by the decimal mark of another column")
        # Commas between cells imply a decimal point, unless `1.250` stands beside `800`: no program writes that.
        if mark is None and self._delimiter == "," and "." in text and not self._shows_decimal_commas:
            if not self._has_whole_numbers(beside):
                mark = "."
            elif not text.endswith("0"):
                doubt("figures with three digits after a point are read as decimals")
                mark = "."
        if mark is None:
            small, large = sorted(found.values())
            raise InputError(
                f"{text} could mean {float(small):g} or {large}, and nothing else in the table settles it; "
                f"write it as {large} or as {text}0, or save the table without thousands separators"
            )
        return found[mark]


def not_a_number(text: str) -> InputError:
    hint = "; write 0 for zero, or leave the cell blank for none" if text in ("-", "–") else ""
    return InputError(f"{text!r:.60} is not a finite number{hint}")


def _only(marks: set[str]) -> str | None:
    return next(iter(marks)) if len(marks) == 1 else None
