"""The first of a run's three values, `Written`: a method writes its program, and on the way has its trials solved.

A program may turn out to need what was not prepared for it: the payoff table, the soft constraints' tolerances, or a
variable as an outcome. The method then starts again. Its trials so far are answered from memory.
"""

import copy
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from fmolp.engine.case import Case
from fmolp.engine.formulation import Formulation, Needs, WriteAgain
from fmolp.engine.payoff import PayoffTable
from fmolp.errors import InputError, at
from fmolp.model.arrays import Floats
from fmolp.plugins.comparisons import comparisons_are_rows
from fmolp.plugins.program import Program, Recorder
from fmolp.plugins.registry import describe_failure
from fmolp.plugins.requests import Request
from fmolp.results.result import Result, Step, step_of
from fmolp.search.feasible_set import FeasibleSet
from fmolp.solvers.corrections import Correction, recorded
from fmolp.status import FAILED, INFEASIBLE, LIMIT, UNBOUNDED, LimitReached, NoOptimum

if TYPE_CHECKING:
    from fmolp.engine.run import Run

MOST_TRIALS = 1_000
# Once the time is up, a method's further trials are answered from the known plans for this long.
_SECONDS_OF_GRACE = 3.0

SolveTrial = Callable[["Written"], tuple["Run", bool]]


@dataclass
class Trials:
    """What has come of a method's trials."""

    count: int = 0
    steps: list[Step] = field(default_factory=list)
    stopped_at: float | None = None
    """When the time limit first stopped one."""
    read_payoff: bool = False
    are_curved: bool = False


@dataclass(frozen=True, eq=False)
class Written:
    case: Case
    request: Request
    formulation: Formulation | None
    """None where the writing has ended without a program, and then `ending` says why."""
    seconds: float
    notes: list[str]
    is_fuzzy: bool | None = None
    """Whether the method uses memberships, where it got far enough to tell."""
    ending: NoOptimum | None = None
    feasible_set: FeasibleSet | None = None
    """Beside an `ending`: that for which the method was writing, if it had begun."""
    trials: Trials = field(default_factory=Trials)
    solve_trial: SolveTrial | None = None
    corrections: set[Correction] = field(default_factory=set)

    @property
    def key(self) -> Hashable:
        """Equal for runs that have written the same program, as long as that has not been solved."""
        if (own := self.formulation) is None:
            return self
        frame = own.frame.shift.tobytes(), own.frame.scale.tobytes()
        return own.plans.known, frame, own.program.fingerprint, own.curved, own.functions_key

    @property
    def awaits_trials(self) -> bool:
        """Whether the writing has only come as far as the first trial, since none could be solved yet."""
        return bool(self.trials.count) and self.solve_trial is None

    @property
    def uses_payoff(self) -> bool:
        reads = self.trials.read_payoff or (self.formulation is not None and self.formulation.reads_payoff)
        return self.case.memberships_use_payoff or reads

    @property
    def payoff_row(self) -> tuple[PayoffTable, int] | None:
        """A program that only minimises one objective is a row of a payoff table: that table, and the objective."""
        own = self.formulation
        if own is None or own.scaled.quantities or (objective := own.program.lone_outcome) is None:
            return None
        return (self.case.payoff_table(own.plans), objective) if objective < len(own.objectives) else None

    def extended(self) -> "Written":
        """Written again, with the memberships carried on below 0."""
        return write(self.case, self.request, self.solve_trial, extended=True)


def write(case: Case, request: Request, solve_trial: SolveTrial | None = None, extended: bool = False) -> Written:
    """Lets a method fill in its program. Without `solve_trial`, it only gets as far as solving its first trial.

    A parameter that does not suit the instance raises InputError.
    """
    start, needs, stopped_at = time.perf_counter(), dict[int, Needs](), None
    corrections: set[Correction] = set()
    while True:
        attempt = _Attempt(case, request, solve_trial, needs, Trials(stopped_at=stopped_at))
        try:
            with recorded(corrections):
                return replace(attempt.written(extended), seconds=time.perf_counter() - start, corrections=corrections)
        except WriteAgain as again:
            needs[attempt.programs.index(again.formulation)] = again.needs
            stopped_at = attempt.trials.stopped_at


class _Ended(BaseException):
    """Ends a run from inside a trial. It is no Exception, so that a method that tries without end cannot swallow it."""

    def __init__(self, ending: NoOptimum) -> None:
        self.ending = ending


class _Quantities(dict[str, float]):
    """Those that the method has named. Any other is read off the trial's plan when it is asked for."""

    def __init__(self, case: Case, plan: Floats, names: list[str]) -> None:
        self._case, self._plan = case, plan
        super().__init__((name, self.__missing__(name)) for name in names)

    def __missing__(self, name: str) -> float:
        return self._case.model.quantity_at(name, self._plan)


@dataclass
class _Attempt:
    """One call of the method."""

    case: Case
    request: Request
    solve_trial: SolveTrial | None
    needs: dict[int, Needs]
    """By a program's place in `programs`, what earlier attempts have shown that it needs."""
    trials: Trials
    programs: list[Formulation] = field(default_factory=list)
    """The method's own, and then its trials."""
    last: Result | None = None

    def written(self, extended: bool) -> Written:
        ending = None
        try:
            self.programs.append(Formulation(self.case, self.needs.get(0, Needs()), extended))
            self._call_method()
            self.programs[0].finish()
        except NoOptimum as raised:
            ending = raised
        except _Ended as ended:
            ending = ended.ending
        own = self.programs[0] if self.programs else None
        is_fuzzy = any(program.fuzzy for program in self.programs)
        self.trials.read_payoff = any(program.reads_payoff for program in self.programs[1:])
        self.trials.are_curved = any(program.curved for program in self.programs[1:])
        written = Written(self.case, self.request, own, 0.0, own.notes if own else [], is_fuzzy)
        if ending is not None:
            written = replace(written, formulation=None, is_fuzzy=is_fuzzy or None, ending=ending)
            written = replace(written, feasible_set=own.plans if own else None)
        return replace(written, trials=self.trials, solve_trial=self.solve_trial)

    def _call_method(self) -> None:
        method = self.request.method
        try:
            with at(f"method {self.request.label}"), comparisons_are_rows():
                method.function(Program(self.programs[0], self), **copy.deepcopy(dict(self.request.arguments)))
        except (InputError, NoOptimum):
            raise
        except (Exception, SystemExit) as error:
            failure, last = describe_failure(error, method.file, method.function.__module__), self.last
            if last is None or last.objectives:
                raise NoOptimum(FAILED, failure) from None
            if last.status == INFEASIBLE and self.case.diagnoses.get(self.case.feasible_set(relaxed=True)):
                raise NoOptimum(INFEASIBLE, "; ".join(last.notes)) from None
            if last.status == UNBOUNDED:
                raise NoOptimum(UNBOUNDED, f"in trial {self.trials.count}, {'; '.join(last.notes)}") from None
            raise NoOptimum(FAILED, f"{failure}; its last trial has no plan, since it is {last.status}") from None

    def begin(self) -> Recorder:
        """A new trial. It is prepared with what the trial before it and the method's own program have asked for."""
        self._check_count(len(self.programs))
        own, before = self.programs[0], self.programs[-1]
        likely = Needs(before.asks_for_tolerances, tuple(sorted({*own.quantities, *before.quantities})), is_guess=True)
        self.programs.append(Formulation(self.case, self.needs.get(len(self.programs), likely), extended=False))
        return self.programs[-1]

    def solve(self, trial: Recorder, step: str | None) -> Result:
        assert isinstance(trial, Formulation)
        if not trial.builder.aims:
            raise ValueError("the trial has no stage: call its maximize or minimize before solve")
        self.trials.count += 1
        self._check_count(self.trials.count)
        trial.check_needs()
        stopped_at = self.trials.stopped_at
        if self.solve_trial is None or (stopped_at and time.monotonic() > stopped_at + _SECONDS_OF_GRACE):
            raise _Ended(LimitReached())
        # The method may go on writing in the trial, and solve it again.
        solved = trial.copy()
        solved.may_extend = False
        solved.finish()
        run, was_stopped = self.solve_trial(Written(self.case, self.request, solved, 0.0, solved.notes, solved.fuzzy))
        result = self.last = run.result
        if step is not None:
            self.trials.steps.append(step_of(result, step))
        if was_stopped:
            self.trials.stopped_at = stopped_at or time.monotonic()
        if result.status == FAILED:
            raise _Ended(NoOptimum(FAILED, f"trial {self.trials.count} failed: {'; '.join(result.notes)}"))
        if result.status == LIMIT and (run.plan is None or self.case.budget.cancelled):
            raise _Ended(LimitReached())
        names = list(dict.fromkeys(name for program in (self.programs[0], trial) for name in program.quantities))
        return replace(result, quantities={} if run.plan is None else _Quantities(self.case, run.plan, names))

    def _check_count(self, count: int) -> None:
        if count > MOST_TRIALS:
            cause = f"the method has asked for more than {MOST_TRIALS:,} trials, which is the limit; does its loop end?"
            raise _Ended(NoOptimum(FAILED, cause))
