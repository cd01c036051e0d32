"""Plans on drawn data."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from fmolp.errors import InputError
from fmolp.kinds import comparison
from fmolp.results.differences import differences_between
from fmolp.results.kinds import Kind
from fmolp.results.simulation import Simulation, Tried

if TYPE_CHECKING:
    from fmolp.report.contents import Contents
    from fmolp.report.tables.grid import Options
    from fmolp.tasks.repeating import Checker

_FIGURES = ("mean", "sd", "feasible", "violation")


def _contents(result: Simulation, options: Options) -> Contents:
    from fmolp.report.simulation import contents_of

    return contents_of(result, options)


def _validate(simulation: Simulation) -> None:
    if not (simulation.results and simulation.draws > 1):
        raise InputError("a simulation has at least one result and two draws")
    for case in simulation.cases:
        comparison.validate(case)
    for number, row in enumerate(simulation.results, 1):
        first, second = row.run
        if not (0 <= first < len(simulation.cases) and 0 <= second < len(simulation.cases[first].results)):
            raise InputError(f"results[{number}].run: there is no such run")
        if not row.mean.keys() == row.sd.keys() == {name for name, five in row.quartiles.items() if len(five) == 5}:
            raise InputError(f"results[{number}]: each objective has a mean, an sd and five quartiles")


def _repeat(old: Simulation, checker: Checker) -> Simulation:
    """Plans that tie may fare differently. So a run whose figures have not moved is tried by its saved plan."""
    from fmolp.tasks.realisation_test import tried

    def name_of(row: Tried, *more: str) -> str:
        return ", ".join([*(f"{name}={value}" for name, value in row.varied.items()), *more])

    prefixes = {row.run[0]: name_of(row, "") if len(old.cases) > 1 else "" for row in reversed(old.results)}
    cases = [comparison.repeat(case, checker, prefixes.get(number, "")) for number, case in enumerate(old.cases)]
    results, models = [], {}
    for row in old.results:
        case, result = cases[row.run[0]], cases[row.run[0]].results[row.run[1]]
        new = Tried(method=row.method, varied=row.varied, status=result.status, run=row.run)
        if result.objectives:
            if row.run[0] not in models:
                models = {row.run[0]: checker.loaded(case.instance)}
            new = tried(new, models[row.run[0]], result.variables or {}, old.draws, old.seed)
        was, now = ({key: getattr(own, key) for key in _FIGURES} for own in (row, new))
        checker.differences += (found := differences_between(name_of(row, row.method), was, now))
        results.append(new if found else row)
    return replace(old, cases=cases, results=results)


KIND = Kind(Simulation, _contents, _repeat, _validate, has_plans=lambda _: True)
