"""The runs of one comparison: in what order they are solved, and how they share the cores and the time.

1. Every program is written, so that a bad parameter costs no solving time. That solves the payoff table where it is
   needed.
2. Each distinct program is solved once. An integer model's are solved side by side, each with an equal share of the
   time left; a run that repeats an unproved row of the payoff table gets none, since that row has had its share.
3. Time that is left over goes to the runs that were stopped, or else to an unproved payoff table.
4. Each run that is still unfinished takes the best plan known for its program, from whichever solve found it.
"""

import time
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial

from fmolp.engine.case import Case
from fmolp.engine.run import PAYOFF_SHARE, Run
from fmolp.errors import InputError
from fmolp.plugins.requests import Request
from fmolp.progress import progress

_MOST_ROUNDS = 4
# A search begins again from its best plan, which is not worth while with less than this share of the limit left.
_WORTH_ANOTHER_ROUND = 0.1


def run_all(
    case: Case, requests: Sequence[Request], runs: list[Run], ranges: bool = False, prices: bool = False
) -> None:
    """Fills `runs`, in the order asked. At Ctrl-C it keeps those that are finished or have a plan."""
    only_payoff_rows = all(request.method.name == "single" for request in requests)
    try:
        for request in requests:
            runs.append(Run(case, request, 1.0 if only_payoff_rows else PAYOFF_SHARE))
        _solve_in_rounds(case, runs, ranges, prices)
    except KeyboardInterrupt:
        case.budget.cancel()
        integer = case.instance.variables.integer.any()
        with suppress(InputError):
            runs += [Run(case, request) for request in requests[len(runs) :] if integer]
        for run in runs:
            run.conclude()
        runs[:] = [run for run in runs if run.result.status != "limit" or run.plan is not None]
        raise
    for run in runs:
        run.conclude()


def _solve_in_rounds(case: Case, runs: list[Run], ranges: bool, prices: bool) -> None:
    waiting = list(runs)
    for _ in range(_MOST_ROUNDS):
        start = time.monotonic()
        _solve_each(case, waiting, len(runs), ranges, prices)
        seconds, left = time.monotonic() - start, case.budget.left()
        if not case.budget.limited or left <= _WORTH_ANOTHER_ROUND * (case.settings.time_limit or 0):
            return
        waiting = [run for run in runs if run.stopped and _row_is_proved(run) is not False]
        rewritten, share = [run for run in waiting if run.program is None], PAYOFF_SHARE
        if not waiting and not case.payoff_is_proved() and left > 3 * seconds:
            # The methods will need about as long again as they have just taken.
            rewritten, share = [run for run in runs if run.stopped or run.rests_on_unproved], 1 - 2 * seconds / left
            case.forget_unproved()
        waiting = [run for run in waiting if run not in rewritten]
        for run in rewritten:
            waiting.append(Run(case, run.request, share, run.seconds))
            runs[runs.index(run)] = waiting[-1]
        if not waiting:
            return


def _row_is_proved(run: Run) -> bool | None:
    """Of the row of the payoff table that a run repeats; None where it repeats none that has been solved."""
    if run.payoff_row is None:
        return None
    table, objective = run.payoff_row
    return table.rows[objective].proved if objective in table.rows else None


def _solve_each(case: Case, runs: list[Run], total: int, ranges: bool, prices: bool) -> None:
    same: dict[Hashable, list[Run]] = {}
    for run in runs:
        if _row_is_proved(run) is not False:
            same.setdefault(run.key, []).append(run)
    done = [total - sum(map(len, same.values()))]

    def solve(first: Run, *twins: Run) -> None:
        progress(first.request.label, sum(done), total)
        key = first.key
        # A curve is no part of a program's figures, so only within one case do equal figures mean equal curves.
        lasting = not (ranges or prices) and first.formulation is not None and not first.formulation.provisional
        if lasting and key in case.earlier_answers:
            first.take(case.earlier_answers[key])
        else:
            first.solve(ranges, prices)
        # A run that had to write another program has not answered this one.
        answered = first.key == key and first.result.status in ("optimal", "limit")
        if lasting and answered and not first.stopped:
            case.answers[key] = first.solved
        for twin in twins:
            if answered:
                twin.take(first.solved)
                twin.seconds = first.seconds
            else:
                twin.solve(ranges, prices)
        done.append(1 + len(twins))

    # What needs no search goes first, and so leaves its share to the rest.
    groups = sorted(same.values(), key=lambda group: group[0].program is not None and not _row_is_proved(group[0]))
    case.each([partial(solve, *group) for group in groups])
