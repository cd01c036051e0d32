"""A table's header: which rows it takes, and which columns are the corners of one fuzzy number."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from fmolp.formats.tables.cells import column_key, fold, without_unit
from fmolp.formats.tables.numerals import CORNERS, is_figure

Row = Sequence[str]

# The words for each of CORNERS. Those in _EITHER_WAY do not say in which direction the figures run.
_WORDS = (
    "low l lb lo lower lowest lowerbound min minimum left alt düşük pessimistic p worst kötümser",
    "likely mostlikely mostpossible m ml mode modal mid middle medium moderate base nominal "
    "expected mean avg average orta olasi",
    "likely1 m1 mode1",
    "likely2 m2 mode2",
    "high h hi u ub upper highest upperbound max maximum r right üst yüksek optimistic o best iyimser",
)
_CORNER_OF = {word: corner for corner, words in zip(CORNERS, _WORDS, strict=True) for word in words.split()}
_EITHER_WAY = {"pessimistic", "p", "worst", "kötümser", "optimistic", "o", "best", "iyimser"}
_SHAPES = (("low", "likely", "high"), ("low", "likely1", "likely2", "high"))
_LETTERS = ("a b c d", "a1 a2 a3 a4", "a b c", "a m b", "a1 a2 a3")


class Field(NamedTuple):
    """A column, or the three or four that hold a fuzzy number, from low to high."""

    title: str
    columns: tuple[int, ...]
    above: str = ""
    """The title that spans it, in a header of two rows."""
    may_fall: bool = False
    """Whether the columns may as well run from high to low."""


def header_rows(
    rows: Sequence[Row], known: set[str], members: Collection[str], key: Callable[[str], str], is_first: bool
) -> range:
    """Among a sheet's first filled rows, the one or two of the header. With `is_first` it starts at the top."""
    line = 0 if is_first else _fullest(rows, known, key)
    start = _start_of(rows[line : line + 3])
    if line + 1 < len(rows) and _spans(rows[line], lower := rows[line + 1], start):
        first, *below = (row[start] for row in rows[line + 1 :])
        is_title = first not in members and (key(first) in known or any(cell in members for cell in below[:1]))
        if first in ("", rows[line][start]) or is_title or not any(map(is_figure, filter(None, lower))):
            return range(line, line + 2)
    return range(
        line - bool(line and _spans(rows[line - 1], rows[line], _start_of(rows[line - 1 : line + 2]))), line + 1
    )


def _start_of(rows: Sequence[Row]) -> int:
    return next((place for place, cells in enumerate(zip(*rows, strict=True)) if any(cells)), 0)


def _fullest(rows: Sequence[Row], known: set[str], key: Callable[[str], str]) -> int:
    """The header has the most known names, and is as wide as the table."""
    filled = [[place for place, cell in enumerate(row) if cell] for row in rows]
    names = [len({key(cell) for cell in row if 0 < len(cell) < 200} & known) for row in rows]
    width = max(places[-1] + 1 for places in filled if places)
    for line, places in enumerate(filled):
        # Titles that each stand over three or four columns fill the row too.
        for step in (3, 4) if len(places) > 1 or names[line] else ():
            if places[-1] == width - step > 0 and (names[line] or places[-2] == width - 2 * step):
                filled[line] = list(range(places[0], width))
    widths = [places[-1] + 1 if places else 0 for places in filled]
    usual_width, most_cells = sorted(widths)[len(widths) // 2], max(map(len, filled))
    labelled = [line for line, row in enumerate(rows[:-1]) if row[0].endswith(":")]  # such as "Prepared by:"

    def merit(line: int) -> tuple[bool, int, bool]:
        is_title = (len(filled[line]) == 1 < most_cells and widths[line] < width) or line in labelled
        return not is_title, names[line], widths[line] >= usual_width

    # Below the first full line, one known name is a member, and makes no header. A matrix may lack its corner,
    # and a row of words the title of its last column.
    left = min((places[0] for places in filled if places), default=0)
    counts = [len(places) + (len(places) > 1 and places[0] == left + 1) for places in filled]
    counts = [count + (count > 3 and not any(map(is_figure, row))) for count, row in zip(counts, rows, strict=True)]
    fullest = next((line for line, count in enumerate(counts) if count >= most_cells and line not in labelled), 0)
    return max((line for line in range(len(rows)) if line <= fullest or names[line] > 1), key=merit)


def _spans(upper: Row, lower: Row, start: int) -> bool:
    """Whether a title of the upper row stands over several of the lower, while the keys have only one."""
    if upper[start] and lower[start] and upper[start] != lower[start]:
        # There are no keys. The lower row then holds corners, or starts anew under each title.
        starts = {lower[at] for at, title in enumerate(upper) if title and title not in upper[:at]}
        is_cyclic = len(starts) == 1 < len(set(upper) - {""}) and lower[start + 1] not in starts
        return is_cyclic or any(start in own.columns for own in _under_a_title(upper, plain_fields(upper, lower)))
    pairs = range(start + 1, len(upper) - 1)
    return any(upper[at] and lower[at] and lower[at + 1] and upper[at + 1] in ("", upper[at]) for at in pairs)


def plain_fields(upper: Row, lower: Row) -> list[Field]:
    """One for each column. In a header of one row, `upper` is blank."""
    fields, spanning, upper = list[Field](), "", list(upper)
    # Where the lower row starts anew for each title above, that title may stand over any one of its columns.
    first = next((title for title in lower if title and lower.count(title) > 1), None) if any(upper) else None
    starts = [column for column, title in enumerate(lower) if title == first]
    for start in starts:
        if not upper[start] and len(titles := set(upper[start : start + starts[1] - starts[0]]) - {""}) == 1:
            upper[start] = titles.pop()
    for column, (above, title) in enumerate(zip(upper, lower, strict=True)):
        spanning = (above or spanning) if title and title != above else ""
        if fields and fields[-1].title[:1].isalpha() and title in [f"{fields[-1].title}.{copy}" for copy in "123"]:
            title = fields[-1].title  # as pandas numbers a title that is repeated
        fields.append(Field(title or above, (column,), spanning))
    return fields


def corner_in(title: str) -> tuple[str, str] | None:
    """`Price (low)`, `price_low` and `Low price` are each (price, low). A bare corner has no name before it."""
    for text, at_end in ((without_unit(title), True), (title, True), (without_unit(title), False)):
        words = list(re.finditer(r"[^\W_]+", text))
        for size in (2, 1) if words else ():
            own = words[-size:] if at_end else words[:size]
            if (word := "".join(fold(part[0]) for part in own)) in _CORNER_OF and (at_end or len(word) > 2):
                return (text[: own[0].start()] if at_end else text[own[-1].end() :]).strip(" _-([,.:"), word
    key = column_key(title)
    return next(((key.removesuffix(corner), corner) for corner in CORNERS if key.endswith(corner)), None)


def corner_columns(fields: Sequence[Field]) -> dict[tuple[str, str], list[tuple[str, int]]]:
    """By the title above and the name before them, the columns whose titles end in a corner, each with its word."""
    found: dict[tuple[str, str], list[tuple[str, int]]] = {}
    spelled: dict[str, str] = {}
    for field in fields:
        if parts := corner_in(field.title):
            name = spelled.setdefault(fold(parts[0]), parts[0])
            found.setdefault((field.above, name), []).append((parts[1], field.columns[0]))
    return found


def fuzzy_fields(upper: Row, fields: Sequence[Field], run_in_order: Callable[[Sequence[int]], bool]) -> list[Field]:
    """`run_in_order` tells whether some columns hold figures that could be corners."""
    found = list(_under_a_title(upper, fields))
    rest = [field for field in fields if not any(field.columns[0] in fuzzy.columns for fuzzy in found)]
    for (above, name), columns in corner_columns(rest).items():
        if fuzzy := _ordered(columns):
            found.append(fuzzy._replace(title=name, above=above))
    # One title, merged or repeated over its columns, or left blank after the first.
    titled = [field for field in fields if field.title]
    for (above, title), run in groupby(titled, lambda field: (field.above, field.title)):
        start, *others = (field.columns[0] for field in run)
        end = start + 1
        while end < len(fields) and (end in others or not fields[end].title) and run_in_order([end]):
            end += 1
        if end - start in (3, 4) and run_in_order(range(start, end)):
            found.append(Field(title, tuple(range(start, end)), above))
    return found


def _under_a_title(upper: Row, fields: Sequence[Field]) -> Iterator[Field]:
    """Runs of corner words, such as `l m u`, in a second row. Their title may stand over any one of them."""
    words, start = [column_key(field.title) for field in fields], 0
    while start < len(fields) and any(upper):
        for columns in (range(start, start + size) for size in (4, 3) if start + size <= len(fields)):
            if " ".join(words[column] for column in columns) in _LETTERS:
                fuzzy: Field | None = Field("", tuple(columns), may_fall=True)
            else:
                fuzzy = _ordered([(words[column], column) for column in columns])
            if fuzzy and len(titles := {upper[column] for column in columns} - {""}) == 1:
                yield fuzzy._replace(title=titles.pop())
                start = columns[-1]
                break
        start += 1


def _ordered(columns: Sequence[tuple[str, int]]) -> Field | None:
    """The fuzzy number whose corners these words name, each just once."""
    by_corner = {_CORNER_OF.get(word): column for word, column in columns}
    for shape in _SHAPES:
        if len(columns) == len(shape) and by_corner.keys() == set(shape):
            may_fall = any(word in _EITHER_WAY for word, _ in columns)
            return Field("", tuple(by_corner[corner] for corner in shape), may_fall=may_fall)
    return None
