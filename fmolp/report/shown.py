"""Chooses among a result's tables and figures."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from fmolp.errors import InputError, unknown
from fmolp.report.contents import Contents
from fmolp.report.naming import (
    names_of,
    objectives_of,
    with_columns_renamed,
    with_latex_set_aside,
    with_objectives_renamed,
)
from fmolp.report.tables.grid import Grid, Options, spellings
from fmolp.report.tables.widths import POINTS, parse_width
from fmolp.results.kinds import kind_of

if TYPE_CHECKING:
    from fmolp.report.figures.canvas import Drawing


class Shown:
    """A result's tables and figures for one format, under the names and the captions that the user has given."""

    def __init__(self, result: object, suffix: str, options: Options) -> None:
        options = replace(options, titled=suffix not in (".txt", ".csv"), suffix=suffix)
        options, self.with_own_latex = with_latex_set_aside(options)
        self._objectives = {part for name in objectives_of(result) for part in (name, re.split(r"[\[.]", name)[0])}
        self._result, self.options = with_objectives_renamed(result, options)
        self.contents = kind_of(result).contents(self._result, self.options)
        if not options.in_paper:
            self._check_labels()

    def _check_labels(self) -> None:
        known = dict.fromkeys(
            [*(own for method in self.contents.methods for own in spellings(method)), *sorted(self._objectives)]
        )
        for table in self.contents.tables.values():
            if not self.options.labels.keys() <= known.keys() and (grid := table()):
                known |= dict.fromkeys(name for own in (*grid.columns, *grid.on_request()) for name in names_of(own))
        for name in self.options.labels.keys() - known.keys():
            raise unknown("column, objective or method to label", name, reversed(known))

    def _caption(self, key: str, usual: str) -> str:
        """A paper's reader does not know the instance by its file."""
        if self.options.in_paper:
            name = re.escape(self.contents.name)
            usual = re.sub(rf" (?:on|of|for|in) {name}(?=$|[ ,:]|\. )(?!.* {name}$)", "", usual)
        return self.options.captions.get(key, usual)

    def _table(self, name: str) -> Grid | None:
        digits, contents = self.options.digits_by_table.get(name, self.options.digits), self.contents
        if digits != self.options.digits:
            contents = kind_of(self._result).contents(self._result, replace(self.options, digits=digits))
        key = name if name in contents.tables else self.options.aliases.get(name, "")
        grid = contents.tables[key]() if key in contents.tables else None
        return grid and replace(
            grid, key=name, caption=self._caption(name, grid.caption), turn=self.options.transpose, digits=digits
        )

    def grids(self, everything: bool = False) -> list[Grid]:
        contents, options = self.contents, self.options
        if options.table == "all" or (options.table is None and everything):
            names, wanted = [], [name for name in contents.tables if name not in contents.by_name_only]
        else:
            names = [own for name in options.tables for own in contents.groups.get(name) or [name]]
            wanted = names or list(contents.usual)
        grids = {name: grid for name in wanted if (grid := self._table(name))}
        for name in (name for name in names if name not in grids):
            others = [own for own in contents.tables if own in contents.by_name_only or self._table(own)]
            raise _absent("table", name, contents, others)
        first, *rest = grids.values()
        first = replace(
            first.only(options.columns) if options.columns else first, caption=options.caption or first.caption
        )
        labels = {name: text for name, text in options.labels.items() if name not in self._objectives}
        return [with_columns_renamed(grid, labels) for grid in (first, *rest)]

    def drawing(self, name: str | None = None) -> "Drawing":
        drawings, name = self.contents.figures(), name or self.options.figure
        if name is None and not drawings:
            raise InputError("there is no figure to draw: that needs a plan with two objectives or a membership")
        if (name := name or next(iter(drawings))) not in drawings:
            raise _absent("figure", name, self.contents, list(drawings))
        caption = self.options.captions.get("figure") or self._caption(name, drawings[name].caption)
        points = parse_width(self.options.width).points
        has_width = self.options.width is not None and parse_width(self.options.width).characters is None
        return replace(
            drawings[name], caption=caption, inches=points / POINTS["in"] if has_width else drawings[name].inches
        )


def _absent(kind: str, name: str, contents: Contents, available: list[str]) -> InputError:
    if name in contents.needs:
        return InputError(f"this result has no {kind} {name!r}: {contents.needs[name]}")
    return unknown(kind, name, available)
