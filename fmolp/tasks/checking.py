"""`check`: solve again, and compare with a saved result."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, Unpack

from fmolp.errors import InputError, at, listed, unknown
from fmolp.formats.files import write_files
from fmolp.formats.load import Source
from fmolp.model.settings import Keywords, Settings
from fmolp.results.checks import ALL_RUNS, Check, Difference, loses_an_answer
from fmolp.results.differences import RTOL, Tolerances
from fmolp.results.kinds import kind_of
from fmolp.results.stored import Stored, read_as_stored, result_file, result_files
from fmolp.solvers.corrections import note_on
from fmolp.tasks.repeating import Asked, Checker, repeated
from fmolp.tasks.solving import split_keywords

_TRIES, _LEAST_SLOWDOWN = 3, 0.1
_KEPT_BY_UPDATE = ("solver", "engine")


def check(
    baseline: str | os.PathLike[str],
    instance: Source | None = None,
    *,
    rtol: float | Mapping[Any, float] = RTOL,
    atol: float | None = None,
    update: bool = False,
    plans: bool = False,
    strict: bool = False,
    max_slowdown: float | None = None,
    **settings: Unpack[Keywords],
) -> Check:
    """Solves a saved result or a study's or paper's folder again, and returns a Check with the figures that differ.

    Settings, such as `solver="cbc"`, override the baseline's. `instance` supplies one that the baseline cannot name.
    The `data` and `parameters` that it was made with are used again, unless others are given. `rtol` is a number, or a
    dict by objective, in which the key None stands for all other figures.

    With `plans`, each saved plan must still be feasible and optimal. With `strict`, the instance must be the same,
    every row must be compared, and the solver must need no correction. With `max_slowdown`, the runs may take at most
    so many times as long as they did. `update` rewrites the figures that have moved, and no others.
    """
    tolerances = _tolerances(rtol, atol)
    if max_slowdown is not None and not (isinstance(max_slowdown, Real) and 0 < max_slowdown < math.inf):
        raise InputError(f"max_slowdown must be a number above 0, not {max_slowdown!r}")
    reading, given = split_keywords(settings)
    overrides = {key: value for key, value in given.items() if value is not None}
    Settings.of(overrides)
    path = result_file(Path(baseline))
    old = read_as_stored(path)
    has_plans = kind_of(old).has_plans(old)
    with at(path):
        if plans and not has_plans:
            raise InputError("it holds no plans to check; save it with `compare --plans`, `solve` or `front --plans`")
        for name in sorted(tolerances.by_objective.keys() - (known := objectives_of(old))):
            raise unknown("objective", name, sorted(known))
        # An update must not leave a plan behind that no longer holds.
        asked = Asked(instance, reading, overrides, tolerances, plans or (update and has_plans), update)
        new, checker = repeated(old, asked)
        if max_slowdown is not None:
            _check_time(old, checker, max_slowdown)
        has_moved = bool(checker.differences or checker.changed)
        updated = update and has_moved and not loses_an_answer(checker.differences) and _update(path, old, new, checker)
    failures = _failures(checker, strict, updated)
    if checker.corrections and not strict:
        checker.remarks[note_on(checker.corrections)] = None
    versions: list[dict[str, str]] = [
        {key: str(facts[key]) for key in ("fmolp", "solver", "python") if key in facts}
        for facts in (old.provenance, checker.provenance)
    ]
    return Check(
        baseline=os.fspath(baseline),
        rows=checker.rows - checker.unfinished,
        unfinished=checker.unfinished,
        differences=checker.differences,
        changed_instances=list(checker.changed),
        changed_settings=list(checker.settings),
        old_versions=versions[0],
        new_versions=versions[1],
        updated=updated,
        changed_parts={kind: list(names) for kind, names in checker.parts.items()},
        causes=checker.causes,
        corrections=len(checker.corrections),
        failures=failures,
        remarks=[*checker.remarks, *([] if updated else _too_old(checker))],
        knows_instance="sha256" not in checker.lacks,
    )


def objectives_of(result: Stored) -> set[str]:
    """The names that may have a tolerance of their own: each objective's, and each family's."""
    cases = [case for part in kind_of(result).parts(result) for case in getattr(part, "cases", [part])]
    names = {objective.name for case in cases for objective in case.objectives}
    return names | {name.partition("[")[0] for name in names}


def _tolerances(rtol: float | Mapping[Any, float], atol: float | None) -> Tolerances:
    given = {None: RTOL, **rtol} if isinstance(rtol, Mapping) else {None: rtol}
    for name, value in [*(("rtol", value) for value in given.values()), ("atol", 0 if atol is None else atol)]:
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{name} must be a number, 0 or more, not {value!r}")
    return Tolerances(given.pop(None), atol, {str(name): value for name, value in given.items()})


def _is_same_machine(old: Stored, checker: Checker) -> bool:
    was, now = old.provenance, checker.provenance
    return "machine" in was and all(was[key] == now.get(key) for key in ("machine", "processor") if key in was)


def _check_time(old: Stored, checker: Checker, factor: float) -> None:
    if not (before := checker.old_seconds):
        checker.remarks["this baseline holds no times, so none were compared"] = None
        return
    seconds, most = checker.seconds, max(factor * before, before + _LEAST_SLOWDOWN)
    if not _is_same_machine(old, checker):
        times = f"the runs took {before:.3g} s then, and {seconds:.3g} s now"
        checker.remarks[f"the baseline is from another machine, so its times are not held to: {times}"] = None
        return
    for _ in range(_TRIES - 1):
        if seconds > most:
            _, again = repeated(old, replace(checker.asked, plans=False))
            seconds = min(seconds, again.seconds)
    if seconds > most:
        checker.differences.append(Difference(ALL_RUNS, "the time in seconds", before, seconds))


def _update(path: Path, old: Stored, new: Stored, checker: Checker) -> bool:
    """Writes what a plain check of the file will pass. Where there is no such thing, it says why and gives False."""
    asked, usual = checker.asked, Tolerances()
    exact = Tolerances(min(asked.tolerances.rtol, usual.rtol), 0 if asked.tolerances.atol == 0 else None)
    exact = replace(
        exact, by_objective={name: min(own, exact.rtol) for name, own in asked.tolerances.by_objective.items()}
    )
    is_slow = any(item.row == ALL_RUNS for item in checker.differences)
    overrides = {key: value for key, value in asked.overrides.items() if key not in _KEPT_BY_UPDATE}
    own = replace(asked, overrides=overrides, tolerances=exact, new_times=is_slow or not _is_same_machine(old, checker))
    source = checker
    if own != asked:
        with at("--update keeps the baseline's own solver"):
            new, source = repeated(old, own)
    if not (source.differences or source.changed or (is_slow and overrides == asked.overrides)):
        cause = "the baseline's own solver and engine still give its figures"
    else:
        new = replace(new, provenance=source.provenance)
        _, after = repeated(new, Asked(asked.instance, asked.reading, {}, usual, asked.plans))
        if not (after.differences or loses_an_answer(source.differences)) and after.rows > after.unfinished:
            write_files(result_files(new, path))
            return True
        found = [*after.differences, *source.differences][:1]
        cause = "a check of the new figures would fail too" + "".join(f" ({item})" for item in found)
    checker.remarks[f"{cause}, so --update leaves it as it is"] = None
    return False


def _failures(checker: Checker, strict: bool, updated: bool) -> list[str]:
    failures = []
    if checker.rows == checker.unfinished and not checker.differences:
        failures.append("nothing was compared, since no row has an answer")
    elif strict and checker.unfinished:
        failures.append("a strict check must compare every row")
    if strict and checker.corrections:
        failures.append(note_on(checker.corrections))
    if strict and checker.changed and not updated and not checker.differences:
        failures.append("a strict check needs the same instance")
    return failures


def _too_old(checker: Checker) -> list[str]:
    uses = {
        "sha256": "to tell whether the instance has changed",
        "fingerprints": "to name a part of the instance that has changed",
        "accepts_dominated": "to compare accepts_dominated",
    }
    lacking = [use for key, use in uses.items() if key in checker.lacks]
    return [f"this baseline is too old {listed(lacking, 'or')}; save it again for that"] if lacking else []
