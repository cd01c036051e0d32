"""Reads a table of results as papers print it: with units, citations, and methods under their readers' names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from fmolp.engine.case import Case
from fmolp.errors import InputError, listed, warn
from fmolp.formats.tables.cells import Cell, column_key, fold, tidy
from fmolp.formats.tables.numerals import readings
from fmolp.formats.tables.sources import TableSource, lone_table
from fmolp.formats.tables.table import MULTIPLE, Expected, Table
from fmolp.plugins.registry import methods
from fmolp.plugins.requests import Request
from fmolp.tasks.solving import one_request

_HEADERS = {"l": "level", "λ": "level", "lambda": "level", "model": "method", "approach": "method"}
_NO_FIGURE = ("-", "–", "—", "n/a", "N/A")
_UNIT_LABELS = ("", "unit", "units", "birim", "einheit")
_NUMBERED = r"\[\s*\d+(?:\s*[-–,;]\s*\d+)*\s*\]"
# `[12]`, `[3, 5-7]`, a key after a space such as `[Zim78]`, LaTeX's own, a year, and the marks of footnotes.
_CITATION = re.compile(
    rf"(?:,?\s*{_NUMBERED}|\s+\[[^][=]*\d[^][=]*\]|[~\s]*\\cite\w*\{{[^}}]*\}}|,?\s+(?:19|20)\d\d[a-z]?|\s*[*†‡§¹²³⁰⁴-⁹ᵃᵇᶜᵈ]+)$"
)
_FILLERS = ("programming", "method", "approach", "model", "and", "ve", "et", "al", "s")
_GREEK = str.maketrans({"γ": "gamma", "ρ": "rho", "δ": "delta", "ε": "epsilon"})


@dataclass(frozen=True)
class PublishedRow:
    number: int
    request: Request | None
    level: Decimal | None
    figures: list[Decimal]


def published_rows(case: Case, source: TableSource) -> Iterator[PublishedRow]:
    names = [objective.name for objective in case.model.objectives]
    own = [column for column in ("method", "level") if column not in names]
    alike = len(set(map(column_key, names))) < len(names)

    def key(cell: Cell) -> str:
        if alike and tidy(cell) in names:
            return tidy(cell)
        plain = column_key(cell)
        return plain if plain in map(column_key, names) else _HEADERS.get(plain, plain)

    keys = [column for column in own if column == "method"]
    table = lone_table(source, Expected(keys, [column for column in own + names if column not in keys], key=key))
    table.expect_index(keys)
    table.expect(names, own)
    columns = {name: field.columns[0] for name in own + names if (field := table.find(name))}
    if table.others and (absent := [column for column in own if column not in columns]):
        what = "levels and optimality are" if "method" in absent else "levels are"
        warn(
            f"{table.place}: there is no column {absent[0]!r}, so {what} not tested; "
            f"passed over: {listed(table.others)}"
        )

    def text_in(row: int, name: str) -> str:
        text = table.texts(row)[columns[name]] if name in columns else ""
        return "" if text in _NO_FIGURE else text

    def figure_in(row: int, name: str) -> Decimal | None:
        return table.decimal(row, columns[name]) if text_in(row, name) else None

    first = int(_holds_units(table, {name: columns[name] for name in names}, text_in(0, "method") if keys else ""))
    untested: dict[str, list[int]] = {}
    for row in range(first, len(table)):
        figures = [figure_in(row, name) for name in names]
        given = [figure for figure in figures if figure is not None]
        if not given:
            warn(str(table.error(row, None, "there are no figures, so the row is passed over")))
            continue
        if len(given) < len(names):
            raise table.error(row, columns[names[figures.index(None)]], "the cell is blank, but a number is needed")
        request = None
        if keys and (text := text_in(row, "method")):
            typed = _typed(text, names)
            try:
                request = one_request(case, typed)
            except InputError as error:
                if "[" in text and "[" in typed:
                    raise table.error(row, columns["method"], error) from None
                untested.setdefault(str(error), []).append(row)
        yield PublishedRow(
            row + 1 - first,
            request,
            figure_in(row, "level") if "level" in own else None,
            given,
        )
    for cause, (row, *others) in untested.items():
        more = f" (and so for {len(others)} more row{'s' * (len(others) > 1)})" if others else ""
        warn(str(table.error(row, columns["method"], f"its level and optimality are not tested{more}: {cause}")))
    table.account()


def _holds_units(table: Table, columns: dict[str, int], label: str) -> bool:
    """Whether the first row gives the columns' units. One that gives a multiple, such as 1000 TL, is refused."""
    units = {column: table.texts(0)[column] for column in columns.values()}
    labelled = column_key(label) not in _UNIT_LABELS
    if labelled or len(table) == 1 or all(map(readings, units.values())) or set(units.values()) <= {"", *_NO_FIGURE}:
        return False
    for column, unit in units.items():
        if MULTIPLE.search(fold(unit)) and not unit.isdigit():
            raise table.error(
                0, column, f"its figures are in {unit}; give them in the model's own units, such as 1.69e8"
            )
    if any(map(readings, units.values())):
        return False
    warn(str(table.error(0, None, "it holds no number, so it is taken for units and passed over")))
    return True


def _typed(text: str, objectives: list[str]) -> str:
    """A method as papers print it, such as `Zimmermann [12]`, `goal programming` or `min cost`, as fmolp reads it."""
    for name in objectives:
        if re.fullmatch(rf"[\w-]+\[{re.escape(name)}\]", text):
            return text
    while (shorter := _CITATION.sub("", text)) != text:
        text = shorter
    if "[" in text or text in methods():
        return text
    words = _words(text)
    if len(words) > 1 and words[0][:3] in ("min", "max"):
        for name in objectives:
            if _words(name) == words[1:]:
                return f"single[objective=`{name}`]"
    titles = {"-".join(_words(method.title)): name for name, method in methods().items() if method.title}
    name = "-".join(words)
    name = name if name in methods() else titles.get(name, name)
    # As in `Torabi–Hassini (γ = 0.4)`. To drop these would be to test another method.
    parameters = re.search(r"\(([^()]*=.*)\)", text)
    return f"{name}[{parameters[1].translate(_GREEK)}]" if parameters else name


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"\w+", re.sub(r"\(.*\)", "", fold(text))) if word not in _FILLERS]
