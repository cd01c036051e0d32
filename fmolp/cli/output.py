"""From a command's shared options to its settings, standard output and files."""

import re
import shutil
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmolp.cli.terminal import working
from fmolp.errors import InputError, unknown
from fmolp.formats.files import inputs_protected
from fmolp.model.settings import SETTING_NAMES, Settings
from fmolp.report.save import FIGURES, FORMATS, render, render_grids, save_all, suffix_for
from fmolp.report.tables.grid import Grid, Options
from fmolp.report.tables.widths import parse_width
from fmolp.results.stored import Stored, dumps
from fmolp.tasks.solving import Interrupted

_TABLE_OPTIONS = (
    "table",
    "figure",
    "digits",
    "columns",
    "caption",
    "label",
    "standalone",
    "transpose",
    "width",
    "base",
)


class Output:
    """Made before any solving, so that a slip in these options costs no time."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.settings = {name: values[name] for name in SETTING_NAMES if name in values}
        Settings.of(self.settings)
        if (name := values["format_"] or "table") not in FORMATS:
            raise unknown("format", name, FORMATS)
        self.suffix = FORMATS[name]
        self.files: list[Path] = list(values.get("files", ()))
        self.draws = bool({suffix_for(path) for path in self.files} & {*FIGURES, ".html"})
        labels = {}
        for text in values.get("rename") or []:
            if not (found := re.fullmatch(r"([^=\[]+(?:\[.*?\])?)=(.*)", text)):
                raise InputError(f"--rename takes NAME=TEXT, not {text!r}")
            labels[found[1].strip()] = found[2].strip()
        given = {key: values[key] for key in _TABLE_OPTIONS if key in values}
        self.options = Options(labels=labels, **given)
        self.needs_payoff, self.needs_plans = self.options.needs_payoff, "plans" in self.options.tables

    def show(self, result: Stored) -> None:
        sys.stdout.write(str(render(result, self.suffix, self._for_stdout(), _folder_of_stdout())))

    def show_other(self, document: dict[str, Any], grids: Sequence[Grid]) -> None:
        if self.suffix == ".json":
            sys.stdout.write(dumps(document))
        else:
            sys.stdout.write(render_grids(grids, self.suffix, self._for_stdout(), "fmolp"))

    def _for_stdout(self) -> Options:
        """Tables fit a terminal's window, unless the user gives a width in characters. A pipe has no width."""
        if self.suffix != ".txt" or not sys.stdout.isatty() or parse_width(self.options.width).characters:
            return self.options
        return replace(self.options, width=f"{min(max(shutil.get_terminal_size().columns, 20), 10_000)}ch")

    def save_and_show(self, result: Stored, shows: bool = True) -> None:
        """Files go first, so that a closed pipe costs none. If they cannot be written, the result is still shown."""
        try:
            if self.files:
                with working("writing"):
                    save_all(result, self.files, self.options)
        except InputError:
            with suppress(InputError, OSError):
                if shows:
                    self.show(result)
            raise
        if shows:
            self.show(result)

    @inputs_protected()
    def deliver(self, first: str, solve: Callable[[], Stored]) -> None:
        """Solve, write and print. After Ctrl-C it prints what is finished and writes no file."""
        try:
            with working(first):
                result = solve()
        except Interrupted as stop:
            self.options = Options(digits=self.options.digits)
            self.show(stop.finished)
            raise
        self.save_and_show(result)
        finish(result.ok)


def _folder_of_stdout() -> Path | None:
    """Where standard output is redirected to a file, JSON names its instance relative to that, as -o would."""
    try:
        redirected = Path(f"/dev/fd/{sys.stdout.fileno()}").resolve()
    except OSError:
        return None
    return redirected.parent if redirected.is_file() and redirected.parent != Path("/dev/fd") else None


def finish(ok: bool) -> None:
    if not ok:
        sys.exit(1)
