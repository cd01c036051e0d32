"""Options that several commands share. `with_groups` adds them to a command, so that each is declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A bundled name, a file, or a folder of network tables.")
]
Ranges = Annotated[
    bool, typer.Option("--ranges", help="Also give each objective's range over a method's optimal plans.")
]


def _option(kind: Any, help_text: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind, typer.Option(*names, help=help_text, metavar=metavar, show_default=False)]


_FORMAT = {
    "format_": _option(
        str | None, "Standard output: table (default), json, csv, markdown or latex.", "--format", metavar="NAME"
    )
}
_GROUPS: dict[str, dict[str, Any]] = {
    "settings": {
        "alpha": _option(
            float | None, "The level, 0 to 1, at which fuzzy data is made crisp (default 0.5).", metavar="X"
        ),
        "defuzzify": _option(str | None, "weighted-mean (default), jimenez or lai-hwang.", metavar="NAME"),
        "bounds": _option(str | None, "Where memberships end: stated (default), payoff or anti-ideal.", metavar="NAME"),
        "solver": _option(str | None, "highs (default), cbc, glpk, or another that PuLP finds.", metavar="NAME"),
        "engine": _option(str | None, "auto (default), direct or decompose.", metavar="NAME"),
        "time_limit": _option(float | None, "For the whole command; in a study, for each run.", metavar="SECONDS"),
        "mip_gap": _option(float | None, "The relative gap at which a MILP may stop (default 0).", metavar="X"),
    },
    "plugins": {
        "plugin": _option(list[Path] | None, "A Python file with methods of your own. Repeatable.", metavar="FILE")
    },
    "stdout": _FORMAT,
    "output": {
        **_FORMAT,
        "files": _option(
            list[Path] | None,
            "Also write a file: .json .csv .md .tex .txt .xlsx .docx .html, or a figure as .pdf .svg .png. Repeatable.",
            "-o",
            "--output",
            metavar="FILE",
        ),
        "table": _option(str | None, "Which tables, separated by commas, or all.", metavar="NAMES"),
        "figure": _option(str | None, "Which figure.", metavar="NAME"),
        "digits": _option(int | None, "Decimals in tables.", metavar="N"),
        "columns": _option(str | None, "The table's columns, separated by commas.", metavar="NAMES"),
        "rename": _option(
            list[str] | None, "A method's name in tables and figures. Repeatable.", metavar="METHOD=TEXT"
        ),
        "caption": _option(str | None, "The table's caption.", metavar="TEXT"),
        "label": _option(str | None, "The table's LaTeX label.", metavar="TEXT"),
        "standalone": _option(bool, "LaTeX as a whole document, not a fragment.", "--standalone"),
    },
}


@dataclass(frozen=True)
class Shared:
    """The values of a command's shared options."""

    values: dict[str, Any]

    @property
    def settings(self) -> dict[str, Any]:
        return {name: self.values[name] for name in _GROUPS["settings"]}


def with_groups(*groups: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command whose first parameter is a Shared."""
    shared = {name: annotation for group in groups for name, annotation in _GROUPS[group].items()}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            taken = {name: values.pop(name) for name in shared}
            if taken.get("plugin"):
                _load_plugins(taken["plugin"])
            command(Shared(taken), **values)

        own = list(inspect.signature(command).parameters.values())[1:]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=False if name == "standalone" else None, annotation=kind
            )
            for name, kind in shared.items()
        ]
        run.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
        return run

    return decorate


def _load_plugins(paths: list[Path]) -> None:
    from fmolp.engine.registry import load_plugin
    from fmolp.formats.files import read_text

    for path in paths:
        load_plugin(str(path.resolve()), read_text(path))
