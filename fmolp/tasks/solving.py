"""`compare`, `solve` and `front`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from fmolp.engine.case import Case
from fmolp.engine.run import Run
from fmolp.engine.schedule import run_all
from fmolp.engine.solving import Extras
from fmolp.errors import InputError, listed
from fmolp.formats.indexed.outline import outline_of
from fmolp.formats.load import Source, load
from fmolp.formats.tables.sources import TableSource
from fmolp.fronts.kinds import FrontOptions
from fmolp.model.fingerprints import model_fingerprints
from fmolp.model.instance import Instance
from fmolp.model.settings import Keywords, Settings
from fmolp.plugins.requests import Choice, Request, requests
from fmolp.results.comparison import Comparison, Front, InstanceSummary, ObjectiveSummary, Solution
from fmolp.results.front import Points
from fmolp.results.result import Result
from fmolp.solvers.budget import Budget
from fmolp.status import LIMIT, NoOptimum
from fmolp.tasks.plans import variable_families, with_plan_tables
from fmolp.tasks.provenance import provenance

if TYPE_CHECKING:
    from fmolp.fronts.tracing import Tracer
    from fmolp.results.study import Study

_DRAWN = FrontOptions(tolerance=1e-3, points=30)
_METHODS_SHARE = 0.7
"""Of an integer model's time limit, where there are results from outside to judge as well."""
_READING = ("data", "parameters", "size")
_cases: ContextVar[dict[tuple[int, Settings], Case] | None] = ContextVar("cases", default=None)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what was finished by then."""

    def __init__(self, finished: "Comparison | Front | Study") -> None:
        self.finished = finished


def compare(
    instance: Source,
    methods: Choice | Iterable[Choice] | None = None,
    *,
    ranges: bool = False,
    front: bool = False,
    plans: bool = False,
    payoff: bool = False,
    external: Mapping[str, TableSource] | None = None,
    **settings: Unpack[Keywords],
) -> Comparison:
    """Runs methods on one instance, and returns a Comparison with a Result for each.

    `instance` is an Instance, or anything that `load` takes. `methods` are names, such as "goal[normalize=range]", or
    registered functions; by default, they give the five rows of the paper's Table 3.

    The settings are alpha, defuzzify, shape, bounds, solver, engine, time_limit and mip_gap; `data`, `parameters`
    and `size` are those of `load`. With `ranges`, each result also gives every objective's least and greatest value
    over all of the method's optimal plans, and with `plans` its variables. With `front`, the comparison also holds the
    Pareto front, finely enough to draw it. With `payoff`, the payoff table is solved even where no method needs it.
    `external` adds a row for what another program has found: by its name, a file or a DataFrame with a row a plan.
    """
    case = case_for(instance, settings, payoff or front or bool(external))
    return compare_on(case, methods, ranges, front, plans, payoff, external)


def compare_to_draw(
    instance: Source,
    methods: Iterable[Choice] | None,
    *,
    ranges: bool,
    front: bool,
    plans: bool,
    payoff: bool,
    external: Mapping[str, TableSource] | None,
    **settings: Unpack[Keywords],
) -> Comparison:
    """As `compare`, and with the front of a two-objective LP without soft rows, which is quick to trace."""
    case = case_for(instance, settings, payoff or front or bool(external))
    model = case.model
    cheap = len(model.objectives) == 2 and not model.instance.variables.integer.any() and not model.instance.rows.soft
    return compare_on(case, methods, ranges, front or cheap, plans, payoff, external)


def compare_on(
    case: Case,
    methods: Choice | Iterable[Choice] | None,
    ranges: bool,
    front: bool,
    plans: bool = False,
    payoff: bool = False,
    external: Mapping[str, TableSource] | None = None,
) -> Comparison:
    runs, asked, given = list[Run](), requests_for(case, methods), {}
    if external is not None:
        from fmolp.tasks.external import read_for, with_external

        given = read_for(case, external, [request.label for request in asked])

    def finished() -> Comparison:
        results = [with_variables(case, run) if plans else run.result for run in runs]
        return replace(
            summarised(case, results),
            with_plans=plans,
            variable_families=variable_families(case.instance) if plans else None,
        )

    try:
        with case.time_for(_METHODS_SHARE if given else 1):
            run_all(case, asked, runs, Extras(ranges))
        if given:
            case.solve_payoff()  # before the summary is made
            return with_external(case, finished(), given)
        if payoff:
            case.solve_payoff()
        drawn = _tracer(case, _DRAWN).trace(drawn=True) if front else None
    except KeyboardInterrupt:
        raise Interrupted(finished()) from None
    return replace(finished(), front=drawn)


def with_variables(case: Case, run: Run) -> Result:
    return replace(run.result, variables={} if run.plan is None else case.instance.by_variable(run.plan))


def solve(
    instance: Source,
    method: Choice = "piecewise",
    *,
    ranges: bool = False,
    payoff: bool = False,
    **settings: Unpack[Keywords],
) -> Solution:
    """Runs one method on an instance, and returns a Solution: its Result, with the plan and the shadow prices.

    The keywords are those of `compare`.
    """
    return solve_on(case_for(instance, settings, payoff), method, ranges, payoff)


def solve_on(case: Case, method: Choice, ranges: bool, payoff: bool = False) -> Solution:
    runs: list[Run] = []
    try:
        run_all(case, [one_request(case, method)], runs, Extras(ranges, prices=True))
        if payoff:
            case.solve_payoff()
    except KeyboardInterrupt:
        raise Interrupted(_with_plan(case, runs)) from None
    comparison = _with_plan(case, runs)
    return Solution(**vars(comparison[0]), _comparison=comparison)


def _with_plan(case: Case, runs: list[Run]) -> Comparison:
    comparison = summarised(case, [with_variables(case, run) for run in runs])
    return comparison if not runs or runs[0].plan is None else with_plan_tables(comparison, case.instance, runs[0].plan)


def front(
    instance: Source,
    *,
    tolerance: float = 0.0,
    points: int | None = None,
    grid: int | None = None,
    exact: bool = False,
    plans: bool = False,
    **settings: Unpack[Keywords],
) -> Front:
    """Returns an instance's Pareto front, as a Front of points in the objectives' own units.

    By default they are every vertex of a two-objective LP, or every non-dominated point of integer objectives.
    With `exact`, every vertex of an LP with up to six objectives. With a `tolerance`, only the vertices that are needed
    to come within that share of the ranges. With `grid`, the points of AUGMECON on that many steps of each range. Any
    other front is a sample of about `points` efficient points, 50 by default. With `plans`, each point keeps its plan.
    """
    wanted = FrontOptions(tolerance, points, grid, exact, plans)
    return front_on(case_for(instance, settings), wanted)


def _tracer(case: Case, wanted: FrontOptions) -> "Tracer":
    from fmolp.fronts.tracing import Tracer  # most commands trace no front, and start sooner without it

    return Tracer(case, wanted)


def front_on(case: Case, wanted: FrontOptions) -> Front:
    tracer = _tracer(case, wanted)

    def described(found: Points) -> Front:
        summary = summarised(case, [])
        shared = {key: getattr(summary, key) for key in ("instance", "settings", "objectives", "provenance")}
        return Front(**vars(found), **shared)

    try:
        return described(tracer.trace())
    except KeyboardInterrupt:
        raise Interrupted(described(tracer.so_far(LIMIT, "interrupted; these are the points found so far"))) from None


def case_for(source: Source, overrides: Mapping[str, object], needs_payoff: bool = True) -> Case:
    """`overrides` are settings, and may hold the `data` and `parameters` of `load` too."""
    budget = Budget()
    reading, overrides = split_keywords(overrides)
    Settings.of(overrides)
    instance = load(source, **reading)
    settings = Settings.of(dict(instance.settings), overrides)
    budget.allow(settings.time_limit)
    return shared_case(instance, settings, budget, needs_payoff, keep=True)


@contextmanager
def cases_shared() -> Iterator[None]:
    """Inside this, tasks on one Instance with the same settings share their payoff table and all else that is known."""
    token = _cases.set({})
    try:
        yield
    finally:
        _cases.reset(token)


def shared_case(instance: Instance, settings: Settings, budget: Budget, needs_payoff: bool, keep: bool) -> Case:
    """A new case, unless one has been kept. Under a time limit none is, since each task has its own time."""
    cases, key = _cases.get(), (id(instance), settings)
    if cases is not None and key in cases:
        if needs_payoff:
            cases[key].need_payoff()
        return cases[key]
    case = Case(instance, settings, budget, needs_payoff)
    if cases is not None and keep and settings.time_limit is None:
        cases[key] = case
    return case


def split_keywords(keywords: Mapping[str, object]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that say how the instance is loaded, and the rest, which are settings."""
    reading = {key: keywords[key] for key in _READING if keywords.get(key) is not None}
    return reading, {key: value for key, value in keywords.items() if key not in _READING}


def requests_for(case: Case, methods: Choice | Iterable[Choice] | None) -> list[Request]:
    return requests(methods, [objective.name for objective in case.model.objectives])


def one_request(case: Case, method: Choice) -> Request:
    asked = requests_for(case, method)
    if len(asked) > 1:
        raise InputError(f"one method is needed, but {method} stands for {listed([r.label for r in asked], most=4)}")
    return asked[0]


def summarised(case: Case, results: list[Result]) -> Comparison:
    return Comparison(
        instance=instance_summary(case.instance),
        settings=case.settings,
        objectives=objective_summaries(case),
        results=results,
        provenance=provenance(case.settings.solver),
    )


def instance_summary(instance: Instance) -> InstanceSummary:
    data, outline = instance.inputs.data, outline_of(instance)
    return InstanceSummary(
        name=instance.name,
        source=instance.origin if data is None or isinstance(data, str) else None,
        data=data if isinstance(data, str) else None,
        parameters=dict(instance.inputs.parameters) or None,
        scales=dict(instance.inputs.scale) or None,
        sha256=instance.sha256,
        description=instance.description,
        synthetic=instance.is_synthetic,
        fuzzy=instance.fuzzy,
        network=instance.structure is not None,
        variables=len(instance.variables) - len(instance.extremes),
        rows=len(instance.rows) - len(instance.extremes.rows),
        units=dict(instance.expressions.units) or None,
        soft_constraints=instance.soft_names,
        settings=dict(instance.settings),
        fingerprints=(outline.fingerprints() if outline else {}) | model_fingerprints(instance),
    )


def objective_summaries(case: Case) -> list[ObjectiveSummary]:
    """Solves nothing: the payoff table is given only where some run has needed it."""
    objectives = case.model.objectives
    unknown = np.broadcast_to(np.nan, (len(objectives), len(objectives)))
    rows, worst = case.payoff_values() if case.payoff_is_known() else (unknown, unknown[0])

    within_gap = bool(case.settings.mip_gap) and case.instance.variables.integer.any()
    proved = not case.payoff_is_known() or (case.payoff_is_proved() and not within_gap)

    summaries = []
    for index, objective in enumerate(objectives):
        goal, ideal = case.goal_of(index), float(rows[index, index])
        summaries.append(
            ObjectiveSummary(
                name=objective.name,
                sense=objective.sense,
                unit=objective.unit,
                ideal=None if math.isnan(ideal) else ideal,
                worst=None if math.isnan(worst[index]) else float(worst[index]),
                proved=proved,
                membership=None if goal is None else [list(point) for point in goal.table.points],
                shape=None if goal is None else goal.shape,
                curve=None if goal is None else goal.curve,
                payoff=None if math.isnan(ideal) else rows[index].tolist(),
                target=_target(case, index),
                weights=None if objective.weight is None else list(objective.side_weights),
                priorities=None if objective.priority is None else [rank or 0 for rank in objective.side_priorities],
                extreme=case.model.extreme_in(index),
            )
        )
    return summaries


def _target(case: Case, index: int) -> list[float] | None:
    """As goal programming sees it, which holds soft constraints at their bounds. Solves nothing."""
    objective, table = case.model.objectives[index], case.table_of(index)
    if objective.sense == "near":
        return list(objective.peak)
    if objective.goal is not None:
        return [objective.goal] * 2
    if table is not None:
        return [table.aspiration] * 2
    with suppress(NoOptimum):
        if case.payoff_is_known() and not math.isnan(ideal := case.payoff(relaxed=False).ideal[index]):
            return [objective.value_at(ideal)] * 2
    return None
