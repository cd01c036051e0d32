"""The runs of one comparison: in what order they are solved, and how they share the cores and the time.

1. Every program is written, so that a bad parameter costs no solving time. That solves the payoff table where a method
   needs it. Where none does, an integer model's gets only a bounded effort. A method with trials is written as far as
   its first, and then in full once its turn has come, with its share of the time.
2. Each distinct program is solved once. An integer model's are solved side by side, each with an equal share of the
   time left; a run that repeats an unproved row of the payoff table gets none, since that row has had its share.
3. Time that is left over goes to the runs that were stopped, or else to an unproved payoff table.
4. Each run that is still unfinished takes the best plan known for its program, from whichever solve found it.
"""

import time
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from fmolp.engine.case import Case, PayoffEffort
from fmolp.engine.payoff import PayoffRow
from fmolp.engine.run import SECONDS_TO_CONCLUDE, Run, conclude
from fmolp.engine.solving import Extras, Solved, answer, solve
from fmolp.engine.writing import SolveTrial, Written, write
from fmolp.errors import InputError
from fmolp.plugins.requests import Request
from fmolp.progress import progress
from fmolp.status import LIMIT, OPTIMAL

_PAYOFF_SHARE = 0.5
"""The share of the time that an integer model's payoff table may take."""
_MOST_ROUNDS = 4
# A search begins again from its best plan, which is not worth while with less than this share of the limit left.
_WORTH_ANOTHER_ROUND = 0.1


@dataclass
class _Job:
    """A run on its way."""

    written: Written
    solved: Solved
    seconds: float

    @classmethod
    def of(cls, case: Case, request: Request) -> "_Job":
        with case.time_for(_PAYOFF_SHARE):
            written = write(case, request)
        return cls(written, Solved(written, LIMIT), written.seconds)

    def write_again(self, share: float = _PAYOFF_SHARE, solve_trial: SolveTrial | None = None) -> None:
        case = self.written.case
        with case.time_for(share):
            self.written = write(case, self.written.request, solve_trial)
        self.solved, self.seconds = Solved(self.written, LIMIT), self.seconds + self.written.seconds

    @property
    def is_stopped(self) -> bool:
        return self.solved.status == LIMIT or self.written.trials.stopped_at is not None

    @property
    def repeated_row(self) -> PayoffRow | None:
        """The row of the payoff table whose program is this run's, where that row has been solved."""
        table, objective = self.written.payoff_row or (None, 0)
        return table.rows.get(objective) if table else None

    @property
    def repeats_unproved_row(self) -> bool:
        return self.repeated_row is not None and not self.repeated_row.proved

    def concluded(self) -> Run:
        return conclude(self.written, self.solved, self.seconds)


def _solve_trial(written: Written) -> tuple[Run, bool]:
    """A trial takes the same steps as a run. This also says whether the time limit stopped it."""
    solved = answer(written)
    return conclude(written, solved, solved.seconds), solved.status == LIMIT


def write_one(case: Case, request: Request) -> Written:
    """One method's program, with as much of the payoff table as it gets."""
    start, jobs = time.perf_counter(), [_Job.of(case, request)]
    _settle_payoff(case, jobs)
    _solve_trials(jobs)
    return replace(jobs[0].written, seconds=time.perf_counter() - start)


def run_one(case: Case, request: Request) -> Run:
    """One run, with all the time that is left."""
    solved = solve(written := write_one(case, request))
    return conclude(written, solved, written.seconds + solved.seconds)


def run_all(case: Case, requests: Sequence[Request], runs: list[Run], extras: Extras = Extras()) -> None:  # noqa: B008
    """Fills `runs`, in the order asked. At Ctrl-C it keeps those that are finished or have a plan."""
    jobs: list[_Job] = []
    try:
        jobs.extend(_Job.of(case, request) for request in requests)
        _settle_payoff(case, jobs)
        _solve_in_rounds(case, jobs, extras)
        if case.payoff_is_left_out and case.budget.limited and all(job.solved.status != LIMIT for job in jobs):
            case.forget_unproved()
            case.try_payoff([], share=1.0)
    except KeyboardInterrupt:
        _after_interrupt(case, requests[len(jobs) :], jobs, extras)
        runs += [run for run in map(_Job.concluded, jobs) if run.result.status != LIMIT or run.plan is not None]
        raise
    runs += map(_Job.concluded, jobs)


def _settle_payoff(case: Case, jobs: list[_Job]) -> None:
    """Programs that were written before the payoff table was known are written again, to be scaled by it."""
    if case.payoff_effort is PayoffEffort.PUT_OFF:
        rows = [job.written.payoff_row for job in jobs]
        with case.time_for(1.0 if all(rows) else _PAYOFF_SHARE):
            case.try_payoff([row for row in rows if row is not None])
    for job in jobs:
        if job.written.formulation is not None and job.written.formulation.is_draft:
            job.write_again()


def _solve_trials(jobs: list[_Job]) -> None:
    waiting = [job for job in jobs if job.written.awaits_trials]
    for done, job in enumerate(waiting):
        progress(f"{job.written.request.label}, trials")
        job.write_again(1 / (len(jobs) - done), _solve_trial)


def _after_interrupt(case: Case, unwritten: Sequence[Request], jobs: list[_Job], extras: Extras) -> None:
    """Where a method itself was interrupted, as one that never returns must be, the others get a few seconds."""
    with suppress(InputError, KeyboardInterrupt):
        if unwritten and not case.budget.cancelled:
            case.budget.allow(min(SECONDS_TO_CONCLUDE, case.budget.left()), afresh=True)
            jobs += [_Job.of(case, request) for request in unwritten[1:]]
            _settle_payoff(case, jobs)
            _solve_each(case, jobs, len(jobs), extras)
        elif case.instance.variables.integer.any():
            case.budget.cancel()
            jobs += [_Job.of(case, request) for request in unwritten]
            _settle_payoff(case, jobs)
    case.budget.cancel()


def _solve_in_rounds(case: Case, jobs: list[_Job], extras: Extras) -> None:
    waiting, seconds = jobs, 0.0
    for number in range(_MOST_ROUNDS):
        if number:
            waiting = _stopped_runs(jobs) or _runs_on_a_new_payoff_table(case, jobs, seconds)
        start = time.monotonic()
        _solve_trials(waiting)
        _solve_each(case, waiting, len(jobs), extras)
        seconds, worth_while = time.monotonic() - start, _WORTH_ANOTHER_ROUND * (case.settings.time_limit or 0)
        if not waiting or not case.budget.limited or case.budget.left() <= worth_while:
            return


def _stopped_runs(jobs: list[_Job]) -> list[_Job]:
    """Those that more time may finish. One that was stopped while it was being written is written again."""
    stopped = [job for job in jobs if job.is_stopped and not job.repeats_unproved_row]
    for job in stopped:
        if job.written.formulation is None or job.written.trials.stopped_at:
            job.write_again()
    return stopped


def _runs_on_a_new_payoff_table(case: Case, jobs: list[_Job], seconds: float) -> list[_Job]:
    """Solves an unproved table again, if that leaves the runs on it twice the `seconds` that they have just taken."""
    left = case.budget.left()
    if case.payoff_is_proved() or case.payoff_effort is not PayoffEffort.FULL or left <= 3 * seconds:
        return []
    resting_on_it = [job for job in jobs if job.solved.status == LIMIT or job.written.uses_payoff]
    case.forget_unproved()
    for job in resting_on_it:
        job.write_again(share=1 - 2 * seconds / left)
    return resting_on_it


def _solve_each(case: Case, jobs: list[_Job], total: int, extras: Extras) -> None:
    same: dict[Hashable, list[_Job]] = {}
    for job in jobs:
        if not job.repeats_unproved_row:
            same.setdefault(job.written.key, []).append(job)
    done = [total - sum(map(len, same.values()))]

    def solve_group(first: _Job, *twins: _Job) -> None:
        written = first.written
        progress(written.request.label, sum(done), total)
        first.solved = answer(written, extras)
        first.seconds += first.solved.seconds
        # A run that had to write another program has not answered this one.
        has_answered = not (own := first.solved.written.formulation) or not own.extended
        has_answered &= first.solved.status in (OPTIMAL, LIMIT)
        for twin in twins:
            twin.solved = first.solved if has_answered else solve(twin.written, extras)
            is_alike = has_answered and not (written.trials.count or twin.written.trials.count)
            twin.seconds = first.seconds if is_alike else twin.seconds + twin.solved.seconds
        done.append(1 + len(twins))

    # What needs no search goes first, and so leaves its share to the rest.
    groups = sorted(same.values(), key=lambda jobs: bool(jobs[0].written.formulation and not jobs[0].repeated_row))
    case.each([partial(solve_group, *group) for group in groups])
