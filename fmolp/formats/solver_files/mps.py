"""MPS and MOP, fixed and free, with Gurobi's and CPLEX's multi-objective attributes. Every N row is an objective.

HiGHS's reader is not used: it keeps only the first objective, drops small entries, and passes over faulty lines.
"""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from fmolp.errors import InputError, at, listed, unknown, warn
from fmolp.formats.files import read_text, stem_of, suffix_of
from fmolp.formats.solver_files.attributes import Attributes, number, ranked, unsupported
from fmolp.model.instance import Instance, Objective, Rows, Variables
from fmolp.model.limits import check_limit
from fmolp.model.membership import Sense

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "USERCUTS": "user cuts",
    "SCENARIOS": "scenarios",
}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_SECTIONS = {"ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_WITH_ARGUMENT, *_REFUSED}
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_LINE = re.compile(r" .{2} .{8} {2}.{8} {2}.{12} {3}.{8} {2}.{12}")
_SEQUENCE_NUMBERS = re.compile(r"^(.{61}) {11}.{1,8}$", re.MULTILINE)
_PULP_SENSES: dict[str, Sense] = {"*SENSE:Minimize": "min", "*SENSE:Maximize": "max"}
_GLPK_HEADER = re.compile(r"\* Problem: .*\s+\* Class: ")
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_BOUND_TYPES = ("LO", "UP", "FX", "LI", "UI", *_WITHOUT_VALUE)


def read(path: Path) -> Instance:
    text = read_text(path)
    free, fixed = _Reader(str.split), _Reader(_fixed_fields)
    with at(path):
        try:
            reader = free.read(text)
        except InputError as error:
            # Only fixed columns allow blanks inside names. The reading that got further has the telling error.
            try:
                reader = fixed.read(_SEQUENCE_NUMBERS.sub(r"\1", text))
            except InputError as other:
                raise (other if fixed.line > free.line else error) from None
        instance = reader.instance(stem_of(path), suffix_of(path) == ".mop")
    if not reader.states_sense and (doubt := _doubt_about_sense(instance, by_glpk=bool(_GLPK_HEADER.match(text)))):
        reader.warnings.append(f"{doubt}; if it is to be maximised, add the line OBJSENSE MAX before ROWS")
    for message in dict.fromkeys(reader.warnings):
        warn(f"{path}: {message}")
    return instance


def _doubt_about_sense(instance: Instance, by_glpk: bool) -> str:
    """A model that is minimised for want of a sense, and in which doing nothing is best, was surely meant otherwise."""
    variables, costs = instance.variables, instance.costs.tocoo()
    if not all(((part.lower <= 0) & (part.upper >= 0)).all() for part in (variables, instance.rows)):
        return ""
    can_fall, can_rise = variables.lower[costs.col] < 0, variables.upper[costs.col] > 0
    lowers, raises = np.where(costs.data > 0, can_fall, can_rise), np.where(costs.data > 0, can_rise, can_fall)
    if raises.any() and not lowers.any():
        return "it states no sense, so it is minimised, and then the plan of all zeros is optimal"
    if raises.any() and by_glpk:
        return "GLPK writes no sense, so it is minimised, and then the plan of all zeros may be optimal"
    return ""


def _fixed_fields(line: str) -> list[str]:
    if not _FIXED_LINE.match(line.ljust(61)):
        raise InputError("the line fits neither the free nor the fixed layout")
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _lines(text: str) -> Iterator[str]:
    """As `split`, but a slice at a time, so that a long file is not held twice."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split = split
        self.line = 0
        self.warnings: list[str] = []
        self._sense: Sense | None = None
        self._pulp_sense: Sense | None = None
        self._chosen: str | None = None
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._attributes: dict[int, Attributes] = {}
        self._objectives = 0
        self._columns: dict[str, int] = {}
        self._marked: list[bool] = []
        self._inside_markers = False
        self._entry_rows, self._entry_columns, self._entry_lines, self._values = (
            array("i"),
            array("i"),
            array("i"),
            array("d"),
        )
        self._sets: dict[str, str] = {}
        self._sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._integer: set[int] = set()
        self._loosened: dict[str, None] = {}

    @property
    def states_sense(self) -> bool:
        return self._sense is not None or self._pulp_sense is not None

    def read(self, text: str) -> "_Reader":
        handlers = {"ROWS": self._row, "LAZYCONS": self._row, "COLUMNS": self._column, "BOUNDS": self._bound}
        handlers |= {"RHS": self._side, "RANGES": self._side, "OBJNAME": self._objective_name}
        handlers |= {"OBJSENSE": self._objective_sense, "OBJSENS": self._objective_sense}
        self._section, split, handle = "", self._split, self._stray
        try:
            for self.line, line in enumerate(_lines(text), 1):
                if line[:1] not in " \t":
                    if line[0] == "*":
                        self._pulp_sense = _PULP_SENSES.get(line.rstrip(), self._pulp_sense)
                        continue
                    if (rest := self._header(line)) is not None:
                        handle = handlers.get(self._section, self._stray)
                        if rest and self._section != "NAME":
                            handle(rest)
                        continue
                elif not line or line.isspace():
                    continue
                if "$" in line:
                    line = self._without_comment(line)
                handle(split(line))
        except InputError as error:
            raise InputError(f"line {self.line}: {error}") from None
        if self._section != "ENDATA":
            raise InputError(f"line {self.line}: the file ends without ENDATA, so it may be cut short")
        return self

    def _header(self, line: str) -> list[str] | None:
        """Starts a section, and returns the words after its name; None where the line is data."""
        word, *rest = line.split() or [""]
        word = word.upper()
        in_data = self._section in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
        if word not in _SECTIONS or (
            rest and (word not in _WITH_ARGUMENT or (in_data and len(rest) in (2, 4) and word != "CSECTION"))
        ):
            if rest or self._section.startswith("OBJ"):
                return None
            raise unknown("section", word[:40], sorted(_SECTIONS - set(_REFUSED)))
        if word in _REFUSED:
            raise unsupported(f"{_REFUSED[word]} ({word})")
        if self._section == "ENDATA" and word != "NAME":
            raise InputError(f"the section {word} comes after ENDATA")
        self._section = "ENDATA" if self._section == "ENDATA" else word
        return [] if word == "NAME" else rest

    def _without_comment(self, line: str) -> str:
        """`$` opens a comment in a later field, unless it starts a known name."""
        for found in list(re.finditer(r"\S+", line))[2:]:
            if found[0][0] == "$" and found[0] not in self._rows and found[0] not in self._columns:
                return line[: found.start()]
        return line

    def _stray(self, fields: list[str]) -> None:
        raise InputError(
            "there is data after ENDATA" if self._section == "ENDATA" else "expected a section, such as ROWS"
        )

    def _objective_sense(self, fields: list[str]) -> None:
        word = "".join(fields)[:3].lower()
        if word not in ("min", "max") or self._sense is not None:
            raise InputError("OBJSENSE takes one word, MIN or MAX")
        self._sense = "min" if word == "min" else "max"

    def _objective_name(self, fields: list[str]) -> None:
        self._chosen = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper() if fields else ""
        if kind not in ("N", "L", "G", "E") or len(fields) not in ((2, 6) if kind == "N" else (2,)):
            raise InputError("a row is N, L, G or E and a name; an N row may add priority, weight, AbsTol and RelTol")
        if fields[1] in self._rows:
            raise InputError(f"the row {fields[1]} is declared twice")
        if len(fields) == 6:
            self._attributes[self._objectives] = Attributes(*map(number, fields[2:])).checked()
        self._rows[fields[1]] = len(self._kinds)
        self._kinds.append(kind)
        self._objectives += kind == "N"
        check_limit("objectives", self._objectives)
        check_limit("rows", len(self._kinds) - self._objectives)

    def _column(self, fields: list[str]) -> None:
        count = len(fields)
        if count >= 3 and fields[1] not in self._rows and any(field.strip("'") == "MARKER" for field in fields[1:-1]):
            word = fields[-1].strip("'")
            if word not in ("INTORG", "INTEND"):
                raise (
                    unsupported("SOS constraints")
                    if word.startswith("SOS")
                    else unknown("marker", word, ("INTORG", "INTEND"))
                )
            self._inside_markers = word == "INTORG"
            return
        if count != 3 and count != 5:
            raise InputError("a COLUMNS line is a column's name, then one or two pairs of row and value")
        column = self._columns.get(fields[0])
        if column is None:
            column = self._columns[fields[0]] = len(self._marked)
            self._marked.append(self._inside_markers)
            check_limit("variables", column + 1)
        for place in (1, 3) if count == 5 else (1,):
            text = fields[place + 1]
            try:
                row, value = self._rows[fields[place]], float(text)
            except (KeyError, ValueError):
                row, value = self._known_row(fields[place]), number(text)
            self._values.append(value if value - value == 0 and "_" not in text else number(text))
            self._entry_rows.append(row)
            self._entry_columns.append(column)
            self._entry_lines.append(self.line)

    def _known_row(self, name: str) -> int:
        if name not in self._rows:
            raise unknown("row", name, list(self._rows)[:2000])
        return self._rows[name]

    def _in_first_set(self, name: str) -> bool:
        first = self._sets.setdefault(self._section, name) if name else name
        if name != first:
            self.warnings.append(f"{self._section} has several sets; only the first, {first}, is read")
        return name == first

    def _side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise InputError(f"a {self._section} line is a set's name, then one or two pairs of row and value")
        named = len(fields) % 2
        pairs = [
            (self._known_row(fields[i]), fields[i], number(fields[i + 1], True)) for i in range(named, len(fields), 2)
        ]
        for row, name, value in pairs if self._in_first_set(fields[0] if named else "") else ():
            if self._sides[self._section].setdefault(row, value) != value:
                raise InputError(f"{self._section} gives the row {name} two values")
            if self._section == "RANGES" and self._kinds[row] == "N":
                raise InputError(f"the objective {name} cannot have a range")

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields or [""]
        kind = kind.upper()
        if kind in ("SC", "SI"):
            raise unsupported(f"semi-continuous variables ({kind} bounds)")
        if kind not in _BOUND_TYPES:
            raise unknown("bound type", kind, _BOUND_TYPES)
        value = 0.0
        if (
            kind not in _WITHOUT_VALUE
            or len(rest) == 3
            or (len(rest) == 2 and rest[1] not in self._columns and rest[0] in self._columns)
        ):
            value = number(rest.pop() if rest else "", infinite=True)
        if len(rest) not in (1, 2):
            raise InputError("a BOUNDS line is a type, a set's name, a column and a value")
        if rest[-1] not in self._columns:
            raise unknown("column", rest[-1], list(self._columns)[:2000])
        if not self._in_first_set(rest[0] if len(rest) == 2 else ""):
            return
        column = self._columns[rest[-1]]
        lowers = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf}
        uppers = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf}
        for bounds, values, inwards in ((self._lower, lowers, 1), (self._upper, uppers, -1)):
            if kind in values:
                if column in bounds and inwards * values[kind] < inwards * bounds[column]:
                    self._loosened[rest[-1]] = None
                bounds[column] = values[kind]
        if kind == "BV":
            # It gives a type, and frees nothing: Gurobi writes a fixed binary as FX, then BV.
            self._lower[column] = max(self._lower.get(column, 0.0), 0.0)
            self._upper[column] = min(self._upper.get(column, 1.0), 1.0)
        if kind in ("LI", "UI", "BV"):
            self._integer.add(column)

    def instance(self, name: str, is_mop: bool) -> Instance:
        names, kinds = list(self._rows), np.array(self._kinds, str)
        places = np.array(self._entry_rows, np.int64), np.array(self._entry_columns, np.int64)
        matrix = sparse.csr_array((np.array(self._values), places), shape=(len(names), len(self._columns)))
        if matrix.nnz < len(self._values):
            keys = places[1] * len(names) + places[0]
            entry = np.setdiff1d(np.arange(len(keys)), np.unique(keys, return_index=True)[1])[0]
            column = list(self._columns)[places[1][entry]]
            raise InputError(
                f"line {self._entry_lines[entry]}: a second entry for {column} in the row {names[places[0][entry]]}"
            )
        sides = np.zeros(len(names))
        sides[list(self._sides["RHS"])] = list(self._sides["RHS"].values())
        lower, upper = np.where(kinds == "L", -np.inf, sides), np.where(kinds == "G", np.inf, sides)
        for row, span in self._sides["RANGES"].items():
            if kinds[row] == "L" or (kinds[row] == "E" and span < 0):
                lower[row] = float(sides[row]) - abs(span)
            else:
                upper[row] = float(sides[row]) + abs(span)
        rows = np.flatnonzero(kinds != "N")
        aims, objectives = self._aims(np.flatnonzero(kinds == "N").tolist(), sides.tolist(), is_mop)
        body = Rows([names[row] for row in rows], matrix[rows], lower[rows], upper[rows])
        return Instance(self._variables(), body, tuple(objectives), matrix[aims], name=name)

    def _aims(self, rows: list[int], sides: list[float], is_mop: bool) -> tuple[list[int], list[Objective]]:
        names = list(self._rows)
        if self._sense is None and self._pulp_sense == "max":
            self.warnings.append("maximising, as PuLP's comment *SENSE:Maximize says; other readers would minimise")
        sense = self._sense or self._pulp_sense or "min"
        if not rows:
            raise InputError("there is no objective: ROWS has no N row")
        if self._chosen is not None and not self._attributes:
            if self._rows.get(self._chosen) not in rows:
                raise InputError(f"OBJNAME: {self._chosen} is not an N row")
            if len(rows) > 1:
                self.warnings.append(f"OBJNAME picks {self._chosen}, so the other N rows are not objectives")
            rows = [self._rows[self._chosen]]
        if len(rows) > 1 and not is_mop and not self._attributes:
            self.warnings.append(f"all {len(rows)} N rows are read as objectives; most solvers keep only the first")
        if any(sides[row] for row in rows) and not self._attributes:
            other = "PolySCIP would drop it" if is_mop else "GLPK would keep its sign"
            self.warnings.append(f"an objective's RHS is read as minus its constant; {other}")
        objectives = [Objective(names[row], sense, 0.0 - sides[row]) for row in rows]
        return rows, ranked(objectives, self._attributes, self.warnings)

    def _variables(self) -> Variables:
        names, integer = list(self._columns), np.array(self._marked, bool)
        lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
        binary = [
            column
            for column in np.flatnonzero(integer).tolist()
            if column not in self._lower and column not in self._upper
        ]
        negative = [column for column, bound in self._upper.items() if bound < 0 and column not in self._lower]
        lower[list(self._lower)], upper[list(self._upper)] = list(self._lower.values()), list(self._upper.values())
        upper[binary], lower[negative], integer[list(self._integer)] = 1, -np.inf, True
        for columns, reading in (
            ([self._columns[name] for name in self._loosened], "a later bound line undoes an earlier one, and holds"),
            (binary, "integer with no bound line, so read as binary"),
            (negative, "a negative upper bound and no lower one, so unbounded below, as in Gurobi and CPLEX"),
        ):
            if columns:
                self.warnings.append(f"{listed([names[column] for column in columns], most=3)}: {reading}")
        return Variables(names, lower, upper, integer)
