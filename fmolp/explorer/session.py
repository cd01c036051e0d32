"""One user's exploration: the answers so far, their fronts, and the iterations that were kept.

Requests come on several threads, and take turns at the engine. A new change stops whatever is being solved, and so does
away with any change that is still waiting. What has been answered is never solved again. Each case is revised from the
one before, so it keeps the pools and the payoff tables of a crisp model that has not changed.
"""

import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from fmolp.engine.case import Case
from fmolp.engine.writing import write
from fmolp.errors import InputError
from fmolp.explorer.answer import Answer, identity
from fmolp.explorer.entries import Entries, Faults, Revision, first_entries, revision_of
from fmolp.explorer.overlay import saved_changes
from fmolp.formats.load import Source
from fmolp.fronts.kinds import FrontOptions
from fmolp.fronts.tracing import Tracer
from fmolp.model.families import FEW_MEMBERS, large_families
from fmolp.plugins.registry import PAPER
from fmolp.plugins.requests import Choice
from fmolp.progress import listener
from fmolp.results.comparison import Comparison, ObjectiveSummary
from fmolp.status import NoOptimum
from fmolp.tasks.solving import case_for, compare_on, objective_summaries, requests_for

_FRONT, _FRONT_SECONDS = FrontOptions(tolerance=1e-3, points=40), 30.0
# A drag gives many answers. Beyond so many, the oldest that were never kept are let go.
_MOST_ANSWERS = 5_000


class Overtaken(Exception):
    """A newer change has made this work needless."""


class Impossible(Exception):
    """Some entries are. The others still give the memberships that the page should draw."""

    def __init__(self, faults: Faults, revision: Revision, objectives: list[ObjectiveSummary]) -> None:
        self.faults, self.revision, self.objectives = faults, revision, objectives


class Session:
    def __init__(
        self, source: Source, methods: Choice | Iterable[Choice] | None, settings: Mapping[str, object]
    ) -> None:
        """Solves nothing yet, but raises InputError for an instance, a method or a setting that cannot be used."""
        self._case = case_for(source, settings)
        self._budget = self._case.budget
        self.instance, self.settings = self._case.instance, self._case.settings
        for family, members in large_families(objective.name for objective in self.instance.objectives).items():
            raise InputError(
                f"{self.instance.name}: the page draws a chart for each objective, and the family {family} has "
                f"{len(members):,}; explore a size at which it has at most {FEW_MEMBERS}, or use sweep"
            )
        self.folder = Path.cwd().resolve()
        """Saved files name others relative to it."""
        self.earlier = saved_changes(self.instance)
        """Read now, since the file may be moved or edited while the page is open."""
        self.start = self.entries = first_entries(self.instance, self.settings, self._labels(methods))
        self.answers: dict[str, Answer] = {}
        """By id, with the one that was last asked for at the end."""
        self.answer: Answer | None = None
        """The last good one, which a new window shows."""
        self.kept: list[Answer] = []
        self._ever_kept: set[str] = set()
        self.progress: tuple[str, int, int | None] = ("", 0, None)
        self._fronts: dict[str, Comparison] = {}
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
        """Raises Impossible or Overtaken. Either way the last good answer stays."""
        if len(entries.objectives) != len(self.instance.objectives):
            raise InputError(f"objectives: {self.instance.name} has {len(self.instance.objectives)}")
        with self._counting:
            self.entries = entries
            change = self._overtake()
        faults = Faults()
        revision = revision_of(self.instance, self.settings, entries, faults)
        key = identity(self.instance.sha256, revision.instance.objectives, revision.settings, revision.methods)
        if faults or (answer := self.answers.get(key)) is None:
            with self._turn(change, revision.settings.time_limit, "solving"):
                comparison = self._compared(revision, faults)
                self._check_newest(change)
                answer = Answer(key, entries, revision, comparison, _model_of(self._case))
        with self._counting:
            self.answers.pop(key, None)
            self.answer = self.answers[key] = answer
            if len(self.answers) > _MOST_ANSWERS + len(self._ever_kept):
                del self.answers[next(own for own in self.answers if own not in self._ever_kept)]
        return answer

    def _compared(self, revision: Revision, faults: Faults) -> Comparison:
        case = None
        with faults.at(""):
            case = self._case = self._case.revised(revision.instance, revision.settings)
            if not faults:
                return compare_on(case, revision.methods, ranges=False, front=False)
        if case is None:
            raise Impossible(faults, revision, [])
        # What a method has against its parameters shows only when it writes its program.
        for position, label in enumerate(revision.methods):
            with faults.at(f"methods.{position}"):
                for request in requests_for(case, label) if label else ():
                    write(case, request)
        if len(faults) > 1:
            faults.pop("", None)
        with suppress(NoOptimum):
            case.goals  # noqa: B018 - reading it solves it, so that the page can draw the memberships
        raise Impossible(faults, revision, objective_summaries(case))

    def held(self, answer: str) -> Answer:
        if (found := self.answers.get(answer)) is None:
            raise InputError("this answer is no longer held; reload the page")
        return found

    def front(self, answer: str) -> Comparison:
        """A comparison that holds the front of an answer's model. Any change stops the tracing."""
        found, change, limit = self.held(answer), self._changes, self.settings.time_limit
        if found.model not in self._fronts:
            with self._turn(change, _FRONT_SECONDS if limit is None else limit, "tracing the front"):
                if found.model not in self._fronts:
                    self._case = self._case.revised(found.revision.instance, found.revision.settings)
                    front = Tracer(self._case, _FRONT).trace(drawn=True)
                    self._check_newest(change)
                    self._fronts[found.model] = replace(found.comparison, front=front)
        return self._fronts[found.model]

    def keep(self, answer: str, number: int | None = None) -> None:
        """As the last iteration, or as the one with this number, from 1. One that is kept already stays where it is."""
        with self._counting:
            if all(kept.id != answer for kept in self.kept):
                place = len(self.kept) if number is None else max(number - 1, 0)
                self.kept = [*self.kept[:place], self.held(answer), *self.kept[place:]]
                self._ever_kept.add(answer)

    def forget(self, answer: str) -> None:
        with self._counting:
            self.kept = [kept for kept in self.kept if kept.id != answer]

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


def _model_of(case: Case) -> str:
    """Equal for cases that have the same front."""
    objectives = [(item.name, item.constant) for item in case.model.objectives]
    return identity(case.feasible_set(relaxed=False).scaled.fingerprint, objectives)
