"""A table as every format sees it: cells with their text and their number, a caption, and notes."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from fmolp.errors import InputError, listed, unknown
from fmolp.plugins.titles import short_label, title_of
from fmolp.report.tables.widths import parse_width

_LEVEL_DIGITS = 4
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_AS_EIGHT = str.maketrans("0123456789", "8" * 10)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Options:
    table: str | None = None
    figure: str | None = None
    digits: int | None = None
    columns: Sequence[str] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    caption: str | None = None
    label: str | None = None
    standalone: bool = False
    transpose: bool = False
    width: str | None = None
    base: str | None = None
    titled: bool = False
    """Whether methods are named for readers, as in documents and figures, or as users type them."""
    suffix: str = ".txt"
    """The format that is being written."""
    titles: Mapping[str, str] = field(default_factory=dict)
    """The titles that the result itself holds, by method."""
    captions: Mapping[str, str] = field(default_factory=dict)
    """By table or figure, as are `digits_by_table`."""
    digits_by_table: Mapping[str, int] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    """For a family of objectives that the user has renamed, the name that its table now has."""
    stem: str | None = None
    """The part of a paper that is being written. It starts each LaTeX label, in place of the instance's name."""

    def __post_init__(self) -> None:
        parse_width(self.width)
        for name, by_table in (("caption", "captions"), ("digits", "digits_by_table")):
            if isinstance(given := getattr(self, name), Mapping):
                vars(self).update({name: None, by_table: given})
        for digits in (self.digits or 0, *self.digits_by_table.values()):
            if not isinstance(digits, int) or not 0 <= digits <= 15:
                raise InputError(f"digits must be a whole number from 0 to 15, not {digits!r}")
        for text in (self.caption or "", *self.captions.values(), *self.labels.values()):
            if not isinstance(text, str):
                raise InputError(f"a caption or a name in print must be text, not {text!r}")
        if self.label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+-]+", self.label):
            raise InputError(f"the label {self.label!r} may hold only letters, digits and : . _ / + -")
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [name.strip() for name in re.split(r",(?![^[]*\])", self.columns)])

    @property
    def in_paper(self) -> bool:
        return self.stem is not None

    @property
    def needs_payoff(self) -> bool:
        named = set(self.tables)
        return bool(named & {"payoff", "deviations", "all"}) or ("relative" in named and self.base is None)

    @property
    def tables(self) -> list[str]:
        """Those that the user has named."""
        return [] if self.table is None else [name.strip() for name in self.table.split(",")]

    def method(self, label: str) -> str:
        """A method's name in a table: the user's label, else its title or its short form."""
        names = spellings(label)
        given = next((self.labels[name] for name in names if name in self.labels), None)
        if given is not None or not self.titled:
            return names[-1] if given is None else given
        title = self.titles.get(label) or title_of(label)
        return names[-1] if title == label else title

    def methods(self, labels: Iterable[str], most: int = 5) -> str:
        """Several methods' names, for a sentence."""
        return listed([self.method(label) for label in labels], most=most)


def spellings(label: str) -> list[str]:
    """A method as it was typed, then shorter, then as it is printed: `single[R&D]` without the quotes it may need."""
    short = short_label(label)
    return [label, short, re.sub(r"^([^[]+\[)([`'\"])(.*)\2\]$", r"\1\3]", short)]


class Formula(str):
    """Text of our own that LaTeX sets as mathematics. It is never folded."""

    latex: str

    def __new__(cls, text: str, latex: str = "") -> "Formula":
        formula = super().__new__(cls, text)
        formula.latex = latex
        return formula


def printable(text: str) -> str:
    """Text on one line, with nothing in it that a terminal would obey or that XML forbids."""
    if isinstance(text, Formula):
        return text
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "\ufffd", text)


@dataclass(frozen=True)
class Cell:
    text: str = ""
    value: float | None = None
    best: bool = False
    mark: str = ""
    """A sign such as † that follows the text in LaTeX and Word, and that a brief note explains."""
    repeats: bool = False
    """Whether it only repeats the cell above, and so is blank in all but CSV and Excel."""
    hidden: str = ""
    """What such a blank stands for. It is shown again at the top of a further page."""

    @property
    def printed(self) -> str:
        return self.text if self.value is None else typeset(self.text)


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    cells: list[Cell]
    numeric: bool = False
    starts_panel: bool = False
    """The best place to break a table that is too wide."""
    follows: bool = False
    """Whether it stays in one panel with the column before it."""
    spare: int = 0
    """Above 0 for a column of words that is dropped where the table does not fit; the highest goes first."""
    elsewhere: str = ""
    """The table that gives these figures too, so that they may be dropped rather than split the table."""
    as_marks: bool = False
    """Whether LaTeX and Word have marks in its place."""
    only_if_filled: bool = False
    """Whether it is left out of print where all of its cells are blank."""
    short: str = ""
    """A heading for a narrow page."""
    unit: str = ""
    """The unit in which the heading ends."""
    quantity: str = ""
    """Columns that name the same quantity are read against each other, and so are scaled alike."""

    def kept(self) -> "Column":
        """As one that no format drops."""
        return replace(self, spare=0, elsewhere="", as_marks=False, only_if_filled=False)

    @cached_property
    def width(self) -> int:
        """In the characters of a terminal."""
        texts = "\n".join([self.title, *[cell.text for cell in self.cells]])
        return max([len(line) if line.isascii() else _characters(line) for line in texts.split("\n")])

    @cached_property
    def lines(self) -> set[tuple[str, bool]]:
        """Each line that may be the widest in print, and whether it is bold. All digits are as wide as an 8."""
        words = {(self.title, False), *[(cell.text, cell.best) for cell in self.cells if cell.value is None]}
        lines = {(line, bold) for text, bold in words for line in (text.split("\n") if "\n" in text else [text])}
        for bold in (False, True):
            figures = "\n".join([cell.text for cell in self.cells if cell.value is not None and cell.best == bold])
            lines |= {(typeset(figure), bold) for figure in set(figures.translate(_AS_EIGHT).splitlines())}
        return lines


@lru_cache(4096)
def _characters(line: str) -> int:
    """The places that a line takes in a terminal: two for a Chinese character, and none for an accent."""
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in line)


@dataclass(frozen=True)
class Note:
    text: str
    column: str | None = None
    """The note is left out together with this column."""
    brief: str = ""
    """What LaTeX and Word say instead, in their one short note. Without it they say nothing."""


@dataclass(frozen=True)
class Grid:
    key: str
    caption: str
    columns: list[Column]
    notes: list[Note] = field(default_factory=list)
    lead: list[str] = field(default_factory=list)
    """Paragraphs that go before the table in plain text, Markdown, LaTeX and Word."""
    refers_to: list[str] = field(default_factory=list)
    """For each of those paragraphs, the table that it is about."""
    turn: bool = False
    """Whether the user has asked for its rows as columns."""
    digits: int | None = None
    """The decimals that the user has asked for."""
    turned: bool = False
    """Whether its columns are what it was made with as rows."""
    left_out: list[Column] = field(default_factory=list)
    """The columns for which the page had no room."""
    on_request: Callable[[], list[Column]] = list
    """Further columns, which only `only` brings in."""

    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    def values(self) -> list[list[str | float]]:
        """The header and the rows, with numbers as numbers."""
        body = [[cell.text if cell.value is None else cell.value for cell in row] for row in self.rows()]
        return [[column.title for column in self.columns], *body]

    def only(self, keys: Iterable[str]) -> "Grid":
        """These columns in this order, none of which a narrow page may drop."""
        every = [*self.on_request(), *self.columns]
        exact = {column.key: column for column in every}
        by_name = {name.lower(): [column] for column in every for name in (column.title, column.key)}
        memberships = [column for key, column in exact.items() if key.startswith("membership[")]
        others = {"time": by_name.get("seconds"), "membership": memberships, "memberships": memberships}
        chosen = []
        for key in keys:
            found = [exact[key]] if key in exact else by_name.get(key.lower()) or others.get(key.lower())
            if not found:
                raise unknown("column", key, exact)
            chosen += [column.kept() for column in found]
        kept = {None, *(column.key for column in chosen)}
        return replace(self, columns=chosen, notes=[note for note in self.notes if note.column in kept])

    def footnotes(self, marks_best: bool = True) -> list[Note]:
        notes = list(self.notes)
        if marks_best and any(cell.best for column in self.columns for cell in column.cells):
            line = "row" if self.turned else "column"
            notes.insert(0, Note(f"Bold: the best value in its {line}.", brief=f"Bold: best in its {line}."))
        return [replace(note, text=printable(note.text), brief=printable(note.brief)) for note in notes]

    def brief_note(self) -> list[str]:
        """The sentences of the one short note that a paper has."""
        return list(dict.fromkeys(note.brief for note in self.footnotes() if note.brief))


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def text_column(key: str, title: str, texts: Iterable[str]) -> Column:
    return Column(key, printable(title), [Cell(printable(text)) for text in texts])


def number_column(
    key: str, title: str, values: Sequence[float | None], style: str, best: str | None = None, blank: str = ""
) -> Column:
    """`style` is a format specification; `best` is "min" or "max". Values that print alike are equally best."""
    known = [value for value in values if value is not None]
    choose = {"min": min, "max": max}.get(best or "")
    winner = spelled(choose(known), style) if choose and len(known) > 1 else None
    texts = [blank if value is None else spelled(value, style) for value in values]
    cells = [Cell(text, value, value is not None and text == winner) for text, value in zip(texts, values, strict=True)]
    return Column(key, printable(title), cells, numeric=True)


def spelled(value: float, style: str) -> str:
    return format(value, "z" + style)


def typeset(figure: str) -> str:
    """A figure as it is printed: `-5e-09` is `−5 × 10⁻⁹`."""
    digits, _, power = figure.partition("e")
    if power and not float(digits):
        return "0"
    return digits.replace("-", "−") + (f" × 10{raised(int(power))}" if power else "")


def raised(power: int) -> str:
    return str(power).translate(_RAISED)


def level_style(digits: int | None) -> str:
    return f".{_LEVEL_DIGITS if digits is None else digits}f"


def figure_style(values: Iterable[float | None], digits: int | None = None, significant: int = 7) -> str:
    """One format for a whole column, so that its digits line up, with enough of them to tell its values apart."""
    known = [value for value in values if value is not None]
    largest = max(map(abs, known), default=0)
    if largest >= 1e15 or 0 < largest < 1e-4:
        return f".{5 if digits is None else digits}e"
    decimals = significant - 1 - math.floor(math.log10(largest)) if largest else 0
    spread = max(known, default=0) - min(known, default=0)
    if spread > 1e-11 * largest:
        decimals = max(decimals, 2 - math.floor(math.log10(spread)))
    decimals = max(decimals, 0)
    while decimals and all(format(value, f".{decimals}f").endswith("0") for value in known):
        decimals -= 1
    return f",.{digits if decimals and digits is not None else decimals}f"
