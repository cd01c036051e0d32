"""What runs inside a worker process. It keeps the current case, and so its pool, from one run to the next."""

import os
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from fmolp.engine.case import Case
from fmolp.engine.run import Run
from fmolp.engine.stages import NoAnswer
from fmolp.errors import InputError
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.results.result import Result
from fmolp.results.stored import plain
from fmolp.solvers.budget import Budget, LimitReached
from fmolp.solvers.catalogue import solver_version
from fmolp.solvers.problem import SolverFailure
from fmolp.study.keys import code_digest
from fmolp.study.own_code import unpacked
from fmolp.study.store import Record
from fmolp.tasks.solving import instance_summary, objective_summaries
from fmolp.tasks.synthetic import load_source


@dataclass(frozen=True)
class Model:
    """A case as it travels to a worker, with the versions that its runs' keys were made for."""

    token: str
    instance: Instance | str
    settings: Settings
    isolate: bool
    versions: tuple[str, str]


@dataclass
class _Current:
    model: Model
    instance: Instance
    case: Case


_current: _Current | None = None


def start(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it, even where that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # what a plugin prints must not land in the command's own output

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    import pulp  # noqa: F401 - imported here, so that no run is timed with it


def _case(instance: Instance, settings: Settings) -> Case:
    return Case(instance, settings, Budget(threads=1))


def prepare(model: Model) -> None:
    global _current
    _current = None
    ours = code_digest(), solver_version(model.settings.solver)
    if ours != model.versions:
        raise InputError(f"this worker's fmolp or solver ({ours[1]}) is not the study's ({model.versions[1]})")
    instance = load_source(model.instance, threads=1) if isinstance(model.instance, str) else model.instance
    _current = _Current(model, instance, _case(instance, model.settings))


def run(pickled: bytes) -> Record:
    assert _current is not None
    request = unpacked(pickled)
    model, shared = _current.model, _current.case
    case = _case(_current.instance, model.settings) if model.isolate else shared
    case.budget.allow(model.settings.time_limit, afresh=True)
    try:
        result = Run(case, request).finish()
    except InputError as error:
        result = Result(method=request.label, parameters=request.parameters(), status="failed", notes=[str(error)])
    # The distance to the ideal needs the payoff table, but no method is timed for that.
    if result.status == "optimal":
        shared.budget.allow(model.settings.time_limit, afresh=True)
        with suppress(NoAnswer, LimitReached, SolverFailure):
            shared.payoff(relaxed=True)
            shared.curves  # noqa: B018 - reading it solves it
    summary = replace(instance_summary(_current.instance), source=None)
    return {"result": plain(result), "instance": plain(summary), "objectives": plain(objective_summaries(shared))}
