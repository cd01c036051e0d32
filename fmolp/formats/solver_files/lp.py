"""The LP format, plain or with Gurobi's and CPLEX's multi-objective section."""

import math
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fmolp.errors import InputError, at, listed, unknown, warn
from fmolp.formats.files import read_text, stem_of
from fmolp.formats.solver_files.attributes import Attributes, number, ranked, unsupported
from fmolp.model.draft import Draft
from fmolp.model.instance import Instance, Objective
from fmolp.model.limits import check_limit
from fmolp.model.membership import Sense

_SECTION = re.compile(
    r"""\s*(?:(?P<min>minimi[sz]e|minimum|min)|(?P<max>maximi[sz]e|maximum|max)
    |(?P<rows>subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints)
    |(?P<refused>general\s+constraints?|gen\s*cons|user\s+cuts|pwlobj|pwl|sos)|(?P<semi>semi-continuous|semis?)
    |(?P<bounds>bounds?)|(?P<integer>generals?|gen|integers?)|(?P<binary>binary|binaries|bin)|(?P<end>end))
    (?P<multi>\s+multi-objectives?)?(?:\s*:?\s*$|\s+(?![\s:<>=]))""",
    re.VERBOSE | re.IGNORECASE,
)
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<arrow><?->)|(?P<relation>[<>]=?|=[<>=]?)
    |(?P<sign>[-+])|(?P<name>[^\s\-+<>=:*^\[\]0-9.,;/−≤≥](?:\[[^\s\]]*\]|[^\s\-+<>=:*^\[\]−≤≥])*)(?P<label>\s*:)?|(?P<other>\S)""",
    re.VERBOSE,
)
_REFUSED = {"sos": "SOS constraints", "pwl": "piecewise linear terms", "use": "user cuts", "gen": "general constraints"}
_ARITHMETIC = re.compile(r"/[0-9.]+$|;$")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")
_BY_CBC = "\\Problem name:"
_INFINITY = ("inf", "infinity")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def read(path: Path) -> Instance:
    text = read_text(path)
    with at(path):
        reader = _Reader(_tokens(text))
        try:
            reader.read()
        except InputError as error:
            raise InputError(f"line {reader.line}: {error}") from None
        instance = Instance(*reader.draft.parts(), name=stem_of(path))
    odd = [name for name in reader.draft.columns if _ARITHMETIC.search(name) or name.count("(") != name.count(")")]
    for names, doubt in (
        (reader.unused, "bounded or typed, but in no row or objective"),
        (
            [] if text.startswith(_BY_CBC) else reader.freed,
            "an upper bound, then free, so read as free below only, as in CBC; Gurobi and CPLEX would drop the bound",
        ),
        (odd, "each is read as one variable's name, since this format has no brackets, division or semicolons"),
    ):
        reader.doubts += [f"{listed(names, most=3)}: {doubt}"] if names else []
    if constant := _GLPK_CONSTANT.search(text):
        reader.doubts.append(f"the objective's constant {constant[1]} stands only in a comment, so it is left out")
    for doubt in reader.doubts:
        warn(f"{path}: {doubt}")
    return instance


def _tokens(text: str) -> Iterator[_Token]:
    count, opened = 0, False
    for count, line in enumerate(text.split("\n"), 1):
        line, start = line.partition("\\")[0], 0
        section = _SECTION.match(line)
        kind = next((name for name, word in section.groupdict().items() if word), "") if section else ""
        # An indented keyword with more after it is a variable's name, unless it opens the file.
        if section and (
            not opened or (kind not in ("min", "max") and (section.end() == len(line) or not line[0].isspace()))
        ):
            opened = True
            yield _Token("section", f"{kind} {section[kind]}{' multi' * bool(section['multi'])}", count)
            start = section.end()
        for found in _TOKEN.finditer(line, start):
            kind = found.lastgroup or ""
            yield _Token(kind, found["name" if kind == "label" else kind], count)
    while True:
        yield _Token("section", "missing", count)


class _Reader:
    def __init__(self, tokens: Iterator[_Token]) -> None:
        self._tokens = tokens
        self._ahead = deque(next(tokens) for _ in range(3))
        self.line = 1
        self.draft = Draft()
        self.unused: list[str] = []
        self.freed: list[str] = []
        self.doubts: list[str] = []
        self._row_names: set[str] = set()
        self._binary: list[int] = []

    def _take(self) -> _Token:
        self._ahead.append(next(self._tokens))
        self.line = self._ahead[0].line
        return self._ahead.popleft()

    def _at(self, *kinds: str) -> bool:
        return self._ahead[0].kind in kinds

    def _unexpected(self, wanted: str) -> InputError:
        token = self._take()
        if token.text in ("[", "^", "*"):
            return (
                unsupported("quadratic terms")
                if token.text != "*"
                else InputError("unexpected '*': write 2 x, not 2*x")
            )
        if token.kind == "arrow":
            return unsupported("indicator constraints")
        if token.text == "missing" and token.kind == "section":
            return InputError("the file ends without End, so it may be cut short")
        return InputError(f"expected {wanted}, not {token.text.split()[-1]!r:.60}")

    def read(self) -> None:
        if not self._at("section") or self._ahead[0].text[:3] not in ("min", "max"):
            raise self._unexpected("Minimize or Maximize, as in CPLEX's LP format")
        opening = self._take().text
        self._objectives("min" if opening.startswith("min") else "max", opening.endswith("multi"))
        section = ""
        while True:
            if not self._at("section") or self._ahead[0].text == "missing":
                raise self._unexpected("+, - or the next section")
            in_list, (section, word) = section in ("integer", "binary"), self._take().text.split()[:2]
            if section == "end":
                break
            if in_list and word in self.draft.columns:
                raise InputError(f"{word} could be the variable or a section's heading; rename the variable")
            if section == "refused":
                raise unsupported(_REFUSED[word[:3].lower()])
            while not self._at("section"):
                if section == "rows":
                    self._row()
                elif section == "bounds":
                    self._bound()
                elif section == "semi":
                    raise unsupported("semi-continuous variables")
                else:
                    self._typed(section)
        if self._take().text != "missing":
            raise InputError("there is more after End")
        draft, taken = self.draft, self._row_names
        for column in self._binary:
            draft.lower[column], draft.upper[column] = max(draft.lower[column], 0), min(draft.upper[column], 1)
        for row, name in enumerate(draft.row_names):
            while not name or (not draft.row_names[row] and name in taken):
                name = f"{name}_" if name else f"R{row + 1}"
            draft.row_names[row] = name

    def _objectives(self, sense: Sense, multi: bool) -> None:
        attributes: dict[int, Attributes] = {}
        while not self.draft.objectives or (multi and self._at("label")):
            index = len(self.draft.objectives)
            check_limit("objectives", index + 1)
            name = self._take().text if self._at("label") else f"z{index + 1}"
            given = {}
            while multi and self._at("name") and self._ahead[1].text == "=":
                key = self._take().text.lower()
                if key not in Attributes._fields:
                    raise unknown("attribute", key, Attributes._fields)
                self._take()
                given[key] = self._number()
            if multi:
                attributes[index] = Attributes(**given).checked()
            terms, constant = self._sum()
            self.draft.add_objective(Objective(name, sense, constant), terms)
        self.draft.objectives = ranked(self.draft.objectives, attributes, self.doubts)

    def _sign(self) -> float:
        sign = 1.0
        while self._at("sign"):
            sign *= -1 if self._take().text == "-" else 1
        return sign

    def _at_infinity(self) -> bool:
        return self._at("name") and self._ahead[0].text.lower() in _INFINITY

    def _number(self) -> float:
        sign = self._sign()
        if not (self._at("number") or self._at_infinity()):
            raise self._unexpected("a number")
        return sign * number(self._take().text, infinite=True)

    def _sum(self) -> tuple[list[tuple[str | None, float]], float]:
        terms: list[tuple[str | None, float]] = []
        constant, first = 0.0, True
        while self._at("sign") or (first and self._at("number", "name")):
            first, value = False, self._sign()
            counted = self._at("number")
            if counted:
                value *= number(self._take().text)
            if self._at_infinity() and not counted:
                constant += value * number(self._take().text, infinite=True)
            elif self._at("name"):
                if self._ahead[0].text.lower() in ("nan", *_INFINITY):
                    raise self._unexpected("a finite number or a variable")
                terms.append((self._take().text, value))
            elif counted:
                constant += value
            else:
                raise self._unexpected("a number or a variable")
        return terms, constant

    def _relation(self) -> int:
        """1 for at most, -1 for at least, 0 for equal."""
        if not self._at("relation"):
            raise self._unexpected("+, -, <=, >= or =")
        text = self._take().text
        return ("<" in text) - (">" in text)

    def _row(self) -> None:
        name = self._take().text if self._at("label") else ""
        if name and name in self._row_names:
            raise InputError(f"more than one constraint is named {name!r}")
        self._row_names.add(name)
        terms, constant = self._sum()
        relation = self._relation()
        limits = []
        if not terms and self._variable_follows():
            limits.append((-relation, constant))
            terms, constant = self._sum()
            relation = self._relation() if self._at("relation") else 2
            if relation != 2 and relation * limits[0][0] != -1:
                raise InputError("a range is written low <= expression <= high")
        if relation != 2:
            limits.append((relation, self._number()))
        if self._ahead[0].line == self.line and not self._at("label", "section"):
            raise self._unexpected("the end of the row, whose right-hand side is one number")
        lower = max((value - constant for side, value in limits if side <= 0), default=-math.inf)
        upper = min((value - constant for side, value in limits if side >= 0), default=math.inf)
        check_limit("rows", self.draft.add_row(name, terms, lower, upper) + 1)
        check_limit("variables", len(self.draft.columns))

    def _variable_follows(self) -> bool:
        return any(
            token.kind == "name" and token.line == self.line and token.text.lower() not in _INFINITY
            for token in self._ahead
        )

    def _variable(self) -> int:
        if not self._at("name"):
            raise self._unexpected("a variable")
        name = self._take().text
        if name not in self.draft.columns:
            self.unused.append(name)
        return self.draft.column(name)

    def _bound(self) -> None:
        limits = []
        if self._at("sign", "number") or self._at_infinity():
            value = self._number()
            limits.append((-self._relation(), value))
        name, column = self._ahead[0].text, self._variable()
        if not limits and self._ahead[0].text.lower() == "free":
            self._take()
            self.freed += [name] if self.draft.upper[column] < math.inf else []
            # CBC and python-mip write a variable that has only an upper bound as that bound, then `Free`.
            limits.append((-1, -math.inf))
        elif not limits or self._at("relation"):
            limits.append((self._relation(), self._number()))
        if self._ahead[0].line == self.line and self._at("name") and self._ahead[1].line > self.line:
            raise self._unexpected("the end of the bound")
        for side, value in limits:
            if side <= 0:
                self.draft.lower[column] = value
            if side >= 0:
                self.draft.upper[column] = value

    def _typed(self, section: str) -> None:
        column = self._variable()
        self.draft.integer[column] = True
        if section == "binary":
            self._binary.append(column)
