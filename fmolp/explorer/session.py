"""One user's exploration: the present entries, the last good answer, its front, and the iterations that were kept.

Requests come on several threads, and take turns at the engine. A new change stops whatever is being solved, and so does
away with any change that is still waiting. Each case is revised from the one before, so it keeps the pools and the
payoff tables of a crisp model that has not changed.
"""

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from fmolp.engine.case import Case
from fmolp.errors import InputError
from fmolp.explorer.entries import BadEntry, Entries, Revision, beside, first_entries, revision_of
from fmolp.explorer.iterations import Iteration
from fmolp.formats.load import Source
from fmolp.fronts.tracing import FrontOptions, Tracer
from fmolp.plugins.registry import PAPER
from fmolp.plugins.requests import Choice
from fmolp.progress import listener
from fmolp.results.comparison import Comparison
from fmolp.tasks.solving import case_for, compare_on, requests_for

_FRONT, _FRONT_SECONDS = FrontOptions(tolerance=1e-3, points=40), 30.0


class Overtaken(Exception):
    """A newer change has made this work needless."""


@dataclass(frozen=True)
class Answer(Iteration):
    case: Case
    model: int
    """Counts the crisp models so far. Answers with the same number have the same front."""


class Session:
    def __init__(self, source: Source, methods: Choice | Iterable[Choice] | None, settings: Mapping[str, Any]) -> None:
        """Solves nothing yet, but raises InputError for an instance, a method or a setting that cannot be used."""
        self._case = case_for(source, settings)
        self._budget = self._case.budget
        self.instance, self.settings = self._case.instance, self._case.settings
        self.objective_names = [objective.name for objective in self._case.model.objectives]
        self.start = self.entries = first_entries(self.instance, self.settings, self._labels(methods))
        self.answer: Answer | None = None
        self.kept: list[Iteration] = []
        self.progress: tuple[str, int, int | None] = ("", 0, None)
        self._front: tuple[int, Comparison] | None = None
        self._changes = 0
        self._engine, self._counting = threading.Lock(), threading.Lock()

    def _labels(self, methods: Choice | Iterable[Choice] | None) -> list[str]:
        """One for each method chosen. Where that gives a row for each objective, the rows stay one choice."""
        choices = PAPER if methods is None else [methods] if isinstance(methods, str) or callable(methods) else methods
        labels = []
        for choice in choices:
            names = list(dict.fromkeys(request.method.name for request in requests_for(self._case, choice)))
            labels += [choice] if isinstance(choice, str) and choice != "all" else names
        if not labels:
            raise InputError("no method is given")
        return labels

    def change(self, entries: Entries) -> Answer:
        """Raises InputError for an impossible entry, or Overtaken. Either way the last good answer stays."""
        if len(entries.objectives) != len(self.instance.objectives):
            raise InputError(f"objectives: {self.instance.name} has {len(self.instance.objectives)}")
        with self._counting:
            self.entries = entries
            change = self._overtake()
        revision = revision_of(self.instance, self.settings, entries)
        with self._turn(change, revision.settings.time_limit, "solving"):
            case = self._case = self._case.revised(revision.instance, revision.settings)
            comparison = _compared(case, revision)
            self._check_newest(change)
            self.answer = Answer(entries, revision, comparison, case, self._model_number(case))
            return self.answer

    def front(self) -> tuple[int, Comparison]:
        """The number of the last good answer's model, and a comparison that holds its front. Any change stops it."""
        change, limit = self._changes, self.settings.time_limit
        with self._turn(change, _FRONT_SECONDS if limit is None else limit, "tracing the front"):
            answer = self.last_answer()
            if self._front is None or self._front[0] != answer.model:
                front = Tracer(answer.case, _FRONT).trace(drawn=True)
                self._check_newest(change)
                self._front = answer.model, replace(answer.comparison, front=front)
            return self._front

    def last_answer(self) -> Answer:
        if self.answer is None:
            raise InputError("there is no answer yet")
        return self.answer

    def keep(self) -> None:
        answer = self.last_answer()
        self.kept = [*self.kept, Iteration(answer.entries, answer.revision, answer.comparison)]

    def forget(self, number: int) -> None:
        """Iterations are numbered from 1."""
        self.kept = [iteration for own, iteration in enumerate(self.kept, 1) if own != number]

    def stop(self) -> None:
        with self._counting:
            self._overtake()

    def _overtake(self) -> int:
        self._changes += 1
        self._budget.cancel()
        return self._changes

    def _check_newest(self, change: int) -> None:
        if change != self._changes:
            raise Overtaken

    @contextmanager
    def _turn(self, change: int, seconds: float | None, first: str) -> Iterator[None]:
        with self._engine:
            # Under the lock, or the fresh deadline could undo the cancelling by a newer change.
            with self._counting:
                self._check_newest(change)
                self._budget.allow(seconds, afresh=True)
            self._note_progress(first, 0, None)
            token = listener.set(self._note_progress)
            try:
                yield
            finally:
                listener.reset(token)

    def _note_progress(self, text: str, done: int, total: int | None) -> None:
        self.progress = text, done, total

    def _model_number(self, case: Case) -> int:
        if self.answer is None:
            return 1
        new, old = (item.feasible_set(relaxed=False).scaled for item in (case, self.answer.case))
        constants = [
            [(item.name, item.constant) for item in each.model.objectives] for each in (case, self.answer.case)
        ]
        return self.answer.model + (not new.same_as(old) or constants[0] != constants[1])


def _compared(case: Case, revision: Revision) -> Comparison:
    """The comparison. What a method has against its parameters is to be shown beside that method."""
    controls: dict[str, str] = {}
    for position, label in enumerate(revision.methods):
        with beside(f"methods.{position}"):
            controls |= {request.label: f"methods.{position}" for request in requests_for(case, label)}
    try:
        return compare_on(case, revision.methods, ranges=False, front=False)
    except InputError as error:
        for label, control in controls.items():
            if str(error).startswith(f"method {label}: "):
                raise BadEntry(str(error), control) from None
        raise
