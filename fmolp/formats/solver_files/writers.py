"""Writes a crisp instance as free MPS or as LP, in the plain subset that solvers agree on."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from scipy import sparse

from fmolp.model.arrays import Matrix
from fmolp.model.instance import Instance

_LETTERS = str.maketrans({"ı": "i", "ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "[": "(", "]": ")"})
# What some reader would take for a number or for a keyword.
_RISKY = re.compile(
    r"[^A-Za-z_]|inf|nan|e(?![a-df-z])|(min|max|bound|gen|bin|int|semi|sos|s\.?t|end|free|such|subject|name|rhs|rows|ranges"
    r"|columns|endata|objsense|marker)(s|eral|erals|ary|aries|eger|egers|imi[sz]e|imum|\.)?$|$",
    re.IGNORECASE,
)
_LONGEST_NAME = 200
_TERMS_A_LINE = 4


def portable(names: Iterable[str]) -> list[str]:
    """Distinct names in plain ASCII, as close to the originals as every solver allows."""
    taken: dict[str, int] = {}
    for name in names:
        if not name.isascii():
            name = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
        stem = re.sub(r"[^A-Za-z0-9_.,()]", "_", name.translate(_LETTERS))[:_LONGEST_NAME]
        name = stem = "_" + stem if _RISKY.match(stem) else stem
        while name in taken:
            taken[stem] += 1
            name = f"{stem}_{taken[stem]}"
        taken[name] = 1
    return list(taken)


def _figure(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _comments(lines: Sequence[str], mark: str) -> list[str]:
    return [f"{mark} {' '.join(line.split())}".encode("ascii", "replace").decode() for line in lines]


def _entries(matrix: Matrix, index: int) -> list[tuple[int, float]]:
    span = slice(matrix.indptr[index], matrix.indptr[index + 1])
    return list(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))


def to_mps(instance: Instance, comments: Sequence[str] = ()) -> str:
    """Every objective is an N row, so all must have one sense."""
    variables, rows, objectives = instance.variables, instance.rows, instance.objectives
    columns, names = portable(variables.names), portable([*(objective.name for objective in objectives), *rows.names])
    kinds, sides, ranges = ["N"] * len(objectives), [-objective.constant for objective in objectives], []
    for name, lower, upper in zip(names[len(objectives) :], rows.lower, rows.upper, strict=True):
        kinds.append("E" if lower == upper else "L" if lower == -math.inf else "G")
        sides.append(min(upper, 1e30) if kinds[-1] == "L" else lower)
        if kinds[-1] == "G" and upper < math.inf:
            ranges.append(f"    RANGE  {name}  {_figure(upper - lower)}")
    lines = [*_comments(comments, "*"), f"NAME          {portable([instance.name])[0]}  FREE"]
    lines += ["OBJSENSE", "    MAX"] if objectives[0].sense == "max" else []
    lines += ["ROWS", *(f" {kind}  {name}" for kind, name in zip(kinds, names, strict=True)), "COLUMNS"]
    matrix, bounds = sparse.vstack([instance.costs, rows.matrix], format="csc"), []
    for index, (name, lower, upper) in enumerate(zip(columns, variables.lower, variables.upper, strict=True)):
        entries = [f"    {name}  {names[row]}  {_figure(value)}" for row, value in _entries(matrix, index) or [(0, 0)]]
        integer = variables.integer[index]
        lines += ["    M  'MARKER'  'INTORG'", *entries, "    M  'MARKER'  'INTEND'"] if integer else entries
        if lower == upper:
            bounds.append(f" FX BOUND  {name}  {_figure(lower)}")
        elif lower == -math.inf and upper == math.inf:
            bounds.append(f" FR BOUND  {name}")
        else:
            if lower:
                bounds.append(f" MI BOUND  {name}" if lower == -math.inf else f" LO BOUND  {name}  {_figure(lower)}")
            if upper < math.inf or integer:  # an integer column with no bound would be read as binary
                bounds.append(f" PL BOUND  {name}" if upper == math.inf else f" UP BOUND  {name}  {_figure(upper)}")
    lines += ["RHS", *(f"    RHS  {name}  {_figure(side)}" for name, side in zip(names, sides, strict=True) if side)]
    lines += [*(["RANGES", *ranges] if ranges else []), *(["BOUNDS", *bounds] if bounds else []), "ENDATA"]
    return "\n".join(lines) + "\n"


def to_lp(instance: Instance, comments: Sequence[str] = ()) -> str:
    """The first objective alone, which must have no constant."""
    variables, rows, objective = instance.variables, instance.rows, instance.objectives[0]
    columns = portable(variables.names)

    def expression(matrix: Matrix, row: int) -> str:
        terms = [
            f"{'-' if value < 0 else '+'} {_figure(abs(value))} {columns[column]}"
            for column, value in _entries(matrix, row) or [(0, 0)]
        ]
        return "\n   ".join(
            " ".join(terms[start : start + _TERMS_A_LINE]) for start in range(0, len(terms), _TERMS_A_LINE)
        )

    limits = []
    for row, (name, lower, upper) in enumerate(zip(rows.names, rows.lower, rows.upper, strict=True)):
        sides = (
            [("=", lower)]
            if lower == upper
            else [side for side in ((">=", lower), ("<=", upper)) if math.isfinite(side[1])]
        )
        limits += [(name, f"{expression(rows.matrix, row)} {relation} {_figure(value)}") for relation, value in sides]
    names = portable([objective.name, *(name for name, _ in limits)])
    lines = [*_comments(comments, "\\"), "Minimize" if objective.sense == "min" else "Maximize"]
    lines += [f" {names[0]}: {expression(instance.costs, 0)}", "Subject To"]
    lines += [*(f" {name}: {text}" for name, (_, text) in zip(names[1:], limits, strict=True)), "Bounds"]
    for name, lower, upper in zip(columns, variables.lower, variables.upper, strict=True):
        if upper < math.inf:
            lines.append(
                f" {name} = {_figure(lower)}" if lower == upper else f" {_figure(lower)} <= {name} <= {_figure(upper)}"
            )
        elif lower:
            lines.append(f" {name} free" if lower == -math.inf else f" {name} >= {_figure(lower)}")
    integers = [f" {name}" for name, integer in zip(columns, variables.integer, strict=True) if integer]
    return "\n".join([*lines, *(["Generals", *integers] if integers else []), "End"]) + "\n"
