"""What a result has to show. Saving and the HTML page know a result only through this record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fmolp.report.tables.grid import Grid

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing


@dataclass(frozen=True, kw_only=True)
class Contents:
    """The parts are functions, so that only those asked for are made, and Matplotlib is loaded only to draw."""

    name: str
    """Starts each table's LaTeX label."""
    title: str
    description: str = ""
    methods: Sequence[str] = ()
    """The methods as they were typed, which `--rename` may name."""
    tables: Mapping[str, Callable[[], Grid | None]]
    """Each gives None where this result cannot fill it."""
    usual: Sequence[str]
    """The tables shown where the user names none."""
    by_name_only: Sequence[str] = ()
    """The tables that `all` and the HTML page leave out."""
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Names that stand for several tables."""
    figures: Callable[[], Mapping[str, "Drawing"]]
    """The most telling first."""
    findings: Callable[[], list[str]]
    facts: Mapping[str, str] = field(default_factory=dict)
    """The page's provenance."""
    data: Callable[[], str]
    """The CSV that is for programs: every figure in full, under the JSON's names."""
    documents: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    """By suffix, a whole text that takes the place of the usual tables."""
    needs: Mapping[str, str] = field(default_factory=dict)
    """For a table or figure that may be absent, how to get it."""
