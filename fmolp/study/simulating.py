"""`simulate`: solves each plan as a sweep does, and then tries all of them on the same draws."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Unpack

from fmolp.errors import InputError
from fmolp.formats.load import Source, load
from fmolp.model.settings import SettingKeywords
from fmolp.plugins.registry import PAPER
from fmolp.plugins.requests import Choice
from fmolp.results.simulation import Simulation, Tried
from fmolp.study.sweeping import swept
from fmolp.tasks.realisation_test import check_can_be_tried, tried
from fmolp.tasks.solving import Interrupted
from fmolp.tasks.synthetic import with_data


def simulate(
    instance: Source,
    methods: Choice | Iterable[Choice] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    draws: int = 1000,
    seed: int = 1,
    data: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    parameters: Mapping[str, Any] | None = None,
    size: str | None = None,
    **settings: Unpack[SettingKeywords],
) -> Simulation:
    """Holds each method's plan, tries all of them on the same draws of the fuzzy data, and returns a Simulation.

    Each fuzzy number is drawn uniformly between its outer corners. `methods` are those of `compare`, and `vary` is
    that of `sweep`, so {"defuzzify": ["jimenez", "robust"]} gives a plan for each rule.
    """
    for name, number, least in (("draws", draws, 2), ("seed", seed, 0)):
        if isinstance(number, bool) or not isinstance(number, Integral) or number < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {number!r}")
    loaded = load(instance, data=data, parameters=parameters, size=size)
    check_can_be_tried(loaded, draws)
    try:
        solved = swept(
            loaded, PAPER if methods is None else methods, vary or {}, {}, parameters, 1, settings, plans=True
        )
    except Interrupted:
        raise KeyboardInterrupt from None
    cases = [replace(case, with_plans=True) for case in solved.cases]
    runs = {id(row): (number, place) for number, case in enumerate(cases) for place, row in enumerate(case.results)}
    models, results = {loaded.sha256: loaded}, []
    for point, method, result in solved.rows():
        row = Tried(
            method=method,
            varied=dict(zip(solved.headings(), point, strict=True)),
            status=result.status,
            run=runs[id(result)],
        )
        if result.objectives:
            if (summary := cases[row.run[0]].instance).sha256 not in models:
                models[summary.sha256] = with_data(loaded, summary.parameters or {}, {})
            row = tried(row, models[summary.sha256], result.variables or {}, int(draws), int(seed))
        results.append(row)
    has_penalties = loaded.rows.penalties is not None
    return Simulation(
        draws=int(draws),
        seed=int(seed),
        penalties=has_penalties,
        results=results,
        cases=cases,
        provenance=solved.provenance,
    )
