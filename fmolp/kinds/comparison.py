"""A comparison of methods on one instance, or one method's solution."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from fmolp.errors import Contradiction, InputError
from fmolp.kinds.front import as_traced, contents, validate_points
from fmolp.results.comparison import Comparison, comparison_of
from fmolp.results.kinds import Kind
from fmolp.status import INFEASIBLE, LIMIT, SKIPPED

if TYPE_CHECKING:
    from fmolp.engine.case import Case
    from fmolp.results.differences import Comparer
    from fmolp.tasks.repeating import Checker


def validate(comparison: Comparison) -> None:
    validate_points(comparison.objectives, comparison.front)
    names = [objective.name for objective in comparison.objectives]
    for number, row in enumerate(comparison.results, 1):
        for key, figures in (("objectives", row.objectives), ("ranges", row.ranges)):
            if figures and set(figures) != set(names):
                raise InputError(f"results[{number}].{key}: expected a figure for each of {', '.join(names)}")
        if any(len(ends) != 2 for ends in (row.ranges or {}).values()):
            raise InputError(f"results[{number}].ranges: a range has two ends")


def repeat(old: Comparison, checker: Checker, prefix: str = "") -> Comparison:
    """`prefix` goes before each row's name in a difference."""
    was_stopped = any(row.status == LIMIT for row in old.results)
    try:
        return checker.again(old, partial(_solved_again, old, checker), len(old.results), was_stopped, prefix)
    except Contradiction:
        # A sweep records a value under which the model contradicts itself as infeasible.
        if any(row.status != INFEASIBLE for row in old.results):
            raise
        checker.rows += len(old.results)
        return old


def _solved_again(old: Comparison, checker: Checker, case: Case, comparer: Comparer) -> Comparison:
    from fmolp.fronts.tracing import Tracer
    from fmolp.tasks.external import judged_again
    from fmolp.tasks.front_differences import compared_front
    from fmolp.tasks.saved_plans import plan_holds
    from fmolp.tasks.solving import compare_on, solve_on

    if not old.results:
        raise InputError("there are no results to check")
    ranges, labels = any(row.ranges for row in old.results), [row.method for row in old.results if not row.external]
    payoff = any(objective.payoff for objective in old.objectives) and all(row.status != LIMIT for row in old.results)
    if old.results[0].variables is not None and not old.with_plans:
        new = comparison_of(solve_on(case, labels[0], ranges, payoff))
    else:
        new = compare_on(case, labels, ranges, front=False, plans=old.with_plans, payoff=payoff)
    by_label, rows = {row.method: row for row in new.results}, []
    for row in (row for row in old.results if not row.external):
        now = by_label.get(row.method, replace(row, status=SKIPPED))
        checker.note_run(row, now)
        merged = comparer.result(row, now)
        if checker.asked.plans and not plan_holds(case, comparer, row, now):
            merged = now
        rows.append(replace(merged, seconds=now.seconds) if checker.asked.new_times else merged)
    if old.front is not None:
        traced = Tracer(case, as_traced(old.front), comparer.has_external).trace(drawn=True)
        new = replace(new, front=compared_front(comparer, old.front, traced, case))
    rows += [comparer.given(row, judged_again(case, new, row)) for row in old.results if row.external]
    return replace(new, results=rows) if comparer.differences else replace(old, results=rows, objectives=new.objectives)


def _has_plans(comparison: Comparison) -> bool:
    return any(row.variables is not None and not row.external for row in comparison.results)


KIND = Kind(Comparison, contents, repeat, validate, has_plans=_has_plans)
