"""The rows at a table's margins that are no data: units, totals, averages and notes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmolp.errors import listed
from fmolp.formats.tables.cells import column_key, fold
from fmolp.formats.tables.numerals import is_figure, plain_numbers, readings, splittings
from fmolp.formats.tables.sheet import HEADER_WITHIN
from fmolp.formats.tables.table import MULTIPLE, Table
from fmolp.model.arrays import Floats, Indices

_TOTAL = (
    r"(?:(?:grand|sub|sous|genel|ara|gesamt|zwischen)[- ]?)?"
    r"(?:totals?|sum|toplami?|summe|gesamt|insgesamt|totaal|totale|totaux|somme|suma|razem|итого|всего|合计|合計|σ|∑)"
)
_AVERAGE = r"average|avg|mean|ortalama|durchschnitt|mittelwert|moyenne|promedio|gemiddelde|среднее|平均"
TOTAL = re.compile(rf"(?:{_TOTAL}|{_AVERAGE})\W*")
_SUMMARY = (
    r"all(?: \w+s)?|overall|min|max|minimum|maximum|m[eé]dia|median|count|variance|(?:std?\.?|standard) ?dev\w*\.?"
)
_LIKE_A_TOTAL = re.compile(
    rf"^\W*(?:{_TOTAL}|{_AVERAGE})\b.*|.*\b(?:{_TOTAL}|{_AVERAGE})\W*$|^(?:{_SUMMARY})$", re.MULTILINE
)
_TABLEAU = re.compile(
    r"\b(?:demand[aes]?|supply|capacity|requirements?|talep|kapasite|bedarf|nachfrage)\b|^[bd]_?\{?j\}?$"
)
_NOTE = re.compile(r"[*†]|(?:sources?|notes?|not|kaynak|quelle|nb)\s*:|notes?$")
_NO_VALUE = ("", "na", "n/a", "nan", "-", "–", "—", "?")
_UNIT_LIKE = re.compile(r"|[-–]|[(\[].*[)\]]|units?|birim|einheit|name|text|id")
_LAST_ROWS = 20


class Doubt(NamedTuple):
    """Why a row may be no data."""

    cause: str
    is_sure: bool = True


_USED = Doubt("")
"""The row holds another parameter, as the demands under a transportation tableau do."""
_TOTALS = Doubt("it is taken for totals")
_NAMED_SO = Doubt("it is named like a total or an average", False)
CUT_OFF = Doubt("it is cut off by an empty row", False)


def data_rows(table: Table, keys: Sequence[int], has_groups: bool = False) -> Indices:
    """The rows that are left where members are read from these columns. A doubtful one stays, with a warning.

    With `has_groups`, an empty row casts no doubt on those below it.
    """
    has_key = table.filled[:, list(keys)].any(axis=1)
    keyed, suspects = np.flatnonzero(has_key), {0, *np.flatnonzero(~has_key)[:HEADER_WITHIN].tolist()}
    last = {*keyed[-_LAST_ROWS:].tolist(), *range(len(table))[-_LAST_ROWS:]}
    for column in keys:
        distinct, rows = table.labels(column)
        named = set(_LIKE_A_TOTAL.findall(fold("\n".join(distinct))))
        suspects |= set(np.flatnonzero(np.array([fold(text) in named for text in distinct])[rows]) if named else ())
    kept, found, at_end = np.ones(len(table), bool), dict[int, Doubt](), True
    for row in sorted(suspects | last if len(table) else (), reverse=True):
        texts = [table.texts(row)[column] for column in keys]
        if not (at_end or row in suspects) or all(text in table.expected.members for text in texts):
            at_end = False
            continue
        # Where a table has totals at all, any row that is named like one may be a subtotal.
        doubt = doubt_about(table, int(row), keys, at_margin=at_end or row == 0 or _TOTALS in found.values())
        if doubt and (doubt.is_sure or any(texts)) and not (has_groups and doubt == CUT_OFF):
            found[int(row)], kept[row] = doubt, not doubt.is_sure
        at_end &= not (kept[row] and any(texts)) or bool(doubt)
    totals = [row for row, doubt in found.items() if row and "total" in doubt.cause and not table.is_range]
    for row in keyed[keyed > max(totals, default=len(table))].tolist():
        if not all(table.texts(row)[column] in table.expected.members for column in keys):
            found.setdefault(row, Doubt("it follows the last total", False))
    say(table, found)
    return np.flatnonzero(kept)


def say(table: Table, doubts: dict[int, Doubt]) -> None:
    """One warning for each cause, which names its rows."""
    for cause, is_sure in dict.fromkeys(doubts[row] for row in sorted(doubts) if doubts[row] != _USED):
        rows = [row for row in sorted(doubts) if doubts[row] == (cause, is_sure)]
        others = f" (and {listed([str(table.places.lines[row]) for row in rows[1:]])})" if len(rows) > 1 else ""
        ending = " and passed over" if "taken" in cause else ", so it is passed over"
        ending = ending if is_sure else ", but is read as data; say where the table is with range"
        table.doubt(f"{table.places.of(rows[0])}{others}: {cause}{ending}")


def doubt_about(table: Table, row: int, keys: Sequence[int], at_margin: bool = True) -> Doubt | None:
    """Inside a table, and inside a range that the user has stated, only a total that adds up is no data."""
    if table.is_tidy:
        return None
    texts = [fold(text) for text in table.texts(row)]
    words = [text for text in texts if text not in _NO_VALUE and not is_figure(text)]
    names = [texts[column] for column in keys if texts[column]] or words
    name = next(filter(_LIKE_A_TOTAL.fullmatch, names), None)
    if name and any(columns := _columns_that_add_up(table, row, keys, name)):
        # Of three scenarios, one called Average may well lie halfway; and Total fat may be a nutrient.
        if re.search(_TOTAL, name):
            is_sure = all(columns) or bool(TOTAL.fullmatch(name))
        else:
            is_sure = all(columns) and len(table) > 3 and not table.is_range
        if is_sure or not table.is_range:
            return _TOTALS if is_sure else _NAMED_SO
    if table.is_range or not at_margin:
        return None
    if row == 0 and (units := _units(table)) is not None:
        return Doubt("it holds no number, so it is taken for units" + (" (no factor is applied)" if units else ""))
    if name and len(words) == 1:
        exact = bool(re.fullmatch(rf"{_TOTAL}\W*", name)) and row > 1 and name not in map(fold, table.texts(row - 1))
        return _TOTALS if exact else _NAMED_SO
    if words and not any(map(is_figure, filter(None, texts))):
        length, is_lone = len(words[0].split()), len(words) == 1 < sum(map(bool, table.titles))
        if _NOTE.match(words[0]) or (
            is_lone and length > 1 and (length > 5 or ":" in words[0] or _is_cut_off(table, row))
        ):
            return Doubt("it is taken for a note")
        if is_lone and length > 2:
            return Doubt("it looks like a note", False)
    if len(names) == 1 and row and not table.named(names[0]):
        if len(names[0]) > 1 and column_key(names[0]) in map(column_key, table.expected.parameters):
            return _USED
        if _TABLEAU.search(names[0]) and len(table.titles) > 2:
            return Doubt("it is named like the last row of a tableau", False)
    if (columns := _columns_that_add_up(table, row, keys, None)) and all(columns):
        return Doubt("its figures are the sums of the others", not names)
    return CUT_OFF if _is_cut_off(table, row) else None


def _units(table: Table) -> bool | None:
    """Where the first row has only words, above columns that otherwise have only numbers: whether one is a factor."""
    first, *below = (table.texts(row) for row in range(min(len(table), HEADER_WITHIN)))
    if not below or any(map(is_figure, filter(None, first))) or (first[0] and first[0] in table.titles[1:]):
        return None
    columns = [[text for text in column if text not in ("", "NA")] for column in zip(*below, strict=True)]
    numeric = [bool(column) and 4 * sum(map(is_figure, column)) > 3 * len(column) for column in columns]
    words = [fold(text) for text, has_figures in zip(first, numeric, strict=True) if has_figures and text]
    is_labelled = len(first) > 1 and _UNIT_LIKE.fullmatch(fold(first[0]))
    if words if is_labelled else sum(word not in _NO_VALUE for word in words) > 1:
        return any(map(MULTIPLE.search, words))
    return None


def _is_cut_off(table: Table, row: int) -> bool:
    """Whether empty rows part it from the rest, other than as they part groups of a table."""
    starts = np.flatnonzero(table.follows_a_gap[1:]) + 1
    if not len(starts) or row < starts[0] or (len(starts) > 1 and np.ptp(np.diff([0, *starts, len(table)])) == 0):
        return False
    start = starts[starts <= row][-1]
    before = {pair for at in range(min(starts[0], HEADER_WITHIN)) for pair in enumerate(table.texts(at))}
    shared = before & {
        pair for at in range(start, min(row + 1, start + HEADER_WITHIN)) for pair in enumerate(table.texts(at))
    }
    return not any(text and (at < 2 < len(table.titles) or not is_figure(text)) for at, text in shared)


def _columns_that_add_up(table: Table, row: int, keys: Sequence[int], name: str | None) -> list[bool]:
    """For each figure of a row, whether it is the sum of those above it; in the first row, of those below.

    A row that is named like a total or an average may also hold means, rounded, and may cover only the rows since the
    last such row. For a row with no such name, the list is empty where too few figures speak for it.
    """
    named = name is not None
    others = np.arange(row) if row else np.arange(1, len(table))
    sample = others[:HEADER_WITHIN]
    matches, terms = [], 0
    for column in (column for column in np.flatnonzero(table.filled[row]).tolist() if column not in keys):
        if np.isnan(own := _roughly(table, np.array([row]), column)[0]) or not own:
            continue
        if not named and len(sample) < len(others) and abs(np.nansum(_roughly(table, sample, column))) > abs(own):
            return []
        figures = _roughly(table, others, column)
        runs = [figures]
        if named:
            is_total = np.zeros(len(others), bool)
            for key in keys:
                distinct, rows = table.labels(key)
                is_total |= np.array([not t or bool(_LIKE_A_TOTAL.fullmatch(fold(t))) for t in distinct])[rows[others]]
            runs = [figures[~is_total], figures[np.flatnonzero(np.r_[True, is_total])[-1] :]]
        runs = [run[~np.isnan(run)] for run in runs]
        is_sum = any(abs(run.sum() - own) <= (1e-3 if named else 1e-9) * abs(own) for run in runs if len(run) > 1)
        decimals = len(f"{own:.12g}".partition(".")[2])
        matches.append(is_sum or (named and any(round(run.mean(), decimals) == own for run in runs if len(run) > 1)))
        terms += int(np.count_nonzero(runs[0]))
    return matches if named or terms > 2 else []


def _roughly(table: Table, rows: Indices, column: int) -> Floats:
    """Figures without the numeral rule, and of a fuzzy one its last corner. NaN where there is none."""
    cells = table.cells[rows, column]
    if (plain := plain_numbers(cells)) is not None:
        return plain
    texts = [str(cell) if readings(str(cell)) else (splittings(str(cell)) or [[""]])[0][-1] for cell in cells.tolist()]
    return np.array([max(map(float, readings(text).values()), key=abs, default=np.nan) for text in texts])
