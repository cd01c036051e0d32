"""Numbers as spreadsheets write them: with either decimal mark, any thousands separator, or as fuzzy corners."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from itertools import pairwise

import numpy as np

from fmolp.model.arrays import Floats, Objects

CORNERS = ("low", "likely", "likely1", "likely2", "high")
NO_LIMIT = ("inf", "infinity", "∞", "none", "unlimited")

_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}) | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}
_CURRENCY = re.compile(r"^(?:[$€£₺]|TL|TRY|EUR|USD) ?| ?(?:[$€£₺]|TL|TRY|EUR|USD)$")
_BRACKETS = ("()", "[]", "{}", "<>", "⟨⟩")
_NUMERALS = dict.fromkeys(map(ord, "0123456789+-eE\n"))
_SHOWS_ITS_MARK = re.compile(r"[.,](?![0-9]{3}$)|^[-+]?(?:0?|[0-9]{4,})[.,]", re.MULTILINE)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<gap>[{other} '])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?P<exponent>[eE][-+]?[0-9]{{1,3}})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that fits it, with the digits as printed. `1.250` has two."""
    text = _CURRENCY.sub("", text.translate(_TIDY).removeprefix("'"))
    percent = text.endswith("%") or text.startswith("%")
    text = (text[:-1] if text.endswith("%") else text[1:]).strip() if percent else text
    found = {}
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and not (match["gap"] and match["exponent"]):
            try:
                number = Decimal(text.replace(match["gap"] or " ", "").replace(mark, "."))
            except InvalidOperation:
                continue
            found[mark] = number.scaleb(-2) if percent else number
    return found


def in_brackets(text: str) -> bool:
    return text[:1] + text[-1:] in _BRACKETS


def splittings(text: str) -> list[list[str]]:
    """The ways to read a cell such as `(1,5; 2; 4)`, `[9 10 12]` or `9;10;12` as three or four rising corners.

    Brackets leave no doubt that corners are meant, so there they need not rise.
    """
    inner = text[1:-1].strip() if in_brackets(text) else text
    if ";" in inner:
        ways = [inner.split(";")]
    elif in_brackets(text) or ((inner[:1].isdigit() or inner[:1] == "-") and inner[-1].isdigit()):
        ways = [inner.split(", "), inner.split(","), *([] if ", " in inner else [inner.split()])]
        ways = [way for way in ways if not any(re.match("0[0-9]", part) for part in way)]
    else:
        return []
    distinct = dict.fromkeys(tuple(part.strip() for part in way) for way in ways if len(way) in (3, 4))
    found = [list(way) for way in distinct if all(map(readings, way))]
    return [way for way in found if rises(way, ".") or rises(way, ",")] or found[: in_brackets(text)]


def rises(parts: Iterable[str], mark: str) -> bool:
    """Whether these are figures in rising order, with this decimal mark."""
    found = [readings(part) for part in parts]
    return all(mark in own for own in found) and all(low[mark] <= high[mark] for low, high in pairwise(found))


def is_figure(text: str) -> bool:
    return bool(readings(text) or text.casefold() in NO_LIMIT or splittings(text))


def plain_numbers(cells: Objects) -> Floats | None:
    """A column at once, with NaN for a blank. None unless all are numbers with no separators and a clear mark."""
    filled = cells != ""
    given, numbers = cells[filled].tolist(), np.full(len(cells), np.nan)
    if (kinds := set(map(type, given))) == {str}:
        text = "\n".join(given)
        marks = set(text.translate(_NUMERALS))
        if marks and (marks not in ({"."}, {","}) or not _SHOWS_ITS_MARK.search(text)):
            return None
        given = text.replace(",", ".").split("\n") if marks == {","} else given
    elif not kinds <= {float}:
        return None
    try:
        numbers[filled] = np.fromiter(map(float, given), float, len(given))
    except ValueError:
        return None
    return None if kinds == {str} and np.isinf(numbers).any() else numbers


def bracketed(parts: Iterable[object]) -> str:
    """`(1; 2.5; 4)`, as a cell holds a fuzzy number or a list. A fourth decimal keeps 1.125 from meaning 1125."""
    texts = [repr(part).removesuffix(".0") if isinstance(part, float) else str(part) for part in parts]
    return "(" + "; ".join(text + ("0" if re.fullmatch(r"-?\d+\.\d{3}", text) else "") for text in texts) + ")"
