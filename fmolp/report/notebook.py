"""Any table as a DataFrame, and any figure as Matplotlib's, to be finished in a notebook."""

from typing import TYPE_CHECKING, Any

from fmolp.errors import InputError, unknown
from fmolp.report.shown import Shown
from fmolp.report.tables.grid import Options
from fmolp.report.tables.reshaping import oriented
from fmolp.results.comparison import Solution, comparison_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_OF_A_TABLE = ("digits", "columns", "labels", "caption", "transpose", "base", "width")


def table(result: object, name: str | None = None, **options: Any) -> "pd.DataFrame":
    """One table of a result, by default its first, with numbers as numbers. The options are those of `save`.

    Its caption and its notes are in the frame's `attrs`.
    """
    import pandas as pd

    first, *others = _shown(result, ".csv", table=name, **_checked(options, _OF_A_TABLE)).grids()
    if others and name is not None:
        raise InputError(f"{name!r} stands for {len(others) + 1} tables; name one, such as {first.key!r}")
    grid = oriented(first)
    columns = [
        pd.Series(
            [
                cell.value if cell.value is not None else cell.text or (float("nan") if column.numeric else "")
                for cell in column.cells
            ],
            name=str(column.title),
        )
        for column in grid.columns
    ]
    frame = pd.concat(columns, axis=1)
    frame.attrs = {"caption": grid.caption, "notes": [note.text for note in grid.footnotes(marks_best=False)]}
    return frame


def figure(result: object, name: str | None = None, **options: Any) -> "Figure":
    """One figure of a result, by default its first. The options are `labels` and `width`, as in `save`."""
    return _shown(result, ".svg", figure=name, **_checked(options, ("labels", "width"))).drawing().figure()


def _checked(options: dict[str, Any], known: tuple[str, ...]) -> dict[str, Any]:
    for name in options.keys() - set(known):
        raise unknown("option", name, known)
    return {name: value for name, value in options.items() if value is not None}


def _shown(result: object, suffix: str, **options: Any) -> Shown:
    return Shown(comparison_of(result) if isinstance(result, Solution) else result, suffix, Options(**options))
