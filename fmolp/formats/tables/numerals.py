"""Numbers as spreadsheets write them, with either decimal mark and any thousands separator."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

CORNERS = ("low", "likely", "likely1", "likely2", "high")
NO_LIMIT = ("inf", "infinity", "∞", "none", "unlimited")

_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}) | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}
_CURRENCY = re.compile(r"^(?:[$€£₺]|TL|TRY|EUR|USD) ?| ?(?:[$€£₺]|TL|TRY|EUR|USD)$")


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


def fuzzy_parts(text: str) -> list[str]:
    """The parts of a cell such as `(1,5; 2; 4)`; none where it has no brackets."""
    if text[:1] + text[-1:] != "()":
        return []
    return text[1:-1].split(";" if ";" in text else ", " if ", " in text else ",")


def bracketed(parts: Iterable[object]) -> str:
    """`(1; 2.5; 4)`, as a cell holds a fuzzy number or a list. A fourth decimal keeps 1.125 from meaning 1125."""
    texts = [repr(part).removesuffix(".0") if isinstance(part, float) else str(part) for part in parts]
    return "(" + "; ".join(text + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", text)) for text in texts) + ")"
