"""Our own mathematics, and the formulas that methods declare for what they optimise."""

import re

from fmolp.plugins.registry import methods
from fmolp.report.tables.grid import Formula
from fmolp.results.result import Result

LEVEL = Formula("L", "L")
HANNAN = Formula("μ(z) = a₁ |z − X₁| + a₂ |z − X₂| + … + b z + c.", r"\mu(z) = \sum_e a_e |z - X_e| + b z + c.")

_GREEK = "alpha beta gamma delta epsilon theta lambda mu pi rho sigma tau phi omega sum"
_COMMANDS = dict(zip("αβγδεθλμπρστφωΣ", _GREEK.split(), strict=True)) | {
    "max": "max",
    "min": "min",
    "lex": "mathrm{lex}",
}
_SYMBOLS = "".join(key for key in _COMMANDS if len(key) == 1)
# Only such a formula is set as mathematics, so that no text of a user's becomes a command.
_SAFE = re.compile(rf"(?:[A-Za-z0-9{_SYMBOLS}](?:_[a-z0-9](?!_))?|[-+−*/()|=.,' ])+")
_PIECE = re.compile(rf"\b(?:max|min|lex)\b|[{_SYMBOLS}]|(?<!_)[a-z]{{2,}}(?: (?!max|min)[a-z]{{2,}})*")


def optimised(result: Result) -> str:
    """A result that holds no formula takes that of a method with the same words. Without one, the words stand."""
    words = result.optimises
    declared = {method.optimises: method.formula for method in methods().values() if method.formula}
    formula = result.formula or declared.get(words) or words * (words == "max L")
    if not _SAFE.fullmatch(formula):
        return formula or words
    return Formula(re.sub(r"_.(?: (?=._))?", "", formula), _PIECE.sub(_in_latex, formula).replace("−", "-"))


def _in_latex(piece: re.Match[str]) -> str:
    after = piece.string[piece.end() :][:1]
    if piece[0] in _COMMANDS:
        return "\\" + _COMMANDS[piece[0]] + (" " if after.isalpha() else "")
    return rf"\mbox{{ {piece[0]}{' ' * bool(after)}}}"
