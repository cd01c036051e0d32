"""The combinations that some indices run through, as a table with a column for each index, and the join that adds one.

To bind `(i, j) in lanes` where i is already bound, the lanes are sorted by their first part, and each combination so
far finds its run of lanes by bisection. The work and the memory are those of the answer.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fmolp.errors import Contradiction, InputError
from fmolp.formats.indexed.sets import IndexSet, row_keys
from fmolp.formats.indexed.values import RowFault
from fmolp.model.arrays import Indices

MOST_COMBINATIONS = 50_000_000
_MOST_SUBSCRIPTS = 100_000_000


class Column(NamedTuple):
    """Members, and the set in whose order they run."""

    codes: Indices
    axis: IndexSet


@dataclass(frozen=True)
class Scope:
    size: int = 1
    indices: Mapping[str, tuple[Column, ...]] = field(default_factory=dict)
    """An index that runs over tuples has several columns. A set that was given no index stands under a number."""

    @property
    def columns(self) -> list[Column]:
        return [column for columns in self.indices.values() for column in columns]

    @property
    def titles(self) -> list[str]:
        """For each column, its set's name, or else its index where that tells more."""
        indices = [index for index, columns in self.indices.items() for _ in columns]
        names, titles = [column.axis.name for column in self.columns], list[str]()
        for index, title in zip(indices, names, strict=True):
            is_unnamed = title.startswith(("this ", "["))
            if is_unnamed or (names.count(title) > 1 and indices.count(index) == 1 and not index.isdigit()):
                title = "index" if index.isdigit() else index
            titles.append(f"{title}_{len(titles) + 1}" if title in titles else title)
        return titles

    def take(self, rows: Indices) -> "Scope":
        if len(rows) == self.size and (rows[1:] > rows[:-1]).all():
            return self
        taken = {
            name: tuple(Column(column.codes[rows], column.axis) for column in columns)
            for name, columns in self.indices.items()
        }
        return Scope(len(rows), taken)

    def member_name(self, family: str, row: int) -> str:
        members = ",".join(axis.members.labels[codes[row]] for codes, axis in self.columns)
        return f"{family}[{members}]" if members else family

    def spell(self, row: int) -> str:
        """`p = pump, t = Nov`"""
        spelled = []
        for name, columns in self.indices.items():
            member = columns[0].axis.members.spell([column.codes for column in columns], row)
            spelled.append(member if name.isdigit() else f"{name} = {member}")
        return ", ".join(spelled)


@contextmanager
def located(scope: Scope, place: Callable[[], str] = str) -> Iterator[None]:
    """Turns a RowFault into an error that gives the place and the members."""
    try:
        yield
    except RowFault as fault:
        members = "" if fault.row is None else scope.spell(fault.row)
        where = ", ".join(filter(None, (place(), members and f"for {members}")))
        kind = Contradiction if fault.contradicts else InputError
        raise kind(f"{where}: {fault}" if where else str(fault)) from None


def check_combinations(count: float, most: int = MOST_COMBINATIONS) -> None:
    if count > most:
        raise RowFault(
            None,
            f"this runs through {count:,.0f} combinations, more than the limit of {most:,}; "
            "run over a set of the tuples that occur",
        )


def check_subscripts(count: int, width: int) -> None:
    if count * width > _MOST_SUBSCRIPTS:
        raise RowFault(
            None,
            f"{count:,} combinations of {width} indices are more than the limit of {_MOST_SUBSCRIPTS:,} subscripts",
        )


def runs(counts: Indices) -> tuple[Indices, Indices]:
    """Runs of these lengths laid end to end: for each place, the run that it is in, and how far along."""
    check_combinations(counts.sum(dtype=float))
    parents = np.repeat(np.arange(len(counts)), counts)
    return parents, np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]


def matches(left: Sequence[Indices], right: Sequence[Indices], sizes: tuple[int, int]) -> tuple[Indices, Indices]:
    """Each pair of a left row and a right row that agree in these columns, ordered by the left, then the right."""
    if not left:
        check_combinations(sizes[0] * sizes[1])
        return np.repeat(np.arange(sizes[0]), sizes[1]), np.tile(np.arange(sizes[1]), sizes[0])
    keys = row_keys([np.concatenate(pair) for pair in zip(left, right, strict=True)])
    wanted, offered = keys[: sizes[0]], keys[sizes[0] :]
    # NumPy sorts 16-bit keys by radix, in linear time.
    order = np.argsort(offered.astype(np.uint16) if offered.max(initial=0) < 2**16 else offered, kind="stable")
    offered = offered[order]
    starts = np.searchsorted(offered, wanted, "left")
    parents, along = runs(np.searchsorted(offered, wanted, "right") - starts)
    return parents, order[starts[parents] + along]
