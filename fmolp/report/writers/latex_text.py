"""Any text as LaTeX that prints it as written, with Greek letters, signs and powers as mathematics."""

import re
import unicodedata
from functools import reduce

from fmolp.errors import listed, warn
from fmolp.report.tables.grid import Formula, printable

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega vartheta phi epsilon Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_NAMED = "αβγδεζηθικλμνξπρςστυφχψωϑϕϵΓΔΘΛΞΠΣΥΦΨΩ"
_LETTERS = {
    **{char: f"\\{name} " for char, name in zip(_NAMED, _GREEK_NAMES.split(), strict=True)},
    # TeX has no names for the letters that look like Latin ones.
    **{char: rf"\mathrm{{{latin}}}" for char, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
    "ο": "o",
}
_ACCENTS = {"\u0301": r"\acute", "\u0308": r"\ddot"}


def _accented(char: str) -> str:
    letter, *accents = list(unicodedata.normalize("NFD", char))
    return reduce(lambda latex, accent: f"{_ACCENTS[accent]}{{{latex}}}", accents, _LETTERS[letter])


_LETTERS |= {char: _accented(char) for char in "άέήίόύώϊϋΐΰΆΈΉΊΌΎΏΪΫ"}
_SIGN_NAMES = "leq geq neq approx infty sum surd to gets times"
_GREEK, _SIGNS = "".join(_LETTERS), "≤≥≠≈∞∑√→←×"
_RAISED, _LOWERED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹†‡", "₀₁₂₃₄₅₆₇₈₉"
_IN_MATHEMATICS = {
    **_LETTERS,
    **{char: f"\\{name} " for char, name in zip(_SIGNS, _SIGN_NAMES.split(), strict=True)},
    **dict(zip(_RAISED, [*"-0123456789", r"\dagger ", r"\ddagger "], strict=True)),
    **dict(zip(_LOWERED, "0123456789", strict=True)),
    "−": "-",
    ",": "{,}",
}
SIGN_NAMED = {
    latex.strip("\\ "): char for char, latex in _IN_MATHEMATICS.items() if re.fullmatch(r"\\[A-Za-z]+ ", latex)
}
# Characters for private use, which hold the place of a user's own LaTeX.
FIRST_STAND_IN, FILLER = "\U0010ff00", "\U0010fffd"
_NUMBER = r"[0-9]+(?:[,.][0-9]+)*"
_MATHEMATICS = re.compile(
    rf"""(
        [{_GREEK}]\ =\ −?{_NUMBER}(?![\w.])                  # a parameter
        | (?:−?{_NUMBER}\ ×\ )?(?<![\w.,])10[{_RAISED}]+     # a power of ten
        | −{_NUMBER}
        | [{_GREEK}{_SIGNS}−{_RAISED}{_LOWERED}]+
    )""",
    re.VERBOSE,
)
_IN_TEXT = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "—": "---",
}
# What pdfLaTeX sets from UTF-8 in any font encoding, and what it sets only in T1.
_ANYWHERE = re.compile("[ -~\xa0-\u017e\u0218-\u021b‘’“”…€•]")
_ONLY_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲų‚„‹›"
_NOWHERE = "ĦħĸĿŀŉŦŧ"


def escaped(text: str) -> str:
    if isinstance(text, Formula):
        return f"${text.latex}$"
    parts = _MATHEMATICS.split(unicodedata.normalize("NFC", printable(text)))
    latex = "".join(_mathematics(part) if index % 2 else _words(part) for index, part in enumerate(parts))
    # At the start of a row, these would be read as a part of the line break before them.
    return re.sub(r"^( *)([\[*])", r"\1{\2}", latex)


def prose(text: str) -> str:
    """As `escaped`, with places to break a name that is longer than any word."""
    if isinstance(text, Formula):
        return escaped(text)
    return r"\allowbreak{}".join(map(escaped, re.findall(r".*?\S{24}(?=\S{4})|.+", printable(text))))


def settable(char: str) -> bool:
    """Whether pdfLaTeX has this character."""
    known = char in _IN_TEXT or char in _IN_MATHEMATICS or char in _ONLY_T1 or FIRST_STAND_IN <= char <= FILLER
    return known or (bool(_ANYWHERE.fullmatch(char)) and char not in _NOWHERE)


def warn_of_missing_letters(latex: str) -> None:
    """Names the characters in some LaTeX of ours that an engine may not print."""
    if missing := list(dict.fromkeys(re.findall(r"\\Umathcode (.)\\else", latex))):
        names = listed([f"{char} (U+{ord(char):04X})" for char in missing], most=100)
        warn(
            f"pdfLaTeX cannot set {names}, and prints the code point instead; "
            "LuaLaTeX and XeLaTeX leave a gap, unless the document loads a font that has the character"
        )


def _mathematics(text: str) -> str:
    text = re.sub(f"[{_RAISED}]+", r"^{\g<0>}", text)
    text = re.sub(f"[{_LOWERED}]+", r"_{\g<0>}", text)
    text = re.sub(r"\}(?=[\^_])", "}{}", text)  # TeX takes only one of each on a symbol
    latex = "".join(_IN_MATHEMATICS.get(char, char) for char in text)
    return "$" + re.sub(r" +(?=[ }]|$)", "", latex) + "$"


def _words(text: str) -> str:
    apart = re.split(r"(?<=[-–—])(?=[-–—])|(?<=')(?=')|(?<=,)(?=,)", text)  # or TeX would join them
    return "{}".join("".join(map(_character, part)) for part in apart)


def _character(char: str) -> str:
    if char in _IN_TEXT:
        return _IN_TEXT[char]
    if char in _ONLY_T1:
        return rf"{{\ifdefined\Umathcode\else\fontencoding{{T1}}\selectfont\fi {char}}}"
    if settable(char):
        return char
    # XeLaTeX and LuaLaTeX set it if their font has it; pdfLaTeX, which would stop, shows its code point.
    return rf"\ifdefined\Umathcode {char}\else{{[}}U+{ord(char):04X}{{]}}\fi{{}}"
