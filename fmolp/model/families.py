"""What an instance remembers of an indexed model: its families of variables and rows, and how it was loaded."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fmolp.model.arrays import Indices

FEW_MEMBERS = 20
# A rule for fuzzy data may add a suffix to an objective's name: `service[A].below`.
_MEMBER = re.compile(r"([^[]+)\[.*\]((?:\.\w+)?)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class Family:
    """Consecutive columns or rows that share a name, such as `make[pump,Nov]`. One with no subscript has one member."""

    name: str
    start: int
    index_names: tuple[str, ...]
    """A distinct title for each subscript: its set, or for a set of tuples its column or index."""
    labels: tuple[Sequence[str], ...]
    """For each subscript, the members of its set in order."""
    codes: Indices
    """A line for each column or row, with each subscript's position in `labels`."""
    unit: str = ""
    description: str = ""

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def positions(self) -> Indices:
        return np.arange(self.start, self.start + len(self))


def large_families(names: Iterable[str]) -> dict[str, list[int]]:
    """The families of objectives that are taken as a whole: in breaking ties, and in tables and figures."""
    return {family: members for family, members in by_family(names).items() if len(members) > FEW_MEMBERS}


def by_family(names: Iterable[str]) -> dict[str, list[int]]:
    """The positions of the names that have subscripts, as `service[A]` has, under the name without them."""
    found: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        if member := _MEMBER.fullmatch(name):
            found.setdefault(member[1] + member[2], []).append(position)
    return found


@dataclass(frozen=True)
class Inputs:
    """What `load` was given beside the model."""

    data: str | Mapping[str, Any] | None = None
    """An absolute path, or DataFrames by name."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ParameterValues:
    """A parameter's values, as they were read."""

    keys: list[str]
    """The set of each subscript."""
    rows: list[list[str]]
    """The members, and then the value: `12.5`, `(9, 10, 12)` or a word."""
    source: str | None = None
    """The file, with any sheet and range."""
    cells: list[str] = field(default_factory=list)
    """For each row, as a spreadsheet names them."""
    default: str | None = None
