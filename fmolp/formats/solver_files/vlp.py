"""Bensolve's VLP format."""

import math
from functools import partial
from pathlib import Path

import numpy as np

from fmolp.errors import InputError, at, unknown
from fmolp.formats.files import read_text, stem_of
from fmolp.formats.solver_files.attributes import number, unsupported
from fmolp.model.arrays import LazyNames
from fmolp.model.draft import Terms
from fmolp.model.instance import Instance, Objective, Rows, Variables
from fmolp.model.limits import check_limit
from fmolp.model.membership import Sense

_FIGURES = {"f": 0, "l": 1, "u": 1, "s": 1, "d": 2}
_MOST_UNUSED = {"rows": 100_000, "variables": 100_000, "objectives": 20}
_CONE = "an ordering cone, under which this is no Pareto problem"


def read(path: Path) -> Instance:
    text = read_text(path)
    with at(path):
        reader, count = None, 0
        try:
            for count, line in enumerate(text.split("\n"), 1):  # noqa: B007 - the handler below names the line
                fields = line.split()
                if not fields or fields[0][0] == "c":
                    continue
                if reader is None:
                    reader = _Reader(fields)
                else:
                    reader.record(fields)
            if reader is None or not reader.ended:
                raise InputError("the file ends without its `e` line, so it may be cut short")
        except InputError as error:
            raise InputError(f"line {count}: {error}") from None
        return reader.instance(stem_of(path))


def _whole(text: str) -> int:
    value = number(text)
    if value < 0 or not value.is_integer():
        raise InputError(f"{text!r} is not a whole number, 0 or more")
    return int(value)


def _numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{index}" for index in range(1, count + 1)]


class _Reader:
    def __init__(self, header: list[str]) -> None:
        if "cone" in header or "dualcone" in header:
            raise unsupported(_CONE)
        if len(header) != 8 or header[:2] != ["p", "vlp"] or header[2] not in ("min", "max"):
            raise InputError("expected the header `p vlp min|max ROWS COLS NZ OBJS OBJNZ`")
        self._sense: Sense = "min" if header[2] == "min" else "max"
        rows, columns, entries, objectives, costs = map(_whole, header[3:])
        self._sizes = {"rows": rows, "variables": columns, "objectives": objectives}
        for what, size in self._sizes.items():
            check_limit(what, size)
        self._promised = {"a": entries, "o": costs}
        self._terms = {"a": Terms(), "o": Terms()}
        self._bounds: dict[str, dict[int, tuple[float, float]]] = {"i": {}, "j": {}}
        self._seen: set[tuple[str, int, int]] = set()
        self.ended = False

    def _index(self, text: str, what: str) -> int:
        index = _whole(text)
        if not 1 <= index <= self._sizes[what]:
            raise InputError(f"the index {index} is outside the header's 1..{self._sizes[what]} {what}")
        return index - 1

    def record(self, fields: list[str]) -> None:
        kind = fields[0]
        if self.ended:
            raise InputError("there is more after the `e` line")
        if kind in self._terms:
            if len(fields) != 4:
                raise InputError(f"expected `{kind} ROW COLUMN VALUE`")
            place = self._index(fields[1], "rows" if kind == "a" else "objectives"), self._index(fields[2], "variables")
            self._once(kind, *place)
            self._terms[kind].add(*place, number(fields[3]))
        elif kind in self._bounds:
            if len(fields) < 3 or len(fields) != 3 + _FIGURES.get(fields[2], -9):
                raise InputError(f"expected `{kind} INDEX` and then f, l LOW, u HIGH, d LOW HIGH or s VALUE")
            index, figures = self._index(fields[1], "rows" if kind == "i" else "variables"), [*map(number, fields[3:])]
            self._once(kind, index, 0)
            lower, upper = (
                figures[0] if fields[2] in "lds" else -math.inf,
                figures[-1] if fields[2] in "uds" else math.inf,
            )
            self._bounds[kind][index] = lower, upper
        elif kind == "k":
            raise unsupported(_CONE)
        elif kind == "e":
            self.ended = True
        else:
            raise unknown("record", kind[:20], "aoijec")

    def _once(self, kind: str, row: int, column: int) -> None:
        if (kind, row, column) in self._seen:
            raise InputError(f"this `{kind}` record repeats an earlier one's place")
        self._seen.add((kind, row, column))

    def _check_sizes(self) -> None:
        """A header costs nothing to write, so what it declares must be borne out by records before it takes memory."""
        entries, costs = self._terms["a"], self._terms["o"]
        used = {
            "rows": {*entries.rows, *self._bounds["i"]},
            "variables": {*entries.columns, *costs.columns, *self._bounds["j"]},
            "objectives": set(costs.rows),
        }
        for what, size in self._sizes.items():
            if size - len(used[what]) > _MOST_UNUSED[what]:
                raise InputError(
                    f"the header declares {size:,} {what}, but only {len(used[what]):,} stand in any record; "
                    f"at most {_MOST_UNUSED[what]:,} may be unused"
                )

    def instance(self, name: str) -> Instance:
        for kind, promised in self._promised.items():
            # Some programs write 0 for these counts and ignore them.
            if promised not in (0, found := len(self._terms[kind].values)):
                raise InputError(f"the header promises {promised} `{kind}` records, but there are {found}")
        self._check_sizes()
        height, width, count = self._sizes.values()
        # A row with no record is free, and a column with none is fixed at 0.
        rows, columns = np.tile([-np.inf, np.inf], (height, 1)), np.zeros((width, 2))
        for bounds, given in zip((rows, columns), self._bounds.values(), strict=True):
            bounds[list(given)] = np.reshape(list(given.values()), (-1, 2))
        return Instance(
            Variables(
                LazyNames(width, partial(_numbered, "x", width)), columns[:, 0], columns[:, 1], np.zeros(width, bool)
            ),
            Rows(
                LazyNames(height, partial(_numbered, "c", height)),
                self._terms["a"].matrix((height, width)),
                rows[:, 0],
                rows[:, 1],
            ),
            tuple(Objective(label, self._sense) for label in _numbered("z", count)),
            self._terms["o"].matrix((count, width)),
            name=name,
        )
