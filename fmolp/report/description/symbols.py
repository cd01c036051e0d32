"""Names and figures as mathematics. Whatever a name holds, it is printed and never obeyed."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from fmolp.formats.algebra.spelling import figure
from fmolp.report.tables.grid import printable
from fmolp.report.writers.latex_text import escaped
from fmolp.report.writers.type_widths import ems_of

SCRIPT = 0.78
"""The width of a subscript's characters, beside those on the line."""

_GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu", "xi", "pi"),
    *(
        "rho",
        "sigma",
        "tau",
        "phi",
        "chi",
        "psi",
        "omega",
        "Gamma",
        "Delta",
        "Theta",
        "Lambda",
        "Sigma",
        "Phi",
        "Omega",
    ),
}
# Each is right in LaTeX and in the mathematics of Markdown, and none means anything to Markdown itself.
_MARKS = {
    **{mark: "\\" + mark for mark in "#$%&_{} "},
    **{mark: f"{{{mark}}}" for mark in "<>=+,:;!?/()@."},
    "-": r"\text{-}",
    "'": r"\text{'}",
    '"': r"\text{'{}'}",
    "[": r"\lbrack ",
    "]": r"\rbrack ",
    "|": r"\vert ",
    "*": r"{\ast}",
    "~": r"{\sim}",
    "^": r"{\wedge}",
    "`": r"\grave{\ }",
    "\\": r"\backslash ",
}
_ASCII_WORD, _OTHER_WORD = r"[A-Za-z0-9_]+", r"[^\x00-\x7f]+"
_NUMBERED = re.compile(r"([^\W\d_]+)_?([0-9]+(?:_[0-9]+)*)")
_LETTER_AND_NUMBER = re.compile(r"([A-Za-z])([0-9]+)")
_SUBSCRIPTED = re.compile(r"([^\[\]]+)\[([^\[\]]+)\]")


@dataclass(frozen=True)
class Box:
    """A piece of mathematics, and about how wide it is in ems."""

    latex: str
    width: float = 0.0
    depth: int | None = None
    """Where a line may start with this piece: how deep in brackets and operators it stands."""


_NOTHING = Box("")


def joined(boxes: Iterable[Box], between: Box = _NOTHING) -> Box:
    parts = list(boxes)
    width = sum(box.width for box in parts) + between.width * max(len(parts) - 1, 0)
    return Box(between.latex.join(box.latex for box in parts), width)


def subscripted(base: Box, subscripts: Sequence[Box]) -> Box:
    if not subscripts:
        return base
    below = joined(subscripts, Box(",", 0.3))
    return Box(f"{base.latex}_{{{below.latex}}}", base.width + SCRIPT * below.width + 0.05)


def number(value: float) -> Box:
    text = figure(value)
    digits, _, power = text.partition("e")
    if "inf" in text:
        return Box(text.replace("inf", r"\infty"), 1 + 0.8 * (value < 0))
    if power:
        factor = Box("") if digits == "1" else Box(rf"{digits} \times ", ems_of(digits) + 1.25)
        return Box(f"{factor.latex}10^{{{int(power)}}}", factor.width + 1 + 0.45 * len(power))
    return Box(text, ems_of(text) + 0.45 * (value < 0))


class Symbols:
    def __init__(self, names: Iterable[str], fuzzy: Iterable[str], markdown: bool, shown: Mapping[str, str]) -> None:
        """`names` are all that the model has; `fuzzy` ones get a tilde; some are `shown` as the user has named them."""
        self._fuzzy, self._markdown, self._shown = set(fuzzy), markdown, shown
        # x1 and x_1 would both be set as x with the subscript 1, so where both occur neither is.
        self._readings = Counter(found.groups() for name in set(names) if (found := _NUMBERED.fullmatch(name)))

    def symbol(self, name: str, subscripts: Sequence[Box] = (), corner: str = "") -> Box:
        """A flat name's own number or brackets become its subscripts: `x12`, `flow[a,b]`. A `corner` is raised."""
        stem, raised = name, [rf"\mathrm{{{corner}}}"] * bool(corner)
        if name in self._shown:
            return subscripted(self.member(name), subscripts)
        if not subscripts and (found := _SUBSCRIPTED.fullmatch(name)):
            stem, subscripts = found[1], [self.member(part) for part in found[2].split(",")]
        elif not subscripts and (found := _NUMBERED.fullmatch(name)) and self._readings[found.groups()] < 2:
            stem, subscripts = found[1], [self.member(part) for part in found[2].split("_")]
        elif subscripts and (found := _LETTER_AND_NUMBER.fullmatch(name)):
            stem, raised = found[1], [f"({found[2]})", *raised]
        if stem in _GREEK:
            base = Box(f"\\{stem} ", 0.65)
        elif re.fullmatch("[A-Za-z]", stem):
            base = Box(stem, 1.15 * ems_of(stem))
        else:
            base = self._words(stem, "it")
        if name in self._fuzzy and not corner:
            base = Box(rf"\{'tilde' if base.width < 1 else 'widetilde'}{{{base.latex.strip()}}}", base.width)
        whole, above = subscripted(base, subscripts), "".join(raised)
        width = base.width + SCRIPT * (0.8 * len(corner) + 1.3 * above.startswith("("))
        return Box(f"{whole.latex}^{{{above}}}", max(whole.width, width)) if above else whole

    def member(self, text: str) -> Box:
        """A member of a set, upright."""
        if (shown := self._shown.get(text)) is not None and not self._markdown:
            return Box(rf"\text{{{escaped(shown)}}}", ems_of(shown))
        text = shown or text
        return Box(text, ems_of(text)) if re.fullmatch("[0-9]+", text) else self._words(text, "rm")

    def _words(self, text: str, font: str) -> Box:
        def piece(found: re.Match[str]) -> str:
            if found["ascii"]:
                word = found["ascii"].replace("_", r"\_")
                return rf"\math{font}{{{word}}}"
            if found["other"]:
                return rf"\text{font}{{{found[0] if self._markdown else escaped(found[0])}}}"
            return _MARKS[found[0]]

        text = printable(text)
        latex = re.sub(f"(?P<ascii>{_ASCII_WORD})|(?P<other>{_OTHER_WORD})|.", piece, text)
        return Box(latex or "{}", 1.04 * ems_of(text))
