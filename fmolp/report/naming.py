"""The names that a user gives to methods, objectives and columns, and the texts that start with `tex:`.

Such a text is LaTeX of the user's own. While a LaTeX table is made and fitted, a *stand-in* of about its width takes
its place. Every other format gets its plain reading.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from fmolp.errors import InputError
from fmolp.report.tables.grid import Column, Grid, Options, printable, with_unit
from fmolp.report.writers.latex_text import FILLER, FIRST_STAND_IN, SIGN_NAMED
from fmolp.results.comparison import Comparison, Front
from fmolp.results.result import Result

_R = TypeVar("_R")
_PREFIX, _MOST_STAND_INS, _WIDEST = "tex:", 250, 22
_SCRIPTS = {"_": str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"), "^": str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")}
_BY_OBJECTIVE = ("objectives", "fuzzy_objectives", "memberships", "ranges", "mean", "sd", "quartiles")


def plain_reading(latex: str) -> str:
    """`CO₂` for `CO$_2$`."""
    text = re.sub(
        r"(?<!\\)([_^])(?:(\d)|\{(-?\d+)\})", lambda own: (own[2] or own[3]).translate(_SCRIPTS[own[1]]), latex
    )
    text = re.sub(r"\\([A-Za-z]+) ?", lambda own: SIGN_NAMED.get(own[1], own[1] * (own[1] in ("min", "max"))), text)
    return re.sub(r"\\(.)|[${}]|(~)", lambda own: " " if own[2] or own[1] in tuple(" ,;") else own[1] or "", text)


def with_latex_set_aside(options: Options) -> tuple[Options, Callable[[str], str]]:
    """The options without `tex:`, and what puts that LaTeX back into a finished text."""
    own: dict[int, str] = {ord(FILLER): ""}

    def shown(text: str) -> str:
        if not text.startswith(_PREFIX):
            return text
        plain = plain_reading(latex := text.removeprefix(_PREFIX))
        if options.suffix != ".tex":
            return plain
        if len(own) > _MOST_STAND_INS:
            raise InputError(f"more than the limit of {_MOST_STAND_INS} texts start with {_PREFIX}")
        own[code := ord(FIRST_STAND_IN) + len(own)] = latex
        return chr(code) + FILLER * (min(len(plain), _WIDEST) - 1)

    labels, captions = (
        {key: shown(text) for key, text in texts.items()} for texts in (options.labels, options.captions)
    )
    changed = replace(options, labels=labels, captions=captions, caption=options.caption and shown(options.caption))
    return changed, lambda text: text.translate(own)


def renamed_in(name: str, labels: Mapping[str, str]) -> str:
    """A family's members follow it, and so do the objectives that a rule adds to one."""
    stem = re.split(r"[\[.]", name)[0]
    return labels.get(name) or (labels[stem] + name[len(stem) :] if stem in labels else name)


def objectives_of(result: object) -> list[str]:
    cases: list[Any] = getattr(result, "cases", [result])
    return list(dict.fromkeys(objective.name for case in cases for objective in getattr(case, "objectives", ())))


def with_objectives_renamed(result: _R, options: Options) -> tuple[_R, Options]:
    """Also the options, in which tables, figures and columns still go by the objectives' own names."""
    names = objectives_of(result)
    new = {name: own for name in names if (own := renamed_in(name, options.labels)) != name}
    if not new or not (isinstance(result, Comparison | Front) or hasattr(result, "cases")):
        return result, options
    cases: list[Any] = getattr(result, "cases", [result])
    for case in cases:
        shown = [new.get(item.name, item.name) for item in case.objectives] + case.instance.soft_constraints
        if len(set(shown)) < len(shown):
            raise InputError(f"two objectives or soft constraints would both be named {max(shown, key=shown.count)!r}")
    families = {stem: options.labels[stem] for name in new if (stem := name.partition("[")[0]) in options.labels}

    def key(text: str) -> str:
        found = re.fullmatch(r"(\w+\[|box-)(.*?)(\]?)", text)
        inside = found[1] + new.get(found[2], found[2]) + found[3] if found else text
        return new.get(text) or families.get(text) or inside

    changed = replace(
        options,
        columns=options.columns and list(map(key, options.columns)),
        figure=options.figure and key(options.figure),
        aliases={family: name for family, name in families.items() if family not in names},
    )
    return _renamed(result, new), changed


def _renamed(part: Any, new: Mapping[str, str]) -> Any:
    def by_objective(figures: Mapping[str, Any]) -> dict[str, Any]:
        own = {key: figures[key] for key in _BY_OBJECTIVE if isinstance(figures.get(key), dict)}
        return {key: {new.get(name, name): value for name, value in values.items()} for key, values in own.items()}

    changes = by_objective(vars(part))
    changes |= {
        key: [_renamed(own, new) for own in getattr(part, key)] for key in ("cases", "results") if hasattr(part, key)
    }
    if isinstance(part, Comparison | Front):
        changes["objectives"] = [replace(own, name=new.get(own.name, own.name)) for own in part.objectives]
    if isinstance(part, Result):
        changes["steps"] = [{**step, **by_objective(step)} for step in part.steps]
        if (name := part.parameters.get("objective")) in list(new):
            own = re.compile(rf"(?<= ){re.escape(name)}(?![^ )])")
            changes |= {
                key: own.sub(lambda _: new[name], getattr(part, key), count=1) for key in ("title", "optimises")
            }
    return replace(part, **changes)


def names_of(column: Column) -> list[str]:
    title = column.title.removesuffix(f" ({column.unit})")
    return [column.key, title, title.lower(), *(["time"] if column.key == "seconds" else [])]


def with_columns_renamed(grid: Grid, labels: Mapping[str, str]) -> Grid:
    def shown(column: Column) -> Column:
        if (given := next((labels[name] for name in names_of(column) if name in labels), None)) is None:
            return column
        return replace(column, title=with_unit(printable(given), column.unit), short="")

    return replace(grid, columns=list(map(shown, grid.columns)))
