"""Works a saved result out again, and notes all that has changed since. Each kind of result reports to a Checker."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

from fmolp.engine.case import Case
from fmolp.errors import Contradiction, InputError
from fmolp.formats.indexed.outline import outline_of
from fmolp.formats.load import Source, load
from fmolp.model.fingerprints import changed_parts
from fmolp.model.instance import Instance
from fmolp.model.settings import Settings
from fmolp.results.checks import Difference, parts
from fmolp.results.comparison import Comparison, Front, InstanceSummary
from fmolp.results.description import Description
from fmolp.results.differences import Comparer, Tolerances
from fmolp.results.kinds import kind_of
from fmolp.results.result import Result
from fmolp.solvers.budget import Budget
from fmolp.solvers.corrections import Correction, recorded
from fmolp.tasks.provenance import provenance
from fmolp.tasks.solving import case_for, instance_summary
from fmolp.tasks.synthetic import load_source

_R = TypeVar("_R", bound=Comparison | Front)
_S = TypeVar("_S")
_DATA = ("set", "parameter")


@dataclass(frozen=True)
class Asked:
    instance: Source | None
    reading: Mapping[str, Any]
    """The `data`, `parameters` and `size` of `load`."""
    overrides: Mapping[str, Any]
    tolerances: Tolerances
    plans: bool = False
    update: bool = False
    new_times: bool = False
    """Whether the result to be stored takes the times of this check."""


def repeated(old: _S, asked: Asked) -> tuple[_S, "Checker"]:
    """The result that `--update` would store, and all that was found on the way."""
    checker = Checker(asked)
    with recorded(checker.corrections):
        return kind_of(old).repeat(old, checker), checker


def _followed(old: Comparison | Front | Description, instance: Instance) -> dict[str, Any]:
    """A setting that was the instance's own follows the instance; one that came from a flag stays."""
    was, now = asdict(Settings.of(old.instance.settings)), asdict(Settings.of(dict(instance.settings)))
    return {key: now[key] if value == was[key] else value for key, value in asdict(old.settings).items()}


class Checker:
    """Its dicts of None are sets that keep their order."""

    def __init__(self, asked: Asked) -> None:
        self.asked, self._budget = asked, Budget()
        self._budget.allow(asked.overrides.get("time_limit"))
        self.rows = self.unfinished = 0
        self.old_seconds = self.seconds = 0.0
        self.differences: list[Difference] = []
        self.corrections: set[Correction] = set()
        self.changed: dict[str, None] = {}
        self.settings: dict[str, None] = {}
        self.remarks: dict[str, None] = {}
        self.parts: dict[str, dict[str, None]] = {}
        self._causes: dict[str, dict[str, None]] = {}
        self.lacks: set[str] = set()
        """The keys that the baseline is too old to have."""
        self.provenance: dict[str, Any] = {}

    @property
    def causes(self) -> list[str]:
        return [parts(kind, list(names)) for kind, names in self._causes.items()]

    def again(
        self, old: _R, solve: Callable[[Case, Comparer], _R], rows: int, was_stopped: bool, prefix: str = ""
    ) -> _R:
        """The old result, with whatever has really changed put in. `solve` works out and compares its own `rows`."""
        instance, limit = self.loaded(old.instance), self.asked.overrides.get("time_limit")
        followed, settings = _followed(old, instance), self.settings_for(old, instance)
        chosen = asdict(settings) | ({} if limit is None else {"time_limit": self._budget.left()})
        for key in ("alpha", "defuzzify", "shape", "bounds", "mip_gap"):
            if getattr(old.settings, key) != getattr(settings, key):
                self.settings[f"{key} was {getattr(old.settings, key)}, is now {getattr(settings, key)}"] = None
        comparer = Comparer(old, self.asked.tolerances, same_solver=settings.solver == old.settings.solver)
        case = case_for(instance, chosen, any(objective.payoff for objective in old.objectives))
        merged = solve(case, comparer)
        self.rows += rows
        summary = instance_summary(instance)
        summary = replace(summary, name=old.instance.name, source=summary.source or old.instance.source)
        same_instance = self.is_same(old.instance, summary, instance)
        # A time limit may leave a payoff table of the best plans known, which no other run need repeat.
        stopped = was_stopped or not case.payoff_is_proved() or not (old.proved or old.settings.mip_gap)
        objectives = comparer.objectives(old.objectives, merged.objectives, same_instance, proved=not stopped)
        self.unfinished += comparer.unfinished
        self.differences += [replace(item, row=prefix + item.row) for item in comparer.differences]
        self.provenance = provenance(settings.solver)
        if limit is not None and any(
            item.figure == "status" and "limit" in (item.old, item.new) for item in comparer.differences
        ):
            self.settings[f"time_limit was {old.settings.time_limit or 'none'}, is now {limit:g}"] = None
        if same_instance and not comparer.differences:
            return replace(merged, objectives=old.objectives) if self.asked.new_times else old
        # A limit on this check is not the baseline's, unless it has let a run finish.
        kept = followed["time_limit"] if limit is None or not was_stopped else limit
        return replace(merged, instance=summary, settings=replace(settings, time_limit=kept), objectives=objectives)

    def settings_for(self, old: Comparison | Front | Description, instance: Instance) -> Settings:
        return Settings.of(_followed(old, instance), self.asked.overrides)

    def is_same(self, old: InstanceSummary, new: InstanceSummary, instance: Instance) -> bool:
        """Whether the mathematics is the baseline's, in whatever order. If not, this notes what has changed."""
        self.lacks |= {key for key in ("sha256", "fingerprints") if not getattr(old, key)}
        if old.sha256 in ("", new.sha256):
            return True
        changed = changed_parts(old.fingerprints, new.fingerprints or {}) if old.fingerprints else {}
        if keys := [key for key in {**old.settings, **new.settings} if old.settings.get(key) != new.settings.get(key)]:
            changed["setting"] = keys
        if old.fingerprints and changed.keys() <= set(_DATA):
            return True
        self.changed[old.name] = None
        outline, data = outline_of(instance), {name for kind in _DATA for name in changed.get(kind, ())}
        for kind, names in changed.items():
            self.parts.setdefault(kind, {}).update(dict.fromkeys(names))
            follows = {name for name in names if outline and outline.sources(kind, name) & data}
            if causes := [name for name in names if name not in follows]:
                self._causes.setdefault(kind, {}).update(dict.fromkeys(causes))
        return False

    def note_run(self, old: Result, new: Result) -> None:
        self.old_seconds, self.seconds = self.old_seconds + old.seconds, self.seconds + new.seconds
        if old.corrections is None and old.accepts_dominated is None and new.accepts_dominated is not None:
            self.lacks.add("accepts_dominated")
        for name, digest in (new.plugins or {}).items():
            if (old.plugins or {}).get(name, digest) != digest:
                self.parts.setdefault("plugin", {})[name] = None

    def loaded(self, old: InstanceSummary) -> Instance:
        """The instance that was supplied, or else the baseline's own, with the changes that the baseline records."""
        instance, reading = self._with_recorded(old), self.asked.reading
        return (
            load(instance, parameters=reading.get("parameters"), size=reading["size"])
            if "size" in reading
            else instance
        )

    def _with_recorded(self, old: InstanceSummary) -> Instance:
        data = self.asked.reading.get("data", old.data)
        parameters = {**(old.parameters or {}), **self.asked.reading.get("parameters", {})} or None
        if isinstance(given := self.asked.instance, Instance):
            # One that is already loaded keeps the data and the factors that it was given.
            had = given.inputs
            data = data if had.data is None else self.asked.reading.get("data")
            scales = {name: factor for name, factor in (old.scales or {}).items() if name not in had.scale}
            return load(given, data, parameters, scale=scales)
        if given is not None:
            return load(given, data, parameters, scale=old.scales)
        if old.source is None:
            raise InputError("its instance was made in Python, so it cannot name it; supply it with --instance")
        try:
            return load_source(old.source, data=data, parameters=parameters, scales=old.scales)
        except Contradiction:
            raise
        except InputError as error:
            flags = "--instance" if data is None else "--instance or --data"
            raise InputError(
                f"its instance cannot be loaded ({error}); if it has moved, supply it with {flags}"
            ) from None
