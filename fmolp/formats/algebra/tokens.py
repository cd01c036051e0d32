"""The words of an expression, and the marks that pasting it from a paper leaves on them."""

import math
import re
import unicodedata
from typing import NamedTuple

from fmolp.errors import InputError

_FRACTIONS = "¼-¾⅐-⅞"
# Python counts powers, fractions and circled numbers among the letters of a word.
_NO_LETTERS = f"²³¹⁰-ⁿ{_FRACTIONS}①-⒛"
NAME = rf"[^\W\d₀-₉{_NO_LETTERS}][^\W{_NO_LETTERS}]*"
IDENTIFIER = re.compile(NAME)
NUMBER = rf"(?P<number>[0-9]*[{_FRACTIONS}]|(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?P<exponent>[eE][-+]?[0-9]+)?)"
QUOTED = r"`(?P<quoted>(?:[^`]|``)+)`"
RELATIONS = {
    **dict.fromkeys(("<=", "=<", "≤", "⩽", "≦"), "<="),
    **dict.fromkeys((">=", "=>", "≥", "⩾", "≧"), ">="),
    **dict.fromkeys(("==", "="), "="),
}

_SIGNS = str.maketrans("−–—‐‑×·⋅∙∗⁄\u200b\ufeff", "-----*****/  ")
_RAISED_DOT = re.compile(r"(?<![\w.])([0-9]+)[·⋅∙]([0-9]+)")
_REPEATED_MINUS = re.compile(r"-(?:[^\S\n]*\n\s*-|\s+-\s)")
_LABEL = r"\(\s*[1-9][0-9]{0,2}(?:[-.][0-9]{1,2})*[a-h]?\s*\)"
_LAST_LABEL = re.compile(rf"(?<=\s){_LABEL}(?=[^\S\n]*[.,]?(?:\n|$))")
_FIRST_LABEL = re.compile(rf"\s*({_LABEL})(?:\t|  )\s*[^\s*/]")
_GROUPED = re.compile("_[0-9]")
_DIGITS = re.compile(",([0-9]+)")
_DEEPEST = 50


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def place_in(text: str, start: int) -> str:
    return f"character {start + 1} (near {text[max(0, start - 15) : start + 15]!r})"


class Tokens:
    """One text as a stack of tokens, which a parser takes from the top."""

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        written = unicodedata.normalize("NFC", text).rstrip()
        self.text = written.translate(_SIGNS)
        self.lookalikes: dict[str, str] = {}
        """Each name that a number such as `2e1` could have meant, with that number."""
        self.doubts: list[str] = []
        tokens = []
        for match in pattern.finditer(self.text):
            kind = match.lastgroup or ""
            start, end = match.span(kind)
            if match["exponent"] and (name := IDENTIFIER.match(self.text, match.start("exponent"))):
                self.lookalikes[name[0]] = match["number"]
            source = written if kind in ("quoted", "text") else self.text
            tokens.append(Token(kind, source[start:end], start))
        self._stack = [Token("end", "", len(self.text)), *reversed(tokens)]
        self._look_for_pasting(written, tokens)

    def _look_for_pasting(self, written: str, tokens: list[Token]) -> None:
        if label := _FIRST_LABEL.match(self.text):
            raise self._equation_number(label[1], tokens[0])
        causes = {
            match.start(): f"{match[0]} is read as {match[1]} times {match[2]}; "
            f"write {match[1]}.{match[2]} for a decimal, or {match[1]} * {match[2]}"
            for match in _RAISED_DOT.finditer(written)
        } | {
            match.start(): "two minus signs in a row are read as a plus; "
            "if the second only repeats the first after a line break, delete it"
            for match in _REPEATED_MINUS.finditer(self.text)
        }
        if causes:
            starts = (token.start for token in tokens if token.start in causes and token.kind not in ("quoted", "text"))
            self.doubts = [f"{place_in(written, start)}: {causes[start]}" for start in starts]

    def _refuse_equation_number(self) -> None:
        """Call it where a bracket follows a factor with no operator between them."""
        if label := _LAST_LABEL.match(self.text, self._stack[-1].start):
            raise self._equation_number(label[0], self._stack[-1])

    def _equation_number(self, label: str, token: Token) -> InputError:
        return self._error(f"{label} looks like an equation number; delete it, or write * if it is a factor", token)

    def _number(self, token: Token) -> float:
        digits, last = token.text[:-1], token.text[-1]
        is_fraction = token.kind == "number" and not last.isascii()
        value = float(digits or 0) + unicodedata.numeric(last) if is_fraction else float(token.text)
        if not math.isfinite(value):
            raise self._error(f"{token.text} is not a finite number", token)
        if _GROUPED.match(self.text, token.start + len(token.text)):
            raise self._error("write numbers without separators", token)
        return value

    def _check_depth(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise self._error("brackets are nested too deeply")

    def _check_commas(self, gaps: list[Token], opening: Token) -> None:
        """`(1,5, 6, 7)` has three parts or four."""
        around = [self.text[gap.start - 1 : gap.start + 2] for gap in gaps]
        tight = any(re.fullmatch(r"\d,\d", gap) for gap in around)
        if len(gaps) > 2 and tight and any(gap[1] == ";" or gap[2:].isspace() for gap in around):
            raise self._error("a comma between digits could be a decimal mark; write (1.5, 6, 7)", opening)

    def _doubt_commas(self, gaps: list[Token]) -> None:
        """`min(x, 1,200)` has two arguments or three."""
        is_spaced = any(gap.text == ";" or self.text[gap.start + 1].isspace() for gap in gaps)
        for gap in gaps if len(gaps) > 1 else ():
            before, after = (
                re.search(r"(?<![\w.])\d+$", self.text[: gap.start][-30:]),
                _DIGITS.match(self.text, gap.start),
            )
            if before and after and (is_spaced or len(after[1]) == 3):
                cause = f"{before[0]},{after[1]} is read as two arguments; write one number without a comma, or a space"
                self.doubts.append(f"{place_in(self.text, gap.start)}: {cause} between two")

    def _peek(self, signs: str) -> bool:
        token = self._stack[-1]
        return token.kind == "sign" and token.text in signs

    def _unexpected(self, hints: dict[str, str]) -> InputError:
        token = self._stack[-1]
        if token.kind == "end":
            return self._error("the expression ends too soon")
        hint = "is an operator missing?" if token.kind == "number" else hints.get(token.text)
        return self._error(f"unexpected {token.text!r}" + (f"; {hint}" if hint else ""))

    def _error(self, cause: str, token: Token | None = None) -> InputError:
        return InputError(f"{place_in(self.text, (token or self._stack[-1]).start)}: {cause}")


def lookalike_error(name: str, number: str, is_expression: bool) -> InputError:
    kind = "an expression" if is_expression else "a variable"
    return InputError(
        f"{number} is a number, but {name} is also {kind}; "
        "put a space or * before the name, or write the number without an exponent"
    )
