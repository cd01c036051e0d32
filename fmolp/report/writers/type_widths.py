"""How wide a column is in print, in ems. The widths are Computer Modern's, rounded up; Times is a little narrower."""

import re
import unicodedata
from functools import lru_cache

from fmolp.report.tables.grid import Column, Formula
from fmolp.report.writers.latex_text import FILLER, settable

_EMS = {
    char: width
    for chars, width in (
        ("il.,:;'!|[]ı", 0.28),
        ("fj", 0.31),
        (" -\xa0", 0.335),
        ("I()rst", 0.39),
        ("cez", 0.45),
        ('0123456789ago$*/?"–{}\\`†‡⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉', 0.5),
        ("kqvxyJ", 0.53),
        ("bdhnpuS", 0.56),
        ("EFLPZ" + FILLER, 0.68),
        ("ABCHNRTUVXYw⁻", 0.75),
        ("DGKOQ&+=<>@_~^−×≤≥", 0.785),
        ("m#%¼½¾ĲΔ√", 0.84),
        ("MΜ", 0.92),
        ("W—ΣÆŒ∑∞→←", 1.06),
        ("…", 1.45),
    )
    for char in chars
}
_UNKNOWN, _SUBSCRIPT, _AFTER_A_STOP, _BOLD = 0.8, 0.45, 0.12, 1.15
# pdfLaTeX shows a character that it lacks as its code point, [U+4E2D].
_CODE_POINT = 4.9


def ems(column: Column, has_every_character: bool = False) -> float:
    foreign = 1.0 if has_every_character else _CODE_POINT
    return max(ems_of(text, foreign) * (_BOLD if bold else 1) for text, bold in column.lines)


@lru_cache(4096, typed=True)
def ems_of(text: str, foreign: float = _CODE_POINT) -> float:
    """The width of one line. `foreign` is that of a character which pdfLaTeX lacks."""
    subscripts = text.latex.count("_") if isinstance(text, Formula) else 0
    full_stops = len(re.findall("[.:!?] ", text))
    characters = sum(_character(char, foreign) for char in unicodedata.normalize("NFC", text))
    return characters + _SUBSCRIPT * subscripts + _AFTER_A_STOP * full_stops


def _character(char: str, foreign: float) -> float:
    without_accent = unicodedata.normalize("NFD", char)[0]
    return _EMS.get(without_accent, _UNKNOWN) if settable(char) else foreign
