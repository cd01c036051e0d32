"""What runs inside a worker process. It keeps the current case, and so its pool, from one run to the next."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from fmolp.engine.case import Case, PayoffEffort
from fmolp.engine.run import Run
from fmolp.engine.schedule import run_all, run_one
from fmolp.errors import InputError
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.plugins.registry import adopt
from fmolp.plugins.requests import Request
from fmolp.results.result import Result
from fmolp.results.stored import plain
from fmolp.solvers.budget import Budget
from fmolp.solvers.catalogue import solver_version
from fmolp.status import FAILED
from fmolp.study.keys import code_digest
from fmolp.study.own_code import unpacked
from fmolp.study.store import Record
from fmolp.tasks.solving import instance_summary, objective_summaries, shared_case, with_variables
from fmolp.tasks.synthetic import load_source


@dataclass(frozen=True)
class Model:
    """A case as it travels to a worker."""

    token: str
    instance: Instance | str
    settings: Settings
    plugins: tuple[bytes, ...]
    """The user's own shapes and rules, packed."""
    isolate: bool
    payoff: bool
    """Whether to solve the payoff table where no method has needed it."""
    versions: tuple[str, str]
    """Of fmolp and the solver, as its runs' keys were made for."""


class Runner:
    """Solves methods on one case, which they share."""

    def __init__(
        self, instance: Instance | str, settings: Settings, budget: Callable[[], Budget], payoff: bool = False
    ) -> None:
        self._instance = load_source(instance, budget().threads) if isinstance(instance, str) else instance
        self._settings, self._budget, self._payoff = settings, budget, payoff
        self._shared = shared_case(self._instance, settings, budget(), payoff, keep=False)

    def solve(self, request: Request, cold: bool = False, plans: bool = False) -> Result:
        """Within the time limit, counted from now. A parameter that does not suit the instance raises InputError."""
        case = Case(self._instance, self._settings, self._budget(), self._payoff) if cold else self._shared
        if (
            not cold
            and self._payoff
            and self._settings.time_limit is not None
            and case.instance.variables.integer.any()
        ):
            # A stopped run is ranked by its plan, so none may start from the plans of the runs before it.
            self.solve_payoff_table()
            case = case.forked()
        case.budget.allow(self._settings.time_limit, afresh=True)
        run = run_one(case, request)
        return with_variables(case, run) if plans else run.result

    def solve_all(self, requests: Sequence[Request], plans: bool) -> list[Result]:
        """As a comparison does, and so only without a time limit."""
        runs: list[Run] = []
        run_all(self._shared, requests, runs)
        return [with_variables(self._shared, run) if plans else run.result for run in runs]

    @property
    def has_needed_payoff(self) -> bool:
        return self._shared.payoff_effort is PayoffEffort.FULL and self._shared.payoff_is_known()

    def solve_payoff_table(self) -> None:
        if self._settings.time_limit is not None:
            self._shared.budget.allow(self._settings.time_limit, afresh=True)
        self._shared.solve_payoff()

    def record(self, result: Result) -> Record:
        summary = replace(instance_summary(self._instance), source=None, data=None)
        objectives = objective_summaries(self._shared)
        return {"result": plain(result), "instance": plain(summary), "objectives": plain(objectives)}


class NotPrepared(Exception):
    """The process holds no model: the executor has replaced the one that did, as it does when its memory has grown."""


_current: tuple[Model, Runner] | None = None


def start(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it, even where that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what a plugin prints must not land in the command's own output
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    import pulp  # noqa: F401 - imported here, so that no run is timed with it


def _end_with(parent: int) -> None:
    # The process itself is watched: on Windows, os.getppid() goes on naming a parent that has died.
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def prepare(model: Model) -> None:
    global _current
    _current = None
    ours = code_digest(), solver_version(model.settings.solver)
    if ours != model.versions:
        raise InputError(f"this worker's fmolp or solver ({ours[1]}) is not the study's ({model.versions[1]})")
    adopt([unpacked(plugin) for plugin in model.plugins])
    _current = model, Runner(model.instance, model.settings, partial(Budget, threads=1), model.payoff)


def prepare_and_run(model: Model, packed: bytes) -> Record:
    """As one task, since a process may be replaced between any two."""
    prepare(model)
    return run(packed)


def run(packed: bytes) -> Record:
    if _current is None:
        raise NotPrepared
    model, runner = _current
    request: Request = unpacked(packed)
    try:
        result = runner.solve(request, cold=model.isolate)
    except InputError as error:
        result = Result(method=request.label, parameters=request.parameters(), status=FAILED, notes=[str(error)])
    # The distance to the ideal needs the payoff table, but no method is timed for that.
    if model.payoff and result.objectives:
        runner.solve_payoff_table()
    return runner.record(result)
