"""The indicators of results from outside, beside those of the reference front."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fmolp.errors import listed
from fmolp.report.tables.columns import about, said_once
from fmolp.report.tables.grid import Column, Grid, Note, Options, level_style, number_column, text_column
from fmolp.results.comparison import Comparison
from fmolp.results.indicators import REFERENCE_POINT, indicators_of, reference_front, reference_words
from fmolp.results.result import Indicators

_TITLES = {"hypervolume": "Hypervolume", "igd_plus": "IGD+", "epsilon": "Epsilon"}
_MEANING = (
    "Objectives run from 0 at the ideal to 1 at the payoff table's worst, and the reference point is "
    f"{REFERENCE_POINT}. A higher hypervolume is better, as are a lower IGD+ and additive epsilon. Each is the mean "
    "over the seeds that have a feasible plan."
)


class _Row(NamedTuple):
    name: str
    seeds: int | None
    plans: int | None
    rejected: int | None
    points: float
    indicators: Indicators


def _rows(comparison: Comparison, options: Options) -> Iterator[_Row]:
    given = [(result.method, result.external) for result in comparison.results if result.external]
    for method, external in given:
        sizes = [len(seed["points"]) for seed in external["seeds"]]
        counts = len(sizes), external["plans"], len(external["rejected"]), sum(sizes) / max(len(sizes), 1)
        yield _Row(options.method(method), *counts, external["indicators"])
    if given and (reference := reference_front(comparison)) is not None:
        yield _Row("Reference front", None, None, None, len(reference), indicators_of(reference, reference))


def _columns(rows: Sequence[_Row], options: Options) -> list[Column]:
    points = ",.1f" if any(row.points % 1 for row in rows) else ",.0f"
    figures = zip(_TITLES.items(), zip(*(row.indicators.values() for row in rows), strict=True), strict=True)
    return [
        text_column("method", "Method", [row.name for row in rows]),
        *(
            number_column(key, key.title(), [getattr(row, key) for row in rows], ",.0f")
            for key in ("seeds", "plans", "rejected")
        ),
        number_column("points", "Points", [row.points for row in rows], points),
        *(number_column(key, title, values, level_style(options.digits)) for (key, title), values in figures),
    ]


def _notes(references: Sequence[str]) -> list[Note]:
    texts = [
        _MEANING,
        "Points: a seed's non-dominated ones.",
        *(f"{text[0].upper()}{text[1:]}." for text in references),
    ]
    return [Note(text, brief=text) for text in texts]


def indicators_table(comparison: Comparison, options: Options) -> Grid | None:
    if not (rows := list(_rows(comparison, options))):
        return None
    caption = f"Indicators of the results from outside on {comparison.instance.name}"
    return Grid(
        "indicators", caption, _columns(rows, options), _notes([reference_words(comparison)]) + about(comparison)
    )


def indicators_by_case(caption: str, cases: dict[str, Comparison], notes: list[Note], options: Options) -> Grid | None:
    rows = [(name, place, row) for name, case in cases.items() for place, row in enumerate(_rows(case, options))]
    if not rows:
        return None
    names = said_once(text_column("instance", "Instance", [name for name, _, _ in rows]), [not at for _, at, _ in rows])
    methods, *others = _columns([row for _, _, row in rows], options)
    kinds: dict[str, list[str]] = {}
    for name, case in cases.items():
        kinds.setdefault(reference_words(case).partition(", of ")[0], []).append(name)
    references = [text if len(kinds) == 1 else f"on {listed(own, most=4)}, {text}" for text, own in kinds.items()]
    return Grid("indicators", caption, [names, replace(methods, follows=True), *others], _notes(references) + notes)
