"""Results from outside: each row is tested against the model, and the set is judged beside the methods' plans."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.given_plans import Tested, check_plans
from fmolp.engine.rounded_figures import RoundedFigures
from fmolp.errors import InputError, at, listed
from fmolp.formats.external import Given, Names, check_name, read_external
from fmolp.formats.tables.sources import TableSource
from fmolp.fronts.kinds import FrontOptions
from fmolp.fronts.tracing import Tracer
from fmolp.model.arrays import Floats, Indices
from fmolp.progress import progress
from fmolp.results.comparison import Comparison
from fmolp.results.indicators import mean_indicators, reference_words, to_minimise, why_not
from fmolp.results.result import External, Result, Seed
from fmolp.search.scaled_model import ScaledModel
from fmolp.status import GIVEN, INFEASIBLE, LIMIT, NoOptimum
from fmolp.tolerances import FEASIBILITY, ROUNDING, SAME_VALUE

REFERENCE = FrontOptions(tolerance=1e-4)
_MOST_NAMED = 5
_UNTESTED = "it was not tested"


def read_for(case: Case, external: Mapping[str, TableSource], methods: list[str]) -> dict[str, Given]:
    if not isinstance(external, Mapping):
        raise InputError("external is a dictionary from a name to a file or a DataFrame")
    instance, found = case.instance, {}
    names = Names(instance.variables, [objective.name for objective in case.model.objectives])
    for name, source in external.items():
        check_name(name, methods)
        with at(f"external {name}"):
            found[name] = read_external(source, {instance.name: names})[instance.name]
    return found


def with_reference_front(case: Case, comparison: Comparison) -> Comparison:
    """Its plans may use the soft constraints' tolerances, as those from outside may."""
    if why_not(comparison):
        return comparison
    return replace(comparison, front=Tracer(case, REFERENCE, relaxed=True).trace(drawn=True))


def with_indicators(comparison: Comparison, result: Result) -> Result:
    """On the comparison's payoff table and front."""
    assert result.external is not None
    seeds = [seed["points"] for seed in result.external["seeds"]]
    note = f"there are no indicators, since {cause}" if (cause := why_not(comparison)) else reference_words(comparison)
    external = result.external | {"indicators": mean_indicators(comparison, seeds)}
    return replace(result, external=external, notes=result.notes + ([note] if seeds else []))


def with_external(case: Case, comparison: Comparison, given: Mapping[str, Given]) -> Comparison:
    """With a row for each result from outside, and the front that they are measured against."""
    case.solve_payoff()
    rows = [judged(case, comparison, name, own) for name, own in given.items()]
    comparison = with_reference_front(case, comparison)
    return replace(comparison, results=comparison.results + [with_indicators(comparison, row) for row in rows])


def judged(case: Case, summary: Comparison, name: str, given: Given) -> Result:
    """The row of a result from outside, still without its indicators. It shows the plan of highest satisfaction."""
    progress(f"{name}: testing {len(given.rows):,} rows")
    plans, count = case.feasible_set(relaxed=True), len(case.model.objectives)
    if given.columns is None:
        tested = Tested(_unattainable(case, given), given.figures, given.halves)
    else:
        tested = check_plans(plans.scaled, given.columns, given.figures, given.halves)
    faults = {int(row): fault for row, fault in zip(given.rows, tested.faults, strict=True) if fault}
    accepted = np.flatnonzero([not fault for fault in tested.faults])
    external = External(
        plans=len(given.rows),
        rejected=list(faults),
        reasons=list(faults.values()),
        indicators=mean_indicators(summary, []),
        seeds=[],
    )
    result = Result(
        method=name,
        status=LIMIT if any(fault.startswith(_UNTESTED) for fault in faults.values()) else GIVEN,
        notes=_notes(case, given, tested, faults),
        multi_objective=count > 1,
        external=external,
    )
    if not len(accepted):
        return result

    ranking = _Ranking(case, summary, given, tested, accepted)
    of_seed: dict[str | None, list[int]] = {}
    for place in accepted.tolist():
        of_seed.setdefault(given.seeds[place], []).append(place)
    external["seeds"] += [ranking.seed(np.array(places)) for places in of_seed.values()]
    best = ranking.best(accepted)
    shown = ranking.seed(np.array([best]))
    efficient = None
    with suppress(NoOptimum):
        box = RoundedFigures(case, plans, tested.criteria[best], tested.halves[best])
        efficient = None if not (dominated := box.is_dominated()) and case.settings.mip_gap else not dominated
    variables, plan = case.instance.variables, np.zeros(len(case.instance.variables))
    plan[[variables.position(name) for name in shown["variables"] or ()]] = list((shown["variables"] or {}).values())
    plan = plan if given.columns is None else case.model.completed(plan)
    values = {} if given.columns is None else case.instance.by_variable(plan)
    times = [seed["seconds"] for seed in external["seeds"] if seed["seconds"] is not None]
    return replace(
        result,
        objectives=shown["objectives"],
        fuzzy_objectives={} if given.columns is None else case.model.fuzzy_values(plan),
        expressions={} if given.columns is None else case.model.expression_values(plan),
        memberships=shown["memberships"],
        satisfaction=shown["satisfaction"],
        efficient=efficient,
        seconds=sum(times) / len(times) if times else 0.0,
        variables=values if summary.with_plans else None,
        notes=result.notes + _rounding_notes(plans.scaled, given, [seed["row"] for seed in external["seeds"]]),
    )


def _rounding_notes(scaled: ScaledModel, given: Given, rows: list[int]) -> list[str]:
    """Of these accepted rows, the first that is feasible only within its rounding."""
    if given.columns is None:
        return []
    chosen = np.isin(given.rows, rows)
    tested = check_plans(scaled, given.columns, given.figures[chosen], np.minimum(given.halves[chosen], ROUNDING))
    gain = "so it may seem better than any feasible plan; give more digits"
    faults = zip(given.rows[chosen], tested.faults, strict=True)
    return [f"row {row} holds only within its rounding: {fault}, {gain}" for row, fault in faults if fault][:1]


def _unattainable(case: Case, given: Given) -> list[str]:
    known: dict[bytes, str] = {}
    faults = []
    for done, (values, halves) in enumerate(zip(given.figures, given.halves, strict=True)):
        if (key := values.tobytes() + halves.tobytes()) not in known:
            progress("testing points from outside", done, len(given.rows))
            try:
                is_attained = RoundedFigures(case, case.feasible_set(relaxed=True), values, halves).is_attained()
                known[key] = "" if is_attained else "no plan has its figures"
            except NoOptimum as ending:
                untested = f"{_UNTESTED}, since {str(ending) or 'the time limit was reached'}"
                known[key] = "the model has no feasible plan" if ending.status == INFEASIBLE else untested
        faults.append(known[key])
    return faults


def _notes(case: Case, given: Given, tested: Tested, faults: dict[int, str]) -> list[str]:
    if not len(given.rows):
        return ["its table has no row for this instance"]
    notes = [f"row {row} is rejected, since {fault}" for row, fault in list(faults.items())[:_MOST_NAMED]]
    if len(faults) > _MOST_NAMED:
        notes.append(f"in all, {len(faults):,} of {len(given.rows):,} rows are rejected; the JSON says why for each")
    counted = {seed for seed, fault in zip(given.seeds, tested.faults, strict=True) if not fault}
    if counted and (lost := [str(seed) for seed in dict.fromkeys(given.seeds) if seed not in counted]):
        notes.append(
            f"no row of the seed{'s' * (len(lost) > 1)} {listed(lost)} is left, so the means are over the others"
        )
    if given.columns is None:
        notes.append("its table holds objectives and no plans, so each row is only tested to be attainable")
        if extreme := next(filter(None, map(case.model.extreme_in, range(len(case.model.objectives)))), None):
            notes.append(f"that test also passes a row that overstates the {extreme}")
        if case.instance.rows.soft:
            notes.append("it has no satisfaction, since only a plan shows how far the soft constraints stretch")
    for index, objective in enumerate(case.model.objectives):
        if objective.name in given.claims:
            (claimed, halves), values = given.claims[objective.name], tested.criteria[:, index]
            differing = given.rows[abs(claimed - values) > halves + tested.halves[:, index] + FEASIBILITY * abs(values)]
            rows = f"row{'s' * (len(differing) > 1)} {listed(list(map(str, differing)))}"
            if len(differing):
                notes.append(f"its own {objective.name} is not that of its plan in {rows}, and is not used")
    return notes


class _Ranking:
    """The accepted rows, with their memberships. A row goes by its place in the table."""

    def __init__(self, case: Case, summary: Comparison, given: Given, tested: Tested, accepted: Indices) -> None:
        self._case, self._given, self._tested, count = case, given, tested, len(summary.objectives)
        self._values = tested.criteria[:, :count]
        self._costs = np.column_stack([to_minimise(summary.objectives, self._values), tested.criteria[:, count:]])
        self._levels = np.full(tested.criteria.shape, np.nan)
        self._levels[:, count:] = 1 - tested.criteria[:, count:]
        with suppress(NoOptimum):
            self._levels[accepted, :count] = self._memberships(self._values[accepted])

    def _memberships(self, values: Floats) -> Floats:
        scaled = self._case.feasible_set(relaxed=True).scaled
        outcomes = np.zeros((len(values), len(scaled.norms)))
        for index, objective in enumerate(self._case.model.objectives):
            outcomes[:, scaled.total_of(index)] = objective.sign * (values[:, index] - objective.constant)
            if objective.sense == "near":
                outcomes[:, index] = list(map(objective.distance, values[:, index]))
        return np.array([self._case.memberships(scaled, own) for own in outcomes], float)

    def best(self, places: Indices) -> int:
        """The highest least membership; among those, the best in the first objective, then in the second, and so on."""
        least = np.nan_to_num(self._levels[places], nan=1).min(axis=1)
        places = places[least >= least.max() - SAME_VALUE]
        return int(places[np.lexsort(self._costs[places].T[::-1])[0]])

    def seed(self, places: Indices) -> Seed:
        import moocore

        given, best, instance = self._given, self.best(places), self._case.instance
        objectives = [objective.name for objective in self._case.model.objectives]
        names = [*objectives, *instance.soft_names]
        levels = [None if np.isnan(level) else level for level in self._levels[best].tolist()]
        levels += [None] * (len(names) - len(levels))
        read = objectives if given.columns is None else [instance.variables.names[at] for at in given.columns.tolist()]
        figures = zip(read, given.figures[best].tolist(), strict=True)
        costs = self._costs[places, : len(objectives)]
        on_front = places[
            moocore.is_nondominated(np.column_stack([costs, costs[:, 0]]) if costs.shape[1] == 1 else costs)
        ]
        seconds = np.fmax.reduce(given.seconds[places])
        return Seed(
            seed=given.seeds[best],
            seconds=None if np.isnan(seconds) else float(seconds),
            row=int(given.rows[best]),
            objectives=dict(zip(objectives, self._values[best].tolist(), strict=True)),
            memberships=dict(zip(names, levels, strict=True)),
            satisfaction=None if None in levels else min(level or 0.0 for level in levels),
            variables=None if given.columns is None else {name: value for name, value in figures if value},
            rounding={name: half for name, half in zip(read, given.halves[best].tolist(), strict=True) if half},
            points=sorted(self._values[on_front].tolist()),
        )


def judged_again(case: Case, summary: Comparison, old: Result) -> Result:
    """From a saved result alone. Each seed's best plan is tested again, and its other points stay as they are."""
    assert old.external is not None
    seeds, variables = old.external["seeds"], case.instance.variables
    if not seeds:
        return old
    has_plans = seeds[0]["variables"] is not None
    stated = [seed["variables"] or {} if has_plans else seed["objectives"] for seed in seeds]
    names = [objective.name for objective in case.model.objectives]
    if has_plans:
        names = list(dict.fromkeys(name for seed in seeds for name in (*(seed["variables"] or ()), *seed["rounding"])))
    if any(variables.find(name) is None if has_plans else name not in stated[0] for name in names):
        return replace(old, objectives={}, memberships={}, satisfaction=None, efficient=None)
    given = Given(
        np.array([seed["row"] for seed in seeds]),
        [seed["seed"] for seed in seeds],
        np.array([seed["seconds"] for seed in seeds], float),
        np.array([variables.position(name) for name in names], np.intp) if has_plans else None,
        np.array([[own.get(name, 0.0) for name in names] for own in stated]),
        np.array([[seed["rounding"].get(name, 0.0) for name in names] for seed in seeds]),
        {},
    )
    new = judged(case, summary, old.method, given)
    assert new.external is not None
    points = {seed["seed"]: seed["points"] for seed in seeds}
    kept = [seed | {"points": points[seed["seed"]]} for seed in new.external["seeds"]]
    return replace(with_indicators(summary, replace(new, external=old.external | {"seeds": kept})), notes=old.notes)
